"""The attitude as roll, pitch and yaw."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rotations._core import conversion
from rotations._core.batch import set_data
from rotations._core.built_in import built_in
from rotations._core.forms import MATRIX, ROLL_PITCH_YAW
from rotations._engines.kernel import Kernel
from rotations._formulas.vector import finite_result
from rotations._reading.numbers import read
from rotations._reading.options import read_axis
from rotations._reading.units import angle_unit
from rotations._series.unwrapping import EulerSolutions, continuous_euler
from rotations._types import Array, PerAttitude
from rotations.attitude import Attitude

_IN_DEGREES = Kernel(lambda a: finite_result(ROLL_PITCH_YAW.in_degrees(a), angles=()), [(3,)], (3,))


@built_in(ROLL_PITCH_YAW, "roll", "pitch", "yaw", keyword_only=True)
class EulerZYX(Attitude):
    """The Euler angles of R = Rz(yaw) Ry(pitch) Rx(roll); `coordinates` are roll, pitch, yaw.

    The three arguments broadcast, and are kept as given, in radians. Conversions give roll and
    yaw in [-π, π] and pitch in [-π/2, π/2]. Pitch ±90° is singular: `GimbalLockError`, or roll 0
    with ``strict=False``.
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
        kernel = conversion.acceptor(ROLL_PITCH_YAW, degrees, ((), (), ()))
        unit = angle_unit(degrees)
        data = kernel.run(
            *map(read, (roll, pitch, yaw), [()] * 3, ("roll", "pitch", "yaw"), [unit] * 3)
        )
        set_data(self, self._route.admit(data))

    @classmethod
    def from_rpy(cls, a: ArrayLike, degrees: bool = False) -> Self:
        """Build from an array ``(..., 3)`` of roll, pitch and yaw."""
        kernel = conversion.acceptor(ROLL_PITCH_YAW, degrees)
        return cls._wrap(
            cls._route.admit(kernel.run(read(a, (3,), "roll, pitch and yaw", angle_unit(degrees))))
        )

    def as_rpy(self, degrees: bool = False) -> Array:
        """Roll, pitch and yaw as they are held, ``(..., 3)``."""
        result: Array = _IN_DEGREES.array(self._data) if degrees else np.array(self._data)
        return result

    def continuous(self, axis: int = 0) -> Self:
        """The same attitudes in angles that do not jump along a batch axis; the first is kept."""
        if not self.shape:
            return self
        axis = read_axis(axis, self.ndim)
        angles = continuous_euler(
            np.moveaxis(self.coordinates, axis, 0), EulerSolutions(-np.pi / 2), True
        )
        return self._from_array(np.moveaxis(angles, 0, axis))

    @property
    def roll(self) -> PerAttitude:
        """The angle about x, in radians, of the batch's shape."""
        return self._component(0)

    @property
    def pitch(self) -> PerAttitude:
        """The angle about y, in radians, of the batch's shape."""
        return self._component(1)

    @property
    def yaw(self) -> PerAttitude:
        """The angle about z, in radians, of the batch's shape."""
        return self._component(2)

    @staticmethod
    def coordinates_to_matrix(coordinates: ArrayLike) -> Array:
        """Map roll, pitch and yaw ``(..., 3)`` to rotation matrices ``(..., 3, 3)``."""
        return conversion.convert_array(ROLL_PITCH_YAW, MATRIX, coordinates)

    @staticmethod
    def matrix_to_coordinates(matrix: ArrayLike) -> Array:
        """Map rotation matrices ``(..., 3, 3)`` to roll, pitch and yaw ``(..., 3)``, in radians."""
        return conversion.convert_array(MATRIX, ROLL_PITCH_YAW, matrix)
