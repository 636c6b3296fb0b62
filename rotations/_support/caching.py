"""Cache objects that are slow to build, such as kernels."""

import itertools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Factory = TypeVar("Factory", bound=Callable[..., Any])

_NUMBERS = itertools.count()


class Owner:
    """An object that keeps what `cached` builds for it, so that both can be freed together.

    A cache in a module would keep a user's class alive for ever, through that class's kernels.
    """

    def __init__(self) -> None:
        self._cache: dict[Any, Any] = {}
        self._birth = next(_NUMBERS)


class _Results(dict[tuple[Any, ...], Any]):
    """The results of one factory. If some arguments are owners, the youngest keeps the result."""

    def __init__(self, factory: Callable[..., Any]) -> None:
        self._factory = factory

    def __missing__(self, key: tuple[Any, ...]) -> Any:
        owner = None
        for argument in key:
            if isinstance(argument, Owner) and (owner is None or argument._birth > owner._birth):
                owner = argument
        if owner is None:
            return self.setdefault(key, self._factory(*key))
        try:
            return owner._cache[self._factory, key]
        except KeyError:
            pass
        return owner._cache.setdefault((self._factory, key), self._factory(*key))


class _TorchCompileCache:
    """Holds the objects that `torch.compile` has asked for, each as an attribute."""


_TORCH_COMPILE_CACHE = _TorchCompileCache()


def cached(factory: Factory) -> Factory:
    """Like `functools.cache`, for positional arguments, and in a way that `torch.compile` accepts.

    `torch.compile` must call the factory and not trace through it. It accepts a constant string
    from such a call, but it can guard an object only if that is an attribute. So while it traces,
    the call stores the object under a name and returns the name. PyTorch may not be imported yet,
    so we set the attributes that its own decorators would set.
    """
    results = _Results(factory)
    names: dict[tuple[Any, ...], str] = {}

    def get(*key: Any) -> Any:
        return results[key]

    def store_under_name(*key: Any) -> str:
        name = names.setdefault(key, f"item{next(_NUMBERS)}")
        setattr(_TORCH_COMPILE_CACHE, name, get(*key))
        return name

    def get_when_compiling(*key: Any) -> Any:
        return getattr(_TORCH_COMPILE_CACHE, store_under_name(*key))

    vars(store_under_name)["_dynamo_marked_constant"] = True
    vars(get)["_torchdynamo_inline"] = get_when_compiling
    return cast(Factory, get)
