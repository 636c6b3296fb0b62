"""The rotation nearest to any 3×3 matrix, by a one-sided Jacobi singular value decomposition."""

from itertools import combinations

from rotations._compiler import (
    Symbols,
    array,
    copysign,
    derivative_order,
    engine_svd,
    epsilon,
    is_differentiable,
    join,
    maximum,
    rarely,
    require,
    sqrt,
    stop_gradient,
    where,
)
from rotations._math import matrix, quaternion
from rotations._math.limits import tiny, unit_rounding
from rotations._math.validation import require_finite
from rotations._math.vector import cross, direction_and_length
from rotations._support.faults import Fault
from rotations.errors import InvalidAttitudeError

# Convergence is quadratic. Four sweeps give full accuracy for almost every matrix, and five for
# all.
_SWEEPS = 5

# Below this ratio (σ₂ ± σ₃)/σ₁, in epsilons, rounding alone decides which rotation is nearest.
_UNIQUE_GAP = 16

# The decomposition has no gradient where singular values are equal, but the nearest rotation has
# one. So the gradient comes from Newton steps that start at the result. Each step makes one more
# order of derivatives right. The curvature in a step needs no gradient of its own.
_STEPS_FOR_HESSIANS = 2

_NO_UNIQUE_NEAREST = Fault(
    InvalidAttitudeError,
    "No single rotation is nearest to the matrix: it has rank below 2, or is a reflection with "
    "two equal smallest singular values",
    "Check that its columns are independent and right-handed",
)


def nearest(m: Symbols) -> Symbols:
    """The rotation nearest to a caller's matrix. One that is a rotation up to rounding is kept."""
    repaired = project(require_finite(m, "the matrix"), _NO_UNIQUE_NEAREST)
    is_rotation = (matrix.orthogonality_error(m)[1] <= unit_rounding()) & (
        matrix.determinant(m) > 0.0
    )
    return where(is_rotation & (not is_differentiable()), m, repaired)


def project(m: Symbols, ambiguous: Fault, least_gap: Symbols | None = None) -> Symbols:
    """The R that maximises Tr(RᵀM): U diag(1, 1, det UV) Vᵀ, for M = U Σ Vᵀ.

    It is ambiguous unless σ₂ ± σ₃ is above `least_gap`, by default the rounding of σ₁.
    """
    unit, size = direction_and_length(stop_gradient(m).ravel())
    scaled, (v1, v2, last) = decompose(unit.reshape(3, 3))
    (u1, sigma1), (u2, sigma2) = direction_and_length(scaled[0]), direction_and_length(scaled[1])
    u3, v3 = cross(u1, u2), cross(v1, v2)
    gap = sigma2 + (scaled[2] @ u3) * (last @ v3)
    is_unique = (
        gap > _UNIQUE_GAP * epsilon() * sigma1 if least_gap is None else gap * size > least_gap
    )
    require(is_unique, ambiguous)
    rotation = matrix.orthonormalize(array([u1, u2, u3]).T @ array([v1, v2, v3]))
    if not is_differentiable():
        return rotation
    q, m = stop_gradient(quaternion.from_matrix(rotation)), m / size
    for _ in range(max(_STEPS_FOR_HESSIANS, derivative_order())):
        q = newton_step(q, m, matrix.vex(m @ quaternion.to_matrix(q).T))
    return quaternion.to_matrix(q)


def newton_step(q: Symbols, m: Symbols, slope: Symbols) -> Symbols:
    """A step from Q toward the maximum of Tr(RᵀM); `slope` is vex(P_a(M Rᵀ)) there."""
    fitted = stop_gradient(m) @ quaternion.to_matrix(stop_gradient(q)).T
    size = fitted.trace()
    curvature = matrix.complement((fitted - matrix.antisymmetric_part(fitted)) / size)
    gibbs = matrix.inverse(curvature) @ (slope / size)
    return quaternion.normalize(quaternion.product(join(1, gibbs), q))


def decompose(m: Symbols) -> Symbols:
    """Σ Uᵀ stacked on Vᵀ, for a matrix U Σ Vᵀ with a norm near 1. The largest σ comes first."""
    if (own := engine_svd(m)) is not None:
        return own
    # Each pair is column i of M V, and column i of V. Plane rotations make the columns of M V
    # orthogonal.
    pairs = [array(pair) for pair in zip(m.T, matrix.IDENTITY, strict=True)]
    for _ in range(_SWEEPS):
        for i, j in combinations(range(3), 2):
            pairs[i], pairs[j] = _orthogonalized(pairs[i], pairs[j])
    for i, j in combinations(range(3), 2):
        swap = _square(pairs[i]) < _square(pairs[j])
        pairs[i], pairs[j] = where(swap, [pairs[j], pairs[i]], [pairs[i], pairs[j]])
    return array(list(zip(*pairs, strict=True)))


def _square(pair: Symbols) -> Symbols:
    return pair[0] @ pair[0]


def _orthogonalized(p: Symbols, q: Symbols) -> Symbols:
    overlap = 2.0 * (p[0] @ q[0])
    difference = _square(q) - _square(p)
    radius = maximum(sqrt(difference * difference + overlap * overlap), tiny())
    tangent = overlap / (difference + copysign(radius, difference))
    cosine = 1.0 / sqrt(1.0 + tangent * tangent)
    sine = cosine * tangent
    turned = [p * cosine - q * sine, p * sine + q * cosine]
    return rarely(overlap * overlap > epsilon() ** 2 * (_square(p) * _square(q)), turned, [p, q])
