"""The tensor engine: a program as array API calls, which the framework differentiates and fuses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rotations import _tensors
from rotations._caching import built_once
from rotations._engines import diagnosis
from rotations._engines.floats import ARITHMETIC
from rotations._reading.numbers import broadcast_shape
from rotations._symbols.program import Branch, Program, Step, all_steps, define, record
from rotations._symbols.terms import Dialect, Term
from rotations._types import Shape

# These take a plain number for one operand.
_OPERATORS = {**ARITHMETIC, "logical_and": "{} & {}", "logical_or": "{} | {}", "logical_not": "~{}"}
_CALLS = {
    **{op: f"xp.{op}({{}})" for op in ("sqrt", "sin", "cos", "isfinite")},
    **{op: f"xp.{op}({{}}, {{}})" for op in ("copysign", "maximum", "minimum")},
    "absolute": "abs({})",
    "arctan2": "xp.atan2({}, {})",
    "power": "{} ** {}",
    "indicator": "xp.astype({}, like.dtype)",
    "frozen": "framework.frozen({})",
    "where": "xp.where({}, {}, {})",
}


def run(formula: Callable[..., Any], items: tuple[Shape, ...], operands: Sequence[Any]) -> Any:
    """The result, if some operand is a tensor. Where nothing can raise, a fault is NaN."""
    arrays = _tensors.together(operands)
    like = arrays[0]
    framework = _tensors.framework_of(like)
    xp = framework.xp
    shapes = [
        () if isinstance(operand, tuple) else tuple(array.shape[: array.ndim - len(item)])
        for operand, array, item in zip(operands, arrays, items, strict=True)
    ]
    shape = broadcast_shape(*shapes)
    parts = [
        framework.components(
            array if len(item) == 1 else xp.reshape(array, (*own, math.prod(item)))
        )
        for array, own, item in zip(arrays, shapes, items, strict=True)
    ]
    is_double = like.dtype == xp.float64
    outputs, checks, item = _function(formula, items, is_double, False)(framework, like, *parts)
    result = _stacked(xp, outputs, shape)
    if checks:
        passed = checks[0]
        for check in checks[1:]:
            passed = passed & check
        has_fault = framework.any(~passed)
        if has_fault is None:
            result = xp.where(
                passed[..., None], result, framework.constant(math.nan, like.dtype, like)
            )
        elif has_fault and 0 not in shape:
            report = _function(formula, items, is_double, True)
            numbers = framework.to_numpy(_stacked(xp, report(framework, like, *parts)[0], shape))
            raise diagnosis.error(vars(report)["faults"], numbers)
    return result if len(item) == 1 else xp.reshape(result, shape + item)


def _stacked(xp: Any, outputs: Sequence[Any], shape: Shape) -> Any:
    return xp.stack(
        [x if x.shape == shape else xp.broadcast_to(x, shape) for x in outputs], axis=-1
    )


@built_once
def _function(
    formula: Callable[..., Any], items: tuple[Shape, ...], is_double: bool, as_report: bool
) -> Callable[..., Any]:
    """A function of components, which gives the result's, the checks, and the shape of an item."""
    faults, reporter = diagnosis.reporter(formula)
    epsilon = float(np.finfo(np.float64 if is_double else np.float32).eps)
    program = record(reporter if as_report else formula, items, Dialect({}, epsilon, True))
    function = define(_Writer(program).source, {"inf": math.inf, "nan": math.nan})
    vars(function)["faults"] = faults
    return function


class _Writer:
    def __init__(self, program: Program) -> None:
        self._conditions = {s.condition for s in all_steps(program.steps) if isinstance(s, Branch)}
        # A check that only a branch can fail is made there, which spares the usual case its cost.
        self._checks = {
            s.args[0] for s in program.steps if isinstance(s, Term) and s.op == "require"
        }
        operands = [f"operand{i}" for i in range(len(program.inputs))]
        lines = [
            "xp, checks = framework.xp, []",
            *(
                f"{self._arrays(terms)} = {name}"
                for name, terms in zip(operands, program.inputs, strict=True)
            ),
            *self._lines(program.steps),
            f"return ({self._arrays(program.outputs)}), checks, {program.shape}",
        ]
        self.source = "\n    ".join([f"def run(framework, like, {', '.join(operands)}):", *lines])

    def _array(self, term: Term) -> str:
        if term.op != "constant":
            return f"t{term.serial}"
        dtype = "xp.bool" if term.is_truth else "like.dtype"
        return f"framework.constant({term.payload!r}, {dtype}, like)"

    def _arrays(self, terms: Sequence[Term]) -> str:
        return "".join(f"{self._array(term)}, " for term in terms)

    def _lines(self, steps: list[Step]) -> Iterator[str]:
        for step in steps:
            if isinstance(step, Branch):
                yield from self._branch(step)
            elif step.op == "require":
                if not _only_a_branch_fails(step.args[0]):
                    yield f"checks.append({self._array(step.args[0])})"
            elif step.op in _OPERATORS:
                texts = [
                    f"({a.payload!r})" if a.op == "constant" else f"t{a.serial}" for a in step.args
                ]
                yield f"t{step.serial} = {_OPERATORS[step.op].format(*texts)}"
            else:
                yield f"t{step.serial} = {_CALLS[step.op].format(*map(self._array, step.args))}"
            for term in step.results if isinstance(step, Branch) else [step]:
                if term in self._conditions:
                    yield f"any{term.serial} = framework.any(t{term.serial}) is not False"

    def _branch(self, branch: Branch) -> Iterator[str]:
        yield f"if any{branch.condition.serial}:"
        yield from (f"    {line}" for line in self._lines(branch.body))
        for term in branch.results:
            if _only_a_branch_fails(term):
                yield f"    t{term.serial} = {self._array(term.args[1])} | ~t{term.args[0].serial}"
                if term in self._checks:
                    yield f"    checks.append(t{term.serial})"
            else:
                yield f"    t{term.serial} = xp.where({self._arrays(term.args)})"
        yield "else:"
        for term in branch.results:
            passing, usual = f"~t{term.args[0].serial}", self._array(term.args[2])
            yield f"    t{term.serial} = {passing if _only_a_branch_fails(term) else usual}"


def _only_a_branch_fails(term: Term) -> bool:
    return term.op == "rarely" and term.args[2].payload is True
