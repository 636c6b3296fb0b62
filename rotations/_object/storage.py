"""The coordinates of one attitude or a batch, with the behaviour of a Python container."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from types import MemberDescriptorType
from typing import Any, ClassVar, TypeVar

import numpy as np

from rotations._inputs import as_any_array, read_axis
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.indexing import select
from rotations._support.shapes import (
    as_array,
    as_data,
    batch_shape,
    broadcast_shape,
    read_only,
    read_only_element,
    set_writable,
)
from rotations._support.types import Array, Data, PerAttitude, Self, Shape
from rotations.errors import InvalidAttitudeError, RotationError

Stored = TypeVar("Stored", bound="Storage")


class Storage(Record):
    """Stores coordinates without interpreting them. It is the base of `Attitude`."""

    # One attitude is a flat tuple of floats, because Python computes fastest on those. A batch is a
    # C-contiguous float64 array that no caller can write to. A tensor is stored as it is.
    __slots__ = ("__weakref__", "_data")
    _data: Data

    coordinate_shape: ClassVar[Shape]

    # This makes NumPy pass ``array * attitude`` to us, and not multiply the coordinates.
    __array_ufunc__: ClassVar[None] = None

    @classmethod
    def _wrap(cls, data: Data) -> Self:
        """Build an attitude with no check. `data` must be valid, and nobody else may change it."""
        self = _NEW(cls)
        if tensors.is_enabled:
            self._set_data(data)
        else:
            _SET_SLOT(self, data)  # This takes half the time of `_set_data`.
        return self

    def _set_data(self, data: Data) -> None:
        object.__setattr__(self, "_data", data)  # The class's own `__setattr__` refuses.
        if tensors.is_enabled:
            tensors.register_pytrees()

    @classmethod
    def _from_array(cls, coordinates: Array) -> Self:
        return cls._wrap(as_data(coordinates, cls.coordinate_shape))

    @property
    def coordinates(self) -> Array:
        """The class's own numbers, of shape ``(..., *coordinate_shape)``. They are read-only.

        Examples:
            >>> EulerZYX(roll=0.1, yaw=0.3).coordinates
            array([0.1, 0. , 0.3])
        """
        data = self._data
        if not tensors.is_enabled:  # These two cases are faster forms of the last line.
            if type(data) is tuple:
                return read_only_element(data, self.coordinate_shape)
            if type(data) is np.ndarray and data.base is None:
                set_writable(data, False)  # noqa: FBT003
                return data.view()
        return read_only(as_array(data, self.coordinate_shape))

    @property
    def shape(self) -> Shape:
        """The shape of the batch. It is ``()`` for one attitude.

        Examples:
            >>> EulerZYX(yaw=[0.1, 0.2, 0.3]).shape
            (3,)
        """
        data = self._data
        if isinstance(data, tuple):
            return ()
        return tuple(data.shape[: data.ndim - len(self.coordinate_shape)])

    @property
    def ndim(self) -> int:
        """The number of batch axes. It is 0 for one attitude.

        Examples:
            >>> UnitQuaternion.identity((10, 3)).ndim
            2
        """
        return len(self.shape)

    def reshape(self, *shape: int | Sequence[int]) -> Self:
        """Return the same attitudes in a batch of another shape.

        Args:
            *shape: The new shape of the batch, as several numbers or one tuple. One number may be
                -1, and is then computed from the others.

        Returns:
            Attitudes of the same class, in the same order.

        Raises:
            RotationError: If the new shape holds another number of attitudes.

        Examples:
            >>> UnitQuaternion.identity(12).reshape(-1, 3).shape
            (4, 3)
        """
        given: Any = shape[0] if len(shape) == 1 and hasattr(shape[0], "__len__") else shape
        count, known = math.prod(self.shape), math.prod([size for size in given if size >= 0])
        target = tuple(count // known if size < 0 < known else size for size in given)
        if math.prod(target) != count or sum(size < 0 for size in given) > (known > 0):
            raise RotationError(f"Cannot reshape a batch of shape {self.shape} to {tuple(given)}.")
        coordinates = as_array(self._data, self.coordinate_shape)
        xp = tensors.namespace(coordinates)
        return self._from_array(xp.reshape(coordinates, (*target, *self.coordinate_shape)))

    def _copy_of_coordinates(self) -> Array:
        data = self._data
        return np.array(data) if isinstance(data, tuple | np.ndarray) else read_only(data)

    def _component(self, index: int) -> PerAttitude:
        if isinstance(self._data, tuple):
            return np.float64(self._data[index])
        return self.coordinates[..., index]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A single attitude has no length; its shape is ().")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        if not self.shape:
            raise TypeError(
                "A single attitude cannot be iterated; its numbers are in .coordinates."
            )
        if isinstance(self._data, np.ndarray):
            return map(self._from_array, self._data)
        return iter([self[i] for i in range(len(self))])

    def __getitem__(self, key: Any) -> Self:
        shape = self.coordinate_shape
        try:
            selected = select(as_array(self._data, shape), key, shape)
        except IndexError as error:
            if not self.shape:
                raise TypeError("A single attitude has no axis to index.") from None
            raise IndexError(f"Cannot index a batch of shape {self.shape} with {key!r}.") from error
        return self._from_array(selected)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is None:  # NumPy 1 does not take `copy=None`.
            return np.asarray(self.coordinates, dtype=dtype)
        return np.array(self.coordinates, dtype=dtype, copy=copy)

    def _to_numpy(self) -> Array:
        return np.asarray(tensors.to_numpy(self.coordinates), dtype=np.float64)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Storage):
            return False if isinstance(other, np.ndarray) else NotImplemented
        return type(other) is type(self) and np.array_equal(self._to_numpy(), other._to_numpy())

    def __hash__(self) -> int:
        # Adding zero makes -0.0 and 0.0, which are equal, the same bytes.
        return hash((type(self), self.shape, (self._to_numpy() + 0.0).tobytes()))

    def _get_state(self) -> Any:
        attributes = own_attributes(self)
        return (self.coordinates, attributes) if attributes else self.coordinates

    def _set_state(self, state: Any) -> None:
        coordinates, attributes = state if type(state) is tuple else (state, [])
        if not tensors.is_tensor(coordinates):
            coordinates = np.array(coordinates, dtype=np.float64)
        self._set_data(as_data(coordinates, self.coordinate_shape))
        Record._set_state(self, dict(attributes))

    def __copy__(self) -> Self:
        twin = self._wrap(self._data)
        Record._set_state(twin, dict(own_attributes(self)))
        return twin

    # The attitude as a pytree with one leaf. A framework may replace the leaf by anything, such as
    # an axis number or a gradient.

    def _leaf(self) -> Any:
        data = self._data
        is_one = isinstance(data, tuple) and data and all(isinstance(x, float) for x in data)
        return self.coordinates if is_one else data

    @classmethod
    def _from_leaf(cls, leaf: Any) -> Self:
        element_shape = tuple(cls.coordinate_shape)
        if (
            isinstance(leaf, np.ndarray)
            and leaf.shape[leaf.ndim - len(element_shape) :] == element_shape
        ):
            return cls._from_array(read_only(np.array(leaf, dtype=np.float64)))
        return cls._wrap(leaf)


_NEW, _SET_SLOT = object.__new__, vars(Storage)["_data"].__set__


def own_attributes(a: Storage) -> list[tuple[str, Any]]:
    """What a subclass has stored on an object beside its coordinates, except for cached values."""
    slots = [
        name
        for base in type(a).__mro__
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType) and base is not Storage and hasattr(a, name)
    ]
    return [
        (name, getattr(a, name))
        for name in [*slots, *getattr(a, "__dict__", ())]
        if not isinstance(getattr(type(a), name, None), cached_property)
    ]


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


def require_attitude(value: Stored, name: str) -> Stored:
    """Return a caller's argument, or raise `TypeError` if it is not an attitude."""
    if not isinstance(value, Storage):
        advice = "Build one first, as with UnitQuaternion.from_wxyz, RotationMatrix or from_scipy."
        if isinstance(value, list | tuple) and any(isinstance(item, Storage) for item in value):
            advice = "Join the attitudes into one batch first, as with UnitQuaternion.stack(items)."
        raise TypeError(f"Expected {name} to be an Attitude, got {type(value).__name__}. {advice}")
    return value


def require_numpy_attitude(value: Stored, name: str) -> Stored:
    """Like `require_attitude`, for the calls that take no tensors."""
    if tensors.is_tensor(require_attitude(value, name)._data):
        raise TypeError(
            f"Series and plots run on NumPy alone, but {name} holds a tensor. Build it from a "
            "NumPy array, or step with propagate, which takes tensors."
        )
    return value
