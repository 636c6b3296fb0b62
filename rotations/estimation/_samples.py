"""Small tools for sampled data, which `from_imu` and `align` share."""

import numpy as np

from rotations._support.types import Array
from rotations.unit_quaternion import UnitQuaternion


def usual_step(times: Array) -> float:
    """The median step in seconds, of a sample of the steps. It is 0 for one time."""
    stride = len(times) // 10_000 + 1
    steps = times[1::stride] - times[:-1:stride]
    return float(np.median(steps)) if len(steps) else 0.0


def frame_at(times: Array, frame: UnitQuaternion, asked: Array) -> UnitQuaternion:
    """The attitudes `frame` at other times within their span, which has two times or more."""
    if np.array_equal(times, asked):
        return frame
    rows = np.clip(np.searchsorted(times, asked, "right") - 1, 0, len(times) - 2)
    share = (asked - times[rows]) / (times[rows + 1] - times[rows])
    return frame[rows].slerp(frame[rows + 1], share) if share.any() else frame[rows]


def lengths(vectors: Array) -> Array:
    """The norms along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))
