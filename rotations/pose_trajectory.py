"""Poses over time."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any, Generic, Literal

from numpy.typing import NDArray

from rotations._support.types import Array, Mask, Times, TimeUnit
from rotations.attitude import A
from rotations.pose import A_co, Pose, require_pose
from rotations.trajectory import Trajectory, _logs, _positions
from rotations.trajectory._time_series import TimeSeries

__all__ = ["PoseTrajectory"]


class PoseTrajectory(TimeSeries, Generic[A_co]):
    """Poses at increasing times. For a log with bad rows, use `from_log`.

    It has a length, and takes a slice, a mask or a list of indices, as a `Trajectory` does.

    Args:
        times: N increasing times: numbers in `unit`, dates or durations.
        poses: A batch of shape ``(N, ...)``, of any class. Further axes are several bodies.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``. It is the unit of times that are numbers,
            here and in the methods. None means seconds.

    Raises:
        RotationError: If the times repeat or go backward. The mask marks the fewest rows to drop.
        InvalidAttitudeError: If a time is missing, or the two lengths differ.

    Examples:
        >>> drive = PoseTrajectory([0, 2], Pose(EulerZYX(yaw=[0, 0.4]), [[0, 0, 0], [10, 0, 0]]))
        >>> drive.at(0.5).position
        array([2.5, 0. , 0. ])
    """

    __slots__ = ("__weakref__", "_poses", "_timeline", "_trajectory", "_velocities")
    _poses: Pose[A_co]
    _trajectory: Trajectory[A_co]
    _velocities: Array | None  # The spline computes them at its first use.

    def __init__(self, times: Times, poses: Pose[A_co], *, unit: TimeUnit | None = None) -> None:
        attitudes = require_pose(poses, "poses").attitude
        PoseTrajectory._set_state(self, (Trajectory(times, attitudes, unit=unit), poses))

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
    def trajectory(self) -> Trajectory[A_co]:
        """The attitudes alone, for their angular velocity, smoothing and `estimation.align`.

        Examples:
            >>> PoseTrajectory([0, 2], Pose(EulerZYX(yaw=[0, 1]))).trajectory.angular_velocity()
            array([[0. , 0. , 0.5]])
        """
        return self._trajectory

    def at(self, times: Times, method: Literal["slerp", "spline"] = "slerp") -> Pose[A_co]:
        """Interpolate the pose at any times within the span.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            method: The attitude follows `Trajectory.at`. The position moves on straight lines for
                ``"slerp"``, and on a cubic spline for ``"spline"``.

        Returns:
            Poses in the shape of `times`, followed by any axes of several bodies.

        Raises:
            RotationError: If a time is missing or outside the span. `covers` marks the good times.

        Examples:
            >>> poses = Pose(EulerZYX(), [[0, 0, 0], [0, 0, 5], [0, 0, 20]])
            >>> fall = PoseTrajectory([0, 1, 2], poses)
            >>> fall.at(0.5, "spline").position
            array([0.  , 0.  , 1.25])
        """
        attitudes, points = self._trajectory.at(times, method), self._poses.position
        timeline = self._trajectory._timeline
        if method == "spline" and self._velocities is None:
            self._velocities = _positions.spline_velocities(points, timeline)
        velocities = self._velocities if method == "spline" else None
        return Pose(
            attitudes, _positions.interpolate(points, velocities, timeline, timeline.locate(times))
        )

    _values = property(attrgetter("_poses"))
    _attitudes = property(attrgetter("_poses.attitude"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PoseTrajectory):
            return NotImplemented
        return self._trajectory == other._trajectory and self._poses == other._poses

    __hash__ = TimeSeries.__hash__

    def _get_state(self) -> tuple[Any, ...]:
        return self._trajectory, self._poses

    def _set_state(self, state: tuple[Any, ...]) -> None:
        (self._trajectory, self._poses), self._velocities = state, None
        self._timeline = self._trajectory._timeline
