"""Compiling on two cores. numba compiles one kernel at a time, so the second core needs a process of its own."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from smacof.kernels import compiled

Work = Callable[[], object]


def compile_side_by_side(work: Sequence[Work]) -> None:
    """Do the first piece of work. If that has to compile, also do the others, and the last in another process.

    The pieces must be quick, and matter only for the kernels that they leave in the cache. So nothing is lost if the
    other process cannot start or fails: its kernels are then compiled when they are needed.
    """
    first, *others, last = work
    helpers: list[subprocess.Popen[bytes]] = []
    try:
        with compiled.before_compiling(lambda: helpers.extend(_started(last))):
            first()
        for helper in helpers:
            for piece in others:
                piece()
            with compiled.as_compiling():
                helper.wait()
    finally:
        for helper in helpers:
            helper.terminate()
            helper.wait()


def _started(work: Work) -> list[subprocess.Popen[bytes]]:
    """A process that does the work, or none."""
    # A program that embeds Python gives its own path here.
    if compiled.cache_folder() is None or not Path(sys.executable).name.startswith("python"):
        return []
    with suppress(OSError, pickle.PicklingError, TypeError, AttributeError), tempfile.TemporaryFile() as order:
        pickle.dump(work, order)
        order.seek(0)
        command = [sys.executable, "-P", "-c", "import os, pickle, sys; pickle.load(sys.stdin.buffer)(); os._exit(0)"]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        quiet = subprocess.DEVNULL
        return [subprocess.Popen(command, stdin=order, stdout=quiet, stderr=quiet, env=environment)]
    return []
