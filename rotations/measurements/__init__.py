"""The attitude, and a filter's error terms, from directions seen in two frames."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._compiler import Kernel
from rotations._hub.common import QUATERNION
from rotations._inputs import read_frame
from rotations._object.storage import require_attitude
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.faults import add_later_failures
from rotations._support.shapes import as_data, read_only
from rotations._support.types import Array, Data, Frame, PerAttitude, Self, Shape
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError, RotationError, UnobservableError
from rotations.measurements import _exact_pair, _pairs as pairs, _wahba as wahba
from rotations.unit_quaternion import UnitQuaternion

_SOLVE_TWO = Kernel(wahba.solve_two, (2, 3), (2, 3), (2,))
_SOLVE_PROFILE = Kernel(wahba.solve_profile, (3, 3), (3, 3), (3, 3))
_REFINE = Kernel(wahba.refine, (4,), (3, 3), (3,))
_COVARIANCE = Kernel(wahba.covariance, (3, 3))
_TRIAD = Kernel(wahba.triad, (2, 3), (2, 3))
_WITH_NORMALS = Kernel(lambda b, r: [wahba.with_normal(b), wahba.with_normal(r)], (2, 3), (2, 3))
_QUATERNION_MATRIX = Kernel(wahba.quaternion_matrix, (3,), (3,))
_BOUND = Kernel(wahba.bound, (3,), (3, 3), (3, 3), (3, 3))

# Near the limit of observability, rounding errors in B move the optimum by up to 1e-2 rad. Each
# Newton step on the residuals gains at least two digits. A sum over many pairs has larger rounding
# errors, so it gets more steps.
_NEWTON_STEPS, _NEWTON_STEPS_FOR_MANY = 2, 4
# After a step that moves the quaternion by less than this, the next would be below its rounding.
_CONVERGED = 1e-14


@attrs.frozen(eq=False, init=False, getstate_setstate=False)
class WahbaSolution(Record):
    """The result of `VectorMeasurements.solve`. The three arguments are its attributes.

    Args:
        attitude: The best body-to-inertial attitude, in the shape of the batch, with ``w >= 0``.
        loss: The misfit ½ Σ w ‖v_I − R v_B‖² at that attitude, in the shape of the batch.
        covariance: The covariance of the attitude error about the body axes, of shape
            ``(..., 3, 3)``, in rad². It holds if each weight is 1/σ², where σ is the noise of that
            direction in radians, on each axis perpendicular to it.

    Examples:
        >>> axes = [[1, 0, 0], [0, 1, 0]]
        >>> solution = VectorMeasurements(body=axes, inertial=axes, weights=[1e4, 1e4]).solve()
        >>> np.sqrt(np.diag(solution.covariance)).round(4)  # radians
        array([0.01  , 0.01  , 0.0071])
    """

    attitude: UnitQuaternion
    loss: PerAttitude
    covariance: Array

    def __init__(self, attitude: UnitQuaternion, loss: PerAttitude, covariance: Array) -> None:
        # `torch.compile` cannot trace the constructor that attrs would write.
        for name, value in (("attitude", attitude), ("loss", loss), ("covariance", covariance)):
            object.__setattr__(self, name, value)


@attrs.frozen(
    these={name: attrs.field(kw_only=True) for name in ("body", "inertial", "weights")},
    slots=False,
    init=False,
    eq=False,
)
class VectorMeasurements(Record):
    """Pairs of directions, each seen in the body frame and known in the inertial frame.

    The leading axes of the arguments broadcast into a batch of samples, each with n pairs. The mask
    of an error marks samples. Collinear directions raise an error only when an attitude is asked
    for, because a filter can use the error terms of a single direction.

    Args:
        body: The directions v_B in the body frame, of shape ``(..., n, 3)``. They are normalised,
            so their lengths do not act as weights.
        inertial: The same directions v_I in the inertial frame, of shape ``(..., n, 3)``.
        weights: The weights w, of shape ``(..., n)``, by default 1. Use 1/σ² for a noise of σ
            radians. A pair of weight 0 is ignored, and may be zero or NaN. One pair in a sample may
            have the weight ``inf``. Then `solve` fits it exactly, and the weighted sums, such as
            `error_vector`, raise an error.

    Raises:
        UnobservableError: If a vector is zero.
        InvalidAttitudeError: If a vector is not finite, a weight is negative or NaN, or a shape is
            wrong.

    Examples:
        >>> accelerometer, magnetometer = [0, 0, 9.8], [18, 0, -45]
        >>> up, field = [0, 0, 1], [0, 18, -45]  # in east-north-up
        >>> pairs = VectorMeasurements(body=[accelerometer, magnetometer], inertial=[up, field])
        >>> print(f"{pairs.solve().attitude.magnitude(degrees=True):.1f}")
        90.0
    """

    __slots__ = ("_pairs",)
    _pairs: pairs.Pairs

    def __init__(
        self, *, body: ArrayLike, inertial: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        given = pairs.read_sets(body, inertial, weights)
        try:
            object.__setattr__(self, "_pairs", pairs.validate(given))
        except RotationError as error:
            if given.size < 2 or tensors.is_tensor(given.body):
                raise
            # Mark the collinear samples too, so that what is left can be solved.
            raise add_later_failures(
                error, lambda keep: _solve_any(pairs.validate(given.selected(keep)))
            ) from None

    @property
    def shape(self) -> Shape:
        """The shape of the batch of samples. It is ``()`` for one sample.

        Examples:
            >>> VectorMeasurements(body=np.ones((50, 2, 3)), inertial=np.eye(2, 3)).shape
            (50,)
        """
        return self._pairs.shape

    @property
    def body(self) -> Array:
        """The unit directions in the body frame, of shape ``(..., n, 3)``. They are read-only.

        Examples:
            >>> VectorMeasurements(body=[[0, 3, 4]], inertial=[[0, 0, 2]]).body
            array([[0. , 0.6, 0.8]])
        """
        return read_only(self._pairs.arrays()[0])

    @property
    def inertial(self) -> Array:
        """The unit directions in the inertial frame, of shape ``(..., n, 3)``. They are read-only.

        Like `body` and `weights`, they may be broadcast to the shape of the batch. That happens if
        a weight is 0, or is a tensor whose values are not known yet.

        Examples:
            >>> VectorMeasurements(body=[[0, 3, 4]], inertial=[[0, 0, 2]]).inertial
            array([[0., 0., 1.]])
        """
        return read_only(self._pairs.arrays()[1])

    @property
    def weights(self) -> Array:
        """The weights, of shape ``(..., n)``. They are read-only.

        Examples:
            >>> VectorMeasurements(body=np.eye(3), inertial=np.eye(3)).weights
            array([1., 1., 1.])
        """
        return read_only(self._pairs.arrays()[2])

    @property
    def body_matrix(self) -> Array:
        """The matrices M^B = Σ w v_B v_Bᵀ in the body frame, of shape ``(..., 3, 3)``.

        Examples:
            >>> pairs = VectorMeasurements(body=np.eye(3), inertial=np.eye(3), weights=[1, 2, 3])
            >>> np.diag(pairs.body_matrix)
            array([1., 2., 3.])
        """
        return self._pairs.total(wahba.body_moment)

    @property
    def inertial_matrix(self) -> Array:
        """The matrices M^I = Σ w v_I v_Iᵀ in the inertial frame, of shape ``(..., 3, 3)``.

        Examples:
            >>> pairs = VectorMeasurements(body=np.eye(3), inertial=np.eye(3), weights=[1, 2, 3])
            >>> np.diag(pairs.inertial_matrix)
            array([1., 2., 3.])
        """
        return self._pairs.total(wahba.inertial_moment)

    def solve(self) -> WahbaSolution:
        """Find the attitude that fits all pairs best. This is Wahba's problem.

        Returns:
            The body-to-inertial attitude that minimises ½ Σ w ‖v_I − R v_B‖², with that loss and
            the covariance, for each sample.

        Raises:
            UnobservableError: If the directions are collinear, or several attitudes fit equally
                well.
            InvalidAttitudeError: If two weights of one sample are infinite.

        Examples:
            >>> stars = [[1, 0, 0], [0, 1, 0], [0, 0.6, 0.8]]
            >>> seen = EulerZYX(roll=0.1, pitch=0.2, yaw=0.3).apply(stars, inverse=True)
            >>> solution = VectorMeasurements(body=seen, inertial=stars).solve()
            >>> solution.attitude.to(EulerZYX).as_rpy().round(3)
            array([0.1, 0.2, 0.3])
        """
        q, loss, covariance = _solve_any(self._pairs)
        return WahbaSolution(UnitQuaternion._wrap(q), loss, covariance)

    def triad(self) -> UnitQuaternion:
        """Find the attitude that fits the first pair exactly, and the second as well as it can.

        Pairs of weight 0 do not count. The other weights have no effect.

        Returns:
            Body-to-inertial quaternions, in the shape of the batch.

        Raises:
            UnobservableError: If there are fewer than two pairs, or the two are collinear.

        Examples:
            >>> lens, target, up = [1, 0, 0], [2, 1, 2], [0, 0, 1]
            >>> camera = VectorMeasurements(body=[lens, up], inertial=[target, up]).triad()
            >>> camera.apply(lens).round(3)
            array([0.667, 0.333, 0.667])
        """
        vectors = self._first_two()
        if self._pairs.may_have_weight(0.0):
            vectors = self._pairs.first_two_with_weight()
        return UnitQuaternion._wrap(_TRIAD.run(*vectors))

    def with_cross_product(self) -> Self:
        """Complete two pairs to three, by their cross products.

        Returns:
            Measurements with three pairs. The third has the smaller of the two weights. It is not
            an independent measurement, so take the covariance from the first two.

        Raises:
            UnobservableError: If there is only one pair, or the two are collinear.
            InvalidAttitudeError: If there are more than two pairs.

        Examples:
            >>> axes = [[1, 0, 0], [0, 1, 0]]
            >>> pairs = VectorMeasurements(body=axes, inertial=axes, weights=[4, 2])
            >>> pairs.with_cross_product().weights
            array([4., 2., 2.])
        """
        if self._pairs.size > 2:
            raise InvalidAttitudeError(
                f"with_cross_product completes two pairs, but there are {self._pairs.size}. "
                "Build the measurements from two of them."
            )
        both, xp = _WITH_NORMALS.array(*self._first_two()), tensors.namespace(self.weights)
        weights = tensors.concatenate(
            [self.weights, xp.min(self.weights, axis=-1, keepdims=True)], -1
        )
        return type(self)(body=both[..., 0, :, :], inertial=both[..., 1, :, :], weights=weights)

    def error_vector(self, estimate: Attitude, frame: Frame = "inertial") -> Array:
        """Return a filter's correction: turning the estimate about this vector lowers its error.

        The vector is ½ Σ w (R̂ v_B) × v_I. In the paper's symbols that is vex(P_a(M^I R R̂ᵀ)),
        where R is the true attitude.

        Args:
            estimate: The estimated attitudes R̂, of any class. They broadcast with the samples.
            frame: The frame of the result: ``"inertial"``, or ``"body"`` for the estimate's body
                frame, in which a filter adds the vector to the gyro's rate.

        Returns:
            Vectors of shape ``(..., 3)``, in the unit of the weights.

        Raises:
            InvalidAttitudeError: If a weight is infinite.

        Examples:
            >>> gravity = VectorMeasurements(body=[[0, 0, 9.8]], inertial=[[0, 0, 1]])
            >>> estimate = EulerZYX(roll=0.2)
            >>> corrected = estimate.propagate(gravity.error_vector(estimate, "body"), dt=1)
            >>> print(f"{corrected.roll:.2f}")
            0.10
        """
        share = wahba.error_vector if read_frame(frame) == "inertial" else wahba.body_error_vector
        return self._total_at(share, estimate)

    def error_distance(self, estimate: Attitude) -> PerAttitude:
        """Return the misfit of an estimate: a quarter of Wahba's loss there.

        In the paper's symbols that is ‖M^I R R̂ᵀ‖_I, where R is the true attitude.

        Args:
            estimate: The estimated attitudes R̂, of any class. They broadcast with the samples.

        Returns:
            Numbers in the shape of the batch, in the unit of the weights.

        Raises:
            InvalidAttitudeError: If a weight is infinite.

        Examples:
            >>> pairs = VectorMeasurements(body=np.eye(3), inertial=np.eye(3))
            >>> pairs.error_distance(EulerZYX(yaw=[60, 90], degrees=True)).round(3)
            array([0.25, 0.5 ])
        """
        return self._total_at(wahba.loss, estimate) / 4

    def error_bound(self, estimate: Attitude) -> PerAttitude:
        """Return the paper's upper bound on `error_distance`, which holds for exact measurements.

        The bound is 2‖e‖² / (λ (1 + Tr(R R̂ᵀ))). Here e is the `error_vector`, R is the true
        attitude, and λ is the least eigenvalue of Tr(M) I − M for M = `inertial_matrix`.

        Args:
            estimate: The estimated attitudes R̂, of any class. They broadcast with the samples.

        Returns:
            Numbers in the shape of the batch, in the unit of the weights.

        Raises:
            UnobservableError: If the directions lie in one plane. See `with_cross_product`.
            HalfTurnError: If the estimate is off by a half turn.

        Examples:
            >>> pairs = VectorMeasurements(body=np.eye(3), inertial=np.eye(3), weights=[3, 2, 1])
            >>> pairs.error_bound(EulerZYX(yaw=[60, 90], degrees=True)).round(3)
            array([1.042, 2.083])
        """
        error = as_data(self.error_vector(estimate), (3,))
        matrices = self.inertial_matrix, self._pairs.total(wahba.profile), estimate.as_matrix()
        return _BOUND.array(error, *(as_data(m, (3, 3)) for m in matrices))

    def quaternion_matrix(self) -> Array:
        """Return a matrix H for each pair, such that H Q = 0 for the true quaternion Q.

        Returns:
            Matrices of shape ``(..., n, 4, 4)``, for body-to-inertial quaternions with w first.

        Examples:
            >>> truth = UnitQuaternion(0.8, 0, 0, 0.6)
            >>> pair = VectorMeasurements(body=[[1, 0, 0]], inertial=truth.apply([[1, 0, 0]]))
            >>> np.allclose(pair.quaternion_matrix() @ truth.as_wxyz(), 0)
            True
        """
        return _QUATERNION_MATRIX.array(self._whole_body(), self.inertial)

    def _total_at(self, share: Any, estimate: Attitude) -> Array:
        representation = require_attitude(estimate, "estimate")._representation
        return self._pairs.total(share, representation, estimate._data)

    def _whole_body(self) -> Any:
        return tensors.namespace(self.body).broadcast_to(
            self.body, (*self.shape, self._pairs.size, 3)
        )

    def _first_two(self) -> tuple[Data, Data]:
        if self._pairs.size < 2:
            raise UnobservableError(
                "One pair of vectors leaves the turn about it unknown. Give two, or use "
                "UnitQuaternion.between for the smallest rotation that fits.",
                mask=np.ones(self.shape, dtype=bool),
            )
        body = self._whole_body()[..., :2, :]
        return as_data(body, (2, 3)), as_data(self.inertial[..., :2, :], (2, 3))

    def _set_state(self, state: dict[str, Any]) -> None:
        VectorMeasurements.__init__(self, **state)


def _solve_any(sets: pairs.Pairs) -> tuple[Any, Any, Any]:
    return _exact_pair.solve(sets, _solve) if sets.may_have_weight(math.inf) else _solve(sets)


def _solve(sets: pairs.Pairs) -> tuple[Any, Any, Any]:
    """The quaternion, the loss and the covariance, for finite weights."""
    if sets.size == 2:
        body_matrix = as_data(sets.total(wahba.body_moment), (3, 3))
        q = _SOLVE_TWO.run(sets.body, sets.inertial, sets.weights)
    else:
        body_matrix, inertial_matrix, profile = sets.moments()
        q = _refined(sets, _SOLVE_PROFILE.run(profile, body_matrix, inertial_matrix), profile)
    return q, sets.total(wahba.loss, QUATERNION, q), _COVARIANCE.array(body_matrix)


def _refined(sets: pairs.Pairs, q: Any, profile: Data) -> Any:
    is_small_set = sets.size <= pairs.MAX_UNROLLED_PAIRS
    for _ in range(_NEWTON_STEPS if is_small_set else _NEWTON_STEPS_FOR_MANY):
        error = as_data(sets.total(wahba.error_vector, QUATERNION, q), (3,))
        before, q = q, _REFINE.run(q, profile, error)
        if (
            isinstance(q, tuple)
            and min(math.dist(q, before), math.dist(q, [-x for x in before])) < _CONVERGED
        ):
            break
    return q
