"""Arrays of real numbers, from whatever holds them."""

import math
import numbers
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotations._compiler import array as symbols, holds_symbols
from rotations._inputs.containers import spread_mask, table_columns, unpack
from rotations._inputs.units import Unit
from rotations._support import tensors
from rotations._support.faults import Failure, not_finite, raise_for
from rotations._support.shapes import as_array, non_finite_elements
from rotations._support.types import Data, Shape
from rotations.errors import InvalidAttitudeError

_NDARRAY, _FLOAT64 = np.ndarray, np.dtype(np.float64)
_PLAIN_NUMBERS = frozenset({float, int, np.float64})
_SEQUENCES = frozenset({list, tuple})

# For each kind of NumPy dtype that is refused: its description, and the advice.
_TEXT = ("text (strings)", "Parse it first, as with np.asarray(values, dtype=float)")
_NOT_REAL = {
    "c": ("complex numbers", "Pass np.real(values) if the imaginary parts are rounding"),
    "U": _TEXT,
    "S": _TEXT,
    "M": ("dates", "Leave the column of times out"),
    "m": ("durations", "Leave the column of times out"),
    "V": (
        "a structured array",
        "Stack its fields in the order wanted: np.stack([values[f] for f in fields], axis=-1)",
    ),
}


def read(value: Any, element_shape: Shape, name: str, unit: str | None = None) -> Data:
    """Read one element as a tuple of floats, or a batch as a real array, which is not copied.

    Missing entries become NaN, and a quantity is converted to `unit`. The values are not checked
    here: the formula that takes them does that. Symbols pass unchanged, and so do tensors if they
    are enabled.
    """
    kind = type(value)
    if kind is _NDARRAY:
        if not tensors.is_enabled and value.dtype is _FLOAT64:
            shape = value.shape
            if shape == element_shape:
                return tuple((value if len(element_shape) == 1 else value.ravel()).tolist())
            if not element_shape or shape[-len(element_shape) :] == element_shape:
                return value  # type: ignore[no-any-return]
    elif not element_shape and kind in _PLAIN_NUMBERS:
        return (value if kind is float else _to_float(value),)
    elif kind in _SEQUENCES and (len(value),) == element_shape and _are_plain(value):
        return tuple(map(_to_float, value))
    return _as_elements(as_any_array(value, name, element_shape, unit), element_shape, name)


def read_numpy(
    value: Any, element_shape: Shape, name: str, unit: str | None = None
) -> NDArray[Any]:
    """Like `read`, for calls that take no tensors. It returns an array even for one element."""
    data = _as_elements(as_real_array(value, name, element_shape, unit), element_shape, name)
    return as_array(data, element_shape) if isinstance(data, tuple) else data


def as_any_array(value: Any, name: str, element_shape: Shape = (), unit: str | None = None) -> Any:
    """Like `as_real_array`, but symbols pass, and so do tensors if switched on."""
    if type(value) is _NDARRAY and not tensors.is_enabled and value.dtype is _FLOAT64:
        return value
    if holds_symbols(value):
        return symbols(value)
    if tensors.is_enabled and _holds_tensor(value):
        if tensors.is_tensor(value):
            return value
        rows = [as_any_array(row, name, element_shape, unit) for row in value]
        # Rows of one dtype keep it, because the tolerance of a check depends on it.
        if not all(tensors.is_tensor(row) and row.dtype == rows[0].dtype for row in rows):
            rows = tensors.to_common_type(rows)
        return tensors.namespace(*rows).stack(rows)
    if tensors.is_enabled and tensors.is_compiling():
        return np.asarray(value, dtype=np.float64)
    return as_real_array(value, name, element_shape, unit)


