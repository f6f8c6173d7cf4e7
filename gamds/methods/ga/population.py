"""Individuals, and the elitist population that they live in."""

from bisect import bisect_left, insort

import numpy as np
from deap import base

from gamds.methods.agreement import same_value

_OUTLINE_PAIRS = 400


class _Loss(base.Fitness):
    weights = (-1.0,)


class Individual:
    """A map (n, dim) that is never changed, and its normalized loss."""

    def __init__(self, points: np.ndarray, value: float) -> None:
        self.points, self.value = points, float(value)
        self.fitness = _Loss((self.value,))
        #: The distances by which `Niches` compares it, once they have been needed.
        self.outline: np.ndarray | None = None


def _value_of(individual: Individual) -> float:
    return individual.value


class Niches:
    """Tells which maps look alike, by the distances of some pairs. Those do not change when a map is mirrored."""

    def __init__(self, radius: float, n: int, norm: float) -> None:
        self._reach, self._norm = radius**2 * _OUTLINE_PAIRS, norm
        self._first, self._second = np.random.default_rng(0).integers(n, size=(2, _OUTLINE_PAIRS))

    def _outline(self, individual: Individual) -> np.ndarray:
        if individual.outline is None:
            gaps = individual.points[self._first] - individual.points[self._second]
            individual.outline = np.linalg.norm(gaps, self._norm, axis=1)
        return individual.outline

    def rivals(self, newcomer: Individual, members: list[Individual]) -> list[Individual]:
        """The members that lie in the newcomer's niche, in their order."""
        own = self._outline(newcomer)
        return [member for member in members if (gaps := self._outline(member) - own) @ gaps < self._reach]


class Population:
    """The best `size` maps offered, best first.

    With a `resolution`, only the better of two maps of equal value is kept. With `niches`, so is only the better of
    two that look alike.
    """

    def __init__(self, size: int, resolution: float | None, niches: Niches | None = None) -> None:
        self.size, self._resolution, self._niches = size, resolution, niches
        self.members: list[Individual] = []

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    @property
    def cutoff(self) -> float:
        """The value that a newcomer must beat."""
        return self.members[-1].value if self.is_full else np.inf

    def offer(self, points: np.ndarray, value: float) -> bool:
        if not value < self.cutoff:
            return False
        members = list(self.members)  # replaced whole, so that a checkpoint from another thread sees a sound list
        place = bisect_left(members, value, key=_value_of)
        if self._resolution is not None:
            if place and same_value(members[place - 1].value, value, self._resolution):
                return False
            if place < len(members) and same_value(members[place].value, value, self._resolution):
                del members[place]
        newcomer = Individual(points, value)
        if self._niches is not None:
            rivals = self._niches.rivals(newcomer, members)
            if rivals and rivals[0].value <= value:
                return False
            members = [member for member in members if member not in rivals]
        insort(members, newcomer, key=_value_of)
        self.members = members[: self.size]
        return True
