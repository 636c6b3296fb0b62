"""An attitude, a pose or a vector with the covariance of its error."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import IF_ANGLE, METRES, read, read_frame, read_shape
from rotations._kernels.rates import has_rate
from rotations._math.limits import STRICT_MARGIN
from rotations._object import dicts, plain_values, pydantic_support, python_protocols
from rotations._object.container import ArrayFunction, Container, as_float64, own_attributes
from rotations._object.storage import Storage
from rotations._support import tensors
from rotations._support.faults import broadcast_mask, check_option
from rotations._support.imports import import_on_first_use
from rotations._support.shapes import as_array, batch_shape, broadcast_shape, read_only
from rotations._support.types import Array, Frame, PerAttitude, Self, Shape
from rotations.attitude import A, Attitude
from rotations.errors import InvalidAttitudeError, RotationError
from rotations.pose import Pose, attitude_of
from rotations.tracing import Traced
from rotations.tracing._body import Body
from rotations.tracing._derivatives import step_size
from rotations.tracing._functions import covariance_function, mean_function
from rotations.uncertain import _covariances, _means, _operations, _sources

__all__ = ["Uncertain"]

_Mean = TypeVar("_Mean", covariant=True)
_Value = TypeVar("_Value", bound="Attitude | Pose[Any]")
_Poses = TypeVar("_Poses", bound="Pose[Any]")
_Order = Literal["angular first", "linear first"]
_ORDERS: tuple[_Order, _Order] = ("angular first", "linear first")
_EXACT = (Storage, Pose)  # A test for `Storage` is faster than one for the abstract `Attitude`.
_KEYS = ("mean", "covariance", "frame", "order")


class Uncertain(Container, pydantic_support.FieldType, Generic[_Mean]):
    """A mean with the covariance of its error. Operations carry it on, to the first order.

    The error of an attitude is a small turn about the axes of `frame`, in radians. That of a pose
    is such a turn, and a small shift of its origin along those axes. It is immutable, and may be a
    batch, whose elements are independent. ``==`` compares the numbers as they are stored.

    Operands must be independent. Each value remembers the 16 oldest and the 16 newest measurements
    that it comes from, and operands that share one are refused.

    Args:
        mean: Attitudes or poses of any class, or vectors ``(..., n)``.
        covariance: Matrices ``(..., 3, 3)``, ``(..., 6, 6)`` or ``(..., n, n)``, in rad² and in the
            square of the position's unit. They broadcast with `mean`, and may be singular or
            rounded.
        frame: ``"body"`` or ``"inertial"``. For a vector both mean the same.
        order: For a pose, ``"angular first"`` or ``"linear first"``. ROS has ``"inertial"`` and
            ``"linear first"``. GTSAM has ``"body"`` and ``"angular first"``.

    Raises:
        InvalidAttitudeError: If a covariance is not finite, symmetric and positive semi-definite.
        TypeError: If a pose has no `order`.

    Examples:
        >>> compass = Uncertain(EulerZYX(), np.diag([0, 0, 0.01**2]), frame="inertial")
        >>> target = compass.apply([100, 0, 0])
        >>> np.sqrt(np.diag(target.covariance(frame="inertial")))
        array([0., 1., 0.])
    """

    # The covariance has the batch shape of the mean, and its angular numbers first. It stays in the
    # frame in which it was given, because a rotation would blur variances of very unequal sizes.
    __slots__ = ("_covariance", "_frame", "_mean", "_sources")
    _mean: Any
    _covariance: Array
    _frame: Frame
    _noun, _numbers_are_in = "uncertain value", ".mean and .covariance(...)"
    _way_out = "Pass its .mean. To carry the covariance on, use Uncertain.from_function."

    @overload
    def __init__(
        self: Uncertain[_Value],
        mean: _Value,
        covariance: ArrayLike,
        *,
        frame: Frame,
        order: _Order | None = None,
    ) -> None: ...
    @overload
    def __init__(
        self: Uncertain[Array],
        mean: ArrayLike,
        covariance: ArrayLike,
        *,
        frame: Frame,
        order: _Order | None = None,
    ) -> None: ...
    def __init__(
        self, mean: Any, covariance: ArrayLike, *, frame: Frame, order: _Order | None = None
    ) -> None:
        mean = _means.read_mean(mean, "the mean")
        matrix_shape = (_means.size_of(mean),) * 2
        matrices = as_array(
            read(covariance, matrix_shape, "the covariance", IF_ANGLE), matrix_shape
        )
        shape = broadcast_shape(_means.shape_of(mean), batch_shape(matrices, matrix_shape))
        if _is_swapped(mean, order):
            matrices = _covariances.swapped_halves(matrices)
        try:
            matrices = _covariances.validated(matrices, has_axes=isinstance(mean, Container))
        except RotationError as error:
            raise broadcast_mask(error, shape) from None
        self._mean = (
            mean if _means.shape_of(mean) == shape else _map_mean(mean, _broadcast_to, shape)
        )
        self._covariance, self._frame = (
            _broadcast_to(matrices, shape, matrix_shape),
            read_frame(frame),
        )
        self._sources = _sources.new(shape)

    @classmethod
    def _wrap(cls, mean: Any, covariance: Any, frame: Frame, sources: Any) -> Self:
        self = object.__new__(cls)
        self._mean, self._covariance, self._frame, self._sources = mean, covariance, frame, sources
        return self

    # Other ways to build one

    @classmethod
    def from_function(cls, f: Traced[..., Any], *arguments: Any) -> Uncertain[Any]:
        """Carry the errors of some arguments through a traced function.

        This is right even if the function uses an argument several times.

        Args:
            f: A `traced` function. It returns one attitude or pose, or else arrays, numbers and
                twists, whose numbers become one vector.
            *arguments: Its arguments, in their order. Each is exact or `Uncertain`, and they
                broadcast. An uncertain vector may stand for any array or twist of its size.

        Returns:
            The result of the means, with its covariance.

        Raises:
            RotationError: If two arguments come from the same measurement.
            SingularityError: If the function has no derivative at the means.

        Examples:
            >>> reach = traced(angles=2)(lambda angles: np.sin(angles[0]) + np.sin(angles.sum()))
            >>> joints = Uncertain([0, 0], 1e-4 * np.eye(2), frame="body")
            >>> Uncertain.from_function(reach, joints).covariance(frame="body")
            array([[0.0005]])
        """
        if not isinstance(f, Traced):
            raise TypeError(
                f"Expected a traced function, got {type(f).__name__}. Decorate it with traced."
            )
        body = f._body
        body.formula()
        kinds = [*body.arguments.kinds, *[None] * len(arguments)]
        means = list(map(_as_argument, arguments, kinds, body.names + [""] * len(arguments)))
        results = body.results
        if any(x.representation and (x is not results or x.shape) for x in results.leaves()):
            raise TypeError(
                f"{body.name} returns an attitude or a pose among other values, and an Uncertain "
                "has one mean. Trace a function for each, and call from_function on each."
            )
        return cls._propagated(body, mean_function(body)(*means), arguments, means)

    @classmethod
    def _propagated(
        cls, body: Body, mean: Any, arguments: Sequence[Any], means: Sequence[Any]
    ) -> Self:
        """The uncertain result of a function whose `mean` is known."""
        places = [i for i, x in enumerate(arguments) if isinstance(x, Uncertain)]
        if not places:
            return cls(
                mean, np.zeros((step_size(body.results),) * 2), frame="body", order=_ORDERS[0]
            )
        inputs = [arguments[i] for i in places]
        sources, frame = (
            _sources.merged([x._sources for x in inputs], _means.shape_of(mean)),
            inputs[0]._frame,
        )
        covariance = covariance_function(body, frame, *places)(
            *[x._in_frame(frame) for x in inputs], *means
        )
        return cls._wrap(mean, covariance, frame, sources)

    @overload
    @classmethod
    def from_samples(cls, batch: _Value) -> Uncertain[_Value]: ...
    @overload
    @classmethod
    def from_samples(cls, batch: ArrayLike) -> Uncertain[Array]: ...
    @classmethod
    def from_samples(cls, batch: Any) -> Uncertain[Any]:
        """Find the mean and the covariance of samples. This undoes `sample`.

        Args:
            batch: Two or more attitudes, poses or vectors along the first axis.

        Returns:
            The mean over that axis, with the unbiased covariance of one sample.

        Raises:
            RotationError: If there are fewer than two samples, or the mean is not unique.

        Examples:
            >>> readings = EulerZYX(yaw=[0.9, 1.0, 1.1])
            >>> Uncertain.from_samples(readings).coordinate_covariance()[2].round(3) + 0
            array([0.  , 0.  , 0.01])
        """
        batch = _means.read_mean(batch, "the samples")
        count = (*_means.shape_of(batch), 1)[0]
        if count < 2:
            raise RotationError(f"Expected two or more samples along the first axis, got {count}.")
        mean = batch.mean(axis=0)
        errors = _means.error_of(mean, batch, "body", "the samples")
        columns = tensors.namespace(errors).moveaxis(errors, 0, -1)
        covariance = columns @ _covariances.transposed(columns) / (count - 1)
        return cls(mean, covariance, frame="body", order=_ORDERS[0])

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Uncertain[Any]:
        """Build a value from a dict, as `as_dict` writes it. It counts as a new measurement.

        Args:
            d: The arguments of the constructor, by their names. ``"mean"`` holds the dict of an
                attitude or of a pose, or a list of numbers.

        Returns:
            The uncertain value.

        Raises:
            InvalidAttitudeError: If a key is unknown or missing, or if a value is not valid.

        Examples:
            >>> Uncertain.from_dict({"mean": [2], "covariance": [[0.01]], "frame": "body"}).mean
            array([2.])
        """
        return cls._read_dict(d, read_attitude_or_pose)

    @classmethod
    def _read_dict(cls, d: Any, read_mean: Callable[[Any], Any]) -> Self:
        plain_values.require_mapping(d, '{"mean": [2], "covariance": [[0.01]], "frame": "body"}')
        plain_values.require_keys(d, _KEYS, _KEYS[:-1], "an Uncertain")
        is_vector = isinstance(d["mean"], list | tuple) and read_mean is read_attitude_or_pose
        mean = plain_values.read_numbers(d["mean"], "mean") if is_vector else read_mean(d["mean"])
        frame = plain_values.read_option(d["frame"], ("body", "inertial"), "frame")
        has_order = "order" in d or isinstance(mean, Pose)
        order = plain_values.read_option(d.get("order"), _ORDERS, "order") if has_order else None
        covariance = plain_values.read_numbers(d["covariance"], "covariance")
        if covariance.shape[-1:] == (0,):  # The lists of an empty batch do not show a matrix.
            covariance = np.empty(covariance.shape + (_means.size_of(mean),) * 2)
        plain_values.require_modest_broadcast(
            _means.shape_of(mean) + covariance.shape[-2:], covariance.shape
        )
        return cls(mean, covariance, frame=frame, order=order)

    # The parts

    @property
    def mean(self) -> _Mean:
        """The attitudes, the poses, or read-only vectors ``(..., n)``.

        Examples:
            >>> Uncertain(EulerZYX(yaw=1), np.eye(3), frame="body").mean
            EulerZYX(roll=0.0, pitch=0.0, yaw=1.0)
        """
        mean = self._mean
        return mean if isinstance(mean, Container) else read_only(mean)  # type: ignore[return-value]

    @property
    def shape(self) -> Shape:
        """The shape of the batch. It is ``()`` for one value.

        Examples:
            >>> Uncertain(EulerZYX(yaw=[0, 1]), np.eye(3), frame="body").shape
            (2,)
        """
        return tuple(self._sources.shape[:-1])

    def covariance(self, *, frame: Frame, order: _Order | None = None) -> Array:
        """Return the covariance in any convention.

        Args:
            frame: The axes of the errors: ``"body"`` or ``"inertial"``.
            order: For a pose, ``"angular first"`` or ``"linear first"``.

        Returns:
            New matrices ``(..., n, n)``, in the units of the constructor.

        Examples:
            >>> u = Uncertain(EulerZYX(yaw=np.pi / 2), np.diag([1, 2, 3]), frame="body")
            >>> np.diag(u.covariance(frame="inertial")).round(3)
            array([2., 1., 3.])
        """
        matrices = self._in_frame(read_frame(frame))
        return (
            _covariances.swapped_halves(matrices)
            if _is_swapped(self._mean, order)
            else 1.0 * matrices
        )

    def _in_frame(self, frame: Frame) -> Array:
        if frame == self._frame or not isinstance(self._mean, Container):
            return self._covariance
        rotation = attitude_of(self._mean).as_matrix()
        to_frame = _covariances.transposed(rotation) if frame == "body" else rotation
        return _covariances.rotated(to_frame, self._covariance)

    def coordinate_covariance(self: Uncertain[Attitude]) -> Array:
        """Return the covariance of the coordinates of an attitude, such as roll, pitch and yaw.

        Returns:
            Matrices ``(..., k, k)``, for the k flattened `coordinates` of the mean.

        Raises:
            SingularityError: If the coordinates have no derivative, as at gimbal lock.

        Examples:
            >>> steep = Uncertain(EulerZYX(pitch=60, degrees=True), 1e-4 * np.eye(3), frame="body")
            >>> np.sqrt(np.diag(steep.coordinate_covariance())).round(3)
            array([0.02, 0.01, 0.02])
        """
        mean = self._require_mean("coordinate_covariance", Attitude)
        own = mean._representation
        if has_rate(own) or own.array_maps:
            return _covariances.transformed(mean.rate_matrix(), self._in_frame("body"))
        return self.from_function(_operations.coordinates_of(type(mean), own), self).covariance(
            frame="body"
        )

    def as_dict(self, degrees: bool = False) -> dict[str, Any]:
        """Return plain Python values, ready for JSON, YAML or TOML. `from_dict` reads them.

        Args:
            degrees: Whether a mean with angles writes them in degrees. The covariance is in rad².

        Returns:
            The arguments of the constructor. The measurements that the value comes from are lost.

        Examples:
            >>> Uncertain([2], [[0.01]], frame="body").as_dict()
            {'mean': [2.0], 'covariance': [[0.01]], 'frame': 'body'}
        """
        mean = self._mean
        written = mean.as_dict(degrees) if hasattr(mean, "as_dict") else as_float64(mean).tolist()
        return {
            "mean": written,
            "covariance": as_float64(self._covariance).tolist(),
            **self._convention(),
        }

    def _convention(self) -> dict[str, str]:
        return {
            "frame": self._frame,
            **({"order": _ORDERS[0]} if isinstance(self._mean, Pose) else {}),
        }

    def _require_mean(self, call: str, kinds: Any = Container) -> Any:
        if not isinstance(self._mean, kinds):
            raise TypeError(
                f"An Uncertain whose mean is {type(self._mean).__name__} has no {call}. Use "
                "covariance(frame=...), or Uncertain.from_function."
            )
        return self._mean

    # Operations

    @overload
    def __mul__(
        self: Uncertain[_Poses], other: Attitude | Pose[Any] | Uncertain[Attitude | Pose[Any]]
    ) -> Uncertain[_Poses]: ...
    @overload
    def __mul__(self: Uncertain[A], other: Attitude | Uncertain[Attitude]) -> Uncertain[A]: ...
    @overload
    def __mul__(
        self: Uncertain[A], other: Pose[Any] | Uncertain[Pose[Any]]
    ) -> Uncertain[Pose[A]]: ...
    def __mul__(self, other: Any) -> Any:
        """Compose attitudes or poses as their means do. Either operand may be exact.

        Args:
            other: Attitudes or poses, exact or `Uncertain`. They broadcast with these.

        Returns:
            The product of the means, with its covariance.

        Raises:
            RotationError: If the operands come from the same measurement.

        Examples:
            >>> step = Uncertain(EulerZYX(yaw=0.1), 1e-4 * np.eye(3), frame="body")
            >>> np.diag((step * step.independent()).covariance(frame="body")).round(6)
            array([0.0002, 0.0002, 0.0002])
        """
        return self._product(self, other)

    @overload
    def __rmul__(self: Uncertain[Attitude | Pose[Any]], other: _Poses) -> Uncertain[_Poses]: ...
    @overload
    def __rmul__(self: Uncertain[Attitude], other: A) -> Uncertain[A]: ...
    @overload
    def __rmul__(self: Uncertain[Pose[Any]], other: A) -> Uncertain[Pose[A]]: ...
    def __rmul__(self, other: Any) -> Any:
        return self._product(other, self)

    @classmethod
    def _product(cls, *operands: Any) -> Any:
        a, b = means = [x._mean if isinstance(x, Uncertain) else x for x in operands]
        if not (all(isinstance(x, _EXACT) for x in means)):
            raise TypeError(
                f"An Uncertain composes only attitudes and poses, not {type(a).__name__} with "
                f"{type(b).__name__}. Use u.apply(points), or Uncertain.from_function."
            )
        return cls._propagated(
            _operations.body(_operations.multiply, _operations.kind(a), _operations.kind(b)),
            a * b,
            operands,
            means,
        )

    def inv(self) -> Self:
        """Return the inverse of an attitude or a pose.

        Returns:
            The inverse of the mean, with its covariance.

        Examples:
            >>> u = Uncertain(EulerZYX(yaw=1), np.diag([1, 2, 3]), frame="body")
            >>> np.diag(u.inv().covariance(frame="inertial")).round(3)
            array([1., 2., 3.])
        """
        mean = self._require_mean("inv")
        return self._propagated(
            _operations.body(_operations.invert, _operations.kind(mean)), mean.inv(), [self], [mean]
        )

    def apply(
        self, points: ArrayLike | Uncertain[Array], inverse: bool = False
    ) -> Uncertain[Array]:
        """Take points or vectors from the body frame to the inertial frame, as the mean does.

        Args:
            points: Numbers ``(..., 3)``, exact or `Uncertain`. They broadcast with the batch.
            inverse: Whether to go from the inertial frame to the body frame instead.

        Returns:
            Uncertain vectors of three numbers, with a covariance in the axes of the result.

        Raises:
            RotationError: If the operands come from the same measurement.

        Examples:
            >>> u = Uncertain(EulerZYX(), 1e-4 * np.eye(3), frame="body")
            >>> np.diag(u.apply([0, 0, 10]).covariance(frame="inertial")).round(3)
            array([0.01, 0.01, 0.  ])
        """
        self._require_mean("apply")
        return applied(self, points, "back" if inverse else "forward")

    @overload
    def to(
        self: Uncertain[Attitude], cls: type[A], *, strict: bool = True, tol: float = ...
    ) -> Uncertain[A]: ...
    @overload
    def to(
        self: Uncertain[Pose[Any]], cls: type[A], *, strict: bool = True, tol: float = ...
    ) -> Uncertain[Pose[A]]: ...
    def to(self, cls: Any, *, strict: bool = True, tol: float = STRICT_MARGIN) -> Any:
        """Convert the mean to another class. The covariance does not depend on the class.

        Args:
            cls: A subclass of `Attitude`.
            strict: Whether to raise near a singularity of that class, as in `Attitude.to`.
            tol: The angle in radians from a singular attitude within which `strict` raises.

        Returns:
            The same uncertain value, with a mean of that class.

        Examples:
            >>> Uncertain(EulerZYX(), np.eye(3), frame="body").to(Gibbs).mean
            Gibbs(vector=[0.0, 0.0, 0.0])
        """
        mean = self._require_mean("to").to(cls, strict=strict, tol=tol)
        return self._wrap(mean, self._covariance, self._frame, self._sources)

    def independent(self) -> Self:
        """Declare a new error of the same size, which no other value shares.

        Returns:
            The same numbers, as a new measurement for each element.

        Examples:
            >>> u = Uncertain(EulerZYX(), np.eye(3), frame="body")
            >>> np.diag(u.fuse(u.independent()).covariance(frame="body"))
            array([0.5, 0.5, 0.5])
        """
        return self._wrap(self._mean, self._covariance, self._frame, _sources.new(self.shape))

    # Statistics

    def sample(self, count: int, rng: np.random.Generator | int | None = None) -> _Mean:
        """Draw values with normal errors. Each element of a batch is drawn on its own.

        Args:
            count: How many values to draw.
            rng: A NumPy generator, or a seed. With None, each call gives other values.

        Returns:
            Values of the class of the mean, with a new first axis of length `count`.

        Examples:
            >>> Uncertain(EulerZYX(), 1e-4 * np.eye(3), frame="body").sample(100, rng=0).shape
            (100,)
        """
        generator = import_on_first_use("numpy.random").default_rng(rng)
        errors = _covariances.draw(self._covariance, *read_shape([count]), generator)  # type: ignore[call-arg]
        drawn: _Mean = _means.moved(self._mean, errors, self._frame)
        return drawn

    def mahalanobis(self, value: Attitude | Pose[Any] | ArrayLike) -> PerAttitude:
        """Return how many standard deviations a value lies from the mean. Its square is the NEES.

        Args:
            value: Exact values of the kind of the mean, in any class. They broadcast with it.

        Returns:
            The distances, in the shape of the batch.

        Raises:
            SingularityError: If a covariance is singular.

        Examples:
            >>> u = Uncertain(EulerZYX(), 0.1**2 * np.eye(3), frame="body")
            >>> u.mahalanobis(EulerZYX(yaw=[0.1, 0.3])).round(3)
            array([1., 3.])
        """
        error = _means.error_of(self._mean, value, self._frame, "value")[..., None]
        error, weighted = tensors.to_common_type(
            [error, _covariances.solve(self._covariance, error)]
        )
        return abs(tensors.namespace(error).sum(error * weighted, axis=(-2, -1))) ** 0.5

    def fuse(self, other: Uncertain[Any]) -> Self:
        """Combine two independent estimates of one value into the best estimate.

        Args:
            other: An estimate of the same kind, in any class. It broadcasts with this one. One of
                the two covariances may be singular.

        Returns:
            The weighted mean in the class of this mean, with its smaller covariance.

        Raises:
            SingularityError: If the sum of the covariances is singular.
            RotationError: If the estimates come from the same measurement.

        Examples:
            >>> rough = Uncertain(EulerZYX(yaw=0.4), 0.03 * np.eye(3), frame="body")
            >>> good = Uncertain(EulerZYX(yaw=0.0), 0.01 * np.eye(3), frame="body")
            >>> print(f"{rough.fuse(good).mean.yaw:.1f}")
            0.1
        """
        if not isinstance(other, Uncertain):
            raise TypeError(
                f"Expected an Uncertain, got {type(other).__name__}. Give it a covariance."
            )
        # The inertial axes are the only ones that both estimates have.
        error = _means.error_of(self._mean, other._mean, "inertial", "the other mean")
        sources = _sources.merged([self._sources, other._sources], tuple(error.shape[:-1]))
        own, others, error = tensors.to_common_type(
            [self._in_frame("inertial"), other._in_frame("inertial"), error]
        )
        # Each has its own gain, because I − K would lose the digits of a much smaller covariance.
        gain, rest = (
            _covariances.transposed(_covariances.solve(own + others, x)) for x in (own, others)
        )
        covariance = rest @ own @ _covariances.transposed(
            rest
        ) + gain @ others @ _covariances.transposed(gain)
        mean = _means.moved(self._mean, (gain @ error[..., None])[..., 0], "inertial")
        return self._wrap(mean, _covariances.symmetric(covariance), "inertial", sources)

    # Python's protocols

    def _map(self, function: ArrayFunction, argument: Any) -> Self:
        covariance = function(self._covariance, argument, tuple(self._covariance.shape[-2:]))
        sources = function(self._sources, argument, self._sources.shape[-1:])
        return self._wrap(
            _map_mean(self._mean, function, argument), covariance, self._frame, sources
        )

    def _contents(self) -> tuple[Any, list[Array]]:
        if not isinstance(self._mean, Container):
            return type(self), [self._mean, self._covariance]
        classes, arrays = self._mean._contents()
        return (type(self), classes, self._frame), [*arrays, self._covariance]

    def __repr__(self) -> str:
        mean = self._mean
        text = repr(mean) if isinstance(mean, Container) else python_protocols.numbers_text(mean, 1)
        convention = ", ".join(f"{name}={value!r}" for name, value in self._convention().items())
        covariance = python_protocols.numbers_text(self._covariance, 2)
        return f"{type(self).__name__}({text},\n    {covariance}, {convention})"

    def __format__(self, spec: str) -> str:
        """With a format such as ``".3f"``, the mean and the covariance in that format."""
        return python_protocols.formatted(
            self, spec, ["mean"], covariance=self._covariance, **self._convention()
        )

    def _get_state(self) -> tuple[Any, ...]:
        return self._mean, self._covariance, self._frame, self._sources, dict(own_attributes(self))

    def _set_state(self, state: tuple[Any, ...]) -> None:
        self._mean, self._covariance, self._frame, self._sources, of_subclass = state
        super()._set_state(of_subclass)

    @classmethod
    def _field(cls, annotation: Any) -> tuple[Any, pydantic_support.JsonSchema]:
        declared = pydantic_support.type_arguments(cls, annotation)[0]
        read_mean, schema = pydantic_support.field_of(declared) or (None, {})

        def read_field(value: Any) -> Any:
            if not isinstance(value, Uncertain):
                return cls._read_dict(value, read_mean or read_attitude_or_pose)
            mean = read_mean(value._mean) if read_mean else value._mean
            is_kept = isinstance(value, cls) and mean is value._mean
            return (
                value
                if is_kept
                else cls._wrap(mean, value._covariance, value._frame, value._sources)
            )

        options = {"frame": {"enum": ["body", "inertial"]}, "order": {"enum": list(_ORDERS)}}
        keys = {"mean": schema, "covariance": {"type": "array"}, **options}
        return read_field, pydantic_support.object_schema(keys, list(_KEYS[:-1]))


def read_attitude_or_pose(d: Any) -> Any:
    """The attitude or the pose of a dict, whichever its keys show."""
    is_pose = isinstance(d, Mapping) and any(key in d for pair in dicts.POSE_KEYS for key in pair)
    return (Pose if is_pose else Attitude).from_dict(d)


def applied(transform: Any, points: Any, way: str) -> Uncertain[Any]:
    """Points after an attitude or a pose. Either may be uncertain. `way` is a key of `WAYS`."""
    mean, given = (x._mean if isinstance(x, Uncertain) else x for x in (transform, points))
    move = _operations.WAYS[way]
    result = move(mean, given)
    # The function of the covariance takes bare numbers, in the unit of the result.
    bare = as_array(
        read(given, (3,), "points", METRES if isinstance(mean, Pose) and way != "turn" else None),
        (3,),
    )
    return Uncertain._propagated(
        _operations.body(move, _operations.kind(mean), 3), result, [transform, points], [mean, bare]
    )


def _is_swapped(mean: Any, order: str | None) -> bool:
    """Whether a caller's order of a pose's numbers is the reverse of ours."""
    if order is not None:
        check_option(order, _ORDERS, "order")
    elif isinstance(mean, Pose):
        raise TypeError(
            'The covariance of a pose needs order="angular first", as in GTSAM, or "linear first", '
            "as in ROS."
        )
    return isinstance(mean, Pose) and order == _ORDERS[1]


def _map_mean(mean: Any, function: ArrayFunction, argument: Any) -> Any:
    if isinstance(mean, Container):
        return mean._map(function, argument)
    return function(mean, argument, tuple(mean.shape[-1:]))


def _broadcast_to(array: Any, shape: Shape, element_shape: Shape) -> Any:
    return tensors.namespace(array).broadcast_to(array, shape + element_shape)


def _as_argument(value: Any, kind: Any, name: str) -> Any:
    """The mean of an argument. A vector gets the shape that the function has declared."""
    mean = value._mean if isinstance(value, Uncertain) else value
    if mean is value or isinstance(mean, Container) or not kind or kind.representation:
        return mean
    if mean.shape[-1] != kind.width:
        raise InvalidAttitudeError(
            f"Expected {name} as an uncertain vector of {kind.width} numbers, got {mean.shape[-1]}."
        )
    return kind.build(mean)
