"""The dicts that a release wrote are read by this one, and this one writes the same."""

import json

import numpy as np
from support.array_classes import Passive
from support.reference import CLASSES, close

from rotations import Attitude, EulerZYX, Pose, Uncertain, UnitQuaternion, euler
from rotations.frames import Framed
from rotations.testing import assert_close

STORED = UnitQuaternion.from_wxyz([[0.8, 0.2, -0.4, 0.4], [0.5, 0.5, 0.5, 0.5]])


def test_dicts_of_format_1_are_read(request):
    stored = json.loads((request.path.parent / "dicts_format_1.json").read_text())
    names = {cls.__name__ for cls in (*CLASSES, Passive)} | set(euler.__all__) - {"EulerAngles"}
    assert stored.keys() == names
    for name, dicts in stored.items():
        for kind, expected in (
            ("one", STORED[0]),
            ("one in degrees", STORED[0]),
            ("batch", STORED),
        ):
            found = Attitude.from_dict(dicts[kind])
            assert (type(found).__name__, found.shape) == (name, expected.shape)
            assert_close(found, expected, atol=4e-15)
        assert Attitude.from_dict(dicts["batch"]).as_dict() == dicts["batch"]


def test_poses_of_format_1_are_read(request):
    one, batch = json.loads((request.path.parent / "pose_dicts_format_1.json").read_text())
    assert Pose.from_dict(one) == Pose(EulerZYX(yaw=90, degrees=True), [1, 2, 3])
    assert Pose.from_dict(batch) == Pose(STORED, [[1, 2, 3], [4, 5, 6]])
    assert Pose.from_dict(batch).as_dict() == batch


def test_framed_and_uncertain_values_of_format_1_are_read(request):
    link, noisy = json.loads((request.path.parent / "wrapper_dicts_format_1.json").read_text())
    pose = Pose(EulerZYX(yaw=1), [1, 2, 3])
    assert Framed.from_dict(link) == Framed(pose, parent="map", child="base")
    found = Uncertain.from_dict(noisy)
    assert found.mean == pose
    close(found.covariance(frame="inertial", order="linear first"), np.diag([1, 2, 3, 4, 5, 6]))
    assert (Framed.from_dict(link).as_dict(), found.as_dict()) == (link, noisy)
