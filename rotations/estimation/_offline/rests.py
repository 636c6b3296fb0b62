"""Find the bins of a recording in which the gyro reads only its bias."""

import math

import numpy as np

from rotations._support.types import Array, Mask
from rotations.estimation import _model
from rotations.estimation._offline.bins import Bins, Means
from rotations.estimation._samples import lengths

# The sensors must be steady for this many seconds before and after a bin.
_STEADY_SECONDS = 1.0
# The rate of a rest is the same before and after a bin, at this many times `_STEADY_SECONDS`.
_CONSTANT_REACH = 3
# A steady rate in the opposite direction is as likely a bias, unless it is this many times larger.
_RIVAL_SIZE = 2.0
# If a direction moves faster than this, in rad/s, in the way that the gyro says, the body turns.
_SLOWEST_TURN = math.radians(0.1)


def find_rests(
    bins: Bins, rates: Array, sensors: list[Means], max_bias: float
) -> tuple[Mask, float]:
    """Mark the bins of rest. `sensors` are the accelerometer and maybe the magnetometer.

    It also returns the norm of the confirmed bias. That is the part of the steady rate which these
    sensors would show if it were a turn.
    """
    reach = max(1, round(_STEADY_SECONDS / bins.seconds))
    if bins.count <= reach:
        return np.zeros(bins.count, dtype=bool), 0.0
    rate, rate_variance = _mean_and_variance(Means(rates, np.ones(bins.count)), reach)
    gravity, gravity_variance = _mean_and_variance(sensors[0], reach)
    resting = (rate_variance < _model.REST_RATE_SPREAD**2) & (lengths(rate) < _model.LARGEST_BIAS)
    resting &= gravity_variance <= (_model.REST_ACCELERATION_SPREAD * lengths(gravity)) ** 2
    if not resting.any():
        return np.asarray(resting), 0.0
    is_constant = _is_constant(rates, resting, reach)
    for sensor in sensors:
        resting &= ~_turns_slowly(bins, resting, rate, _mean_and_variance(sensor, reach)[0])
    shown = rate if len(sensors) > 1 else np.cross(rate, gravity) / lengths(gravity)[:, None]
    sure_bias = np.median(lengths(shown[resting])) if resting.sum() > 2 * reach else 0.0
    resting &= lengths(rate) < max_bias
    if resting.any():
        resting[resting] = _show_one_bias(
            rate[resting], bins.centres[resting], is_constant[resting]
        )
    return np.asarray(resting), float(sure_bias)


def _is_constant(rates: Array, steady: Mask, reach: int) -> Mask:
    """Mark the steady stretches whose rate stays the same for most of the time, unlike a weave."""
    stretch, rows = np.cumsum(np.diff(steady, prepend=False)), np.arange(len(steady))
    first, last = np.searchsorted(stretch, stretch), np.searchsorted(stretch, stretch, "right") - 1
    # The rows around a steady one are steady enough too, so even a short stretch shows its slope.
    half, far = reach // 2, _CONSTANT_REACH * reach
    ends = np.array([np.maximum(rows - far, first - half), np.minimum(rows + far, last + half)])
    rate = _mean_and_variance(Means(rates, np.ones(len(rates))), half)[0]
    change = np.subtract(*rate[ends.clip(0, len(rates) - 1)])
    votes = np.bincount(stretch, _model.is_same_bias(lengths(change) ** 2, 0.0) - 0.5)
    return np.asarray(votes[stretch] > 0)


def _show_one_bias(rates: Array, times: Array, is_constant: Mask) -> Mask:
    """Of some steady rates, mark those that agree with the most likely rest."""

    def agree_with(row: int | np.intp) -> Mask:
        differences = lengths(rates - rates[row]) ** 2
        return np.asarray(_model.is_same_bias(differences, np.abs(times - times[row])))

    ends = 1.0 * agree_with(0) + agree_with(-1)
    sizes = lengths(rates)
    best = np.argmin(sizes - _model.REST_PREFERENCE * ends)
    # A slow weave is steady too, on both sides of zero. Its crests are about as large as each
    # other, and between them its rate is not constant.
    is_rival = (rates @ rates[best] < 0) & ~agree_with(best)
    if is_constant[best]:
        is_rival &= (sizes < _RIVAL_SIZE * sizes[best]) & (sizes[best] > _model.REST_PREFERENCE)
    return np.asarray(agree_with(best) & ~is_rival.any())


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
