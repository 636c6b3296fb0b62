"""An attitude of any class with a position."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import (
    TYPE_CHECKING,
    Any,
    Concatenate,
    Generic,
    Literal,
    NamedTuple,
    NoReturn,
    ParamSpec,
    TypeVar,
    cast,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike

from rotations._formats.axes import read_inertial_matrix
from rotations._formats.scipy_bridge import require_scipy, scipy_class
from rotations._hub.common import QUATERNION
from rotations._inputs import (
    METRES,
    RADIANS,
    RATIO,
    as_any_array,
    read,
    read_axis,
    read_duration,
    read_frame,
    read_tolerance,
)
from rotations._kernels import mean, poses
from rotations._math.limits import STRICT_MARGIN
from rotations._object import container, dicts, pydantic_support, python_protocols
from rotations._object.container import ArrayFunction, Container, as_float64, own_attributes
from rotations._object.storage import Storage
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.faults import check_option
from rotations._support.shapes import as_array, as_data, batch_shape, broadcast_shape, read_only
from rotations._support.types import Array, Data, Duration, Frame, PerAttitude, Self, Shape
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError
from rotations.twist import Twist as Twist, read_twist
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["Pose"]

A_co = TypeVar("A_co", bound=Attitude, covariant=True)

_ORIGIN, _NO_TURN = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0)
_APPLY = "Use pose.apply(points) to move points"

if TYPE_CHECKING:
    from scipy.spatial.transform import RigidTransform

    _Arguments = ParamSpec("_Arguments")
    _Result = TypeVar("_Result", covariant=True)
    _Subclass = TypeVar("_Subclass", bound="Pose[UnitQuaternion]")

    class _constructor(Generic[_Arguments, _Result]):
        """A class method whose result is of a subclass of ``Pose[UnitQuaternion]`` that calls it.

        `Self` cannot say that, because `Pose` itself would lose the class of its attitude. The
        first line below fits only `Pose` itself.
        """

        def __init__(self, method: Callable[Concatenate[Any, _Arguments], _Result]) -> None: ...
        @overload
        def __get__(self, _: Any, cls: type[Pose[NoReturn]]) -> Callable[_Arguments, _Result]: ...
        @overload
        def __get__(self, _: Any, cls: type[_Subclass]) -> Callable[_Arguments, _Subclass]: ...
        @overload
        def __get__(self, _: Any, cls: type) -> Callable[_Arguments, _Result]: ...
        def __get__(self, _: Any, cls: type) -> Any: ...
else:
    _constructor = classmethod


class Distance(NamedTuple):
    """The result of `Pose.distance_to`."""

    angle: PerAttitude
    length: PerAttitude


class Pose(Container, pydantic_support.FieldType, Generic[A_co]):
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
    _way_out = "Pass pose.attitude, pose.position or pose.as_matrix()."

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        tensors.add_class(cls)

    def __init__(self, attitude: A_co, position: ArrayLike = (0, 0, 0)) -> None:
        if not isinstance(attitude, Storage):
            raise TypeError(
                f"Expected attitude to be an Attitude, got {type(attitude).__name__}. For a 4x4 "
                "matrix, call Pose.from_matrix(m). Otherwise build the attitude first, as in "
                "Pose(UnitQuaternion.from_wxyz(wxyz), position)."
            )
        attitude, data = _broadcast(attitude, read(position, (3,), "position", METRES))
        self._attitude, self._position = attitude, poses.FINITE_POSITION.run(data)

    @classmethod
    def _wrap(cls, attitude: Any, position: Data) -> Self:
        """Build a pose with no check, from parts of one shape that nobody else may change."""
        self = object.__new__(cls)
        self._attitude, self._position = attitude, position
        return self

    @classmethod
    def _from_parts(cls, attitude: Any, position: Data) -> Self:
        """Like `_wrap`, for parts that need not have one shape, or one kind of array."""
        return cls._wrap(*_broadcast(attitude, position))

    @classmethod
    def _from_quaternion_and_position(cls, numbers: Any) -> Pose[Any]:
        """Build a pose from a kernel's result: a quaternion, and then a position."""
        if isinstance(numbers, tuple):
            return cls._wrap(UnitQuaternion._wrap(numbers[:4]), numbers[4:])
        attitude = UnitQuaternion._from_array(numbers[..., :4])
        return cls._wrap(attitude, as_data(numbers[..., 4:], (3,)))

    # Other ways to build a pose

    @_constructor
    def identity(cls: type[Pose[Any]], shape: int | Sequence[int] = ()) -> Pose[UnitQuaternion]:
        """Build the pose whose body frame is the inertial frame.

        Args:
            shape: The shape of the batch. It is ``()`` for one pose.

        Returns:
            Poses with quaternions.

        Examples:
            >>> Pose.identity()
            Pose(UnitQuaternion(w=1.0, x=0.0, y=0.0, z=0.0), [0.0, 0.0, 0.0])
        """
        return cls(UnitQuaternion.identity(shape))

    @_constructor
    def from_matrix(cls: type[Pose[Any]], m: ArrayLike) -> Pose[UnitQuaternion]:
        """Build poses from homogeneous matrices.

        Args:
            m: Matrices ``(..., 4, 4)`` or ``(..., 3, 4)`` that take column vectors from the body
                frame to the inertial frame. The last column is the position, in any one unit. A
                rounded rotation is repaired, as by `Attitude.from_matrix`.

        Returns:
            Poses with quaternions.

        Raises:
            InvalidAttitudeError: If a matrix is scaled or not finite, or if its last row is not
                (0, 0, 0, 1), as in a transposed matrix whose position is not zero.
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
                f"{tuple(matrices.shape)}. For rows of 12 numbers, pass rows.reshape(-1, 3, 4). "
                "For rotation matrices, call Pose(RotationMatrix(m))."
            )
        numbers = poses.FROM_MATRIX[shape].run(read(matrices, shape, "the matrix"))
        return cls._from_quaternion_and_position(numbers)

    @_constructor
    def from_twist(
        cls: type[Pose[Any]], *, angular: ArrayLike, linear: ArrayLike
    ) -> Pose[UnitQuaternion]:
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
        return cls._from_quaternion_and_position(poses.FROM_TWIST.run(*parts))

    @_constructor
    def from_scipy(cls: type[Pose[Any]], r: RigidTransform) -> Pose[UnitQuaternion]:
        """Build poses from a rigid transform of SciPy.

        Args:
            r: A ``scipy.spatial.transform.RigidTransform`` of any shape. Its ``apply`` is taken to
                go from the body frame to the inertial frame.

        Returns:
            Poses with quaternions, of the same shape.

        Raises:
            TypeError: If `r` is not such a transform.
            ImportError: If SciPy is absent, or older than 1.16.

        Examples:
            >>> from scipy.spatial.transform import RigidTransform
            >>> Pose.from_scipy(RigidTransform.from_translation([1, 2, 3])).position
            array([1., 2., 3.])
        """
        return cast("Pose[Any]", cls.from_matrix(require_scipy(r, "RigidTransform").as_matrix()))

    @_constructor
    def from_dict(cls: type[Pose[Any]], d: Mapping[str, Any]) -> Pose[Attitude]:
        """Build poses from a dict, as `as_dict` writes it or a settings file holds it.

        Args:
            d: The key ``"attitude"`` holds a dict for `Attitude.from_dict`. The key ``"position"``
                holds three numbers for each pose, and may be left out for the origin. The two
                layouts of ROS are read too: ``"position"`` with ``"orientation"``, and
                ``"translation"`` with ``"rotation"``. Their numbers have the keys x, y, z and w.

        Returns:
            Poses with the class that the attitude's ``"type"`` names, or with quaternions for ROS.
            A subclass of ``Pose[Cls]`` converts the attitude to ``Cls``.

        Raises:
            InvalidAttitudeError: If a key is unknown or missing, or if a value is not valid.

        Examples:
            >>> Pose.from_dict({"attitude": {"type": "EulerZYX", "yaw": 1}, "position": [0, 0, 2]})
            Pose(EulerZYX(roll=0.0, pitch=0.0, yaw=1.0), [0.0, 0.0, 2.0])
        """
        return cls(*dicts.read_pose(declared_attitude_class(cls), d))

    @classmethod
    def stack(cls, items: Iterable[Pose[A_co]], axis: int = 0) -> Self:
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
        return cls._wrap(kind.stack(attitudes, axis), container.stack(positions, (3,), axis))

    @classmethod
    def concatenate(cls, items: Iterable[Pose[A_co]], axis: int = 0) -> Self:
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
        return cls._wrap(kind.concatenate(attitudes, axis), joined)

    @classmethod
    def where(cls, condition: ArrayLike, a: Pose[A_co], b: Pose[Any]) -> Self:
        """Choose between two poses, element by element.

        Args:
            condition: Bools of shape ``(...)``. They broadcast with the two batches.
            a: The poses to take where the condition is true.
            b: The poses to take where it is false, with attitudes of any class.

        Returns:
            Poses with the class of the attitude of `a`, in the shape to which all three broadcast.

        Raises:
            RotationError: If the condition has a missing value, or the shapes do not broadcast.

        Examples:
            >>> fixes = Pose(EulerZYX(), [[1, 0, 0], [90, 0, 0]])
            >>> Pose.where(fixes.position[:, 0] < 10, fixes, Pose.identity()).position[:, 0]
            array([1., 0.])
        """
        kind, attitudes, positions = _split([a, b])
        chosen = as_data(container.where(condition, positions, (3,)), (3,))
        return cls._wrap(kind.where(condition, *attitudes), chosen)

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

    def to(self, cls: type[A], *, strict: bool = True, tol: float = STRICT_MARGIN) -> Pose[A]:
        """Convert the attitudes to another class.

        Args:
            cls: A subclass of `Attitude`.
            strict: Whether to raise near a singularity of that class, as in `Attitude.to`.
            tol: The angle in radians from a singular attitude within which `strict` raises.

        Returns:
            The same poses, with attitudes of that class.

        Examples:
            >>> Pose.identity().to(Gibbs)
            Pose(Gibbs(vector=[0.0, 0.0, 0.0]), [0.0, 0.0, 0.0])
        """
        attitude = self._attitude.to(cls, strict=strict, tol=tol)
        return cast("Pose[A]", self._wrap(attitude, self._position))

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

    def adjoint(self) -> Array:
        """Return the matrices that `transform_twist` multiplies a twist by.

        Returns:
            Matrices ``(..., 6, 6)``, with the blocks ``[[R, 0], [hat(p) @ R, R]]``. They take a
            twist from the body frame to the inertial frame, with its angular three numbers first.

        Examples:
            >>> Pose(EulerZYX(), [2, 0, 0]).adjoint() @ [0, 0, 1, 0, 0, 0] + 0
            array([ 0.,  0.,  1.,  0., -2.,  0.])
        """
        a = self._attitude
        return poses.adjoint(a._representation).array(a._data, self._position)

    def as_scipy(self) -> RigidTransform:
        """Return the same poses as a rigid transform of SciPy.

        Returns:
            A ``scipy.spatial.transform.RigidTransform`` of the same shape.

        Raises:
            ImportError: If SciPy is absent or older than 1.16, or 1.17 for several batch axes.

        Examples:
            >>> Pose(EulerZYX(), [1, 2, 3]).as_scipy().translation
            array([1., 2., 3.])
        """
        return scipy_class("RigidTransform", self.shape).from_matrix(as_float64(self.as_matrix()))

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
        position = poses.apply(a._representation, "inertial", "raise").run(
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
        position = poses.apply(a._representation, "body", "raise").run(
            a._data, self._position, _ORIGIN
        )
        return self._wrap(a.inv(), position)

    def __pow__(self, t: ArrayLike) -> Self:
        """Scale the screw motion: ``p ** t`` is the pose that t times the twist of p reaches.

        Args:
            t: Pure numbers of shape ``(...)``. They broadcast with the batch.

        Returns:
            Poses of the same class.

        Raises:
            InvalidAttitudeError: If `t` is not finite.

        Examples:
            >>> (Pose(EulerZYX(yaw=np.pi / 2), [1, 1, 0]) ** 2).position.round(3) + 0
            array([0., 2., 0.])
        """
        a = self._attitude
        operands = _NO_TURN, a._data, _ORIGIN, self._position, read(t, (), "t", RATIO)
        position = poses.on_screw(QUATERNION, a._representation).run(*operands)
        return self._wrap(a**t, position)

    def apply(
        self,
        points: ArrayLike,
        inverse: bool = False,
        *,
        nan_policy: Literal["raise", "propagate"] = "raise",
    ) -> Array:
        """Take points from the body frame to the inertial frame: rotate them, and add the position.

        For directions, such as a velocity, use ``pose.attitude.apply``.

        Args:
            points: Points ``(..., 3)`` in the unit of the position. They broadcast with the poses.
                A quantity is converted to metres.
            inverse: Whether to go from the inertial frame to the body frame instead.
            nan_policy: With ``"propagate"``, a point that is not finite gives a row of NaN and no
                error, as the holes of a depth image need.

        Returns:
            Points of shape ``(..., 3)``.

        Raises:
            InvalidAttitudeError: If a point is not finite.
            TypeError: If `points` is a `Twist`.

        Examples:
            >>> Pose(EulerZYX(), [10, 0, 0]).apply([12, 3, 0], inverse=True)
            array([2., 3., 0.])
        """
        if nan_policy != "raise":
            check_option(nan_policy, ("raise", "propagate"), "nan_policy")
        if type(points) is Twist:
            raise TypeError("A twist is not two points. Call pose.transform_twist(twist).")
        a, data = self._attitude, read(points, (3,), "points", METRES)
        kernel = poses.apply(a._representation, "body" if inverse else "inertial", nan_policy)
        return kernel.array(a._data, self._position, data)

    def transform_twist(self, twist: Twist, inverse: bool = False) -> Twist:
        """Give the same rigid motion in the axes of the inertial frame, and at its origin.

        This is the one call that moves the origin. The linear part of the result is the velocity
        of the body's point that lies at the inertial origin. To change only the axes, call
        ``pose.attitude.apply`` on each part.

        Args:
            twist: A twist in the body frame, with parts of shape ``(..., 3)``. They broadcast with
                the poses. Quantities are converted to rad/s and m/s.
            inverse: Whether to go from the inertial frame to the body frame instead.

        Returns:
            The `adjoint` times the twist, with parts of shape ``(..., 3)``.

        Raises:
            InvalidAttitudeError: If a number is not finite.

        Examples:
            >>> body_from_camera = Pose(EulerZYX(), [2, 0, 0])
            >>> turning = Twist(angular=[0, 0, 0.5], linear=[0, 0, 0])  # of the body
            >>> body_from_camera.transform_twist(turning, inverse=True).linear  # of the camera
            array([0., 1., 0.])
        """
        a = self._attitude
        kernel = poses.transform_twist(a._representation, "body" if inverse else "inertial")
        rows = kernel.array(a._data, self._position, *read_twist(twist, "twist"))
        return Twist(rows[..., 0, :], rows[..., 1, :])

    def propagate(self, twist: Twist, dt: Duration, frame: Frame = "body") -> Self:
        """Move with a twist that is constant in the body. The step is exact, however long.

        Args:
            twist: The angular velocity in rad/s, and the velocity of the body's origin in the unit
                of the position per second. Both have the shape ``(..., 3)``.
            dt: The time, of shape ``(...)``, in seconds or as a duration. It may be negative.
            frame: The axes of `twist` at the start: ``"body"`` or ``"inertial"``.

        Returns:
            The poses after that time, of the same class.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.

        Examples:
            >>> circling = Twist(angular=[0, 0, 1], linear=[1, 0, 0])
            >>> Pose.identity().propagate(circling, np.pi).position.round(3)
            array([0., 2., 0.])
        """
        a, (angular, linear) = self._attitude, read_twist(twist, "twist")
        kernel = poses.propagate(a._representation, read_frame(frame))
        position = kernel.run(a._data, self._position, angular, linear, read_duration(dt, "dt"))
        return self._from_parts(a.propagate(twist.angular, dt, frame), position)

    @python_protocols.advise_on_wrong_arguments(
        "In place of np.mean(p), call p.mean(weights=None, axis=None)."
    )
    def mean(
        self, weights: ArrayLike | None = None, axis: int | tuple[int, ...] | None = None
    ) -> Self:
        """Average the poses: the attitudes as `Attitude.mean` does, and the positions.

        Args:
            weights: Numbers of zero or more, by default all 1. They broadcast to the shape of the
                batch, or they lie along a single `axis`. If both readings fit, the second is used.
            axis: The batch axes to average over, by default all.

        Returns:
            Poses of the same class, without those axes.

        Raises:
            InvalidAttitudeError: If a weight is negative or not finite.
            RotationError: If all weights are zero, or if the mean attitude is not unique.

        Examples:
            >>> Pose(EulerZYX(), [[0, 0, 0], [4, 0, 0]]).mean([3, 1]).position
            array([1., 0., 0.])
        """
        attitude = self._attitude.mean(weights, axis)
        position = as_data(mean.mean_point(self.position, weights, axis), (3,))
        return self._wrap(attitude, poses.FINITE_POSITION.run(position))

    def cumulative_product(self, axis: int = 0) -> Self:
        """Return ``p[0]``, ``p[0] * p[1]`` and so on, as along the links of a robot arm.

        Args:
            axis: The batch axis along which the poses are multiplied.

        Returns:
            Poses of the same class and shape.

        Raises:
            RotationError: If the batch has no such axis.

        Examples:
            >>> links = Pose(EulerZYX(yaw=[90, 90], degrees=True), [1, 0, 0])
            >>> links.cumulative_product().position.round(3)
            array([[1., 0., 0.],
                   [1., 1., 0.]])
        """
        attitudes, axis = self._attitude.cumulative_product(axis), read_axis(axis, self.ndim)
        first, earlier, later = (
            (*[slice(None)] * axis, part) for part in (slice(1), slice(-1), slice(1, None))
        )
        steps = self[first].position, attitudes[earlier].apply(self[later].position)
        positions = tensors.cumulative_sum(tensors.concatenate(steps, axis), axis)
        return self._wrap(attitudes, poses.FINITE_POSITION.run(positions))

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

    def distance_to(self, other: Pose[Any], degrees: bool = False) -> Distance:
        """Return how far other poses are from these. An angle and a length have no common unit.

        Args:
            other: Poses of any class, which broadcast with these.
            degrees: Whether the angle is in degrees, and not in radians.

        Returns:
            The fields `angle`, and `length` between the two origins, in the unit of the position.
            Both have the shape of the batch.

        Examples:
            >>> angle, length = Pose.identity().distance_to(Pose(EulerZYX(yaw=0.5), [3, 4, 0]))
            >>> float(angle.round(3)), float(length)
            (0.5, 5.0)
        """
        angle = self._attitude.angle_to(require_pose(other, "other")._attitude, degrees)
        return Distance(angle, poses.DISTANCE.array(self._position, other._position))

    def approx_equal(
        self,
        other: Pose[Any],
        atol: float | None = None,
        degrees: bool = False,
        *,
        length_atol: float = 1e-8,
    ) -> PerAttitude:
        """Test whether two poses are nearly the same, whatever their classes and signs.

        Args:
            other: Poses of any class, which broadcast with these.
            atol: The largest angle between them, in radians. The default is 1e-8 rad, or 1e-5 rad
                for float32 tensors.
            degrees: Whether `atol` is in degrees. This does not change the default.
            length_atol: The largest distance between the origins, in the unit of the position.

        Returns:
            Bools in the shape of the batch.

        Raises:
            RotationError: If a tolerance is negative or NaN.

        Examples:
            >>> found = Pose(EulerZYX(), [[0, 0, 0.001], [0, 0, 0.1]])
            >>> found.approx_equal(Pose.identity(), length_atol=0.01)
            array([ True, False])
        """
        is_near = self.distance_to(other).length <= read_tolerance(
            length_atol, "length_atol", METRES
        )
        return is_near & self._attitude.approx_equal(other._attitude, atol, degrees)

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

    def __format__(self, spec: str) -> str:
        """With a format such as ``".3f"``, the attitude and the position in that format."""
        return python_protocols.formatted(self, spec, ("attitude", "position"))

    if not TYPE_CHECKING:  # A type checker must still refuse these operators.
        __matmul__ = __rmatmul__ = python_protocols.refused_operator(
            "@", f"{_APPLY}, or p * q to compose."
        )
        __truediv__ = python_protocols.refused_operator(
            "/", "Use p * q.inv(), or p ** (1 / n) for a fraction of the motion."
        )
        __add__ = __radd__ = __sub__ = __rsub__ = python_protocols.refused_operator(
            "+ or -",
            "Use p * q to compose, q.inv() * p for the difference, or p.propagate(twist, dt).",
        )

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
    def _field(cls, annotation: Any) -> tuple[Any, pydantic_support.JsonSchema]:
        wanted = declared_attitude_class(cls, annotation)

        def read_field(value: Any) -> Pose[Any]:
            if not isinstance(value, Pose):
                return cls(*dicts.read_pose(wanted, value))
            attitude = dicts.converted(value.attitude, wanted)
            is_kept = isinstance(value, cls) and attitude is value.attitude
            return value if is_kept else cls(attitude, value.position)

        return read_field, pydantic_support.pose_schema(wanted, UnitQuaternion)


tensors.add_class(Pose)


def require_pose(value: Any, name: str) -> Pose[Any]:
    """Return a caller's argument, or raise `TypeError` if it is not a pose."""
    if not isinstance(value, Pose):
        advice = "Build one as Pose(attitude, position), or join several with Pose.stack(items)."
        raise TypeError(
            f"Expected {name} to be a Pose, got {type(value).__name__}. "
            + getattr(type(value), "_way_out", advice)
        )
    return value


