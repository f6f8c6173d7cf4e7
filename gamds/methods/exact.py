"""--method exact: the proven optimum, or the best map so far and a lower bound."""

import numpy as np

from _userio.errors import InputError
from gamds.fitting import fit
from gamds.methods import Task
from gamds.options import FitOptions
from gamds.search.exact.cityblock import best_in_cityblock
from gamds.search.exact.line import best_on_line
from gamds.search.exact.outcome import Outcome
from smacof.dissimilarities import PairList, StoredMatrix
from smacof.problem import Problem
from smacof.solution import Solution

_MOST_OBJECTS = 64  # a set of objects is the bits of an int64
#: By dimension, the most objects whose proof may be waited for without a time limit.
_WITHIN_REACH = {2: 10, 3: 8}
_START_GENERATIONS = 15  # for each object
_START_SHARE = 0.2  # of the time left
_LEAST_START_SECONDS = 0.02
_CURE = "Use --method ga, which searches globally but proves nothing."


def run(task: Task) -> Solution:
    problem, monitor = task.problem, task.monitor
    _check_provable(problem, has_time_limit=monitor.time_limit is not None)
    deltas = _complete_matrix(problem)
    unit = float(np.hypot.reduce(deltas.ravel()) / np.sqrt(2))  # √Σδ²
    outcome = _search(task, deltas / (unit or 1.0))
    details = {
        "proven_optimal": outcome.proven,
        "lower_bound": float(np.sqrt(outcome.lower_bound)),
        "subproblems": outcome.subproblems,
    }
    return Solution(outcome.coordinates * unit, "complete" if outcome.proven else str(monitor.stop_reason), details)


def _search(task: Task, deltas: np.ndarray) -> Outcome:
    if not deltas.any():
        return Outcome(np.zeros((len(deltas), task.problem.dim)), 0.0, True, 0)
    if task.problem.dim == 1:
        return best_on_line(deltas, task.team, task.monitor, fallback=lambda: _good_map(task, deltas))
    return best_in_cityblock(deltas, _good_map(task, deltas), task.team, task.monitor, task.resume)


def _good_map(task: Task, deltas: np.ndarray) -> np.ndarray:
    """A short genetic search, which gives the proof a stress to beat and an early stop a map to show."""
    seconds = task.monitor.time_limit and max(_START_SHARE * task.monitor.seconds_left, _LEAST_START_SECONDS)
    options = FitOptions(method="ga", dim=task.problem.dim, norm="cityblock", seed=task.seed, threads=1)
    found = fit(
        StoredMatrix(deltas), options, generations=_START_GENERATIONS * len(deltas), time_limit=seconds, target=1e-9
    )
    return task.team.world.broadcast(found.embedding)


def _check_provable(problem: Problem, has_time_limit: bool) -> None:
    n, dim = problem.n, problem.dim
    if dim > 1 and (problem.norm != 1 or dim not in _WITHIN_REACH):
        raise InputError(
            "--method exact can prove an optimum only with --dim 1, or with --norm cityblock and --dim 2 or 3. " + _CURE
        )
    if n > _MOST_OBJECTS:
        raise InputError(f"--method exact cannot prove an optimum for as many as {n:,} objects. {_CURE}")
    if n > _WITHIN_REACH.get(dim, n) and not has_time_limit:
        raise InputError(
            f"--method exact is unlikely ever to finish for {n} objects in {dim}-D, where it reaches about "
            f"{_WITHIN_REACH[dim]}. Give a --time-limit to get a map and a lower bound, or use --method ga."
        )


def _complete_matrix(problem: Problem) -> np.ndarray:
    data = problem.data
    if isinstance(data, PairList) and data.weights is not None and len(set(data.weights)) > 1:
        raise InputError(f"--method exact needs all pairs to weigh the same, but the input gives weights. {_CURE}")
    deltas = np.asarray(data)
    if len(missing := np.argwhere(np.isnan(deltas))):
        first, second = (data.labels[i] for i in missing[0])
        raise InputError(f"--method exact needs every pair, but '{first}' to '{second}' is missing. {_CURE}")
    return deltas
