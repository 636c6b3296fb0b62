"""Read the arguments of `from_imu`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import RATE, Timestamps, read_numpy
from rotations._series.timeline import Timeline
from rotations._support.faults import Failure, not_finite, raise_for, warn
from rotations._support.shapes import as_array, non_finite_elements
from rotations._support.types import Array, Mask, Shape, Times
from rotations.errors import InvalidAttitudeError, UnobservableError
from rotations.estimation._offline.bins import Sensor
from rotations.estimation._samples import usual_step

# If more than this share of the times is out of order, dropping their rows would lose motion.
# The same share is too little for the overlap of two sensors' times.
_FEW_ROWS = 0.1
# A sensor whose own steps are longer than this many seconds probably counts in another unit.
_LONGEST_SENSOR_STEP = 1.5


def read_timeline(times: Times, unit: str | None, name: str) -> Timeline:
    """Read the times of a sensor. If they do not increase, the advice suits a sensor's rows."""

    def advice(stamps: Timestamps, out_of_order: Mask) -> str:
        if np.count_nonzero(out_of_order) <= max(1, _FEW_ROWS * out_of_order.size):
            return f"Keep only the rows [~error.mask] of {name}, and of each sensor at these times"
        factor = {"ms": " * 1e3", "us": " * 1e6", "ns": " * 1e9"}.get(stamps.unit or "", "")
        steps = f"np.arange(rows) / rate{factor}"
        if stamps.kind != "numbers":
            steps = f'({steps} * 1e9).astype("m8[ns]")'
        return (
            f"If {name} are too coarse, compute them from the sample rate in Hz, as "
            f"{name}[0] + {steps}. If the clock was reset, pass each run on its own"
        )

    return Timeline.read(times, unit, advice)


def read_gyro(gyro: ArrayLike, timeline: Timeline) -> Array:
    """Read the rates ``(N, ..., 3)``, of which none may be missing."""
    rates = _read_rows(gyro, "gyro", len(timeline), RATE)
    raise_for(Failure(not_finite("gyro"), non_finite_elements(rates, (3,))))
    return rates


class SensorRows(NamedTuple):
    """A sensor's rows ``(n, ..., 3)`` within the gyro's span, and their seconds since its start."""

    name: str
    seconds: Array
    rows: Array

    @classmethod
    def read(
        cls, name: str, value: ArrayLike, own_times: Times | None, timeline: Timeline, bodies: Shape
    ) -> SensorRows:
        """Read a sensor, which is at the gyro's `timeline` unless it has `own_times`."""
        own = timeline
        if own_times is not None:
            own = read_timeline(own_times, timeline.unit, f"{name}_times")
        rows, seconds = _read_rows(value, name, len(own)), timeline.elapsed()
        if rows.shape[1:-1] != bodies:
            raise InvalidAttitudeError(
                f"Expected every sensor's rows in one shape: {(len(own), *bodies, 3)} for the "
                f"{name}, got {rows.shape}."
            )
        if own is timeline:
            return cls(name, seconds, rows)
        lookup = timeline.locate(own_times)
        is_inside = lookup.beyond == 0
        advice = f"Give {name}_times on the gyro's clock, in the same unit."
        if not is_inside.any():
            raise UnobservableError(
                f"No time of the {name} lies within the gyro's times. {advice}", mask=~is_inside
            )
        if is_inside.mean() < _FEW_ROWS and usual_step(own.elapsed()) > _LONGEST_SENSOR_STEP:
            warn(f"Most times of the {name} lie outside the gyro's times. {advice}")
        used = (seconds[lookup.row] + lookup.elapsed)[is_inside]
        if len(used) > 1 / _FEW_ROWS and np.ptp(used) < _FEW_ROWS * seconds[-1]:
            warn(f"The times of the {name} cover only a small part of the gyro's times. {advice}")
        return cls(name, used, rows[is_inside])

    def of_body(self, body: Shape) -> Sensor:
        """The readings of one body, which must have some."""
        sensor = Sensor.of(self.seconds, np.moveaxis(self.rows, 0, -2)[body])
        if not len(sensor.times):
            raise UnobservableError(
                f"Every row of the {self.name} is missing or zero. "
                + ("Leave it out." if self.name == "magnetometer" else "Check its columns."),
                mask=np.ones(self.rows.shape[:-1], dtype=bool),
            )
        return sensor


def _read_rows(value: ArrayLike, name: str, count: int, unit: str | None = None) -> Array:
    rows = as_array(read_numpy(value, (3,), name, unit), (3,))
    if rows.ndim < 2 or len(rows) != count:
        own_times = "" if name == "gyro" else f", or give its own times as {name}_times"
        raise InvalidAttitudeError(
            f"Expected {name} of shape ({count}, ..., 3), got shape {rows.shape}. "
            f"Pass one row for each timestamp{own_times}."
        )
    return rows
