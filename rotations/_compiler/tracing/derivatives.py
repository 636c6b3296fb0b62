"""Exact derivatives of a formula, as more operations in the trace that is running.

This is automatic differentiation in forward mode. Each node gets a *tangent*: its derivatives along
several directions. The tangents are plain nodes, so every engine runs them, and they can be
differentiated again.

Where no derivative exists, as for a length of zero, the tangent is NaN or infinite. A choice drops
the tangent of its unused side. So the result is finite exactly if it does not depend on such a
place, and the caller needs only one check.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rotations._compiler.tracing.nodes import CURRENT_TRACE, Node
from rotations._compiler.tracing.primitives import copysign, rarely, sincos, where
from rotations._compiler.tracing.program import branch_of
from rotations._compiler.tracing.recording import Recording, reachable
from rotations._compiler.tracing.symbols import Symbols, array, elementwise
from rotations._support.faults import Fault

# Near a zero angle the formulas use series, and each further order loses digits beside them.
_HIGHEST_ORDER = 3


def _sign(x: Symbols) -> Symbols:
    return where(x == 0.0, math.nan, copysign(1.0, x))


def _arctan2(angle: Symbols, y: Symbols, x: Symbols, dy: Symbols, dx: Symbols) -> Symbols:
    inverse = 1.0 / (x * x + y * y)
    return dy * (x * inverse) - dx * (y * inverse)


def _power(y: Symbols, a: Symbols, b: Symbols, da: Symbols, db: Symbols) -> Symbols:
    return da * (b * elementwise("power", a, b - 1.0)) + db * (y * elementwise("log", a))


# The tangent of each operation, from its value y, its arguments and their tangents.
_RULES: dict[str, Callable[..., Symbols]] = {
    "add": lambda y, a, b, da, db: da + db,
    "subtract": lambda y, a, b, da, db: da - db,
    "negative": lambda y, a, da: -da,
    "multiply": lambda y, a, b, da, db: da * b + a * db,
    "divide": lambda y, a, b, da, db: (da - y * db) * (1.0 / b),
    "remainder": lambda y, a, b, da, db: da - (a // b) * db,
    "power": _power,
    "log": lambda y, a, da: da * (1.0 / a),
    "sqrt": lambda y, a, da: da * (0.5 / y),
    "sin": lambda y, a, da: da * sincos(a, relative=True)[1],
    "cos": lambda y, a, da: da * -sincos(a, relative=True)[0],
    "arctan2": _arctan2,
    "absolute": lambda y, a, da: da * _sign(a),
    "copysign": lambda y, a, b, da, db: da * (_sign(a) * copysign(1.0, b)),
    "maximum": lambda y, a, b, da, db: where(a > b, da, db),
    "minimum": lambda y, a, b, da, db: where(a < b, da, db),
    "where": lambda y, condition, a, b, _, da, db: where(condition, da, db),
    "guard": lambda y, a, condition, da, _: da * where(condition, 1.0, math.nan),
    "optimization_barrier": lambda y, a, da: da,
}
# These have the derivative 0, and so have all truth values.
_FLAT = ("stop_gradient", "indicator", "floor_divide")


class Derivatives(NamedTuple):
    """The result of `differentiate`.

    Attributes:
        value: The formula's result, a vector of m numbers.
        tangents: Its derivatives along the k directions, ``(m, k)``.
        guards: The conditions of `differentiable_where` that have a fault, for an error's text.
    """

    value: Symbols
    tangents: Symbols
    guards: list[tuple[Symbols, Fault]]


def differentiate(
    formula: Callable[..., Symbols], directions: Symbols, *operands: Symbols
) -> Derivatives:
    """The derivatives of the vector ``formula(step, *operands)`` by `step`, at a step of zero.

    The step has n numbers, and `directions` is ``(n, k)``.
    """
    outer = CURRENT_TRACE.get().engine_options
    if outer.derivative_order >= _HIGHEST_ORDER:
        raise TypeError(
            f"it nests over {_HIGHEST_ORDER} derivatives, which would lose too many digits"
        )
    options = outer._replace(
        primitives={}, differentiable=True, derivative_order=outer.derivative_order + 1
    )
    recording = Recording(formula, [directions.shape[:1], *(x.shape for x in operands)], options)
    values, results = (
        recording.values(array(np.zeros(len(directions))), *operands),
        recording.result.flat_nodes(),
    )

    zero = array(np.zeros(directions.shape[1]))
    tangents = dict(zip(recording.operands[0].flat_nodes(), directions, strict=True))
    needed = reachable(results, lambda x: () if x.is_boolean or x.op in _FLAT else x.args)
    for group in recording.groups:
        nodes = [x for x in group if x in needed and _depends_on(x, tangents)]
        slopes = [[tangents.get(arg, zero) for arg in node.args] for node in nodes]
        if nodes and branch_of(nodes[0]):
            _, special, usual = zip(*slopes, strict=True)
            tangents.update(
                zip(nodes, rarely(values[nodes[0].condition], special, usual), strict=True)
            )
        elif nodes:
            (node,) = nodes
            tangents[node] = _RULES[node.op](*map(values.get, (node, *node.args)), *slopes[0])
    guards = {x.args[1]: x.payload for x in tangents if x.op == "guard" and x.payload}
    return Derivatives(
        array([values[x] for x in results]),
        array([tangents.get(x, zero) for x in results]),
        [(values[condition], fault) for condition, fault in guards.items()],
    )


def _depends_on(node: Node, tangents: dict[Node, Any]) -> bool:
    return not node.is_boolean and node.op not in _FLAT and any(x in tangents for x in node.args)
