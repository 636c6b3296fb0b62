"""Integrate an angular velocity into a `Trajectory`, and turn within limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rotations import wxyz
from rotations._inputs import read_frame
from rotations._object.storage import require_numpy_attitude
from rotations._series.running_products import products_from
from rotations._series.timeline import Timeline
from rotations._support.types import Array, Frame, Times, TimeUnit
from rotations.attitude import A
from rotations.errors import RotationError
from rotations.kinematics import _runge_kutta
from rotations.kinematics._angular_rates import AngleIncrements, AngularRates
from rotations.kinematics.slews import Slew, follow
from rotations.trajectory import Trajectory

__all__ = ["Slew", "follow", "integrate", "integrate_coordinates", "integrate_increments"]

_Omega: TypeAlias = ArrayLike | Callable[[float], ArrayLike]
_Method: TypeAlias = Literal["hold", "linear", "magnus4"]

# The attitudes that are integrated at once. Their temporary arrays take 25 MB, and are reused.
_PIECE = 2**18

# The rates may be for more bodies than `initial` has, so any longer series is cut into pieces.
_FEW_STEPS = _PIECE // 16


def integrate(
    initial: A,
    omega: _Omega,
    times: Times,
    method: _Method | None = None,
    *,
    frame: Frame = "body",
    unit: TimeUnit | None = None,
) -> Trajectory[A]:
    """Integrate an angular velocity. The motion may pass through any singularity.

    Args:
        initial: The attitude at the first time, of any class. A batch stands for several bodies.
        omega: The angular velocity in rad/s. It is either samples of shape ``(N, ..., 3)`` at the
            times, of which the last may be left out, or a function of one time in seconds. For
            dates, the function's seconds count from the first date.
        times: N increasing times: numbers in `unit`, dates or durations.
        method: ``"hold"`` keeps each sample over its step. It has order 1, and is the default for
            samples. ``"linear"`` joins the samples by lines and corrects for coning. It has order
            2, and it holds the last step if the last sample is left out. ``"magnus4"`` has order 4.
            It needs a function, and is the default for one.
        frame: The frame of `omega`: ``"body"``, as for a gyro, or ``"inertial"``.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for times that are numbers. None means
            seconds.

    Returns:
        A trajectory in the class of `initial`, with attitudes of shape ``(N, ...)``.

    Raises:
        RotationError: If the times do not increase. The mask marks the fewest rows to drop.
        InvalidAttitudeError: If `omega` is not finite, or its shape does not fit the times.
        SingularityError: If the class cannot hold a result, as `Gibbs` at a half turn.

    Warns:
        UserWarning: If a step is over a half turn, which the trajectory cannot interpolate.

    Examples:
        >>> gyro = [[0, 0, 0.1], [0, 0, 0.3]]
        >>> kinematics.integrate(EulerZYX(), gyro, [0.0, 1.0, 2.0]).attitudes.yaw.round(3)
        array([0. , 0.1, 0.4])
    """
    inertial, timeline = read_frame(frame) == "inertial", Timeline.read(times, unit)
    timeline.warn_if_unit_is_doubtful()
    # The inverse attitude has the body rate −ω.
    steps = partial(AngularRates(omega, timeline, method).steps, sign=-1.0 if inertial else 1.0)
    return _chained(initial, steps, timeline, inverse=inertial)


def integrate_increments(
    initial: A, increments: ArrayLike, times: Times, *, unit: TimeUnit | None = None
) -> Trajectory[A]:
    """Integrate the angle increments of an IMU, with a correction for coning.

    Args:
        initial: The attitude at the first time, of any class. A batch stands for several bodies.
        increments: The integral of the body angular velocity over each step, of shape
            ``(N − 1, ..., 3)``, in radians.
        times: N increasing times: numbers in `unit`, dates or durations.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for times that are numbers. None means
            seconds.

    Returns:
        A trajectory in the class of `initial`, with attitudes of shape ``(N, ...)``.

    Raises:
        RotationError: If the times do not increase. The mask marks the fewest rows to drop.
        InvalidAttitudeError: If an increment is not finite, or their shape does not fit the times.
        SingularityError: If the class cannot hold a result, as `Gibbs` at a half turn.

    Warns:
        UserWarning: If a step is over a half turn, which the trajectory cannot interpolate.

    Examples:
        >>> increments = [[0, 0, 0.01], [0, 0, 0.02]]
        >>> run = kinematics.integrate_increments(EulerZYX(), increments, [0, 10, 20], unit="ms")
        >>> run.attitudes.yaw.round(3)
        array([0.  , 0.01, 0.03])
    """
    timeline = Timeline.read(times, unit)
    timeline.warn_if_unit_is_doubtful()
    return _chained(initial, AngleIncrements(increments, timeline).steps, timeline, inverse=False)


def integrate_coordinates(
    initial: A,
    omega: _Omega,
    times: Times,
    method: _Method | None = None,
    *,
    unit: TimeUnit | None = None,
) -> Trajectory[A]:
    """Integrate the class's own rate equation, with one Runge-Kutta step of order 4 for each step.

    This is slow, and is meant for studying a representation. Otherwise use `integrate`.

    Args:
        initial: The attitude at the first time. Its class chooses the rate equation.
        omega: The angular velocity in the body frame, in rad/s. It is either samples of shape
            ``(N, ..., 3)`` at the times, or a function of one time in seconds, as for `integrate`.
        times: N increasing times: numbers in `unit`, dates or durations.
        method: How `omega` varies within a step: ``"hold"``, ``"linear"`` or ``"magnus4"``, as for
            `integrate`.
        unit: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``, for times that are numbers. None means
            seconds.

    Returns:
        A trajectory in the class of `initial`. The coordinates are not wrapped, so a yaw can pass
        180°.

    Raises:
        SingularityError: If the path comes within twice the angle of a step from where the rate is
            unbounded. The error's ``time`` is the start of the nearest step, and its ``mask`` marks
            the times that are too near.
        RotationError: If the times do not increase, or `omega` is not finite.

    Examples:
        >>> times = np.linspace(0, 4, 41)
        >>> run = kinematics.integrate_coordinates(EulerZYX(), lambda t: [0, 0, 1], times)
        >>> print(f"{run.attitudes[-1].yaw:.1f}")
        4.0
    """
    timeline = Timeline.read(times, unit)
    timeline.warn_if_unit_is_doubtful()
    rates = AngularRates(omega, timeline, method)
    return Trajectory(
        timeline,
        _runge_kutta.integrate_rk4(require_numpy_attitude(initial, "initial"), rates, timeline),
    )


def _chained(
    initial: A, steps: Callable[[int, int], Array], timeline: Timeline, *, inverse: bool
) -> Trajectory[A]:
    """Multiply `initial`, or with `inverse` its inverse, by the quaternions of the steps."""
    flip = wxyz.conjugate if inverse else np.asarray
    start, count = (
        flip(require_numpy_attitude(initial, "initial")._quaternions()),
        len(timeline) - 1,
    )

    def piece(q: Array, first: int, last: int) -> tuple[A, Array]:
        path = products_from(q, steps(first, last))
        return initial._from_quaternions(flip(path)), path[-1].copy()

    if count * math.prod(initial.shape) > _PIECE or count > _FEW_STEPS:
        # The mask of an error covers only one piece. The last line then finds the whole mask.
        with suppress(RotationError):
            return Trajectory(timeline, _in_pieces(piece, start, count))
    return Trajectory(timeline, piece(start, 0, count)[0])


def _in_pieces(piece: Callable[[Array, int, int], tuple[A, Array]], q: Array, count: int) -> A:
    """Integrate `count` steps in pieces. The first step alone shows the number of bodies."""
    head, q = piece(q, 0, 1)
    coordinates = np.empty((count + 1, *head.coordinates.shape[1:]))
    coordinates[: len(head)] = head.coordinates
    length = math.ceil(_PIECE / max(1, math.prod(head.shape[1:])))
    for first in range(1, count, length):
        part, q = piece(q, first, min(first + length, count))
        coordinates[first : first + len(part)] = part.coordinates
    return head._from_array(coordinates)
