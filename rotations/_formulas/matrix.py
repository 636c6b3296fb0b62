"""Matrices of three columns, as their entries row by row, and the rotation matrix."""

from rotations._faults import Fault, not_finite
from rotations._formulas.limits import INPUT_TOLERANCE, UNIT_ROUNDING
from rotations._formulas.terms import (
    Term,
    Vector,
    constants,
    explain,
    finite,
    maximum,
    rarely,
    require,
)
from rotations._formulas.vector import basis, cross, divide, dot, polar, scale, subtract
from rotations.errors import InvalidAttitudeError, ReflectionError

_NOT_ORTHOGONAL = Fault(
    InvalidAttitudeError,
    f"The matrix is not a rotation: max|RᵀR − I| is {{amount}}, above {INPUT_TOLERANCE}",
    "RotationMatrix.nearest(matrix) repairs it",
)
_BEYOND_REPAIR = Fault(
    InvalidAttitudeError,
    "The matrix is not a rotation, and too flat or left-handed to take the nearest one",
    "Drop it, or check that its columns are the axes of a right-handed frame",
)
# Of a matrix scaled to a norm of 1: above this determinant, `nearest` has a single answer.
_LEAST_VOLUME = 1e-14
_REFLECTION = Fault(
    ReflectionError,
    "The matrix is a reflection: its determinant is {amount}",
    "Check that both frames are right-handed; negating one axis makes it a rotation",
)

# Each step squares the defect: from the input tolerance, 1.5e-2 → 2e-4 → 2e-8 → 3e-16 in norm.
_PROJECTION_STEPS = 3


def identity() -> Vector:
    """I."""
    return (*basis(0), *basis(1), *basis(2))


def rows(m: Vector) -> list[Vector]:
    """The rows of an n×3 matrix."""
    return [m[i : i + 3] for i in range(0, len(m), 3)]


def columns(m: Vector) -> list[Vector]:
    """The three columns."""
    return [m[j::3] for j in range(3)]


def transpose(m: Vector) -> Vector:
    """Mᵀ."""
    return m[0::3] + m[1::3] + m[2::3]


def transform(m: Vector, v: Vector) -> Vector:
    """M v, for an n×3 matrix."""
    return tuple(dot(row, v) for row in rows(m))


def product(a: Vector, b: Vector) -> Vector:
    """A B."""
    return tuple(dot(row, column) for row in rows(a) for column in columns(b))


def outer(a: Vector, b: Vector) -> Vector:
    """a bᵀ."""
    return tuple(x * y for x in a for y in b)


def trace(m: Vector) -> Term:
    """Tr M."""
    return m[0] + m[4] + m[8]


def complement(m: Vector) -> Vector:
    """Tr(M) I − M, the paper's M̄."""
    return subtract(scale(identity(), trace(m)), m)


def determinant(m: Vector) -> Term:
    """det M."""
    return dot(m[0:3], cross(m[3:6], m[6:9]))


def inverse(m: Vector) -> Vector:
    """M⁻¹, by cofactors."""
    a, b, c = rows(m)
    return divide(transpose(cross(b, c) + cross(c, a) + cross(a, b)), determinant(m))


def hat(v: Vector) -> Vector:
    """[v]×."""
    x, y, z = v
    return constants(0, -z, y, z, 0, -x, -y, x, 0)


def antisymmetric_part(m: Vector) -> Vector:
    """P_a(M) = (M − Mᵀ)/2."""
    half = scale(m, 0.5)
    return subtract(half, transpose(half))


def vex(m: Vector) -> Vector:
    """vex(P_a(M))."""
    part = antisymmetric_part(m)
    return part[7], part[2], part[3]


def _gram_defect(m: Vector) -> tuple[Vector, Term]:
    """RᵀR − I, and its largest entry."""
    c = columns(m)
    gram = tuple(dot(c[min(i, j)], c[max(i, j)]) for i in range(3) for j in range(3))
    defect = subtract(gram, identity())
    # The diagonal comes last: an overflow leaves it infinite, and may leave the rest NaN.
    return defect, maximum(*(abs(defect[i]) for i in (1, 2, 5, 0, 4, 8)))


def is_rotation(m: Vector) -> Term:
    """Whether a finite matrix is a rotation to rounding."""
    return (_gram_defect(m)[1] <= UNIT_ROUNDING) & (determinant(m) > 0.0)


def orthonormalize(m: Vector, steps: int = 1) -> Vector:
    """The rotation nearest to `m`, by Newton–Schulz steps; one right to rounding is kept."""
    if steps == 0:
        return m
    defect, largest = _gram_defect(m)
    improved = subtract(m, product(m, scale(defect, 0.5)))
    return rarely(largest > UNIT_ROUNDING, orthonormalize(improved, steps - 1), m)


def accept(m: Vector) -> Vector:
    """The rotation that a caller's matrix stands for."""
    largest = _gram_defect(m)[1]
    explain(finite(*m), not_finite("the matrix"))
    explain(
        (largest <= INPUT_TOLERANCE) | (determinant(polar(m)[0]) > _LEAST_VOLUME), _BEYOND_REPAIR
    )
    require(largest <= INPUT_TOLERANCE, _NOT_ORTHOGONAL, largest)
    require(abs(determinant(m) - 1.0) < 1.0, _REFLECTION, determinant(m))
    return orthonormalize(m, _PROJECTION_STEPS)


def rate_matrix(m: Vector) -> Vector:
    """The 9×3 matrix of Ṙ = R[Ω]×: each row r of R moves as r × Ω."""
    return hat(m[0:3]) + hat(m[3:6]) + hat(m[6:9])


def angular_velocity(m: Vector, rate: Vector) -> Vector:
    """Ω = vex(P_a(RᵀṘ))."""
    return vex(product(transpose(m), rate))
