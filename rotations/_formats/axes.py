"""Axes that are named by letters, such as "NED": the rotations between them, and headings."""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from rotations._compiler import Symbols, atan2, join, require, stop_gradient, unsigned_zero, where
from rotations._hub.common import MATRIX, QUATERNION
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._inputs import DEGREES
from rotations._kernels.conversions import converter
from rotations._kernels.operations import on_quaternion
from rotations._math import norm, quaternion
from rotations._math.limits import strict_margin
from rotations._math.validation import ZERO_AXIS, from_radians, validate_direction
from rotations._support.caching import cached
from rotations._support.faults import Fault
from rotations._support.types import Array
from rotations.errors import ReflectionError, RotationError, SingularityError

# For the world and for a body: the letters of three right-handed axes, and then their opposites.
_FAMILIES = ("ENUWSD", "FLUBRD")

_VERTICAL = Fault(
    SingularityError,
    "The axis is {amount} rad from the vertical, where it has no heading",
    "Ask for the heading of another body axis there",
)


class AxesChange(NamedTuple):
    """The map from a vector's components in one set of axes to those in another.

    Attributes:
        matrix: The nine entries of a rotation. If the map changes the handedness, it is the
            negative of this rotation.
        changes_handedness: Whether one set of axes is left-handed and the other right-handed.
    """

    matrix: tuple[float, ...]
    changes_handedness: bool

    def coordinates(self, target: Representation) -> tuple[float, ...]:
        """The rotation in the representation `target`."""
        return cast(tuple[float, ...], converter(MATRIX, target).run(self.matrix))


def read_rotation(source: str, target: str) -> AxesChange:
    """The change between a caller's two sets of axes, which must have the same handedness."""
    change = _change(_read_letters(source), _read_letters(target))
    if change.changes_handedness:
        raise ReflectionError(
            f"Of the two sets of axes {source!r} and {target!r}, one is left-handed and one is "
            "right-handed, so no rotation joins them. Check the letters. To move an attitude to "
            "or from left-handed axes, use a.change_axes(inertial=(old, new), body=(old, new))."
        )
    return change


def read_both_sides(own: Representation, inertial: Any, body: Any) -> list[tuple[float, ...]]:
    """The left and the right operand of `product_on_both_sides`, for a caller's pairs of axes."""
    old_inertial, new_inertial = _read_pair(inertial, "inertial")
    old_body, new_body = _read_pair(body, "body")
    left, right = _change(old_inertial, new_inertial), _change(new_body, old_body)
    # If both sides change the handedness, the two minus signs cancel.
    if left.changes_handedness != right.changes_handedness:
        changed, other = ("inertial", "body") if left.changes_handedness else ("body", "inertial")
        raise ReflectionError(
            f"The {changed} axes change their handedness and the {other} axes do not, so the "
            f"result is no rotation. Check the letters, or pass {other}=(old, new) with a change "
            "of handedness too."
        )
    return [side.coordinates(_factor_representation(own)) for side in (left, right)]


def read_inertial_matrix(inertial: Any) -> tuple[float, ...]:
    """The matrix that takes a position to the new inertial axes. It may be a reflection."""
    entries, changes_handedness = _change(*_read_pair(inertial, "inertial"))
    return tuple(-x for x in entries) if changes_handedness else entries


@cached
def product_on_both_sides(own: Representation) -> AnyKernel:
    """The kernel of left * a * right. Its operands are a, left and right."""

    def by_matrices(a: Symbols, left: Symbols, right: Symbols) -> Symbols:
        return own.from_matrix(unsigned_zero(left @ own.to_matrix(a) @ right))

    def by_quaternions(q: Symbols, left: Symbols, right: Symbols) -> Symbols:
        return quaternion.unit_product(quaternion.product(left, q), right)

    factor = _factor_representation(own)
    if own.works_on_matrices:
        return make_kernel(by_matrices, own, factor, factor, result=own)
    return on_quaternion(own, by_quaternions, factor, factor)


def read_world(inertial: Any) -> str:
    """A caller's letters for the axes of the world."""
    letters = _read_letters(inertial)
    if _family(letters) != _FAMILIES[0]:
        raise RotationError(
            f"The axes {inertial!r} are those of a body, and have no north. Name the axes of the "
            'world, as in inertial="NED" or "ENU".'
        )
    return letters


@cached
def heading(own: Representation, world: str, unit: str) -> AnyKernel:
    """The kernel of the compass heading. Its operands are an attitude and a body vector."""
    full_turn = 360.0 if unit == DEGREES else 2 * math.pi

    def formula(a: Symbols, axis: Symbols) -> Symbols:
        direction = own.to_matrix(a) @ validate_direction(axis, "the axis", ZERO_AXIS)
        east, north, _ = direction @ _directions(world, _FAMILIES[0])
        horizontal = norm(stop_gradient(join(east, north)))
        require(horizontal > strict_margin(), _VERTICAL, horizontal)
        angle = from_radians(atan2(east, north), unit)
        angle = where(angle < 0.0, angle + full_turn, angle)
        # A tiny negative angle has been rounded to a full turn.
        return unsigned_zero(where(angle < full_turn, angle, angle - full_turn))

    return make_kernel(formula, own, (3,))


def _factor_representation(own: Representation) -> Representation:
    """The form of the two outer factors. A product with entries of 0 and ±1 is exact."""
    return MATRIX if own.works_on_matrices else QUATERNION


def _read_pair(pair: Any, name: str) -> tuple[str, str]:
    if pair is None:
        return "ENU", "ENU"
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise RotationError(
            f'Expected {name} to be a pair (old, new), such as ("NED", "ENU") or ("FRD", "FLU"), '
            f"got {pair!r}."
        )
    return _read_letters(pair[0]), _read_letters(pair[1])


def _read_letters(axes: Any) -> str:
    if not (isinstance(axes, str) and axes.isascii()):
        raise _unknown_axes(axes)
    return axes.upper()


def _family(letters: str) -> str:
    """The family in which the letters name three perpendicular axes."""
    for family in _FAMILIES:
        if sorted(family.index(x) % 3 if x in family else -1 for x in letters) == [0, 1, 2]:
            return family
    raise _unknown_axes(letters)


def _unknown_axes(axes: Any) -> RotationError:
    return RotationError(
        f"Unknown axes {axes!r}. Give three letters that say where x, y and z point. For the "
        'world, take one each of N or S, E or W, and U or D, as in "NED". For a body, take one '
        'each of F or B, L or R, and U or D, as in "FLU".'
    )


@cached
def _change(source: str, target: str) -> AxesChange:
    family = _family(source)
    if family != _family(target):
        raise RotationError(
            f"The axes {source!r} and {target!r} mix directions in the world (N, S, E, W) with "
            "directions on a body (F, B, L, R). The rotation between those is the body's "
            "attitude. Name both sets of axes with letters of one kind."
        )
    matrix = _directions(target, family) @ _directions(source, family).T
    sign = round(np.linalg.det(matrix))
    return AxesChange(tuple(map(float, (sign * matrix).flat)), changes_handedness=sign < 0)


def _directions(letters: str, family: str) -> Array:
    """One row for each axis, in integers so that no zero has a sign."""
    unit_vectors = np.concatenate([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    return cast(Array, unit_vectors[[family.index(letter) for letter in letters]])
