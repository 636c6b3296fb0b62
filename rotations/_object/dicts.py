"""An attitude or a pose as a dict of plain values, for settings files. It is a stored format."""

import gc
import inspect
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from rotations._object.container import as_float64
from rotations._object.plain_values import (
    describe,
    read_numbers,
    require_keys,
    require_mapping,
    require_modest_broadcast,
)
from rotations._object.storage import Storage
from rotations._support.faults import make_error
from rotations._support.imports import import_on_first_use
from rotations.errors import InvalidAttitudeError, RotationError

# The built-in classes that load on first use, by the start of their names.
_LAZY_MODULES = {"euler": "rotations.euler", "modifiedrodrigues": "rotations.modified_rodrigues"}
# An angle is written with this many decimals of a degree, if that keeps every bit of it.
_DECIMALS = 9

# The keys of a pose's attitude and position: our own, and those of ROS's Pose and Transform.
POSE_KEYS = (("attitude", "position"), ("orientation", "position"), ("rotation", "translation"))
_FOR_A_POSE = "For a pose, call Pose.from_dict on its keys 'attitude' and 'position'."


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


def layouts_of(cls: Any) -> list[Layout]:
    """The layouts that are read. Each class of a user's also takes its coordinates."""
    return [layout_of(cls), *[_COORDINATES] * ("_built_in" not in vars(cls))]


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
            "The key 'type' is missing. Add the name of the class, such as 'EulerZYX'. "
            + _FOR_A_POSE
        )
    named = _class_named(given["type"], cls) if "type" in given else cls
    values = {key: value for key, value in given.items() if key != "type"}
    return converted(_build(named, values), cls)


def read_attitude(cls: Any, value: Any) -> Any:
    """An instance of `cls`, from an attitude of any class or from a dict."""
    return converted(value, cls) if isinstance(value, Storage) else cls.from_dict(value)


def read_pose(attitude_class: Any, given: Any) -> tuple[Any, Any]:
    """The attitude and the position in the dict of a pose. See `Pose.from_dict`."""
    require_mapping(given, '{"attitude": {"type": "EulerZYX"}, "position": [0, 0, 1]}')
    keys = max(POSE_KEYS, key=lambda pair: 2 * (pair[0] in given) + (pair[1] in given))
    is_ros = keys != POSE_KEYS[0]
    require_keys(given, keys, keys if is_ros else keys[:1], "a pose")
    attitude, position = given[keys[0]], given.get(keys[1], (0.0, 0.0, 0.0))
    if is_ros:
        require_mapping(attitude, '{"x": 0, "y": 0, "z": 0, "w": 1}')
        attitude = {"type": "UnitQuaternion", **attitude}
    attitude = read_attitude(attitude_class, attitude)
    if isinstance(position, Mapping):
        require_keys(position, tuple("xyz"), tuple("xyz"), repr(keys[1]))
        position = np.moveaxis(read_numbers([position[x] for x in "xyz"], keys[1]), 0, -1)
    position = read_numbers(position, keys[1])
    if position.shape[-1:] == (0,):  # The lists of an empty batch do not show the last axis.
        position = np.empty((*position.shape, 3))
    require_modest_broadcast(attitude.shape, position.shape[:-1])
    return attitude, position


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


def _class_named(name: Any, wanted: Any) -> Any:
    """The class of this name. If there is none, the case and the spaces around it do not count."""
    loose = name.strip().lower() if isinstance(name, str) else ""
    if loose and name == wanted.__name__ and not inspect.isabstract(wanted):
        return wanted
    for start, module in _LAZY_MODULES.items():
        if loose.startswith(start):
            import_on_first_use(module)
    if len(_classes_named(loose, wanted._abstract_base)) > 1:
        gc.collect()  # A class that was replaced, as in a notebook, may only wait to be freed.
    found = _classes_named(loose, wanted._abstract_base)
    found = {cls for cls in found if cls.__name__ == name.strip()} or found
    if not found:
        raise InvalidAttitudeError(
            f"The key 'type' names no class of attitudes: {describe(name)}. Check "
            "its spelling, as in 'EulerZYX' or 'UnitQuaternion'. Import a class of your own before "
            f"you read it. {_FOR_A_POSE}"
        )
    if len(found) > 1 and wanted not in found:
        modules = sorted(cls.__module__ for cls in found)
        raise InvalidAttitudeError(
            f"The key 'type' is ambiguous: {describe(name)} is defined in {modules}. Call "
            "from_dict on the class that you mean."
        )
    return wanted if wanted in found else found.pop()


def _classes_named(lower_case: str, base: Any) -> set[Any]:
    """The concrete classes of this name among `base` and all its subclasses."""
    own = {base} if base.__name__.lower() == lower_case and not inspect.isabstract(base) else set()
    return own.union(*(_classes_named(lower_case, child) for child in base.__subclasses__()))


def _build(cls: Any, values: dict[str, Any]) -> Any:
    layout = layouts_of(cls)[-1 if "coordinates" in values else 0]
    require_keys(values, layout.keys, layout.required, cls.__name__)
    if not isinstance(values.get("degrees", False), bool | np.bool_):
        raise InvalidAttitudeError(
            f"Expected true or false for the key 'degrees', got {describe(values['degrees'])}."
        )
    keys = [key for key in layout.fields if key in values]
    arrays = [read_numbers(values[key], key) for key in keys]
    try:
        # The lists of an empty batch do not show the shape of an element.
        if arrays and not any(array.size for array in arrays):
            return cls.identity(arrays[0].shape[: arrays[0].shape.index(0) + 1])
        pairs = zip(keys, arrays, strict=True)  # The axis of an `AxisAngle` has one axis more.
        require_modest_broadcast(*(x.shape[:-1] if key == "axis" else x.shape for key, x in pairs))
        if layout is _COORDINATES:
            return cls.from_coordinates(values["coordinates"])
        return cls(**values)
    except RotationError as error:
        bad = [key for key, x in zip(keys, arrays, strict=True) if not np.isfinite(x).all()]
        message = f"In {' and '.join(map(repr, bad or keys))} of {cls.__name__}: {error}"
        raise make_error(type(error), message, error.mask) from None
