"""The two poses X and Y for which B ≈ X A Y, from pairs of poses A and B."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rotations import so3
from rotations._support.types import Array, Mask
from rotations.estimation._align.mounting import (
    OUTLIER,
    fit_mounting,
    moving_pairs,
    robust_weights,
    usual_error,
)
from rotations.estimation._samples import lengths
from rotations.pose import Pose
from rotations.unit_quaternion import UnitQuaternion

Poses = Pose[UnitQuaternion]

# Smaller errors are the rounding of stored numbers. This is in radians, and for lengths it is a
# share of the spread of the positions.
_ROUNDING = 1e-7
# Among fewer pairs, a wrong one cannot be told from the others.
_FEWEST_FOR_OUTLIERS = 6
# The fit of the positions starts with the outliers still in it, so it takes more steps than the
# joint fit, which starts close to its result.
_LINEAR_STEPS, _JOINT_STEPS = 12, 4
# Of n coordinates of the shifts, the levers of `_whitening` can explain a share of the variance by
# chance. That share is less than this number divided by n.
_CHANCE = 12
# Errors last if neighbouring rows have this correlation. Then chance can explain far more.
_LASTING = 0.5
# Of the twelve unknowns, about this many take up noise of the turns, and of the shifts.
_TURN_UNKNOWNS, _SHIFT_UNKNOWNS = 5, 7
# The pairs are cut into this many blocks, and each is left out in turn. Eight give a steady figure,
# and four also show a slow drift. With two, a log would get a huge error if each half turned about
# one axis.
_BLOCK_COUNTS = 8, 4
# Normal equations whose eigenvalues differ by more than this ratio are singular within rounding.
_SINGULAR = 1e-14


class Guess(NamedTuple):
    """X and Y, with the attitudes fitted first, and the figures that say how well they fit."""

    inertial: Poses
    body: Poses
    weights: Array  # of the attitudes
    noise: Array  # the usual angle and the usual length that are left
    scale: float  # the factor on the positions of A that would fit best
    noise_with_scale: float  # the usual length that it would leave


def first_guess(a: Poses, b: Poses) -> Guess:
    """Fit the attitudes, and then the positions, for which the problem is linear."""
    is_moving = moving_pairs(a.attitude, b.attitude)
    x, y, _ = fit_mounting(a.attitude, b.attitude)
    angles = b.attitude.angle_to(x * a.attitude * y)
    angle_noise = usual_error(angles, is_moving) + _ROUNDING
    weights = _weights(angles, angle_noise)

    # The position of B is R_X p_A + R_X R_A p_Y + p_X.
    centre_a, centre_b = np.median(a.position, axis=0), np.median(b.position, axis=0)
    p, q = x.apply(a.position - centre_a), b.position - centre_b
    lever = (x * a.attitude).as_matrix()
    design = np.concatenate([np.broadcast_to(np.eye(3), lever.shape), lever, p[..., None]], axis=-1)
    floor = _least_length(b)
    shifts, noise = _linear_fit(design[..., :6], q - p, weights, is_moving, floor)
    with_scale, noise_with_scale = _linear_fit(design, q, weights, is_moving, floor)
    inertial, body = Pose(x, centre_b + shifts[:3] - x.apply(centre_a)), Pose(y, shifts[3:])
    return Guess(
        inertial, body, weights, np.array([angle_noise, noise]), with_scale[6], noise_with_scale
    )


def refined(a: Poses, b: Poses, guess: Guess) -> tuple[Poses, Poses, Array]:
    """Fit attitudes and positions together. Return X, Y, and the angle and length of Y's error."""
    inertial, body = guess.inertial, guess.body
    centre = Pose(UnitQuaternion.identity(), np.median(b.position, axis=0))
    least_length = _least_length(b)
    for _ in range(_JOINT_STEPS):
        moved = inertial * a
        fitted = moved * body
        turns = (b.attitude * fitted.attitude.inv()).as_rotvec()
        shifts = b.position - fitted.position
        sizes = np.maximum(lengths(turns) / guess.noise[0], lengths(shifts) / guess.noise[1])
        is_kept = (sizes < OUTLIER) | (len(a) < _FEWEST_FOR_OUTLIERS)
        # The unknowns: a turn about the centre and a shift of X, then a turn and a shift of Y.
        design = np.zeros((len(a), 6, 12))
        design[..., :6], design[:, 3:, :3] = np.eye(6), so3.hat(centre.position - fitted.position)
        design[:, :3, 6:9] = design[:, 3:, 9:] = fitted.attitude.as_matrix()
        origins = np.stack(np.broadcast_arrays(moved.position, inertial.position, 0.0), axis=-1)
        levers = (origins - fitted.position[..., None])[is_kept]
        errors = np.hstack([turns, shifts])[is_kept]
        whitening = _whitening(errors, levers, least_length)
        design, errors = whitening @ design[is_kept], (whitening @ errors[..., None])[..., 0]
        step = _solve(*_normal_equations(design, errors))
        of_x, of_y = (Pose(UnitQuaternion.from_rotvec(x[:3]), x[3:]) for x in step.reshape(2, 6))
        inertial, body = centre * of_x * centre.inv() * inertial, body * of_y
    inertial, body = (Pose(x.attitude.canonical(), x.position) for x in (inertial, body))
    return inertial, body, _error_of_body(design, errors - design @ step)


