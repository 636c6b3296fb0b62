"""The checks that use a `Singularity`: in a formula, and on arrays."""

from typing import Any

import numpy as np

from rotations._compiler import Symbols, array, require
from rotations._hub import trials
from rotations._math import margins
from rotations._support.faults import Fault
from rotations._support.shapes import read_only_view
from rotations._support.types import Array
from rotations.singularity import Singularity


def traced_margin(singularity: Singularity, matrix: Symbols) -> Symbols:
    """The angle in radians from a rotation matrix to the set, if its margin is a formula."""
    margin: Any = singularity.margin
    angle = array(margin(matrix.copy())).reshape(())
    name = f"The margin from {singularity.description}"
    trials.require_same_on_arrays(margin, name, (3, 3), trials.trial_matrices)
    return angle


def margins_on_arrays(singularity: Singularity, matrices: Array) -> Array:
    """The angle in radians from each rotation matrix to the set."""
    with np.errstate(all="ignore"):
        return np.asarray(singularity.margin(read_only_view(matrices)), dtype=np.float64)


def require_margin(
    singularity: Singularity, matrix: Symbols, limit: Symbols | float, fault: Fault
) -> None:
    """Refuse the attitudes within `limit` radians of the set."""
    angle = traced_margin(singularity, matrix)
    require(margins.exceeds(angle, limit), fault, angle)


def coordinates_fault(singularity: Singularity) -> Fault:
    """The fault of asking for coordinates on the set."""
    if singularity.representable:
        return _fault(singularity, "Pass strict=False for a representative, or use UnitQuaternion")
    return _fault(singularity, "This class cannot hold it: use UnitQuaternion or RotationMatrix")


def rate_fault(singularity: Singularity) -> Fault:
    """The fault of asking for a rate on the set."""
    return _fault(singularity, "The rate is unbounded there: use propagate, or UnitQuaternion")


def derivative_fault(singularity: Singularity) -> Fault:
    """The fault of differentiating the coordinates on the set."""
    cause = f"The coordinates have no derivative at {singularity.description}"
    return Fault(
        singularity.error, cause, "Return the attitude itself, or use its matrix or quaternion"
    )


def _fault(singularity: Singularity, remedy: str) -> Fault:
    cause = f"The attitude is {{amount}} rad from {singularity.description}"
    return Fault(singularity.error, cause, remedy)
