"""The algebra of a Kalman filter for the errors of `_model`'s state, on symbols."""

import numpy as np

from rotations._compiler import Symbols, array, minimum, where
from rotations._math import outer
from rotations.estimation._model import STATE_SIZE

_UPPER = np.triu_indices(STATE_SIZE)


class Errors:
    """The mean and the covariance of the errors. The mean starts at zero.

    The matrices are written in full. The compiler drops their zeros, and the lower triangle.
    """

    def __init__(self, triangle: Symbols) -> None:
        self.mean = array(np.zeros(STATE_SIZE))
        self._set_triangle(triangle)

    def triangle(self) -> Symbols:
        """The upper triangle of the covariance, row by row."""
        return self._covariance[_UPPER]

    def _set_triangle(self, triangle: Symbols) -> None:
        self._covariance = array(np.zeros((STATE_SIZE, STATE_SIZE)))
        self._covariance[_UPPER] = self._covariance[_UPPER[::-1]] = triangle

    def propagate(self, changed: slice, by: slice, matrix: Symbols) -> None:
        """Add `matrix` times the part `by` to the part `changed`."""
        transition = array(np.eye(STATE_SIZE))
        transition[changed, by] = matrix
        self.mean = transition @ self.mean
        self._set_triangle((transition @ self._covariance @ transition.T)[_UPPER])

    def add_noise(
        self, part: slice, variance: Symbols | float, along: Symbols | None = None
    ) -> None:
        """Make a part less certain, in all directions or along one vector."""
        shape = array(np.eye(part.stop - part.start)) if along is None else outer(along, along)
        self._covariance[part, part] += shape * variance

    def measure(self, row: Symbols, residual: Symbols, variance: Symbols, used: Symbols) -> None:
        """Use the knowledge that ``row @ errors + residual`` is a noise of this variance."""
        spread = self._covariance @ row
        gain = spread * where(used, 1.0 / (row @ spread + variance), 0.0)
        self.mean = self.mean - gain * (row @ self.mean + residual)
        self._set_triangle((self._covariance - outer(gain, spread))[_UPPER])


def row_of(part: slice | int, values: Symbols | float) -> Symbols:
    """A row for `Errors.measure` that has `values` for one part of the state."""
    row = array(np.zeros(STATE_SIZE))
    row[part] = values
    return row


def running_mean(mean: Symbols, value: Symbols, share: Symbols) -> Symbols:
    """One step of a running mean, in which `value` has this share."""
    return mean + minimum(share, 1.0) * (value - mean)
