"""Reading back what a command left in its folder."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from _userio.errors import InputError
from gamds import io

_CURE = "Run the command that wrote it again."


def read_summary(path: Path, required: Sequence[str]) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as problem:
        raise InputError(f"{path} cannot be read as JSON ({problem}). {_CURE}") from None
    if isinstance(summary, dict) and summary.get("format", 1) != 1:
        raise InputError(f"{path} has format {summary['format']}, which this version cannot read. Upgrade gamds.")
    for key in required:
        if not isinstance(summary, dict) or key not in summary:
            raise InputError(f"{path} has no '{key}', so gamds did not write it. Give a folder that gamds made.")
    return summary


def read_map(folder: Path) -> tuple[Sequence[str], np.ndarray]:
    labels, coordinates = io.read_embedding(folder / "embedding.csv")
    return [str(row) for row in range(len(coordinates))] if labels is None else labels, coordinates


def read_numbers(path: Path, names: Sequence[str], n: int) -> tuple[Sequence[str], np.ndarray]:
    """The labels of a table of n objects, and its named columns."""
    labels, columns = io.read_metadata(path)
    try:
        return labels, np.array([columns[name] for name in names], float).reshape(len(names), n).T
    except (KeyError, ValueError):
        raise InputError(f"{path} lacks {', '.join(names)} for some of the {n:,} objects. {_CURE}") from None
