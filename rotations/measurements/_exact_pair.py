"""Wahba's problem where one pair has infinite weight.

First we fit that pair exactly. Then we find the turn about it that best fits the other pairs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rotations._compiler import Kernel, Symbols, atan2, join, require, where
from rotations._hub.common import QUATERNION
from rotations._math import arcs, basis, cross, exponential, norm, outer, quaternion
from rotations._math.limits import by_precision
from rotations._math.validation import finite_result
from rotations._support import tensors
from rotations._support.faults import Fault, add_later_failures, ignore_float_errors
from rotations._support.shapes import as_array, as_data
from rotations.errors import InvalidAttitudeError, RotationError, UnobservableError
from rotations.measurements import _wahba as wahba
from rotations.measurements._pairs import Pairs, read_sets

# At least this fraction of the other pairs' weight must act about the exact direction. The values
# are for float64 and float32.
_LEAST_SHARE = 1e-14, 1e-6

_SEVERAL = Fault(
    InvalidAttitudeError,
    "{amount} pairs have an infinite weight",
    "Give that weight to at most one pair",
)
_NO_TURN = Fault(
    UnobservableError,
    "The other vectors are collinear with the exact one, or cancel: the turn about it is unknown",
    "Pass another direction, with a positive weight",
)


class _Fit(NamedTuple):
    """A rotation that takes the exact body direction to its inertial one. Kernels pass it flat."""

    quaternion: Symbols
    body: Symbols
    inertial: Symbols
    exact_pairs: Symbols  # 1, or 0 for a sample that has no exact pair

    @classmethod
    def unpack(cls, flat: Symbols) -> _Fit:
        w, x, y, z, *directions, exact_pairs = flat
        body, inertial = join(*directions).reshape(2, 3)
        return cls(join(w, x, y, z), body, inertial, exact_pairs)


# A sum holds two directions and a count. A fit holds a quaternion before these.
_QUATERNION_SIZE, _SUM_SHAPE, _FIT_SHAPE = 4, (7,), (11,)


def _exact_share(b: Symbols, r: Symbols, is_exact: Symbols) -> Symbols:
    return join(b, r, 1) * is_exact


def _first_fit(exact_sum: Symbols) -> Symbols:
    """The `_Fit` from the sum of `_exact_share`. A sample with no exact pair gets a placeholder."""
    directions, count = exact_sum[:-1].reshape(2, 3), exact_sum[-1]
    require(count <= 1.0, _SEVERAL, count)
    b, r = where(count == 1.0, directions, basis(0))
    return join(*_Fit(arcs.between(b, r), b, r, count))


def _turn_share(b: Symbols, r: Symbols, w: Symbols, flat_fit: Symbols) -> Symbols:
    """What a pair adds to the cosine and sine of the best turn, to its information, and to Σ w."""
    fit = _Fit.unpack(flat_fit)
    axis = fit.inertial
    seen, known = cross(axis, quaternion.to_matrix(fit.quaternion) @ b), cross(axis, r)
    return w * join(seen @ known, cross(seen, known) @ axis, seen @ seen, 1)


def _solution(flat_fit: Symbols, sums: Symbols) -> Symbols:
    """The quaternion, followed by the covariance. The only error is about the exact direction."""
    fit = _Fit.unpack(flat_fit)
    cosine, sine, information, weight = where(fit.exact_pairs == 1.0, sums, [1, 0, 1, 1])
    require(norm(join(cosine, sine)) > by_precision(*_LEAST_SHARE) * weight, _NO_TURN)
    q = quaternion.unit_product(
        exponential.about(fit.inertial, atan2(sine, cosine)), fit.quaternion
    )
    covariance = finite_result(outer(fit.body, fit.body) / information, weights=None)
    return join(quaternion.canonical(q), covariance)


_FIRST_FIT, _SOLUTION = Kernel(_first_fit, _SUM_SHAPE), Kernel(_solution, _FIT_SHAPE, (4,))
_TURN_SHARE = Kernel(_turn_share, (3,), (3,), (), _FIT_SHAPE)


def solve(sets: Pairs, usual: Callable[[Pairs], tuple[Any, Any, Any]]) -> tuple[Any, Any, Any]:
    """The quaternion, the other pairs' loss and the covariance.

    `usual` solves the other samples.
    """
    try:
        return _solve(sets, usual) if sets.size > 1 else usual(sets._replace(weights=(1.0,)))
    except RotationError as error:
        if tensors.is_tensor(sets.weights):
            raise
        raise add_later_failures(error, lambda keep: solve(sets.selected(keep), usual)) from None


@ignore_float_errors
def _solve(sets: Pairs, usual: Callable[[Pairs], tuple[Any, Any, Any]]) -> tuple[Any, Any, Any]:
    body, inertial, weights = sets.arrays()
    xp, is_exact = tensors.namespace(weights), weights == math.inf
    zeros, ones = xp.zeros_like(weights), xp.ones_like(weights)
    weights = xp.where(is_exact, zeros, weights)
    exact = read_sets(body, inertial, xp.where(is_exact, ones, zeros)).total(_exact_share)
    fit = _FIRST_FIT.array(as_data(exact, _SUM_SHAPE))
    sums = xp.sum(_TURN_SHARE.run(body, inertial, weights, fit[..., None, :]), axis=-2)
    found = _SOLUTION.array(as_data(fit, _FIT_SHAPE), as_data(sums, (4,)))
    q, covariance = (
        found[..., :_QUATERNION_SIZE],
        xp.reshape(found[..., _QUATERNION_SIZE:], (*sets.shape, 3, 3)),
    )

    has_exact = fit[..., -1:] == 1.0  # `exact_pairs` is the last field.
    if not isinstance(has_exact, np.ndarray) or not has_exact.all():
        # The samples that are already solved are replaced by a problem that cannot fail.
        placeholder = tensors.to_common_type(
            [np.eye(3)[[i % 3 for i in range(sets.size)]], weights]
        )[0]
        vectors = [xp.where(has_exact[..., None], placeholder, v) for v in (body, inertial)]
        usual_q, _, usual_covariance = usual(
            read_sets(vectors[0], vectors[1], xp.where(has_exact, ones, weights))
        )
        q = xp.where(has_exact, q, as_array(usual_q, (4,)))
        covariance = xp.where(has_exact[..., None], covariance, usual_covariance)
    attitude = as_data(q, (4,))
    loss = read_sets(body, inertial, weights).total(wahba.loss, QUATERNION, attitude)
    return attitude, loss, covariance
