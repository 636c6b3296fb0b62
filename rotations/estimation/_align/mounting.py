"""The two rotations X and Y for which B ≈ X A Y, from pairs of attitudes A and B."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rotations._support.types import Array, Mask
from rotations.estimation._samples import lengths
from rotations.unit_quaternion import UnitQuaternion

# The first guess is close, so a few Gauss-Newton steps are enough, even with changing weights.
_ITERATIONS = 6
# A pair that is off by this many times the median counts for a quarter. That removes the glitches
# of a motion capture system, and hardly changes the weight of ordinary errors.
OUTLIER = 5.0


class Mounting(NamedTuple):
    """X and Y, and the weight that each pair had in their fit."""

    inertial: UnitQuaternion
    body: UnitQuaternion
    weights: Array


def misfit(moments: Array, *, about_one_axis: bool) -> Array:
    """About the mean square of the angle that the best X and Y leave, for the means of B ⊗ A.

    `moments` ``(..., 9, 9)`` holds the means of B_ij A_kl. The mean of trace(Bᵀ X A Y) is a
    bilinear form in X and Y, with those numbers as its matrix. Its largest singular value is 1 for
    a perfect fit, and the singular vectors are X and Y.

    For turns about one axis, that value is always 1, because the axis alone fits. Then the second
    value says whether the angles fit too.
    """
    values = np.linalg.svd(_bilinear_form(moments), compute_uv=False)
    return np.asarray(3 - 3 * values[..., int(about_one_axis)])


def moments_of(a: UnitQuaternion, b: UnitQuaternion, weights: Array) -> Array:
    """The argument of `misfit`, for pairs with weights."""
    weighted = b.as_matrix().reshape(-1, 9).T * (weights / weights.sum())
    return np.asarray(weighted @ a.as_matrix().reshape(-1, 9))


def _bilinear_form(moments: Array) -> Array:
    entries = moments.reshape(*moments.shape[:-2], 3, 3, 3, 3)
    return np.asarray(np.einsum("...ijkl->...iklj", entries).reshape(moments.shape))


def fit_mounting(a: UnitQuaternion, b: UnitQuaternion) -> Mounting:
    """Fit X and Y. If the motion does not fix them, return one of the pairs that fit."""
    weights, is_moving = np.ones(len(a)), moving_pairs(a, b)
    right = np.linalg.svd(_bilinear_form(moments_of(a, b, weights)))[2][0].reshape(3, 3)
    body = _nearest(right if np.linalg.det(right) > 0 else -right)
    inertial = _nearest((b * (a * body).inv()).as_matrix().mean(axis=0))
    for _ in range(_ITERATIONS):
        fitted = inertial * a * body
        errors = (b * fitted.inv()).as_rotvec()
        angles = lengths(errors)
        weights = robust_weights(angles, usual_error(angles, is_moving) + np.finfo(float).eps)
        # Small turns x of X and y of Y move the fitted attitude R by x + R y.
        axes = np.tensordot(weights, fitted.as_matrix(), 1) / weights.sum()
        normal = np.block([[np.eye(3), axes], [axes.T, np.eye(3)]])
        right_side = weights @ np.hstack([errors, fitted.apply(errors, inverse=True)])
        step = np.linalg.lstsq(normal, right_side / weights.sum(), rcond=1e-12)[0]
        inertial = UnitQuaternion.from_rotvec(step[:3]) * inertial
        body = body * UnitQuaternion.from_rotvec(step[3:])
    return Mounting(inertial.canonical(), body.canonical(), weights)


def moving_pairs(a: UnitQuaternion, b: UnitQuaternion) -> Mask:
    """The pairs that turn fast. Both logs must show it, so that a glitch of one does not count."""
    steps = np.minimum(a[1:].angle_to(a[:-1]), b[1:].angle_to(b[:-1]))
    return np.append(steps >= np.mean(steps), [True])


def usual_error(errors: Array, is_moving: Mask) -> Any:
    """The median along the first axis.

    Pairs at rest fit at any time offset. If they are the most, the others are still no outliers.
    """
    return np.maximum(np.median(errors, axis=0), np.median(errors[is_moving], axis=0))


def robust_weights(errors: Array, usual: Any) -> Array:
    """Weights near 1 for errors of the usual size, and near 0 for outliers."""
    return np.asarray(1 / (1 + (errors / (OUTLIER * usual)) ** 2) ** 2)


def _nearest(matrix: Array) -> UnitQuaternion:
    """A nearest rotation. `RotationMatrix.nearest` would refuse a matrix that has several."""
    left, _, right = np.linalg.svd(matrix)
    left[:, 2] *= np.linalg.det(left @ right)
    return UnitQuaternion.from_matrix(left @ right)


def wobble(attitudes: UnitQuaternion, weights: Array) -> float:
    """How far the steadiest body axis moves, as a root mean square in radians.

    It is zero for turns about one axis, which do not show the mounting about that axis.
    """
    mean = np.tensordot(weights, attitudes.as_matrix(), 1) / weights.sum()
    return math.sqrt(max(0.0, 2 - 2 * float(np.linalg.norm(mean, 2))))
