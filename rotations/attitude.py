"""The abstract attitude of a rigid body."""

from __future__ import annotations

import abc
import numbers
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rotations._compiler import Symbols, is_recording
from rotations._formats import axes as named_axes, euler_sequences, six_numbers
from rotations._formats.scipy_bridge import require_scipy, scipy_class
from rotations._hub.class_representation import (
    ClassRepresentation,
    LazyRepresentation,
    representation_for,
)
from rotations._hub.common import MATRIX, QUATERNION, ROTVEC
from rotations._hub.representation import LENIENT, STRICT
from rotations._inputs import (
    DEGREES,
    IF_ANGLE,
    RADIANS,
    RATE,
    RATIO,
    read,
    read_axis,
    read_duration,
    read_frame,
    read_pair,
    read_shape,
    read_tolerance,
)
from rotations._kernels import conversions, mean, operations, rates
from rotations._kernels.conversions import converter, validating_converter
from rotations._math.limits import STRICT_MARGIN
from rotations._object import attrs_support, container, dicts, pydantic_support, python_protocols
from rotations._object.storage import Storage, require_attitude
from rotations._series import running_products, unwrapping
from rotations._support import tensors
from rotations._support.faults import check_option
from rotations._support.imports import import_on_first_use
from rotations._support.shapes import as_array, as_data
from rotations._support.types import Array, Data, Duration, Frame, PerAttitude, Self
from rotations.errors import SingularityError
from rotations.singularity import Singularity

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

A = TypeVar("A", bound="Attitude")

_SCALE_OR_APPLY = "Use a.apply(vectors) to rotate vectors, or a ** t to scale the angle."


