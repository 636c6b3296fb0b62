"""The curves through the quaternions of a series: slerp and the spline. Time is axis 0."""

from typing import Any

import numpy as np

from rotations._compiler import Kernel, Symbols
from rotations._math import arcs, exponential, quaternion
from rotations._math.limits import EPSILON
from rotations._math.validation import finite_result
from rotations._series.timeline import Timeline, TimeLookup
from rotations._support.caching import cached
from rotations._support.faults import Failure, Fault, error_for, ignore_float_errors
from rotations._support.types import Array, Frame, Shape
from rotations.errors import RotationError
from rotations.trajectory import _spline as spline
from rotations.trajectory._curves import Curve, durations, take_rows
from rotations.trajectory._spaces import ROTATIONS

_INERTIAL_STEP = Kernel(
    lambda p, q: exponential.log(quaternion.product(q, quaternion.conjugate(p))), (4,), (4,)
)
_STEPS = {"body": ROTATIONS.step, "inertial": _INERTIAL_STEP}
_MEAN_RATE = Kernel(lambda step, h: finite_result(step / h, times=None), (3,), ())
_SPLINE_OPERANDS: list[Shape] = [(4,), (3,), (), (3,), (3,), ()]
_SPLINE_POINT = Kernel(spline.point, *_SPLINE_OPERANDS)
_SWING_BOUND = Kernel(
    lambda *step: spline.swing_bound(*spline.excess_slopes(*step)), (3,), (), (3,), (3,)
)
_KNOT = Kernel(spline.knot, (3,), (), (3,), ())
_KNOT_RATE = Kernel(spline.knot_rate, spline.KNOT_SHAPE, (3,), (3,), (3,))

# One iteration halves the error if the steps are short. For steps of a half turn, it multiplies the
# error by at most π/4.
_MAX_ITERATIONS = 300
# Each iteration also adds a fraction of the change since the one before the last (Chebyshev's
# method). With this fraction it divides the error by 3.7, where a plain iteration divides it by 2.
# A series that needs more iterations has long steps. It continues with plain ones, which are safer.
_MOMENTUM, _ITERATIONS_WITH_MOMENTUM = (2 - 3**0.5) ** 2, 30
# A change of a rate that is this small, relative to the largest rate, is rounding error.
_CONVERGED = 16 * EPSILON

_NO_SPLINE = Fault(
    RotationError,
    "No spline with continuous acceleration was found: a fast turn lies beside a long step",
    'Use method="slerp"',
)


def _ends_opposite(p: Symbols, q: Symbols) -> Symbols:
    """Whether the short arc from P ends at −Q. At a half turn, a dot product cannot decide that."""
    step = arcs.relative(p, q)
    return step @ exponential.principal(step) < 0.0


_ENDS_OPPOSITE = Kernel(_ends_opposite, (4,), (4,))


def step_rates(q: Array, timeline: Timeline, frame: Frame) -> Array:
    """The constant rate of each step, in the body or the inertial frame."""
    return _MEAN_RATE.array(_STEPS[frame].run(q[:-1], q[1:]), durations(q, timeline))


class Slerp(Curve):
    """A constant rate in each step between two or more quaternions."""

    def __init__(self, q: Array, timeline: Timeline) -> None:
        super().__init__(q.copy(), timeline, ROTATIONS)
        flips = np.logical_xor.accumulate(_ENDS_OPPOSITE.run(q[:-1], q[1:]) > 0, axis=0)
        np.negative(q[1:], out=self._values[1:], where=flips[..., None])

    def derivative(self, order: int, lookup: TimeLookup, frame: Frame) -> Array:
        """The angular velocity, or for `order` 2 the acceleration."""
        step = self._step_and_fraction(lookup)[0]
        turns = _STEPS[frame].run(*self._ends(step))
        rates: Array = _MEAN_RATE.array(turns, take_rows(self._h, step, ()))
        return rates if order == 1 else np.zeros_like(rates)


class Spline(Slerp):
    """A curve with continuous rate and acceleration, or else with the given `rates`."""

    @ignore_float_errors
    def __init__(self, q: Array, timeline: Timeline, rates: Array | None = None) -> None:
        super().__init__(q, timeline)
        self._steps = steps = ROTATIONS.step.run(q[:-1], q[1:])
        self._rates = ends = _knot_rates(steps, self._h) if rates is None else rates
        if rates is None:  # A swing that the caller's rates ask for is no mistake.
            self._find_wide_swings(steps, _SWING_BOUND.run(steps, self._h, ends[:-1], ends[1:]))

    def _at(self, step: Any, s: Any) -> Array:
        return _SPLINE_POINT.array(*self._operands(step, s))

    def derivative(self, order: int, lookup: TimeLookup, frame: Frame) -> Array:
        operands = self._operands(*self._step_and_fraction(lookup))
        return _spline_derivative(order, frame).array(*operands)

    def _operands(self, step: Any, s: Any) -> list[Any]:
        arrays = self._values, self._steps, self._h, self._rates, self._rates[1:]
        return [*map(take_rows, arrays, [step] * len(arrays), _SPLINE_OPERANDS), s]


CURVES = {"slerp": Slerp, "spline": Spline}


@cached
def _spline_derivative(order: int, frame: Frame) -> Kernel:
    def formula(q: Symbols, *step: Any) -> Symbols:
        body = spline.derivatives(*step)[order - 1]
        turned = quaternion.to_matrix(spline.point(q, *step)) @ body
        return finite_result(body if frame == "body" else turned, times=None)

    return Kernel(formula, *_SPLINE_OPERANDS)


def _knot_rates(steps: Array, h: Array) -> Array:
    """The body rates at N knots, from the N − 1 rotation vectors and durations between them."""
    slopes = _MEAN_RATE.run(steps, h)
    if len(steps) == 1:
        return np.concatenate([slopes, slopes])
    rates = parabola_rates(slopes, h)  # The rates at the two ends stay as they are.
    knots = _KNOT.run(steps[:-1], h[:-1], steps[1:], h[1:])
    limit = _CONVERGED * np.abs(slopes).max(initial=0.0)
    inner = rates[1:-1]
    earlier = inner.copy()
    for iteration in range(_MAX_ITERATIONS):
        better = _KNOT_RATE.run(knots, rates[:-2], inner, rates[2:])
        moved = np.abs(better - inner)
        if moved.max(initial=0.0) <= limit:
            inner[...] = better
            return rates
        if 0 < iteration < _ITERATIONS_WITH_MOMENTUM:
            better += _MOMENTUM * (better - earlier)
        earlier[...], inner[...] = inner, better
    not_converged = np.zeros(rates.shape[:-1], dtype=bool)
    not_converged[1:-1] = ~(moved <= limit).all(axis=-1)
    raise error_for([Failure(_NO_SPLINE, not_converged)])


def parabola_rates(slopes: Array, h: Array) -> Array:
    """At each knot, the rate of the parabola through it and its two nearest neighbours."""
    early, change = (h[:-1] / (h[:-1] + h[1:]))[..., None], slopes[1:] - slopes[:-1]
    first, last = slopes[:1] - early[:1] * change[:1], slopes[-1:] + (1 - early[-1:]) * change[-1:]
    return np.concatenate([first, slopes[:-1] + early * change, last])
