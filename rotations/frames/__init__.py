"""Frames that are checked, by the type checker and at run time."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, Literal, NoReturn, TypeVar, overload

from rotations._object import pydantic_support, python_protocols
from rotations._object.container import ArrayFunction, Container, own_attributes
from rotations._support.faults import check_option
from rotations._support.types import Array, Self, Shape
from rotations.attitude import A, Attitude
from rotations.errors import FrameError
from rotations.frames import _dicts
from rotations.frames._arrays import FramedArray, Points, Vectors
from rotations.frames._names import Frame, name_of, quoted
from rotations.frames._paths import only_path
from rotations.pose import Pose, attitude_of
from rotations.uncertain import Uncertain, applied

__all__ = ["Frame", "Framed", "Points", "Vectors", "connect"]

Parent = TypeVar("Parent", bound=Frame)
Child = TypeVar("Child", bound=Frame)
Value = TypeVar("Value", bound="Attitude | Pose[Any] | Uncertain[Any]", covariant=True)
# A method that narrows the type of `self` needs variables of its own.
_P = TypeVar("_P", bound=Frame)
_C = TypeVar("_C", bound=Frame)
_Other = TypeVar("_Other", bound=Frame)
_Any = TypeVar("_Any", bound="Attitude | Pose[Any] | Uncertain[Any]")
_Exact = TypeVar("_Exact", bound="Attitude | Pose[Any]")
_Poses = TypeVar("_Poses", bound="Pose[Any]")
_NanPolicy = Literal["raise", "propagate"]

_NEW = object.__new__


class Framed(Container, pydantic_support.FieldType, Generic[Parent, Child, Value]):
    """An attitude or a pose that knows its two frames: ``Framed[Parent, Child, Value]``.

    The value takes vectors from the child frame to the parent frame, as in ROS. So it is the
    attitude or the pose of the child. It is immutable, and may be a batch. No check can see a wrong
    first label, or two times of one body.

    Args:
        value: An attitude or a pose of any class, or an `Uncertain` one.
        parent: The frame of the results of ``value.apply``: a subclass of `Frame`, or a name.
        child: The frame of its arguments.

    Examples:
        >>> class World(frames.Frame): ...
        >>> class Base(frames.Frame): ...
        >>> frames.Framed(EulerZYX(yaw=0.5), parent=World, child=Base).inv()
        Framed(EulerZYX(roll=0.0, pitch=0.0, yaw=-0.5), parent=Base, child=World)
    """

    # Each end is a pair: a key, and the frame as it was given. The key holds the name and says
    # whether the value is a pose. So one comparison of two strings checks a product.
    __slots__ = ("_child", "_parent", "_value")
    _value: Any
    _parent: tuple[str, Any]
    _child: tuple[str, Any]
    _noun, _numbers_are_in = "framed value", ".value"
    _way_out = "Pass its .value."

    @overload
    def __init__(self, value: Value, *, parent: type[Parent], child: type[Child]) -> None: ...
    @overload
    def __init__(
        self: Framed[Any, Any, _Any],
        value: _Any,
        *,
        parent: type[Frame] | str,
        child: type[Frame] | str,
    ) -> None: ...
    def __init__(self, value: Any, *, parent: Any, child: Any) -> None:
        mean = _mean_of(value)
        if not isinstance(mean, Attitude | Pose):
            raise TypeError(
                f"Expected an attitude, a pose or an Uncertain one, got {type(mean).__name__}. For "
                "an array use Points or Vectors. To rename a Framed, pass its .value."
            )
        kind = "pose" if isinstance(mean, Pose) else "attitude"
        self._parent, self._child = ((f"{kind} {name_of(x)}", x) for x in (parent, child))
        self._value = value

    @property
    def value(self) -> Value:
        """The attitude or the pose, from the child frame to the parent frame.

        Examples:
            >>> frames.Framed(EulerZYX(), parent="world", child="base").value
            EulerZYX(roll=0.0, pitch=0.0, yaw=0.0)
        """
        return self._value  # type: ignore[no-any-return]

    @property
    def parent(self) -> type[Parent]:
        """The frame to which the value takes vectors, as it was given.

        Examples:
            >>> frames.Framed(EulerZYX(), parent="world", child="base").parent
            'world'
        """
        return self._parent[1]  # type: ignore[no-any-return]

    @property
    def child(self) -> type[Child]:
        """The frame from which the value takes vectors, as it was given.

        Examples:
            >>> frames.Framed(EulerZYX(), parent="world", child="base").child
            'base'
        """
        return self._child[1]  # type: ignore[no-any-return]

    @property
    def shape(self) -> Shape:
        """The shape of the batch. It is ``()`` for one value.

        Examples:
            >>> frames.Framed(Pose.identity(5), parent="world", child="base").shape
            (5,)
        """
        return self._value.shape  # type: ignore[no-any-return]

    @overload
    def __mul__(
        self: Framed[_P, _C, A], other: Framed[_C, _Other, Attitude]
    ) -> Framed[_P, _Other, A]: ...
    @overload
    def __mul__(
        self: Framed[_P, _C, _Poses], other: Framed[_C, _Other, Pose[Any]]
    ) -> Framed[_P, _Other, _Poses]: ...
    @overload
    def __mul__(
        self: Framed[_P, _C, Uncertain[_Exact]], other: Framed[_C, _Other, Any]
    ) -> Framed[_P, _Other, Uncertain[_Exact]]: ...
    @overload
    def __mul__(
        self: Framed[_P, _C, _Exact], other: Framed[_C, _Other, Uncertain[Any]]
    ) -> Framed[_P, _Other, Uncertain[_Exact]]: ...
    def __mul__(self, other: Any) -> Any:
        """Compose two links: ``world_from_base * base_from_camera`` is ``world_from_camera``.

        Args:
            other: A `Framed` whose parent is the child of this one. Both hold attitudes, or both
                hold poses. They broadcast.

        Returns:
            The product, from the child of `other` to the parent of this one.

        Raises:
            FrameError: If the inner frames differ. The message names the product that would fit.
            TypeError: If `other` has no frames, or if only one of the two is a pose.

        Examples:
            >>> base = frames.Framed(EulerZYX(yaw=0.5), parent="world", child="base")
            >>> camera = base * frames.Framed(EulerZYX(pitch=0.2), parent="base", child="camera")
            >>> camera.parent, camera.child
            ('world', 'camera')
        """
        if not (isinstance(other, Framed) and self._child[0] == other._parent[0]):
            _refuse_product(self, other)
        result = _NEW(Framed)  # A subclass may stand for its two frames, which the product changes.
        result._value = self._value * other._value
        result._parent = self._parent
        result._child = other._child
        return result

    def inv(self) -> Framed[Child, Parent, Value]:
        """Return the inverse, whose parent and child are swapped.

        Returns:
            The link from the parent frame to the child frame.

        Examples:
            >>> frames.Framed(EulerZYX(), parent="world", child="base").inv().parent
            'base'
        """
        return Framed(self._value.inv(), parent=self.child, child=self.parent)

    @overload
    def apply(
        self: Framed[_P, _C, Pose[Any]], x: Points[_C], *, nan_policy: _NanPolicy = ...
    ) -> Points[_P]: ...
    @overload
    def apply(
        self: Framed[_P, _C, Attitude | Pose[Any]], x: Vectors[_C], *, nan_policy: _NanPolicy = ...
    ) -> Vectors[_P]: ...
    @overload  # The numbers of this result are an `Uncertain`, which its type cannot show.
    def apply(self: Framed[_P, _C, Uncertain[Any]], x: Points[_C] | Vectors[_C]) -> Any: ...
    @python_protocols.advise_on_wrong_arguments("For the other direction, call a.inv().apply(x).")
    def apply(self, x: Any, *, nan_policy: _NanPolicy = "raise") -> Any:
        """Take points or vectors from the child frame to the parent frame.

        Args:
            x: `Points`, which are turned and moved and need a pose, or `Vectors`, which are only
                turned. They broadcast with the batch.
            nan_policy: With ``"propagate"``, a row that is not finite gives NaN and no error. That
                holds only if neither operand is uncertain.

        Returns:
            The same kind, in the parent frame. Its numbers are uncertain if an operand is.

        Raises:
            FrameError: If `x` is not in the child frame.
            TypeError: If `x` is a bare array, or if points meet an attitude.

        Examples:
            >>> base = frames.Framed(EulerZYX(yaw=np.pi / 2), parent="world", child="base")
            >>> base.apply(frames.Vectors([2, 0, 0], "base")).in_frame("world").round(3)
            array([0., 2., 0.])
        """
        _require_applicable(self, x)
        value, numbers, is_moved = self._value, x._numbers, isinstance(x, Points)
        if isinstance(value, Uncertain) or isinstance(numbers, Uncertain):
            check_option(nan_policy, ["raise"], "nan_policy for uncertain values")
            return x._wrap(applied(value, numbers, "forward" if is_moved else "turn"), self.parent)
        value = value if is_moved else attitude_of(value)
        return x._wrap(value.apply(numbers, nan_policy=nan_policy), self.parent)

    def as_dict(self, degrees: bool = False) -> dict[str, Any]:
        """Return plain Python values, ready for JSON, YAML or TOML. `from_dict` reads them.

        Args:
            degrees: Whether a class with angles writes them in degrees.

        Returns:
            The names of the ``"parent"`` and the ``"child"``, and the dict of the ``"value"``.

        Examples:
            >>> frames.Framed(Gibbs([0, 0, 1]), parent="w", child="b").as_dict()
            {'parent': 'w', 'child': 'b', 'value': {'type': 'Gibbs', 'vector': [0.0, 0.0, 1.0]}}
        """
        parts = name_of(self.parent), name_of(self.child), self._value.as_dict(degrees)
        return dict(zip(_dicts.KEYS, parts, strict=True))

    @classmethod
    def from_dict(cls, d: Mapping[str, Any]) -> Framed[Any, Any, Any]:
        """Build a link from a dict, as `as_dict` writes it or a settings file holds it.

        ``Framed[World, Camera, Pose].from_dict(d)`` refuses other names, as a field of that type
        does in pydantic.

        Args:
            d: The names of the ``"parent"`` and the ``"child"``. The key ``"value"`` holds the dict
                of an attitude, a pose or an `Uncertain`.

        Returns:
            The link. Its frames are the names, unless the type has named their classes.

        Raises:
            InvalidAttitudeError: If a key is unknown or missing, or if a value is not valid.
            FrameError: If the names are not those of the type.

        Examples:
            >>> d = {"parent": "world", "child": "base", "value": {"type": "EulerZYX", "yaw": 1}}
            >>> frames.Framed.from_dict(d).child
            'base'
        """
        return cls._field(None)[0](d)  # type: ignore[no-any-return]

    if not TYPE_CHECKING:  # A type checker must still refuse a bare operand.

        def __rmul__(self, other):
            _refuse_product(other, self)

        def __class_getitem__(cls, arguments):
            # Python would pass `from_dict` on to the bare class, which does not know the frames.
            alias = super().__class_getitem__(arguments)
            vars(alias)["from_dict"] = lambda d: cls._field(alias)[0](d)
            return alias

    @classmethod
    def _field(cls, annotation: Any) -> tuple[Any, pydantic_support.JsonSchema]:
        declared = pydantic_support.type_arguments(cls, annotation)
        wanted = [getattr(x, "__forward_arg__", x) for x in declared[:2]]
        wanted = [
            x if isinstance(x, str | type(Frame)) and x is not Frame else None for x in wanted
        ]
        read_value, schema = pydantic_support.field_of(declared[2]) or (_dicts.read_value, {})

        def read_field(given: Any) -> Any:
            is_object = isinstance(given, Framed)
            *found, value = (
                (given.parent, given.child, given.value) if is_object else _dicts.read_keys(given)
            )
            parent, child = _dicts.require_frames(found, wanted)
            result = cls(read_value(value), parent=parent, child=child)
            is_kept = isinstance(given, cls) and result._value is value
            return given if is_kept else result

        names = [{"const": name_of(x)} if x else {"type": "string", "minLength": 1} for x in wanted]
        return read_field, pydantic_support.object_schema(
            dict(zip(_dicts.KEYS, [*names, schema], strict=True)), list(_dicts.KEYS)
        )

    def _map(self, function: ArrayFunction, argument: Any) -> Self:
        result = _NEW(type(self))
        result._value = self._value._map(function, argument)
        result._parent, result._child = self._parent, self._child
        return result

    def _contents(self) -> tuple[Any, list[Array]]:
        classes, arrays = self._value._contents()
        return (self._parent[0], self._child[0], classes), arrays

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self._value!r}, parent={self.parent!r}, child={self.child!r})"
        )

    def __format__(self, spec: str) -> str:
        """With a format such as ``".3f"``, the value in that format, and its frames."""
        return python_protocols.formatted(
            self, spec, ["value"], parent=name_of(self.parent), child=name_of(self.child)
        )

    def _get_state(self) -> tuple[Any, ...]:
        return self._value, self.parent, self.child, dict(own_attributes(self))

    def _set_state(self, state: tuple[Any, ...]) -> None:
        value, parent, child, of_subclass = state
        Framed.__init__(self, value, parent=parent, child=child)
        super()._set_state(of_subclass)


@overload
def connect(
    links: Iterable[Framed[Any, Any, _Any]], *, parent: type[_P], child: type[_C]
) -> Framed[_P, _C, _Any]: ...
@overload
def connect(
    links: Iterable[Framed[Any, Any, _Any]], *, parent: type[Frame] | str, child: type[Frame] | str
) -> Framed[Any, Any, _Any]: ...
def connect(links: Iterable[Any], *, parent: Any, child: Any) -> Any:
    """Multiply the links along the one path between two frames, each inverted as needed.

    It keeps no state. A loop of links does no harm, unless the path runs along it.

    Args:
        links: `Framed` values, in any order and direction. Their batches broadcast.
        parent: The parent frame of the result.
        child: Its child frame.

    Returns:
        The link from `child` to `parent`. If both are one frame, it is the identity.

    Raises:
        FrameError: If no path joins the two frames, or if two do.

    Examples:
        >>> left = frames.Framed(Pose(EulerZYX(), [0, 1, 0]), parent="base", child="left")
        >>> right = frames.Framed(Pose(EulerZYX(), [0, -1, 0]), parent="base", child="right")
        >>> frames.connect([left, right], parent="right", child="left").value.position
        array([0., 2., 0.])
    """
    given = list(links)
    if wrong := [type(x).__name__ for x in given if not isinstance(x, Framed)]:
        raise TypeError(f"Expected links that are Framed, got {wrong[0]}. {_ADD_FRAMES}")
    ends = [(name_of(x.parent), name_of(x.child)) for x in given]
    path = only_path(ends, name_of(parent), name_of(child))
    steps = [given[i] if ends[i][0] == start else given[i].inv() for i, start in path]
    if steps:
        return Framed(functools.reduce(operator.mul, steps).value, parent=parent, child=child)
    mean = _mean_of(
        next(x for x, names in zip(given, ends, strict=True) if name_of(child) in names).value
    )
    identity = attitude_of(mean).identity()
    return Framed(
        mean._wrap(identity, (0.0,) * 3) if isinstance(mean, Pose) else identity,
        parent=parent,
        child=child,
    )


_ADD_FRAMES = "Name its frames, as in Framed(value, parent=..., child=...)."


def _mean_of(value: Any) -> Any:
    return value.mean if isinstance(value, Uncertain) else value


def _refuse_product(a: Any, b: Any) -> NoReturn:
    if not (isinstance(a, Framed) and isinstance(b, Framed)):
        bare = b if isinstance(a, Framed) else a
        advice = "Use a.apply(x)." if isinstance(bare, FramedArray) else _ADD_FRAMES
        raise TypeError(
            f"A Framed composes only with a Framed, not with {type(bare).__name__}. {advice}"
        )
    if a.child == b.parent:
        raise TypeError(
            "One link is an attitude and the other a pose, so the product would assume that two "
            "frames share their origin. To state that, give that link the value Pose(attitude)."
        )
    products = {
        "b * a": b.child == a.parent,
        "a.inv() * b": a.parent == b.parent,
        "a * b.inv()": a.child == b.child,
    }
    outer, inner, other, last = map(quoted, (a.parent, a.child, b.parent, b.child))
    missing = f"a link x with the parent {inner} and the child {other}, as in a * x * b"
    raise FrameError(
        f"The inner frames of the product differ. The left link a has the parent {outer} and the "
        f"child {inner}. The right link b has the parent {other} and the child {last}. Use "
        f"{next((x for x in products if products[x]), missing)}."
    )


def _require_applicable(a: Framed[Any, Any, Any], x: Any) -> None:
    if not isinstance(x, FramedArray):
        raise TypeError(
            f"Expected Points or Vectors, got {type(x).__name__}. Name the frame, as in "
            "Points(array, frame), or use a.value.apply(array)."
        )
    if x.frame != a.child:
        is_reversed = x.frame == a.parent
        advice = (
            "Use a.inv().apply(x)"
            if is_reversed
            else f"Use a link with the child {quoted(x.frame)}"
        )
        raise FrameError(
            f"The {type(x).__name__} x are in the frame {quoted(x.frame)}, but the link a takes "
            f"them from {quoted(a.child)} to {quoted(a.parent)}. {advice}."
        )
    if isinstance(x, Points) and not isinstance(_mean_of(a.value), Pose):
        raise TypeError(
            "Points need a pose, because an attitude does not say where the origin is. Use Vectors "
            "for directions. If the frames share their origin, use the value Pose(attitude)."
        )
