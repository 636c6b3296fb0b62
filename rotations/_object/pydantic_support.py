"""The schemas that pydantic 2 asks of a field's type. Only pydantic calls these functions."""

import inspect
from collections.abc import Callable
from typing import Any

from rotations._object import dicts
from rotations._object.storage import Storage
from rotations._support.imports import import_on_first_use

NUMBERS = {"type": ["number", "array"]}  # A batch has nested lists.


def core_schema(validate: Callable[[Any], Any]) -> Any:
    """A field that `validate` reads, and that the value's own `as_dict` writes."""
    schemas = import_on_first_use("pydantic_core").core_schema
    return schemas.no_info_plain_validator_function(
        validate,
        serialization=schemas.plain_serializer_function_ser_schema(lambda value: value.as_dict()),
    )


def read_attitude(cls: Any, value: Any) -> Any:
    """An instance of `cls`, from an attitude of any class or from a dict."""
    return dicts.converted(value, cls) if isinstance(value, Storage) else cls.from_dict(value)


def attitude_schema(cls: Any) -> dict[str, Any]:
    """The JSON schema: the keys of the class itself, or a "type" that names any other class."""
    other = {"type": "object", "properties": {"type": {"type": "string"}}, "required": ["type"]}
    if inspect.isabstract(cls):
        return other
    layout, name = dicts.layout_of(cls), {"const": cls.__name__}
    properties = {key: {"type": "boolean"} if key == "degrees" else NUMBERS for key in layout.keys}
    own = object_schema({"type": name, **properties}, layout.required)
    return {"anyOf": [own, other | {"properties": {"type": {"type": "string", "not": name}}}]}


def object_schema(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    """The JSON schema of a dict that has no other keys."""
    closed = {"type": "object", "additionalProperties": False}
    return closed | {"properties": properties, "required": required}
