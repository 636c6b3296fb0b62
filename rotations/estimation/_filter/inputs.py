"""Read the arguments of `ImuFilter`."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import RATE, read, read_duration, read_numpy
from rotations._support import tensors
from rotations._support.faults import Failure, raise_for, warn
from rotations._support.shapes import as_array, as_data, batch_shape, broadcast_shape, float_layout
from rotations._support.types import Array, Data, Duration, Shape
from rotations.errors import InvalidAttitudeError, RotationError
from rotations.estimation._filter.step import CHECK, LONG_STEPS, LONGEST_STEP

MISSING = (0.0, 0.0, 0.0)

# Longer steps, in seconds, are probably milliseconds or microseconds. With a gyro alone, a caller
# may choose long steps on purpose.
_LONG_STEP, _LONG_STEP_OF_GYRO = 1.5, 100.0
# If this many steps in a row are each longer than the last, that is no chance.
_FEWEST_TIMES = 20


def read_sample(value: ArrayLike, name: str, unit: str | None = None) -> Data:
    """Read one vector, or one for each body. A tensor is converted to NumPy."""
    if tensors.is_enabled:
        value = read_numpy(value, (3,), name, unit)
        return as_data(as_array(value, (3,)), (3,))
    return read(value, (3,), name, unit)


def read_step(dt: Duration) -> Data:
    """Read a duration, or one for each body, like `read_sample`."""
    if tensors.is_enabled and tensors.is_tensor(dt):
        dt = read_numpy(dt, (), "dt")
    return read_duration(float(dt) if type(dt) is np.float64 else dt, "dt")


def read_rows(
    dt: Duration, gyro: ArrayLike, accelerometer: ArrayLike | None, magnetometer: ArrayLike | None
) -> tuple[Shape, list[Iterable[Data]]]:
    """Check the arguments of `update_many`. Return the batch's shape, and the rows of each."""
    rates = read_numpy(gyro, (3,), "gyro", RATE)
    if rates.ndim < 2:
        raise InvalidAttitudeError(
            "Expected gyro of shape (N, ..., 3), with time on the first axis, got shape (3,). For "
            "one sample, call update."
        )
    steps, count = as_array(read_step(dt), ()), len(rates)
    series = {"dt": (steps if steps.ndim else np.full(count, steps))[..., None], "gyro": rates}
    for name, value in (("accelerometer", accelerometer), ("magnetometer", magnetometer)):
        if value is not None:
            series[name] = read_numpy(value, (3,), name)
    for name, values in series.items():
        if values.ndim < 2 or len(values) != count:
            raise InvalidAttitudeError(
                f"The lengths differ: gyro has {count} rows, and {name} has "
                f"{len(values) if values.ndim > 1 else 'no axis of time'}. Pass one row of each "
                "for every step. A row of NaN stands for a missing reading."
            )
    bodies = broadcast_shape(*(batch_shape(values, (3,))[1:] for values in series.values()))
    # One check of all rows gives the mask of every bad one.
    CHECK.run(_with_body_axes(series["dt"], bodies)[..., 0], _with_body_axes(rates, bodies))
    _check_unit(series["dt"], _LONG_STEP_OF_GYRO if accelerometer is None else _LONG_STEP)
    names = "dt", "gyro", "accelerometer", "magnetometer"
    return (count, *bodies), [_rows(series[x]) if x in series else repeat(MISSING) for x in names]


def _check_unit(steps: Array, long_step: float) -> None:
    """Refuse steps that are surely times or in another unit, and warn of those that may be."""
    if len(steps) < 2 or steps.max(initial=0) < _LONG_STEP:
        return
    usual = np.quantile(steps, 0.5, axis=0, method="lower").max()
    raise_for(Failure(LONG_STEPS, (usual >= LONGEST_STEP) & (steps[..., 0] >= usual), usual))
    if len(steps) >= _FEWEST_TIMES and (np.diff(steps, axis=0) > 0).all():
        raise RotationError(
            "Every step dt is longer than the one before, so these seem to be times. Pass their "
            "differences in seconds, as np.diff(times, prepend=times[0]). If they are steps, call "
            "update for each."
        )
    if usual > long_step:
        warn(f"The steps dt are read as seconds, so they last {usual:.3g} s. Check their unit.")


def _rows(values: Array) -> Iterable[Data]:
    """The rows as operands of a kernel: tuples for one body, and arrays for several."""
    values = np.ascontiguousarray(values, np.float64)
    if values.ndim == 2:
        return float_layout(values.shape[1]).iter_unpack(values.tobytes())
    return values[..., 0] if values.shape[-1] == 1 else values


def _with_body_axes(values: Array, bodies: Shape) -> Array:
    """Add axes of length 1 after the first, so that time does not broadcast with the bodies."""
    return np.expand_dims(values, tuple(range(1, len(bodies) + 3 - values.ndim)))
