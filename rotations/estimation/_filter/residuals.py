"""How `ImuFilter` notices that the readings contradict its estimate, and what it does then.

A residual that lasts shows that the filter is too sure of itself. So the uncertainty grows with the
part of the residual that no usual disturbance explains, and the next readings count for more. If
the contradiction is gross, the filter starts again.
"""

from __future__ import annotations

import math

from rotations._compiler import Symbols, array, join, maximum, minimum, sqrt, where
from rotations.estimation import _model
from rotations.estimation._filter.kalman import Errors, row_of, running_mean
from rotations.estimation._filter.state import State
from rotations.estimation._model import ATTITUDE, BIAS, HEADING, TILT, UP

# The residual of the tilt is the horizontal force, as a mean over this many seconds. The
# accelerations of a walk or a flight leave about `_USUAL_TILT_RESIDUAL`, in g.
_TILT_SECONDS, _USUAL_TILT_RESIDUAL = 3.0, 0.06
# In each second, the variance of the tilt grows by the square of the residual times a rate in 1/s.
# For a calm body that rate is `_CALM_RECOVERY`. It is small, because a car may accelerate for a
# long time. A body that rocks spoils its gyro, so each (rad/s)² of rocking adds
# `_ROCKING_RECOVERY`. The growth is at most `_MOST_GROWTH`, in rad²/s.
_CALM_RECOVERY, _ROCKING_RECOVERY, _MOST_GROWTH = 0.05, 3.0, 1.0
# At rest the accelerometer shows the tilt directly, within this many radians. Its length must be
# right to the same share, because a steady acceleration on a straight road looks like a rest.
_TILT_AT_REST = 0.02

# The residual of the heading is a mean over this many seconds of a clean field. A building bends
# the field by up to `_USUAL_HEADING_RESIDUAL`, in radians.
_HEADING_SECONDS, _USUAL_HEADING_RESIDUAL = 10.0, 0.4
# In each second, the square of that residual times this is added to the variance of the vertical
# bias.
_BIAS_RECOVERY = 2e-4
# Below this trust, the strength or the dip of the field differs by over twice its usual change.
_LEAST_TRUST = 0.5
# If the field has been unusual for this share of the time, which is a clear majority, the heading
# may be off by this many radians.
_MOST_DOUBT, _WRONG_HEADING = 0.6, 1.0

# The filter is lost if the mean of the accelerometer over this many seconds is further from up than
# any acceleration explains. A mean of less than the last number, in g, is a free fall with no
# direction.
_LOST_SECONDS, _LOST_COSINE, _FREE_FALL = 15.0, math.cos(math.radians(25.0)), 0.3

# The first reading of a sensor was a bad one if the next bin differs by this share of its length.
# A body that turns also accelerates, so each radian of turn in that bin allows the second share.
_BAD_START, _BAD_START_BY_TURN = 0.45, 3.0


def check_tilt(
    state: State, errors: Errors, force: Symbols, seconds: Symbols, is_resting: Symbols
) -> None:
    """Widen the tilt's uncertainty if the `force`, in g and in the world's axes, is not up."""
    is_still = is_resting & (abs(sqrt(force @ force) - 1.0) < _TILT_AT_REST)
    share = where(is_still, 1.0, seconds / _LOST_SECONDS)
    state.slow_force = running_mean(state.slow_force, force, share)
    state.recent_force = running_mean(state.recent_force, force[TILT], seconds / _TILT_SECONDS)
    up = state.bin_axes[HEADING] / state.bin_seconds
    rate = state.bin_angle / state.bin_seconds - state.bias
    state.rocking = running_mean(
        state.rocking, rate @ rate - (rate @ up) ** 2, seconds / _TILT_SECONDS
    )
    excess = maximum(state.recent_force @ state.recent_force - _USUAL_TILT_RESIDUAL**2, 0.0)
    growth = excess * (_CALM_RECOVERY + _ROCKING_RECOVERY * state.rocking)
    errors.add_noise(TILT, seconds * minimum(growth, _MOST_GROWTH))

    # A body at rest has no acceleration, so all of its residual is an error of the tilt.
    errors.add_noise(TILT, seconds * is_still * (force[TILT] @ force[TILT]))
    for axis, by_tilt in enumerate(_model.ACCELERATION_BY_TILT):
        errors.measure(row_of(TILT, array(by_tilt)), force[axis], array(_TILT_AT_REST**2), is_still)


def check_field(
    state: State, errors: Errors, profile: Symbols, miss: Symbols, trust: Symbols, share: Symbols
) -> None:
    """Follow a field that stays `miss` from north, or whose strength and dip have little `trust`.

    A small miss that lasts shows a drift. A large one is iron nearby, unless it has been there for
    most of the time. Then the field that the filter knew was the wrong one.
    """
    is_unusual = (trust < _LEAST_TRUST) | (abs(miss) > _USUAL_HEADING_RESIDUAL)
    clean_seconds = state.bin_seconds * trust * ((state.field_count > 0.0) & ~is_unusual)
    state.slow_miss = running_mean(state.slow_miss, miss, clean_seconds / _HEADING_SECONDS)
    drift = _BIAS_RECOVERY * (_model.bias_share(state.max_bias) * state.slow_miss) ** 2
    errors.add_noise(BIAS, clean_seconds * drift, along=state.mean_up)

    state.field_doubt = running_mean(state.field_doubt, 1.0 * is_unusual, share)
    is_wrong = state.field_doubt > _MOST_DOUBT
    errors.add_noise(ATTITUDE, _WRONG_HEADING**2 * is_wrong, along=array(UP))
    state.field_profile = where(is_wrong, profile, state.field_profile)
    state.field_doubt = where(is_wrong, 0.0, state.field_doubt)


def is_lost(state: State) -> Symbols:
    """Whether the accelerometer has pointed so far from up that small corrections cannot help."""
    force = state.slow_force
    return (force @ force > _FREE_FALL**2) & (force[HEADING] < _LOST_COSINE * sqrt(force @ force))


def are_bad_starts(state: State) -> tuple[Symbols, Symbols]:
    """For gravity and the field: whether this is the first bin, and contradicts the first reading.

    A second start is always accepted. In a runner's pocket, every reading contradicts the last.
    """
    first_gravity, first_field = state.gravity_strength * array(UP), join(0, state.field_profile)
    is_doubted = (state.is_given == 0.0) & (state.is_second_start == 0.0)
    allowed = _BAD_START**2 + _BAD_START_BY_TURN**2 * (state.bin_angle @ state.bin_angle)
    answers = []
    for age, count, (total, _), first in (
        (state.gravity_age, state.gravity_count, state.gravity_sums, first_gravity),
        (state.field_age, state.field_count, state.field_sums, first_field),
    ):
        miss, is_first = total - count * first, is_doubted & (age == _model.BIN_SECONDS)
        answers.append(is_first & (miss @ miss > allowed * count**2 * (first @ first)))
    return answers[0], answers[1]
