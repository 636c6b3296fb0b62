"""Read what callers pass: check its type, unit and shape, and never change it."""

from rotations._inputs.containers import select_rows, table_columns, unpack
from rotations._inputs.numbers import as_any_array, as_real_array, read, read_finite, read_numpy
from rotations._inputs.options import read_axis, read_frame, read_pair, read_shape, read_tolerance
from rotations._inputs.times import (
    LARGEST_TICK,
    SECOND,
    Ticks,
    Timestamps,
    in_seconds,
    read_duration,
    read_one_duration,
    read_timestamps,
)
from rotations._inputs.units import (
    ACCELERATION,
    DEGREES,
    IF_ANGLE,
    JERK,
    LINEAR_ACCELERATION,
    METRES,
    RADIANS,
    RATE,
    RATIO,
    SPEED,
    UNKNOWN,
)

__all__ = [
    "ACCELERATION",
    "DEGREES",
    "IF_ANGLE",
    "JERK",
    "LARGEST_TICK",
    "LINEAR_ACCELERATION",
    "METRES",
    "RADIANS",
    "RATE",
    "RATIO",
    "SECOND",
    "SPEED",
    "UNKNOWN",
    "Ticks",
    "Timestamps",
    "as_any_array",
    "as_real_array",
    "in_seconds",
    "read",
    "read_axis",
    "read_duration",
    "read_finite",
    "read_frame",
    "read_numpy",
    "read_one_duration",
    "read_pair",
    "read_shape",
    "read_timestamps",
    "read_tolerance",
    "select_rows",
    "table_columns",
    "unpack",
]
