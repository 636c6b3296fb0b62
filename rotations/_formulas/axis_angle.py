"""Axis and angle, as (x, y, z, angle), and the rotation vector with its exp and log."""

from rotations._faults import Fault
from rotations._formulas import matrix, quaternion
from rotations._formulas.limits import ROUNDING_MARGIN, TINY
from rotations._formulas.terms import Term, Vector, atan2, maximum, rarely, sincos, sqrt, where
from rotations._formulas.vector import (
    accept_direction,
    accept_finite,
    add,
    cross,
    dot,
    norm,
    polar,
    scale,
    subtract,
)
from rotations.errors import InvalidAttitudeError

_ZERO_AXIS = Fault(
    InvalidAttitudeError,
    "The axis has zero length",
    "Give any non-zero axis; for no rotation, give the angle 0",
)


def accept(c: Vector) -> Vector:
    """A caller's axis and angle, with the axis made unit."""
    return accept_direction(c[:3], "the axis", _ZERO_AXIS) + accept_finite(c[3:], "the angle")


def to_quaternion(c: Vector) -> Vector:
    """Q = (cos α/2, u sin α/2)."""
    sine, cosine = sincos(0.5 * c[3])
    return cosine, *scale(c[:3], sine)


def principal(q: Vector) -> Vector:
    """Q with w ≥ 0. At a half turn rounding noise is zeroed, so that it cannot pick the sign."""
    noise = ROUNDING_MARGIN / 2
    cleaned = [where(abs(x) <= noise, 0.0, x) for x in q]
    return quaternion.canonical(rarely(abs(q[0]) <= noise, cleaned, q))


def from_quaternion(q: Vector) -> Vector:
    """The axis, and the angle in [0, π]."""
    q = principal(q)
    axis, sine = polar(q[1:])
    return *axis, 2.0 * atan2(sine, q[0])


def magnitude(q: Vector) -> Term:
    """The angle in [0, π]."""
    return 2.0 * atan2(norm(q[1:]), abs(q[0]))


def exp(rotvec: Vector) -> Vector:
    """The quaternion of a rotation vector; w is negative beyond a half turn."""
    half = scale(rotvec, 0.5)
    half_angle = maximum(norm(half), TINY)
    sine, cosine = sincos(half_angle)
    return cosine, *scale(half, sine / half_angle)


def log(q: Vector) -> Vector:
    """The shortest rotation vector of a unit quaternion."""
    q = principal(q)
    sine = maximum(sqrt(dot(q[1:], q[1:])), TINY)
    return scale(q[1:], 2.0 * atan2(sine, q[0]) / sine)


def from_no_rotation(q: Vector) -> tuple[Term, Term]:
    """The sine and cosine of half the angle from no rotation."""
    return norm(q[1:]), abs(q[0])


def from_half_turn(q: Vector) -> tuple[Term, Term]:
    """The sine and cosine of half the angle from the nearest half turn."""
    return abs(q[0]), sqrt(dot(q[1:], q[1:]))


def rate_matrix(c: Vector) -> Vector:
    """u̇ = ½([u]× − cot(α/2) [u]×²) Ω and α̇ = u · Ω."""
    skew = matrix.hat(c[:3])
    sine, cosine = sincos(0.5 * c[3], relative=True)
    return *scale(subtract(skew, scale(matrix.product(skew, skew), cosine / sine)), 0.5), *c[:3]


def angular_velocity(c: Vector, rate: Vector) -> Vector:
    """Ω = α̇ u + sin α u̇ − (1 − cos α) u × u̇."""
    sine, cosine = sincos(0.5 * c[3])
    return add(
        scale(c[:3], rate[3]),
        scale(rate[:3], 2.0 * sine * cosine),
        scale(cross(rate[:3], c[:3]), 2.0 * sine * sine),
    )
