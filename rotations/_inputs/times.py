"""Times and durations, from numbers, NumPy, `datetime`, tables and quantities."""

from __future__ import annotations

import datetime
import math
import numbers
import sys
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotations._compiler import holds_symbols
from rotations._inputs.astropy_times import is_astropy_time, read_astropy_time
from rotations._inputs.containers import spread_mask, unpack, with_blanks
from rotations._inputs.numbers import as_real_array, is_missing, read
from rotations._inputs.units import SECONDS, Unit
from rotations._support import tensors
from rotations._support.faults import check_option
from rotations._support.shapes import as_array
from rotations._support.types import Array, Data, Mask
from rotations.errors import InvalidAttitudeError, RotationError

_UNITS = ("s", "ms", "us", "ns")

# In attoseconds, NumPy's finest unit, so that every length is a whole number.
SECOND = 10**18
_LENGTHS = {
    "W": 604_800 * SECOND,
    "D": 86_400 * SECOND,
    "h": 3600 * SECOND,
    "m": 60 * SECOND,
    "generic": SECOND,
    **{unit: SECOND // 1000**i for i, unit in enumerate((*_UNITS, "ps", "fs", "as"))},
}
LARGEST_TICK = 2**63 - 1


_FLOAT64_EPSILON = sys.float_info.epsilon


class Ticks(NamedTuple):
    """Times as int64 or float64 `counts` of a tick, whose `length` is in attoseconds."""

    counts: NDArray[Any]
    length: int


class Timestamps(NamedTuple):
    """Times of any shape.

    Attributes:
        values: Floats, integers, `datetime64` or `timedelta64`. It may be the caller's own array.
        unit: The unit of numbers, if it is known.
        exact: The same times, if `values` cannot give their differences exactly: a quantity in its
            own unit, or astropy's `Time` on a clock with no leap seconds.
        epsilon: The relative rounding error of the floats that the caller gave.
    """

    values: NDArray[Any]
    missing: Mask
    unit: str | None
    exact: Ticks | None = None
    epsilon: float = _FLOAT64_EPSILON

    @property
    def kind(self) -> str:
        """What the times are, in words."""
        return {"M": "dates", "m": "durations"}.get(self.values.dtype.kind, "numbers")

    @property
    def ticks(self) -> Ticks:
        """The times, as exactly as they are known."""
        return self.exact or self.ticks_of_values

    @property
    def ticks_of_values(self) -> Ticks:
        """The times, as `values` shows them."""
        if self.kind != "numbers":
            unit, count = np.datetime_data(self.values.dtype)
            return Ticks(self.values.view(np.int64), _LENGTHS[unit] * count)
        is_float = self.values.dtype.kind == "f"
        counts = self.values if is_float else self.values.astype(np.int64, copy=False)
        return Ticks(counts, _LENGTHS[self.unit or "s"])

    def take(self, rows: Any) -> Timestamps:
        """Some rows of a series, none of which is missing."""
        exact = self.exact and self.exact._replace(counts=self.exact.counts[rows])
        return self._replace(values=self.values[rows], missing=np.zeros((), bool), exact=exact)


def in_seconds(counts: Any, length: int, second: int = SECOND) -> Array:
    """Ticks of `length` attoseconds as seconds, or another unit, with one rounding."""
    with np.errstate(all="ignore"):
        is_longer = length >= second
        return np.asarray(counts * (length / second) if is_longer else counts / (second / length))


def read_timestamps(value: Any, unit: str | None = None, name: str = "times") -> Timestamps:
    """Times as they came; bare numbers are in `unit`, and a quantity is converted to it."""
    if unit is not None:
        check_option(unit, _UNITS, "unit")
    if is_astropy_time(value):
        dates, nanoseconds, missing = read_astropy_time(value, name)
        return Timestamps(dates, missing, None, Ticks(nanoseconds, _LENGTHS["ns"]))
    values, missing, own_unit = unpack(value)
    timestamps = _read_bare(values, unit, name)
    if missing is not False:
        missing = timestamps.missing | spread_mask(missing, timestamps.values)
        timestamps = timestamps._replace(missing=np.asarray(missing))
    return _converted(timestamps, own_unit, unit or SECONDS, name) if own_unit else timestamps


def _converted(bare: Timestamps, own: Unit, unit: str, name: str) -> Timestamps:
    """The numbers of a quantity, which are in its `own` unit, as times in `unit`."""
    # Fifteen digits remove the rounding error from a scale such as 1e-3.
    digits, power = f"{own.factor(SECONDS, name):.14e}".split("e")
    length = max(1, int(digits.replace(".", "")) * 10 ** (int(power) + 36) // 10**32)
    exact = Ticks(bare.ticks.counts, length)
    values = in_seconds(*exact, _LENGTHS[unit])
    return bare._replace(
        values=values, missing=np.asarray(bare.missing | np.isinf(values)), unit=unit, exact=exact
    )


def _read_bare(value: Any, unit: str | None, name: str) -> Timestamps:
    """Read anything that `unpack` returns."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple):
        kinds = set(map(type, value))
        if len(kinds) > 1 or not kinds <= {float, int, np.float32, np.float64, np.int64}:
            return _from_entries(value, unit, name)
    if hasattr(value, "as_integer_ratio") and not isinstance(value, int | float | np.generic):
        return _from_exact_number(value, unit, name)
    if (time := _numpy_time(value)) is not None:
        value = np.asarray(time)
    kind = value.dtype.kind if isinstance(value, np.ndarray) else "f"
    if kind in "US" or isinstance(value, str):
        raise _text_error(name)
    if kind in "mM":
        values = _in_fixed_unit(value.astype(value.dtype.newbyteorder("="), copy=False), name)
        return Timestamps(values, np.asarray(np.isnat(values)), None)
    values = as_real_array(value, name)
    if values.dtype.kind in "iu":
        return Timestamps(values, np.asarray(values > np.uint64(LARGEST_TICK)), unit)
    epsilon = float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else 0.0
    values = as_array(values, ())
    missing = np.asarray(~np.isfinite(values))
    return Timestamps(values, missing, unit, epsilon=max(epsilon, _FLOAT64_EPSILON))


def _from_exact_number(value: Any, unit: str | None, name: str) -> Timestamps:
    """A `Decimal` or a `Fraction`, as databases give them. A float would lose their last digits."""
    rounded = _read_bare(as_real_array(value, name), unit, name)
    if rounded.missing:
        return rounded
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1 and abs(numerator) <= LARGEST_TICK:
        rounded = rounded._replace(values=np.asarray(numerator, np.int64))
    count, rest = divmod(numerator * _LENGTHS[unit or "s"], denominator * _LENGTHS["ns"])
    if rest or abs(count) > LARGEST_TICK:
        return rounded
    return rounded._replace(exact=Ticks(np.asarray(count, np.int64), _LENGTHS["ns"]))


def read_duration(value: Any, name: str) -> Data:
    """A duration or a batch of them, in seconds; NaN where one is missing."""
    if type(value) is float:
        return (value,)
    if tensors.is_enabled and (tensors.is_tensor(value) or tensors.is_compiling()):
        return read(value, (), name)
    if (
        type(value) is int
        or (type(value) is np.ndarray and value.dtype.kind == "f")
        or holds_symbols(value)
    ):
        return read(value, (), name)
    timestamps = read_timestamps(value, None, name)
    if timestamps.kind == "dates":
        raise InvalidAttitudeError(f"Expected {name} as a duration, got a date. Subtract two.")
    return read(np.where(timestamps.missing, math.nan, in_seconds(*timestamps.ticks)), (), name)


def read_one_duration(value: Any, name: str) -> float:
    """One duration in seconds, zero or more; it may be infinite."""
    seconds = read_duration(value, name)
    if isinstance(value, float):
        seconds = (float(value),)
    if not isinstance(seconds, tuple) or not seconds[0] >= 0:
        raise RotationError(f"Expected {name} as one duration, zero or more, got {value!r}.")
    return seconds[0]


def _text_error(name: str) -> InvalidAttitudeError:
    return InvalidAttitudeError(
        f'Expected {name} as numbers or times, got text. Parse dates with np.asarray(times, "M8"), '
        "or pandas.to_datetime if they name a zone."
    )


def _numpy_time(entry: Any) -> Any:
    """One time of Python's or pandas' as NumPy's, in UTC if it has a zone; else None."""
    if isinstance(entry, np.datetime64 | np.timedelta64):
        return entry
    if isinstance(entry, datetime.timedelta):
        if hasattr(entry, "to_timedelta64"):
            return entry.to_timedelta64()
        ticks = entry // datetime.timedelta(microseconds=1)
        return np.timedelta64(ticks, "us") if abs(ticks) <= LARGEST_TICK else np.timedelta64("NaT")
    if isinstance(entry, datetime.datetime):
        if hasattr(entry, "to_datetime64"):
            return entry.to_datetime64()
        offset = np.timedelta64(entry.utcoffset() or datetime.timedelta(0))
        return np.datetime64(entry.replace(tzinfo=None), "us") - offset
    return np.datetime64(entry) if isinstance(entry, datetime.date) else None


def _from_entries(entries: Any, unit: str | None, name: str) -> Timestamps:
    """Read a list entry by entry. NumPy would give a number the unit of the times around it."""
    blank = np.array([_is_blank(entry) for entry in entries], dtype=bool)
    given = list(compress(entries, ~blank))
    parts = [read_timestamps(entry, unit, name) for entry in given]
    if not parts:
        return Timestamps(np.full(len(blank), math.nan), blank, unit)
    _require_alike(given, parts, name)
    if parts[0].kind == "numbers":
        values = np.array([part.ticks_of_values.counts for part in parts])
    else:
        values = _in_common_unit(parts, name)
    exact, unit = None, parts[0].unit
    are_exact = all(part.exact and part.exact.length == parts[0].ticks.length for part in parts)
    if are_exact and values.dtype.kind != "i":  # Integers are exact as they are.
        unit = unit or (SECONDS if parts[0].kind == "numbers" else None)
        counts = np.array([part.ticks.counts for part in parts])
        exact = Ticks(with_blanks(counts, blank), parts[0].ticks.length)
    present = with_blanks(np.array([~part.missing for part in parts]), blank)
    epsilon = max(part.epsilon for part in parts)
    return Timestamps(with_blanks(values, blank), ~present, unit, exact, epsilon)


def _is_blank(entry: object) -> bool:
    if isinstance(entry, np.ndarray) and not entry.ndim:
        return bool(unpack(entry)[1])
    return is_missing(entry) or (
        isinstance(entry, numbers.Number | datetime.date) and entry != entry
    )


def _require_alike(given: list[Any], parts: list[Timestamps], name: str) -> None:
    zoned = {e.utcoffset() is not None for e in given if isinstance(e, datetime.datetime)}
    if len({part.kind for part in parts}) > 1 or len(zoned) > 1:
        raise InvalidAttitudeError(
            f"Expected {name} of one kind, got a mix of numbers, durations, dates or dates with a "
            "zone. Give them all as one of these."
        )
    if len({part.values.shape for part in parts}) > 1:
        raise InvalidAttitudeError(f"Got ragged {name}. Give every row the same length.")


def _in_common_unit(parts: list[Timestamps], name: str) -> NDArray[Any]:
    tick = math.gcd(*{part.ticks_of_values.length for part in parts})
    unit = next(unit for unit, length in _LENGTHS.items() if tick % length == 0)
    ticks = np.array(
        [
            np.where(part.missing, 0, counts).astype(object) * (length // _LENGTHS[unit])
            for part in parts
            for counts, length in [part.ticks_of_values]
        ],
        dtype=object,
    )
    if ticks.size and np.abs(ticks).max() > LARGEST_TICK:
        raise InvalidAttitudeError(
            f"Some of the {name} overflow in {unit}, the unit of others. Give all in a coarser one."
        )
    return ticks.astype(np.int64).view(f"{parts[0].values.dtype.kind}8[{unit}]")


def _in_fixed_unit(values: NDArray[Any], name: str) -> NDArray[Any]:
    if np.datetime_data(values.dtype)[0] not in ("Y", "M"):
        return values
    if values.dtype.kind == "m":
        raise InvalidAttitudeError(
            f"Got {name} in months or years, which have no fixed length. Give days."
        )
    return values.astype("datetime64[D]")
