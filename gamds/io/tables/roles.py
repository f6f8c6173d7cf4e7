"""Which columns of a table hold labels, which hold values, and which merely describe the objects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from _userio.errors import InputError
from gamds.io.labels import match, quoted
from gamds.io.numerals import is_missing, is_number
from gamds.io.options import NO_COLUMN, ReadOptions
from gamds.io.tables.columns import as_text
from gamds.io.tables.headers import LABEL_HEADINGS, counts_up, plain_heading
from gamds.io.tables.table import TRUTH, Table

_ROW_NUMBER_HEADINGS = re.compile(r"|n|no|nr|num|number|row|rownumber|rowno|index|idx|id|unnamed0|1")
_SUBJECT_HEADINGS = re.compile(r"(id|sample|site|plot|station|subject|patient|otu|asv)(id|no|nr|num|number|code)?")
_SAMPLE = 10_000
_MOST_ANNOTATIONS, _MOST_CLASSES = 30, 20


@dataclass
class Roles:
    label: int | None
    values: list[int]
    described: list[int]

    def labels(self, table: Table) -> Sequence[str] | None:
        return None if self.label is None else table.text(self.label)

    def annotations(self, table: Table) -> dict[str, Sequence[Any]]:
        texts = [column for column in self.described if column in table.texts or column in table.with_stray_text]
        numeric = [
            column for column in self.described if column not in table.texts and column not in table.with_stray_text
        ]
        kept = sorted(texts[:_MOST_ANNOTATIONS] + numeric[:_MOST_ANNOTATIONS])
        return {table.title(column): annotation(table, column) for column in kept if not table.is_empty(column)}


def annotation(table: Table, column: int) -> Sequence[Any]:
    """A column as colours need it: text for names and for the few codes of classes, and floats for amounts."""
    if column in table.texts or column in table.with_stray_text:
        return table.text(column)
    values = table.column(column)
    codes, which = np.unique(values, return_inverse=True)
    if len(codes) > _MOST_CLASSES or not _is_whole(codes):
        return list(values.tolist())
    spelled = [as_text(code) for code in codes.tolist()]
    return [spelled[index] for index in which.tolist()]


def assign_roles(table: Table, options: ReadOptions, picked: list[int] | None = None) -> Roles:
    """`picked` are the columns of values, where something other than the options fixes them."""
    if picked is None and options.columns is not None:
        picked = table.find(options.columns, "--columns")
    excluded = table.find(options.exclude, "--exclude") if options.exclude else []
    unavailable = {*(picked or ()), *excluded}
    counter = 0 if 0 not in unavailable and _holds_row_numbers(table) else None
    if options.label_column is None:
        label = _label_column(table, counter, set(picked or ()), set(excluded))
    elif options.label_column.lower() == NO_COLUMN:
        label, counter = None, None if table.header is None else counter
    else:
        label = table.find([options.label_column], "--label-column")[0]
        if label in (picked or ()):
            raise InputError(f"{quoted(table.title(label))} cannot be both --label-column and one of --columns.")
    others = [column for column in range(table.width) if column not in (label, counter)]
    if picked is None:
        usable = [column for column in others if column not in excluded]
        picked = [column for column in usable if column not in table.texts and not _is_mostly_text(table, column)]
        picked = picked or [column for column in usable if _holds_truth_values(table, column)]
    values = [column for column in picked if column not in excluded]
    in_use = set(values)
    return Roles(label, values, [column for column in others if column not in in_use])


def _holds_row_numbers(table: Table) -> bool:
    if table.is_array or table.width < 2 or (table.header is None and 1 not in table.texts):
        return False
    if 0 in table.texts and 1 in table.texts:  # as Clustal numbers its matrix of identities: "1:", "2:", ...
        return all(cell in (f"{row}:", f"{row}.") for row, cell in enumerate(table.texts[0], 1))
    if 0 in table.texts or not _ROW_NUMBER_HEADINGS.fullmatch(plain_heading(table.heading(0))):
        return False
    return counts_up(table.column(0))


def _label_column(table: Table, counter: int | None, picked: set[int], excluded: set[int]) -> int | None:
    """The column that names the objects. Repeats in it are refused later, so a column of classes must not be chosen."""
    if table.is_array:
        return None
    free = [column for column in range(table.width) if column not in picked and column != counter]
    for column in free if table.header and table.width > 1 else ():
        if (column == 0 or column in table.texts) and _labels_a_matrix(table, column):
            return column
    has_corner = table.header is not None and not table.heading(0) and any(table.header) and table.width > 1
    if has_corner and 0 in free and not table.is_empty(0):
        return 0
    named = [column for column in free if plain_heading(table.heading(column)) in LABEL_HEADINGS]
    is_numbered = 0 in free and 0 not in (*table.texts, *named, *excluded) and table.width > 2
    if is_numbered and _SUBJECT_HEADINGS.fullmatch(plain_heading(table.heading(0))):
        numbers = table.column(0)
        is_distinct = np.isfinite(numbers).all() and len(np.unique(numbers)) == len(table)
        # Distinct names in a later column make better labels, and leave this one to be warned of.
        if is_distinct and _is_whole(numbers) and all(len(set(cells)) < len(table) for cells in table.texts.values()):
            return 0
    for column in [*named, *(column for column in free if column in table.texts)]:
        if column not in table.texts and (table.width < 2 or not _is_whole(table.column(column))):
            continue
        cells = table.text(column)[:_SAMPLE]
        distinct = len(set(cells) - {""})
        is_expected = column not in excluded and (column == free[0] or (column in named and column in table.texts))
        if _holds_truth_values(table, column):
            continue
        # Where labels are expected, a few repeats are a mistake to report. Elsewhere they mark a description.
        if is_expected and 2 * distinct > len(cells):
            return column
        if distinct == len(cells) and len(set(table.text(column)) - {""}) == len(table):
            return column
    return counter


def _labels_a_matrix(table: Table, column: int) -> bool:
    """Whether the column repeats the header, which shows that it holds labels even if they are numbers."""
    assert table.header is not None
    if not table.width - 3 <= len(table) <= table.width or len(table.texts) > 20:
        return False
    return bool(
        2 * (match(table.text(column), table.header[:column] + table.header[column + 1 :]) >= 0).sum() > len(table)
    )


def _is_whole(values: np.ndarray) -> bool:
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def _is_mostly_text(table: Table, column: int) -> bool:
    """Sparse remarks, say, of which the first rows showed none."""
    if column not in table.with_stray_text or len(table.with_stray_text) > 20:
        return False
    present = [cell for cell in table.text(column) if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) < len(present)


def _holds_truth_values(table: Table, column: int) -> bool:
    return column in table.texts and {cell.lower() for cell in table.texts[column][:_SAMPLE]} <= TRUTH.keys()
