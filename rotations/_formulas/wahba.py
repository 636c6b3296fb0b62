"""Vector measurements: unit body directions b, inertial directions r, and weights w."""

from rotations._faults import Fault
from rotations._formulas import axis_angle, matrix, nearest, quaternion
from rotations._formulas.terms import Term, Vector, require, where
from rotations._formulas.vector import (
    add,
    cross,
    divide,
    dot,
    finite_result,
    polar,
    scale,
    subtract,
    unit_cross,
)
from rotations.errors import UnobservableError

# The least share of the weight that must act about every axis: a hundred times its own rounding.
LEAST_INFORMATION = 1e-14
# Two equally weighted directions at this angle have just that share.
_LEAST_SINE = 2 * LEAST_INFORMATION**0.5

# A smaller σ₂ ± σ₃ of B, as a share of the weight, is the rounding of its sum.
_LEAST_GAP = LEAST_INFORMATION / 4

_COLLINEAR = Fault(
    UnobservableError,
    "The weighted vectors are collinear, so the turn about them is unknown: it has {amount} of "
    "the weight",
    "Give at least two directions that differ, each with a positive weight",
)
_COLLINEAR_PAIR = Fault(
    UnobservableError,
    "The first two vectors are collinear: the sine of their angle is {amount}",
    "Give two directions that differ",
)
_CONTRADICTORY = Fault(
    UnobservableError,
    "The vectors contradict each other so that several attitudes fit equally well",
    "Check that the body and inertial frames are both right-handed, and the pairs in order",
)


# The share of one pair in a sum over all pairs


def body_moment(b: Vector, r: Vector, w: Term) -> Vector:
    """w b bᵀ, of M^B."""
    return scale(matrix.outer(b, b), w)


def inertial_moment(b: Vector, r: Vector, w: Term) -> Vector:
    """w r rᵀ, of M^I."""
    return body_moment(r, b, w)


def profile(b: Vector, r: Vector, w: Term) -> Vector:
    """w r bᵀ, of the attitude profile matrix B = M^I R."""
    return matrix.outer(scale(r, w), b)


def error_vector(b: Vector, r: Vector, w: Term, estimate: Vector) -> Vector:
    """½ w (R̂b) × r, of vex(P_a(M^I R̃)). The residual keeps a heavy pair's rounding out."""
    predicted = matrix.transform(estimate, b)
    return scale(cross(predicted, subtract(r, predicted)), 0.5 * w)


def body_error_vector(b: Vector, r: Vector, w: Term, estimate: Vector) -> Vector:
    """`error_vector` in the body frame: the two frames change places, and the sign with them."""
    return error_vector(r, b, -w, matrix.transpose(estimate))


def loss(b: Vector, r: Vector, w: Term, estimate: Vector) -> Vector:
    """½ w ‖r − R̂b‖², of Wahba's loss."""
    residual = subtract(r, matrix.transform(estimate, b))
    return (0.5 * w * dot(residual, residual),)


def quaternion_matrix(b: Vector, r: Vector) -> Vector:
    """H, with H Q = Q ⊙ (0, b) − (0, r) ⊙ Q."""
    return subtract(
        quaternion.right_matrix(quaternion.pure(b)), quaternion.left_matrix(quaternion.pure(r))
    )


# The attitude


def _information(moment: Vector) -> tuple[Vector, Term]:
    """M̄/Tr M, and Tr M."""
    weight = matrix.trace(moment)
    return matrix.complement(divide(moment, where(weight > 0.0, weight, 1.0))), weight


def require_observable(*moments: Vector) -> None:
    """Refuse directions that do not fix the turn about every axis."""
    for moment in moments:
        information, weight = _information(moment)
        finite_result((weight,), weights=())
        least = matrix.determinant(information)  # If it is small, the other two are near 1.
        require(least > LEAST_INFORMATION, _COLLINEAR, abs(least))


def covariance(body_matrix: Vector) -> Vector:
    """(Σ w (I − b bᵀ))⁻¹."""
    information, weight = _information(body_matrix)
    return finite_result(divide(matrix.inverse(information), weight), weights=())


def _normal(first: Vector, second: Vector) -> tuple[Vector, Term]:
    normal, sine = polar(unit_cross(first, second))
    require(sine > _LEAST_SINE, _COLLINEAR_PAIR, sine)
    return normal, sine


def with_normal(pair: Vector) -> Vector:
    """Two directions, and that of their cross product."""
    return pair + _normal(pair[:3], pair[3:])[0]


def _align(b: Vector, body_normal: Vector, r: Vector, inertial_normal: Vector) -> Vector:
    """The Q that takes one orthonormal pair to another."""
    body_frame = (b, body_normal, cross(b, body_normal))
    inertial_frame = (r, inertial_normal, cross(r, inertial_normal))
    rotation = add(*map(matrix.outer, inertial_frame, body_frame))
    return quaternion.canonical(quaternion.from_matrix(rotation))


def triad(body: Vector, inertial: Vector) -> Vector:
    """The Q that fits the first of two pairs exactly, and the second as well as it then can."""
    (b1, b2), (r1, r2) = matrix.rows(body), matrix.rows(inertial)
    return _align(b1, _normal(b1, b2)[0], r1, _normal(r1, r2)[0])


def solve_two(body: Vector, inertial: Vector, weights: Vector) -> Vector:
    """The optimum for two pairs, in closed form.

    It takes normal to normal, and b₁ to the weighted mean of where each pair alone would put it.
    """
    (b1, b2), (r1, r2), (w1, w2) = matrix.rows(body), matrix.rows(inertial), weights
    require_observable(
        add(body_moment(b1, r1, w1), body_moment(b2, r2, w2)),
        add(inertial_moment(b1, r1, w1), inertial_moment(b2, r2, w2)),
    )
    (body_normal, sine), (inertial_normal, _) = _normal(b1, b2), _normal(r1, r2)
    by_second = add(scale(r2, dot(b1, b2)), scale(cross(r2, inertial_normal), sine))
    image = polar(add(scale(r1, w1), scale(by_second, w2)))[0]
    return _align(b1, body_normal, image, inertial_normal)


def solve_profile(profile: Vector, body_matrix: Vector, inertial_matrix: Vector) -> Vector:
    """The optimum for any number of pairs, as far as the rounding in B allows."""
    require_observable(body_matrix, inertial_matrix)
    return quaternion.from_matrix(
        nearest.project(profile, _CONTRADICTORY, _LEAST_GAP * matrix.trace(body_matrix))
    )


def refine(q: Vector, profile: Vector, error: Vector) -> Vector:
    """One Newton step on the loss, from the error vector at `q`."""
    fitted = matrix.product(profile, matrix.transpose(quaternion.to_matrix(q)))
    curvature, weight = _information(subtract(fitted, matrix.antisymmetric_part(fitted)))
    step = matrix.transform(matrix.inverse(curvature), scale(divide(error, weight), 2.0))
    return quaternion.canonical(quaternion.unit_product(axis_angle.exp(step), q))
