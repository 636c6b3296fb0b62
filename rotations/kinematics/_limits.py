"""The limits of a motion: how a caller's are read, and how much of one a vector uses.

A limit is kept as four *reciprocals*: one over the limit of the norm, and one over that of each
axis. A limit that does not apply is infinite, so its reciprocal is 0. One formula then serves all.
"""

import math
from typing import Any

from rotations._compiler import Kernel, Symbols, join, maximum, require, where
from rotations._inputs import as_any_array, read
from rotations._math import norm
from rotations._support.caching import cached
from rotations._support.faults import Fault
from rotations._support.types import Data
from rotations.errors import InvalidAttitudeError, RotationError

NO_LIMIT = (0.0,) * 4


def read_limit(value: Any, name: str, unit: str, *, has_axes: bool = True) -> Data:
    """The reciprocals of a limit of the norm, or of one of shape ``(..., 3)`` for the axes."""
    if type(value) in (float, int) and value > 0:  # A plain number needs no kernel.
        return 1 / value, 0.0, 0.0, 0.0
    limit = as_any_array(value, name, (), unit)
    limit = limit if limit.ndim else limit[None]
    if limit.shape[-1] not in (1, 3 if has_axes else 1):
        raise InvalidAttitudeError(
            f"Expected {name} as a number or of shape (..., 1) for the norm"
            f"{', or of shape (..., 3) for the axes' * has_axes}, got shape {tuple(limit.shape)}. "
            "For one limit of the norm for each body, pass np.asarray(limits)[..., None]."
        )
    size = limit.shape[-1]
    reciprocals: Data = _reciprocals(size, name, unit).run(read(limit, (size,), name))
    return reciprocals


@cached
def _reciprocals(size: int, name: str, unit: str) -> Kernel:
    remedy = f"Pass a limit in {unit}, or math.inf for no limit"
    not_positive = Fault(RotationError, f"Expected {name} to be positive, got {{amount}}", remedy)

    def formula(limit: Symbols) -> Symbols:
        for x in limit:
            require(x > 0.0, not_positive, x)
        inverse = where(limit < math.inf, 1.0 / limit, 0.0)
        return join(inverse, 0, 0, 0) if size == 1 else join(0, inverse)

    return Kernel(formula, (size,))


def demand(vector: Symbols, reciprocals: Symbols) -> Symbols:
    """The vector over its limit, for the limit that is reached first."""
    return maximum(norm(vector) * reciprocals[0], *(abs(vector) * reciprocals[1:]))


def safe_divisor(x: Symbols) -> Symbols:
    """A divisor that is never zero. Where it was, the quotient is zero or is not used."""
    return where(x > 0.0, x, 1.0)
