"""The classes of SciPy that hold attitudes and poses."""

from typing import Any

from rotations._support.imports import import_on_first_use, import_optional
from rotations._support.types import Shape

# The versions of SciPy that brought each class, and batches with several axes.
_FIRST_VERSIONS, _SEVERAL_AXES = {"Rotation": (1, 2), "RigidTransform": (1, 16)}, (1, 17)


def scipy_class(name: str, shape: Shape = ()) -> Any:
    """SciPy's class of this name, if the installed version has it for a batch of `shape`."""
    module = import_optional("scipy.spatial.transform", "The bridge to SciPy")
    version = import_on_first_use("scipy").__version__
    needed = _SEVERAL_AXES if len(shape) > 1 else _FIRST_VERSIONS[name]
    if tuple(map(int, version.split(".")[:2])) < needed:
        other_way = ", or flatten the batch with .reshape(-1)" if len(shape) > 1 else ""
        raise ImportError(
            f"A {name} of shape {shape} needs SciPy {needed[0]}.{needed[1]} or later, not "
            f"{version}. Upgrade it{other_way}.",
            name="scipy",
        )
    return getattr(module, name)


def require_scipy(value: Any, name: str) -> Any:
    """Return a caller's argument, or raise `TypeError` if it is not of SciPy's class `name`."""
    if not isinstance(value, scipy_class(name)):
        raise TypeError(f"Expected a scipy {name}, got {type(value).__name__}.")
    return value
