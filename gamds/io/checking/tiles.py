"""Passes over a square or condensed matrix that hold one tile at a time, so that a mapped file is never loaded."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from gamds.io.checking.values import combine, disagree, out_of_range
from gamds.io.content import Matrix
from gamds.io.storage import allocate, row_chunks
from gamds.io.triangles import condensed_pair
from smacof.memory import release
from smacof.parallel import Team

_TILE = 256
_STRETCH = 1 << 18

Cell = tuple[int, int]


@dataclass
class Findings:
    """What a pass saw off the diagonal. The lists hold the first such cell of each tile."""

    bad: list[Cell] = field(default_factory=list)
    asymmetric: list[Cell] = field(default_factory=list)
    smallest: float = math.inf
    largest: float = -math.inf
    n_missing: int = 0
    #: Whether the two cells of some pair differ at all, and whether one is missing while the other is not.
    is_inexact: bool = False
    has_one_sided: bool = False
    #: The sides of the diagonal that hold anything besides zeros.
    sides: set[str] = field(default_factory=set)

    def add(self, other: "Findings") -> None:
        self.bad += other.bad
        self.asymmetric += other.asymmetric
        self.smallest, self.largest = min(self.smallest, other.smallest), max(self.largest, other.largest)
        self.n_missing += other.n_missing
        self.is_inexact |= other.is_inexact
        self.has_one_sided |= other.has_one_sided
        self.sides |= other.sides


def examine(matrix: Matrix, meaning: str, noise: float, team: Team) -> Findings:
    """Each rank looks at its share of the matrix, and all learn what was found."""
    own, values, world = Findings(), matrix.values, team.world
    if values.ndim == 1:
        for start in range(world.rank * _STRETCH, len(values), world.size * _STRETCH):
            stretch = np.array(values[start : start + _STRETCH], np.float64)
            own.add(_compare(stretch, stretch, meaning, noise, lambda k: condensed_pair(start + k, matrix.n)))  # noqa: B023
            release(values)
    else:
        n_tiles = math.comb(-(-matrix.n // _TILE) + 1, 2)
        share = n_tiles * world.rank // world.size, n_tiles * (world.rank + 1) // world.size
        # Every thread would keep some megabytes of a mapped file resident.
        workers = Team() if isinstance(values, np.memmap) else team
        tiles = islice(_tiles(matrix.n), *share)
        for findings in workers.map(lambda tile: _examine_tile(matrix, tile[0], tile[1], meaning, noise), tiles):
            own.add(findings)
        release(values)
    found = Findings()
    for part in world.allgather(own):
        found.add(part)
    return found


def _examine_tile(matrix: Matrix, rows: slice, columns: slice, meaning: str, noise: float) -> Findings:
    cells = np.asarray(matrix.values[rows, columns])
    if cells.size > 1 and np.array_equal(cells, matrix.values[columns, rows].T):  # a sound tile needs no conversion
        if rows == columns:  # the diagonal is checked elsewhere
            cells = cells.copy()
            np.fill_diagonal(cells, cells[0, 1])
        smallest, largest = float(cells.min()) / matrix.divisor, float(cells.max()) / matrix.divisor
        if 0 <= smallest <= largest < math.inf:
            _release_now_and_then(matrix.values, columns)
            return Findings(smallest=smallest, largest=largest, sides={"upper", "lower"} if largest else set())
    upper, lower = _halves(matrix, rows, columns)
    if rows == columns:
        down, across = np.triu_indices(len(upper), 1)
        pairs = upper[down, across], lower[down, across]
        return _compare(*pairs, meaning, noise, lambda k: (rows.start + int(down[k]), rows.start + int(across[k])))
    width = upper.shape[1]
    pairs = upper.ravel(), lower.ravel()
    return _compare(*pairs, meaning, noise, lambda k: (rows.start + k // width, columns.start + k % width))


def _compare(
    upper: np.ndarray, lower: np.ndarray, meaning: str, noise: float, cell_at: Callable[[int], Cell]
) -> Findings:
    """Findings about pairs, given the cell of each above the diagonal and below it."""
    if not upper.size:
        return Findings()
    smallest, largest = float(upper.min()), float(upper.max())
    if 0 <= smallest <= largest < math.inf and np.array_equal(upper, lower):  # as nearly every tile is
        return Findings(smallest=smallest, largest=largest, sides={"upper", "lower"} if largest else set())

    def first(mask: np.ndarray) -> list[Cell]:
        return [cell_at(int(mask.argmax()))] if mask.any() else []

    both, absent_above, absent_below = np.append(upper, lower), np.isnan(upper), np.isnan(lower)
    bad_below = [(column, row) for row, column in first(out_of_range(lower, meaning, noise))]
    return Findings(
        bad=first(out_of_range(upper, meaning, noise)) + bad_below,
        asymmetric=first(disagree(upper, lower, noise)),
        smallest=float(np.fmin.reduce(both, initial=math.inf)),
        largest=float(np.fmax.reduce(both, initial=-math.inf)),
        n_missing=int((absent_above & absent_below).sum()),
        is_inexact=bool(((upper != lower) & ~absent_above).any()),
        has_one_sided=bool((absent_above != absent_below).any()),
        sides={side for side, cells in (("upper", upper), ("lower", lower)) if (np.abs(cells) > 0).any()},
    )


def diagonal_of(matrix: Matrix) -> np.ndarray:
    """The diagonal, with NaN where the matrix gives no value."""
    diagonal = np.full(matrix.n, np.nan)
    for rows in row_chunks(matrix.values) if matrix.values.ndim == 2 else ():
        diagonal[rows] = matrix.values[rows, rows].diagonal() / matrix.divisor
    return diagonal


def rewritten(matrix: Matrix, rule: str | None, change: Callable[[np.ndarray, slice, slice], np.ndarray]) -> np.ndarray:
    """The values as floats, made symmetric by `rule` and passed through `change`, with a zero diagonal."""
    source = matrix.values
    dtype = np.float32 if source.dtype.kind == "f" and source.dtype.itemsize <= 4 else np.float64
    target = source if matrix.may_overwrite else allocate(source.shape, dtype)
    if source.ndim == 1:
        for rows in row_chunks(source, target):
            target[rows] = change(np.array(source[rows], np.float64), rows, rows)
        return target
    for rows, columns in _tiles(matrix.n):
        with np.errstate(divide="ignore", invalid="ignore"):  # on the diagonal, which is overwritten
            tile = change(combine(*_halves(matrix, rows, columns), rule), rows, columns)
        if rows == columns:
            tile = np.triu(tile, 1) + np.triu(tile, 1).T
        target[rows, columns], target[columns, rows] = tile, tile.T
        _release_now_and_then(target, columns)
    return target


def _tiles(n: int) -> Iterator[tuple[slice, slice]]:
    """The tiles on and above the diagonal."""
    for top in range(0, n, _TILE):
        for left in range(top, n, _TILE):
            yield slice(top, top + _TILE), slice(left, left + _TILE)


def _halves(matrix: Matrix, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
    """A tile, and its mirror image turned to match it."""
    upper = np.divide(matrix.values[rows, columns], matrix.divisor, dtype=np.float64, order="C", subok=False)
    lower = np.divide(matrix.values[columns, rows].T, matrix.divisor, dtype=np.float64, order="C", subok=False)
    _release_now_and_then(matrix.values, columns)
    return upper, lower


def _release_now_and_then(values: np.ndarray, columns: slice) -> None:
    """The system maps far more around each row of a tile than the row itself, so a few tiles make many megabytes."""
    if columns.stop >= len(values) or columns.start // _TILE % 4 == 3:
        release(values)
