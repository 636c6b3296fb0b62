"""Kernels between angular velocity and the rate of a class's coordinates."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rotations._compiler import Kernel, Symbols, all_finite, array, explain, require
from rotations._hub.class_representation import ClassRepresentation
from rotations._hub.hooks import RATE_MATRIX, Hook, Hooks, not_finite_hook
from rotations._hub.on_arrays import AnyKernel, StagedKernel, make_kernel
from rotations._hub.singular_sets import margins_on_arrays, rate_fault, require_margin
from rotations._hub.trials import trial_matrices
from rotations._math import quaternion
from rotations._math.limits import STRICT_MARGIN, strict_margin
from rotations._math.validation import finite_result
from rotations._support.caching import cached
from rotations._support.faults import Failure, raise_for
from rotations._support.shapes import as_data
from rotations._support.types import Array, Data, Frame, Shape

# A central difference over this many seconds has an error near 1e-9, and a wrong rate one near 1.
_TRIAL_STEP, _TRIAL_TOLERANCE = 1e-6, 1e-5


@cached
def has_rate(representation: ClassRepresentation) -> bool:
    """Whether the class has a rate matrix that belongs to its maps."""
    hooks = representation.hooks
    if hooks.rate_matrix is None:
        return representation.maps.rate_matrix is not None
    return not hooks.rate_may_be_stale or _rate_fits_maps(hooks.rate_matrix, hooks)


@cached
def rate_matrix(representation: ClassRepresentation) -> AnyKernel:
    """The matrix that takes the body Ω to the rate of the flattened coordinates."""
    _require_rate(representation)
    shape = representation.element_shape
    if representation.maps.rate_matrix:
        return Kernel(partial(checked_matrix, representation), shape)
    return StagedKernel(representation.class_name, partial(_on_arrays, representation), shape)


@cached
def rate(representation: ClassRepresentation, frame: Frame) -> AnyKernel:
    """d(coordinates)/dt, from the coordinates and the angular velocity in `frame`."""
    _require_rate(representation)
    shape = representation.element_shape

    def from_matrix(a: Symbols, matrix: Symbols, omega: Symbols) -> Symbols:
        body = omega @ representation.to_matrix(a) if frame == "inertial" else omega
        return finite_result(matrix @ body, omega=omega).reshape(shape)

    def formula(a: Symbols, omega: Symbols) -> Symbols:
        return from_matrix(a, checked_matrix(representation, a, explain), omega)

    if representation.maps.rate_matrix:
        return Kernel(formula, shape, (3,))
    return _with_array_hook(representation, from_matrix, np.asarray, (math.prod(shape), 3), (3,))


@cached
def angular_velocity(representation: ClassRepresentation, frame: Frame) -> AnyKernel:
    """The angular velocity in `frame` whose rate of the coordinates is nearest to a given one."""
    _require_rate(representation)
    shape, maps = representation.element_shape, representation.maps

    def in_frame(a: Symbols, body: Symbols, rate: Symbols) -> Symbols:
        omega = representation.to_matrix(a) @ body if frame == "inertial" else body
        return finite_result(omega, rate=rate)

    def formula(a: Symbols, rate: Symbols) -> Symbols:
        if maps.angular_velocity:
            return in_frame(a, maps.angular_velocity(a, rate), rate)
        matrix = checked_matrix(representation, a, explain)
        return in_frame(a, _least_squares(matrix, rate.ravel()), rate)

    def from_inverse(a: Symbols, inverse: Symbols, rate: Symbols) -> Symbols:
        return in_frame(a, inverse @ rate.ravel(), rate)

    if maps.rate_matrix:
        return Kernel(formula, shape, shape)
    inverse_shape = 3, math.prod(shape)
    return _with_array_hook(representation, from_inverse, np.linalg.pinv, inverse_shape, shape)


def checked_matrix(
    representation: ClassRepresentation, coordinates: Symbols, check: Callable[..., None] = require
) -> Symbols:
    """The rate matrix of a class whose hook is a formula, refused where the rate is unbounded."""
    assert representation.maps.rate_matrix is not None
    for singular in representation.singularities:
        if not singular.bounded_rate:
            rotation = quaternion.to_matrix(representation.to_quaternion(coordinates))
            require_margin(singular, rotation, strict_margin(), rate_fault(singular))
    matrix = representation.maps.rate_matrix(coordinates)
    check(all_finite(matrix), not_finite_hook(f"{representation.class_name}.{RATE_MATRIX}"))
    return matrix


def _require_rate(representation: ClassRepresentation) -> None:
    if not has_rate(representation):
        raise NotImplementedError(
            f"{representation.class_name} has no rates: define the static method "
            f"{RATE_MATRIX}(coordinates) beside its two maps. propagate and integrate work "
            "without it."
        )


def _rate_fits_maps(rate_hook: Hook, hooks: Hooks) -> bool:
    """Whether the rate for each body axis Ω moves the class's matrix by R [Ω]×."""
    rotations = trial_matrices()
    try:
        coordinates = hooks.from_matrix.call(rotations)
        rates = np.moveaxis(rate_hook.call(coordinates), -1, 0).reshape(3, *coordinates.shape)
        later, earlier = (
            hooks.to_matrix.call(coordinates + h * rates) for h in (_TRIAL_STEP, -_TRIAL_STEP)
        )
    except ValueError:  # The parent's hook cannot even read the new coordinates.
        return False
    expected = np.cross(rotations, np.eye(3)[:, None, None, :])
    return bool(np.abs((later - earlier) / (2 * _TRIAL_STEP) - expected).max() < _TRIAL_TOLERANCE)


def _least_squares(matrix: Symbols, target: Symbols) -> Symbols:
    """Solve by modified Gram–Schmidt, which does not square the condition number."""
    columns, projections = [*matrix.T, target], array(np.zeros((3, 4)))
    for i in range(3):
        for j in range(i + 1, 4):
            projections[i, j] = (columns[i] @ columns[j]) / (columns[i] @ columns[i])
            columns[j] = columns[j] - projections[i, j] * columns[i]
    solution = array(np.zeros(3))
    for i in reversed(range(3)):
        solution[i] = projections[i, -1] - projections[i, :-1] @ solution
    return solution


def _with_array_hook(
    representation: ClassRepresentation,
    formula: Callable[..., Symbols],
    prepare: Callable[..., Any],
    prepared_shape: Shape,
    operand_shape: Shape,
) -> StagedKernel:
    """Run ``formula(coordinates, prepare(rate matrix), operand)``, with the hook on arrays."""
    kernel = make_kernel(formula, representation, prepared_shape, operand_shape)

    def steps(data: Data, operand: Data) -> Any:
        prepared = prepare(_on_arrays(representation, data))
        return kernel.array(data, as_data(prepared, prepared_shape), operand)

    return StagedKernel(
        representation.class_name, steps, representation.element_shape, operand_shape
    )


def _on_arrays(representation: ClassRepresentation, data: Data) -> Array:
    """The rate matrices of a hook that is not a formula, refused where they are unbounded."""
    assert representation.hooks.rate_matrix is not None
    if unbounded := [s for s in representation.singularities if not s.bounded_rate]:
        rotations = representation.matrices.array(data)
        margins = ((s, margins_on_arrays(s, rotations)) for s in unbounded)
        raise_for(*(Failure(rate_fault(s), m <= STRICT_MARGIN, m) for s, m in margins))
    return representation.hooks.rate_matrix.call_finite(data)
