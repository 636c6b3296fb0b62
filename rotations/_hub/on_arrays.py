"""Hooks that are not formulas run on arrays, before and after a kernel that works on matrices."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from rotations._compiler import Kernel
from rotations._hub.representation import GIVEN_MARGIN, LENIENT, STRICT, Representation, Strictness
from rotations._math.limits import STRICT_MARGIN
from rotations._support.faults import add_later_failures, broadcast_mask
from rotations._support.shapes import (
    BLOCK_SIZE,
    all_on_numpy,
    as_array,
    batch_shape,
    blocks,
    broadcast_shape,
)
from rotations._support.types import Array, Data, Shape
from rotations.errors import RotationError


class StagedKernel:
    """Several steps on arrays that behave as one `Kernel`.

    An error has one mask for all the steps. A large batch runs in blocks, which keeps the
    temporary arrays of a user's hooks small.
    """

    def __init__(self, class_name: str, steps: Callable[..., Any], *element_shapes: Shape) -> None:
        self._class_name, self._steps, self._element_shapes = class_name, steps, element_shapes

    def run(self, *operands: Data) -> Any:
        """As `Kernel.run`."""
        result = self.array(*operands)
        return tuple(result.ravel().tolist()) if set(map(type, operands)) == {tuple} else result

    def array(self, *operands: Data) -> Array:
        """As `Kernel.array`."""
        if not all_on_numpy(operands):
            raise TypeError(
                f"{self._class_name} runs a hook on NumPy arrays, so it takes no tensors and "
                "cannot be traced. Decorate all its hooks and margins with @formula."
            )
        pairs = list(zip(operands, self._element_shapes, strict=True))
        shapes = {batch_shape(x, element) for x, element in pairs if not isinstance(x, tuple)}
        shape = broadcast_shape(*sorted(shapes, key=len))
        if len(shapes) == 1 and math.prod(shape) > BLOCK_SIZE:
            try:
                return self._run_in_blocks(operands, shape)
            except RotationError:
                pass  # Its mask covers only one block. The run below finds the whole mask.
        try:
            return cast(Array, self._steps(*operands)[()])
        except RotationError as error:
            full = [np.broadcast_to(as_array(x, element), shape + element) for x, element in pairs]
            raise add_later_failures(
                broadcast_mask(error, shape), lambda keep: self.array(*(x[keep] for x in full))
            ) from None

    def _run_in_blocks(self, operands: Sequence[Data], shape: Shape) -> Array:
        out = None
        for block in blocks(shape, BLOCK_SIZE):
            part = self._steps(*(x if isinstance(x, tuple) else x[block.key] for x in operands))
            if out is None:
                out = np.empty(shape + part.shape[len(block.shape) :])
            out[block.key] = part
        return cast(Array, out)


AnyKernel: TypeAlias = Kernel | StagedKernel


def make_kernel(
    formula: Callable[..., Any],
    *operands: Representation | Shape,
    result: Representation | None = None,
    strictness: Strictness = LENIENT,
) -> AnyKernel:
    """Bind a formula to its operands, and run any hooks on arrays before and after it.

    Args:
        formula: A function of the operands.
        operands: For an attitude, its representation. For plain numbers, their element shape.
        result: The representation of the result, if that is an attitude.
        strictness: What the formula itself asks of `result`.
    """
    shapes = [x.element_shape if isinstance(x, Representation) else x for x in operands]
    before = [x.array_maps if isinstance(x, Representation) else None for x in operands]
    after = result.array_maps if result else None
    kernel = Kernel(
        formula, *((3, 3) if maps else x for maps, x in zip(before, shapes, strict=True))
    )
    first_array_maps = next(filter(None, (*before, after)), None)
    if first_array_maps is None:
        return kernel

    def steps(*data: Any) -> Any:
        pairs = zip(before, data, strict=True)
        values = kernel.array(*(maps.to_matrices(x) if maps else x for maps, x in pairs))
        if after is None:
            return values
        if strictness == GIVEN_MARGIN:
            return after.from_matrices(values, np.max(data[-1]))
        return after.from_matrices(values, STRICT_MARGIN if strictness == STRICT else None)

    return StagedKernel(first_array_maps.class_name, steps, *shapes)
