"""Poses over time."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic

import numpy as np
from numpy.typing import NDArray

from rotations._inputs import SPEED
from rotations._kernels.poses import FINITE_POSITION
from rotations._support.shapes import as_data, read_only
from rotations._support.types import Array, Frame, Mask, Self, Times, TimeUnit
from rotations.attitude import A, Attitude
from rotations.pose import A_co, Pose, require_pose
from rotations.trajectory import Trajectory, _logs, _Method, _smoothing
from rotations.trajectory._curves import durations
from rotations.trajectory._positions import PositionCurve
from rotations.trajectory._rates import FEWEST_STEPS, read_rates, warn_of_misfit
from rotations.trajectory._spaces import POSITIONS
from rotations.trajectory._time_series import Rates, TimeSeries
from rotations.twist import Twist, read_twist
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["PoseTrajectory"]


class PoseTrajectory(TimeSeries, Generic[A_co]):
    """Poses at increasing times. For a log with bad rows, use `from_log`.

    It has a length, and takes a slice, a mask or a list of indices, as a `Trajectory` does.
    ``log * x`` is the log of a sensor that is mounted at the pose x, and ``x * log`` changes the
    inertial frame.

    Args:
        times: N increasing times: numbers in `unit`, dates or durations.
        poses: A batch of shape ``(N, ...)``, of any class. Further axes are several bodies.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``. It is the unit of times that are numbers,
            here and in the methods. None means seconds.
        twist: The velocity at each sample, in the body frame. Its parts ``(N, ..., 3)`` are in
            rad/s, and in the unit of the positions per second. The ``"spline"`` then has these
            rates. A warning tells if they fit far better in deg/s, or in the inertial frame.

    Raises:
        RotationError: If the times repeat or go backward. The mask marks the fewest rows to drop.
        InvalidAttitudeError: If a time is missing, or the two lengths differ.

    Examples:
        >>> drive = PoseTrajectory([0, 2], Pose(EulerZYX(yaw=[0, 0.4]), [[0, 0, 0], [10, 0, 0]]))
        >>> drive.at(0.5).position
        array([2.5, 0. , 0. ])
    """

    __slots__ = ("__weakref__", "_curves", "_linear", "_poses", "_timeline", "_trajectory")
    _poses: Pose[A_co]
    _trajectory: Trajectory[A_co]
    _curves: dict[str, PositionCurve]
    _linear: Rates  # the given velocities of the origin in the body frame, or nothing

    if TYPE_CHECKING:

        def __mul__(self, other: Attitude | Pose[Any]) -> Self: ...
        def __rmul__(self, other: A | Pose[A]) -> PoseTrajectory[A]: ...

    def __init__(
        self,
        times: Times,
        poses: Pose[A_co],
        *,
        unit: TimeUnit | None = None,
        twist: Twist | None = None,
    ) -> None:
        attitudes, omega, linear = require_pose(poses, "poses").attitude, None, []
        if twist is not None:
            read_twist(twist, "twist")
            omega, linear = twist.angular, [read_rates(twist.linear, poses.shape, "linear", SPEED)]
        turns = Trajectory(times, attitudes, unit=unit, omega=omega)
        PoseTrajectory._set_state(self, (turns, poses, *linear))
        if linear and len(self) > FEWEST_STEPS:
            steps = durations(poses.position, self._timeline)[..., None]
            slopes = np.diff(poses.position, axis=0) / steps
            warn_of_misfit(linear[0], attitudes, slopes, "twist.linear", is_angular=False)

    @classmethod
    def from_log(
        cls,
        times: Times,
        rows: Any,
        build: Callable[[Any], Pose[A]],
        *,
        unit: TimeUnit | None = None,
    ) -> tuple[PoseTrajectory[A], Mask]:
        """Build a trajectory from the good rows of a log, as `Trajectory.from_log` does.

        A row with a missing position is left out too.

        Args:
            times: N times: numbers in `unit`, dates or durations. They may be missing or out of
                order.
            rows: An array or a table with N rows.
            build: A function that makes a batch of poses from some of those rows.
            unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for times that are numbers. None means
                seconds.

        Returns:
            The trajectory, and bools of shape ``(N,)`` that mark the rows which it holds.

        Examples:
            >>> rows = np.array([[1, 0, 0, 0, 0, 0, 1], [np.nan, 0, 0, 0, 0, 0, 1]])
            >>> def build(rows):
            ...     return Pose(UnitQuaternion.from_xyzw(rows[:, 3:]), rows[:, :3])
            >>> PoseTrajectory.from_log([0.0, 0.1], rows, build)[1]
            array([ True, False])
        """
        return _logs.read_log(cls, times, rows, build, unit, require_pose)

    @property
    def times(self) -> NDArray[Any]:
        """The times, of shape ``(N,)``, of the kind and in the unit that were given.

        Examples:
            >>> PoseTrajectory([0, 2], Pose.identity(2)).times
            array([0., 2.])
        """
        return self._trajectory.times

    @property
    def unit(self) -> TimeUnit | None:
        """The unit of times that are numbers. None means seconds.

        Examples:
            >>> PoseTrajectory([0, 2], Pose.identity(2), unit="ms").unit
            'ms'
        """
        return self._trajectory.unit

    @property
    def poses(self) -> Pose[A_co]:
        """The poses at the times, of shape ``(N, ...)``.

        Examples:
            >>> PoseTrajectory([0, 2], Pose.identity(2)).poses.shape
            (2,)
        """
        return self._poses

    @property
    def twist(self) -> Twist | None:
        """The velocities that were given, in the body frame, or None.

        Examples:
            >>> forward = Twist([0, 0, 0], [1, 0, 0])
            >>> PoseTrajectory([0], Pose.identity(1), twist=forward).twist.linear
            array([[1., 0., 0.]])
        """
        return Twist(*self._rates) if self._rates else None

    @property
    def trajectory(self) -> Trajectory[A_co]:
        """The attitudes alone, for their angular acceleration, plots and `estimation.align`.

        Examples:
            >>> PoseTrajectory([0, 2], Pose(EulerZYX(yaw=[0, 1]))).trajectory.angular_velocity()
            array([[0. , 0. , 0.5]])
        """
        return self._trajectory

    def at(self, times: Times, method: _Method = "slerp") -> Pose[A_co]:
        """Interpolate the pose at any times within the span.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: The attitude follows `Trajectory.at`. The position moves on straight lines for
                ``"slerp"``, and on a cubic spline for ``"spline"``.

        Returns:
            Poses in the shape of `times`, followed by any axes of several bodies.

        Raises:
            RotationError: If a time is missing or outside the span. `covers` marks the good times.

        Warns:
            UserWarning: If noise makes the spline swing far from the samples.

        Examples:
            >>> poses = Pose(EulerZYX(), [[0, 0, 0], [0, 0, 5], [0, 0, 20]])
            >>> fall = PoseTrajectory([0, 1, 2], poses)
            >>> fall.at(0.5, "spline").position
            array([0.  , 0.  , 1.25])
        """
        attitudes, lookup = self._trajectory.at(times, method), self._timeline.locate(times)
        if len(self) == 1:
            return self._poses[lookup.row]
        positions = FINITE_POSITION.run(as_data(self._curve(method).at(lookup), (3,)))
        return self._poses._wrap(attitudes, positions)

    def twist_at(self, times: Times, method: _Method = "slerp", frame: Frame = "body") -> Twist:
        """Return the angular and the linear velocity of the curve that `at` interpolates.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: ``"slerp"`` or ``"spline"``, as for `at`. On a sample, ``"slerp"`` gives the
                velocities of the step that starts there.
            frame: The axes of both parts: ``"body"`` or ``"inertial"``. In both, the linear part is
                the velocity of the body's origin.

        Returns:
            Parts of shape ``(*times.shape, ..., 3)``, in rad/s and in the unit of the position per
            second.

        Raises:
            RotationError: If a time is missing or outside the span.

        Examples:
            >>> north = Pose(EulerZYX(yaw=90, degrees=True), [[0, 0, 0], [0, 10, 0]])
            >>> PoseTrajectory([0, 2], north).twist_at(1).linear.round(3)
            array([5., 0., 0.])
        """
        angular = self._trajectory.angular_velocity_at(times, method, frame)
        lookup = self._timeline.locate(times)
        if len(self) == 1:
            linear = np.zeros_like(angular)
            if self._linear and method == "spline":
                linear += (self._linear[0] if frame == "body" else self._velocities())[lookup.row]
            return Twist(angular, linear)
        linear = self._curve(method).velocities(lookup)
        if frame == "body":  # With quaternions, because the class may be singular at these times.
            attitudes = UnitQuaternion._from_array(self._trajectory._curve(method).at(lookup))
            linear = attitudes.apply(linear, inverse=True)
        return Twist(angular, linear)

    def _curve(self, method: str) -> PositionCurve:
        if method not in self._curves:
            given = self._velocities() if self._linear else None
            self._curves[method] = PositionCurve(
                self._poses.position, self._timeline, method, given
            )
        return self._curves[method]

    def _velocities(self) -> Array:
        """The given velocities of the origin, in the inertial frame."""
        return self._poses.attitude.apply(self._linear[0])

    @property
    def _rates(self) -> Rates:
        return *self._trajectory._rates, *self._linear

    def _keep_rates(self, rates: Rates) -> None:
        self._trajectory._keep_rates(rates[:1])
        self._linear = rates[1:]

    def _smoothed_values(self, window: float) -> Pose[A_co]:
        positions = _smoothing.smoothed(self._poses.position, self._timeline, window, POSITIONS)
        attitudes = self._trajectory._smoothed_values(window)
        return self._poses._wrap(attitudes, FINITE_POSITION.run(positions))

    _values = property(attrgetter("_poses"))
    _attitudes = property(attrgetter("_poses.attitude"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PoseTrajectory):
            return NotImplemented
        are_rates_equal = np.array_equal(self._linear, other._linear)
        return are_rates_equal and (self._trajectory, self._poses) == (
            other._trajectory,
            other._poses,
        )

    __hash__ = TimeSeries.__hash__

    def _get_state(self) -> tuple[Any, ...]:
        return self._trajectory, self._poses, *self._linear

    def _set_state(self, state: tuple[Any, ...]) -> None:
        (self._trajectory, self._poses, *linear), self._curves = state, {}
        self._linear = tuple(map(read_only, linear))
        self._timeline = self._trajectory._timeline
