"""How an attitude prints itself, and how it answers a call or an operator that it does not have."""

import functools
import math
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import attrs
import numpy as np

from rotations._object.container import Container, as_float64

Method = TypeVar("Method", bound=Callable[..., Any])

# A batch with more numbers than this prints only its ends.
_REPR_THRESHOLD = 60
_INDENT = "    "

_NAMES_OF_CLASS = {
    "EulerZYX": ("roll", "pitch", "yaw", "as_rpy"),
    "UnitQuaternion": ("w", "as_wxyz", "as_xyzw"),
    "AxisAngle": ("axis", "angle"),
    "RotationMatrix": ("matrix",),
}
_CLASS_OF_NAME = {name: cls for cls, names in _NAMES_OF_CLASS.items() for name in names}


def advise_on_wrong_arguments(advice: str) -> Callable[[Method], Method]:
    """Add advice to Python's own error for arguments that do not fit a method."""

    def decorate(method: Method) -> Method:
        @functools.wraps(method)
        def advised(*args: Any, **options: Any) -> Any:
            try:
                return method(*args, **options)
            except TypeError as error:
                # With no deeper frame, the call itself failed, and not the method's body.
                if error.__traceback__ and error.__traceback__.tb_next is None:
                    # Python names the class that defines the method, which may be private.
                    cause = re.sub(
                        r"^_\w+(?=\.)", type(args[0]).__name__ if args else "", str(error)
                    )
                    raise TypeError(f"{cause}. {advice}") from None
                raise

        return cast(Method, advised)

    return decorate


def refused_operator(symbol: str, advice: str) -> Callable[[Any, Any], Any]:
    """An operator that raises with advice. An operand from another library gets to answer first."""

    def refuse(self: Any, other: Any) -> Any:
        if isinstance(other, (list, tuple, numbers.Number, np.ndarray, Container)):
            raise TypeError(
                f"{type(self).__name__} has no {symbol} with {type(other).__name__}. {advice}"
            )
        return NotImplemented

    return refuse


def missing_attribute(a: Any, name: str) -> Any:
    """Raise the `AttributeError` for a name. If another class has it, say how to get there."""
    if name not in _CLASS_OF_NAME or hasattr(type(a), name):
        return object.__getattribute__(a, name)  # Python's own error, or that of a property.
    advice = f"Convert the attitude first, as in a.to({_CLASS_OF_NAME[name]}).{name}"
    raise AttributeError(f"{type(a).__name__!r} object has no attribute {name!r}. {advice}.")


def as_expression(a: Any) -> str:
    """An expression that builds the attitude. That of a long batch is shortened."""
    name = type(a).__name__
    if not _holds_numpy_coordinates(a):
        return f"{name}.from_coordinates({a._data!r})"
    if a.shape:
        return f"{name}.from_coordinates(\n{_INDENT}{_batch_text(a)})"
    constructor_owner = next(c for c in type(a).__mro__ if "__init__" in vars(c))
    style = vars(constructor_owner).get("_repr_arguments")
    if style == "named":
        names = [field.name for field in attrs.fields(constructor_owner)]
        return f"{name}({', '.join(f'{n}={getattr(a, n).tolist()}' for n in names)})"
    # The arguments of a user's constructor are unknown.
    return f"{name}{'' if style else '.from_coordinates'}({a.coordinates.tolist()})"


def _holds_numpy_coordinates(a: Any) -> bool:
    """A framework may replace the coordinates by anything, such as their shape."""
    data, shape = a._data, tuple(a.coordinate_shape)
    if isinstance(data, tuple):
        return len(data) == math.prod(shape) and all(isinstance(x, float) for x in data)
    return isinstance(data, np.ndarray) and data.shape[data.ndim - len(shape) :] == shape


def array_text(array: Any) -> str:
    """The numbers of a batch, for an indented line of a `repr`. A long batch is shortened."""
    return np.array2string(array, separator=", ", prefix=_INDENT, threshold=_REPR_THRESHOLD)


def numbers_text(array: Any, element_axes: int) -> str:
    """One element as lists with every digit, or a batch as in `array_text`."""
    if not isinstance(array, np.ndarray):
        return repr(array)
    return repr(array.tolist()) if array.ndim == element_axes else array_text(array)


def _batch_text(a: Any) -> str:
    text = array_text(a.coordinates)
    return text if 0 < a.coordinates.size <= _REPR_THRESHOLD else f"{text}, shape={a.shape}"


def formatted(a: Any, spec: str, names: Iterable[str], **more: Any) -> str:
    """The class, the named attributes and `more`, each number in the format `spec`."""

    def text(name: str, value: Any) -> str:
        if isinstance(value, str):
            return f"{name}={value!r}"
        if isinstance(value, Container):
            return f"{name}={value:{spec}}"
        values = as_float64(value)
        style: Any = {"float_kind": lambda number: format(number, spec)}
        lines = np.array2string(values, separator=", ", formatter=style, threshold=_REPR_THRESHOLD)
        return f"{name}={', '.join(line.strip(' ,') for line in lines.splitlines() if line)}"

    parts = {name: getattr(a, name) for name in names} | more
    return f"{type(a).__name__}({', '.join(map(text, parts, parts.values()))})" if spec else str(a)
