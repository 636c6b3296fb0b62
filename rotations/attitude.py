"""The abstract attitude of a rigid body."""

from __future__ import annotations

import abc
import numbers
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._core import averaging, forms, group
from rotations._core.batch import Batch, set_data
from rotations._core.hub import Route
from rotations._core.shortcut import route_for
from rotations._formulas.limits import STRICT_MARGIN
from rotations._optional import import_optional
from rotations._reading.numbers import as_data, read, read_finite
from rotations._reading.options import check_option, is_inertial, read_shape, read_tolerance
from rotations._reading.times import read_duration
from rotations._reading.units import IF_ANGLE, RATE, angle_unit
from rotations._series import unwrapping
from rotations._types import Array, Data, Duration, Frame, PerAttitude
from rotations.errors import InvalidAttitudeError
from rotations.singularity import Singularity

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

A = TypeVar("A", bound="Attitude")


@attrs.frozen(slots=False, init=False, eq=False, repr=False)
class Attitude(Batch, abc.ABC):
    """The attitude of a rigid body, or an N-d batch of them. Objects are immutable.

    The rotation R takes body-frame vectors to the inertial frame, and ``a * b`` is the matrix
    product A B. Angles are in radians unless ``degrees=True``. Batches broadcast as in NumPy.

    A subclass sets `coordinate_shape` and defines `coordinates_to_matrix` and
    `matrix_to_coordinates`; it is then built as ``Cls(coordinates)``. It may also set
    `singularities`, and define `validate_coordinates` and `coordinates_to_rate_matrix`.
    """

    __slots__ = ()

    singularities: ClassVar[tuple[Singularity, ...]] = ()
    _route: ClassVar[Route]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._route = route_for(cls, Attitude)

    def __init__(self, coordinates: ArrayLike) -> None:
        route = self._route
        set_data(self, route.accept(read(coordinates, route.item, "the coordinates", IF_ANGLE)))

    # Hooks

    @staticmethod
    @abc.abstractmethod
    def coordinates_to_matrix(coordinates: Array) -> Array:
        """Map coordinates ``(..., *coordinate_shape)`` to rotation matrices ``(..., 3, 3)``."""

    @staticmethod
    @abc.abstractmethod
    def matrix_to_coordinates(matrix: Array) -> Array:
        """Map valid rotation matrices ``(..., 3, 3)`` to coordinates; any one if several fit."""

    @staticmethod
    def validate_coordinates(coordinates: Array) -> Array:
        """Return the coordinates to keep for a caller's, or raise `InvalidAttitudeError`.

        Optional. The argument is finite and read-only, of shape ``(..., *coordinate_shape)``.
        """
        return coordinates

    @staticmethod
    def coordinates_to_rate_matrix(coordinates: Array) -> Array:
        """The matrices ``(..., k, 3)`` from body Ω to the rate of the k flattened coordinates.

        Optional; `rate`, `angular_velocity`, `rate_matrix` and `integrate_coordinates` need it.
        """
        raise NotImplementedError("Define the static method coordinates_to_rate_matrix.")

    # Building

    @classmethod
    def from_coordinates(cls, c: ArrayLike) -> Self:
        """Build from coordinates of shape ``(..., *coordinate_shape)``, kept as they are given."""
        route, given = cls._route, np.asarray(c) if type(c) is cls else c
        return cls._wrap(route.accept(read(given, route.item, "the coordinates", IF_ANGLE)))

    @classmethod
    def from_matrix(cls, m: ArrayLike, *, strict: bool = True) -> Self:
        """Build from body-to-inertial matrices ``(..., 3, 3)``; for `strict`, see `to`.

        A matrix with ``max|RᵀR − I| <= 5e-3`` stands for the nearest rotation.
        """
        return cls._wrap(cls._route.take_in(forms.MATRIX, read(m, (3, 3), "the matrix"), strict))

    @classmethod
    def from_rotvec(cls, v: ArrayLike, degrees: bool = False, *, strict: bool = True) -> Self:
        """Build from rotation vectors ``(..., 3)``, axis times angle; for `strict`, see `to`."""
        data = read(v, (3,), "the rotation vector", angle_unit(degrees))
        return cls._wrap(cls._route.take_in(forms.ROTVEC, data, strict, degrees))

    @classmethod
    def from_euler(
        cls,
        sequence: str,
        angles: ArrayLike,
        *,
        intrinsic: bool,
        degrees: bool = False,
        strict: bool = True,
    ) -> Self:
        """Build from Euler angles ``(..., 3)``, in the order of a `sequence` such as ``"zyx"``.

        The turns are about the moving body axes if `intrinsic`, else about the fixed inertial
        ones. Letter case means nothing. For `strict`, see `to`.
        """
        form = forms.euler_form(sequence, intrinsic)
        data = read(angles, (3,), form.name, angle_unit(degrees))
        return cls._wrap(cls._route.take_in(form, data, strict, degrees))

    @classmethod
    def from_scipy(cls, r: Rotation, *, strict: bool = True) -> Self:
        """Build from a SciPy `Rotation`, with its shape; for `strict`, see `to`."""
        if not isinstance(r, _scipy_rotation()):
            raise TypeError(f"Expected a scipy Rotation, got {type(r).__name__}.")
        data = read(np.roll(r.as_quat(), 1, axis=-1), (4,), "the quaternion")
        return cls._wrap(cls._route.take_in(forms.QUATERNION, data, strict))

    @classmethod
    def identity(cls, shape: int | Sequence[int] = ()) -> Self:
        """No rotation, once or as a batch of `shape`."""
        return cls._from_quaternions(np.broadcast_to([1.0, 0.0, 0.0, 0.0], (*read_shape(shape), 4)))

    @classmethod
    def random(
        cls, shape: int | Sequence[int] = (), rng: np.random.Generator | int | None = None
    ) -> Self:
        """Attitudes drawn uniformly from SO(3). `rng` is a NumPy generator or a seed."""
        normal = np.random.default_rng(rng).standard_normal((*read_shape(shape), 4))
        normal /= np.sqrt(np.einsum("...i,...i", normal, normal))[..., None]
        return cls._from_quaternions(normal)

    @classmethod
    def between(cls, source: ArrayLike, target: ArrayLike) -> Self:
        """The smallest rotation that takes the direction `source` to `target`, both ``(..., 3)``.

        For opposite directions it is a half turn about some axis across them.
        """
        kernel = group.shortest_arc(cls._route.form)
        return cls._result(kernel.run(read(source, (3,), "source"), read(target, (3,), "target")))

    @classmethod
    def concatenate(cls, items: Iterable[Attitude]) -> Self:
        """Join attitudes of any classes along the first batch axis; a single one adds one row."""
        converted = (_checked(item, "each item").to(cls, strict=False) for item in items)
        parts = [part.coordinates if part.shape else part.coordinates[None] for part in converted]
        if len({part.shape[1:] for part in parts}) > 1:
            shapes = [part.shape[: part.ndim - len(cls.coordinate_shape)] for part in parts]
            raise InvalidAttitudeError(
                f"Cannot concatenate batches of shapes {sorted(set(shapes))}. "
                "Reshape them to agree in all but the first axis."
            )
        return cls._wrap(np.concatenate(parts)) if parts else cls.identity(0)

    # Converting

    def to(self, cls: type[A], *, strict: bool = True, tol: float = STRICT_MARGIN) -> A:
        """The same attitude in another class, in principal values; itself if of just that class.

        Raises that class's `SingularityError` within `tol` radians of a singular attitude. With
        ``strict=False`` it returns one valid representative there, if the class has any.
        """
        if tol is not STRICT_MARGIN:
            tol = read_tolerance(tol, "tol")
        if type(self) is cls:
            return self
        if not (isinstance(cls, type) and Attitude in cls.__mro__):
            raise TypeError(f"Expected a subclass of Attitude, such as EulerZYX, got {cls!r}.")
        return cls._wrap(cls._route.convert(self._route, self._data, tol if strict else None))

    def as_matrix(self) -> Array:
        """The body-to-inertial rotation matrices, ``(..., 3, 3)``."""
        return self._route.matrices(self._data)

    def as_rotvec(
        self, degrees: bool = False, *, continuous: bool = False, near: ArrayLike | None = None
    ) -> Array:
        """The rotation vectors ``(..., 3)``: axis times angle, the angle at most a half turn.

        With `continuous` they run on past a half turn, along the first batch axis. With `near`,
        in the same unit, they are those nearest to it, or with both that of the first sample is.
        """
        if not continuous and near is None:
            return self._route.give_out(self._data, forms.ROTVEC, False, degrees)
        return unwrapping.rotvec(self.as_rotvec(), _read_near(near, degrees), continuous, degrees)

    def as_euler(
        self,
        sequence: str,
        *,
        intrinsic: bool,
        degrees: bool = False,
        strict: bool = True,
        continuous: bool = False,
        near: ArrayLike | None = None,
    ) -> Array:
        """Euler angles ``(..., 3)`` in the order of `sequence`; see `from_euler`.

        The outer angles lie in [-π, π]. The middle one lies in [-π/2, π/2], or in [0, π] if the
        outer axes are the same; at either end is gimbal lock, which raises `GimbalLockError`.
        With ``strict=False`` the last angle is zero there. `continuous` and `near` lift these
        ranges as in `as_rotvec`, and at the lock they choose the last angle too.
        """
        form = forms.euler_form(sequence, intrinsic)
        if not continuous and near is None:
            return self._route.give_out(self._data, form, strict, degrees)
        angles, solutions = (
            self._route.give_out(self._data, form, strict),
            forms.solutions(sequence, intrinsic),
        )
        return unwrapping.euler(angles, solutions, _read_near(near, degrees), continuous, degrees)

    def as_scipy(self) -> Rotation:
        """The same attitudes as a SciPy `Rotation`. A quaternion keeps its sign."""
        return _scipy_rotation().from_quat(np.roll(self._quaternions(), -1, axis=-1))

    # Group operations

    def __mul__(self, other: Attitude) -> Self:
        """The composition A B, in which `other` acts first, in the class of the left operand."""
        if not isinstance(other, Attitude):
            if isinstance(other, list | tuple | numbers.Number) or hasattr(other, "__array__"):
                raise TypeError(
                    f"An attitude composes only with an attitude, not with {type(other).__name__}. "
                    "Use a.apply(vectors) to rotate vectors, or a ** t to scale the angle."
                )
            return NotImplemented
        left, right = self._route, other._route
        kernel = group.product(left.form, right.form)
        return self._wrap(left.lower(kernel.run(left.lift(self._data), right.lift(other._data))))

    def inv(self) -> Self:
        """The inverse rotation, Rᵀ."""
        return self._result(group.inverse(self._route.form).run(self._operand()))

    def __pow__(self, t: ArrayLike) -> Self:
        """The rotation about the same axis by `t` times the angle in [0, π]."""
        return self._result(group.power(self._route.form).run(self._operand(), read(t, (), "t")))

    def apply(
        self,
        vectors: ArrayLike,
        inverse: bool = False,
        *,
        nan_policy: Literal["raise", "propagate"] = "raise",
    ) -> Array:
        """Take body vectors ``(..., 3)`` to the inertial frame, or with `inverse` the other way.

        A vector that is not finite raises, or with ``nan_policy="propagate"`` gives a row of NaN.
        """
        check_option(nan_policy, ("raise", "propagate"), "nan_policy")
        route, data = self._route, read(vectors, (3,), "vectors")
        return group.rotate(
            route.form, route.lift(self._data), data, inverse, nan_policy != "raise"
        )

    def slerp(self, b: Attitude, t: ArrayLike) -> Self:
        """The attitude at `t` on the short arc from this one (0) to `b` (1), or beyond its ends."""
        kernel = group.slerp(self._route.form, _checked(b, "b")._route.form)
        return self._result(kernel.run(self._operand(), b._operand(), read(t, (), "t")))

    def mean(
        self, weights: ArrayLike | None = None, axis: int | tuple[int, ...] | None = None
    ) -> Self:
        """The attitude that minimises Σ w ‖R − Rᵢ‖² over the batch axes `axis`, by default all.

        `weights` broadcast to the batch's shape, or lie along a single `axis`. Raises
        `RotationError` where the minimum is not unique.
        """
        return self._from_quaternions(averaging.mean(self._quaternions(), weights, axis))

    def swing_twist(self, axis: ArrayLike) -> tuple[Self, Self]:
        """Split into ``swing * twist``: a twist about the body `axis` ``(..., 3)``, and a swing.

        The swing is about an axis across `axis`. If it is a half turn, the twist is the identity.
        """
        operands = self._operand(), read(axis, (3,), "the axis")
        swing, twist = group.swing_and_twist(self._route.form)
        return self._result(swing.run(*operands)), self._result(twist.run(*operands))

    # Measures

    def magnitude(self) -> PerAttitude:
        """The angle of rotation in radians, in [0, π], of the batch's shape."""
        return group.magnitude(self._route.form).array(self._operand())

    def angle_to(self, other: Attitude) -> PerAttitude:
        """The angle in radians, in [0, π], of the rotation from this attitude to `other`."""
        kernel = group.angle_between(self._route.form, _checked(other, "other")._route.form)
        return kernel.array(self._operand(), other._operand())

    def normalized_distance(self) -> PerAttitude:
        """‖R‖_I = Tr(I − R)/4 = sin²(angle/2), in [0, 1], of the batch's shape."""
        return group.normalized_distance(self._route.form).array(self._operand())

    def approx_equal(self, other: Attitude, atol: float = 1e-8) -> PerAttitude:
        """Whether each attitude is within `atol` radians of `other`, which may be of any class."""
        return self.angle_to(other) <= read_tolerance(atol, "atol")

    @classmethod
    def singularity_margin(cls, a: Attitude) -> PerAttitude:
        """Radians from `a` to the nearest attitude that is singular for this class, or inf."""
        return cls._route.least_margin(_checked(a, "a")._route, a._data)

    # Kinematics

    def rate(self, omega: ArrayLike, frame: Frame = "body") -> Array:
        """d(`coordinates`)/dt for the angular velocity `omega` ``(..., 3)``, rad/s, in `frame`.

        Raises the class's `SingularityError` where the rate is unbounded.
        """
        return self._route.rate(self._data, read(omega, (3,), "omega", RATE), is_inertial(frame))

    def angular_velocity(self, rate: ArrayLike, frame: Frame = "body") -> Array:
        """The angular velocity ``(..., 3)``, rad/s, in `frame`, for a rate of the `coordinates`."""
        data = read(rate, self.coordinate_shape, "rate", RATE)
        return self._route.angular_velocity(self._data, data, is_inertial(frame))

    def rate_matrix(self) -> Array:
        """The matrices ``(..., k, 3)`` from body Ω to the rate of the k flattened coordinates."""
        return self._route.rate_matrix(self._data)

    def propagate(self, omega: ArrayLike, dt: Duration, frame: Frame = "body") -> Self:
        """The attitude after turning at a constant `omega` ``(..., 3)``, rad/s, in `frame`.

        `dt` is in seconds, or any kind of duration. The step is exact, however long.
        """
        kernel = group.propagator(self._route.form, is_inertial(frame))
        operands = self._operand(), read(omega, (3,), "omega", RATE), read_duration(dt, "dt")
        return self._result(kernel.run(*operands))

    # The way to the kernels and back

    def _operand(self) -> Data:
        return self._route.lift(self._data)

    @classmethod
    def _result(cls, data: Data) -> Self:
        return cls._wrap(cls._route.lower(data))

    def _quaternions(self) -> Array:
        """The attitudes as wxyz, not to be written to. A quaternion keeps its sign."""
        if self._route.form is forms.QUATERNION:
            return self.coordinates
        return self._route.give_out(self._data, forms.QUATERNION)

    @classmethod
    def _from_quaternions(cls, wxyz: Array) -> Self:
        data = wxyz if wxyz.ndim > 1 else as_data(wxyz, (4,))
        return cls._wrap(cls._route.take_in(forms.QUATERNION, data, False))

    @classmethod
    def _from_path(cls, wxyz: Array) -> Self:
        """Like `_from_quaternions` for a fresh result of ours, but a quaternion keeps its sign."""
        if cls._route.form is forms.QUATERNION:
            return cls._from_array(wxyz)
        return cls._from_quaternions(wxyz)


Attitude._route = Route(Attitude, has_rate_hook=False)


def _checked(value: A, name: str) -> A:
    """`value`, refused unless it is an attitude."""
    if not isinstance(value, Attitude):
        raise TypeError(
            f"Expected {name} to be an Attitude, got {type(value).__name__}. Build one first, "
            "as with UnitQuaternion.from_wxyz, RotationMatrix or from_scipy."
        )
    return value


def _read_near(near: ArrayLike | None, degrees: bool) -> Array | None:
    if near is None:
        return None
    return read_finite(near, (3,), "near", angle_unit(degrees)) * (np.pi / 180 if degrees else 1)


def _scipy_rotation() -> Any:
    return import_optional("scipy.spatial.transform", "The bridge to SciPy").Rotation
