"""Searching a large problem in miniature, with the same island search, on groups of like objects."""

from dataclasses import replace

import numpy as np
from deap import base

from gamds.methods.ga import operators, strategies
from gamds.methods.ga.groups import Groups
from gamds.methods.ga.island import Island
from gamds.methods.ga.landscape import Landscape, Searcher
from smacof.solvers.starts import random_start

#: The least and the most groups: for a new start, and for searching on from a good map.
_COARSE_GROUPS, _FINE_GROUPS = (40, 112), (120, 280)
_GROUP_GENERATIONS = 13
_MOST_NANOSECONDS = 5e8  # which cuts those generations short in many dimensions
_ANNEALING_OF_FINE_GROUPS = strategies.Annealing(share=0.03)


def map_of_groups(island: Island) -> np.ndarray:
    """Cut the objects into groups, search for the best map of those, and put each object at its group's place.

    This finds the order of whole groups, which noise and restarts on all the objects rarely do.
    """
    problem, rng = island.landscape.problem, island.rng
    groups = Groups.of(problem, rng, _COARSE_GROUPS)
    if groups is None:
        return random_start(problem, rng) / problem.unit
    places = _searched(groups, island).best.points[groups.of_object] * groups.problem.unit
    return places + 0.02 * random_start(problem, rng) / problem.unit  # no gradient parts objects that coincide


def regroup(points: np.ndarray, island: Island) -> np.ndarray:
    """A mutation: search on from this map among new groups, and move each group as that search has moved it."""
    groups = Groups.of(island.landscape.problem, island.rng, _FINE_GROUPS)
    if groups is None:
        return points
    others = [member.points for member in island.population.members if member.points is not points]
    centres = [groups.centres_of(each) / groups.problem.unit for each in (points, *others)]
    search = _searched(groups, island, np.array(centres))
    assert isinstance(search.searcher, Searcher)
    (before,), _ = search.searcher.search(np.array(centres[:1]), np.zeros((1, 4)), np.inf)
    shifts = operators.aligned(search.best.points, before, island.norm) - before
    return points + shifts[groups.of_object] * groups.problem.unit


def _searched(groups: Groups, island: Island, known: np.ndarray | None = None) -> Island:
    """An island that has searched the map of the groups, from the `known` maps or else from random ones."""

    def sample(count: int, search: Island) -> np.ndarray:
        return operators.random_maps(count, search) if known is None else known[np.arange(count) % len(known)]

    toolbox, strategy = base.Toolbox(), replace(strategies.FOR_FEW, population=8, restarts_and_polishes=False)
    toolbox.register("sample", sample)
    toolbox.register("select", operators.select_uniformly)
    toolbox.register("mate", operators.aligned_crossover)
    toolbox.register("mutate", operators.any_mutation)
    toolbox.register("improve", operators.default_search)
    landscape = Landscape(groups.problem, strategy.annealing if known is None else _ANNEALING_OF_FINE_GROUPS)
    search = Island(int(island.rng.integers(2**53)), landscape, strategy, toolbox, island.watch)
    while search.generations < _GROUP_GENERATIONS and search.nanoseconds < _MOST_NANOSECONDS:
        search.step()
        if island.watch.halt[0]:
            break
    island.searcher.spend(search.nanoseconds + Groups.nanoseconds(island.landscape.problem))
    return search
