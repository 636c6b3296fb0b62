"""Which engine runs batches, and on how many threads."""

import operator
import os
from typing import Literal

from rotations._compiler.engines import compiled
from rotations._support.faults import check_option
from rotations.errors import RotationError

_ENGINES = ("auto", "numpy", "compiled", "numba")

engine = os.environ.get("ROTATIONS_ENGINE") or "auto"
check_option(engine, _ENGINES, "ROTATIONS_ENGINE")
is_named_compiled = engine in ("compiled", "numba")


def set_engine(name: Literal["auto", "numpy", "compiled", "numba"]) -> None:
    """Choose how batches are computed, for the whole process.

    The engines agree up to rounding. Name one if results must repeat bit for bit. The first value
    comes from the environment variable ``ROTATIONS_ENGINE``.

    Args:
        name: ``"numpy"`` needs nothing more. ``"compiled"`` runs vector loops, and needs the
            ``fast`` extra. ``"numba"`` is another name for it. ``"auto"`` is the default. It starts
            on NumPy, and with that extra it compiles each operation that takes much time.

    Raises:
        RotationError: If the name is unknown.
        ImportError: If the compiled engine is named and the ``fast`` extra is absent.

    Examples:
        >>> before = get_engine()
        >>> set_engine("numpy")  # for results that repeat exactly
        >>> set_engine(before)
    """
    global engine, is_named_compiled
    check_option(name, _ENGINES, "engine")
    if name not in ("auto", "numpy"):
        compiled.load()
    engine, is_named_compiled = name, name in ("compiled", "numba")


def get_engine() -> str:
    """Tell which engine is chosen.

    Returns:
        The name that was last given to `set_engine`. Before that it is the value of
        ``ROTATIONS_ENGINE``, or ``"auto"``.

    Examples:
        >>> get_engine() in ("auto", "numpy", "compiled", "numba")
        True
    """
    return engine


def is_compiler_in_use() -> bool:
    """Whether kernels that take much time run as compiled loops."""
    return is_named_compiled or (engine == "auto" and compiled.is_loaded())


def _cap_from_environment() -> int | None:
    for name in ("ROTATIONS_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name, "").strip():
            if not text.isdecimal() or int(text) < 1:
                raise RotationError(f"Expected {name} to be a whole number from 1, got {text!r}.")
            return int(text)
    return None


_thread_cap = _cap_from_environment()


def set_threads(limit: int | None) -> None:
    """Limit the threads that one call uses on the compiled engine, for the whole process.

    The first value comes from the environment variable ``ROTATIONS_THREADS``, or else from
    ``NUMBA_NUM_THREADS``. The CPU affinity of the process is always a limit too.

    Args:
        limit: A whole number from 1, or None for no limit.

    Raises:
        RotationError: If the limit is less than 1.

    Examples:
        >>> set_threads(1)  # in a worker of a process pool
        >>> set_threads(None)
    """
    global _thread_cap
    if limit is not None and operator.index(limit) < 1:
        raise RotationError(f"Expected a thread limit of 1 or more, or None, got {limit}.")
    _thread_cap = limit


def thread_limit() -> int:
    """How many threads a call may use now."""
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count() or 1
    return min(allowed, _thread_cap or allowed)
