"""The errors that the library raises."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotations._pickles.record import Record


class RotationError(Record, ValueError):
    """The base of every error about a value. It is a `ValueError`.

    The arguments `mask` and `time` are also attributes, here and in every subclass.

    Args:
        message: The cause, and a way out.
        mask: Bools in the shape of the batch that mark every offending element, so that
            ``data[~error.mask]`` is accepted. It is None if no element is to blame, as for a wrong
            shape or an unknown option.
        time: For `kinematics.integrate_coordinates`, the time of the failure. Otherwise None.

    Examples:
        >>> rows = np.array([[0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0.6, 0.8]])
        >>> try:
        ...     attitudes = UnitQuaternion.from_xyzw(rows)
        ... except RotationError as error:
        ...     attitudes = UnitQuaternion.from_xyzw(rows[~error.mask])
        >>> len(attitudes)
        2
    """

    def __init__(
        self,
        message: str,
        *,
        mask: NDArray[np.bool_] | None = None,
        time: float | np.datetime64 | np.timedelta64 | None = None,
    ) -> None:
        super().__init__(message)
        self.mask = mask
        self.time = time

    def _get_state(self) -> dict[str, Any]:
        return vars(self)


class InvalidAttitudeError(RotationError):
    """The input is not an attitude, or it is not finite real numbers of the right shape.

    Examples:
        >>> try:
        ...     EulerZYX(yaw=[0.1, np.nan])
        ... except InvalidAttitudeError as error:
        ...     print(error.mask)
        [False  True]
    """


class ReflectionError(InvalidAttitudeError):
    """A matrix has a negative determinant, or two sets of axes differ in their handedness.

    Examples:
        >>> try:
        ...     RotationMatrix([np.eye(3), np.diag([1, 1, -1])])
        ... except ReflectionError as error:
        ...     print(error.mask)
        [False  True]
    """


class SingularityError(RotationError):
    """The coordinates or the rates that were asked for are not defined at this attitude.

    Examples:
        >>> try:
        ...     EulerZYX(pitch=[0, 90], degrees=True).rate([0, 0, 1])
        ... except SingularityError as error:
        ...     print(error.mask)
        [False  True]
    """


class GimbalLockError(SingularityError):
    """The first and the third Euler axis coincide. For `EulerZYX` that is a pitch of ±90°.

    Examples:
        >>> upright = UnitQuaternion.from_euler("y", -90, degrees=True)
        >>> try:
        ...     angles = upright.to(EulerZYX)
        ... except GimbalLockError:
        ...     angles = upright.to(EulerZYX, strict=False)
        >>> print(f"{np.degrees(angles.pitch):.1f}")
        -90.0
    """


class UndefinedAxisError(SingularityError):
    """The attitude is the identity rotation, which has no axis.

    Examples:
        >>> try:
        ...     EulerZYX(yaw=[0, 0.5]).to(AxisAngle)
        ... except UndefinedAxisError as error:
        ...     print(error.mask)
        [ True False]
    """


class HalfTurnError(SingularityError):
    """The attitude is a turn by 180°, whose axis has no sign and whose Gibbs vector is infinite.

    Examples:
        >>> try:
        ...     EulerZYX(yaw=[90, 180], degrees=True).to(Gibbs)
        ... except HalfTurnError as error:
        ...     print(error.mask)
        [False  True]
    """


class UnobservableError(RotationError):
    """The measurements do not determine an attitude.

    Examples:
        >>> collinear = [[0, 0, 1], [0, 0, 2]]
        >>> try:
        ...     VectorMeasurements(body=collinear, inertial=collinear).solve()
        ... except UnobservableError:
        ...     print("A second direction is needed.")
        A second direction is needed.
    """


class FrameError(RotationError):
    """The frames of two operands do not fit, or no single path joins two frames.

    Examples:
        >>> try:
        ...     frames.Points([1, 2, 3], "camera").in_frame("world")
        ... except FrameError as error:
        ...     print(error)
        The Points are in the frame 'camera', and not in 'world'. Apply the link from 'camera' to \
its parent 'world' first.
    """
