"""The body of a user's function: its arguments, and its one run on symbols."""

import inspect
import linecache
import os
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rotations._compiler import Symbols, join, record_whole_function, run_as_user_code
from rotations._support.caching import Owner
from rotations._support.imports import FIRST_USE_LOCK
from rotations.errors import RotationError
from rotations.tracing._kinds import Kind, TupleKind, declared_kind, kind_of

_NOT_THE_USERS = ("rotations", "numpy", "contextlib")
_WAY_OUT = (
    "In place of a branch use np.where or Cls.where, and give a helper the decorator formula. What "
    "needs a whole batch, a log or real numbers belongs outside: pass its result as an argument."
)


class Body(Owner):
    """A user's function. It keeps the kernels that are built from it.

    Attributes:
        names: The names of the arguments, in their order.
        arguments: Their kinds.
        shapes: The shapes of all their pieces, which are the operands of `formula`.
        results: The kind of the result. It is known once `formula` has returned.
    """

    results: Kind

    def __init__(self, function: Callable[..., Any], name: str, kinds: Mapping[str, Any]) -> None:
        super().__init__()
        self.name, self.signature, self._function = name, inspect.signature(function), function
        self.names = list(self.signature.parameters)
        is_variadic = any(
            x.kind in (x.VAR_POSITIONAL, x.VAR_KEYWORD) for x in self.signature.parameters.values()
        )
        if is_variadic or not kinds or set(kinds) != set(self.names):
            raise TypeError(
                f"Expected one kind for each argument of {name}{self.signature}, got kinds for "
                f"{list(kinds)}. Name them as in traced(a=UnitQuaternion, v=3). The function needs "
                "one or more named arguments. It can take a constant from outside."
            )
        self.arguments = TupleKind([declared_kind(kinds[x], x) for x in self.names])
        self.shapes = [piece for kind in self.arguments.kinds for piece in kind.pieces]
        self._formula: Callable[..., Symbols] | None = None

    def formula(self) -> Callable[..., Symbols]:
        """The formula from the operands to the flat results. The first call records it."""
        with FIRST_USE_LOCK, self.explaining_errors():
            self._formula = self._formula or record_whole_function(self._run, self.shapes)
        return self._formula

    def _run(self, *operands: Symbols) -> Symbols:
        values: Any = dict(zip(self.names, self.arguments.build(join(*operands)), strict=True))
        call = inspect.BoundArguments(self.signature, values)
        result = run_as_user_code(self._function, *call.args, **call.kwargs)
        self.results = kind_of(result)
        return self.results.flatten(result)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Make any failure of tracing a `TypeError` with the user's line and a way out."""
        try:
            yield
        except (RotationError, NotImplementedError):
            raise
        except Exception as error:
            raise TypeError(f"{self.name} cannot be traced: {_cause(error)} {_WAY_OUT}") from error


def _cause(error: BaseException) -> str:
    """The text of the first error in a chain, and the innermost line of the user's before it."""
    frames = list(traceback.walk_tb(error.__traceback__))
    while error.__cause__:
        error = error.__cause__
        frames += traceback.walk_tb(error.__traceback__)
    text = f"{str(error).rstrip('. ')}."
    for frame, number in reversed(frames):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _NOT_THE_USERS:
            file = frame.f_code.co_filename
            source = linecache.getline(file, number).strip()
            place = f"{text} See line {number} of {os.path.basename(file)}"
            return f"{place}: `{source}`." if source else f"{place}."
    return text
