"""The attitude from an IMU, for a whole recording or sample by sample, and calibration."""

from __future__ import annotations

from typing import Any, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._compiler import is_recording
from rotations._inputs import RATE, read_finite, read_numpy, read_one_duration
from rotations._object.storage import require_attitude
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.faults import ignore_float_errors
from rotations._support.shapes import as_array, broadcast_shape, read_only
from rotations._support.types import Array, Data, Duration, Mask, PerAttitude, Times, TimeUnit
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError
from rotations.estimation._align import points as _points, pose_alignment as _poses
from rotations.estimation._align.alignment import fit_alignment
from rotations.estimation._filter import state as _filter_state
from rotations.estimation._filter.inputs import MISSING, read_rows, read_sample, read_step
from rotations.estimation._filter.step import STEP
from rotations.estimation._model import NO_BOUND
from rotations.estimation._offline.inputs import SensorRows, read_gyro, read_timeline
from rotations.estimation._offline.recording import estimate_body
from rotations.estimation._samples import lengths
from rotations.pose import Pose
from rotations.pose_trajectory import PoseTrajectory
from rotations.trajectory import Trajectory
from rotations.unit_quaternion import UnitQuaternion

__all__ = [
    "Alignment",
    "ImuEstimate",
    "ImuFilter",
    "PointFit",
    "PoseAlignment",
    "align",
    "align_poses",
    "fit_points",
    "from_imu",
]


@attrs.frozen(eq=False, getstate_setstate=False)
class ImuEstimate(Record):
    """The result of `from_imu`.

    Args:
        trajectory: Quaternions ``(N, ...)``, from the body to east-north-up, at the gyro's times.
        gyro_bias: What the gyro reads at rest, ``(N, ..., 3)``, in rad/s, in the body frame.
        magnetometer_offset: The constant offset (hard iron) that was subtracted from the
            magnetometer, ``(..., 3)``, in its unit, in the body frame. It is zero where the motion
            does not show one, and None without a magnetometer.

    Examples:
        >>> times = np.arange(500) / 100
        >>> gyro, up = np.tile([0.01, 0, 0], (500, 1)), np.tile([0, 0, 9.81], (500, 1))
        >>> found = estimation.from_imu(times, gyro, up)
        >>> float(found.gyro_bias[-1, 0].round(3)), found.magnetometer_offset
        (0.01, None)
    """

    trajectory: Trajectory[UnitQuaternion]
    gyro_bias: Array
    magnetometer_offset: Array | None = None

    def _set_state(self, state: dict[str, Any]) -> None:
        Record._set_state(self, {"magnetometer_offset": None, **state})  # Version 0.2 had none.


_Estimate = ImuEstimate  # Pickles of version 0.2 use this name.


def _read_max_bias(value: ArrayLike | None, known_bias: float = 0.0) -> float:
    bound = read_numpy(NO_BOUND if value is None else value, (), "max_gyro_bias", RATE)
    # A bias from a filter with the same bound may exceed it by rounding.
    if bound.ndim or not bound > known_bias * (1 - 1e-12):
        raise InvalidAttitudeError(
            f"Expected max_gyro_bias to be one positive number, in rad/s, that is at least the "
            f"norm of the known bias, {known_bias:.3g}. For no bound, pass None."
        )
    return min(float(bound), NO_BOUND)


