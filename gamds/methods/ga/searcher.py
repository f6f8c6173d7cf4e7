"""What an island needs of a problem and of its local searches, however many objects there are.

Maps here are in units of the typical δ, and their values are normalized losses: the square of the relative error.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gamds.methods.agreement import same_optimum
from gamds.methods.ga.costs import evaluation_nanoseconds
from gamds.methods.ga.population import Population
from smacof import memory
from smacof.model.problem import Problem
from smacof.parallel import Team, World
from smacof.progress import Monitor

#: Maps, (count, n, dim), and their values.
Searched = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Watch:
    """How a long local search learns that it must stop."""

    #: Raised by another thread, or by `look`. Kernels read it.
    halt: np.ndarray = field(default_factory=lambda: np.zeros(1, np.uint8))
    #: That of the whole search, for its time limit.
    monitor: Monitor = field(default_factory=lambda: Monitor(World()))
    #: Called after each pass. Where an island runs on the main thread, this is when the search is supervised.
    look: Callable[[], object] = lambda: None


class BaseLandscape(ABC):
    """A problem laid out for searching. All the islands of a rank share it."""

    #: Whether starts and mutations should come from a search among groups of the objects.
    has_groups = False

    def __init__(self, problem: Problem, is_tiled: bool) -> None:
        self.problem, self.n, self.dim, self.norm = problem, problem.n, problem.dim, float(problem.norm)
        self.is_tiled, self.same_optimum = is_tiled, same_optimum(problem.n)
        self.evaluation_nanoseconds = evaluation_nanoseconds(problem, is_tiled)

    @cached_property
    def _square(self) -> tuple[np.ndarray, np.ndarray | None]:
        memory.require(24 * self.n**2, f"The square δ of {self.n:,} objects", "Do without island.deltas.")
        return self.problem.scaled_tile(slice(None), slice(None))

    @property
    def deltas(self) -> np.ndarray:
        return self._square[0]

    @abstractmethod
    def most_alike(self, centre: int, count: int) -> np.ndarray:
        """An object and those most like it, `count` in all."""

    @abstractmethod
    def searcher(self, rng: np.random.Generator, watch: Watch, threads: int) -> "BaseSearcher":
        """The local searches of one island."""


class BaseSearcher(ABC):
    """One island's local searches. They return early when told to halt; a map that was not reached has value inf."""

    #: The ranks and threads that work on this island's maps together.
    team = Team()

    def __init__(self, landscape: BaseLandscape) -> None:
        #: Evaluations of the loss so far, or their like: a measure of effort that does not depend on the clock.
        self.work: float = 0
        #: The lowest value that a local search has passed through. A long one shows its progress by this.
        self.lowest_seen = np.inf
        self._nanoseconds = landscape.evaluation_nanoseconds

    def spend(self, nanoseconds: float) -> None:
        """Count work that is not an evaluation."""
        self.work += nanoseconds / self._nanoseconds

    @abstractmethod
    def first_map(self) -> tuple[np.ndarray, float]:
        """Any map and its value, at next to no cost, for an island that is stopped before it has done anything."""

    @abstractmethod
    def evaluate(self, maps: np.ndarray) -> np.ndarray:
        """The value of each map."""

    @abstractmethod
    def improve(self, maps: np.ndarray, population: Population, are_starts: bool) -> Searched:
        """The default local search. It may leave a map rough that has no hope of joining the population."""

    def prepared(self, points: np.ndarray, is_rough: bool) -> np.ndarray:
        """A start, made ready for `improve`."""
        return points

    def polish(self, points: np.ndarray) -> tuple[np.ndarray, float]:
        """One map, to the last digits."""
        raise NotImplementedError

    def search_as_in_paper(self, maps: np.ndarray) -> Searched:
        raise NotImplementedError("the published local searches need --preset paper.")

    def unfinished(self) -> dict[str, np.ndarray]:
        """What a checkpoint must keep of a local search that is under way."""
        return {}

    def go_on_from(self, state: Mapping[str, np.ndarray]) -> None:  # noqa: B027
        """Take up what `unfinished` gave."""
