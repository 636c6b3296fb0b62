"""Tell from a recording itself whether its estimate can be trusted, and word the warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rotations._series.running_products import products_from
from rotations._support.types import Array
from rotations.errors import InvalidAttitudeError
from rotations.estimation._model import GAP_STEPS, NO_BOUND
from rotations.estimation._offline.bins import Sensor
from rotations.estimation._offline.smoother import EXTRA_NOISES
from rotations.estimation._samples import lengths, usual_step
from rotations.unit_quaternion import UnitQuaternion

# Gravity and the field stand still in a frame that is turned by the right rates. That is tested on
# a sample of windows, which are long enough for a turn to show, and too short for a bias to show.
_WINDOW_SECONDS, _WINDOWS, _FEWEST_ROWS, _MOST_ROWS = 3.0, 24, 30, 3000

# A scatter of this much is that of a steady turn by 30°: more than noise or a bias explains.
_SCATTERED = 0.01
# One reading of the gyro is better than another if it leaves less than the first of these shares of
# its scatter. It is much better with less than the second.
_BETTER, _MUCH_BETTER = 0.8, 0.3
# The acceleration of a long turn scatters gravity too. Gravity is lost only beyond this scatter,
# and beyond this many times the scatter that the other unit leaves.
_LOST, _LOST_FACTOR = 0.1, 100.0
# Few bodies turn faster than this in rad/s, and few gyros stay below it in deg/s.
_FAST_RATE = 12.0

# These factors on the gyro are tried. A scatter below this much is that of noise.
_FACTORS, _NOISE_SCATTER = (0.0, 0.3, 0.5, 0.63, 0.77, 0.85, 1.2, 1.4, 1.65, 2.0, 3.0), 5e-5
# The other sensors cannot show a turn that is slower than this, in rad/s.
_CLEAR_EXCESS = math.radians(0.2)
# Few gyros have a larger bias than this, in rad/s.
_LARGE_BIAS = math.radians(2.0)

# The steps of an IMU lie between these numbers of seconds. Few are longer than the third.
_SHORTEST_STEP, _LONGEST_STEP, _LONG_STEP = 2e-5, 1.5, 0.2

# Radians that clipping must have cost, as the root of the sum of squares of all its runs.
_MUCH_CLIPPING = math.radians(10.0)
# The mean of the accelerometer over a second or two points up, to at least this share of its
# length. Fewer steps than this say too little.
_LEAST_UPWARD, _FEWEST_STEPS = 0.75, 4
# Valid magnetometers in rooms with magnets have a `Windows.distortion` of up to 0.15.
_MOST_DISTORTION = 0.25

_RADIANS_ADVICE = "Pass np.radians(gyro): rad/s are expected."
_UNIT_ADVICE = (
    'Pass unit="ms", "us" or "ns" with them, or convert them to seconds. If they are seconds, pass '
    'unit="s".'
)


def units(
    times: Array,
    gyro: Array,
    gravity: Sensor,
    field: Sensor | None,
    field_offset: Array,
    *,
    unit_is_named: bool,
) -> str | None:
    """The warning if the times or the gyro seem to be in another unit. If that is sure, raise."""
    step = usual_step(times)
    odd_steps = (
        f"The times are read as seconds, so their usual step is {step:.3g} s. {_UNIT_ADVICE}"
    )
    if not unit_is_named and step and not _SHORTEST_STEP < step < _LONGEST_STEP:
        return odd_steps

    sample = _Sample(
        times, gyro, [(gravity, np.zeros(3)), *([(field, field_offset)] if field else [])]
    )
    as_radians = sample.scatters(1.0)
    if not (as_radians > _SCATTERED).any():
        return _scale(sample, as_radians)
    as_degrees, unturned = sample.scatters(math.pi / 180), sample.scatters(0.0)
    if (as_radians < _BETTER * as_degrees - _SCATTERED).any():
        return _scale(sample, as_radians)
    spoiled = as_radians > np.maximum(as_degrees / _BETTER, _SCATTERED)
    if not unit_is_named and step > _LONG_STEP and (unturned < _MUCH_BETTER * as_radians).all():
        return odd_steps
    is_fast = np.quantile(lengths(gyro[sample.rows]), 0.99) > _FAST_RATE
    if (spoiled & (as_degrees < (_BETTER if is_fast else _MUCH_BETTER) * unturned)).any():
        raise InvalidAttitudeError(
            "The gyro seems to be in deg/s: only then do the other sensors turn with it. "
            + _RADIANS_ADVICE
        )
    is_gravity_lost = as_radians[0] > max(_LOST, _LOST_FACTOR * as_degrees[0])
    if is_gravity_lost or (spoiled[0] and is_fast):
        return (
            "The gyro turns far more than the other sensors do. Either the body accelerates for "
            f"seconds on end, which tilts the estimate, or the gyro is in deg/s. {_RADIANS_ADVICE}"
        )
    if (sample.scatters(60.0) < _MUCH_BETTER * as_radians - _SCATTERED).any():
        return (
            "The gyro turns about 60 times less than the other sensors do. Check the unit of the "
            "times, which must not be minutes, and that np.radians was applied only once."
        )
    return _scale(sample, as_radians)


def _scale(sample: _Sample, as_given: Array) -> str | None:
    """The warning if a factor on the gyro fits much better than 1, and than both extremes."""
    if _MUCH_BETTER * as_given.max() < _NOISE_SCATTER:
        return None
    scatters = np.array([sample.scatters(factor) for factor in _FACTORS]) + _NOISE_SCATTER
    shares = scatters / np.min([as_given, scatters[0], scatters[-1]], axis=0).clip(_NOISE_SCATTER)
    if not shares.min() < _MUCH_BETTER:
        return None
    return (
        "The gyro's scale seems wrong: it fits the other sensors much better if it is multiplied "
        f"by about {_FACTORS[shares.min(axis=1).argmin()]:.2g}. Check its range setting, and the "
        "unit of the times."
    )


def bias(sure: float, guessed: float, max_bias: float) -> Iterator[str]:
    """The warnings about a bias that exceeds the caller's bound, or that is only a guess."""
    if sure > max_bias + _CLEAR_EXCESS:
        yield (
            f"At rest the gyro reads {sure:.2g} rad/s, which is more than max_gyro_bias. Pass a "
            "larger bound, in rad/s, or None."
        )
    if guessed > _LARGE_BIAS and max_bias == NO_BOUND:
        yield (
            f"A steady rate of {math.degrees(guessed):.2g} deg/s about the vertical was taken for "
            "the gyro's bias, but it may be a turn. Pass max_gyro_bias from the gyro's data sheet."
        )


