"""The attitude as roll, pitch and yaw. `_math.euler` has the maps for any sequence of axes."""

from __future__ import annotations

import math

from numpy.typing import ArrayLike

from rotations._compiler import Kernel, Symbols, array, formula, join, sincos
from rotations._inputs import DEGREES, RADIANS, read, read_axis
from rotations._math import euler, validation
from rotations._object.built_in import PlotLabels, built_in, margin
from rotations._series import unwrapping
from rotations._support.types import Array, PerAttitude, Self, Shape, Values
from rotations.attitude import Attitude
from rotations.errors import GimbalLockError
from rotations.singularity import Singularity

_NAME = "the Euler angles"
# The turns are about z, y and x. The coordinates are in the reverse order: roll, pitch and yaw.
_AXES = (2, 1, 0)


def _from_gimbal_lock(matrix: Symbols) -> Symbols:
    """The margin. Pickles name this function, so it stays in this module."""
    return euler.margin(_AXES, matrix)


def _sincos_of_roll_and_pitch(angles: Symbols) -> tuple[Symbols, Symbols]:
    return sincos(angles[:-1], relative=True)


@built_in(
    _NAME,
    PlotLabels("Euler angles", ["roll", "pitch", "yaw"], [0, 1, 2]),
    unit=RADIANS,
    constructor_advice=(
        "Name the angles, as in EulerZYX(roll=r, pitch=p, yaw=y), or use from_rpy(array)."
    ),
)
class EulerZYX(Attitude):
    """The attitude as roll, pitch and yaw: R = Rz(yaw) Ry(pitch) Rx(roll).

    The body turns by the yaw about its z axis, then by the pitch about its new y axis, and then by
    the roll about its new x axis. The `coordinates` are roll, pitch and yaw, in radians. The
    constructor keeps any angles. Conversions give roll and yaw in [-π, π], and pitch in [-π/2,
    π/2].

    A pitch of ±90° is singular. A conversion raises `GimbalLockError` there, or gives a roll of 0
    with ``strict=False``.

    Args:
        roll: The angle about x, of shape ``(...)``, in radians. The three angles broadcast.
        pitch: The angle about y, of shape ``(...)``, in radians.
        yaw: The angle about z, of shape ``(...)``, in radians.
        degrees: Whether the three arguments are in degrees.

    Raises:
        InvalidAttitudeError: If an angle is not finite, or the shapes do not broadcast.

    Examples:
        >>> pose = EulerZYX(roll=10, pitch=20, yaw=30, degrees=True)
        >>> print(f"{pose.to(UnitQuaternion):.3f}")
        UnitQuaternion(w=0.952, x=0.038, y=0.189, z=0.239)
    """

    __slots__ = ()

    coordinate_shape = (3,)
    singularities = (
        Singularity(
            error=GimbalLockError,
            description="gimbal lock (pitch +-90 degrees)",
            margin=margin(_from_gimbal_lock),
        ),
    )

    @staticmethod
    @formula
    def coordinates_to_matrix(coordinates: Values) -> Values:
        """R = Rz(yaw) Ry(pitch) Rx(roll), from ``(..., 3)`` to ``(..., 3, 3)``."""
        return euler.to_matrix(_AXES, coordinates[::-1])

    @staticmethod
    @formula
    def matrix_to_coordinates(matrix: Values) -> Values:
        """Map rotation matrices ``(..., 3, 3)`` to roll, pitch and yaw ``(..., 3)``, in radians."""
        return euler.from_matrix(_AXES, matrix)[::-1]

    @staticmethod
    @formula
    def coordinates_to_quaternion(coordinates: Values) -> Values:
        """Q = Qz(yaw) ⊙ Qy(pitch) ⊙ Qx(roll), from ``(..., 3)`` to ``(..., 4)``."""
        return euler.to_quaternion(_AXES, coordinates[::-1])

    @staticmethod
    @formula
    def quaternion_to_coordinates(quaternion: Values) -> Values:
        """Map unit quaternions ``(..., 4)``, w first, to roll, pitch and yaw ``(..., 3)``."""
        return euler.from_quaternion(_AXES, quaternion)[::-1]

    @staticmethod
    @formula
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        """The paper's J, ``(..., 3, 3)``: d(roll, pitch, yaw)/dt = J Ω."""
        (sin_roll, sin_pitch), (cos_roll, cos_pitch) = _sincos_of_roll_and_pitch(coordinates)
        yaw_row = join(0, sin_roll / cos_pitch, cos_roll / cos_pitch)
        return array([join(1, yaw_row[1:] * sin_pitch), [0, cos_roll, -sin_roll], yaw_row])

    @staticmethod
    def _angular_velocity(angles: Symbols, rate: Symbols) -> Symbols:
        """Ω = J⁻¹ d(roll, pitch, yaw)/dt, which is regular at gimbal lock."""
        (sin_roll, sin_pitch), (cos_roll, cos_pitch) = _sincos_of_roll_and_pitch(angles)
        inverse = [
            [1, 0, -sin_pitch],
            [0, cos_roll, sin_roll * cos_pitch],
            [0, -sin_roll, cos_roll * cos_pitch],
        ]
        return array(inverse) @ rate

    def __init__(
        self,
        *,
        roll: ArrayLike = 0.0,
        pitch: ArrayLike = 0.0,
        yaw: ArrayLike = 0.0,
        degrees: bool = False,
    ) -> None:
        unit = DEGREES if degrees else RADIANS
        data = _FROM_THREE_ANGLES[unit].run(
            read(roll, (), "roll", unit), read(pitch, (), "pitch", unit), read(yaw, (), "yaw", unit)
        )
        self._set_data(self._validated_by_subclass(data))

    @classmethod
    def from_rpy(cls, a: ArrayLike, degrees: bool = False) -> Self:
        """Build attitudes from an array of roll, pitch and yaw.

        Args:
            a: The angles in that order, of shape ``(..., 3)``, in radians. They are kept as given.
            degrees: Whether the angles are in degrees.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.

        Examples:
            >>> EulerZYX.from_rpy([0.1, 0.2, 0.3])
            EulerZYX(roll=0.1, pitch=0.2, yaw=0.3)
        """
        unit = DEGREES if degrees else RADIANS
        data = read(a, (3,), "roll, pitch and yaw", unit)
        return cls._wrap(cls._validated_by_subclass(_FROM_ARRAY[unit].run(data)))

    def as_rpy(self, degrees: bool = False) -> Array:
        """Return roll, pitch and yaw, as they are stored.

        Args:
            degrees: Whether the result is in degrees, and not in radians.

        Returns:
            A new array of shape ``(..., 3)``, with the angles in that order.

        Examples:
            >>> EulerZYX(yaw=np.pi / 2).as_rpy(degrees=True)
            array([ 0.,  0., 90.])
        """
        return _TO_DEGREES.array(self._data) if degrees else self._copy_of_coordinates()

    def continuous(self, axis: int = 0) -> Self:
        """Remove the jumps from a series of angles, by letting them leave their usual ranges.

        Args:
            axis: The batch axis along which the series runs.

        Returns:
            The same attitudes, of the same shape. The first one keeps its angles.

        Raises:
            RotationError: If the batch has no such axis.

        Examples:
            >>> turn = EulerZYX(yaw=[170, -170, -150], degrees=True)
            >>> np.degrees(turn.continuous().yaw).round(3)
            array([170., 190., 210.])
        """
        if not self.shape:
            return self
        solutions = unwrapping.EulerSolutions(aligned=-math.pi / 2)
        return self._from_array(
            unwrapping.continuous_euler_along(
                self.coordinates, read_axis(axis, self.ndim), solutions
            )
        )

    @property
    def roll(self) -> PerAttitude:
        """The angle about x, in radians, in the shape of the batch.

        Examples:
            >>> print(EulerZYX.from_rpy([0.1, 0.2, 0.3]).roll)
            0.1
        """
        return self._component(0)

    @property
    def pitch(self) -> PerAttitude:
        """The angle about y, in radians, in the shape of the batch.

        Examples:
            >>> print(EulerZYX.from_rpy([0.1, 0.2, 0.3]).pitch)
            0.2
        """
        return self._component(1)

    @property
    def yaw(self) -> PerAttitude:
        """The angle about z, in radians, in the shape of the batch.

        Examples:
            >>> print(EulerZYX.from_rpy([0.1, 0.2, 0.3]).yaw)
            0.3
        """
        return self._component(2)


def _validator(unit: str, *shapes: Shape) -> Kernel:
    """Takes a caller's angles, in one operand or several, to finite coordinates in radians."""
    return Kernel(lambda *parts: validation.finite_angles(join(*parts), unit, _NAME), *shapes)


_FROM_THREE_ANGLES = {unit: _validator(unit, (), (), ()) for unit in (RADIANS, DEGREES)}
_FROM_ARRAY = {unit: _validator(unit, (3,)) for unit in (RADIANS, DEGREES)}
_TO_DEGREES = Kernel(validation.finite_degrees, (3,))
