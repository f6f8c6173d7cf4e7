"""The piecewise-quadratic search for city-block and one-dimensional maps, after Varoneckas and others (2008).

With the other axes fixed, what is left of δ is r = δ − their share of d, and the stress of one axis is
Σ w (|x_i − x_j| − r_ij)². That is a quadratic wherever the order of the points holds.
"""

from typing import NamedTuple

import numpy as np

from smacof.kernels.compiled import kernel, subroutine
from smacof.kernels.flags import is_raised
from smacof.kernels.isotonic import isotonic, sort_by


class AxisSpace(NamedTuple):
    """Square δ and weights (zero on the diagonal), and one island's workspace."""

    deltas: np.ndarray
    weights: np.ndarray
    degrees: np.ndarray
    #: A diagonal that dominates the Laplacian V of the weights. For unit weights V is n on centred maps: no loss.
    curvatures: np.ndarray
    order: np.ndarray
    ranks: np.ndarray
    rests: np.ndarray
    targets: np.ndarray
    pools: np.ndarray
    halt: np.ndarray

    @staticmethod
    def of(deltas: np.ndarray, weights: np.ndarray, halt: np.ndarray) -> "AxisSpace":
        n, degrees = len(deltas), weights.sum(axis=1)
        curvatures = min(2 * degrees, np.full(n, n * weights.max()), key=np.sum)
        ranks, rests, targets = np.empty((3, n))
        return AxisSpace(
            deltas, weights, degrees, curvatures, np.arange(n), ranks, rests, targets, np.empty((3, n)), halt
        )


@subroutine
def _weighted_rests(space: AxisSpace, x: np.ndarray, axis: int, i: int) -> float:
    """rests[j] = w_ij r_ij. Returns Σ w r² over j."""
    rests, deltas, weights = space.rests, space.deltas[i], space.weights[i]
    for j in range(len(rests)):
        rests[j] = deltas[j]
    for other in range(len(x)):
        if other != axis:
            line, own = x[other], x[other, i]
            for j in range(len(rests)):
                rests[j] -= abs(own - line[j])
    squares = 0.0
    for j in range(len(rests)):
        squares += weights[j] * rests[j] * rests[j]
        rests[j] *= weights[j]
    return squares


@subroutine
def _move_points(space: AxisSpace, x: np.ndarray, axis: int) -> None:
    """Move each point to its best place on the axis, by one sweep over the others in order."""
    line, order, rests = x[axis], space.order, space.rests
    for i in range(len(line)):
        _weighted_rests(space, x, axis, i)
        # Between two neighbours the point's stress is mass · t² − 2 · linear · t + 2 · constant. Begin left of all.
        mass, linear, constant = space.degrees[i], 0.0, 0.0
        for j in range(len(line)):
            linear += space.weights[i, j] * line[j] - rests[j]
            constant -= rests[j] * line[j]
        low, best, best_place, old_rank, new_rank = -np.inf, np.inf, line[i], 0, 0
        for rank in range(len(line) + 1):
            j = order[min(rank, len(line) - 1)]
            high = line[j] if rank < len(line) else np.inf
            place = min(max(linear / mass, low), high)
            value = (mass * place - 2 * linear) * place + 2 * constant
            if value < best:
                best, best_place, new_rank = value, place, rank
            if j == i and rank < len(line):
                old_rank = rank
            low, linear, constant = high, linear + 2 * rests[j], constant + 2 * rests[j] * line[j]
        line[i] = best_place
        new_rank -= new_rank > old_rank
        way = 1 if new_rank > old_rank else -1
        for rank in range(old_rank, new_rank, way):
            order[rank] = order[rank + way]
        order[new_rank] = i


@subroutine
def _solve_order(space: AxisSpace, x: np.ndarray, axis: int) -> float:
    """The best axis with the points in this order, by isotonic regression. Returns the stress before that."""
    line, ranks = x[axis], space.ranks
    for rank in range(len(line)):
        ranks[space.order[rank]] = rank
    stress = 0.0
    for i in range(len(line)):
        stress += _weighted_rests(space, x, axis, i)
        slope, weights, own, own_rank = 0.0, space.weights[i], line[i], ranks[i]
        for j in range(len(line)):
            gap, signed_rest = own - line[j], space.rests[j] if ranks[j] < own_rank else -space.rests[j]
            slope += weights[j] * gap - signed_rest
            stress += (weights[j] * gap - 2 * signed_rest) * gap
        space.targets[i] = own - slope / space.curvatures[i]
    isotonic(space.targets, space.curvatures, space.order, space.pools)
    for i in range(len(line)):
        line[i] = space.targets[i]
    return stress / 2


@kernel
def search_axes(space: AxisSpace, x: np.ndarray, tolerance: float, most_rounds: int) -> int:
    """Improve one axis after another until a round gains less than `tolerance` of the stress. Returns the rounds."""
    previous = stress = np.inf
    for rounds in range(most_rounds):
        for axis in range(len(x)):
            if is_raised(space.halt):
                return rounds
            sort_by(x[axis], space.order)
            _move_points(space, x, axis)
            stress = _solve_order(space, x, axis)
        if previous - stress <= tolerance * abs(stress):
            return rounds + 1
        previous = stress
    return most_rounds