@ignore_float_errors
def from_imu(
    times: Times,
    gyro: ArrayLike,
    accelerometer: ArrayLike,
    magnetometer: ArrayLike | None = None,
    *,
    unit: TimeUnit | None = None,
    accelerometer_times: Times | None = None,
    magnetometer_times: Times | None = None,
    max_gyro_bias: ArrayLike | None = None,
) -> ImuEstimate:
    """Estimate the attitude and the gyro's bias for a whole recording.

    Each estimate also uses later samples. For a causal estimate, use `ImuFilter`. All sensors must
    have the same body axes. Axes between the first and the last are several bodies.

    Args:
        times: N increasing times, as for `Trajectory`. Steps may be uneven.
        gyro: The body rate ``(N, ..., 3)``, in rad/s, each over the step that ends at its time.
        accelerometer: Readings ``(N, ..., 3)`` in the body frame, in any unit. They include
            gravity, so at rest they point up. A row with NaN, or of zeros, is a missing one.
        magnetometer: Readings ``(N, ..., 3)`` in the body frame, in any unit. Rows may be missing
            in the same way. The readings may have a constant offset.
        unit: The unit of all times that are numbers; by default seconds.
        accelerometer_times: M increasing times on the gyro's clock, if the accelerometer has its
            own M rows. Rows outside the gyro's times are not used.
        magnetometer_times: The same for the magnetometer.
        max_gyro_bias: The largest norm that this gyro's bias can have, in rad/s or as a quantity,
            from its data sheet. No faster rate is then taken for a rest. None sets no bound.

    Returns:
        Quaternions from the body to east-north-up, with magnetic north, at the gyro's times; the
        bias; and the magnetometer's offset. Without a magnetometer the yaw starts at 0.

    Raises:
        InvalidAttitudeError: If a gyro row is not finite, a shape is wrong, or the gyro is clearly
            in deg/s.
        RotationError: If the times do not increase. The mask marks the rows to drop.
        UnobservableError: If a sensor has no reading.

    Warns:
        UserWarning: If the accelerometer shows no gravity, the magnetometer has other axes, the
            gyro is clipped or does not fit the other sensors, or the times or the gyro seem to
            be in another unit. Also if a large bias is only a guess, or a rest shows a bias beyond
            `max_gyro_bias`.

    Examples:
        >>> times = np.arange(1000) / 100
        >>> truth = EulerZYX(roll=0.3, yaw=0.5 * times)
        >>> gyro = truth.apply([0, 0, 0.5], inverse=True)
        >>> accelerometer = truth.apply([0, 0, 9.81], inverse=True)
        >>> found = estimation.from_imu(times, gyro, accelerometer)
        >>> attitude = found.trajectory.at(2.0).to(EulerZYX)
        >>> print(f"roll {attitude.roll:.3f}, yaw {attitude.yaw:.3f}")
        roll 0.300, yaw 1.000
    """
    timeline = read_timeline(times, unit, "times")
    timeline.warn_if_unit_is_doubtful()
    rates = read_gyro(gyro, timeline)
    bodies, max_bias = rates.shape[1:-1], _read_max_bias(max_gyro_bias)
    gravity = SensorRows.read("accelerometer", accelerometer, accelerometer_times, timeline, bodies)
    field = None
    if magnetometer is not None:
        field = SensorRows.read("magnetometer", magnetometer, magnetometer_times, timeline, bodies)
    elif magnetometer_times is not None:
        raise InvalidAttitudeError(
            "Got magnetometer_times, but no magnetometer. Pass both or none."
        )

    q, bias = np.empty((len(timeline), *bodies, 4)), np.empty(rates.shape)
    offset = np.empty((*bodies, 3))
    for body in np.ndindex(bodies):
        own = (slice(None), *body)
        q[own], bias[own], offset[body] = estimate_body(
            timeline.elapsed(),
            rates[own],
            gravity.of_body(body),
            field and field.of_body(body),
            max_bias,
            unit_is_named=timeline.unit_is_named or timeline.unit_is_doubtful,
        )
    trajectory = Trajectory(timeline, UnitQuaternion._from_quaternions(q))
    return ImuEstimate(trajectory, read_only(bias), read_only(offset) if field else None)


