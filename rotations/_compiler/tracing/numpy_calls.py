"""The NumPy functions that a user's formula may call, in terms of the primitives."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from rotations._compiler.tracing.nodes import CURRENT_TRACE, Node
from rotations._compiler.tracing.primitives import (
    atan2,
    copysign,
    floored_division,
    is_differentiable,
    maximum,
    minimum,
    needs_finite_gradients,
    needs_series,
    polynomial,
    rarely,
    safe_sqrt,
    sincos,
    stop_gradient,
    unsigned_zero,
    where,
)
from rotations._compiler.tracing.symbols import (
    NUMPY_CALLS,
    Symbols,
    array,
    as_sums,
    elementwise,
    nodes_of_one_type,
)

_LONGEST_SEARCHED = 16
_SINC_SERIES = (1.0, -1 / 6, 1 / 120)  # in the square


def _converter(function: Any) -> Callable[..., Any]:
    """`numpy.array` or `numpy.asarray`, for arguments that may hold symbols."""

    def convert(a: Any, dtype: Any = None, *args: Any, **options: Any) -> Any:
        if not holds_symbols(a):
            return function(a, dtype, *args, **options)
        if args or set(options) - {"copy"}:
            raise TypeError(f"it passes more than a dtype to numpy's {function.__name__}")
        given = array(a)
        if dtype is None or np.dtype(dtype) == given.dtype:
            return given.copy() if options.get("copy", function is np.array) else given
        if np.dtype(dtype) == bool:
            return given != 0.0
        if np.dtype(dtype) not in ((np.float64, int) if given.is_boolean else ()):
            raise TypeError(f"it converts to {np.dtype(dtype)}")
        return 1.0 * given

    return convert


def _creator(function: Any) -> Callable[..., Any]:
    """A function such as `numpy.zeros`, whose result can take an assignment of symbols."""

    def create(*args: Any, **options: Any) -> Any:
        if args and isinstance(args[0], Symbols):  # Only its shape and dtype count.
            args = (np.zeros(args[0].shape, args[0].dtype), *args[1:])
        result = function(*args, **options)
        if function in (np.empty, np.empty_like) and result.dtype == np.float64:
            result[...] = np.nan  # An entry that is never assigned is then refused.
        return array(result) if result.dtype in (np.float64, bool) else result

    return create


def holds_symbols(value: Any) -> bool:
    """Whether `value` is symbols, or a list with some inside."""
    if isinstance(value, list | tuple):
        # Outside a trace, a long list is a caller's numbers, and searching it would be slow.
        is_long = len(value) > _LONGEST_SEARCHED and CURRENT_TRACE.get(None) is None
        return not is_long and any(holds_symbols(entry) for entry in value)
    return isinstance(value, Symbols)


def _on_nodes(function: Callable[..., Any]) -> Callable[..., Symbols]:
    """Use NumPy's own function, which moves nodes like any other objects. A view stays a view."""
    return lambda a, *args, **options: _as_view(function(array(a).nodes, *args, **options))


def _as_view(nodes: Any) -> Symbols:
    symbols = Symbols(nodes)
    return symbols if set(map(type, symbols.flat_nodes())) <= {Node} else array(nodes)


def _on_several(function: Callable[..., Any]) -> Callable[..., Symbols]:
    return lambda arrays, *axis, **options: Symbols(
        function(nodes_of_one_type(arrays), *axis, **options)
    )


def _sum(a: Symbols, axis: Any = None, *, keepdims: bool = False) -> Symbols:
    return as_sums(np.sum((1.0 * a).nodes, axis, keepdims=keepdims))


