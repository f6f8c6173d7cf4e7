"""A table read as a square, a triangle or a condensed matrix."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from _userio.errors import InputError, InputWarning
from gamds.io.content import Matrix
from gamds.io.labels import clean, listed, match, quoted, require_distinct
from gamds.io.options import ReadOptions
from gamds.io.tables.roles import Roles
from gamds.io.tables.table import Table
from gamds.io.triangles import Shape, square_from_rows

_CORNER = 200
_HEEDED = ("layout", "label_column", "exclude")


def as_condensed(table: Table, roles: Roles, options: ReadOptions) -> Matrix | None:
    """A bare column or row of n(n − 1)/2 numbers, as SciPy's pdist gives them."""
    is_bare = len(roles.values) == table.width and 1 in (len(table), table.width)
    is_asked = options.layout == "condensed"
    if not is_asked and (options.layout or not is_bare or (table.header and not options.wants_pairs)):
        return None
    if not is_asked and not options.wants_pairs and (options.metric or options.standardize):
        return None
    values = table.values(roles.values).reshape(-1)
    n = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if 1 not in (len(table), len(roles.values)) or n * (n - 1) // 2 != len(values):
        raise InputError(
            f"{table.name} has {len(table):,} × {len(roles.values):,} numbers, but a condensed matrix is one row or "
            "column of n(n − 1)/2. If each row is an object, say --as vectors."
        )
    if len(values) == 1 and values[0] == 0 and not is_asked and table.numbers.ndim == 2:
        return None

    def cell(row: int, column: int) -> str:
        index = row * (2 * n - row - 3) // 2 + column - 1
        return table.cell(index, roles.values[0]) if len(table) > 1 else table.cell(0, roles.values[index])

    return Matrix(
        name=table.name,
        labels=None,
        place=table.place,
        values=values,
        cell=cell,
        ours=not table.is_array,
        notes=["condensed"],
        heeded=_HEEDED,
    )


def as_matrix(table: Table, roles: Roles, options: ReadOptions) -> Matrix | None:
    """The table as a square or a triangle, or None if it does not look like one."""
    if options.columns is not None and not options.wants_pairs:
        return None
    roles = _without_hidden_labels(table, roles, options)
    labels = roles.labels(table)
    if not roles.values and not labels:
        return None
    steps = None if options.layout == "square" else _find_steps(table, roles)
    if steps is not None:
        return _triangle(table, roles, options, steps)
    if options.layout == "triangle" or options.diagonal is not None:
        return None
    if labels is not None and table.header and len(table) <= 2 * len(table.header):
        headed = [column for column in range(len(table.header)) if column != roles.label]
        found = match(labels, [table.heading(column) for column in headed])
        if 2 * (found >= 0).sum() > len(labels):
            return _labelled_square(table, roles, options, labels, [headed[k] if k >= 0 else -1 for k in found])
    return _plain_square(table, roles, options)


def _resembles_matrix(corner: np.ndarray, strictly: bool = False) -> bool:
    """Whether a square is mostly symmetric or has a mostly constant diagonal, allowing for mistakes in it."""
    diagonal = np.nan_to_num(corner.diagonal())
    above = np.triu_indices(len(corner), 1)
    upper, lower = corner[above], corner.T[above]
    telling = ~((upper == 0) & (lower == 0))  # sparse vectors agree in their zeros
    agreeing = (np.isclose(upper, lower, rtol=1e-3) | np.isnan(upper) | np.isnan(lower))[telling]
    is_hollow = (np.abs(diagonal) <= 1e-6 * np.abs(np.nan_to_num(corner, posinf=0, neginf=0)).max()).all()
    if strictly:
        return bool(is_hollow and agreeing.size >= 3 and agreeing.all() and len(np.unique(upper)) > 2)
    is_unit = (diagonal == 1).all() and not (np.abs(corner) > 1).any()
    return bool(is_hollow or is_unit or (agreeing.mean() > 0.6 if agreeing.size else True))


def _corner(table: Table, columns: Sequence[int]) -> np.ndarray:
    size = min(len(table), len(columns), _CORNER)
    return np.array(table.rough(columns[:size], size), np.float64)


def _without_hidden_labels(table: Table, roles: Roles, options: ReadOptions) -> Roles:
    """Find a first column of numbers that labels the rows of a matrix, and labels that were mistaken for classes."""
    if roles.label is not None or options.label_column is not None or table.is_array:
        return roles
    if roles.described == [0] and abs(len(table) - len(roles.values)) <= 1 and not options.exclude:
        return Roles(0, roles.values, [])
    if len(roles.values) == len(table) + 1 > 2 and roles.values[0] == 0:
        corner = _corner(table, roles.values[1:])
        is_symmetric = np.allclose(corner, corner.T, rtol=1e-3) and np.ptp(corner.diagonal()) == 0
        if is_symmetric and (len(table) > 2 or corner[0, 0] == 0):
            return Roles(0, roles.values[1:], roles.described)
    return roles


