"""The attitude as roll, pitch and yaw. `_classes.euler_angles` has what all Euler classes share."""

from __future__ import annotations

from functools import partial

from numpy.typing import ArrayLike

from rotations._classes.euler_angles import EulerAngles, euler_class, validator
from rotations._compiler import Kernel
from rotations._inputs import DEGREES, RADIANS, read
from rotations._math import euler, validation
from rotations._support.types import Array, PerAttitude, Self

_FROM_ARRAY = {unit: validator(unit, (3,)) for unit in (RADIANS, DEGREES)}
_TO_DEGREES = Kernel(validation.finite_degrees, (3,))
_from_gimbal_lock = partial(euler.margin, (2, 1, 0))  # Pickles of version 0.2 use this name.


@euler_class("ZYX", ["roll", "pitch", "yaw"], ", or use from_rpy(array)")
class EulerZYX(EulerAngles):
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
        >>> attitude = EulerZYX(roll=10, pitch=20, yaw=30, degrees=True)
        >>> print(f"{attitude.to(UnitQuaternion):.3f}")
        UnitQuaternion(w=0.952, x=0.038, y=0.189, z=0.239)
    """

    __slots__ = ()

    def __init__(
        self,
        *,
        roll: ArrayLike = 0.0,
        pitch: ArrayLike = 0.0,
        yaw: ArrayLike = 0.0,
        degrees: bool = False,
    ) -> None:
        self._set_angles(roll=roll, pitch=pitch, yaw=yaw, degrees=degrees)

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