def _trace(a: Symbols, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Symbols:
    return _sum(Symbols(a.nodes.diagonal(offset, axis1, axis2)), axis=-1)


def _reduction(combine: Any, prepare: Callable[[Symbols], Symbols] = array) -> Callable[..., Any]:
    """A function such as `numpy.max`, from its form for two operands."""

    def reduce(a: Symbols, axis: Any = None, *, keepdims: bool = False) -> Symbols:
        nodes = prepare(a).nodes
        pairwise = np.frompyfunc(lambda x, y: combine(Symbols(x), Symbols(y)).nodes[()], 2, 1)
        for i in range(a.ndim) if axis is None else np.atleast_1d(axis):
            nodes = pairwise.reduce(nodes, axis=i, keepdims=True)
        return Symbols(nodes if keepdims else nodes.squeeze(axis))

    return reduce


def _is_true(x: Any) -> Symbols:
    return elementwise("logical_not", elementwise("logical_not", x))


def _determinant(m: Symbols) -> Symbols:
    if m.shape[-2:] not in ((1, 1), (2, 2), (3, 3), (4, 4)):
        raise TypeError(f"it takes the determinant of shape {m.shape}, and not of 1x1 to 4x4")
    if m.shape[-1] == 1:
        return 1.0 * m[..., 0, 0]
    minors = [Symbols(np.delete(m.nodes[..., 1:, :], i, -1)) for i in range(m.shape[-1])]
    return array(sum((-1) ** i * m[..., 0, i] * _determinant(x) for i, x in enumerate(minors)))


def _larger(a: Symbols, b: Symbols) -> Symbols:
    return where((a >= b) | (a != a), a, b)


def _smaller(a: Symbols, b: Symbols) -> Symbols:
    return where((a <= b) | (a != a), a, b)


def _clip(
    a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Symbols:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    raised = array(a) if low is None else _larger(array(a), array(low))
    return raised if high is None else _smaller(raised, array(high))


def _hypot(a: Symbols, b: Symbols) -> Symbols:
    largest = stop_gradient(maximum(abs(a), abs(b)))
    scale = where((largest > 0.0) & (largest < np.inf), largest, 1.0)
    return scale * safe_sqrt((a / scale) ** 2 + (b / scale) ** 2)


def _floor(x: Symbols) -> Symbols:
    return where(elementwise("isfinite", x), floored_division(x, array(1.0))[0], stop_gradient(x))


def _round(x: Symbols) -> Symbols:
    """To the nearest whole number, and from a half to the even one."""
    low = _floor(x)
    is_high = (x - low > 0.5) | ((x - low == 0.5) & (low % 2.0 == 1.0))
    return copysign(low + is_high, x)


def _sinc(x: Any) -> Symbols:
    angle = np.pi * x
    near = (angle == 0.0) | needs_series(angle * angle)
    divisor, series = where(near, 1.0, angle), polynomial(_SINC_SERIES, minimum(angle * angle, 1.0))
    return where(near, series if is_differentiable() else 1.0, _sin(divisor) / divisor)


def _sin(x: Symbols) -> Symbols:
    return sincos(x, relative=True)[0]


def _cos(x: Symbols) -> Symbols:
    return sincos(x, relative=True)[1]


def _arctan2(y: Any, x: Any) -> Symbols:
    y, x = map(Symbols, np.broadcast_arrays(array(y).nodes, array(x).nodes))
    if not needs_finite_gradients():
        return atan2(y, x, any_point=True)
    return atan2(y, rarely((x == 0.0) & (y == 0.0), copysign(1.0, x), x))


def _sqrt_one_minus_square(x: Symbols) -> Symbols:
    return safe_sqrt((1.0 - x) * (1.0 + x))


def _cross(
    a: Any, b: Any, axisa: int = -1, axisb: int = -1, axisc: int = -1, axis: int | None = None
) -> Symbols:
    if axis is not None:
        axisa = axisb = axisc = axis
    u, v = (Symbols(np.moveaxis(array(x).nodes, i, -1)) for x, i in ((a, axisa), (b, axisb)))
    if u.shape[-1] != 3 or v.shape[-1] != 3:
        raise TypeError("it takes the cross product of vectors that do not have three components")
    ahead, behind = [1, 2, 0], [2, 0, 1]
    product = u[..., ahead] * v[..., behind] - u[..., behind] * v[..., ahead]
    return Symbols(np.moveaxis(product.nodes, -1, axisc))


def _norm(x: Symbols, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Symbols:
    is_matrix = np.size(axis) == 2 if axis is not None else x.ndim == 2
    if ord not in (None, "fro" if is_matrix else 2):
        raise TypeError("it takes a norm other than the Euclidean one")
    return safe_sqrt((x * x).sum(axis=axis, keepdims=keepdims))


def _einsum(subscripts: str, *operands: Any, optimize: Any = False) -> Symbols:
    nodes = nodes_of_one_type(operands)
    result = np.einsum(subscripts, *nodes)
    return Symbols(result) if np.may_share_memory(result, nodes[0]) else as_sums(result)


_OPERATORS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.matmul: operator.matmul,
    np.power: lambda a, b: array(a) ** b,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.absolute: operator.abs,
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.bitwise_and: operator.and_,
    np.bitwise_or: operator.or_,
    np.bitwise_xor: operator.xor,
    np.invert: operator.invert,
    **{
        function: functools.partial(elementwise, function.__name__)
        for function in (np.logical_and, np.logical_or, np.logical_not, np.isfinite)
    },
}
_MOVES: tuple[Any, ...] = (
    *(np.reshape, np.ravel, np.moveaxis, np.swapaxes, np.transpose, np.expand_dims, np.squeeze),
    *(np.broadcast_to, np.copy, np.diagonal, np.diag, np.roll, np.flip, np.tile, np.repeat),
)
_JOINS: tuple[Any, ...] = (np.stack, np.concatenate, np.hstack, np.vstack, np.column_stack)
_CREATORS = (
    *(np.zeros, np.ones, np.empty, np.full, np.eye, np.identity),
    *(np.zeros_like, np.ones_like, np.empty_like, np.full_like),
)
# Symbols cannot intercept these calls, so a formula sees our versions under their names.
REPLACED_CALLS: dict[Any, Callable[..., Any]] = {
    **{function: _converter(function) for function in (np.array, np.asarray)},
    **{function: _creator(function) for function in _CREATORS},
}

NUMPY_CALLS.update(
    {
        **_OPERATORS,
        **REPLACED_CALLS,
        **{function: _on_nodes(function) for function in _MOVES},
        **{function: _on_several(function) for function in _JOINS},
        np.take: lambda a, indices, axis=None: Symbols(np.take(array(a).nodes, indices, axis)),
        np.shape: lambda a: a.shape,
        np.ndim: lambda a: a.ndim,
        np.sum: _sum,
        np.cumsum: lambda a, axis=None: Symbols(np.cumsum((1.0 * a).nodes, axis)),
        np.trace: _trace,
        **dict.fromkeys((np.max, np.amax), _reduction(_larger)),
        **dict.fromkeys((np.min, np.amin), _reduction(_smaller)),
        np.any: _reduction(operator.or_, _is_true),
        np.all: _reduction(operator.and_, _is_true),
        **dict.fromkeys((np.radians, np.deg2rad), lambda x: x * (np.pi / 180)),
        **dict.fromkeys((np.degrees, np.rad2deg), lambda x: x * (180 / np.pi)),
        np.dot: lambda a, b: (as_sums if np.ndim(a) and np.ndim(b) else array)(
            np.dot(array(a).nodes, array(b).nodes)
        ),
        np.outer: lambda a, b: array(a).reshape(-1, 1) * array(b).reshape(-1),
        np.linalg.det: _determinant,
        np.sqrt: safe_sqrt,
        np.square: lambda x: x**2,
        np.sign: lambda x: where(
            x > 0.0, 1.0, where(x < 0.0, -1.0, unsigned_zero(stop_gradient(x)))
        ),
        np.copysign: copysign,
        np.divmod: floored_division,
        np.floor_divide: lambda a, b: floored_division(a, b)[0],
        np.remainder: lambda a, b: floored_division(a, b)[1],
        np.floor: _floor,
        np.round: _round,
        np.ceil: lambda x: -_floor(-x),
        np.hypot: _hypot,
        np.sin: _sin,
        np.cos: _cos,
        np.tan: lambda x: _sin(x) / _cos(x),
        np.sinc: _sinc,
        np.arcsin: lambda x: _arctan2(x, _sqrt_one_minus_square(x)),
        np.arccos: lambda x: _arctan2(_sqrt_one_minus_square(x), x),
        np.arctan: lambda x: _arctan2(x, 1.0),
        np.arctan2: _arctan2,
        np.minimum: _smaller,
        np.maximum: _larger,
        np.clip: _clip,
        np.where: where,
        np.cross: _cross,
        np.einsum: _einsum,
        np.linalg.norm: _norm,
    }
)