class ImuFilter(Record):
    """Estimates the attitude sample by sample, with the frames and the units of `from_imu`.

    There is nothing to tune. A copy or a pickle goes on exactly as the original does.

    Args:
        gyro_bias: What is known of the gyro's bias, ``(..., 3)``, in rad/s, in the body frame, such
            as the `gyro_bias` of an earlier run. The filter goes on estimating it. So a new filter
            with the old one's `gyro_bias` is a reset.
        attitude: Where the filter starts, from the body to east-north-up, of any class. The first
            readings only correct it, and without a magnetometer its heading is kept. With None,
            the first readings set the attitude at once.
        max_gyro_bias: The largest norm that this gyro's bias can have, in rad/s or as a quantity,
            from its data sheet. No faster rate is then taken for a rest. None sets no bound.

    Examples:
        >>> live = estimation.ImuFilter()
        >>> for _ in range(100):
        ...     attitude = live.update(0.01, [0, 0, 0.5], [0, 0, 9.81])
        >>> attitude.to(EulerZYX).as_rpy().round(3)
        array([0. , 0. , 0.5])
    """

    __slots__ = ("_state",)
    _state: Data

    def __init__(
        self,
        *,
        gyro_bias: ArrayLike = (0, 0, 0),
        attitude: Attitude | None = None,
        max_gyro_bias: ArrayLike | None = None,
    ) -> None:
        bias = read_finite(gyro_bias, (3,), "gyro_bias", RATE)
        start = UnitQuaternion.identity() if attitude is None else attitude
        wxyz = tensors.to_numpy(require_attitude(start, "attitude")._quaternions())
        bias = np.broadcast_to(bias, (*broadcast_shape(bias.shape[:-1], start.shape), 3))
        flags = dict.fromkeys(("is_given", "has_heading"), np.array(attitude is not None))
        bound = np.array(_read_max_bias(max_gyro_bias, lengths(bias).max(initial=0)))
        parts = {"quaternion": wxyz, "bias": bias, "known_bias": bias, "max_bias": bound}
        self._set_state(parts | flags)

    def update(
        self,
        dt: Duration,
        gyro: ArrayLike,
        accelerometer: ArrayLike | None = None,
        magnetometer: ArrayLike | None = None,
    ) -> UnitQuaternion:
        """Turn by one gyro sample, and use the readings that were taken at the end of its step.

        The first readings set the tilt and the heading at once, and so do those after a gap. Later
        readings correct the estimate five times a second. Leading axes are several bodies, and
        they broadcast. If the call raises, the filter is unchanged.

        Args:
            dt: The length of the step, ``(...)``, in seconds or as a duration. It may be zero.
            gyro: The body rate over the step, ``(..., 3)``, in rad/s.
            accelerometer: ``(..., 3)``, in the body frame, in any one unit, with gravity: at rest
                it points up. None, NaN or zeros is a missing reading.
            magnetometer: ``(..., 3)``, in the body frame, in any one unit, with its offset removed.
                It can be missing likewise.

        Returns:
            The new `attitude`.

        Raises:
            InvalidAttitudeError: If `dt` or `gyro` is not finite, or a shape is wrong.
            RotationError: If `dt` is negative, or it and the last one are over a day.

        Examples:
            >>> live = estimation.ImuFilter()
            >>> attitude = live.update(0.0, [0, 0, 0], [0, 0, 9.81], [18, 0, -45])
            >>> attitude.to(EulerZYX).as_rpy(degrees=True).round(3)  # The x axis points north.
            array([ 0.,  0., 90.])
        """
        if is_recording():
            raise TypeError("it updates an ImuFilter, which has a state of its own")
        self._state = STEP.run(
            self._state,
            read_step(dt),
            read_sample(gyro, "gyro", RATE),
            MISSING if accelerometer is None else read_sample(accelerometer, "accelerometer"),
            MISSING if magnetometer is None else read_sample(magnetometer, "magnetometer"),
        )
        return self.attitude

    def update_many(
        self,
        dt: Duration,
        gyro: ArrayLike,
        accelerometer: ArrayLike | None = None,
        magnetometer: ArrayLike | None = None,
    ) -> UnitQuaternion:
        """Call `update` for each row of a packet, or of a whole log.

        The first axis is time, and further leading axes are several bodies. If the call raises,
        the filter is unchanged.

        Args:
            dt: The length of every step, or of each, ``(N, ...)``, in seconds or as durations.
            gyro: The body rates over the steps, ``(N, ..., 3)``, in rad/s.
            accelerometer: ``(N, ..., 3)``, in the body frame, in any one unit, with gravity. A row
                of NaN or of zeros is a missing reading.
            magnetometer: ``(N, ..., 3)``, in the body frame, in any one unit, with its offset
                removed. Rows can be missing likewise.

        Returns:
            The `attitude` after each row, of shape ``(N, ...)``.

        Raises:
            InvalidAttitudeError: If `dt` or `gyro` is not finite, or a shape is wrong.
            RotationError: If `dt` is negative, where the mask marks the rows. Also if it clearly
                holds times, or is in another unit. If that is only likely, there is a warning.

        Examples:
            >>> live = estimation.ImuFilter(attitude=EulerZYX(yaw=1.0))
            >>> packet = live.update_many(0.01, [[0, 0, 0.5]] * 4, [[0, 0, 9.81]] * 4)
            >>> packet.to(EulerZYX).yaw.round(3)
            array([1.005, 1.01 , 1.015, 1.02 ])
        """
        (count, *bodies), series = read_rows(dt, gyro, accelerometer, magnetometer)
        wxyz = np.empty((count, *broadcast_shape(tuple(bodies), self.attitude.shape), 4))
        state = self._state
        for index, row in enumerate(zip(*series, strict=False)):
            state = STEP.run(state, *row)
            wxyz[index] = _filter_state.part(state, "quaternion")
        self._state = state
        return UnitQuaternion._wrap(wxyz)

    @property
    def attitude(self) -> UnitQuaternion:
        """The estimate, from the body to east-north-up, with magnetic north. It starts level.

        Examples:
            >>> estimation.ImuFilter().attitude
            UnitQuaternion(w=1.0, x=0.0, y=0.0, z=0.0)
        """
        return UnitQuaternion._wrap(_filter_state.part(self._state, "quaternion"))

    @property
    def gyro_bias(self) -> Array:
        """The estimate of the gyro's bias, of shape ``(..., 3)``, in rad/s, in the body frame.

        Examples:
            >>> estimation.ImuFilter(gyro_bias=[0.01, 0, 0]).gyro_bias
            array([0.01, 0.  , 0.  ])
        """
        return as_array(_filter_state.part(self._state, "bias"), (3,))

    def _get_state(self) -> dict[str, Array]:
        return _filter_state.as_parts(self._state)

    def _set_state(self, state: dict[str, Array]) -> None:
        self._state = _filter_state.from_parts(state)


