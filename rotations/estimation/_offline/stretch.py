"""Estimate one stretch of a recording, which has no gap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rotations._compiler import Kernel, Symbols
from rotations._math import exponential, quaternion
from rotations._series.running_products import products_from
from rotations._support.types import Array
from rotations.estimation import _model
from rotations.estimation._offline.bins import Bins, Means, Sensor
from rotations.estimation._offline.clipping import missed_angles
from rotations.estimation._offline.rests import find_rests
from rotations.estimation._offline.smoother import Evidence, Smoother
from rotations.estimation._samples import frame_at, lengths
from rotations.unit_quaternion import UnitQuaternion

# The body keeps one axis up if the mean of up in the body is this long. It tilts by under 15° then.
_SAME_VERTICAL = 0.97


def _step(gyro: Symbols, bias: Symbols, scale: Symbols, dt: Symbols) -> Symbols:
    rate = gyro - bias
    return exponential.exp((rate + scale @ rate) * dt)


def _step_variance(gyro: Symbols, previous: Symbols, dt: Symbols) -> Symbols:
    change = gyro - previous
    variance: Symbols = _model.angle_variance(gyro @ gyro, change @ change, dt)
    return variance / dt


_STEP = Kernel(_step, (3,), (3,), (3, 3), ())
_VARIANCE_RATE = Kernel(_step_variance, (3,), (3,), ())
_CORRECTED = Kernel(lambda c, f: quaternion.normalize(quaternion.product(c, f)), (4,), (4,))


class Fit(NamedTuple):
    """The attitude and the bias at each time, `Smoother.forces`, and `Estimate.extra_noise`."""

    attitudes: UnitQuaternion
    bias: Array
    forces: Array
    extra_noise: float
    guessed_bias: float  # about the vertical, if it comes from a steady rate that may be a turn


class Stretch:
    """The rows between two gaps. There are two or more, and the accelerometer has a reading."""

    def __init__(
        self, times: Array, gyro: Array, gravity: Sensor, field: Sensor | None, max_bias: float
    ) -> None:
        self.times, self.gyro, self.gravity, self.field = times, gyro, gravity, field
        self._bins = bins = Bins(times)
        self._max_bias = max_bias
        self._rates = bins.of_gyro_rows(gyro)
        sensors = [bins.of_sensor(sensor) for sensor in (gravity, field) if sensor]
        self._resting, self.sure_bias = find_rests(bins, self._rates, sensors, max_bias)
        at_rest = self._rates[self._resting]
        self._first_bias = np.median(at_rest, axis=0) if len(at_rest) else np.zeros(3)
        self.frame = self._integrated(tuple(self._first_bias.tolist()), np.zeros((3, 3)))
        self._clipped_times, self.missed_angles = missed_angles(times, gyro)

    def fit(self, field_offset: Array) -> Fit:
        """Estimate the attitude, after `field_offset` is subtracted from the magnetometer."""
        bins, field = self._bins, self.field
        if field and field_offset.any():
            field = field._replace(vectors=field.vectors - field_offset)
        evidence = Evidence(
            bins=bins,
            rates=self._rates,
            resting=self._resting,
            variance_rate=self._variance_rate(),
            axes=bins.of_gyro_rows(self.frame.as_matrix().reshape(-1, 9)).reshape(-1, 3, 3),
            gravity=self._in_frame(self.gravity),
            field=field and self._in_frame(field),
        )
        smoother = Smoother(evidence, self._first_bias, self._max_bias)
        estimate = smoother.solve()
        # Between two nodes the errors of bias and scale follow the motion, and a line cannot take
        # them back. So integrate again without those errors, and keep the attitudes of the nodes.
        bias = bins.at_rows(estimate.bias)
        bias *= (self._max_bias / np.maximum(lengths(bias), self._max_bias))[:, None]
        frame = self._integrated(bias[1:], estimate.scale)
        rows = np.searchsorted(self.times, bins.centres)
        change = bins.at_nodes((self.frame[rows] * frame[rows].inv()).coordinates)
        correction = (estimate.correction * UnitQuaternion.nearest(change)).continuous()
        attitudes = _CORRECTED.run(bins.at_rows(correction.coordinates), frame.coordinates)
        path = UnitQuaternion._wrap(attitudes)
        up = path[rows].apply(_model.UP, inverse=True).mean(axis=0)
        is_guess = not field and self._resting.any() and lengths(up) > _SAME_VERTICAL
        guess = abs(self._first_bias @ up) * is_guess
        return Fit(path, bias, smoother.forces(estimate), estimate.extra_noise, guess)

    def _integrated(self, bias: Array | tuple[float, ...], scale: Array) -> UnitQuaternion:
        steps = _STEP.run(self.gyro[1:], bias, tuple(scale.ravel().tolist()), np.diff(self.times))
        return UnitQuaternion._from_array(products_from(np.array([1.0, 0, 0, 0]), steps))

    def _in_frame(self, sensor: Sensor) -> Means:
        vectors = frame_at(self.times, self.frame, sensor.times).apply(sensor.vectors)
        return self._bins.of_sensor(Sensor(sensor.times, vectors))

    def _variance_rate(self) -> Array:
        """How fast the variance of the integrated angle grows in each bin, in rad²/s."""
        bins = self._bins
        rows = _VARIANCE_RATE.run(self.gyro[1:], self.gyro[:-1], np.diff(self.times))
        clipped_bins = ((self._clipped_times - self.times[0]) / bins.seconds).astype(np.intp)
        missed = np.bincount(
            clipped_bins.clip(max=bins.count - 1), self.missed_angles**2, bins.count
        )
        return np.asarray(
            bins.of_gyro_rows(np.append(0.0, rows)[:, None])[:, 0] + missed / bins.seconds
        )
