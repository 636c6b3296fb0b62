"""The Kalman filter of `ImuFilter`, which runs once for each bin of readings.

It has the model of `from_imu`. Where `from_imu` fits a level of noise to the whole recording, this
filter follows it with a running mean. A *power* is the running mean of a square.
"""

from __future__ import annotations

import math

import numpy as np

from rotations._compiler import (
    Symbols,
    array,
    atan2,
    copysign,
    join,
    maximum,
    minimum,
    sincos,
    sqrt,
    where,
)
from rotations._math import exponential, quaternion
from rotations.estimation import _model
from rotations.estimation._filter import residuals
from rotations.estimation._filter.kalman import Errors, row_of, running_mean
from rotations.estimation._filter.rest import use_rest
from rotations.estimation._filter.state import State
from rotations.estimation._model import ATTITUDE, BIAS, HEADING, TILT, UP, VELOCITY

# How far off the start may be: the angle in rad, the bias in rad/s, the velocity in g·s, the
# acceleration and its surprise in g, and the field as a share of its strength. The first readings
# may come from a shaking hand beside a magnet, and a cheap gyro can have a bias of several °/s.
_FIRST_ANGLE, _FIRST_BIAS, _FIRST_VELOCITY = 1.0, math.radians(3.0), 0.3
_FIRST_ACCELERATION, _FIRST_SURPRISE, _FIRST_FIELD_SPREAD = 0.1, 0.25, 0.2
# An attitude that the caller gives may be off by this many radians.
_GIVEN_ANGLE = 0.1

# The running means reach back this many seconds, once there are so many.
_MEMORY_SECONDS = 60.0

# A bias about the axis that stays up is hard to see. So for about this many seconds the filter
# expects it to be as small as this many rad/s, plus this share of the whole bias.
_VERTICAL_SECONDS, _LEAST_VERTICAL_BIAS, _VERTICAL_BIAS_SHARE = 120.0, 2e-3, 0.2
# In the mean of that axis, the first attitude counts for this many seconds.
_FIRST_UP_SECONDS = 2.0

# A velocity lasts for at most this many seconds. It fades faster if the acceleration is large
# beside the velocity, as in a hand. For a random process, that rate is the ratio of their powers
# times a bin's length. Velocities below the last number, in g·s, count as that large.
_VELOCITY_SECONDS, _LEAST_VELOCITY = 100.0, 0.01
# The surprise is the acceleration that the model did not expect. Shaking does not harm the tilt, so
# the surprise is averaged over this many seconds before its power is taken.
_SURPRISE_SECONDS = 0.5
# That power times this many seconds is the density of the noise, which is at least this, in g·√s.
_NOISE_SECONDS, _LEAST_NOISE = 1.5, 1e-3


def restarted(before: State, attitude: Symbols) -> State:
    """The state with a new attitude, which came from one reading. A given start is kept."""
    state, is_given = before.copy(), before.is_given > 0.0
    attitude = where(is_given, before.quaternion, attitude)
    state.quaternion, state.velocity = attitude * copysign(1.0, attitude @ before.quaternion), 0.0
    errors = Errors(0.0 * state.covariance)
    errors.add_noise(ATTITUDE, where(is_given, _GIVEN_ANGLE, _FIRST_ANGLE) ** 2)
    errors.add_noise(BIAS, _model.expected_bias(_FIRST_BIAS, state.max_bias) ** 2)
    errors.add_noise(VELOCITY, _FIRST_VELOCITY**2)
    state.covariance = errors.triangle()
    state.mean_up, state.slow_force = quaternion.to_matrix(attitude)[HEADING], array(UP)
    state.force_power, state.surprise_power = _FIRST_ACCELERATION**2, _FIRST_SURPRISE**2
    state.velocity_power, state.field_spread = _FIRST_VELOCITY**2, _FIRST_FIELD_SPREAD**2
    state.slow_surprise = state.slow_miss = state.field_doubt = state.recent_force = 0.0
    state.steady_seconds = state.quiet_seconds = 0.0
    _empty_bin(state)
    return state


