"""The attitude as a 3×3 matrix."""

from typing import Self

from numpy.typing import ArrayLike

from rotations._core import conversion
from rotations._core.batch import set_data
from rotations._core.built_in import built_in
from rotations._core.forms import MATRIX
from rotations._engines.kernel import Kernel
from rotations._formulas import nearest
from rotations._reading.numbers import read
from rotations._types import Array
from rotations.attitude import Attitude

_NEAREST = Kernel(nearest.nearest, [(3, 3)], (3, 3))


@built_in(MATRIX, "matrix")
class RotationMatrix(Attitude):
    """The matrix R, ``(..., 3, 3)``, that takes body vectors to the inertial frame.

    Its columns are the body axes. A matrix with ``max|RᵀR − I| <= 5e-3`` is replaced by the
    nearest rotation, and one that is right to rounding is kept bit for bit. It has no singularity.
    """

    __slots__ = ()

    def __init__(self, matrix: ArrayLike) -> None:
        data = conversion.acceptor(MATRIX).run(read(matrix, (3, 3), MATRIX.name))
        set_data(self, self._route.admit(data))

    @classmethod
    def nearest(cls, matrix: ArrayLike) -> Self:
        """The rotation nearest, in the Frobenius norm, to any matrix ``(..., 3, 3)``.

        Raises `InvalidAttitudeError` where several are equally near.
        """
        return cls._wrap(cls._route.admit(_NEAREST.run(read(matrix, (3, 3), MATRIX.name))))

    @property
    def matrix(self) -> Array:
        """The matrices, ``(..., 3, 3)``, read-only."""
        return self.coordinates

    @staticmethod
    def coordinates_to_matrix(coordinates: ArrayLike) -> Array:
        """Map coordinates ``(..., 3, 3)`` to rotation matrices ``(..., 3, 3)``."""
        return conversion.convert_array(MATRIX, MATRIX, coordinates)

    @staticmethod
    def matrix_to_coordinates(matrix: ArrayLike) -> Array:
        """Map rotation matrices ``(..., 3, 3)`` to coordinates ``(..., 3, 3)``."""
        return conversion.convert_array(MATRIX, MATRIX, matrix)
