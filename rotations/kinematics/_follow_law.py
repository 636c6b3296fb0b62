"""The formula of one step toward a goal.

The wanted rate is the goal's own rate, plus a *closing rate* that points along the error. The
goal's rate is taken with the numbers that it has in the goal's frame. Then it is within the limits
however far off the body is. It only turns the error about itself, and so the closing rate alone
decides how fast the error shrinks.
"""

from rotations._compiler import (
    Symbols,
    epsilon,
    maximum,
    minimum,
    require,
    safe_sqrt,
    stop_gradient,
    where,
)
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._math import arcs, cross, exponential, norm
from rotations._math.limits import by_precision
from rotations._math.validation import finite_result, require_finite
from rotations._support.caching import cached
from rotations._support.faults import Fault
from rotations.errors import RotationError
from rotations.kinematics._limits import demand, safe_divisor

# An error below this many rounding errors counts as zero, so that the rate becomes exactly zero.
# Euler angles need that many in float64. In float32 it would be a visible angle.
_ROUNDINGS_AT_GOAL = 64, 16
# The closing rate must turn with the error. That may take this share of the acceleration, and the
# rest is for braking.
_MOST_TURNING = 0.5

_NEGATIVE_STEP = Fault(
    RotationError, "The step dt is negative: {amount} s", "Pass a step of zero or more"
)


def _closing_rate(error: Symbols, angle_over_acceleration: Symbols, step: Symbols) -> Symbols:
    """The highest rate from which the body can stop exactly on the goal.

    It may brake in this step and a whole number of further steps. Because it counts whole steps,
    the last one lands on the goal, and the rate does not chatter.
    """
    steps = (safe_sqrt(step * step + 8.0 * angle_over_acceleration) - step) // (2.0 * step)
    braking_time = maximum(steps * step, 0.0)
    return error * (
        1.0 / (braking_time + step) + 0.5 * braking_time / safe_divisor(angle_over_acceleration)
    )


def _rate_beside_moving_goal(
    error: Symbols, goal_omega: Symbols, rates: Symbols, accelerations: Symbols, step: Symbols
) -> Symbols:
    """The goal's rate, plus as much of a closing rate as the limits leave room for."""
    angle_over_acceleration = demand(error, accelerations)
    fastest = _closing_rate(error, angle_over_acceleration, step)
    turning = minimum(demand(cross(goal_omega, fastest), accelerations), _MOST_TURNING)
    closing = _closing_rate(error, angle_over_acceleration / (1.0 - turning), step)
    turning = demand(cross(goal_omega, closing), accelerations)
    closing = closing / maximum(turning / _MOST_TURNING, 1.0)

    # For each limit, this is the closing rate over the room that the goal's rate leaves.
    own, added = goal_omega * rates[0], closing * rates[0]
    room, along = safe_divisor(1.0 - own @ own), own @ added
    of_norm = (along + safe_sqrt(along * along + (added @ added) * room)) / room
    outward = where(closing < 0.0, -goal_omega, goal_omega) * rates[1:]
    of_axes = abs(closing) * rates[1:] / safe_divisor(1.0 - outward)
    has_room = demand(goal_omega, rates) < 1.0
    return goal_omega + closing / where(has_room, maximum(of_norm, *of_axes, 1.0), 1.0)


def _next_rate(
    error: Symbols,
    rates: Symbols,
    accelerations: Symbols,
    omega: Symbols,
    dt: Symbols,
    goal_omega: Symbols | None = None,
) -> Symbols:
    """The body rate for the next step."""
    require(require_finite(dt, "dt") >= 0.0, _NEGATIVE_STEP, dt)
    # On the goal the error is zero, but it keeps its derivative.
    is_off = norm(error) > by_precision(*_ROUNDINGS_AT_GOAL) * epsilon()
    error, step = error - where(is_off, 0.0, stop_gradient(error)), safe_divisor(dt)
    if goal_omega is None:
        wanted = _closing_rate(error, demand(error, accelerations), step)
    else:
        goal_omega = require_finite(goal_omega, "goal_omega")
        wanted = _rate_beside_moving_goal(error, goal_omega, rates, accelerations, step)
    wanted = wanted / maximum(demand(wanted, rates), 1.0)
    # A change along this line keeps every limit of the rate that `omega` keeps.
    change = wanted - omega
    excess = demand(change, accelerations) / step
    limited = where(excess > 1.0, omega + change / maximum(excess, 1.0), wanted)
    return finite_result(where(dt > 0.0, limited, require_finite(omega, "omega")), dt=None)


@cached
def kernel_of(start: Representation, goal: Representation, *moving: tuple[int]) -> AnyKernel:
    """The kernel of `_next_rate`, which takes two attitudes in place of the error between them.

    `moving` holds the shape of `goal_omega`, if there is one.
    """

    def formula(a: Symbols, b: Symbols, *operands: Symbols) -> Symbols:
        error = exponential.log(arcs.relative(start.to_quaternion(a), goal.to_quaternion(b)))
        return _next_rate(error, *operands)

    return make_kernel(formula, start, goal, (4,), (4,), (3,), (), *moving)
