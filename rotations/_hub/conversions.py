"""Kernels from one representation to another. `unit` is that of the angles in a plain array."""

import math
from functools import partial, reduce
from typing import Any

import numpy as np

from rotations._compiler import Symbols, array, minimum, remember
from rotations._hub.array_formats import MATRIX, euler_representation
from rotations._hub.on_arrays import AnyKernel, StagedKernel, make_kernel
from rotations._hub.representation import GIVEN_MARGIN, LENIENT, Representation, Strictness
from rotations._hub.singular_sets import margins_on_arrays, traced_margin
from rotations._inputs import RADIANS
from rotations._math import euler
from rotations._math.quaternion import QUATERNION_OF_MATRIX
from rotations._math.validation import from_radians, require_finite, to_radians
from rotations._support.caching import cached
from rotations._support.types import Data, Frame


@cached
def validating_converter(
    source: Representation,
    target: Representation,
    strictness: Strictness = LENIENT,
    unit: str = RADIANS,
) -> AnyKernel:
    """Check a caller's array, and convert it in the same pass."""

    def formula(given: Symbols) -> Symbols:
        return target.convert_from(source, source.validate(to_radians(given, unit)), strictness)

    return make_kernel(formula, source, result=target, strictness=strictness)


@cached
def converter(
    source: Representation,
    target: Representation,
    strictness: Strictness = LENIENT,
    unit: str = RADIANS,
) -> AnyKernel:
    """Convert coordinates that are known to be valid."""

    def formula(coordinates: Symbols) -> Symbols:
        return from_radians(target.convert_from(source, coordinates, strictness), unit)

    return make_kernel(formula, source, result=target, strictness=strictness)


@cached
def converter_with_margin(source: Representation, target: Representation) -> AnyKernel:
    """Like `converter`. A second operand is the margin in radians around the singular sets."""
    formula = partial(target.convert_from, source)
    return make_kernel(formula, source, (), result=target, strictness=GIVEN_MARGIN)


@cached
def from_davenport(
    target: Representation, count: int, frame: Frame, strictness: Strictness, unit: str
) -> AnyKernel:
    """Convert `count` axes, which are fixed in `frame`, and their angles."""
    order = slice(None, None, 1 if frame == "body" else -1)

    def formula(axes: Symbols, angles: Symbols) -> Symbols:
        angles = to_radians(require_finite(angles, "the angles"), unit)
        q = euler.davenport_to_quaternion(euler.validate_axes(axes)[order], angles[order])
        return target.from_quaternion(q, strictness)

    return make_kernel(formula, (count, 3), (count,), result=target, strictness=strictness)


@cached
def as_davenport(
    source: Representation, frame: Frame, strictness: Strictness, unit: str
) -> AnyKernel:
    """Convert coordinates to the angles about three axes, which are fixed in `frame`."""
    order = slice(None, None, -1 if frame == "body" else 1)
    proper_euler = euler_representation("xyx", frame)

    def formula(a: Symbols, axes: Symbols) -> Symbols:
        axes = euler.validate_axes(axes)[order]
        q, sign, offset = euler.davenport_as_proper(axes, source.to_quaternion(a))
        first, middle, last = proper_euler.from_quaternion(q, strictness)
        return from_radians(array([first, sign * (middle - offset), last]), unit)

    return make_kernel(formula, source, (3, 3))


@cached
def least_margin(source: Representation, target: Representation) -> AnyKernel:
    """The angle in radians from attitudes in `source` to the nearest singular set of `target`."""

    def formula(a: Symbols) -> Symbols:
        # Use the matrix alone, so that the result equals ``singularity.margin(a.as_matrix())``.
        rotation = remember(QUATERNION_OF_MATRIX, source.to_matrix(a), None)
        angles = [traced_margin(singular, rotation) for singular in target.singularities]
        return minimum(*angles) if angles else array(math.inf)

    def on_arrays(data: Data) -> Any:
        matrices = converter(source, MATRIX).array(data)
        angles = (margins_on_arrays(singular, matrices) for singular in target.singularities)
        return np.asarray(reduce(np.minimum, angles, np.full(matrices.shape[:-2], np.inf)))

    if target.array_maps:
        return StagedKernel(target.array_maps.class_name, on_arrays, source.element_shape)
    return make_kernel(formula, source)
