"""Singular sets: the wording of their errors, and the built-in ones as formulas."""

import math
from collections.abc import Callable
from typing import NamedTuple

from rotations._engines.kernel import Kernel
from rotations._faults import Fault
from rotations._formulas import axis_angle, euler, quaternion
from rotations._formulas.limits import ROUNDING_MARGIN, STRICT_MARGIN
from rotations._formulas.terms import Term, Vector, atan2, require
from rotations._reading.numbers import read
from rotations.errors import GimbalLockError, HalfTurnError, SingularityError, UndefinedAxisError
from rotations.singularity import Singularity

# Takes a unit quaternion to the sine and cosine of half its margin, times any common factor.
HalfMargin = Callable[[Vector], tuple[Term, Term]]


def coordinates_fault(singularity: Singularity) -> Fault:
    """The fault of asking for coordinates on the set."""
    if singularity.representable:
        return _fault(singularity, "Pass strict=False for a representative, or use UnitQuaternion")
    return _fault(singularity, "This class cannot hold it: use UnitQuaternion or RotationMatrix")


def rate_fault(singularity: Singularity) -> Fault:
    """The fault of asking for a rate on the set."""
    return _fault(singularity, "The rate is unbounded there: use propagate, or UnitQuaternion")


def _fault(singularity: Singularity, remedy: str) -> Fault:
    cause = f"The attitude is {{amount}} rad from {singularity.description}"
    return Fault(singularity.error, cause, remedy)


def refusal_margin(singularity: Singularity, tol: float | None) -> float | None:
    """Within how many radians coordinates are refused; `tol` is None for ``strict=False``."""
    return tol if singularity.representable else max(tol or 0.0, ROUNDING_MARGIN)


class SingularSet(NamedTuple):
    """A singularity whose margin is a formula, so that a kernel can check it on the way."""

    public: Singularity
    half_margin: HalfMargin

    def check_coordinates(self, q: Vector, strict: bool) -> None:
        """Refuse the attitudes that get no coordinates."""
        margin = refusal_margin(self.public, STRICT_MARGIN if strict else None)
        if margin is not None:
            self._require(q, margin, coordinates_fault(self.public))

    def check_rate(self, q: Vector) -> None:
        """Refuse the attitudes that get no rate."""
        if not self.public.bounded_rate:
            self._require(q, STRICT_MARGIN, rate_fault(self.public))

    def _require(self, q: Vector, margin: float, fault: Fault) -> None:
        sine, cosine = self.half_margin(q)
        require(sine > math.tan(margin / 2) * cosine, fault, 2.0 * atan2(sine, cosine))


def _singular_set(
    error: type[SingularityError], description: str, half_margin: HalfMargin, **traits: bool
) -> SingularSet:
    kernel = Kernel(lambda m: 2.0 * atan2(*half_margin(quaternion.from_matrix(m))), [(3, 3)], ())
    public = Singularity(
        error=error,
        description=description,
        margin=lambda matrix: kernel.array(read(matrix, (3, 3), "the matrix")),
        **traits,
    )
    return SingularSet(public, half_margin)


def gimbal_lock(axes: euler.Axes, description: str) -> SingularSet:
    """The singular set of an Euler sequence."""
    return _singular_set(GimbalLockError, description, lambda q: euler.from_gimbal_lock(axes, q))


NO_AXIS = _singular_set(
    UndefinedAxisError, "no rotation, which has no axis", axis_angle.from_no_rotation
)
UNSIGNED_AXIS = _singular_set(
    HalfTurnError,
    "a half turn, whose axis has no sign",
    axis_angle.from_half_turn,
    bounded_rate=True,
)
INFINITE_GIBBS = _singular_set(
    HalfTurnError,
    "a half turn, whose Gibbs vector is infinite",
    axis_angle.from_half_turn,
    representable=False,
)
