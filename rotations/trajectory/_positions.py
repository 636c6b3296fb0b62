"""The curves through the positions of a series: lines and a cubic spline. Time is axis 0."""

import numpy as np

from rotations._math.limits import EPSILON
from rotations._series.timeline import Timeline, TimeLookup
from rotations._support.types import Array
from rotations.trajectory._interpolation import parabola_rates


def interpolate(
    points: Array, velocities: Array | None, timeline: Timeline, at: TimeLookup
) -> Array:
    """The points at some instants: on lines, or on cubics with `velocities` at the ends."""
    row, following = at.row, np.minimum(at.row + 1, len(points) - 1)
    shape = (*np.shape(row), *[1] * (points.ndim - 1))
    h = np.reshape(timeline.steps_from(row), shape)
    s = np.reshape(at.elapsed, shape) / np.where(h > 0, h, 1.0)
    step = points[following] - points[row]
    if velocities is not None:
        early, late = velocities[row] * h - step, velocities[following] * h - step
        step = step + (1 - s) * (early * (1 - s) - late * s)
    return np.asarray(points[row] + s * step)


def spline_velocities(points: Array, timeline: Timeline) -> Array:
    """The velocities at the samples for which the acceleration is continuous.

    The first two steps share one cubic, and so do the last two. This is the "not-a-knot" spline.
    """
    h = timeline.steps().reshape(-1, *[1] * (points.ndim - 1))
    slopes = np.diff(points, axis=0) / h
    if len(points) < 4:
        return parabola_rates(slopes, h[..., 0]) if len(h) == 2 else np.resize(slopes, points.shape)
    # Each inner sample has an equation in its own velocity and those of its two neighbours.
    below, middle, above = h[1:].copy(), 2 * (h[:-1] + h[1:]), h[:-1].copy()
    right = 3 * (h[1:] * slopes[:-1] + h[:-1] * slopes[1:])
    # The condition at an end is h[inner] v[end] + span v[inner] = total. It removes v[end].
    ends = []
    for end, inner in ((0, 1), (-1, -2)):
        span = h[end] + h[inner]
        total = ((h[end] + 2 * span) * h[inner] * slopes[end] + h[end] ** 2 * slopes[inner]) / span
        middle[end], right[end] = span, right[end] - total
        ends.append((total / h[inner], span / h[inner]))
    below[0] = above[-1] = 0.0
    inside = _solve_tridiagonal(below / middle, above / middle, right / middle)
    first, last = (a - b * v for (a, b), v in zip(ends, inside[[0, -1]], strict=True))
    return np.concatenate([first[None], inside, last[None]])


def _solve_tridiagonal(below: Array, above: Array, right: Array) -> Array:
    """Solve below[i] x[i − 1] + x[i] + above[i] x[i + 1] = right[i], by cyclic reduction.

    Each round replaces the two neighbours by those twice as far away. That squares their
    coefficients, so a few rounds are enough for any length.
    """
    distance = 1
    while max(np.abs(below).max(), np.abs(above).max()) > EPSILON**2:
        earlier, later = (
            [np.roll(x, shift, 0) for x in (below, above, right)] for shift in (distance, -distance)
        )
        middle = 1 - below * earlier[1] - above * later[0]
        right = (right - below * earlier[2] - above * later[2]) / middle
        below, above, distance = (
            -below * earlier[0] / middle,
            -above * later[1] / middle,
            2 * distance,
        )
    return right
