"""Explicit SIMD for kernels.

A `Lanes` value is a small stack of 64-byte vectors held in registers: one row for each axis of the map, and one lane
for each of 16 (float32) or 8 (float64) pairs. Arithmetic broadcasts as in NumPy, so a kernel reads like its formula.
LLVM splits the vectors on narrower CPUs. Its own vectorizer handles the short rows of small problems badly.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, type_callable

from smacof.kernels.lanes import FAST, INDEX, LanesType, add, address, call, constant, larger, multiply, splat
from smacof.kernels.series import log2_by_series, power_by_series

Lanes = Any  # exists only inside kernels
Emit = Callable[..., Any]  # writes the LLVM instructions for one row


def _rows(context: Any, builder: Any, value: Any, kind: Any, result: LanesType) -> list[Any]:
    """The rows of a Lanes value or a scalar, broadcast to the shape of `result`."""
    if not isinstance(kind, LanesType):
        return [splat(builder, context.cast(builder, value, kind, result.dtype), result.count)] * result.rows
    rows = cgutils.unpack_tuple(builder, value, kind.rows)
    return rows if kind.rows == result.rows else rows * result.rows


def _broadcast_type(*kinds: Any) -> LanesType | None:
    stacks = [kind for kind in kinds if isinstance(kind, LanesType)]
    if stacks and all(isinstance(kind, LanesType | types.Number) for kind in kinds):
        return LanesType(stacks[0].dtype, max(stack.rows for stack in stacks))
    return None


def _elementwise(function: Any, arity: int, emit: Emit) -> None:
    """Teach kernels to apply `function` to lanes, or to lanes and a scalar."""
    typer = (lambda a: _broadcast_type(a)) if arity == 1 else (lambda a, b: _broadcast_type(a, b))
    type_callable(function)(lambda context: typer)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            _rows(context, builder, *pair, signature.return_type) for pair in zip(values, signature.args, strict=True)
        ]
        return cgutils.pack_array(builder, [emit(builder, *row) for row in zip(*operands, strict=True)])

    mixed = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]
    for kinds in [(LanesType,)] if arity == 1 else mixed:
        lower_builtin(function, *kinds)(lower)


for _function, _arity, _emit in (
    (operator.add, 2, add),
    (operator.iadd, 2, add),
    (operator.sub, 2, lambda builder, a, b: builder.fsub(a, b, flags=FAST)),
    (operator.mul, 2, multiply),
    (operator.truediv, 2, lambda builder, a, b: builder.fdiv(a, b)),
    (operator.pow, 2, power_by_series),
    (operator.neg, 1, lambda builder, a: builder.fneg(a, flags=FAST)),
    (abs, 1, lambda builder, a: call(builder, "fabs", a)),
):
    _elementwise(_function, _arity, _emit)


def _lanewise(arity: int, emit: Emit) -> Callable[..., Lanes]:
    def function(*operands: Lanes) -> Lanes:
        raise TypeError("only kernels can call this")

    _elementwise(function, arity, emit)
    return function


def _square_root(builder: Any, a: Any) -> Any:
    root = call(builder, "sqrt", a)
    root.fastmath.clear()  # correctly rounded, so that √4 is 2
    return root


maximum = _lanewise(2, larger)
minimum = _lanewise(2, lambda builder, a, b: call(builder, "minnum", a, b))
sqrt = _lanewise(1, _square_root)
log2 = _lanewise(1, log2_by_series)
#: 1 where the two differ, and 0 where they are equal.
differs = _lanewise(
    2, lambda builder, a, b: builder.select(builder.fcmp_unordered("!=", a, b), constant(a, 1.0), constant(a, 0.0))
)
inverse_sqrt = _lanewise(1, lambda builder, a: builder.fdiv(constant(a, 1.0), call(builder, "sqrt", a), flags=FAST))


def _over_axes(combine: Emit) -> Callable[[Lanes], Lanes]:
    def fold(typing: Any, lanes: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            rows = cgutils.unpack_tuple(builder, values[0], lanes.rows)
            return cgutils.pack_array(builder, [reduce(lambda a, b: combine(builder, a, b), rows)])

        return LanesType(lanes.dtype, 1)(lanes), lower

    return intrinsic(fold)


sum_axes = _over_axes(add)
max_axes = _over_axes(larger)


@intrinsic
def lower_products(typing: Any, a: Any, b: Any) -> Any:
    """The products a[i] · b[j] of rows, for j ≤ i: the lower triangle of an outer product, row by row."""
    assert a == b

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (cgutils.unpack_tuple(builder, value, a.rows) for value in values)
        products = [multiply(builder, left[i], right[j]) for i in range(a.rows) for j in range(i + 1)]
        return cgutils.pack_array(builder, products)

    return LanesType(a.dtype, a.rows * (a.rows + 1) // 2)(a, b), lower


@intrinsic
def zeros(typing: Any, array: Any, axes: Any) -> Any:
    """Zeros in the precision of `array`, with a row for each element of the tuple `axes`."""
    result = LanesType(array.dtype, len(axes))
    return result(array, axes), lambda context, *_: context.get_value_type(result)(None)


@intrinsic
def zeros_like(typing: Any, lanes: Any) -> Any:
    return lanes(lanes), lambda context, *_: context.get_value_type(lanes)(None)


@intrinsic
def lane_count(typing: Any, lanes: Any) -> Any:
    return types.intp(lanes), lambda context, *_: context.get_constant(types.intp, lanes.count)


@intrinsic
def load(typing: Any, array: Any, column: Any, like: Any) -> Any:
    """array[:, column : column + lanes], with as many rows as `like`."""
    assert array.dtype == like.dtype and array.layout == "C"

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = [
            address(context, builder, array, values[0], row, values[1], like.vector) for row in range(like.rows)
        ]
        return cgutils.pack_array(builder, [builder.load(pointer, align=1) for pointer in pointers])

    return like(array, types.intp, like), lower


@intrinsic
def load_counts(typing: Any, array: Any, column: Any, like: Any) -> Any:
    """As `load`, for one row of uint16."""
    assert array.dtype == types.uint16 and array.layout == "C" and like.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, array, values[0], 0, values[1], ir.VectorType(ir.IntType(16), like.count))
        return cgutils.pack_array(builder, [builder.uitofp(builder.load(pointer, align=1), like.vector)])

    return like(array, types.intp, like), lower


@intrinsic
def store(typing: Any, array: Any, column: Any, lanes: Any) -> Any:
    """array[:, column : column + lanes] = lanes."""
    assert array.dtype == lanes.dtype and array.layout == "C"

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for row, vector in enumerate(cgutils.unpack_tuple(builder, values[2], lanes.rows)):
            builder.store(vector, address(context, builder, array, values[0], row, values[1], lanes.vector), align=1)

    return types.void(array, types.intp, lanes), lower


@intrinsic
def repeat(typing: Any, array: Any, column: Any, like: Any) -> Any:
    """array[:, column] in every lane, with the rows and precision of `like`."""
    assert array.layout == "C"

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_value_type(array.dtype)
        pointers = [address(context, builder, array, values[0], row, values[1], element) for row in range(like.rows)]
        scalars = [context.cast(builder, builder.load(pointer), array.dtype, like.dtype) for pointer in pointers]
        return cgutils.pack_array(builder, [splat(builder, scalar, like.count) for scalar in scalars])

    return like(array, types.intp, like), lower


@intrinsic
def look_up(typing: Any, table: Any, above: Any, below: Any, first_key: Any, shift: Any) -> Any:
    """Both columns of a float32 table, at rows that rise with log(above / below), for one-row values above 0.

    The key is the difference of their bits as float32, and the row is (key − first_key) >> shift, kept in the table.
    """
    assert table.dtype == types.float32 and table.layout == "C" and above.rows == below.rows == 1
    count, pair = above.count, ir.IntType(64)
    singles, whole = ir.VectorType(ir.FloatType(), count), ir.VectorType(INDEX, count)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def bits(lanes: Any) -> Any:
            return builder.bitcast(builder.fptrunc(builder.extract_value(lanes, 0), singles), whole)

        def repeated(number: Any) -> Any:
            return splat(builder, builder.trunc(number, INDEX), count)

        view = context.make_array(table)(context, builder, values[0])
        last = repeated(builder.sub(builder.extract_value(view.shape, 0), pair(1)))
        key = builder.sub(builder.sub(bits(values[1]), bits(values[2])), repeated(values[3]))
        rows = call(builder, "smin", call(builder, "smax", builder.ashr(key, repeated(values[4])), whole(None)), last)
        # A row is loaded as one word. Scalar loads are as fast as the gather instructions of most CPUs.
        start, words = builder.bitcast(view.data, pair.as_pointer()), ir.VectorType(pair, count)(ir.Undefined)
        for lane in map(INDEX, range(count)):
            row = builder.zext(builder.extract_element(rows, lane), pair)
            words = builder.insert_element(words, builder.load(builder.gep(start, [row]), align=4), lane)
        both = builder.bitcast(words, ir.VectorType(ir.FloatType(), 2 * count))
        columns = (builder.shuffle_vector(both, both, whole([*range(side, 2 * count, 2)])) for side in (0, 1))
        stacks = [cgutils.pack_array(builder, [builder.fpext(column, above.vector)]) for column in columns]
        return context.make_tuple(builder, signature.return_type, stacks)

    return types.UniTuple(above, 2)(table, above, below, types.int64, types.int64), lower


def _sum_lanes(context: Any, builder: Any, vector: Any, lanes: LanesType) -> Any:
    signature = ir.FunctionType(lanes.element, [lanes.element, lanes.vector])
    name = f"llvm.vector.reduce.fadd.v{lanes.count}{lanes.element.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return context.cast(
        builder, builder.call(function, [lanes.element(0), vector], fastmath=FAST), lanes.dtype, types.float64
    )


@intrinsic
def total(typing: Any, lanes: Any) -> Any:
    """The sum of a one-row value's lanes, as float64."""
    assert lanes.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _sum_lanes(context, builder, builder.extract_value(values[0], 0), lanes)

    return types.float64(lanes), lower