def attitude_of(value: Any) -> Any:
    """Return an attitude as it is, or the attitude of a pose."""
    return value.attitude if isinstance(value, Pose) else value


def declared_attitude_class(cls: type, annotation: Any = None) -> type[Attitude]:
    """The class that is named in ``Pose[EulerZYX]``, in an annotation or as a base of `cls`."""
    named = pydantic_support.type_arguments(cls, annotation)
    return next((x for x in named if isinstance(x, type) and issubclass(x, Attitude)), Attitude)


def _broadcast(attitude: A, data: Data) -> tuple[A, Data]:
    """The two parts in one shape. If one is a tensor, so is the other."""
    own_shape = () if isinstance(data, tuple) else batch_shape(data, (3,))
    if own_shape == attitude.shape and not tensors.is_enabled:
        return attitude, data
    shape, position = broadcast_shape(attitude.shape, own_shape), as_array(data, (3,))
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
    if isinstance(other, (list, tuple, np.ndarray, float, int)):
        raise TypeError(
            f"A pose composes only with a pose or an attitude, not with {type(other).__name__}. "
            f"{_APPLY}, pose.transform_twist(twist) for a twist, pose ** t to scale the motion, or "
            "Pose.from_matrix(m) to read a matrix."
        )
    return NotImplemented
