"""A formula as the text of one C99 file, which is also valid C++."""

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rotations import errors
from rotations._compiler.engines.floats import ARITHMETIC
from rotations._compiler.export import PRIMITIVES, Port
from rotations._compiler.export.c_names import require_free_name
from rotations._compiler.tracing.nodes import CURRENT_TRACE, EngineOptions, Node
from rotations._compiler.tracing.primitives import join, rarely, where
from rotations._compiler.tracing.program import Branch, Program, Step, all_nodes, trace_formula
from rotations._compiler.tracing.symbols import Symbols, array

# The return value of a function is the place of its error's class here, counted from 1. Users' C
# code holds these numbers, so a new class goes to the end. A user's own classes follow from 100.
_ERRORS = (
    errors.RotationError,
    errors.InvalidAttitudeError,
    errors.ReflectionError,
    errors.SingularityError,
    errors.GimbalLockError,
    errors.UndefinedAxisError,
    errors.HalfTurnError,
    errors.UnobservableError,
)
_FIRST_OWN_ERROR = 100

# The suffix of the functions of math.h, and of constants, is {f}.
_EXPRESSIONS = {
    **ARITHMETIC,
    **{op: f"{op}{{f}}({{}})" for op in ("sqrt", "sin", "cos", "log", "floor")},
    **{op: f"{op}{{f}}({{}}, {{}})" for op in ("copysign", "fmod")},
    "absolute": "fabs{f}({})",
    "power": "pow{f}({}, {})",
    "arctan2": "atan2{f}({}, {})",
    "maximum": "{0} > {1} ? {0} : {1}",
    "minimum": "{0} < {1} ? {0} : {1}",
    "isfinite": "isfinite({}) != 0",
    "logical_and": "{} && {}",
    "logical_or": "{} || {}",
    "logical_not": "!{}",
    "indicator": "{} ? 1.0{f} : 0.0{f}",
    "where": "{} ? {} : {}",
}

_FILE = """\
/* {summary}
 *
 * This file was written by the Python library rotations. Change the Python function, not the file.
 * Do not compile it with -ffast-math, which removes the checks for NaN.
 *
 * Arguments:
{arguments}
 * Results:
{results}
 *
 * The function returns 0, or one of the numbers below. After an error the results are unchanged.
 * A result may be the same array as an argument.
 */
#include <math.h>

{codes}
#ifdef __cplusplus
extern "C"
#endif
{declaration};

{declaration}
{{
{body}
}}
"""


def c_source(
    formula: Callable[..., Symbols],
    name: str,
    summary: str,
    arguments: Sequence[Port],
    results: Sequence[Port],
    c_type: str,
) -> str:
    """The file for a formula that takes a vector for each argument, and joins all its results."""
    require_free_name(name)
    numbers = dict(zip(_ERRORS, range(1, _FIRST_OWN_ERROR), strict=False))
    epsilon = float(np.finfo(np.float32 if c_type == "float" else np.float64).eps)
    program = trace_formula(
        lambda *x: _with_status(formula(*x), numbers),
        [(port.size,) for port in arguments],
        EngineOptions(PRIMITIVES, epsilon),
    )
    # The prefix keeps a name such as "new" apart from those of C. A Greek name gets its number.
    inputs = [
        x._replace(name=f"in_{x.name if x.name.isascii() else i}") for i, x in enumerate(arguments)
    ]
    parameters = [f"const {c_type} *{x.name}" for x in inputs] + [
        f"{c_type} *{x.name}" for x in results
    ]
    return _FILE.format(
        summary=_comment(f"{name}: {summary}"),
        arguments=_list_of(inputs),
        results=_list_of(results),
        codes="".join(_define(name, cls.__name__, number) for cls, number in numbers.items()),
        declaration=f"int {name}({', '.join(parameters)})",
        body=textwrap.indent("\n".join(_Writer(program, c_type).body(inputs, results)), "    "),
    )


def _with_status(result: Symbols, numbers: dict[Any, int]) -> Symbols:
    """Replace the checks by a first output: 0, or the number of the first failure's class."""
    checks, passed, status = CURRENT_TRACE.get().checks, array(np.True_), array(0.0)
    while checks:
        check = checks.pop()
        own_number = _FIRST_OWN_ERROR + len(numbers) - len(_ERRORS)
        status = where(
            check.condition, status, numbers.setdefault(check.payload[0].error, own_number)
        )
        passed = passed & check.condition if check.op == "require" else passed
    return join(rarely(~passed, status, 0.0), result)


def _comment(text: str) -> str:
    """Keep only characters that can neither end a comment, nor start a trigraph or an escape."""
    return re.sub(r"[^\w .,:;()\[\]=+<>'/-]", " ", text, flags=re.ASCII).rstrip()


def _list_of(ports: Sequence[Port]) -> str:
    return "\n".join(f" *   {_comment(f'{x.name}[{x.size}]: {x.layout}')}" for x in ports)


def _define(prefix: str, error: str, number: int) -> str:
    words = re.sub(r"\W|(?<=[a-z])(?=[A-Z])", "_", error, flags=re.ASCII)
    suffix = f"_{number}" if number >= _FIRST_OWN_ERROR else ""  # Two classes may share a name.
    return f"#define {f'{prefix}_{words}{suffix}'.upper()} {number} /* {_comment(error)} */\n"


class _Writer:
    """Writes the steps of a program as statements of C."""

    def __init__(self, program: Program, c_type: str) -> None:
        self._program, self._type, self._suffix = program, c_type, "f" * (c_type == "float")

    def body(self, inputs: Sequence[Port], results: Sequence[Port]) -> Iterator[str]:
        program = self._program
        used = {*program.outputs, *(arg for node in all_nodes(program.steps) for arg in node.args)}
        for port, own in zip(inputs, program.inputs, strict=True):
            loads = [
                f"const {self._declared(x)} = {port.name}[{i}];"
                for i, x in enumerate(own)
                if x in used
            ]
            yield from loads or [f"(void){port.name};"]
        yield from self._lines(program.steps)
        status, *outputs = map(self._text, program.outputs)
        yield f"if ({status} > 0.0{self._suffix}) return (int){status};"
        places = [f"{port.name}[{i}]" for port in results for i in range(port.size)]
        yield from (f"{place} = {text};" for place, text in zip(places, outputs, strict=True))
        yield "return 0;"

    def _lines(self, steps: list[Step]) -> Iterator[str]:
        for step in steps:
            if isinstance(step, Branch):
                yield from (f"{self._declared(x)} = {self._text(x.usual)};" for x in step.results)
                yield f"if ({self._text(step.condition)}) {{"
                yield from (f"    {line}" for line in self._lines(step.body))
                yield from (f"    t{x.serial} = {self._text(x.special)};" for x in step.results)
                yield "}"
            else:
                value = _EXPRESSIONS[step.op].format(*map(self._text, step.args), f=self._suffix)
                yield f"const {self._declared(step)} = {value};"

    def _declared(self, node: Node) -> str:
        return f"{'int' if node.is_boolean else self._type} t{node.serial}"

    def _text(self, node: Node) -> str:
        if node.op != "constant":
            return f"t{node.serial}"
        if node.is_boolean:
            return str(int(node.payload))
        with np.errstate(all="ignore"):
            value = np.float32(node.payload) if self._suffix else node.payload
        if math.isfinite(value):
            text = f"{value!s}{self._suffix}"
            return f"({text})" if text.startswith("-") else text
        word = "NAN" if math.isnan(value) else "-INFINITY" if value < 0 else "INFINITY"
        return f"(({self._type}){word})"
