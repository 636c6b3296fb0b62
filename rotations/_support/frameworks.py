"""The few things that the array API leaves to each framework."""

import importlib
import operator
import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from rotations._support.types import Shape
from rotations.errors import InvalidAttitudeError

# From this many numbers, it is faster to copy the components into contiguous arrays first.
_WORTH_A_COPY = 2**14

# Older versions lack parts of the array API, or cannot tell whether a value is known yet. The
# extras in pyproject.toml state the same versions.
_OLDEST_JAX, _OLDEST_TORCH = "0.4.36", "2.6"


class Framework:
    """Any library with an array API namespace."""

    def __init__(self, namespace: str) -> None:
        # `plain` is for calls that need no promotion of dtypes. It may be faster than `xp`.
        self.xp = self.plain = importlib.import_module(namespace)
        self._refusal: str | None = None

    def _require_version(self, name: str, found: str, oldest: str) -> None:
        """Refuse an old version, but only when one of its tensors is used."""
        if _as_numbers(found) < _as_numbers(oldest):
            self._refusal = (
                f"Attitudes on {name} need version {oldest} or later, not {found}. Upgrade it, or "
                "call rotations.set_array_api(False)."
            )

    def to_common_type(self, arrays: Sequence[Any], tensors: Sequence[Any]) -> list[Any]:
        """The arrays in the widest float dtype of the `tensors` among them, on their device."""
        if self._refusal:
            raise ImportError(self._refusal, name=self.plain.__name__.partition(".")[0])
        if not all(self.owns(tensor) for tensor in tensors):
            raise TypeError("Tensors of two frameworks do not mix. Convert them to one.")
        xp = self.xp
        if any(tensor.dtype == xp.complex64 or tensor.dtype == xp.complex128 for tensor in tensors):
            raise InvalidAttitudeError(
                "Expected real numbers, got complex ones. Pass their real part."
            )
        # JAX gives a Python number a weak type, which follows the type of the other operands.
        strong = [tensor for tensor in tensors if not getattr(tensor, "weak_type", False)]
        is_double = any(tensor.dtype == xp.float64 for tensor in strong or tensors)
        dtype = xp.float64 if is_double else xp.float32
        return [
            (a if a.dtype == dtype else xp.astype(a, dtype))
            if self.owns(a)
            else self.constant(a, dtype, tensors[0])
            for a in arrays
        ]

    def owns(self, value: Any) -> bool:
        """Whether `value` is an array of this framework."""
        return hasattr(value, "__array_namespace__") and value.__array_namespace__() is self.xp

    def constant(self, value: Any, dtype: Any, like: Any) -> Any:
        """Numbers as an array on the device of `like`."""
        return self.xp.asarray(value, dtype=dtype, device=like.device)

    def components(self, array: Any) -> Any:
        """The slices along the last axis."""
        return [array[..., i] for i in range(array.shape[-1])]

    def stack(self, components: Sequence[Any], shape: Shape) -> Any:
        """Broadcast the components to `shape`, and join them along a new last axis."""
        xp = self.plain
        return xp.stack(
            [x if x.shape == shape else xp.broadcast_to(x, shape) for x in components], axis=-1
        )

    def copy(self, array: Any) -> Any:
        """The same values and gradient, in an array through which `array` cannot be changed."""
        return self.xp.asarray(array, copy=True)

    def take(self, array: Any, positions: Any) -> Any:
        """The rows of `array` at `positions`, which are a NumPy vector of valid integers."""
        return self.xp.take(array, self.xp.asarray(positions.copy(), device=array.device), axis=0)

    def copysign(self, magnitude: Any, sign: Any) -> Any:
        """`numpy.copysign`."""
        return self.plain.copysign(magnitude, sign)

    def knows_values(self, array: Any) -> bool:
        """Whether the values can be read now. Under `jit` or `vmap` they cannot."""
        return True

    def is_on_cpu(self, array: Any) -> bool:
        """Whether it is known that reading the values does not wait for another device."""
        return False

    def select(self, array: Any, keys: tuple[Any, ...]) -> Any:
        """``array[keys]``, where some key has values that are not known yet."""
        return array[keys]

    def is_staging(self, arrays: Sequence[Any]) -> bool:
        """Whether the values are not known yet. The framework then has `stage` and `choose`."""
        return False

    def decompose(self, entries: list[Any]) -> Any:
        """Take the nine entries of matrices U Σ Vᵀ to those of Σ Uᵀ, followed by those of Vᵀ."""
        xp = self.xp
        flat = xp.stack(xp.broadcast_arrays(*entries), axis=-1)
        u, sigma, vt = xp.linalg.svd(xp.reshape(flat, (*flat.shape[:-1], 3, 3)))
        both = xp.concat([sigma[..., None] * u.mT, vt], axis=-2)
        return self.components(xp.reshape(both, (*flat.shape[:-1], 18)))

    def optimization_barrier(self, array: Any) -> Any:
        """The same values, which the framework's compiler must compute only once."""
        return array

    def stop_gradient(self, array: Any) -> Any:
        """The values with no gradient."""
        return array

    def any(self, condition: Any) -> bool | None:
        """Whether the condition holds somewhere; None if the values are not known yet."""
        try:
            return bool(self.xp.any(condition))
        except (TypeError, RuntimeError):
            return None

    def to_numpy(self, array: Any) -> Any:
        """The values on the host."""
        try:
            return np.asarray(self.stop_gradient(array))
        except (TypeError, RuntimeError):  # On any device, an array can give one number at a time.
            flat = self.xp.reshape(self.stop_gradient(array), (-1,))
            return np.array([float(flat[i]) for i in range(flat.shape[0])]).reshape(array.shape)

    def register(self, cls: Any) -> None:
        """Make an attitude class a pytree, whose one leaf is its coordinates."""


