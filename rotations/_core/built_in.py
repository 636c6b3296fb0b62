"""What the five built-in classes share."""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
from numpy.typing import ArrayLike

from rotations._core import conversion, rates
from rotations._core.forms import Form
from rotations._core.shortcut import Shortcut
from rotations._reading.numbers import read

Class = TypeVar("Class", bound=type[Any])


def built_in(form: Form, *fields: str, keyword_only: bool = False) -> Callable[[Class], Class]:
    """Give a class the optional hooks of `form`, and declare its properties as attrs fields."""

    def validate_coordinates(coordinates: ArrayLike) -> Any:
        return conversion.acceptor(form).array(read(coordinates, form.shape, form.name))

    def coordinates_to_rate_matrix(coordinates: ArrayLike) -> Any:
        checked = conversion.acceptor(form).run(read(coordinates, form.shape, form.name))
        return rates.rate_matrix(form).array(checked)

    def decorate(cls: Class) -> Class:
        for hook in (validate_coordinates, coordinates_to_rate_matrix):
            hook.__doc__ = getattr(cls, hook.__name__).__doc__
            setattr(cls, hook.__name__, staticmethod(hook))
        cls.coordinate_shape = form.shape
        cls.singularities = tuple(singular_set.public for singular_set in form.singular_sets)
        cls._form = form
        cls._route = Shortcut(cls, form, own_validation=False, own_rates=False)
        these = {name: attrs.field(kw_only=keyword_only) for name in fields}
        attrs.frozen(cls, these=these, slots=False, init=False, eq=False, repr=False)
        return cls

    return decorate
