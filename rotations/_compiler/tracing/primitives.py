"""What the library's own formulas use besides operators. Each acts on every entry of an array."""

import math
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from rotations._compiler.tracing.nodes import CURRENT_TRACE, EngineOptions, add_node, as_node
from rotations._compiler.tracing.symbols import Symbols, array, elementwise
from rotations._support.faults import Fault


def _options() -> EngineOptions:
    return CURRENT_TRACE.get().engine_options


def epsilon() -> float:
    """The spacing of numbers just above 1, in the precision that is being traced."""
    return _options().epsilon


def input_epsilon() -> float:
    """Like `epsilon`, for the operands as they were given. Tensors may be of half precision."""
    return max(_options().input_epsilon, epsilon())


def is_differentiable() -> bool:
    """Whether the engine computes gradients of the formula that is being traced."""
    return _options().differentiable


def derivative_order() -> int:
    """How many times the compiler itself will differentiate the formula that is being traced."""
    return _options().derivative_order


def needs_finite_gradients() -> bool:
    """Whether a framework differentiates. There, NaN on the unused side of a choice spoils all."""
    return is_differentiable() and not derivative_order()


def engine_svd(matrix: Symbols) -> Symbols | None:
    """For a 3×3 matrix U Σ Vᵀ, Σ Uᵀ stacked on Vᵀ. It is None if the engine has no such call."""
    own = _options().primitives.get("svd")
    return own(matrix) if own else None


def join(*parts: Any) -> Symbols:
    """Put numbers and the entries of arrays end to end, in one vector."""
    return Symbols(np.concatenate([array(part).nodes.reshape(-1) for part in parts]))


def sqrt(x: Symbols) -> Symbols:
    """The square root. Use `safe_sqrt` if a gradient may pass where `x` is not positive."""
    return elementwise("sqrt", x)


def safe_sqrt(x: Symbols) -> Symbols:
    """The square root, with a finite gradient at zero and below."""
    if not needs_finite_gradients():
        return sqrt(x)
    flat = x <= 0.0
    return rarely(flat, sqrt(stop_gradient(x)), sqrt(rarely(flat, 1.0, x)))


def sincos(x: Symbols, *, relative: bool = False) -> tuple[Symbols, Symbols]:
    """Sine and cosine, accurate to about 2e-16. The sine of a small angle has relative accuracy.

    With `relative`, both keep their relative accuracy near all their zeros, as a divisor must. That
    is slower on NumPy.
    """
    own = _options().primitives.get("relative_sincos" if relative else "sincos")
    sine, cosine = own(x) if own else (elementwise("sin", x), elementwise("cos", x))
    return sine, cosine


def atan2(y: Any, x: Any, *, any_point: bool = False) -> Symbols:
    """The angle of the point (x, y), in [-π, π]. The point must be finite, unless `any_point`."""
    own = _options().primitives.get("any_atan2" if any_point else "atan2")
    return array(own(array(y), array(x))) if own else elementwise("arctan2", y, x)


def floored_division(a: Symbols, b: Symbols) -> tuple[Symbols, Symbols]:
    """``a // b`` and ``a % b``, as NumPy and Python define them."""
    if own := _options().primitives.get("floored_division"):
        return own(a, b)  # type: ignore[no-any-return]
    quotient = elementwise("floor_divide", stop_gradient(a), stop_gradient(b))
    return quotient, elementwise("remainder", a, b)


def copysign(magnitude: Any, sign: Any) -> Symbols:
    """The size of `magnitude` with the sign of `sign`."""
    return elementwise("copysign", magnitude, stop_gradient(array(sign)))


def maximum(*values: Any) -> Symbols:
    """The largest value. Some engines drop a NaN here, so no check may rely on seeing it."""
    return reduce(lambda a, b: elementwise("maximum", a, b), map(array, values))


def minimum(*values: Any) -> Symbols:
    """The smallest value; see `maximum` on NaN."""
    return reduce(lambda a, b: elementwise("minimum", a, b), map(array, values))


def polynomial(coefficients: Sequence[float], x: Symbols) -> Symbols:
    """Evaluate a polynomial. The constant coefficient comes first.

    Even and odd powers are summed separately, so that the CPU can work on both sums at once.
    """
    even, odd = (
        reduce(lambda higher, own: higher * (x * x) + own, reversed(half), array(0.0))
        for half in (coefficients[::2], coefficients[1::2])
    )
    return even + x * odd


