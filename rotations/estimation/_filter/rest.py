"""How `ImuFilter` finds a rest, in which the gyro reads only its bias."""

from __future__ import annotations

import math

from rotations._compiler import Symbols, array, sqrt, where
from rotations._math import basis, cross, direction_and_length
from rotations.estimation import _model
from rotations.estimation._filter.kalman import Errors, row_of, running_mean
from rotations.estimation._filter.state import State
from rotations.estimation._model import ATTITUDE, BIAS

# A rest begins after the readings have been steady for this many seconds.
_STEADY_SECONDS = 1.0
# The means of steady readings reach back this many seconds.
_MEAN_SECONDS = 2.0
# One bin may stray further than the usual spread allows, by this factor.
_PEAK_FACTOR = 1.5
# A direction must have moved by this many radians to show a slow turn.
_VISIBLE_TURN = math.radians(2.0)
# At rest the bias may move this many rad/s in each bin, so that a rest soon outweighs all that the
# filter believed before.
_BIAS_FREEDOM = 2e-4


def use_rest(state: State, errors: Errors) -> Symbols:
    """Measure the bias, if the bin is part of a rest. Return whether it is."""
    rate = state.bin_angle / state.bin_seconds
    has_begun = _follow_steady_stretch(state, rate)
    was_turning = state.is_turning > 0.0
    state.is_turning = is_turning = has_begun & (was_turning | _shows_turn(state))
    # If the rest was a slow turn after all, take back what it has taught.
    mistake = (state.bias - state.bias_before_rest) * (is_turning & ~was_turning)
    state.bias -= mistake
    state.known_bias = where(is_turning & ~was_turning, state.bias, state.known_bias)
    errors.add_noise(BIAS, 1.0, along=mistake)
    errors.add_noise(ATTITUDE, (mistake @ mistake) * state.steady_seconds**2)

    is_quiet = (state.quiet_seconds >= _STEADY_SECONDS) & (state.gravity_count > 0.0)
    # A body that vibrates may be at rest too. Its rate is not trusted, but it is remembered.
    is_slow = _is_shorter(state.steady_rate, state.max_bias)
    may_rest = has_begun & ~is_turning & is_slow & _agrees_with_last_rest(state)
    is_resting = may_rest & is_quiet
    older = where(state.rest_age > 0.0, state.rest_age + state.bin_seconds, 0.0)
    state.rest_age = where(may_rest, state.bin_seconds, older * ~(is_turning & ~was_turning))
    state.rest_rate = where(may_rest, state.steady_rate, state.rest_rate)
    state.known_bias = where(is_resting, state.steady_rate, state.known_bias)
    errors.add_noise(BIAS, is_resting * (_BIAS_FREEDOM * _model.bias_share(state.max_bias)) ** 2)
    variance = _model.REST_NOISE**2 * _model.BIN_SECONDS / state.bin_seconds
    for axis, residual in enumerate(state.bias - rate):
        errors.measure(row_of(BIAS, basis(axis)), residual, variance, is_resting)
    return is_resting


def _agrees_with_last_rest(state: State) -> Symbols:
    """If the steady rate is another one, it is a turn. Unless it is much smaller: then that was."""
    rate, known = state.steady_rate, state.rest_rate
    is_same: Symbols = _model.is_same_bias((rate - known) @ (rate - known), state.rest_age)
    is_smaller = sqrt(rate @ rate) < sqrt(known @ known) - _model.REST_PREFERENCE
    return (state.rest_age == 0.0) | is_same | is_smaller


def _follow_steady_stretch(state: State, rate: Symbols) -> Symbols:
    """Add the bin to the steady stretch, or start a new one. Return whether it is long enough."""
    counts, sums = (state.gravity_count, state.field_count), (state.gravity_sums, state.field_sums)
    directions = array(
        [
            where(count > 0.0, direction_and_length(in_body)[0], old)
            for count, (_, in_body), old in zip(counts, sums, state.steady_directions, strict=True)
        ]
    )
    # The means start at zero, so the first readings must replace them and not join them.
    means = state.steady_directions
    state.steady_directions = where((means * means).sum(axis=1)[:, None] > 0.0, means, directions)
    is_steady = _is_shorter(rate, _model.LARGEST_BIAS) & _is_shorter(
        rate - state.steady_rate, _PEAK_FACTOR * _model.REST_RATE_SPREAD
    )
    # Vibration ends a rest. But it does not end the stretch, which needs time to show a slow turn.
    shaking = directions[0] - state.steady_directions[0]
    is_quiet = is_steady & _is_shorter(state.steady_rate, state.max_bias)
    is_quiet &= _is_shorter(shaking, _PEAK_FACTOR * _model.REST_ACCELERATION_SPREAD)
    state.quiet_seconds = where(is_quiet, state.quiet_seconds + state.bin_seconds, 0.0)
    state.steady_seconds = where(is_steady, state.steady_seconds + state.bin_seconds, 0.0)
    seconds = where(state.steady_seconds < _MEAN_SECONDS, state.steady_seconds, _MEAN_SECONDS)
    share = state.bin_seconds / (seconds + state.bin_seconds)
    state.steady_rate = running_mean(state.steady_rate, rate, share)
    state.steady_directions = running_mean(state.steady_directions, directions, share)
    has_begun = state.steady_seconds >= _STEADY_SECONDS
    state.first_directions = where(has_begun, state.first_directions, state.steady_directions)
    state.bias_before_rest = where(has_begun, state.bias_before_rest, state.bias)
    return has_begun


def _shows_turn(state: State) -> Symbols:
    """Whether gravity or the field has moved in the body as it would if the gyro's rate is real."""
    angle = (state.steady_rate - state.bias_before_rest) * (state.steady_seconds - _STEADY_SECONDS)
    shows = []
    for first, now in zip(state.first_directions, state.steady_directions, strict=True):
        predicted = cross(first, angle)
        agrees = (now - first) @ predicted > 0.5 * (predicted @ predicted)
        shows.append(agrees & ~_is_shorter(predicted, _VISIBLE_TURN))
    return shows[0] | shows[1]


def _is_shorter(vector: Symbols, length: Symbols | float) -> Symbols:
    return vector @ vector < length**2
