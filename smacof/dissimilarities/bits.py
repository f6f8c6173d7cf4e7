"""δ between bit strings, by population counts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from _userio.errors import InputError, suggestion
from smacof import memory
from smacof.dissimilarities.base import Index, Objects, TileFiller

BIT_METRICS = ("tanimoto", "jaccard", "euclidean", "hamming", "cityblock", "sqeuclidean")


class BitStrings(Objects):
    """Fingerprints, packed into words. `from_rows` makes them from zeros and ones.

    Parameters
    ----------
    words : uint64 array of shape (n, W)
        Bit k of an object is at position k % 64 of its word k // 64.
    n_bits : int
        The length of a fingerprint.
    metric : str, default="tanimoto"
        "tanimoto", "jaccard", "euclidean", "sqeuclidean", "cityblock", or "hamming", which is a share, as in SciPy.
    labels : sequence of str, default=None
        The names of the objects. With None they are numbered from 0.

    Examples
    --------
    >>> import numpy, smacof
    >>> keys = smacof.BitStrings.from_rows(numpy.array([[1, 1, 0], [1, 0, 0]]))
    >>> float(numpy.asarray(keys)[0, 1])
    0.5
    """

    kind = "bits"
    metrics = BIT_METRICS

    def __init__(
        self, words: np.ndarray, n_bits: int, metric: str = "tanimoto", labels: Sequence[str] | None = None
    ) -> None:
        if metric not in BIT_METRICS:
            raise InputError(f"--metric '{metric}' does not apply to bit strings. {suggestion(metric, BIT_METRICS)}")
        super().__init__(len(words), labels)
        self.words, self.n_bits, self.metric = words, n_bits, metric
        self.cost = max(0.1 + n_bits / 1500, n_bits / 450 - 0.2)  # a bit of a long string costs more

    @classmethod
    def from_rows(cls, rows: np.ndarray, metric: str = "tanimoto", labels: Sequence[str] | None = None) -> "BitStrings":
        """Pack a table of zeros and ones, with a row for each object."""
        n, n_bits = rows.shape
        packed = np.zeros((n, -(-n_bits // 64) * 8), np.uint8)
        for start in range(0, n, 2**14):
            bytes_ = np.packbits(rows[start : start + 2**14] != 0, axis=1, bitorder="little")
            packed[start : start + 2**14, : bytes_.shape[1]] = bytes_
            memory.release(rows)
        return cls(packed.view(np.uint64), n_bits, metric, labels)

    def against(self, others: "BitStrings") -> np.ndarray:
        filler = _BitFiller(self, others, np.float64, 1.0)
        return np.ascontiguousarray(filler.block(slice(0, self.n), slice(0, others.n), np.float64))

    def filler_in_order(self, order: np.ndarray, dtype: Any, unit: float) -> TileFiller:
        ordered = self.take(order)
        return _BitFiller(ordered, ordered, dtype, unit)

    def pairs(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        from smacof.kernels.readers import fill_pairs

        out = np.empty(len(first))
        fill_pairs(self.take(first).reader(self.take(second), np.float64, 1.0), np.empty(memory.padded(1)), out)
        return out

    def take(self, indices: Index) -> "BitStrings":
        return BitStrings(memory.take_rows(self.words, indices), self.n_bits, self.metric)

    def _under(self, metric: str) -> Objects:
        from smacof.dissimilarities.vectors import from_vectors

        if metric in BIT_METRICS:
            return BitStrings(self.words, self.n_bits, metric, self.given_labels)
        return from_vectors(self.features(slice(None)), metric, self.given_labels)

    def as_vectors(self) -> Objects:
        from smacof.dissimilarities.vectors import Vectors

        return Vectors(self.features(slice(None)), self.metric.replace("tanimoto", "jaccard"))

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"n_bits": self.n_bits}

    def stored_arrays(self) -> dict[str, np.ndarray]:
        return {"objects": self.words}

    @classmethod
    def from_stored(cls, settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "BitStrings":
        return cls(arrays["objects"], settings["n_bits"], settings["metric"])

    def reader(self, others: "BitStrings", dtype: Any, unit: float) -> Any:
        from smacof.kernels import readers

        n_words = -(-self.n_bits // 32)

        def laid_out(strings: BitStrings) -> tuple[np.ndarray, np.ndarray]:
            words = memory.by_axis(np.ascontiguousarray(strings.words).view(np.uint32)[:, :n_words], np.uint32)
            return words, np.bitwise_count(words).sum(axis=0, dtype=dtype)

        rows, row_counts = laid_out(self)
        columns, column_counts = (rows, row_counts) if others is self else laid_out(others)
        formulas = {"tanimoto": readers.Tanimoto, "jaccard": readers.Tanimoto, "euclidean": readers.RootOfDiffering}
        formula = formulas.get(self.metric, readers.Differing)()
        factor = 1 / unit / (self.n_bits if self.metric == "hamming" else 1)
        return readers.BitReader(rows, columns, row_counts, column_counts, (0,) * n_words, formula, factor)

    def features(self, rows: Index) -> np.ndarray:
        bytes_ = self.take(rows).words.view(np.uint8)
        return np.unpackbits(bytes_, axis=1, count=self.n_bits, bitorder="little").astype(np.float64)


class _BitFiller(TileFiller):
    def __init__(self, rows: BitStrings, columns: BitStrings, dtype: Any, unit: float) -> None:
        super().__init__(rows.n, columns.n)
        self._reader = rows.reader(columns, dtype, unit)

    def fill(self, tiles: np.ndarray, out: np.ndarray) -> bool:
        from smacof.kernels.readers import fill_tiles

        fill_tiles(self._reader, tiles, out)
        return True
