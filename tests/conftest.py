import os
import subprocess
import sys
from pathlib import Path

import pytest

BIN = Path(sys.executable).parent


@pytest.fixture(scope="session")
def launch():
    """The command line of a program of this environment, under a real mpiexec if there are several ranks."""

    def command(program, *arguments, ranks=1):
        launcher = [str(BIN / "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(BIN / program), *map(str, arguments)]

    return command


@pytest.fixture(scope="session")
def gamds_cli(launch):
    """Run `gamds` as a user would, and return the finished process."""

    def run(*arguments, ranks=1, env=None, **keywords):
        command = launch("gamds", *arguments, ranks=ranks)
        environment = {**os.environ, **(env or {})}
        return subprocess.run(command, capture_output=True, text=True, timeout=240, env=environment, **keywords)

    return run
