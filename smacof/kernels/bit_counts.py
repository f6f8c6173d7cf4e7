"""Counting the bits in which one string differs from a vector of others."""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from smacof.kernels.lanes import INDEX, address, call, constant, cpu_has, splat

_WORDS_PER_BYTE = 7  # so many 32-bit words have no more bits than a byte can count


def _count_bits(builder: Any, words: list[Any]) -> Any:
    """How many bits are set in each lane of these vectors of uint32, taken together."""
    vector = words[0].type
    if cpu_has("avx512vpopcntdq"):
        return reduce(builder.add, (call(builder, "ctpop", word) for word in words))

    # Other CPUs count within bytes, and joining a lane's four bytes is slow. So that is done once for several words.
    def count(group: list[Any]) -> Any:
        as_bytes = (builder.bitcast(word, ir.VectorType(ir.IntType(8), 4 * vector.count)) for word in group)
        counts = builder.bitcast(reduce(builder.add, (call(builder, "ctpop", each) for each in as_bytes)), vector)
        return builder.lshr(builder.mul(counts, constant(counts, 0x01010101)), constant(counts, 24))

    return reduce(builder.add, (count(words[k : k + _WORDS_PER_BYTE]) for k in range(0, len(words), _WORDS_PER_BYTE)))


@intrinsic
def differing_bits(typing: Any, rows: Any, i: Any, columns: Any, j: Any, words: Any, like: Any) -> Any:
    """How many bits differ between rows[:, i] and each of columns[:, j : j + lanes], of len(words) uint32."""
    assert rows.dtype == columns.dtype == types.uint32 and like.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(INDEX, like.count)
        differences = []
        for word in range(len(words)):
            own = builder.load(address(context, builder, rows, values[0], word, values[1], INDEX))
            others = builder.load(address(context, builder, columns, values[2], word, values[3], vector), align=1)
            differences.append(builder.xor(splat(builder, own, like.count), others))
        return cgutils.pack_array(builder, [builder.sitofp(_count_bits(builder, differences), like.vector)])

    return like(rows, types.intp, columns, types.intp, words, like), lower
