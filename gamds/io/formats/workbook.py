"""Spreadsheets: xlsx, and also xls, xlsb and ods."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from _userio.errors import InputError
from gamds.io.formats.choosing import choose_part
from gamds.io.numerals import NumberParser, is_number
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.tables.columns import as_text
from gamds.io.tables.rows import build_table
from gamds.io.tables.survey import Row
from gamds.io.tables.table import Table

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 50_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Z]+)([0-9]+)[\"'][^>]*(?<!/)>")


def recognizes(source: Source) -> bool:
    return source.head.startswith((_ZIP, _OLD_EXCEL))


def read(source: Source, options: ReadOptions) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with source.unpacked() as path, path.open("rb") as file:
            if source.head.startswith(_ZIP):
                _require_modest_size(source.name, path)
            book = CalamineWorkbook.from_filelike(file)
            names = book.sheet_names
            sheets = {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in (
                    names if options.sheet is None else [choose_part(source.name, "sheet", names, [], options.sheet)]
                )
            }
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as problem:
        raise InputError(
            f"{source.name} cannot be read as a workbook ({problem}). Save it as .xlsx or CSV; if it is a zip "
            "archive, unpack it."
        ) from None
    filled = [name for name, cells in sheets.items() if cells]
    # A sheet of notes may hold a number or two, such as a date or a version.
    likely = [name for name in filled if _count_numbers(sheets[name]) >= 3] or filled
    sheet = choose_part(source.name, "sheet", names, likely, options.sheet)
    name = f"{source.name}, sheet '{sheet}'"
    # Typed numbers are written out with a point, so only a sheet of text can have decimal commas.
    has_typed_fractions = any(isinstance(cell, float) and cell % 1 for row in sheets[sheet] for cell in row)
    mark = "," if options.decimal == "comma" else "."
    # As in a file with semicolons, the text 1.234 could be meant either way.
    parser = NumberParser(name, options.decimal or ("point" if has_typed_fractions else None), separator=";")
    table = build_table(name, lambda split: _rows(sheets[sheet], mark), parser, options, unit="row")
    if len(names) > 1:
        table.notes.append(f"sheet '{sheet}'")
    return table


def _count_numbers(cells: list[list[Any]]) -> int:
    return sum(is_number(as_text(cell)) for row in cells[:100] for cell in row[:100])


def _rows(cells: list[list[Any]], mark: str) -> Iterator[Row]:
    for number, row in enumerate(cells, 1):
        texts = [as_text(cell).replace(".", mark) if isinstance(cell, float) else as_text(cell) for cell in row]
        if any(text.strip() for text in texts):
            yield Row(number, texts)


def _require_modest_size(name: str, path: Path) -> None:
    """A sheet is loaded as a full grid, so one stray cell in its far corner would take hundreds of gigabytes."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB. Save it as CSV."
            )
        for member in archive.namelist():
            if "worksheets/" not in member or not member.endswith(".xml"):
                continue
            n_rows, n_columns, carried = 0, 0, b""
            with archive.open(member) as sheet:
                while chunk := sheet.read(1 << 22):
                    addresses = _CELL_ADDRESS.findall(carried + chunk)
                    carried = chunk[-200:]
                    n_rows = max([n_rows, *(int(row[:12]) for row in {row for _, row in addresses})])
                    n_columns = max([n_columns, *map(_column_number, {letters for letters, _ in addresses})])
            if n_rows * n_columns > MAX_CELLS:
                raise InputError(
                    f"{name} has a sheet that spans {n_rows:,} rows and {n_columns:,} columns, past the limit of "
                    f"{MAX_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters[:8])))
