"""A spline on the group with continuous rate and acceleration.

On a step of length h from Q, the attitude is Q ⊙ exp(θ(t)), with θ the cubic that goes from 0 to
the step's rotation vector Δ and has the knots' body rates: θ̇(0) = Ω₀ and θ̇(h) = J_r(Δ)⁻¹ Ω₁.
"""

from typing import Any

from rotations._compiler import Symbols, array
from rotations._math import exponential, jacobians, norm, quaternion

# The constants of a knot, as four 3×3 matrices. `knot` says what they are.
KNOT_SHAPE = (4, 3, 3)


def knot(before: Symbols, h_before: Symbols, after: Symbols, h_after: Symbols) -> Symbols:
    """The constants of `knot_rate`, from the rotation vectors and durations of the two steps."""
    span = 2.0 * (h_before + h_after)
    left, right = h_after / span, h_before / span
    axis, coefficients = jacobians.right_rate_factors(before)
    constant = 3.0 * (before * (left / h_before) + after * (right / h_after))
    return array(
        [
            jacobians.right(before) * left,
            jacobians.right_inverse(after) * right,
            jacobians.right_inverse(before),
            [constant, axis, coefficients * (0.5 * h_before * left)],
        ]
    )


def knot_rate(knot: Symbols, previous: Symbols, own: Symbols, following: Symbols) -> Symbols:
    """The rate at a knot that makes the acceleration equal on its two sides.

    The equation is not linear in that rate. This solves its linear part, with the rate `own` in the
    rest, so the caller must iterate.
    """
    from_left, from_right, to_slope, (constant, *factors) = knot
    nonlinear = jacobians.right_rate_term(array(factors), to_slope @ own)
    return array(constant - (from_left @ previous + from_right @ following + nonlinear))


def excess_slopes(
    delta: Symbols, h: Symbols, start: Symbols, end: Symbols
) -> tuple[Symbols, Symbols]:
    """By how much dθ/ds exceeds Δ at the two ends of a step."""
    return start * h - delta, jacobians.right_inverse(delta) @ end * h - delta


def _cubic(delta: Symbols, h: Symbols, start: Symbols, end: Symbols, s: Symbols) -> list[Symbols]:
    """θ, and its first two derivatives by s."""
    return cubic(delta, *excess_slopes(delta, h, start, end), s)


def cubic(delta: Any, a: Any, b: Any, s: Any) -> list[Any]:
    """The cubic from 0 to Δ whose slopes exceed Δ by a and b at its ends, and two derivatives."""
    rest = 1.0 - s
    return [
        delta * s + a * (s * rest * rest) - b * (s * s * rest),
        delta + a * (rest * (1.0 - 3.0 * s)) + b * (s * (3.0 * s - 2.0)),
        a * (6.0 * s - 4.0) + b * (6.0 * s - 2.0),
    ]


def swing_bound(early: Symbols, late: Symbols) -> Symbols:
    """A bound on the distance of `cubic` from the straight path. It uses s (1 − s)² ≤ 4/27."""
    return 4 / 27 * (norm(early) + norm(late))


def point(
    q: Symbols, delta: Symbols, h: Symbols, start: Symbols, end: Symbols, s: Symbols
) -> Symbols:
    """The attitude at the fraction `s` of a step, from the rates at its `start` and `end`."""
    return quaternion.unit_product(q, exponential.exp(_cubic(delta, h, start, end, s)[0]))


def derivatives(
    delta: Symbols, h: Symbols, start: Symbols, end: Symbols, s: Symbols
) -> list[Symbols]:
    """The body rate J_r θ̇ and acceleration J_r θ̈ + (dJ_r/dt) θ̇ at `point`."""
    theta, slope, curvature = _cubic(delta, h, start, end, s)
    jacobian, rate = jacobians.right(theta), slope / h
    turning = jacobians.right_rate_term(jacobians.right_rate_factors(theta), rate)
    return [jacobian @ rate, jacobian @ (curvature / (h * h)) + turning]
