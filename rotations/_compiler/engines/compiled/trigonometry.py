"""The compiled engine's own primitives, from arithmetic alone: calls to libm do not vectorise."""

import math
from collections.abc import Callable

from rotations._compiler.tracing.nodes import EngineOptions
from rotations._compiler.tracing.primitives import (
    copysign,
    maximum,
    minimum,
    polynomial,
    rarely,
    require,
    where,
)
from rotations._compiler.tracing.symbols import Symbols, elementwise
from rotations._support.faults import Fault
from rotations.errors import RotationError

# π/2 in three parts. The first two have 33 bits, so their products with k < 2²⁰ are exact.
_HALF_PI_PARTS = (
    float.fromhex("0x1.921fb54400000p+0"),
    float.fromhex("0x1.0b4611a600000p-34"),
    float.fromhex("0x1.3198a2e037073p-69"),
)
LARGEST_ANGLE = 1e6  # keeps k below 2²⁰
# A caller never sees this fault. After a failed check the NumPy engine runs, which has no such
# limit.
_OUT_OF_RANGE = Fault(RotationError, "The argument is beyond the polynomial", "Use NumPy")

# Adding and subtracting this rounds to an integer, as no bits are left for a fraction.
_ROUNDER = 1.5 * 2.0**52

# Taylor coefficients in r²; on |r| ≤ π/4 the first term left out is below 3e-18.
_SINE = [(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9)]
_COSINE = [(-1) ** n / math.factorial(2 * n) for n in range(1, 9)]

# (atan(t)/t − 1)/t² in t², fitted at Chebyshev nodes on |t| ≤ tan(π/8) to 3.2e-17.
_ARCTANGENT = (
    -0.3333333333333333, 0.19999999999995513, -0.1428571428466518, 0.11111111015146714,
    -0.0909090457366906, 0.07692183087342026, -0.06664509989818045, 0.058581362519061465,
    -0.05085383488842831, 0.03922974453661223, -0.019174543572021332,
)  # fmt: skip
_QUARTER_PI_REMAINDER = 3.061616997868383e-17  # π/4 minus the nearest float
# A point that is further from the origin than this, or nearer than its inverse, is rescaled. That
# avoids overflow and subnormal numbers.
_EXTREME = 2.0**500


def _rounded(x: Symbols) -> Symbols:
    return (x + _ROUNDER) - _ROUNDER


def sincos(x: Symbols) -> tuple[Symbols, Symbols]:
    """Sine and cosine within 2 units in the last place, up to `LARGEST_ANGLE`."""
    require(abs(x) <= LARGEST_ANGLE, _OUT_OF_RANGE)
    k = _rounded(x * (2 / math.pi))
    r = x
    for part in _HALF_PI_PARTS:
        r = r - k * part
    square = r * r
    sine = copysign(r + r * (square * polynomial(_SINE, square)), r)
    cosine = 1.0 + square * polynomial(_COSINE, square)

    quadrant = k - 4.0 * _rounded(0.25 * k)  # from −2 to 2
    odd = abs(quadrant) == 1.0
    sine, cosine = where(odd, cosine, sine), where(odd, sine, cosine)
    return (
        where(abs(quadrant - 0.5) < 1.0, sine, -sine),
        where(abs(quadrant + 0.5) < 1.0, cosine, -cosine),
    )


def atan2(y: Symbols, x: Symbols) -> Symbols:
    """The angle of a finite point, within 3 units in the last place."""
    low, high = minimum(abs(x), abs(y)), maximum(abs(x), abs(y))
    factor = where(high < 1.0, _EXTREME, 1 / _EXTREME)
    extreme = (high > _EXTREME) | (high < 1 / _EXTREME)
    low, high = rarely(extreme, factor * low, low), rarely(extreme, factor * high, high)
    shifted = low > math.tan(math.pi / 8) * high
    divisor = where(shifted, low + high, where(high == 0.0, 1.0, high))
    t = where(shifted, low - high, low) / divisor
    square = t * t
    rest = t + t * (square * polynomial(_ARCTANGENT, square))

    # The angle is eighths · π/4 + rest; reflect both into the point's octant.
    eighths = where(shifted, 1.0, 0.0)
    for reflect, total in ((abs(y) > abs(x), 2.0), (copysign(1.0, x) < 0.0, 4.0)):
        eighths, rest = where(reflect, total - eighths, eighths), where(reflect, -rest, rest)
    return copysign(eighths * (math.pi / 4) + (rest + eighths * _QUARTER_PI_REMAINDER), y)


def _any_atan2(y: Symbols, x: Symbols) -> Symbols:
    require(elementwise("isfinite", y) & elementwise("isfinite", x), _OUT_OF_RANGE)
    return atan2(y, x)


def floored_division(
    a: Symbols, b: Symbols, rounded: Callable[[Symbols], Symbols] = _rounded
) -> tuple[Symbols, Symbols]:
    """LLVM and C have only the remainder with the sign of `a`. NumPy's has the sign of `b`."""
    rest = elementwise("fmod", a, b)
    has_wrong_sign = (rest != 0.0) & ((rest < 0.0) != (b < 0.0))
    quotient = (a - rest) / b - has_wrong_sign
    # The quotient is a whole number, except for its rounding error.
    quotient = where(abs(quotient) < _ROUNDER / 4, rounded(quotient), quotient)
    quotient = where(b == 0.0, a / b, where(quotient == 0.0, copysign(0.0, a / b), quotient))
    return quotient, where(rest == 0.0, copysign(0.0, b), where(has_wrong_sign, rest + b, rest))


OPTIONS = EngineOptions(
    {
        "sincos": sincos,
        "relative_sincos": sincos,
        "atan2": atan2,
        "any_atan2": _any_atan2,
        "floored_division": floored_division,
    }
)
