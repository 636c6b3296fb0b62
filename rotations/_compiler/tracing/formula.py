"""`formula`: the promise that lets the library run a user's NumPy code on symbols."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from types import CellType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from rotations._compiler.tracing.nodes import CURRENT_TRACE, is_recording
from rotations._compiler.tracing.numpy_calls import REPLACED_CALLS, holds_symbols
from rotations._compiler.tracing.symbols import Symbols, array
from rotations._support import tensors
from rotations._support.caching import Owner
from rotations._support.shapes import as_array, batch_shape, broadcast_shape
from rotations._support.types import Shape
from rotations.errors import RotationError

Function = TypeVar("Function", bound=Callable[..., Any])


def formula(function: Function) -> Function:
    """Promise that a function is pure and has no ``if`` on a value, so that it can be compiled.

    The library runs the function once, on symbols that have the shape of one attitude, and joins it
    with its own code. A class whose hooks are formulas is as fast as a built-in class, and it takes
    tensors. On arrays the function runs as it is written.

    A formula may use arithmetic, ``** % // @``, comparisons, ``& | ^ ~`` on truth values, indexing,
    assignment, constant arrays, `so3`, `wxyz`, other formulas, and these functions of NumPy: ``sqrt
    square abs sign copysign floor ceil round mod remainder floor_divide divmod hypot sin cos tan
    sinc arcsin arccos arctan arctan2 radians degrees deg2rad rad2deg minimum maximum clip where
    isfinite logical_and logical_or logical_not sum cumsum max min any all trace dot outer cross
    einsum linalg.norm linalg.det array asarray copy zeros ones empty full eye identity
    zeros_like ones_like empty_like full_like stack concatenate hstack vstack column_stack
    reshape ravel moveaxis swapaxes transpose expand_dims squeeze broadcast_to diagonal diag roll
    flip take tile repeat``.

    Args:
        function: A hook of an `Attitude` class, the margin of a `Singularity`, or a helper of
            those or of a `traced` function. Put this decorator below ``@staticmethod``.

    Returns:
        The function, marked as a formula.

    Raises:
        TypeError: At the first use of the function, if it uses anything else. Also if its result on
            symbols differs from its result on arrays, which is checked at a few attitudes.

    Examples:
        >>> class RotationVector(Attitude):
        ...     coordinate_shape = (3,)
        ...     @staticmethod
        ...     @formula
        ...     def coordinates_to_matrix(coordinates):
        ...         return so3.exp(coordinates)
        ...     @staticmethod
        ...     @formula
        ...     def matrix_to_coordinates(matrix):
        ...         return so3.log(matrix)
        >>> print(f"{RotationVector([0, 0, 0.5]).to(EulerZYX).yaw:.1f}")
        0.5
    """
    plain: Any = function.__func__ if isinstance(function, staticmethod) else function
    return cast(Function, Formula(plain))


class Formula(Owner):
    """A function that may run on symbols.

    The mark is a class and not an attribute. `functools.wraps` would copy an attribute to a
    wrapper, which may not be a formula.
    """

    # How to run the function on a tensor, for each shape of one element. The classes that use the
    # function as a hook fill this in, because only they know the shapes.
    _tensor_runners: Mapping[Shape, Callable[[Any], Any]] = {}

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__()
        functools.update_wrapper(self, function, updated=())
        self.function = function

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_cache": {}, "_tensor_runners": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        super().__init__()

    def __call__(self, *args: Any, **options: Any) -> Any:
        given = [*args, *options.values()]
        if not holds_symbols(list(map(_leaves, given)) if is_recording() else given):
            takes_tensors = tensors.is_enabled and self._tensor_runners and len(args) == 1
            if takes_tensors and tensors.is_tensor(args[0]):
                return self._runner_for(tuple(args[0].shape))(args[0])
            return self.function(*args, **options)
        try:
            with written_by(is_user=True):
                return with_tracing_numpy(self.function)(*args, **options)
        except RotationError:
            raise
        except Exception as error:
            name = getattr(self, "__qualname__", repr(self.function))
            cause = str(error).removesuffix(_WAY_OUT).rstrip(". ")
            raise TypeError(f"{name} cannot be a formula: {cause}. {_WAY_OUT}") from error

    def _runner_for(self, given: Shape) -> Callable[[Any], Any]:
        """The runner for the longest shape that fits. If none fits, any runner makes the error."""
        fitting = [s for s in self._tensor_runners if s == given[len(given) - len(s) :]]
        return self._tensor_runners[sorted(fitting or self._tensor_runners, key=len)[-1]]


def _leaves(value: Any) -> Any:
    """The arrays inside an object that is a pytree, for a helper that takes such objects."""
    value = value._leaf() if hasattr(type(value), "_leaf") else value
    return list(map(_leaves, value)) if isinstance(value, list | tuple) else value


_WAY_OUT = (
    "Use only what help(rotations.formula) lists, or remove @formula: the hook then runs on arrays."
)


@contextmanager
def written_by(*, is_user: bool) -> Iterator[None]:
    """Tell the trace whether the code that runs now is a user's."""
    trace = CURRENT_TRACE.get()
    before, trace.is_user_code = trace.is_user_code, is_user
    try:
        yield
    finally:
        trace.is_user_code = before


def trace_inline(
    function: Callable[..., Any], element_shapes: Sequence[Shape], operands: Sequence[Any]
) -> Symbols:
    """Make one of the library's formulas a part of the user's formula that is being traced."""
    pairs = [
        (x.nodes if isinstance(x, Symbols) else array(as_array(x, element)).nodes, element)
        for x, element in zip(operands, element_shapes, strict=True)
    ]
    shape = broadcast_shape(*(batch_shape(nodes, element) for nodes, element in pairs))
    batches = [np.broadcast_to(nodes, shape + element) for nodes, element in pairs]
    with written_by(is_user=False):
        results = array([function(*(Symbols(x[i]) for x in batches)) for i in np.ndindex(shape)])
    return results.reshape(shape + results.shape[1:])


class _TracingNumPy:
    """The module `numpy` as a formula sees it."""

    def __getattr__(self, name: str) -> Any:
        member = getattr(np, name)
        return _REPLACEMENTS.get(id(member), member)


_REPLACEMENTS = {id(np): _TracingNumPy()} | {id(f): ours for f, ours in REPLACED_CALLS.items()}


def with_tracing_numpy(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of `function` whose names for NumPy and the `REPLACED_CALLS` mean our versions."""
    if not isinstance(function, FunctionType):
        return function
    ours = _REPLACEMENTS

    def swapped(cell: CellType) -> CellType:
        with suppress(ValueError, KeyError):  # The cell is empty, or holds something else.
            return CellType(ours[id(cell.cell_contents)])
        return cell

    names = {
        name: ours.get(id(value), value) for name, value in function.__globals__.copy().items()
    }
    cells = tuple(map(swapped, function.__closure__ or ()))
    copy = FunctionType(function.__code__, names, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
