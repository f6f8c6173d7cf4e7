"""When a search that was given no limit stops by itself, and how its islands are spread over the cores.

Its effort stays in proportion: at most 3 s and six times one descent. Work is counted in the estimates of costs.py.
"""

from typing import NamedTuple

from gamds.methods.agreement import EXACT_IN_FLOAT32, same_value, times_found
from gamds.methods.ga import costs, strategies
from gamds.methods.ga.groups import CLEAR_GROUPS, SOME_GROUPS, explained_by_groups
from gamds.methods.ga.island import Island
from smacof import memory
from smacof.model.problem import Problem
from smacof.pairs.planner import pays_to_keep_tiles
from smacof.parallel import Team

#: The most objects that are searched in square matrices, at the ratio level and at the others.
_LARGEST_SQUARE, _LARGEST_SQUARE_WITH_DISPARITIES = 256, 200
_LARGEST_WITHOUT_NICHES = 40  # objects: fewer are solved by many quick populations
#: Unless groups are clear, annealing does most of the work. Square matrices suit it while an evaluation takes no longer
#: than this, which is up to about 700 objects in the plane.
_ANNEALING_NANOSECONDS = 125_000
_SECONDS_FOR_FEW, _SECONDS_FOR_DISPARITIES, _SECONDS_FOR_MANY = 1.3, 1.0, 2.15
_DESCENTS = 4.0  # besides those seconds, for many objects
_PROMISED_SECONDS, _PROMISED_DESCENTS = 3.0, 6.0
_DESCENTS_PER_ISLAND = 10  # that a time limit must allow, or else the island gets more cores

_CONFIRMATIONS = 3  # populations that must reach an island's best value
_AGREEING_SHARE = 0.7  # of the starts
_TRIFLING_SECONDS = 0.25  # of work, which is done whatever the starts say
_EXACT = 1e-20  # a normalized loss that no search can improve


class Approach(NamedTuple):
    is_tiled: bool
    strategy: strategies.Strategy
    #: The share of the variance of δ that groups of the objects account for, where that matters.
    explained: float
    #: The nanoseconds of one core that an island may work.
    budget: float


def approach_to(problem: Problem, preset: str) -> Approach:
    """Square matrices for few objects, and tiles for many."""
    is_ratio = problem.level == "ratio"
    is_turned = is_ratio and problem.norm != 2 and problem.dim > 1 and problem.n > _LARGEST_WITHOUT_NICHES
    for_few = strategies.FOR_TURNED_MAPS if is_turned else strategies.FOR_FEW
    if preset == "paper" or is_few(problem):
        budget = 1e9 * (_SECONDS_FOR_FEW if is_ratio else _SECONDS_FOR_DISPARITIES)
        return Approach(False, strategies.PAPER if preset == "paper" else for_few, 0.0, budget)
    explained, budget = explained_by_groups(problem), budget_for_many(problem)
    if explained > CLEAR_GROUPS:
        return Approach(True, strategies.FOR_CLEAR_GROUPS, explained, budget)
    if problem.is_sparse or costs.evaluation_nanoseconds(problem, is_tiled=False) > _ANNEALING_NANOSECONDS:
        return Approach(True, strategies.FOR_MANY, explained, budget)
    strategy = strategies.FOR_LOOSE_GROUPS if explained > SOME_GROUPS else strategies.FOR_FEW
    return Approach(False, strategy, explained, budget)


def budget_for_many(problem: Problem) -> float:
    return 1e9 * _SECONDS_FOR_MANY + _DESCENTS * costs.descent_nanoseconds(problem)


def is_few(problem: Problem) -> bool:
    return problem.n <= (_LARGEST_SQUARE if problem.level == "ratio" else _LARGEST_SQUARE_WITH_DISPARITIES)


def is_exact(island: Island) -> bool:
    return island.steps > 0 and island.best.value < (EXACT_IN_FLOAT32 if island.strategy.starts_singly else _EXACT)


def has_done_enough(island: Island, allowed: float, patience: float = 1.0) -> bool:
    """Whether the `allowed` nanoseconds are used, or more work is unlikely to help. `patience` scales all of that."""
    work, tolerance = island.nanoseconds, island.landscape.same_optimum
    if island.strategy.candidates > strategies.FOR_FEW.candidates:  # the published algorithm always founds in full
        return island.is_stale or (island.has_population and work > allowed * patience)
    # It stops before a step that would probably end beyond the budget.
    if island.steps and work * (1 + 0.5 / island.steps) > allowed * patience:
        return True
    if times_found(island.population_values, tolerance) >= _CONFIRMATIONS * patience and island.is_stale:
        return True
    if work < 1e9 * _TRIFLING_SECONDS * patience or island.finished_starts:
        return False
    starts = island.founder_values
    agreeing = sum(same_value(value, island.best.value, tolerance) for value in starts)
    needed = min(island.strategy.agreeing_starts, max(3, island.strategy.population))
    if agreeing >= max(needed * patience, _AGREEING_SHARE * len(starts)):
        return True
    # The gains have stopped: there has been none for most of the work, although other starts have reached the value.
    is_confirmed = agreeing >= max(2, needed // 2) * patience and island.has_population
    return is_confirmed and work > max(allowed / 2, 3 * island.last_gain_at)


class Layout(NamedTuple):
    islands: int
    #: The ranks that work on each map together.
    ranks_per_island: int


def layout(problem: Problem, team: Team, islands: int | None, time_limit: float | None) -> Layout:
    """For many objects: an island for each core, unless one map needs the time or the memory of several."""
    ranks, threads = team.world.size, team.threads
    cores = ranks * threads
    if islands is None:
        descent = costs.descent_nanoseconds(problem) / 1e9
        if time_limit is None:
            affordable = (_PROMISED_SECONDS * cores + _PROMISED_DESCENTS * descent) / (
                1.15 * budget_for_many(problem) / 1e9
            )
        else:
            affordable = time_limit * cores / (_DESCENTS_PER_ISLAND * descent)
        # Each group of ranks keeps all the tiles, if any are kept.
        tile_bytes = 2.0 * problem.n**2
        is_kept = not problem.is_sparse and pays_to_keep_tiles(problem, tile_bytes)
        if is_kept and not memory.fits(tile_bytes * team.world.ranks_on_node, 0.4):
            affordable = min(affordable, threads)
        islands = max(1, min(cores, int(affordable)))
        while (islands > ranks and islands % ranks) or (islands < ranks and ranks % islands):
            islands -= 1
    return Layout(islands, max(1, ranks // islands))
