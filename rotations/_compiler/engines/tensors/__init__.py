"""The tensor engine: a program as array API calls, which the framework differentiates and fuses."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from rotations._compiler.engines.tensors.source import PRIMITIVES, source
from rotations._compiler.tracing.nodes import EngineOptions
from rotations._compiler.tracing.program import (
    define_function,
    error_from_report,
    failure_reporter,
    trace_formula,
)
from rotations._support import tensors
from rotations._support.caching import Owner, cached
from rotations._support.faults import ignore_float_errors
from rotations._support.frameworks import Framework
from rotations._support.shapes import batch_shape, broadcast_shape
from rotations._support.types import Shape


class _Given(NamedTuple):
    """What the operands were before they got one common type."""

    are_tuples: tuple[bool, ...]
    epsilon: float


class TensorProgram(Owner):
    """A formula for operands of which at least one is a tensor."""

    def __init__(self, formula: Callable[..., Any], element_shapes: Sequence[Shape]) -> None:
        super().__init__()
        self.formula, self.element_shapes = formula, element_shapes

    @ignore_float_errors
    def run(self, operands: Sequence[Any]) -> Any:
        """Compute the result. Where no error can be raised, as under `jit`, offenders are NaN."""
        arrays = tensors.to_common_type(operands)
        framework = tensors.framework_of(arrays[0])
        # Half precision is always converted, so without a conversion no operand has it.
        is_converted = any(a is not b for a, b in zip(arrays, operands, strict=True))
        given = _Given(
            tuple([isinstance(operand, tuple) for operand in operands]),
            tensors.coarsest_epsilon(operands) if is_converted else 0.0,
        )
        if framework.is_staging(arrays):
            return _staged_function(self, framework, given)(*arrays)
        return _Call(self, framework, given, arrays).result(*arrays)


@cached
def _staged_function(program: TensorProgram, framework: Any, given: _Given) -> Callable[..., Any]:
    """The function for values that are not known yet, as under `jax.jit`.

    A choice at each rare branch would be slow. So it first collects the conditions of all the
    branches, and then chooses once: the program without its branches, or the whole program.
    """

    def function(*arrays: Any) -> Any:
        call = _Call(program, framework, given, arrays)
        conditions: list[Any] = []
        result = call.result(*arrays, may_hold=conditions.append)
        usual = partial(call.result, may_hold=lambda _: False)
        return framework.choose(conditions, call.result, usual, arrays) if conditions else result

    return cast(Callable[..., Any], framework.stage(function))


class _Call:
    """A program on operands of known batch shapes."""

    def __init__(
        self, program: TensorProgram, framework: Framework, given: _Given, arrays: Any
    ) -> None:
        self._program, self._framework, self._given = program, framework, given
        operands = zip(given.are_tuples, arrays, program.element_shapes, strict=True)
        self._shapes = [
            () if is_tuple else batch_shape(x, shape) for is_tuple, x, shape in operands
        ]
        self._shape = broadcast_shape(*self._shapes)

    def result(self, *arrays: Any, may_hold: Callable[[Any], bool | None] | None = None) -> Any:
        """Compute and check the result. `may_hold` tells whether a condition needs its branch."""
        framework, like = self._framework, arrays[0]
        may_hold = may_hold or self._may_hold
        result, checks, element_shape, _ = self._evaluate(arrays, may_hold, "result")
        passed = reduce(operator.and_, checks) if checks else None
        if passed is not None and 0 not in self._shape and may_hold(~passed):
            has_failed = framework.any(~passed)
            if has_failed:
                report, _, _, faults = self._evaluate(arrays, may_hold, "report")
                raise error_from_report(faults, framework.to_numpy(report))
            if has_failed is None:
                nan = framework.constant(math.nan, like.dtype, like)
                result = framework.xp.where(passed[..., None], result, nan)
        is_flat = len(element_shape) == 1
        return result if is_flat else framework.xp.reshape(result, self._shape + element_shape)

    def _may_hold(self, condition: Any) -> bool:
        """On a CPU, look at the values. On another device, take the branch without looking.

        Each look would wait for that device. So there, a call reads only once, for its checks.
        """
        framework = self._framework
        return not framework.is_on_cpu(condition) or framework.any(condition) is not False

    def _evaluate(
        self, arrays: Sequence[Any], may_hold: Any, output: Literal["result", "report"]
    ) -> Any:
        framework, shape, like = self._framework, self._shape, arrays[0]
        components = []
        for x, batch, element in zip(
            arrays, self._shapes, self._program.element_shapes, strict=True
        ):
            flat = x if len(element) == 1 else framework.xp.reshape(x, (*batch, math.prod(element)))
            components.append(framework.components(flat))
        precision = "float64" if like.dtype == framework.xp.float64 else "float32"
        function = _generated_function(self._program, precision, self._given.epsilon, output)
        outputs, *rest = function(framework, may_hold, like, *components)
        return framework.stack(outputs, shape), *rest


@cached
def _generated_function(
    program: TensorProgram,
    precision: str,
    input_epsilon: float,
    output: Literal["result", "report"],
) -> Callable[..., Any]:
    """The code that computes the formula's result, or the report of its failed checks."""
    faults, reporter = failure_reporter(program.formula)
    formula = reporter if output == "report" else program.formula
    epsilon = float(np.finfo(precision).eps)
    options = EngineOptions(PRIMITIVES, epsilon, differentiable=True, input_epsilon=input_epsilon)
    code = source(trace_formula(formula, program.element_shapes, options))
    return define_function(code, {"inf": math.inf, "nan": math.nan, "faults": faults})
