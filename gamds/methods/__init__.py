"""One thin module a method, named as in `--method`. Each has `run(task: Task) -> Solution`."""

from dataclasses import dataclass
from pathlib import Path

from gamds.options import FitOptions
from smacof.parallel import Team
from smacof.problem import Problem
from smacof.progress import Monitor, State


@dataclass(frozen=True)
class Task:
    """All ranks get the same task, and must return the same solution."""

    problem: Problem
    options: FitOptions
    seed: int
    team: Team
    monitor: Monitor
    #: Every part of the checkpoint to go on from, whichever rank wrote it; empty on a fresh start.
    resume: State
    #: The run folder, if there is one, for files too large to hold in memory.
    folder: Path | None = None
