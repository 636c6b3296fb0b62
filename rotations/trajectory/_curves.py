"""What the curves through attitudes and through positions share. Time is axis 0."""

from typing import Any

import numpy as np

from rotations._series.timeline import Timeline, TimeLookup
from rotations._support.faults import ignore_float_errors, warn
from rotations._support.shapes import as_data
from rotations._support.types import Array, Shape
from rotations.trajectory._spaces import Space

# If a spline deviates from the straight path by this many times the largest step nearby, it follows
# noise. A swing below `_HARMLESS_SWING`, in radians or in units of length, is not reported.
_WIDE_SWING, _HARMLESS_SWING = 4.0, 0.01
# The warning measures this many steps, at this many places each. That gives its figure within 0.2%.
_MEASURED_STEPS, _MEASURED_PLACES = 64, 33


class Curve:
    """A straight path at a constant rate, in each step between two or more samples."""

    def __init__(self, values: Array, timeline: Timeline, space: Space) -> None:
        self._values, self._space, self._h = values, space, durations(values, timeline)
        self._is_wide: Any = None

    def at(self, lookup: TimeLookup) -> Array:
        """The values at instants within the span."""
        return self._at(*self._step_and_fraction(lookup))

    def _at(self, step: Any, s: Any) -> Array:
        return self._space.between.array(*self._ends(step), s)

    def _ends(self, step: Any) -> list[Any]:
        return [take_rows(self._values, i, self._values.shape[-1:]) for i in (step, step + 1)]

    @ignore_float_errors
    def _step_and_fraction(self, lookup: TimeLookup) -> tuple[Any, Any]:
        step = np.minimum(lookup.row, len(self._h) - 1)
        if self._is_wide is not None and self._is_wide[step].any():
            self._warn_of_swing(np.unique(step))
        h = self._h.take(step, axis=0)
        fraction = lookup.elapsed.reshape(h.shape) / h + (lookup.row - step).reshape(h.shape)
        return step, as_data(np.asarray(fraction), ())

    def _find_wide_swings(self, steps: Array, bounds: Array) -> None:
        """A spline calls this, with a bound on its swing in each step."""
        lengths = np.linalg.norm(steps, axis=-1)
        padded = np.concatenate([lengths[:1], lengths, lengths[-1:]])
        nearby = np.maximum(np.maximum(padded[:-2], padded[2:]), lengths)
        is_wide = bounds > np.maximum(_WIDE_SWING * nearby, _HARMLESS_SWING)
        self._is_wide, self._bounds = (
            x.reshape(len(x), -1).max(axis=1, initial=0) for x in (is_wide, bounds)
        )

    def _warn_of_swing(self, steps: Any) -> None:
        widest = steps[np.argsort(self._bounds[steps])[-_MEASURED_STEPS:], None]
        s = np.linspace(0, 1, _MEASURED_PLACES).reshape(-1, *self._h.shape[1:])
        swing = self._space.distance.array(self._at(widest, s), Curve._at(self, widest, s)).max()
        warn(
            f"The spline swings {swing:.3g} {self._space.unit} off the samples, far more than they "
            'move: a noisy rate is carried into a longer step. Use method="slerp", or, unless that '
            "step is a gap, trajectory.smoothed(window) first."
        )


def durations(values: Array, timeline: Timeline) -> Array:
    """The seconds of the steps, in a shape that broadcasts with the batch of the samples."""
    return timeline.steps().reshape(-1, *[1] * (values.ndim - 2))


def take_rows(values: Array, rows: Any, element_shape: Shape) -> Any:
    """Some rows, as the operand of a kernel."""
    return as_data(np.asarray(values.take(rows, axis=0)), element_shape)
