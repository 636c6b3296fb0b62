"""The attitude that fits a whole recording best, by Gauss-Newton least squares.

The attitude is R = C F. The *frame* F is the integral of the gyro, and has every fast motion. The
*correction* C takes back the slow drift of that frame, so it needs only one node for each second.
Each function named ``_…_rows`` states one thing that is known, as rows of linear equations for the
errors of the estimate. Every row is divided by its standard deviation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rotations._support.types import Array, Mask
from rotations.estimation import _model
from rotations.estimation._model import ATTITUDE, BIAS, HEADING, STATE_SIZE, TILT, UP, VELOCITY
from rotations.estimation._offline.bins import Bins, Means
from rotations.estimation._offline.least_squares import smooth, solve_chain
from rotations.estimation._samples import lengths
from rotations.unit_quaternion import UnitQuaternion

# All nodes share the gyro's errors of scale and axes, as a matrix, and the magnetometer's delay.
# These are their columns, counted from the end of a row. The last column is the residual.
_SCALE, _DELAY, _RESIDUAL = slice(-11, -2), -2, -1
_SHARED_SIZE = 10
# The usual sizes of those errors in a consumer part: a share of the rate, radians and seconds.
_USUAL_SCALE_ERROR, _USUAL_AXIS_ERROR, _USUAL_DELAY = 0.009, 0.003, 0.02

# The share of the velocity that is kept from step to step: at first, and at most.
_FIRST_PERSISTENCE, _MOST_PERSISTENCE = 0.8, 0.995
# Real accelerations last for several steps, so they average out more slowly than white noise does.
_ACCELERATION_MARGIN = 1.7

# Without a field, a bias about the axis that stays up is almost invisible. The other axes show how
# good the gyro is, so we expect this share of their bias, within these two limits in rad/s.
# Above the upper one, the fit would follow small errors of the model with a large bias.
_VERTICAL_BIAS_SHARE, _LEAST_VERTICAL_BIAS, _MOST_VERTICAL_BIAS = 0.8, 5e-4, math.radians(1.0)
_FIRST_VERTICAL_BIAS = math.radians(2.0)

# The first guess smooths gravity and the field over this many nodes each way.
_GUESS_NODES = 2.5
# The iteration ends when a step moves the attitude by less than this many radians, as a root mean
# square. The number of steps is limited, because the last ones gain very little.
_CONVERGED, _MOST_ITERATIONS = 2e-3, 6


# If the data do not fit the usual gyro, these noises are tried in turn, in rad/√s. The first three
# are 0.8°, 2° and 5° in a second, as for a gyro that vibrates or loses samples. The last one is so
# large that the gyro is of no use, and it leads to a warning.
EXTRA_NOISES = (0.014, 0.035, 0.09, 0.22)
# The next noise is tried while the last one has lowered the misfit of a node by `_LEAST_GAIN`.
# The best one is taken only if it has gained `_LARGE_GAIN`. A long acceleration looks like a
# drift of the gyro, and gains a little too.
_LEAST_GAIN, _LARGE_GAIN = 0.25, 1.2
# A bad gyro shows as a horizontal force. If a larger noise leaves `_MOST_FORCE_LEFT` of that force,
# it has found no drift. It has only made a real acceleration fit the model of the velocity. A force
# below `_SMALL_FORCE`, in g, cannot gain much in that way, so there the field may decide.
_MOST_FORCE_LEFT, _SMALL_FORCE = 0.9, 0.1


class Evidence(NamedTuple):
    """The means of a recording in each bin."""

    bins: Bins
    rates: Array  # the gyro as it was read
    resting: Mask
    variance_rate: Array  # of the angle, in rad²/s
    axes: Array  # the matrix of F
    gravity: Means  # the accelerometer, in F
    field: Means | None  # the magnetometer, in F


class Estimate(NamedTuple):
    """The unknowns, for each node where they can change. The rate is (I + scale)(gyro − bias).

    Attributes:
        extra_noise: By how much the gyro's model was widened, in rad/√s.
        misfit: Minus twice the logarithm of the likelihood of the data, for each node, and up to a
            constant. It says which of two models explains the data better.
    """

    correction: UnitQuaternion
    bias: Array
    velocity: Array
    scale: Array
    delay: float
    extra_noise: float = 0.0
    misfit: float = math.inf


class Smoother:
    """Fits an `Estimate`, for a frame that was integrated with the constant `bias`."""

    def __init__(self, evidence: Evidence, bias: Array, max_bias: float) -> None:
        bins, axes = evidence.bins, evidence.axes
        self._seconds, self._count = bins.node_seconds, bins.node_count
        self._frame_bias, self._max_bias, self._log_variances = bias, max_bias, 0.0
        self._node_axes, self._step_axes = bins.at_nodes(axes), bins.at_steps(axes)
        self._angle_variance = bins.at_steps(evidence.variance_rate) * self._seconds
        # An error S of the scale turns the frame at F S ω, which is linear in S.
        rates = evidence.rates - bias
        by_scale = np.einsum("nij,nk->nijk", axes, rates)
        self._by_scale = bins.at_steps(by_scale).reshape(-1, 3, 9)
        self._node_rates = bins.at_nodes(np.einsum("nijj->ni", by_scale))

        self._rest_bins = bins.at_nodes(evidence.resting) * self._seconds / _model.BIN_SECONDS
        self._moving_seconds = bins.at_steps(np.where(evidence.resting, 0.0, 1.0)) * self._seconds
        resting = Means(evidence.rates, evidence.resting.astype(np.float64))
        self._rest_rates = bins.sensor_at_nodes(resting).values

        self._node_gravity = bins.sensor_at_nodes(evidence.gravity)
        force, self._force_coverage = bins.sensor_at_steps(evidence.gravity)
        self._force = force / (np.median(lengths(force[self._force_coverage > 0])) or 1.0)
        self._field = evidence.field and bins.sensor_at_nodes(evidence.field)

    def solve(self) -> Estimate:
        """Fit the usual model. Then widen it, step by step, while that explains the data better."""
        first = self._first_guess()
        best = usual = self._converged(first)
        before = _rms(self.forces(usual)[:, TILT])
        for noise in EXTRA_NOISES:
            wider = self._converged(first._replace(extra_noise=noise))
            left = _rms(self.forces(wider)[:, TILT])
            explains = left < _MOST_FORCE_LEFT * before or (self._field and left < _SMALL_FORCE)
            if not (explains and wider.misfit < best.misfit - _LEAST_GAIN):
                break
            best = wider
        return best if best.misfit < usual.misfit - _LARGE_GAIN else usual

    def _converged(self, estimate: Estimate) -> Estimate:
        """Improve an estimate until it stops moving."""
        estimate = self._improved(estimate, is_first=True)
        for _ in range(_MOST_ITERATIONS - 1):
            before, estimate = estimate, self._improved(estimate, is_first=False)
            if np.mean(before.correction.angle_to(estimate.correction) ** 2) < _CONVERGED**2:
                break
        return estimate

    def forces(self, estimate: Estimate) -> Array:
        """The accelerometer's mean in the world's axes, in g, for each step that has readings."""
        return _turned(_between_nodes(estimate)[0], self._force)[self._force_coverage > 0.5]

    def _first_guess(self) -> Estimate:
        """Take the smoothed accelerometer for up, and the smoothed field for north."""
        up = smooth(*self._node_gravity, _GUESS_NODES)
        up = np.where(lengths(up)[:, None] > 0, up, UP)
        # The shortest arcs from node to node have no singular direction, and add no heading.
        arcs = [UnitQuaternion.between(up[0], UP), UnitQuaternion.between(up[1:], up[:-1])]
        correction = UnitQuaternion.concatenate(arcs).cumulative_product()
        if self._field:
            field, coverage = correction.apply(self._field.values), self._field.coverage
            # Near a magnet the field can go round once, which would look like a large bias.
            trust = coverage / _model.disturbance(*_changes(field, coverage)) ** 2
            direction = np.nan_to_num(field / lengths(field)[:, None])
            east, north, _ = smooth(direction, trust, _GUESS_NODES).T
            correction = _about_up(np.arctan2(east, north)) * correction
        bias, velocity = np.tile(self._frame_bias, (self._count, 1)), np.zeros((self._count, 2))
        return Estimate(correction, bias, velocity, scale=np.zeros((3, 3)), delay=0.0)

    def _improved(self, estimate: Estimate, *, is_first: bool) -> Estimate:
        """Make one Gauss-Newton step. The variances follow the residuals of `estimate`."""
        self._log_variances = 0.0
        middle, drift = _between_nodes(estimate)
        force = _turned(middle, self._force)[:, TILT]
        steps = [
            self._gyro_rows(estimate, middle, drift, is_first=is_first),
            self._bias_walk_rows(estimate),
            self._accelerometer_rows(estimate, force),
            self._motion_rows(estimate, middle, force, is_first=is_first),
        ]
        matrices = estimate.correction.as_matrix()
        nodes = [
            self._bias_rows(estimate),
            self._field_rows(estimate, self._field, matrices)
            if self._field
            else self._vertical_bias_rows(estimate, matrices, is_first=is_first),
            self._start_rows(),
        ]
        errors, shared, misfit = solve_chain(
            np.concatenate(steps, axis=1), np.concatenate(nodes, axis=1), _shared_rows(estimate)
        )
        misfit = (misfit + self._log_variances) / self._count
        return _corrected(estimate, errors, shared)._replace(misfit=misfit)

    def _weighted(self, rows: Array, variance: Array | float) -> Array:
        """Divide the rows by their standard deviation. A wide one counts against the model."""
        variances = np.broadcast_to(variance, len(rows))
        self._log_variances += rows.shape[1] * np.log(variances[variances < np.inf]).sum()
        rows *= 1 / np.sqrt(variances[:, None, None])
        return rows

    def _step_rows(self, count: int) -> tuple[Array, Array, Array]:
        """Rows of zeros for each step, and their columns for the node before and after it."""
        rows = np.zeros((self._count - 1, count, 2 * STATE_SIZE + _SHARED_SIZE + 1))
        return rows, rows[:, :, :STATE_SIZE], rows[:, :, STATE_SIZE : 2 * STATE_SIZE]

    def _node_rows(self, count: int) -> Array:
        return np.zeros((self._count, count, STATE_SIZE + _SHARED_SIZE + 1))

    def _gyro_rows(
        self, estimate: Estimate, middle: Array, drift: Array, *, is_first: bool
    ) -> Array:
        """The correction drifts only as much as the errors of the bias and the scale explain."""
        rows, before, after = self._step_rows(3)
        by_bias = self._seconds * middle @ self._step_axes
        by_scale = -self._seconds * middle @ self._by_scale
        bias = estimate.bias - self._frame_bias
        residual = _turned(middle, drift) + _turned(by_bias, (bias[:-1] + bias[1:]) / 2)
        residual += by_scale @ estimate.scale.ravel()
        before[:, :, ATTITUDE], after[:, :, ATTITUDE] = -np.eye(3), np.eye(3)
        before[:, :, BIAS] = after[:, :, BIAS] = by_bias / 2
        rows[:, :, _SCALE], rows[:, :, _RESIDUAL] = by_scale, residual
        # A step that does not fit, as after a shock, must not spoil its neighbours.
        variance = self._angle_variance + estimate.extra_noise**2 * self._moving_seconds
        variance += 0.0 if is_first else lengths(residual) ** 2
        return self._weighted(rows, variance)

    def _bias_walk_rows(self, estimate: Estimate) -> Array:
        """The bias changes slowly."""
        rows, before, after = self._step_rows(3)
        before[:, :, BIAS], after[:, :, BIAS] = -np.eye(3), np.eye(3)
        rows[:, :, _RESIDUAL] = np.diff(estimate.bias, axis=0)
        walk = _model.BIAS_WALK * _model.bias_share(self._max_bias)
        return self._weighted(rows, walk**2 * self._seconds)

    def _accelerometer_rows(self, estimate: Estimate, force: Array) -> Array:
        """The velocity changes by the horizontal part of what the accelerometer reads."""
        rows, before, after = self._step_rows(2)
        before[:, :, VELOCITY], after[:, :, VELOCITY] = -np.eye(2), np.eye(2)
        by_tilt = self._seconds * np.array(_model.ACCELERATION_BY_TILT)
        before[:, :, TILT] = after[:, :, TILT] = -by_tilt / 2
        rows[:, :, _RESIDUAL] = np.diff(estimate.velocity, axis=0) - self._seconds * force
        # While readings are missing, the body may have accelerated by a tenth of g.
        unseen = 0.1 * self._seconds * (1 / self._force_coverage - 1)
        return self._weighted(rows, _model.VELOCITY_NOISE**2 + unseen**2)

    def _motion_rows(
        self, estimate: Estimate, middle: Array, force: Array, *, is_first: bool
    ) -> Array:
        """The velocity stays bounded, and turns with the body, as that of a vehicle does.

        How long a velocity lasts and how much it changes are fitted to the recording. That is why
        one model serves a shaking hand and an aircraft.
        """
        rows, before, after = self._step_rows(2)
        rates = np.einsum("nijj->ni", self._by_scale.reshape(-1, 3, 3, 3))
        turn = _about_up(self._seconds * _turned(middle, rates)[:, HEADING]).as_matrix()
        turn = turn[:, TILT, TILT]
        carried, velocity = _turned(turn, estimate.velocity[:-1]), estimate.velocity[1:]
        persistence = _FIRST_PERSISTENCE
        if not is_first and carried.any():
            fitted = np.vdot(carried, velocity) / np.vdot(carried, carried)
            persistence = float(np.clip(fitted, 0.0, _MOST_PERSISTENCE))
        residual = velocity - persistence * carried
        before[:, :, VELOCITY], after[:, :, VELOCITY] = -persistence * turn, np.eye(2)
        rows[:, :, _RESIDUAL] = residual
        variance = np.mean((self._seconds * force if is_first else residual) ** 2)
        return self._weighted(rows, _ACCELERATION_MARGIN**2 * variance + _model.VELOCITY_NOISE**2)

    def _bias_rows(self, estimate: Estimate) -> Array:
        """At rest the gyro reads its bias. Otherwise a small bias is the most likely."""
        rows = self._node_rows(3)
        usual = math.hypot(_model.USUAL_BIAS, *estimate.bias.mean(axis=0))
        from_rest = self._rest_bins / _model.REST_NOISE**2
        information = from_rest + 1 / (
            _model.expected_bias(usual, self._max_bias) ** 2 * self._count
        )
        rows[:, :, BIAS] = np.eye(3)
        rows[:, :, _RESIDUAL] = (
            estimate.bias - (from_rest / information)[:, None] * self._rest_rates
        )
        return self._weighted(rows, 1 / information)

    def _vertical_bias_rows(self, estimate: Estimate, matrices: Array, *, is_first: bool) -> Array:
        """Without a field, the acceleration of a turn must not invent a bias about the vertical."""
        rows = self._node_rows(1)
        # This mean is short if the body tumbles. Then every axis of the bias is visible.
        up = np.einsum("ni,nij->j", matrices[:, HEADING], self._node_axes) / self._count
        seen = min(
            _VERTICAL_BIAS_SHARE * math.hypot(*estimate.bias.mean(axis=0)), _MOST_VERTICAL_BIAS
        )
        usual = _FIRST_VERTICAL_BIAS if is_first else math.hypot(seen, _LEAST_VERTICAL_BIAS)
        rows[:, 0, BIAS], rows[:, 0, _RESIDUAL] = up, estimate.bias @ up
        return self._weighted(rows, _model.expected_bias(usual, self._max_bias) ** 2 * self._count)

    def _field_rows(self, estimate: Estimate, means: Means, matrices: Array) -> Array:
        """The horizontal part of the field points north, unless its strength or dip is unusual."""
        rows = self._node_rows(1)
        field = _turned(matrices, means.values)
        by_delay = np.cross(field, _turned(matrices, self._node_rates))
        field = field + estimate.delay * by_delay
        east, north, _ = field.T
        horizontal, miss = np.hypot(east, north), np.arctan2(east, north)
        spread, unusual = _changes(field, means.coverage)
        rows[:, 0, HEADING], rows[:, 0, _RESIDUAL] = -1.0, miss

        turning = by_delay[:, 0] * north - by_delay[:, 1] * east
        rows[:, 0, _DELAY] = np.where(horizontal > 0, turning / horizontal**2, 0.0)
        variance = _model.heading_variance(spread, unusual, miss)
        return self._weighted(rows, variance / (means.coverage * self._seconds))

    def _start_rows(self) -> Array:
        """Weak rows for the first node, which decide only what nothing else does."""
        rows = self._node_rows(3)
        rows[0, :, ATTITUDE] = np.eye(3)
        return rows


def _changes(field: Array, coverage: Array) -> tuple[float, Array]:
    """The arguments of `_model.disturbance`, for a field in the world's axes."""
    profile = np.column_stack([np.hypot(*field[:, TILT].T), field[:, HEADING]])
    usual = np.median(profile[coverage > 0], axis=0)
    unusual = (lengths(profile - usual) / (lengths(usual) or 1.0)) ** 2
    return float(np.median(unusual[coverage > 0])), unusual


