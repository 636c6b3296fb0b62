"""Write a program as calls on tensors, one for each component."""

from collections.abc import Iterator, Sequence

from rotations._compiler.engines.floats import ARITHMETIC
from rotations._compiler.tracing.nodes import Node, add_node
from rotations._compiler.tracing.primitives import all_finite, where
from rotations._compiler.tracing.program import Branch, Program, Step, all_nodes, all_steps
from rotations._compiler.tracing.symbols import Symbols

# These operators accept a Python number as one operand.
_OPERATORS = {**ARITHMETIC, "logical_and": "{} & {}", "logical_or": "{} | {}", "logical_not": "~{}"}
_CALLS = {
    **{op: f"xp.{op}({{}})" for op in ("sqrt", "log", "sin", "cos", "isfinite")},
    **{op: f"xp.{op}({{}}, {{}})" for op in ("maximum", "minimum", "floor_divide", "remainder")},
    "copysign": "framework.copysign({}, {})",
    "arctan2": "xp.atan2({}, {})",
    "absolute": "abs({})",
    "power": "{} ** {}",
    "indicator": "framework.xp.astype({}, like.dtype)",
    "stop_gradient": "framework.stop_gradient({})",
    "optimization_barrier": "framework.optimization_barrier({})",
    "where": "xp.where({}, {}, {})",
}


def _svd(m: Symbols) -> Symbols:
    """The framework's own SVD. Ours would take a thousand calls, or minutes to compile in XLA."""
    whole = add_node("svd", *where(all_finite(m), m, 0.0).flat_nodes())
    return Symbols([add_node("entry", whole, payload=i) for i in range(18)]).reshape(2, 3, 3)


PRIMITIVES = {"svd": _svd}


def source(program: Program) -> str:
    """The source of a function that takes the components of the operands.

    It returns the components of the result, the outcomes of the checks, the shape of one result,
    and the global `faults`.
    """
    operands = [f"operand{i}" for i in range(len(program.inputs))]
    lines = [
        "xp, checks = framework.plain, []",
        *(
            f"{_arrays(nodes)} = {name}"
            for name, nodes in zip(operands, program.inputs, strict=True)
        ),
        *_Writer(program).lines(program.steps),
        f"return [{_arrays(program.outputs)}], checks, {program.shape}, faults",
    ]
    return "\n    ".join([f"def run(framework, may_hold, like, {', '.join(operands)}):", *lines])


class _Writer:
    def __init__(self, program: Program) -> None:
        steps, nodes = all_steps(program.steps), list(all_nodes(program.steps))
        self._conditions = {step.condition for step in steps if isinstance(step, Branch)}
        self._checks = {node.args[0] for node in nodes if node.op == "require"}
        self._choices = {node.args[0] for node in nodes if node.op == "where"}
        self._choices |= {node.args[1] for node in nodes if node.op == "copysign"}

    def lines(self, steps: list[Step]) -> Iterator[str]:
        for step in steps:
            if isinstance(step, Branch):
                yield from self._branch(step)
            elif step.op == "require":
                if not _only_a_branch_fails(step.condition):
                    yield f"checks.append({_array(step.condition)})"
            else:
                yield f"t{step.serial} = {self._expression(step)}"
            for node in step.results if isinstance(step, Branch) else [step]:
                if node in self._choices:
                    yield f"t{node.serial} = framework.optimization_barrier(t{node.serial})"
                if node in self._conditions:
                    yield f"any{node.serial} = may_hold(t{node.serial})"

    def _expression(self, node: Node) -> str:
        if node.op == "svd":
            return f"framework.decompose([{_arrays(node.args)}])"
        if node.op == "entry":
            return f"{_array(node.args[0])}[{node.payload}]"
        if node.op not in _OPERATORS:
            return _CALLS[node.op].format(*map(_array, node.args))
        texts = [f"({x.payload!r})" if x.op == "constant" else _array(x) for x in node.args]
        return _OPERATORS[node.op].format(*texts)

    def _branch(self, branch: Branch) -> Iterator[str]:
        condition = _array(branch.condition)
        yield f"if any{branch.condition.serial}:"
        yield from (f"    {line}" for line in self.lines(branch.body))
        if not all(node.is_boolean for node in branch.results):
            yield f"    {condition} = framework.optimization_barrier({condition})"
        for node in branch.results:
            if not _only_a_branch_fails(node):
                yield f"    t{node.serial} = xp.where({_arrays(node.args)})"
                continue
            yield f"    t{node.serial} = {_array(node.special)} | ~{condition}"
            if node in self._checks:  # Inside the branch, this check costs the usual case nothing.
                yield f"    checks.append(t{node.serial})"
        yield "else:"
        for node in branch.results:
            usual = f"~{condition}" if _only_a_branch_fails(node) else _array(node.usual)
            yield f"    t{node.serial} = {usual}"


def _array(node: Node) -> str:
    if node.op != "constant":
        return f"t{node.serial}"
    dtype = "xp.bool" if node.is_boolean else "like.dtype"
    return f"framework.constant({node.payload!r}, {dtype}, like)"


def _arrays(nodes: Sequence[Node]) -> str:
    return "".join(f"{_array(node)}, " for node in nodes)


def _only_a_branch_fails(node: Node) -> bool:
    """Whether `node` is a condition that can be false only inside a rare branch."""
    return node.op == "rarely" and node.usual.payload is True
