"""A spline on the group with continuous rate and acceleration.

On a step of length h from Q, the attitude is Q ⊙ exp(θ(t)), with θ the cubic that goes from 0 to
the step's rotation vector Δ and has the knots' body rates: θ̇(0) = Ω₀ and θ̇(h) = J_r(Δ)⁻¹ Ω₁.
"""

from rotations._formulas import axis_angle, jacobians, matrix, quaternion
from rotations._formulas.terms import Term, Vector
from rotations._formulas.vector import add, divide, norm, scale, subtract

KNOT_SIZE = 36


def knot(before: Vector, h_before: Term, after: Vector, h_after: Term) -> Vector:
    """The constants of `knot_rate`, from the steps on both sides of a knot."""
    span = 2.0 * (h_before + h_after)
    left, right = h_after / span, h_before / span
    factors = jacobians.right_rate_factors(before)
    return (
        *scale(add(scale(before, left / h_before), scale(after, right / h_after)), 3.0),
        *scale(jacobians.right(before), left),
        *scale(jacobians.right_inverse(after), right),
        *jacobians.right_inverse(before),
        *factors[:3],
        *scale(factors[3:], 0.5 * h_before * left),
    )


def knot_rate(knot: Vector, previous: Vector, own: Vector, following: Vector) -> Vector:
    """The rate that matches the acceleration on both sides of a knot, given three knots' rates.

    It solves for the knot's own rate where that enters linearly, and is to be iterated.
    """
    target, from_left, from_right, to_slope = knot[:3], knot[3:12], knot[12:21], knot[21:30]
    bend = jacobians.right_rate_term(knot[30:], matrix.transform(to_slope, own))
    pull = add(matrix.transform(from_left, previous), matrix.transform(from_right, following), bend)
    return subtract(target, pull)


def _bulges(delta: Vector, h: Term, start: Vector, end: Vector) -> tuple[Vector, Vector]:
    """By how much dθ/ds exceeds Δ at the two ends of a step."""
    late = matrix.transform(jacobians.right_inverse(delta), end)
    return subtract(scale(start, h), delta), subtract(scale(late, h), delta)


def _cubic(delta: Vector, h: Term, start: Vector, end: Vector, s: Term) -> list[Vector]:
    """θ, and its first two derivatives by s."""
    (a, b), rest = _bulges(delta, h, start, end), 1.0 - s
    return [
        add(scale(delta, s), scale(a, s * rest * rest), scale(b, -s * s * rest)),
        add(delta, scale(a, rest * (1.0 - 3.0 * s)), scale(b, s * (3.0 * s - 2.0))),
        add(scale(a, 6.0 * s - 4.0), scale(b, 6.0 * s - 2.0)),
    ]


def point(q: Vector, delta: Vector, h: Term, start: Vector, end: Vector, s: Term) -> Vector:
    """The attitude at the fraction `s` of a step, from the rates at its `start` and `end`."""
    return quaternion.unit_product(q, axis_angle.exp(_cubic(delta, h, start, end, s)[0]))


def derivatives(delta: Vector, h: Term, start: Vector, end: Vector, s: Term) -> list[Vector]:
    """The body rate J_r θ̇ and acceleration J_r θ̈ + (dJ_r/dt) θ̇ at `point`."""
    theta, slope, bend = _cubic(delta, h, start, end, s)
    jacobian, rate = jacobians.right(theta), divide(slope, h)
    turning = jacobians.right_rate_term(jacobians.right_rate_factors(theta), rate)
    bending = matrix.transform(jacobian, divide(bend, h * h))
    return [matrix.transform(jacobian, rate), add(bending, turning)]


def swing(delta: Vector, h: Term, start: Vector, end: Vector) -> Term:
    """A bound on the radians between the spline and slerp: s (1 − s)² is at most 4/27."""
    early, late = _bulges(delta, h, start, end)
    return 4 / 27 * (norm(early) + norm(late))
