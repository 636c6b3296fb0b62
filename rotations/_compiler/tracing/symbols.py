"""An array of nodes, with the shape of one element, that behaves as a NumPy array does."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotations._compiler.tracing.nodes import (
    CURRENT_TRACE,
    Node,
    add_node,
    apply_operation,
    as_boolean,
    as_node,
    as_number,
    is_recording,
)

# What each NumPy function does with symbols. `numpy_calls` fills this table.
NUMPY_CALLS: dict[Any, Callable[..., Any]] = {}

# Their formulas depend on the engine, so a recording must keep each as one operation.
_RECORDED_WHOLE = (np.sinc, np.hypot, np.sign, np.floor, np.ceil, np.round)

# A higher power is not written as a chain of products, which would be long and lose digits.
_LARGEST_UNROLLED_POWER = 16

_METHODS_THAT_ARE_FUNCTIONS = frozenset(
    {"all", "any", "clip", "diagonal", "dot", "max", "min", "repeat", "sum", "take", "trace"}
)


def _operator(op: str, *, swapped: bool = False) -> Callable[[Symbols, Any], Symbols]:
    return lambda a, b: elementwise(op, b, a) if swapped else elementwise(op, a, b)


def _function(function: Any, *, swapped: bool = False) -> Callable[[Symbols, Any], Symbols]:
    return lambda a, b: function(b, a) if swapped else function(a, b)


def _bitwise(op: str) -> Callable[..., Symbols]:
    def operator(*operands: Any) -> Symbols:
        if not all(array(operand).is_boolean for operand in operands):
            raise TypeError("it uses &, |, ^ or ~ on numbers, and not on truth values")
        return ~elementwise("equal", *operands) if op == "xor" else elementwise(op, *operands)

    return operator


def _in_place(operator: Callable[[Symbols, Any], Symbols]) -> Callable[[Symbols, Any], Symbols]:
    def assign(self: Symbols, other: Any) -> Symbols:
        self.assign(..., operator(self, other))
        return self

    return assign


class Symbols:
    """An array of numbers or booleans. Each entry stands for one value per element of a batch."""

    __slots__ = ("_origin", "nodes")

    def __init__(self, nodes: Any, origin: NDArray[Any] | None = None) -> None:
        self.nodes: NDArray[Any] = np.asarray(nodes, dtype=object)
        # One entry that is taken from an array is a copy, as in NumPy. But in a batch it would be a
        # view, so ``entry[...] = value`` must also write to the place that it came from.
        self._origin = origin

    @property
    def is_boolean(self) -> bool:
        return bool(self.size) and self.nodes.flat[0].is_boolean

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(bool if self.is_boolean else np.float64)

    def constant_values(self) -> NDArray[Any] | None:
        """The values, if every entry is a constant."""
        if any(node.op != "constant" for node in self.flat_nodes()):
            return None
        return np.array([node.payload for node in self.flat_nodes()]).reshape(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.nodes.shape

    @property
    def ndim(self) -> int:
        return self.nodes.ndim

    @property
    def size(self) -> int:
        return self.nodes.size

    @property
    def T(self) -> Symbols:
        return Symbols(self.nodes.T)

    @property
    def mT(self) -> Symbols:
        return Symbols(self.nodes.swapaxes(-1, -2))

    def flat_nodes(self) -> tuple[Node, ...]:
        """The nodes, row by row."""
        return tuple(self.nodes.ravel().tolist())

    def read_only_copy(self) -> Symbols:
        """A copy that refuses assignment, as the arrays do that a user's hook receives."""
        nodes = self.nodes.copy()
        nodes.setflags(write=False)
        return Symbols(nodes)

    def reshape(self, *shape: Any) -> Symbols:
        return Symbols(self.nodes.reshape(*shape))

    def copy(self, order: Any = "C") -> Symbols:
        return Symbols(self.nodes.copy(order))

    def __getattr__(self, name: str) -> Any:
        if name in ("ravel", "flatten", "transpose", "swapaxes", "squeeze"):
            return lambda *args, **options: Symbols(getattr(self.nodes, name)(*args, **options))
        if name in _METHODS_THAT_ARE_FUNCTIONS:
            return partial(getattr(np, name), self)
        if name == "astype":
            return lambda dtype, copy=True: NUMPY_CALLS[np.array](self, dtype, copy=copy)
        raise AttributeError(f"it uses the array's .{name}")

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Symbols]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Symbols:
        selected = self.nodes[key]
        if not isinstance(selected, Node):
            return Symbols(selected)
        return Symbols(selected, self.nodes[(*np.index_exp[key], ...)])

    def __setitem__(self, key: Any, value: Any) -> None:
        self.assign(key, value)
        if self._origin is not None:
            self._origin[...] = self.nodes

    def assign(self, key: Any, value: Any) -> None:
        """Write to some entries. The value is converted to this array's type, as in NumPy."""
        self.nodes[key] = _each(as_boolean if self.is_boolean else as_number, value).nodes[()]

    __add__, __radd__ = _operator("add"), _operator("add", swapped=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", swapped=True)
    __rmul__ = _operator("multiply", swapped=True)
    __and__ = __rand__ = _bitwise("logical_and")
    __or__ = __ror__ = _bitwise("logical_or")
    __xor__ = __rxor__ = _bitwise("xor")
    __invert__ = _bitwise("logical_not")
    __lt__, __gt__ = _operator("less"), _operator("less", swapped=True)
    __le__, __ge__ = _operator("less_equal"), _operator("less_equal", swapped=True)
    __mod__, __rmod__ = _function(np.remainder), _function(np.remainder, swapped=True)
    __floordiv__ = _function(np.floor_divide)
    __rfloordiv__ = _function(np.floor_divide, swapped=True)
    __divmod__, __rdivmod__ = _function(np.divmod), _function(np.divmod, swapped=True)
    __rpow__ = _operator("power", swapped=True)

    def __mul__(self, other: Any) -> Symbols:
        # As in NumPy, a named tuple with this attribute does the product itself.
        has_priority = isinstance(other, tuple) and hasattr(other, "__array_priority__")
        return NotImplemented if has_priority else elementwise("multiply", self, other)

    def __eq__(self, other: object) -> Symbols:  # type: ignore[override]
        return elementwise("equal", self, other)

    def __ne__(self, other: object) -> Symbols:  # type: ignore[override]
        return ~(self == other)

    def __neg__(self) -> Symbols:
        return elementwise("negative", self)

    def __pos__(self) -> Symbols:
        return self.copy()

    def __abs__(self) -> Symbols:
        return self.copy() if self.is_boolean else elementwise("absolute", self)

    def __truediv__(self, other: Any) -> Symbols:
        trace = CURRENT_TRACE.get()
        options = trace.engine_options
        if not (trace.is_user_code and options.differentiable) or options.derivative_order:
            return elementwise("divide", self, other)
        return _each(_divide_with_finite_gradient, self, other)

    def __rtruediv__(self, other: Any) -> Symbols:
        return array(other) / self

    def __pow__(self, exponent: Any) -> Symbols:
        is_plain = isinstance(exponent, int | float) and abs(exponent) <= _LARGEST_UNROLLED_POWER
        if not is_plain or 2 * exponent % 1:
            return elementwise("power", self, exponent)
        result: Symbols = NUMPY_CALLS[np.sqrt](self) if exponent % 1 else array(np.ones(self.shape))
        for _ in range(int(abs(exponent))):
            result = result * self
        return 1.0 / result if exponent < 0 else result

    def __matmul__(self, other: Any) -> Symbols:
        return as_sums(self.nodes @ array(other).nodes)

    def __rmatmul__(self, other: Any) -> Symbols:
        return array(other) @ self

    __iadd__, __isub__, __imul__ = _in_place(__add__), _in_place(__sub__), _in_place(__mul__)
    __itruediv__, __ipow__ = _in_place(__truediv__), _in_place(__pow__)
    __iand__, __ior__, __ixor__ = _in_place(__and__), _in_place(__or__), _in_place(__xor__)
    __imod__, __ifloordiv__ = _in_place(__mod__), _in_place(__floordiv__)
    __imatmul__ = _in_place(__matmul__)

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **options: Any) -> Any:
        (out,) = options.pop("out", (None,))
        if method != "__call__" or options:
            raise TypeError(f"it calls numpy.{ufunc.__name__} in a form other than the plain one")
        result = self.__array_function__(
            ufunc, (), tuple(map(array, args)) if ufunc is not np.power else args, {}
        )
        if out is None:
            return result
        out[...] = result
        return out

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in _RECORDED_WHOLE and is_recording():
            return elementwise(function.__name__, *args, **options)
        if function in NUMPY_CALLS:
            return NUMPY_CALLS[function](*args, **options)
        # Any function may take constants, such as the result of `np.eye`.
        return function(*_as_constants(args, f"it calls numpy's {function.__name__}"), **options)

    def __bool__(self) -> bool:
        return bool(_as_constants(self, "it branches on a value, where np.where would do"))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        cause = (
            "it needs the values as plain numbers, as an index does, or an assignment into an "
            "array from outside, or np.asarray in a helper that is no formula"
        )
        return np.asarray(_as_constants(self, cause), dtype)

    def __float__(self) -> float:
        return float(self.__array__())


