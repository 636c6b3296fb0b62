"""Pass contiguous float64 arrays to a compiled loop: whole, or in blocks on several threads."""

import math
import struct
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from rotations._compiler.engines.compiled import cpython, jit, trigonometry, vector_loop
from rotations._compiler.tracing.program import define_function, trace_formula
from rotations._support.shapes import Block, blocks, filled
from rotations._support.types import Array, Data, Shape

# The elements per task. There are enough that the Python code around the loop takes little time. An
# operand that is strided or not float64 is copied first. Then the blocks are smaller, so that the
# copies stay in the cache.
_DIRECT_BLOCK, _COPIED_BLOCK = 2**16, 2**13

# For this few elements, copying every operand takes less time than planning the blocks.
_COPIED_AT_ONCE = 2**10

# Starting a thread takes about 0.1 ms, which is worth it for this many elements.
_ELEMENTS_PER_THREAD = 2**16

# An output of this many bytes is written directly to memory, and not through the cache. A smaller
# one may stay in the cache for its next use. A larger one is in new memory pages, which the
# operating system has just loaded into the cache by filling them with zeros.
_STREAMED_BYTES = range(2**23, 2**25)

_FLOAT64 = np.dtype(np.float64)

# For a small batch, a Python loop over the operands would double the time. So that loop is unrolled
# in generated code.
_SHORTCUT = """\
def run({operands}):
    shape = None
{checks}
    if settings.engine != "numpy":
        out = empty(shape + {output})
        if loop(out, {buffers}, False):
            return out
    return general({operands})
"""
_ONE_ELEMENT = """\
def run({operands}):
    out = {new}
    return {result} if loop(out, {buffers}, False) else None
"""
_CHECK = """\
    if type({name}) is ndarray and {name}.dtype is FLOAT64 and {name}.size < {limit}{fits}:
        shape, {name}_buffer = {name}.shape[{axes}], {name}
    elif type({name}) is tuple:
        {name}_buffer = pack_{name}(*{name})
    else:
        return general({operands})
"""


