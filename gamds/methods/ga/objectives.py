"""A problem's loss as compiled searches see it: `evaluate(x, gradient, smoothing)`, for (axes, n) coordinates."""

from typing import Any, NamedTuple

import numpy as np

from smacof.kernels.compiled import compiled_methods, inlined, kernel
from smacof.kernels.regression import Regression, fit_disparities, measure_pairs
from smacof.kernels.summation import Scratch, sum_tiles
from smacof.kernels.terms import Stress


@inlined
def _clear(gradient: np.ndarray) -> None:
    for axis in range(len(gradient)):
        for i in range(gradient.shape[1]):
            gradient[axis, i] = 0


@compiled_methods
class MetricObjective(NamedTuple):
    """δ as given: all objects make one tile."""

    term: Stress
    reader: Any
    tile: np.ndarray
    work: Scratch

    def evaluate(self, x: np.ndarray, gradient: np.ndarray, smoothing: float) -> float:
        _clear(gradient)
        return sum_tiles(
            Stress(self.term.norm, self.term.loss, smoothing), self.reader, self.tile, x, self.work, gradient
        )


@compiled_methods
class DisparityObjective(NamedTuple):
    """Stress against the disparities that fit best. They are at their optimum, so they add nothing to the gradient.

    They are written where `metric` reads δ. Pair k joins first[k] and second[k], and lies at places[k] there.
    """

    metric: MetricObjective
    regression: Regression
    first: np.ndarray
    second: np.ndarray
    places: np.ndarray
    exponent: float

    def evaluate(self, x: np.ndarray, gradient: np.ndarray, smoothing: float) -> float:
        values, targets = self.regression.values, self.metric.reader.deltas
        measure_pairs(x, self.first, self.second, self.exponent, values)
        factor = fit_disparities(self.regression)
        for k in range(len(values)):
            targets[np.uintp(self.places[k])] = factor * values[k]
        stress = self.metric.evaluate(x, gradient, smoothing)
        return stress if factor else self.regression.size  # a map that is one point explains nothing


@kernel
def evaluate_each(objective: Any, maps: np.ndarray, gradient: np.ndarray, values: np.ndarray) -> None:
    for k in range(len(maps)):
        values[k] = objective.evaluate(maps[k], gradient, 0.0)
