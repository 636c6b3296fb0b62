"""The attitude as a 3×3 matrix."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook
from rotations._classes.inherited import confirmed
from rotations._compiler import Kernel, Symbols, array
from rotations._inputs import read
from rotations._math import hat, nearest, validation, vex
from rotations._support.types import Array, Self, Values
from rotations.attitude import Attitude

_NEAREST = Kernel(nearest.nearest, (3, 3))


@built_in("the matrix", PlotLabels("matrix entries", [f"R{i}{j}" for i in "123" for j in "123"]))
class RotationMatrix(Attitude):
    """The attitude as a matrix R, whose columns are the body axes. It has no singularity.

    Args:
        matrix: Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame. One
            that is a rotation up to rounding is kept bit for bit. One that is slightly further off
            is replaced by the nearest rotation.

    Raises:
        ReflectionError: If a matrix is left-handed.
        InvalidAttitudeError: If an entry of RᵀR − I exceeds 5e-3, or is not finite.

    Examples:
        >>> quarter_turn = RotationMatrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
        >>> quarter_turn.apply([1, 2, 3])
        array([-2.,  1.,  3.])
    """

    __slots__ = ()
    __match_args__ = ("matrix",)

    coordinate_shape = (3, 3)

    @staticmethod
    @kernel_hook
    def validate_coordinates(coordinates: Values) -> Values:
        # The rotations that matrices within the tolerance stand for.
        return validation.rotation_matrix(coordinates)

    @staticmethod
    @kernel_hook
    def coordinates_to_matrix(coordinates: Values) -> Values:
        return coordinates

    @staticmethod
    @kernel_hook
    def matrix_to_coordinates(matrix: Values) -> Values:
        return matrix

    @staticmethod
    @kernel_hook
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        # Ṙ = R[Ω]×: each row r of R moves as r × Ω.
        return array([hat(row) for row in coordinates]).reshape(9, 3)

    @staticmethod
    def _angular_velocity(rotation: Symbols, rate: Symbols) -> Symbols:
        """Ω = vex(P_a(RᵀṘ))."""
        return vex(rotation.T @ rate)

    def __init__(self, matrix: ArrayLike) -> None:
        data = RotationMatrix._representation.validator.run(read(matrix, (3, 3), "the matrix"))
        self._set_data(self._validated_by_subclass(data))

    @classmethod
    def nearest(cls, matrix: ArrayLike) -> Self:
        """Find the rotations that are nearest to any matrices, in the Frobenius norm.

        Args:
            matrix: Matrices of shape ``(..., 3, 3)``, such as body-to-inertial matrices that have
                drifted or have a scale.

        Returns:
            Rotations of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If several rotations are equally near, or a number is not finite.

        Examples:
            >>> repaired = RotationMatrix.nearest([[1, -1, 0], [1, 1, 0], [0, 0, 2]])
            >>> print(f"{repaired.magnitude(degrees=True):.1f}")
            45.0
        """
        data = _NEAREST.run(read(matrix, (3, 3), "the matrix"))
        result = cls._wrap(cls._validated_by_subclass(data))
        return (
            result
            if cls is RotationMatrix
            else confirmed(result, "nearest", RotationMatrix._wrap(data))
        )

    @property
    def matrix(self) -> Array:
        """The body-to-inertial matrices, of shape ``(..., 3, 3)``. They are read-only.

        Examples:
            >>> RotationMatrix.identity().matrix[:, 0]  # the body's x axis
            array([1., 0., 0.])
        """
        return self.coordinates
