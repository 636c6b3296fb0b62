"""Try a user's hooks at a few attitudes, to find a mistake that would otherwise be silent."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rotations._compiler import Formula, Kernel
from rotations._math import quaternion
from rotations._support.caching import cached
from rotations._support.faults import ignore_float_errors
from rotations._support.shapes import as_data, read_only_view
from rotations._support.types import Array, Shape
from rotations.errors import RotationError

# These are unit once they are divided by their norm. The rotations lie far from the usual singular
# sets and from any tie. Each component is the largest once, and has both signs.
_QUATERNIONS = [(19, 1, -2, 3), (7, 11, 5, -3), (-3, -7, 13, 5), (2, 5, -7, -17), (9, -4, -6, 7)]

# Rounding errors are far smaller than this, even in a badly conditioned hook. A wrong trace is far
# larger.
_TOLERANCE = 1e-7

_TO_MATRIX = Kernel(quaternion.to_matrix, (4,))


def trial_quaternions() -> Array:
    """A few unit quaternions, ``(n, 4)``."""
    return np.asarray(_QUATERNIONS / np.linalg.norm(_QUATERNIONS, axis=1, keepdims=True))


def trial_matrices() -> Array:
    """The rotation matrices of `trial_quaternions`, ``(n, 3, 3)``."""
    return np.array([_TO_MATRIX.array(as_data(q, (4,))) for q in trial_quaternions()])


def results_on_arrays(function: Callable[..., Any], arguments: Array) -> Array:
    """Call a hook on each argument. The result is NaN where the library refuses the argument."""
    results: list[Any] = []
    for argument in arguments:
        try:
            results.append(np.array(function(read_only_view(argument)), dtype=np.float64))
        except RotationError:
            results.append(np.nan)
    return np.array(np.broadcast_arrays(*results))


@cached
def _passed_trials(function: Formula) -> set[tuple[str, Shape]]:
    """The names and the shapes under which a formula has passed `require_same_on_arrays`."""
    return set()


@ignore_float_errors
def require_same_on_arrays(
    function: Callable[..., Any], name: str, shape: Shape, trial_arguments: Callable[[], Array]
) -> None:
    """Raise `TypeError` unless a user's formula gives the same result on symbols and on arrays."""
    unbound = getattr(function, "__func__", function)
    if type(unbound) is not Formula or (name, shape) in _passed_trials(unbound):
        return
    arguments, kernel = trial_arguments(), Kernel(lambda x: function(x.read_only_copy()), shape)
    if not len(arguments):
        return
    traced = results_on_arrays(lambda x: kernel.array(as_data(x, shape)), arguments)
    causes = []
    # A formula need not take a batch. But some code, such as an assignment to an entry that was
    # taken from an array, works only on a batch.
    for run in (results_on_arrays, lambda f, batch: np.asarray(f(read_only_view(batch)), float)):
        try:
            causes.append(_difference(traced, run(function, arguments), arguments))
        except Exception as error:
            causes.append(f"it fails on arrays with {error!r}")
        if not causes[-1]:
            _passed_trials(unbound).add((name, shape))
            return
    raise TypeError(
        f"{name} cannot be a formula: {causes[0]}. It may be impure, or use integers or a view in "
        "a way that tracing does not follow. If you remove @formula, the hook runs on arrays."
    )


def _difference(traced: Array, plain: Array, arguments: Array) -> str:
    """Describe the first results that differ, or return an empty string."""
    for argument, own, expected in zip(arguments, traced, plain, strict=True):
        is_close = np.isclose(own, expected, _TOLERANCE, _TOLERANCE) | ~np.isfinite(expected)
        if not is_close.all():
            return (
                f"for {argument.tolist()} it gives {expected.tolist()} on arrays, but "
                f"{own.tolist()} when it is traced"
            )
    return ""
