"""Powell's (1964) method, which needs no gradient. It is the local search of Varoneckas and others (2008)."""

from typing import Any, NamedTuple

import numpy as np

from smacof.kernels.compiled import kernel, subroutine
from smacof.kernels.flags import is_raised

_GOLDEN = (3 - 5**0.5) / 2
_FIRST_STEP = 0.1  # of the typical δ
_LINE_TOLERANCE = 1e-2
_MOST_LINE_STEPS = 60


class PowellSpace(NamedTuple):
    """`probe` is `probe_map` flattened. The last row of `directions` is spare."""

    probe: np.ndarray
    probe_map: np.ndarray
    gradient: np.ndarray
    origin: np.ndarray
    directions: np.ndarray
    halt: np.ndarray

    @staticmethod
    def of(dim: int, n: int, halt: np.ndarray) -> "PowellSpace":
        probe, size = np.empty((dim, n)), dim * n
        return PowellSpace(probe.ravel(), probe, np.empty((dim, n)), np.empty(size), np.empty((size + 1, size)), halt)


@subroutine
def _value_at(objective: Any, space: PowellSpace, x: np.ndarray, direction: np.ndarray, step: float) -> float:
    for k in range(len(x)):
        space.probe[k] = x[k] + step * direction[k]
    return objective.evaluate(space.probe_map, space.gradient, 0.0)


@subroutine
def _minimize_along(objective: Any, space: PowellSpace, x: np.ndarray, direction: np.ndarray, value: float) -> float:
    """Bracket a minimum by doubling steps, then close in by parabolas, or golden sections where they fail."""
    a, fa, b, fb = 0.0, value, 1.0, _value_at(objective, space, x, direction, 1.0)
    if fb > fa:
        a, fa, b, fb = b, fb, a, fa
    c = b + 2 * (b - a)
    fc = _value_at(objective, space, x, direction, c)
    while fc < fb:
        a, fa, b, fb, c = b, fb, c, fc, c + 2 * (c - b)
        fc = _value_at(objective, space, x, direction, c)
    if a > c:
        a, fa, c, fc = c, fc, a, fa
    for _ in range(_MOST_LINE_STEPS):
        left, right = (b - a) * (fb - fc), (b - c) * (fb - fa)
        step = b - ((b - a) * left - (b - c) * right) / (2 * (left - right))
        if not a < step < c:
            step = b + _GOLDEN * (c - b if c - b > b - a else a - b)
        if abs(step - b) <= _LINE_TOLERANCE * abs(b) + 1e-7:
            break
        found = _value_at(objective, space, x, direction, step)
        if (found < fb) == (step > b):
            a, fa = (b, fb) if found < fb else (step, found)
        else:
            c, fc = (b, fb) if found < fb else (step, found)
        if found < fb:
            b, fb = step, found
    for k in range(len(x)):
        x[k] += b * direction[k]
    return fb


@kernel
def powell(objective: Any, space: PowellSpace, x: np.ndarray, tolerance: float) -> float:
    """Move the flattened map to a local minimum, and return its value."""
    size, directions = len(x), space.directions
    for row in range(size):
        for k in range(size):
            directions[row, k] = _FIRST_STEP * (row == k)
    value = _value_at(objective, space, x, directions[0], 0.0)
    while True:
        start, largest_gain, most_useful = value, 0.0, 0
        for k in range(size):
            space.origin[k] = x[k]
        for row in range(size):
            if is_raised(space.halt):
                return value
            before, value = value, _minimize_along(objective, space, x, directions[row], value)
            if before - value > largest_gain:
                largest_gain, most_useful = before - value, row
        if start - value <= tolerance * value + 1e-20:
            return value

        # The sweep's net move replaces its most useful direction, unless Powell's test says the set would suffer.
        net = directions[size]
        for k in range(size):
            net[k] = x[k] - space.origin[k]
        beyond = _value_at(objective, space, x, net, 1.0)
        bend = 2 * (start - 2 * value + beyond) * (start - value - largest_gain) ** 2
        if beyond < start and bend < largest_gain * (start - beyond) ** 2:
            value = _minimize_along(objective, space, x, net, value)
            for k in range(size):
                directions[most_useful, k] = directions[size - 1, k]
                directions[size - 1, k] = net[k]
