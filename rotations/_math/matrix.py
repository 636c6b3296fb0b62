"""Matrices. They are 3×3, unless a function says otherwise."""

import numpy as np

from rotations._compiler import Symbols, array, join, maximum, rarely, stop_gradient
from rotations._math.limits import unit_rounding
from rotations._math.vector import cross

IDENTITY = np.eye(3)


def complement(m: Symbols) -> Symbols:
    """Tr(M) I − M, the paper's M̄."""
    return array(m.trace() * IDENTITY - m)


def determinant(m: Symbols) -> Symbols:
    """det M."""
    return m[0] @ cross(m[1], m[2])


def inverse(m: Symbols) -> Symbols:
    """M⁻¹, by cofactors."""
    a, b, c = m
    return array([cross(b, c), cross(c, a), cross(a, b)]).T / determinant(m)


def congruence(j: Symbols, p: Symbols) -> Symbols:
    """J P Jᵀ for a covariance P of any size. It is exactly symmetric, with no negative variance."""
    full = j @ p @ j.T
    result = array(np.where(np.tri(len(j), dtype=bool), full, full.T))
    result[np.diag_indices(len(j))] = maximum(full.diagonal(), 0.0)
    return result


def hat(v: Symbols) -> Symbols:
    """[v]×."""
    x, y, z = v
    return array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def antisymmetric_part(m: Symbols) -> Symbols:
    """P_a(M) = (M − Mᵀ)/2."""
    return 0.5 * m - 0.5 * m.T


def vex(m: Symbols) -> Symbols:
    """vex(P_a(M))."""
    skew = antisymmetric_part(m)
    return join(skew[2, 1], skew[0, 2], skew[1, 0])


def orthogonality_error(m: Symbols) -> tuple[Symbols, Symbols]:
    """RᵀR − I, and its largest entry."""
    gram = array([[m[:, min(i, j)] @ m[:, max(i, j)] for j in range(3)] for i in range(3)])
    error = gram - IDENTITY
    # After an overflow the diagonal is infinite, and the other entries may be NaN. `maximum` can
    # drop a NaN that comes early, so the diagonal comes last.
    return error, maximum(*abs(join(error[np.triu_indices(3, 1)], error[np.diag_indices(3)])))


def may_need_repair(m: Symbols) -> Symbols:
    """A fast test. If it is false, the matrix is a rotation up to rounding."""
    x, y, z = stop_gradient(m).T
    errors = array([x @ x - 1.0, y @ y - 1.0, x @ y, *(cross(x, y) - z)])
    return ~(errors @ errors <= unit_rounding() ** 2)


def orthonormalize(m: Symbols) -> Symbols:
    """One Newton–Schulz step, which keeps a chain of products from drifting."""
    error, largest = orthogonality_error(m)
    return rarely(largest > unit_rounding(), m - m @ (0.5 * error), m)
