"""How the coordinates of one attitude, or of a batch, are stored."""

from collections.abc import Iterator
from typing import Any, ClassVar, TypeVar, cast

import numpy as np

from rotations._compiler import Symbols
from rotations._object.container import ArrayFunction, Container, as_leaf, from_leaf, own_attributes
from rotations._pickles.record import Record
from rotations._support import tensors
from rotations._support.shapes import as_array, as_data, read_only, read_only_element, set_writable
from rotations._support.types import Array, Data, PerAttitude, Self, Shape

Stored = TypeVar("Stored", bound="Storage")


class Storage(Container):
    """Stores coordinates without interpreting them. It is the base of `Attitude`."""

    # One attitude is a flat tuple of floats, because Python computes fastest on those. A batch is a
    # C-contiguous float64 array that no caller can write to. A tensor is stored as it is.
    __slots__ = ("_data",)
    _data: Data

    coordinate_shape: ClassVar[Shape]
    _noun, _numbers_are_in = "attitude", ".coordinates"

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

    def _copy_of_coordinates(self) -> Array:
        data = self._data
        if isinstance(data, (tuple, np.ndarray)):
            return np.array(data)
        return data.copy() if isinstance(data, Symbols) else read_only(data)

    def _component(self, index: int) -> PerAttitude:
        if isinstance(self._data, tuple):
            return np.float64(self._data[index])
        return self.coordinates[..., index]

    def _map(self, function: ArrayFunction, argument: Any) -> Self:
        shape = self.coordinate_shape
        return self._wrap(as_data(function(as_array(self._data, shape), argument, shape), shape))

    def _contents(self) -> tuple[Any, list[Array]]:
        return type(self), [self.coordinates]

    def __iter__(self) -> Iterator[Self]:
        is_batch = isinstance(self._data, np.ndarray) and self.shape  # This way is faster.
        return map(self._from_array, cast(Array, self._data)) if is_batch else super().__iter__()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is None:  # NumPy 1 does not take `copy=None`.
            return np.asarray(self.coordinates, dtype=dtype)
        return np.array(self.coordinates, dtype=dtype, copy=copy)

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

    def _leaf(self) -> Any:
        return as_leaf(self._data, self.coordinate_shape)

    @classmethod
    def _from_leaf(cls, leaf: Any) -> Self:
        return cls._wrap(from_leaf(leaf, tuple(cls.coordinate_shape)))


_NEW, _SET_SLOT = object.__new__, vars(Storage)["_data"].__set__


def require_attitude(value: Stored, name: str) -> Stored:
    """Return a caller's argument, or raise `TypeError` if it is not an attitude."""
    if not isinstance(value, Storage):
        advice = "Build one first, as with UnitQuaternion.from_wxyz, RotationMatrix or from_scipy."
        if isinstance(value, list | tuple) and any(isinstance(item, Storage) for item in value):
            advice = "Join the attitudes into one batch first, as with UnitQuaternion.stack(items)."
        elif isinstance(value, Container):
            advice = value._way_out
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
