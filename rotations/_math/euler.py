"""Angles about a sequence of body axes.

Euler angles turn about coordinate axes, for which 0, 1 and 2 stand. Davenport angles turn about any
axes of which each is perpendicular to the next.
"""

from functools import reduce
from typing import TypeAlias

from rotations._compiler import (
    Symbols,
    array,
    atan2,
    input_epsilon,
    join,
    maximum,
    minimum,
    optimization_barrier,
    rarely,
    require,
    safe_sqrt,
    sincos,
    unsigned_zero,
    where,
)
from rotations._math import exponential, margins, quaternion
from rotations._math.limits import rounding_margin
from rotations._math.matrix import IDENTITY
from rotations._math.validation import ZERO_AXIS, validate_direction
from rotations._math.vector import basis, cross
from rotations._support.faults import Fault
from rotations.errors import InvalidAttitudeError

Axes: TypeAlias = tuple[int, ...]

# Two axes count as perpendicular if their cosine is below this. It allows for float32's rounding.
_PERPENDICULAR_COSINE = 1e-6

_NOT_PERPENDICULAR = Fault(
    InvalidAttitudeError,
    "An axis is not at a right angle to the next: their cosine is {amount}",
    "Pass axes of which each is perpendicular to the next",
)


def _axis_matrix(axis: int, angle: Symbols, *, relative: bool = False) -> Symbols:
    sine, cosine = sincos(angle, relative=relative)
    a, b = (axis + 1) % 3, (axis + 2) % 3
    rotation = array(IDENTITY)
    rotation[[a, a, b, b], [a, b, a, b]] = [cosine, -sine, sine, cosine]
    return rotation


def to_matrix(axes: Axes, angles: Symbols) -> Symbols:
    """R = R_i(a) R_j(b) R_k(c)."""
    return unsigned_zero(reduce(Symbols.__matmul__, map(_axis_matrix, axes, angles)))


def to_quaternion(axes: Axes, angles: Symbols) -> Symbols:
    """Q = Q_i(a) ⊙ Q_j(b) ⊙ Q_k(c)."""
    return reduce(quaternion.product, map(exponential.about, map(basis, axes), angles))


def _axes_before_last_turn(axes: Axes, angles: Symbols) -> tuple[Symbols, Symbols]:
    """The axis of the first turn, as seen before the last turn; and the last turn's matrix."""
    middle, last = (_axis_matrix(axes[n], angles[n], relative=True) for n in (1, 2))
    return middle[axes[0]], last


def body_axes(axes: Axes, angles: Symbols) -> Symbols:
    """The axes of the three turns in the body frame, as rows. Ω is their sum times the rates."""
    first_axis, last_turn = _axes_before_last_turn(axes, angles)
    return array([first_axis @ last_turn, last_turn[axes[1]], basis(axes[2])])


def rate_matrix(axes: Axes, angles: Symbols) -> Symbols:
    """The paper's J, for any sequence: d(a, b, c)/dt = J Ω.

    Before the last turn, Ω is ȧ times the first axis, plus ḃ along j, plus ċ along k. Only the
    first term has a part along the remaining coordinate axis, so that part gives ȧ.
    """
    _, j, k = axes
    first_axis, last_turn = _axes_before_last_turn(axes, angles)
    first_row = last_turn[3 - j - k] / first_axis[3 - j - k]
    return array([first_row, last_turn[j], basis(k) - first_row * first_axis[k]])


def _ordered(axes: Axes, q: Symbols) -> tuple[Symbols, Symbols, Symbols, Symbols, int]:
    """w, the components along the first, second and remaining axis, and their handedness."""
    i, j, _ = axes
    return q[0], q[1 + i], q[1 + j], q[4 - i - j], 1 if (j - i) % 3 == 1 else -1


def _phasors(axes: Axes, q: Symbols) -> tuple[Symbols, Symbols]:
    """Two complex numbers with the phases (a + c)/2 and (a − c)/2. Their sizes depend on b alone.

    At gimbal lock one of them is zero. Near the lock its phase is inexact, but that error moves a
    and c together, so that the rotation does not change. That is why no accuracy is lost there.
    """
    w, first, second, remaining, handedness = _ordered(axes, q)
    if axes[0] == axes[2]:
        return join(w, first), join(second, handedness * remaining)
    second = handedness * second
    return join(w + second, first + remaining), join(w - second, first - remaining)