def _between_nodes(estimate: Estimate) -> tuple[Array, Array]:
    """The matrix of the correction in the middle of each step, and its turn over the step, in F."""
    before, after = estimate.correction[:-1], estimate.correction[1:]
    drift = (before.inv() * after).as_rotvec()
    return (before * UnitQuaternion.from_rotvec(drift / 2)).as_matrix(), drift


def _shared_rows(estimate: Estimate) -> Array:
    """The errors of the scale, and the delay, are small."""
    values = np.append(estimate.scale, estimate.delay)
    usual = np.append(np.where(np.eye(3), _USUAL_SCALE_ERROR, _USUAL_AXIS_ERROR), _USUAL_DELAY)
    return np.asarray(np.column_stack([np.eye(_SHARED_SIZE), values]) / usual[:, None])


def _corrected(estimate: Estimate, errors: Array, shared: Array) -> Estimate:
    # The heading comes last, because even a large change of it must leave the tilt as it is.
    heading = _about_up(errors[:, HEADING])
    tilt = UnitQuaternion.from_rotvec(errors[:, ATTITUDE] * (1.0, 1.0, 0.0))
    velocity = estimate.velocity + errors[:, VELOCITY]
    return estimate._replace(
        correction=heading * tilt * estimate.correction,
        bias=estimate.bias + errors[:, BIAS],
        velocity=_turned(heading.as_matrix()[:, TILT, TILT], velocity),
        scale=estimate.scale + shared[:-1].reshape(3, 3),
        delay=estimate.delay + shared[-1],
    )


def _rms(values: Array) -> float:
    return math.sqrt(np.sum(values**2) / max(values.size, 1))


def _turned(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))


def _about_up(angles: Array) -> UnitQuaternion:
    return UnitQuaternion.from_rotvec(angles[:, None] * UP)
