"""The compiled engine: vector loops, through llvmlite. This file decides when to start it.

With the engine "auto", we spend time on compiling only after NumPy has spent as much on the work.
So a script is never much slower than with NumPy alone. Loading LLVM and compiling each loop happen
in separate calls, which keeps the pauses short. A formula that would take long to compile stays on
NumPy, unless its calls take as long themselves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rotations._compiler.tracing.program import Program
from rotations._support.imports import FIRST_USE_LOCK
from rotations._support.types import Shape

if TYPE_CHECKING:
    from rotations._compiler.engines.compiled.feeding import Loop as Loop

# Loading LLVM takes about half of this time. A script that ends sooner would not gain from it.
_SECONDS_BEFORE_START = 0.15
# The time to compile a loop: a fixed part, and a part for each step of its program.
_SECONDS_PER_LOOP, _SECONDS_PER_STEP = 0.005, 1e-4
# "auto" may stop a running program for this long, which is about the time to load LLVM.
_LONGEST_PAUSE = 0.1


class _State:
    seconds_on_numpy = 0.0  # of all formulas together
    loop_class: type[Loop] | None = None  # It is set once LLVM is loaded.
    has_failed = False
    is_busy = False


def is_worth_compiling(program: Program, total_seconds: float, last_call_seconds: float) -> bool:
    """Count a formula's last call on NumPy, and tell whether it should call `build` now."""
    _State.seconds_on_numpy += last_call_seconds
    if _State.has_failed or _State.seconds_on_numpy < _SECONDS_BEFORE_START:
        return False
    pause = _SECONDS_PER_LOOP + _SECONDS_PER_STEP * program.size
    if pause > max(_LONGEST_PAUSE, last_call_seconds):
        return False
    return not _State.loop_class or total_seconds >= pause


def is_loaded() -> bool:
    """Whether LLVM is loaded, and has not failed since."""
    return _State.loop_class is not None and not _State.has_failed


def load() -> None:
    """Load LLVM, or raise an `ImportError` that says why it cannot run."""
    with FIRST_USE_LOCK:
        if _State.loop_class or _State.is_busy:
            return
        try:
            with _busy():
                # Most programs never compile, so they should not pay for importing these.
                from rotations._compiler.engines.compiled import cpython, feeding, jit

                jit.start()
                cpython.method_definition()
                _State.loop_class = feeding.Loop
        except (OSError, MemoryError, RuntimeError, SystemError) as error:
            raise ImportError(
                f'The "compiled" engine cannot run here ({error!r}). Use set_engine("numpy").'
            ) from error


def build(
    formula: Callable[..., Any], element_shapes: Sequence[Shape], *, required: bool
) -> Loop | None:
    """Compile a formula, or return None to stay on NumPy. Only if `required` can it raise."""
    if not FIRST_USE_LOCK.acquire(blocking=required):
        return None
    try:
        if _State.is_busy:  # A signal handler has interrupted a compilation in this thread.
            return None
        was_loaded = _State.loop_class is not None
        load()
        if _State.loop_class is None or not (was_loaded or required):
            return None
        with _busy():
            return _State.loop_class(formula, element_shapes)
    except Exception:
        if required:
            raise
        _State.has_failed = True
        return None
    finally:
        FIRST_USE_LOCK.release()


@contextmanager
def _busy() -> Iterator[None]:
    _State.is_busy = True
    try:
        yield
    finally:
        _State.is_busy = False
