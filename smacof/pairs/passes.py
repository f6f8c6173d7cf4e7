"""A pass: one term summed over all pairs of a problem, on the threads and ranks of a team."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from smacof import memory
from smacof.dissimilarities import PairList
from smacof.kernels.nibble_counts import NibbleCounter, pays_to_look_up
from smacof.kernels.readers import PackedReader, unweighted_reader
from smacof.kernels.regression import fit_disparities, measure_pairs
from smacof.kernels.summation import Scratch, scratch, sum_list, sum_tiles
from smacof.kernels.terms import Degrees, Distances, Stress, StressByObject
from smacof.model.curves import SampledCurve
from smacof.model.disparities import another_of, regression_on
from smacof.model.problem import Problem
from smacof.pairs.filled_tiles import FilledTiles
from smacof.pairs.planner import keeps_tiles
from smacof.pairs.tiling import Tiling, default_tile_size, even_shares, pack
from smacof.parallel import Mesh, Team, block

_PAIRS_PER_THREAD = 150_000  # fewer do not pay for waking it
_PAIRS_PER_SUM = 300  # in a share, for each object: every share has sums of its own to clear and to join
_BYTES_PER_TILE = 60  # while the list of a rank's tiles is made
_MOST_SHARES = 24  # unless there are more threads


class Passes(ABC):
    """Coordinates here are float64 (axes, n), in the problem's unit, and in the order `order` of the objects."""

    order: np.ndarray
    #: Whether any weight differs from 1.
    weighted: bool

    def __init__(self, problem: Problem, team: Team, dtype: Any, width: int) -> None:
        self.problem, self.team, self.dtype = problem, team, dtype
        self._width = width
        self._local = threading.local()

    @abstractmethod
    def sum(self, term: Any, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The term's total, and its sums for each object. Stress is taken against the disparities that fit `x` best."""

    def on_threads(self, threads: int) -> Self:
        """Passes over the same stored δ that can run at the same time as these, on so many threads."""
        other = copy(self)
        other.team = Team(threads, self.team.world)
        return other

    def _scratch(self, dim: int) -> Scratch:
        spaces = self._local.__dict__.setdefault("by_dimension", {})
        if dim not in spaces:
            spaces[dim] = scratch(dim, self._width, self.dtype)
        return spaces[dim]

    def _sum_shares(
        self, term: Any, x: np.ndarray, shares: Sequence[Any], add: Callable[[Any, Scratch, np.ndarray], float]
    ) -> tuple[float, np.ndarray]:
        """Sum the shares on the team's threads. Each has sums of its own, and those are joined in a fixed order."""
        rows = 1 if isinstance(term, Degrees | StressByObject) else len(x)

        def work(share: Any) -> tuple[float, np.ndarray]:
            out = np.zeros((rows, x.shape[1]))
            return add(share, self._scratch(len(x)), out), out

        (total, out), *others = self.team.map(work, shares)
        for other_total, other_out in others:
            total += other_total
            out += other_out
        world = self.team.world
        return (float(world.sum(np.array([total]))[0]) if world.size > 1 else total), out

    def to_internal(self, coordinates: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(coordinates[self.order].T / self.problem.unit)

    def to_input_order(self, sums: np.ndarray) -> np.ndarray:
        by_object = np.empty(sums.shape[::-1])
        by_object[self.order] = sums.T
        return by_object

    def to_coordinates(self, x: np.ndarray) -> np.ndarray:
        return self.to_input_order(x) * self.problem.unit


class TiledPasses(Passes):
    """Every pair once, tile by tile. A rank keeps its own tiles or computes δ as it goes, as the planner says.

    `rng` shuffles the objects, so that a tile is a random sample of pairs. `keep=False` is for a single pass.
    """

    def __init__(
        self,
        problem: Problem,
        team: Team,
        dtype: Any = np.float32,
        mesh_shape: tuple[int, int] | None = None,
        tile_size: int | None = None,
        rng: np.random.Generator | None = None,
        keep: bool = True,
    ) -> None:
        self.mesh = Mesh(team.world, mesh_shape)
        size = memory.padded(tile_size or default_tile_size(problem.n, self.mesh.shape, sampled=rng is not None))
        super().__init__(problem, team, dtype, size)
        memory.require(
            (problem.n / size) ** 2 * (4 + _BYTES_PER_TILE / team.world.size) * team.world.ranks_on_node,
            f"Going over all pairs of {problem.n:,} objects",
            "Use --method interpolate, which needs only some of them, and leave out the options that it does not take.",
        )
        tiling = Tiling(problem.n, self.mesh.shape, size)
        self.chunk_edges = tiling.chunk_edges()
        self.tiles, self.tile_numbers = tiling.tiles_of(self.mesh.row, self.mesh.column)
        length = pack(self.tiles)

        data, n_bytes = problem.data, length * np.dtype(dtype).itemsize
        keep = keep and not team.world.any(not keeps_tiles(problem, n_bytes, team.world.ranks_on_node))
        # A matrix that stays on disk is read in its own order.
        shuffled = rng is not None and (keep or data.objects is not None)
        self.order = tiling.shuffled(rng) if rng and shuffled else np.arange(problem.n)
        #: Whether a few random tiles are a fair sample of the pairs.
        self.can_sample = shuffled and len(self.chunk_edges) > 8

        # A pass takes δ from the first of these that is set, and otherwise fetches it a strip at a time.
        self._summer: NibbleCounter | FilledTiles | None = None
        self._reader: Any = None
        #: This rank's tiles of δ end to end, if they are kept.
        self.kept_deltas: np.ndarray | None = None

        computed = data.objects if problem.weights is None else None
        self.weighted = computed is None
        if computed is not None and not keep:
            objects = computed.take(self.order)
            self._reader = objects.reader(objects, dtype, problem.unit)
            if pays_to_look_up(self._reader, size):
                self._summer = NibbleCounter(self._reader, size)
        is_fetched = self._reader is None and problem.weights is None and data.listed_pairs is None
        self._filler = data.filler_in_order(self.order, dtype, problem.unit) if is_fetched else None
        if keep:
            self._reader, self._filler = self._packed(self.tiles, length, team), None
            self.kept_deltas = self._reader.deltas
            self.weighted = team.world.any(len(self._reader.weights) > 0)
            if not self.weighted:
                self._reader = unweighted_reader(self._reader.deltas)
        elif computed is not None and self._filler is not None:
            self._summer = FilledTiles(self._filler, size, dtype)

    def _packed(self, tiles: np.ndarray, length: int, team: Team) -> PackedReader:
        """Fetch these tiles, a strip of rows at a time."""
        deltas = memory.aligned_zeros(length, self.dtype)
        weights = [deltas[:0]]
        lock = threading.Lock()

        def read_strip(strip: np.ndarray) -> None:
            if self._filler is not None:
                from_zero = strip.copy()
                if self._filler.fill(from_zero, deltas[strip[0, 4] :][: pack(from_zero)]):
                    return
            columns = np.concatenate([self.order[left:right] for left, right in strip[:, 2:4]])
            strip_deltas, strip_weights = self.problem.scaled_tile(self.order[strip[0, 0] : strip[0, 1]], columns)
            with lock:
                if strip_weights is not None and not len(weights[0]):
                    weights[0] = memory.aligned_zeros(length, self.dtype)
                    weights[0].fill(1)
            start = 0
            for top, bottom, left, right, position in strip.tolist():
                shape = (bottom - top, memory.padded(right - left))
                for packed, values in ((deltas, strip_deltas), (weights[0], strip_weights)):
                    if values is not None:
                        target = packed[position : position + shape[0] * shape[1]].reshape(shape)
                        target[:, : right - left] = values[:, start : start + right - left]
                start += right - left

        team.map(read_strip, self._strips(tiles))
        return PackedReader(deltas, weights[0])

    def _strips(self, tiles: np.ndarray) -> Iterator[np.ndarray]:
        """Runs of tiles with the same rows, of at most a million pairs."""
        most = max(1, 2**20 // self._width**2)
        for strip in np.split(tiles, np.flatnonzero(np.diff(tiles[:, 0])) + 1):
            for start in range(0, len(strip), most):
                yield strip[start : start + most]

    @cached_property
    def _curve(self) -> SampledCurve:
        return SampledCurve(self.problem, self.order)

    def on_threads(self, threads: int) -> Self:
        curve = None if self.problem.level == "ratio" else self._curve.another()
        other = super().on_threads(threads)
        if curve is not None:
            other._curve = curve
        return other

    def in_float32(self) -> Self:
        """Passes over the same tiles that take half the time. Tiles that are not kept in float64 stay as they are."""
        if self.dtype != np.float64 or self.kept_deltas is None:
            return self
        other = copy(self)
        other.dtype, other._local = np.float32, threading.local()
        deltas, weights = (memory.aligned_zeros(len(values), np.float32) for values in self._reader)
        deltas[:], weights[:] = self._reader
        other.kept_deltas = deltas
        other._reader = PackedReader(deltas, weights) if self.weighted else unweighted_reader(deltas)
        return other

    def with_disparities(self, term: Any, x: np.ndarray) -> Any:
        """Plain stress against the disparities that fit `x` best. Other terms, and the ratio level, need none."""
        if self.problem.level != "ratio" and isinstance(term, Stress) and isinstance(term.loss, Distances):
            return term._replace(loss=self._curve.loss_at(x))
        return term

    def sum(self, term: Any, x: np.ndarray, tiles: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """The term's total and its sums for each object: over all pairs, or over some of this rank's `tiles`."""
        term = self.with_disparities(term, x)

        def add(share: np.ndarray, work: Scratch, out: np.ndarray) -> float:
            if self._summer is not None:
                return self._summer.sum_tiles(term, share, x, work, out)
            if self._reader is not None:
                return sum_tiles(term, self._reader, share, x, work, out)
            strips = (strip.copy() for strip in self._strips(share))
            return sum(sum_tiles(term, self._packed(s, pack(s), Team()), s, x, work, out) for s in strips)

        tiles = self.tiles if tiles is None else tiles
        shares = even_shares(tiles, self._share_count(len(tiles) * self._width**2))
        total, out = self._sum_shares(term, x, shares, add)
        return total, self.mesh.sum_by_object(out)

    def _share_count(self, pairs: int) -> int:
        """A long pass gives each thread several shares, so that a fast core takes over from a slow one."""
        threads = min(self.team.threads, 1 + pairs // _PAIRS_PER_THREAD)
        affordable = min(_MOST_SHARES, pairs // (_PAIRS_PER_SUM * self.problem.n))
        return threads * max(1, affordable // threads) if threads > 1 else 1


class ListedPasses(Passes):
    """The pairs that count, as a list: for sparse input, and where disparities are to be fitted to every pair."""

    def __init__(self, problem: Problem, team: Team, dtype: Any = np.float64) -> None:
        super().__init__(problem, team, dtype, 256)
        self.order = np.arange(problem.n)
        pairs, self._regression = problem.pair_list(), None
        if problem.level != "ratio":
            pairs = pairs.in_order_of_delta()
            self._regression = regression_on(pairs.values, pairs.every_weight, problem.transformation)
        self.pairs: PairList = pairs
        self.weighted = pairs.weights is not None or len(pairs.values) < problem.n * (problem.n - 1) // 2
        self._reader = PackedReader(*memory.by_axis(np.column_stack([pairs.values, pairs.every_weight]), dtype))

    def on_threads(self, threads: int) -> Self:
        other = super().on_threads(threads)
        if self._regression is not None:
            other._regression = another_of(self._regression)
            other._reader = self._reader._replace(deltas=self._reader.deltas.copy())
        return other

    def sum(self, term: Any, x: np.ndarray) -> tuple[float, np.ndarray]:
        pairs, world, regression = self.pairs, self.team.world, self._regression
        if regression is not None and isinstance(term, Stress | StressByObject):
            measure_pairs(x, pairs.first, pairs.second, float(self.problem.norm), regression.values)
            factor = fit_disparities(regression)
            self._reader.deltas[: len(pairs.values)] = factor * regression.values if factor else pairs.values

        def add(share: slice, work: Scratch, out: np.ndarray) -> float:
            reader = PackedReader(self._reader.deltas[share.start :], self._reader.weights[share.start :])
            return sum_list(term, reader, pairs.first[share], pairs.second[share], x, work, out)

        count = len(pairs.first)
        threads = min(self.team.threads, 1 + 10 * count // world.size // _PAIRS_PER_THREAD)
        shares = [block(count, world.size * threads, world.rank * threads + thread) for thread in range(threads)]
        total, out = self._sum_shares(term, x, shares, add)
        return total, world.sum(out)
