"""Find a lone sample that is far from its neighbours, as when a camera misreads one frame.

The two nearest neighbours of a sample define a steady turn. The sample is an outlier if it is far
from that turn, while the next neighbours on both sides lie on it. In a fast spin or at a real
jump, those are as far from the turn as the sample is. For positions, the turn is a straight line.
"""

from typing import Any

import numpy as np

from rotations._support.types import Array
from rotations.trajectory._spaces import Space

# An outlier is this many times further from the turn than the next neighbours.
_MISS_FACTOR = 5.0
# The sample, its two neighbours and one more.
_FEWEST_SAMPLES = 4


def without_lone_outliers(
    values: Array, steps: Array, t: Array, reach: float, space: Space
) -> Array | None:
    """The samples with each outlier moved onto the turn, or None if there is no outlier.

    Args:
        values: Quaternions ``(N, ..., 4)`` or positions ``(N, ..., 3)``.
        steps: The vectors from each to the next.
        t: The seconds of the samples.
        reach: A neighbour must lie within this many seconds. A longer step is a gap.
        space: The operations on the samples.
    """
    if len(values) < _FEWEST_SAMPLES:
        return None
    least = np.broadcast_to(space.least_outlier(steps), values.shape[1:-1])
    is_long = np.einsum("...i,...i", steps, steps) > (least / 2) ** 2
    if not is_long.any():
        return None
    rows, *body = np.nonzero(
        np.concatenate([is_long, is_long[-1:]]) | np.concatenate([is_long[:1], is_long])
    )
    # The first and the last row of each sample's run. A gap ends a run, as the log's end does.
    ends = np.concatenate([[-1], np.flatnonzero(np.diff(t) > reach), [len(t) - 1]])
    run = np.searchsorted(ends, rows)
    first, last = ends[run - 1] + 1, ends[run]
    rows, first, last, *body = (
        x[last - first + 1 >= _FEWEST_SAMPLES] for x in (rows, first, last, *body)
    )
    # At an end of a run, both neighbours lie on one side.
    before = np.where(rows == first, first + 1, rows - 1 - (rows == last))
    after = np.where(rows == last, last - 1, rows + 1 + (rows == first))

    def on_turn(at: Any) -> Array:
        fraction = (t[at] - t[before]) / (t[after] - t[before])
        return space.between.array(values[(before, *body)], values[(after, *body)], fraction)

    def miss_at(at: Any) -> Any:
        """How far other samples lie from the turn. It is 0 for one that does not exist."""
        at = at.clip(first, last)
        return np.where(at == rows, 0.0, space.distance.array(values[(at, *body)], on_turn(at)))

    own, expected = values[(rows, *body)], on_turn(rows)
    usual_miss = np.maximum(miss_at(before - 1), miss_at(after + 1))
    limit = np.maximum(least[tuple(body)], _MISS_FACTOR * usual_miss)
    is_outlier = space.distance.array(own, expected) > limit
    is_outlier &= np.maximum(t[rows] - t[before], t[after] - t[rows]) <= reach
    repaired = values.copy()
    repaired[(rows, *body)] = np.where(is_outlier[:, None], expected, own)
    return repaired if is_outlier.any() else None
