"""Running products of quaternions, in linear time and without a Python loop over them."""

from itertools import accumulate

import numpy as np

from rotations._engines.kernel import Kernel
from rotations._formulas import quaternion
from rotations._formulas.terms import Vector
from rotations._reading.numbers import broadcast_shape
from rotations._types import Array

# Factors per group. Each level of the recursion has this many times fewer elements.
_GROUP = 4


def _running(start: Vector, factors: Vector) -> list[Vector]:
    rest = [factors[i : i + 4] for i in range(0, len(factors), 4)]
    return list(accumulate(rest, quaternion.unit_product, initial=start))


_TOTAL = Kernel(lambda group: _running(group[:4], group[4:])[-1], [(_GROUP, 4)], (4,))
_WITHIN = Kernel(
    lambda start, group: sum(_running(start, group[:-4]), ()), [(4,), (_GROUP, 4)], (_GROUP, 4)
)


def running_products(start: Array, steps: Array) -> Array:
    """start, start ⊙ steps[0], …: from ``(*batch, 4)`` and ``(n, *batch, 4)``, n + 1 of them."""
    batch = broadcast_shape(start.shape[:-1], steps.shape[1:-1])
    path = _scan(np.broadcast_to(start, (*batch, 4)), np.moveaxis(steps, 0, -2))
    return np.moveaxis(path, -2, 0)


def _scan(start: Array, steps: Array) -> Array:
    """As `running_products`, with the steps along the last batch axis."""
    *batch, count, _ = steps.shape
    if count == 0:
        return start[..., None, :].copy()
    group_count = count // _GROUP + 1
    padded = np.empty((*batch, group_count * _GROUP, 4))
    padded[..., :count, :] = steps
    padded[..., count:, :] = (1.0, 0.0, 0.0, 0.0)
    groups = padded.reshape(*batch, group_count, _GROUP, 4)
    starts = _scan(start, _TOTAL.run(groups[..., :-1, :, :]))
    path: Array = _WITHIN.run(starts, groups).reshape(*start.shape[:-1], group_count * _GROUP, 4)
    return path[..., : count + 1, :]
