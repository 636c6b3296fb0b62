"""Make a function on plain arrays from a formula, for `so3` and `wxyz`."""

from collections.abc import Callable
from typing import Any

from rotations._compiler import Kernel, Symbols
from rotations._inputs import ACCELERATION, RADIANS, RATE, read
from rotations._math.validation import finite_result, require_finite
from rotations._support.types import Array, Shape

_UNITS = {"rotvec": RADIANS, "omega": RATE, "omega_dot": ACCELERATION}
_UNITS |= {"q_dot": RATE, "q_ddot": ACCELERATION}


def on_arrays(formula: Callable[..., Symbols], **element_shapes: Shape) -> Callable[..., Array]:
    """Make a function of finite array-likes. The keywords give their names and element shapes."""

    def checked(*operands: Symbols) -> Symbols:
        return finite_result(
            formula(*map(require_finite, operands, element_shapes)), **dict.fromkeys(element_shapes)
        )

    kernel = Kernel(checked, *element_shapes.values())
    readings = [
        (element_shape, name, _UNITS.get(name)) for name, element_shape in element_shapes.items()
    ]

    def function(*values: Any) -> Array:
        return kernel.array(*[read(v, *how) for v, how in zip(values, readings, strict=True)])

    return function
