"""The type behind `simd.Lanes`, and the pieces of LLVM code from which operations on it are built."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import models, register_model

VECTOR_BYTES = 64

FAST = ("fast",)  # lanes never hold NaN: missing pairs have become zero weights by then
INDEX = ir.IntType(32)


@cache
def cpu_has(feature: str) -> bool:
    """Whether kernels are compiled for a CPU with this feature, by LLVM's name for it."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


class LanesType(types.Type):
    def __init__(self, dtype: Any, rows: int) -> None:
        self.dtype, self.rows = dtype, rows
        self.count = VECTOR_BYTES * 8 // dtype.bitwidth
        self.element = ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType()
        self.vector = ir.VectorType(self.element, self.count)
        super().__init__(f"Lanes_{dtype}_{rows}")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.ArrayType(lanes.vector, lanes.rows))


def splat(builder: Any, scalar: Any, count: int) -> Any:
    vector = builder.insert_element(ir.VectorType(scalar.type, count)(ir.Undefined), scalar, INDEX(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(INDEX, count)(None))


def constant(like: Any, value: float) -> Any:
    return like.type([value] * like.type.count)


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """An LLVM intrinsic whose result has the type of its arguments."""
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    )
    return builder.call(function, vectors, fastmath=() if isinstance(kind.element, ir.IntType) else FAST)


def address(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any, pointee: Any) -> Any:
    """A pointer to array[row, column]; an array of one dimension is its own row 0."""
    view = context.make_array(kind)(context, builder, array)
    if kind.ndim == 2:
        row = column.type(row) if isinstance(row, int) else row
        column = builder.add(column, builder.mul(row, builder.extract_value(view.shape, 1)))
    return builder.bitcast(builder.gep(view.data, [column]), pointee.as_pointer())


def add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=FAST)


def multiply(builder: Any, a: Any, b: Any) -> Any:
    return builder.fmul(a, b, flags=FAST)


def larger(builder: Any, a: Any, b: Any) -> Any:
    return call(builder, "maxnum", a, b)
