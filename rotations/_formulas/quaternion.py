"""Hamilton quaternions, as (w, x, y, z)."""

from rotations._faults import Fault, not_finite
from rotations._formulas.limits import INPUT_TOLERANCE
from rotations._formulas.terms import (
    Term,
    Vector,
    constants,
    copysign,
    explain,
    finite,
    indicator,
    is_zero,
    rarely,
    require,
    sqrt,
    unsigned_zero,
    where,
)
from rotations._formulas.vector import (
    accept_direction,
    add,
    basis,
    cross,
    divide,
    dot,
    is_off_unit,
    norm,
    scale,
)
from rotations.errors import InvalidAttitudeError

_ZERO = Fault(
    InvalidAttitudeError,
    "The quaternion is zero, which is no attitude",
    "Drop it; for no rotation, use UnitQuaternion.identity()",
)


def accept(q: Vector, reader: str = "from_wxyz") -> Vector:
    """The unit quaternion that a caller's four numbers stand for; `reader` takes their order."""
    not_unit = Fault(
        InvalidAttitudeError,
        f"The quaternion is not unit: its norm is {{amount}}, more than {INPUT_TOLERANCE} from 1",
        f"UnitQuaternion.{reader}({reader[-4:]}, normalize=True) scales it to unit length"
        + (", as does UnitQuaternion.nearest(wxyz)" if reader == "from_wxyz" else ""),
    )
    square = dot(q, q)
    low, high = 1 - INPUT_TOLERANCE, 1 + INPUT_TOLERANCE
    explain(finite(*q), not_finite("the quaternion"))
    explain(norm(q) > 0.0, _ZERO)
    require((square >= low * low) & (square <= high * high), not_unit, norm(q))
    return rarely(is_off_unit(q), normalize(q), q)


def nearest(q: Vector) -> Vector:
    """The unit quaternion nearest to any non-zero one."""
    return accept_direction(q, "the quaternion", _ZERO)


def normalize(q: Vector) -> Vector:
    """Q/‖Q‖, for a norm of ordinary size."""
    return divide(q, sqrt(dot(q, q)))


def pure(v: Vector) -> Vector:
    """(0, v)."""
    return constants(0, *v)


def conjugate(q: Vector) -> Vector:
    """Q*."""
    return q[0], *(-x for x in q[1:])


def product(p: Vector, q: Vector) -> Vector:
    """P ⊙ Q, grouped so that the vector part of Q* ⊙ Q is exactly zero."""
    u, v = p[1:], q[1:]
    return p[0] * q[0] - dot(u, v), *add(scale(v, p[0]), scale(u, q[0]), cross(u, v))


def unit_product(p: Vector, q: Vector) -> Vector:
    """P ⊙ Q of unit quaternions, with a Newton step on the norm so that chains do not drift."""
    result = product(p, q)
    return scale(result, 1.5 - 0.5 * dot(result, result))


def canonical(q: Vector) -> Vector:
    """Of Q and −Q, the one whose first non-zero component is positive."""
    w, x, y, z = q
    (lead,) = rarely(is_zero(w), [where(is_zero(x), where(is_zero(y), z, y), x)], [w])
    return tuple(map(unsigned_zero, scale(q, copysign(1.0, lead))))


def to_matrix(q: Vector) -> Vector:
    """R = (w² − ‖v‖²) I + 2vvᵀ + 2w[v]×, over ‖Q‖² so that rounding in the norm cancels."""
    w, x, y, z = q
    ww, xx, yy, zz = w * w, x * x, y * y, z * z
    square = (ww + xx) + (yy + zz)
    x2, y2, z2 = scale(q[1:], 2.0 / square)
    return (
        ((ww + xx) - (yy + zz)) / square, x * y2 - w * z2, x * z2 + w * y2,
        x * y2 + w * z2, ((ww - xx) + (yy - zz)) / square, y * z2 - w * x2,
        x * z2 - w * y2, y * z2 + w * x2, ((ww - xx) - (yy - zz)) / square,
    )  # fmt: skip


def from_matrix(m: Vector) -> Vector:
    """Q of either sign: of the paper's four branches, one whose pivot is at least 1/2."""
    r11, r12, r13, r21, r22, r23, r31, r32, r33 = m
    wx, wy, wz = r32 - r23, r13 - r31, r21 - r12
    xy, xz, yz = r12 + r21, r13 + r31, r23 + r32
    # The rows of 4QQᵀ; each is a multiple of Q.
    branches = (
        ((1.0 + r33) + (r11 + r22), wx, wy, wz),
        (wx, (1.0 - r33) + (r11 - r22), xy, xz),
        (wy, xy, (1.0 - r33) - (r11 - r22), yz),
        (wz, xz, yz, (1.0 + r33) - (r11 + r22)),
    )
    w_or_z = indicator(r33 >= 0.0)
    use_w = w_or_z * indicator(r11 + r22 >= 0.0)
    use_x = (1.0 - w_or_z) * indicator(r11 - r22 >= 0.0)
    selection = (use_w, use_x, (1.0 - w_or_z) - use_x, w_or_z - use_w)
    return normalize(tuple(dot(row, selection) for row in branches))


def normalized_distance(q: Vector) -> Term:
    """‖R‖_I = 1 − w², without the cancellation."""
    sine_squared = dot(q[1:], q[1:])
    return sine_squared / (q[0] * q[0] + sine_squared)


def left_matrix(p: Vector) -> Vector:
    """The 4×4 matrix that takes Q to P ⊙ Q."""
    return _from_columns([product(p, basis(i, 4)) for i in range(4)])


def right_matrix(p: Vector) -> Vector:
    """The 4×4 matrix that takes Q to Q ⊙ P."""
    return _from_columns([product(basis(i, 4), p) for i in range(4)])


def _from_columns(columns: list[Vector]) -> Vector:
    return tuple(entry for row in zip(*columns, strict=True) for entry in row)


def xi(q: Vector) -> Vector:
    """Ξ(Q), 4×3: Ξ(Q) Ω = Q ⊙ (0, Ω)."""
    return _from_columns([product(q, basis(i, 4)) for i in (1, 2, 3)])


def rate_matrix(q: Vector) -> Vector:
    """½ Ξ(Q)."""
    return xi(scale(q, 0.5))


def angular_velocity(q: Vector, rate: Vector) -> Vector:
    """Ω, from (0, Ω) = 2 Q* ⊙ Q̇."""
    return scale(product(conjugate(q), rate)[1:], 2.0)
