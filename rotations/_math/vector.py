"""Vectors of any length."""

import numpy as np

from rotations._compiler import (
    Symbols,
    array,
    copysign,
    differentiable_where,
    join,
    maximum,
    rarely,
    sqrt,
    stop_gradient,
    where,
)
from rotations._math.limits import by_precision


def cross(a: Symbols, b: Symbols) -> Symbols:
    """a × b."""
    return array(np.cross(a, b))


def unit_cross(a: Symbols, b: Symbols) -> Symbols:
    """a × b for unit vectors, with full relative accuracy when they are nearly collinear."""
    return cross(a, b - a * copysign(1.0, a @ b))


def outer(a: Symbols, b: Symbols) -> Symbols:
    """a bᵀ."""
    return a[:, None] * b


def basis(axis: int, size: int = 3) -> Symbols:
    """The unit vector along a coordinate axis."""
    return array(np.eye(size)[axis])


def direction_and_length(v: Symbols) -> tuple[Symbols, Symbols]:
    """The unit vector and the norm, with no overflow. The zero vector gets the first axis."""
    # Beyond this limit, a sum of squares or its derivatives lose digits or overflow.
    limit = by_precision(2.0**900, 2.0**40)
    square, largest = v @ v, stop_gradient(maximum(*abs(v)))
    extreme, zero = (square < 1 / limit) | (square > limit), largest == 0.0
    rescaled = where(zero, basis(0, len(v)), v / where(zero | ~extreme, 1.0, largest))
    safe = rarely(extreme, join(rescaled, rescaled @ rescaled), join(v, square))
    length = sqrt(safe[-1])
    both = join(safe[:-1] / length, rarely(extreme, length * largest, length))
    both = differentiable_where(~zero, both)
    return both[:-1], both[-1]


def norm(v: Symbols) -> Symbols:
    """‖v‖, free of underflow and overflow."""
    return direction_and_length(v)[1]
