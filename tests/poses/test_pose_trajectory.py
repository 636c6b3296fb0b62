"""`PoseTrajectory` against SciPy's splines."""

import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline
from support.reference import close

from rotations import EulerZYX, Pose, PoseTrajectory, RotationError, Trajectory, UnitQuaternion as Q


@pytest.mark.parametrize("count", [2, 3, 4, 5, 300])
@pytest.mark.parametrize("bodies", [(), (2,)])
def test_positions_follow_lines_or_a_cubic_spline(rng, count, bodies):
    t, points = np.cumsum(10 ** rng.uniform(-1, 1, count)), rng.normal(size=(count, *bodies, 3))
    yaw = t.reshape(-1, *[1] * len(bodies)) / 100 * np.ones(bodies)
    path, asked = (
        PoseTrajectory(t, Pose(EulerZYX(yaw=yaw), points)),
        rng.uniform(t[0], t[-1], (9, 7)),
    )
    for method, curve in (
        ("slerp", make_interp_spline(t, points, 1)),
        ("spline", CubicSpline(t, points)),
    ):
        found = path.at(asked, method)
        assert found.attitude == Trajectory(t, EulerZYX(yaw=yaw)).at(asked, method)
        close(found.position, curve(asked), 1e-12)
        assert (path.at(t, method).position == points).all()
        assert path.at(t[-1], method).shape == bodies


def test_stamps_in_nanoseconds_and_one_sample():
    t = 1_700_000_000_000_000_000 + np.array([0, 4])
    path = PoseTrajectory(t, Pose(Q.identity(), [[0, 0, 0], [8, 0, 0]]), unit="ns")
    assert path.at(t[0] + 1).position.tolist() == [2, 0, 0]
    assert path[1:].at(t[1], "spline") == path.poses[1]
    assert path.covers(t + 1).tolist() == [True, False]
    assert pickle.loads(pickle.dumps(path)) == path != path[:1]
    assert repr(path).startswith("<PoseTrajectory[UnitQuaternion]: 2 samples")
    with pytest.raises(RotationError, match="outside"):
        path.at(t + 1)
    with pytest.raises(TypeError, match="Pose"):
        PoseTrajectory(t, Q.identity(2))


def test_a_dirty_log():
    rows = np.column_stack([np.arange(8.0), np.zeros((8, 5)), np.ones(8)])
    rows[1, 2], rows[3, 6] = np.nan, 0
    path, kept = PoseTrajectory.from_log(
        [0, 1, 2, 3, 4, -9, 6, 7], rows, lambda r: Pose(Q.from_xyzw(r[:, 3:]), r[:, :3])
    )
    assert np.flatnonzero(kept).tolist() == path.times.tolist() == [0, 2, 4, 6, 7]
    assert path.poses.position[:, 0].tolist() == [0, 2, 4, 6, 7]
