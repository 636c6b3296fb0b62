"""An angular velocity over a series of times, as samples, a function or angle increments."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from rotations._compiler import Kernel, Symbols, maximum, minimum, require, where
from rotations._inputs import RADIANS, RATE, as_real_array, read_finite
from rotations._math import cross, exponential, norm
from rotations._math.limits import tiny
from rotations._math.validation import finite_result
from rotations._series.timeline import Timeline
from rotations._support.faults import Failure, check_option, not_finite, overflow, raise_for, warn
from rotations._support.shapes import as_array
from rotations._support.types import Array, Shape
from rotations.errors import InvalidAttitudeError, RotationError

# Two-point Gauss–Legendre quadrature on [0, 1].
_GAUSS_NODES = (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)

# From one step to the next, the size of a rate rarely changes by more than this factor.
_MOST_RATE_CHANGE = 2.0

# A half turn in radians, with room for rounding errors.
_HALF_TURN = math.pi * (1 + 1e-12)


class _StepKernel:
    """The quaternions of steps, from a formula for their rotation vectors.

    A trajectory takes the short way between its samples, so a longer step gets a warning. The first
    kernel refuses such a step, which costs the usual case almost nothing.
    """

    def __init__(self, rotation_vector: Callable[..., Symbols], *shapes: Shape) -> None:
        def step(*operands: Symbols, limit: float) -> Symbols:
            rotvec = finite_result(rotation_vector(*operands), omega=None)
            require(rotvec @ rotvec <= limit**2, overflow("omega"))
            return exponential.exp(rotvec)

        self._short, self._any = (
            Kernel(partial(step, limit=x), *shapes) for x in (_HALF_TURN, math.inf)
        )

    def array(self, *operands: Array) -> Array:
        with suppress(RotationError):
            return self._short.array(*operands)
        steps = self._any.array(*operands)
        warn(
            "A step turns by over a half turn. The attitudes at the given times are right, but "
            "at and the rates of the trajectory take the short way between them. Pass more times."
        )
        return steps


def _magnus(mean: Symbols, early: Symbols, late: Symbols, h: Symbols, coning: float) -> Symbols:
    """The first two Magnus terms. `coning` is 1/(12 d), for nodes that are d steps apart."""
    return mean * h + cross(early * h, late * h) * coning


def _two_nodes(coning: float) -> _StepKernel:
    return _StepKernel(lambda a, b, h: _magnus(0.5 * (a + b), a, b, h, coning), (3,), (3,), ())


_STEP_KERNELS = {
    "hold": _StepKernel(lambda omega, h: omega * h, (3,), ()),
    "linear": _two_nodes(1 / 12),
    "magnus4": _two_nodes(math.sqrt(3) / 12),
}
_SIMPSON_STEP = _StepKernel(
    lambda a, m, b, h: _magnus((a + 4.0 * m + b) * (1 / 6), a, b, h, 1 / 12), (3,), (3,), (3,), ()
)


def _increment_step(own: Symbols, other: Symbols, ratio: Symbols, sign: Symbols) -> Symbols:
    """One increment, with the coning term from another. `ratio` is that of their durations.

    Stamps often show when a burst of samples arrived, and not when each was measured. A ratio such
    as 2000 would then make the coning term huge. But a step that is truly longer also has a larger
    increment. So if the two ratios disagree, we trust the stamps only as far as the sizes confirm.
    """
    sizes = norm(own) / maximum(norm(other), tiny())
    agree = (sizes <= _MOST_RATE_CHANGE * ratio) & (ratio <= _MOST_RATE_CHANGE * sizes)
    confirmed = minimum(maximum(sizes, minimum(ratio, 1.0)), maximum(ratio, 1.0))
    ratio = where(agree, ratio, confirmed)
    return own + cross(other, own) * (sign * ratio * (ratio / (1.0 + ratio)) / 6)


_INCREMENT_STEP = _StepKernel(_increment_step, (3,), (3,), (), ())


class AngularRates:
    """Ω over the steps of a timeline. Arrays have the steps along their first axis."""

    def __init__(self, omega: Any, timeline: Timeline, method: str | None) -> None:
        if method is None:
            method = "magnus4" if callable(omega) else "hold"
        check_option(method, _STEP_KERNELS, "method")
        if method == "magnus4" and not callable(omega):
            raise RotationError(
                'The method "magnus4" needs omega as a function of time. '
                'For samples use "linear" or "hold".'
            )
        count = len(timeline)
        self._timeline, self._method = timeline, method
        self._omega = omega if callable(omega) else _samples(omega, "omega", RATE, count, count - 1)

    def steps(self, start: int, stop: int, sign: float = 1.0) -> Array:
        """The quaternions of the steps from `start` up to `stop`, for the rate `sign` · Ω."""
        if self._method == "magnus4":
            nodes = self._within(start, stop, *_GAUSS_NODES)
        else:
            nodes = self._ends(start, stop)[: 1 if self._method == "hold" else 2]
        # Negating the durations leaves the coning term as it is, just as negating Ω does.
        h = _broadcastable_to(sign * self._timeline.steps(start, stop), nodes[0])
        return _STEP_KERNELS[self._method].array(*nodes, h)

    def stages(self) -> list[Array]:
        """Ω at the start, middle and end of every step."""
        count = len(self._timeline) - 1
        start, end = (as_array(node, (3,)) for node in self._ends(0, count))
        if self._method == "hold":
            return [start, start, start]
        is_line = self._method == "linear"
        return [start, start / 2 + end / 2 if is_line else self._within(0, count, 0.5)[0], end]

    def steps_through(self, stages: list[Array]) -> Array:
        """The quaternion of every step, from just the values of Ω that RK4 sees."""
        return _SIMPSON_STEP.array(*stages, _broadcastable_to(self._timeline.steps(), stages[0]))

    def _ends(self, start: int, stop: int) -> list[Array]:
        if callable(self._omega):
            values = self._evaluate(self._timeline.seconds(start, stop + 1))
            samples = read_finite(values, (3,), "omega(t)")
        else:
            samples = self._omega[start : stop + 1]
        if len(samples) == stop - start and self._method == "linear":
            samples = np.concatenate([samples, samples[-1:]])
        return [samples[: stop - start], samples[1:]]

    def _within(self, start: int, stop: int, *fractions: float) -> list[Array]:
        offsets = np.multiply.outer(fractions, self._timeline.steps(start, stop))
        nodes = self._evaluate(self._timeline.seconds(start, stop) + offsets)
        raise_for(Failure(not_finite("omega(t)"), ~np.isfinite(nodes).all(axis=(0, -1))))
        return list(nodes)

    def _evaluate(self, clock: Array) -> Array:
        """The function at each time of `clock`, with its axes in front."""
        # If there is no step, call the function once anyway, to learn the number of bodies.
        times = clock if clock.size else self._timeline.seconds(0, 1)
        # Copy each value at once, because a function may return the same array at every call.
        values = [_copy_if_mutable(self._omega(time)) for time in times.ravel().tolist()]
        array = as_real_array(values, "omega(t)", unit=RATE)
        if array.ndim < 2 or array.shape[-1] != 3:
            raise InvalidAttitudeError(
                f"Expected omega(t) of shape (..., 3), got shape {array.shape[1:]}."
            )
        return as_array(array[: clock.size], (3,)).reshape(clock.shape + array.shape[1:])


class AngleIncrements:
    """The integrals of the body rate over the steps of a timeline."""

    def __init__(self, increments: Any, timeline: Timeline) -> None:
        self._increments = _samples(increments, "increments", RADIANS, len(timeline) - 1)
        self._timeline = timeline

    def steps(self, start: int, stop: int) -> Array:
        """The quaternions of the steps, for a rate that is linear over a step and its neighbour."""
        rows = np.arange(start, stop)
        # The first step has no previous step, so it uses the next one, with the opposite sign.
        others = np.minimum(np.abs(rows - 1), len(self._increments) - 1)
        ratio = self._timeline.steps_from(rows) / self._timeline.steps_from(others)
        own = self._increments[start:stop]
        scalars = (
            _broadcastable_to(values, own) for values in (ratio, (rows - others).astype(np.float64))
        )
        return _INCREMENT_STEP.array(own, self._increments[others], *scalars)


def _samples(value: Any, name: str, unit: str, *lengths: int) -> Any:
    samples = read_finite(value, (3,), name, unit)
    if samples.ndim < 2 or len(samples) not in lengths:
        raise InvalidAttitudeError(
            f"Expected {name} of length {' or '.join(map(str, lengths))} for {lengths[-1] + 1} "
            f"times, with shape (length, ..., 3), got shape {samples.shape}. Pass one row for "
            "each step."
        )
    return samples


def _broadcastable_to(values: Array, node: Array) -> Array:
    return values.reshape(-1, *[1] * (node.ndim - 2))


def _copy_if_mutable(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray | list) else value
