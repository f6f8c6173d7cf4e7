"""The shapes in which files list a matrix row by row."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gamds.io.storage import allocate, row_chunks
from smacof.memory import release


@dataclass(frozen=True)
class Shape:
    part: str  # "lower", "upper" or "both"
    diagonal: bool = True

    def span(self, row: int, n: int) -> range:
        """The columns that this row lists."""
        start = row + (not self.diagonal) if self.part == "upper" else 0
        return range(start, row + self.diagonal if self.part == "lower" else n)

    def __str__(self) -> str:
        return "square" if self.part == "both" else f"{self.part} triangle"


SQUARE = Shape("both")


def condensed_size(n_pairs: int) -> int:
    """The number of objects that have this many pairs, rounded down."""
    return (1 + math.isqrt(1 + 8 * n_pairs)) // 2


def condensed_index(row: int, column: int, n: int) -> int:
    """Where SciPy's pdist puts the pair row < column."""
    return row * (2 * n - row - 3) // 2 + column - 1


def condensed_pair(index: int, n: int) -> tuple[int, int]:
    row = n - 1 - condensed_size(math.comb(n, 2) - 1 - index)
    return row, index - condensed_index(row, 0, n)


def square_from_rows(n: int, shape: Shape, source: np.ndarray, row: Callable[[int, int], np.ndarray]) -> np.ndarray:
    """A square with NaN wherever the shape lists nothing. `row(i, count)` gives the values of row i from `source`."""
    square = allocate((n, n))
    for rows in row_chunks(square):
        square[rows] = np.nan
        for index in range(rows.start, rows.stop):
            if span := shape.span(index, n):
                square[index, span.start : span.stop] = row(index, len(span))
        release(source)
    return square
