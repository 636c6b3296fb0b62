"""Arrays of angles about a sequence of axes, as in `from_euler` and `from_davenport`."""

import math
from functools import partial
from typing import Any

from rotations._compiler import Symbols, array
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Maps, Representation, Strictness
from rotations._inputs import as_any_array, read
from rotations._math import euler
from rotations._math.validation import from_radians, require_finite, to_radians
from rotations._series.unwrapping import EulerSolutions
from rotations._support.caching import cached
from rotations._support.types import Data, Frame
from rotations.errors import GimbalLockError, InvalidAttitudeError, RotationError
from rotations.singularity import Singularity


class EulerRepresentation(Representation):
    """Angles about one to three coordinate axes of `frame`. Only three reach every attitude."""

    def __init__(self, sequence: str, frame: Frame) -> None:
        # Turns about inertial axes are the same turns about body axes, in reverse order.
        order = slice(None, None, 1 if frame == "body" else -1)
        axes = tuple(map("xyz".index, sequence[order]))
        is_proper = axes[0] == axes[-1]
        maps = Maps(
            to_matrix=lambda angles: euler.to_matrix(axes, angles.ravel()[order]),
            to_quaternion=lambda angles: euler.to_quaternion(axes, angles.ravel()[order]),
            from_quaternion=lambda q: euler.from_quaternion(axes, q, zero_first=frame != "body")[
                order
            ],
        )
        description = f"gimbal lock (middle angle {'0 or 180' if is_proper else '+-90'} degrees)"
        margin: Any = partial(euler.margin, axes)
        super().__init__(
            f"the angles of the Euler sequence {sequence!r}",
            (len(axes),) if len(axes) > 1 else (),
            maps,
            [Singularity(error=GimbalLockError, description=description, margin=margin)],
        )
        handedness = 1 if is_proper or (axes[1] - axes[0]) % 3 == 1 else -1
        self.solutions = EulerSolutions(0.0 if is_proper else handedness * math.pi / 2)


euler_representation = cached(EulerRepresentation)


def read_euler_sequence(
    sequence: str, fewest_axes: int, *, intrinsic: bool | None
) -> EulerRepresentation:
    """The representation of a caller's sequence. A single axis needs no `intrinsic`."""
    if not isinstance(sequence, str):
        raise _unknown_sequence(sequence, fewest_axes)
    if intrinsic is not True and intrinsic is not False and len(sequence) > 1:
        frame_of_axes(intrinsic=intrinsic)
    return _checked_sequence(sequence, fewest_axes, "body" if intrinsic else "inertial")


def frame_of_axes(*, intrinsic: bool | None) -> Frame:
    """The frame in which the axes of a sequence of turns are fixed."""
    if intrinsic is None:
        raise TypeError(
            "Turns about several axes need intrinsic=True (body axes) or False (fixed)."
        )
    if intrinsic not in (True, False):
        raise RotationError(f"Expected intrinsic=True or intrinsic=False, got {intrinsic!r}.")
    return "body" if intrinsic else "inertial"


@cached
def _checked_sequence(sequence: str, fewest_axes: int, frame: Frame) -> EulerRepresentation:
    letters = sequence.lower()
    repeats = any(letter * 2 in letters for letter in "xyz")
    if repeats or set(letters) - set("xyz") or not fewest_axes <= len(letters) <= 3:
        raise _unknown_sequence(sequence, fewest_axes)
    return euler_representation(letters, frame)


def _unknown_sequence(sequence: object, fewest_axes: int) -> RotationError:
    count = "three" if fewest_axes == 3 else "one to three"
    return RotationError(
        f"Unknown Euler sequence {sequence!r}. Use {count} of "
        'the letters x, y and z, none twice in a row, such as "zyx" or "zxz".'
    )


def read_davenport(axes: Any, angles: Any, unit: str) -> tuple[int, Data, Data]:
    """Read a caller's n axes and angles. Return n, and elements of shape (n, 3) and (n,)."""
    axes, angles = as_any_array(axes, "the axes"), as_any_array(angles, "the angles", (), unit)
    if axes.ndim == 1:
        axes, angles = axes[None, :], angles[..., None]
    if axes.ndim < 2 or not 1 <= axes.shape[-2] <= 3:
        raise InvalidAttitudeError(
            f"Expected one to three axes, of shape (..., n, 3), got shape {tuple(axes.shape)}."
        )
    count = axes.shape[-2]
    angles = angles[..., None] if count == 1 and not angles.ndim else angles
    return count, read(axes, (count, 3), "the axes"), read(angles, (count,), "the angles")


@cached
def from_davenport(
    target: Representation, count: int, frame: Frame, strictness: Strictness, unit: str
) -> AnyKernel:
    """Convert `count` axes, which are fixed in `frame`, and their angles."""
    order = slice(None, None, 1 if frame == "body" else -1)

    def formula(axes: Symbols, angles: Symbols) -> Symbols:
        angles = to_radians(require_finite(angles, "the angles"), unit)
        q = euler.davenport_to_quaternion(euler.validate_axes(axes)[order], angles[order])
        return target.from_quaternion(q, strictness)

    return make_kernel(formula, (count, 3), (count,), result=target, strictness=strictness)


@cached
def as_davenport(
    source: Representation, frame: Frame, strictness: Strictness, unit: str
) -> AnyKernel:
    """Convert coordinates to the angles about three axes, which are fixed in `frame`."""
    order = slice(None, None, -1 if frame == "body" else 1)
    proper_euler = euler_representation("xyx", frame)

    def formula(a: Symbols, axes: Symbols) -> Symbols:
        axes = euler.validate_axes(axes)[order]
        q, sign, offset = euler.davenport_as_proper(axes, source.to_quaternion(a))
        first, middle, last = proper_euler.from_quaternion(q, strictness)
        return from_radians(array([first, sign * (middle - offset), last]), unit)

    return make_kernel(formula, source, (3, 3))
