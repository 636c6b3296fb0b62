"""Rotations along an arc: powers, slerp, the shortest arc, pointing, and swing and twist."""

from rotations._compiler import (
    Symbols,
    array,
    differentiable_where,
    epsilon,
    join,
    rarely,
    require,
    stop_gradient,
    where,
)
from rotations._math import exponential, quaternion
from rotations._math.limits import rounding_margin, strict_margin
from rotations._math.validation import ZERO_AXIS, ZERO_VECTOR, finite_result, validate_direction
from rotations._math.vector import basis, cross, direction_and_length, unit_cross
from rotations._support.faults import Fault
from rotations.errors import UnobservableError


def relative(p: Symbols, q: Symbols) -> Symbols:
    """P⁻¹ ⊙ Q: the rotation from P to Q, in P's body frame."""
    return quaternion.product(quaternion.conjugate(p), q)


def power(q: Symbols, t: Symbols) -> Symbols:
    """The rotation about the same axis by `t` times the principal angle."""
    return exponential.exp(finite_result(exponential.log(q) * t, t=t))


def slerp(p: Symbols, q: Symbols, t: Symbols) -> Symbols:
    """The point at `t` on the short arc from P to Q."""
    return quaternion.unit_product(p, power(relative(p, q), t))


def between(source: Symbols, target: Symbols) -> Symbols:
    """The smallest rotation that takes one direction to another."""
    a = validate_direction(source, "source", ZERO_VECTOR)
    return between_unit_vectors(a, validate_direction(target, "target", ZERO_VECTOR))


def between_unit_vectors(a: Symbols, b: Symbols) -> Symbols:
    """Like `between`, with no check."""
    normal, cosine = unit_cross(a, b), a @ b
    axis, sine = direction_and_length(normal)
    # If the directions are opposite up to rounding, the normal is only rounding error. Then any
    # axis that is perpendicular to `a` is right.
    is_opposite = (sine < epsilon()) & (cosine < 0.0)
    axis = rarely(is_opposite, _some_perpendicular(a), axis)
    # tan(α/2) = sin/(1 + cos) = (1 − cos)/sin: take the form that does not cancel.
    acute, obtuse = join(1.0 + cosine, normal), join(sine, axis * (1.0 - cosine))
    return differentiable_where(
        ~is_opposite, quaternion.normalize(where(cosine >= 0.0, acute, obtuse))
    )


def _some_perpendicular(unit: Symbols) -> Symbols:
    x, y, z = unit
    return direction_and_length(where(abs(x) > abs(z), [-y, x, 0], [0, -z, y]))[0]


def align_pairs(b: Symbols, body_normal: Symbols, r: Symbols, inertial_normal: Symbols) -> Symbols:
    """The Q, of either sign, that takes one pair of perpendicular unit vectors to another."""
    body_frame = array([b, body_normal, cross(b, body_normal)])
    inertial_frame = array([r, inertial_normal, cross(r, inertial_normal)])
    return quaternion.from_matrix(inertial_frame.T @ body_frame)


def pointing(
    source: Symbols, target: Symbols, body: Symbols, inertial: Symbols, strict: bool
) -> Symbols:
    """Take `source` to `target`, and turn about it until `body` is nearest to `inertial`."""
    pairs = []
    for name, first, second in (("source", source, body), ("target", target, inertial)):
        first = validate_direction(first, name, ZERO_VECTOR)
        second = validate_direction(second, "secondary", ZERO_VECTOR)
        normal, sine = direction_and_length(unit_cross(first, second))
        parallel = Fault(
            UnobservableError,
            f"The secondary vector is parallel to {name}, so the turn about {name} is unknown",
            "Choose another secondary direction there, or pass strict=False for any such turn",
        )
        is_clear = stop_gradient(sine) > strict_margin()
        if strict:
            require(is_clear, parallel)
        else:
            normal = where(is_clear, normal, _some_perpendicular(first))
        # Rounding tilts the normal of two vectors that are nearly parallel. This takes that back.
        pairs += [first, quaternion.normalize(normal - first * (normal @ first))]
    return align_pairs(*pairs)


def twist(q: Symbols, axis: Symbols) -> Symbols:
    """The part of Q about a body axis. If the swing is a half turn, we choose the identity."""
    unit = validate_direction(axis, "the axis", ZERO_AXIS)
    part, size = direction_and_length(join(q[0], unit * (q[1:] @ unit)))
    is_open = size <= rounding_margin() / 2
    return differentiable_where(~is_open, quaternion.canonical(rarely(is_open, basis(0, 4), part)))


def swing(q: Symbols, axis: Symbols) -> Symbols:
    """The rest of Q, about an axis that is perpendicular to `axis`: Q = swing ⊙ twist."""
    return quaternion.unit_product(q, quaternion.conjugate(twist(q, axis)))
