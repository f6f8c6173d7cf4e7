"""Logarithms and powers of whole vectors, as LLVM code."""

import math
from functools import reduce
from typing import Any

from llvmlite import ir

from smacof.kernels.lanes import INDEX, add, call, constant, larger, multiply


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    def horner(total: Any, coefficient: float) -> Any:
        return add(builder, multiply(builder, total, x), constant(x, coefficient))

    return reduce(horner, reversed(coefficients[:-1]), constant(x, coefficients[-1]))


def _is_single(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.FloatType)


def _as_integers(vector: Any) -> tuple[Any, Any]:
    """The integer vector type of the same size, and the length of the mantissa in each of its lanes."""
    whole = ir.VectorType(ir.IntType(32 if _is_single(vector) else 64), vector.type.count)
    return whole, whole([23 if _is_single(vector) else 52] * whole.count)


def log2_by_series(builder: Any, x: Any) -> Any:
    """log₂ x for x ≥ 0, by series: libm would take the lanes one at a time. At zero it is large but finite."""
    whole, shift = _as_integers(x)
    # x = m·2^e with m in [√½, √2), and ln m = 2 atanh((m − 1) / (m + 1)).
    bits = builder.bitcast(x, whole)
    e = builder.ashr(builder.sub(bits, builder.bitcast(constant(x, math.sqrt(0.5)), whole)), shift)
    m = builder.bitcast(builder.sub(bits, builder.shl(e, shift)), x.type)
    s = builder.fdiv(builder.fsub(m, constant(m, 1.0)), builder.fadd(m, constant(m, 1.0)))
    coefficients = [2 / (2 * k + 1) / math.log(2) for k in range(5 if _is_single(x) else 11)]
    series = _polynomial(builder, multiply(builder, s, s), coefficients)
    if not _is_single(x):  # AVX2 converts 64-bit integers only one at a time
        e = builder.trunc(e, ir.VectorType(INDEX, whole.count))
    return add(builder, builder.sitofp(e, x.type), multiply(builder, s, series))


def power_by_series(builder: Any, base: Any, exponent: Any) -> Any:
    """2^(exponent · log₂ base) for base ≥ 0, by series."""
    bias, exp_terms = (127, 8) if _is_single(base) else (1023, 14)
    whole, shift = _as_integers(base)
    log2 = log2_by_series(builder, base)
    # 2^y = 2^round(y) · exp(ln 2 · (y − round(y))). The floor keeps later products clear of slow subnormals.
    y = larger(builder, multiply(builder, exponent, log2), constant(base, -bias // 3))
    rounded = call(builder, "rint", y)
    taylor = [math.log(2) ** k / math.factorial(k) for k in range(exp_terms)]
    fraction = builder.bitcast(_polynomial(builder, builder.fsub(y, rounded), taylor), whole)
    return builder.bitcast(builder.add(fraction, builder.shl(builder.fptosi(rounded, whole), shift)), base.type)
