"""The mean of rotations, from the 4×4 moments Σ w QQᵀ of their quaternions."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotations._compiler import Kernel, Symbols, holds_symbols, require
from rotations._inputs import IF_ANGLE, read
from rotations._math import matrix, nearest, quaternion
from rotations._math.limits import by_precision
from rotations._math.validation import require_finite
from rotations._support import tensors
from rotations._support.faults import Fault, ignore_float_errors
from rotations._support.shapes import as_data
from rotations._support.types import Shape
from rotations.errors import InvalidAttitudeError, RotationError

# The least gap between the two largest eigenvalues, as a fraction of the total weight, in float64
# and in float32. With a smaller gap, rounding errors would move the mean by more than 1e-4 rad, or
# 1e-2 rad in float32.
_UNIQUE_GAP = 1e-12, 1e-5

_NEGATIVE_WEIGHT = Fault(
    InvalidAttitudeError, "A weight is negative: {amount}", "Pass weights of zero or more"
)
_NO_WEIGHT = Fault(RotationError, "Every weight is zero", "Give some attitude a positive weight")
_AMBIGUOUS = Fault(
    RotationError,
    "The mean is not unique: the attitudes cancel each other, like two that are a half turn apart",
    "Average attitudes that lie closer together, or weight them unequally",
)


def _from_moments(moments: Symbols) -> Symbols:
    """The Q of the rotation nearest to Σ w R, which is also the moments' first eigenvector."""
    ww, wv, vv = moments[0, 0], moments[0, 1:], moments[1:, 1:]
    weight = ww + vv.trace()
    require(weight > 0.0, _NO_WEIGHT)
    summed = (ww - vv.trace()) * matrix.IDENTITY + 2.0 * (vv + matrix.hat(wv))
    rotation = nearest.project(summed, _AMBIGUOUS, by_precision(*_UNIQUE_GAP) * weight)
    # One power step restores the relative accuracy of a tiny mean rotation.
    return quaternion.normalize(moments @ quaternion.from_matrix(rotation))


def validate_weight(weight: Symbols) -> Symbols:
    """A weight, refused unless it is finite and zero or more."""
    require(require_finite(weight, "the weights") >= 0.0, _NEGATIVE_WEIGHT, weight)
    return weight


_FROM_MOMENTS, _VALIDATE_WEIGHT = Kernel(_from_moments, (4, 4)), Kernel(validate_weight, ())


@ignore_float_errors
def mean(quaternions: Any, weights: ArrayLike | None, axis: int | Shape | None) -> Any:
    """The unit quaternions, of either sign, that minimise Σ w ‖R − Rᵢ‖² over the batch axes."""
    q, w = _gather(quaternions, weights, axis)
    return _FROM_MOMENTS.run(as_data(second_moments(q, w), (4, 4)))


def second_moments(vectors: Any, w: Any) -> Any:
    """Σ w x xᵀ over the largest weight, for x ``(..., n, k)`` and w ``(..., n, 1)`` or None."""
    is_numbers = not tensors.is_tensor(vectors) and not holds_symbols(vectors)
    return (_moments if is_numbers else _moments_of_tensors)(vectors, w)


@ignore_float_errors
def mean_point(points: Any, weights: ArrayLike | None, axis: int | Shape | None) -> Any:
    """The weighted mean of points. Some weight must be positive, which `mean` checks."""
    points, w = _gather(points, weights, axis)
    xp = tensors.namespace(points)
    w = xp.ones_like(points[..., :1]) if w is None else w / xp.max(w, axis=-2, keepdims=True)
    shares = w / xp.sum(w, axis=-2, keepdims=True)
    # A second sum, of small differences, restores the digits of Earth-fixed positions.
    rough = xp.sum(shares * points, axis=-2)
    return rough + xp.sum(shares * (points - rough[..., None, :]), axis=-2)


def _gather(vectors: Any, weights: ArrayLike | None, axis: int | Shape | None) -> list[Any]:
    """The vectors ``(..., n, k)`` to average over n, and their weights ``(..., n, 1)`` or None."""
    shape = tuple(vectors.shape[:-1])
    axes = _read_axes(axis, len(shape))
    if 0 in [shape[i] for i in axes]:
        raise RotationError("There is no attitude to average. Pass at least one.")
    if weights is None:
        return [_gather_axes(vectors, axes), None]
    parts = vectors, _read_weights(weights, shape, axes)[..., None]
    return tensors.to_common_type([_gather_axes(x, axes) for x in parts])


# The weights are divided by the largest, so that their sum cannot overflow.


def _moments(q: Any, w: Any) -> Any:
    weighted = q.swapaxes(-1, -2)
    if w is not None:
        largest = np.maximum.reduce(w, -2, keepdims=True, initial=math.ulp(0.0))
        weighted = np.multiply(weighted, (w / largest).swapaxes(-1, -2), order="C")
    return weighted @ q


def _moments_of_tensors(q: Any, w: Any) -> Any:
    """Autocast and GPUs would lower the precision of a matrix product."""
    xp, weighted = tensors.namespace(q), q
    if w is not None:
        largest = xp.max(w, axis=-2, keepdims=True)
        weighted = q * (w / xp.where(largest == 0, xp.ones_like(largest), largest))
    return xp.sum(weighted[..., :, None] * q[..., None, :], axis=-3)


def _gather_axes(vectors: Any, axes: Shape) -> Any:
    """Merge the given batch axes of an array of vectors into one, which becomes the last."""
    if axes == (vectors.ndim - 2,):
        return vectors
    xp, (*shape, width) = tensors.namespace(vectors), vectors.shape
    kept = [size for i, size in enumerate(shape) if i not in axes]
    moved = xp.moveaxis(vectors, axes, tuple(range(len(kept), len(shape))))
    return xp.reshape(moved, (*kept, math.prod([shape[i] for i in axes]), width))


def _read_axes(axis: Any, ndim: int) -> Shape:
    if axis is None:
        return tuple(range(ndim))
    given = (
        [axis] if isinstance(axis, int) else axis if type(axis) is tuple else np.atleast_1d(axis)
    )
    axes = [
        operator.index(i) % ndim for i in given if hasattr(i, "__index__") and -ndim <= i < ndim
    ]
    if len(set(axes)) != len(given):
        raise RotationError(f"Expected distinct axes of a batch with {ndim} axes, got {axis!r}.")
    return tuple(axes)


def _read_weights(weights: ArrayLike, shape: Shape, axes: Shape) -> Any:
    w = _VALIDATE_WEIGHT.array(read(weights, (), "the weights", IF_ANGLE))
    xp, given = tensors.namespace(w), tuple(w.shape)
    if given == shape:
        return w
    if len(axes) == 1 and given == (shape[axes[0]],):
        w = xp.reshape(w, given + (1,) * (len(shape) - axes[0] - 1))
    if w.ndim > len(shape) or any(
        a not in (1, b) for a, b in zip(w.shape[::-1], shape[::-1], strict=False)
    ):
        raise InvalidAttitudeError(
            f"Expected weights that broadcast to the batch's shape {shape}, or one for each "
            f"index along the axis, got shape {given}."
        )
    return xp.broadcast_to(w, shape)