class Torch(Framework):
    def __init__(self) -> None:
        super().__init__("array_api_compat.torch")
        self._torch = self.plain = importlib.import_module("torch")
        self._require_version("PyTorch", self._torch.__version__, _OLDEST_TORCH)

    def owns(self, value: Any) -> bool:
        return isinstance(value, self._torch.Tensor)

    def constant(self, value: Any, dtype: Any, like: Any) -> Any:
        torch = self._torch
        if isinstance(value, np.ndarray):  # PyTorch takes only native, writable, forward arrays.
            value = np.array(value, dtype=np.float64)
        elif isinstance(value, tuple) and torch.compiler.is_dynamo_compiling():
            # `as_tensor` would fix the values in the graph, so each new value would compile again.
            one = torch.ones((), dtype=dtype, device=like.device)
            return torch.stack([one * number for number in value])
        return torch.as_tensor(value, dtype=dtype, device=like.device)

    def components(self, array: Any) -> Any:
        if self._torch.compiler.is_compiling() or array.numel() < _WORTH_A_COPY:
            return array.unbind(-1)
        return array.movedim(-1, 0).contiguous().unbind()

    def copy(self, array: Any) -> Any:
        return array.clone()

    def copysign(self, magnitude: Any, sign: Any) -> Any:
        torch = self._torch
        # PyTorch 2.6 cannot tell exporting from compiling.
        is_exporting = getattr(torch.compiler, "is_exporting", torch.compiler.is_compiling)
        if not (is_exporting() or torch.jit.is_tracing()):
            return torch.copysign(magnitude, sign)
        # ONNX has no such operator. The reciprocal shows the sign of a zero.
        return torch.where(sign + 1 / sign < 0, -abs(magnitude), abs(magnitude))

    def knows_values(self, array: Any) -> bool:
        torch = self._torch
        if torch.compiler.is_compiling() or torch.jit.is_tracing() or array.is_meta:
            return False
        return not torch._C._functorch.is_functorch_wrapped_tensor(array)

    def is_on_cpu(self, array: Any) -> bool:
        return bool(array.is_cpu)

    def stop_gradient(self, array: Any) -> Any:
        return array.detach()

    def any(self, condition: Any) -> bool | None:
        if self._torch.compiler.is_compiling() or self._torch.jit.is_tracing():
            return None
        try:
            return bool(condition.any())
        except RuntimeError:  # under vmap, or on the meta device
            return None

    def to_numpy(self, array: Any) -> Any:
        return super().to_numpy(array.cpu())

    def register(self, cls: Any) -> None:
        pytree = importlib.import_module("torch.utils._pytree")
        if cls not in pytree.SUPPORTED_NODES:
            key = pytree.GetAttrKey("_data")
            pytree.register_pytree_node(
                cls,
                lambda a: ([a._leaf()], None),
                lambda leaves, _: cls._from_leaf(*leaves),
                # `torch.export` needs these two.
                serialized_type_name=f"{cls.__module__}.{cls.__qualname__}",
                flatten_with_keys_fn=lambda a: ([(key, a._leaf())], None),
            )