def _as_constants(value: Any, cause: str) -> Any:
    """Replace symbols by their values, also inside lists. Raise `cause` if one is not constant."""
    if isinstance(value, list | tuple):
        return type(value)(_as_constants(entry, cause) for entry in value)
    if isinstance(value, Symbols) and (value := value.constant_values()) is None:
        raise TypeError(cause)
    return value


def array(value: Any) -> Symbols:
    """Convert numbers, or nested lists of numbers and symbols, to symbols."""
    if isinstance(value, Symbols):
        return value
    if isinstance(value, Node | float | int):
        return Symbols(as_node(value))
    if isinstance(value, list | tuple):
        return Symbols(np.stack(nodes_of_one_type(value)))
    return Symbols(np.frompyfunc(as_node, 1, 1)(value))


def nodes_of_one_type(arrays: Any) -> list[NDArray[Any]]:
    """The nodes of several arrays. If some hold numbers, the booleans become numbers too."""
    parts = list(map(array, arrays))
    are_boolean = all(part.is_boolean for part in parts)
    return [(1.0 * x if x.is_boolean and not are_boolean else x).nodes for x in parts]


def as_numbers(value: Any) -> Symbols:
    """Like `array`, with each truth value as 0 or 1."""
    return _each(as_number, value)


def as_sums(nodes: Any) -> Symbols:
    """Symbols for sums of nodes. NumPy starts each sum at +0, so it is never −0."""
    sums = array(nodes)
    return sums + 0.0 if CURRENT_TRACE.get().is_user_code and not sums.is_boolean else sums


def elementwise(op: str, *operands: Any) -> Symbols:
    """One operation on each entry, with broadcasting."""
    return _each(partial(apply_operation, op), *operands)


def _each(function: Callable[..., Node], *operands: Any) -> Symbols:
    return Symbols(np.frompyfunc(function, len(operands), 1)(*(array(x).nodes for x in operands)))


def _divide_with_finite_gradient(a: Node, b: Node) -> Node:
    """a / b, with no gradient where b is zero.

    A choice has a gradient of NaN if its unused side has an infinite one. Users often write
    ``np.where(b == 0, limit, a / b)``, so their divisions need this.
    """
    if b.op == "constant":
        return apply_operation("divide", a, b)
    zero = apply_operation("equal", b, 0.0)
    quotient = apply_operation("divide", a, add_node("rarely", zero, as_node(1.0), b, payload=b))
    infinite = apply_operation(
        "divide", apply_operation("stop_gradient", a), apply_operation("stop_gradient", b)
    )
    return add_node("rarely", zero, infinite, quotient, payload=quotient)
