"""Send a batch to the engine that suits it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rotations._engines import compiled, settings, small_batches
from rotations._engines.blocked import BlockedFormula
from rotations._engines.diagnosis import Diagnosis
from rotations._engines.program import Formula
from rotations._engines.promotion import Promotion
from rotations._reading.numbers import as_array, broadcast_shape
from rotations._types import Array, Data, Shape

# Below this many elements, running each on floats beats the overhead of NumPy's calls.
_FEW = 12


class BatchRunner:
    """One formula's batches. `entry` is the cell from which its kernel takes what runs them."""

    def __init__(
        self,
        formula: Formula,
        inputs: Sequence[Shape],
        output: Shape,
        run_one: Callable[..., tuple[float, ...]],
        entry: list[Callable[..., Array]],
    ) -> None:
        self._formula, self._inputs, self._output = formula, inputs, output
        self._run_one, self._entry = run_one, entry
        self._numpy = BlockedFormula(formula, inputs)
        self._promotion = Promotion(formula, inputs)

    def run(self, *operands: Data) -> Array:
        """The result for operands of which at least one is a batch."""
        shapes = [
            operand.shape[: operand.ndim - len(item)]
            for operand, item in zip(operands, self._inputs, strict=True)
            if not isinstance(operand, tuple)
        ]
        shape = shapes[0] if len(set(shapes)) == 1 else broadcast_shape(*shapes)
        count = math.prod(shape)
        result = None
        if count >= settings.LANES and (loop := self._promotion.loop_for(count, self._numpy.size)):
            result = self._run_compiled(loop, operands, shape)
        elif count < _FEW:
            result = self._run_each(operands, shape)
        # NumPy has the last word: it takes any angle, and an error of its marks every element.
        return self.run_on_numpy(operands, shape) if result is None else result

    def run_on_numpy(self, operands: Sequence[Data], shape: Shape) -> Array:
        """The result for a batch of `shape`, or the error of the checks that fail."""
        out = np.empty(shape + self._output)
        if self._numpy.run(operands, shape, out):
            return out
        raise self._diagnosis.error(operands, shape)

    def _run_compiled(
        self, loop: Callable[..., bool], operands: Sequence[Data], shape: Shape
    ) -> Array | None:
        if self._entry[0] == self.run:
            self._entry[0] = small_batches.build(loop, self._inputs, self._output, self.run)
        out = np.empty(shape + self._output)
        return out if compiled.run(loop, operands, self._inputs, shape, out) else None

    def _run_each(self, operands: Sequence[Data], shape: Shape) -> Array | None:
        count = math.prod(shape)
        columns: list[Any] = []
        for operand, item in zip(operands, self._inputs, strict=True):
            if isinstance(operand, tuple):
                columns.append([operand] * count)
                continue
            array = as_array(operand, item)
            if array.shape != shape + item:
                array = np.broadcast_to(array, shape + item)
            columns.append(map(tuple, array.reshape(count, math.prod(item)).tolist()))
        try:
            results = list(map(self._run_one, *columns))
        except ValueError:
            return None
        return np.array(results, dtype=np.float64).reshape(shape + self._output)

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self._formula, self._inputs)
