"""The graph of scalar operations that tracing a formula builds."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Hashable, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

# Operations have the names of NumPy's functions, except for `indicator`, which turns a boolean into
# a number, and some of `primitives.py`.
_BOOLEAN_OPERATIONS = frozenset(
    {"less", "less_equal", "equal", "isfinite", "logical_and", "logical_or", "logical_not"}
)

_ON_BOOLEANS = {"add": "logical_or", "multiply": "logical_and"}


class EngineOptions(NamedTuple):
    """What an engine asks of the formulas that are traced for it."""

    # The engine's own formulas for some primitives.
    primitives: Mapping[str, Callable[..., Any]] = {}
    epsilon: float = sys.float_info.epsilon
    differentiable: bool = False
    input_epsilon: float = 0.0
    # How many times `derivatives.py` will differentiate the program. The tensor engine leaves this
    # at 0, because there the framework does it.
    derivative_order: int = 0
    # Whether a kernel is noted as one call, so that its formula can run later on each engine.
    records_calls: bool = False
    most_nodes: float = math.inf


class Node:
    """One number or boolean for each element of a batch, described by the operation that gives it.

    It has two operators so that NumPy can sum and multiply arrays of nodes.
    """

    __slots__ = ("args", "is_boolean", "op", "payload", "serial")

    def __init__(self, op: str, args: tuple[Node, ...], payload: Any, serial: int) -> None:
        self.op, self.args, self.payload, self.serial = op, args, payload, serial
        chooses_boolean = op in ("where", "rarely") and args[1].is_boolean
        self.is_boolean: bool = (
            op in _BOOLEAN_OPERATIONS or chooses_boolean or isinstance(payload, bool)
        )

    # The arguments of a choice or a check, by name
    condition = property(lambda node: node.args[0])
    special = property(lambda node: node.args[1])
    usual = property(lambda node: node.args[2])

    def __add__(self, other: Any) -> Node:
        return apply_operation("add", self, other)

    def __mul__(self, other: Any) -> Node:
        return apply_operation("multiply", self, other)

    __radd__, __rmul__ = __add__, __mul__


class Trace:
    """The nodes and the checks of one run of a formula."""

    def __init__(self, engine_options: EngineOptions) -> None:
        self.engine_options = engine_options
        self.nodes: dict[Hashable, Node] = {}
        self.checks: list[Node] = []
        self.facts: dict[Hashable, Any] = {}
        # A user's formula may divide by zero on the unused side of a choice, and may depend on NaN
        # or on the sign of a zero. Ours never do.
        self.is_user_code = False


CURRENT_TRACE: ContextVar[Trace] = ContextVar("trace")


def is_recording() -> bool:
    """Whether the body of a user's whole function is running on symbols."""
    trace = CURRENT_TRACE.get(None)
    return trace is not None and trace.engine_options.records_calls


def add_node(op: str, *args: Node, payload: Any = None) -> Node:
    """Add one operation to the trace exactly as given, or find the equal node that is there."""
    trace = CURRENT_TRACE.get()
    key = (op, args, repr(payload) if op == "constant" else payload)
    if key not in trace.nodes:
        if len(trace.nodes) >= trace.engine_options.most_nodes:
            raise TypeError(
                f"it has over {trace.engine_options.most_nodes:,} operations. Trace one step of a "
                "long loop, and call that step from Python"
            )
        trace.nodes[key] = Node(op, args, payload, len(trace.nodes))
    return trace.nodes[key]


def as_node(value: Any) -> Node:
    """Make a constant node of a number or a boolean."""
    if isinstance(value, Node):
        return value
    if isinstance(value, bool | np.bool_):
        return add_node("constant", payload=bool(value))
    if isinstance(value, complex | np.complexfloating):
        raise TypeError("it uses complex numbers")
    keeps_sign = CURRENT_TRACE.get().is_user_code
    return add_node("constant", payload=float(value) if keeps_sign else float(value) + 0.0)


def apply_operation(op: str, *operands: Any) -> Node:
    """Add one operation to the trace. Convert between numbers and booleans as NumPy does."""
    args = list(map(as_node, operands))
    if op in _ON_BOOLEANS and all(arg.is_boolean for arg in args):
        op = _ON_BOOLEANS[op]
    if op.startswith("logical"):
        args = list(map(as_boolean, args))
    elif op == "where":
        sides = args[1:] if args[1].is_boolean == args[2].is_boolean else map(as_number, args[1:])
        args = [as_boolean(args[0]), *sides]
    else:
        args = list(map(as_number, args))
    return _simplified(op, args) or add_node(op, *args)


def as_number(node: Node) -> Node:
    """A boolean as 0 or 1. A number passes."""
    if not node.is_boolean:
        return node
    return as_node(float(node.payload)) if node.op == "constant" else add_node("indicator", node)


def as_boolean(node: Node) -> Node:
    """Whether a number is not zero. A boolean passes."""
    if node.is_boolean:
        return node
    return apply_operation("logical_not", apply_operation("equal", node, 0.0))


def _simplified(op: str, args: list[Node]) -> Node | None:
    """A simpler node with the same value, or None.

    Operations with the constants 0, 1 and −1 disappear. So a general formula becomes a short one
    for a special argument, such as a coordinate axis.
    """
    values = [arg.payload if arg.op == "constant" else None for arg in args]
    if op == "where":
        if values[0] is not None:
            return args[1] if values[0] else args[2]
        return args[1] if args[1] is args[2] else None
    if None not in values:
        is_marker = op in ("stop_gradient", "optimization_barrier")
        return args[0] if is_marker else as_node(getattr(np, op)(*values))
    if op in ("negative", "logical_not"):
        return args[0].args[0] if args[0].op == op else None
    if values[-1] is not None and (simpler := _with_constant(op, args[0], args[-1])):
        return simpler
    if values[0] is not None and op not in ("subtract", "divide"):
        return _with_constant(op, args[-1], args[0])
    if op == "subtract" and values[0] == 0 and not CURRENT_TRACE.get().is_user_code:
        return apply_operation("negative", args[1])
    if op in ("add", "subtract") and args[1].op == "negative":
        return apply_operation("subtract" if op == "add" else "add", args[0], args[1].args[0])
    return None


def _with_constant(op: str, other: Node, constant: Node) -> Node | None:
    """A simpler node for `other` combined with `constant`, or None."""
    value = constant.payload
    if op in ("logical_and", "logical_or"):
        return other if value == (op == "logical_and") else constant
    if op in ("multiply", "divide") and abs(value) == 1:
        return other if value == 1 else apply_operation("negative", other)
    # In IEEE arithmetic NaN × 0 is NaN, and −0 + 0 is +0.
    if value == 0 and not CURRENT_TRACE.get().is_user_code:
        return {"add": other, "subtract": other, "multiply": constant}.get(op)
    return None
