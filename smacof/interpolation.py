"""Huge maps: a random sample is mapped in full, and the other objects are placed against it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from _userio.errors import InputError
from smacof.dissimilarities.base import Objects
from smacof.parallel import Team
from smacof.placement import Landmarks
from smacof.problem import Problem
from smacof.progress import Monitor, Progress, State
from smacof.solution import Solution
from smacof.solver import solve

_SAMPLE = 5000
_SMALLEST_SAMPLE = 60
_BUDGET_NANOSECONDS = 5e11  # of one core, for the δ to the sample
_HURRIED_LANDMARKS = 32


def default_sample(problem: Problem) -> int:
    """As many as the cost of δ allows, up to a size beyond which the map hardly improves."""
    expensive = isinstance(problem.data, Objects) and problem.data._is_expensive
    affordable = _BUDGET_NANOSECONDS / problem.data._cost / problem.n if expensive else _SAMPLE  # type: ignore[attr-defined]
    return min(problem.n, int(np.clip(affordable, _SMALLEST_SAMPLE, _SAMPLE)))


def interpolate(
    problem: Problem,
    *,
    sample: int | None = None,
    neighbours: int = 2,
    nearest_only: bool = False,
    seed: int = 0,
    team: Team | None = None,
    monitor: Monitor | None = None,
    resume: State | None = None,
    map_sample: Callable[..., Solution] = solve,
) -> Solution:
    """With `nearest_only` this is the paper's MI-MDS. `map_sample` is `solve`, perhaps with some options bound.

    `arrays` has the numbers of the objects in the `sample`, and each object's `placement_error` (NaN in the sample).
    If the run is interrupted, the objects not yet reached are placed roughly, or at the centre if δ is expensive.
    """
    team, resume, data = team or Team(), resume or {}, problem.data
    monitor = monitor or Monitor(team.world)
    if problem.weights is not None or problem.level != "ratio" or problem._is_sparse:
        raise InputError("interpolation takes no weights, levels or sparse pair lists. Use --method smacof.")
    size = min(sample or default_sample(problem), problem.n)
    if neighbours > size < problem.n:
        raise InputError(f"--neighbors {neighbours} is more than the sample of {size}. Lower it, or raise --sample.")
    chosen = np.random.default_rng(seed).choice(problem.n, size, replace=False)
    others = np.delete(np.arange(problem.n), chosen)
    placed, done = np.zeros((len(others), problem.dim + 1)), 0

    if saved := resume.get("interpolation"):
        mapped, done = saved["sample"], len(saved["placed"])
        placed[:done] = saved["placed"]
    else:
        part = replace(problem, data=data.subset(chosen))
        mapped = map_sample(part, seed=seed, team=team, monitor=monitor, resume=resume).coordinates
    objects = data._take(chosen) if isinstance(data, Objects) else None
    landmarks = Landmarks(mapped, objects, problem.norm, problem.loss, neighbours=neighbours, nearest_only=nearest_only)

    def fetch(chunk: slice, columns: np.ndarray = chosen) -> Objects | np.ndarray:
        return data._take(others[chunk]) if isinstance(data, Objects) else data.tile(others[chunk], columns)

    def state() -> State:
        return {"interpolation": {"sample": mapped, "placed": placed[:done]}} if team.world.is_root else {}

    began, talked = monitor.seconds, team.world.seconds
    if monitor.stop_reason is None:
        for done in landmarks.place_rounds(fetch, placed, team, done):  # noqa: B020
            if monitor.should_stop(Progress("placing", done, len(others), None, state)):
                break
    details = {
        "sample": size,
        "placed": done,
        "placing_seconds": monitor.seconds - began,
        "placing_communication_seconds": team.world.seconds - talked,
    }
    if done < len(others) and (objects is None or not objects._is_expensive):
        few = slice(0, _HURRIED_LANDMARKS)
        hurried = Landmarks(mapped[few], objects and objects._take(few), problem.norm, nearest_only=True)
        for _ in hurried.place_rounds(lambda chunk: fetch(chunk, chosen[few]), placed, team, done):
            pass

    coordinates, errors = np.empty((problem.n, problem.dim)), np.full(problem.n, np.nan)
    coordinates[chosen], coordinates[others], errors[others[:done]] = mapped, placed[:, :-1], placed[:done, -1]
    stop_reason = monitor.stop_reason or "complete"
    return Solution(coordinates, stop_reason, details, {"sample": chosen, "placement_error": errors})
