"""The operators of the search, bound to their names in a DEAP toolbox."""

import numpy as np
from deap import base

from gamds.methods.ga import operators
from gamds.methods.ga.group_search import map_of_groups, regroup
from gamds.methods.ga.groups import Groups
from gamds.methods.ga.island import Island
from smacof.solvers.starts import classical_start, random_start, shortest_path_start

#: Numbers of objects, and the share of mutations that regroup. Among few, many blind moves cost less than one of those.
_REGROUPED_SHARES = (400, 1200), (0.15, 0.7)
_REGROUPED_SHARE_OF_SQUARES = 0.05
# The kinds of start that an island takes in turn. Where only the order of δ counts, groups help less, and the others
# each find the best map of some tables that the rest miss.
_WITH_GROUPS: tuple[str, ...] = ("classical", "groups", "groups", "groups", "random", "groups")
_WITH_LOOSE_GROUPS = ("classical", "random", "groups", "random", "groups")
_AT_OTHER_LEVELS = ("classical", "paths", "random", "paths", "random", "random")
_WITHOUT_GROUPS = ("classical", "random", "classical")


def varied_maps(count: int, island: Island) -> np.ndarray:
    """Random maps for few objects at the ratio level. Otherwise several kinds of start, in turn."""
    problem = island.landscape.problem
    if problem.n < 8 or (problem.level == "ratio" and not island.strategy.starts_singly):
        return operators.random_maps(count, island)
    kinds = _WITH_GROUPS if island.landscape.has_groups else _WITHOUT_GROUPS
    if not island.landscape.is_tiled:
        kinds = _WITH_LOOSE_GROUPS
    if problem.level != "ratio" and not problem.is_sparse:
        kinds = _AT_OTHER_LEVELS
    maps = []
    for number in range(island.starts_drawn, island.starts_drawn + count):
        # The first kind is not repeated, since classical scaling gives nearly the same map each time.
        maps.append(_start(kinds[number and 1 + (number - 1) % (len(kinds) - 1)], island))
    return np.array(maps)


def _start(kind: str, island: Island) -> np.ndarray:
    problem, searcher, rng = island.landscape.problem, island.searcher, island.rng
    if kind == "groups":
        return searcher.prepared(map_of_groups(island), is_rough=False)
    if kind == "classical":
        coordinates = classical_start(problem, rng, searcher.team)
    else:
        coordinates = shortest_path_start(problem, rng) if kind == "paths" else random_start(problem, rng)
    searcher.spend(0 if kind == "random" else Groups.nanoseconds(problem))
    return searcher.prepared(coordinates / problem.unit, is_rough=True)


def any_mutation(points: np.ndarray, island: Island) -> np.ndarray:
    """A blind move rarely improves a large map, so most of its mutations are searches among groups."""
    landscape = island.landscape
    share = np.interp(landscape.n, *_REGROUPED_SHARES) if landscape.is_tiled else _REGROUPED_SHARE_OF_SQUARES
    if landscape.has_groups and island.rng.random() < share:
        return regroup(points, island)
    return operators.any_mutation(points, island)


def make_toolbox(preset: str = "default") -> base.Toolbox:
    """The operators of the genetic search. Register others under the same names, and pass it as `toolbox`.

    - `sample(count, island)` gives maps to start from, (count, n, dim).
    - `select(population, island)` gives two individuals, each with `points` and `fitness`.
    - `mate(mother, father, island)` and `mutate(points, island)` give a new (n, dim) map.
    - `improve(maps, island)` gives local minima and their values.

    Draw random numbers from `island.rng` only. `island.deltas` is the square δ, in the units of the maps. For many
    objects it is made only if an operator asks for it.

    Parameters
    ----------
    preset : {"default", "paper"}, default "default"
        "paper" gives the operators of Varoneckas, Žilinskas and Žilinskas (2008).

    Returns
    -------
    deap.base.Toolbox

    Examples
    --------
    >>> import gamds
    >>> toolbox = gamds.make_toolbox()
    >>> toolbox.register("mutate", lambda points, island: points + island.rng.normal(0, 0.3, points.shape))
    >>> round(gamds.fit("cube:3", toolbox=toolbox, generations=5, seed=0).relative_error, 4)
    0.2439
    """
    paper = preset == "paper"
    toolbox = base.Toolbox()
    toolbox.register("sample", operators.random_maps if paper else varied_maps)
    toolbox.register("select", operators.select_uniformly)
    toolbox.register("mate", operators.two_point_crossover if paper else operators.aligned_crossover)
    toolbox.register("mutate", any_mutation)
    toolbox.register("improve", operators.paper_search if paper else operators.default_search)
    return toolbox
