"""Kernels from one representation to another. `unit` is that of the angles in a plain array."""

import math
from functools import partial, reduce
from typing import Any

import numpy as np

from rotations._compiler import Symbols, array, minimum, remember
from rotations._hub.common import MATRIX
from rotations._hub.on_arrays import AnyKernel, StagedKernel, make_kernel
from rotations._hub.representation import GIVEN_MARGIN, LENIENT, Representation, Strictness
from rotations._hub.singular_sets import margins_on_arrays, traced_margin
from rotations._inputs import RADIANS
from rotations._math.quaternion import QUATERNION_OF_MATRIX
from rotations._math.validation import from_radians, to_radians
from rotations._support.caching import cached
from rotations._support.types import Data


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
