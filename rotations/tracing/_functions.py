"""The functions that are made from a `Body`: its value, Jacobian and rate, and what is exported."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rotations._compiler import EagerKernel, Kernel, Symbols, array, define_function, join
from rotations._compiler.export import Port
from rotations._math.matrix import congruence
from rotations._math.validation import any_quaternion, finite_result, require_finite
from rotations._support.caching import cached
from rotations._support.types import Frame
from rotations.tracing._body import Body
from rotations.tracing._derivatives import derivatives, step_size
from rotations.tracing._kinds import Kind, spans

_Parameter = inspect.Parameter

# The names with two underscores cannot collide with those of a user's arguments.
_VALUE = """\
def run{signature}:
    __numbers = __kernel.run({operands})
    return {one} if __type(__numbers) is __tuple else __result.build(__numbers)
"""
_MATRICES = """\
def run{signature}:
    __matrix = __kernel.array({operands})
    return {columns}
"""


@cached
def value_function(body: Body) -> Callable[..., Any]:
    """The function that takes the place of the plain one."""
    formula = body.formula()
    parameters = list(body.signature.parameters.values())
    return _wrapper(body, formula, parameters, body.arguments.kinds, body.results)


@cached
def jacobian_function(body: Body, frame: Frame) -> Callable[..., Any]:
    """The kernel gives one matrix, and the function returns the columns of each argument."""
    columns = spans(list(map(step_size, body.arguments.kinds)))

    def formula(*operands: Symbols) -> Symbols:
        return derivatives(body, frame, array(np.eye(step_size(body.arguments))), *operands)

    return _wrapper(body, formula, _in_order(body), body.arguments.kinds, columns)


@cached
def rate_function(body: Body, frame: Frame, *moving: str) -> Callable[..., Any]:
    """The function takes the rates of the `moving` arguments first, and then all arguments."""
    kinds = {
        name: kind.rate_kind() for name, kind in zip(body.names, body.arguments.kinds, strict=True)
    }

    def formula(*operands: Symbols) -> Symbols:
        given = iter(operands)
        rates = {
            name: require_finite(
                join(*(next(given) for _ in kinds[name].pieces)), f"the rate of {name}"
            )
            for name in moving
        }
        direction = join(*(rates.get(name, np.zeros(kind.width)) for name, kind in kinds.items()))
        return derivatives(body, frame, direction[:, None], *given)[:, 0]

    body.formula()  # It finds the kind of the results.
    parameters = [
        _Parameter(f"rate_of_{x}", _Parameter.POSITIONAL_ONLY) for x in moving
    ] + _in_order(body)
    all_kinds = [*map(kinds.__getitem__, moving), *body.arguments.kinds]
    return _wrapper(body, formula, parameters, all_kinds, body.results.rate_kind())


@cached
def mean_function(body: Body) -> Callable[..., Any]:
    """Like `value_function`. A result that is no attitude or pose comes as one flat vector."""
    formula = body.formula()
    result = body.results if body.results.representation else Kind([(body.results.width,)])
    return _wrapper(body, formula, _in_order(body), body.arguments.kinds, result)


@cached
def covariance_function(body: Body, frame: Frame, *uncertain: int) -> Callable[..., Any]:
    """Σ J P Jᵀ. It takes the P of the arguments at these places, and then all arguments."""
    places = spans(list(map(step_size, body.arguments.kinds)))
    sizes = [places[i].stop - places[i].start for i in uncertain]
    directions = np.hstack([np.eye(places[-1].stop)[:, places[i]] for i in uncertain])

    def formula(*operands: Symbols) -> Symbols:
        covariances, arguments = operands[: len(sizes)], operands[len(sizes) :]
        jacobian = derivatives(body, frame, array(directions), *arguments)
        parts = [
            congruence(jacobian[:, x], p) for x, p in zip(spans(sizes), covariances, strict=True)
        ]
        return finite_result(array(sum(parts)).ravel(), covariance=None)

    body.formula()
    parameters = [_Parameter(f"__covariance{i}", _Parameter.POSITIONAL_ONLY) for i in uncertain]
    kinds = [*(Kind([(n, n)]) for n in sizes), *body.arguments.kinds]
    return _wrapper(
        body, formula, parameters + _in_order(body), kinds, Kind([(step_size(body.results),) * 2])
    )


def _in_order(body: Body) -> list[inspect.Parameter]:
    """The arguments, for a method that takes them all by their position."""
    parameters = list(body.signature.parameters.values())
    keeps_defaults = all(x.kind != x.KEYWORD_ONLY for x in parameters)
    return [
        _Parameter(x.name, x.POSITIONAL_ONLY, default=x.default if keeps_defaults else x.empty)
        for x in parameters
    ]


def _wrapper(
    body: Body,
    formula: Callable[..., Symbols],
    parameters: Sequence[inspect.Parameter],
    kinds: Sequence[Kind],
    result: Kind | list[slice],
) -> Callable[..., Any]:
    """A function that reads its arguments, runs their kernel, and builds the result.

    It is generated. So Python itself binds keywords and defaults, and no loop runs over the
    arguments. The `result` is a value of some kind, or some groups of the columns of a matrix.
    """
    body.formula()
    with body.explaining_errors():
        kernel = EagerKernel(formula, *(piece for kind in kinds for piece in kind.pieces))
    bare = [
        x.replace(annotation=x.empty, default=x.empty if x.default is x.empty else None)
        for x in parameters
    ]
    names = {"__kernel": kernel, "__result": result, "__type": type, "__tuple": tuple}

    def refer(value: Any) -> str:
        names[name := f"__object{len(names)}"] = value
        return name

    operands = [kind.read_source(x.name, refer) for kind, x in zip(kinds, parameters, strict=True)]
    text = {"signature": inspect.Signature(bare), "operands": ", ".join(operands)}
    if isinstance(result, Kind):
        source = _VALUE.format(one=result.build_source(0, refer), **text)
    else:
        source = _MATRICES.format(
            columns="".join(f"__matrix[..., {x.start}:{x.stop}], " for x in result), **text
        )
    function: Any = define_function(source, names)
    defaults = [x for x in parameters if x.default is not x.empty]
    function.__defaults__ = tuple(x.default for x in defaults if x.kind != x.KEYWORD_ONLY)
    function.__kwdefaults__ = {x.name: x.default for x in defaults if x.kind == x.KEYWORD_ONLY}
    function.__qualname__ = body.name
    return function  # type: ignore[no-any-return]


def exported(
    body: Body, *, normalizes: bool
) -> tuple[Callable[..., Symbols], list[Port], list[Port]]:
    """A formula that takes each argument as a flat vector and checks it, and the layouts."""
    recorded, kinds, results = body.formula(), body.arguments.kinds, body.results.leaves()
    value_function(body)  # It refuses a function that is too long.

    def checked(kind: Kind, numbers: Symbols) -> list[Symbols]:
        pieces = [numbers[at].reshape(x) for at, x in zip(kind.spans, kind.pieces, strict=True)]
        if not (own := kind.representation):
            return pieces
        if not isinstance(own.validator, Kernel):
            raise TypeError(
                f"{own.class_name} runs a hook on NumPy arrays. Decorate it with @formula."
            )
        coordinates = any_quaternion(pieces[0]) if normalizes and own.keeps_sign else pieces[0]
        return [
            own.validator.formula(coordinates),
            *(require_finite(x, "position") for x in pieces[1:]),
        ]

    def formula(*arguments: Symbols) -> Symbols:
        return recorded(*(x for pair in zip(kinds, arguments, strict=True) for x in checked(*pair)))

    return (
        formula,
        [Port(name, x.width, x.layout) for name, x in zip(body.names, kinds, strict=True)],
        [
            Port(f"result{i if len(results) > 1 else ''}", x.width, x.layout)
            for i, x in enumerate(results)
        ],
    )
