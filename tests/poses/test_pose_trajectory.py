"""`PoseTrajectory` against SciPy's splines."""

import pickle
import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline
from support.poses import each_class, matrix, random
from support.reference import close, derivative, skew

from rotations import (
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    Pose,
    PoseTrajectory,
    RotationError,
    RotationMatrix,
    Trajectory,
    UnitQuaternion as Q,
)
from rotations.testing import assert_close


@pytest.mark.filterwarnings("ignore:The spline swings")  # These points are noise.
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
        close(path.twist_at(asked, method, "inertial").linear, curve(asked, 1), 1e-12)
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


class Tool(Pose[Q]):
    pass


def test_a_subclass_of_pose_is_kept():
    log = PoseTrajectory([0, 1], Tool.identity(2))
    results = log.at(0.5), log[:1].at(0), log.smoothed(1).poses, (log * EulerZYX()).poses
    assert set(map(type, results)) == {Tool}


def test_a_gap_is_not_covered():
    log = PoseTrajectory([0, 0.1, 5], Pose.identity(3))
    assert log.covers([0.05, 2], max_gap=0.5).tolist() == [True, False]


@each_class
@pytest.mark.parametrize("method", ["slerp", "spline"])
def test_the_twist_is_the_derivative_of_the_matrix(engine, cls, method):
    log, t = PoseTrajectory([0, 1, 2.2, 3], random((4, 2), 1, cls)), np.array([[0.3], [1.5], [2.9]])
    m, slope = matrix(log.at(t, method)), derivative(lambda h: matrix(log.at(t + h, method)), 1e-4)
    body, inertial = (log.twist_at(t, method, frame) for frame in ("body", "inertial"))
    close(skew(body.angular), (np.linalg.inv(m) @ slope)[..., :3, :3], 1e-9)
    close(body.linear, (np.linalg.inv(m) @ slope)[..., :3, 3], 1e-9)
    close(skew(inertial.angular), (slope @ np.linalg.inv(m))[..., :3, :3], 1e-9)
    close(inertial.linear, slope[..., :3, 3], 1e-9)
    close(log.twist_at(0.3, method), [x[0, 0] for x in body], 1e-14)
    close(log[:1].twist_at(0, method), np.zeros((2, 2, 3)), 0)


def test_a_twist_where_the_class_is_singular():
    log = PoseTrajectory([0, 2], Pose(EulerZYX(yaw=[3, -3]).to(Gibbs), [[0, 0, 0], [2, 0, 0]]))
    close(log.twist_at(1).linear, [-1, 0, 0])


def reported_swing(call):
    with pytest.warns(UserWarning, match="slerp") as caught:
        call()
    return float(re.search(r"swings (\S+)", str(caught[0].message))[1])


@pytest.mark.filterwarnings("ignore:The spline swings")
def test_a_swing_of_positions_warns_with_its_true_size():
    t, x = np.array([0, 0.01, 0.02, 5.02, 5.03, 5.04]), np.array([0, 2, -2, 2, -2, 0]) / 1000
    log, dense = PoseTrajectory(t, Pose(Q.identity(), np.outer(x, [1, 0, 0]))), np.arange(504) / 100
    swing = np.abs(CubicSpline(t, x)(dense) - np.interp(dense, t, x)).max()
    for call in (log.at, log.twist_at):
        assert reported_swing(lambda f=call: f(2.0, "spline")) == pytest.approx(swing, 0.01)


@pytest.mark.filterwarnings("ignore:The spline swings")
def test_the_swing_on_the_tum_log_is_the_true_one(data):
    rows = np.loadtxt(next(data.glob("*groundtruth*")))
    log = Trajectory.from_log(rows[:, 0], rows[:, 4:], Q.from_xyzw)[0]
    dense = np.linspace(log.times[0], log.times[-1], 50_000)
    swing = log.at(dense, "spline").angle_to(log.at(dense)).max()
    assert reported_swing(lambda: log.at(dense, "spline")) == pytest.approx(swing, 0.01)


