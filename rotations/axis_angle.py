"""The attitude as one turn by an angle α about a unit axis u."""

from __future__ import annotations

from functools import partial

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook, margin
from rotations._compiler import Kernel, Symbols, array, atan2, join, sincos
from rotations._inputs import DEGREES, RADIANS, read
from rotations._math import (
    cross,
    direction_and_length,
    exponential,
    hat,
    margins,
    quaternion as quaternions,
    validation,
)
from rotations._support.types import Array, PerAttitude, Values
from rotations.attitude import Attitude
from rotations.errors import HalfTurnError, UndefinedAxisError
from rotations.singularity import Singularity


def _axis_and_angle(coordinates: Symbols) -> tuple[Symbols, Symbols]:
    return coordinates[:-1], coordinates[-1]


def _validate(axis: Symbols, angle: Symbols, unit: str = RADIANS) -> Symbols:
    direction = validation.validate_direction(axis, "the axis", validation.ZERO_AXIS_WITH_ANGLE)
    return join(direction, validation.finite_angles(angle, unit, "the angle"))


def _from_quaternion(q: Symbols) -> Symbols:
    q = exponential.principal(q)
    axis, sine = direction_and_length(q[1:])
    return join(axis, 2.0 * atan2(sine, q[0]))


@built_in(
    "the axis and angle",
    PlotLabels("unit axis, and angle", ["axis x", "axis y", "axis z", "angle"], [3]),
)
class AxisAngle(Attitude):
    """The attitude as one right-handed turn about an axis.

    The `coordinates` are the unit axis and then the angle. Conversions give an angle in [0, π].

    The identity rotation is singular: a conversion raises `UndefinedAxisError`, or gives the x axis
    with ``strict=False``. A half turn is singular too: a conversion raises `HalfTurnError`, or
    gives the axis whose first non-zero component is positive.

    Args:
        axis: Vectors of shape ``(..., 3)``, of any length but zero. They have the same components
            in the body frame and in the inertial frame.
        angle: Angles of shape ``(...)``, in radians. They broadcast with the axes, and are kept as
            given.
        degrees: Whether `angle` is in degrees.

    Raises:
        InvalidAttitudeError: If an axis is zero, a number is not finite, or a shape is wrong.

    Examples:
        >>> AxisAngle([1, 1, 1], 120, degrees=True).apply([1, 2, 3]).round(3)
        array([3., 1., 2.])
    """

    __slots__ = ()
    __match_args__ = ("axis", "angle")

    coordinate_shape = (4,)
    singularities = (
        Singularity(
            error=UndefinedAxisError,
            description="the identity rotation, which has no axis",
            margin=margin(margins.from_identity),
        ),
        Singularity(
            error=HalfTurnError,
            description="a half turn, whose axis has no sign",
            margin=margin(margins.from_half_turn),
            bounded_rate=True,
        ),
    )

    @staticmethod
    @kernel_hook
    def validate_coordinates(coordinates: Values) -> Values:
        # Axes and angles, with each axis made unit.
        return _validate(*_axis_and_angle(coordinates))

    @staticmethod
    @kernel_hook
    def coordinates_to_quaternion(coordinates: Values) -> Values:
        # Q = (cos α/2, u sin α/2).
        return exponential.about(*_axis_and_angle(coordinates))

    @staticmethod
    @kernel_hook
    def quaternion_to_coordinates(quaternion: Values) -> Values:
        # u = v/‖v‖ and α = 2 atan2(‖v‖, w) in [0, π].
        return _from_quaternion(quaternion)

    @staticmethod
    @kernel_hook
    def coordinates_to_matrix(coordinates: Values) -> Values:
        return quaternions.to_matrix(exponential.about(*_axis_and_angle(coordinates)))

    @staticmethod
    @kernel_hook
    def matrix_to_coordinates(matrix: Values) -> Values:
        return _from_quaternion(quaternions.from_matrix(matrix))

    @staticmethod
    @kernel_hook
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        # u̇ = ½([u]× − cot(α/2) [u]×²) Ω and α̇ = u · Ω.
        axis, angle = _axis_and_angle(coordinates)
        skew, (sine, cosine) = hat(axis), sincos(0.5 * angle, relative=True)
        return array([*(0.5 * (skew - skew @ skew * (cosine / sine))), axis])

    @staticmethod
    def _angular_velocity(coordinates: Symbols, rate: Symbols) -> Symbols:
        """Ω = α̇ u + sin α u̇ − (1 − cos α) u × u̇."""
        (axis, angle), (axis_rate, angle_rate) = map(_axis_and_angle, (coordinates, rate))
        sine, cosine = sincos(0.5 * angle)
        turning = axis_rate * (2.0 * sine * cosine) + cross(axis_rate, axis) * (2.0 * sine * sine)
        return axis * angle_rate + turning

    def __init__(self, axis: ArrayLike, angle: ArrayLike, *, degrees: bool = False) -> None:
        unit = DEGREES if degrees else RADIANS
        data = _FROM_AXIS_AND_ANGLE[unit].run(
            read(axis, (3,), "the axis"), read(angle, (), "the angle", unit)
        )
        self._set_data(self._validated_by_subclass(data))

    @property
    def axis(self) -> Array:
        """The read-only unit axes, of shape ``(..., 3)``, in the body and the inertial frame alike.

        Examples:
            >>> AxisAngle([0, 3, 4], 0.5).axis
            array([0. , 0.6, 0.8])
        """
        return self.coordinates[..., :3]

    @property
    def angle(self) -> PerAttitude:
        """The angles in radians, in the shape of the batch.

        Examples:
            >>> print(AxisAngle([0, 3, 4], 0.5).angle)
            0.5
        """
        return self._component(3)


_FROM_AXIS_AND_ANGLE = {
    unit: Kernel(partial(_validate, unit=unit), (3,), ()) for unit in (RADIANS, DEGREES)
}
