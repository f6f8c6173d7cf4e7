"""Deciding what a table holds: a matrix, a list of pairs, molecules or vectors."""

import warnings
from dataclasses import replace

from _userio.errors import InputError, InputWarning
from gamds.io.content import Content, Features, Matrix, Molecules
from gamds.io.options import ReadOptions
from gamds.io.tables.as_features import as_features
from gamds.io.tables.as_matrix import as_condensed, as_matrix
from gamds.io.tables.as_pairs import as_pairs, holds_pairs
from gamds.io.tables.headers import plain_heading, settle_header, without_footnotes, without_totals
from gamds.io.tables.roles import assign_roles
from gamds.io.tables.table import Table


def tidy(table: Table) -> Table:
    return without_totals(settle_header(without_footnotes(table)))


def interpret(table: Table, options: ReadOptions, n_expected: int | None = None) -> Content:
    """`n_expected` is the number of objects, where other data fixes it. That shows if a triangle has a diagonal."""
    table = tidy(table)
    if n_expected and not table.texts and not table.header and sorted(table.lengths) == list(range(1, len(table) + 1)):
        options = replace(options, diagonal=len(table) == n_expected if len(table) > 1 else None)
    content = _content(table, options)
    content.notes += table.notes
    if table.given_labels is not None and isinstance(content, Matrix | Features):
        if len(table.given_labels) != content.n:
            raise InputError(f"{table.name} has {content.n:,} objects, but {len(table.given_labels):,} labels.")
        content.labels = table.given_labels
    if table.parser.mark == ",":
        content.notes.append("decimal commas")
    return content


def _content(table: Table, options: ReadOptions) -> Content:
    if options.layout == "pairs":
        return as_pairs(table, options)
    if molecules := as_molecules(table, options):
        return molecules
    roles = assign_roles(table, options)
    if options.kind == "vectors":
        return as_features(table, roles, options)
    if matrix := as_condensed(table, roles, options) or as_matrix(table, roles, options):
        return matrix
    if options.layout is None and options.columns is None and holds_pairs(table, options):
        return as_pairs(table, options)
    if options.wants_pairs:
        table.require_full_rows(roles.values)
        if len(table) == len(roles.values) + len(roles.described):  # a square, but for text among its numbers
            table.values(sorted(roles.values + roles.described))
        raise InputError(
            f"{table.name} has {len(table):,} rows of {len(roles.values):,} numbers, which is not a square, "
            "a triangle, a condensed matrix or a list of pairs. If a column holds labels or row numbers, name it with "
            "--label-column; if the first row holds labels, say --header yes."
        )
    features = as_features(table, roles, options)
    is_implied = options.metric or options.columns or options.standardize
    if len(table) == len(roles.values) > 2 and table.header is None and not is_implied:
        warnings.warn(
            f"{table.name} is square, but neither symmetric nor zero on the diagonal, so its rows were read as "
            "vectors. Say --as vectors to confirm that, or --as similarities.",
            InputWarning,
            stacklevel=2,
        )
    return features


def as_molecules(table: Table, options: ReadOptions) -> Molecules | None:
    """A table with a column of SMILES stands for those molecules, unless the options ask for its numbers."""
    headings = ("smiles", "canonicalsmiles", "isomericsmiles")
    column = next((column for column in sorted(table.texts) if plain_heading(table.heading(column)) in headings), None)
    if column is None or options.kind or options.columns or options.exclude or options.standardize:
        return None
    roles = assign_roles(table, options, [column])
    table.require_full_rows([column])
    return Molecules(
        name=table.name,
        labels=roles.labels(table),
        place=table.place,
        smiles=table.text(column),
        annotations=roles.annotations(table),
        heeded=("label_column",),
    )
