"""Strictly increasing times, and where other instants fall among them."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotations._inputs import LARGEST_TICK, SECOND, Ticks, Timestamps, in_seconds, read_timestamps
from rotations._series.clock_faults import rows_of_one_run
from rotations._series.ordering import longest_increasing
from rotations._support.faults import Failure, Fault, raise_for, warn
from rotations._support.shapes import read_only
from rotations._support.types import Array, Mask
from rotations.errors import InvalidAttitudeError, RotationError

# Bare numbers are probably not seconds if they are this large, which is 3,000 years, or if they are
# integers with steps this long.
_SUSPICIOUS_TIME, _SUSPICIOUS_STEP = 1e11, 1000
_NANOSECOND = SECOND // 10**9
# A step that is this many seconds shorter in UTC than on a uniform clock holds a leap second.
_LEAST_LOST_TIME = 1e-6
_SAMPLE_SIZE = 100_000  # This many timestamps are enough to find the usual step.

# A way out for an error, from the times and the mask of the rows that are out of order.
_Advice = Callable[[Timestamps, Mask], str]

_DROP_ROWS = "Drop those rows, or let Trajectory.from_log or PoseTrajectory.from_log do it"
NO_TIME = Fault(InvalidAttitudeError, "A time is NaN, NaT, infinite or masked", "Drop those rows")
_MERGED = Fault(
    RotationError,
    "Times must increase, but integers this large are repeated once they are float seconds",
    'Name their unit, such as unit="ns"',
)


class TimeLookup(NamedTuple):
    """Where some instants fall. For those outside the span, only `beyond` means anything."""

    row: NDArray[np.intp]  # the last sample that is not later
    elapsed: Array  # seconds since that sample
    beyond: Array  # seconds outside the span, or 0
    missing: Mask


class Timeline:
    """The times of a series. Differences are taken before any rounding to seconds."""

    def __init__(self, timestamps: Timestamps, *, unit_is_doubtful: bool) -> None:
        self._timestamps, self.unit_is_doubtful = timestamps, unit_is_doubtful
        self._ticks, self._tick_length = timestamps.ticks
        self.values, self.unit = read_only(timestamps.values), timestamps.unit

    @classmethod
    def read(cls, value: Any, unit: str | None, advice: _Advice | None = None) -> Timeline:
        """A copy of a caller's times, refused unless they increase.

        `advice` may replace the usual way out for times that are not in order.
        """
        return cls._checked(_read_series(value, unit), advice)

    @classmethod
    def read_usable_rows(cls, value: Any, unit: str | None, usable: Mask) -> tuple[Timeline, Mask]:
        """Keep the most `usable` rows that are in order, in one run. Return their mask too."""
        timestamps = _read_series(value, unit)
        if len(timestamps.values) != len(usable):
            raise InvalidAttitudeError(
                f"The lengths differ: {len(timestamps.values)} times, and {len(usable)} rows. "
                "Pass one row for each timestamp."
            )
        kept = usable & ~timestamps.missing
        if not kept.any():
            raise InvalidAttitudeError(
                "No row holds both a time and an attitude. Check the columns.", mask=~kept
            )
        kept = rows_of_one_run(timestamps.ticks.counts, ~timestamps.missing, usable)
        return cls._checked(timestamps.take(kept)), kept

    @classmethod
    def _checked(cls, timestamps: Timestamps, advice: _Advice | None = None) -> Timeline:
        ticks = timestamps.ticks.counts
        if timestamps.missing.any() or not (ticks[1:] > ticks[:-1]).all():
            raise_for(Failure(NO_TIME, timestamps.missing), *_order_failures(timestamps, advice))
        first, last = ticks[[0, -1]].tolist()
        if not last - first <= (sys.float_info.max if ticks.dtype.kind == "f" else LARGEST_TICK):
            raise InvalidAttitudeError("The span of the times overflows. Use a coarser unit.")
        is_bare = timestamps.kind == "numbers" and timestamps.unit is None
        unit_is_doubtful = is_bare and max(abs(first), abs(last)) >= _SUSPICIOUS_TIME
        values = timestamps.values.astype(np.float64) if is_bare else timestamps.values.copy()
        if is_bare and ticks.dtype.kind == "i" and len(ticks) > 1:
            unit_is_doubtful = unit_is_doubtful or bool(
                np.mean(np.diff(ticks[:_SAMPLE_SIZE]) >= _SUSPICIOUS_STEP) >= 0.5
            )
            raise_for(Failure(_MERGED, np.append(False, values[1:] == values[:-1])))
        exact = timestamps.exact and timestamps.exact._replace(counts=ticks.copy())
        own = timestamps._replace(values=values, missing=np.zeros((), bool), exact=exact)
        return cls(own, unit_is_doubtful=unit_is_doubtful)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> Timeline:
        return Timeline(self._timestamps.take(rows), unit_is_doubtful=self.unit_is_doubtful)

    def get_state(self) -> tuple[Any, ...]:
        """What `from_state` needs beside the unit: the times, and maybe their precision."""
        was_whole = self.unit_is_doubtful and np.abs(self.values[[0, -1]]).max() < _SUSPICIOUS_TIME
        times, exact = (
            self.values.astype(np.int64) if was_whole else self.values,
            self._timestamps.exact,
        )
        if exact or self._timestamps.epsilon > sys.float_info.epsilon:
            return times, self._timestamps.epsilon, *(exact or ())
        return (times,)

    @classmethod
    def from_state(cls, unit: str | None, times: Any, *precision: Any) -> Timeline:
        """Build a timeline again, with any doubt about its unit."""
        timestamps = _read_series(times, unit)
        if precision:
            epsilon, *exact = precision
            timestamps = timestamps._replace(
                exact=Ticks(*exact) if exact else None, epsilon=epsilon
            )
        return cls._checked(timestamps)

    @property
    def unit_is_named(self) -> bool:
        """Whether the caller said what the unit is, and did not pass bare numbers."""
        return self._timestamps.kind != "numbers" or self.unit is not None

    def warn_if_unit_is_doubtful(self) -> None:
        """Warn if the times may not be seconds. Call this wherever the unit changes a result."""
        if self.unit_is_doubtful:
            warn(
                "The times are read as seconds, but look like stamps in a finer unit. Pass "
                'unit="ms", "us" or "ns" with them, or unit="s" if they are seconds.'
            )

    def steps(self, start: int = 0, stop: int | None = None) -> Array:
        """The lengths in seconds of the steps from `start` up to `stop`."""
        ticks = self._ticks[start : None if stop is None else stop + 1]
        return in_seconds(ticks[1:] - ticks[:-1], self._tick_length)

    def steps_from(self, rows: NDArray[np.intp]) -> Array:
        """The lengths in seconds of the steps that start at `rows`; 0 from the last."""
        ends = self._ticks.take(rows + 1, mode="clip")
        return in_seconds(ends - self._ticks[rows], self._tick_length)

    def elapsed(self) -> Array:
        """The seconds since the first time."""
        return in_seconds(self._ticks - self._ticks[0], self._tick_length)

    def seconds(self, start: int, stop: int) -> Array:
        """The times of these rows in seconds; dates count from the first of all."""
        origin = self._ticks[0] if self._timestamps.kind == "dates" else 0
        return in_seconds(self._ticks[start:stop] - origin, self._tick_length)

    def seconds_after(self, other: Timeline) -> float:
        """How many seconds the first time lies after the first time of `other`."""
        if (self._timestamps.kind == "dates") != (other._timestamps.kind == "dates"):
            raise InvalidAttitudeError(
                "One log has dates, and the other has not. Give both times of the same kind."
            )
        own, others = (line._timestamps.ticks_of_values for line in (self, other))
        first, other_first = (Fraction(t.counts[0].item()) * t.length for t in (own, others))
        return float((first - other_first) / SECOND)

    def shifted(self, seconds: float, like: Timeline) -> Timeline:
        """The same times, later by `seconds`, in the kind and the unit of `like`.

        Dates and fine ticks move by whole microseconds.
        """
        counts, length = self._timestamps.ticks_of_values
        target, microseconds = like._timestamps.ticks_of_values.length, round(seconds * 1e6)
        if like._timestamps.kind != "numbers":
            is_number = self._timestamps.kind == "numbers"
            values = (
                np.round(counts * (length / _NANOSECOND)).astype("m8[ns]")
                if is_number
                else self.values
            )
            values = values + np.timedelta64(microseconds, "us")
        elif counts.dtype.kind != "f" and length % target == 0 and target * 10**6 <= SECOND:
            values = counts * (length // target) + microseconds * (SECOND // target // 10**6)
        else:
            values = counts * (length / target) + seconds * (SECOND / target)
        return Timeline.read(values, like.unit)

    def rounding(self, rows: Any = (0, -1)) -> Array:
        """How many seconds rounding may have added to a difference of times near `rows`."""
        first, last = self._ticks[[0, -1]].tolist()
        is_float = self._ticks.dtype.kind == "f"
        counts: Any = 2 * math.ulp(max(abs(first), abs(last)) if is_float else last - first)
        # This term counts only for narrow floats, whose error is large enough to depend on the row.
        given = self._timestamps.epsilon * is_float * np.abs(self._ticks.take(rows, mode="wrap"))
        return in_seconds(np.maximum(counts, given), self._tick_length)

    def locate(self, value: Any) -> TimeLookup:
        """Where a caller's instants fall. Bare numbers are in this timeline's unit."""
        timestamps = read_timestamps(value, self.unit)
        if timestamps.kind != self._timestamps.kind and not timestamps.missing.all():
            raise InvalidAttitudeError(
                f"Expected times of the trajectory's kind, {self._timestamps.kind}, "
                f"got {timestamps.kind}. Give {self._timestamps.kind}, as in trajectory.times."
            )
        (ticks, length), asked = _on_one_clock(self._timestamps, timestamps)
        with np.errstate(all="ignore"):
            whole, part, approximate = _in_ticks_like(ticks, length, asked, timestamps.missing)
            inside = np.clip(whole, ticks[0], ticks[-1])
            row = np.searchsorted(ticks, inside, side="right") - 1
            # Far from the span the exact difference may overflow, so use the approximate one.
            distance = np.maximum(ticks[0] - approximate, approximate - ticks[-1])
            exact = np.abs((whole - inside) + part * ((whole >= ticks[-1]) | (whole < ticks[0])))
            beyond = np.where(distance > LARGEST_TICK / 2, distance, exact)
            if ticks.dtype.kind == "i":
                beyond = np.where(
                    np.abs(approximate) > LARGEST_TICK, np.maximum(distance, 1), beyond
                )
            elapsed = (inside - ticks[row]) + part
        if timestamps.kind == "dates" and self._timestamps.exact and not timestamps.exact:
            self._warn_at_leap_seconds(ticks, row, elapsed)
        return TimeLookup(
            row, in_seconds(elapsed, length), in_seconds(beyond, length), timestamps.missing
        )

    def _warn_at_leap_seconds(self, dates: Any, row: Any, elapsed: Any) -> None:
        """The dates of NumPy have no leap second, so they cannot name an instant near one."""
        following = np.minimum(row + 1, len(self) - 1)
        lost = self.steps_from(row) - in_seconds(dates[following] - dates[row], _NANOSECOND)
        is_merged = (row > 0) & (dates[row] == dates[row - 1])
        if np.any(is_merged | ((elapsed > 0) & (lost > _LEAST_LOST_TIME))):
            warn(
                "A time lies in or beside a leap second, which the dates of NumPy cannot show. "
                "Pass the times as astropy's Time, as they were given to the trajectory."
            )


def _on_one_clock(own: Timestamps, asked: Timestamps) -> tuple[Ticks, Ticks]:
    """Both times as exact ticks, if those can be compared with no rounding, or else as values."""
    pair = own.ticks, asked.ticks
    are_comparable = bool(own.exact and asked.exact and own.exact.length == asked.exact.length)
    if own.kind != "dates":  # Exact dates count the leap seconds, and NumPy's do not.
        are_comparable |= all(ticks.counts.dtype.kind == "i" for ticks in pair)
    return pair if are_comparable else (own.ticks_of_values, asked.ticks_of_values)


def _in_ticks_like(own: Any, length: int, asked: Ticks, missing: Mask) -> tuple[Any, Any, Any]:
    """Instants in ticks of `length`: whole ones, a fraction, and a float that cannot wrap."""
    given = np.where(missing, 0, asked.counts)
    approximate = given * (asked.length / length)
    if own.dtype.kind == "f":
        return approximate, 0.0, approximate
    common = math.gcd(asked.length, length)
    up, down = asked.length // common, length // common
    if given.dtype.kind == "f" or max(up, down) > LARGEST_TICK:
        whole = np.floor(approximate)
        return whole.astype(np.int64), approximate - whole, approximate
    whole, rest = np.divmod(given, down)
    more, rest = np.divmod(rest * up, down)
    return whole * up + more, rest / down, approximate


def _read_series(value: Any, unit: str | None) -> Timestamps:
    timestamps = read_timestamps(value, unit)
    if timestamps.values.ndim != 1 or len(timestamps.values) == 0:
        raise InvalidAttitudeError(
            f"Expected times of shape (N,), N >= 1, got shape {timestamps.values.shape}."
        )
    return timestamps


def _order_failures(timestamps: Timestamps, advice: _Advice | None) -> list[Failure]:
    """Mark the fewest rows that must be dropped for the times to increase."""
    kept, (ticks, length) = ~timestamps.missing, timestamps.ticks
    if not kept.any():
        return []
    with np.errstate(all="ignore"):
        kept[kept] = longest_increasing(ticks[kept])
        # A dropped row is either not later than the kept row before it, or not earlier than the
        # kept row after it.
        good, rows = ticks[kept], np.flatnonzero(~kept)
        above, own = np.cumsum(kept)[rows] - 1, ticks[rows]
        early = (above >= 0) & (own <= good[above])
        neighbour = good[np.where(early, above, np.minimum(above + 1, len(good) - 1))]
        gap = np.zeros(len(kept))
        gap[rows] = np.abs(in_seconds(own - neighbour, length))
    remedy = advice(timestamps, ~kept) if advice else _DROP_ROWS
    repeated = Fault(RotationError, "Times must increase, but one is repeated", remedy)
    backward = repeated._replace(cause="Times must increase, but they go backward by {amount} s")
    return [Failure(repeated, ~kept & (gap == 0)), Failure(backward, ~kept, gap)]
