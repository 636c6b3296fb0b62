"""Fit the mounting between two sets or logs of poses, or say why the data hide it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rotations._support import tensors
from rotations._support.types import Array, Mask
from rotations.errors import InvalidAttitudeError, UnobservableError
from rotations.estimation._align import alignment
from rotations.estimation._align.mounting import wobble
from rotations.estimation._align.pose_mounting import (
    Guess,
    Poses,
    first_guess,
    outliers_of,
    refined,
)
from rotations.estimation._align.time_offset import MOST_PAIRS, Log, Pairs
from rotations.pose import Pose, require_pose
from rotations.pose_trajectory import PoseTrajectory
from rotations.unit_quaternion import UnitQuaternion

# A scale within this share of 1 is an error of the sensor, and no other unit of length.
_SAME_UNIT = 0.05

_ONE_AXIS = (
    "The poses do not show the mounting: they turn about one axis only, or about others no more "
    "than the noise. Record poses that are turned about a second axis, by 20 degrees or more."
)
_DISAGREE = (
    "The poses do not show the mounting: they disagree by {residual:.2g} degrees, which is about "
    "as much as they turn about a second axis. Check that the two sets belong together row by "
    "row, and that their quaternions have the same order."
)
_INVERSE = (
    "The poses do not fit, but they do if one set is inverted. The data cannot show which one. If "
    "the first set is the inverted one, pass {first}. Then body is the pose of the reference's "
    "sensor in the moving frame of the first set. Otherwise pass {second}. The two choices swap "
    "the results: the body of one is the inverse of the inertial of the other."
)
_INVERSE_POSES = _INVERSE.format(first="poses.inv()", second="reference.inv()")
_INVERSE_LOG = _INVERSE.format(
    first="PoseTrajectory(log.times, log.poses.inv(), unit=log.unit)",
    second="the reference inverted in that way",
)
_OTHER_UNIT = (
    "The two sets have different units of length, or one has another scale. Multiply the positions "
    "of the first by {scale:.4g}, and body is in the unit of the reference. Or divide those of the "
    "reference by that number, and body is in the unit of the first."
)


class PoseFit(NamedTuple):
    """The fields of a `PoseAlignment` that do not depend on times."""

    inertial: Poses
    body: Poses
    residual: float
    length_residual: float
    body_error: tuple[float, float]
    outliers: Mask


def fit_sets(poses: Pose[Any], reference: Pose[Any]) -> PoseFit:
    """The fit for a caller's two batches."""
    a, b = _read(poses, "poses"), _read(reference, "reference")
    if len(a) != len(b):
        raise InvalidAttitudeError(
            f"There are {len(a)} poses and {len(b)} in the reference. Pass rows that belong "
            "together, or pass two PoseTrajectory to align, which matches them by their times."
        )
    return _fit(a, b, _INVERSE_POSES)


def fit_logs(
    log: PoseTrajectory[Any], reference: PoseTrajectory[Any], max_offset: float
) -> tuple[float, PoseFit]:
    """The time offset, which the attitudes alone decide, and the fit at that offset."""
    turns = log.trajectory, reference.trajectory
    offset = alignment.fit_alignment(*turns, max_offset, _INVERSE_LOG)[0]
    own, other = (alignment.read_log(x, "log", turns[0]) for x in turns)

    def pairs_at(seconds: Array) -> tuple[Poses, Poses]:
        """Both poses, at times on the clock of the log."""
        return _at(own, log, seconds), _at(other, reference, seconds + offset)

    seconds = Pairs(own, other, offset, offset).seconds
    fit = _fit(*pairs_at(seconds if own.step >= other.step else seconds - offset), _INVERSE_LOG)

    outliers = np.zeros(len(reference), dtype=bool)
    is_covered = own.runs_at(other.seconds - offset) >= 0
    if np.count_nonzero(is_covered) >= alignment.FEWEST_PAIRS:
        a, b = pairs_at(other.seconds[is_covered] - offset)
        outliers[is_covered] = outliers_of(fit.inertial * a * fit.body, b)[0]
    return offset, fit._replace(outliers=outliers)


def _at(turns: Log, log: PoseTrajectory[Any], seconds: Array) -> Poses:
    columns = [np.interp(seconds, turns.seconds, x) for x in log.poses.position.T]
    return Pose(turns.at(seconds), np.column_stack(columns))


def _read(poses: Pose[Any], name: str) -> Poses:
    if isinstance(poses, PoseTrajectory):
        raise TypeError(f"Expected {name} to be a Pose. For two logs with times, call align.")
    if require_pose(poses, name).ndim > 1:
        raise InvalidAttitudeError(
            f"Expected {name} of shape (N,), got shape {poses.shape}. Align each set on its own."
        )
    if math.prod(poses.shape) < alignment.FEWEST_PAIRS:
        raise UnobservableError(
            f"Too few {name}: {math.prod(poses.shape)}. Pass at least {alignment.FEWEST_PAIRS} "
            "that are turned about different axes. About 20 are usual."
        )
    parts = poses.attitude.to(UnitQuaternion).as_wxyz(), poses.position
    wxyz, position = map(tensors.to_numpy, parts)
    return Pose(UnitQuaternion.from_wxyz(wxyz), position)


def _fit(a: Poses, b: Poses, inverse_message: str) -> PoseFit:
    stride = len(a) // MOST_PAIRS + 1
    few_a, few_b = a[::stride], b[::stride]
    guess = first_guess(few_a, few_b)
    _require_observable(few_a, few_b, guess, inverse_message)
    inertial, body, (angle_error, length_error) = refined(few_a, few_b, guess)
    outliers, (angle, length) = outliers_of(inertial * a * body, b)
    body_error = float(angle_error), float(length_error)
    return PoseFit(inertial, body, float(angle), float(length), body_error, outliers)


def _require_observable(a: Poses, b: Poses, guess: Guess, inverse_message: str) -> None:
    inverted = first_guess(a.inv(), b)
    # The axes come first, because turns about one axis fit the inverse too.
    best = min(guess, inverted, key=lambda x: x.noise[0])
    motion = min(wobble(x.attitude, best.weights) for x in (a, b))
    # The fit takes up the noise of two pairs, so few pairs show too little of it.
    if motion < alignment.LEAST_WOBBLE * best.noise[0] * len(a) / (len(a) - 2):
        disagree = _DISAGREE.format(residual=math.degrees(best.noise[0]))
        raise UnobservableError(disagree if motion > alignment.SURE_WOBBLE else _ONE_AXIS)

    angle_gain = guess.noise[0] / inverted.noise[0]
    length_gain = guess.noise_with_scale / inverted.noise_with_scale
    if angle_gain > alignment.FAR_BETTER or angle_gain * length_gain > alignment.FAR_BETTER**2:
        raise UnobservableError(inverse_message)

    # A scale near 0 also fits well if it only removes the noise of A. So the part of the positions
    # that the scale explains must stand out too.
    change = abs(guess.scale - 1)
    explained = guess.noise[1] * min(change, abs(guess.scale))
    if change > _SAME_UNIT and explained > alignment.FAR_BETTER * guess.noise_with_scale * change:
        raise UnobservableError(_OTHER_UNIT.format(scale=guess.scale))
