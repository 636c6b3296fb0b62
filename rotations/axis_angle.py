"""The attitude as one turn about an axis."""

from numpy.typing import ArrayLike

from rotations._core import conversion
from rotations._core.batch import set_data
from rotations._core.built_in import built_in
from rotations._core.forms import AXIS_ANGLE, MATRIX
from rotations._reading.numbers import read
from rotations._reading.units import angle_unit
from rotations._types import Array, PerAttitude
from rotations.attitude import Attitude


@built_in(AXIS_ANGLE, "axis", "angle")
class AxisAngle(Attitude):
    """A right-handed turn by `angle` about `axis`; `coordinates` are the axis, then the angle.

    The axis ``(..., 3)`` may have any non-zero length, and broadcasts with the angle ``(...)``,
    which is kept as given, in radians. Conversions give an angle in [0, π]. No rotation is
    singular: `UndefinedAxisError`, or the x axis with ``strict=False``. So is a half turn:
    `HalfTurnError`, or the axis whose first non-zero component is positive.
    """

    __slots__ = ()

    def __init__(self, axis: ArrayLike, angle: ArrayLike, *, degrees: bool = False) -> None:
        kernel = conversion.acceptor(AXIS_ANGLE, degrees, ((3,), ()))
        data = kernel.run(
            read(axis, (3,), "the axis"), read(angle, (), "the angle", angle_unit(degrees))
        )
        set_data(self, self._route.admit(data))

    @property
    def axis(self) -> Array:
        """The unit axis, ``(..., 3)``, the same in the body and inertial frames; read-only."""
        return self.coordinates[..., :3]

    @property
    def angle(self) -> PerAttitude:
        """The angle in radians, of the batch's shape."""
        return self._component(3)

    @staticmethod
    def coordinates_to_matrix(coordinates: ArrayLike) -> Array:
        """Map axes and angles ``(..., 4)`` to rotation matrices ``(..., 3, 3)``."""
        return conversion.convert_array(AXIS_ANGLE, MATRIX, coordinates)

    @staticmethod
    def matrix_to_coordinates(matrix: ArrayLike) -> Array:
        """Map rotation matrices ``(..., 3, 3)`` to axes and angles ``(..., 4)``, in radians."""
        return conversion.convert_array(MATRIX, AXIS_ANGLE, matrix)