def _whitening(errors: Array, levers: Array, least_length: float) -> Array:
    """Matrices ``(N, 6, 6)`` that make the errors independent, and of the size 1.

    An error of the attitude also shifts the origin, unless it turns about that origin. A camera
    that sees a target errs by a turn about the target, and a hand by a turn about the hand. So the
    `levers` ``(N, 3, k)`` to the other origins are tried, and the shift that they explain is
    taken out.
    """
    turns, shifts = errors[:, :3], errors[:, 3:]
    effects = so3.hat(turns) @ levers
    shares = _solve(*_normal_equations(effects, shifts))
    left = shifts - effects @ shares
    total, lasting = np.sum(left**2), np.sum(left[1:] * left[:-1])
    if total > (1 - _CHANCE / shifts.size) * np.sum(shifts**2) or lasting > _LASTING * total:
        shares, left = 0 * shares, shifts
    matrices = np.tile(np.eye(6), (len(errors), 1, 1))
    matrices[:, 3:, :3] = so3.hat(levers @ shares)
    angle = np.sqrt(np.sum(turns**2) / (turns.size - _TURN_UNKNOWNS)) + _ROUNDING
    length = np.sqrt(np.sum(left**2) / (left.size - _SHIFT_UNKNOWNS)) + least_length
    return np.asarray(matrices / np.repeat([angle, length], 3)[:, None])


def outliers_of(fitted: Poses, b: Poses) -> tuple[Mask, Array]:
    """The pairs that are far off, and the root mean squares of the others' angles and lengths."""
    errors = np.column_stack(fitted.distance_to(b))
    usual = usual_error(errors, moving_pairs(fitted.attitude, b.attitude))
    is_far = (errors > OUTLIER * (usual + np.array([_ROUNDING, _least_length(b)]))).any(axis=1)
    is_far &= len(b) >= _FEWEST_FOR_OUTLIERS
    return is_far, np.sqrt(np.mean(errors[~is_far] ** 2, axis=0))


def _weights(errors: Array, usual: float) -> Array:
    can_judge = len(errors) >= _FEWEST_FOR_OUTLIERS
    return robust_weights(errors, usual) if can_judge else np.ones(len(errors))


def _least_length(b: Poses) -> float:
    """The rounding of the positions. If they are all equal, any unit of length serves."""
    spread = np.quantile(lengths(b.position - np.median(b.position, axis=0)), 0.75)
    return float(_ROUNDING * (spread or 1.0) + 4 * np.spacing(np.median(abs(b.position).max(1))))


def _linear_fit(
    design: Array, target: Array, known_weights: Array, is_moving: Mask, floor: float
) -> tuple[Array, float]:
    """Solve ``design @ x ≈ target`` without the outliers. Return x and the usual length left."""
    weights = known_weights
    for _ in range(_LINEAR_STEPS):
        roots = np.sqrt(weights)[:, None]
        solution = _solve(*_normal_equations(design * roots[..., None], target * roots))
        errors = lengths(target - design @ solution)
        usual = usual_error(errors, is_moving) + floor
        weights = known_weights * _weights(errors, usual)
    return solution, usual


def _normal_equations(design: Array, errors: Array) -> tuple[Array, Array]:
    rows = design.reshape(-1, design.shape[-1])
    return rows.T @ rows, rows.T @ errors.ravel()


def _solve(normal: Array, right_side: Array) -> Array:
    return np.asarray(_inverse(normal) @ right_side)


def _inverse(normal: Array) -> Array:
    """The pseudo-inverse. The matrix is scaled first, because its unknowns have different units."""
    sizes = np.sqrt(np.where(normal.diagonal() > 0, normal.diagonal(), 1.0))
    scales = np.outer(sizes, sizes)
    return np.asarray(np.linalg.pinv(normal / scales, _SINGULAR, hermitian=True) / scales)


def _error_of_body(design: Array, errors: Array) -> Array:
    """The expected angle and length from the true Y, by a jackknife over blocks of pairs.

    The covariance of the fit assumes independent errors, so it is far too small on real logs. It
    serves as a lower bound, for sets in which one block alone shows a part of Y.
    """
    normal = _normal_equations(design, errors)[0]
    estimates = [_inverse(normal).diagonal() * np.sum(errors**2) / (errors.size - len(normal))]
    for count in (min(x, len(design)) for x in _BLOCK_COUNTS):
        blocks = map(_normal_equations, *(np.array_split(x, count) for x in (design, errors)))
        changes = [_solve(normal - own, right_side) for own, right_side in blocks]
        estimates.append((count - 1) * np.var(changes, axis=0))
    variances = np.array(estimates)[:, 6:].reshape(-1, 2, 3).sum(axis=-1)
    return np.asarray(np.sqrt(variances.max(axis=0)))
