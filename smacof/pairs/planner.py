"""The one place that decides whether δ is computed on the fly, or once and kept in memory or on disk.

It goes by the source's `cost`, which is a fixed formula with measured constants, and by the free memory. Nothing is
timed during a fit, so a busy machine gets the same plan as an idle one.
"""

from typing import Literal, TypedDict

import numpy as np

from smacof import memory
from smacof.dissimilarities import Dissimilarities
from smacof.model.problem import Problem

Storage = Literal["given", "on the fly", "tiles in memory", "matrix in memory", "matrix on disk"]

# Nanoseconds for one δ.
_MODERATE = 4.0  # up to here it is kept only as tiles, and only in as much memory as its cost is worth
_SURVEY = 15.0  # ... and up to here at other levels than ratio, which covers counts of some hundred species
_READ_BACK = 0.2  # a pass over kept tiles

_BYTES_PER_NANOSECOND = 1.5e9  # what a rank may spend on tiles, for each nanosecond that a δ costs
_LITTLE_MEMORY = 2**29  # bytes
_SMALLEST_MATRIX = 200  # objects
_LARGEST_FOR_ANY_COST = 700  # objects: so small a matrix is read faster than even the cheapest δ is asked for again
_LARGEST_FLOAT64_MATRIX = 2000
_FLOAT32_UNITS = (1e-15, 1e15)
_PASSES_PER_SOLVE = 30
#: What the choice of a method assumes can be kept, in bytes. Free memory would differ between runs and ranks.
_ASSUMED_MEMORY = 3.2e9


class DeltaPlan(TypedDict):
    """How a fit gets its δ. It is stored in result.json."""

    storage: Storage
    #: The road that the source takes, if it has a choice: "differences", "products" or "nonzeros".
    computed_by: str | None
    #: What one δ was expected to cost.
    nanoseconds: float


def plan_deltas(
    problem: Problem, ranks: int = 1, *, has_folder: bool = False, all_pairs: bool = True, is_quick: bool = False
) -> DeltaPlan:
    """The plan for a method that reads `all_pairs` or only some, and that reads them often unless it `is_quick`."""
    data = problem.data
    storage: Storage
    if data.objects is None and not data.is_expensive:
        storage = "given"
    elif not all_pairs:
        storage = "on the fly"
    elif data.is_expensive:
        storage = "matrix on disk" if has_folder else "matrix in memory"
    elif not is_quick and keeps_matrix(problem, ranks):
        storage = "matrix in memory"
    else:
        storage = "tiles in memory" if keeps_tiles(problem, 2.0 * data.n**2 / ranks) else "on the fly"
    return DeltaPlan(storage=storage, computed_by=data.computed_by or None, nanoseconds=round(data.cost, 2))


def matrix_type(problem: Problem) -> type:
    """A large matrix is kept in the precision of a large descent."""
    is_single = problem.n > _LARGEST_FLOAT64_MATRIX and _FLOAT32_UNITS[0] < problem.unit < _FLOAT32_UNITS[1]
    return np.float32 if is_single else np.float64


def keeps_matrix(problem: Problem, ranks: int) -> bool:
    """Whether the square matrix pays, which the start, the descent and the scoring then all read.

    Several ranks keep only their own tiles instead, so that each needs its share of the memory.
    """
    data = problem.data
    if data.objects is None or ranks > 1 or data.n < _SMALLEST_MATRIX:
        return False
    if data.cost <= _MODERATE and data.n > _LARGEST_FOR_ANY_COST:
        return False
    n_bytes = 1.5 * np.dtype(matrix_type(problem)).itemsize * data.n**2  # with the tiles of a descent
    return memory.fits(n_bytes, 0.5) and not _is_large_survey(problem, n_bytes)


def keeps_tiles(problem: Problem, n_bytes: float, ranks_on_node: int = 1) -> bool:
    """Whether a rank should keep its tiles, of so many bytes, from one pass to the next."""
    data = problem.data
    if not pays_to_keep_tiles(problem, n_bytes):
        return False
    has_weights = data.objects is None or problem.weights is not None  # a missing pair has a weight of 0
    return memory.fits((2 if has_weights else 1.25) * n_bytes * ranks_on_node, 0.8)


def pays_to_keep_tiles(problem: Problem, n_bytes: float) -> bool:
    """Whether tiles are kept if there is memory for them."""
    if problem.data.objects is None or problem.weights is not None:
        return True
    return _pays_to_keep(problem.data, n_bytes) and not _is_large_survey(problem, n_bytes)


def _is_large_survey(problem: Problem, n_bytes: float) -> bool:
    """Non-metric maps of tens of thousands of samples should fit a laptop, even if that takes a few times as long."""
    is_affordable = problem.data.objects is not None and problem.weights is None and problem.data.cost <= _SURVEY
    return problem.level != "ratio" and is_affordable and n_bytes > _LITTLE_MEMORY


def _pays_to_keep(data: Dissimilarities, n_bytes: float) -> bool:
    return data.cost > _MODERATE or n_bytes <= _BYTES_PER_NANOSECOND * data.cost


def solve_nanoseconds(data: Dissimilarities) -> float:
    """What a descent over all pairs takes one core. It is infinite if an expensive δ would be too large to keep."""
    pairs = data.n**2 / 2
    if data.is_expensive:
        return pairs * data.cost if 16 * pairs <= _ASSUMED_MEMORY else np.inf
    is_kept = 4 * pairs <= _ASSUMED_MEMORY and _pays_to_keep(data, 4 * pairs)
    return pairs * (_PASSES_PER_SOLVE * _READ_BACK + data.cost * (3 if is_kept else _PASSES_PER_SOLVE))
