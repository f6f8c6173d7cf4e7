"""Outputs that `fit` and `place` share."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from _userio.errors import InputWarning
from gamds.io import csv_line, csv_rows
from gamds.report.options import ReportOptions

_ROWS_AT_ONCE = 2**16


def write_column(path: Path, labels: Sequence[str], name: str, values: np.ndarray) -> None:
    with path.open("wb") as file:
        file.write(csv_line(["label", name]).encode())
        if values.dtype.kind != "f":
            file.writelines(csv_line(row).encode() for row in zip(labels, values.tolist(), strict=True))
            return
        for start in range(0, len(values), _ROWS_AT_ONCE):
            file.write(csv_rows(labels, values[:, None], slice(start, start + _ROWS_AT_ONCE)))


@contextmanager
def drawing() -> Iterator[None]:
    """A failure to draw is a warning: it must not cost the result."""
    try:
        yield
    except Exception as problem:
        warnings.warn(f"the map is saved, but its report could not be drawn: {problem!r}", InputWarning, stacklevel=1)


def draw_report(folder: Path, options: ReportOptions) -> None:
    with drawing():
        from gamds.report import write_report

        write_report(folder, options)
