"""An attitude of any class with a position."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from rotations._formats.axes import read_inertial_matrix
from rotations._inputs import METRES, RADIANS, RATIO, as_any_array, read
from rotations._kernels import poses
from rotations._object import container, dicts, pydantic_support, python_protocols
from rotations._object.container import ArrayFunction, Container, as_float64, own_attributes
from rotations._object.storage import Storage, require_attitude
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.faults import check_option
from rotations._support.shapes import as_array, as_data, batch_shape, broadcast_shape, read_only
from rotations._support.types import Array, Data, PerAttitude, Self, Shape
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["Pose"]

A_co = TypeVar("A_co", bound=Attitude, covariant=True)

_ORIGIN = (0.0, 0.0, 0.0)


class Twist(NamedTuple):
    """The result of `Pose.as_twist`."""

    angular: Array
    linear: Array


class Distance(NamedTuple):
    """The result of `Pose.distance_to`."""

    angle: PerAttitude
    length: PerAttitude


class Pose(Container, Generic[A_co]):
    """Where a rigid body is, and how it is turned. It takes points from the body to the world.

    A pose is immutable, and may be a batch with any number of axes. It has `len`, indexing,
    iteration and ``==``, as an attitude has. For an array, call `as_matrix`.

    Args:
        attitude: Attitudes of any class, from the body frame to the inertial frame.
        position: The body's origin in the inertial frame, ``(..., 3)``, in any one unit of length.
            A quantity is converted to metres. It broadcasts with `attitude`.

    Raises:
        InvalidAttitudeError: If a position is not finite, or the shapes do not broadcast.

    Examples:
        >>> robot = Pose(EulerZYX(yaw=90, degrees=True), [10, 0, 0])
        >>> robot.apply([2, 0, 0]).round(3)
        array([10.,  2.,  0.])
    """

    __slots__ = ("_attitude", "_position")
    _attitude: A_co
    _position: Data  # It has the batch shape of the attitude.

    _noun, _numbers_are_in = "pose", ".attitude and .position"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        tensors.add_class(cls)

    def __init__(self, attitude: A_co, position: ArrayLike = (0, 0, 0)) -> None:
        require_attitude(attitude, "attitude")
        data = read(position, (3,), "position", METRES)
        shape = () if isinstance(data, tuple) else batch_shape(data, (3,))
        if shape != attitude.shape or tensors.is_enabled:
            attitude, data = _broadcast(attitude, as_array(data, (3,)))
        self._attitude, self._position = attitude, poses.FINITE_POSITION.run(data)

    @classmethod
    def _wrap(cls, attitude: Any, position: Data) -> Self:
        """Build a pose with no check, from parts of one shape that nobody else may change."""
        self = object.__new__(cls)
        self._attitude, self._position = attitude, position
        return self

    @classmethod
    def _from_quaternion_and_position(cls, numbers: Any) -> Any:
        """Build a pose from a kernel's result: a quaternion, and then a position."""
        if isinstance(numbers, tuple):
            return cls._wrap(UnitQuaternion._wrap(numbers[:4]), numbers[4:])
        attitude = UnitQuaternion._from_array(numbers[..., :4])
        return cls._wrap(attitude, as_data(numbers[..., 4:], (3,)))

    # Other ways to build a pose

    @classmethod
    def identity(cls, shape: int | Sequence[int] = ()) -> Pose[UnitQuaternion]:
        """Build the pose whose body frame is the inertial frame.

        Args:
            shape: The shape of the batch. It is ``()`` for one pose.

        Returns:
            Poses with quaternions.

        Examples:
            >>> Pose.identity()
            Pose(UnitQuaternion(w=1.0, x=0.0, y=0.0, z=0.0), [0.0, 0.0, 0.0])
        """
        maker: type[Pose[Any]] = cls
        return maker(UnitQuaternion.identity(shape))

    @classmethod
    def from_matrix(cls, m: ArrayLike) -> Pose[UnitQuaternion]:
        """Build poses from homogeneous matrices.

        Args:
            m: Matrices ``(..., 4, 4)`` or ``(..., 3, 4)`` that take column vectors from the body
                frame to the inertial frame. The last column is the position, in any one unit. A
                rounded rotation is repaired, as by `Attitude.from_matrix`.

        Returns:
            Poses with quaternions.

        Raises:
            InvalidAttitudeError: If a matrix is scaled, transposed or not finite, or if its last
                row is not (0, 0, 0, 1).
            ReflectionError: If a matrix is mirrored.

        Examples:
            >>> Pose.from_matrix([[1, 0, 0, 5], [0, 1, 0, 6], [0, 0, 1, 7]]).position
            array([5., 6., 7.])
        """
        matrices = as_any_array(m, "the matrix", (4, 4))
        shape = tuple(matrices.shape[-2:])
        if shape not in poses.FROM_MATRIX:
            raise InvalidAttitudeError(
                "Expected the matrix of shape (..., 4, 4) or (..., 3, 4), got shape "
                f"{tuple(matrices.shape)}. For rows of 12 numbers, pass rows.reshape(-1, 3, 4)."
            )
        numbers = poses.FROM_MATRIX[shape].run(read(matrices, shape, "the matrix"))
        return cast("Pose[UnitQuaternion]", cls._from_quaternion_and_position(numbers))

    @classmethod
    def from_twist(cls, *, angular: ArrayLike, linear: ArrayLike) -> Pose[UnitQuaternion]:
        """Build the pose that a constant twist reaches in unit time: the exponential of SE(3).

        Args:
            angular: The rotation vector, ``(..., 3)``, in radians.
            linear: The velocity times the time, ``(..., 3)``, in the moving body's frame, in any
                one unit of length. It broadcasts with `angular`.

        Returns:
            Poses with quaternions.

        Raises:
            InvalidAttitudeError: If a value is not finite.

        Examples:
            >>> half_circle = Pose.from_twist(angular=[0, 0, np.pi], linear=[np.pi, 0, 0])
            >>> half_circle.position.round(3)
            array([0., 2., 0.])
        """
        parts = read(angular, (3,), "angular", RADIANS), read(linear, (3,), "linear", METRES)
        return cast(
            "Pose[UnitQuaternion]", cls._from_quaternion_and_position(poses.FROM_TWIST.run(*parts))
        )

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Pose[Attitude]:
        """Build poses from a dict, as `as_dict` writes it or a settings file holds it.

        Args:
            d: The key ``"attitude"`` holds a dict for `Attitude.from_dict`. The key ``"position"``
                holds three numbers for each pose, and may be left out for the origin.

        Returns:
            Poses with the class that the attitude's ``"type"`` names.

        Raises:
            InvalidAttitudeError: If a key is unknown or missing, or if a value is not valid.

        Examples:
            >>> Pose.from_dict({"attitude": {"type": "EulerZYX", "yaw": 1}, "position": [0, 0, 2]})
            Pose(EulerZYX(roll=0.0, pitch=0.0, yaw=1.0), [0.0, 0.0, 2.0])
        """
        return cls._read_dict(Attitude, d)

    @classmethod
    def _read_dict(cls, attitude_class: Any, d: Any) -> Pose[Attitude]:
        dicts.require_mapping(d, '{"attitude": {"type": "EulerZYX"}, "position": [0, 0, 1]}')
        dicts.require_keys(d, ("attitude", "position"), ("attitude",), "a pose")
        position = dicts.read_numbers(d.get("position", _ORIGIN), "position")
        return cls(pydantic_support.read_attitude(attitude_class, d["attitude"]), position)

    @classmethod
    def stack(cls, items: Iterable[Pose[A]], axis: int = 0) -> Pose[A]:
        """Join poses along a new batch axis.

        Args:
            items: One or more poses, or batches of equal shape.
            axis: The place of the new axis among the batch axes.

        Returns:
            Poses with the class of the first item's attitude.

        Examples:
            >>> Pose.stack([Pose.identity(3), Pose.identity(3)]).shape
            (2, 3)
        """
        kind, attitudes, positions = _split(items)
        attitude = kind.stack(attitudes, axis)
        return cast("Pose[A]", cls._wrap(attitude, container.stack(positions, (3,), axis)))

    @classmethod
    def concatenate(cls, items: Iterable[Pose[A]], axis: int = 0) -> Pose[A]:
        """Join poses along a batch axis that they already have.

        Args:
            items: Batches of poses. A single pose counts as a batch of one.
            axis: The batch axis along which they are joined.

        Returns:
            Poses with the class of the first item's attitude.

        Examples:
            >>> Pose.concatenate([Pose.identity(3), Pose.identity()]).shape
            (4,)
        """
        kind, attitudes, positions = _split(items)
        joined = container.concatenate(positions, (3,), axis) if positions else np.empty((0, 3))
        return cast("Pose[A]", cls._wrap(kind.concatenate(attitudes, axis), joined))

    # The parts, and other forms

    @property
    def attitude(self) -> A_co:
        """The attitudes, from the body frame to the inertial frame, in the shape of the batch.

        Examples:
            >>> Pose(EulerZYX(yaw=0.5), [1, 2, 3]).attitude
            EulerZYX(roll=0.0, pitch=0.0, yaw=0.5)
        """
        return self._attitude

    @property
    def position(self) -> Array:
        """The body's origin in the inertial frame, of shape ``(..., 3)``. It is read-only.

        Examples:
            >>> Pose(EulerZYX(yaw=0.5), [1, 2, 3]).position
            array([1., 2., 3.])
        """
        return read_only(as_array(self._position, (3,)))

    def to(self, cls: type[A], *, strict: bool = True) -> Pose[A]:
        """Convert the attitudes to another class.

        Args:
            cls: A subclass of `Attitude`.
            strict: Whether to raise near a singularity of that class, as in `Attitude.to`.

        Returns:
            The same poses, with attitudes of that class.

        Examples:
            >>> Pose.identity().to(Gibbs)
            Pose(Gibbs(vector=[0.0, 0.0, 0.0]), [0.0, 0.0, 0.0])
        """
        return cast("Pose[A]", self._wrap(self._attitude.to(cls, strict=strict), self._position))

    def as_matrix(self) -> Array:
        """Return the homogeneous matrices.

        Returns:
            Matrices ``(..., 4, 4)`` that take column vectors from the body to the inertial frame.

        Examples:
            >>> Pose(UnitQuaternion.identity(), [5, 6, 7]).as_matrix()[:, 3]
            array([5., 6., 7., 1.])
        """
        a = self._attitude
        return poses.to_matrix(a._representation).array(a._data, self._position)

    def as_twist(self) -> Twist:
        """Return the constant twist that reaches the pose in unit time: the logarithm of SE(3).

        Returns:
            The fields `angular`, in radians and at most π long, and `linear`, in the unit of the
            position. Both have the shape ``(..., 3)``, and are the arguments of `from_twist`.

        Examples:
            >>> Pose(EulerZYX(yaw=np.pi / 2), [1, 1, 0]).as_twist().linear.round(3)
            array([1.571, 0.   , 0.   ])
        """
        angular = self._attitude.as_rotvec()
        return Twist(angular, poses.LINEAR_PART.array(as_data(angular, (3,)), self._position))

    def as_dict(self, degrees: bool = False) -> dict[str, Any]:
        """Return plain Python values, ready for JSON, YAML or TOML. `from_dict` reads them.

        Args:
            degrees: Whether a class with angles writes them in degrees.

        Returns:
            The keys ``"attitude"``, as from `Attitude.as_dict`, and ``"position"``.

        Examples:
            >>> Pose(Gibbs([0, 0, 1]), [1, 2, 3]).as_dict()
            {'attitude': {'type': 'Gibbs', 'vector': [0.0, 0.0, 1.0]}, 'position': [1.0, 2.0, 3.0]}
        """
        return {
            "attitude": self._attitude.as_dict(degrees),
            "position": as_float64(self.position).tolist(),
        }

    def change_axes(
        self, *, inertial: tuple[str, str] | None = None, body: tuple[str, str] | None = None
    ) -> Self:
        """Describe the same physical pose with other axes, as `Attitude.change_axes` does.

        Args:
            inertial: The old and the new axes of the world, such as ``("NED", "ENU")``. The
                position follows them.
            body: The old and the new axes of the body, such as ``("FRD", "FLU")``.

        Returns:
            Poses of the same class.

        Examples:
            >>> Pose(EulerZYX(), [1, 2, -30]).change_axes(inertial=("NED", "ENU")).position
            array([ 2.,  1., 30.])
        """
        attitude = self._attitude.change_axes(inertial=inertial, body=body)
        position = poses.IN_OTHER_AXES.run(read_inertial_matrix(inertial), self._position)
        return self._wrap(attitude, position)

    # Operations

    def __mul__(self, other: Pose[Any] | Attitude) -> Self:
        """Compose two poses as their 4×4 matrices: in ``p * q``, q acts first.

        Args:
            other: Poses that broadcast with these. An attitude, on either side, is a pose at the
                origin.

        Returns:
            Poses with the class of the left attitude.

        Examples:
            >>> robot = Pose(EulerZYX(yaw=np.pi / 2), [10, 0, 0])
            >>> camera = Pose(EulerZYX(), [2, 0, 1])
            >>> (robot * camera).position.round(3)
            array([10.,  2.,  1.])
        """
        if not isinstance(other, Pose):
            if not isinstance(other, Storage):
                return _refuse_operand(other)
            other = Pose(other)
        a = self._attitude
        position = poses.to_inertial(a._representation).run(
            a._data, self._position, other._position
        )
        return self._wrap(a * other._attitude, position)

    def __rmul__(self, other: A) -> Pose[A]:
        return Pose(other) * self if isinstance(other, Storage) else _refuse_operand(other)

    def inv(self) -> Self:
        """Return the inverse, which takes points from the inertial frame to the body frame.

        Returns:
            Poses of the same class.

        Examples:
            >>> Pose(EulerZYX(yaw=np.pi / 2), [10, 0, 0]).inv().position.round(3) + 0
            array([ 0., 10.,  0.])
        """
        a = self._attitude
        position = poses.to_body(a._representation).run(a._data, self._position, _ORIGIN)
        return self._wrap(a.inv(), position)

    def apply(self, points: ArrayLike, inverse: bool = False) -> Array:
        """Take points from the body frame to the inertial frame: rotate them, and add the position.

        For directions, such as a velocity, use ``pose.attitude.apply``.

        Args:
            points: Points ``(..., 3)`` in the unit of the position. They broadcast with the poses.
                A quantity is converted to metres.
            inverse: Whether to go from the inertial frame to the body frame instead.

        Returns:
            Points of shape ``(..., 3)``.

        Raises:
            InvalidAttitudeError: If a point is not finite.

        Examples:
            >>> Pose(EulerZYX(), [10, 0, 0]).apply([12, 3, 0], inverse=True)
            array([2., 3., 0.])
        """
        a, data = self._attitude, read(points, (3,), "points", METRES)
        kernel = (poses.to_body if inverse else poses.to_inertial)(a._representation)
        return kernel.array(a._data, self._position, data)

    def interpolate(
        self, other: Pose[Any], t: ArrayLike, *, path: Literal["straight", "screw"]
    ) -> Self:
        """Return the poses between these and others. The attitude follows `Attitude.slerp`.

        Args:
            other: The poses at ``t = 1``, of any class.
            t: Fractions ``(...)`` of the way, which broadcast with both. Any number is allowed.
            path: With ``"straight"`` the origin moves on a line. With ``"screw"`` the twist is
                constant, as for a wheel or a door, and the path does not depend on where the
                body's origin is.

        Returns:
            Poses of this class.

        Examples:
            >>> start, end = Pose(EulerZYX(), [1, 0, 0]), Pose(EulerZYX(yaw=np.pi / 2), [0, 1, 0])
            >>> start.interpolate(end, 0.5, path="straight").position
            array([0.5, 0.5, 0. ])
            >>> start.interpolate(end, 0.5, path="screw").position.round(3)
            array([0.707, 0.707, 0.   ])
        """
        check_option(path, ("straight", "screw"), "path")
        a, b = self._attitude, require_pose(other, "other")._attitude
        operands = self._position, other._position, read(t, (), "t", RATIO)
        if path == "straight":
            position = poses.ON_LINE.run(*operands)
        else:
            kernel = poses.on_screw(a._representation, b._representation)
            position = kernel.run(a._data, b._data, *operands)
        return self._wrap(a.slerp(b, t), position)

    def distance_to(self, other: Pose[Any]) -> Distance:
        """Return how far other poses are from these. An angle and a length have no common unit.

        Args:
            other: Poses of any class, which broadcast with these.

        Returns:
            The fields `angle`, in radians, and `length`, between the two origins. Both have the
            shape of the batch.

        Examples:
            >>> angle, length = Pose.identity().distance_to(Pose(EulerZYX(yaw=0.5), [3, 4, 0]))
            >>> float(angle.round(3)), float(length)
            (0.5, 5.0)
        """
        angle = self._attitude.angle_to(require_pose(other, "other")._attitude)
        return Distance(angle, poses.DISTANCE.array(self._position, other._position))

    # A batch as a container

    @property
    def shape(self) -> Shape:
        """The shape of the batch. It is ``()`` for one pose.

        Examples:
            >>> Pose(EulerZYX(), np.zeros((5, 3))).shape
            (5,)
        """
        return self._attitude.shape

    def _map(self, function: ArrayFunction, argument: Any) -> Self:
        attitude = self._attitude._map(function, argument)
        position = function(as_array(self._position, (3,)), argument, (3,))
        return self._wrap(attitude, as_data(position, (3,)))

    def _contents(self) -> tuple[Any, list[Array]]:
        return (type(self), type(self._attitude)), [self._attitude.coordinates, self.position]

    # Python's protocols

    def __repr__(self) -> str:
        data = self._position
        if isinstance(data, np.ndarray):
            position = "\n    " + python_protocols.array_text(data)
        else:
            position = f" {list(data) if isinstance(data, tuple) else data!r}"
        return f"{type(self).__name__}({self._attitude!r},{position})"

    def _get_state(self) -> tuple[Any, ...]:
        return self._attitude, self.position, dict(own_attributes(self))

    def _set_state(self, state: tuple[Any, ...]) -> None:
        self._attitude, position, of_subclass = state
        self._position = as_data(position, (3,))
        Record._set_state(self, of_subclass)

    def _leaf(self) -> tuple[Any, Any]:
        return self._attitude, container.as_leaf(self._position, (3,))

    @classmethod
    def _from_leaf(cls, leaf: tuple[Any, Any]) -> Self:
        return cls._wrap(leaf[0], container.from_leaf(leaf[1], (3,)))

    @classmethod
    def _read_field(cls, attitude_class: Any, value: Any) -> Pose[Attitude]:
        if isinstance(value, Pose):
            value = {"attitude": value.attitude, "position": value.position}
        return cls._read_dict(attitude_class, value)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        named = [x for x in get_args(source) if isinstance(x, type) and issubclass(x, Attitude)]
        return pydantic_support.core_schema(partial(cls._read_field, (*named, Attitude)[0]))

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        keys = {
            "attitude": pydantic_support.attitude_schema(Attitude),
            "position": {"type": "array"},
        }
        return pydantic_support.object_schema(keys, ["attitude"])


