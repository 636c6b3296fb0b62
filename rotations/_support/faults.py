"""Make one typed error, with a mask, from the failures of the elements of a batch."""

import contextlib
import functools
import sys
import warnings
from collections.abc import Callable, Collection, Sequence
from types import FrameType
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rotations._support import tensors
from rotations._support.types import Mask
from rotations.errors import InvalidAttitudeError, RotationError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_IS_NUMPY_1 = np.__version__.startswith("1.")


class Fault(NamedTuple):
    """What can be wrong with an element. `cause` may hold the placeholder ``{amount}``.

    `is_dropout` says that the element holds no measurement at all, but NaN or zeros.
    """

    error: type[RotationError]
    cause: str
    remedy: str
    is_dropout: bool = False


class Failure(NamedTuple):
    """The mask of the elements that have a fault, and the amount for the message."""

    fault: Fault
    mask: ArrayLike
    amount: ArrayLike = 0.0


def not_finite(name: str) -> Fault:
    """The fault of an argument that holds NaN, infinity or a missing value."""
    return Fault(
        InvalidAttitudeError,
        f"NaN, infinite or missing (masked, NA, NoneType) value in {name}",
        "Replace or drop the bad values",
        is_dropout=True,
    )


def overflow(name: str) -> Fault:
    """The fault of a finite argument whose result is not finite."""
    return Fault(
        InvalidAttitudeError, f"The result overflows for the given {name}", "Rescale the input"
    )


def raise_for(*failures: Failure) -> None:
    """Raise the error of the first offending element, if there is one."""
    # A mask is usually just False, and `np.any` is slow on that.
    if any(failure.mask is not False and np.any(failure.mask) for failure in failures):
        raise error_for(failures)


def error_for(failures: Sequence[Failure]) -> RotationError:
    """Make the error whose mask marks all offenders.

    The first offender decides its type and text.
    """
    masks = np.broadcast_arrays(*(np.asarray(failure.mask) for failure in failures))
    mask = np.array(np.any(masks, axis=0))
    first = _first_index(mask)
    first_failure = next(
        failure for failure, own in zip(failures, masks, strict=True) if own[first]
    )
    amount = np.broadcast_to(first_failure.amount, mask.shape)[first]
    cause = first_failure.fault.cause.replace("{amount}", f"{amount:.3g}")
    error = make_error(
        first_failure.fault.error, _message(cause, first_failure.fault.remedy, mask), mask
    )
    vars(error)["_wording"] = (cause, first_failure.fault.remedy)
    dropouts = [
        own for failure, own in zip(failures, masks, strict=True) if failure.fault.is_dropout
    ]
    vars(error)["_dropouts"] = np.any(dropouts, axis=0) & mask
    return error


def make_error(
    cls: type[RotationError], message: str, mask: Mask | None, time: Any = None
) -> RotationError:
    """An error of a class that may be a user's, with a constructor of its own."""
    for options in ({"mask": mask, "time": time}, {"mask": mask}, {}):
        with contextlib.suppress(TypeError):
            error = cls(message, **options)
            break
    else:  # The constructor needs arguments that we do not know.
        error = cls.__new__(cls, message)
    error.mask, error.time = mask, time
    return error


def add_later_failures(error: RotationError, retry: Callable[[Mask], Any]) -> RotationError:
    """Add to the mask of `error` the elements that a later step would refuse.

    `retry` repeats the call, as a 1-d batch, on the elements that its argument selects.
    """
    if error.mask is None or error.mask.all():
        return error
    remaining = ~error.mask
    try:
        retry(remaining)
    except RotationError as later:
        if later.mask is not None:
            others = np.zeros_like(remaining)
            others[remaining] = later.mask
            return error_for(
                [Failure(_fault_of(error), error.mask), Failure(_fault_of(later), others)]
            )
    return error


def warn(message: str) -> None:
    """Issue a `UserWarning` that points at the caller's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and _is_ours(frame.f_globals.get("__name__", "")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _is_ours(module: str) -> bool:
    # NumPy's `errstate` counts as ours, because `ignore_float_errors` puts it between our calls.
    return module.partition(".")[0] == "rotations" or module == np.errstate.__call__.__module__


def ignore_float_errors(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a function independent of the caller's `np.seterr`. It must check its own results."""

    def in_block(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    # The decorator takes half the time of the block, but before NumPy 2 threads cannot share it.
    quiet = in_block if _IS_NUMPY_1 else np.errstate(all="ignore")(function)

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        is_compiling = tensors.is_enabled and tensors.is_compiling()
        return (function if is_compiling else quiet)(*args, **kwargs)

    return wrapper


def broadcast_mask(error: RotationError, shape: tuple[int, ...]) -> RotationError:
    """Broadcast the mask of one operand's error to the shape of the whole batch."""
    if (
        error.mask is None
        or error.mask.shape == shape
        or "_wording" not in vars(error)
        or 0 in shape
    ):
        return error
    return error_for([Failure(_fault_of(error), np.broadcast_to(error.mask, shape))])


def reduce_mask(error: RotationError) -> RotationError:
    """Reduce the mask over its last axis: a set is marked if any of its members is."""
    if error.mask is None:
        return error
    return error_for([Failure(_fault_of(error), error.mask.any(axis=-1))])


def _fault_of(error: RotationError) -> Fault:
    cause, remedy = vars(error).get("_wording", (str(error).rstrip("."), "Correct the input"))
    return Fault(type(error), cause, remedy)


def _first_index(mask: Mask) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def _message(cause: str, remedy: str, mask: Mask) -> str:
    if mask.ndim == 0:
        return f"{cause}. {remedy}."
    first = _first_index(mask)
    return (
        f"{cause}. Refused {np.count_nonzero(mask)} of {mask.size} elements, the first at index "
        f"{first[0] if mask.ndim == 1 else first}; error.mask marks them all. {remedy}."
    )


def check_option(value: object, options: Collection[str], name: str) -> None:
    """Refuse a value that is none of the named options."""
    if not isinstance(value, str) or value not in options:
        raise RotationError(f"Unknown {name} {value!r}. Use {' or '.join(map(repr, options))}.")
