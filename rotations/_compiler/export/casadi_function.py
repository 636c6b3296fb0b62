"""A formula as a function of CasADi, which then differentiates it."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np

from rotations._compiler.export import PRIMITIVES, Port
from rotations._compiler.tracing.nodes import CURRENT_TRACE, EngineOptions
from rotations._compiler.tracing.primitives import where
from rotations._compiler.tracing.program import all_nodes, trace_formula
from rotations._compiler.tracing.symbols import Symbols, array
from rotations._support.imports import import_optional

# From this size every float is a whole number. Below it, the factor makes it one, with no overflow.
_WHOLE, _FACTOR = 2.0**53, 2.0**960


def casadi_function(
    formula: Callable[..., Symbols], name: str, arguments: Sequence[Port], results: Sequence[Port]
) -> Any:
    """The function for a formula that takes a vector for each argument, and joins its results."""
    casadi = import_optional("casadi", "to_casadi")
    program = trace_formula(
        lambda *x: _nan_if_failed(formula(*x)),
        [(port.size,) for port in arguments],
        EngineOptions(PRIMITIVES, differentiable=True),
    )
    columns, calls = [casadi.SX.sym(port.name, port.size) for port in arguments], _calls(casadi)
    values = {node: casadi.SX(float(node.payload)) for node in program.constants}
    for nodes, column in zip(program.inputs, columns, strict=True):
        values.update(zip(nodes, casadi.vertsplit(column), strict=True))
    # CasADi has no branches. The serial numbers put the steps inside them into their order.
    for node in sorted(set(all_nodes(program.steps)), key=lambda x: x.serial):
        values[node] = (calls.get(node.op) or getattr(casadi, node.op))(*map(values.get, node.args))
    outputs = map(values.get, program.outputs)
    return casadi.Function(
        casadi.Function.fix_name(name),
        columns,
        [casadi.vertcat(*islice(outputs, port.size)) for port in results],
        *([port.name for port in ports] for ports in (arguments, results)),
        {"allow_duplicate_io_names": True},
    )


def _nan_if_failed(result: Symbols) -> Symbols:
    checks = CURRENT_TRACE.get().checks
    passed = reduce(
        operator.and_, [x.condition for x in checks if x.op == "require"], array(np.True_)
    )
    checks.clear()
    return where(passed, result, math.nan)


def _calls(casadi: Any) -> dict[str, Callable[..., Any]]:
    """The operations that CasADi does not have under the same name and with the same meaning."""

    def stop_gradient(x: Any) -> Any:
        # CasADi has no such call, but `floor` has no gradient. This is exact above 1e-273.
        scaled = casadi.floor(x * _FACTOR) / _FACTOR
        return casadi.if_else(casadi.fabs(x) < _WHOLE, scaled, casadi.floor(x))

    return {
        "add": operator.add,
        "subtract": operator.sub,
        "multiply": operator.mul,
        "divide": operator.truediv,
        "negative": operator.neg,
        "less": operator.lt,
        "less_equal": operator.le,
        "equal": operator.eq,
        "absolute": casadi.fabs,
        "arctan2": casadi.atan2,
        "copysign": lambda x, sign: casadi.fabs(x) * casadi.copysign(1.0, sign),
        "maximum": lambda a, b: casadi.if_else(a > b, a, b),
        "minimum": lambda a, b: casadi.if_else(a < b, a, b),
        "isfinite": lambda x: casadi.fabs(x) < math.inf,
        "logical_and": casadi.logic_and,
        "logical_or": casadi.logic_or,
        "logical_not": casadi.logic_not,
        **dict.fromkeys(("where", "rarely"), casadi.if_else),
        **dict.fromkeys(("indicator", "optimization_barrier"), lambda x: x),
        "stop_gradient": stop_gradient,
    }
