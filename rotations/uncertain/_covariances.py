"""Covariance matrices: check them, change their frame, invert them, and draw from them."""

from typing import Any, cast

import numpy as np

from rotations._compiler import Kernel, Symbols, array
from rotations._math.matrix import congruence
from rotations._math.validation import finite_result
from rotations._object.container import as_float64
from rotations._support import tensors
from rotations._support.caching import cached
from rotations._support.faults import Failure, Fault, ignore_float_errors, not_finite, raise_for
from rotations._support.shapes import as_data
from rotations._support.types import Array
from rotations.errors import InvalidAttitudeError, SingularityError

# A matrix may have been rounded. So each variance may be off by this share of itself, as for four
# printed digits. It may also be off by a share of the largest one: that of float32 among the three
# axes of an angle or a position, and else that of float64, because the units may differ.
_OWN_ROUNDING, _AXES_ROUNDING, _OTHER_ROUNDING = 2e-3, 1e-7, 1e-12
# With all variances scaled to 1, an eigenvalue below this is a rounding error.
_NO_EIGENVALUE = 1e-13

_ASYMMETRIC = Fault(
    InvalidAttitudeError,
    "The covariance is not symmetric",
    "Check the order of its entries. If a filter has let it drift, average it with its transpose",
)
_NEGATIVE = Fault(
    InvalidAttitudeError,
    "The covariance is not positive semi-definite: some direction has a negative variance",
    "Check that no correlation is beyond 1. Drop a message in which -1 stands for no estimate",
)
_SINGULAR = Fault(
    SingularityError,
    "The covariance is singular: some direction has no error at all, so it has no inverse",
    "Give that direction a small variance",
)


@ignore_float_errors
def validated(given: Any, *, has_axes: bool) -> Any:
    """A symmetric copy of a caller's matrices. One that is slightly indefinite is repaired."""
    values = as_float64(given)
    is_finite = np.asarray(np.isfinite(values).all(axis=(-2, -1)))
    values = np.where(is_finite[..., None, None], values, 0.0)
    variances = np.abs(np.diagonal(values, 0, -2, -1))
    slack = _OWN_ROUNDING * variances + _OTHER_ROUNDING * variances.max(-1, keepdims=True)
    if has_axes:
        axes = variances.reshape(*variances.shape[:-1], variances.shape[-1] // 3, 3)
        slack += _AXES_ROUNDING * axes.max(-1).repeat(3, -1)
    scale = _outer_root(slack + np.finfo(float).tiny)
    scaled = np.clip(values / scale, -1 / _OTHER_ROUNDING, 1 / _OTHER_ROUNDING)
    eigenvalues, vectors = np.linalg.eigh(symmetric(scaled))
    raise_for(
        Failure(not_finite("the covariance"), ~is_finite),
        Failure(_ASYMMETRIC, (np.abs(scaled - scaled.swapaxes(-1, -2)) > 1).any(axis=(-2, -1))),
        Failure(_NEGATIVE, eigenvalues[..., 0] < -1),
    )
    excess = eigenvalues * (eigenvalues < -_NO_EIGENVALUE / _OWN_ROUNDING)
    repair = vectors * excess[..., None, :] @ vectors.swapaxes(-1, -2) * scale
    own, repair = tensors.to_common_type([given if tensors.is_tensor(given) else values, repair])
    return symmetric(own - repair)


def _outer_root(variances: Array) -> Array:
    root = np.sqrt(variances)
    return np.asarray(root[..., None] * root[..., None, :])


def transposed(matrices: Any) -> Any:
    """The last two axes swapped, for arrays and tensors."""
    return tensors.namespace(matrices).moveaxis(matrices, -1, -2)


def symmetric(matrices: Any) -> Any:
    """The mean of the matrices and their transposes."""
    return 0.5 * matrices + 0.5 * transposed(matrices)


def transformed(jacobian: Any, covariance: Any) -> Array:
    """J P Jᵀ."""
    shapes = tuple(jacobian.shape[-2:]), tuple(covariance.shape[-2:])
    return _transformer(*shapes).array(*map(as_data, (jacobian, covariance), shapes))


@cached
def _transformer(*shapes: tuple[int, ...]) -> Kernel:
    return Kernel(lambda j, p: finite_result(congruence(j, p), covariance=None), *shapes)


def rotated(rotation: Any, covariance: Any) -> Array:
    """The covariance of an attitude or a pose in other axes."""
    shape = tuple(covariance.shape[-2:])
    return _rotator(shape[0]).array(as_data(rotation, (3, 3)), as_data(covariance, shape))


@cached
def _rotator(size: int) -> Kernel:
    def formula(rotation: Symbols, covariance: Symbols) -> Symbols:
        blocks = array(np.zeros((size, size)))
        blocks[:3, :3] = blocks[-3:, -3:] = rotation
        return finite_result(congruence(blocks, covariance), covariance=None)

    return Kernel(formula, (3, 3), (size, size))


def swapped_halves(covariance: Any) -> Array:
    """From one order of a pose's six numbers to the other."""
    return cast(Array, tensors.namespace(covariance).roll(covariance, (3, 3), (-2, -1)))


def _correlations(covariance: Any) -> tuple[Array, Array]:
    """The matrices with all variances scaled to 1, so that no unit counts; and their roots."""
    values = as_float64(covariance)
    variances = np.diagonal(values, 0, -2, -1).clip(0)
    return values / _outer_root(np.where(variances > 0, variances, np.inf)), np.sqrt(variances)


@ignore_float_errors
def solve(covariance: Any, right: Any) -> Any:
    """P⁻¹ times matrices, or the error of the elements whose P is singular."""
    least = np.linalg.eigvalsh(_correlations(covariance)[0])[..., 0]
    shape = np.broadcast_shapes(least.shape, tuple(right.shape[:-2]))
    raise_for(Failure(_SINGULAR, np.broadcast_to(least <= _NO_EIGENVALUE, shape)))
    xp = tensors.namespace(covariance, right)
    both = (
        xp.broadcast_to(x, shape + tuple(x.shape[-2:]))
        for x in tensors.to_common_type([covariance, right])
    )
    return xp.linalg.solve(*both)


@ignore_float_errors
def draw(covariance: Any, count: int, generator: Any) -> Array:
    """Normal errors of shape ``(count, ..., n)``. The covariance may be singular."""
    correlations, deviations = _correlations(covariance)
    eigenvalues, vectors = np.linalg.eigh(correlations)
    roots = np.sqrt(eigenvalues * (eigenvalues > _NO_EIGENVALUE))
    normal = generator.standard_normal((count, *roots.shape)) * roots
    return np.asarray(np.einsum("...ij,...j->...i", vectors, normal) * deviations)
