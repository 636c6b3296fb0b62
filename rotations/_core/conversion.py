"""Kernels that take coordinates in, and convert them."""

from functools import cache

from numpy.typing import ArrayLike

from rotations._core.forms import MATRIX, Form
from rotations._engines.kernel import Kernel
from rotations._formulas.terms import Term, Vector
from rotations._reading.numbers import read
from rotations._reading.units import IF_ANGLE
from rotations._types import Array, Shape


@cache
def acceptor(form: Form, degrees: bool = False, parts: tuple[Shape, ...] = ()) -> Kernel:
    """Checks a caller's coordinates, given whole or as operands of the shapes `parts`."""

    def formula(*operands: Term | Vector) -> Vector:
        given = tuple(x for part in operands for x in ((part,) if isinstance(part, Term) else part))
        return form.accept(form.in_radians(given) if degrees else given)

    return Kernel(formula, parts or [form.shape], form.shape)


# These two have no defaults: the cache would hold a second kernel for each way to spell a call.


@cache
def importer(source: Form, target: Form, strict: bool, degrees: bool, /) -> Kernel:
    """Checks a caller's coordinates, given in `degrees` or not, and converts them in one pass."""

    def formula(given: Vector) -> Vector:
        coordinates = source.accept(source.in_radians(given) if degrees else given)
        return _converted(coordinates, source, target, strict)

    return Kernel(formula, [source.shape], target.shape)


@cache
def converter(source: Form, target: Form, strict: bool, degrees: bool, /) -> Kernel:
    """Converts valid coordinates, to a result in `degrees` or not."""

    def formula(coordinates: Vector) -> Vector:
        result = _converted(coordinates, source, target, strict)
        return target.in_degrees(result) if degrees else result

    return Kernel(formula, [source.shape], target.shape)


def to_hub(source: Form) -> Kernel:
    """Converts valid coordinates to the rotation matrix."""
    return converter(source, MATRIX, False, False)


def convert_array(source: Form, target: Form, value: ArrayLike) -> Array:
    """A caller's array in another form, with a representative where that is singular."""
    data = read(value, source.shape, source.name, IF_ANGLE)
    result: Array = importer(source, target, False, False).array(data)
    return result


def _converted(coordinates: Vector, source: Form, target: Form, strict: bool) -> Vector:
    if target is MATRIX:
        return source.to_matrix(coordinates)
    return target.principal(source.to_quaternion(coordinates), strict)
