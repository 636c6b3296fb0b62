"""An attitude as a dict of plain values, for settings files. These dicts are a stored format."""

import gc
import inspect
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from rotations._inputs import as_real_array
from rotations._object.container import as_float64
from rotations._support.faults import make_error
from rotations._support.imports import import_on_first_use
from rotations.errors import InvalidAttitudeError, RotationError

# The built-in classes that load on first use, by the start of their names.
_LAZY_MODULES = {"Euler": "rotations.euler", "ModifiedRodrigues": "rotations.modified_rodrigues"}
# An angle is written with this many decimals of a degree, if that keeps every bit of it.
_DECIMALS = 9


class Layout(NamedTuple):
    """The keys of a class's dict, beside "type"."""

    fields: list[str]
    required: list[str]
    has_degrees: bool

    @property
    def keys(self) -> list[str]:
        return self.fields + ["degrees"] * self.has_degrees


_COORDINATES = Layout(["coordinates"], ["coordinates"], has_degrees=False)


def layout_of(cls: Any) -> Layout:
    """The keywords of a built-in constructor. Those of a user's constructor are unknown."""
    owner = next(base for base in cls.__mro__ if "__init__" in vars(base))
    if "_built_in" not in vars(owner):
        return _COORDINATES
    parameters = inspect.signature(owner).parameters
    fields = [field.name for field in attrs.fields(owner)]
    required = [name for name in fields if parameters[name].default is inspect.Parameter.empty]
    return Layout(fields, required, "degrees" in parameters)


def as_dict(a: Any, *, degrees: bool) -> dict[str, Any]:
    """See `Attitude.as_dict`."""
    layout, result = layout_of(type(a)), dict[str, Any](type=type(a).__name__)
    for name in layout.fields:
        values = as_float64(getattr(a, name))
        is_angle = layout.has_degrees and values.ndim == a.ndim  # An axis has one axis more.
        result[name] = (_in_degrees(values) if degrees and is_angle else values).tolist()
    return result | {"degrees": bool(degrees)} if layout.has_degrees else result


def _in_degrees(radians: Any) -> Any:
    """An angle that a person has typed as 30 comes back as 30, and not as 29.999999999999996."""
    with np.errstate(all="ignore"):
        degrees = np.degrees(radians)
        rounded = np.round(degrees, _DECIMALS)
        return np.where(rounded * (math.pi / 180) == radians, rounded, degrees)


def from_dict(cls: Any, given: Any) -> Any:
    """See `Attitude.from_dict`."""
    require_mapping(given, '{"type": "EulerZYX", "yaw": 90, "degrees": true}')
    if "type" not in given and inspect.isabstract(cls):
        raise InvalidAttitudeError(
            "The key 'type' is missing. Add the name of the class, such as 'EulerZYX'."
        )
    named = _class_named(given["type"], cls) if "type" in given else cls
    values = {key: value for key, value in given.items() if key != "type"}
    return converted(_build(named, values), cls)


def converted(a: Any, cls: Any) -> Any:
    """The attitude as an instance of `cls`."""
    if isinstance(a, cls):
        return a
    if inspect.isabstract(cls):
        raise InvalidAttitudeError(
            f"Expected a subclass of {cls.__name__} in the key 'type', got {type(a).__name__}. "
            f"Convert the attitude with .to(cls) before you write it."
        )
    return a.to(cls, strict=False)


def require_mapping(given: Any, example: str) -> None:
    """Refuse anything but a dict, such as a bare list, whose order is unknown."""
    if not isinstance(given, Mapping):
        raise InvalidAttitudeError(
            f"Expected a dict that names each number, got {type(given).__name__}. Write it as in "
            f"{example}."
        )


def require_keys(given: Any, known: Collection[str], required: Collection[str], owner: str) -> None:
    """Refuse a key that is unknown, and one that is missing."""
    problems = [f"The key {key!r} is unknown" for key in given if key not in known]
    problems += [f"The key {key!r} is missing" for key in required if key not in given]
    if problems:
        keys = ", ".join(map(repr, known))
        raise InvalidAttitudeError(f"{'. '.join(problems)}. The keys of {owner} are {keys}.")


def read_numbers(value: Any, key: str) -> Any:
    """The numbers as an array. Text and truth values are refused: NumPy would read the latter."""
    pending = [value]
    while pending:
        entry = pending.pop()
        if isinstance(entry, list | tuple):
            pending += entry
        elif isinstance(entry, str | bytes | bool) or getattr(entry, "dtype", None) == np.bool_:
            raise InvalidAttitudeError(
                f"Expected numbers for the key {key!r}, got {entry!r}. Write numbers with no "
                "quotes and no unit. YAML reads 1e-3 as text, so write 1.0e-3 there."
            )
    return as_real_array(value, f"the key {key!r}")


def _class_named(name: Any, wanted: Any) -> Any:
    if name == wanted.__name__ and not inspect.isabstract(wanted):
        return wanted
    for start, module in _LAZY_MODULES.items():
        if isinstance(name, str) and name.startswith(start):
            import_on_first_use(module)
    if len(_classes_named(name, wanted._abstract_base)) > 1:
        gc.collect()  # A class that was replaced, as in a notebook, may only wait to be freed.
    found = _classes_named(name, wanted._abstract_base)
    if not found:
        raise InvalidAttitudeError(
            f"The key 'type' names no class that is defined: {name!r}. Check its spelling, as in "
            "'EulerZYX' or 'UnitQuaternion'. Import a class of your own before you read it."
        )
    if len(found) > 1:
        modules = sorted(cls.__module__ for cls in found)
        raise InvalidAttitudeError(
            f"The key 'type' is ambiguous: {name!r} is defined in {modules}. Call from_dict on the "
            "class that you mean."
        )
    return found[0]


def _classes_named(name: Any, base: Any) -> list[Any]:
    """The concrete classes of this name among `base` and all its subclasses."""
    found = {cls for child in base.__subclasses__() for cls in _classes_named(name, child)}
    return [*found, *[base] * (base.__name__ == name and not inspect.isabstract(base))]


def _build(cls: Any, values: dict[str, Any]) -> Any:
    is_users_own = "coordinates" in values and "_built_in" not in vars(cls)
    layout = _COORDINATES if is_users_own else layout_of(cls)
    require_keys(values, layout.keys, layout.required, cls.__name__)
    if not isinstance(values.get("degrees", False), bool | np.bool_):
        raise InvalidAttitudeError(
            f"Expected true or false for the key 'degrees', got {values['degrees']!r}."
        )
    keys = [key for key in layout.fields if key in values]
    arrays = [read_numbers(values[key], key) for key in keys]
    try:
        # The lists of an empty batch do not show the shape of an element.
        if arrays and not any(array.size for array in arrays):
            return cls.identity(arrays[0].shape[: arrays[0].shape.index(0) + 1])
        if layout is _COORDINATES:
            return cls.from_coordinates(values["coordinates"])
        return cls(**values)
    except RotationError as error:
        bad = [key for key, x in zip(keys, arrays, strict=True) if not np.isfinite(x).all()]
        message = f"In {' and '.join(map(repr, bad or keys))} of {cls.__name__}: {error}"
        raise make_error(type(error), message, error.mask) from None
