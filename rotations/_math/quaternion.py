"""Hamilton quaternions, as (w, x, y, z), and the maps between them and the rotation matrix."""

from rotations._compiler import (
    Symbols,
    array,
    blend,
    copysign,
    join,
    rarely,
    recall,
    remember,
    sqrt,
    stop_gradient,
    unsigned_zero,
    where,
)
from rotations._math.vector import basis, cross

# The kind of fact that `remember` stores about a matrix: the unit quaternion that it was made from.
QUATERNION_OF_MATRIX = "quaternion"


def normalize(q: Symbols) -> Symbols:
    """Q/‖Q‖, for a norm of ordinary size."""
    return q / sqrt(q @ q)


def pure(v: Symbols) -> Symbols:
    """(0, v)."""
    return join(0, v)


def conjugate(q: Symbols) -> Symbols:
    """Q*."""
    return join(q[0], -q[1:])


def product(p: Symbols, q: Symbols) -> Symbols:
    """P ⊙ Q, grouped so that the vector part of Q* ⊙ Q is exactly zero."""
    u, v = p[1:], q[1:]
    return join(p[0] * q[0] - u @ v, (v * p[0] + u * q[0]) + cross(u, v))


def unit_product(p: Symbols, q: Symbols) -> Symbols:
    """P ⊙ Q of unit quaternions, with a Newton step on the norm so that chains do not drift."""
    result = product(p, q)
    # The factor is 1, except for rounding errors.
    return result * (1.5 - 0.5 * (stop_gradient(result) @ stop_gradient(result)))


def first_nonzero(q: Symbols) -> Symbols:
    """The first component that is not zero. Its sign distinguishes Q from −Q."""
    w, x, y, z = q
    return where(w == 0.0, where(x == 0.0, where(y == 0.0, z, y), x), w)


def canonical_sign(q: Symbols) -> Symbols:
    """The sign of the first non-zero component."""
    return copysign(1.0, rarely(q[0] == 0.0, first_nonzero(q), q[0]))


def canonical(q: Symbols) -> Symbols:
    """Of Q and −Q, the one whose first non-zero component is positive."""
    return unsigned_zero(q * canonical_sign(q))


def to_matrix(q: Symbols) -> Symbols:
    """R = (w² − ‖v‖²) I + 2vvᵀ + 2w[v]×, over ‖Q‖² so that rounding in the norm cancels."""
    w, x, y, z = q
    ww, xx, yy, zz = q * q
    square = stop_gradient((ww + xx) + (yy + zz))
    scale = 2.0 / square
    rotation = [
        [((ww + xx) - (yy + zz)) / square, (x * y - w * z) * scale, (x * z + w * y) * scale],
        [(x * y + w * z) * scale, ((ww - xx) + (yy - zz)) / square, (y * z - w * x) * scale],
        [(x * z - w * y) * scale, (y * z + w * x) * scale, ((ww - xx) - (yy - zz)) / square],
    ]
    return remember(QUATERNION_OF_MATRIX, array(rotation), q)


def branches(m: Symbols) -> Symbols:
    """4QQᵀ, whose rows are the paper's four branches: each is a multiple of Q."""
    (r11, r12, r13), (r21, r22, r23), (r31, r32, r33) = m
    wx, wy, wz = r32 - r23, r13 - r31, r21 - r12
    xy, xz, yz = r12 + r21, r13 + r31, r23 + r32
    return array(
        [
            [(1.0 + r33) + (r11 + r22), wx, wy, wz],
            [wx, (1.0 - r33) + (r11 - r22), xy, xz],
            [wy, xy, (1.0 - r33) - (r11 - r22), yz],
            [wz, xz, yz, (1.0 + r33) - (r11 + r22)],
        ]
    )


def best_branch(m: Symbols) -> Symbols:
    """A branch whose pivot is at least 1/2."""
    (r11, r22, r33), (by_w, by_x, by_y, by_z) = (m[i, i] for i in range(3)), branches(m)
    upper, lower = blend(r11 + r22 >= 0.0, by_w, by_z), blend(r11 - r22 >= 0.0, by_x, by_y)
    return unsigned_zero(blend(r33 >= 0.0, upper, lower))


def from_matrix(m: Symbols) -> Symbols:
    """Q, of either sign."""
    known: Symbols | None = recall(QUATERNION_OF_MATRIX, m)
    return normalize(best_branch(m)) if known is None else known


def normalized_distance(q: Symbols) -> Symbols:
    """‖R‖_I = 1 − w², without the cancellation."""
    sine_squared = q[1:] @ q[1:]
    return sine_squared / (q[0] * q[0] + sine_squared)


def left_matrix(p: Symbols) -> Symbols:
    """The 4×4 matrix that takes Q to P ⊙ Q."""
    return array([product(p, basis(i, 4)) for i in range(4)]).T


def right_matrix(p: Symbols) -> Symbols:
    """The 4×4 matrix that takes Q to Q ⊙ P."""
    return array([product(basis(i, 4), p) for i in range(4)]).T


def xi(q: Symbols) -> Symbols:
    """Ξ(Q), 4×3: Ξ(Q) Ω = Q ⊙ (0, Ω)."""
    return left_matrix(q)[:, 1:]


def angular_velocity(q: Symbols, rate: Symbols) -> Symbols:
    """Ω, from (0, Ω) = 2 Q* ⊙ Q̇."""
    return 2.0 * product(conjugate(q), rate)[1:]
