"""The attitude, and a filter's error terms, from directions seen in two frames."""

from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._core import pairs
from rotations._core.forms import QUATERNION
from rotations._engines.kernel import Kernel
from rotations._faults import Fault, Finding, overflow, quietly, raise_for, widened
from rotations._formulas import wahba
from rotations._formulas.limits import EPSILON
from rotations._reading.numbers import as_data, read_only
from rotations._reading.options import is_inertial
from rotations._types import Array, Data, Frame, Mask, PerAttitude, Shape
from rotations.attitude import Attitude, _checked
from rotations.errors import HalfTurnError, InvalidAttitudeError, RotationError, UnobservableError
from rotations.unit_quaternion import UnitQuaternion

_SOLVE_TWO = Kernel(wahba.solve_two, [(2, 3), (2, 3), (2,)], (4,))
_SOLVE_PROFILE = Kernel(wahba.solve_profile, [(3, 3)] * 3, (4,))
_REFINE = Kernel(wahba.refine, [(4,), (3, 3), (3,)], (4,))
_COVARIANCE = Kernel(wahba.covariance, [(3, 3)], (3, 3))
_TRIAD = Kernel(wahba.triad, [(2, 3), (2, 3)], (4,))
_WITH_NORMALS = Kernel(
    lambda b, r: wahba.with_normal(b) + wahba.with_normal(r), [(2, 3), (2, 3)], (2, 3, 3)
)
_QUATERNION_MATRIX = Kernel(wahba.quaternion_matrix, [(3,), (3,)], (4, 4))

# Rounding in B costs the optimum up to 1e-2 rad at the edge of observability; each Newton step on
# the residuals gains at least two digits, and far more away from that edge.
_NEWTON_STEPS, _NEWTON_STEPS_FOR_MANY = 2, 4

# 1 + Tr R̃ is zero at a half turn. It is computed through M⁻¹, so it is off by about this many
# roundings times the condition number of M.
_TRACE_ROUNDING = 32 * EPSILON

_FLAT_M = Fault(
    UnobservableError,
    "The bound needs M^I of rank 3, but the inertial vectors lie in one plane or line (rank 2 or "
    "less): its least eigenvalue is {amount} of the largest",
    "Complete two pairs with with_cross_product()",
)
_INEXACT = Fault(
    UnobservableError,
    "The bound needs exact measurements, but these are too noisy for how near the inertial "
    "vectors lie to one plane: M^-1 B is {amount} from a rotation",
    "Use error_distance, which needs no such thing",
)
# Up to this defect of M⁻¹B, its trace with the estimate still tells that a half turn is near.
_MOST_DEFECT = 0.1
_HALF_TURN = Fault(
    HalfTurnError,
    "The bound does not exist for an error of a half turn: 1 + Tr(M⁻¹MR̃) is {amount}",
    "Use error_distance, which is finite there",
)


@attrs.frozen(eq=False)
class WahbaSolution:
    """The result of `VectorMeasurements.solve`.

    Attributes:
        attitude: The optimal body-to-inertial attitude, of the batch's shape, with ``w >= 0``.
        loss: ½ Σ w ‖v_I − R v_B‖² at the optimum, of the batch's shape.
        covariance: Of the attitude error, ``(..., 3, 3)``, in rad², in the body frame, if each
            weight is 1/σ² for a noise of σ radians on each axis across its direction.
    """

    attitude: UnitQuaternion
    loss: PerAttitude
    covariance: Array

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.attitude, self.loss, self.covariance)


