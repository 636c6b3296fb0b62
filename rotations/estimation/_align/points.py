"""The pose and the scale that take one set of points nearest to another, as Umeyama found them."""

from __future__ import annotations

from typing import Any

import numpy as np

from rotations._compiler import (
    Kernel,
    Symbols,
    holds_symbols,
    join,
    maximum,
    require,
    safe_sqrt,
    sqrt,
    stop_gradient,
    where,
)
from rotations._inputs import METRES, as_any_array
from rotations._kernels import mean
from rotations._math import direction_and_length, matrix, nearest, quaternion
from rotations._math.limits import by_precision
from rotations._math.validation import finite_result
from rotations._support import tensors
from rotations._support.faults import Fault, reduce_mask, warn
from rotations._support.shapes import as_data
from rotations.errors import InvalidAttitudeError, ReflectionError, RotationError, UnobservableError
from rotations.measurements._pairs import read_sets
from rotations.pose import Pose
from rotations.unit_quaternion import UnitQuaternion

# A misfit that is computed from the moments is rounded by this share of the variance of the points,
# in float64 and in float32.
_ROUNDING = 1e-14, 2e-6
# The square of a larger coordinate could overflow, in float64 and in float32.
_LARGEST = 1e100, 1e15
# A pose and a scale have seven numbers. The other coordinates show the noise.
_UNKNOWNS = 7
# A spread of the points is real if its variance exceeds the misfit times a margin. The margin is
# `_LASTING`, for noise that lasts, plus `_CHANCE` over the square root of the degrees of freedom,
# for noise that fits by chance.
_LASTING, _CHANCE = 0.5, 12.0
# A scale fits far better if it divides the misfit by this number, which halves the residual. Few
# points need more.
_FAR_BETTER = 4.0

_BAD_ROW = Fault(
    InvalidAttitudeError,
    "A point is NaN, infinite, missing or too large to square",
    "Drop that row, or give it the weight 0",
    is_dropout=True,
)
_NO_WEIGHT = Fault(UnobservableError, "Every weight is zero", "Give three points a positive weight")
_ON_A_LINE = Fault(
    UnobservableError,
    "The points lie on a line, within their noise, so the turn about it is unknown. The two sets "
    "disagree by {amount}",
    "Add points that lie far from that line, and check that the rows belong together",
)
_MIRRORED = Fault(
    ReflectionError,
    "One set of points is a mirror image of the other, so no pose fits",
    "One frame is left-handed: negate one coordinate of its points",
)


def _valid_row(body: Symbols, inertial: Symbols, weight: Symbols) -> Symbols:
    """Both points and the weight. Bad points of weight 0 become zeros."""
    points = join(body, inertial)
    is_good = abs(points).sum() < by_precision(*_LARGEST)
    require(is_good | (mean.validate_weight(weight) == 0.0), _BAD_ROW)
    return join(where(is_good, points, 0.0), weight)


def _share(weight: Symbols, largest: Symbols) -> Symbols:
    require(largest > 0.0, _NO_WEIGHT)
    return weight / largest


def _solve(moments: Symbols, count: Symbols) -> Symbols:
    """The quaternion, the best scale, and 1 if that scale fits far better than none.

    `moments` is the covariance of the body points and the inertial points, side by side.
    """
    cross, body_variance = moments[3:, :3], moments[:3, :3].trace()
    needs_scale = _check(stop_gradient(moments), stop_gradient(count))
    rotation = nearest.project(cross, _ON_A_LINE)
    scale = finite_result((rotation * cross).sum() / body_variance, points=None)
    return join(quaternion.canonical(quaternion.from_matrix(rotation)), scale, needs_scale)


def _check(moments: Symbols, count: Symbols) -> Symbols:
    """Refuse a line and a mirror image. Return 1 if a scale fits far better than none, or else 0.

    With both sets scaled to a variance of 1, the singular values of their cross-covariance are the
    variances that they share along three axes. What they do not share is noise.
    """
    body, inertial = (sqrt(moments[x, x].trace()) for x in (slice(0, 3), slice(3, 6)))
    require((body > 0.0) & (inertial > 0.0), _ON_A_LINE, body + inertial)
    cross = moments[3:, :3] / body / inertial
    direction, size = direction_and_length(cross.ravel())
    axes = nearest.decompose(direction.reshape(3, 3))[0]
    first, second, third = (direction_and_length(x)[1] * size for x in axes)
    misfit = maximum(1.0 - (first + second + third) ** 2, 0.0) + by_precision(*_ROUNDING)
    margin = _LASTING + _CHANCE / sqrt(maximum(3.0 * count - _UNKNOWNS, 2.0))
    require(second + third > margin * misfit, _ON_A_LINE, sqrt(misfit) * inertial)
    is_mirrored = matrix.determinant(cross) < 0.0
    require(~is_mirrored | (third < margin * misfit), _MIRRORED)

    shared = first + second + where(is_mirrored, -third, third)
    with_scale = maximum(1.0 - shared**2, misfit)
    gain = (body / inertial - shared) ** 2  # how much more misfit is left with no scale
    return where(gain > _FAR_BETTER * (1.0 + margin**2) * with_scale, 1.0, 0.0)


_VALID_ROW, _SHARE = Kernel(_valid_row, (3,), (3,), ()), Kernel(_share, (), ())
_SOLVE, _ROOT = Kernel(_solve, (6, 6), ()), Kernel(safe_sqrt, ())


def fit(body: Any, inertial: Any, weights: Any, has_scale: bool) -> tuple[Any, Any, Any]:
    """The pose, the scale and the residual, for a caller's arguments."""
    body = as_any_array(body, "body", (), METRES)
    inertial = as_any_array(inertial, "inertial", (), METRES)
    try:
        rows = _VALID_ROW.array(*read_sets(body, inertial, weights).arrays())
        xp = tensors.namespace(rows)
        w = _SHARE.array(rows[..., 6], xp.max(rows[..., 6], axis=-1, keepdims=True))
    except RotationError as error:
        raise reduce_mask(error) from None
    centres, total = mean.mean_point(rows[..., :6], w, -1), xp.sum(w, axis=-1)
    centred = rows[..., :6] - centres[..., None, :]
    moments = mean.second_moments(centred, w[..., None]) / total[..., None, None]
    count = total**2 / xp.sum(w * w, axis=-1)  # Unequal weights count as fewer points.
    solution = _SOLVE.array(as_data(moments, (6, 6)), as_data(count, ()))
    turn, scale = UnitQuaternion._from_array(solution[..., :4]), solution[..., 4:5]
    if not has_scale:
        _warn_of_scale(solution[..., 5] > 0, scale[..., 0])
        scale = xp.ones_like(scale)
    left = centred[..., 3:] - scale[..., None] * turn[..., None].apply(centred[..., :3])
    residual = _ROOT.array(as_data(xp.sum(w[..., None] * left**2, axis=(-2, -1)) / total, ()))
    pose = Pose(turn, centres[..., 3:] - scale * turn.apply(centres[..., :3]))
    return pose, scale[..., 0][()], residual


def _warn_of_scale(is_needed: Any, scale: Any) -> None:
    if tensors.is_tensor(is_needed):  # While a framework traces the call, the values are unknown.
        if not tensors.framework_of(is_needed).any(is_needed):
            return
        is_needed, scale = map(tensors.to_numpy, (is_needed, scale))
    if not holds_symbols(is_needed) and np.any(is_needed):
        warn(
            f"The points fit far better if body is multiplied by {scale[is_needed][0]:.4g}. Give "
            "both sets in one unit of length, or pass scale=True."
        )
