"""The formulas of vector measurements: unit body directions b, inertial ones r, and weights w."""

from rotations._compiler import (
    Symbols,
    array,
    epsilon,
    explain,
    is_differentiable,
    maximum,
    require,
    stop_gradient,
    where,
)
from rotations._math import (
    arcs,
    cross,
    direction_and_length,
    matrix,
    nearest,
    outer,
    quaternion,
    unit_cross,
)
from rotations._math.limits import by_precision, tiny
from rotations._math.validation import finite_result
from rotations._support.faults import Fault
from rotations.errors import HalfTurnError, UnobservableError

# 1 + Tr R̃ is zero at a half turn. It is computed through M⁻¹, so it is off by about this many
# epsilons times the condition number of M.
_TRACE_ROUNDING = 32
# If M⁻¹B is within this distance of a rotation, its trace with the estimate still shows whether the
# error is near a half turn.
_MAX_DEFECT = 0.1

_COLLINEAR = Fault(
    UnobservableError,
    "The weighted vectors are collinear, so the turn about them is unknown: it has {amount} of "
    "the weight",
    "Pass at least two directions that differ, each with a positive weight",
)
_COLLINEAR_PAIR = Fault(
    UnobservableError,
    "The first two vectors are collinear, or one is missing: the sine of their angle is {amount}",
    "Pass two directions that differ, each with a positive weight",
)
_CONTRADICTORY = Fault(
    UnobservableError,
    "The vectors contradict each other so that several attitudes fit equally well",
    "Check that the body and inertial frames are both right-handed, and the pairs in order",
)
_FLAT_M = Fault(
    UnobservableError,
    "The bound needs M^I of rank 3, but the inertial vectors lie in one plane or line (rank 2 or "
    "less): its least eigenvalue is {amount} of the largest",
    "Complete two pairs with with_cross_product()",
)
_INEXACT = Fault(
    UnobservableError,
    "The bound needs exact measurements, but these are too noisy for how near the inertial "
    "vectors lie to one plane: M^-1 B is {amount} from a rotation",
    "Use error_distance, which works with noisy measurements",
)
_HALF_TURN = Fault(
    HalfTurnError,
    "The bound does not exist for an error of a half turn: 1 + Tr(M^-1 M R) is {amount}",
    "Use error_distance, which is finite there",
)


def _least_information() -> float:
    """At least this fraction of the weight must act about every axis. It is well above rounding."""
    return by_precision(1e-14, 1e-6)


# The share of one pair in a sum over all pairs


def body_moment(b: Symbols, r: Symbols, w: Symbols) -> Symbols:
    """w b bᵀ, of M^B."""
    return outer(b, b) * w


def inertial_moment(b: Symbols, r: Symbols, w: Symbols) -> Symbols:
    """w r rᵀ, of M^I."""
    return body_moment(r, b, w)


def profile(b: Symbols, r: Symbols, w: Symbols) -> Symbols:
    """w r bᵀ, of the attitude profile matrix B = M^I R."""
    return outer(r * w, b)


def error_vector(b: Symbols, r: Symbols, w: Symbols, estimate: Symbols) -> Symbols:
    """½ w (R̂b) × r, of vex(P_a(M^I R̃)).

    Using the residual avoids rounding errors of heavy pairs.
    """
    predicted = estimate @ b
    return cross(predicted, r - predicted) * (0.5 * w)


def body_error_vector(b: Symbols, r: Symbols, w: Symbols, estimate: Symbols) -> Symbols:
    """`error_vector` in the body frame. The two frames swap roles, which changes the sign."""
    return error_vector(r, b, -w, estimate.T)


def loss(b: Symbols, r: Symbols, w: Symbols, estimate: Symbols) -> Symbols:
    """½ w ‖r − R̂b‖², of Wahba's loss."""
    residual = r - estimate @ b
    return 0.5 * w * (residual @ residual)


def quaternion_matrix(b: Symbols, r: Symbols) -> Symbols:
    """H, with H Q = Q ⊙ (0, b) − (0, r) ⊙ Q."""
    return quaternion.right_matrix(quaternion.pure(b)) - quaternion.left_matrix(quaternion.pure(r))


# The attitude


def _information(moment: Symbols) -> tuple[Symbols, Symbols]:
    """M̄/Tr M, and Tr M."""
    weight = moment.trace()
    return matrix.complement(moment / where(weight > 0.0, weight, 1.0)), weight


