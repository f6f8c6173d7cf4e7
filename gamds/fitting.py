"""The one way from dissimilarities to a result. The command line, YAML and the estimators all come through here."""

import secrets
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from _userio.errors import InputError
from gamds.method_choice import choose_method
from gamds.methods import Task
from gamds.options import FitOptions
from gamds.result import Result
from smacof.all_pairs import with_kept_deltas
from smacof.dissimilarities import Dissimilarities
from smacof.parallel import Team, World, default_threads
from smacof.problem import Problem
from smacof.progress import Callback, Monitor, State
from smacof.stress import Score, score

KEPT_DISTANCES = "distances.npy"
_SCORING_SECONDS = 10.0  # of one core; beyond that, a method that never visits all pairs has its stress estimated
_HISTORY_LENGTH = 400


def fit(
    data: Dissimilarities,
    options: FitOptions | None = None,
    *,
    world: World | None = None,
    callback: Callback | None = None,
    resume: State | None = None,
    folder: Path | None = None,
    **keywords: Any,
) -> Result:
    """Make a map. Options come as a `FitOptions`, as keywords of the same names, or both.

    Under MPI, pass `world=smacof.launched_world()` on every rank; all get the same result. `callback` is given each
    step's `Progress`, and stops the fit by returning True. `resume` is an earlier `Progress.state()`. `folder` is for
    files too large for memory, such as an expensive δ.
    """
    if not isinstance(data, Dissimilarities):
        raise InputError(
            f"fit needs dissimilarities, not {type(data).__name__}. Use gamds.read, or gamds.MDS for arrays."
        )
    options = FitOptions.from_mapping({**(options.given() if options else {}), **keywords})
    world = world or World()
    team = Team(options.threads or default_threads(world), world)
    seed = draw_seed(world) if options.seed is None else options.seed
    problem = pose(data, options)
    method, reason = choose_method(problem, options)
    options.check_for(method)
    run = import_module(f"gamds.methods.{method}").run

    with team.owning_cores():
        solved = problem
        if method not in ("interpolate", "gtm"):
            solved = with_kept_deltas(problem, team, Monitor(world, callback), folder and folder / KEPT_DISTANCES)
        monitor, talked = Monitor(world, callback, options.time_limit), world.seconds
        solution = run(Task(solved, options, seed, team, monitor, resume or {}, folder))
        seconds, talked = monitor.seconds, world.seconds - talked
        result = Result(
            embedding=solution.coordinates,
            problem=problem,
            options=options,
            method=method,
            method_reason=reason,
            seed=seed,
            ranks=world.size,
            threads=team.threads,
            seconds=seconds,
            communication_seconds=talked,
            stop_reason=solution.stop_reason,
            score=None,
            history=_thinned(monitor.history),
            details=solution.details,
            arrays=solution.arrays,
            _kept=None if solved is problem else solved,
        )
        result.score = _score(result, solved, team)
    return _with_clusters(result, world) if options.clusters else result


def draw_seed(world: World) -> int:
    return world.broadcast(secrets.randbits(31))


def pose(data: Dissimilarities, options: FitOptions) -> Problem:
    weights = options.weights
    if not (isinstance(weights, Dissimilarities | None) or (isinstance(weights, str) and weights == "sammon")):
        from gamds.io import read_weights

        weights = read_weights(weights, data)
    return Problem(data, options.dim, options.exponent, weights, options.loss, options.level)  # type: ignore[arg-type]


def _score(result: Result, problem: Problem, team: Team) -> Score | None:
    if result.method == "gtm":
        return None
    seconds = _SCORING_SECONDS if result.method in ("interpolate", "classical") else float("inf")
    if result.stop_reason in ("interrupted", "time_limit"):  # whoever stopped the run is waiting
        seconds = 0.15 * team.threads * team.world.size
    return score(problem, result.embedding, team, seconds)


def _thinned(history: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return history[: -1 : 1 + len(history) // _HISTORY_LENGTH] + history[-1:]


def _with_clusters(result: Result, world: World) -> Result:
    from gamds.clustering import cluster_labels

    assert result.options.clusters is not None
    found = (
        cluster_labels(result.problem.data, result.embedding, result.options.clusters, result.seed)
        if world.is_root
        else None
    )
    world.barrier()
    labels, space = world.broadcast(found)  # type: ignore[misc]
    return replace(result, clusters=labels, details={**result.details, "cluster_space": space})