def margin(axes: Axes, matrix: Symbols) -> Symbols:
    """The angle from a rotation matrix to gimbal lock."""
    sizes = [safe_sqrt(z @ z) for z in _phasors(axes, quaternion.from_matrix(matrix))]
    return margins.from_half_angle(minimum(*sizes), maximum(*sizes))


def from_matrix(axes: Axes, matrix: Symbols) -> Symbols:
    """The principal angles of a rotation matrix."""
    return from_quaternion(axes, quaternion.from_matrix(matrix))


def from_quaternion(axes: Axes, q: Symbols, *, zero_first: bool = False) -> Symbols:
    """The principal angles. At gimbal lock the last is zero, or with `zero_first` the first."""
    plus, minus = map(optimization_barrier, _phasors(axes, q))
    plus_size, minus_size = safe_sqrt(plus @ plus), safe_sqrt(minus @ minus)
    smaller, larger = minimum(plus_size, minus_size), maximum(plus_size, minus_size)

    # At the lock, the phasor that is zero takes the phase of the other. That makes one angle zero.
    plus_is_larger = plus_size > minus_size
    replacement = where(plus_is_larger, plus, minus) * [1, -1 if zero_first else 1]
    p_real, p_imag, m_real, m_imag, plus_size, minus_size = rarely(
        smaller <= rounding_margin() / 2 * larger,
        where(
            plus_is_larger, join(plus, replacement, larger, 0), join(replacement, minus, 0, larger)
        ),
        join(plus, minus, plus_size, minus_size),
    )

    if axes[0] == axes[2]:
        middle = 2.0 * atan2(minus_size, plus_size)
    else:
        w, first, second, remaining, handedness = _ordered(axes, q)
        sine = 2.0 * (w * second + handedness * (first * remaining))
        middle = atan2(unsigned_zero(sine), plus_size * minus_size)
    rr, ii, ri, ir = p_real * m_real, p_imag * m_imag, p_real * m_imag, p_imag * m_real
    # A half turn must come out as π, and not as −π.
    first_sine, last_sine = unsigned_zero(join(ir + ri, ir - ri), on_tensors_too=True)
    return join(atan2(first_sine, rr - ii), middle, atan2(last_sine, rr + ii))


def validate_axes(axes: Symbols) -> Symbols:
    """Normalise a caller's axes, and make the outer ones exactly perpendicular to the second."""
    units = [validate_direction(axis, "the axes", ZERO_AXIS) for axis in axes]
    for i in range(0, len(units), 2) if len(units) > 1 else ():
        cosine = units[i] @ units[1]
        limit = max(_PERPENDICULAR_COSINE, 2 * input_epsilon())
        require(abs(cosine) <= limit, _NOT_PERPENDICULAR, cosine)
        units[i] = quaternion.normalize(units[i] - cosine * units[1])
    return array(units)


def davenport_to_quaternion(axes: Symbols, angles: Symbols) -> Symbols:
    """The turns about these body axes, in order."""
    return reduce(quaternion.product, map(exponential.about, axes, angles))


def davenport_as_proper(axes: Symbols, q: Symbols) -> tuple[Symbols, Symbols, Symbols]:
    """Rewrite Q so that its Davenport angles are proper Euler angles about the fixed x, y and x.

    It returns the new Q, a sign s and an offset λ. If the middle Euler angle is b, the middle
    Davenport angle is s (b − λ). A turn by λ about the second of the fixed `axes` takes the third
    onto the first.
    """
    first, second, third = axes
    sine = third @ cross(first, second)
    sign = where(sine < -rounding_margin(), -1.0, 1.0)
    offset, second = atan2(sign * sine, third @ first), sign * second
    offset = where(offset < -1.0, -offset, offset)  # Rounding may give −π for a half turn.
    turned = quaternion.product(exponential.about(second, offset), q)
    return join(turned[0], array([first, second, cross(first, second)]) @ turned[1:]), sign, offset
