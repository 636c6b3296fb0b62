"""Keep what is costly to make."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Factory = TypeVar("Factory", bound=Callable[..., Any])


def built_once(factory: Factory) -> Factory:
    """Like `functools.cache`, which `torch.compile` would trace through."""
    built: dict[tuple[Any, ...], Any] = {}

    def get(*key: Any) -> Any:
        try:
            return built[key]
        except KeyError:
            pass
        return built.setdefault(key, factory(*key))

    vars(get)["_dynamo_marked_constant"] = True  # what torch.compiler.assume_constant_result sets
    return cast(Factory, get)