def _plain_square(table: Table, roles: Roles, options: ReadOptions) -> Matrix | None:
    """A square whose rows and columns are not labelled alike, so that they can only be in the same order."""
    n, columns = len(table), roles.values
    if not columns:
        return None
    if n != len(columns):
        if n == len(columns) + len(roles.described) and not options.exclude and n <= 3 and options.wants_pairs:
            table.values(sorted(columns + roles.described))
        if _resembles_matrix(_corner(table, columns), strictly=True):
            table.require_full_rows(columns)
            raise InputError(
                f"{table.name} starts like a matrix of dissimilarities, but has {n:,} rows and {len(columns):,} "
                "columns. Restore what is missing; if the rows are vectors, say --as vectors."
            )
        return None
    if not options.wants_pairs and not _resembles_matrix(_corner(table, columns)):
        return None
    table.require_full_rows(columns)
    labels, headings = roles.labels(table), [table.heading(column) for column in columns]
    if labels is None and all(headings) and options.label_column is None:
        require_distinct(headings, lambda index: f"{table.name}, column {columns[index] + table.first_column}")
        labels = headings
    return _square(table, roles, labels, columns)


def _square(table: Table, roles: Roles, labels: Sequence[str] | None, columns: list[int]) -> Matrix:
    return Matrix(
        name=table.name,
        labels=labels,
        place=table.place,
        values=table.values(columns, " Where a value is missing, write NA."),
        cell=lambda row, column: table.cell(row, columns[column]),
        ours=not table.is_array,
        annotations=roles.annotations(table),
        heeded=_HEEDED,
    )


def _labelled_square(
    table: Table, roles: Roles, options: ReadOptions, labels: Sequence[str], columns: list[int]
) -> Matrix:
    """`columns[i]` is the column that bears the label of row i, or -1."""
    assert table.header is not None
    require_distinct(labels, table.place)
    excluded = table.find(options.exclude or (), "--exclude")
    if clash := [table.heading(column) for column in excluded if column in columns]:
        raise InputError(f"--exclude cannot take objects out of a matrix: {listed(clash)}. Delete them from the file.")
    used = set(columns)
    blank = range(table.width, len(table.header))
    spare = [c for c in roles.values if c not in used and not table.is_empty(c)] + [c for c in blank if c not in used]
    table.require_full_rows([max(columns)])
    lost = [row for row, column in enumerate(columns) if column < 0]
    if lost and len(lost) == len(spare):
        guessed = [spare[lost.index(row)] if column < 0 else column for row, column in enumerate(columns)]
        if guessed == sorted(guessed):
            warnings.warn(
                f"{table.place(lost[0])}: the row {quoted(labels[lost[0]])} and the column "
                f"{quoted(table.title(spare[0]))} were taken for the same object, as they have the same position.",
                InputWarning,
                stacklevel=2,
            )
            columns, lost, spare = guessed, [], []
    if lost:
        raise InputError(
            f"{table.place(lost[0])}: no column is labelled {quoted(labels[lost[0]])}. A matrix has the same labels "
            "on its rows and columns; if the rows are vectors, say --as vectors."
        )
    if spare:
        raise InputError(
            f"{table.name}: no row is labelled like column {spare[0] + table.first_column}, "
            f"{quoted(table.heading(spare[0]))}. Add its row, or leave it out with --exclude."
        )
    roles = replace(roles, described=[column for column in roles.described if column not in set(columns)])
    matrix = _square(table.widened(len(table.header)), roles, labels, columns)
    if columns != sorted(columns):
        matrix.notes.append("columns matched by label")
    return matrix


@dataclass(frozen=True)
class _Steps:
    """A triangle as it stands in the table. Its longest row has `size` cells."""

    part: str
    size: int
    #: Whether the rows of an upper triangle keep their columns, with blanks to their left.
    indented: bool = False
    #: Whether the row with no values is there, as a lone label.
    has_empty_row: bool = False


