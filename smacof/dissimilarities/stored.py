"""δ from a square or condensed matrix, in memory or mapped from a file."""

import math
from collections.abc import Sequence

import numpy as np

from _userio.errors import InputError
from smacof import memory
from smacof.dissimilarities.base import Dissimilarities, Index, positions


class StoredMatrix(Dissimilarities):
    """A symmetric square matrix, or its upper triangle in the order of SciPy's `pdist`. It is never copied whole."""

    def __init__(self, values: np.ndarray, labels: Sequence[str] | None = None) -> None:
        values = np.asanyarray(values)
        n = (1 + math.isqrt(1 + 8 * values.size)) // 2 if values.ndim == 1 else len(values)
        if values.shape not in ((n, n), (n * (n - 1) // 2,)):
            raise InputError(f"a matrix of shape {values.shape} is neither square nor a condensed triangle.")
        super().__init__(n, labels)
        self.values = values

    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        first, second = positions(rows, self.n), positions(columns, self.n)
        if self.values.ndim == 1:
            return self.pairs(first[:, None], second[None, :])
        out = np.empty((len(first), len(second)))
        if out.size:
            # Whole stretches of rows, then the columns: several times faster than picking single cells.
            low, high = second.min(), second.max() + 1
            step = max(1, 2**16 // (high - low))
            for start in range(0, len(first), step):
                stretch = self.values[first[start : start + step], low:high]
                out[start : start + step] = stretch.take(second - low, axis=1)
            memory.release(self.values)
        return out

    def pairs(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if self.values.ndim == 2:
            found = self.values[first, second]
        elif self.n == 1:
            found = np.zeros(np.broadcast(first, second).shape)
        else:
            low, high = np.minimum(first, second, dtype=np.int64), np.maximum(first, second, dtype=np.int64)
            found = np.where(low == high, 0, self.values[low * (2 * self.n - low - 3) // 2 + high - 1])
        memory.release(self.values)
        return np.asarray(found, dtype=np.float64)

    def _take(self, indices: Index) -> "StoredMatrix":
        return StoredMatrix(self.tile(indices, indices))

    def _arrays(self) -> Sequence[np.ndarray]:
        return [self.values]
