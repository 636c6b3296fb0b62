"""Turns within limits of rate and acceleration: a planned one, and a step of a live one."""

from __future__ import annotations

import math
from typing import Any, Generic

from numpy.typing import ArrayLike

from rotations._inputs import ACCELERATION, RATE, as_real_array, read, read_duration
from rotations._object.storage import require_attitude
from rotations._pickles.record import Record
from rotations._support.shapes import batch_shape, broadcast_shape
from rotations._support.types import Array, Data, Duration, PerAttitude, Shape
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError, RotationError
from rotations.kinematics import _slew_laws


class Slew(Record, Generic[A]):
    """The fastest turn from rest to rest about one fixed axis, the short way.

    The body speeds up, turns at its highest rate, and brakes. A path about a changing axis can be
    faster. The limits hold for the body's own rate, and not for the rates of Euler angles.

    Args:
        start: The attitudes at the time 0, of any class.
        goal: The attitudes at the end, of any class. They broadcast with `start`.
        max_rate: The limit in rad/s, or a quantity. It is one number for the norm, or three for the
            body's axes.
        max_acceleration: The limit in rad/s², likewise. If it is infinite, the rate jumps.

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
        start: A,
        goal: Attitude,
        *,
        max_rate: ArrayLike,
        max_acceleration: ArrayLike = math.inf,
    ) -> None:
        self._start, self._goal = require_attitude(start, "start"), require_attitude(goal, "goal")
        self._limits = _read_limits(max_rate, max_acceleration)
        _require_broadcast(start=start.shape, goal=goal.shape)

    @property
    def duration(self) -> PerAttitude:
        """The seconds that each turn takes, in the shape to which `start` and `goal` broadcast.

        Each use computes a new array, so keep a large table in a variable.

        Examples:
            >>> targets = EulerZYX(yaw=[0, 1, 3])
            >>> kinematics.Slew(targets[:, None], targets, max_rate=0.5).duration[1].round(3)
            array([2., 0., 4.])
        """
        return _run("duration", self._start, self._goal, *self._limits)

    def at(self, t: Duration) -> A:
        """Return the attitude. It is `start` before the time 0, and `goal` after `duration`.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.

        Returns:
            Attitudes in the class of `start`.

        Examples:
            >>> slew = kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5)
            >>> slew.at([-1, 1, 5]).yaw.round(3)
            array([0. , 0.5, 1. ])
        """
        return self._start.slerp(self._goal, self._at_time("fraction", t))

    def angular_velocity_at(self, t: Duration) -> Array:
        """Return the body's angular velocity. Where it jumps, this is the value after the jump.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.

        Returns:
            Angular velocities of shape ``(..., 3)``, in rad/s, in the body frame.

        Examples:
            >>> kinematics.Slew(EulerZYX(), EulerZYX(yaw=1), max_rate=0.5).angular_velocity_at(1)
            array([0. , 0. , 0.5])
        """
        return self._at_time("rate", t)

    def angular_acceleration_at(self, t: Duration) -> Array:
        """Return the body's angular acceleration. It is zero if `max_acceleration` is infinite.

        Args:
            t: Seconds from the start, or durations, ``(...)``. They broadcast with the slew.

        Returns:
            Angular accelerations of shape ``(..., 3)``, in rad/s², in the body frame.

        Examples:
            >>> slew = kinematics.Slew(EulerZYX(), EulerZYX(yaw=2), max_rate=1, max_acceleration=1)
            >>> slew.angular_acceleration_at([0.5, 1.5, 2.5])[:, 2]
            array([ 1.,  0., -1.])
        """
        return self._at_time("acceleration", t)

    def _at_time(self, law: str, t: Duration) -> Array:
        seconds = read_duration(t, "t")
        _require_broadcast(start=self._start.shape, goal=self._goal.shape, t=_shape(seconds, ()))
        return _run(law, self._start, self._goal, *self._limits, seconds)

    def __repr__(self) -> str:
        return f"<Slew from {self._start!r} to {self._goal!r}>"

    def _get_state(self) -> tuple[Any, ...]:
        return self._start, self._goal, self._limits

    def _set_state(self, state: tuple[Any, ...]) -> None:
        self._start, self._goal, self._limits = state


def follow(
    attitude: A,
    omega: ArrayLike,
    goal: Attitude,
    dt: Duration,
    *,
    max_rate: ArrayLike,
    max_acceleration: ArrayLike,
) -> tuple[A, Array]:
    """Take one step of a live loop toward a goal, which may change at any step.

    The rate changes by at most ``max_acceleration * dt``. It stays within `max_rate`, or brakes
    until it does. The body comes to rest on a goal that stands still, and lags behind one that
    moves. The first four arguments broadcast.

    Args:
        attitude: The present attitudes, of any class.
        omega: The present angular velocity, ``(..., 3)``, in rad/s, in the body frame.
        goal: The wanted attitudes, of any class.
        dt: The length of the step, ``(...)``, in seconds or as a duration. It may be zero.
        max_rate: The limit in rad/s, or a quantity. It is one number for the norm, or three for the
            body's axes.
        max_acceleration: The limit in rad/s², likewise.

    Returns:
        The next attitude and the next `omega`. That attitude is ``attitude.propagate(omega, dt)``
        with the new `omega`.

    Raises:
        RotationError: If a limit is zero, negative or NaN, or if `dt` is negative.
        InvalidAttitudeError: If `omega` or `dt` is not finite, or the shapes do not broadcast.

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
    _require_broadcast(
        attitude=require_attitude(attitude, "attitude").shape,
        omega=_shape(rate, (3,)),
        goal=require_attitude(goal, "goal").shape,
        dt=_shape(seconds, ()),
    )
    limits = _read_limits(max_rate, max_acceleration)
    next_omega = _run("next rate", attitude, goal, *limits, rate, seconds)
    return attitude.propagate(next_omega, dt), next_omega


def _run(law: str, start: Attitude, goal: Attitude, *operands: Data) -> Array:
    kernel = _slew_laws.kernel_of(start._representation, goal._representation, law)
    return kernel.array(start._data, goal._data, *operands)


def _read_limits(max_rate: Any, max_acceleration: Any) -> tuple[Data, Data]:
    rates = _reciprocals(max_rate, "max_rate", RATE)
    accelerations = _reciprocals(max_acceleration, "max_acceleration", ACCELERATION)
    return rates, accelerations


def _reciprocals(value: Any, name: str, unit: str) -> Data:
    """A caller's limit, in the form that `_slew_laws` explains."""
    limit = value if type(value) is float else as_real_array(value, name, (), unit).tolist()
    limits = [math.inf, *limit] if isinstance(limit, list) else [limit, *[math.inf] * 3]
    if len(limits) != 4 or isinstance(limits[1], list):
        raise InvalidAttitudeError(
            f"Expected {name} as one number for the norm, or as three for the body's axes, got "
            f"{limit}."
        )
    if not all(x > 0 for x in limits):
        raise RotationError(
            f"Expected {name} to be positive, got {limit}. Pass a limit in {unit}, or math.inf "
            "for no limit."
        )
    return tuple([1 / x for x in limits])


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
