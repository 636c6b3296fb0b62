"""The kinds of the arguments and results of a traced function, and their layout as numbers.

A value has one or two *pieces*, such as the coordinates and the position of a pose. Each piece of
an argument is one operand of the kernel. All results come from the kernel in one flat vector.
"""

from __future__ import annotations

import datetime
import inspect
import math
import numbers
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, get_origin

import numpy as np

from rotations._compiler import Symbols, array, join
from rotations._hub.class_representation import ClassRepresentation
from rotations._inputs import UNKNOWN, read, read_duration
from rotations._object.storage import require_attitude
from rotations._support import tensors
from rotations._support.shapes import as_array, as_data
from rotations._support.types import Data, Shape
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError
from rotations.pose import Pose, declared_attitude_class, require_pose
from rotations.twist import Twist, read_twist
from rotations.unit_quaternion import UnitQuaternion

Refer = Callable[[Any], str]


def spans(widths: Sequence[int]) -> list[slice]:
    """Where parts of these widths lie, if they stand end to end."""
    return [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]


def _columns(rows: Any, span: slice) -> Any:
    """Some of the last axis. On NumPy, `take` copies short rows twice as fast as a slice does."""
    is_part = type(rows) is np.ndarray and span.stop - span.start < rows.shape[-1]
    return rows.take(range(span.start, span.stop), -1) if is_part else rows[..., span]


class Kind:
    """An array. The other kinds are subclasses.

    Attributes:
        pieces: The shape of each piece of one element.
        shape: The shape of the batch that the body returns for one element of its arguments.
        width: How many numbers that batch has. They stand element after element.
        layout: What the numbers of one element mean, for the comment of exported code.
        representation: That of the attitude in the first piece, or None.
    """

    representation: ClassRepresentation | None = None

    def __init__(self, pieces: Sequence[Shape], shape: Shape = (), layout: str = "") -> None:
        self.pieces, self.shape = pieces, shape
        self.spans = spans([math.prod(piece) for piece in pieces])
        self.width: int = math.prod(shape) * self.spans[-1].stop
        layout = layout or (
            f"an array of shape {pieces[0]}, row by row" if pieces[0] else "a number"
        )
        self.layout = f"a batch of shape {shape}, each {layout}" if shape else layout

    def read(self, value: Any, name: str) -> tuple[Data, ...]:
        """The pieces of a caller's argument."""
        try:
            return (read(value, self.pieces[0], name, UNKNOWN),)
        except InvalidAttitudeError:  # Every call of the library takes a duration as seconds.
            is_duration = isinstance(value, datetime.timedelta) or str(
                getattr(value, "dtype", "")
            ).startswith("timedelta")
            if is_duration and not self.pieces[0]:
                return (read_duration(value, name),)
            raise

    def assemble(self, *pieces: Any) -> Any:
        """The value that has these pieces. Each is a tuple for one element, or else an array."""
        if type(piece := pieces[0]) is not tuple:
            return piece
        return as_array(piece, self.pieces[0]) if self.pieces[0] else np.float64(piece[0])

    def build(self, numbers: Any) -> Any:
        """The value whose numbers are a tuple, or the last axis of an array."""
        numbers, xp = as_array(numbers, (self.width,)), tensors.namespace(numbers)
        batch = (*numbers.shape[:-1], *self.shape)
        rows = xp.reshape(numbers, (*batch, self.spans[-1].stop))
        pairs = zip(self.spans, self.pieces, strict=True)
        return self.assemble(
            *(as_data(xp.reshape(_columns(rows, at), batch + x), x) for at, x in pairs)
        )

    # For one element, Python's own calls take longer than the kernel. So the wrapper of a traced
    # function is generated from these two methods. `refer` gives a name to any object in its text.

    def read_source(self, name: str, refer: Refer) -> str:
        """Like `read`, as arguments of a call."""
        if type(self) is Kind and self.pieces[0]:
            return f"{refer(read)}({name}, {self.pieces[0]}, {name!r}, {UNKNOWN!r})"
        return f"*{refer(self.read)}({name}, {name!r})"

    def build_source(self, start: int, refer: Refer) -> str:
        """Like `build`, as an expression in the tuple ``__numbers``, from the place `start`."""
        if self.shape:
            return f"{refer(self.build)}(__numbers[{start}:{start + self.width}])"
        return self._assemble_source(
            refer, *(f"__numbers[{start + x.start}:{start + x.stop}]" for x in self.spans)
        )

    def _assemble_source(self, refer: Refer, *pieces: str) -> str:
        is_vector = type(self) is Kind and len(self.pieces[0]) == 1
        return f"{refer(np.array if is_vector else self.assemble)}({', '.join(pieces)})"

    def flatten(self, value: Any) -> Symbols:
        """The inverse of `build`, for the symbols of a result."""
        pieces = zip(self.read(value, "the result"), self.pieces, self.spans, strict=True)
        rows = [
            np.broadcast_to(array(as_array(x, own)), self.shape + own).reshape(
                *self.shape, at.stop - at.start
            )
            for x, own, at in pieces
        ]
        return join(np.concatenate(rows, axis=-1))

    def leaves(self) -> list[Kind]:
        """The kinds inside a tuple, in their order, or else this one."""
        return [self]

    def rate_kind(self) -> Kind:
        """The kind of the time derivative."""
        return Kind(self.pieces)


class _TruthKind(Kind):
    def assemble(self, *pieces: Any) -> Any:
        return super().assemble(*pieces) != 0.0


