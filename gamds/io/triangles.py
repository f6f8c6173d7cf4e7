"""The shapes in which files list a matrix row by row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gamds.io.content import Matrix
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


def listed_matrix(
    name: str, flat: np.ndarray, shape: Shape, labels: list[str] | None, place: Callable[[int], str], n: int, tool: str
) -> Matrix:
    """The matrix whose rows stand one after another in `flat`."""
    if shape == SQUARE:
        values = flat.reshape(n, n)
    else:
        starts = np.cumsum([0, *(len(shape.span(row, n)) for row in range(n))])
        values = square_from_rows(n, shape, flat, lambda row, count: flat[starts[row] : starts[row] + count])
    return Matrix(
        name=name,
        labels=labels,
        place=place,
        values=values,
        cell=lambda row, column: f"{place(row)}, value {column - shape.span(row, n).start + 1}",
        notes=[str(shape), tool],
    )
