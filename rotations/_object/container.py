"""A batch as a Python container. Attitudes, poses and their wrappers share this code."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from types import MemberDescriptorType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rotations._inputs import as_any_array, read_axis
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.indexing import select
from rotations._support.shapes import as_array, as_data, batch_shape, broadcast_shape, read_only
from rotations._support.types import Array, Data, Self, Shape
from rotations.errors import InvalidAttitudeError, RotationError

# It takes an array, one further argument, and the shape of one element of that array.
ArrayFunction = Callable[[Any, Any, Shape], Any]


class Container(Record):
    """One immutable element, or a batch of them with any number of axes.

    A subclass stores one or more arrays that share their batch axes. It defines the three members
    below, and gets the length, indexing, iteration, `reshape`, equality and the hash.
    """

    __slots__ = ("__weakref__",)

    # For messages: what one element is called, which attributes hold its numbers, and what to do
    # with it if a call needs an attitude, a pose or an array.
    _noun: ClassVar[str]
    _numbers_are_in: ClassVar[str]
    _way_out: ClassVar[str]

    # This makes NumPy pass ``array * batch`` to us, and not multiply the elements.
    __array_ufunc__: ClassVar[None] = None

    if TYPE_CHECKING:

        @property
        def shape(self) -> Shape:
            """The shape of the batch."""

        def _map(self, function: ArrayFunction, argument: Any) -> Self:
            """The same kind of object, with `function` applied to each stored array."""

        def _contents(self) -> tuple[Any, list[Array]]:
            """What equality compares: first the classes, and then the arrays."""

    @property
    def ndim(self) -> int:
        """The number of batch axes. It is 0 for one element.

        Examples:
            >>> UnitQuaternion.identity((10, 3)).ndim
            2
        """
        return len(self.shape)

    def reshape(self, *shape: int | Sequence[int]) -> Self:
        """Return the same elements in a batch of another shape.

        Args:
            *shape: The new shape of the batch, as several numbers or one tuple. One number may be
                -1, and is then computed from the others.

        Returns:
            A batch of the same class, in the same order.

        Raises:
            RotationError: If the new shape holds another number of elements.

        Examples:
            >>> UnitQuaternion.identity(12).reshape(-1, 3).shape
            (4, 3)
        """
        given: Any = shape[0] if len(shape) == 1 and hasattr(shape[0], "__len__") else shape
        count, known = math.prod(self.shape), math.prod([size for size in given if size >= 0])
        target = tuple(count // known if size < 0 < known else size for size in given)
        if math.prod(target) != count or sum(size < 0 for size in given) > (known > 0):
            raise RotationError(f"Cannot reshape a batch of shape {self.shape} to {tuple(given)}.")
        return self._map(_reshape, target)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"A single {self._noun} has no length; its shape is ().")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        if not self.shape:
            raise TypeError(
                f"A single {self._noun} cannot be iterated; its numbers are in "
                f"{self._numbers_are_in}."
            )
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> Self:
        try:
            return self._map(select, key)
        except IndexError as error:
            if not self.shape:
                raise TypeError(f"A single {self._noun} has no axis to index.") from None
            raise IndexError(f"Cannot index a batch of shape {self.shape} with {key!r}.") from error

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Container):
            return False if isinstance(other, np.ndarray) else NotImplemented
        (classes, arrays), (other_classes, others) = self._contents(), other._contents()
        pairs = zip(map(as_float64, arrays), map(as_float64, others), strict=True)
        return classes == other_classes and all(np.array_equal(*pair) for pair in pairs)

    def __hash__(self) -> int:
        classes, arrays = self._contents()
        # Adding zero makes -0.0 and 0.0, which are equal, the same bytes.
        return hash((classes, self.shape, *((as_float64(x) + 0.0).tobytes() for x in arrays)))


def as_float64(array: Any) -> Array:
    """The values of an array or a tensor, in NumPy."""
    return np.asarray(tensors.to_numpy(array), dtype=np.float64)


def _reshape(array: Any, shape: Shape, element_shape: Shape) -> Any:
    return tensors.namespace(array).reshape(array, (*shape, *element_shape))


def own_attributes(a: Container) -> list[tuple[str, Any]]:
    """What a subclass has stored on an object beside our own numbers, except for cached values."""
    slots = [
        name
        for base in type(a).__mro__
        if not base.__module__.startswith("rotations.")
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType) and hasattr(a, name)
    ]
    return [
        (name, getattr(a, name))
        for name in [*slots, *getattr(a, "__dict__", ())]
        if not isinstance(getattr(type(a), name, None), cached_property)
    ]


# A container is a pytree, with one leaf for each stored array. A framework may replace a leaf by
# anything, such as an axis number, a shape or a gradient.


def as_leaf(data: Any, element_shape: Shape) -> Any:
    """Stored numbers as a leaf. The tuple of one element becomes an array."""
    is_one = isinstance(data, tuple) and data and all(isinstance(x, float) for x in data)
    return read_only(as_array(data, element_shape)) if is_one else data


def from_leaf(leaf: Any, element_shape: Shape) -> Data:
    """The inverse of `as_leaf`. It copies an array of NumPy, which its owner might change."""
    fits = (
        isinstance(leaf, np.ndarray)
        and leaf.shape[leaf.ndim - len(element_shape) :] == element_shape
    )
    return as_data(read_only(np.array(leaf, dtype=np.float64)), element_shape) if fits else leaf


def concatenate(parts: Sequence[Any], element_shape: Shape, axis: int) -> Any:
    """`numpy.concatenate` over the batch axes. A single element counts as a batch of one."""
    parts = [part if part.ndim > len(element_shape) else part[None, ...] for part in parts]
    axis = read_axis(axis, parts[0].ndim - len(element_shape))
    if len({(part.shape[:axis], part.shape[axis + 1 :]) for part in parts}) > 1:
        shapes = {batch_shape(part, element_shape) for part in parts}
        raise InvalidAttitudeError(
            f"Cannot concatenate batches of shapes {sorted(shapes)}. "
            f"Reshape them to agree in all but axis {axis}."
        )
    return tensors.concatenate(parts, axis)


def stack(parts: Sequence[Any], element_shape: Shape, axis: int) -> Any:
    """`numpy.stack` over the batch axes."""
    shapes = {batch_shape(part, element_shape) for part in parts}
    if len(shapes) != 1:
        raise InvalidAttitudeError(
            f"Cannot stack batches of shapes {sorted(shapes)}. "
            "Pass one or more batches of equal shape."
        )
    axis = read_axis(axis, parts[0].ndim - len(element_shape) + 1)
    return tensors.namespace(*parts).stack(tensors.to_common_type(parts), axis=axis)


def where(condition: Any, sides: Sequence[Any], element_shape: Shape) -> Any:
    """`numpy.where` over the batch axes, between the two `sides`."""
    test = as_any_array(condition, "the condition")
    if isinstance(test, np.ndarray) and test.dtype.kind == "f" and np.isnan(test).any():
        raise RotationError(
            "The condition is missing or NaN. Fill it with bools.", mask=np.isnan(test)
        )
    broadcast_shape(tuple(test.shape), *(batch_shape(side, element_shape) for side in sides))
    test, *sides = tensors.to_common_type([test, *sides])
    xp = tensors.namespace(test)
    return xp.where(xp.reshape(test != 0, (*test.shape, *[1] * len(element_shape))), *sides)
