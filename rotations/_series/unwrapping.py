"""Choose quaternions, Euler angles or rotation vectors that do not jump along a series.

An attitude has several of each. Angles are in radians, and a series runs along the first axis.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from rotations._compiler import Kernel, differentiable_where, holds_symbols
from rotations._inputs import DEGREES, RADIANS, read
from rotations._math.validation import require_finite
from rotations._support.faults import ignore_float_errors
from rotations._support.shapes import broadcast_shape
from rotations._support.tensors import (
    concatenate,
    is_tensor,
    namespace,
    running_sum,
    to_common_type,
)
from rotations._support.types import Array, Mask
from rotations.errors import InvalidAttitudeError

_TURN = 2 * math.pi

# Within this many epsilons of gimbal lock, rounding errors decide how the outer angles are split,
# so we may choose the split. The same holds for the axis near the identity. The value covers the
# rounding of angles of a few turns.
_NOISE_EPSILONS = 45
_ALLOWED_EPSILONS = 10  # That choice may move an attitude by this many epsilons.

# A step of the angles is a jump if another split at the lock makes it this many times shorter.
# Steps below `_SMALLEST_JUMP`, in radians, are rounding errors.
_JUMP_FACTOR, _SMALLEST_JUMP = 3.0, 1e-12

_VALIDATE_NEAR = Kernel(lambda near: require_finite(near, "near"), (3,))
# At a whole turn the axis of a rotation vector jumps, so it has no derivative there.
_MARK_JUMPS = Kernel(lambda v, is_smooth: differentiable_where(is_smooth > 0.0, v), (3,), ())


class EulerSolutions(NamedTuple):
    """How the different angles (a, b, c) of one attitude are related, in one Euler convention.

    At b = `aligned` the outer axes coincide, so only a + c matters. Half a turn further, only a − c
    matters.
    """

    aligned: float

    def other(self, angles: Any) -> Any:
        """The second solution."""
        xp = namespace(angles)
        a, b, c = (angles[..., i] for i in range(3))
        return xp.stack([a + math.pi, 2 * self.aligned - b, c + math.pi], axis=-1)

    def is_locked(self, angles: Any) -> Any:
        """Whether rounding decides how the outer angles are split."""
        xp = namespace(angles)
        return (
            xp.abs(xp.sin(angles[..., 1] - self.aligned))
            <= _NOISE_EPSILONS * xp.finfo(angles.dtype).eps
        )

    def resplit(self, angles: Any, near: Any, share: float) -> Any:
        """At the lock, move c to that of `near`, and then by `share` of the remaining gap in a."""
        xp = namespace(angles)
        sign = xp.sign(xp.cos(angles[..., 1] - self.aligned))
        gap = angles - near
        target = near[..., 2] + share * sign * _nearest_turn(gap[..., 0] + sign * gap[..., 2], 0)
        flip = xp.cos(angles[..., 2] - target) < 0
        angles = xp.where(flip[..., None], self.other(angles), angles)
        a, b, c = (angles[..., i] for i in range(3))
        # The attitude moves by the shift times the margin, which must stay rounding.
        eps = xp.finfo(angles.dtype).eps
        limit = _ALLOWED_EPSILONS * eps / (xp.abs(xp.sin(b - self.aligned)) + eps)
        shift = xp.minimum(xp.maximum(_nearest_turn(target - c, 0), -limit), limit)
        return _nearest_turn(xp.stack([a - sign * shift, b, c + shift], axis=-1), near)


def euler(
    angles: Array, solutions: EulerSolutions, near: Any, *, continuous: bool, degrees: bool
) -> Array:
    """Principal Euler angles as `as_euler` gives them for a caller's options."""
    nearest = partial(_euler_near, solutions=solutions)
    follow = partial(continuous_euler, solutions=solutions, keep_first=near is not None)
    return _apply_options(angles, near, nearest, follow if continuous else None, degrees=degrees)


def rotvec(vectors: Array, near: Any, *, continuous: bool, degrees: bool) -> Array:
    """Principal rotation vectors as `as_rotvec` gives them for a caller's options."""
    return _apply_options(
        vectors, near, _rotvec_near, _continuous_rotvec if continuous else None, degrees=degrees
    )


