"""What readers return, before any check of its values. Each part can say where in the file a value stands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gamds.io.triangles import condensed_size


@dataclass(kw_only=True)
class Content:
    """`place(i)` says where object i stands. `notes` add to the line that says how the input was read."""

    name: str
    labels: Sequence[str] | None
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)
    annotations: dict[str, Sequence[Any]] = field(default_factory=dict)
    #: The options about tables that had a say in reading this.
    heeded: tuple[str, ...] = ()

    def label(self, index: int) -> str:
        return str(index) if self.labels is None else self.labels[index]


@dataclass(kw_only=True)
class Matrix(Content):
    """Square or condensed values. A triangle has NaN for its other half. `ours` allows changing them in place."""

    values: np.ndarray
    cell: Callable[[int, int], str]
    ours: bool = True
    #: What the stored values are to be divided by.
    divisor: float = 1.0

    @property
    def n(self) -> int:
        return len(self.values) if self.values.ndim == 2 else condensed_size(len(self.values))


@dataclass(kw_only=True)
class Pairs(Content):
    """A list of pairs, which may repeat a pair or join an object to itself. `place(k)` is where pair k stands."""

    labels: Sequence[str]
    first: np.ndarray
    second: np.ndarray
    values: np.ndarray
    weights: np.ndarray | None = None


@dataclass(kw_only=True)
class Features(Content):
    """One vector a row. `columns` are their names, if they have any, and `positions` their places in the table."""

    values: np.ndarray
    columns: list[str] | None
    positions: list[int]
    table_width: int
    cell: Callable[[int, int], str]

    @property
    def n(self) -> int:
        return len(self.values)


@dataclass(kw_only=True)
class Fingerprints(Content):
    words: np.ndarray
    n_bits: int
    fingerprint_type: str | None = None
    skipped: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Molecules(Content):
    smiles: Sequence[str]


@dataclass(kw_only=True)
class Residues(Content):
    sequences: list[str]


@dataclass(frozen=True)
class Lines:
    """Places by line number. Unlike a closure, it can be sent to other ranks."""

    name: str
    numbers: Sequence[int] | np.ndarray
    unit: str = "line"

    def __call__(self, index: int) -> str:
        return f"{self.name}, {self.unit} {self.numbers[index]}"
