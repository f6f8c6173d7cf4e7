"""The one abstraction that every method reads."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from smacof import memory

Index = slice | np.ndarray

_EXPENSIVE_NANOSECONDS = 1000


def positions(index: Index, n: int) -> np.ndarray:
    return np.arange(*index.indices(n)) if isinstance(index, slice) else np.asarray(index, dtype=np.intp)


class Dissimilarities(ABC):
    """δ between n objects: symmetric, zero for identical objects, and NaN where missing.

    `description` says how the input was read, `annotations` holds columns that describe the objects, and
    `provenance` is what a reader must know to read further objects in the same way.
    """

    def __init__(self, n: int, labels: Sequence[str] | None) -> None:
        self.n = n
        self._labels = labels
        self.description = f"{n} objects"
        self.annotations: dict[str, Sequence[Any]] = {}
        self.provenance: dict[str, Any] = {}

    @property
    def labels(self) -> Sequence[str]:
        if self._labels is None:
            self._labels = [str(index) for index in range(self.n)]
        return self._labels

    @abstractmethod
    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        """δ between two sets of objects, as a new float64 array."""

    def pairs(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """δ(first[k], second[k]) for each k."""
        return np.array([self.tile(first[k : k + 1], second[k : k + 1])[0, 0] for k in range(len(first))])

    @abstractmethod
    def _take(self, indices: Index) -> Self:
        """Some of the objects, without their labels."""

    @abstractmethod
    def _arrays(self) -> Sequence[np.ndarray]:
        """What defines δ, so that a checkpoint can recognize its input."""

    def subset(self, indices: Index) -> Self:
        chosen = positions(indices, self.n)
        part = self._take(chosen)
        part._labels = [str(i) if self._labels is None else self._labels[i] for i in chosen.tolist()]
        part.provenance = self.provenance
        return part

    def __len__(self) -> int:
        return self.n

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        memory.require(8 * self.n**2, f"The square matrix of {self.n:,} objects", "Take it a tile at a time.")
        return np.asarray(self.tile(slice(None), slice(None)), dtype=dtype)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.description}>"


class Objects(Dissimilarities):
    """Objects whose δ is computed from a metric, so that they can be compared with new objects too."""

    metric: str
    #: Roughly the nanoseconds that one δ takes. It decides whether δ is kept or computed again.
    _cost: float

    @property
    def _is_expensive(self) -> bool:
        """Whether δ should be computed once and kept, whatever that takes."""
        return self._cost >= _EXPENSIVE_NANOSECONDS

    @abstractmethod
    def against(self, others: Self) -> np.ndarray:
        """δ from each of these objects to each of the others."""

    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        return self._take(rows).against(self._take(columns))

    def _reader(self, others: Self, dtype: Any, unit: float) -> Any:
        """An optional fast path: a compiled reader (see readers.py) of δ / unit against the others, or None."""
        return None

    def _features(self, rows: Index) -> np.ndarray | None:
        """These objects as float64 vectors, if they are vectors."""
        return None
