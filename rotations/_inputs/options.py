"""Options, shapes, axes and tolerances."""

import operator
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from rotations._inputs.numbers import as_real_array
from rotations._inputs.units import METRES
from rotations._support.faults import check_option
from rotations._support.types import Frame, Shape
from rotations.errors import RotationError


def read_frame(frame: Frame) -> Frame:
    """Refuse anything but the name of the body frame or the inertial frame."""
    check_option(frame, ("body", "inertial"), "frame")
    return frame


def read_pair(pair: Any, name: str) -> tuple[Any, Any]:
    """A body vector and an inertial vector. An array is refused, because it could be a batch."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise RotationError(
            f"Expected {name} as a pair of two arguments: (body vector, inertial vector)."
        )
    return pair[0], pair[1]


def read_shape(shape: int | Sequence[int]) -> Shape:
    """A batch shape from one size or several."""
    if type(shape) is int and shape >= 0:
        return (shape,)
    given = shape if isinstance(shape, (tuple, list)) else np.atleast_1d(shape)
    sizes = tuple(map(operator.index, given))
    if sizes and min(sizes) < 0:
        raise RotationError(f"Expected a shape of non-negative sizes, got {shape!r}.")
    return sizes


def read_axis(axis: int, ndim: int) -> int:
    """One of `ndim` batch axes, counted from the first."""
    if not -ndim <= operator.index(axis) < ndim:
        raise RotationError(f"Expected an axis of a batch with {ndim} axes, got {axis}.")
    return axis % ndim


def read_tolerance(value: Any, name: str, unit: str = "rad") -> float:
    """One angle or length in `unit` that is zero or more."""
    number = value if type(value) is float else as_real_array(value, name, unit=unit)
    if getattr(number, "ndim", 0) or not number >= 0:
        kind = "length" if unit == METRES else f"angle in {unit}"
        raise RotationError(
            f"Expected {name} as one {kind}, zero or more, got {reprlib.repr(value)}."
        )
    return float(number)
