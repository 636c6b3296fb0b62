"""A formula bound to the shapes of its operands, and the choice of the engine that runs it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from rotations._compiler.engines import compiled, floats, settings
from rotations._compiler.engines.numpy_engine import NumpyProgram
from rotations._compiler.engines.tensors import TensorProgram
from rotations._compiler.tracing.formula import trace_inline
from rotations._compiler.tracing.nodes import EngineOptions, is_recording
from rotations._compiler.tracing.program import (
    Program,
    error_from_report,
    failure_reporter,
    trace_formula,
)
from rotations._compiler.tracing.recording import MOST_OPERATIONS, record_call
from rotations._compiler.tracing.symbols import Symbols
from rotations._support import tensors
from rotations._support.caching import Owner, cached
from rotations._support.faults import Fault
from rotations._support.shapes import all_on_numpy, broadcast_shape
from rotations._support.types import Array, Data, Shape

# One call of NumPy takes about as long as one operation on this many floats.
_MOST_ON_FLOATS = 16


class Kernel(Owner):
    """Runs a formula on operands. Each is one element, as a tuple of floats, or a batch.

    `run(*operands)` returns a tuple if every operand is one, and else a new C-contiguous array.
    `array(*operands)` returns a single element as a new array too, or as a NumPy scalar.
    Both raise the typed error of a failed check, with a mask over the broadcast batch. If an
    operand is a tensor, both return a tensor. If an operand is symbols, both return symbols.

    The first line of this table that fits decides which engine runs a call:

    =====================================================  ==================================
    the operands                                           the engine
    =====================================================  ==================================
    are all single elements                                floats
    hold symbols                                           none: the formula joins that trace
    hold a tensor, or `torch.compile` is tracing           tensors
    are a batch, and the kernel has a compiled loop        compiled
    are a batch of up to `_MOST_ON_FLOATS` elements        floats, one element after another
    are a larger batch                                     NumPy
    =====================================================  ==================================

    The generated function for floats tests the first line itself, and `_run_batch` has the others.
    If a check fails on floats or in a compiled loop, NumPy runs the call, and makes the error.
    `compiled` decides when a kernel gets its loop. With the engine "numpy" no loop is used, and
    with the engine "compiled" it also takes the longest formulas for single elements.

    The code for each engine is generated at its first use, so a kernel costs nothing to define.
    If two threads need that code at once, both generate it, which does no harm.
    """

    is_eager = False

    def __init__(self, formula: Callable[..., Any], *element_shapes: Shape) -> None:
        super().__init__()
        self.formula, self.element_shapes = formula, element_shapes
        # These five are replaced by generated functions, which saves a Python call each time.
        self.run: Callable[..., Any] = partial(self._first_call, "run")
        self.array: Callable[..., Array] = partial(self._first_call, "array")
        self.run_batch: Callable[..., Any] = self._run_batch
        self.run_one_compiled: Callable[..., Any] = partial(self._one_compiled, "run_one")
        self.array_one_compiled: Callable[..., Any] = partial(self._one_compiled, "array_one")
        self._float_program: Program | None = None
        self._numpy_program: NumpyProgram | None = None
        self._compiled_loop: compiled.Loop | None = None
        self._tensor_program = TensorProgram(formula, element_shapes)
        self._seconds_uncompiled = 0.0

    def _run_batch(self, *operands: Any) -> Any:
        shape = self._batch_shape(operands)
        if shape is None:
            if any(isinstance(operand, Symbols) for operand in operands):
                formula = self.formula
                if is_recording():
                    formula = partial(record_call, formula, self._program().shape)
                return trace_inline(formula, self.element_shapes, operands)
            return self._tensor_program.run(operands)
        if tensors.is_enabled and tensors.is_compiling():  # It cannot trace the other engines.
            converted = tensors.constants_as_tensors(operands, self.element_shapes)
            return self._tensor_program.run(converted).numpy()

        start, count, loop = perf_counter(), math.prod(shape), self._loop()
        result: Array | None = None
        if count == 0:
            result = np.empty(shape + self._program().shape)
        elif loop:
            result = loop.run(operands, shape, settings.thread_limit)
        elif count <= _MOST_ON_FLOATS:
            result = floats.run_each(self.run, self._program(), operands, shape)
        if result is None:
            result = self.run_on_numpy(operands, shape)
        if not loop and settings.engine == "auto":
            self._compile_if_it_pays(perf_counter() - start)
        return result

    def _batch_shape(self, operands: Sequence[Any]) -> Shape | None:
        """The shape to which the batches broadcast, or None if an operand is not NumPy's."""
        common: Shape = ()
        for index, operand in enumerate(operands):
            if isinstance(operand, np.ndarray):
                shape = operand.shape[: operand.ndim - len(self.element_shapes[index])]
                common = broadcast_shape(common, shape) if common and shape != common else shape
            elif not isinstance(operand, tuple):
                return None
        return common

    # Floats

    def _program(self) -> Program:
        """The formula, traced for the engine on floats."""
        if self._float_program is None:
            self._float_program = trace_formula(self.formula, self.element_shapes, EngineOptions())
        return self._float_program

    def _first_call(self, method: floats.Method, *operands: Data) -> Any:
        if not all_on_numpy(operands):
            return self._run_batch(*operands)
        setattr(self, method, _float_function(self, method))
        return getattr(self, method)(*operands)

    # NumPy

    def run_on_numpy(self, operands: Sequence[Data], shape: Shape = ()) -> Array:
        """Compute a batch of `shape` with NumPy, or raise the error of the checks that fail."""
        if self._numpy_program is None:
            self._numpy_program = NumpyProgram(self.formula, self.element_shapes)
        result = self._numpy_program.run(operands, shape)
        if result is not None:
            return result
        faults, reporter = _reporter(self)
        raise error_from_report(faults, reporter.run(operands, shape))

    # The compiled engine

    def _one_compiled(self, method: str, *operands: tuple[float, ...]) -> Any:
        """Compute one element in the compiled loop. Return None if floats must do it."""
        loop = self._compiled_loop or self._loop()
        return getattr(loop, method)(*operands) if loop else None

    def _loop(self) -> compiled.Loop | None:
        """The compiled loop, if the chosen engine uses one."""
        if settings.is_named_compiled and self._compiled_loop is None:
            self._compile(required=True)
        return None if settings.engine == "numpy" else self._compiled_loop

    def _compile_if_it_pays(self, seconds: float) -> None:
        self._seconds_uncompiled += seconds
        if compiled.is_worth_compiling(self._program(), self._seconds_uncompiled, seconds):
            self._seconds_uncompiled = 0.0
            self._compile(required=False)

    def _compile(self, *, required: bool) -> None:
        if loop := compiled.build(self.formula, self.element_shapes, required=required):
            self._compiled_loop = loop
            self.run_batch = loop.shortcut(self._run_batch, settings)
            self.run_one_compiled, self.array_one_compiled = loop.run_one, loop.array_one

    def __reduce__(self) -> tuple[Any, ...]:
        # A class that is pickled by value holds kernels. Their generated code is left behind.
        return Kernel, (self.formula, *self.element_shapes)


class EagerKernel(Kernel):
    """The kernel of a user's whole function, which is usually called many times.

    It gets its compiled loop at the first call, and uses it for single elements too, unless the
    engine is "numpy". A formula that is too long is refused at once, whatever the engine.
    """

    is_eager = True

    def __init__(self, formula: Callable[..., Any], *element_shapes: Shape) -> None:
        super().__init__(formula, *element_shapes)
        options = EngineOptions(most_nodes=MOST_OPERATIONS)
        self._float_program = trace_formula(formula, element_shapes, options)
        self._has_tried = False

    def _loop(self) -> compiled.Loop | None:
        if settings.engine == "auto" and not (self._has_tried or self._compiled_loop):
            with suppress(Exception):  # "auto" stays on NumPy if the compiler cannot run.
                self._compile(required=True)
            self._has_tried = True
        return super()._loop()


@cached
def _float_function(kernel: Kernel, method: floats.Method) -> Callable[..., Any]:
    return floats.build_function(kernel._program(), kernel, settings, method)


@cached
def _reporter(kernel: Kernel) -> tuple[list[Fault], NumpyProgram]:
    faults, formula = failure_reporter(kernel.formula)
    return faults, NumpyProgram(formula, kernel.element_shapes)