def closed(before: State) -> State:
    """The state after the readings of its full bin have corrected it."""
    state = before.copy()
    errors = Errors(state.covariance)
    errors.propagate(ATTITUDE, BIAS, -state.bin_axes)
    errors.add_noise(ATTITUDE, state.bin_variance)
    walk = _model.BIAS_WALK * _model.bias_share(state.max_bias)
    errors.add_noise(BIAS, walk**2 * state.bin_seconds)
    is_resting = use_rest(state, errors)
    is_bad_tilt, is_bad_heading = residuals.are_bad_starts(before)
    _expect_small_vertical_bias(state, errors)
    _use_field(state, errors)
    _use_accelerometer(state, errors, is_resting)

    turn = exponential.exp(errors.mean[ATTITUDE])
    state.quaternion = quaternion.unit_product(turn, state.quaternion)
    state.bias += errors.mean[BIAS]
    state.bias *= state.max_bias / maximum(sqrt(state.bias @ state.bias), state.max_bias)
    state.velocity += errors.mean[VELOCITY]
    state.covariance = errors.triangle()
    state.recent_force += np.array(_model.ACCELERATION_BY_TILT) @ errors.mean[TILT]
    state.has_heading = (state.has_heading > 0.0) | ((before.gravity_count > 0.0) & ~is_bad_tilt)
    _empty_bin(state)

    # After a bad start the corrections of this bin are wrong, so they are discarded.
    uncorrected = before.copy()
    _empty_bin(uncorrected)
    uncorrected.field_age = 0.0
    state.take_if(is_bad_tilt | is_bad_heading, uncorrected)
    is_waiting = (before.is_second_start > 0.0) & (before.gravity_count == 0.0)
    state.is_second_start = is_bad_tilt | is_bad_heading | is_waiting
    forget_if(state, is_bad_tilt | residuals.is_lost(state))
    return state


def forget_if(state: State, condition: Symbols) -> None:
    """Let the next readings set the attitude at once."""
    for name in ("gravity_age", "field_age", "is_given"):
        setattr(state, name, where(condition, 0.0, getattr(state, name)))


def _empty_bin(state: State) -> None:
    state.bin_seconds = state.bin_angle = state.bin_axes = state.bin_variance = 0.0
    state.gravity_sums = state.gravity_count = state.field_sums = state.field_count = 0.0


def _share(seconds: Symbols, age: Symbols) -> Symbols:
    """The share of some new seconds in a running mean over a sensor's readings."""
    return seconds / minimum(maximum(age, _model.BIN_SECONDS), _MEMORY_SECONDS)


def _expect_small_vertical_bias(state: State, errors: Errors) -> None:
    """The acceleration of a turn, or a passing magnet, must not invent such a bias."""
    seconds, bias = state.bin_seconds, state.bias - state.known_bias
    up = state.bin_axes[HEADING] / seconds
    state.mean_up = running_mean(
        state.mean_up, up, _share(seconds, state.gravity_age + _FIRST_UP_SECONDS)
    )
    variance = _LEAST_VERTICAL_BIAS**2 + _VERTICAL_BIAS_SHARE**2 * (bias @ bias)
    # This is prior knowledge, and not a measurement. It is given in small portions because the axis
    # is not known at the start. The portions shrink, so that their sum is bounded.
    portion = seconds / _VERTICAL_SECONDS / (1.0 + (state.gravity_age / _VERTICAL_SECONDS) ** 2)
    row, residual = row_of(BIAS, state.mean_up), state.mean_up @ bias
    errors.measure(row, residual, variance / portion, state.gravity_count > 0.0)


