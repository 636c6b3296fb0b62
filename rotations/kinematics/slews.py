"""Turns within limits of rate and acceleration: a planned one, and a step of a live one."""

from __future__ import annotations

import math
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import (
    ACCELERATION,
    JERK,
    LINEAR_ACCELERATION,
    RATE,
    SPEED,
    read,
    read_duration,
    read_frame,
)
from rotations._object.storage import require_attitude
from rotations._pickles.record import Record
from rotations._support.shapes import as_array, batch_shape, broadcast_shape
from rotations._support.types import Array, Data, Duration, Frame, PerAttitude, Shape
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError
from rotations.kinematics import _follow_law, _slew_laws
from rotations.kinematics._limits import NO_LIMIT, read_limit
from rotations.pose import Pose, attitude_of, require_pose
from rotations.twist import Twist
from rotations.unit_quaternion import UnitQuaternion

_Value = TypeVar("_Value", bound="Attitude | Pose[Any]")

_LIMIT_NAMES = "max_rate", "max_acceleration", "max_jerk", "max_speed", "max_linear_acceleration"


class Slew(Record, Generic[_Value]):
    """The fastest turn from rest to rest about one fixed axis, the short way.

    The body speeds up, turns at its highest rate, and brakes. A path about a changing axis can be
    faster. The limits hold for the body's own rate, and not for the rates of Euler angles. Between
    two poses, the origin moves on a straight line, in step with the turn.

    Args:
        start: The attitudes or the poses at the time 0, of any class.
        goal: Those at the end, of any class. They broadcast with `start`.
        max_rate: The limit in rad/s, or a quantity. It is a number or ``(..., 1)`` for the norm, or
            ``(..., 3)`` for the body's axes. It broadcasts with `start` and `goal`.
        max_acceleration: The limit in rad/s², likewise. If it is infinite, the rate jumps.
        max_jerk: The limit in rad/s³, likewise. If it is infinite, the acceleration jumps.
        max_speed: For poses, the limit of the norm of the origin's velocity, as a number or
            ``(..., 1)``. It is in the unit of the positions per second. A quantity becomes m/s.
        max_linear_acceleration: For poses, the same for the origin's acceleration.

    Raises:
        RotationError: If a limit is zero, negative or NaN.
        InvalidAttitudeError: If the shapes do not broadcast.

    Examples:
        >>> slew = kinematics.Slew(EulerZYX(), EulerZYX(yaw=2), max_rate=0.5, max_acceleration=0.25)
        >>> float(slew.duration.round(3)), slew.at([2, 3, 10]).yaw.round(3)
        (6.0, array([0.5, 1. , 2. ]))
    """

    __slots__ = ("__weakref__", "_goal", "_limits", "_start")

    def __init__(
        self,
        start: _Value,
        goal: Attitude | Pose[Any],
        *,
        max_rate: ArrayLike,
        max_acceleration: ArrayLike = math.inf,
        max_jerk: ArrayLike = math.inf,
        max_speed: ArrayLike = math.inf,
        max_linear_acceleration: ArrayLike = math.inf,
    ) -> None:
        require: Any = require_pose if isinstance(start, Pose) else require_attitude
        self._start: Any = require(start, "start")
        self._goal: Any = require(goal, "goal")
        self._limits = (
            read_limit(max_rate, "max_rate", RATE),
            read_limit(max_acceleration, "max_acceleration", ACCELERATION),
            read_limit(max_jerk, "max_jerk", JERK),
            read_limit(max_speed, "max_speed", SPEED, has_axes=False),
            read_limit(
                max_linear_acceleration,
                "max_linear_acceleration",
                LINEAR_ACCELERATION,
                has_axes=False,
            ),
        )
        if require is require_attitude and any(map(_is_limit, self._limits[3:])):
            raise TypeError("Attitudes have no speed to limit. Pass two poses, or no such limit.")
        _require_broadcast(**self._shapes())

    @property
    def start(self) -> _Value:
        """The attitudes or the poses at the time 0, as they were given.

        Examples:
            >>> kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5).start
            EulerZYX(roll=0.0, pitch=0.0, yaw=0.0)
        """
        return cast(_Value, self._start)

    @property
    def goal(self) -> Any:
        """The attitudes or the poses at the end, as they were given.

        Examples:
            >>> kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5).goal
            EulerZYX(roll=0.0, pitch=0.0, yaw=1.0)
        """
        return self._goal

    @property
    def duration(self) -> PerAttitude:
        """The seconds that each turn takes, in the shape to which all arguments broadcast.

        Each use computes a new array, so keep a large table in a variable.

        Examples:
            >>> targets = EulerZYX(yaw=[0, 1, 3])
            >>> kinematics.Slew(targets[:, None], targets, max_rate=0.5).duration[1].round(3)
            array([2., 0., 4.])
        """
        return self._run("duration")

    def at(self, t: Duration) -> _Value:
        """Return the attitude or the pose. It is `start` before the time 0, and `goal` at the end.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.

        Returns:
            Attitudes or poses in the class of `start`.

        Examples:
            >>> slew = kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5)
            >>> slew.at([-1, 1, 5]).yaw.round(3)
            array([0. , 0.5, 1. ])
        """
        start, fraction = self._start, self._run("fraction", t)
        if isinstance(start, Pose):
            return cast(_Value, start.interpolate(self._goal, fraction, path="straight"))
        return cast(_Value, start.slerp(self._goal, fraction))

    def angular_velocity_at(self, t: Duration, frame: Frame = "body") -> Array:
        """Return the body's angular velocity. Where it jumps, this is the value after the jump.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.
            frame: The axes of the result: ``"body"`` or ``"inertial"``.

        Returns:
            Angular velocities of shape ``(..., 3)``, in rad/s.

        Examples:
            >>> kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5).angular_velocity_at(1)
            array([0. , 0. , 0.5])
        """
        return self._in_frame(self._run("rate", t), frame)

    def angular_acceleration_at(self, t: Duration, frame: Frame = "body") -> Array:
        """Return the body's angular acceleration. It is zero if the rate jumps.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.
            frame: The axes of the result: ``"body"`` or ``"inertial"``.

        Returns:
            Angular accelerations of shape ``(..., 3)``, in rad/s².

        Examples:
            >>> slew = kinematics.Slew(EulerZYX(), EulerZYX(yaw=2), max_rate=1, max_acceleration=1)
            >>> slew.angular_acceleration_at([0.5, 1.5, 2.5])[:, 2]
            array([ 1.,  0., -1.])
        """
        return self._in_frame(self._run("acceleration", t), frame)

    def twist_at(self: Slew[Pose[Any]], t: Duration, frame: Frame = "body") -> Twist:
        """Return the angular velocity of a slew of poses, and the velocity of its origin.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.
            frame: The axes of both parts: ``"body"`` or ``"inertial"``.

        Returns:
            Both parts of shape ``(..., 3)``, in rad/s and in the unit of the positions per second.

        Examples:
            >>> start, goal = Pose(EulerZYX()), Pose(EulerZYX(yaw=1), [4, 0, 0])
            >>> slew = kinematics.Slew(start, goal, max_rate=1, max_speed=2)
            >>> slew.twist_at(1, "inertial").linear
            array([2., 0., 0.])
        """
        if not isinstance(self._start, Pose):
            raise TypeError("A slew of attitudes has no twist. Call angular_velocity_at.")
        rates = self._run("rate", t)
        angular, linear = self._in_frame(rates, frame), rates[..., 1, :]
        if frame == "body":  # With quaternions, because the class may be singular on the way.
            start = self._start.attitude.to(UnitQuaternion)
            now = start.slerp(self._goal.attitude, self._run("fraction", t))
            linear = now.apply(linear, inverse=True)
        return Twist(angular, linear)

    def _in_frame(self, rates: Array, frame: Frame) -> Array:
        """The angular part. It lies along the axis, which is fixed in both frames."""
        body = rates[..., 0, :]
        return body if read_frame(frame) == "body" else attitude_of(self._start).apply(body)

    def _run(self, law: str, *t: Duration) -> Array:
        start, goal, (rate, acceleration, jerk, *linear) = self._start, self._goal, self._limits
        has_jerk, has_shift = _is_limit(jerk), isinstance(start, Pose)
        operands = [rate, acceleration, jerk][: 2 + has_jerk]
        if has_shift:
            operands += [start._position, goal._position, *linear]
        if t:
            operands.append(read_duration(t[0], "t"))
            _require_broadcast(**self._shapes(), t=_shape(operands[-1], ()))
        a, b = attitude_of(start), attitude_of(goal)
        kernel = _slew_laws.kernel_of(
            a._representation, b._representation, law, has_jerk, has_shift
        )
        return kernel.array(a._data, b._data, *operands)

    def _shapes(self) -> dict[str, Shape]:
        limits = zip(_LIMIT_NAMES, self._limits, strict=True)
        batches = {name: _shape(x, (4,)) for name, x in limits if type(x) is not tuple}
        return {"start": self._start.shape, "goal": self._goal.shape, **batches}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Slew):
            return NotImplemented
        limits = ((as_array(x, (4,)) for x in slew._limits) for slew in (self, other))
        are_limits_equal = all(map(np.array_equal, *limits))
        return are_limits_equal and self._start == other._start and self._goal == other._goal

    def __hash__(self) -> int:
        return hash((self._start, self._goal))

    def __repr__(self) -> str:
        return f"<Slew from {self._start!r} to {self._goal!r}>"

    def _get_state(self) -> tuple[Any, ...]:
        return self._start, self._goal, self._limits

    def _set_state(self, state: tuple[Any, ...]) -> None:
        self._start, self._goal, limits = state
        self._limits = limits + (NO_LIMIT,) * (len(_LIMIT_NAMES) - len(limits))  # 0.4 had two.


