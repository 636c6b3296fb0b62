"""The angular and the linear part of a rigid motion, as a named pair."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import RATE, SPEED, as_any_array, read
from rotations._object import python_protocols
from rotations._object.container import Container, as_float64
from rotations._support.types import Array, Data

if TYPE_CHECKING:  # A type checker allows only fields and plain methods in a `NamedTuple` itself.

    class _NamedPair(NamedTuple):
        angular: Array
        linear: Array
else:
    _NamedPair = NamedTuple


class Twist(_NamedPair):
    """The velocity of a rigid body, or that velocity times a time.

    ``+``, ``-``, and ``*`` or ``/`` by a number act on both parts, as on vectors. For the six
    numbers in a row, call ``np.concatenate(twist, axis=-1)``.

    Args:
        angular: The angular velocity, ``(..., 3)``, in rad/s. In `Pose.as_twist` it is in radians.
        linear: The velocity of the body's origin, ``(..., 3)``, in the unit of the position per
            second. Both parts are in the same axes. The call that takes the twist says which.

    Examples:
        >>> forward = Twist(angular=[0, 0, 0], linear=[2, 0, 0])
        >>> 0.5 * forward + Twist(angular=[0, 0, 0.1], linear=[0, 0, 0])
        Twist(angular=array([0. , 0. , 0.1]), linear=array([1., 0., 0.]))
    """

    angular: Array
    linear: Array

    # With this, NumPy passes ``number * twist`` to us, and does not read the twist as two rows.
    __array_priority__ = 100

    if TYPE_CHECKING:

        def __new__(cls, angular: ArrayLike, linear: ArrayLike) -> Twist: ...  # noqa: D102

    def __add__(self, other: Twist) -> Twist:  # type: ignore[override]
        return _on_parts(operator.add, self, other) if isinstance(other, Twist) else NotImplemented

    def __sub__(self, other: Twist) -> Twist:
        return _on_parts(operator.sub, self, other) if isinstance(other, Twist) else NotImplemented

    def __mul__(self, factor: Any) -> Twist:
        return _on_parts(operator.mul, self, [_factor(factor)] * 2)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Twist:
        return _on_parts(operator.truediv, self, [_factor(divisor)] * 2)

    def __neg__(self) -> Twist:
        return self * -1.0

    # Beside an array, a twist counts as the array of its two parts, as any pair does.

    def __radd__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, tuple) else other + np.asarray(self)

    def __rsub__(self, other: Any) -> Any:
        return other - np.asarray(self)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Twist):
            return np.asarray(self) == other if isinstance(other, np.ndarray) else NotImplemented
        return all(map(np.array_equal, map(as_float64, self), map(as_float64, other)))

    __ne__, __hash__ = object.__ne__, tuple.__hash__

    def __format__(self, spec: str) -> str:
        return python_protocols.formatted(self, spec, self._fields)


def _on_parts(operation: Callable[[Any, Any], Any], twist: Twist, others: Any) -> Twist:
    """A list would be repeated or joined, so it becomes an array first."""
    parts = [as_any_array(x, "the twist") if isinstance(x, (list, tuple)) else x for x in twist]
    return Twist(*map(operation, parts, others))


def _factor(value: Any) -> Any:
    if isinstance(value, (Twist, Container)):
        raise TypeError(
            "A twist is scaled only by numbers. To move it, call pose.transform_twist(twist)."
        )
    return value


def read_twist(twist: Twist, name: str) -> tuple[Data, Data]:
    """The two parts of a caller's twist, as rates. Six bare numbers have no known order."""
    if not isinstance(twist, Twist):
        raise TypeError(
            f"Expected {name} to be a Twist, got {type(twist).__name__}. Name its parts, as in "
            "Twist(angular=x[..., :3], linear=x[..., 3:])."
        )
    return read(twist.angular, (3,), "angular", RATE), read(twist.linear, (3,), "linear", SPEED)
