"""The attitude as a unit quaternion."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rotations._core import conversion, group
from rotations._core.batch import set_data
from rotations._core.built_in import built_in
from rotations._core.forms import MATRIX, QUATERNION
from rotations._engines.kernel import Kernel
from rotations._faults import quietly
from rotations._formulas import quaternion
from rotations._formulas.vector import scale
from rotations._reading.numbers import read
from rotations._types import Array, PerAttitude
from rotations.attitude import Attitude
from rotations.errors import RotationError

_FROM_XYZW = Kernel(lambda q: quaternion.accept((q[3], *q[:3]), "from_xyzw"), [(4,)], (4,))
_NEAREST_XYZW = Kernel(lambda q: quaternion.nearest((q[3], *q[:3])), [(4,)], (4,))
_TO_XYZW = Kernel(lambda q: (*q[1:], q[0]), [(4,)], (4,))
_NEAREST = Kernel(quaternion.nearest, [(4,)], (4,))
_CANONICAL = Kernel(quaternion.canonical, [(4,)], (4,))
_TIMES = Kernel(scale, [(4,), ()], (4,))


@built_in(QUATERNION, "w", "x", "y", "z")
class UnitQuaternion(Attitude):
    """The Hamilton quaternion w + xi + yj + zk, body to inertial; `coordinates` have w first.

    The four arguments broadcast. A norm within 5e-3 of 1 is normalised, and the sign is kept.
    Conversions give ``w >= 0``; products keep their sign. It has no singularity, but q and -q are
    the same attitude: compare with `approx_equal`.
    """

    __slots__ = ()

    def __init__(self, w: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> None:
        kernel = conversion.acceptor(QUATERNION, False, ((), (), (), ()))
        data = kernel.run(read(w, (), "w"), read(x, (), "x"), read(y, (), "y"), read(z, (), "z"))
        set_data(self, self._route.admit(data))

    @classmethod
    def from_wxyz(cls, a: ArrayLike, *, normalize: bool = False) -> Self:
        """Build from ``(..., 4)``, scalar part first; with `normalize`, of any norm but zero."""
        if normalize:
            return cls.nearest(a)
        return cls._wrap(cls._route.accept(read(a, (4,), QUATERNION.name)))

    @classmethod
    def from_xyzw(cls, a: ArrayLike, *, normalize: bool = False) -> Self:
        """Like `from_wxyz` with the scalar part last, as in SciPy and ROS."""
        kernel = _NEAREST_XYZW if normalize else _FROM_XYZW
        return cls._wrap(cls._route.admit(kernel.run(read(a, (4,), QUATERNION.name))))

    @classmethod
    def nearest(cls, wxyz: ArrayLike) -> Self:
        """Normalise any non-zero quaternions ``(..., 4)``, scalar part first."""
        return cls._wrap(cls._route.admit(_NEAREST.run(read(wxyz, (4,), QUATERNION.name))))

    def as_wxyz(self) -> Array:
        """The components ``(..., 4)`` with the scalar part first."""
        return np.array(self._data)

    def as_xyzw(self) -> Array:
        """The components ``(..., 4)`` with the scalar part last."""
        result: Array = _TO_XYZW.array(self._data)
        return result

    def conjugate(self) -> Self:
        """(w, -x, -y, -z), the inverse rotation."""
        return self._wrap(group.inverse(QUATERNION).run(self._data))

    def canonical(self) -> Self:
        """Of q and -q, the one whose first non-zero component is positive; so ``w >= 0``."""
        return self._wrap(_CANONICAL.run(self._data))

    @quietly
    def continuous(self, axis: int = 0) -> Self:
        """The same attitudes with no sign jump along a batch axis; the first keeps its sign."""
        if not self.shape:
            return self
        if not -self.ndim <= axis < self.ndim:
            raise RotationError(f"Expected an axis of a batch of shape {self.shape}, got {axis}.")
        series = np.moveaxis(self.coordinates, axis % self.ndim, 0)
        signs = np.ones(series.shape[:-1])
        jumps = np.einsum("...i,...i", series[1:], series[:-1]) < 0
        signs[1:][np.logical_xor.accumulate(jumps, axis=0)] = -1.0
        return self._wrap(_TIMES.run(self._data, np.moveaxis(signs, 0, axis)))

    def __neg__(self) -> Self:
        """The other quaternion of the same attitude."""
        return self._wrap(_TIMES.run(self._data, (-1.0,)))

    @property
    def w(self) -> PerAttitude:
        """The scalar part, cos(angle/2), of the batch's shape."""
        return self._component(0)

    @property
    def x(self) -> PerAttitude:
        """The i component, of the batch's shape."""
        return self._component(1)

    @property
    def y(self) -> PerAttitude:
        """The j component, of the batch's shape."""
        return self._component(2)

    @property
    def z(self) -> PerAttitude:
        """The k component, of the batch's shape."""
        return self._component(3)

    @staticmethod
    def coordinates_to_matrix(coordinates: ArrayLike) -> Array:
        """Map quaternions ``(..., 4)``, w first, to rotation matrices ``(..., 3, 3)``."""
        return conversion.convert_array(QUATERNION, MATRIX, coordinates)

    @staticmethod
    def matrix_to_coordinates(matrix: ArrayLike) -> Array:
        """Map rotation matrices ``(..., 3, 3)`` to quaternions ``(..., 4)``, w first."""
        return conversion.convert_array(MATRIX, QUATERNION, matrix)
