"""Compiled access to δ, a vector of pairs at a time.

Each reader has `read(i, j, position, zero)`, which gives δ and the weights between row object i and the column objects
from j on. `position` is where those pairs lie in packed tiles, and `zero` is one row of lanes in the working precision.
"""

from typing import Any, NamedTuple

import numpy as np

from smacof.kernels import simd
from smacof.kernels.bit_counts import differing_bits
from smacof.kernels.compiled import compiled_methods, kernel
from smacof.kernels.simd import Lanes


@compiled_methods
class PackedReader(NamedTuple):
    """Tiles laid end to end in the order in which they are visited. `weights` is empty where all are 1."""

    deltas: np.ndarray
    weights: np.ndarray

    def read(self, i: int, j: int, position: int, zero: Lanes) -> tuple[Lanes, Lanes]:
        weight = simd.load(self.weights, position, zero) if len(self.weights) else zero + 1
        return simd.load(self.deltas, position, zero), weight


@compiled_methods
class UnweightedReader(NamedTuple):
    """As PackedReader, where it is worth compiling a loop that knows every weight to be 1."""

    deltas: np.ndarray

    def read(self, i: int, j: int, position: int, zero: Lanes) -> tuple[Lanes, Lanes]:
        return simd.load(self.deltas, position, zero), zero + 1


def unweighted_reader(deltas: np.ndarray) -> Any:
    """A reader of packed tiles whose weights are all 1. Only float32, which is there for speed, gets its own loop."""
    return UnweightedReader(deltas) if deltas.dtype == np.float32 else PackedReader(deltas, deltas[:0])


@compiled_methods
class BitReader(NamedTuple):
    """Bit strings as 32-bit words, with a row for each word, and the number of bits set in each string."""

    rows: np.ndarray
    columns: np.ndarray
    row_counts: np.ndarray
    column_counts: np.ndarray
    words: tuple[int, ...]  # only its length matters: it unrolls the loop over words
    formula: Any
    factor: float

    def read(self, i: int, j: int, position: int, zero: Lanes) -> tuple[Lanes, Lanes]:
        return self.from_count(i, j, differing_bits(self.rows, i, self.columns, j, self.words, zero), zero)

    def from_count(self, i: int, j: int, differing: Lanes, zero: Lanes) -> tuple[Lanes, Lanes]:
        ones = simd.repeat(self.row_counts, i, zero) + simd.load(self.column_counts, j, zero)
        return self.formula.of_counts(differing, ones) * self.factor, zero + 1


@compiled_methods
class Differing(NamedTuple):
    def of_counts(self, differing: Lanes, ones: Lanes) -> Lanes:
        return differing


@compiled_methods
class RootOfDiffering(NamedTuple):
    def of_counts(self, differing: Lanes, ones: Lanes) -> Lanes:
        return simd.sqrt(differing)


@compiled_methods
class Tanimoto(NamedTuple):
    def of_counts(self, differing: Lanes, ones: Lanes) -> Lanes:
        """The union has (ones + differing) / 2 bits. Two empty strings are identical."""
        return (differing + differing) / simd.maximum(ones + differing, 1)


#: Features summed side by side, since each sum must wait for its last addition.
FEATURES_AT_ONCE = 4


@compiled_methods
class VectorReader(NamedTuple):
    """Narrow vectors, with a row for each feature and rows of zeros up to a multiple of FEATURES_AT_ONCE."""

    rows: np.ndarray
    columns: np.ndarray
    formula: Any
    root: bool

    def read(self, i: int, j: int, position: int, zero: Lanes) -> tuple[Lanes, Lanes]:
        totals = simd.zeros(self.rows, (0, 0, 0, 0))
        for first in range(0, len(self.rows), FEATURES_AT_ONCE):
            own = simd.repeat(self.rows, first * self.rows.shape[1] + i, totals)
            totals = self.formula.add(totals, own, simd.load(self.columns, first * self.columns.shape[1] + j, totals))
        total = simd.sum_axes(totals)
        return simd.sqrt(total) if self.root else total, zero + 1


@kernel
def fill_tiles(reader: Any, tiles: np.ndarray, out: np.ndarray) -> None:
    """Write the δ of these tiles (see summation.py) at their positions in `out`."""
    zero = simd.zeros(out, (0,))
    for t in range(len(tiles)):
        top, bottom, left, width = tiles[t, 0], tiles[t, 1], tiles[t, 2], tiles[t, 3] - tiles[t, 2]
        for i in range(top, bottom):
            position = tiles[t, 4] + (i - top) * ((width + 15) // 16 * 16)
            for j in range(0, width, simd.lane_count(zero)):
                simd.store(out, position + j, reader.read(i, left + j, position + j, zero)[0])


@kernel
def fill_pairs(reader: Any, buffer: np.ndarray, out: np.ndarray) -> None:
    """out[k] = δ(row k, column k); `buffer` holds one vector."""
    zero = simd.zeros(buffer, (0,))
    for k in range(len(out)):
        simd.store(buffer, 0, reader.read(k, k, 0, zero)[0])
        out[k] = buffer[0]
