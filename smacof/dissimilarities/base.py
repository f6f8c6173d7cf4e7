"""A source of δ: the one abstraction that every method reads.

A source answers every question about itself, so that no other code needs to know its class.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from _userio.errors import InputError
from smacof import memory

if TYPE_CHECKING:
    from smacof.dissimilarities.pair_list import PairList

Index = slice | np.ndarray

_EXPENSIVE_NANOSECONDS = 1000
_CELLS_AT_ONCE = 2**20
_BLOCK = 512  # rows and columns of a matrix that are filled at a time


def positions(index: Index, n: int) -> np.ndarray:
    """The numbers of the objects that `index` picks out of n."""
    return np.arange(*index.indices(n)) if isinstance(index, slice) else np.asarray(index, dtype=np.intp)


class TileFiller(ABC):
    """Computes δ between a set of row objects and a set of column objects, straight into the layout of a pass."""

    def __init__(self, n_rows: int, n_columns: int) -> None:
        self.shape = n_rows, n_columns

    @abstractmethod
    def fill(self, tiles: np.ndarray, out: np.ndarray) -> bool:
        """Write these tiles (see kernels/summation.py) at their positions in `out`. Threads may call it at once.

        Returns False if a pair is missing, in which case the tiles hold NaN and must be fetched with their weights.
        """

    @staticmethod
    def view(out: np.ndarray, position: int, height: int, width: int) -> np.ndarray:
        """The tile at this position as a matrix, without its padding."""
        stride = memory.padded(width)
        return out[position : position + height * stride].reshape(height, stride)[:, :width]

    def block(self, rows: slice, columns: slice, dtype: Any) -> np.ndarray:
        """One tile as a matrix."""
        height, width = rows.stop - rows.start, columns.stop - columns.start
        out = memory.aligned_zeros(height * memory.padded(width), dtype)
        self.fill(np.array([[rows.start, rows.stop, columns.start, columns.stop, 0]]), out)
        return self.view(out, 0, height, width)

    def matrix(self, dtype: Any) -> np.ndarray:
        """Every pair."""
        out = np.empty(self.shape, dtype)
        for rows in _blocks(self.shape[0]):
            for columns in _blocks(self.shape[1]):
                out[rows, columns] = self.block(rows, columns, dtype)
        return out

    def symmetric_matrix(self, dtype: Any, map_over: Callable[..., Any]) -> np.ndarray:
        """Every pair, where rows and columns are the same objects. `map_over(function, blocks)` shares out the work."""
        n = self.shape[0]
        # Even a small matrix has work for two threads.
        out, blocks = np.empty(self.shape, dtype), _blocks(n, min(_BLOCK, n // 2 + 1))

        def compute(block: tuple[slice, slice]) -> None:
            rows, columns = block
            deltas = self.block(rows, columns, dtype)
            if rows == columns:
                deltas = np.triu(deltas, 1)
                out[rows, rows] = deltas + deltas.T
                return
            out[rows, columns] = deltas
            for start in range(0, len(deltas), 8):  # NumPy transposes narrow bands several times faster
                band = deltas[start : start + 8]
                out[columns, rows.start + start : rows.start + start + len(band)] = band.T

        map_over(compute, [(rows, columns) for k, rows in enumerate(blocks) for columns in blocks[k:]])
        return out


def _blocks(count: int, size: int = _BLOCK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


class Dissimilarities(ABC):
    """δ between n objects: symmetric, zero for identical objects, and NaN where it is missing.

    A subclass needs only `tile`. If its δ is computed from objects that new ones can be compared with, subclass
    `Objects` instead.

    Parameters
    ----------
    n : int
        The number of objects.
    labels : sequence of str, or None
        Their names. With None they are numbered from 0.

    Attributes
    ----------
    description : str
        How the input was read, in words.
    annotations : dict
        Columns that describe the objects, by name. They can colour a map.
    provenance : mapping
        What a reader must know to read further objects in the same way. The engine only carries it along.

    Examples
    --------
    >>> import numpy, smacof
    >>> class Line(smacof.Dissimilarities):
    ...     def tile(self, rows, columns):
    ...         places = numpy.arange(float(self.n))
    ...         return abs(places[rows, None] - places[columns])
    >>> numpy.asarray(Line(3, None))[0]
    array([0., 1., 2.])
    """

    #: What the input consists of, in one word that is stored with a map.
    kind: ClassVar[str] = "dissimilarities"
    #: The metrics that `with_metric` takes.
    metrics: ClassVar[tuple[str, ...]] = ()
    #: The name of the formula for δ. It is empty where δ is given.
    metric = ""
    #: Roughly the nanoseconds that one δ takes to look up or to compute.
    cost = 3.0
    #: The weights that suit this kind of δ, by the name that `Problem` takes. None means equal weights.
    default_weights: ClassVar[str | None] = None
    #: How δ is computed, in one word, where a source has a choice.
    computed_by = ""
    #: Vectors as they were before a reader scaled or transformed them, if it has kept those.
    untreated_values: np.ndarray | None = None

    def __init__(self, n: int, labels: Sequence[str] | None) -> None:
        self.n = int(n)
        #: The labels, or None while the objects are only numbered.
        self.given_labels = labels
        self.description = f"{n} objects"
        self.annotations: dict[str, Sequence[Any]] = {}
        self.provenance: Mapping[str, Any] = {}

    @property
    def labels(self) -> Sequence[str]:
        """The name of each object."""
        if self.given_labels is None:
            self.given_labels = [str(index) for index in range(self.n)]
        return self.given_labels

    @property
    def is_expensive(self) -> bool:
        """Whether δ should be computed once and kept, whatever that takes."""
        return self.objects is not None and self.cost >= _EXPENSIVE_NANOSECONDS

    @property
    def listed_pairs(self) -> "PairList | None":
        """The known pairs, if the source holds them as a list."""
        return None

    @property
    def edges(self) -> np.ndarray | None:
        """If the objects are the nodes of a graph, the two ends of each edge, as the rows of an array."""
        return None

    @property
    def parts(self) -> Sequence[np.ndarray]:
        """Groups of objects with no δ between them, to be mapped one by one, largest first. Usually there are none."""
        return ()

    @property
    def objects(self) -> "Objects | None":
        """The objects that δ is computed from, or None if only δ is known. Objects have no missing pairs."""
        return None

    @abstractmethod
    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        """δ between two sets of objects, as a new float64 array."""

    def pairs(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """δ(first[k], second[k]) for each k."""
        return np.array([self.tile(first[k : k + 1], second[k : k + 1])[0, 0] for k in range(len(first))])

    def filler_in_order(self, order: np.ndarray, dtype: Any, unit: float) -> TileFiller | None:
        """An optional fast path: tiles of δ / unit among all the objects, numbered as in `order`; or None."""
        return None

    def features(self, rows: Index) -> np.ndarray | None:
        """These objects as a new array of float64 vectors, or None if they are not vectors."""
        return None

    def take(self, indices: Index) -> "Dissimilarities":
        """Some of the objects, without their labels."""
        from smacof.dissimilarities.stored import StoredMatrix

        return StoredMatrix(self.tile(indices, indices))

    def subset(self, indices: Index) -> "Dissimilarities":
        """Some of the objects, with their labels and provenance."""
        chosen = positions(indices, self.n)
        part = self.take(chosen)
        part.given_labels = [str(i) if self.given_labels is None else self.given_labels[i] for i in chosen.tolist()]
        part.provenance = self.provenance
        return part

    def with_metric(self, metric: str) -> "Dissimilarities":
        """The same objects under another metric. A source that has no choice of `metrics` gives itself."""
        if not self.metrics or metric == self.metric:
            return self
        other = self._under(metric)
        other.description, other.annotations = f"{self.description}, taken under {metric}", self.annotations
        other.provenance = {**self.provenance, "metric": metric}
        return other

    def _under(self, metric: str) -> "Dissimilarities":
        """The source that `with_metric` goes on to describe."""
        raise NotImplementedError

    def defining_arrays(self) -> Iterable[np.ndarray]:
        """Arrays that determine δ, so that a checkpoint can recognize its input. By default they are δ itself."""
        step = max(1, _CELLS_AT_ONCE // self.n)
        return (self.tile(slice(start, start + step), slice(None)) for start in range(0, self.n, step))

    def settings(self) -> dict[str, Any]:
        """Whatever determines δ besides `defining_arrays`, as JSON values."""
        return {}

    def __len__(self) -> int:
        return self.n

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        memory.require(8 * self.n**2, f"The square matrix of {self.n:,} objects", "Take it a tile at a time.")
        return np.asarray(self.tile(slice(None), slice(None)), dtype=dtype)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.description}>"


class Objects(Dissimilarities):
    """Objects whose δ is computed by a metric, so that they can be compared with new objects too.

    A subclass names its `kind` and `metric`, and gives `against`, `take`, `stored_arrays` and `from_stored`. Defining
    it is enough for a map that stores that kind of objects to open.

    Parameters
    ----------
    n : int
        The number of objects.
    labels : sequence of str, or None
        Their names. With None they are numbered from 0.

    Examples
    --------
    >>> import numpy, smacof
    >>> old, new = smacof.Vectors(numpy.array([[0.0, 0], [6, 8]])), smacof.Vectors(numpy.array([[3.0, 4]]))
    >>> isinstance(old, smacof.Objects), new.against(old)
    (True, array([[5., 5.]]))
    """

    _by_kind: ClassVar[dict[str, type["Objects"]]] = {}

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            cls._by_kind[cls.kind] = cls

    @property
    def objects(self) -> Self:
        return self

    @abstractmethod
    def against(self, others: Self) -> np.ndarray:
        """δ from each of these objects to each of the others."""

    @abstractmethod
    def take(self, indices: Index) -> Self:
        """Some of the objects, without their labels."""

    def tile(self, rows: Index, columns: Index) -> np.ndarray:
        return self.take(rows).against(self.take(columns))

    def reader(self, others: Self, dtype: Any, unit: float) -> Any:
        """An optional fast path: a compiled reader (see kernels/readers.py) of δ / unit to the others, or None."""
        return None

    def tile_filler(self, others: Self, dtype: Any, unit: float) -> TileFiller | None:
        """An optional fast path for δ that is too much work for a reader: whole tiles of δ / unit, or None."""
        return None

    def filler_in_order(self, order: np.ndarray, dtype: Any, unit: float) -> TileFiller | None:
        ordered = self.take(order)
        return ordered.tile_filler(ordered, dtype, unit)

    def as_vectors(self) -> "Objects | None":
        """The same objects and δ as plain vectors, by which two kinds of objects can be compared; or None."""
        return None

    @abstractmethod
    def stored_arrays(self) -> dict[str, np.ndarray]:
        """The arrays from which, with `settings`, `from_stored` makes these objects again."""

    @classmethod
    @abstractmethod
    def from_stored(cls, settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        """The objects that gave these `settings` and `stored_arrays`."""

    def settings(self) -> dict[str, Any]:
        return {"metric": self.metric, "kind": self.kind}

    def defining_arrays(self) -> Iterable[np.ndarray]:
        return self.stored_arrays().values()

    @staticmethod
    def restore(settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Objects":
        """Stored objects of any kind."""
        if settings["kind"] not in Objects._by_kind:
            raise InputError(
                f"the map holds objects of the kind '{settings['kind']}', which is unknown here. "
                "Import the module that defines it first."
            )
        return Objects._by_kind[settings["kind"]].from_stored(settings, arrays)
