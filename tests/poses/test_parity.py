"""What an attitude can do, a pose can do, or the reason stands here. So for the trajectories."""

import inspect
import re

import numpy as np
import pytest
from scipy.spatial import transform
from support.environment import ROOT
from support.poses import needs_rigid_transform, random
from support.reference import close

from rotations import Attitude, Pose, PoseTrajectory, Trajectory, UnitQuaternion

GAPS = {
    Pose: {
        "It builds only the attitude: write Pose(Cls.from_...(), position).": "between from_6d "
        "from_axes from_coordinates from_davenport from_euler from_rotvec",
        "It reads only the attitude: write pose.attitude.": "as_6d as_davenport as_euler as_rotvec "
        "heading magnitude normalized_distance singularity_margin swing_twist",
        "It is about the coordinates of one class.": "angular_velocity coordinates rate "
        "rate_matrix singularities __array__",
        "It is a hook of a class of attitudes.": "coordinates_to_matrix coordinates_to_quaternion "
        "coordinates_to_rate_matrix matrix_to_coordinates quaternion_to_coordinates "
        "validate_coordinates",
        "Positions have no uniform distribution.": "random",
        "A pose has two paths, so it has interpolate.": "slerp",
        "A pose has an angle and a length, so it has distance_to.": "angle_to",
        "The result holds quaternions, which are never singular.": "from_matrix:strict "
        "from_scipy:strict",
        "It takes points or a twist in its place.": "apply:vectors propagate:omega",
    },
    PoseTrajectory: {
        "twist_at gives both velocities, and log.trajectory the angular ones alone.": ""
        "angular_acceleration_at angular_velocity angular_velocity_at",
    },
}
PROTOCOLS = re.compile(
    r"__(r?(add|sub|mul|matmul)|truediv|pow|len|iter|getitem|eq|hash|repr|format|array)__"
)


def members(cls):
    """Each public name, and each argument of a method as ``name:argument``."""
    found = set()
    for name in dir(cls):
        member = getattr(cls, name, None)
        is_own = member is not getattr(object, name, None)
        if is_own and (name[0] != "_" or PROTOCOLS.fullmatch(name)):
            found.add(name)
            if name[0] != "_" and inspect.isroutine(member):
                found |= {f"{name}:{x}" for x in inspect.signature(member).parameters}
    return found


@pytest.mark.parametrize(("relative", "cls"), [(Attitude, Pose), (Trajectory, PoseTrajectory)])
def test_every_gap_has_a_reason(relative, cls):
    missing = members(relative) - members(cls)
    missing = {x for x in missing if ":" not in x or x.partition(":")[0] not in missing}
    assert missing == set(" ".join(GAPS[cls].values()).split())


PAGE = (ROOT / "docs" / "poses.md").read_text(encoding="utf-8")
ROWS = [
    pair
    for row in PAGE.partition("| SciPy | here |\n|---|---|\n")[2].partition("\n\n")[0].splitlines()
    for pair in zip(*(re.findall("`(.*?)`", cell) for cell in row.split(" | ")), strict=True)
]


def numbers(value):
    if isinstance(value, tuple):
        return np.concatenate([numbers(part).ravel() for part in value])
    return np.asarray(value.as_matrix() if hasattr(value, "as_matrix") else value, float)


@needs_rigid_transform
@pytest.mark.parametrize(("theirs", "ours"), ROWS, ids=[theirs for theirs, _ in ROWS])
def test_each_row_of_the_table_for_scipy(theirs, ours):
    names = {"np": np, "Pose": Pose, "UnitQuaternion": UnitQuaternion, **vars(transform)}
    exec(re.search(r"(from rotations import wxyz.*?)assert", PAGE, re.DOTALL)[1], names)
    for shape in [(), (1,), (3,), (3, 3), (2, 1, 4)]:
        for i in (0, -1) if shape else () if "[i]" in theirs or "len" in theirs else (None,):
            p, q = random(shape, 1), random(shape, 2)
            T, U = (transform.RigidTransform.from_matrix(x.as_matrix()) for x in (p, q))
            names |= {"p": p, "q": q, "T": T, "U": U, "i": i, "shape": shape, "m": T.as_matrix()}
            names |= {"t": U.translation, "r": T.rotation, "a": p.attitude, "x": U.as_exp_coords()}
            names["d"] = U.as_dual_quat(scalar_first=True)
            if " = " in theirs:
                exec(f"{theirs}; {ours}", names)
                expected, found = names["T"], names["p"]
            else:
                expected, found = eval(theirs, names), eval(ours, names)
            if "as_dual_quat" in theirs:  # Its sign is free.
                found = found * np.sign(found[..., :1] * expected[..., :1])
            close(numbers(found), numbers(expected), 1e-14)
