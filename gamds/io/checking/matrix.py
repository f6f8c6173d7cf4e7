"""Checking a square or condensed matrix tile by tile, and rewriting it only if it needs that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from _userio.errors import InputError
from gamds.io.checking.checked import Checked
from gamds.io.checking.values import (
    DISSIMILARITIES,
    SIMILARITIES,
    WEIGHTS,
    Conversion,
    asymmetry_error,
    combine,
    disagree,
    noise_level,
    out_of_range,
    own_similarities,
    range_error,
)
from gamds.io.content import Matrix
from gamds.io.labels import quoted
from gamds.io.options import ReadOptions
from gamds.io.sharing import Sharing
from gamds.io.storage import allocate, row_chunks
from smacof.dissimilarities import StoredMatrix
from smacof.memory import release

_TILE = 256
_STRETCH = 1 << 18

Cell = tuple[int, int]


@dataclass
class _Findings:
    """What a pass over some tiles saw off the diagonal. The lists hold the first such cell of each tile."""

    bad: list[Cell] = field(default_factory=list)
    asymmetric: list[Cell] = field(default_factory=list)
    smallest: float = math.inf
    largest: float = -math.inf
    n_missing: int = 0
    has_rounding: bool = False
    has_one_sided: bool = False
    #: The sides of the diagonal that hold anything besides zeros.
    sides: set[str] = field(default_factory=set)

    def add(self, other: "_Findings") -> None:
        self.bad, self.asymmetric = self.bad + other.bad, self.asymmetric + other.asymmetric
        self.smallest, self.largest = min(self.smallest, other.smallest), max(self.largest, other.largest)
        self.n_missing += other.n_missing
        self.has_rounding |= other.has_rounding
        self.has_one_sided |= other.has_one_sided
        self.sides |= other.sides


def check_matrix(matrix: Matrix, options: ReadOptions, sharing: Sharing, meaning: str) -> Checked:
    """Under MPI every rank has the matrix mapped, and looks at its own share of the tiles."""
    values, world, notes = matrix.values, sharing.team.world, list(matrix.notes)
    if values.ndim == 1:
        options.refuse(("symmetrize",), f"on {matrix.name}, which gives each pair once")
    noise = noise_level(values[:50, :1000] if values.ndim == 2 else values[:50_000])
    found = _Findings()
    for share in world.allgather(_survey(matrix, meaning, noise, world.rank, world.size)):
        found.add(share)
    diagonal = sharing.from_root(lambda: _diagonal(matrix))
    if meaning == DISSIMILARITIES:
        _require_zero_diagonal(matrix, diagonal, found, noise)
    for row, column in sorted(found.bad)[:1] + [
        (i, i) for i in np.flatnonzero(np.isinf(diagonal))[:1] if meaning != WEIGHTS
    ]:
        raise range_error(_name_cell(matrix, row, column), _value(matrix, row, column), meaning)
    rule = options.symmetrize
    if found.asymmetric and rule is None:
        if len(found.sides) > 1 or matrix.n < 3:
            row, column = min(found.asymmetric)
            hint = "" if options.kind or meaning == WEIGHTS else " If the rows are vectors, say --as vectors."
            cells = ((_name_cell(matrix, *cell), _value(matrix, *cell)) for cell in ((row, column), (column, row)))
            raise asymmetry_error(*next(cells), *next(cells), hint)
        rule = found.sides.pop()
        notes.append(f"{rule} triangle, with zeros in the other")
    elif found.asymmetric:
        notes.append(f"symmetrized by {rule}")
    conversion = None
    if meaning == SIMILARITIES:
        largest = np.nanmax(np.append(diagonal, found.largest))
        smallest = _smallest_kept(matrix, rule) if rule and options.similarity == "log" else found.smallest
        conversion = Conversion.choose(matrix.name, options, smallest, float(largest))
        own_similarities(matrix.name, diagonal, conversion)
        notes.append(str(conversion))
    is_mapped = isinstance(values, np.memmap) and not matrix.ours
    is_sound = not (conversion or found.asymmetric or found.has_one_sided or found.smallest < 0 or matrix.divisor != 1)
    is_sound &= values.dtype in (np.float32, np.float64) and not (meaning == WEIGHTS and found.n_missing)
    # Differences of rounding are not worth a copy of a mapped file.
    is_exact = not found.has_rounding and (values.ndim == 1 or not diagonal.any())
    if not is_sound or not (is_exact or (is_mapped and bool((np.abs(diagonal) <= noise).all()))):
        values = sharing.from_root(lambda: _rewritten(matrix, rule, conversion, diagonal, meaning))
    elif values.ndim == 2 and values.flags.f_contiguous:
        values = values.T  # the same matrix, with its rows in one piece
    if found.n_missing:
        notes.append(f"{found.n_missing:,} pair{'s' * (found.n_missing > 1)} missing")
    return Checked(
        StoredMatrix,
        {"values": values, "labels": matrix.labels},
        [f"{matrix.n:,} × {matrix.n:,} {meaning}", "unlabelled" if matrix.labels is None else "labelled", *notes],
        conversion.provenance() if conversion else {"kind": meaning},
        matrix.annotations,
    )


def _tiles(n: int) -> Iterator[tuple[slice, slice]]:
    """The tiles on and above the diagonal."""
    for top in range(0, n, _TILE):
        for left in range(top, n, _TILE):
            yield slice(top, top + _TILE), slice(left, left + _TILE)


def _halves(matrix: Matrix, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
    """A tile, and its mirror image turned to match it."""
    halves = [
        np.array(part, np.float64, order="C") for part in (matrix.values[rows, columns], matrix.values[columns, rows].T)
    ]
    if columns.stop >= matrix.n or columns.start // _TILE % 8 == 7:
        release(matrix.values)
    return (halves[0], halves[1]) if matrix.divisor == 1 else (halves[0] / matrix.divisor, halves[1] / matrix.divisor)


def _survey(matrix: Matrix, meaning: str, noise: float, rank: int, n_ranks: int) -> _Findings:
    found, values = _Findings(), matrix.values
    if values.ndim == 1:
        for start in range(rank * _STRETCH, len(values), n_ranks * _STRETCH):
            stretch = np.array(values[start : start + _STRETCH], np.float64)
            found.bad += [
                _pair_at(start + int(k), matrix.n) for k in np.flatnonzero(out_of_range(stretch, meaning, noise))[:1]
            ]
            _note_range(found, stretch)
            found.n_missing += int(np.isnan(stretch).sum())
            release(values)
        return found
    noise /= matrix.divisor
    n_tiles = math.comb(-(-matrix.n // _TILE) + 1, 2)
    for rows, columns in islice(_tiles(matrix.n), n_tiles * rank // n_ranks, n_tiles * (rank + 1) // n_ranks):
        upper, lower = _halves(matrix, rows, columns)
        where = np.triu_indices(len(upper), 1) if rows == columns else None
        width = upper.shape[1]
        upper, lower = (upper[where], lower[where]) if where else (upper.ravel(), lower.ravel())

        def first(
            mask: np.ndarray,
            where: tuple[np.ndarray, np.ndarray] | None = where,
            corner: Cell = (rows.start, columns.start),
            width: int = width,
        ) -> list[Cell]:
            offsets = [(where[0][k], where[1][k]) if where else divmod(k, width) for k in np.flatnonzero(mask)[:1]]
            return [(corner[0] + int(down), corner[1] + int(across)) for down, across in offsets]

        if not upper.size:
            continue
        smallest, largest = float(upper.min()), float(upper.max())
        if 0 <= smallest <= largest < math.inf and np.array_equal(upper, lower):  # as nearly every tile is
            found.add(_Findings(smallest=smallest, largest=largest, sides={"upper", "lower"} if largest else set()))
            continue
        found.bad += first(out_of_range(upper, meaning, noise))
        found.bad += [(column, row) for row, column in first(out_of_range(lower, meaning, noise))]
        with np.errstate(invalid="ignore", over="ignore"):
            found.asymmetric += first(disagree(upper, lower, noise))
        absent_above, absent_below = np.isnan(upper), np.isnan(lower)
        found.n_missing += int((absent_above & absent_below).sum())
        found.has_one_sided |= bool((absent_above != absent_below).any())
        found.has_rounding |= bool(((upper != lower) & ~absent_above).any())
        found.sides |= {side for side, cells in (("upper", upper), ("lower", lower)) if np.nan_to_num(cells).any()}
        _note_range(found, upper)
        _note_range(found, lower)
    release(values)
    return found


def _note_range(found: _Findings, values: np.ndarray) -> None:
    found.smallest = float(np.fmin.reduce(values, initial=found.smallest))
    found.largest = float(np.fmax.reduce(values, initial=found.largest))


def _smallest_kept(matrix: Matrix, rule: str) -> float:
    found = _Findings()
    for rows, columns in _tiles(matrix.n):
        kept = combine(*_halves(matrix, rows, columns), rule)
        _note_range(found, kept[np.triu_indices(len(kept), 1)] if rows == columns else kept.ravel())
    return found.smallest


def _pair_at(index: int, n: int) -> Cell:
    """The pair at an index of a condensed matrix."""
    ends = np.cumsum(np.arange(n - 1, 0, -1))
    row = int(np.searchsorted(ends, index, "right"))
    return row, n - int(ends[row] - index)


def _value(matrix: Matrix, row: int, column: int) -> float:
    index = (row, column) if matrix.values.ndim == 2 else row * (2 * matrix.n - row - 3) // 2 + column - 1
    return float(matrix.values[index]) / matrix.divisor


def _name_cell(matrix: Matrix, row: int, column: int) -> str:
    pair = (
        f"{row}, {column}" if matrix.labels is None else f"{quoted(matrix.label(row))}, {quoted(matrix.label(column))}"
    )
    return f"{matrix.cell(row, column)}: cell ({pair})"


def _diagonal(matrix: Matrix) -> np.ndarray:
    diagonal = np.full(matrix.n, np.nan)
    for rows in row_chunks(matrix.values) if matrix.values.ndim == 2 else ():
        diagonal[rows] = matrix.values[rows, rows].diagonal() / matrix.divisor
    return diagonal


def _require_zero_diagonal(matrix: Matrix, diagonal: np.ndarray, found: _Findings, noise: float) -> None:
    wrong = np.flatnonzero(np.abs(diagonal) > noise / matrix.divisor)
    if not len(wrong):
        return
    if np.allclose(diagonal, 1) and max(-found.smallest, found.largest) <= 1 + 1e-6:
        raise InputError(
            f"{matrix.name} has ones on its diagonal and the rest between −1 and 1, like similarities or correlations. "
            "Say --as similarities; or --as vectors, if its rows are vectors."
        )
    index = int(wrong[0])
    raise InputError(
        f"{_name_cell(matrix, index, index)} is {diagonal[index]:g}, but an object's dissimilarity to itself is 0. "
        "Correct it; or say --as similarities or --as vectors, if that is what the file holds."
    )


def _rewritten(
    matrix: Matrix, rule: str | None, conversion: Conversion | None, diagonal: np.ndarray, meaning: str
) -> np.ndarray:
    """Symmetric floats with a zero diagonal, in place if the values are ours."""
    source = matrix.values
    dtype = np.float32 if source.dtype.kind == "f" and source.dtype.itemsize <= 4 else np.float64
    target = source if matrix.ours else allocate(source.shape, dtype)

    def finished(values: np.ndarray, own: np.ndarray | float = 0.0) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):  # on the diagonal, which is overwritten
            values = conversion.apply(values, own) if conversion else np.maximum(values, 0)
        return np.nan_to_num(values) if meaning == WEIGHTS else values

    if source.ndim == 1:
        for rows in row_chunks(source, target):
            target[rows] = finished(np.array(source[rows], np.float64))
        return target
    for rows, columns in _tiles(matrix.n):
        with np.errstate(invalid="ignore"):
            tile = finished(combine(*_halves(matrix, rows, columns), rule), diagonal[rows, None] + diagonal[columns])
        if rows == columns:
            tile = np.triu(tile, 1) + np.triu(tile, 1).T
        target[rows, columns], target[columns, rows] = tile, tile.T
        release(target)
    return target
