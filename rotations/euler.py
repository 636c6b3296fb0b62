"""Every sequence of Euler angles as a class. `EulerAngles` says what they share."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable

from numpy.typing import ArrayLike

from rotations._classes.euler_angles import Class, EulerAngles, euler_class
from rotations._support.types import PerAttitude
from rotations.euler_zyx import EulerZYX

__all__ = [
    "EulerAngles",
    "EulerXYX",
    "EulerXYZ",
    "EulerXZX",
    "EulerXZY",
    "EulerYXY",
    "EulerYXZ",
    "EulerYZX",
    "EulerYZY",
    "EulerZXY",
    "EulerZXZ",
    "EulerZYX",
    "EulerZYZ",
]


class _TaitBryanAngles(EulerAngles):
    """Turns about three different axes."""

    __slots__ = ()

    def __init__(
        self, *, x: ArrayLike = 0.0, y: ArrayLike = 0.0, z: ArrayLike = 0.0, degrees: bool = False
    ) -> None:
        """The body turns about its own axes, in the order of the name of the class.

        The `coordinates` are x, y and z, in radians, whatever the order of the turns. A middle turn
        of ±90° is singular.

        Args:
            x: The angle about x, of shape ``(...)``, in radians. The three angles broadcast.
            y: The angle about y, of shape ``(...)``, in radians.
            z: The angle about z, of shape ``(...)``, in radians.
            degrees: Whether the three arguments are in degrees.

        Raises:
            InvalidAttitudeError: If an angle is not finite, or the shapes do not broadcast.

        Examples:
            >>> joint = euler.EulerZXY(x=10, y=20, z=30, degrees=True)
            >>> np.degrees(joint.to(UnitQuaternion).to(euler.EulerZXY).coordinates).round(3)
            array([10., 20., 30.])
        """
        self._set_angles(x=x, y=y, z=z, degrees=degrees)

    @property
    def x(self) -> PerAttitude:
        """The angle about x, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXY(x=0.5).x)
            0.5
        """
        return self._component(0)

    @property
    def y(self) -> PerAttitude:
        """The angle about y, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXY(y=0.5).y)
            0.5
        """
        return self._component(1)

    @property
    def z(self) -> PerAttitude:
        """The angle about z, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXY(z=0.5).z)
            0.5
        """
        return self._component(2)


class _ProperEulerAngles(EulerAngles):
    """Turns of which the first and the last are about the same axis."""

    __slots__ = ()

    def __init__(
        self,
        *,
        precession: ArrayLike = 0.0,
        nutation: ArrayLike = 0.0,
        spin: ArrayLike = 0.0,
        degrees: bool = False,
    ) -> None:
        """The body turns about its own axes, in the order of the name of the class.

        The `coordinates` are the precession, the nutation and the spin, in radians. A nutation of 0
        or 180° is singular. So a conversion of the identity needs ``strict=False``.

        Args:
            precession: The first angle, of shape ``(...)``, in radians. The three angles broadcast.
            nutation: The second angle, of shape ``(...)``, in radians.
            spin: The third angle, of shape ``(...)``, in radians.
            degrees: Whether the three arguments are in degrees.

        Raises:
            InvalidAttitudeError: If an angle is not finite, or the shapes do not broadcast.

        Examples:
            >>> top = euler.EulerZXZ(precession=10, nutation=20, spin=30, degrees=True)
            >>> top.as_euler(top.sequence, intrinsic=True, degrees=True).round(3)
            array([10., 20., 30.])
        """
        self._set_angles(precession=precession, nutation=nutation, spin=spin, degrees=degrees)

    @property
    def precession(self) -> PerAttitude:
        """The angle of the first turn, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXZ(precession=0.5).precession)
            0.5
        """
        return self._component(0)

    @property
    def nutation(self) -> PerAttitude:
        """The angle of the second turn, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXZ(nutation=0.5).nutation)
            0.5
        """
        return self._component(1)

    @property
    def spin(self) -> PerAttitude:
        """The angle of the third turn, in radians, in the shape of the batch.

        Examples:
            >>> print(euler.EulerZXZ(spin=0.5).spin)
            0.5
        """
        return self._component(2)


def _documented_class(sequence: str) -> Callable[[Class], Class]:
    """Like `euler_class`. It also adds the constructor's docstring to the one line of the class."""

    def decorate(cls: Class) -> Class:
        shared = inspect.cleandoc(cls.__init__.__doc__ or "")
        cls.__doc__ = f"{cls.__doc__}\n\n{re.sub('EulerZX.', cls.__name__, shared)}"
        names = ["precession", "nutation", "spin"] if sequence[0] == sequence[2] else "xyz"
        return euler_class(sequence, names)(cls)

    return decorate


@_documented_class("XYZ")
class EulerXYZ(_TaitBryanAngles):
    """R = Rx(x) Ry(y) Rz(z). It is the default order of three.js."""

    __slots__ = ()


@_documented_class("XZY")
class EulerXZY(_TaitBryanAngles):
    """R = Rx(x) Rz(z) Ry(y)."""

    __slots__ = ()


@_documented_class("YXZ")
class EulerYXZ(_TaitBryanAngles):
    """R = Ry(y) Rx(x) Rz(z). It suits a camera in a world with y up."""

    __slots__ = ()


@_documented_class("YZX")
class EulerYZX(_TaitBryanAngles):
    """R = Ry(y) Rz(z) Rx(x)."""

    __slots__ = ()


@_documented_class("ZXY")
class EulerZXY(_TaitBryanAngles):
    """R = Rz(z) Rx(x) Ry(y). It is common for joints."""

    __slots__ = ()


@_documented_class("XYX")
class EulerXYX(_ProperEulerAngles):
    """R = Rx(precession) Ry(nutation) Rx(spin)."""

    __slots__ = ()


@_documented_class("XZX")
class EulerXZX(_ProperEulerAngles):
    """R = Rx(precession) Rz(nutation) Rx(spin)."""

    __slots__ = ()


@_documented_class("YXY")
class EulerYXY(_ProperEulerAngles):
    """R = Ry(precession) Rx(nutation) Ry(spin). It suits a shoulder."""

    __slots__ = ()


@_documented_class("YZY")
class EulerYZY(_ProperEulerAngles):
    """R = Ry(precession) Rz(nutation) Ry(spin)."""

    __slots__ = ()


@_documented_class("ZXZ")
class EulerZXZ(_ProperEulerAngles):
    """R = Rz(precession) Rx(nutation) Rz(spin). It suits orbits and crystals."""

    __slots__ = ()


@_documented_class("ZYZ")
class EulerZYZ(_ProperEulerAngles):
    """R = Rz(precession) Ry(nutation) Rz(spin)."""

    __slots__ = ()
