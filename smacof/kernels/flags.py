"""A flag that one thread raises while a kernel runs on another."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic


@intrinsic
def is_raised(typing: Any, flag: Any) -> Any:
    """flag[0] != 0, read afresh each time because another thread sets it."""
    assert flag.dtype == types.uint8

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte = builder.load_atomic(context.make_array(flag)(context, builder, values[0]).data, "monotonic", 1)
        return builder.icmp_unsigned("!=", byte, byte.type(0))

    return types.boolean(flag), lower
