"""Trace a formula into a program, and find out which of its checks have failed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from rotations._compiler.tracing.nodes import CURRENT_TRACE, EngineOptions, Node, Trace, add_node
from rotations._compiler.tracing.primitives import stop_gradient, where
from rotations._compiler.tracing.symbols import Symbols, array, as_numbers
from rotations._support.faults import Failure, Fault, error_for
from rotations._support.types import Shape
from rotations.errors import RotationError


class Branch(NamedTuple):
    """The `rarely` nodes of one condition, and the steps that only their special side needs."""

    condition: Node
    body: list[Step]
    results: list[Node]


Step: TypeAlias = Node | Branch


class Program(NamedTuple):
    """A formula as a list of steps, on flattened elements. Inputs and constants are not steps."""

    inputs: list[tuple[Node, ...]]
    steps: list[Step]
    outputs: tuple[Node, ...]
    constants: list[Node]
    shape: Shape  # of one element of the result
    element_shapes: Sequence[Shape]  # of the operands
    size: int  # the number of steps, with those inside branches


def run_on_symbols(
    formula: Callable[..., Any], shapes: Sequence[Shape], engine_options: EngineOptions
) -> tuple[Trace, list[Symbols], Symbols]:
    """Run `formula` in a new trace. Return that trace, the operands and the result."""
    trace = Trace(engine_options)
    token = CURRENT_TRACE.set(trace)
    try:
        operands = [
            Symbols(
                [add_node("input", payload=(operand, i)) for i in range(math.prod(shape))]
            ).reshape(shape)
            for operand, shape in enumerate(shapes)
        ]
        with np.errstate(all="ignore"):
            result = as_numbers(formula(*(x.copy() for x in operands)))
    finally:
        CURRENT_TRACE.reset(token)
    return trace, operands, result


def trace_formula(
    formula: Callable[..., Any], shapes: Sequence[Shape], engine_options: EngineOptions
) -> Program:
    """Make the program of `formula`, for operands with the given element shapes."""
    trace, operands, result = run_on_symbols(formula, shapes, engine_options)
    inputs, outputs = [x.flat_nodes() for x in operands], result.flat_nodes()
    roots = [*outputs, *(check for check in trace.checks if check.op == "require")]
    constants = [node for node in trace.nodes.values() if node.op == "constant"]
    steps = _schedule(roots, {*constants, *(node for vector in inputs for node in vector)})
    size = sum(1 for _ in all_steps(steps))
    return Program(inputs, steps, outputs, constants, result.shape, shapes, size)


def _schedule(roots: Iterable[Node], known: set[Node]) -> list[Step]:
    """The steps that `roots` need beyond `known`, in the order the formula wrote them."""
    needed: set[Node] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in needed and node not in known:
            needed.add(node)
            is_choice = node.op == "rarely"
            pending.extend((node.condition, node.usual) if is_choice else node.args)

    steps: list[Step] = []
    known |= needed  # A copy for each branch would make the time grow with the square of the size.
    ordered = sorted(needed, key=lambda node: node.serial)
    for group, members in groupby(ordered, branch_of):
        if not group:
            steps.extend(members)
        else:
            results = list(members)
            body = _schedule((result.special for result in results), known)
            steps.append(Branch(results[0].condition, body, results))
    known -= needed
    return steps


def branch_of(node: Node) -> Any:
    """What the nodes of one call of `rarely` have in common. It is False for any other node."""
    return node.op == "rarely" and (node.condition, node.payload)


def all_steps(steps: list[Step]) -> Iterator[Step]:
    """The steps, and those inside their branches."""
    for step in steps:
        yield step
        if isinstance(step, Branch):
            yield from all_steps(step.body)


def all_nodes(steps: list[Step]) -> Iterator[Node]:
    """The nodes that the steps compute, with those inside their branches."""
    for step in all_steps(steps):
        yield from step.results if isinstance(step, Branch) else [step]


def define_function(source: str, namespace: dict[str, Any]) -> Callable[..., Any]:
    """Execute generated source, and return the function `run` that it defines."""
    exec(compile(source, "<formula>", "exec"), namespace)
    return cast(Callable[..., Any], namespace["run"])


def failure_reporter(formula: Callable[..., Any]) -> tuple[list[Fault], Callable[..., Symbols]]:
    """Make a formula that reports each element's first failed check, as (number, amount).

    Tracing that formula fills the returned list with the faults. They are numbered from 1, and the
    number 0 means that every check passed.
    """
    faults: list[Fault] = []

    def first_failure(*operands: Symbols) -> Symbols:
        formula(*map(stop_gradient, operands))
        checks, report = CURRENT_TRACE.get().checks, array([0.0, 0.0])
        while checks:
            check = checks.pop()
            fault, amount = check.payload
            faults.append(fault)
            report = where(check.condition, report, [len(faults), amount])
        return report

    return faults, first_failure


def error_from_report(faults: list[Fault], report: Any) -> RotationError:
    """Make the error from the report that a `failure_reporter` computed."""
    numbers, amounts = report[..., 0], report[..., 1]
    return error_for([Failure(f, numbers == n, amounts) for n, f in enumerate(faults, start=1)])
