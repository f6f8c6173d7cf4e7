"""Files in and out.

Input flows one way. A reader in `formats` turns a `Source` into content; `tables` works out what a table of cells
holds; `checking` validates content of any origin and makes Dissimilarities of it.
"""

from typing import TYPE_CHECKING

from _userio.lazy import lazy_exports

if TYPE_CHECKING:
    from gamds.io.cross_table import CrossTable
    from gamds.io.csv_output import csv_cell, csv_line, csv_rows
    from gamds.io.embedding import read_embedding, read_metadata, write_embedding
    from gamds.io.new_objects import as_cross_table, read_new
    from gamds.io.options import ReadOptions
    from gamds.io.reading import as_dissimilarities, read, read_with
    from gamds.io.weights import read_weights

__all__ = [
    "CrossTable",
    "ReadOptions",
    "as_cross_table",
    "as_dissimilarities",
    "csv_cell",
    "csv_line",
    "csv_rows",
    "read",
    "read_embedding",
    "read_metadata",
    "read_new",
    "read_weights",
    "read_with",
    "write_embedding",
]

__getattr__ = lazy_exports(
    __name__,
    dict.fromkeys(("csv_cell", "csv_line", "csv_rows"), ".csv_output")
    | dict.fromkeys(("read_embedding", "read_metadata", "write_embedding"), ".embedding")
    | dict.fromkeys(("as_cross_table", "read_new"), ".new_objects")
    | dict.fromkeys(("as_dissimilarities", "read", "read_with"), ".reading")
    | {"CrossTable": ".cross_table", "ReadOptions": ".options", "read_weights": ".weights"},
)