def sensors(
    missed_angles: Array, forces: Array, distortion: float, extra_noise: float
) -> Iterator[str]:
    """The warnings about the gyro, the accelerometer and the magnetometer."""
    is_clipped = np.linalg.norm(missed_angles) > _MUCH_CLIPPING
    if is_clipped:
        yield (
            f"The gyro is clipped: it reaches the end of its range {len(missed_angles)} times, and "
            f"misses up to about {np.degrees(missed_angles.max()):.0f} degrees each time. The "
            "attitude is unreliable from the first of them on. Record with a larger range."
        )
    if len(forces) >= _FEWEST_STEPS and forces[:, 2].sum() < _LEAST_UPWARD * lengths(forces).sum():
        yield (
            "The accelerometer shows no steady gravity, so the tilt is unreliable. Pass the raw "
            "accelerometer with gravity in it, not the linear acceleration. Its x, y and z must "
            "be those of the gyro, and the gyro must be in rad/s."
        )
    elif extra_noise == EXTRA_NOISES[-1] and not is_clipped and distortion <= _MOST_DISTORTION:
        yield (
            "The gyro does not fit the other sensors: they disagree by several degrees in each "
            "second, so the attitude is unreliable. Check that all have the same axes, signs and "
            "clock. If they do, check the gyro's scale, and look for vibration or lost samples."
        )
    if distortion > _MOST_DISTORTION:
        yield (
            "The magnetometer does not turn as the gyro says, so the heading is unreliable. Either "
            "it has other axes, or soft iron distorts it. Put its columns in the gyro's axes, "
            "calibrate it, or leave it out."
        )


class _Sample:
    """Some windows of a recording, with the reading of each sensor at each row, or else zero."""

    def __init__(self, times: Array, gyro: Array, sensors: list[tuple[Sensor, Array]]) -> None:
        wanted = np.clip(np.searchsorted(times, _WINDOW_SECONDS) + 1, _FEWEST_ROWS, _MOST_ROWS)
        length = min(int(wanted), len(times))
        starts = np.linspace(0, len(times) - length, min(_WINDOWS, len(times) // length))
        self.rows = rows = np.arange(length)[:, None] + starts.astype(np.intp)
        steps = np.diff(times[rows], axis=0, prepend=times[rows[:1]])
        self._turns = gyro[rows[1:]] * steps[1:, :, None]
        is_gap = steps > GAP_STEPS * usual_step(times)
        self._readings, is_before_gap = [], ~np.logical_or.accumulate(is_gap)
        for sensor, offset in sensors:
            latest = np.searchsorted(sensor.times, times[rows], "right") - 1
            is_new = (np.diff(latest, axis=0, prepend=latest[:1]) > 0) & is_before_gap
            self._readings.append((sensor.vectors[latest] - offset) * is_new[..., None])

    def scatters(self, gyro_factor: float) -> Array:
        """For each sensor: 0 if its turned vectors are parallel in a window, 1 if they cancel."""
        steps = UnitQuaternion.from_rotvec(gyro_factor * self._turns).coordinates
        frames = UnitQuaternion._from_array(products_from(np.array([1.0, 0, 0, 0]), steps))
        turned = np.array([frames.apply(readings) for readings in self._readings])
        totals = lengths(turned).sum(axis=(1, 2))
        return np.asarray(np.nan_to_num(1 - lengths(turned.sum(axis=1)).sum(axis=1) / totals))