class Jax(Framework):
    def __init__(self) -> None:
        super().__init__("jax.numpy")
        self._jax = importlib.import_module("jax")
        self.stage = self._jax.jit
        self._require_version("JAX", self._jax.__version__, _OLDEST_JAX)

    def constant(self, value: Any, dtype: Any, like: Any) -> Any:
        # A tracer has no device, and a sharded array has several.
        device = getattr(like, "device", None)
        is_one = isinstance(device, self._jax.Device)
        return self.xp.asarray(np.asarray(value, dtype), device=device if is_one else None)

    def components(self, array: Any) -> Any:
        return self.xp.unstack(array, axis=-1)

    def stack(self, components: Sequence[Any], shape: Shape) -> Any:
        # Unlike `broadcast_to`, this gives a constant the sharding of the other components.
        return super().stack(self.xp.broadcast_arrays(*components), shape)

    def copy(self, array: Any) -> Any:
        return array  # JAX's arrays are immutable.

    def take(self, array: Any, positions: Any) -> Any:
        return array[positions]

    def knows_values(self, array: Any) -> bool:
        return not isinstance(array, self._jax.core.Tracer) or array.to_concrete_value() is not None

    def is_on_cpu(self, array: Any) -> bool:
        return bool(self._jax.default_backend() == "cpu")

    def select(self, array: Any, keys: tuple[Any, ...]) -> Any:
        # By default JAX would use the nearest valid index.
        return array.at[keys].get(mode="fill", fill_value=np.nan)

    def is_staging(self, arrays: Sequence[Any]) -> bool:
        return not all(map(self.knows_values, arrays))

    def choose(self, conditions: Sequence[Any], special: Any, usual: Any, operands: Any) -> Any:
        """`special(*operands)` if a condition holds anywhere, else `usual(*operands)`."""
        is_special = self.xp.any(reduce(operator.or_, conditions))
        # Without the checkpoint, the usual branch must fill with zeros every array that the special
        # branch saves for the gradient.
        return self._jax.lax.cond(is_special, self._jax.checkpoint(special), usual, *operands)

    def optimization_barrier(self, array: Any) -> Any:
        # XLA computes a value again for each use, with other rounding errors. At a tie, the
        # components of one result could then take different sides of a choice. XLA's own barrier
        # does not prevent that, but a loop does. This loop negates the value twice.
        if not isinstance(array, self._jax.core.Tracer):
            return array
        return self._jax.lax.scan(_opposite, array, length=2)[0]

    def stop_gradient(self, array: Any) -> Any:
        return self._jax.lax.stop_gradient(array)

    def register(self, cls: Any) -> None:
        try:
            self._jax.tree_util.register_pytree_node(
                cls, lambda a: ([a._leaf()], None), lambda _, leaves: cls._from_leaf(*leaves)
            )
        except ValueError:  # Its author has registered it already.
            return


def _opposite(array: Any, _: None) -> tuple[Any, None]:
    return ~array if array.dtype == bool else -array, None


def _as_numbers(version: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", version)))
