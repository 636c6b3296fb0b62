"""The NumPy engine: a program as ufunc calls on blocks of components that fit the cache."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rotations._compiler.engines.floats import ARITHMETIC
from rotations._compiler.engines.moves import mover
from rotations._compiler.tracing.nodes import EngineOptions, Node
from rotations._compiler.tracing.program import (
    Branch,
    Program,
    Step,
    all_steps,
    define_function,
    trace_formula,
)
from rotations._compiler.tracing.symbols import Symbols, elementwise
from rotations._support.faults import ignore_float_errors
from rotations._support.shapes import BLOCK_SIZE, blocks
from rotations._support.types import Array, Data, Shape

# The floats in one cache line. A vector load that crosses two lines costs about a quarter more.
_CACHE_LINE = 8


def _sincos_by_tangent(x: Symbols) -> tuple[Symbols, Symbols]:
    """NumPy vectorises `tan`, but not `sin` or `cos`.

    One tangent is five times faster than both.
    """
    t = elementwise("tan", 0.5 * x)
    denominator = 1.0 + t * t
    return (t + t) / denominator, (1.0 - t * t) / denominator


def _blend_by_weights(condition: Symbols, if_true: Symbols, if_false: Symbols) -> Symbols:
    """`np.where` is several times slower than this if the CPU cannot predict the condition."""
    return if_true * condition + if_false * (1.0 - condition)


_OPTIONS = EngineOptions({"sincos": _sincos_by_tangent, "blend": _blend_by_weights})


class NumpyProgram:
    """A formula on NumPy. Steps that depend only on single elements are computed on scalars.

    A *register* is a buffer that holds one component of a block. Each call makes its own registers,
    so no call depends on an earlier one, and threads share nothing.
    """

    def __init__(self, formula: Callable[..., Any], element_shapes: Sequence[Shape]) -> None:
        self._program = trace_formula(formula, element_shapes, _OPTIONS)
        self._mover = mover(self._program)
        # For each pattern of single and batched operands: the function, and its registers' number.
        self._functions: dict[tuple[type, ...], tuple[Callable[..., bool], int]] = {}

    @ignore_float_errors
    def run(self, operands: Sequence[Data], shape: Shape) -> Array | None:
        """Compute a batch of `shape`. Return None if some element fails a check."""
        program, kinds, count = self._program, tuple(map(type, operands)), math.prod(shape)
        if self._mover and isinstance(operands[0], np.ndarray):
            return self._mover(operands[0])
        if kinds not in self._functions:
            writer = _Writer(program, [kind is not tuple for kind in kinds])
            self._functions[kinds] = writer.function, writer.register_count
        function, register_count = self._functions[kinds]
        out = np.empty(shape + program.shape)
        results = out.reshape(count, len(program.outputs))
        if count <= BLOCK_SIZE:
            registers = np.empty((register_count, count))
            return out if function(results, registers, shape, *operands) else None

        sources = [
            x if isinstance(x, tuple) else np.broadcast_to(x, shape + element_shape)
            for x, element_shape in zip(operands, program.element_shapes, strict=True)
        ]
        registers = _aligned_rows(register_count, BLOCK_SIZE)
        for key, block_shape, start, stop in blocks(shape, BLOCK_SIZE):
            parts = [x if isinstance(x, tuple) else x[key] for x in sources]
            if not function(results[start:stop], registers[:, : stop - start], block_shape, *parts):
                return None
        return out


def _aligned_rows(count: int, length: int) -> Array:
    # An odd number of lines per row keeps the rows out of each other's cache sets.
    stride = (math.ceil(length / _CACHE_LINE) | 1) * _CACHE_LINE
    memory = np.empty(count * stride + _CACHE_LINE)
    offset = -(memory.__array_interface__["data"][0] // memory.itemsize) % _CACHE_LINE
    return memory[offset : offset + count * stride].reshape(count, stride)[:, :length]


class _Writer:
    """Writes the function that computes one block. It reuses a register after its last use."""

    def __init__(self, program: Program, batched: Sequence[bool]) -> None:
        self._varying: set[Node] = set()
        self._registers: dict[Node, int] = {}
        self._free: list[int] = []
        self._last_uses = list(_last_uses_backwards(program.steps, set(program.outputs)))
        self._conditions = {s.condition for s in all_steps(program.steps) if isinstance(s, Branch)}
        self.register_count = 0

        operands = [f"operand{i}" for i in range(len(batched))]
        body: list[str] = []
        for load in zip(operands, program.inputs, program.element_shapes, batched, strict=True):
            body += self._load(*load)
        body += self._lines(program.steps)
        body += (f"out[:, {i}] = t{node.serial}" for i, node in enumerate(program.outputs))
        lines = [
            f"def run(out, registers, shape, {', '.join(operands)}):",
            f"[{', '.join(f'r{row}' for row in range(self.register_count))}] = registers",
            *body,
            "return True",
        ]
        constants = {f"t{node.serial}": np.array(node.payload) for node in program.constants}
        self.function = define_function("\n    ".join(lines), {**vars(np), **constants})

    def _load(
        self, operand: str, nodes: Sequence[Node], element_shape: Shape, is_batch: bool
    ) -> Iterator[str]:
        """Copy a batch into one register for each component. That also broadcasts and converts."""
        if not is_batch:
            yield f"{''.join(f't{node.serial}, ' for node in nodes)} = map(float64, {operand})"
            return
        rows = f"{self.register_count}:{self.register_count + len(nodes)}"
        yield f"registers[{rows}].T.reshape(shape + {element_shape})[...] = {operand}"
        self._varying.update(nodes)
        yield from (f"t{node.serial} = r{self._allocate(node)}" for node in nodes)

    def _lines(self, steps: list[Step]) -> Iterator[str]:
        for step in steps:
            yield from self._branch(step) if isinstance(step, Branch) else self._operation(step)
            for node in step.results if isinstance(step, Branch) else [step]:
                if node in self._conditions:
                    # Searching the bytes is several times faster than calling `any`.
                    yield f"any{node.serial} = 1 in t{node.serial}.tobytes()"

    def _branch(self, branch: Branch) -> Iterator[str]:
        yield f"if any{branch.condition.serial}:"
        yield from (f"    {line}" for line in self._lines(branch.body))
        for node in branch.results:
            yield f"    t{node.serial} = where({', '.join(self._arguments(node))})"
        yield "else:"
        for node in branch.results:
            usual = node.usual
            yield f"    t{node.serial} = t{usual.serial}"
            if usual in self._registers:
                self._registers[node] = self._registers[usual]
        self._release_unused()

    def _operation(self, node: Node) -> Iterator[str]:
        name, op, arguments = f"t{node.serial}", node.op, self._arguments(node)
        self._release_unused()
        if op == "require":
            yield f"if 0 in {arguments[0]}.tobytes(): return False"
        elif op == "indicator" and node in self._varying:
            yield f"{name} = r{self._allocate(node)}"
            yield f"{name}[...] = {arguments[0]}"
        elif op == "indicator":
            yield f"{name} = float64({arguments[0]})"
        elif op in ARITHMETIC and node not in self._varying:
            yield f"{name} = {ARITHMETIC[op].format(*arguments)}"
        else:
            if node in self._varying and not node.is_boolean and op != "where":
                # Passing `out` by position is faster, but these two functions refuse that.
                arguments.append(
                    f"{'out=' * (op in ('maximum', 'minimum'))}r{self._allocate(node)}"
                )
            yield f"{name} = {op}({', '.join(arguments)})"

    def _arguments(self, node: Node) -> list[str]:
        if not self._varying.isdisjoint(node.args):
            self._varying.add(node)
        return [f"t{arg.serial}" for arg in node.args]

    def _allocate(self, node: Node) -> int:
        if not self._free:
            self._free.append(self.register_count)
            self.register_count += 1
        self._registers[node] = self._free.pop()
        return self._registers[node]

    def _release_unused(self) -> None:
        for node in self._last_uses.pop():
            register = self._registers.pop(node, None)
            if register is not None and register not in self._registers.values():
                self._free.append(register)


def _last_uses_backwards(steps: list[Step], live: set[Node]) -> Iterator[list[Node]]:
    """For each step, starting from the last, the nodes that no later step uses."""
    for step in reversed(steps):
        defined = step.results if isinstance(step, Branch) else [step]
        used = dict.fromkeys(arg for node in defined for arg in node.args)
        yield [node for node in used if node not in live]
        live.difference_update(defined)
        live.update(used)
        if isinstance(step, Branch):
            yield from _last_uses_backwards(step.body, live)
