"""δ between the rows of a dense table, under SciPy's metrics."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from _userio.errors import InputError
from smacof import memory
from smacof.dissimilarities.base import Index, Objects, TileFiller, positions
from smacof.dissimilarities.bits import BIT_METRICS, BitStrings
from smacof.dissimilarities.metrics import ALIASES, METRICS, SQUARES, changed_rows, metric_named, whitening
from smacof.dissimilarities.vector_roads import PreparedRows, VectorFiller, choose_road

VECTOR_METRICS = tuple(METRICS)
TANIMOTO_NEEDS_BITS = "--metric tanimoto needs zeros and ones. Use --metric jaccard to count any other value as 1."

_SAMPLE_ROWS, _SAMPLE_CELLS = 256, 2**16  # by which a road is chosen
_WIDEST_READ_IN_PLACE = 12  # features: up to here a pass computes δ in its own loop, and fills no tile
_CELLS_AT_ONCE = 2**20
#: Up to this much work, in nanoseconds of the compiled formulas, SciPy is done long before they would be compiled.
_WORK_LEFT_TO_SCIPY = 1e6
_LEAST_SCIPY_COST = 2.0  # for each pair, so that the whole matrix of a small table is small too


def from_vectors(values: Any, metric: str = "euclidean", labels: Sequence[str] | None = None) -> "Vectors | BitStrings":
    """The fastest source for the rows of a table.

    Parameters
    ----------
    values : array or SciPy sparse matrix of shape (n, features)
        A dense table of zeros and ones becomes bit strings, and a sparse one stays sparse.
    metric : str
        One of SciPy's names, or "tanimoto".
    labels : sequence of str, optional
        The name of each row.

    Returns
    -------
    Objects
        A source of δ between the rows.

    Examples
    --------
    >>> import numpy, smacof
    >>> type(smacof.from_vectors(numpy.eye(3), "tanimoto")).__name__
    'BitStrings'
    """
    metric = ALIASES.get(metric, metric)
    if is_sparse_matrix(values):
        from smacof.dissimilarities.sparse import from_sparse

        vectors = from_sparse(values, metric, labels)
    else:
        values = np.asanyarray(values)
        if metric in BIT_METRICS and all(((rows == 0) | (rows == 1)).all() for rows in _chunks(values)):
            return BitStrings.from_rows(values, metric, labels)
        if metric == "tanimoto":
            raise InputError(TANIMOTO_NEEDS_BITS)
        vectors = Vectors(values, metric, labels)
    vectors._check_defined()
    return vectors


def is_sparse_matrix(data: Any) -> bool:
    """Whether this is a SciPy sparse matrix or array. Asking does not import SciPy."""
    return hasattr(data, "tocsr") and hasattr(data, "nnz")


def _chunks(values: np.ndarray) -> Iterator[np.ndarray]:
    step = max(1, _CELLS_AT_ONCE // 8 // max(1, values.shape[1]))
    for start in range(0, len(values), step):
        yield np.asarray(values[start : start + step], dtype=np.float64)
        memory.release(values)


def covariance(chunks: Iterator[np.ndarray], diagonal: bool = False) -> tuple[np.ndarray, np.ndarray, int]:
    """The mean, the sum of squares and products about it (or its diagonal), and the number of rows."""
    origin: Any = None
    total: Any = 0.0
    products: Any = 0.0
    n = 0
    for chunk in chunks:
        origin = chunk.mean(axis=0) if origin is None else origin  # near the mean, so that nothing cancels
        chunk = chunk - origin
        total, n = total + chunk.sum(axis=0), n + len(chunk)
        products = products + ((chunk**2).sum(axis=0) if diagonal else chunk.T @ chunk)
    return origin + total / n, products - (total**2 if diagonal else np.outer(total, total)) / n, n


class Vectors(Objects):
    """The rows of a table, which may be memory-mapped.

    Parameters
    ----------
    values : array of shape (n, n_features)
        The rows.
    metric : str, default="euclidean"
        One of SciPy's names.
    labels : sequence of str, default=None
        The names of the objects. With None they are numbered from 0.
    spread : ndarray, default=None
        The variances for "seuclidean", or the inverse covariance for "mahalanobis". By default, those of the table.

    Examples
    --------
    >>> import numpy, smacof
    >>> numpy.asarray(smacof.Vectors(numpy.array([[0.0, 0], [3, 4]]), "cityblock"))[0]
    array([0., 7.])
    """

    kind = "vectors"
    metrics = VECTOR_METRICS

    def __init__(
        self,
        values: Any,
        metric: str = "euclidean",
        labels: Sequence[str] | None = None,
        spread: np.ndarray | None = None,
    ) -> None:
        super().__init__(values.shape[0], labels)
        self.values, self.metric, self.width = values, ALIASES.get(metric, metric), values.shape[1]
        definition = metric_named(self.metric)
        self.spread = self._own_spread() if spread is None and definition.step == "whiten" else spread
        self._road = choose_road(definition, self._sample(), None if self.spread is None else whitening(self.spread))
        self.cost, self.computed_by = self._road.cost, self._road.name
        self._is_small = self._suits_scipy(self.n**2)
        self._prepared: dict[Any, PreparedRows] = {}

    def _own_spread(self) -> np.ndarray:
        spread = covariance(_chunks(self.values), diagonal=self.metric == "seuclidean")[1] / max(1, self.n - 1)
        # A constant column tells no objects apart, whatever it is divided by.
        return np.where(spread > 0, spread, 1.0) if spread.ndim == 1 else np.linalg.pinv(spread, hermitian=True)

    def _sample(self) -> Any:
        count = min(self.n, _SAMPLE_ROWS, max(16, _SAMPLE_CELLS // max(1, self.width)))
        rows = np.linspace(0, self.n - 1, count).astype(np.intp)
        # A few at a time, since each row that is touched in a mapped file makes its neighbours resident too.
        return np.concatenate([self.features(few) for few in np.array_split(rows, 1 + count // 16)])

    def _suits_scipy(self, pairs: int) -> bool:
        cost = self.width * self._road.metric.formula.cost * (self.width if self.metric == "mahalanobis" else 1)
        return pairs * (cost + _LEAST_SCIPY_COST) <= _WORK_LEFT_TO_SCIPY

    def _extremes(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest value of each row."""
        least, greatest = np.hstack([(rows.min(axis=1), rows.max(axis=1)) for rows in _chunks(self.values)])
        return least, greatest

    def _check_defined(self) -> None:
        """Refuse a row for which the metric would give NaN, which means missing."""
        rules: dict[str, tuple[Any, str]] = {
            "cosine": (lambda least, greatest: (least == 0) & (greatest == 0), "is all zeros"),
            "correlation": (lambda least, greatest: least == greatest, "is constant"),
            "jensenshannon": (lambda least, greatest: (least < 0) | (greatest == 0), "is not a distribution"),
            "braycurtis": (lambda least, greatest: least < 0, "has a negative value"),
            "ruzicka": (lambda least, greatest: least < 0, "has a negative value"),
        }
        if self.metric in rules:
            undefined, fault = rules[self.metric]
            faulty = np.flatnonzero(undefined(*self._extremes()))
            if len(faulty):
                raise InputError(
                    f"object '{self.labels[faulty[0]]}' {fault}, so --metric {self.metric} is undefined for it. "
                    "Leave that row out, or choose another metric."
                )

    def against(self, others: "Vectors") -> np.ndarray:
        self._require_width_of(others)
        if self._is_small and others._is_small:
            return self._against_by_scipy(others)
        return self.tile_filler(others, np.float64, 1.0).matrix(np.float64)

    def _against_by_scipy(self, others: "Vectors") -> np.ndarray:
        from scipy.spatial.distance import cdist

        metric, whitener = others._road.metric, others._road.whitener
        if metric.formula is SQUARES and metric.step != "presence":
            ours, theirs = (changed_rows(metric, side.values, whitener)[0] for side in (self, others))
            return metric.factor * cdist(ours, theirs, "euclidean" if metric.finish == "root" else "sqeuclidean")
        kind = bool if metric.step == "presence" else np.float64
        name = "braycurtis" if self.metric == "ruzicka" else self.metric
        deltas = cdist(np.asarray(self.values, kind), np.asarray(others.values, kind), name)
        deltas = 2 * deltas / (1 + deltas) if self.metric == "ruzicka" else deltas
        return np.fmax(deltas, 0, out=deltas)  # identical rows can give 0/0, or a rounding error below zero

    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        deltas = super().tile(rows, columns)
        if self.metric in ("russellrao", "jensenshannon"):  # not exactly 0 between an object and itself
            deltas[positions(rows, self.n)[:, None] == positions(columns, self.n)] = 0
        return deltas

    def pairs(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if self._is_small:
            return self.tile(slice(None), slice(None))[first, second]
        # A long list meets each object many times, so all are prepared once. A short one prepares only its own.
        if self.n <= len(first):
            whole = self._prepared_as_columns(np.float64).exact
            deltas = VectorFiller(whole, whole, 1.0).pairs(first, second)
        else:
            deltas, step = np.empty(len(first)), max(1, int(_CELLS_AT_ONCE * SQUARES.cost / (self.cost + 0.5)))
            for start in range(0, len(first), step):
                ends = [self._rows(end[start : start + step]) for end in (first, second)]
                ours, theirs = (PreparedRows(self._road, end, np.float64, centred=False) for end in ends)
                deltas[start : start + step] = VectorFiller(ours, theirs, 1.0).pairs(*[np.arange(ours.n)] * 2)
        deltas[first == second] = 0
        return deltas

    def tile_filler(self, others: "Vectors", dtype: Any, unit: float) -> TileFiller:
        self._require_width_of(others)
        columns = others._prepared_as_columns(others._road.precision(dtype))
        rows = columns if others is self else PreparedRows(others._road, self.values, columns.dtype)
        return VectorFiller(rows, columns, unit)

    def filler_in_order(self, order: np.ndarray, dtype: Any, unit: float) -> TileFiller | None:
        if self._is_small:
            return None
        if type(self.values) is np.ndarray and np.array_equal(order, np.arange(self.n)):  # The table needs no copy.
            rows = PreparedRows(self._road, self.values, self._road.precision(dtype))
            return VectorFiller(rows, rows, unit)
        return super().filler_in_order(order, dtype, unit)

    def _require_width_of(self, others: "Vectors") -> None:
        if self.width != others.width:
            raise InputError(f"vectors of {self.width:,} columns cannot be compared with vectors of {others.width:,}.")

    def _prepared_as_columns(self, dtype: Any) -> PreparedRows:
        """It is kept, since landmarks are compared with one batch of new objects after another."""
        if dtype not in self._prepared:
            self._prepared[dtype] = PreparedRows(self._road, self.values, dtype)
        return self._prepared[dtype]

    def reader(self, others: "Vectors", dtype: Any, unit: float) -> Any:
        from smacof.kernels import readers, vector_formulas

        self._require_width_of(others)
        road, metric = others._road, others._road.metric
        if road.name != "differences" or self.width > _WIDEST_READ_IN_PLACE or metric.degree not in (1, 2):
            return None
        if metric.formula.against_zero is None:
            return None
        length = (unit / metric.factor) ** (1 / metric.degree)

        def laid_out(side: Vectors) -> np.ndarray:
            rows = changed_rows(metric, side.features(slice(None)), road.whitener)[0]
            # Centred first, or float32 would lose the differences.
            return memory.by_axis((rows - road.origin) / length, dtype, readers.FEATURES_AT_ONCE)

        columns = laid_out(others)
        formula = getattr(vector_formulas, metric.formula.name)()
        return readers.VectorReader(
            columns if others is self else laid_out(self), columns, formula, metric.finish == "root"
        )

    def _rows(self, indices: Index) -> Any:
        """A copy of these rows, stored as the table is."""
        rows = memory.take_rows(self.values, indices)
        return rows if rows.dtype == np.float32 else rows.astype(np.float64, copy=False)

    def take(self, indices: Index) -> Self:
        part = copy.copy(self)  # with the road and the spread of the whole table
        part.values, part._prepared, part.untreated_values = self._rows(indices), {}, None
        Objects.__init__(part, part.values.shape[0], None)
        return part

    def features(self, rows: Index) -> np.ndarray:
        return self._rows(rows).astype(np.float64, copy=False)

    def defining_arrays(self) -> Sequence[np.ndarray]:
        return [self.values]  # `spread` follows from them

    def _under(self, metric: str) -> Objects:
        return from_vectors(self.values, metric, self.given_labels)

    def as_vectors(self) -> "Vectors":
        return self

    def _table_arrays(self) -> dict[str, np.ndarray]:
        return {"objects": self.values}

    def stored_arrays(self) -> dict[str, np.ndarray]:
        return self._table_arrays() | ({} if self.spread is None else {"spread": self.spread})

    @classmethod
    def from_stored(cls, settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Vectors":
        if "objects" not in arrays:
            from smacof.dissimilarities.sparse import SparseVectors

            return SparseVectors.from_stored(settings, arrays)
        return cls(arrays["objects"], settings["metric"], spread=arrays.get("spread"))
