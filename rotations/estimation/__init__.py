"""The attitude from an IMU, for a whole recording or sample by sample, and aligning two logs."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._compiler import is_recording
from rotations._inputs import RATE, read_finite, read_one_duration
from rotations._object.storage import require_attitude
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.faults import ignore_float_errors
from rotations._support.shapes import as_array, broadcast_shape, read_only
from rotations._support.types import Array, Data, Duration, Times, TimeUnit
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError
from rotations.estimation._align.alignment import fit_alignment
from rotations.estimation._filter import state as _filter_state
from rotations.estimation._filter.inputs import MISSING, read_rows, read_sample, read_step
from rotations.estimation._filter.step import STEP
from rotations.estimation._offline.inputs import SensorRows, read_gyro, read_timeline
from rotations.estimation._offline.recording import estimate_body
from rotations.trajectory import Trajectory
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["Alignment", "ImuEstimate", "ImuFilter", "align", "from_imu"]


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
            be in another unit.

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
    bodies = rates.shape[1:-1]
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
        self, *, gyro_bias: ArrayLike = (0, 0, 0), attitude: Attitude | None = None
    ) -> None:
        bias = read_finite(gyro_bias, (3,), "gyro_bias", RATE)
        start = UnitQuaternion.identity() if attitude is None else attitude
        wxyz = tensors.to_numpy(require_attitude(start, "attitude")._quaternions())
        bias = np.broadcast_to(bias, (*broadcast_shape(bias.shape[:-1], start.shape), 3))
        flags = dict.fromkeys(("is_given", "has_heading"), np.array(attitude is not None))
        self._set_state({"quaternion": wxyz, "bias": bias, "known_bias": bias, **flags})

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
            RotationError: If `dt` is negative.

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
            RotationError: If `dt` is negative. The mask marks the rows.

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


@ignore_float_errors
def align(
    log: Trajectory[Any], reference: Trajectory[Any], *, max_offset: Duration = 1.0
) -> Alignment:
    """Find the time offset, the world frame and the mounting between two logs of one rigid body.

    The logs may have different rates and units of time. Neither is interpolated across a gap, and a
    few wrong samples do no harm. The body must turn about two axes or more.

    Args:
        log: The attitudes ``(N,)`` that are to be shifted and turned, of any class.
        reference: The attitudes ``(M,)`` of the same body from another sensor, of any class.
        max_offset: The largest difference between the two clocks, in seconds or as a duration.
            Zero trusts the clocks.

    Returns:
        The fit, for which ``reference.at(t + time_offset) ≈ inertial * log.at(t) * body``.

    Raises:
        UnobservableError: If the logs do not overlap, or the motion does not fix the result, as for
            turns about one axis. The message then gives the time offset, if the motion
            fixes it.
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
    offset, (inertial, body, _), residual = fit_alignment(log, reference, limit)
    times = log._timeline.shifted(offset, like=reference._timeline)
    turned = Trajectory(times, inertial * log.attitudes * body)
    return Alignment(offset, inertial, body, residual, turned)
