"""A table read as one vector a row."""

import re

import numpy as np

from _userio.errors import InputError, warn
from gamds.io.content import Features
from gamds.io.labels import listed, quoted
from gamds.io.numerals import is_missing, is_number
from gamds.io.options import ReadOptions
from gamds.io.tables.headers import counts_up, plain_heading
from gamds.io.tables.roles import Roles, annotation
from gamds.io.tables.table import Table

_CLASS_HEADINGS = frozenset(("class", "label", "target", "group", "cluster", "category", "type", "species", "batch"))
_ID_HEADING = re.compile(r"(?i:(.*[\W_])?(id|index|key))|.*[a-z]I[dD]")
_NUMBER_WITH_UNIT = re.compile(r"[$€£¥<>~(]?\s?[-+]?[0-9][0-9.,]*(\s?[%$€£°)-]|\s[^\W\d]\S{0,9}|[a-zµ]{1,3})?")
_SAMPLE = 1000


def as_features(table: Table, roles: Roles, options: ReadOptions, is_chosen: bool = False) -> Features:
    """Columns that nobody chose, by option or `is_chosen`, draw a warning if they look out of place."""
    is_guessed = not is_chosen and options.columns is None and not table.is_array
    table.require_full_rows(roles.values)
    columns = roles.values
    if is_guessed:
        empty = {column for column in columns if table.is_empty(column)}
        columns = [column for column in columns if column not in empty]
        if named := [table.heading(column) for column in sorted(empty) if table.heading(column)]:
            warn(f"{table.name}: left out, having no values: {listed(named)}.")
    if not columns:
        example = f"; its first row starts with {quoted(table.text(0)[0])}" if table.width else ""
        raise InputError(
            f"{table.name} has no column of numbers{example}. If it was split or recognized wrongly, "
            "give --separator or --format."
        )
    values = table.values(columns, " If the column is not a measurement, name it with --exclude or --label-column.")
    annotations, notes = roles.annotations(table), []
    if roles.label is not None and table.heading(roles.label):
        notes.append(f"labels from {quoted(table.heading(roles.label))}")
    if annotations:
        notes.append(f"not measured: {listed(list(annotations))}")
    if is_guessed:
        _warn_of_numbers_left_out(table, roles, options)
        for column in _class_columns(table, columns, values[:_SAMPLE]):
            annotations[table.title(column)] = annotation(table, column)
    names = [table.heading(column) for column in columns] if table.header else [""]
    return Features(
        name=table.name,
        labels=roles.labels(table),
        place=table.place,
        values=values,
        columns=names if len(set(names) - {""}) == len(names) else None,
        positions=columns,
        table_width=table.width,
        cell=lambda row, index: table.cell(row, columns[index]),
        label_heading="" if roles.label is None else table.heading(roles.label),
        notes=notes,
        annotations=annotations,
        options_used=("columns", "exclude", "label_column"),
    )


def _warn_of_numbers_left_out(table: Table, roles: Roles, options: ReadOptions) -> None:
    label = roles.label
    # A first column that is headed "sample" or "ID No" leaves no doubt. A bare "id" may be an abbreviation.
    is_doubtful = label is not None and table.heading(label) and (label > 0 or table.heading(0).lower() == "id")
    if label is not None and options.label_column is None and label not in table.texts and is_doubtful:
        warn(
            f"{table.name}: the numeric column {quoted(table.heading(label))} looks like an id, so it labels the "
            "objects and is not measured. To measure it, name it in --columns."
        )
    excluded = table.find(options.exclude or (), "--exclude")
    for column in [*roles.described, *([label] if label and options.label_column is None else [])]:
        if column in table.texts and column not in excluded:
            present = [cell for cell in table.texts[column][:_SAMPLE] if not is_missing(cell)]
            odd = next((cell for cell in present if not is_number(cell)), None)
            if odd and 3 * sum(bool(_NUMBER_WITH_UNIT.fullmatch(cell)) for cell in present) > len(present):
                warn(
                    f"{table.name}: {quoted(table.title(column))} is not measured, because cells such as "
                    f"{quoted(odd)} are not plain numbers. Correct them, or name the column in --exclude."
                )


def _class_columns(table: Table, columns: list[int], sample: np.ndarray) -> list[int]:
    """Warn of measured columns that look like ids or classes, and return the classes, which make good colours."""
    is_whole = (np.nan_to_num(sample, posinf=0, neginf=0) % 1 == 0).all(axis=0)
    # Among counts or scores, one more column of small whole numbers is nothing special.
    stands_out = 4 * is_whole.sum() <= len(columns) + 1
    # Nor is a rare species a class: it is mostly zeros, or stands among amounts that often are.
    zeros = (sample == 0).mean(axis=0)
    is_rare = ((zeros > 0.7) | (zeros.mean() > 0.3)) & (not (sample < 0).any())
    classes = []
    for index in np.flatnonzero(is_whole).tolist() if len(columns) > (1 if table.header else 2) else ():
        column, cells = columns[index], sample[:, index]
        heading, n_values = table.heading(column), len(np.unique(cells))
        if (len(cells) >= 5 and counts_up(cells)) or (_ID_HEADING.fullmatch(heading) and n_values > 1):
            resemblance = "an id"
        elif plain_heading(heading) in _CLASS_HEADINGS or (
            stands_out and not is_rare[index] and 1 < n_values <= min(12, len(cells) / 4)
        ):
            resemblance = "a class"
            classes.append(column)
        else:
            continue
        warn(
            f"{table.name}: {quoted(table.title(column))} looks like {resemblance}, but is measured like the other "
            f"columns. To leave it out, say --exclude {quoted(heading) if heading else column + table.first_column}."
        )
    return classes
