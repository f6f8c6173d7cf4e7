"""Checking a square or condensed matrix, and rewriting it only if it needs that."""

from dataclasses import replace

import numpy as np

from _userio.errors import InputError
from gamds.io import storage
from gamds.io.checking.checked import Checked
from gamds.io.checking.resemblance import SAMPLE, doubt_dissimilarities, hold_different_things
from gamds.io.checking.tiles import Findings, diagonal_of, examine, rewritten
from gamds.io.checking.values import (
    AS_GIVEN,
    DISSIMILARITIES,
    SIMILARITIES,
    WEIGHTS,
    Conversion,
    are_slightly_negative,
    asymmetry_error,
    heading_of,
    noise_level,
    range_error,
)
from gamds.io.content import Matrix
from gamds.io.labels import counted, naming, quoted
from gamds.io.options import ReadOptions
from gamds.io.sharing import Sharing
from gamds.io.triangles import condensed_index
from smacof.dissimilarities import StoredMatrix


def check_matrix(matrix: Matrix, options: ReadOptions, sharing: Sharing, meaning: str) -> Checked:
    """Under MPI every rank has the matrix mapped. All share the checks, and the root does any rewriting."""
    notes, world, is_square = list(matrix.notes), sharing.team.world, matrix.values.ndim == 2
    if not is_square:
        options.refuse(("symmetrize",), f"on {matrix.name}, which gives each pair once")
    noise = noise_level(matrix.values[:50, :1000] if is_square else matrix.values[:50_000]) / matrix.divisor
    found, diagonal = examine(matrix, meaning, noise, sharing.team), sharing.from_root(lambda: diagonal_of(matrix))
    is_undeclared = meaning == DISSIMILARITIES and options.kind is None and is_square and np.isnan(diagonal).all()
    if is_undeclared and not found.asymmetric and (matrix.is_printed or not found.bad):
        corner = _corner(matrix)
        doubt_dissimilarities(matrix.name, np.fmax(corner, corner.T), matrix.is_printed)
    if meaning == DISSIMILARITIES:
        _require_zero_diagonal(matrix, diagonal, found, noise)
    elif meaning == SIMILARITIES:
        found.bad += [(index, index) for index in np.flatnonzero(np.isinf(diagonal)).tolist()]
    is_rewritten = bool(found.asymmetric) or options.zero_negatives or options.symmetrize in ("lower", "upper")
    if found.bad and not (options.zero_negatives or options.symmetrize in ("lower", "upper")):
        raise _range_error(matrix, found, meaning)
    if is_rewritten:
        rule = options.symmetrize or (_only_filled_side(matrix, found, meaning, options) if found.asymmetric else None)
        if rule:
            notes.append(
                f"symmetrized by {rule}" if options.symmetrize else f"{rule} triangle, with zeros in the other"
            )
        least = 0 if options.zero_negatives else -np.inf
        notes += ["negative values taken as 0"] * options.zero_negatives
        corrected = sharing.from_root(
            lambda: rewritten(matrix, rule, lambda tile, rows, columns: np.maximum(tile, least))
        )
        matrix = replace(matrix, values=corrected, divisor=1.0, may_overwrite=world.size == 1)
        found = examine(matrix, meaning, noise, sharing.team)
        if found.bad:
            raise _range_error(matrix, found, meaning, is_lower=rule == "lower")
    absent = options.absent if isinstance(options.absent, float) and found.n_missing else None
    if absent is not None:
        notes.append(f"{counted(found.n_missing, 'missing pair')} taken as {absent:g}")
        found.smallest, found.largest = min(found.smallest, absent), max(found.largest, absent)
        found.n_missing = 0
    conversion = None
    if meaning == SIMILARITIES:
        conversion = Conversion.choose(matrix.name, options, found.smallest, found.largest, diagonal)

    def finished(tile: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        tile = tile if absent is None else np.where(np.isnan(tile), absent, tile)
        if conversion:
            return conversion.apply(tile, diagonal[rows, None] + diagonal[columns] if is_square else 0.0)
        return np.fmax(tile, 0) if meaning == WEIGHTS else np.maximum(tile, 0)

    values = matrix.values
    diagonal_left = diagonal if is_square and not is_rewritten else np.zeros(1)
    if conversion or absent is not None or not _is_usable(matrix, found, diagonal_left, noise, meaning):
        values = sharing.from_root(lambda: rewritten(matrix, None, finished))
    elif values.flags.f_contiguous:
        values = values.T  # the same matrix, with each row in one piece
    if found.n_missing:
        notes.append(f"{counted(found.n_missing, 'pair')} missing")
    return Checked(
        StoredMatrix,
        {"values": values, "labels": matrix.labels},
        [heading_of(matrix.n, matrix.noun, meaning), naming(matrix.labels), *notes, str(conversion or AS_GIVEN)],
        (conversion.provenance() if conversion else {"kind": meaning})
        | ({"missing_pairs": found.n_missing} if found.n_missing else {}),
        matrix.annotations,
    )


def _corner(matrix: Matrix) -> np.ndarray:
    return np.array(matrix.values[:SAMPLE, :SAMPLE], np.float64) / matrix.divisor


def _range_error(matrix: Matrix, found: Findings, meaning: str, is_lower: bool = False) -> InputError:
    row, column = min(found.bad)[:: -1 if is_lower else 1]
    return range_error(*_described(matrix, row, column), meaning, are_slightly_negative(found.smallest, found.largest))


def _is_usable(matrix: Matrix, found: Findings, diagonal: np.ndarray, noise: float, meaning: str) -> bool:
    """Whether the values can serve as they are."""
    if matrix.values.dtype not in (np.float32, np.float64) or matrix.divisor != 1:
        return False
    if found.has_one_sided or found.smallest < 0 or (meaning == WEIGHTS and found.n_missing):
        return False
    if not matrix.may_overwrite and isinstance(matrix.values, np.memmap) and matrix.values.nbytes > storage.SMALL_BYTES:
        # Mere rounding is not worth a copy of a large file.
        return bool((np.abs(diagonal) <= noise).all())
    return not found.is_inexact and not diagonal.any()


def _only_filled_side(matrix: Matrix, found: Findings, meaning: str, options: ReadOptions) -> str:
    """An asymmetric matrix is in order only if it is a triangle, with zeros for its other half."""
    if len(found.sides) == 1 and matrix.n > 2:
        return min(found.sides)
    row, column = min(found.asymmetric)
    hint = "" if options.kind or meaning == WEIGHTS else " If the rows are vectors, say --as vectors."
    if hold_different_things(_corner(matrix)):
        (place, value), (other_place, other_value) = _described(matrix, row, column), _described(matrix, column, row)
        raise InputError(
            f"{place} is {value:.10g}, but {other_place} is {other_value:.10g}. The two halves seem to hold different "
            "things, such as distances and their p-values. Choose one with --symmetrize lower or --symmetrize upper."
            f"{hint}"
        )
    raise asymmetry_error(*_described(matrix, row, column), *_described(matrix, column, row), hint)


def _described(matrix: Matrix, row: int, column: int) -> tuple[str, float]:
    """Words that say where a cell stands and which pair it belongs to, and the value of that cell."""
    pair = [str(index) if matrix.labels is None else quoted(matrix.labels[index]) for index in (row, column)]
    index = (row, column) if matrix.values.ndim == 2 else condensed_index(row, column, matrix.n)
    return f"{matrix.cell(row, column)}: cell ({', '.join(pair)})", float(matrix.values[index]) / matrix.divisor


def _require_zero_diagonal(matrix: Matrix, diagonal: np.ndarray, found: Findings, noise: float) -> None:
    wrong = np.flatnonzero(np.abs(diagonal) > noise).tolist()
    if not wrong:
        return
    if np.allclose(diagonal, 1) and max(-found.smallest, found.largest) <= 1 + 1e-6:
        raise InputError(
            f"{matrix.name} has ones on its diagonal and the rest between −1 and 1, like similarities or correlations. "
            "Say --as similarities; or --as vectors, if its rows are vectors."
        )
    if np.allclose(diagonal, 100, atol=0.01) and found.smallest >= 0 and found.largest <= 100:
        raise InputError(f"{matrix.name} has 100 on its diagonal, like percentages of identity. Say --as similarities.")
    place, value = _described(matrix, wrong[0], wrong[0])
    raise InputError(
        f"{place} is {value:g}, but an object's dissimilarity to itself is 0. "
        "Correct it; or say --as similarities or --as vectors, if that is what the file holds."
    )
