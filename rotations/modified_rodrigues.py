"""The attitude as modified Rodrigues parameters σ = u tan(α/4)."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook
from rotations._classes.inherited import confirmed
from rotations._compiler import (
    Kernel,
    Symbols,
    all_finite,
    join,
    maximum,
    rarely,
    require,
    stop_gradient,
    unsigned_zero,
    where,
)
from rotations._math import (
    IDENTITY,
    direction_and_length,
    hat,
    limits,
    outer,
    quaternion as quaternions,
    validation,
)
from rotations._support.faults import Fault
from rotations._support.types import Array, Self, Values
from rotations.attitude import Attitude
from rotations.errors import UndefinedAxisError

_NO_SHADOW = Fault(
    UndefinedAxisError,
    "The identity rotation has no axis, and its shadow is infinite",
    "Take the shadow only of vectors that are not zero",
)


def _to_quaternion(sigma: Symbols) -> Symbols:
    # The formula is homogeneous in (1, σ). So if ‖σ‖² would overflow, we can scale both down.
    huge = sigma @ sigma > 1 / limits.tiny() ** 0.5
    one = 1.0 / where(huge, stop_gradient(maximum(*abs(sigma))), 1.0)
    one, *scaled = rarely(huge, join(one, sigma * one), join(1, sigma))
    sigma = join(*scaled)
    return join(one * one - sigma @ sigma, 2.0 * one * sigma) / (one * one + sigma @ sigma)


def _from_quaternion(q: Symbols) -> Symbols:
    return unsigned_zero(q[1:] / (quaternions.canonical_sign(q) + q[0]))


def _shadow(sigma: Symbols) -> Symbols:
    direction, length = direction_and_length(sigma)
    shadow = -direction / length
    require(all_finite(shadow), _NO_SHADOW)
    return shadow


_SHADOW = Kernel(_shadow, (3,))


@built_in(
    "the coordinates", PlotLabels("modified Rodrigues vector", "xyz"), repr_arguments="positional"
)
class ModifiedRodrigues(Attitude):
    """The attitude as modified Rodrigues parameters σ: the axis times tan(angle/4).

    Every attitude has such a vector, even a half turn. Conversions give ‖σ‖ ≤ 1. Only the `shadow`
    of the identity, which is a full turn, is infinite.

    Args:
        vector: Vectors of shape ``(..., 3)``, with no unit. They have the same components in the
            body frame and in the inertial frame, and they are kept as given.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> print(f"{ModifiedRodrigues([0, 0, 1]).magnitude(degrees=True):.1f}")
        180.0
    """

    __slots__ = ()
    __match_args__ = ("vector",)

    coordinate_shape = (3,)

    @staticmethod
    @kernel_hook
    def validate_coordinates(coordinates: Values) -> Values:
        return validation.require_finite(coordinates, "the coordinates")

    @staticmethod
    @kernel_hook
    def coordinates_to_quaternion(coordinates: Values) -> Values:
        # Q = (1 − ‖σ‖², 2σ)/(1 + ‖σ‖²).
        return _to_quaternion(coordinates)

    @staticmethod
    @kernel_hook
    def quaternion_to_coordinates(quaternion: Values) -> Values:
        # σ = v/(1 + w) for w ≥ 0.
        return _from_quaternion(quaternion)

    @staticmethod
    @kernel_hook
    def coordinates_to_matrix(coordinates: Values) -> Values:
        return quaternions.to_matrix(_to_quaternion(coordinates))

    @staticmethod
    @kernel_hook
    def matrix_to_coordinates(matrix: Values) -> Values:
        # The result has ‖σ‖ ≤ 1.
        return _from_quaternion(quaternions.from_matrix(matrix))

    @staticmethod
    @kernel_hook
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        # σ̇ = ¼((1 − ‖σ‖²) I + 2[σ]× + 2σσᵀ) Ω.
        sigma = coordinates
        return 0.25 * (1.0 - sigma @ sigma) * IDENTITY + 0.5 * (hat(sigma) + outer(sigma, sigma))

    def __init__(self, vector: ArrayLike) -> None:
        super().__init__(vector)

    @property
    def vector(self) -> Array:
        """The vectors σ, of shape ``(..., 3)``. They are read-only.

        Examples:
            >>> UnitQuaternion(0.6, 0, 0, 0.8).to(ModifiedRodrigues).vector.round(3)
            array([0. , 0. , 0.5])
        """
        return self.coordinates

    def shadow(self) -> Self:
        """Return the other vector of the same attitude, which turns in the opposite direction.

        Returns:
            Attitudes of the same shape, with the vectors −σ/‖σ‖².

        Raises:
            UndefinedAxisError: At the identity, whose shadow is infinite.

        Examples:
            >>> ModifiedRodrigues([2, 1, 2]).shadow().vector.round(3)
            array([-0.222, -0.111, -0.222])
        """
        shadow = self._wrap(self._validated_by_subclass(_SHADOW.run(self._data)))
        return confirmed(shadow, "shadow", self)