tensors.add_class(Pose)


def require_pose(value: Any, name: str) -> Pose[Any]:
    """Return a caller's argument, or raise `TypeError` if it is not a pose."""
    if not isinstance(value, Pose):
        raise TypeError(
            f"Expected {name} to be a Pose, got {type(value).__name__}. Build one as "
            "Pose(attitude, position), or join several with Pose.stack(items)."
        )
    return value


def _broadcast(attitude: A, position: Array) -> tuple[A, Data]:
    """The two parts in one shape. If one is a tensor, so is the other."""
    shape = broadcast_shape(attitude.shape, batch_shape(position, (3,)))
    given = as_array(attitude._data, attitude.coordinate_shape)
    coordinates, position = tensors.to_common_type([given, position])
    xp = tensors.namespace(position)
    if attitude.shape != shape or coordinates is not given:
        attitude = attitude._from_array(
            xp.broadcast_to(coordinates, shape + attitude.coordinate_shape)
        )
    return attitude, as_data(xp.broadcast_to(position, (*shape, 3)), (3,))


def _split(items: Iterable[Pose[Any]]) -> tuple[type[Attitude], list[Attitude], list[Array]]:
    """The class of the first attitude, all attitudes, and all positions."""
    given = [require_pose(item, "each item") for item in items]
    kind = type(given[0].attitude) if given else UnitQuaternion
    return kind, [x.attitude for x in given], [as_array(x._position, (3,)) for x in given]


def _refuse_operand(other: object) -> Any:
    if isinstance(other, list | tuple | np.ndarray):
        raise TypeError(
            f"A pose composes only with a pose or an attitude, not with {type(other).__name__}. "
            "Use pose.apply(points) to move points, or Pose.from_matrix(m) to read a matrix."
        )
    return NotImplemented