@attrs.frozen(eq=False, getstate_setstate=False)
class Alignment(Record):
    """The result of `align`: ``reference.at(t + time_offset) ≈ inertial * log.at(t) * body``.

    Args:
        time_offset: The seconds to add to the times of the log, to put them on the reference's
            clock.
        inertial: The rotation that takes vectors from the log's world frame to the reference's.
        body: The mounting, which takes vectors from the reference's body frame to the log's.
        residual: The root mean square of the angle that remains, in radians.
        trajectory: All of the log, turned, as quaternions. Its times are on the reference's clock,
            in the reference's unit.

    Examples:
        >>> times = np.arange(500) / 50
        >>> log = Trajectory(times, EulerZYX(roll=np.sin(times), yaw=np.sin(1.7 * times)))
        >>> fit = estimation.align(log, Trajectory(times + 0.1, log.attitudes))
        >>> float(fit.trajectory.times[0].round(3))
        0.1
    """

    time_offset: float
    inertial: UnitQuaternion
    body: UnitQuaternion
    residual: float
    trajectory: Trajectory[UnitQuaternion]


@attrs.frozen(eq=False, getstate_setstate=False)
class PoseAlignment(Record):
    """The result of `align_poses`, and of `align` for poses.

    It says that ``reference ≈ inertial * poses * body``. Lengths are in the unit of the poses.

    Args:
        time_offset: The seconds to add to the times of the log, to put them on the reference's
            clock. It is 0 if there are no times.
        inertial: The pose of the world frame of the poses, in the reference's world frame.
        body: The mounting: the pose of the reference's body frame, in the body frame of the poses.
        residual: The root mean square of the angle that remains, in radians, without the outliers.
        trajectory: All of the log, moved, on the reference's clock and in its unit of time. It is
            None if there are no times.
        length_residual: The root mean square of the distance that remains, without the outliers.
        body_error: The expected angle in radians, and the expected length, from `body` to the true
            mounting. It comes from leaving out each eighth and each quarter of the rows, so it
            holds for errors that last. It cannot show an error that all rows share.
        outliers: Bools ``(M,)``, for the rows of the reference that are five times as far off as
            usual. They hardly count in the fit. A row at a time that the log lacks is False.

    Examples:
        >>> hand = Pose(UnitQuaternion.random(20, rng=0), np.arange(60).reshape(20, 3) / 60)
        >>> fit = estimation.align_poses(hand, hand * Pose(EulerZYX(yaw=1), [0, 0, 0.1]))
        >>> fit.body_error[1] < 1e-12, bool(fit.outliers.any())
        (True, False)
    """

    time_offset: float
    inertial: Pose[UnitQuaternion]
    body: Pose[UnitQuaternion]
    residual: float
    trajectory: PoseTrajectory[UnitQuaternion] | None
    length_residual: float
    body_error: tuple[float, float]
    outliers: Mask


