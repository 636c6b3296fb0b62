"""Guards for a subclass that gives the coordinates of a built-in class another meaning.

Some methods of a built-in class work on the coordinates themselves, such as `conjugate`. In such a
subclass they might give another attitude. So there, their results are checked.
"""

from typing import Any

import numpy as np

from rotations._compiler import Kernel, Symbols, require
from rotations._hub.hooks import built_in_parent
from rotations._math.limits import by_precision
from rotations._support.caching import cached
from rotations._support.faults import Fault
from rotations._support.shapes import as_data
from rotations._support.types import Shape
from rotations.attitude import A, Attitude
from rotations.errors import RotationError

# In radians, for float64 and float32. A user's maps may lose half of their digits.
_TOLERANCE = 1e-6, 1e-2


def confirmed(result: A, method: str, expected: Attitude) -> A:
    """Return the result of an inherited method, or refuse it if it is not the expected attitude."""
    if result._representation.hooks.built_in:
        return result
    kernel = _check(tuple(result.coordinate_shape), _advice(type(result), method))
    return result._wrap(kernel.run(result._data, as_data(result.angle_to(expected), ())))


def require_scalar_first(cls: Any, method: str) -> None:
    """Refuse a method that names the order of a quaternion, if a subclass has another order."""
    if _has_scalar_elsewhere(cls._representation):
        raise RotationError(f"The scalar is not the first coordinate. {_advice(cls, method)}.")


@cached
def _has_scalar_elsewhere(own: Any) -> bool:
    """The identity has the scalar 1, which shows its place."""
    identity = own.hooks.from_matrix.call(np.eye(3))
    return bool(np.abs(identity).ravel()[1:].max() > 1 - _TOLERANCE[0])


def _advice(cls: Any, method: str) -> str:
    parent = built_in_parent(cls).__name__
    return (
        f"{cls.__name__} inherits {method}, which assumes the coordinates of {parent}. Override "
        f"it, or call it on a {parent} and convert with .to"
    )


@cached
def _check(shape: Shape, advice: str) -> Kernel:
    def formula(coordinates: Symbols, angle: Symbols) -> Symbols:
        wrong = Fault(RotationError, "The result would be {amount} rad off", advice)
        require(angle <= by_precision(*_TOLERANCE), wrong, angle)
        return coordinates

    return Kernel(formula, shape, ())