def follow(
    attitude: A,
    omega: ArrayLike,
    goal: Attitude,
    dt: Duration,
    *,
    max_rate: ArrayLike,
    max_acceleration: ArrayLike,
    goal_omega: ArrayLike | None = None,
) -> tuple[A, Array]:
    """Take one step of a live loop toward a goal, which may change at any step.

    The rate changes by at most ``max_acceleration * dt``. It stays within `max_rate`, or brakes
    until it does. The body comes to rest on a goal that stands still. It lags behind one that
    moves, unless `goal_omega` is given. It plans to brake in steps of `dt`, so a longer step can
    carry it past the goal. All arguments broadcast.

    Args:
        attitude: The present attitudes, of any class.
        omega: The present angular velocity, ``(..., 3)``, in rad/s, in the body frame.
        goal: The wanted attitudes at the start of the step, of any class.
        dt: The length of the step, ``(...)``, in seconds or as a duration. It may be zero.
        max_rate: The limit in rad/s, or a quantity. It is a number or ``(..., 1)`` for the norm, or
            ``(..., 3)`` for the body's axes.
        max_acceleration: The limit in rad/s², likewise.
        goal_omega: The goal's angular velocity, ``(..., 3)``, in rad/s, in the goal's body frame.
            A goal that is faster than `max_rate` is followed at that limit.

    Returns:
        The next attitude and the next `omega`. That attitude is ``attitude.propagate(omega, dt)``
        with the new `omega`. A body at rest keeps its coordinates.

    Raises:
        RotationError: If a limit is zero, negative or NaN, or if `dt` is negative.
        InvalidAttitudeError: If a rate or `dt` is not finite, or the shapes do not broadcast.

    Examples:
        >>> attitude, omega, goal = EulerZYX(), [0, 0, 0], EulerZYX(yaw=1)
        >>> for _ in range(200):
        ...     attitude, omega = kinematics.follow(
        ...         attitude, omega, goal, 0.01, max_rate=1, max_acceleration=2
        ...     )
        >>> float(attitude.yaw.round(9)), omega
        (1.0, array([0., 0., 0.]))
    """
    rate, seconds = read(omega, (3,), "omega", RATE), read_duration(dt, "dt")
    max_rates = read_limit(max_rate, "max_rate", RATE)
    max_accelerations = read_limit(max_acceleration, "max_acceleration", ACCELERATION)
    moving = [] if goal_omega is None else [read(goal_omega, (3,), "goal_omega", RATE)]
    _require_broadcast(
        attitude=require_attitude(attitude, "attitude").shape,
        omega=_shape(rate, (3,)),
        goal=require_attitude(goal, "goal").shape,
        dt=_shape(seconds, ()),
        max_rate=_shape(max_rates, (4,)),
        max_acceleration=_shape(max_accelerations, (4,)),
        goal_omega=_shape(moving[0], (3,)) if moving else (),
    )
    law = _follow_law.kernel_of(
        attitude._representation, goal._representation, *[(3,)] * len(moving)
    )
    next_omega = law.array(
        attitude._data, goal._data, max_rates, max_accelerations, rate, seconds, *moving
    )
    moved = attitude.propagate(next_omega, dt)
    # Each conversion rounds, so Euler angles at rest would creep until the body has to twitch.
    # Tensors and symbols are left alone, because their derivative passes through the step.
    if type(next_omega) is np.ndarray and not isinstance(attitude, UnitQuaternion):
        is_moving = next_omega.any(axis=-1)
        moved = moved if is_moving.all() else moved.where(is_moving, moved, attitude)
    return moved, next_omega


def _is_limit(reciprocals: Data) -> bool:
    """False if it is known that there is no limit."""
    return type(reciprocals) is not tuple or reciprocals != NO_LIMIT


def _shape(data: Data, element_shape: Shape) -> Shape:
    return () if isinstance(data, tuple) else batch_shape(data, element_shape)


def _require_broadcast(**shapes: Shape) -> None:
    try:
        broadcast_shape(*shapes.values())
    except InvalidAttitudeError:
        listed = ", ".join(f"{name} has {shape}" for name, shape in shapes.items())
        raise InvalidAttitudeError(
            f"The batch shapes do not broadcast: {listed}. Give them equal lengths, or add axes of "
            "length 1."
        ) from None
