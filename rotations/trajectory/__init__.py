"""Attitudes over time."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotations._inputs import RATE, read_frame
from rotations._object.storage import require_attitude, require_numpy_attitude
from rotations._series.timeline import Timeline
from rotations._support.faults import check_option
from rotations._support.shapes import read_only
from rotations._support.types import Array, Frame, Mask, Self, Times, TimeUnit
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError
from rotations.pose import Pose
from rotations.trajectory import _interpolation, _logs, _smoothing
from rotations.trajectory._rates import FEWEST_STEPS, read_rates, warn_of_misfit
from rotations.trajectory._spaces import ROTATIONS
from rotations.trajectory._time_series import Rates, TimeSeries

A_co = TypeVar("A_co", bound=Attitude, covariant=True)
_Method = Literal["slerp", "spline"]


@attrs.frozen(
    these={
        "times": attrs.field(eq=attrs.cmp_using(eq=np.array_equal)),
        "attitudes": attrs.field(),
        "unit": attrs.field(kw_only=True, eq=lambda unit: unit or "s"),
        "omega": attrs.field(kw_only=True, default=None, eq=attrs.cmp_using(eq=np.array_equal)),
    },
    slots=False,
    init=False,
    repr=False,
    unsafe_hash=False,
)
class Trajectory(TimeSeries, Generic[A_co]):
    """Attitudes at increasing times.

    The arguments are also read-only attributes. For a log with bad rows, use `from_log`.

    Args:
        times: N increasing times: numbers in `unit`, dates or durations. The times of Python and
            pandas become NumPy's, in UTC.
        attitudes: A batch of shape ``(N, ...)``, of any class. Further axes are several bodies.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``. It is the unit of times that are numbers,
            here and in the methods. None means seconds. Rates are always in rad/s, and durations in
            seconds.
        omega: The angular velocity at each sample, ``(N, ..., 3)``, in rad/s, in the body frame.
            The ``"spline"`` then has these rates, and each step depends only on its two ends. A
            warning tells if they fit far better in deg/s, or in the inertial frame.

    Raises:
        RotationError: If the times repeat or go backward. The mask marks the fewest rows to drop.
        InvalidAttitudeError: If a time is missing, or the two lengths differ.

    Examples:
        >>> turn = Trajectory([0, 500, 1000], EulerZYX(yaw=[0, 0.1, 0.4]), unit="ms")
        >>> turn.at([250, 750]).yaw.round(3)
        array([0.05, 0.25])
    """

    # These are read-only for a type checker too, so that the class can be covariant.
    if TYPE_CHECKING:
        _curves: dict[str, _interpolation.Slerp]

        @property
        def times(self) -> NDArray[Any]: ...  # noqa: D102

        @property
        def attitudes(self) -> A_co: ...  # noqa: D102

        @property
        def unit(self) -> TimeUnit | None: ...  # noqa: D102

        @property
        def omega(self) -> Array | None: ...  # noqa: D102

        # With a pose the result is a `PoseTrajectory`, which this module cannot name.
        @overload
        def __mul__(self, other: Attitude) -> Self: ...
        @overload
        def __mul__(self, other: Pose[Any]) -> Any: ...
        def __mul__(self, other: Any) -> Any: ...
        @overload
        def __rmul__(self, other: A) -> Trajectory[A]: ...
        @overload
        def __rmul__(self, other: Pose[Any]) -> Any: ...
        def __rmul__(self, other: Any) -> Any: ...

    def __init__(
        self,
        times: Times,
        attitudes: A_co,
        *,
        unit: TimeUnit | None = None,
        omega: ArrayLike | None = None,
    ) -> None:
        timeline = times if isinstance(times, Timeline) else Timeline.read(times, unit)
        if require_numpy_attitude(attitudes, "attitudes").shape[:1] != (len(timeline),):
            raise InvalidAttitudeError(
                f"The lengths differ: {len(timeline)} times, and attitudes of shape "
                f"{attitudes.shape}. Pass one attitude for each timestamp, along the first axis."
            )
        vars(self).update(times=timeline.values, attitudes=attitudes, unit=timeline.unit)
        vars(self).update(_timeline=timeline, _curves={}, omega=None)
        if omega is not None:
            self._keep_rates([rates := read_rates(omega, attitudes.shape, "omega", RATE)])
            if len(self) > FEWEST_STEPS:
                warn_of_misfit(
                    rates, attitudes, self.angular_velocity("inertial"), "omega", is_angular=True
                )

    @classmethod
    def from_log(
        cls, times: Times, rows: Any, build: Callable[[Any], A], *, unit: TimeUnit | None = None
    ) -> tuple[Trajectory[A], Mask]:
        """Build a trajectory from the good rows of a log.

        The rows that `build` refuses are left out. So are the fewest others that make the time
        increase. If the clock was reset, only the longest run is kept.

        Args:
            times: N times: numbers in `unit`, dates or durations. They may be missing or out of
                order.
            rows: An array or a table with N rows, such as quaternions of shape ``(N, 4)``.
            build: A function that makes a batch of attitudes from some of those rows, such as
                `UnitQuaternion.from_xyzw`.
            unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for times that are numbers. None means
                seconds.

        Returns:
            The trajectory, and bools of shape ``(N,)`` that mark the rows which it holds.

        Raises:
            RotationError: If the newest row comes first. Also if `build` refuses most of the rows
                that hold numbers other than zeros, as it does for the wrong columns.

        Warns:
            UserWarning: If the clock was reset, or if the order of the times costs more than ten
                rows and more than a tenth of the good rows.

        Examples:
            >>> xyzw = [[0, 0, 0, 1], [np.nan, 0, 0, 1], [0, 0, 0.6, 0.8]]
            >>> log, kept = Trajectory.from_log([0.0, 0.1, 0.2], xyzw, UnitQuaternion.from_xyzw)
            >>> log.times, kept
            (array([0. , 0.2]), array([ True, False,  True]))
        """
        return _logs.read_log(cls, times, rows, build, unit, require_attitude)

    _values = _attitudes = property(attrgetter("attitudes"))

    def _get_state(self) -> tuple[Any, ...]:
        times, *precision = self._timeline.get_state()
        return times, self.attitudes, self.unit, *precision, *({"omega": x} for x in self._rates)

    def _set_state(self, state: tuple[Any, ...]) -> None:
        times, attitudes, unit, *more = state
        rates = [more.pop()["omega"]] if isinstance(state[-1], dict) else []
        Trajectory.__init__(self, Timeline.from_state(unit, times, *more), attitudes)
        self._keep_rates(rates)

    @property
    def _rates(self) -> Rates:
        return () if self.omega is None else (self.omega,)

    def _keep_rates(self, rates: Rates) -> None:
        vars(self).update(omega=read_only(rates[0]) if rates else None)

    def at(self, times: Times, method: _Method = "slerp") -> A_co:
        """Interpolate the attitude at any times within the span.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: ``"slerp"`` turns at a constant rate in each step. ``"spline"`` has a continuous
                rate and acceleration, and needs clean samples.

        Returns:
            Attitudes of the trajectory's class. Their shape is that of `times`, followed by any
            axes of several bodies. Quaternions have no jump of sign, even if the samples do.

        Raises:
            RotationError: If a time is missing or outside the span. `covers` marks the good times.

        Warns:
            UserWarning: If noise makes the spline swing far from the samples.

        Examples:
            >>> turn = Trajectory([0.0, 1.0, 2.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> turn.at([0.5, 1.5]).yaw.round(3)
            array([0.05, 0.25])
        """
        check_option(method, _interpolation.CURVES, "method")
        lookup = self._locate(times)
        if len(self) == 1:
            return self.attitudes[lookup.row]
        return type(self.attitudes)._from_quaternions(self._curve(method).at(lookup))

    def angular_velocity(self, frame: Frame = "body") -> Array:
        """Return the constant angular velocity that leads from each sample to the next.

        This undoes `kinematics.integrate` with ``"hold"``, for steps of less than a half turn.

        Args:
            frame: The frame of the result: ``"body"`` or ``"inertial"``.

        Returns:
            Angular velocities of shape ``(N − 1, ..., 3)``, in rad/s.

        Examples:
            >>> turn = Trajectory([0.0, 1.0, 2.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> turn.angular_velocity()[:, 2].round(3)
            array([0.1, 0.3])
        """
        read_frame(frame)
        self._timeline.warn_if_unit_is_doubtful()
        return _interpolation.step_rates(self.attitudes._quaternions(), self._timeline, frame)

    def angular_velocity_at(
        self, times: Times, method: _Method = "slerp", frame: Frame = "body"
    ) -> Array:
        """Return the angular velocity of the curve that `at` interpolates.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: ``"slerp"`` or ``"spline"``, as for `at`. On a sample, ``"slerp"`` gives the
                rate of the step that starts there. This default differs from that of
                `angular_acceleration_at`, so name one method in both calls if you need both.
            frame: The frame of the result: ``"body"`` or ``"inertial"``.

        Returns:
            Angular velocities of shape ``(*times.shape, ..., 3)``, in rad/s.

        Raises:
            RotationError: If a time is missing or outside the span.

        Examples:
            >>> turn = Trajectory([0.0, 1.0, 2.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> turn.angular_velocity_at([0.5, 1.0], "spline")[:, 2].round(3)
            array([0.1, 0.2])
        """
        return self._derivative(1, times, method, frame)

    def angular_acceleration_at(
        self, times: Times, method: _Method = "spline", frame: Frame = "body"
    ) -> Array:
        """Return the angular acceleration of the curve that `at` interpolates.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: ``"spline"`` or ``"slerp"``, as for `at`. The result of ``"slerp"`` is zero.
                So the default is not the derivative of the default of `angular_velocity_at`.
            frame: The frame of the result: ``"body"`` or ``"inertial"``.

        Returns:
            Angular accelerations of shape ``(*times.shape, ..., 3)``, in rad/s².

        Raises:
            RotationError: If a time is missing or outside the span.

        Examples:
            >>> turn = Trajectory([0.0, 1.0, 2.0], EulerZYX(yaw=[0, 0.1, 0.4]))
            >>> turn.angular_acceleration_at([0.5, 1.0])[:, 2].round(3)
            array([0.2, 0.2])
        """
        return self._derivative(2, times, method, frame)

    def _smoothed_values(self, window: float) -> A_co:
        path = _smoothing.smoothed(self.attitudes._quaternions(), self._timeline, window, ROTATIONS)
        return type(self.attitudes)._from_quaternions(path)

    def _derivative(self, order: int, times: Times, method: str, frame: Frame) -> Array:
        check_option(method, _interpolation.CURVES, "method")
        frame, lookup = read_frame(frame), self._locate(times)
        self._timeline.warn_if_unit_is_doubtful()
        if len(self) == 1 and self.omega is not None and (order, method) == (1, "spline"):
            rates = self.omega if frame == "body" else self.attitudes.apply(self.omega)
            return np.array(rates[lookup.row])
        if len(self) == 1:
            return np.zeros(lookup.row.shape + self.attitudes.shape[1:] + (3,))
        return self._curve(method).derivative(order, lookup, frame)

    def _curve(self, method: str) -> _interpolation.Slerp:
        if method not in self._curves:
            build, rates = _interpolation.CURVES[method], self._rates if method == "spline" else ()
            self._curves[method] = build(self.attitudes._quaternions(), self._timeline, *rates)
        return self._curves[method]
