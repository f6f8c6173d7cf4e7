"""--method ga: laying the problem out, and setting the islands to work on it."""

from dataclasses import replace
from importlib import import_module

import numpy as np

from _userio.errors import InputError
from gamds.core.method import Task
from gamds.core.options import FitOptions
from gamds.methods.ga import effort
from gamds.methods.ga.archipelago import Archipelago, Limits, island_seeds
from gamds.methods.ga.groups import SOME_GROUPS
from gamds.methods.ga.landscape import Landscape
from gamds.methods.ga.tiled_landscape import TiledLandscape
from gamds.methods.ga.toolbox import make_toolbox
from smacof.model.problem import Problem
from smacof.model.solution import EXACT_ERROR, Solution
from smacof.pairs.scoring import score
from smacof.parallel import Team, World
from smacof.solvers.solver import LARGEST_FLOAT64, solve
from smacof.solvers.starts import principal_axes

_MOST_ISLANDS_PER_RANK = 1024
_REPEATABLE_ISLANDS = 2
_SHARE_WITHIN_ONE_PROCESS = 0.7  # of the budget, for large islands that wait for each other's Python
_POLISHING_PASSES = 30


def run(task: Task, nanoseconds: float | None = None) -> Solution:
    """`nanoseconds` is what each island may work if there is no limit, in place of the usual budget."""
    problem, options, team = task.problem, task.options, task.team
    if problem.n == 1:
        return Solution(np.zeros((1, problem.dim)), "converged", {"islands": []})
    problem.check_connected()
    is_tiled, strategy, explained, budget = team.world.broadcast(effort.approach_to(problem, options.preset))
    islands, ranks_per_island = _layout(task, is_tiled)
    if is_tiled and islands > team.world.size:
        budget *= _SHARE_WITHIN_ONE_PROCESS
    own_ranks = (
        World() if ranks_per_island == 1 else team.world.split(min(team.world.rank // ranks_per_island, islands - 1))
    )
    own_team, rng = Team(team.threads, own_ranks), np.random.default_rng(task.seed)
    landscape = (
        TiledLandscape(problem, own_team, rng, explained)
        if is_tiled
        else Landscape(problem, strategy.annealing, has_groups=explained > SOME_GROUPS)
    )
    if isinstance(landscape, Landscape) and options.preset != "paper" and team.world.size == 1 < team.threads:
        landscape.compile_on_two_cores()
    found = Archipelago(
        landscape,
        replace(strategy, population=options.population or strategy.population),
        options.toolbox or make_toolbox(options.preset),
        Limits(options.generations, options.target, options.migration, nanoseconds or budget),
        island_seeds(task.seed, islands),
        ranks_per_island,
        task,
    ).run()
    if strategy.starts_singly and problem.n <= LARGEST_FLOAT64 and found.stop_reason != "interrupted":
        # The search worked in float32, and with disparities from a sample. The last digits are cheap at this size.
        polished = solve(problem, init=found.coordinates, tolerance=1e-7, max_iter=_POLISHING_PASSES, team=team)
        found.coordinates = principal_axes(polished.coordinates, problem.norm)
    if problem.level != "ratio" and found.stop_reason in ("converged", "generations"):
        found.coordinates = _least_distorted(found, task)
    return found


def _least_distorted(found: Solution, task: Task) -> np.ndarray:
    """Many maps may keep the order of δ exactly, some of them collapsed. A plain descent stays nearest to δ."""
    if min(island["relative_error"] for island in found.details["islands"]) > EXACT_ERROR:
        return found.coordinates
    descended = solve(task.problem, seed=task.seed, team=task.team).coordinates
    is_exact = task.team.world.any((score(task.problem, descended, task.team).stress1 or 0) < EXACT_ERROR)
    return descended if is_exact else found.coordinates


def _layout(task: Task, is_tiled: bool) -> effort.Layout:
    team, world = task.team, task.team.world
    # A resumed search keeps every island that it had, on however few ranks.
    saved = max((int(name.removeprefix("island-")) + 1 for name in task.resume), default=0)
    if not is_tiled:
        return effort.Layout(max(saved, task.options.islands or world.size * team.threads), 1)
    asked = max(saved, task.options.islands or 0) or None
    # The root decides, since free memory differs from rank to rank.
    return world.broadcast(effort.layout(task.problem, team, asked, task.monitor.time_limit))


def repeatable(problem: Problem, options: FitOptions) -> FitOptions:
    """The map depends on the number of islands, so that number must not follow the number of threads."""
    if options.islands or options.time_limit:
        return options
    return replace(options, islands=_REPEATABLE_ISLANDS if effort.is_few(problem) else 1)


def check_problem(problem: Problem, options: FitOptions, ranks: int) -> None:
    if not effort.is_few(problem):
        import_module("scipy.cluster.hierarchy")  # now, so that loading it does not use up a short time limit
    if (options.islands or 0) > _MOST_ISLANDS_PER_RANK * ranks:
        raise InputError(
            f"--islands cannot be {options.islands:,}: the limit is {_MOST_ISLANDS_PER_RANK:,} per rank. "
            "One for each thread is usually best."
        )
