"""The forms in which kernels read and write an attitude: coordinates, with their formulas."""

import math
from collections.abc import Callable
from functools import cache, partial

import attrs

from rotations._core.singular_sets import (
    INFINITE_GIBBS,
    NO_AXIS,
    UNSIGNED_AXIS,
    SingularSet,
    gimbal_lock,
)
from rotations._formulas import axis_angle, euler, gibbs, matrix, quaternion
from rotations._formulas.terms import Vector
from rotations._formulas.vector import accept_finite, scale
from rotations._series.unwrapping import EulerSolutions
from rotations._types import Shape
from rotations.errors import RotationError

Map = Callable[[Vector], Vector]
_RADIANS_PER_DEGREE, _DEGREES_PER_RADIAN = math.pi / 180, 180 / math.pi


@attrs.frozen(eq=False, kw_only=True)
class Form:
    """One set of coordinates. The maps to and from a quaternion are shortcuts past the hub."""

    name: str  # of the coordinates, in messages
    shape: Shape
    to_quaternion: Map  # unit, of either sign
    from_quaternion: Map  # to principal values
    validate: Map | None = None  # by default any finite numbers will do
    direct_matrix: Map | None = None
    singular_sets: tuple[SingularSet, ...] = ()
    angles: tuple[int, ...] = ()  # the coordinates that `degrees=True` applies to

    def accept(self, coordinates: Vector) -> Vector:
        """A caller's coordinates, checked and repaired."""
        return (self.validate or partial(accept_finite, name=self.name))(coordinates)

    def to_matrix(self, coordinates: Vector) -> Vector:
        """The rotation matrix."""
        if self.direct_matrix:
            return self.direct_matrix(coordinates)
        return quaternion.to_matrix(self.to_quaternion(coordinates))

    def principal(self, q: Vector, strict: bool = False) -> Vector:
        """The coordinates of a unit quaternion, refused where they are singular."""
        for singular_set in self.singular_sets:
            singular_set.check_coordinates(q, strict)
        return self.from_quaternion(q)

    def in_radians(self, coordinates: Vector) -> Vector:
        """Coordinates given in degrees, in radians."""
        return self._with_angles_times(coordinates, _RADIANS_PER_DEGREE)

    def in_degrees(self, coordinates: Vector) -> Vector:
        """Coordinates in degrees."""
        return self._with_angles_times(coordinates, _DEGREES_PER_RADIAN)

    def _with_angles_times(self, coordinates: Vector, factor: float) -> Vector:
        scaled = scale(coordinates, factor)
        return tuple((scaled if i in self.angles else coordinates)[i] for i in range(len(scaled)))


def _unchanged(coordinates: Vector) -> Vector:
    return coordinates


MATRIX = Form(
    name="the matrix",
    shape=(3, 3),
    to_quaternion=quaternion.from_matrix,
    from_quaternion=quaternion.to_matrix,
    validate=matrix.accept,
    direct_matrix=_unchanged,
)
QUATERNION = Form(
    name="the quaternion",
    shape=(4,),
    to_quaternion=_unchanged,
    from_quaternion=quaternion.canonical,
    validate=quaternion.accept,
)
AXIS_ANGLE = Form(
    name="the axis and angle",
    shape=(4,),
    to_quaternion=axis_angle.to_quaternion,
    from_quaternion=axis_angle.from_quaternion,
    validate=axis_angle.accept,
    singular_sets=(NO_AXIS, UNSIGNED_AXIS),
    angles=(3,),
)
GIBBS = Form(
    name="the Gibbs vector",
    shape=(3,),
    to_quaternion=gibbs.to_quaternion,
    from_quaternion=gibbs.from_quaternion,
    singular_sets=(INFINITE_GIBBS,),
)
ROTVEC = Form(
    name="the rotation vector",
    shape=(3,),
    to_quaternion=axis_angle.exp,
    from_quaternion=axis_angle.log,
    angles=(0, 1, 2),
)


def _euler_form(axes: euler.Axes, lock: str, *, reverse: bool, zero_first: bool) -> Form:
    """Angles about the body axes `axes`, listed backwards if `reverse`."""
    order = slice(None, None, -1 if reverse else 1)
    return Form(
        name="the Euler angles",
        shape=(3,),
        to_quaternion=lambda angles: euler.to_quaternion(axes, angles[order]),
        from_quaternion=lambda q: euler.from_quaternion(axes, q, zero_first=zero_first)[order],
        direct_matrix=lambda angles: euler.to_matrix(axes, angles[order]),
        singular_sets=(gimbal_lock(axes, f"gimbal lock ({lock})"),),
        angles=(0, 1, 2),
    )


ROLL_PITCH_YAW = _euler_form((2, 1, 0), "pitch ±90°", reverse=True, zero_first=False)

_SEQUENCES = frozenset(a + b + c for a in "xyz" for b in "xyz" for c in "xyz" if a != b != c)


def euler_form(sequence: str, intrinsic: bool) -> Form:
    """The form of one of the 24 conventions."""
    if not isinstance(sequence, str) or sequence.lower() not in _SEQUENCES:
        raise RotationError(
            f"Unknown Euler sequence {sequence!r}. Use three of the letters x, y and z, "
            'none twice in a row, such as "zyx" or "zxz".'
        )
    if intrinsic not in (True, False):
        raise RotationError(f"Expected intrinsic=True or intrinsic=False, got {intrinsic!r}.")
    return _convention(sequence.lower(), not intrinsic)


@cache
def _convention(sequence: str, extrinsic: bool) -> Form:
    # Turns about fixed axes are the same turns about body axes, in reverse order.
    axes = tuple(map("xyz".index, sequence[::-1] if extrinsic else sequence))
    lock = "middle angle " + ("0 or 180°" if axes[0] == axes[2] else "±90°")
    return _euler_form(axes, lock, reverse=extrinsic, zero_first=extrinsic)


def solutions(sequence: str, intrinsic: bool) -> EulerSolutions:
    """How the angles of one attitude are related."""
    i, j, k = map("xyz".index, sequence.lower() if intrinsic else sequence.lower()[::-1])
    return EulerSolutions(0.0 if i == k else math.pi / 2 if (j - i) % 3 == 1 else -math.pi / 2)
