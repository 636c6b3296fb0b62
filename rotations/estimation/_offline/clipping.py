"""Find where a gyro is at the end of its range, and how much of the turn it has missed there."""

import math

import numpy as np
from numpy.typing import NDArray

from rotations._support.types import Array

# No gyro has a smaller range than this, in rad/s.
_SMALLEST_RANGE = math.radians(20.0)
# Calibration and filters spread the clipped readings over this share of the range.
_PLATEAU = 0.005
# The rate that was cut off must be between these shares of the range. With less, the plateau is the
# top of a smooth peak. With more, it is a steady turn.
_LEAST_EXCESS, _MOST_EXCESS = 0.03, 3.0
# A plateau of more than this many seconds is a steady turn too, unless it has no noise at all.
_LONGEST_NOISY_PLATEAU = 1.0


def missed_angles(times: Array, gyro: Array) -> tuple[Array, Array]:
    """The middle time of each run of clipped rows, and the angle in radians that it has missed."""
    axes = np.ascontiguousarray(gyro.T)
    runs = [_at_upper_limit(times, readings) for axis in axes for readings in (axis, -axis)]
    middles, angles = map(np.concatenate, zip(*runs, strict=True))
    return middles, angles


def _at_upper_limit(times: Array, readings: Array) -> tuple[Array, Array]:
    limit = readings.max()
    if limit < _SMALLEST_RANGE:
        return np.empty(0), np.empty(0)
    rows = np.flatnonzero(readings >= (1 - _PLATEAU) * limit)
    breaks = np.flatnonzero(np.diff(rows) > 1)
    first, last = rows[np.append(0, breaks + 1)], rows[np.append(breaks, -1)]
    seconds = times[last] - times[first]
    # Take the lost part of the rate for a parabola that starts with the slope before the plateau.
    # The smaller of two slopes is used, so that a jump to a constant rate does not count.
    slope = np.minimum(_slope(times, readings, first), _slope(times, readings, first - 1))
    excess = slope * seconds / 4
    is_clipped = (excess > _LEAST_EXCESS * limit) & (excess < _MOST_EXCESS * limit)
    is_clipped &= (seconds < _LONGEST_NOISY_PLATEAU) | (readings[(first + last) // 2] == limit)
    return (times[first] + seconds / 2)[is_clipped], (2 / 3 * excess * seconds)[is_clipped]


def _slope(times: Array, readings: Array, rows: NDArray[np.intp]) -> Array:
    """The slope of the step that ends at each row; 0 at the start of the recording."""
    after, before = np.maximum(rows, 0), np.maximum(rows - 1, 0)
    return np.nan_to_num((readings[after] - readings[before]) / (times[after] - times[before]))
