"""Compare a magnetometer with the gyro, to find its constant offset or to see that it is wrong.

For a few seconds the gyro's frame F and the field h both stand still. So a reading m with the
offset b obeys F m = h + F b. That is linear in b, and each window of readings has its own h.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rotations._support.types import Array
from rotations.estimation._offline.bins import Sensor
from rotations.estimation._samples import frame_at, lengths
from rotations.unit_quaternion import UnitQuaternion

# A window is long enough for a turn, and too short for the gyro to drift or the body to go far.
_WINDOW_SECONDS, _READINGS_PER_WINDOW = 2.0, 16
# This many windows, spread over the recording, are enough for three unknowns.
_MOST_WINDOWS = 300
# Each round of the fit gives less weight to the windows that did not fit in the round before.
_ROUNDS = 4

# An offset is taken only if it leaves less than this share of the misfit. A smaller gain can come
# from a field that is bent by iron nearby.
_REMAINING_MISFIT = 0.5
# Along each axis, it must also be larger than this many of its standard errors.
_SIGNIFICANCE = 3.0
# And it may make the fit much worse in at most this share of the motion.
_MOST_SPOILED = 0.15

# A window has a turn if the gyro moves the field by this many radians, as a root mean square.
_LEAST_TURN = 0.1
# With fewer such windows than this, a passing magnet could be mistaken for a distortion.
_FEWEST_WINDOWS = 3


class Windows(NamedTuple):
    """Short stretches of readings ``(windows, n, 3)``, and the matrix of F at each reading."""

    readings: Array
    axes: Array

    @classmethod
    def of(cls, times: Array, frame: UnitQuaternion, sensor: Sensor) -> Windows:
        """Take a sample of a recording, in which the gyro's frame is `frame` at `times`."""
        first, last = sensor.times[[0, -1]]
        count = int(np.clip((last - first) / _WINDOW_SECONDS, 1, _MOST_WINDOWS))
        starts = np.linspace(first, max(first, last - _WINDOW_SECONDS), count)
        wanted = starts[:, None] + np.linspace(0, _WINDOW_SECONDS, _READINGS_PER_WINDOW)
        rows = np.minimum(np.searchsorted(sensor.times, wanted), len(sensor.times) - 1)
        # A window must not reach across a long time with no readings.
        is_late = sensor.times[rows] - sensor.times[rows[:, :1]] > 2 * _WINDOW_SECONDS
        rows = np.where(is_late, rows[:, :1], rows)
        axes = frame_at(times, frame, sensor.times[rows.ravel()]).as_matrix()
        return cls(sensor.vectors[rows], axes.reshape(*rows.shape, 3, 3))

    @classmethod
    def joined(cls, parts: list[Windows]) -> Windows:
        """The windows of all the stretches of one recording."""
        nothing = cls(
            np.empty((0, _READINGS_PER_WINDOW, 3)), np.empty((0, _READINGS_PER_WINDOW, 3, 3))
        )
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def offset(self) -> Array:
        """The constant offset, or zero along the axes where the motion does not show one."""
        field, axes = _centred(self._field(np.zeros(3))), _centred(self.axes)
        information = np.einsum("wnij,wnik->wjk", axes, axes, optimize=True)
        evidence = np.einsum("wnij,wni->wj", axes, field)
        turns = np.einsum("wjj->w", information)
        offset, weights = np.zeros(3), np.ones(len(field))
        misfit = misfit_before = _mean_squares(field)
        if turns.max(initial=0) < _LEAST_TURN**2 * _READINGS_PER_WINDOW or not misfit.any():
            return offset
        for _ in range(_ROUNDS):
            strengths, directions = np.linalg.eigh(np.tensordot(weights, information, 1))
            parts = (weights @ evidence) @ directions
            parts = np.where(strengths > 1e-9 * strengths[-1], parts / strengths, 0.0)
            misfit = _mean_squares(field - axes @ (directions @ parts))
            # The errors within a window are not independent, so it counts as one reading.
            variances = np.mean(weights * misfit) * _READINGS_PER_WINDOW / np.abs(strengths)
            offset = directions @ np.where(parts**2 > _SIGNIFICANCE**2 * variances, parts, 0.0)
            weights = 1 / (misfit + np.mean(misfit) * 1e-6 + np.median(misfit) + 1e-300)
            weights /= weights.max()
        # Subtracting all of the field would also seem to fit. That leaves the readings' own spread.
        limit = np.minimum(misfit_before, _mean_squares(_centred(self.readings)))
        misfit = _mean_squares(field - axes @ offset)
        fits = (weights * turns) @ misfit < _REMAINING_MISFIT * ((weights * turns) @ limit)
        # A magnet that is attached for only a part of the recording is no constant offset.
        is_spoiled = _REMAINING_MISFIT * misfit > misfit_before
        is_constant = turns @ is_spoiled <= _MOST_SPOILED * turns.sum()
        return offset if fits and is_constant else np.zeros(3)

    def distortion(self, offset: Array) -> float:
        """How much of the field's motion is wrong in a way that one constant matrix explains.

        Other axes and soft iron are such matrices. Noise, a delay and iron in the room are not.
        """
        mean = self._field(offset).mean(axis=1)
        predicted = _centred(np.einsum("wnij,wi->wnj", self.axes, mean))
        misfit, turns = _centred(self.readings) - predicted, _mean_squares(predicted)
        has_turn = turns > (_LEAST_TURN * lengths(mean)) ** 2
        if np.count_nonzero(has_turn) < _FEWEST_WINDOWS:
            return 0.0
        scale = 1 / np.sqrt(turns + _mean_squares(misfit))[has_turn, None, None]
        x, y = ((values[has_turn] * scale).reshape(-1, 3) for values in (predicted, misfit))
        explained = x @ np.linalg.lstsq(x, y, rcond=None)[0]
        return float(np.linalg.norm(explained) / np.linalg.norm(x))

    def _field(self, offset: Array) -> Array:
        return np.asarray(np.einsum("wnij,wnj->wni", self.axes, self.readings - offset))


def _centred(values: Array) -> Array:
    return np.asarray(values - values.mean(axis=1, keepdims=True))


def _mean_squares(vectors: Array) -> Array:
    return np.asarray(np.einsum("wni,wni->w", vectors, vectors) / vectors.shape[1])
