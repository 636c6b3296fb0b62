"""Import a module on first use."""

import importlib
import os
import threading
from typing import Any

from rotations._support.caching import cached

_INSTALL_COMMANDS = {
    "llvmlite": 'pip install llvmlite (or pip install ".[fast]" in the source folder)',
    "matplotlib": 'pip install matplotlib (or pip install ".[plot]" in the source folder)',
    "array_api_compat": 'pip install array-api-compat (or ".[tensors]" in the source folder)',
    "casadi": 'pip install casadi (or pip install ".[casadi]" in the source folder)',
    "scipy": "pip install scipy",
}

# This lock is held while we import or compile, and a fork waits for it. Otherwise the child could
# inherit a lock of Python or LLVM that belongs to a thread that the child does not have.
FIRST_USE_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=FIRST_USE_LOCK.acquire,
        after_in_parent=FIRST_USE_LOCK.release,
        after_in_child=FIRST_USE_LOCK.release,
    )


@cached
def import_on_first_use(module: str) -> Any:
    """Import a module that not every program needs."""
    with FIRST_USE_LOCK:
        return importlib.import_module(module)


def import_optional(module: str, purpose: str) -> Any:
    """Import an optional package, or raise an `ImportError` that says what to install."""
    package = module.partition(".")[0]
    try:
        return import_on_first_use(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}: {_INSTALL_COMMANDS[package]}", name=package
        ) from error
