"""What a trajectory of attitudes and a trajectory of poses share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rotations._inputs import read_one_duration, read_timestamps
from rotations._pickles.record import Record
from rotations._series.timeline import NO_TIME, Timeline, TimeLookup
from rotations._support.faults import Failure, Fault, raise_for
from rotations._support.imports import import_on_first_use
from rotations._support.shapes import read_only
from rotations._support.types import Array, Duration, Mask, Self, Times
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError, RotationError
from rotations.pose import Pose
from rotations.twist import Twist

# The body rates at the samples: none, the angular ones, or for poses the angular and the linear.
Rates = Sequence[Array]


class TimeSeries(Record):
    """A batch of attitudes or of poses, along a timeline."""

    __slots__ = ()

    if TYPE_CHECKING:  # A subclass defines these.
        _timeline: Timeline

        @property
        def _values(self) -> Any:
            """The attitudes or the poses."""

        @property
        def _attitudes(self) -> Attitude:
            """The attitudes alone."""

        def _smoothed_values(self, window: float) -> Any:
            """The values after a fit over this many seconds."""

        def _keep_rates(self, rates: Rates) -> None:
            """Give a new trajectory its rates, with no check."""

        @property
        def _rates(self) -> Rates:
            """The body rates that were given."""

    @classmethod
    def _make(cls, timeline: Timeline, values: Any, rates: Rates = ()) -> Self:
        result = cls(timeline, values)  # type: ignore[call-arg]
        result._keep_rates(tuple(read_only(np.broadcast_to(x, (*values.shape, 3))) for x in rates))
        return result

    def __len__(self) -> int:
        return len(self._timeline)

    def __getitem__(self, key: Any) -> Self:
        """Select samples, as in ``trajectory[100:200]``.

        Args:
            key: A slice, bools of shape ``(N,)``, or increasing indices.

        Returns:
            A trajectory of those samples.

        Raises:
            RotationError: If no sample is selected, or if they are not in the order of time.
            TypeError: If the key is one index. For that, index `attitudes` or `poses`.

        Examples:
            >>> turn = Trajectory([0.0, 1.0, 2.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> turn[turn.times > 0.5].times
            array([1., 2.])
        """
        if isinstance(key, slice):
            span = range(len(self))[key]
            in_order = len(span) == 1 or (len(span) > 1 and span.step > 0)
        else:
            if isinstance(key, tuple) or np.ndim(key) != 1:
                raise TypeError(
                    "A trajectory takes a slice, a mask or a list of indices. "
                    f"For one {self._values._noun}, use trajectory.{self._values._noun}s[i]."
                )
            key = np.arange(len(self))[np.asarray(key)] if len(key) else np.empty(0, np.intp)
            in_order = len(key) > 0 and bool((key[1:] > key[:-1]).all())
        if not in_order:
            raise RotationError("Select at least one sample, each once, in the order of time.")
        return self._make(self._timeline[key], self._values[key], [x[key] for x in self._rates])

    __iter__ = None  # Otherwise Python would iterate with `__getitem__`.

    def __repr__(self) -> str:
        times, attitudes = self._timeline.values, self._attitudes
        (count, *bodies), (first, last) = attitudes.shape, times[[0, -1]]
        samples = f"{count} sample{'s' * (count > 1)}" + f" of shape {tuple(bodies)}" * bool(bodies)
        unit = "" if times.dtype.kind in "mM" else f" {self._timeline.unit or 's'}"
        name = f"{type(self).__name__}[{type(attitudes).__name__}]"
        return f"<{name}: {samples}, from {first} to {last}{unit}>"

    def __hash__(self) -> int:
        return hash(self._values)

    def __mul__(self, other: Attitude | Pose[Any]) -> Any:
        """Multiply by a constant: ``log * x`` is a mounted sensor, and ``x * log`` a new world.

        Args:
            other: One attitude or pose, or one for each of several bodies. Beside a pose, an
                attitude is a pose at the origin.

        Returns:
            A trajectory at the same times, with the class of the left operand's attitudes. It is a
            `PoseTrajectory` if either operand has a position.

        Raises:
            InvalidAttitudeError: If `other` has as many batch axes as the samples, or more.

        Examples:
            >>> body = Trajectory([0, 1], EulerZYX(yaw=[0, 0.5]))
            >>> (body * EulerZYX(yaw=1)).attitudes.yaw.round(3)
            array([1. , 1.5])
        """
        return self._product(other, is_mounting=True)

    def __rmul__(self, other: Attitude | Pose[Any]) -> Any:
        return self._product(other, is_mounting=False)

    def _product(self, other: Any, *, is_mounting: bool) -> Any:
        if not isinstance(other, Attitude | Pose):
            return NotImplemented
        if other.ndim >= self._values.ndim:
            noun = self._values._noun
            raise InvalidAttitudeError(
                f"Expected one {other._noun} beside a trajectory, got shape {other.shape}. For one "
                f"at each time, multiply trajectory.{noun}s, and build a new trajectory."
            )
        values = self._values * other if is_mounting else other * self._values
        cls, rates = type(self), self._rates
        if values._noun != self._values._noun:  # That class is built on this one.
            cls = import_on_first_use("rotations.pose_trajectory").PoseTrajectory
            rates = [*rates, *map(np.zeros_like, rates)]  # The origin of an attitude stands still.
        if rates and is_mounting and isinstance(other, Pose):
            rates = other.transform_twist(Twist(*rates), inverse=True)
        elif is_mounting:
            rates = [other.apply(x, inverse=True) for x in rates]
        return cls._make(self._timeline, values, rates)

    def covers(self, times: Times, max_gap: Duration | None = None) -> Mask:
        """Test which times lie within the span, so that `at` accepts them.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            max_gap: A time in seconds, or a duration. If it is given, a time must also lie on a
                sample, or between two samples that are at most this far apart.

        Returns:
            Bools in the shape of `times`. They are false for a missing time.

        Raises:
            RotationError: If `max_gap` is negative, or the times are of another kind.

        Examples:
            >>> log = Trajectory([0.0, 0.1, 5.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> log.covers([0.05, 2.0, 6.0], max_gap=0.5)
            array([ True, False, False])
        """
        lookup = self._timeline.locate(times)
        covered: Mask = ~lookup.missing & (lookup.beyond == 0)
        if max_gap is not None:
            self._timeline.warn_if_unit_is_doubtful()
            row, rounding = lookup.row, self._timeline.rounding
            gap = read_one_duration(max_gap, "max_gap") * (1 + read_timestamps(max_gap).epsilon)
            limit = gap + np.maximum(rounding(row), rounding(row + (row < len(self) - 1)))
            covered &= (lookup.elapsed == 0) | (self._timeline.steps_from(row) <= limit)
        return covered

    def smoothed(self, window: Duration) -> Self:
        """Remove noise, by a quadratic fit around each sample.

        A steady turn is kept exactly. So is a sample that has too few neighbours for a fit. A lone
        sample that lies over 5° from the steady turn of its neighbours is left out of the fit.
        Positions are fitted alike, and a lone one that is far beyond their noise is left out too.
        The result has no given rates.

        Args:
            window: The length of each fit, in seconds or as a duration. A fit takes the samples
                within half of that on each side. Faster motion is lost with the noise.

        Returns:
            A trajectory of the same class, at the same times.

        Raises:
            RotationError: If the window is zero or negative.

        Examples:
            >>> times = np.arange(200) / 100
            >>> noisy = Trajectory(times, EulerZYX(yaw=times + 0.01 * np.sin(200 * times)))
            >>> noisy.smoothed(0.5).angular_velocity_at([0.8, 1.2])[:, 2].round(1)
            array([1., 1.])
        """
        self._timeline.warn_if_unit_is_doubtful()
        length = read_one_duration(window, "window")
        if length == 0:
            raise RotationError("The window is zero. Give a duration that spans several samples.")
        return self._make(self._timeline, self._smoothed_values(length))

    def _locate(self, times: Times) -> TimeLookup:
        lookup = self._timeline.locate(times)
        if lookup.missing.any() or lookup.beyond.any():
            first, last = self._timeline.values[[0, -1]]
            outside = Fault(
                RotationError,
                f"A time lies {{amount}} s outside the span from {first} to {last}",
                "Ask only for the times that trajectory.covers(times) marks",
            )
            beyond = Failure(outside, lookup.beyond > 0, lookup.beyond)
            raise_for(Failure(NO_TIME, lookup.missing), beyond)
        return lookup
