"""Batches of elements: their shapes, their two forms in memory, and cutting them into blocks."""

import functools
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from rotations._support import tensors
from rotations._support.types import Array, Data, Shape
from rotations.errors import InvalidAttitudeError

# The elements per block on NumPy. A dozen components of this length fit a cache of 1 MB, and the
# overhead of a NumPy call is only a fifth of its time.
BLOCK_SIZE = 8192

_FLOAT64 = np.dtype(np.float64)

# With the keyword `write`, this method takes three times as long.
set_writable: Callable[[Any, bool], None] = cast(Any, np.ndarray.setflags)


class Block(NamedTuple):
    """A part of a batch: its index, its shape, and its place in the flattened batch."""

    key: tuple[int | slice, ...]
    shape: Shape
    start: int
    stop: int


def blocks(shape: Shape, limit: int) -> Iterator[Block]:
    """Cut a batch into blocks of at most `limit` elements, and of nearly equal size.

    Each block is contiguous in a C-ordered array of the batch's shape.
    """
    if math.prod(shape) <= limit:
        yield Block((), shape, 0, math.prod(shape))
        return
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= limit)
    length, inner_shape = shape[axis], shape[axis + 1 :]
    inner = math.prod(inner_shape)
    pieces = math.ceil(length / (limit // inner))
    for row, outer in enumerate(np.ndindex(shape[:axis])):
        for piece in range(pieces):
            low, high = length * piece // pieces, length * (piece + 1) // pieces
            yield Block(
                (*outer, slice(low, high)),
                (high - low, *inner_shape),
                (row * length + low) * inner,
                (row * length + high) * inner,
            )


def as_array(data: Data, element_shape: Shape) -> Array:
    """Convert `data` to a float64 array of shape ``(..., *element_shape)``. A tensor passes."""
    if isinstance(data, tuple):
        return np.array(data) if len(element_shape) == 1 else np.array(data).reshape(element_shape)
    if not isinstance(data, np.ndarray) or (tensors.is_enabled and tensors.is_compiling()):
        return data
    if data.dtype is _FLOAT64:
        return data
    with np.errstate(all="ignore"):
        return data.astype(np.float64, copy=False)


def filled(shape: Shape, values: NDArray[Any]) -> Array:
    """A new float64 array of `shape`, to which `values` broadcast."""
    array = np.empty(shape)
    array[...] = as_array(values, ())
    return array


def as_data(array: Array, element_shape: Shape) -> Data:
    """The inverse of `as_array`; a batch comes out C-contiguous."""
    if type(array) is not np.ndarray:
        if not isinstance(array, (np.ndarray, np.generic)):  # a tensor, or symbols
            return array
    elif tensors.is_enabled and tensors.is_compiling():
        return array
    if array.ndim == len(element_shape):
        return tuple(array.ravel().tolist())
    return np.ascontiguousarray(array)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array of our own, and return a view that cannot be unlocked.

    A tensor has no lock, so it is copied.
    """
    if not isinstance(array, np.ndarray):
        if tensors.is_tensor(array):
            return tensors.framework_of(array).copy(array)
        return array.read_only_copy() if hasattr(array, "read_only_copy") else array  # symbols
    if tensors.is_enabled and tensors.is_compiling():
        return array.copy()
    set_writable(array, False)  # noqa: FBT003
    if isinstance(array.base, np.ndarray):
        set_writable(array.base, False)  # noqa: FBT003
    return array.view()


def read_only_element(data: tuple[float, ...], element_shape: Shape) -> Array:
    """One element as an array that cannot be unlocked, because its memory is a `bytes` object."""
    flat = np.frombuffer(float_layout(len(data)).pack(*data))
    return flat if len(element_shape) == 1 else flat.reshape(element_shape)


@functools.cache
def float_layout(count: int) -> struct.Struct:
    """The fastest way to move this many floats between an array and Python."""
    return struct.Struct(f"{count}d")


def read_only_view(array: Array) -> Array:
    """A view that nobody can write through. The array itself, maybe a caller's, is not locked."""
    view = array.view()
    view.setflags(write=False)
    return view


def all_on_numpy(operands: Sequence[Any]) -> bool:
    """Whether every operand is a tuple of floats or a NumPy array, and none a tensor or symbols."""
    return all(isinstance(operand, tuple | np.ndarray) for operand in operands)


def batch_shape(array: Any, element_shape: Shape) -> Shape:
    """The leading axes of an array of elements."""
    return tuple(array.shape[: array.ndim - len(element_shape)])


def broadcast_shape(*shapes: Shape) -> Shape:
    """The common shape of several batches, in code that `torch.compile` can trace."""
    common: Shape = ()
    for shape in shapes:
        if common and shape != common:
            ndim = max(len(shape), len(common))
            pairs = list(zip(*((1,) * (ndim - len(s)) + s for s in (common, shape)), strict=True))
            if any(a != b and a != 1 and b != 1 for a, b in pairs):
                raise InvalidAttitudeError(
                    f"Batch shapes {' and '.join(map(str, shapes))} do not broadcast. "
                    "Give them equal lengths, or add axes of length 1."
                )
            shape = tuple(a if b == 1 else b for a, b in pairs)
        common = shape
    return common


def non_finite_elements(array: Array, element_shape: Shape) -> Any:
    """A mask of the elements that hold NaN or infinity, or False if none does."""
    finite = np.isfinite(array)
    # A reduction over short trailing axes is slow, so first search the whole array.
    return 0 in finite.tobytes() and ~finite.all(axis=tuple(range(-len(element_shape), 0)))
