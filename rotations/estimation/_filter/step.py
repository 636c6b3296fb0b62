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
from rotations._math import euler, exponential, quaternion
from rotations._math.validation import finite_result, require_finite
from rotations._support.faults import Fault
from rotations.errors import RotationError
from rotations.estimation import _model
from rotations.estimation._filter import correction
from rotations.estimation._filter.state import SIZE, State

_NEGATIVE_STEP = Fault(
    RotationError, "The step dt is negative: {amount} s", "Skip samples that are out of order"
)


# The variance in rad² of an attitude about which nothing is known.
_UNKNOWN_ATTITUDE = math.pi**2
# A bin is full a little early, so that the rounding of the steps does not decide.
_FULL_BIN = 0.99 * _model.BIN_SECONDS


def _step(vector: Symbols, dt: Symbols, gyro: Symbols, gravity: Symbols, field: Symbols) -> Symbols:
    require(require_finite(dt, "dt") >= 0.0, _NEGATIVE_STEP, dt)
    state = State(vector)
    # The next readings set the attitude at once if the ages are zero.
    is_gap = dt > maximum(_model.GAP_SECONDS, _model.GAP_STEPS * state.last_step)
    is_known = ~is_gap & ~correction.is_lost(state)
    state.gravity_age, state.field_age = state.gravity_age * is_known, state.field_age * is_known
    _integrate(state, dt, gyro)
    has_gravity, gravity = _reading(gravity)
    state.take_if(has_gravity & (state.gravity_age == 0.0), _with_first_tilt(state, gravity))
    has_field, field = _reading(field, can_be_used=state.gravity_age > 0.0)
    state.take_if(has_field & (state.field_age == 0.0), _with_first_heading(state, field))

    axes = quaternion.to_matrix(state.quaternion)
    state.bin_axes += axes * minimum(dt, _model.GAP_SECONDS)
    state.gravity_sums += [axes @ gravity, gravity]
    state.field_sums += [axes @ field, field]
    state.gravity_count += has_gravity
    state.field_count += has_field
    state.take_if(state.bin_seconds >= _FULL_BIN, correction.closed(state))

    return state.vector()


def _integrate(state: State, dt: Symbols, gyro: Symbols) -> None:
    change, seconds = gyro - state.last_gyro, minimum(dt, _model.GAP_SECONDS)
    turn = (gyro - state.bias) * dt
    variance = _model.angle_variance(gyro @ gyro, change @ change, seconds)
    finite_result(join(turn, variance), gyro=gyro)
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
    """Take the roll and the pitch from one reading, and keep the yaw."""
    (x, y, z), (east, north, _) = gravity, quaternion.to_matrix(before.quaternion)[:, 0]
    yaw_pitch_roll = join(atan2(north, east), atan2(-x, sqrt(y * y + z * z)), atan2(y, z))
    attitude = euler.to_quaternion((2, 1, 0), yaw_pitch_roll)
    state = correction.restarted(before, attitude)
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