class Loop:
    """A formula in machine code."""

    def __init__(self, formula: Callable[..., Any], element_shapes: Sequence[Shape]) -> None:
        program = trace_formula(formula, element_shapes, trigonometry.OPTIONS)
        widths = [len(program.outputs), *map(len, program.inputs)]
        address = jit.address_of("loop", vector_loop.source(program))
        self._function: Callable[..., bool] = cpython.as_function(address, widths)
        self._element_shapes, self._output = element_shapes, program.shape
        names = [f"operand{i}" for i in range(len(element_shapes))]
        result, *operands = (struct.Struct(f"{width}d") for width in widths)
        self._packers = {f"pack_{name}": x.pack for name, x in zip(names, operands, strict=True)}
        own = {**self._packers, "loop": self._function, "unpack": result.unpack, "empty": np.empty}
        text = {
            "operands": ", ".join(names),
            "buffers": ", ".join(f"pack_{x}(*{x})" for x in names),
        }
        # Both take a tuple for each operand. They return a tuple and an array, as the two methods
        # of `Kernel` do, or None if a check fails.
        self.run_one, self.array_one = (
            define_function(_ONE_ELEMENT.format(new=new, result=returned, **text), dict(own))
            for new, returned in (
                (f"bytearray({result.size})", "unpack(out)"),
                (f"empty({program.shape})", "out" if program.shape else "out[()]"),
            )
        )

    def shortcut(self, general: Callable[..., Any], settings: Any) -> Callable[..., Any]:
        """A function that calls the loop directly for simple operands, and else calls `general`."""
        names = {
            f"operand{i}": element_shape for i, element_shape in enumerate(self._element_shapes)
        }
        operands = ", ".join(names)
        checks: list[str] = []
        for name, element_shape in names.items():
            axes = f":-{len(element_shape)}" if element_shape else ":"
            limit = 2 * _ELEMENTS_PER_THREAD * math.prod(element_shape)
            fits = f" and shape in (None, {name}.shape[{axes}])" if checks else ""
            checks.append(
                _CHECK.format(name=name, axes=axes, fits=fits, limit=limit, operands=operands)
            )
        source = _SHORTCUT.format(
            operands=operands,
            checks="".join(checks),
            output=self._output,
            buffers=", ".join(f"{name}_buffer" for name in names),
        )
        numpy = {"FLOAT64": _FLOAT64, "empty": np.empty, "ndarray": np.ndarray}
        own = {"general": general, "loop": self._function, "settings": settings}
        return define_function(source, {**self._packers, **numpy, **own})

    def run(
        self, operands: Sequence[Data], shape: Shape, thread_limit: Callable[[], int]
    ) -> Array | None:
        """Compute any batch of `shape`. Return None if some element fails a check."""
        count, out = math.prod(shape), np.empty(shape + self._output)
        if count <= _COPIED_AT_ONCE:
            pairs = zip(operands, self._element_shapes, strict=True)
            buffers = [
                np.array(x) if isinstance(x, tuple) else filled(shape + own, x) for x, own in pairs
            ]
            return out if self._function(out, *buffers, False) else None  # noqa: FBT003
        feeds = [
            _Feed(x, shape, element_shape)
            for x, element_shape in zip(operands, self._element_shapes, strict=True)
        ]
        needs_copy = any(feed.needs_copy for feed in feeds)
        tasks = blocks(shape, _COPIED_BLOCK) if needs_copy else blocks((count,), _DIRECT_BLOCK)
        results = out.reshape(count, math.prod(self._output))
        streamed = out.nbytes in _STREAMED_BYTES

        def work(block: Block) -> bool:
            return self._function(
                results[block.start : block.stop], *[f(block) for f in feeds], streamed
            )

        wanted = count // _ELEMENTS_PER_THREAD
        limit = min(wanted, thread_limit()) if wanted > 1 else 1
        return out if run_all(work, tasks, limit) else None


class _Feed:
    """Gives the part of an operand that belongs to a block, as contiguous float64."""

    def __init__(self, operand: Data, shape: Shape, element_shape: Shape) -> None:
        source = np.array(operand) if isinstance(operand, tuple) else operand
        width = math.prod(element_shape)
        self._is_single = source.size == width
        is_ready = source.dtype == _FLOAT64 and source.flags.c_contiguous
        self.needs_copy = not (
            self._is_single or (is_ready and source.shape == shape + element_shape)
        )
        self._source: Any
        if self.needs_copy:
            self._source = np.broadcast_to(source, shape + element_shape)
        else:
            self._source = (source if is_ready else _contiguous_float64(source)).reshape(-1, width)

    def __call__(self, block: Block) -> Any:
        if self.needs_copy:
            return _contiguous_float64(self._source[block.key])
        return self._source if self._is_single else self._source[block.start : block.stop]


def _contiguous_float64(array: Any) -> Array:
    with np.errstate(all="ignore"):
        return np.ascontiguousarray(array, dtype=_FLOAT64)


Task = TypeVar("Task")


def run_all(work: Callable[[Task], bool], tasks: Iterable[Task], threads: int) -> bool:
    """Run `work` on every task, and tell whether all passed.

    Each thread takes the next task, so a thread that starts late costs nothing. The helper threads
    live for one call only, so a process that forks has none to lose.
    """
    pending, results = deque(tasks), []
    count = len(pending)

    def take_tasks() -> None:
        while True:
            try:
                task = pending.popleft()
            except IndexError:
                return
            results.append(work(task))

    helpers = []
    try:
        for _ in range(threads - 1):
            helper = threading.Thread(target=take_tasks, name="rotations")
            try:
                helper.start()
            except RuntimeError:  # No thread can start, as at shutdown. The caller does the work.
                break
            helpers.append(helper)
        take_tasks()
    finally:
        pending.clear()
        for helper in helpers:
            helper.join()
    return len(results) == count and all(results)
