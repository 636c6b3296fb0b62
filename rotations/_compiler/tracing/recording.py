"""Record the operations of a function once, and repeat them in the trace of any engine.

The library's own formulas simply run again for each engine. A user's whole function must run only
once, because the values that it reads from outside may change. Its recording is free of any engine:
a call of a kernel is one node, and any other node has the name of a NumPy function.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from rotations._compiler.tracing import primitives
from rotations._compiler.tracing.formula import with_tracing_numpy, written_by
from rotations._compiler.tracing.nodes import EngineOptions, Node, add_node, as_number
from rotations._compiler.tracing.program import branch_of, run_on_symbols
from rotations._compiler.tracing.symbols import Symbols, array, as_numbers, elementwise
from rotations._support.types import Shape

# The most nodes in the trace of a whole function, with those that no result needs. Tracing and
# compiling that many takes a few minutes, and without compiling some seconds.
MOST_OPERATIONS = 300_000

# What repeats a node, from its payload and its arguments. NumPy has all the others.
_REPEAT: dict[str, Callable[..., Any]] = {
    "constant": array,
    "indicator": lambda _, x: as_numbers(x),
    "log": lambda _, x: elementwise("log", x),
    "stop_gradient": lambda _, x: primitives.stop_gradient(x),
    "optimization_barrier": lambda _, x: primitives.optimization_barrier(x),
    "guard": lambda fault, x, condition: primitives.differentiable_where(condition, x, fault),
    "require": lambda fault, condition, amount: primitives.require(condition, fault[0], amount),
    "explain": lambda fault, condition, amount: primitives.explain(condition, fault[0], amount),
    "call": lambda kernel, *numbers: _run_call(numbers, *kernel),
    "entry": lambda place, result: result[place],
}


class Recording:
    """The nodes of one run of a formula. Calling it repeats them, so it is a formula too."""

    def __init__(
        self, formula: Callable[..., Any], shapes: Sequence[Shape], options: EngineOptions
    ) -> None:
        trace, self.operands, self.result = run_on_symbols(formula, shapes, options)
        # A call counts even if its result is not used, because it may fail a check.
        calls = [node for node in trace.nodes.values() if node.op == "call"]
        needed = reachable([*self.result.flat_nodes(), *trace.checks, *calls], _arguments)
        if not needed.issubset(trace.nodes.values()):
            raise TypeError("it uses a symbol of another traced function. Pass that as an argument")
        nodes = [node for node in trace.nodes.values() if node in needed and node.op != "input"]
        self._is_user_code = options.records_calls
        # The nodes of one `rarely` stay together, so that they stay one branch.
        self.groups = [list(group) for _, group in groupby(nodes, lambda x: branch_of(x) or x)]

    def __call__(self, *operands: Symbols) -> Symbols:
        """The result, in the trace that is running now."""
        values = self.values(*operands)
        return array([values[node] for node in self.result.flat_nodes()]).reshape(self.result.shape)

    def values(self, *operands: Symbols) -> dict[Node, Symbols]:
        """What each recorded node stands for, in the trace that is running now."""
        values: dict[Node, Symbols] = {}
        for own, given in zip(self.operands, operands, strict=True):
            values.update(zip(own.flat_nodes(), given.ravel(), strict=True))
        with written_by(is_user=self._is_user_code):
            for group in self.groups:
                arguments = [[values[x] for x in _arguments(node)] for node in group]
                if branch_of(group[0]):
                    conditions, special, usual = zip(*arguments, strict=True)
                    values.update(
                        zip(group, primitives.rarely(conditions[0], special, usual), strict=True)
                    )
                else:
                    values[group[0]] = _repeat(group[0], arguments[0])
        return values


def record_whole_function(formula: Callable[..., Any], shapes: Sequence[Shape]) -> Recording:
    """Record a formula that runs a user's function with `run_as_user_code`."""
    return Recording(formula, shapes, EngineOptions(records_calls=True, most_nodes=MOST_OPERATIONS))


def run_as_user_code(function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """Call a user's function, in which NumPy then works on symbols."""
    with written_by(is_user=True):
        return with_tracing_numpy(function)(*args, **options)


def record_call(formula: Callable[..., Any], result_shape: Shape, *operands: Symbols) -> Symbols:
    """Note a call of a kernel's formula on one element, and return symbols for its result."""
    numbers = [as_number(node) for operand in operands for node in operand.flat_nodes()]
    call = add_node("call", *numbers, payload=(formula, tuple(x.shape for x in operands)))
    entries = [add_node("entry", call, payload=i) for i in range(math.prod(result_shape))]
    return Symbols(entries).reshape(result_shape)


def reachable(roots: Iterable[Node], arguments: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The roots, their `arguments`, the arguments of those, and so on."""
    found, pending = set(), list(roots)
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            pending.extend(arguments(node))
    return found


def _arguments(node: Node) -> tuple[Node, ...]:
    """The nodes that a node needs. A check also needs the amount for its message."""
    return (*node.args, node.payload[1]) if node.op in ("require", "explain") else node.args


def _repeat(node: Node, arguments: list[Symbols]) -> Any:
    if node.op in _REPEAT:
        return _REPEAT[node.op](node.payload, *arguments)
    if node.op == "add" and node.args[1].op == "constant" and repr(node.args[1].payload) == "0.0":
        return primitives.unsigned_zero(arguments[0], on_tensors_too=True)
    return getattr(np, node.op)(*arguments)


def _run_call(numbers: Any, formula: Callable[..., Any], shapes: Sequence[Shape]) -> Symbols:
    """Run a kernel's formula on the numbers of all its operands, and flatten the result."""
    stream = iter(numbers)
    operands = [Symbols([next(stream).nodes[()] for _ in np.ndindex(x)]).reshape(x) for x in shapes]
    with written_by(is_user=False):
        return as_numbers(formula(*operands)).reshape(-1)