@overload
def align(
    log: Trajectory[Any], reference: Trajectory[Any], *, max_offset: Duration = 1.0
) -> Alignment: ...
@overload
def align(
    log: PoseTrajectory[Any], reference: PoseTrajectory[Any], *, max_offset: Duration = 1.0
) -> PoseAlignment: ...
@ignore_float_errors
def align(log: Any, reference: Any, *, max_offset: Duration = 1.0) -> Alignment | PoseAlignment:
    """Find the time offset, the world frame and the mounting between two logs of one rigid body.

    The logs may have different rates and units of time. Neither is interpolated across a gap, and a
    few wrong samples do no harm. The body must turn about two axes or more.

    Args:
        log: The `Trajectory` or `PoseTrajectory` ``(N,)`` that is to be shifted and turned.
        reference: A log ``(M,)`` of the same kind, and of the same body, from another sensor.
        max_offset: The largest difference between the two clocks, in seconds or as a duration.
            Zero trusts the clocks.

    Returns:
        The fit, for which ``reference.at(t + time_offset) ≈ inertial * log.at(t) * body``. It
        is an `Alignment` for attitudes, and a `PoseAlignment` for poses.

    Raises:
        UnobservableError: If the logs do not overlap, or the motion does not fix the result, as for
            turns about one axis. The message then gives the time offset, if the motion fixes it.
            Also if one log is inverted, or has another unit of length.
        RotationError: If the best offset lies at `max_offset`.

    Examples:
        >>> times = np.arange(500) / 50
        >>> imu = Trajectory(times, EulerZYX(roll=np.sin(times), yaw=np.sin(1.7 * times)))
        >>> camera = Trajectory(times + 0.25, imu.attitudes * EulerZYX(pitch=0.2))
        >>> fit = estimation.align(imu, camera)
        >>> round(fit.time_offset, 3), float(fit.body.to(EulerZYX).pitch.round(3))
        (0.25, 0.2)
    """
    limit = read_one_duration(max_offset, "max_offset")
    if isinstance(log, PoseTrajectory) and isinstance(reference, PoseTrajectory):
        offset, fit = _poses.fit_logs(log, reference, limit)
        times = log._timeline.shifted(offset, like=reference._timeline)
        moved = PoseTrajectory(times, fit.inertial * log.poses * fit.body)
        return PoseAlignment(time_offset=offset, trajectory=moved, **fit._asdict())
    offset, (inertial, body, _), residual = fit_alignment(log, reference, limit)
    times = log._timeline.shifted(offset, like=reference._timeline)
    turned = Trajectory(times, inertial * log.attitudes * body)
    return Alignment(offset, inertial, body, residual, turned)


