"""--method smacof: a descent to a local minimum, or the best of several."""

from functools import partial
from typing import Any

import numpy as np

from _userio.errors import InputError
from gamds.methods import Task
from gamds.options import FitOptions
from smacof.solution import Solution
from smacof.solver import solve
from smacof.stress import score


def configured_solver(options: FitOptions) -> Any:
    shared = {name: getattr(options, name) for name in ("max_iter", "tolerance", "target", "mesh", "tile")}
    return partial(solve, accelerated=options.preset != "paper", **shared)


def run(task: Task) -> Solution:
    descend = partial(configured_solver(task.options), task.problem, team=task.team, monitor=task.monitor)
    if task.options.restarts is None:
        return descend(init=_start(task), seed=task.seed, resume=task.resume)
    if task.resume:
        raise InputError("--restarts cannot go on from a checkpoint. Use --overwrite to run it again.")
    best: tuple[float, Solution] | None = None
    for made in range(1, task.options.restarts + 1):
        solution = descend(init="random", seed=np.random.SeedSequence([task.seed, made]))
        figures = score(task.problem, solution.coordinates, task.team)
        loss = next(each for each in (figures.stress1, figures.sstress, figures.raw_stress) if each is not None)
        if best is None or loss < best[0]:
            best = loss, solution
        if solution.stop_reason in ("target", "time_limit", "interrupted"):
            break
    assert best is not None
    return Solution(best[1].coordinates, solution.stop_reason, {**best[1].details, "restarts": made})


def _start(task: Task) -> Any:
    init, labels = task.options.init, task.problem.data.labels
    if init is None or (isinstance(init, str) and init in ("classical", "random")):
        return init
    if not isinstance(init, str):
        return np.asarray(init, dtype=np.float64)
    from gamds.io import read_embedding

    given, coordinates = read_embedding(init)
    if given is None:
        return coordinates
    rows = {label: row for row, label in enumerate(given)}
    for label in labels:
        if label not in rows:
            raise InputError(f"{init}: --init has no row for '{label}'. Give the embedding.csv of the same objects.")
    return coordinates[[rows[label] for label in labels]]