def _use_field(state: State, errors: Errors) -> None:
    """The horizontal part of the field points north, unless its strength or dip is unusual."""
    used = state.field_count > 0.0
    seconds = state.bin_seconds * used
    east, north, up = state.field_sums[0] / maximum(state.field_count, 1.0)
    miss, profile = atan2(east, north), join(sqrt(east * east + north * north), up)
    is_first = used & (state.field_age == _model.BIN_SECONDS)
    state.field_profile = where(is_first, profile, state.field_profile)
    strength = where(used, sqrt(state.field_profile @ state.field_profile), 1.0)
    change = (profile - state.field_profile) / strength
    unusual = change @ change
    variance = _model.heading_variance(state.field_spread, unusual, miss)

    state.field_age += seconds
    trust = 1.0 / _model.disturbance(state.field_spread, unusual)
    share = _share(seconds, state.field_age)
    state.field_profile = running_mean(state.field_profile, profile, share * trust)
    state.field_spread = running_mean(state.field_spread, unusual * trust, share)
    residuals.check_field(state, errors, profile, miss, trust, share)
    errors.measure(row_of(HEADING, -1.0), miss, variance / state.bin_seconds, used)


def _use_accelerometer(state: State, errors: Errors, is_resting: Symbols) -> None:
    """The velocity that the accelerometer adds up stays bounded, and turns with the body."""
    used = state.gravity_count > 0.0
    seconds = state.bin_seconds * used
    state.gravity_age += seconds
    share = _share(seconds, state.gravity_age)
    force = state.gravity_sums[0] / maximum(state.gravity_count, 1.0)
    state.gravity_strength = running_mean(
        state.gravity_strength,
        sqrt(force @ force),
        _share(seconds, state.gravity_age - _model.BIN_SECONDS),
    )
    force = force / where(used, state.gravity_strength, 1.0)
    residuals.check_tilt(state, errors, force, seconds, is_resting)

    state.force_power = running_mean(state.force_power, force[TILT] @ force[TILT], share)
    state.velocity_power = running_mean(
        state.velocity_power, state.velocity @ state.velocity, share
    )
    by_velocity = np.eye(2) - _kept_velocity(state)
    by_tilt = seconds * np.array(_model.ACCELERATION_BY_TILT)
    surprise = seconds * force[TILT] + by_velocity @ state.velocity
    variance = _follow_surprise(state, surprise, seconds, share)
    for axis in range(2):
        row = row_of(TILT, by_tilt[axis]) + row_of(VELOCITY, by_velocity[axis])
        errors.measure(row, surprise[axis], variance, used)

    errors.propagate(VELOCITY, TILT, by_tilt)
    errors.add_noise(VELOCITY, where(used, _model.VELOCITY_NOISE**2, variance))
    state.velocity += seconds * force[TILT]


def _kept_velocity(state: State) -> Symbols:
    """The matrix that predicts the velocity at the end of the bin from that at its start."""
    ratio = state.force_power / (state.velocity_power + _LEAST_VELOCITY**2)
    fading = 1.0 / _VELOCITY_SECONDS + ratio * _model.BIN_SECONDS
    rate = state.bin_angle / state.bin_seconds - state.bias
    sine, cosine = sincos(state.bin_axes[HEADING] @ rate)
    return array([[cosine, -sine], [sine, cosine]]) / (1.0 + state.bin_seconds * fading)


def _follow_surprise(state: State, surprise: Symbols, seconds: Symbols, share: Symbols) -> Symbols:
    """Follow the surprising change of the velocity, and return its variance in one bin."""
    acceleration = surprise / state.bin_seconds
    state.slow_surprise = running_mean(
        state.slow_surprise, acceleration, seconds / _SURPRISE_SECONDS
    )
    power = state.slow_surprise @ state.slow_surprise
    state.surprise_power = running_mean(state.surprise_power, power, share)
    density = _NOISE_SECONDS * maximum(state.surprise_power, power) + _LEAST_NOISE**2
    return density * state.bin_seconds
