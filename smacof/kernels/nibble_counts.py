"""Summing over tiles of bit strings on a CPU that has AVX2 but no AVX-512, where counting bits is most of a pass.

The strings are cut into nibbles of four bits. One byte shuffle then looks up how many bits differ between a nibble of
one string and that of 32 others. A tile is counted first, so that the counts and the stress each get a short loop.
"""

import threading
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from smacof import memory
from smacof.kernels import simd
from smacof.kernels.compiled import compiled_methods, kernel
from smacof.kernels.lanes import address, cpu_has
from smacof.kernels.readers import BitReader
from smacof.kernels.simd import Lanes
from smacof.kernels.summation import Scratch, sum_tiles

_ROWS, _VECTORS = 4, 2  # of a block, whose sums fill half of the 16 registers
_COLUMNS = 32 * _VECTORS
_NIBBLES_PER_BYTE = 63  # so many have no more bits than a byte can count
_LONGEST = 2**16 - 1  # bits, since counts are uint16
_NARROWEST_TILE, _WIDEST_TILE = 48, 1024  # a narrower one wastes most of a block, and wider ones' counts grow large

#: The bits that differ between any two nibbles.
_DIFFERING = np.bitwise_count(np.bitwise_xor.outer(*[np.arange(16, dtype=np.uint8)] * 2))


def pays_to_look_up(reader: Any, tile_size: int) -> bool:
    if not cpu_has("avx2") or cpu_has("avx512f") or not isinstance(reader, BitReader):
        return False
    return 32 * len(reader.words) <= _LONGEST and _NARROWEST_TILE <= tile_size <= _WIDEST_TILE


class NibbleCounter:
    """Sums a term over tiles of bit strings, for a reader whose rows and columns are the same strings."""

    def __init__(self, reader: BitReader, tile_size: int) -> None:
        self._reader, self._side = reader, -(-tile_size // _COLUMNS) * _COLUMNS
        self._local = threading.local()
        # There is a row for each nibble, leaving out those that are zero in every string. Blocks may run past the last
        # string.
        masks = np.bitwise_or.reduce(reader.rows, axis=1).tolist()
        used = [(word, shift) for word, mask in enumerate(masks) for shift in range(0, 32, 4) if mask >> shift & 15]
        count = reader.rows.shape[1]
        self._nibbles = memory.aligned_zeros((max(1, len(used)), (count // 64 + 2 | 1) * 64), np.uint8)
        for row, (word, shift) in enumerate(used):
            self._nibbles[row, :count] = reader.rows[word] >> shift & 15

    def sum_tiles(self, term: Any, tiles: np.ndarray, x: np.ndarray, work: Scratch, out: np.ndarray) -> float:
        """The term's total over the tiles, as `summation.sum_tiles` gives it, with the bits counted by lookup."""
        if not hasattr(self._local, "counts"):
            self._local.counts = memory.aligned_zeros((self._side, self._side), np.uint16)
        return _count_and_sum(term, self._reader, self._nibbles, _DIFFERING, self._local.counts, tiles, x, work, out)


@compiled_methods
class _CountedTile(NamedTuple):
    """A reader of one tile, whose counts are ready."""

    bits: BitReader
    counts: np.ndarray
    top: int
    left: int

    def read(self, i: int, j: int, position: int, zero: Lanes) -> tuple[Lanes, Lanes]:
        place = (i - self.top) * self.counts.shape[1] + j - self.left
        return self.bits.from_count(i, j, simd.load_counts(self.counts, place, zero), zero)


@kernel
def _count_and_sum(
    term: Any,
    bits: BitReader,
    nibbles: np.ndarray,
    differing: np.ndarray,
    counts: np.ndarray,
    tiles: np.ndarray,
    x: np.ndarray,
    work: Scratch,
    out: np.ndarray,
) -> float:
    total = 0.0
    for t in range(len(tiles)):
        top, bottom, left, right = tiles[t, 0], tiles[t, 1], tiles[t, 2], tiles[t, 3]
        for first in range(0, len(nibbles), _NIBBLES_PER_BYTE):
            some = nibbles[first : first + _NIBBLES_PER_BYTE]
            for j in range(left, right, _COLUMNS):
                for i in range(top, bottom, _ROWS):
                    _count_block(some, i, j, differing, counts[i - top :], j - left, first > 0)
        total += sum_tiles(term, _CountedTile(bits, counts, top, left), tiles[t : t + 1], x, work, out)
    return total


@intrinsic
def _count_block(typing: Any, nibbles: Any, i: Any, j: Any, differing: Any, counts: Any, column: Any, add: Any) -> Any:
    """counts[r, column + c] = Σₖ differing[nibbles[k, i + r], nibbles[k, j + c]] over one block, or += if `add`."""
    byte, index = ir.IntType(8), ir.IntType(64)
    table, vector, wide = ir.VectorType(byte, 16), ir.VectorType(byte, 32), ir.VectorType(ir.IntType(16), 32)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def pointer(argument: int, row: Any, start: Any, offset: int, pointee: Any) -> Any:
            start = builder.add(start, index(offset))
            return address(context, builder, signature.args[argument], values[argument], row, start, pointee)

        shuffle = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector, vector]), "llvm.x86.avx2.pshuf.b"
        )
        both_halves = ir.VectorType(ir.IntType(32), 32)([*range(16)] * 2)  # each half of a shuffle has its own table
        sums = [[cgutils.alloca_once_value(builder, vector(None)) for _ in range(_VECTORS)] for _ in range(_ROWS)]
        length = builder.extract_value(context.make_array(nibbles)(context, builder, values[0]).shape, 0)
        with cgutils.for_range(builder, length) as loop:
            others = [builder.load(pointer(0, loop.index, values[2], 32 * v, vector), align=1) for v in range(_VECTORS)]
            for r, row_sums in enumerate(sums):
                own = builder.zext(builder.load(pointer(0, loop.index, values[1], r, byte)), index)
                half = builder.load(pointer(3, 0, builder.shl(own, index(4)), 0, table), align=1)
                lookup = builder.shuffle_vector(half, half, both_halves)
                for total, other in zip(row_sums, others, strict=True):
                    builder.store(builder.add(builder.load(total), builder.call(shuffle, [lookup, other])), total)
        for r, row_sums in enumerate(sums):
            for v, total in enumerate(row_sums):
                target = pointer(4, r, values[5], 32 * v, wide)
                before = builder.select(values[6], builder.load(target, align=1), wide(None))
                builder.store(builder.add(before, builder.zext(builder.load(total), wide)), target, align=1)

    return types.void(nibbles, types.intp, types.intp, differing, counts, types.intp, types.boolean), lower