def _holds_tensor(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not _are_plain(value) and any(_holds_tensor(entry) for entry in value)
    return tensors.is_tensor(value)


def _as_elements(array: Any, element_shape: Shape, name: str) -> Data:
    batch_axes = array.ndim - len(element_shape)
    if batch_axes < 0 or tuple(array.shape[batch_axes:]) != element_shape:
        expected = ", ".join(["...", *map(str, element_shape)])
        raise InvalidAttitudeError(
            f"Expected {name} of shape ({expected}), got shape {tuple(array.shape)}."
        )
    is_one = not batch_axes and isinstance(array, np.ndarray)
    is_one = is_one and not (tensors.is_enabled and tensors.is_compiling())
    return tuple(map(float, array.ravel().tolist())) if is_one else array


def read_finite(
    value: Any, element_shape: Shape, name: str, unit: str | None = None
) -> NDArray[Any]:
    """Like `read_numpy`, but refuse the elements that are not finite."""
    array = read_numpy(value, element_shape, name, unit)
    raise_for(Failure(not_finite(name), non_finite_elements(array, element_shape)))
    return array


def as_real_array(
    value: Any, name: str, element_shape: Shape = (), unit: str | None = None
) -> NDArray[Any]:
    """`value` as an array of real numbers of any dtype, with NaN for missing entries."""
    if value is None:
        raise _not_real(name, "NoneType")
    return _Reader(name, element_shape, unit).read(value)


class _Reader:
    """Reads one argument, whose parts may be in different containers and units."""

    def __init__(self, name: str, element_shape: Shape, unit: str | None) -> None:
        self._name, self._element_shape, self._unit = name, element_shape, unit
        self._first_scales: dict[Any, float] = {}

    def read(self, value: Any) -> NDArray[Any]:
        if _is_nested_plain(value):
            return self._real(_rectangular(value, self._name))
        values, missing, own_unit = unpack(value)
        if isinstance(values, list | tuple):
            array = self._stacked(values)
        elif columns := table_columns(values):
            array = self._table(values, columns)
        else:
            _refuse_casadi(values, self._name)
            _refuse_attitude(values, self._name, self._element_shape)
            array = self._real(_rectangular(values, self._name))
        if own_unit:
            with np.errstate(all="ignore"):
                array = np.asarray(array.astype(np.float64) * self._factor(own_unit))
        if np.any(missing):
            return np.where(spread_mask(missing, array), np.nan, array)
        return array

    def _factor(self, own: Unit) -> float:
        factor = own.factor(self._unit, self._name)
        if factor is not None:
            return factor
        # The bare numbers of a vector such as [1 m, 50 cm, 0 m] must be in one unit: the first.
        return own.scale / self._first_scales.setdefault(frozenset(own.powers.items()), own.scale)

    def _real(self, array: NDArray[Any]) -> NDArray[Any]:
        if array.dtype.kind in "fiub":
            return array
        if array.dtype.kind != "O":
            raise _not_real(self._name, *_NOT_REAL.get(array.dtype.kind, _TEXT))
        entries = array.ravel().tolist()
        if all(_is_real(entry) or is_missing(entry) for entry in entries):
            floats = [math.nan if is_missing(entry) else _to_float(entry) for entry in entries]
            return np.array(floats).reshape(array.shape)
        if not array.ndim:
            raise _not_real(self._name, type(entries[0]).__name__)
        stacked = self._stacked(entries)
        return stacked.reshape(array.shape + stacked.shape[1:])

    def _table(self, table: Any, columns: list[Any]) -> NDArray[Any]:
        dtypes = [getattr(column, "dtype", None) for column in columns]
        if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in dtypes):
            return np.asarray(table)
        return np.moveaxis(_rectangular(list(map(self.read, columns)), self._name), 0, 1)

    def _stacked(self, rows: Any) -> NDArray[Any]:
        """Rows of any kinds, each read alone. A missing one is as wide as the others."""
        parts = [self.read(math.nan if is_missing(row) else row) for row in rows]
        blank = np.full(max((part.shape for part in parts), key=len), math.nan)
        return _rectangular([blank if not p.ndim and np.isnan(p) else p for p in parts], self._name)


def is_missing(entry: object) -> bool:
    """Whether `entry` is None, or pandas' NA."""
    return entry is None or type(entry).__name__ == "NAType"


def _rectangular(value: Any, name: str) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except (ValueError, TypeError, RuntimeError) as error:
        if holds_symbols(value):
            raise TypeError(
                f"it passes a traced value for {name}, which takes only real numbers"
            ) from None
        if tensors.is_tensor(value):
            raise _unreadable_tensor(name) from error
        raise InvalidAttitudeError(
            f"Expected {name} as a rectangular array of real numbers, got a ragged or "
            "unreadable one. Give every row the same length."
        ) from error


def _unreadable_tensor(name: str) -> InvalidAttitudeError:
    remedy = (
        "This call runs on NumPy alone: pass the values as a NumPy array."
        if tensors.is_enabled
        else "Call rotations.set_array_api(True), or set ROTATIONS_ARRAY_API=1, to compute on it."
    )
    return InvalidAttitudeError(
        f"Cannot read the tensor given for {name} into NumPy: it needs gradients, is being traced, "
        f"or is on another device or in a dtype that NumPy lacks. {remedy}"
    )


def _not_real(name: str, found: str, remedy: str = "Pass numbers") -> InvalidAttitudeError:
    return InvalidAttitudeError(f"Expected real numbers in {name}, got {found}. {remedy}.")


def _is_nested_plain(value: Any) -> bool:
    """Whether `value` is lists of lists of plain numbers, which NumPy may read in one go."""
    level = value if type(value) in _SEQUENCES else [value]
    while (kinds := set(map(type, level))) and kinds <= _SEQUENCES:
        level = list(chain.from_iterable(level))
    if kinds == {np.ndarray}:
        return {array.dtype.kind for array in level} <= set("fiub")
    return kinds <= _PLAIN_NUMBERS


def _refuse_casadi(value: Any, name: str) -> None:
    kind = type(value)
    if kind.__name__ in ("SX", "MX") and kind.__module__.startswith("casadi"):
        raise InvalidAttitudeError(
            f"Expected numbers for {name}, got symbols of CasADi. Put the calls into a function "
            "with the decorator rotations.traced, and pass the symbols to its to_casadi()."
        )


def _refuse_attitude(value: Any, name: str, element_shape: Shape) -> None:
    """Refuse an attitude. NumPy would read its coordinates, which could be mistaken for others."""
    if way_out := getattr(type(value), "_way_out", None):  # a pose, or a wrapper
        raise InvalidAttitudeError(
            f"Expected numbers for {name}, got {type(value).__name__}. {way_out}"
        )
    own_shape = getattr(type(value), "coordinate_shape", None)
    is_matrix = own_shape == element_shape == (3, 3)  # A matrix can mean only one thing.
    if own_shape is not None and not is_matrix:
        raise InvalidAttitudeError(
            f"Expected numbers for {name}, got {type(value).__name__}. Convert an attitude with "
            ".to(cls), and join several with cls.concatenate."
        )


def _are_plain(values: Any) -> bool:
    return _PLAIN_NUMBERS.issuperset(map(type, values))


def _is_real(entry: object) -> bool:
    # Decimal is a Number but not registered as Real; a timedelta64 is registered, but is none.
    if isinstance(entry, numbers.Real):
        return not isinstance(entry, np.timedelta64)
    return isinstance(entry, numbers.Number) and not isinstance(entry, numbers.Complex)


def _to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