def test_smoothing_is_a_parabola_for_each_part(engine, rng):
    t = np.cumsum(rng.uniform(0.008, 0.012, 80))
    points = 6e6 + np.sin(5 * t)[:, None, None] + rng.normal(0, 0.01, (80, 2, 3))
    log = PoseTrajectory(t, Pose(EulerZYX(yaw=np.sin(3 * t)[:, None]), points))
    found = log.smoothed(0.2)
    assert found.trajectory == log.trajectory.smoothed(0.2)
    for i in (0, 1, 40, 79):
        near = abs(t - t[i]) <= 0.1
        fit = np.polyfit(t[near] - t[i], points[near].reshape(-1, 6) - 6e6, 2)[-1]
        close(found.poses.position[i].ravel() - 6e6, fit, 1e-9)


@pytest.mark.parametrize("rows", [[0], [20], [29], [30], [0, 3], [56, 59]])
@pytest.mark.parametrize("metre", [1e-3, 1, 1e3])
def test_a_wrong_frame_does_not_move_its_neighbours(rows, metre, rng):
    t = np.arange(60) / 100 + 0.15 * (np.arange(60) >= 30)  # with a gap of 0.16 s
    truth = Pose(EulerZYX(yaw=0.5 * t), metre * np.outer(t, [1, 2, 0]))
    is_wrong = np.isin(np.arange(60), rows)
    spoiled = Pose.where(is_wrong, truth * Pose(EulerZYX(roll=1), [0, 0, metre]), truth)
    assert_close(PoseTrajectory(t, spoiled).smoothed(0.2).poses, truth, length_atol=1e-9 * metre)
    noisy = Pose(spoiled.attitude, spoiled.position + rng.normal(0, 1e-3 * metre, (60, 3)))
    assert_close(PoseTrajectory(t, noisy).smoothed(0.2).poses, truth, length_atol=0.01 * metre)


def test_a_constant_multiplies_a_log_from_either_side():
    poses, x = random((3, 2), 1, Gibbs), random((), 2, RotationMatrix)
    for log in (
        PoseTrajectory([0, 5, 9], poses, unit="ms"),
        Trajectory([0, 5, 9], poses.attitude, unit="ms"),
    ):
        is_pose = isinstance(log, PoseTrajectory)
        own = matrix(poses if is_pose else Pose(poses.attitude))
        for other, m in ((x, matrix(x)), (x.attitude, matrix(Pose(x.attitude)))):
            for found, expected, cls in (
                (other * log, m @ own, RotationMatrix),
                (log * other, own @ m, Gibbs),
            ):
                assert type(found) is (PoseTrajectory if is_pose or other is x else Trajectory)
                values = found.poses if type(found) is PoseTrajectory else Pose(found.attitudes)
                assert (found.times.tolist(), found.unit, type(values.attitude)) == (
                    [0, 5, 9],
                    "ms",
                    cls,
                )
                close(matrix(values), expected, 1e-14)
        assert len(log * poses[0]) == 3
        with pytest.raises(InvalidAttitudeError, match="one pose"):
            log * poses
        with pytest.raises(TypeError):
            log * 2


def from_row(rows):
    return Pose(Q.from_xyzw(rows[:, 3:7]), rows[:, :3])


@pytest.mark.parametrize("unused", [[], [np.nan], [0], [np.nan, 7]])
def test_dropouts_of_one_part_are_no_wrong_columns(engine, unused):
    p, t = random((200,)), np.arange(200)
    rows = np.column_stack([p.position, p.attitude.as_xyzw(), np.tile(unused, (200, 1))])
    late, sparse = rows.copy(), rows.copy()
    late[:120, 3:7], sparse[t % 10 > 0, :3] = 0, np.nan
    assert PoseTrajectory.from_log(t, late, from_row)[0].poses == p[120:]
    assert PoseTrajectory.from_log(t, sparse, from_row)[0].poses == p[::10]
    assert len(Trajectory.from_log(t, late, lambda x: Q.from_xyzw(x[:, 3:7]))[0]) == 80
    matrices = np.where((t < 120)[:, None, None] & (np.arange(4) < 3), 0, matrix(p)[:, :3])
    assert len(PoseTrajectory.from_log(t, matrices, Pose.from_matrix)[0]) == 80
    rows[5:, 3:7] *= 2
    with pytest.raises(InvalidAttitudeError, match="195 of the 200"):
        PoseTrajectory.from_log(t, rows, from_row)
