"""The readings of a sensor, and their means over equal spans of time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rotations._support.types import Array, Mask
from rotations.estimation._model import BIN_SECONDS
from rotations.estimation._samples import usual_step

# The estimate has a node for each second. The gyro is good for much longer than that.
BINS_PER_NODE = 5

# A reading stands for the time since the reading before it, but for at most this many seconds or
# usual steps, whichever is longer. The rest of a longer step has no reading.
_HOLD_SECONDS, _HOLD_STEPS = 0.5, 3


class Sensor(NamedTuple):
    """The readings ``(n, 3)`` that are not missing, and their times."""

    times: Array
    vectors: Array

    @classmethod
    def of(cls, times: Array, rows: Array) -> Sensor:
        """Leave out the rows that are zero or not finite."""
        squares = np.einsum("ij,ij->i", rows, rows)
        present = (squares > 0) & (squares < np.inf)
        return cls(times, rows) if present.all() else cls(times[present], rows[present])

    def between(self, first: float, last: float) -> Sensor:
        """The readings from one time to another, both included."""
        rows = slice(np.searchsorted(self.times, first), np.searchsorted(self.times, last, "right"))
        return Sensor(self.times[rows], self.vectors[rows])


class Means(NamedTuple):
    """The mean of each span, and the share of the span that has readings."""

    values: Array
    coverage: Array


class Bins:
    """Cuts a recording into equal bins, and groups the bins into nodes.

    A *node* holds the mean of the state over its bins. A *step* goes from one node to the next. The
    difference of two such means is the integral of the rate with a triangular weight over both
    nodes. So a step takes triangular means of the sensors, which also removes shaking.
    """

    def __init__(self, times: Array) -> None:
        self.times, span = times, times[-1] - times[0]
        node_seconds = max(BINS_PER_NODE * BIN_SECONDS, span / len(times))
        self.node_count = max(2, round(span / node_seconds))
        self.node_seconds = span / self.node_count
        self.count = self.node_count * BINS_PER_NODE
        self.seconds = span / self.count
        self._edges = np.linspace(times[0], times[-1], self.count + 1)
        self.centres = self._edges[:-1] + self.seconds / 2

    def of_gyro_rows(self, values: Array) -> Array:
        """The means of `values` ``(n, m)``. Each row holds for the step that ends at its time."""
        durations = np.diff(self.times, prepend=self.times[0])
        return np.asarray(self._integrals(self.times, durations, values) / self.seconds)

    def of_sensor(self, sensor: Sensor) -> Means:
        """The means of a sensor's readings, which are zero in a bin that has none."""
        step = usual_step(sensor.times) or self.seconds
        # Half of the time that a reading stands for lies after it.
        times = sensor.times + step / 2
        durations = np.diff(times, prepend=times[0] - step)
        durations = np.minimum(durations, max(_HOLD_SECONDS, _HOLD_STEPS * step))
        covered = self._integrals(times, durations, np.ones((len(times), 1)))
        integrals = self._integrals(times, durations, sensor.vectors)
        return _divided(integrals / self.seconds, covered[:, 0] / self.seconds)

    def _integrals(self, ends: Array, durations: Array, values: Array) -> Array:
        """The integral over each bin, of values that each last for a duration up to an end."""
        # The row that each edge falls into is split between two bins.
        rows = np.minimum(np.searchsorted(ends, self._edges), len(ends) - 1)
        after_edge = np.clip(ends[rows] - self._edges, 0.0, durations[rows])
        before_edge = (durations[rows] - after_edge)[:, None] * values[rows]
        whole = np.array([np.add.reduceat(column * durations, rows) for column in values.T]).T[:-1]
        whole[rows[1:] == rows[:-1]] = 0.0
        return np.asarray(whole + before_edge[1:] - before_edge[:-1])

    def at_nodes(self, values: Array | Mask) -> Array:
        """The mean over each node, of values for each bin."""
        return self._weighted(values, np.ones(BINS_PER_NODE))

    def at_steps(self, values: Array) -> Array:
        """The triangular mean over each step, of values for each bin."""
        rising = (np.arange(BINS_PER_NODE) + 0.5) / BINS_PER_NODE
        return self._weighted(values, rising)[:-1] + self._weighted(values, 1 - rising)[1:]

    def _weighted(self, values: Array | Mask, weights: Array) -> Array:
        means = (weights / BINS_PER_NODE) @ values.reshape(self.node_count, BINS_PER_NODE, -1)
        return means.reshape(self.node_count, *values.shape[1:])

    def sensor_at_nodes(self, means: Means) -> Means:
        """Like `at_nodes`, for bins that may have no readings."""
        values, coverage = means
        return _divided(self.at_nodes(values * coverage[:, None]), self.at_nodes(coverage))

    def sensor_at_steps(self, means: Means) -> Means:
        """Like `at_steps`, for bins that may have no readings."""
        values, coverage = means
        return _divided(self.at_steps(values * coverage[:, None]), self.at_steps(coverage))

    def at_rows(self, values: Array) -> Array:
        """Values ``(nodes, m)`` at the gyro's times, on lines that go on to both ends."""
        knots = np.concatenate([self.times[:1], self.at_nodes(self.centres), self.times[-1:]])
        first, last = 1.5 * values[[0, -1]] - 0.5 * values[[1, -2]]
        columns = np.vstack([first, values, last]).T
        return np.array([np.interp(self.times, knots, column) for column in columns]).T


def _divided(sums: Array, coverage: Array) -> Means:
    # A coverage that is only a rounding error must not be a divisor.
    is_covered = coverage > 1e-6
    return Means(sums * np.where(is_covered, 1 / coverage, 0.0)[:, None], coverage * is_covered)
