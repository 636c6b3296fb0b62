"""Estimate the whole recording of one body, from each gap in it to the next."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rotations._support.faults import warn
from rotations._support.types import Array
from rotations.estimation._model import GAP_SECONDS, GAP_STEPS, UP
from rotations.estimation._offline import checks
from rotations.estimation._offline.bins import Sensor
from rotations.estimation._offline.magnetometer import Windows
from rotations.estimation._offline.stretch import Stretch
from rotations.estimation._samples import usual_step
from rotations.euler_zyx import EulerZYX
from rotations.unit_quaternion import UnitQuaternion


class BodyEstimate(NamedTuple):
    """The quaternions and the bias at each time, and the magnetometer's offset."""

    quaternions: Array
    bias: Array
    offset: Array


def estimate_body(
    times: Array,
    gyro: Array,
    gravity: Sensor,
    field: Sensor | None,
    max_bias: float,
    *,
    unit_is_named: bool,
) -> BodyEstimate:
    """Estimate one body, and warn if the data show that the result cannot be trusted."""
    spans = _spans(times, gravity)
    stretches = [_stretch(times[rows], gyro[rows], gravity, field, max_bias) for rows in spans]
    offset = _windows(stretches, [s.frame for s in stretches]).offset() if field else np.zeros(3)
    unit_doubt = checks.units(times, gyro, gravity, field, offset, unit_is_named=unit_is_named)
    fits = [stretch.fit(offset) for stretch in stretches]
    doubts = checks.sensors(
        np.concatenate([stretch.missed_angles for stretch in stretches]),
        np.concatenate([fit.forces for fit in fits]),
        _windows(stretches, [fit.attitudes for fit in fits]).distortion(offset) if field else 0.0,
        max(fit.extra_noise for fit in fits),
    )
    sure_bias, guess = max(s.sure_bias for s in stretches), max(fit.guessed_bias for fit in fits)
    # A wrong unit also fails the other checks, whose advice would then mislead.
    for doubt in (
        [unit_doubt] if unit_doubt else [*doubts, *checks.bias(sure_bias, guess, max_bias)]
    ):
        warn(doubt)

    q, bias = np.empty((len(times), 4)), np.empty(gyro.shape)
    last = None
    for rows, stretch, (path, own_bias, *_) in zip(spans, stretches, fits, strict=True):
        if not stretch.field:
            path = _heading_change(path[0], last) * path
        count = rows.stop - rows.start
        q[rows], bias[rows], last = path.coordinates[:count], own_bias[:count], path[count - 1]
        if rows.start and q[rows.start] @ q[rows.start - 1] < 0:
            q[rows] *= -1
    return BodyEstimate(q, bias, offset)


def _windows(stretches: list[Stretch], frames: list[UnitQuaternion]) -> Windows:
    pairs = zip(stretches, frames, strict=True)
    return Windows.joined([Windows.of(s.times, frame, s.field) for s, frame in pairs if s.field])


def _spans(times: Array, gravity: Sensor) -> list[slice]:
    """The rows from each gap to the next."""
    starts = np.flatnonzero(np.diff(times) > max(GAP_SECONDS, GAP_STEPS * usual_step(times))) + 1
    # A stretch with no accelerometer reading cannot stand alone, and stays with its neighbour.
    first, last = times[np.append(0, starts)], times[np.append(starts - 1, -1)]
    has_readings = gravity.times.searchsorted(last, "right") > gravity.times.searchsorted(first)
    starts = starts[has_readings[1:] & np.logical_or.accumulate(has_readings)[:-1]]
    return [slice(start, stop) for start, stop in pairwise([0, *starts.tolist(), len(times)])]


def _stretch(
    times: Array, gyro: Array, gravity: Sensor, field: Sensor | None, max_bias: float
) -> Stretch:
    gravity, field = gravity.between(*times[[0, -1]]), field and field.between(*times[[0, -1]])
    if len(times) == 1:  # One row has no step, so it gets a second of rest after it.
        times, gyro = np.append(times, times + 1), np.zeros((2, 3))
    return Stretch(times, gyro, gravity, field if field and len(field.times) else None, max_bias)


def _heading_change(first: UnitQuaternion, before_gap: UnitQuaternion | None) -> UnitQuaternion:
    """The turn about the vertical after which the yaw starts at 0, or a gap holds no such turn."""
    if before_gap is None:
        return EulerZYX(yaw=-first.to(EulerZYX, strict=False).yaw).to(UnitQuaternion)
    return (before_gap * first.inv()).swing_twist(UP)[1]
