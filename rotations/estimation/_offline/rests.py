"""Find the bins of a recording in which the gyro reads only its bias."""

import math

import numpy as np

from rotations._support.types import Array, Mask
from rotations.estimation import _model
from rotations.estimation._offline.bins import Bins, Means
from rotations.estimation._samples import lengths

# The sensors must be steady for this many seconds before and after a bin.
_STEADY_SECONDS = 1.0
# If a direction moves faster than this, in rad/s, in the way that the gyro says, the body turns.
_SLOWEST_TURN = math.radians(0.1)


def find_rests(bins: Bins, rates: Array, sensors: list[Means]) -> Mask:
    """Mark the bins of rest. `sensors` are the accelerometer and maybe the magnetometer."""
    reach = max(1, round(_STEADY_SECONDS / bins.seconds))
    if bins.count <= reach:
        return np.zeros(bins.count, dtype=bool)
    rate, rate_variance = _mean_and_variance(Means(rates, np.ones(bins.count)), reach)
    gravity, gravity_variance = _mean_and_variance(sensors[0], reach)
    resting = (rate_variance < _model.REST_RATE_SPREAD**2) & (lengths(rate) < _model.LARGEST_BIAS)
    resting &= gravity_variance <= (_model.REST_ACCELERATION_SPREAD * lengths(gravity)) ** 2
    if resting.any():
        for sensor in sensors:
            resting &= ~_turns_slowly(bins, resting, rate, _mean_and_variance(sensor, reach)[0])
    if resting.any():
        resting[resting] = _show_one_bias(rate[resting], bins.centres[resting])
    return np.asarray(resting)


def _show_one_bias(rates: Array, times: Array) -> Mask:
    """Of some steady rates, mark those that agree with the most likely rest."""

    def agree_with(row: int | np.intp) -> Mask:
        differences = lengths(rates - rates[row]) ** 2
        return np.asarray(_model.is_same_bias(differences, np.abs(times - times[row])))

    ends = 1.0 * agree_with(0) + agree_with(-1)
    return agree_with(np.argmin(lengths(rates) - _model.REST_PREFERENCE * ends))


def _mean_and_variance(means: Means, reach: int) -> tuple[Array, Array]:
    """Over the `reach` bins on each side. The variance is the sum for the three axes."""
    values, coverage = means
    columns = np.vstack([np.ones(len(values)), lengths(values) ** 2, values.T]) * coverage
    totals = np.cumsum(np.pad(columns, ((0, 0), (reach + 1, reach))), axis=1)
    sums = totals[:, 2 * reach + 1 :] - totals[:, : len(values)]
    weight = np.maximum(sums[0], 1e-6)
    mean = (sums[2:] / weight).T
    return mean, sums[1] / weight - lengths(mean) ** 2


def _turns_slowly(bins: Bins, steady: Mask, rate: Array, vectors: Array) -> Mask:
    """A slow, even turn looks like a rest, but over its whole length the other sensors show it."""
    stretch = np.cumsum(np.diff(steady, prepend=False))
    sizes = np.maximum(np.bincount(stretch), 1)
    direction = np.nan_to_num(vectors / lengths(vectors)[:, None])
    seen, predicted = np.gradient(direction, bins.seconds, axis=0), np.cross(direction, rate)
    agreement, expected = (
        np.bincount(stretch, np.einsum("ij,ij->i", predicted, motion)) / sizes
        for motion in (seen, predicted)
    )
    return np.asarray((agreement > np.maximum(_SLOWEST_TURN**2, expected / 3))[stretch])
