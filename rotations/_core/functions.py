"""Turn a formula into a function on arrays, for the modules that work without a class."""

from collections.abc import Callable
from typing import Any

from rotations._engines.kernel import Kernel
from rotations._formulas.terms import Vector
from rotations._formulas.vector import accept_finite, finite_result
from rotations._reading.numbers import read
from rotations._reading.units import ACCELERATION, RADIANS, RATE
from rotations._types import Array, Shape

_UNITS = {"rotvec": RADIANS, "omega": RATE, "omega_dot": ACCELERATION}


def on_arrays(
    formula: Callable[..., Vector], result: Shape, **items: Shape
) -> Callable[..., Array]:
    """A function of finite array-likes, named and shaped by `items`, that broadcasts."""

    def checked(*operands: Vector) -> Vector:
        finite = map(accept_finite, operands, items)
        return finite_result(formula(*finite), **dict.fromkeys(items, ()))

    kernel = Kernel(checked, list(items.values()), result)
    units = [_UNITS.get(name) for name in items]

    def function(*values: Any) -> Array:
        out: Array = kernel.array(*map(read, values, items.values(), items, units))
        return out

    return function