def unsigned_zero(x: Symbols, *, on_tensors_too: bool = False) -> Symbols:
    """Turn -0.0 into 0.0.

    On tensors that is slow, so it is skipped by default. Pass `on_tensors_too` if the sign of the
    zero changes a later result, as in `atan2`.
    """
    if is_differentiable() and not on_tensors_too:
        return x
    nodes = [n if n.op == "constant" else add_node("add", n, as_node(0.0)) for n in x.flat_nodes()]
    return Symbols(nodes).reshape(x.shape)


# Choices


def where(condition: Any, if_true: Any, if_false: Any) -> Symbols:
    """A choice per element. Both sides are computed."""
    return elementwise("where", condition, if_true, if_false)


def blend(condition: Symbols, if_true: Symbols, if_false: Symbols) -> Symbols:
    """Like `where`, for finite sides and a condition that often changes.

    The sign of a zero in its result depends on the engine, so `unsigned_zero` must follow.
    """
    own = _options().primitives.get("blend")
    return array(own(condition, if_true, if_false)) if own else where(condition, if_true, if_false)


def rarely(condition: Symbols, special: Any, usual: Any) -> Symbols:
    """Like `where`, but `special` is computed only if some element needs it."""
    a, b = map(Symbols, np.broadcast_arrays(array(special).nodes, array(usual).nodes))
    if condition.ndim:
        return array(list(map(rarely, condition, a, b)))
    (test,) = condition.flat_nodes()
    if test.op == "constant":
        return (a if test.payload else b).copy()
    group = tuple(zip(a.flat_nodes(), b.flat_nodes(), strict=True))
    nodes = [x if x is y else add_node("rarely", test, x, y, payload=group) for x, y in group]
    return Symbols(nodes).reshape(b.shape)


# Checks


def all_finite(values: Symbols) -> Symbols:
    """Whether no entry is NaN or infinite."""
    values = stop_gradient(values.ravel())
    each = reduce(Symbols.__and__, elementwise("isfinite", values))
    if len(values) < 3:
        return each
    # If the sum is finite, so is every entry, and that test costs half as much. The sum of finite
    # entries can overflow, so the entries decide if it is not finite.
    return rarely(~elementwise("isfinite", values.sum()), each, usual=True)


def require(condition: Symbols, fault: Fault, amount: Any = 0.0) -> None:
    """Refuse the elements that fail `condition`. `amount` is computed only for the message."""
    _check("require", condition, fault, amount)


def explain(condition: Symbols, fault: Fault, amount: Any = 0.0) -> None:
    """Name a cause of the failure of a later `require`. This costs nothing on good input."""
    _check("explain", condition, fault, amount)


def _check(op: str, condition: Symbols, fault: Fault, amount: Any) -> None:
    (size,) = array(amount).flat_nodes()
    for test in condition.flat_nodes():
        if test.payload is not True:
            CURRENT_TRACE.get().checks.append(add_node(op, test, payload=(fault, size)))


# Gradients. On an engine without gradients, these do nothing.


def stop_gradient(x: Symbols) -> Symbols:
    """`x`, with no gradient."""
    return elementwise("stop_gradient", x) if is_differentiable() else x


def optimization_barrier(x: Symbols) -> Symbols:
    """`x`, with one and the same value for all its uses.

    A framework's compiler may compute a value again for each use, with other rounding errors. That
    gives wrong results if `x` can be pure rounding error and several results depend on it.
    """
    return elementwise("optimization_barrier", x) if is_differentiable() else x


def differentiable_where(condition: Symbols, x: Symbols, fault: Fault | None = None) -> Symbols:
    """`x`. Where `condition` is false, its derivative is NaN. This does not act on tensors."""
    if not derivative_order():
        return x
    nodes = [add_node("guard", n, *condition.flat_nodes(), payload=fault) for n in x.flat_nodes()]
    return Symbols(nodes).reshape(x.shape)


def needs_series(square: Symbols) -> Symbols:
    """Whether a function of √`square` needs its Taylor series, to get the right gradient near 0."""
    if not is_differentiable():
        return array(np.False_)
    return square < math.sqrt(epsilon())


# Facts that one formula passes to a later one, which then need not compute them


def remember(kind: Hashable, subject: Symbols, fact: Any) -> Symbols:
    """Return `subject`, and store a `fact` about it for `recall`."""
    CURRENT_TRACE.get().facts[kind, subject.flat_nodes()] = fact
    return subject


def recall(kind: Hashable, subject: Symbols) -> Any:
    """The fact of this kind that was stored about exactly these symbols, or None."""
    return CURRENT_TRACE.get().facts.get((kind, subject.flat_nodes()))