class _TwistKind(Kind):
    def __init__(self, shape: Shape = ()) -> None:
        super().__init__([(3,), (3,)], shape, "a Twist: angular x, y, z, then linear x, y, z")

    def read(self, value: Any, name: str) -> tuple[Data, ...]:
        return read_twist(value, name)

    def assemble(self, *pieces: Any) -> Any:
        return Twist(*map(super().assemble, pieces))

    def rate_kind(self) -> Kind:
        return self


class _AttitudeKind(Kind):
    def __init__(self, cls: type[Attitude], shape: Shape = ()) -> None:
        self.cls, self.representation = cls, cls._representation
        self.assemble = cls._wrap  # type: ignore[method-assign]
        built_in = cls._representation.hooks.built_in
        names = ", ".join(built_in.plot_labels.names) if built_in else "its coordinates, row by row"
        super().__init__([cls._representation.element_shape], shape, f"{cls.__name__}: {names}")

    def read(self, value: Any, name: str) -> tuple[Data, ...]:
        if (
            type(value) is not self.cls
            and require_attitude(value, name)._representation is not self.representation
        ):
            value = value.to(self.cls, strict=False)
        return (value._data,)

    def read_source(self, name: str, refer: Refer) -> str:
        converted = f"{refer(self.read)}({name}, {name!r})[0]"
        return f"{name}._data if {refer(type)}({name}) is {refer(self.cls)} else {converted}"

    def rate_kind(self) -> Kind:
        return Kind([(*self.shape, 3)])


class _PoseKind(Kind):
    def __init__(self, cls: Any, attitude_class: type[Attitude], shape: Shape = ()) -> None:
        self._cls, self._attitude = cls, _AttitudeKind(attitude_class)
        self.representation = self._attitude.representation
        layout = f"a pose: {self._attitude.layout}, then the position x, y, z"
        super().__init__([*self._attitude.pieces, (3,)], shape, layout)

    def read(self, value: Any, name: str) -> tuple[Data, ...]:
        if type(value) is self._cls and type(value._attitude) is self._attitude.cls:
            return value._attitude._data, value._position
        return *self._attitude.read(require_pose(value, name)._attitude, name), value._position

    def assemble(self, *pieces: Any) -> Any:
        return self._cls._wrap(self._attitude.assemble(pieces[0]), pieces[1])

    def _assemble_source(self, refer: Refer, *pieces: str) -> str:
        return (
            f"{refer(self._cls._wrap)}({refer(self._attitude.assemble)}({pieces[0]}), {pieces[1]})"
        )

    def rate_kind(self) -> Kind:
        return _TwistKind(self.shape)


class TupleKind(Kind):
    """Several values, whose numbers stand end to end. `make` builds a tuple or a named tuple."""

    def __init__(self, kinds: Sequence[Kind], make: Callable[[Any], Any] = tuple) -> None:
        super().__init__([(kind.width,) for kind in kinds])
        self.kinds, self._make = kinds, make

    def build(self, numbers: Any) -> Any:
        pairs = zip(self.kinds, self.spans, strict=True)
        return self._make([kind.build(_columns(numbers, span)) for kind, span in pairs])

    def build_source(self, start: int, refer: Refer) -> str:
        pairs = zip(self.kinds, self.spans, strict=True)
        parts = "".join(f"{kind.build_source(start + span.start, refer)}, " for kind, span in pairs)
        return f"({parts})" if self._make is tuple else f"{refer(self._make)}(({parts}))"

    def flatten(self, value: Any) -> Symbols:
        return join(*(kind.flatten(x) for kind, x in zip(self.kinds, value, strict=True)))

    def leaves(self) -> list[Kind]:
        return [leaf for kind in self.kinds for leaf in kind.leaves()]

    def rate_kind(self) -> Kind:
        return TupleKind([kind.rate_kind() for kind in self.kinds], self._make)


def declared_kind(declared: Any, name: str) -> Kind:
    """The kind that a keyword of the decorator names."""
    cls, shape = (
        get_origin(declared) or declared,
        declared if isinstance(declared, tuple) else (declared,),
    )
    if all(isinstance(x, numbers.Integral) and not isinstance(x, bool) and x > 0 for x in shape):  # type: ignore[operator]
        return Kind([tuple(map(int, shape))])
    if cls is Twist:
        return _TwistKind()
    if isinstance(cls, type) and issubclass(cls, Pose):
        attitude_class = declared_attitude_class(cls, declared)
        is_open = attitude_class is Attitude
        return _PoseKind(cls, UnitQuaternion if is_open else attitude_class)
    if isinstance(cls, type) and issubclass(cls, Attitude) and not inspect.isabstract(cls):
        return _AttitudeKind(cls)
    raise TypeError(
        f"Expected the kind of {name} as a concrete class of attitudes, Pose, Pose[Cls], Twist, or "
        f"the shape of one element, such as 3, (3, 3) or (). Got {declared!r}."
    )


def kind_of(result: Any) -> Kind:
    """The kind of what the body has returned."""
    if isinstance(result, Attitude):
        return _AttitudeKind(type(result), result.shape)
    if isinstance(result, Pose):
        return _PoseKind(type(result), type(result.attitude), result.shape)
    if isinstance(result, Twist):
        return _TwistKind(np.broadcast_shapes(*(array(part).shape[:-1] for part in result)))
    if isinstance(result, tuple) and result:
        return TupleKind(list(map(kind_of, result)), getattr(type(result), "_make", tuple))
    is_array = isinstance(result, Symbols | np.ndarray | np.generic | numbers.Real | list)
    if not is_array or not array(result).size:
        raise TypeError(
            f"it returns {type(result).__name__}, and not an attitude, a pose, a twist, an array "
            "with entries, a number, or a tuple of those"
        )
    return (_TruthKind if array(result).is_boolean else Kind)([array(result).shape])