@ignore_float_errors
def align_poses(poses: Pose[Any], reference: Pose[Any]) -> PoseAlignment:
    """Find the two poses for which ``reference ≈ inertial * poses * body``: hand-eye calibration.

    For a camera on a robot's hand, pass the hand in the base, and the camera in the frame of the
    target. Then `body` is the camera in the hand. For a fixed camera, pass the hand in the base,
    and the marker on the hand in the camera. Then `inertial` is the base in the camera.

    A few wrong poses do no harm, if there are six or more. It takes four to show that one set is
    inverted. No data can show that both are: the fit is as good, and the results swap their roles.

    Args:
        poses: A batch ``(N,)`` of at least three poses, that turn about two axes or more.
        reference: The poses ``(N,)`` from the other sensor, row by row, in the same unit of length.

    Returns:
        The fit. Its `time_offset` is 0, and its `trajectory` is None.

    Raises:
        UnobservableError: If there are too few poses, they turn about one axis only, one set is
            inverted or has another unit of length, or the rows do not belong together.
        InvalidAttitudeError: If the batches have other shapes.

    Examples:
        >>> hand = Pose(UnitQuaternion.random(20, rng=0), np.arange(60).reshape(20, 3) / 60)
        >>> camera = Pose(EulerZYX(roll=2), [1, 0, 0]) * hand * Pose(EulerZYX(), [0.1, 0.2, 0.3])
        >>> estimation.align_poses(hand, camera).body.position.round(6)
        array([0.1, 0.2, 0.3])
    """
    fit = _poses.fit_sets(poses, reference)
    return PoseAlignment(time_offset=0.0, trajectory=None, **fit._asdict())


@attrs.frozen(eq=False, init=False, getstate_setstate=False)
class PointFit(Record):
    """The result of `fit_points`: ``inertial ≈ pose.apply(scale * body)``.

    Args:
        pose: The poses ``(...)`` of the body frame in the inertial frame.
        scale: The factors ``(...)`` on the body points. They are 1 unless a scale was asked for.
        residual: The weighted root mean square ``(...)`` of the distances that remain, in the unit
            of the inertial points.

    Examples:
        >>> fit = estimation.fit_points(body=np.eye(3), inertial=2 * np.eye(3), scale=True)
        >>> float(fit.scale.round(9)), float(fit.residual.round(9))
        (2.0, 0.0)
    """

    pose: Pose[UnitQuaternion]
    scale: PerAttitude
    residual: PerAttitude

    def __init__(
        self, pose: Pose[UnitQuaternion], scale: PerAttitude, residual: PerAttitude
    ) -> None:
        # `torch.compile` cannot trace the constructor that attrs would write.
        for name, value in (("pose", pose), ("scale", scale), ("residual", residual)):
            object.__setattr__(self, name, value)


@ignore_float_errors
def fit_points(
    *, body: ArrayLike, inertial: ArrayLike, weights: ArrayLike | None = None, scale: bool = False
) -> PointFit:
    """Find the pose that takes one set of points nearest to another, by least squares.

    The leading axes of the arguments broadcast into a batch of sets, and the mask of an error marks
    sets. The points may lie in a plane. Tensors work, with gradients. If no scale is asked for and
    one would fit far better, a warning gives it.

    Args:
        body: Points ``(..., N, 3)`` in the body frame, in any unit of length. A quantity becomes
            metres.
        inertial: The same points ``(..., N, 3)`` in the inertial frame.
        weights: Numbers ``(..., N)`` of zero or more, by default all 1. A weight of 0 leaves its
            row out, so that row may hold NaN.
        scale: Whether to fit a factor on the body points too, as for the path of a single camera.

    Returns:
        The fit, for which ``inertial ≈ pose.apply(scale * body)``.

    Raises:
        UnobservableError: If the points lie on a line, within their noise.
        ReflectionError: If one set is a mirror image of the other.

    Examples:
        >>> corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
        >>> seen = Pose(EulerZYX(yaw=1), [1, 2, 3]).apply(corners)
        >>> estimation.fit_points(body=corners, inertial=seen).pose.position.round(9)
        array([1., 2., 3.])
    """
    if not isinstance(scale, (bool, np.bool_)):
        raise TypeError("scale must be True or False. For a known scale, multiply body by it.")
    return PointFit(*_points.fit(body, inertial, weights, scale))