@attrs.frozen(slots=False, init=False, eq=False, repr=False, match_args=False)
class Attitude(Storage, pydantic_support.FieldType, abc.ABC):
    """The attitude of a rigid body, or a batch of them with any number of axes.

    The rotation R takes vectors from the body frame to the inertial frame. ``a * b`` is the matrix
    product A B. Angles are in radians unless ``degrees=True``. Batches index and broadcast as in
    NumPy. Objects are immutable. An error about values has a ``mask`` of the offending elements.

    This class is abstract. A subclass sets `coordinate_shape`, and defines `coordinates_to_matrix`
    and `matrix_to_coordinates`. The other hooks are optional. With `formula` on each hook, the
    subclass is as fast as a built-in class.

    Args:
        coordinates: The subclass's own numbers, of shape ``(..., *coordinate_shape)``.

    Attributes:
        coordinate_shape: The shape of the numbers of one attitude, such as ``(3,)``.
        singularities: One `Singularity` for each set of attitudes at which the coordinates fail.

    Raises:
        InvalidAttitudeError: If a number is not finite, the shape is wrong, or
            `validate_coordinates` refuses the numbers.

    Examples:
        >>> class RotationVector(Attitude):
        ...     coordinate_shape = (3,)
        ...     coordinates_to_matrix = staticmethod(so3.exp)
        ...     matrix_to_coordinates = staticmethod(so3.log)
        >>> turned = RotationVector([0, 0, 0.5]) * EulerZYX(yaw=0.25)
        >>> print(f"{turned.magnitude():.2f}")
        0.75
    """

    __slots__ = ()

    singularities: ClassVar[tuple[Singularity, ...]] = ()
    _representation: ClassVar[ClassRepresentation]
    _abstract_base: ClassVar[type]  # It is `Attitude`, for the lower layers that cannot import it.
    _coordinate_unit: ClassVar[str] = IF_ANGLE
    _repr_arguments: ClassVar[str] = "positional"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._representation = cast(ClassRepresentation, representation_for(cls))
        attrs_support.prepare_class(cls)
        tensors.add_class(cls)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        attrs_support.undo_attrs(cls)

    def __init__(self, coordinates: ArrayLike) -> None:
        own, unit = self._representation, self._coordinate_unit
        self._set_data(own.validator.run(read(coordinates, own.element_shape, own.name, unit)))

    # Hooks

    @staticmethod
    @abc.abstractmethod
    def coordinates_to_matrix(coordinates: Array) -> Array:
        """Map coordinates to rotation matrices. Every subclass defines this hook.

        Args:
            coordinates: The class's numbers, of shape ``(..., *coordinate_shape)``.

        Returns:
            Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame.

        Examples:
            >>> turn = Gibbs.from_rotvec([0.1, 0.2, 0.3])
            >>> Gibbs.coordinates_to_matrix(turn.coordinates)[:, 0].round(3)  # the body's x axis
            array([ 0.936,  0.303, -0.181])
        """

    @staticmethod
    @abc.abstractmethod
    def matrix_to_coordinates(matrix: Array) -> Array:
        """Map rotation matrices to coordinates. Every subclass defines this hook.

        Args:
            matrix: Rotation matrices of shape ``(..., 3, 3)`` that take body vectors to the
                inertial frame.

        Returns:
            Numbers of shape ``(..., *coordinate_shape)``. If several sets fit, any one will do.

        Examples:
            >>> coordinates = Gibbs.matrix_to_coordinates(so3.exp([0.1, 0.2, 0.3]))
            >>> Gibbs.from_coordinates(coordinates).as_rotvec().round(3)
            array([0.1, 0.2, 0.3])
        """

    @classmethod
    def coordinates_to_quaternion(cls, coordinates: Array) -> Array:
        """Map coordinates to unit quaternions.

        A subclass may define this hook as a static `formula`. Operations then skip the matrix.

        Args:
            coordinates: The class's numbers, of shape ``(..., *coordinate_shape)``.

        Returns:
            Body-to-inertial quaternions of shape ``(..., 4)``, with w first, and of either sign.

        Examples:
            >>> turn = Gibbs.from_rotvec([0.1, 0.2, 0.3])
            >>> Gibbs.coordinates_to_quaternion(turn.coordinates).round(3)
            array([0.983, 0.05 , 0.099, 0.149])
        """
        data = cls.from_coordinates(coordinates)._data
        return converter(cls._representation, QUATERNION).array(data)

    @classmethod
    def quaternion_to_coordinates(cls, quaternion: Array) -> Array:
        """Map unit quaternions to coordinates.

        A subclass may define this hook as a static `formula`. Operations then skip the matrix.

        Args:
            quaternion: Body-to-inertial unit quaternions of shape ``(..., 4)``, with w first.

        Returns:
            Numbers of shape ``(..., *coordinate_shape)``, which are the same for q and -q.

        Examples:
            >>> coordinates = Gibbs.quaternion_to_coordinates([0.5, 0.5, 0.5, 0.5])
            >>> Gibbs.from_coordinates(coordinates).as_rotvec().round(3)
            array([1.209, 1.209, 1.209])
        """
        data = read(quaternion, (4,), QUATERNION.name)
        return validating_converter(QUATERNION, cls._representation).array(data)

    @staticmethod
    def validate_coordinates(coordinates: Array) -> Array:
        """Check a caller's coordinates, and return those to keep.

        A subclass may define this hook.

        Args:
            coordinates: The class's numbers, of shape ``(..., *coordinate_shape)``. A subclass's
                hook gets them finite and read-only.

        Returns:
            The coordinates to keep, of the same shape. They may be tidied, for example normalised.

        Raises:
            InvalidAttitudeError: If the numbers stand for no attitude.

        Examples:
            >>> stored = Gibbs.from_rotvec([0.1, 0.2, 0.3]).coordinates
            >>> np.allclose(Gibbs.validate_coordinates(stored), stored)
            True
        """
        return coordinates

    @staticmethod
    def coordinates_to_rate_matrix(coordinates: Array) -> Array:
        """Map coordinates to the matrices of their kinematics. A subclass may define this hook.

        `rate`, `angular_velocity`, `rate_matrix` and `kinematics.integrate_coordinates` need it.

        Args:
            coordinates: The class's numbers, of shape ``(..., *coordinate_shape)``.

        Returns:
            Matrices of shape ``(..., k, 3)``. They take the angular velocity in the body frame, in
            rad/s, to the rate of the k flattened coordinates.

        Examples:
            >>> turn = Gibbs.from_rotvec([0.1, 0.2, 0.3])
            >>> rate = Gibbs.coordinates_to_rate_matrix(turn.coordinates) @ [0, 0, 1]
            >>> np.allclose(rate, turn.rate([0, 0, 1]).ravel())
            True
        """
        raise NotImplementedError("Define the static method coordinates_to_rate_matrix.")

    # Building

    @classmethod
    def from_coordinates(cls, c: ArrayLike) -> Self:
        """Build attitudes from the class's own numbers, which are kept as they are given.

        Args:
            c: Numbers of shape ``(..., *coordinate_shape)``, as `coordinates` returns them. Angles
                are in radians.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If the numbers are not finite, or stand for no attitude.

        Examples:
            >>> stored = EulerZYX(roll=0.1, yaw=0.3).coordinates
            >>> EulerZYX.from_coordinates(stored)
            EulerZYX(roll=0.1, pitch=0.0, yaw=0.3)
        """
        own, given = cls._representation, c.coordinates if type(c) is cls else c
        return cls._wrap(
            own.validator.run(read(given, own.element_shape, own.name, cls._coordinate_unit))
        )

    @classmethod
    def from_matrix(cls, m: ArrayLike, *, strict: bool = True) -> Self:
        """Build attitudes from rotation matrices.

        Args:
            m: Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame. A
                matrix that is slightly off, as after rounding, is replaced by the nearest rotation.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            ReflectionError: If a matrix is left-handed.
            InvalidAttitudeError: If an entry of RᵀR − I exceeds 5e-3, or is not finite.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> quarter_turn = EulerZYX.from_matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
            >>> quarter_turn.as_rpy(degrees=True)
            array([ 0.,  0., 90.])
        """
        return cls._wrap(
            validating_converter(MATRIX, cls._representation, STRICT if strict else LENIENT).run(
                read(m, (3, 3), "the matrix")
            )
        )

    @classmethod
    def from_rotvec(cls, v: ArrayLike, degrees: bool = False, *, strict: bool = True) -> Self:
        """Build attitudes from rotation vectors: the axis times the angle.

        Args:
            v: Vectors of shape ``(..., 3)``, in radians. A rotation vector has the same components
                in the body frame and in the inertial frame.
            degrees: Whether the lengths of the vectors are in degrees.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> turn = UnitQuaternion.from_rotvec([0, 0, 60], degrees=True)
            >>> print(f"{turn:.3f}")
            UnitQuaternion(w=0.866, x=0.000, y=0.000, z=0.500)
        """
        unit, strictness = DEGREES if degrees else RADIANS, STRICT if strict else LENIENT
        kernel = validating_converter(ROTVEC, cls._representation, strictness, unit)
        return cls._wrap(kernel.run(read(v, (3,), "the rotation vector", unit)))

    @classmethod
    def from_euler(
        cls,
        sequence: str,
        angles: ArrayLike,
        *,
        intrinsic: bool | None = None,
        degrees: bool = False,
        strict: bool = True,
    ) -> Self:
        """Build attitudes from turns about one, two or three coordinate axes.

        Args:
            sequence: The axes in the order of the turns, such as ``"zyx"`` or ``"zxz"``. Upper and
                lower case mean the same.
            angles: The angles in that order, in radians, of shape ``(..., n)`` for n axes. For one
                axis their shape is ``(...)``.
            intrinsic: True for turns about the moving body axes, and False for turns about the
                fixed inertial axes. It is required for two or three axes.
            degrees: Whether the angles are in degrees.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            RotationError: If the sequence is unknown.
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> a = UnitQuaternion.from_euler("zyx", [30, 20, 10], intrinsic=True, degrees=True)
            >>> a.to(EulerZYX).as_rpy(degrees=True).round(3)
            array([10., 20., 30.])
        """
        euler = euler_sequences.read_euler_sequence(sequence, 1, intrinsic=intrinsic)
        unit, strictness = DEGREES if degrees else RADIANS, STRICT if strict else LENIENT
        kernel = validating_converter(euler, cls._representation, strictness, unit)
        return cls._wrap(kernel.run(read(angles, euler.element_shape, euler.name, unit)))

    @classmethod
    def from_davenport(
        cls,
        axes: ArrayLike,
        angles: ArrayLike,
        *,
        intrinsic: bool,
        degrees: bool = False,
        strict: bool = True,
    ) -> Self:
        """Build attitudes from turns about one, two or three axes of your choice.

        Args:
            axes: The axes in the order of the turns, of shape ``(..., n, 3)`` and of any length but
                zero. Each must be perpendicular to the next. One axis may have the shape ``(3,)``.
            angles: The angles in radians, of shape ``(..., n)``. For one axis of shape ``(3,)``
                their shape is ``(...)``.
            intrinsic: True if the axes are fixed in the body, and False if they are fixed in the
                inertial frame.
            degrees: Whether the angles are in degrees.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If an axis is zero or not perpendicular to the next, or if a
                number is not finite.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> gimbal_axes = [[0, 0, 1], [1, 1, 0]]
            >>> camera = UnitQuaternion.from_davenport(gimbal_axes, [0.5, 0.2], intrinsic=True)
            >>> camera.apply([1, 0, 0]).round(3)
            array([ 0.864,  0.483, -0.14 ])
        """
        frame = euler_sequences.frame_of_axes(intrinsic=intrinsic)
        unit, strictness = DEGREES if degrees else RADIANS, STRICT if strict else LENIENT
        count, *data = euler_sequences.read_davenport(axes, angles, unit)
        kernel = euler_sequences.from_davenport(cls._representation, count, frame, strictness, unit)
        return cls._wrap(kernel.run(*data))

    @classmethod
    def from_6d(cls, x: ArrayLike, *, layout: six_numbers.Layout, strict: bool = True) -> Self:
        """Build attitudes from the six numbers that neural networks often predict.

        The numbers are two vectors of any length. The first keeps its direction, and the second is
        made perpendicular to it (the Gram-Schmidt process).

        Args:
            x: The numbers, of shape ``(..., 6)``.
            layout: How they fill the body-to-inertial matrix R. ``"rows"`` is its first row and
                then its second. ``"columns"`` is its first column and then its second.
                ``"interleaved"`` is ``R[..., :2]`` flattened, in which the two columns alternate.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of shape ``(...)``.

        Raises:
            InvalidAttitudeError: If a vector is zero or not finite, or if the two are parallel up
                to rounding.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> predicted = [0, 2, 0, -3, 1, 0]
            >>> EulerZYX.from_6d(predicted, layout="columns").as_rpy(degrees=True)
            array([ 0.,  0., 90.])
        """
        source, data = six_numbers.read_six_numbers(x, layout)
        kernel = validating_converter(source, cls._representation, STRICT if strict else LENIENT)
        return cls._wrap(kernel.run(data))

    @classmethod
    def from_axes(cls, source: str, *, to: str) -> Self:
        """Build the rotation between two sets of axes that are named by letters.

        Three letters, in either case, say where x, y and z point. The world has north, south, east,
        west, up and down: ``NSEWUD``. A body has forward, back, left, right, up and down:
        ``FBLRUD``. For example, an OpenCV camera is ``"RDF"``.

        Args:
            source: The axes in which a vector is given, such as ``"NED"``.
            to: The axes in which `apply` returns it, such as ``"ENU"``.

        Returns:
            One attitude. At a singular attitude it is that of ``strict=False``.

        Raises:
            RotationError: If the letters do not name three perpendicular axes, or if they mix the
                world with a body.
            ReflectionError: If only one of the two sets is left-handed. See `change_axes`.
            SingularityError: If this class cannot hold the result, as `Gibbs` at a half turn.

        Examples:
            >>> enu_from_ned = RotationMatrix.from_axes("NED", to="ENU")
            >>> enu_from_ned.apply([10, 20, -5])  # 10 north, 20 east and 5 up
            array([20., 10.,  5.])
        """
        return cls._wrap(named_axes.read_rotation(source, to).coordinates(cls._representation))

    @classmethod
    def from_scipy(cls, r: Rotation, *, strict: bool = True) -> Self:
        """Build attitudes from a SciPy rotation.

        Args:
            r: A ``scipy.spatial.transform.Rotation`` of any shape. Its ``apply`` is taken to go
                from the body frame to the inertial frame.
            strict: Raise at an attitude that is singular for this class. If False, return one valid
                set of coordinates there, if the class has any.

        Returns:
            Attitudes of the same shape.

        Raises:
            TypeError: If `r` is not a SciPy rotation.
            SingularityError: If an attitude is singular for this class.

        Examples:
            >>> from scipy.spatial.transform import Rotation
            >>> attitude = EulerZYX.from_scipy(Rotation.from_euler("ZYX", [0.3, 0.2, 0.1]))
            >>> print(f"{attitude:.1f}")
            EulerZYX(roll=0.1, pitch=0.2, yaw=0.3)
        """
        xyzw = require_scipy(r, "Rotation").as_quat()
        data = read(tensors.namespace(xyzw).roll(xyzw, 1, axis=-1), (4,), QUATERNION.name)
        return cls._wrap(
            validating_converter(
                QUATERNION, cls._representation, STRICT if strict else LENIENT
            ).run(data)
        )

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Self:
        """Build attitudes from a dict, as `as_dict` writes it or a settings file holds it.

        Args:
            d: The key ``"type"`` with the name of a class that is already defined, and the keywords
                of that class's constructor, or ``"coordinates"`` for a class of your own. Without
                ``"type"``, the keys are those of this class. Angles are in radians, unless
                ``"degrees"`` is true. A key that has a default may be left out.

        Returns:
            Attitudes of this class. A conversion to it is that of ``strict=False``.
            ``Attitude.from_dict`` returns the class that ``"type"`` names.

        Raises:
            InvalidAttitudeError: If a key is unknown or missing, or if a value is not accepted. The
                message names the key. Also for over 30 levels of lists, and if repeated lists or
                broadcasting make over a million entries, plus 16 for each one that is written.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> mounting = Attitude.from_dict({"type": "EulerZYX", "yaw": 90, "degrees": True})
            >>> print(f"{mounting:.3f}")
            EulerZYX(roll=0.000, pitch=0.000, yaw=1.571)
        """
        return cast(Self, dicts.from_dict(cls, d))

    @classmethod
    def identity(cls, shape: int | Sequence[int] = ()) -> Self:
        """Build the identity rotation, for which the body axes are the inertial axes.

        Args:
            shape: The shape of the batch. The default gives one attitude.

        Returns:
            Attitudes of that shape.

        Examples:
            >>> UnitQuaternion.identity()
            UnitQuaternion(w=1.0, x=0.0, y=0.0, z=0.0)
            >>> UnitQuaternion.identity(5).shape
            (5,)
        """
        return cls._wrap(operations.identity(cls._representation, read_shape(shape)))

    @classmethod
    def random(
        cls, shape: int | Sequence[int] = (), rng: np.random.Generator | int | None = None
    ) -> Self:
        """Draw attitudes uniformly from all rotations.

        Args:
            shape: The shape of the batch. The default gives one attitude.
            rng: A NumPy generator, or a seed. With None, each call gives other attitudes.

        Returns:
            Attitudes of that shape.

        Examples:
            >>> UnitQuaternion.random((100, 3), rng=0).shape
            (100, 3)
        """
        if is_recording() and not isinstance(rng, int):
            raise TypeError("it draws random attitudes, which would be the same at every call")
        generator = import_on_first_use("numpy.random").default_rng(rng)
        normal = generator.standard_normal((*read_shape(shape), 4))
        kernel = operations.from_normal_numbers(cls._representation)
        return cls._wrap(kernel.run(as_data(normal, (4,))))

    @classmethod
    def between(
        cls,
        source: ArrayLike,
        target: ArrayLike,
        *,
        secondary: tuple[ArrayLike, ArrayLike] | None = None,
        strict: bool = True,
    ) -> Self:
        """Build the rotation that takes one direction to another, such as a camera to its target.

        All vectors have the shape ``(..., 3)`` and any length but zero. They broadcast.

        Args:
            source: Vectors in the body frame.
            target: Where they must point, in the inertial frame.
            secondary: A second body vector and a second inertial vector, as a pair. The body turns
                about `target` until these two are as near as they can be. With None, the result is
                the smallest rotation.
            strict: With False, a parallel secondary vector is no error. The result still takes
                `source` to `target`, and its turn about them is arbitrary.

        Returns:
            Attitudes of shape ``(...)``. For opposite directions and no `secondary`, the result is
            a half turn about some axis that is perpendicular to them.

        Raises:
            UnobservableError: If a vector is zero, or with `strict` if a secondary vector is
                parallel to the first vector of its frame.
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> camera, panel, target, sun = [1, 0, 0], [0, 0, 1], [2, 1, 2], [0, 1, 0]
            >>> aim = UnitQuaternion.between(camera, target, secondary=(panel, sun))
            >>> aim.apply([camera, panel]).round(3)
            array([[ 0.667,  0.333,  0.667],
                   [-0.236,  0.943, -0.236]])
        """
        first = read(source, (3,), "source"), read(target, (3,), "target")
        if secondary is None:
            return cls._wrap(operations.shortest_arc(cls._representation).run(*first))
        second = [read(v, (3,), "secondary") for v in read_pair(secondary, "secondary")]
        kernel = operations.pointing(cls._representation, bool(strict))
        return cls._wrap(kernel.run(*first, *second))

    # Editing batches

    @classmethod
    def concatenate(cls, items: Iterable[Attitude], axis: int = 0) -> Self:
        """Join attitudes along a batch axis that they already have.

        Args:
            items: Attitudes of any classes, whose shapes agree in all other axes. A single attitude
                counts as a batch of one.
            axis: The batch axis along which they are joined.

        Returns:
            One batch of this class.

        Raises:
            InvalidAttitudeError: If the shapes do not agree.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> EulerZYX.concatenate([EulerZYX(yaw=[0.1, 0.2]), EulerZYX(yaw=0.3)]).yaw
            array([0.1, 0.2, 0.3])
        """
        parts = cls._coordinates_of(items)
        if not parts:
            return cls.identity(0)
        return cls._from_array(
            container.concatenate(parts, cls._representation.element_shape, axis)
        )

    @classmethod
    def stack(cls, items: Iterable[Attitude], axis: int = 0) -> Self:
        """Join attitudes along a new batch axis.

        Args:
            items: One or more attitudes of any classes, all of one shape.
            axis: The position of the new batch axis.

        Returns:
            One batch of this class.

        Raises:
            InvalidAttitudeError: If the shapes differ, or if there is no item.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> left_wing, right_wing = EulerZYX(roll=[0.1, 0.2, 0.3]), EulerZYX(roll=[0, 0, 0])
            >>> UnitQuaternion.stack([left_wing, right_wing], axis=1).shape
            (3, 2)
        """
        return cls._from_array(
            container.stack(cls._coordinates_of(items), cls._representation.element_shape, axis)
        )

    @classmethod
    def where(cls, condition: ArrayLike, a: Attitude, b: Attitude) -> Self:
        """Choose between two attitudes, element by element.

        Args:
            condition: Bools of shape ``(...)``. They broadcast with the two batches.
            a: The attitudes to take where the condition is true, of any class.
            b: The attitudes to take where it is false, of any class.

        Returns:
            Attitudes of this class, in the shape to which all three broadcast.

        Raises:
            RotationError: If the condition has a missing value, or the shapes do not broadcast.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> measured = EulerZYX(yaw=[0.1, 2.9, 0.3])
            >>> EulerZYX.where(measured.yaw < 1, measured, EulerZYX(yaw=0.2)).yaw
            array([0.1, 0.2, 0.3])
        """
        if is_recording():
            kinds = [require_attitude(x, "each item")._representation for x in (a, b)]
            kernel = operations.choice(cls._representation, *kinds)
            return cls._wrap(kernel.run(read(condition, (), "the condition"), a._data, b._data))
        try:
            sides = cls._coordinates_of([a, b])
        except SingularityError:  # That matters only if the element is chosen.
            both = [require_attitude(x, "each item")._quaternions() for x in (a, b)]
            converted = cls._from_quaternions(container.where(condition, both, (4,)))
            sides = cls._coordinates_of([x if type(x) is cls else converted for x in (a, b)])
        return cls._from_array(container.where(condition, sides, cls._representation.element_shape))

    # Converting

    def to(self, cls: type[A], *, strict: bool = True, tol: float = STRICT_MARGIN) -> A:
        """Convert the attitudes to another class.

        Args:
            cls: The class of the result, such as `EulerZYX`.
            strict: Raise at an attitude that is singular for `cls`. If False, return one valid set
                of coordinates there, if the class has any.
            tol: The angle in radians from a singular attitude within which `strict` raises.

        Returns:
            The same attitudes in principal values, such as a yaw in [-π, π]. An object whose class
            is exactly `cls` is returned as it is, with no check.

        Raises:
            SingularityError: If an attitude is singular for `cls`. The type of the error says how,
                as `GimbalLockError` does.

        Examples:
            >>> attitude = UnitQuaternion(0.5, 0.5, 0.5, 0.5)
            >>> attitude.to(Gibbs).vector
            array([1., 1., 1.])
        """
        if tol is not STRICT_MARGIN:
            tol = read_tolerance(tol, "tol")
        if type(self) is cls:
            return self
        if not (isinstance(cls, type) and Attitude in cls.__mro__):
            raise TypeError(f"Expected a subclass of Attitude, such as EulerZYX, got {cls!r}.")
        source, target = self._representation, cls._representation
        if strict and tol != STRICT_MARGIN:
            kernel = conversions.converter_with_margin(source, target)
            return cls._wrap(kernel.run(self._data, (tol,)))
        return cls._wrap(converter(source, target, STRICT if strict else LENIENT).run(self._data))

    def as_matrix(self) -> Array:
        """Return the rotation matrices.

        Returns:
            Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame. Their
            columns are the body axes.

        Examples:
            >>> UnitQuaternion(0.5, 0.5, 0.5, 0.5).as_matrix()
            array([[0., 0., 1.],
                   [1., 0., 0.],
                   [0., 1., 0.]])
        """
        return self._representation.matrices.array(self._data)

    def as_rotvec(
        self, degrees: bool = False, *, continuous: bool = False, near: ArrayLike | None = None
    ) -> Array:
        """Return the rotation vectors: the axis times the angle.

        Args:
            degrees: Whether the result and `near` are in degrees, and not in radians.
            continuous: Let the vectors grow past a half turn, so that they do not jump along the
                first batch axis. Near a whole turn, noise can still make them jump.
            near: Vectors of shape ``(..., 3)``. Of all the vectors of an attitude, the one nearest
                to these is returned. With `continuous`, this chooses only the first sample.

        Returns:
            Vectors of shape ``(..., 3)``, which are the same in the body and the inertial frame. By
            default their length is at most a half turn.

        Raises:
            InvalidAttitudeError: If `near` is not finite, or its shape is wrong.

        Examples:
            >>> spin = EulerZYX(yaw=[100, 170, 240], degrees=True)
            >>> spin.as_rotvec(degrees=True)[:, 2].round(3)
            array([ 100.,  170., -120.])
            >>> spin.as_rotvec(degrees=True, continuous=True)[:, 2].round(3)
            array([100., 170., 240.])
        """
        if continuous or near is not None:
            return unwrapping.rotvec(self.as_rotvec(), near, continuous=continuous, degrees=degrees)
        unit = DEGREES if degrees else RADIANS
        return converter(self._representation, ROTVEC, LENIENT, unit).array(self._data)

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
        """Return the Euler angles of any sequence of three axes.

        Args:
            sequence: The axes in the order of the turns, such as ``"zyx"`` or ``"zxz"``. Upper and
                lower case mean the same.
            intrinsic: True for turns about the moving body axes, and False for turns about the
                fixed inertial axes.
            degrees: Whether the result and `near` are in degrees, and not in radians.
            strict: Raise at gimbal lock. If False, the last angle is zero there, unless
                `continuous` or `near` chooses it.
            continuous: Let the angles leave their usual ranges, so that they do not jump along the
                first batch axis.
            near: Angles of shape ``(..., 3)``. Of all the angles of an attitude, those nearest to
                these are returned. With `continuous`, this chooses only the first sample.

        Returns:
            Angles of shape ``(..., 3)``, in the order of `sequence`. By default the first and the
            last lie in [-π, π]. The middle one lies in [-π/2, π/2], or in [0, π] if the first and
            the last axis are the same.

        Raises:
            GimbalLockError: If the middle angle is at an end of its range.
            RotationError: If the sequence is unknown.

        Examples:
            >>> attitude = EulerZYX(roll=10, pitch=20, yaw=30, degrees=True)
            >>> attitude.as_euler("zyx", intrinsic=True, degrees=True).round(3)
            array([30., 20., 10.])
        """
        euler = euler_sequences.read_euler_sequence(sequence, 3, intrinsic=intrinsic)
        unit, strictness = DEGREES if degrees else RADIANS, STRICT if strict else LENIENT
        if not continuous and near is None:
            return converter(self._representation, euler, strictness, unit).array(self._data)
        angles = converter(self._representation, euler, strictness).array(self._data)
        return unwrapping.euler(
            angles, euler.solutions, near, continuous=continuous, degrees=degrees
        )

    def as_davenport(
        self, axes: ArrayLike, *, intrinsic: bool, degrees: bool = False, strict: bool = True
    ) -> Array:
        """Return the angles of turns about three axes of your choice.

        Args:
            axes: The axes in the order of the turns, as the rows of shape ``(..., 3, 3)``. Each
                must be perpendicular to the next.
            intrinsic: True if the axes are fixed in the body, and False if they are fixed in the
                inertial frame.
            degrees: Whether the result is in degrees, and not in radians.
            strict: Raise at gimbal lock. If False, the last angle is zero there.

        Returns:
            Angles of shape ``(..., 3)``. The first and the last lie in [-π, π]. The middle one lies
            in a range of length π that holds 0.

        Raises:
            GimbalLockError: If the middle angle is at an end of its range.
            InvalidAttitudeError: If an axis is zero, not finite, or not perpendicular to the next.

        Examples:
            >>> axes = [[0, 0, 1], [0, 1, 0], [1, 0, 1]]
            >>> camera = UnitQuaternion.from_davenport(axes, [0.3, 0.2, 0.1], intrinsic=True)
            >>> camera.as_davenport(axes, intrinsic=True).round(3)
            array([0.3, 0.2, 0.1])
        """
        frame = euler_sequences.frame_of_axes(intrinsic=intrinsic)
        unit, strictness = DEGREES if degrees else RADIANS, STRICT if strict else LENIENT
        kernel = euler_sequences.as_davenport(self._representation, frame, strictness, unit)
        return kernel.array(self._data, read(axes, (3, 3), "the axes"))

    def as_6d(self, *, layout: six_numbers.Layout) -> Array:
        """Return six entries of the rotation matrix, the form that neural networks often predict.

        Args:
            layout: Which entries of the body-to-inertial matrix R. ``"rows"`` is its first row and
                then its second. ``"columns"`` is its first column and then its second.
                ``"interleaved"`` is ``R[..., :2]`` flattened, in which the two columns alternate.

        Returns:
            Numbers of shape ``(..., 6)``, which never jump as the attitude moves.

        Examples:
            >>> EulerZYX(roll=0.1, pitch=0.2, yaw=0.3).as_6d(layout="columns").round(2)
            array([ 0.94,  0.29, -0.2 , -0.28,  0.96,  0.1 ])
        """
        return converter(self._representation, six_numbers.read_layout(layout)).array(self._data)

    def as_dict(self, degrees: bool = False) -> dict[str, Any]:
        """Return plain Python values, ready for JSON, YAML or TOML. `from_dict` reads them.

        Args:
            degrees: Whether angles are written in degrees. Only radians keep every bit.

        Returns:
            The key ``"type"`` with the name of the class, and then the keywords of its constructor.
            A class with angles also has ``"degrees"``. A class with a constructor of your own has
            ``"coordinates"``. A batch has nested lists.

        Examples:
            >>> EulerZYX(yaw=np.pi / 2).as_dict(degrees=True)
            {'type': 'EulerZYX', 'roll': 0.0, 'pitch': 0.0, 'yaw': 90.0, 'degrees': True}
        """
        return dicts.as_dict(self, degrees=degrees)

    def as_scipy(self) -> Rotation:
        """Return the same attitudes as a SciPy rotation.

        Returns:
            A ``scipy.spatial.transform.Rotation`` of the same shape. A quaternion keeps its sign.

        Raises:
            ImportError: If SciPy is absent, or older than 1.17 for a batch with several axes.

        Examples:
            >>> UnitQuaternion(0.8, 0, 0, 0.6).as_scipy().as_quat()
            array([0. , 0. , 0.6, 0.8])
        """
        xyzw = np.roll(tensors.to_numpy(self._quaternions()), -1, axis=-1)
        return scipy_class("Rotation", self.shape).from_quat(xyzw)

    def change_axes(
        self, *, inertial: tuple[str, str] | None = None, body: tuple[str, str] | None = None
    ) -> Self:
        """Describe the same physical attitude with other axes.

        The axes are named by letters, as in `from_axes`. Both frames may change their handedness
        together, as they do for a game engine.

        Args:
            inertial: The old and the new axes of the inertial frame, such as ``("NED", "ENU")``.
                None keeps them.
            body: The old and the new axes of the body frame, such as ``("FRD", "FLU")``. None
                keeps them.

        Returns:
            Attitudes of the same class and shape, which take vectors from the new body axes to the
            new inertial axes. A series of quaternions gets no jump of sign.

        Raises:
            RotationError: If an argument is not a pair of valid axes, or if a pair mixes the world
                with a body.
            ReflectionError: If only one of the two frames changes its handedness.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> px4 = EulerZYX(roll=5, pitch=10, yaw=30, degrees=True)
            >>> ros = px4.change_axes(inertial=("NED", "ENU"), body=("FRD", "FLU"))
            >>> ros.as_rpy(degrees=True).round(3)
            array([  5., -10.,  60.])
        """
        if inertial is None and body is None:
            return self
        own = self._representation
        left, right = named_axes.read_both_sides(own, inertial, body)
        return self._wrap(named_axes.product_on_both_sides(own).run(self._data, left, right))

    # Group operations

    def __mul__(self, other: Attitude) -> Self:
        """Compose two attitudes: ``a * b`` is the matrix product A B, in which b acts first.

        Args:
            other: Attitudes of any class. The two batches broadcast.

        Returns:
            Attitudes in the class of the left operand.

        Raises:
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> world_from_body, body_from_camera = EulerZYX(yaw=0.5), AxisAngle([0, 1, 0], 0.2)
            >>> (world_from_body * body_from_camera).as_rpy()[1:].round(3)  # pitch and yaw
            array([0.2, 0.5])
        """
        if not isinstance(other, Storage):  # This is faster than a test for the abstract class.
            if isinstance(other, list | tuple | numbers.Number) or hasattr(other, "__array__"):
                raise TypeError(
                    f"An attitude composes only with an attitude, not with {type(other).__name__}. "
                    + _SCALE_OR_APPLY
                )
            return NotImplemented
        return self._wrap(
            operations.product(self._representation, other._representation).run(
                self._data, other._data
            )
        )

    def inv(self) -> Self:
        """Return the inverse rotation Rᵀ, which takes inertial vectors to the body frame.

        Returns:
            Attitudes of the same class and shape.

        Examples:
            >>> Gibbs([0.1, 0.2, 0.3]).inv().vector
            array([-0.1, -0.2, -0.3])
        """
        return self._wrap(operations.inverse(self._representation).run(self._data))

    def __pow__(self, t: ArrayLike) -> Self:
        """Scale the angle: ``a ** t`` turns about the same axis by t times the angle in [0, π].

        Args:
            t: Pure numbers of shape ``(...)``. They broadcast with the batch.

        Returns:
            Attitudes of the same class.

        Raises:
            InvalidAttitudeError: If `t` is not finite.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> (EulerZYX(yaw=0.8) ** [0.25, 0.5, 2]).yaw.round(3)
            array([0.2, 0.4, 1.6])
        """
        return self._wrap(
            operations.power(self._representation).run(self._data, read(t, (), "t", RATIO))
        )

    def apply(
        self,
        vectors: ArrayLike,
        inverse: bool = False,
        *,
        nan_policy: Literal["raise", "propagate"] = "raise",
    ) -> Array:
        """Take vectors from the body frame to the inertial frame.

        Args:
            vectors: Vectors of shape ``(..., 3)``, in any unit. They broadcast with the batch.
            inverse: Take them from the inertial frame to the body frame instead.
            nan_policy: With ``"propagate"``, a vector that is not finite gives a row of NaN and no
                error.

        Returns:
            The same vectors in the other frame, of shape ``(..., 3)``.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.

        Examples:
            >>> attitude = EulerZYX(pitch=-10, yaw=30, degrees=True)
            >>> attitude.apply([1, 0, 0]).round(3)  # where the nose points
            array([0.853, 0.492, 0.174])
        """
        if nan_policy != "raise":
            check_option(nan_policy, ("raise", "propagate"), "nan_policy")
        own, data = self._data, read(vectors, (3,), "vectors")
        to_frame: Frame = "body" if inverse else "inertial"
        if type(data) is np.ndarray and type(own) is tuple:
            rows = operations.apply_one_to_many(
                self._representation, own, data, to_frame, nan_policy
            )
            if rows is not None:
                return rows
        return operations.apply(self._representation, to_frame, nan_policy).array(own, data)

    def slerp(self, b: Attitude, t: ArrayLike) -> Self:
        """Interpolate at a constant rate, along the shortest turn from this attitude to another.

        Args:
            b: The attitudes at the end of the turn, of any class.
            t: The fraction of the turn, of shape ``(...)``: 0 at this attitude and 1 at `b`. Values
                beyond those extrapolate. All three batches broadcast.

        Returns:
            Attitudes of this class.

        Raises:
            InvalidAttitudeError: If `t` is not finite.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> start, end = EulerZYX(yaw=0.2), EulerZYX(yaw=1.0)
            >>> start.slerp(end, [0, 0.25, 1]).yaw.round(3)
            array([0.2, 0.4, 1. ])
        """
        kernel = operations.slerp(self._representation, require_attitude(b, "b")._representation)
        return self._wrap(kernel.run(self._data, b._data, read(t, (), "t", RATIO)))

    @python_protocols.advise_on_wrong_arguments(
        "In place of np.mean(a), call a.mean(weights=None, axis=None)."
    )
    def mean(
        self, weights: ArrayLike | None = None, axis: int | tuple[int, ...] | None = None
    ) -> Self:
        """Average the attitudes: find the R that minimises Σ w ‖R − Rᵢ‖².

        Args:
            weights: Numbers of zero or more, by default all 1. They broadcast to the shape of the
                batch, or they lie along a single `axis`. If both readings fit, the second is used.
            axis: The batch axes to average over, by default all.

        Returns:
            Attitudes of the same class, without those axes.

        Raises:
            InvalidAttitudeError: If a weight is negative or not finite.
            RotationError: If all weights are zero, or if the mean is not unique, as for two
                attitudes that are a half turn apart.

        Examples:
            >>> headings = EulerZYX(yaw=[350, 30], degrees=True)
            >>> print(f"{np.degrees(headings.mean().yaw):.1f}")
            10.0
        """
        wxyz = mean.mean(self._quaternions(), weights, axis)
        return self._wrap(converter(QUATERNION, self._representation).run(wxyz))

    def cumulative_product(self, axis: int = 0) -> Self:
        """Return ``a[0]``, ``a[0] * a[1]`` and so on, as along the links of a robot arm.

        Args:
            axis: The batch axis along which the attitudes are multiplied.

        Returns:
            Attitudes of the same class and shape.

        Raises:
            RotationError: If the batch has no such axis.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> joints = EulerZYX(yaw=[0.1, 0.2, 0.3])
            >>> joints.cumulative_product().yaw.round(3)
            array([0.1, 0.3, 0.6])
        """
        return self._from_quaternions(
            running_products.cumulative(self._quaternions(), read_axis(axis, self.ndim))
        )

    def swing_twist(self, axis: ArrayLike) -> tuple[Self, Self]:
        """Split the rotation into a twist about a body axis, and a swing that moves that axis.

        Args:
            axis: Vectors of shape ``(..., 3)`` in the body frame, of any length but zero.

        Returns:
            The swing and the twist, of this class, whose product ``swing * twist`` is the attitude.
            The swing is about an axis perpendicular to `axis`. If the swing is a half turn, the
            twist is the identity.

        Raises:
            InvalidAttitudeError: If the axis is zero or not finite.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> swing, twist = EulerZYX(roll=0.4, pitch=0.3).swing_twist([1, 0, 0])
            >>> print(f"{swing.magnitude():.1f} {twist.magnitude():.1f}")
            0.3 0.4
        """
        operands = self._data, read(axis, (3,), "the axis")
        swing, twist = operations.swing_and_twist(self._representation)
        return self._wrap(swing.run(*operands)), self._wrap(twist.run(*operands))

    # Measures

    def magnitude(self, degrees: bool = False) -> PerAttitude:
        """Return the angle of the rotation.

        Args:
            degrees: Whether the result is in degrees, and not in radians.

        Returns:
            Angles from 0 to a half turn, in the shape of the batch.

        Examples:
            >>> EulerZYX(yaw=[-30, 270], degrees=True).magnitude(degrees=True).round(3)
            array([30., 90.])
        """
        unit = DEGREES if degrees else RADIANS
        return operations.magnitude(self._representation, unit).array(self._data)

    def angle_to(self, other: Attitude, degrees: bool = False) -> PerAttitude:
        """Return the angle of the shortest turn from this attitude to another.

        Args:
            other: Attitudes of any class. The two batches broadcast.
            degrees: Whether the result is in degrees, and not in radians.

        Returns:
            Angles from 0 to a half turn, in the shape of the batch.

        Raises:
            TypeError: If `other` is not an attitude.

        Examples:
            >>> estimates = EulerZYX(yaw=[359, 3], degrees=True)
            >>> estimates.angle_to(UnitQuaternion.identity(), degrees=True).round(3)
            array([1., 3.])
        """
        kernel = operations.angle_between(
            self._representation,
            require_attitude(other, "other")._representation,
            DEGREES if degrees else RADIANS,
        )
        return kernel.array(self._data, other._data)

    def heading(self, axis: ArrayLike, *, inertial: str, degrees: bool = False) -> PerAttitude:
        """Return the compass heading of a body vector: clockwise from north, as seen from above.

        Args:
            axis: Vectors of shape ``(..., 3)`` in the body frame, of any length but zero, such as
                ``[1, 0, 0]`` for the nose. They broadcast with the batch.
            inertial: Where the x, y and z axes of the inertial frame point, such as ``"NED"`` or
                ``"ENU"``. See `from_axes` for the letters.
            degrees: Whether the result is in degrees, and not in radians.

        Returns:
            Angles of shape ``(...)``, from 0 up to a full turn, which is not included. East is a
            quarter turn.

        Raises:
            SingularityError: If the vector is within 1e-12 rad of the vertical.
            InvalidAttitudeError: If the vector is zero or not finite.
            RotationError: If `inertial` does not name three axes of the world.

        Examples:
            >>> vehicle = EulerZYX(pitch=10, yaw=40, degrees=True)
            >>> for world in ("NED", "ENU"):
            ...     print(f"{vehicle.heading([1, 0, 0], inertial=world, degrees=True):.1f}")
            40.0
            50.0
        """
        unit = DEGREES if degrees else RADIANS
        kernel = named_axes.heading(self._representation, named_axes.read_world(inertial), unit)
        return kernel.array(self._data, read(axis, (3,), "the axis"))

    def normalized_distance(self) -> PerAttitude:
        """Return the distance from the identity, Tr(I − R)/4, which equals sin²(angle/2).

        Returns:
            Numbers from 0 at the identity to 1 at a half turn, in the shape of the batch.

        Examples:
            >>> EulerZYX(yaw=[0, 90, 180], degrees=True).normalized_distance().round(3)
            array([0. , 0.5, 1. ])
        """
        return operations.normalized_distance(self._representation).array(self._data)

    def approx_equal(
        self, other: Attitude, atol: float | None = None, degrees: bool = False
    ) -> PerAttitude:
        """Test whether two attitudes are nearly the same, whatever their classes and signs.

        Args:
            other: Attitudes of any class. The two batches broadcast.
            atol: The largest angle between them, in radians. The default is 1e-8 rad, or 1e-5 rad
                for float32 tensors.
            degrees: Whether `atol` is in degrees. This does not change the default.

        Returns:
            Bools in the shape of the batch.

        Raises:
            RotationError: If `atol` is negative or NaN.

        Examples:
            >>> EulerZYX(yaw=[0.05, 0.2], degrees=True).approx_equal(EulerZYX(), 0.1, degrees=True)
            array([ True, False])
        """
        if atol is not None:
            limit = read_tolerance(atol, "atol", DEGREES if degrees else RADIANS)
            return self.angle_to(other, degrees) <= limit
        angle = self.angle_to(other)
        return angle <= (1e-8 if angle.dtype == tensors.namespace(angle).float64 else 1e-5)

    @classmethod
    def singularity_margin(cls, a: Attitude) -> PerAttitude:
        """Return the angle to the nearest attitude that is singular for this class.

        Args:
            a: Attitudes of any class and shape.

        Returns:
            Angles in radians, in the shape of `a`. They are infinite if this class has no
            singularity.

        Raises:
            TypeError: If `a` is not an attitude.

        Examples:
            >>> climb = UnitQuaternion.from_euler("y", [10, 85], degrees=True)
            >>> np.degrees(EulerZYX.singularity_margin(climb)).round(3)
            array([80.,  5.])
        """
        return conversions.least_margin(
            require_attitude(a, "a")._representation, cls._representation
        ).array(a._data)

    # Kinematics

    def rate(self, omega: ArrayLike, frame: Frame = "body") -> Array:
        """Return the time derivative of the `coordinates` for an angular velocity.

        Args:
            omega: The angular velocity, of shape ``(..., 3)``, in rad/s.
            frame: The frame of `omega`: ``"body"`` or ``"inertial"``.

        Returns:
            Rates per second, of shape ``(..., *coordinate_shape)``.

        Raises:
            SingularityError: If the rate is unbounded, as for `EulerZYX` at gimbal lock.
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            NotImplementedError: If the class does not define `coordinates_to_rate_matrix`.

        Examples:
            >>> banked = EulerZYX(roll=30, pitch=10, degrees=True)
            >>> banked.rate([0, 0, 0.1]).round(3)  # the rates of roll, pitch and yaw
            array([ 0.015, -0.05 ,  0.088])
        """
        data = read(omega, (3,), "omega", RATE)
        return rates.rate(self._representation, read_frame(frame)).array(self._data, data)

    def angular_velocity(self, rate: ArrayLike, frame: Frame = "body") -> Array:
        """Return the angular velocity for a time derivative of the `coordinates`.

        Args:
            rate: Rates per second, of shape ``(..., *coordinate_shape)``. Angles are in radians.
            frame: The frame of the result: ``"body"`` or ``"inertial"``.

        Returns:
            The angular velocity, of shape ``(..., 3)``, in rad/s.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            NotImplementedError: If the class does not define `coordinates_to_rate_matrix`.

        Examples:
            >>> banked = EulerZYX(roll=30, pitch=10, degrees=True)
            >>> banked.angular_velocity([0, 0, 0.1]).round(3)  # what a gyro reads in a level turn
            array([-0.017,  0.049,  0.085])
        """
        data = read(rate, self._representation.element_shape, "rate", RATE)
        return rates.angular_velocity(self._representation, read_frame(frame)).array(
            self._data, data
        )

    def rate_matrix(self) -> Array:
        """Return the matrices that take the angular velocity to the rate of the coordinates.

        Returns:
            Matrices of shape ``(..., k, 3)``. They take the angular velocity in the body frame, in
            rad/s, to the rate of the k flattened coordinates.

        Raises:
            SingularityError: If the rate is unbounded, as for `EulerZYX` at gimbal lock.
            NotImplementedError: If the class does not define `coordinates_to_rate_matrix`.

        Examples:
            >>> EulerZYX(roll=0.3, pitch=0.2).rate_matrix().round(2)
            array([[ 1.  ,  0.06,  0.19],
                   [ 0.  ,  0.96, -0.3 ],
                   [ 0.  ,  0.3 ,  0.97]])
        """
        return rates.rate_matrix(self._representation).array(self._data)

    def propagate(self, omega: ArrayLike, dt: Duration, frame: Frame = "body") -> Self:
        """Turn at a constant angular velocity for some time. The step is exact, however long.

        Args:
            omega: The angular velocity, of shape ``(..., 3)``, in rad/s.
            dt: The time, of shape ``(...)``, in seconds or as a duration. It may be negative.
            frame: The frame of `omega`: ``"body"``, as for a gyro, or ``"inertial"``.

        Returns:
            The attitudes after that time, of the same class.

        Raises:
            InvalidAttitudeError: If a number is not finite, or a shape is wrong.
            SingularityError: If this class cannot hold a result, as `Gibbs` at a half turn.

        Examples:
            >>> later = EulerZYX(yaw=0.1).propagate([0, 0, 0.5], dt=2)
            >>> print(f"{later.yaw:.1f}")
            1.1
        """
        kernel = operations.propagate(self._representation, read_frame(frame))
        return self._wrap(
            kernel.run(self._data, read(omega, (3,), "omega", RATE), read_duration(dt, "dt"))
        )

    # Python's protocols

    def __repr__(self) -> str:
        return python_protocols.as_expression(self)

    def __format__(self, spec: str) -> str:
        """With a format such as ``".3f"``, the class and its named coordinates in that format."""
        return python_protocols.formatted(self, spec, attrs.fields_dict(type(self)))

    @classmethod
    def _field(cls, annotation: Any) -> tuple[Any, pydantic_support.JsonSchema]:
        return partial(dicts.read_attitude, cls), pydantic_support.attitude_schema(cls)

    if not TYPE_CHECKING:  # A type checker must still refuse these operators, and wrong names.
        _representation = LazyRepresentation()
        __dataclass_fields__ = attrs_support.NoDataclass()
        __match_args__ = ()
        __matmul__ = __rmatmul__ = python_protocols.refused_operator(
            "@", "Use a * b to compose, or a.apply(vectors)."
        )
        __truediv__ = python_protocols.refused_operator(
            "/", "Use a * b.inv(), or a ** (1 / n) for a fraction of the angle."
        )
        __add__ = __radd__ = python_protocols.refused_operator(
            "+", "Use a * b to compose, or a.mean()."
        )
        __sub__ = __rsub__ = python_protocols.refused_operator(
            "-", "Use b.inv() * a, or a.angle_to(b)."
        )
        __rmul__ = python_protocols.refused_operator("*", _SCALE_OR_APPLY)

        def __getattr__(self, name: str) -> Any:
            if of_mixin := getattr(super(), "__getattr__", None):
                return of_mixin(name)
            return python_protocols.missing_attribute(self, name)

    # Private members that the classes and the topics use, beside `_data`, `_representation`,
    # `_wrap` and `_from_array`

    @classmethod
    def _validated_by_subclass(cls, data: Data) -> Data:
        """Run a subclass's own validation on coordinates that a built-in constructor checked."""
        own = cls._representation
        return own.validator.run(data) if own.has_own_validation else data

    @classmethod
    def _coordinates_of(cls, items: Iterable[Attitude]) -> list[Array]:
        shape = cls._representation.element_shape
        own = [
            x if type(x) is cls else require_attitude(x, "each item").to(cls, strict=False)
            for x in items
        ]
        return [as_array(x._data, shape) for x in own]

    def _quaternions(self) -> Array:
        """The attitudes as wxyz, which must not be written to. A quaternion keeps its sign."""
        if isinstance(self._data, Symbols):
            raise TypeError("it needs a whole batch or real numbers, as a mean or a series does")
        if self._representation.keeps_sign:
            return as_array(self._data, (4,))
        return converter(self._representation, QUATERNION).array(self._data)

    @classmethod
    def _from_quaternions(cls, wxyz: Array) -> Self:
        """The attitudes of unit quaternions that nobody else holds. A quaternion keeps its sign."""
        if cls._representation.keeps_sign:
            return cls._from_array(wxyz)
        data = wxyz if wxyz.ndim > 1 else as_data(wxyz, (4,))
        return cls._wrap(converter(QUATERNION, cls._representation).run(data))


Attitude._abstract_base = Attitude
