"""How the library's objects are pickled.

Format 2 stores an array as plain bytes, which depend on neither NumPy's version nor the byte order.
Format 1 stored NumPy's own arrays, which `_unpack` passes through.
"""

import copyreg
import sys
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

_TAG = "rotations array 2"

# If NumPy 2 wrote a pickle of format 1, it names two modules that NumPy 1 has under other names.
if np.__version__.startswith("1."):
    for _name in ("multiarray", "numeric"):
        sys.modules.setdefault(f"numpy._core.{_name}", sys.modules[f"numpy.core.{_name}"])


class Record:
    """The base of every class that users can pickle.

    By default the state is the attrs fields, by name. A class whose state is something else
    overrides `_get_state` and `_set_state`. The state is a stored format: it must not change.
    """

    __slots__ = ()

    def _get_state(self) -> Any:
        """A value, or a tuple or dict of values. Arrays among them are stored in format 2."""
        return {field.name: getattr(self, field.name) for field in attrs.fields(type(self))}  # type: ignore[arg-type]

    def _set_state(self, state: Any) -> None:
        for name, value in state.items():
            object.__setattr__(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.args if isinstance(self, BaseException) else ()
        return copyreg.__newobj__, (type(self), *arguments), _pack(self._get_state())  # type: ignore[attr-defined]

    def __setstate__(self, state: Any) -> None:
        self._set_state(_unpack(state))


def _pack(value: Any) -> Any:
    """Replace each NumPy array or scalar by (tag, dtype, shape or None, little-endian bytes)."""
    if not isinstance(value, np.ndarray | np.generic):
        return _map_entries(_pack, value)
    array = np.asarray(value, dtype=value.dtype.newbyteorder("<"))
    shape = array.shape if isinstance(value, np.ndarray) else None
    return _TAG, array.dtype.str, shape, array.tobytes()


def _unpack(value: Any) -> Any:
    """The inverse of `_pack`."""
    if not (type(value) is tuple and value and isinstance(value[0], str) and value[0] == _TAG):
        return _map_entries(_unpack, value)
    _, dtype, shape, data = value
    array = np.frombuffer(data, dtype).astype(np.dtype(dtype).newbyteorder("="))
    return array[0] if shape is None else array.reshape(shape)


def _map_entries(function: Callable[[Any], Any], value: Any) -> Any:
    if type(value) is dict:
        return {name: function(entry) for name, entry in value.items()}
    return tuple(map(function, value)) if type(value) is tuple else value
