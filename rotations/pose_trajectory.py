"""Poses over time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Literal

from numpy.typing import NDArray

from rotations._pickles.record import Record
from rotations._support.types import Array, Duration, Mask, Times, TimeUnit
from rotations.attitude import A
from rotations.pose import A_co, Pose, require_pose
from rotations.trajectory import Trajectory, _logs, _positions

__all__ = ["PoseTrajectory"]


class PoseTrajectory(Record, Generic[A_co]):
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

    __slots__ = ("__weakref__", "_poses", "_trajectory", "_velocities")

    def __init__(self, times: Times, poses: Pose[A_co], *, unit: TimeUnit | None = None) -> None:
        attitudes = require_pose(poses, "poses").attitude
        self._trajectory: Trajectory[A_co] = Trajectory(times, attitudes, unit=unit)
        self._poses = poses
        self._velocities: Array | None = None  # The spline computes them at its first use.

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
        timeline, poses, kept = _logs.read_log(times, rows, build, unit, require_pose)
        maker: Any = cls
        return maker(timeline, poses), kept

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

    def covers(self, times: Times, max_gap: Duration | None = None) -> Mask:
        """Test which times lie within the span, so that `at` accepts them.

        Args:
            times: Times of any shape, of the same kind and unit as those of the trajectory.
            max_gap: A time in seconds, or a duration. If it is given, a time must also lie on a
                sample, or between two samples that are at most this far apart.

        Returns:
            Bools in the shape of `times`. They are false for a missing time.

        Examples:
            >>> PoseTrajectory([0, 2], Pose.identity(2)).covers([1, 3])
            array([ True, False])
        """
        return self._trajectory.covers(times, max_gap)

    def __len__(self) -> int:
        return len(self._trajectory)

    def __getitem__(self, key: Any) -> PoseTrajectory[A_co]:
        return type(self)(self._trajectory[key]._timeline, self._poses[key])

    __iter__ = None  # Otherwise Python would iterate with `__getitem__`.

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PoseTrajectory):
            return NotImplemented
        return self._trajectory == other._trajectory and self._poses == other._poses

    def __hash__(self) -> int:
        return hash(self._poses)

    def __repr__(self) -> str:
        return self._trajectory._summary(type(self).__name__)

    def _get_state(self) -> tuple[Any, ...]:
        return self._trajectory, self._poses

    def _set_state(self, state: tuple[Any, ...]) -> None:
        (self._trajectory, self._poses), self._velocities = state, None