@attrs.frozen(
    these={name: attrs.field(kw_only=True) for name in ("body", "inertial", "weights")},
    slots=False,
    init=False,
    eq=False,
)
class VectorMeasurements:
    """Pairs of directions, each seen in the body frame and known in the inertial frame.

    `body` and `inertial` have shape ``(..., n, 3)``, and `weights` ``(..., n)``; the leading axes
    broadcast into a batch of samples. Vectors are normalised, so length is no hidden weight.
    Weights default to 1, and are used as given. The mask of an error marks samples.

    A zero vector raises `UnobservableError` at once. Collinear ones raise it only where an
    attitude is asked for, since the error terms serve a filter with a single direction too.
    """

    __slots__ = ("_pairs",)
    _pairs: pairs.Pairs

    def __init__(
        self, *, body: ArrayLike, inertial: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        given = pairs.read_sets(body, inertial, weights)
        try:
            object.__setattr__(self, "_pairs", pairs.accept(given))
        except RotationError as error:
            if given.size < 2:
                raise
            # Mark the collinear samples too, so that what is left can be solved.
            raise widened(error, lambda keep: _selected(given, keep).solve()) from None

    @property
    def shape(self) -> Shape:
        """The shape of the batch of samples; ``()`` for one."""
        return self._pairs.shape

    @property
    def body(self) -> Array:
        """The unit directions in the body frame, ``(..., n, 3)``, read-only."""
        return read_only(self._pairs.arrays()[0])

    @property
    def inertial(self) -> Array:
        """The unit directions in the inertial frame, ``(..., n, 3)``, read-only."""
        return read_only(self._pairs.arrays()[1])

    @property
    def weights(self) -> Array:
        """The weights, ``(..., n)``, read-only."""
        return read_only(self._pairs.arrays()[2])

    @property
    def body_matrix(self) -> Array:
        """M^B = Σ w v_B v_Bᵀ, ``(*shape, 3, 3)``."""
        result: Array = self._pairs.total(wahba.body_moment, (3, 3))
        return result

    @property
    def inertial_matrix(self) -> Array:
        """M^I = Σ w v_I v_Iᵀ, ``(*shape, 3, 3)``."""
        result: Array = self._pairs.total(wahba.inertial_moment, (3, 3))
        return result

    def solve(self) -> WahbaSolution:
        """The attitude that minimises Wahba's loss, with the loss and the covariance."""
        sets = self._pairs
        body_matrix = as_data(self.body_matrix, (3, 3))
        if sets.size == 2:
            q = _SOLVE_TWO.run(sets.body, sets.inertial, sets.weights)
        else:
            profile = as_data(sets.total(wahba.profile, (3, 3)), (3, 3))
            q = _SOLVE_PROFILE.run(profile, body_matrix, as_data(self.inertial_matrix, (3, 3)))
            for _ in range(_NEWTON_STEPS if sets.size < 5 else _NEWTON_STEPS_FOR_MANY):
                error = sets.total(wahba.error_vector, (3,), QUATERNION, q)
                q = _REFINE.run(q, profile, as_data(error, (3,)))
        loss = sets.total(wahba.loss, (), QUATERNION, q)
        return WahbaSolution(UnitQuaternion._wrap(q), loss, _COVARIANCE.array(body_matrix))

    def triad(self) -> UnitQuaternion:
        """The attitude that fits the first pair exactly, and the second as well as it then can."""
        return UnitQuaternion._wrap(_TRIAD.run(*self._first_two()))

    def with_cross_product(self) -> Self:
        """Two pairs completed to three by their cross products, which get the smaller weight."""
        if self._pairs.size > 2:
            raise InvalidAttitudeError(
                f"with_cross_product completes two pairs, but there are {self._pairs.size}. "
                "Build the measurements from two of them."
            )
        body, inertial = np.moveaxis(_WITH_NORMALS.array(*self._first_two()), -3, 0)
        weights = np.concatenate([self.weights, self.weights.min(axis=-1, keepdims=True)], axis=-1)
        return type(self)(body=body, inertial=inertial, weights=weights)

    def error_vector(self, estimate: Attitude, frame: Frame = "inertial") -> Array:
        """vex(P_a(M^I R̃)) for R̃ = R R̂ᵀ, ``(..., 3)``: turning R̂ about it lowers the error.

        It is ½ Σ w (R̂ v_B) × v_I, an inertial vector. With ``frame="body"`` it is resolved in the
        estimate's body frame, where a filter adds it to the gyro's rate.
        """
        share = wahba.error_vector if is_inertial(frame) else wahba.body_error_vector
        result: Array = self._total_at(share, (3,), estimate)
        return result

    def error_distance(self, estimate: Attitude) -> PerAttitude:
        """‖M^I R̃‖_I for R̃ = R R̂ᵀ, of the batch's shape: a quarter of Wahba's loss at R̂."""
        return self._total_at(wahba.loss, (), estimate) / 4

    @quietly
    def error_bound(self, estimate: Attitude) -> PerAttitude:
        """The bound on `error_distance`: 2‖vex(P_a(MR̃))‖² / (λ (1 + Tr R̃)), for M = M^I.

        λ is the least eigenvalue of Tr(M) I − M. The bound holds for exact measurements. Raises
        `UnobservableError` unless M has rank 3, and `HalfTurnError` at an error of a half turn.
        """
        vector = self.error_vector(estimate)
        # Without the body vectors' batch axes, a shared M is decomposed only once.
        moment = self._pairs._replace(body=self._pairs.inertial).total(wahba.body_moment, (3, 3))
        scale = np.maximum(np.abs(moment).max(axis=(-1, -2)), np.finfo(float).tiny)
        moment = moment / scale[..., None, None]
        least, middle, largest = np.moveaxis(np.linalg.eigvalsh(moment), -1, 0)
        flat = least <= wahba.LEAST_INFORMATION * largest
        inverse = np.linalg.inv(np.where(flat[..., None, None], np.eye(3), moment))
        with np.errstate(all="ignore"):
            attitude = inverse @ (self._pairs.total(wahba.profile, (3, 3)) / scale[..., None, None])
            closeness = 1 + np.einsum("...ij,...ij", attitude, estimate.as_matrix())
            square = np.square(vector / scale[..., None]).sum(axis=-1)
            bound = scale * (2 * square / ((least + middle) * closeness))
            defect = np.abs(attitude.swapaxes(-1, -2) @ attitude - np.eye(3)).max(axis=(-1, -2))
            defect = np.maximum(defect, np.abs(np.linalg.det(attitude) - 1))
            unbounded = closeness * least <= _TRACE_ROUNDING * largest
            raise_for(
                Finding(_FLAT_M, flat, np.abs(np.nan_to_num(least / largest))),
                Finding(_INEXACT, unbounded & (defect > _MOST_DEFECT), defect),
                Finding(_HALF_TURN, unbounded, closeness),
                Finding(overflow("weights"), ~np.isfinite(bound)),
            )
        return bound

    def quaternion_matrix(self) -> Array:
        """H for each pair, ``(*shape, n, 4, 4)``: H Q = 0 for the true attitude Q, w first."""
        body = np.broadcast_to(self.body, (*self.shape, self._pairs.size, 3))
        result: Array = _QUATERNION_MATRIX.run(body, self.inertial)
        return result

    def _total_at(self, share: Any, item: Shape, estimate: Attitude) -> Any:
        form = _checked(estimate, "estimate")._route.form
        return self._pairs.total(share, item, form, estimate._operand())

    def _first_two(self) -> tuple[Data, Data]:
        if self._pairs.size < 2:
            raise UnobservableError(
                "One pair of vectors leaves the turn about it unknown. Give two, or use "
                "UnitQuaternion.between for the smallest rotation that fits.",
                mask=np.ones(self.shape, dtype=bool),
            )
        body = np.broadcast_to(self.body[..., :2, :], (*self.shape, 2, 3))
        return as_data(body, (2, 3)), as_data(self.inertial[..., :2, :], (2, 3))

    def __getstate__(self) -> dict[str, Array]:
        return {"body": self.body, "inertial": self.inertial, "weights": self.weights}

    def __setstate__(self, state: dict[str, Array]) -> None:
        VectorMeasurements.__init__(self, **state)


def _selected(given: pairs.Pairs, keep: Mask) -> VectorMeasurements:
    body, inertial, weights = given.arrays()
    shape = (*given.shape, given.size)
    return VectorMeasurements(
        body=np.broadcast_to(body, (*shape, 3))[keep],
        inertial=np.broadcast_to(inertial, (*shape, 3))[keep],
        weights=np.broadcast_to(weights, shape)[keep],
    )
