"""A small compiler that makes formulas fast. It knows nothing about attitudes.

Code outside this package imports only from this file, and from `export`. This is all that you need
to write a formula.

A *formula* is a Python function on `Symbols`: arrays that have the shape of one element, such as
``(3,)`` for a vector. Use operators, ``@``, indexing, loops and helper functions as with NumPy. The
formula runs once, which records its operations. Each engine then generates its own code from the
record: for Python floats, for NumPy, for a compiled loop, or for PyTorch and JAX. Helpers and
temporary arrays therefore cost nothing. A `Kernel` binds a formula to the shapes of its operands,
and runs it on one element or on a batch:

    >>> import numpy as np
    >>> from rotations import RotationError
    >>> from rotations._compiler import Kernel, require, sqrt
    >>> from rotations._support.faults import Fault
    >>> ZERO = Fault(RotationError, "The vector is zero", "Pass a non-zero vector")
    >>> def direction(v):
    ...     require(v @ v > 0.0, ZERO)
    ...     return v / sqrt(v @ v)
    >>> kernel = Kernel(direction, (2,))
    >>> kernel.run((3.0, 4.0))
    (0.6, 0.8)
    >>> kernel.array(np.array([[3.0, 4.0], [0.0, 2.0]])).tolist()
    [[0.6, 0.8], [0.0, 1.0]]

Symbols have no values, so a formula cannot use ``if`` on them. It uses these *primitives*:

Arrays
    `array` makes symbols of nested lists. `join` puts numbers and vectors end to end.
Functions
    `sqrt`, `safe_sqrt`, `sincos`, `atan2`, `copysign`, `maximum`, `minimum`, `polynomial` and
    `unsigned_zero`.
Choices
    `where` computes both sides. `rarely` computes its special side only if some element needs it.
    `blend` suits a condition that changes often. Keep both sides finite, because a gradient passes
    through both.
Checks
    `require` refuses the elements that fail a condition, such as `all_finite`. The kernel then
    raises the error of a `Fault`, with a mask. `explain` names a more exact cause for it.
Precision and gradients
    `epsilon`, `input_epsilon` and `is_differentiable` describe the engine. `stop_gradient`,
    `needs_series` and `optimization_barrier` keep gradients right, and cost nothing on the other
    engines. `differentiate` is the compiler's own exact derivative of a formula. For it,
    `differentiable_where` marks where a value has none, and `derivative_order` counts the levels.
Shortcuts
    `remember` and `recall` pass a fact about some symbols to a later formula. `engine_svd` is the
    engine's own singular value decomposition, if it has one.

The remaining names serve the code that calls formulas. `formula` marks a user's NumPy function for
tracing, by wrapping it in a `Formula`. `holds_symbols` tells whether an argument is being traced.
`get_engine`, `set_engine` and `set_threads` are the public settings, and `is_compiler_in_use`
tells what they lead to.

A user's whole function runs only once, with `run_as_user_code` inside `record_whole_function`.
Meanwhile `is_recording` is true. The recording is a formula, which an `EagerKernel` runs, and which
`export` writes as C or for CasADi. `define_function` executes generated source.
"""

from rotations._compiler.engines.kernel import EagerKernel, Kernel
from rotations._compiler.engines.settings import (
    get_engine,
    is_compiler_in_use,
    set_engine,
    set_threads,
)
from rotations._compiler.tracing.derivatives import differentiate
from rotations._compiler.tracing.formula import Formula, formula
from rotations._compiler.tracing.nodes import is_recording
from rotations._compiler.tracing.numpy_calls import holds_symbols
from rotations._compiler.tracing.primitives import (
    all_finite,
    atan2,
    blend,
    copysign,
    derivative_order,
    differentiable_where,
    engine_svd,
    epsilon,
    explain,
    input_epsilon,
    is_differentiable,
    join,
    maximum,
    minimum,
    needs_series,
    optimization_barrier,
    polynomial,
    rarely,
    recall,
    remember,
    require,
    safe_sqrt,
    sincos,
    sqrt,
    stop_gradient,
    unsigned_zero,
    where,
)
from rotations._compiler.tracing.program import define_function
from rotations._compiler.tracing.recording import record_whole_function, run_as_user_code
from rotations._compiler.tracing.symbols import Symbols, array

__all__ = [
    "EagerKernel",
    "Formula",
    "Kernel",
    "Symbols",
    "all_finite",
    "array",
    "atan2",
    "blend",
    "copysign",
    "define_function",
    "derivative_order",
    "differentiable_where",
    "differentiate",
    "engine_svd",
    "epsilon",
    "explain",
    "formula",
    "get_engine",
    "holds_symbols",
    "input_epsilon",
    "is_compiler_in_use",
    "is_differentiable",
    "is_recording",
    "join",
    "maximum",
    "minimum",
    "needs_series",
    "optimization_barrier",
    "polynomial",
    "rarely",
    "recall",
    "record_whole_function",
    "remember",
    "require",
    "run_as_user_code",
    "safe_sqrt",
    "set_engine",
    "set_threads",
    "sincos",
    "sqrt",
    "stop_gradient",
    "unsigned_zero",
    "where",
]
