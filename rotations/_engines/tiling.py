"""Cut a batch of any shape into blocks that are contiguous in its C-ordered result."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rotations._types import Shape

# For NumPy: a dozen components of this length fit a 1 MB cache, and a call's overhead is a fifth.
BLOCK_SIZE = 8192


class Block(NamedTuple):
    """A part of a batch: its index, its shape, and its place in the flattened batch."""

    key: tuple[int | slice, ...]
    shape: Shape
    start: int
    stop: int


def blocks(shape: Shape, limit: int) -> Iterator[Block]:
    """Blocks of at most `limit` elements, and of near equal size, so that none is a sliver."""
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
