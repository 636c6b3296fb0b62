"""How an attitude class works with attrs and dataclasses."""

import inspect
from typing import Any

import attrs

_METHODS_FROM_ATTRS = ("__init__", "__repr__", "__eq__", "__ne__", "__hash__", "__setstate__")

_ONLY_COORDINATES = (
    "an attitude holds only its coordinates. Keep the attitude and any other field in a class of "
    "your own."
)

(_TEMPLATE,) = attrs.fields(
    attrs.make_class("Template", ["field"], init=False, repr=False, eq=False)
)


def prepare_class(cls: Any) -> None:
    """Declare the fields of a new class, and note which of its methods its author wrote."""
    # For `slots=True`, attrs makes a second class that already has all this, and attrs' methods.
    if "__attrs_attrs__" not in vars(cls):
        cls._written_methods = {name: vars(cls).get(name) for name in _METHODS_FROM_ATTRS}
        _declare_fields(cls)


def _declare_fields(cls: Any) -> None:
    """The fields are the constructor's parameters that are properties, or else `coordinates`."""
    parameters = inspect.signature(cls.__init__).parameters
    fields = [
        _TEMPLATE.evolve(name=name, alias=name, kw_only=parameter.kind is parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        if isinstance(getattr(cls, name, None), property)
    ] or [_TEMPLATE.evolve(name="coordinates", alias="coordinates")]
    # This is what `attrs.fields` returns. Making an attrs class would slow down the import.
    cls.__attrs_attrs__ = type("Fields", (tuple,), {field.name: field for field in fields})(fields)


def undo_attrs(cls: Any) -> None:
    """Remove the methods that an attrs decorator has added, because they ignore the coordinates."""
    for field in attrs.fields(cls):
        if not isinstance(getattr(cls, field.name, None), property):
            raise TypeError(
                f"{cls.__name__} cannot have the field {field.name!r}: {_ONLY_COORDINATES}"
            )
    for name, written in cls._written_methods.items():
        if vars(cls).get(name) is not written:
            delattr(cls, name)
    _declare_fields(cls)


class NoDataclass:
    """Refuses the `dataclass` decorator on a subclass.

    That decorator calls no hook of a base class, but it looks up `__dataclass_fields__` in each.
    This descriptor stands under that name, and finds the subclass that is half decorated.
    """

    def __get__(self, instance: object, base: Any) -> Any:
        for cls in base.__subclasses__():
            options = vars(cls).get("__dataclass_params__")
            if options and "__dataclass_fields__" not in vars(cls) and (options.init or options.eq):
                delattr(cls, "__dataclass_params__")
                raise TypeError(f"{cls.__name__} cannot be a dataclass: {_ONLY_COORDINATES}")
        raise AttributeError("__dataclass_fields__")
