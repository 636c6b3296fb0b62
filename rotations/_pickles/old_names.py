"""The private names that pickles of earlier versions hold, and what each one means today.

A pickle names a function or a class by the module that defines it. So when a private module moves,
its old name stays here as a small stand-in, which holds only what such pickles ask for.
"""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

# For each old module: its members, and for each member the module that holds it today.
_SETTINGS = dict.fromkeys(("get_engine", "set_engine", "set_threads"), "_compiler")
_STAND_INS: dict[str, dict[str, str]] = {
    # Version 0.1
    "_core": {},
    "_core.batch": {"Batch": "_object.storage"},
    # Version 0.2
    "_engines": {},
    "_engines.kernel": {"Kernel": "_compiler"},
    "_engines.settings": _SETTINGS,
    "_formulas": {},
    "_formulas.margins": dict.fromkeys(("from_half_turn", "from_no_rotation"), "_math.margins"),
    "_storage": {"Storage": "_object.storage"},
    "_symbols": {},
    "_symbols.arrays": {"Symbols": "_compiler"},
    "_symbols.tracing": {"formula": "_compiler"},
    "_tensors": {"set_array_api": "_support.tensors"},
    # Versions 0.2 and 0.3
    "_hub.built_in": dict.fromkeys(("_OnEngines", "_KernelHook"), "_classes.built_in"),
    "_hub.storage": {"Storage": "_object.storage"},
    # Version 0.4
    "_euler_angles": {"EulerAngles": "_classes.euler_angles"},
    "_object.built_in": {"_KernelHook": "_classes.built_in"},
}
_RENAMED = {"Batch": "Storage", "from_no_rotation": "from_identity", "_OnEngines": "_KernelHook"}


def install() -> None:
    """Let `pickle` import the old modules."""
    for name, homes in _STAND_INS.items():
        module = sys.modules[f"rotations.{name}"] = ModuleType(f"rotations.{name}")
        vars(module)["__getattr__"] = partial(_member_of_today, homes)


def _member_of_today(homes: dict[str, str], name: str) -> Any:
    if name not in homes:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"rotations.{homes[name]}"), _RENAMED.get(name, name))
