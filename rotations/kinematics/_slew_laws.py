"""The formulas of a planned slew, and of one step toward a goal.

A limit comes as four *reciprocals*: one over the limit of the norm, and one over that of each body
axis. A limit that does not apply is infinite, so its reciprocal is 0. One formula then serves all.
"""

from collections.abc import Callable

from rotations._compiler import (
    Symbols,
    array,
    epsilon,
    maximum,
    minimum,
    require,
    safe_sqrt,
    unsigned_zero,
    where,
)
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._math import arcs, exponential, norm
from rotations._math.validation import finite_result, require_finite
from rotations._support.caching import cached
from rotations._support.faults import Fault, not_finite
from rotations._support.types import Shape
from rotations.errors import RotationError

# An error below this many rounding errors counts as zero, so that the rate becomes exactly zero.
_ROUNDINGS_AT_GOAL = 16

_NEGATIVE_STEP = Fault(
    RotationError, "The step dt is negative: {amount} s", "Pass a step of zero or more"
)


def _demand(vector: Symbols, reciprocals: Symbols) -> Symbols:
    """The vector over its limit, for the limit that is reached first."""
    return maximum(norm(vector) * reciprocals[0], *(abs(vector) * reciprocals[1:]))


def _safe_divisor(x: Symbols) -> Symbols:
    """A divisor that is never zero. Where it was, the quotient is zero or is not used."""
    return where(x > 0.0, x, 1.0)


class _Profile:
    """The rate rises for `ramp` seconds, stays until `braking_start`, and falls as it rose."""

    def __init__(self, turn: Symbols, rates: Symbols, accelerations: Symbols) -> None:
        # The acceleration is turn / angle_over_acceleration.
        # The highest rate is turn / braking_start.
        self.angle_over_acceleration = _demand(turn, accelerations)
        self.braking_start = maximum(_demand(turn, rates), safe_sqrt(self.angle_over_acceleration))
        self.ramp = minimum(
            self.angle_over_acceleration / _safe_divisor(self.braking_start), self.braking_start
        )
        self.duration = self.braking_start + self.ramp

    def by_phase(self, t: Symbols, *values: Symbols | float) -> Symbols:
        """One of five values: before the slew, in each of its three phases, and after it."""
        # This refuses only NaN. An infinite time lies before or after the slew.
        require(abs(t) >= 0.0, not_finite("t"))
        *earlier, result = values
        ends = 0.0, self.ramp, self.braking_start, self.duration
        for end, value in zip(ends[::-1], earlier[::-1], strict=True):
            result = where(t < end, value, result)
        return array(result)

    def within(self, t: Symbols) -> tuple[Symbols, Symbols]:
        """The seconds since the start and until the end, both within the slew."""
        since = minimum(maximum(t, 0.0), self.duration)
        return since, self.duration - since


def _duration(turn: Symbols, rates: Symbols, accelerations: Symbols) -> Symbols:
    """The seconds from rest to rest."""
    return finite_result(_Profile(turn, rates, accelerations).duration, limits=None)


def _fraction(turn: Symbols, rates: Symbols, accelerations: Symbols, t: Symbols) -> Symbols:
    """The share of the turn that is done."""
    p = _Profile(turn, rates, accelerations)
    (since, until), half = p.within(t), 0.5 / _safe_divisor(p.angle_over_acceleration)
    steady = (since - 0.5 * p.ramp) / _safe_divisor(p.braking_start)
    return p.by_phase(t, 0.0, half * since**2, steady, 1.0 - half * until**2, 1.0)


def _rate(turn: Symbols, rates: Symbols, accelerations: Symbols, t: Symbols) -> Symbols:
    """The body's angular velocity."""
    p = _Profile(turn, rates, accelerations)
    since, until = p.within(t)
    # Rounding must not make the time of braking longer than the ramp.
    share = minimum(minimum(since, until) / _safe_divisor(p.ramp), 1.0)
    return unsigned_zero(
        turn * (p.by_phase(t, 0.0, share, 1.0, share, 0.0) / _safe_divisor(p.braking_start))
    )


def _acceleration(turn: Symbols, rates: Symbols, accelerations: Symbols, t: Symbols) -> Symbols:
    """The body's angular acceleration."""
    p = _Profile(turn, rates, accelerations)
    return unsigned_zero(
        turn * (p.by_phase(t, 0.0, 1.0, 0.0, -1.0, 0.0) / _safe_divisor(p.angle_over_acceleration))
    )


def _next_rate(
    error: Symbols, rates: Symbols, accelerations: Symbols, omega: Symbols, dt: Symbols
) -> Symbols:
    """The body rate for the next step.

    The wanted rate points along the error. It is the highest from which the body can stop exactly
    on the goal, in this step and a whole number of further steps at the full deceleration. Because
    it counts whole steps, the last one lands on the goal, and the rate does not chatter.
    """
    require(require_finite(dt, "dt") >= 0.0, _NEGATIVE_STEP, dt)
    error = where(norm(error) > _ROUNDINGS_AT_GOAL * epsilon(), error, 0.0)
    step, angle_over_acceleration = _safe_divisor(dt), _demand(error, accelerations)
    braking_time = (
        (safe_sqrt(step * step + 8.0 * angle_over_acceleration) - step) // (2.0 * step) * step
    )
    braking_time = maximum(braking_time, 0.0)
    wanted = error * (
        1.0 / (braking_time + step) + 0.5 * braking_time / _safe_divisor(angle_over_acceleration)
    )
    wanted = wanted / maximum(_demand(wanted, rates), 1.0)
    # A change along this line keeps every limit of the rate that `omega` keeps.
    change = wanted - omega
    excess = _demand(change, accelerations) / step
    limited = where(excess > 1.0, omega + change / maximum(excess, 1.0), wanted)
    return finite_result(where(dt > 0.0, limited, require_finite(omega, "omega")), dt=None)


# Each law, and the shapes of its operands after the two limits.
_LAWS: dict[str, tuple[Callable[..., Symbols], list[Shape]]] = {
    "duration": (_duration, []),
    "fraction": (_fraction, [()]),
    "rate": (_rate, [()]),
    "acceleration": (_acceleration, [()]),
    "next rate": (_next_rate, [(3,), ()]),
}


@cached
def kernel_of(start: Representation, goal: Representation, name: str) -> AnyKernel:
    """The kernel of a law. It takes two attitudes in place of the rotation vector between them."""
    law, shapes = _LAWS[name]

    def formula(a: Symbols, b: Symbols, *operands: Symbols) -> Symbols:
        turn = exponential.log(arcs.relative(start.to_quaternion(a), goal.to_quaternion(b)))
        return law(turn, *operands)

    return make_kernel(formula, start, goal, (4,), (4,), *shapes)
