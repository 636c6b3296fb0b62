"""The attitude as a unit quaternion. `_math.quaternion` has its algebra, which all share."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook
from rotations._classes.inherited import confirmed, require_scalar_first
from rotations._compiler import Kernel, Symbols, join
from rotations._inputs import read, read_axis
from rotations._math import quaternion as quaternions, validation
from rotations._series.unwrapping import continuous_quaternions
from rotations._support.types import Array, PerAttitude, Self, Values
from rotations.attitude import Attitude

_NAME = "the quaternion"

# Where the components of one order lie in the other.
_WXYZ_IN_XYZW, _XYZW_IN_WXYZ = [3, 0, 1, 2], [1, 2, 3, 0]
_FROM_PARTS = Kernel(lambda *wxyz: validation.unit_quaternion(join(*wxyz)), (), (), (), ())
_FROM_XYZW = Kernel(lambda q: validation.unit_quaternion(q[_WXYZ_IN_XYZW], "from_xyzw"), (4,))
_ANY_XYZW = Kernel(lambda q: validation.any_quaternion(q[_WXYZ_IN_XYZW]), (4,))
_ANY_WXYZ = Kernel(validation.any_quaternion, (4,))
_TO_XYZW = Kernel(lambda q: q[_XYZW_IN_WXYZ], (4,))
_CONJUGATE = Kernel(quaternions.conjugate, (4,))
_CANONICAL = Kernel(quaternions.canonical, (4,))
_NEGATIVE = Kernel(lambda q: -q, (4,))


@built_in(
    _NAME,
    PlotLabels("quaternion", "wxyz"),
    keeps_sign=True,
    constructor_advice=(
        "For an array of four, name its order: from_wxyz(array) or from_xyzw(array)."
    ),
)
class UnitQuaternion(Attitude):
    """The attitude as a Hamilton quaternion w + xi + yj + zk. This is the best default class.

    It takes body vectors to the inertial frame, and it has no singularity. Its `coordinates` have w
    first. The quaternions q and -q are the same attitude, so compare with `approx_equal`.
    Conversions give ``w >= 0``. Constructors and products keep the sign.

    Args:
        w: The scalar part, cos(angle/2), of shape ``(...)``. The four arguments broadcast, and a
            norm within 5e-3 of 1 is normalised.
        x: The i component, of shape ``(...)``. The vector (x, y, z) is the axis times sin(angle/2).
        y: The j component, of shape ``(...)``.
        z: The k component, of shape ``(...)``.

    Raises:
        InvalidAttitudeError: If the norm is further from 1, or a number is not finite.

    Examples:
        >>> turn = UnitQuaternion(0.8, 0, 0, 0.6)
        >>> turn.apply([1, 0, 0]).round(3)
        array([0.28, 0.96, 0.  ])
    """

    __slots__ = ()
    __match_args__ = ("w", "x", "y", "z")

    coordinate_shape = (4,)

    @staticmethod
    @kernel_hook
    def validate_coordinates(coordinates: Values) -> Values:
        # Quaternions within the tolerance, made unit.
        return validation.unit_quaternion(coordinates)

    @staticmethod
    @kernel_hook
    def coordinates_to_matrix(coordinates: Values) -> Values:
        # R = (w² − ‖v‖²) I + 2vvᵀ + 2w[v]×.
        return quaternions.to_matrix(coordinates)

    @staticmethod
    @kernel_hook
    def matrix_to_coordinates(matrix: Values) -> Values:
        # The best of the paper's four branches, w ≥ 0.
        return quaternions.canonical(quaternions.from_matrix(matrix))

    @staticmethod
    @kernel_hook
    def coordinates_to_quaternion(coordinates: Values) -> Values:
        # The coordinates themselves.
        return coordinates

    @staticmethod
    @kernel_hook
    def quaternion_to_coordinates(quaternion: Values) -> Values:
        # Of Q and −Q, the one whose first non-zero component is positive.
        return quaternions.canonical(quaternion)

    @staticmethod
    @kernel_hook
    def coordinates_to_rate_matrix(coordinates: Values) -> Values:
        # Q̇ = ½ Ξ(Q) Ω.
        return quaternions.xi(0.5 * coordinates)

    @staticmethod
    def _angular_velocity(q: Symbols, rate: Symbols) -> Symbols:
        """Ω, from (0, Ω) = 2 Q* ⊙ Q̇."""
        return quaternions.angular_velocity(q, rate)

    def __init__(self, w: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> None:
        data = _FROM_PARTS.run(
            read(w, (), "w"), read(x, (), "x"), read(y, (), "y"), read(z, (), "z")
        )
        self._set_data(self._validated_by_subclass(data))

    @classmethod
    def from_wxyz(cls, a: ArrayLike, *, normalize: bool = False) -> Self:
        """Build quaternions from an array that has the scalar part first.

        Args:
            a: Body-to-inertial quaternions of shape ``(..., 4)``. Their signs are kept.
            normalize: Accept any norm but zero. If False, the norm must be within 5e-3 of 1.

        Returns:
            Unit quaternions of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a norm is refused, a number is not finite, or the shape is
                wrong.

        Examples:
            >>> UnitQuaternion.from_wxyz([0.8, 0, 0, 0.6])
            UnitQuaternion(w=0.8, x=0.0, y=0.0, z=0.6)
        """
        if not cls._representation.keeps_sign:
            require_scalar_first(cls, "from_wxyz")
        if normalize:
            return cls.nearest(a)
        return cls._wrap(cls._representation.validator.run(read(a, (4,), _NAME)))

    @classmethod
    def from_xyzw(cls, a: ArrayLike, *, normalize: bool = False) -> Self:
        """Build quaternions from an array that has the scalar part last, as in SciPy and ROS.

        Args:
            a: Body-to-inertial quaternions of shape ``(..., 4)``. Their signs are kept.
            normalize: Accept any norm but zero. If False, the norm must be within 5e-3 of 1.

        Returns:
            Unit quaternions of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a norm is refused, a number is not finite, or the shape is
                wrong.

        Examples:
            >>> UnitQuaternion.from_xyzw([0, 0, 0.6, 0.8])
            UnitQuaternion(w=0.8, x=0.0, y=0.0, z=0.6)
        """
        if not cls._representation.keeps_sign:
            require_scalar_first(cls, "from_xyzw")
        kernel = _ANY_XYZW if normalize else _FROM_XYZW
        return cls._wrap(cls._validated_by_subclass(kernel.run(read(a, (4,), _NAME))))

    @classmethod
    def nearest(cls, wxyz: ArrayLike) -> Self:
        """Scale any quaternions to unit length.

        Args:
            wxyz: Body-to-inertial quaternions of shape ``(..., 4)``, with the scalar part first.

        Returns:
            Unit quaternions of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a quaternion is zero or not finite.

        Examples:
            >>> print(f"{UnitQuaternion.nearest([4, 0, 0, 3]):.1f}")
            UnitQuaternion(w=0.8, x=0.0, y=0.0, z=0.6)
        """
        if not cls._representation.keeps_sign:
            require_scalar_first(cls, "nearest")
        return cls._wrap(cls._validated_by_subclass(_ANY_WXYZ.run(read(wxyz, (4,), _NAME))))

    def as_wxyz(self) -> Array:
        """Return the components with the scalar part first.

        Returns:
            A new array of shape ``(..., 4)``.

        Examples:
            >>> UnitQuaternion(0.8, 0, 0, 0.6).as_wxyz()
            array([0.8, 0. , 0. , 0.6])
        """
        if not self._representation.keeps_sign:
            require_scalar_first(type(self), "as_wxyz")
        return self._copy_of_coordinates()

    def as_xyzw(self) -> Array:
        """Return the components with the scalar part last, as in SciPy and ROS.

        Returns:
            A new array of shape ``(..., 4)``.

        Examples:
            >>> UnitQuaternion(0.8, 0, 0, 0.6).as_xyzw()
            array([0. , 0. , 0.6, 0.8])
        """
        if not self._representation.keeps_sign:
            require_scalar_first(type(self), "as_xyzw")
        return _TO_XYZW.array(self._data)

    def conjugate(self) -> Self:
        """Return the conjugate, which is the inverse rotation.

        Returns:
            The quaternions (w, -x, -y, -z), of the same shape.

        Examples:
            >>> UnitQuaternion(0.5, 0.5, 0.5, 0.5).conjugate()
            UnitQuaternion(w=0.5, x=-0.5, y=-0.5, z=-0.5)
        """
        result = self._wrap(_CONJUGATE.run(self._data))
        is_built_in = self._representation.keeps_sign
        return (
            result if is_built_in else confirmed(result, "conjugate", self.to(UnitQuaternion).inv())
        )

    def canonical(self) -> Self:
        """Choose the usual sign for each quaternion.

        Returns:
            Of q and -q, the one whose first non-zero component is positive. So ``w >= 0``.

        Examples:
            >>> UnitQuaternion(-0.8, 0, 0, 0.6).canonical()
            UnitQuaternion(w=0.8, x=0.0, y=0.0, z=-0.6)
        """
        result = self._wrap(_CANONICAL.run(self._data))
        return result if self._representation.keeps_sign else confirmed(result, "canonical", self)

    def continuous(self, axis: int = 0) -> Self:
        """Remove the jumps of sign from a series, for example before it is plotted.

        Args:
            axis: The batch axis along which the series runs.

        Returns:
            The same attitudes, of the same shape. The first one keeps its sign.

        Raises:
            RotationError: If the batch has no such axis.

        Examples:
            >>> series = UnitQuaternion.from_wxyz([[0.8, 0, 0, 0.6], [-0.6, 0, 0, -0.8]])
            >>> series.continuous().w
            array([0.8, 0.6])
        """
        if not self.shape:
            return self
        series = continuous_quaternions(self.coordinates, read_axis(axis, self.ndim))
        return confirmed(self._from_array(series), "continuous", self)

    def __neg__(self) -> Self:
        """Return ``-q``, the other quaternion of the same attitude.

        Returns:
            Quaternions of the same shape, with all four signs reversed.

        Examples:
            >>> -UnitQuaternion(0.5, 0.5, 0.5, 0.5)
            UnitQuaternion(w=-0.5, x=-0.5, y=-0.5, z=-0.5)
        """
        result = self._wrap(_NEGATIVE.run(self._data))
        return result if self._representation.keeps_sign else confirmed(result, "-q", self)

    @property
    def w(self) -> PerAttitude:
        """The scalar part, cos(angle/2), in the shape of the batch.

        Examples:
            >>> print(UnitQuaternion.from_xyzw([0, 0, 0.6, 0.8]).w)
            0.8
        """
        return self._component(0)

    @property
    def x(self) -> PerAttitude:
        """The i component, in the shape of the batch.

        Examples:
            >>> print(UnitQuaternion.from_xyzw([0.6, 0, 0, 0.8]).x)
            0.6
        """
        return self._component(1)

    @property
    def y(self) -> PerAttitude:
        """The j component, in the shape of the batch.

        Examples:
            >>> print(UnitQuaternion.from_xyzw([0, 0.6, 0, 0.8]).y)
            0.6
        """
        return self._component(2)

    @property
    def z(self) -> PerAttitude:
        """The k component, in the shape of the batch.

        Examples:
            >>> print(UnitQuaternion.from_xyzw([0, 0, 0.6, 0.8]).z)
            0.6
        """
        return self._component(3)