@ignore_float_errors
def continuous_quaternions(q: Array, axis: int) -> Array:
    """The same attitudes with no sign jump along an axis."""
    xp = namespace(q)
    series = xp.moveaxis(q, axis, 0)
    signs = _signs(_dot(series[1:, ...], series[:-1, ...]) < 0, q)
    return cast(Array, q * xp.moveaxis(signs, 0, axis)[..., None])


@ignore_float_errors
def _apply_options(
    values: Array,
    near: Any,
    nearest: Callable[..., Array],
    follow: Callable[..., Array] | None,
    *,
    degrees: bool,
) -> Array:
    is_series = follow is not None and values.ndim > 1
    if near is not None:
        near = _VALIDATE_NEAR.array(read(near, (3,), "near", DEGREES if degrees else RADIANS))
        values, near = to_common_type([values, near * (math.pi / 180) if degrees else near])
        if not is_series:
            broadcast_shape(tuple(values.shape[:-1]), tuple(near.shape[:-1]))
            values = nearest(values, near)
        elif values.shape[0]:
            first, own = near[0, ...] if near.ndim == values.ndim else near, tuple(values.shape[1:])
            if broadcast_shape(own, tuple(first.shape)) != own:
                raise InvalidAttitudeError(
                    f"Expected near for the first sample, of shape {own}, got {tuple(near.shape)}."
                )
            values = concatenate([nearest(values[:1, ...], first), values[1:, ...]])
    if follow and is_series:
        values = follow(values)
    return values * (180 / math.pi) if degrees else values


def _nearest_turn(angles: Any, near: Any) -> Any:
    return angles + _TURN * namespace(angles).round((near - angles) / _TURN)


def _square_gap(angles: Any, near: Any) -> Any:
    gap = _nearest_turn(angles - near, 0.0) ** 2
    return gap[..., 0] + gap[..., 1] + gap[..., 2]


def _euler_near(angles: Any, near: Any, solutions: EulerSolutions) -> Any:
    """The angles of the same attitudes that are nearest to `near`."""
    xp, other = namespace(angles), solutions.other(angles)
    flip = _square_gap(other, near) < _square_gap(angles, near)
    found = _nearest_turn(xp.where(flip[..., None], other, angles), near)
    locked = solutions.is_locked(found)[..., None]
    return xp.where(locked, solutions.resplit(found, near, 0.5), found)


@ignore_float_errors
def continuous_euler(angles: Array, solutions: EulerSolutions, *, keep_first: bool) -> Array:
    """The same attitudes with no jump. Unless `keep_first`, a start at the lock is split anew."""
    if is_tensor(angles):  # On tensors, samples at the lock keep their split.
        return _follow_nearest(angles, solutions)
    locked = solutions.is_locked(angles)
    locked[:1] &= not keep_first
    if not locked.any():
        return _follow_nearest(angles, solutions)

    # Follow the regular samples, then split a + s c at the locked ones as their neighbours do.
    before, after = _neighbours(locked)
    path = _follow_nearest(_take(angles, before), solutions)
    early, late = path[..., 2], _take(path, after)[..., 2]
    rows = np.arange(len(angles)).reshape(-1, *[1] * (locked.ndim - 1))
    between = early + (late - early) * ((rows - before) / np.maximum(after - before, 1))
    own = _nearest_turn(angles[..., 2], between)
    target = path.copy()
    target[..., 2] = np.where(np.abs(own - between) <= np.abs(late - early) / 2, own, between)
    return _unwrapped(np.where(locked[..., None], solutions.resplit(angles, target, 0.0), path))


@ignore_float_errors
def continuous_stored_euler(
    coordinates: Array, places: list[int], axis: int, solutions: EulerSolutions
) -> Array:
    """`continuous_euler` for an object's own angles, of which `places` finds a, b and c.

    The first sample is kept. A caller may have chosen how the angles at the lock are split. So a
    series keeps all its splits, unless one of them makes a jump.
    """
    xp = namespace(coordinates)
    angles = xp.moveaxis(xp.stack([coordinates[..., i] for i in places], axis=-1), axis, 0)
    series = continuous_euler(angles, solutions, keep_first=True)
    if not is_tensor(angles) and solutions.is_locked(angles).any():
        own = _follow_nearest(angles, solutions)
        own_steps, steps = (_square_gap(x[1:], x[:-1]) for x in (own, series))
        has_jump = (own_steps > _JUMP_FACTOR**2 * steps + _SMALLEST_JUMP**2).any(axis=0)
        series = np.where(has_jump[..., None], series, own)
    in_order = xp.stack([series[..., places.index(i)] for i in range(3)], axis=-1)
    return cast(Array, xp.moveaxis(in_order, 0, axis))


