"""Arrays of PyTorch, JAX and other array API libraries, which we call tensors.

This file has the switch that enables them. Its helpers take NumPy's arrays too, so that their
callers need only one path.
"""

import os
import sys
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from rotations._support.caching import cached
from rotations._support.frameworks import Framework, Jax, Torch
from rotations._support.imports import import_optional
from rotations._support.types import Shape
from rotations.errors import RotationError

_WORDS = {"": False, "0": False, "false": False, "1": True, "true": True}
_TYPES_THAT_ARE_NOT_TENSORS = (np.ndarray, tuple, np.generic, int, slice, list)
_HALF_EPSILONS = {"float16": 2.0**-10, "bfloat16": 2.0**-7}

is_enabled = False
# Every class that is a pytree, so that it can be registered with a framework that loads later.
_classes: weakref.WeakSet[type] = weakref.WeakSet()
_loaded: list[Framework] = []


def set_array_api(enabled: bool) -> None:
    """Choose whether attitudes hold the tensors of PyTorch and JAX, for the whole process.

    The first value is False, unless the environment variable ``ROTATIONS_ARRAY_API`` is 1.

    Args:
        enabled: If True, an attitude that is built from a tensor holds one, and every result is a
            tensor with gradients. This holds for any array of the array API standard. If False, a
            tensor is read into NumPy.

    Raises:
        ImportError: If `enabled` is True and the ``tensors`` extra is absent.
        RotationError: If `enabled` is not a bool.

    Examples:
        >>> set_array_api(False)  # From here on, tensors are read into NumPy.
    """
    global is_enabled
    if enabled not in (True, False):
        raise RotationError(f"Expected True or False, got {enabled!r}.")
    if enabled:
        import_optional("array_api_compat", "The tensor engine")
        register_pytrees()
    is_enabled = bool(enabled)


def register_pytrees() -> None:
    """Register the attitude classes with every framework that has been imported so far."""
    for name in ("torch", "jax"):
        if name in sys.modules:
            _framework(name)


def read_environment() -> None:
    """Set the switch from ``ROTATIONS_ARRAY_API``."""
    word = os.environ.get("ROTATIONS_ARRAY_API", "").strip().lower()
    if word not in _WORDS:
        raise RotationError(f"Expected ROTATIONS_ARRAY_API to be 0 or 1, got {word!r}.")
    set_array_api(_WORDS[word])


def add_class(cls: type) -> None:
    """Register a new attitude class, so that it can pass through `jit`, `vmap` and the like."""
    for framework in _loaded:
        framework.register(cls)
    _classes.add(cls)


def is_compiling() -> bool:
    """Whether `torch.compile` is tracing. It knows an ndarray's shape, but not its dtype."""
    return "torch" in sys.modules and bool(sys.modules["torch"].compiler.is_dynamo_compiling())


def is_variable(*operands: tuple[float, ...]) -> bool:
    """Whether `torch.compile` is tracing, and treats one of the numbers as a variable."""
    if not is_compiling():
        return False
    is_constant = sys.modules["torch"].fx.experimental.symbolic_shapes.has_static_value
    return not all(is_constant(number) for operand in operands for number in operand)


def constants_as_tensors(operands: Sequence[Any], shapes: Sequence[Shape]) -> list[Any]:
    """Convert tuples and NumPy's arrays to tensors, while `torch.compile` is tracing."""
    torch = sys.modules["torch"]
    like = torch.ones((), dtype=torch.float64, device="cpu")
    return [
        _framework("torch")
        .constant(x, like.dtype, like)
        .reshape(shape if isinstance(x, tuple) else x.shape)
        for x, shape in zip(operands, shapes, strict=True)
    ]


def is_tensor(value: object) -> bool:
    """Whether `value` is an array of another library than NumPy."""
    if isinstance(value, _TYPES_THAT_ARE_NOT_TENSORS):
        return False
    is_known = _is_instance("torch", "Tensor", value) or _is_instance("jax", "Array", value)
    return is_known or hasattr(value, "__array_namespace__")


def framework_of(tensor: Any) -> Framework:
    """The framework to which `tensor` belongs."""
    if _is_instance("torch", "Tensor", tensor):
        return _framework("torch")
    if _is_instance("jax", "Array", tensor):
        return _framework("jax")
    return _framework(tensor.__array_namespace__().__name__.removesuffix(".numpy"))


def namespace(*arrays: Any) -> Any:
    """The array API namespace of the first tensor, or else NumPy."""
    for array in arrays:
        if is_tensor(array):
            return framework_of(array).xp
    return np


def to_common_type(arrays: Sequence[Any]) -> list[Any]:
    """If some array is a tensor, convert all to tensors of one float dtype. Else change nothing."""
    tensors = [array for array in arrays if is_tensor(array)]
    return framework_of(tensors[0]).to_common_type(arrays, tensors) if tensors else list(arrays)


def coarsest_epsilon(arrays: Sequence[Any]) -> float:
    """The largest spacing of floats at 1 among the tensors of half precision, or 0 if none is."""
    names = [str(array.dtype).rpartition(".")[2] for array in arrays if is_tensor(array)]
    return max([_HALF_EPSILONS.get(name, 0.0) for name in names])


def concatenate(arrays: Sequence[Any], axis: int = 0) -> Any:
    """`numpy.concatenate`."""
    xp = namespace(*arrays)
    return (
        np.concatenate(arrays, axis) if xp is np else xp.concat(to_common_type(arrays), axis=axis)
    )


def cumulative_sum(steps: Any, axis: int = 0) -> Any:
    """`numpy.cumsum`."""
    xp = namespace(steps)
    return (xp.cumsum if hasattr(xp, "cumsum") else xp.cumulative_sum)(steps, axis=axis)


def running_sum(steps: Any) -> Any:
    """The cumulative sums along the first axis, after a row of zeros."""
    return concatenate([np.zeros((1, *steps.shape[1:])), cumulative_sum(steps)])


def to_numpy(array: Any) -> Any:
    """The values as a NumPy array, with no gradient."""
    return framework_of(array).to_numpy(array) if is_tensor(array) else array


def _is_instance(module: str, name: str, value: object) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name, ()))


@cached
def _framework(name: str) -> Framework:
    framework = Torch() if name == "torch" else Jax() if name == "jax" else Framework(name)
    for cls in list(_classes):
        framework.register(cls)
    _loaded.append(framework)
    return framework
