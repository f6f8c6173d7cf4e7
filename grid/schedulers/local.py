"""This machine, where a detached runner stands in for a scheduler."""

import os
import re
import shlex
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from grid import wrapper
from grid.schedulers import runner
from grid.schedulers.base import Scheduler, Sighting
from grid.shell import SiteError
from grid.state import State
from grid.store import Attempt
from grid.wrapper import Batch


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Local(Scheduler):
    unused_site_fields = ("host", "ssh_options", "workdir", "queue", "account", "options")

    @classmethod
    def render(cls, batch: Batch) -> dict[str, str]:
        return {runner.WRAPPER: wrapper.script(batch, "${1:?}", warns_itself=True)}

    def submit_command(self, batch: Batch, attempt: Attempt) -> str:
        at_once = max(1, (self.site.cores or usable_cores()) // batch.job.cores)
        words = [runner.__file__, attempt.token, attempt.folder, at_once, batch.walltime or 0, *batch.runs]
        # MPICH polls while it waits, which starves the working ranks when there are more ranks than cores.
        setting = "MPIR_CVAR_ENABLE_HEAVY_YIELD=1 " if batch.job.cores > usable_cores() else ""
        return setting + shlex.join([sys.executable, "-P", *map(str, words)])

    def parse_id(self, answer: str) -> str | None:
        found = re.search(r"^runner (\S+:[0-9]+)$", answer, re.MULTILINE)
        return found[1] if found else None

    def poll(self, attempt: Attempt, tasks: Sequence[int]) -> dict[int, Sighting]:
        runner_lives = self._runner(attempt) is not None
        sightings = {}
        for number in tasks:
            pid, verdict = self._ledger(attempt, number)
            if _process(pid, attempt) or (runner_lives and pid and not verdict):
                sightings[number] = Sighting(State.RUNNING)
            elif verdict == runner.TIMED_OUT:
                sightings[number] = Sighting(State.INTERRUPTED, "the wall time ran out")
            elif verdict == runner.CANCELLED:
                sightings[number] = Sighting(State.CANCELLED)
            elif runner_lives and not pid:
                sightings[number] = Sighting(State.WAITING, "for free cores")
        return sightings

    def cancel(self, attempt: Attempt) -> None:
        # Tasks outlive a runner that was killed.
        tasks = (_process(self._ledger(attempt, number)[0], attempt) for number in attempt.tasks)
        leader = self._runner(attempt)
        for process in [leader] if leader else filter(None, tasks):
            with suppress(psutil.NoSuchProcess):
                process.terminate()

    def _runner(self, attempt: Attempt) -> psutil.Process | None:
        host, _, pid = str(attempt.id).rpartition(":")
        if host != socket.gethostname():
            raise SiteError(f"it was started on {host}; ask there")
        return _process(pid, attempt)

    def _ledger(self, attempt: Attempt, number: int) -> tuple[str, str]:
        path = runner.ledger(Path(self.shell.folder, attempt.folder), number)
        pid, _, verdict = (path.read_text() if path.exists() else "").partition(" ")
        return pid, verdict


def _process(pid: str, attempt: Attempt) -> psutil.Process | None:
    """Process numbers are used again, so ours carry the attempt's token among their arguments."""
    with suppress(psutil.Error, ValueError):
        process = psutil.Process(int(pid))
        if attempt.token in process.cmdline():
            return process
    return None