def _follow_nearest(angles: Array, solutions: EulerSolutions) -> Array:
    other, before = solutions.other(angles), angles[:-1, ...]
    flips = _square_gap(other[1:, ...], before) < _square_gap(angles[1:, ...], before)
    return _unwrapped(namespace(angles).where(_signs(flips, angles)[..., None] < 0, other, angles))


def _rotvec_near(rotvec: Any, near: Any) -> Any:
    """The rotation vectors of the same attitudes that are nearest to `near`."""
    xp = namespace(rotvec)
    square = xp.sum(rotvec * rotvec, axis=-1, keepdims=True)
    has_axis = square > (_NOISE_EPSILONS * xp.finfo(rotvec.dtype).eps) ** 2
    along = xp.where(has_axis, rotvec, near)
    size = xp.sum(along * along, axis=-1, keepdims=True)
    axis = along / xp.sqrt(xp.where(size > 0, size, xp.ones_like(size)))
    turns = xp.round(xp.sum((near - rotvec) * axis, axis=-1, keepdims=True) / _TURN)
    found = rotvec + _TURN * turns * axis
    return (
        _MARK_JUMPS.run(found, (has_axis | (turns == 0))[..., 0]) if holds_symbols(found) else found
    )


def _continuous_rotvec(rotvec: Array) -> Array:
    """The same attitudes with no jump; the first vector is kept."""
    xp, square = namespace(rotvec), _dot(rotvec, rotvec)
    lacks_axis = square <= (_NOISE_EPSILONS * xp.finfo(rotvec.dtype).eps) ** 2
    lengths = xp.sqrt(xp.where(lacks_axis, xp.ones_like(square), square))
    axes = rotvec / lengths[..., None]
    if xp is np and lacks_axis.any():
        axes = _take(axes, _neighbours(lacks_axis)[0])
    signs = _signs(_dot(axes[1:, ...], axes[:-1, ...]) < 0, rotvec)
    return cast(
        Array, rotvec + (signs * _missing_turns(signs * square / lengths))[..., None] * axes
    )


def _dot(a: Any, b: Any) -> Any:
    return namespace(a).sum(a * b, axis=-1) if is_tensor(a) else np.einsum("...i,...i", a, b)


def _signs(flips: Any, like: Any) -> Any:
    """For each sample, -1 if an odd number of the steps before it flip, else 1."""
    if is_tensor(flips):
        return 1 - 2 * (running_sum(namespace(flips).astype(flips, like.dtype)) % 2)
    signs = np.ones((len(flips) + 1, *flips.shape[1:]))
    signs[1:][np.logical_xor.accumulate(flips, axis=0)] = -1.0
    return signs


def _missing_turns(angles: Array) -> Array:
    """The whole turns to add, in radians. They are summed as integers, so no error accumulates."""
    steps = angles[:-1, ...] - angles[1:, ...]
    return cast(Array, _TURN * running_sum(namespace(angles).round(steps / _TURN)))


def _unwrapped(angles: Array) -> Array:
    return angles + _missing_turns(angles)


def _neighbours(skipped: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each row, the nearest on each side that is not skipped; at the ends, the only one."""
    count = len(skipped)
    rows = np.arange(count).reshape(-1, *[1] * (skipped.ndim - 1))
    before = np.maximum.accumulate(np.where(skipped, -1, rows), axis=0)
    after = np.minimum.accumulate(np.where(skipped, count, rows)[::-1], axis=0)[::-1]
    before = np.where(before < 0, after % count, before)
    return before, np.where(after == count, before, after)


def _take(values: Array, rows: NDArray[np.intp]) -> Array:
    return np.take_along_axis(values, rows[..., None], axis=0)
