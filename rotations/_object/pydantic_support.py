"""The schemas that pydantic 2 asks of a field's type. Only pydantic calls this code."""

import copy
import inspect
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, get_args, get_origin

from rotations._object import dicts
from rotations._support.caching import cached
from rotations._support.imports import import_on_first_use

JsonSchema = dict[str, Any]
NUMBERS = {"type": ["number", "array"]}  # A batch has nested lists.


class _SerializerOfValue:
    """With ``serialize_as_any``, pydantic asks the value how to write it, and not the field.

    It is no `property`, so that code which walks over the properties of an attitude passes it by.
    """

    def __get__(self, value: Any, cls: type) -> Any:
        if value is None:
            return self
        if "pydantic_core" not in sys.modules:
            raise AttributeError("__pydantic_serializer__")
        return _serializer()


class FieldType:
    """The base of a class that may be the type of a field. Its `as_dict` writes the field."""

    __slots__ = ()

    if TYPE_CHECKING:

        @classmethod
        def _field(cls, annotation: Any) -> tuple[Callable[[Any], Any], JsonSchema]:
            """The function that reads an object or a dict, and the JSON schema of the dict."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        """In a union, pydantic prefers a member that takes the value with no conversion.

        A validator can tell it of a conversion only through an inner schema. So ours has the inner
        schema of a float. We pass it a float if the class was kept, and else an integer.
        """
        (read, json_schema), core = cls._field(source), import_on_first_use("pydantic_core")

        def validate(value: Any, inner: Any, info: Any) -> Any:
            if info.mode != "json" and isinstance(value, str) and value.lstrip().startswith("{"):
                value = core.from_json(value)  # pydantic-settings passes on a variable's text.
            result = read(value)
            inner(0.0 if _keeps_class(value, result) else 0)
            return result

        return core.core_schema.with_info_wrap_validator_function(
            validate,
            core.core_schema.float_schema(serialization=_serialization()),
            serialization=_serialization(),
            metadata={"rotations": json_schema},
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> JsonSchema:
        written = schema["serialization"]
        if handler.mode == "serialization" and written.get("function") is not _as_dict:
            # The field has a serializer of its own. Without a return type, it may write anything.
            own = handler(written["return_schema"]) if "return_schema" in written else {}
            return dict(own)
        return copy.deepcopy(dict(schema["metadata"]["rotations"]))

    __pydantic_serializer__ = _SerializerOfValue()


def type_arguments(cls: type, annotation: Any = None) -> list[Any]:
    """What stands in the brackets of an annotation, and then in those of the bases of `cls`."""
    bases = [base for x in cls.__mro__ for base in vars(x).get("__orig_bases__", ())]
    return [x for alias in (annotation, *bases) for x in get_args(alias)]


def field_of(annotation: Any) -> tuple[Callable[[Any], Any], JsonSchema] | None:
    """The reader and the schema for a value inside a wrapper, or None if its type is open."""
    cls = get_origin(annotation) or annotation
    if isinstance(cls, type) and issubclass(cls, FieldType):
        return cls._field(annotation)
    return None


def _as_dict(value: Any) -> Any:
    return value.as_dict()


def _serialization() -> Any:
    schemas = import_on_first_use("pydantic_core").core_schema
    return schemas.plain_serializer_function_ser_schema(_as_dict)


@cached
def _serializer() -> Any:
    core = import_on_first_use("pydantic_core")
    return core.SchemaSerializer(core.core_schema.any_schema(serialization=_serialization()))


def _keeps_class(given: Any, result: Any) -> bool:
    """Whether `result` has the class of an object, or those that a dict names."""
    if not isinstance(given, Mapping):
        return given is result
    parts = [key for key in given if isinstance(getattr(result, key, None), FieldType)]
    name = type(result).__name__
    return given.get("type", name) == name and all(
        _keeps_class(given[x], getattr(result, x)) for x in parts
    )


def attitude_schema(cls: Any) -> JsonSchema:
    """The JSON schema: the keys of the class itself, or a "type" that names any other class."""
    other = {"type": "object", "properties": {"type": {"type": "string"}}, "required": ["type"]}
    if inspect.isabstract(cls):
        return other
    name = {"const": cls.__name__}
    own = [
        object_schema(
            {"type": name}
            | {key: {"type": "boolean"} if key == "degrees" else NUMBERS for key in x.keys},
            x.required,
        )
        for x in dicts.layouts_of(cls)
    ]
    return {"anyOf": [*own, other | {"properties": {"type": {"type": "string", "not": name}}}]}


def pose_schema(attitude_class: Any, quaternion_class: Any) -> JsonSchema:
    """The JSON schema of our layout of a pose, and those of ROS."""
    position = {
        "anyOf": [{"type": "array"}, object_schema(dict.fromkeys("xyz", NUMBERS), [*"xyz"])]
    }
    own = object_schema(
        {"attitude": attitude_schema(attitude_class), "position": position}, ["attitude"]
    )
    of_ros = [
        object_schema({turn: attitude_schema(quaternion_class), shift: position}, [turn, shift])
        for turn, shift in dicts.POSE_KEYS[1:]
    ]
    return {"anyOf": [own, *of_ros]}


def object_schema(properties: dict[str, Any], required: list[str]) -> JsonSchema:
    """The JSON schema of a dict that has no other keys."""
    closed = {"type": "object", "additionalProperties": False}
    return closed | {"properties": properties, "required": required}
