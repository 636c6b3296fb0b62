"""The engine for one attitude, or a few: a program as one Python function on plain floats."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from rotations._compiler.tracing.nodes import Node
from rotations._compiler.tracing.program import Branch, Program, Step, all_steps, define_function
from rotations._support import tensors
from rotations._support.shapes import filled, float_layout
from rotations._support.types import Array, Data, Shape
from rotations.errors import RotationError

# The method of `Kernel` that a function serves. The first returns a tuple, the second an array.
Method: TypeAlias = Literal["run", "array"]

ARITHMETIC = {
    "add": "{} + {}",
    "subtract": "{} - {}",
    "multiply": "{} * {}",
    "divide": "{} / {}",
    "negative": "-{}",
    "less": "{} < {}",
    "less_equal": "{} <= {}",
    "equal": "{} == {}",
}
_EXPRESSIONS = {
    **ARITHMETIC,
    "floor_divide": "{} // {}",
    "remainder": "{} % {}",
    "absolute": "abs({})",
    "sqrt": "sqrt({})",
    "log": "log({})",
    "power": "pow({}, {})",
    "sin": "sin({})",
    "cos": "cos({})",
    "arctan2": "atan2({}, {})",
    "copysign": "copysign({}, {})",
    "maximum": "{0} if {0} > {1} else {1}",
    "minimum": "{0} if {0} < {1} else {1}",
    "isfinite": "isfinite({})",
    "logical_and": "{} and {}",
    "logical_or": "{} or {}",
    "logical_not": "not {}",
    "indicator": "1.0 if {} else 0.0",
    "where": "{1} if {0} else {2}",
}

# The generated code leaves the work to NumPy if a check fails, or if Python's floats raise an error
# where IEEE arithmetic gives infinity or NaN.
_SINGLE_TEMPLATE = """\
def run({operands}):
    if {any_batch} or (tensors.is_enabled and {needs_graph}):
        return kernel.run_batch({operands})
    {compiled}
    try:
        {body}
    except (ArithmeticError, ValueError):
        pass
    return {fallback}
"""
# From this many steps, the compiled loop is faster even for one element. It is used only if the
# caller has named that engine, so that the results of "auto" on floats do not change during a run.
_STEPS_FOR_COMPILED = 60
_COMPILED_TEMPLATE = """\
if {is_wanted} and not tensors.is_enabled and (
        results := kernel.{method}_one_compiled({operands})
    ) is not None:
        return results"""

# A node that is used only once is written into the expression that uses it. The length is limited
# because Python's parser limits nesting.
_LONGEST_INLINE = 200


def build_function(
    program: Program, kernel: Any, settings: Any, method: Method
) -> Callable[..., Any]:
    """Generate the function for operands that are all tuples. It passes batches to `kernel`."""
    operands, writer = [f"operand{i}" for i in range(len(program.inputs))], _Writer(program)
    lines = [
        f"{writer.texts(v)} = {name}" for name, v in zip(operands, program.inputs, strict=True)
    ]
    lines += writer.lines(program.steps)
    fallback = f"kernel.run_on_numpy([{', '.join(operands)}])"
    if method == "run":
        returned, fallback = "return ({})", f"tuple({fallback}.ravel().tolist())"
    elif program.shape:
        returned = f"out = empty({program.shape}); pack(out, 0, {{}}); return out"
    else:
        returned, fallback = "return float64({})", f"{fallback}[()]"
    lines.append(returned.format(writer.texts(program.outputs)))
    compiled = _COMPILED_TEMPLATE.format(
        operands=", ".join(operands),
        is_wanted='settings.engine != "numpy"' if kernel.is_eager else "settings.is_named_compiled",
        method=method,
    )
    source = _SINGLE_TEMPLATE.format(
        operands=", ".join(operands),
        any_batch=" or ".join(f"type({operand}) is not tuple" for operand in operands),
        body="\n        ".join(lines),
        # `torch.compile` folds arithmetic on constants, but it cannot follow `pack`.
        needs_graph=f"tensors.is_variable({', '.join(operands)})"
        if method == "run"
        else "tensors.is_compiling()",
        compiled=compiled * (kernel.is_eager or len(program.steps) >= _STEPS_FOR_COMPILED),
        fallback=fallback,
    )
    pack = float_layout(len(program.outputs)).pack_into
    return define_function(source, {**_NAMES, "kernel": kernel, "settings": settings, "pack": pack})


def run_each(
    run: Callable[..., Any], program: Program, operands: Sequence[Data], shape: Shape
) -> Array | None:
    """Call the function `run` for each element of a batch. Return None if some element fails."""
    columns: list[Iterable[tuple[float, ...]]] = []
    for index, operand in enumerate(operands):
        if isinstance(operand, tuple):
            columns.append(repeat(operand))
            continue
        whole_shape = shape + program.element_shapes[index]
        if operand.dtype is not _FLOAT64 or operand.shape != whole_shape:
            operand = filled(whole_shape, operand)
        columns.append(float_layout(len(program.inputs[index])).iter_unpack(operand.tobytes()))
    numbers: list[float] = []
    try:
        for result in map(run, *columns):
            numbers += result
    except RotationError:  # Its mask is that of one element.
        return None
    out: Any = np.empty(shape + program.shape)
    float_layout(len(numbers)).pack_into(out, 0, *numbers)
    return cast(Array, out)


_FLOAT64 = np.dtype(np.float64)
_NAMES = {name: value for name, value in vars(math).items() if not name.startswith("_")}
_NAMES |= {"tensors": tensors, "empty": np.empty, "float64": np.float64}


class _Writer:
    """Writes the steps of a program as lines of Python."""

    def __init__(self, program: Program) -> None:
        self._uses = Counter([*program.outputs, *_arguments(program.steps)])
        self._texts = {node: repr(node.payload) for node in program.constants}

    def text(self, node: Node) -> str:
        return self._texts.get(node) or f"t{node.serial}"

    def texts(self, nodes: Sequence[Node]) -> str:
        return "".join(f"{self.text(node)}, " for node in nodes)

    def lines(self, steps: list[Step]) -> Iterator[str]:
        for step in steps:
            if isinstance(step, Branch):
                yield f"if {self.text(step.condition)}:"
                yield from (f"    {line}" for line in self.lines(step.body))
                yield from (f"    t{t.serial} = {self.text(t.special)}" for t in step.results)
                yield "else:"
                yield from (f"    t{t.serial} = {self.text(t.usual)}" for t in step.results)
            elif step.op == "require":
                yield f"if not {self.text(step.condition)}: raise ValueError"
            else:
                expression = _EXPRESSIONS[step.op].format(*map(self.text, step.args))
                if self._uses[step] == 1 and len(expression) <= _LONGEST_INLINE:
                    self._texts[step] = f"({expression})"
                else:
                    yield f"t{step.serial} = {expression}"


def _arguments(steps: list[Step]) -> Iterator[Node]:
    """Each node, as many times as the generated source uses it."""
    for step in all_steps(steps):
        if isinstance(step, Branch):
            yield step.condition
            yield from (arg for node in step.results for arg in node.args[1:])
        else:
            yield from step.args * (2 if step.op in ("maximum", "minimum") else 1)
