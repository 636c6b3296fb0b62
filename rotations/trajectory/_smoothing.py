"""A local quadratic fit on the group. The time that it takes does not depend on the window.

We add up the rotation vectors of the steps. That gives a path in flat space, on which a steady turn
of any length is a straight line. We fit that path, and turn each sample by the difference between
the fit and the path. Positions are such a path already.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rotations._series.timeline import Timeline
from rotations._support.faults import ignore_float_errors
from rotations._support.types import Array
from rotations.trajectory._outliers import without_lone_outliers
from rotations.trajectory._spaces import Space

Rows = NDArray[np.intp]

# The samples that are fitted at once. Their running sums keep twelve digits, and fit the cache.
_BLOCK = 4096
# With time in units of half a window, a smaller variance of t or t² is lost in the rounding of the
# running sums.
_LEAST_VARIANCE = 1e-8

# A fit needs more samples than it has coefficients.
_PARABOLA_COEFFICIENTS = 3
# An outlier at the end of a log is judged by the three rows after it. If one of those is wrong too,
# only a second pass can find it.
_OUTLIER_PASSES = 2


@ignore_float_errors
def smoothed(values: Array, timeline: Timeline, window: float, space: Space) -> Array:
    """Samples ``(N, ..., k)``, each moved onto the fit over `window` seconds around it."""
    if len(values) < 2 or not values.size:
        return values.copy()
    t = timeline.elapsed()
    half = min(window / 2, t[-1]) + float(timeline.rounding().max())
    steps = space.step.run(values[:-1], values[1:])
    for _ in range(_OUTLIER_PASSES):
        if (repaired := without_lone_outliers(values, steps, t, half, space)) is None:
            break
        values, steps = repaired, space.step.run(repaired[:-1], repaired[1:])
    steps = steps.reshape(len(t) - 1, -1)
    # A cell is as long as one window. Its samples share an origin of time, which keeps the powers
    # small.
    cells = np.append(np.flatnonzero(np.diff(t // (2 * half), prepend=-1)), len(t))
    blocks = np.append(np.flatnonzero(np.diff(cells[:-1] // _BLOCK, prepend=-1)), len(cells) - 1)
    moves = np.empty((len(t), steps.shape[1]))
    for first, last in pairwise(blocks.tolist()):
        moves[cells[first] : cells[last]] = _fit(t, steps, cells[first : last + 1], half).T
    return space.move.array(values, moves.reshape(*values.shape[:-1], 3), (1.0,))


def _fit(t: Array, steps: Array, cells: Rows, half: float) -> Array:
    """The fit minus the path, ``(components, samples)``, for the cells that start at these rows."""
    own = np.arange(cells[0], cells[-1])
    reach = slice(np.searchsorted(t, t[own[0]] - half), np.searchsorted(t, t[own[-1]] + half) + 1)
    low = np.searchsorted(t[reach], t[own] - half) + reach.start
    high = np.searchsorted(t[reach], t[own] + half, side="right") + reach.start

    # Lay out, cell after cell, all the rows that a cell's windows reach.
    start, stop = low[cells[:-1] - cells[0]], high[cells[1:] - 1 - cells[0]]
    sizes = stop - start
    offsets = np.cumsum(sizes) - sizes
    rows = np.arange(sizes.sum()) + np.repeat(start - offsets, sizes)
    u = (t[rows] - np.repeat((t[cells[:-1]] + t[cells[1:] - 1]) / 2, sizes)) / half
    x = _detrended_path(steps[np.maximum(rows - 1, 0)].T, u, offsets, sizes)

    square = u * u
    powers = np.vstack([u, square, square * u, square * square, x, x * u, x * square])
    sums = np.zeros((len(powers), len(rows) + 1))
    np.cumsum(powers, axis=1, out=sums[:, 1:])
    shift = np.repeat(offsets - start, np.diff(cells))
    means = (sums.take(high + shift, axis=1) - sums.take(low + shift, axis=1)) / (high - low)
    fitted, is_well_posed = _parabola(means, u[own + shift])
    return np.where(
        is_well_posed & (high - low > _PARABOLA_COEFFICIENTS),
        fitted - x.take(own + shift, axis=1),
        0.0,
    )


def _detrended_path(steps: Array, u: Array, offsets: Rows, sizes: Rows) -> Array:
    """The path of each cell in flat space, minus its steady turn, which the fit keeps anyway."""
    h = np.diff(u, prepend=0.0)
    steps[:, offsets], h[offsets] = 0.0, 0.0
    spans = np.add.reduceat(h, offsets)
    rates = np.add.reduceat(steps, offsets, axis=1) / np.where(spans > 0, spans, 1.0)
    return np.cumsum(steps - np.repeat(rates, sizes, axis=1) * h, axis=1)


def _parabola(means: Array, u: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The least-squares parabola at `u`, from the means of u to u⁴, and of x, x u and x u²."""
    m1, m2, m3, m4, *of_path = means
    x0, x1, x2 = np.split(np.array(of_path), 3)
    # On the orthogonal polynomials 1, u − m₁ and u² − m₂ − lean (u − m₁).
    first_variance = m2 - m1 * m1
    skewness = (m3 - m1 * m2) / first_variance
    second_variance = m4 - m2 * m2 - skewness * skewness * first_variance
    linear = x1 - m1 * x0
    quadratic = x2 - m2 * x0 - skewness * linear
    fitted = x0 + linear * ((u - m1) / first_variance)
    fitted += quadratic * ((u * u - m2 - skewness * (u - m1)) / second_variance)
    return fitted, np.minimum(first_variance, second_variance) > _LEAST_VARIANCE
