"""The coordinates of one attitude or a batch, with the behaviour of a Python container."""

import copyreg
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from rotations._reading.numbers import as_array, as_data, read_only
from rotations._types import Array, Data, PerAttitude, Shape
from rotations.errors import RotationError

# A batch with more numbers than this prints only its ends.
_REPR_THRESHOLD = 60
_INDENT = "    "

_METHODS_FROM_ATTRS = ("__init__", "__repr__", "__eq__", "__ne__", "__hash__", "__setstate__")


class Batch:
    """The immutable storage under `Attitude`: it knows the coordinates' shape, not their sense."""

    # One attitude is a flat tuple of floats, on which Python computes fastest. A batch is a
    # C-contiguous float64 array that no caller can write to.
    __slots__ = ("__weakref__", "_data")
    _data: Data

    coordinate_shape: ClassVar[Shape]

    # Makes NumPy leave ``array * attitude`` to us, instead of multiplying the coordinates.
    __array_ufunc__: ClassVar[None] = None

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        """Undo the methods that an attrs decorator writes: they would miss the coordinates."""
        for field in attrs.fields(cls):  # type: ignore[arg-type]
            if not isinstance(getattr(cls, field.name, None), property):
                raise TypeError(
                    f"{cls.__name__} cannot have the field {field.name!r}: an attitude holds only "
                    "its coordinates. Keep the attitude and the field in a class of your own."
                )
        for name in _METHODS_FROM_ATTRS:
            method: Any = vars(cls).get(name)
            if hasattr(method, "__code__") and (
                method.__code__.co_filename.startswith("<attrs")
                or method.__module__ == "attr._make"
            ):
                delattr(cls, name)

    @classmethod
    def _wrap(cls, data: Data) -> Self:
        """The trusted constructor: `data` is valid, and nobody else can change it."""
        self = object.__new__(cls)
        set_data(self, data)
        return self

    @property
    def coordinates(self) -> Array:
        """The numbers that the object holds: read-only, of shape ``shape + coordinate_shape``."""
        return read_only(as_array(self._data, self.coordinate_shape))

    @property
    def shape(self) -> Shape:
        """The shape of the batch; ``()`` for one attitude."""
        data = self._data
        if isinstance(data, tuple):
            return ()
        return data.shape[: data.ndim - len(self.coordinate_shape)]

    @property
    def ndim(self) -> int:
        """The number of batch axes."""
        return len(self.shape)

    def reshape(self, *shape: int | Sequence[int]) -> Self:
        """The same attitudes in another batch shape, given as for `numpy.ndarray.reshape`."""
        try:
            target = np.broadcast_to(0, self.shape).reshape(*shape).shape  # type: ignore[arg-type]
        except ValueError as error:
            raise RotationError(f"Cannot reshape a batch of shape {self.shape}: {error}.") from None
        return self._from_array(self.coordinates.reshape(target + self.coordinate_shape))

    @classmethod
    def _from_array(cls, coordinates: Array) -> Self:
        return cls._wrap(as_data(coordinates, cls.coordinate_shape))

    def _component(self, index: int) -> PerAttitude:
        if isinstance(self._data, tuple):
            return np.float64(self._data[index])
        return self.coordinates[..., index]

    def __len__(self) -> int:
        if isinstance(self._data, tuple):
            raise TypeError("A single attitude has no length; its shape is ().")
        return len(self._data)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        if isinstance(self._data, tuple):
            raise TypeError(
                "A single attitude cannot be iterated; its numbers are in .coordinates."
            )
        return map(self._from_array, self._data)

    def __getitem__(self, key: Any) -> Self:
        keys = key if isinstance(key, tuple) else (key,)
        whole_items = (slice(None),) * len(self.coordinate_shape)
        try:
            selected = as_array(self._data, self.coordinate_shape)[keys + whole_items]
        except IndexError as error:
            if not self.shape:
                raise TypeError("A single attitude has no axis to index.") from None
            raise IndexError(f"Cannot index a batch of shape {self.shape} with {key!r}.") from error
        return self._from_array(selected)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is None:  # NumPy 1 has no such value.
            return np.asarray(self.coordinates, dtype=dtype)
        return np.array(self.coordinates, dtype=dtype, copy=copy)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Batch):
            return False if isinstance(other, np.ndarray) else NotImplemented
        return type(other) is type(self) and np.array_equal(self.coordinates, other.coordinates)

    def __hash__(self) -> int:
        # Adding zero makes -0.0 and 0.0, which are equal, the same bytes.
        return hash((type(self), self.shape, (self.coordinates + 0.0).tobytes()))

    def __repr__(self) -> str:
        name = type(self).__name__
        if self.shape:
            opening = f"{name}.from_coordinates(\n{_INDENT}"
            numbers = np.array2string(
                self.coordinates, separator=", ", prefix=_INDENT, threshold=_REPR_THRESHOLD
            )
            whole = 0 < math.prod(self.coordinates.shape) <= _REPR_THRESHOLD
            return f"{opening}{numbers}{'' if whole else f', shape={self.shape}'})"
        return f"{name}{self._call_text()}"

    def _call_text(self) -> str:
        """What follows the class's name in an expression that builds this single attitude."""
        constructor_owner = next(c for c in type(self).__mro__ if "__init__" in vars(c))
        if "_form" in vars(constructor_owner):
            names = [field.name for field in attrs.fields(constructor_owner)]
            return f"({', '.join(f'{n}={getattr(self, n).tolist()}' for n in names)})"
        method = (
            "" if constructor_owner.__module__.startswith("rotations.") else ".from_coordinates"
        )
        return f"{method}({self.coordinates.tolist()})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A stored format: the public class, and its coordinates as an array.
        return copyreg.__newobj__, (type(self),), self.coordinates  # type: ignore[attr-defined]

    def __setstate__(self, coordinates: Array) -> None:
        set_data(self, as_data(np.array(coordinates, dtype=np.float64), self.coordinate_shape))

    def __copy__(self) -> Self:
        return self._wrap(self._data)


# Writes the slot directly, past the frozen __setattr__.
set_data = vars(Batch)["_data"].__set__
