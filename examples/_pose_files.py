"""Read a file of times and poses, such as one in the format of TUM."""

import sys
from itertools import compress
from pathlib import Path

import numpy as np
from _tables import read_table

from rotations import Pose, PoseTrajectory, RotationError, UnitQuaternion

POSE_LAYOUT = "8 columns of numbers (t tx ty tz qx qy qz qw)"
# For each column, the names that a header may give it.
POSE_COLUMNS = [
    ("timestamp", "t", "time", "stamp"),
    *((f"t{axis}", axis, f"p{axis}", f"p_{axis}") for axis in "xyz"),
    *((f"q{axis}", f"q_{axis}") for axis in "xyzw"),
]


def read_poses(path: Path) -> PoseTrajectory[UnitQuaternion]:
    """The good rows of a file. A header may name the columns in another order."""
    table = read_table(path, POSE_LAYOUT)
    names = [next((x for x in known if x in table.names), "") for known in POSE_COLUMNS]
    rows = table.columns(*names) if all(names) else None
    if rows is None:
        is_used = ~np.isnan(table.rows).all(axis=0) | (table.rows.shape[1] <= len(names))
        rows, header = table.rows[:, is_used], list(compress(table.names, is_used))
        if rows.shape[1] != len(names):
            sys.exit(f"{path}: expected {POSE_LAYOUT}; got {rows.shape[1]} columns.")
        if any(name and name != found for name, found in zip(names, header, strict=False)):
            sys.exit(f"{path}: the columns have another order. Name them as in {POSE_LAYOUT}.")
    try:
        track, kept = PoseTrajectory.from_log(
            rows[:, 0], rows[:, 1:], lambda x: Pose(UnitQuaternion.from_xyzw(x[:, 3:]), x[:, :3])
        )
    except RotationError as error:
        sys.exit(f"{path}: too few rows hold a time and a pose ({error}) Expected {POSE_LAYOUT}.")
    table.report(kept, f"of {path.name}, with no pose, or a time that is missing or out of order")
    return track
