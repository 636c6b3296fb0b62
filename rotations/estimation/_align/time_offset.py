"""Find the time offset at which two logs of one body fit best."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rotations._support.types import Array
from rotations.errors import UnobservableError
from rotations.estimation._align.mounting import misfit, moments_of
from rotations.estimation._samples import frame_at, usual_step
from rotations.unit_quaternion import UnitQuaternion

# A step is a gap if it is longer than this many seconds, and than this many times a long step of
# its log. A step is long if this share of the steps is shorter, which allows for stamps in bursts.
_GAP_SECONDS, _GAP_STEPS, _LONG_STEP_QUANTILE = 0.05, 3.0, 0.8

# The first search is on a grid with this many seconds, which resolves the fastest motion of a hand.
# The grid is coarser for slow logs, and for logs that would need more than this many points.
_GRID_SECONDS, _MOST_GRID_POINTS = 0.02, 400_000
# An offset must keep this share of the largest overlap, because a short piece fits anything.
_LEAST_OVERLAP = 0.3
# Offsets lie in a valley if their misfit is within this share of its range from the least. Valleys
# are told apart only if the largest misfit is this many times the least. The best few are searched.
_VALLEY, _RIDGE, _MOST_VALLEYS = 0.1, 3.0, 4

# This many pairs, spread over the logs, are enough for the second search.
MOST_PAIRS = 20_000
# Each round of that search leaves 0.618 of the interval, so it ends within a microsecond.
_ROUNDS = 24

NO_OVERLAP = (
    "The logs do not overlap in time, even with max_offset. Put their times on one clock and in "
    "the right unit, or raise max_offset."
)


class Log:
    """Quaternions at increasing seconds, which may be interpolated except across a gap."""

    def __init__(
        self, seconds: Array, attitudes: UnitQuaternion, *, about_one_axis: bool = False
    ) -> None:
        self.about_one_axis = about_one_axis
        self.seconds, self.attitudes, self.step = seconds, attitudes, usual_step(seconds)
        steps = np.diff(seconds)
        long_step = np.quantile(steps, _LONG_STEP_QUANTILE, method="lower")
        self._ends_run = np.append(steps > max(_GAP_SECONDS, _GAP_STEPS * long_step), [True])
        self._runs = np.cumsum(self._ends_run) - self._ends_run

    def runs_at(self, seconds: Array) -> NDArray[np.intp]:
        """For each time, the number of its run of samples between two gaps, or else −1."""
        rows = np.searchsorted(self.seconds, seconds, "right") - 1
        is_covered = (rows >= 0) & (~self._ends_run[rows] | (self.seconds[rows] == seconds))
        return np.where(is_covered, self._runs[rows], -1)

    def at(self, seconds: Array) -> UnitQuaternion:
        """The attitudes at times that lie in a run."""
        return frame_at(self.seconds, self.attitudes, seconds)


class Pairs:
    """The samples of the slower log at which the faster one is known, for a range of offsets."""

    def __init__(self, log: Log, reference: Log, least: float, most: float) -> None:
        self._log_is_slower = log.step >= reference.step
        slow, self._fast = (log, reference) if self._log_is_slower else (reference, log)
        self._about_one_axis = log.about_one_axis
        self._sign = 1.0 if self._log_is_slower else -1.0
        first, last = (self._fast.runs_at(slow.seconds + self._sign * x) for x in (least, most))
        rows = np.flatnonzero((first == last) & (first >= 0))
        self.seconds, self._attitudes = slow.seconds[rows], slow.attitudes[rows]

    def thinned(self) -> Pairs:
        """Keep only as many pairs as a search needs."""
        stride = len(self.seconds) // MOST_PAIRS + 1
        self.seconds, self._attitudes = self.seconds[::stride], self._attitudes[::stride]
        return self

    def at(self, offset: float) -> tuple[UnitQuaternion, UnitQuaternion]:
        """The attitudes of the log, and those of the reference `offset` seconds later."""
        others = self._fast.at(self.seconds + self._sign * offset)
        return (self._attitudes, others) if self._log_is_slower else (others, self._attitudes)

    def misfit(self, offset: float, weights: Array | None = None) -> float:
        """`mounting.misfit` at an offset. It is infinite if there is no pair."""
        if not len(self.seconds):
            return math.inf
        weights = np.ones(len(self.seconds)) if weights is None else weights
        moments = moments_of(*self.at(offset), weights)
        return float(misfit(moments, about_one_axis=self._about_one_axis))


def valleys(log: Log, reference: Log, max_offset: float) -> list[tuple[float, float]]:
    """The short ranges of offsets in which the best may lie, by a correlation on a grid."""
    start = max(log.seconds[0], reference.seconds[0] - max_offset)
    stop = min(log.seconds[-1], reference.seconds[-1] + max_offset)
    least, most = (
        max(-max_offset, reference.seconds[0] - stop),
        min(max_offset, reference.seconds[-1] - start),
    )
    if not (start < stop and least < most):
        raise UnobservableError(NO_OVERLAP)
    spacing = max(
        _GRID_SECONDS,
        min(log.step, reference.step) / 2,
        (stop - start + most - least) / _MOST_GRID_POINTS,
    )
    offsets = np.arange(math.ceil(least / spacing), math.floor(most / spacing) + 1) * spacing
    if len(offsets) < 3:
        return [(least, most)]
    count = int((stop - start) / spacing) + 1
    grid = start + np.arange(count + len(offsets) - 1) * spacing
    a, b = _on_grid(log, grid[:count]), _on_grid(reference, grid + offsets[0])
    misfits = _relative_misfits(a, b, about_one_axis=log.about_one_axis)

    lowest, highest = misfits.min(), misfits[np.isfinite(misfits)].max()
    is_low = misfits <= lowest + _VALLEY * (highest - lowest)
    numbers = np.cumsum(np.diff(is_low, prepend=False)) * (highest > _RIDGE * lowest)
    order = np.flatnonzero(is_low)[np.argsort(misfits[is_low])]
    best = order[np.sort(np.unique(numbers[order], return_index=True)[1])[:_MOST_VALLEYS]]
    return [(max(x - 2 * spacing, least), min(x + 2 * spacing, most)) for x in offsets[best]]


def _on_grid(log: Log, grid: Array) -> Array:
    """Ten rows: the entries of the matrix, and 1. All are zero where the log has no attitude."""
    is_covered = log.runs_at(grid) >= 0
    rows = np.zeros((10, len(grid)))
    rows[:9, is_covered], rows[9] = (
        log.at(grid[is_covered]).as_matrix().reshape(-1, 9).T,
        is_covered,
    )
    return rows


def _relative_misfits(a: Array, b: Array, *, about_one_axis: bool) -> Array:
    """For each shift of `a` along the longer `b`, the misfit over the variance of the motion."""
    shifts, size = b.shape[1] - a.shape[1] + 1, 1 << b.shape[1].bit_length()
    spectra = np.fft.rfft(a, size).conj()
    sums = np.array(
        [np.fft.irfft(row * spectra, size)[:, :shifts].copy() for row in np.fft.rfft(b, size)]
    )
    counts = np.round(sums[9, 9])
    if not counts.any():
        raise UnobservableError(NO_OVERLAP)
    is_enough = counts >= _LEAST_OVERLAP * counts.max()
    means = np.moveaxis(sums[:, :, is_enough] / counts[is_enough], -1, 0)
    # Without this divisor, an overlap in which the body rests would fit best.
    variance = 3 - np.sum(means[:, 9, :9] ** 2, axis=1)
    misfits = np.full(shifts, np.inf)
    absolute = np.abs(misfit(means[:, :9, :9], about_one_axis=about_one_axis))
    misfits[is_enough] = absolute / np.maximum(variance, 1e-12)
    return misfits


def least_of(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function with one minimum is least, by a golden-section search."""
    ratio = (math.sqrt(5) - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = function(left), function(right)
    for _ in range(_ROUNDS):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = function(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = function(right)
    return (low + high) / 2