@intrinsic
def largest(typing: Any, lanes: Any) -> Any:
    """The largest of a one-row value's lanes, as float64."""
    assert lanes.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.fmax.v{lanes.count}{lanes.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(lanes.element, [lanes.vector]), name)
        found = builder.call(function, [builder.extract_value(values[0], 0)], fastmath=FAST)
        return context.cast(builder, found, lanes.dtype, types.float64)

    return types.float64(lanes), lower


@intrinsic
def add_totals(typing: Any, array: Any, column: Any, lanes: Any) -> Any:
    """array[:, column] += the sum of each row's lanes."""
    assert array.dtype == types.float64 and array.layout == "C"

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for row, vector in enumerate(cgutils.unpack_tuple(builder, values[2], lanes.rows)):
            pointer = address(context, builder, array, values[0], row, values[1], ir.DoubleType())
            builder.store(builder.fadd(builder.load(pointer), _sum_lanes(context, builder, vector, lanes)), pointer)

    return types.void(array, types.intp, lanes), lower


@intrinsic
def keep_between(typing: Any, lanes: Any, start: Any, stop: Any) -> Any:
    """A one-row value with zeros outside lanes[start:stop]; the bounds may lie beyond either end."""
    assert lanes.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def bits_below(bound: Any) -> Any:
            bound = builder.select(builder.icmp_signed("<", bound, bound.type(0)), bound.type(0), bound)
            bound = builder.select(builder.icmp_signed("<", bound, bound.type(32)), bound, bound.type(32))
            return builder.sub(builder.shl(bound.type(1), bound), bound.type(1))

        # In scalar arithmetic, since the vector units are the bottleneck.
        bits = builder.trunc(
            builder.and_(bits_below(values[2]), builder.not_(bits_below(values[1]))), ir.IntType(lanes.count)
        )
        inside = builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes.count))
        return cgutils.pack_array(
            builder, [builder.select(inside, builder.extract_value(values[0], 0), lanes.vector(None))]
        )

    return lanes(lanes, types.intp, types.intp), lower


@intrinsic
def any_below(typing: Any, lanes: Any, bound: Any) -> Any:
    """Whether any lane of a one-row value is less than the scalar `bound`."""
    assert lanes.rows == 1

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.fcmp_ordered(
            "<", builder.extract_value(values[0], 0), _rows(context, builder, values[1], bound, lanes)[0]
        )
        bits = builder.bitcast(below, ir.IntType(lanes.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(lanes, bound), lower
