"""The two kinds of samples in a log: quaternions and positions. Time is axis 0 of every array.

Lines, outliers and smoothing need only the few operations of a `Space`, so one code serves both.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rotations._compiler import Kernel
from rotations._hub.common import QUATERNION
from rotations._hub.on_arrays import AnyKernel
from rotations._inputs import RADIANS
from rotations._kernels import operations, poses
from rotations._math import arcs, exponential
from rotations._support.types import Array

# An attitude that is nearer to its neighbours' turn than this may be noise, and does little harm.
_LEAST_ANGLE = math.radians(5.0)
# A length has no such natural size. So a position must be off by this many times the usual change
# from one step to the next. For normal noise, that is nearly 40 standard deviations.
_LEAST_CHANGES = 10.0


class Space(NamedTuple):
    """The operations on one kind of sample.

    Attributes:
        unit: The unit of a distance, for messages.
        step: Takes two samples to the vector of three numbers that leads from one to the other.
        move: Takes a sample, such a vector, and a factor for it, to the moved sample.
        between: Takes two samples and a fraction to the point on the straight path between them.
        distance: Takes two samples to the length of that path.
        least_outlier: Takes the steps of a log to the least distance that makes an outlier.
    """

    unit: str
    step: AnyKernel
    move: AnyKernel
    between: AnyKernel
    distance: AnyKernel
    least_outlier: Callable[[Array], Any]


ROTATIONS = Space(
    "rad",
    Kernel(lambda p, q: exponential.log(arcs.relative(p, q)), (4,), (4,)),
    operations.propagate(QUATERNION, "body"),
    operations.slerp(QUATERNION, QUATERNION),
    operations.angle_between(QUATERNION, QUATERNION, RADIANS),
    lambda steps: _LEAST_ANGLE,
)
POSITIONS = Space(
    "units of length",
    Kernel(lambda a, b: b - a, (3,), (3,)),
    Kernel(lambda a, step, factor: a + step * factor, (3,), (3,), ()),
    poses.ON_LINE,
    poses.DISTANCE,
    lambda steps: _LEAST_CHANGES * np.median(np.linalg.norm(np.diff(steps, axis=0), axis=-1), 0),
)
