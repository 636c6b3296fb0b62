"""The operations of `Uncertain` as traced functions, whose Jacobians carry the covariance on."""

from collections.abc import Callable
from typing import Any

from rotations._support.caching import cached
from rotations.pose import Pose, attitude_of
from rotations.tracing import Traced, traced
from rotations.tracing._body import Body
from rotations.unit_quaternion import UnitQuaternion

# How an attitude or a pose a may act on points b. A vector with no origin is only turned.
WAYS: dict[str, Callable[[Any, Any], Any]] = {
    "forward": lambda a, b: a.apply(b),
    "back": lambda a, b: a.apply(b, inverse=True),
    "turn": lambda a, b: attitude_of(a).apply(b),
}


def multiply(a: Any, b: Any) -> Any:
    """The product."""
    return a * b


def invert(a: Any) -> Any:
    """The inverse."""
    return a.inv()


def kind(mean: Any) -> Any:
    """A covariance does not depend on the class of the mean, so quaternions serve every class."""
    return Pose if isinstance(mean, Pose) else UnitQuaternion


@cached
def body(operation: Callable[..., Any], *kinds: Any) -> Body:
    """An operation on the arguments a and b, which have these kinds."""
    return Body(operation, "The operation", dict(zip("ab", kinds, strict=False)))


@cached
def coordinates_of(cls: Any, owner: Any) -> Traced[..., Any]:
    """The coordinates of an attitude. The class's representation, as the `owner`, keeps this."""
    return traced(a=cls)(lambda a: a.coordinates)
