"""A small problem as square matrices in memory, and an island's local searches on it, each one compiled whole."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from gamds.methods.ga import gradient_search
from gamds.methods.ga.axis_search import AxisSpace, search_axes
from gamds.methods.ga.gradient_search import HEAT, STEPS, Schedule, Walker, search_each
from gamds.methods.ga.objectives import DisparityObjective, MetricObjective, evaluate_each
from gamds.methods.ga.population import Population
from gamds.methods.ga.powell import PowellSpace, powell
from gamds.methods.ga.searcher import BaseLandscape, BaseSearcher, Searched, Watch
from gamds.methods.ga.strategies import FOR_FEW, Annealing
from smacof import memory
from smacof.dissimilarities import PairList
from smacof.kernels.readers import PackedReader, unweighted_reader
from smacof.kernels.regression import Regression
from smacof.kernels.side_by_side import Work, compile_side_by_side
from smacof.kernels.summation import scratch
from smacof.kernels.terms import CityBlock, Euclidean
from smacof.model.disparities import another_of, regression_on
from smacof.model.problem import Problem
from smacof.pairs.scoring import score
from smacof.solvers.acceleration import ROUNDING

#: Widths to which the kinks of a norm are rounded, in turn, as shares of the typical δ.
_SMOOTHINGS = (0.4, 0.15, 0.05, 0.015, 0.004)
_FINE_SMOOTHINGS = (1e-3, 1e-4, 1e-5, 0.0)
_SEARCH_TOLERANCE = 1e-7
_POLISH_TOLERANCE = 1e-13
_POWELL_TOLERANCE = 1e-6
_LARGEST_IN_FLOAT64 = 32  # objects
_WORK_PER_AXIS_ROUND = 15  # evaluations that take as long

_ANNEALED_SHARE_OF_DISPARITIES = 0.05  # annealing gains little where disparities are fitted
# The first smoothing of a local search, as a share of the typical δ.
_SMOOTHING = (0.015, 0.6)
_FOUNDER_SMOOTHING = (0.15, 0.75)
_NANOSECONDS_PER_OFFSPRING = 80_000  # of Python


class Landscape(BaseLandscape):
    def __init__(self, problem: Problem, annealing: Annealing = FOR_FEW.annealing, has_groups: bool = False) -> None:
        memory.require(60 * problem.n**2, f"A genetic search on {problem.n:,} objects", "Leave out --preset paper.")
        super().__init__(problem, is_tiled=False)
        self.annealing = annealing if problem.level == "ratio" else Annealing(_ANNEALED_SHARE_OF_DISPARITIES)
        self.has_groups = has_groups
        weights = self._square[1]
        self.weighted = weights is not None
        self.weights = np.ones_like(self.deltas) if weights is None else weights
        np.fill_diagonal(self.weights, 0)
        self.term = problem.term()
        self.scale = float((self.weights * self.deltas ** (4 if problem.loss == "sstress" else 2)).sum() / 2) or 1.0
        self.is_smooth = isinstance(self.term.norm, Euclidean)
        self.is_piecewise_quadratic = isinstance(self.term.norm, CityBlock) and (problem.loss, problem.level) == (
            "stress",
            "ratio",
        )
        #: A second precision is not worth compiling where stepping or fitting disparities takes most of the time.
        self.searches_in_float32 = problem.level == "ratio" and problem.n > _LARGEST_IN_FLOAT64
        self._readers: dict[Any, Any] = {}

    def compile_on_two_cores(self) -> None:
        """Have the kernels of a whole fit compiled, unless the cache has them."""
        problem = self.problem
        work: list[Work] = [self._rehearse_search, partial(score, problem, np.zeros((self.n, self.dim)))]
        compile_side_by_side([*work, partial(_rehearse_polish, problem)] if self.searches_in_float32 else work)

    def _halted_searcher(self) -> "Searcher":
        return Searcher(self, np.random.default_rng(0), np.ones(1, np.uint8))

    def _rehearse_search(self) -> None:
        self._halted_searcher().search(np.zeros((1, self.n, self.dim)), np.zeros((1, 3)), np.inf)

    @cached_property
    def _neighbours(self) -> np.ndarray:
        """For each object, all objects from the most to the least alike."""
        unknown = (self.weights == 0) & ~np.eye(self.n, dtype=bool)
        return np.argsort(np.where(unknown, np.inf, self.deltas), axis=1, kind="stable")

    def most_alike(self, centre: int, count: int) -> np.ndarray:
        return self._neighbours[centre, :count]

    def searcher(self, rng: np.random.Generator, watch: Watch, threads: int) -> "Searcher":
        return Searcher(self, rng, watch.halt)

    @cached_property
    def _regression(self) -> tuple[PairList, Regression]:
        pairs = self.problem.pair_list().in_order_of_delta()
        return pairs, regression_on(pairs.values, pairs.every_weight, self.problem.transformation)

    def objective(self, dtype: Any) -> Any:
        """The loss in this precision, with a workspace of its own, so that one island can use it."""
        n = self.n
        if dtype not in self._readers:
            packed = memory.aligned_zeros((1 + self.weighted, n, memory.padded(n)), dtype)
            packed[:, :, :n] = (self.deltas, self.weights)[: len(packed)]
            deltas, weights = packed[0].ravel(), packed[1:].ravel()
            self._readers[dtype] = PackedReader(deltas, weights) if self.weighted else unweighted_reader(deltas)
        reader = self._readers[dtype]
        metric = MetricObjective(self.term, reader, np.array([[0, n, 0, n, 0]]), scratch(self.dim, n, dtype))
        if self.problem.level == "ratio":
            return metric
        pairs, regression = self._regression
        places = np.minimum(pairs.first, pairs.second) * memory.padded(n) + np.maximum(pairs.first, pairs.second)
        metric = metric._replace(reader=reader._replace(deltas=memory.aligned_zeros(len(reader.deltas), dtype)))
        return DisparityObjective(metric, another_of(regression), pairs.first, pairs.second, places, self.norm)


class Searcher(BaseSearcher):
    def __init__(self, landscape: Landscape, rng: np.random.Generator, halt: np.ndarray) -> None:
        super().__init__(landscape)
        self.landscape, self._rng, self._halt = landscape, rng, halt
        #: Whether the next map is a start that must be annealed, to stand a chance against those from groups.
        self._is_rough = False
        self._exact = landscape.objective(np.float64)
        self._fast = landscape.objective(np.float32) if landscape.searches_in_float32 else self._exact
        curvature = (landscape.weights.sum(axis=1) * (1 + 1 / landscape.n)) * (
            4 if landscape.problem.loss == "sstress" else 1
        )
        self._walker = Walker.of(np.tile(1 / curvature, (landscape.dim, 1)), rng, halt)
        self._axes = AxisSpace.of(landscape.deltas, landscape.weights, halt)
        rough, fine = ((0.0,), (0.0,)) if landscape.is_smooth else (_SMOOTHINGS, _FINE_SMOOTHINGS)
        self._search = Schedule(np.array(rough), _SEARCH_TOLERANCE, landscape.scale * ROUNDING[np.float32], 1000)
        self._polish = Schedule(np.array(fine), _POLISH_TOLERANCE, landscape.scale * ROUNDING[np.float64], 2000)

    def _values(self, by_axis: np.ndarray) -> np.ndarray:
        values = np.empty(len(by_axis))
        evaluate_each(self._exact, by_axis, self._walker.gradient, values)
        self.work += len(by_axis)
        return values / self.landscape.scale

    def first_map(self) -> tuple[np.ndarray, float]:
        points = self._rng.random((self.landscape.n, self.landscape.dim)) * self.landscape.deltas.max()
        return points, float(self.evaluate(points[None])[0])

    def evaluate(self, maps: np.ndarray) -> np.ndarray:
        return self._values(_turned(maps))

    def _descend(
        self, objective: Any, schedule: Schedule, by_axis: np.ndarray, plans: np.ndarray, cutoff: float
    ) -> np.ndarray:
        values, scale = np.full(len(by_axis), np.inf), self.landscape.scale
        flat = by_axis.reshape(len(by_axis), -1)
        self.work += search_each(objective, self._walker, schedule, flat, plans, cutoff * scale, values)
        return values / scale

    def _along_axes(self, by_axis: np.ndarray, tolerance: float, most_rounds: int) -> float:
        self.work += _WORK_PER_AXIS_ROUND * len(by_axis) * search_axes(self._axes, by_axis, tolerance, most_rounds)
        return float(self._values(by_axis[None])[0])

    def prepared(self, points: np.ndarray, is_rough: bool) -> np.ndarray:
        self._is_rough = is_rough and self.landscape.has_groups
        return points

    def improve(self, maps: np.ndarray, population: Population, are_starts: bool) -> Searched:
        """No one heat or smoothing suits every problem, so each map draws its own, evenly on a logarithmic scale."""
        annealing = self.landscape.annealing
        low, high = np.transpose([annealing.heats, annealing.steps, _FOUNDER_SMOOTHING if are_starts else _SMOOTHING])
        plans = low * (high / low) ** self._rng.random((len(maps), 3))
        # The worse maps fit, the higher are the barriers between them.
        plans[:, HEAT] *= np.sqrt(population.members[0].value) if population.members else 0.3
        plans[:, STEPS] *= self._rng.random(len(maps)) < (1 if self._is_rough else annealing.share)
        self._is_rough = False
        self.spend(_NANOSECONDS_PER_OFFSPRING * len(maps))
        return self.search(maps, plans, population.cutoff)

    def search(self, maps: np.ndarray, plans: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """Anneal and descend. `plans` has a row of heat, annealing steps and first smoothing for each map."""
        by_axis = _turned(maps)
        plans = np.column_stack([plans, self._rng.integers(2**31, size=len(maps))])
        values = self._descend(self._fast, self._search, by_axis, plans, cutoff)
        if self.landscape.is_piecewise_quadratic:
            line = self.landscape.dim == 1  # there, the jumps of single points are most of the search
            for k in np.flatnonzero(np.isfinite(values) & (line | (values < cutoff * 1.004))):
                values[k] = self._along_axes(by_axis[k], 1e-6, 100 if line else 4)
        return _turned(by_axis), values

    def polish(self, points: np.ndarray) -> tuple[np.ndarray, float]:
        """One map, to the last digits and in float64."""
        by_axis, plans = _turned(points[None]), np.zeros((1, 4))
        plans[:, gradient_search.SMOOTHING] = np.inf
        self._descend(self._exact, self._polish, by_axis, plans, np.inf)
        if self.landscape.is_piecewise_quadratic:
            self._along_axes(by_axis[0], _POLISH_TOLERANCE, 200)
        return _turned(by_axis)[0], float(self._values(by_axis)[0])

    @cached_property
    def _powell(self) -> PowellSpace:
        size = self.landscape.n * self.landscape.dim
        memory.require(8 * size**2, f"Powell's method in {size:,} variables", "Leave out --preset paper.")
        return PowellSpace.of(self.landscape.dim, self.landscape.n, self._halt)

    def search_as_in_paper(self, maps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The piecewise-quadratic search where it applies, and otherwise Powell's method."""
        by_axis = _turned(maps)
        for each in by_axis:
            if self.landscape.is_piecewise_quadratic:
                self._along_axes(each, 1e-10, 1000)
            else:
                powell(self._exact, self._powell, each.ravel(), _POWELL_TOLERANCE)
                self.work += 100 * each.size  # about ten sweeps of ten evaluations a direction
        return _turned(by_axis), self._values(by_axis)


def _rehearse_polish(problem: Problem) -> None:
    Landscape(problem)._halted_searcher().polish(np.zeros((problem.n, problem.dim)))


def _turned(maps: np.ndarray) -> np.ndarray:
    """A copy with objects and axes exchanged: operators like rows of points, kernels rows of axes."""
    return np.array(maps.swapaxes(1, 2), dtype=np.float64, order="C")
