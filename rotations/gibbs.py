"""The attitude as a Gibbs vector ρ = u tan(α/2), the paper's Rodriguez vector."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook, margin
from rotations._compiler import Symbols, join, unsigned_zero
from rotations._math import (
    IDENTITY,
    direction_and_length,
    hat,
    margins,
    outer,
    quaternion as quaternions,
    validation,
)
from rotations._support.types import Array, Values
from rotations.attitude import Attitude
from rotations.errors import HalfTurnError
from rotations.singularity import Singularity


def _to_quaternion(rho: Symbols) -> Symbols:
    return direction_and_length(join(1, rho))[0]


def _from_quaternion(q: Symbols) -> Symbols:
    return unsigned_zero(q[1:] / q[0])


@built_in("the Gibbs vector", PlotLabels("Gibbs vector", "xyz"))
class Gibbs(Attitude):
    """The attitude as a Gibbs (classical Rodrigues) vector: the axis times tan(angle/2).

    The vector is infinite at a half turn. So any conversion or operation that ends there raises
    `HalfTurnError`, even with ``strict=False``.

    Args:
        vector: Vectors of shape ``(..., 3)``, with no unit. They have the same components in the
            body frame and in the inertial frame.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> print(f"{Gibbs([0, 0, 1]).magnitude(degrees=True):.1f}")
        90.0
    """

    __slots__ = ()
    __match_args__ = ("vector",)

    coordinate_shape = (3,)
    singularities = (
        Singularity(
            error=HalfTurnError,
            description="a half turn, whose Gibbs vector is infinite",
            margin=margin(margins.from_half_turn),
            representable=False,
        ),
    )

    @staticmethod
    @kernel_hook
    def validate_coordinates(coordinates: Values) -> Values:
        return validation.require_finite(coordinates, "the Gibbs vector")

    @staticmethod
    @kernel_hook
    def coordinates_to_quaternion(coordinates: Values) -> Values:
        # Q = (1, ρ)/√(1 + ‖ρ‖²).
        return _to_quaternion(coordinates)

    @staticmethod
    @kernel_hook
    def quaternion_to_coordinates(quaternion: Values) -> Values:
        # ρ = v/w.
        return _from_quaternion(quaternion)

    @staticmethod
    @kernel_hook
    def coordinates_to_matrix(coordinates: Values) -> Values:
        # The Cayley transform. Using Q avoids overflow.
        return quaternions.to_matrix(_to_quaternion(coordinates))

    @staticmethod
    @kernel_hook
    def matrix_to_coordinates(matrix: Values) -> Values:
        # Using Q avoids the cancellation in 1 + Tr R.
        return _from_quaternion(quaternions.from_matrix(matrix))

    @staticmethod
    @kernel_hook
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        # ρ̇ = ½(I + [ρ]× + ρρᵀ) Ω.
        return 0.5 * (IDENTITY + hat(coordinates) + outer(coordinates, coordinates))

    @staticmethod
    def _angular_velocity(rho: Symbols, rate: Symbols) -> Symbols:
        """Ω = 2(ρ̇ − ρ × ρ̇)/(1 + ‖ρ‖²), through Q so that a huge ρ does not overflow."""
        q = _to_quaternion(rho)
        return quaternions.angular_velocity(q, quaternions.pure(rate * q[0]))

    @staticmethod
    def _inverse(rho: Symbols) -> Symbols:
        """−ρ, which exists however near ρ is to a half turn."""
        return unsigned_zero(-rho)

    def __init__(self, vector: ArrayLike) -> None:
        Attitude.__init__(self, vector)

    @property
    def vector(self) -> Array:
        """The Gibbs vectors, of shape ``(..., 3)``. They are read-only.

        Examples:
            >>> EulerZYX(yaw=90, degrees=True).to(Gibbs).vector.round(3)
            array([0., 0., 1.])
        """
        return self.coordinates
