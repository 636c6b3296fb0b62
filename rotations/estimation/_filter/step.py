"""One step of `ImuFilter`, as a formula.

Every step integrates the gyro, and adds the readings to the sums of a bin. Only when the bin is
full does the Kalman filter of `correction` run. That keeps a step cheap at any sample rate.
"""

from __future__ import annotations

import math

import numpy as np

from rotations._compiler import (
    Kernel,
    Symbols,
    array,
    atan2,
    join,
    maximum,
    minimum,
    require,
    sqrt,
    where,
)
from rotations._math import arcs, direction_and_length, euler, exponential, quaternion
from rotations._math.validation import finite_result, require_finite
from rotations._support.faults import Fault
from rotations.errors import RotationError
from rotations.estimation import _model
from rotations.estimation._filter import correction
from rotations.estimation._filter.state import SIZE, State

_NEGATIVE_STEP = Fault(
    RotationError, "The step dt is negative: {amount} s", "Skip samples that are out of order"
)
# One step may be a gap of any length. But steps of over a day, in seconds, are in another unit.
LONGEST_STEP = 86400.0
LONG_STEPS = Fault(
    RotationError,
    "The steps dt are read as seconds, so they last {amount} s",
    "Pass np.diff of the times in seconds: multiply nanoseconds by 1e-9, and microseconds by 1e-6",
)

# The variance in rad² of an attitude about which nothing is known.
_UNKNOWN_ATTITUDE = math.pi**2
# No sample is integrated across a gap of more than this many seconds.
_LONGEST_INTEGRATION = 60.0
# A bin is full a little early, so that the rounding of the steps does not decide.
_FULL_BIN = 0.99 * _model.BIN_SECONDS


def _step(vector: Symbols, dt: Symbols, gyro: Symbols, gravity: Symbols, field: Symbols) -> Symbols:
    _check(dt, gyro)
    state = State(vector)
    require(minimum(dt, state.last_step) < LONGEST_STEP, LONG_STEPS, dt)
    is_gap = dt > maximum(_model.GAP_SECONDS, _model.GAP_STEPS * state.last_step)
    # One sample says nothing about the motion in a gap. But with a gyro alone, a caller may choose
    # long steps on purpose.
    is_unknown = is_gap & ((state.gravity_strength > 0.0) | (dt > _LONGEST_INTEGRATION))
    _integrate(state, dt, gyro, where(is_unknown, 0.0, dt))
    correction.forget_if(state, is_unknown)

    has_gravity, gravity = _reading(gravity)
    is_first_tilt = has_gravity & (state.gravity_age == 0.0)
    has_field, field = _reading(field, can_be_used=has_gravity | (state.gravity_age > 0.0))
    is_first_heading = has_field & (state.field_age == 0.0)

    axes = quaternion.to_matrix(state.quaternion)
    state.bin_axes += axes * minimum(dt, _model.GAP_SECONDS)
    state.gravity_sums += [axes @ gravity, gravity]
    state.field_sums += [axes @ field, field]
    state.gravity_count += has_gravity
    state.field_count += has_field
    # A start empties the bin. So the next bin can show whether the first reading was a bad one.
    state.take_if(is_first_tilt, _with_first_tilt(state, gravity))
    state.take_if(is_first_heading, _with_first_heading(state, field))
    state.take_if(state.bin_seconds >= _FULL_BIN, correction.closed(state))
    return state.vector()


def _check(dt: Symbols, gyro: Symbols) -> Symbols:
    """Refuse a bad step. A kernel must return something, so this returns what it has checked."""
    require(require_finite(dt, "dt") >= 0.0, _NEGATIVE_STEP, dt)
    return finite_result((gyro @ gyro) * maximum(dt, 1.0), gyro=gyro)


def _integrate(state: State, dt: Symbols, gyro: Symbols, turning_seconds: Symbols) -> None:
    change, seconds = gyro - state.last_gyro, minimum(dt, _model.GAP_SECONDS)
    turn = (gyro - state.bias) * turning_seconds
    variance = _model.angle_variance(gyro @ gyro, change @ change, seconds)
    state.quaternion = quaternion.unit_product(state.quaternion, exponential.exp(turn))
    state.last_gyro = where(dt > 0.0, gyro, state.last_gyro)
    state.last_step = where(dt > 0.0, dt, state.last_step)
    state.bin_seconds += seconds
    state.bin_angle += gyro * seconds
    state.bin_variance += minimum(variance + (dt - seconds), _UNKNOWN_ATTITUDE)


def _reading(vector: Symbols, can_be_used: Symbols | bool = True) -> tuple[Symbols, Symbols]:
    """Whether there is a reading, and the reading or else zero."""
    square = vector @ vector
    is_present = (square > 0.0) & (square < np.finfo(float).max) & can_be_used
    return is_present, where(is_present, vector, 0.0)


def _with_first_tilt(before: State, gravity: Symbols) -> State:
    """Take the tilt from one reading.

    If there is a heading to keep, turn by the shortest way. Otherwise keep the yaw, which is 0
    unless the gyro has come first. After a bad first reading it is 0 again.
    """
    (x, y, z), axes = gravity, quaternion.to_matrix(before.quaternion)
    yaw = where(before.gravity_strength > 0.0, 0.0, atan2(axes[1, 0], axes[0, 0]))
    by_angles = euler.to_quaternion(
        (2, 1, 0), join(yaw, atan2(-x, sqrt(y * y + z * z)), atan2(y, z))
    )
    arc = arcs.between_unit_vectors(direction_and_length(axes @ gravity)[0], array(_model.UP))
    by_arc = quaternion.unit_product(arc, before.quaternion)
    state = correction.restarted(before, where(before.has_heading > 0.0, by_arc, by_angles))
    state.gravity_age, state.gravity_strength = _model.BIN_SECONDS, sqrt(gravity @ gravity)
    return state


def _with_first_heading(before: State, field: Symbols) -> State:
    """Turn about the vertical, so that one reading points north."""
    east, north, up = quaternion.to_matrix(before.quaternion) @ field
    turn = exponential.about(array(_model.UP), atan2(east, north))
    state = correction.restarted(before, quaternion.unit_product(turn, before.quaternion))
    state.field_age, state.field_profile = _model.BIN_SECONDS, join(sqrt(east**2 + north**2), up)
    return state


STEP = Kernel(_step, (SIZE,), (), (3,), (3,), (3,))
CHECK = Kernel(_check, (), (3,))
