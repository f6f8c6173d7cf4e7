"""NumPy's .npy files, memory-mapped."""

from tokenize import TokenError

import numpy as np

from _userio.errors import InputError
from gamds.io import storage
from gamds.io.options import ReadOptions
from gamds.io.source import Source
from gamds.io.tables.columns import array_table, column_table
from gamds.io.tables.table import Table

#: What NumPy raises for a damaged header.
DAMAGE = (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError)


def recognizes(source: Source) -> bool:
    return source.head.startswith(b"\x93NUMPY")


def read(source: Source, options: ReadOptions) -> Table:
    try:
        with source.unpacked() as path:
            values = np.lib.format.open_memmap(path, mode="r")
    except DAMAGE as problem:
        raise InputError(
            f"{source.name} is not a whole .npy file of plain numbers ({problem}). "
            "Save it again with numpy.save; pickled objects are never loaded."
        ) from None
    # A small array is copied, so that its file may be replaced while the result is in use.
    return table_of(source.name, np.array(values) if values.nbytes <= storage.SMALL_BYTES else values)


def table_of(name: str, values: np.ndarray) -> Table:
    fields = values.dtype.names
    if fields and values.ndim == 1 and all(values[field].ndim == 1 for field in fields):
        return column_table(name, fields, [values[field] for field in fields], first=0)
    return array_table(name, values)
