"""The measurements that a value comes from, so that two values with a common error are noticed.

Each element has a sorted row of integers, one for each measurement.
"""

import itertools
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from rotations._support.faults import Failure, Fault, raise_for
from rotations._support.types import Shape
from rotations.errors import RotationError

# A row keeps this many of its oldest sources, and as many of its newest. So a long loop takes
# constant time and memory. Two poses of one chain share its start, and usually its recent steps.
_KEPT = 16
# The high bits of a number count the measurements of this process, which gives their age. The low
# bits are random, so that the numbers in a pickle from another process are different too.
_RANDOM_BITS, _AGES = 39, 2**24
_COUNTER = itertools.count()

_SHARED = Fault(
    RotationError,
    "The operands come from the same measurement, so their errors are not independent",
    "Write one traced function of the measurements, and call Uncertain.from_function. Or, if the "
    "errors are really separate, pass u.independent()",
)


def new(shape: Shape) -> Any:
    """One new source for each element."""
    random = int.from_bytes(os.urandom(8), "little") % 2 ** (_RANDOM_BITS - 1)
    first = (next(_COUNTER) % _AGES << _RANDOM_BITS) + random
    return np.arange(first, first + math.prod(shape), dtype=np.int64).reshape(*shape, 1)


def merged(sources: Sequence[Any], shape: Shape) -> Any:
    """The sources of a result of this shape. Operands that share one are refused."""
    rows = [
        x if x.shape[:-1] == shape else np.broadcast_to(x, (*shape, x.shape[-1])) for x in sources
    ]
    if len(rows) == 1:
        return rows[0]
    joined = np.concatenate(rows, -1)
    joined.sort()
    is_repeated = joined[..., 1:] == joined[..., :-1]
    if 1 in is_repeated.tobytes():  # Searching the bytes is faster than `any`.
        raise_for(Failure(_SHARED, is_repeated.any(axis=-1)))
    is_long = joined.shape[-1] > 2 * _KEPT
    return np.concatenate([joined[..., :_KEPT], joined[..., -_KEPT:]], -1) if is_long else joined
