"""The private names that pickles of earlier versions hold, and what each one means today.

A pickle names a function or a class by the module that defines it. So when a private module moves,
its old name stays here as a small stand-in, which holds only what such pickles ask for.
"""

import sys
from types import ModuleType
from typing import Any

from rotations import _compiler
from rotations._math import margins
from rotations._object.built_in import _KernelHook
from rotations._object.storage import Storage
from rotations._support.tensors import set_array_api

_SETTINGS = {name: getattr(_compiler, name) for name in ("get_engine", "set_engine", "set_threads")}

_STAND_INS: dict[str, dict[str, Any]] = {
    # Version 0.1
    "_core": {},
    "_core.batch": {"Batch": Storage},
    # Version 0.2
    "_engines": {},
    "_engines.kernel": {"Kernel": _compiler.Kernel},
    "_engines.settings": _SETTINGS,
    "_formulas": {},
    "_formulas.margins": {
        "from_half_turn": margins.from_half_turn,
        "from_no_rotation": margins.from_identity,
    },
    "_storage": {"Storage": Storage},
    "_symbols": {},
    "_symbols.arrays": {"Symbols": _compiler.Symbols},
    "_symbols.tracing": {"formula": _compiler.formula},
    "_tensors": {"set_array_api": set_array_api},
    # Versions 0.2 and 0.3
    "_hub.built_in": {"_OnEngines": _KernelHook, "_KernelHook": _KernelHook},
    "_hub.storage": {"Storage": Storage},
}


def install() -> None:
    """Let `pickle` import the old modules."""
    for name, members in _STAND_INS.items():
        module = ModuleType(f"rotations.{name}")
        vars(module).update(members)
        sys.modules[module.__name__] = module