def _find_steps(table: Table, roles: Roles) -> _Steps | None:
    if table.is_array or len(table) < 2 or not roles.values or roles.values[-1] != table.width - 1:
        return None
    n, size = len(table), len(roles.values)
    counts = np.maximum(table.filled - roles.values[0], 0)
    is_ragged = np.ptp(table.lengths) > 0
    candidates = [("lower", np.arange(n) + 1), ("lower", np.arange(n))]
    candidates += [("upper", n - np.arange(n)), ("upper", n - 1 - np.arange(n))]
    for part, expected in candidates:
        fitting = counts == expected
        if size != expected.max() or (counts > expected).any() or 2 * fitting.sum() <= n:
            continue
        for row in np.flatnonzero(table.lengths - roles.values[0] < expected)[:1].tolist():
            raise InputError(
                f"{table.place(row)}: this row of a {part} triangle has {counts[row]} values, and needs "
                f"{expected[row]}. Write NA where a value is missing."
            )
        if is_ragged or part == "lower" or n > 2:
            return _Steps(part, size, has_empty_row=size < n)
    corner = _corner(table, roles.values)
    if n - size in (0, 1) and size > 1 and np.isnan(corner[np.tril_indices(len(corner), -1)]).all():
        return _Steps("upper", size, indented=True, has_empty_row=size < n)
    if is_ragged and n > 3:
        for part, expected in candidates:
            if (counts == expected).sum() == n - 1:
                row = int(np.argmax(counts != expected))
                raise InputError(
                    f"{table.place(row)}: this row of a {part} triangle has {counts[row]} values, and needs "
                    f"{expected[row]}."
                )
    return None


def _triangle(table: Table, roles: Roles, options: ReadOptions, steps: _Steps) -> Matrix | None:
    columns, labels = roles.values, roles.labels(table)
    headings = [heading for column, heading in enumerate(table.header or ()) if column != roles.label and heading]
    if labels is not None and len(set(labels)) == len(labels) == len(headings):
        order = match(labels, headings)
        if (order >= 0).all() and (order != np.arange(len(order))).any():
            return _labelled_square(table, roles, options, labels, (order + columns[0]).tolist())
    given = table.values(columns, " Where a value is missing, write NA.")
    lone = [clean(table.lone_cell)] if table.lone_cell and labels is not None and steps.part == "lower" else []
    has_diagonal = _has_diagonal(table, options, steps, given, labels, headings, lone)
    shape, n = Shape(steps.part, has_diagonal), steps.size + (not has_diagonal)
    absent = n - len(table)  # the one row that would have no values
    first_row = absent if steps.part == "lower" else 0
    if labels is None:
        labels = headings if len(headings) == n else None
    elif absent and steps.part == "lower":
        labels = [*(headings[:1] or lone), *labels]
        if not headings:
            table.notes.clear()  # what looked like a title is the first label
    elif absent:
        labels = [*labels, *headings[-1:]]

    def indent(row: int) -> int:
        return row if steps.indented else 0

    def place(row: int) -> str:
        return table.place(min(max(row - first_row, 0), len(table) - 1))

    def cell(row: int, column: int) -> str:
        return table.cell(row - first_row, columns[indent(row) + column - shape.span(row, n).start])

    values = square_from_rows(n, shape, given, lambda row, count: given[row - first_row, indent(row) :][:count])
    return Matrix(
        name=table.name,
        labels=labels,
        place=place,
        values=values,
        cell=cell,
        notes=[str(shape) + ("" if has_diagonal else " without its diagonal")],
        annotations={} if absent else roles.annotations(table),
        heeded=(*_HEEDED, "diagonal"),
    )


def _has_diagonal(
    table: Table,
    options: ReadOptions,
    steps: _Steps,
    given: np.ndarray,
    labels: Sequence[str] | None,
    headings: list[str],
    lone: list[str],
) -> bool:
    """Whether the cells along the steps are the diagonal, going by the labels if they can tell, or else the values."""
    if steps.has_empty_row:
        verdict: bool | None = False
    elif labels is not None and headings:
        extra = headings[0 if steps.part == "lower" else -1]
        is_offset = match([extra], labels)[0] < 0 and (len(labels) < 2 or (match(labels, headings) >= 0).any())
        verdict = not is_offset
    elif labels is not None and not lone:
        verdict = True
    else:
        verdict = False if len(headings) == steps.size + 1 else None
    if verdict is not None:
        if options.diagonal not in (None, verdict):
            raise InputError(
                f"{table.name}: its labels show that this triangle has {'a' if verdict else 'no'} diagonal."
            )
        return verdict
    if options.diagonal is not None:
        return options.diagonal
    size = min(steps.size, _CORNER)
    corner = np.array(given[:size, :size])
    edge = corner[:, 0] if steps.part == "upper" and not steps.indented else corner.diagonal()
    if not np.nan_to_num(edge).any():
        return True
    is_peak = np.ptp(edge) == 0 and np.nanmax(corner) == edge[0] > np.nanmin(corner)
    if is_peak and options.kind == "similarities":
        return True
    if (is_peak and edge[0] == 1) or 2 * (edge == 0).sum() > len(edge) or options.similarity == "gram":
        raise InputError(
            f"{table.name}: the cells along the edge of this triangle may be its diagonal. Say --diagonal yes or "
            "--diagonal no; if it holds similarities, say --as similarities."
        )
    return False