def _require_observable(*moments: Symbols) -> None:
    """Refuse directions that do not fix the turn about every axis."""
    for moment in moments:
        information, weight = _information(stop_gradient(moment))
        finite_result(weight, weights=None)
        least = matrix.determinant(information)  # If it is small, the other two are near 1.
        require(least > _least_information(), _COLLINEAR, abs(least))


def covariance(body_matrix: Symbols) -> Symbols:
    """(Σ w (I − b bᵀ))⁻¹."""
    information, weight = _information(body_matrix)
    return finite_result(matrix.inverse(information) / weight, weights=None)


def _normal(pair: Symbols) -> tuple[Symbols, Symbols]:
    normal, sine = direction_and_length(unit_cross(*pair))
    # Two equally weighted directions at this angle have just the least information.
    require(sine > 2 * _least_information() ** 0.5, _COLLINEAR_PAIR, sine)
    return normal, sine


def with_normal(pair: Symbols) -> Symbols:
    """Two directions, and that of their cross product."""
    return array([*pair, _normal(pair)[0]])


def triad(body: Symbols, inertial: Symbols) -> Symbols:
    """The Q that fits the first of two pairs exactly, and the second as well as it then can."""
    q = arcs.align_pairs(body[0], _normal(body)[0], inertial[0], _normal(inertial)[0])
    return quaternion.canonical(q)


def solve_two(body: Symbols, inertial: Symbols, weights: Symbols) -> Symbols:
    """The optimum for two pairs, in closed form.

    It takes normal to normal, and b₁ to the weighted mean of where each pair alone would put it.
    """
    (b1, b2), (r1, r2), (w1, w2) = body, inertial, weights
    _require_observable(
        body_moment(b1, r1, w1) + body_moment(b2, r2, w2),
        inertial_moment(b1, r1, w1) + inertial_moment(b2, r2, w2),
    )
    (body_normal, sine), (inertial_normal, _) = _normal(body), _normal(inertial)
    by_second = r2 * (b1 @ b2) + cross(r2, inertial_normal) * sine
    mean = direction_and_length(r1 * w1 + by_second * w2)[0]
    return quaternion.canonical(arcs.align_pairs(b1, body_normal, mean, inertial_normal))


def solve_profile(profile: Symbols, body_matrix: Symbols, inertial_matrix: Symbols) -> Symbols:
    """The optimum for any number of pairs, as far as the rounding in B allows."""
    _require_observable(body_matrix, inertial_matrix)
    # A smaller σ₂ ± σ₃ of B is the rounding of its sum.
    least_gap = _least_information() / 4 * body_matrix.trace()
    return quaternion.from_matrix(nearest.project(profile, _CONTRADICTORY, least_gap))


def refine(q: Symbols, profile: Symbols, error: Symbols) -> Symbols:
    """One Newton step on the loss, from the error vector at `q`."""
    return quaternion.canonical(nearest.newton_step(q, profile, error))


def bound(error: Symbols, moment: Symbols, profile: Symbols, estimate: Symbols) -> Symbols:
    """2‖vex(P_a(MR̃))‖² / (λ (1 + Tr R̃)), with λ the least eigenvalue of M̄ and R = M⁻¹B."""
    scale = stop_gradient(maximum(*(moment[i, i] for i in range(3)), tiny() ** 2))
    moment, error = moment / scale, error / scale
    axes = nearest.decompose(stop_gradient(moment))[1]
    largest, middle, least = (axis @ moment @ axis for axis in axes)
    require(least > _least_information() * largest, _FLAT_M, abs(least) / maximum(largest, 1.0))
    inverse = stop_gradient(axes.T / [largest, middle, least] @ axes)
    if is_differentiable():  # One Newton step gives it its gradient.
        inverse = inverse + inverse @ (matrix.IDENTITY - moment @ inverse)
    attitude = inverse @ (profile / scale)
    closeness = 1.0 + (attitude * estimate).sum()
    is_bounded = closeness * least > _TRACE_ROUNDING * epsilon() * largest
    defect = maximum(
        matrix.orthogonality_error(attitude)[1], abs(matrix.determinant(attitude) - 1.0)
    )
    explain(is_bounded | (defect <= _MAX_DEFECT), _INEXACT, defect)
    require(is_bounded, _HALF_TURN, closeness)
    return finite_result(
        scale * (2.0 * (error @ error) / ((least + middle) * closeness)), weights=None
    )
