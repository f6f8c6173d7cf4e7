"""A map as it is drawn, on a page or on paper: sampled if it is huge, with its columns sorted out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from _userio.errors import InputError
from gamds.report.columns import Column
from gamds.report.options import check_color
from gamds.report.pieces import Map
from gamds.report.style import drawn_rows, spread_line

_MOST_AXES = 6


@dataclass(frozen=True, eq=False)
class Points:
    """Arrays have from two to six axes: a one-dimensional map gets heights that mean nothing."""

    coordinates: np.ndarray
    labels: list[str] | None
    columns: dict[str, Column]
    color: str | None
    backdrop: np.ndarray | None
    counterparts: np.ndarray | None
    dim: int
    total: int

    @staticmethod
    def of(piece: Map) -> "Points":
        coordinates = np.asarray(piece.coordinates, float)
        if coordinates.ndim != 2 or not coordinates.size or not np.isfinite(coordinates).all():
            raise InputError(f"a map needs a row of finite coordinates for each object, not shape {coordinates.shape}.")
        total, dim = coordinates.shape
        rows = drawn_rows(total)
        check_color(piece.color, piece.columns)
        backdrop, counterparts = piece.backdrop, piece.counterparts
        return Points(
            _drawable(coordinates),
            None if piece.labels is None else [str(label) for label in _sample(piece.labels, rows, total, "labels")],
            {name: _column(values, rows, total, name) for name, values in piece.columns.items()},
            piece.color,
            None if backdrop is None else _drawable(backdrop),
            None if counterparts is None else _drawable(counterparts),
            dim,
            total,
        )


def _drawable(coordinates: np.ndarray) -> np.ndarray:
    drawn = np.asarray(coordinates, float)[drawn_rows(len(coordinates)), :_MOST_AXES]
    return np.column_stack([drawn, spread_line(len(drawn))]) if drawn.shape[1] == 1 else drawn


def _sample(values: Any, rows: np.ndarray, total: int, name: str) -> Any:
    if len(values) != total:
        raise InputError(f"there are {total:,} points but {len(values):,} {name}. Give one for each point.")
    if hasattr(values, "__array__"):  # also a pandas Series, whose own index is not the position
        return np.asarray(values)[rows]
    return [values[row] for row in rows.tolist()]


def _column(values: Any, rows: np.ndarray, total: int, name: str) -> Column:
    if isinstance(values, Column):  # from a run folder, which keeps the drawn rows only
        return values
    return Column.of(_sample(values, rows, total, f"values of '{name}'"))
