"""The curves through the positions of a series: lines and a cubic spline. Time is axis 0."""

from typing import Any

import numpy as np

from rotations._compiler import Kernel
from rotations._math.limits import EPSILON
from rotations._series.timeline import Timeline, TimeLookup
from rotations._support.shapes import as_array
from rotations._support.types import Array
from rotations.trajectory import _spline as spline
from rotations.trajectory._curves import Curve
from rotations.trajectory._interpolation import parabola_rates
from rotations.trajectory._spaces import POSITIONS

_SWING_BOUND = Kernel(spline.swing_bound, (3,), (3,))


class PositionCurve(Curve):
    """Straight lines through two or more positions, or with ``"spline"`` cubics.

    `given` holds the inertial velocities at the samples, if the caller has them.
    """

    def __init__(self, points: Array, timeline: Timeline, method: str, given: Array | None) -> None:
        super().__init__(points, timeline, POSITIONS)
        self._steps, h = np.diff(points, axis=0), self._h[..., None]
        # By how much the slope at the start and at the end of each step exceeds that of its line.
        self._excess = np.broadcast_to(0.0, (2, *self._steps.shape))
        if method == "spline":
            velocities = _spline_velocities(points, h) if given is None else given
            self._excess = np.array([velocities[:-1], velocities[1:]]) * h - self._steps
        if method == "spline" and given is None:
            self._find_wide_swings(self._steps, _SWING_BOUND.run(*self._excess))

    def _at(self, step: Any, s: Any) -> Array:
        return np.asarray(super()._at(step, s) + self._bend(step, s)[0])

    def velocities(self, lookup: TimeLookup) -> Array:
        """The velocities at instants within the span, in the inertial frame."""
        step, s = self._step_and_fraction(lookup)
        return np.asarray((self._steps[step] + self._bend(step, s)[1]) / self._h[step][..., None])

    def _bend(self, step: Any, s: Any) -> list[Array]:
        """What the cubic adds to the straight line, and the derivatives of that by s."""
        early, late = self._excess[:, step]
        return spline.cubic(0.0, early, late, as_array(s, ())[..., None])


def _spline_velocities(points: Array, h: Array) -> Array:
    """The velocities at the samples for which the acceleration is continuous.

    The first two steps share one cubic, and so do the last two. This is the "not-a-knot" spline.
    """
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
