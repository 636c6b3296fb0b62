"""Of the many Euler angles or rotation vectors of an attitude, those that do not jump.

Everything is in radians, and a series runs along the first axis.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotations._faults import quietly
from rotations._reading.numbers import broadcast_shape
from rotations._types import Array, Mask
from rotations.errors import InvalidAttitudeError

_TURN = 2 * math.pi

# This near to gimbal lock, or to no rotation, the split of the outer angles or the axis is noise,
# and may be chosen: the rounding of angles of a few turns, in units of the precision's epsilon.
_NOISE = 45
_HARMLESS = 10  # epsilons by which that choice may move an attitude


class EulerSolutions(NamedTuple):
    """How the angles (a, b, c) of one attitude are related, in some convention.

    At b = `aligned` the outer axes coincide, so only a + c counts; half a turn on, only a − c.
    """

    aligned: float

    def other(self, angles: Any, xp: Any = np) -> Any:
        """The second solution."""
        a, b, c = (angles[..., i] for i in range(3))
        return xp.stack([a + math.pi, 2 * self.aligned - b, c + math.pi], axis=-1)

    def is_locked(self, angles: Any, xp: Any = np) -> Any:
        """Whether rounding decides how the outer angles are split."""
        return xp.abs(xp.sin(angles[..., 1] - self.aligned)) <= _NOISE * xp.finfo(angles.dtype).eps

    def resplit(self, angles: Any, near: Any, share: float, xp: Any = np) -> Any:
        """Locked angles with c moved to that of `near`, plus a `share` of what a then misses."""
        sign = xp.sign(xp.cos(angles[..., 1] - self.aligned))
        gap = angles - near
        target = near[..., 2] + share * sign * _nearest_turn(
            gap[..., 0] + sign * gap[..., 2], 0, xp
        )
        flip = xp.cos(angles[..., 2] - target) < 0
        angles = xp.where(flip[..., None], self.other(angles, xp), angles)
        a, b, c = (angles[..., i] for i in range(3))
        # The attitude moves by the shift times the margin, which must stay rounding.
        eps = xp.finfo(angles.dtype).eps
        limit = _HARMLESS * eps / (xp.abs(xp.sin(b - self.aligned)) + eps)
        shift = xp.minimum(xp.maximum(_nearest_turn(target - c, 0, xp), -limit), limit)
        return _nearest_turn(xp.stack([a - sign * shift, b, c + shift], axis=-1), near, xp)


def euler(
    angles: Array, solutions: EulerSolutions, near: Array | None, continuous: bool, degrees: bool
) -> Array:
    """Principal Euler angles as `as_euler` gives them for these options."""
    return _chosen(
        angles,
        near,
        lambda values, target: _euler_near(values, target, solutions),
        (lambda values: continuous_euler(values, solutions, near is not None))
        if continuous
        else None,
        degrees,
    )


def rotvec(vectors: Array, near: Array | None, continuous: bool, degrees: bool) -> Array:
    """Principal rotation vectors as `as_rotvec` gives them for these options."""
    return _chosen(vectors, near, _rotvec_near, _continuous_rotvec if continuous else None, degrees)


@quietly
def _chosen(
    values: Array,
    near: Array | None,
    nearest: Callable[[Array, Array], Array],
    follow: Callable[[Array], Array] | None,
    degrees: bool,
) -> Array:
    is_series = follow is not None and values.ndim > 1
    if near is not None and not is_series:
        broadcast_shape(values.shape[:-1], near.shape[:-1])
        values = nearest(values, near)
    elif near is not None and len(values):
        first = near[0] if near.ndim == values.ndim else near
        if broadcast_shape(values.shape[1:-1], first.shape[:-1]) != values.shape[1:-1]:
            raise InvalidAttitudeError(
                f"Expected near for the first sample, of shape {values.shape[1:]}, "
                f"got shape {near.shape}."
            )
        values[0] = nearest(values[0], first)
    if follow and is_series:
        values = follow(values)
    return values * (180 / math.pi) if degrees else values


def _nearest_turn(angles: Any, near: Any, xp: Any = np) -> Any:
    return angles + _TURN * xp.round((near - angles) / _TURN)


def _square_gap(angles: Any, near: Any, xp: Any = np) -> Any:
    gap = _nearest_turn(angles - near, 0.0, xp) ** 2
    return gap[..., 0] + gap[..., 1] + gap[..., 2]


def _euler_near(angles: Any, near: Any, solutions: EulerSolutions, xp: Any = np) -> Any:
    """The angles of the same attitudes that are nearest to `near`."""
    other = solutions.other(angles, xp)
    flip = _square_gap(other, near, xp) < _square_gap(angles, near, xp)
    found = _nearest_turn(xp.where(flip[..., None], other, angles), near, xp)
    locked = solutions.is_locked(found, xp)[..., None]
    return xp.where(locked, solutions.resplit(found, near, 0.5, xp), found)


@quietly
def continuous_euler(angles: Array, solutions: EulerSolutions, keep_first: bool) -> Array:
    """The same attitudes with no jump. Unless `keep_first`, a locked start follows the rest."""
    locked = solutions.is_locked(angles)
    locked[:1] &= not keep_first
    if not locked.any():
        return _follow(angles, solutions)

    # Follow the regular samples, then split a + s c at the locked ones as their neighbours do.
    before, after = _neighbours(locked)
    path = _follow(_take(angles, before), solutions)
    early, late = path[..., 2], _take(path, after)[..., 2]
    rows = np.arange(len(angles)).reshape(-1, *[1] * (locked.ndim - 1))
    between = early + (late - early) * ((rows - before) / np.maximum(after - before, 1))
    own = _nearest_turn(angles[..., 2], between)
    target = path.copy()
    target[..., 2] = np.where(np.abs(own - between) <= np.abs(late - early) / 2, own, between)
    return _unwrapped(np.where(locked[..., None], solutions.resplit(angles, target, 0.0), path))


def _follow(angles: Array, solutions: EulerSolutions) -> Array:
    other = solutions.other(angles)
    flipped = _odd_so_far(
        _square_gap(other[1:], angles[:-1]) < _square_gap(angles[1:], angles[:-1])
    )
    return _unwrapped(np.where(flipped[..., None], other, angles))


def _rotvec_near(rotvec: Any, near: Any, xp: Any = np) -> Any:
    """The rotation vectors of the same attitudes that are nearest to `near`."""
    square = xp.sum(rotvec * rotvec, axis=-1, keepdims=True)
    has_axis = square > (_NOISE * xp.finfo(rotvec.dtype).eps) ** 2
    along = xp.where(has_axis, rotvec, near)
    size = xp.sum(along * along, axis=-1, keepdims=True)
    axis = along / xp.sqrt(xp.where(size > 0, size, xp.ones_like(size)))
    turns = xp.round(xp.sum((near - rotvec) * axis, axis=-1, keepdims=True) / _TURN)
    return rotvec + _TURN * turns * axis


def _continuous_rotvec(rotvec: Array) -> Array:
    """The same attitudes with no jump; the first vector is kept."""
    angles = np.sqrt(np.einsum("...i,...i", rotvec, rotvec))
    lacks_axis = angles <= _NOISE * np.finfo(np.float64).eps
    axes = rotvec / np.where(lacks_axis, 1.0, angles)[..., None]
    if lacks_axis.any():
        axes = _take(axes, _neighbours(lacks_axis)[0])
    signs = np.where(_odd_so_far(np.einsum("...i,...i", axes[1:], axes[:-1]) < 0), -1.0, 1.0)
    result: Array = rotvec + (signs * _turns_lost(signs * angles))[..., None] * axes
    return result


def _odd_so_far(events: Mask) -> Mask:
    """For each sample, whether an odd number of the steps before it had the event."""
    odd = np.zeros((len(events) + 1, *events.shape[1:]), dtype=bool)
    np.logical_xor.accumulate(events, axis=0, out=odd[1:])
    return odd


def _turns_lost(angles: Array) -> Array:
    """The whole turns to add, in radians. They are summed as integers, so nothing drifts."""
    turns = np.zeros_like(angles)
    np.cumsum(np.round((angles[:-1] - angles[1:]) / _TURN), axis=0, out=turns[1:])
    return _TURN * turns


def _unwrapped(angles: Array) -> Array:
    return angles + _turns_lost(angles)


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
