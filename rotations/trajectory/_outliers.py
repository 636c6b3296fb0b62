"""Find a lone sample that is far from its neighbours, as when a camera misreads one frame.

The two nearest neighbours of a sample define a steady turn. The sample is an outlier if it is far
from that turn, while the next neighbours on both sides lie on it. In a fast spin or at a real
jump, those are as far from the turn as the sample is.
"""

import math
from typing import Any

import numpy as np

from rotations._support.types import Array
from rotations.unit_quaternion import UnitQuaternion

# A sample that is nearer than this many radians may be noise, and does little harm.
_LEAST_MISS = math.radians(5.0)
# An outlier is this many times further from the turn than the next neighbours.
_MISS_FACTOR = 5.0
# The sample, its two neighbours and one more.
_FEWEST_SAMPLES = 4


def without_lone_outliers(q: Array, steps: Array, t: Array, reach: float) -> Array | None:
    """The quaternions with each outlier moved onto the turn, or None if there is no outlier.

    Args:
        q: Quaternions ``(N, ..., 4)``.
        steps: The rotation vectors from each to the next.
        t: The seconds of the samples.
        reach: A neighbour must lie within this many seconds.
    """
    last, is_long = len(q) - 1, np.einsum("...i,...i", steps, steps) > (_LEAST_MISS / 2) ** 2
    if len(q) < _FEWEST_SAMPLES or not is_long.any():
        return None
    rows, *body = np.nonzero(
        np.concatenate([is_long, is_long[-1:]]) | np.concatenate([is_long[:1], is_long])
    )
    # At an end of the series, both neighbours lie on one side.
    before = np.where(rows == 0, 1, rows - 1 - (rows == last))
    after = np.where(rows == last, last - 1, rows + 1 + (rows == 0))

    def samples(at: Any) -> UnitQuaternion:
        return UnitQuaternion._from_array(q[(at, *body)])

    def on_turn(at: Any) -> UnitQuaternion:
        return samples(before).slerp(samples(after), (t[at] - t[before]) / (t[after] - t[before]))

    def miss_at(at: Any) -> Any:
        """How far other samples lie from the turn. It is 0 for one that does not exist."""
        at = at.clip(0, last)
        return np.where(at == rows, 0.0, samples(at).angle_to(on_turn(at)))

    expected, usual_miss = on_turn(rows), np.maximum(miss_at(before - 1), miss_at(after + 1))
    miss = samples(rows).angle_to(expected)
    is_outlier = miss > np.maximum(_LEAST_MISS, _MISS_FACTOR * usual_miss)
    is_outlier &= np.maximum(t[rows] - t[before], t[after] - t[rows]) <= reach
    repaired = q.copy()
    repaired[(rows, *body)] = np.where(is_outlier[:, None], expected.coordinates, q[(rows, *body)])
    return repaired if is_outlier.any() else None
