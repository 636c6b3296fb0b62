"""The mean of quaternions."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rotations._engines.kernel import Kernel
from rotations._faults import Fault, Finding, not_finite, quietly, raise_for
from rotations._formulas.mean import from_moments
from rotations._reading.numbers import as_array, as_data, read
from rotations._types import Array, Shape
from rotations.errors import InvalidAttitudeError, RotationError

_FROM_MOMENTS = Kernel(from_moments, [(4, 4)], (4,))

NEGATIVE_WEIGHT = Fault(
    InvalidAttitudeError, "A weight is negative: {amount}", "Give weights of zero or more"
)


@quietly
def mean(quaternions: Array, weights: ArrayLike | None, axis: int | Shape | None) -> Array:
    """The unit quaternions, of either sign, that minimise Σ w ‖R − Rᵢ‖² over the batch axes."""
    shape = quaternions.shape[:-1]
    axes = _read_axes(axis, len(shape))
    kept = [i for i in range(len(shape)) if i not in axes]
    count = math.prod(shape[i] for i in axes)
    if count == 0:
        raise RotationError("There is no attitude to average. Give at least one.")
    grouped = (*(shape[i] for i in kept), count)
    q = quaternions.transpose(*kept, *axes, len(shape)).reshape(*grouped, 4)

    weighted = q
    if weights is not None:
        w = _read_weights(weights, shape, axes).transpose(*kept, *axes).reshape(grouped)
        largest = w.max(axis=-1, keepdims=True)
        weighted = q * (w / np.where(largest == 0, 1, largest))[..., None]

    result: Array = _FROM_MOMENTS.array(as_data(np.swapaxes(weighted, -1, -2) @ q, (4, 4)))
    return result


def _read_axes(axis: Any, ndim: int) -> list[int]:
    if axis is None:
        return list(range(ndim))
    given = np.atleast_1d(axis).tolist()
    axes = [i % ndim for i in given if isinstance(i, int) and -ndim <= i < ndim]
    if len(set(axes)) != len(given):
        raise RotationError(f"Expected distinct axes of a batch with {ndim} axes, got {axis!r}.")
    return axes


def _read_weights(weights: ArrayLike, shape: Shape, axes: list[int]) -> Array:
    w = as_array(read(weights, (), "the weights"), ())
    raise_for(
        Finding(not_finite("the weights"), ~np.isfinite(w)), Finding(NEGATIVE_WEIGHT, w < 0, w)
    )
    if len(axes) == 1 and w.shape == (shape[axes[0]],):
        w = w.reshape(-1, *[1] * (len(shape) - axes[0] - 1))
    try:
        return np.broadcast_to(w, shape)
    except ValueError:
        raise InvalidAttitudeError(
            f"Expected weights that broadcast to the batch's shape {shape}, or one for each "
            f"place along the axis, got shape {w.shape}."
        ) from None
