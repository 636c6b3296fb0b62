"""Slews with a limit of jerk, and slews of poses."""

import copy
import pickle

import numpy as np
import pytest
from support.reference import close

from rotations import EulerZYX, Pose, UnitQuaternion as Q, traced
from rotations.kinematics import Slew

NAMES = "max_rate", "max_acceleration", "max_jerk"


def test_durations_and_paths_agree_with_ruckig(rng, engine):
    ruckig = pytest.importorskip("ruckig", reason="needs Ruckig")
    angles, limits = 3 * 10 ** rng.uniform(-3, 0, 200), 10 ** rng.uniform(-1, 1, (3, 200, 1))
    slew = Slew(EulerZYX(), EulerZYX(yaw=angles), **dict(zip(NAMES, limits, strict=True)))
    t = np.linspace(0, 1, 23)[:, None] * slew.duration
    rates = slew.angular_velocity_at(t)[..., 2], slew.angular_acceleration_at(t)[..., 2]
    found = np.stack([slew.at(t).yaw, *rates], axis=-1)
    for i, angle in enumerate(angles):
        task, path = ruckig.InputParameter(1), ruckig.Trajectory(1)
        task.target_position = [angle]
        task.max_velocity, task.max_acceleration, task.max_jerk = limits[:, i].tolist()
        ruckig.Ruckig(1).calculate(task, path)
        close(t[-1, i], path.duration, 1e-9)
        close(found[:, i], np.array([path.at_time(x) for x in t[:, i]])[..., 0], 1e-9)


def test_a_limit_of_jerk_alone_and_an_infinite_one_in_a_batch():
    slew = Slew(EulerZYX(), EulerZYX(yaw=2), max_rate=np.inf, max_jerk=[[1], [np.inf]])
    close(slew.duration, [4, 0])
    close(slew.angular_acceleration_at(1)[:, 2], [1, 0])
    plain, batch = (
        Slew(EulerZYX(), EulerZYX(yaw=2), max_rate=1, max_acceleration=1, max_jerk=x)
        for x in (np.inf, [[np.inf]])
    )
    close(batch.at(np.arange(8) / 2).yaw, plain.at(np.arange(8) / 2).yaw)


@pytest.mark.parametrize(("turn", "shift"), [(1, 1), (0, 1), (1, 0), (0, 0)])
@pytest.mark.parametrize("jerk", [np.inf, 2])
def test_a_slew_of_poses_keeps_all_its_limits(rng, turn, shift, jerk):
    start = Pose(Q.random(30, rng), rng.normal(size=(30, 3)))
    goal = start * Pose(Q.random(30, rng) ** turn, shift * rng.normal(size=(30, 3)))
    limits = {
        "max_rate": 1,
        "max_acceleration": 1,
        "max_speed": 0.8,
        "max_linear_acceleration": 0.5,
    }
    slew, h = Slew(start, goal, max_jerk=jerk, **limits), 1e-6
    assert slew.at(slew.duration).approx_equal(goal).all()
    if not turn + shift:
        assert slew.duration.max() < 1e-4
        return
    t = np.linspace(0.0013, 0.9983, 200)[:, None] * slew.duration
    twist, body = slew.twist_at(t, "inertial"), slew.twist_at(t)
    close((slew.at(t + h).position - slew.at(t - h).position) / (2 * h), twist.linear, 1e-8)
    for own, inertial in zip(body, twist, strict=True):
        close(slew.at(t).attitude.apply(own), inertial, 1e-14)
    close(slew.angular_velocity_at(t, "inertial"), twist.angular)
    change = (slew.twist_at(t + h, "inertial") - slew.twist_at(t - h, "inertial")) / (2 * h)
    close(change.angular, slew.angular_acceleration_at(t, "inertial"), 1e-8)
    parts = twist.angular, change.angular, twist.linear / 0.8, change.linear / 0.5
    most = np.linalg.norm(parts, axis=-1).max(axis=(0, 1))
    assert most.max() < 1 + 1e-8
    assert jerk < np.inf or most.min() > 1 - 1e-8


def test_a_slew_is_a_value():
    start, goal = Pose(EulerZYX()), Pose(EulerZYX(yaw=1), [4, 0, 0])
    slew = Slew(start, goal, max_rate=1, max_speed=[[1], [2]])
    assert (slew.start, slew.goal, slew.duration.tolist()) == (start, goal, [4, 2])
    assert len({slew, copy.deepcopy(slew), pickle.loads(pickle.dumps(slew))}) == 1
    assert slew != Slew(start, goal, max_rate=1, max_speed=[[1], [3]])
    assert slew != Slew(start, start, max_rate=1, max_speed=[[1], [2]])


def test_poses_and_attitudes_are_not_mixed():
    a, pose = EulerZYX(), Pose(EulerZYX())
    for call in (
        lambda: Slew(pose, a, max_rate=1),
        lambda: Slew(a, pose, max_rate=1),
        lambda: Slew(a, a, max_rate=1, max_speed=1),
        lambda: Slew(a, a, max_rate=1).twist_at(0),
    ):
        with pytest.raises(TypeError):
            call()


def test_the_rate_of_a_traced_slew_is_its_twist():
    start, goal = Pose(Q.identity()), Pose(Q.from_rotvec([1, 0.5, 0]), [1, 2, 3])
    limits, t = {"max_rate": 1, "max_speed": 1, "max_jerk": 0.5}, np.linspace(0.1, 5, 9)
    path = traced(goal=Pose, t=())(lambda goal, t: Slew(start, goal, **limits).at(t))
    close(path.rate(goal, t, rates={"t": 1}), Slew(start, goal, **limits).twist_at(t), 1e-14)


@pytest.mark.parametrize("angle", [0, 1e-16, 1e-9, np.pi])
def test_a_parallel_secondary_pair_still_points_if_that_is_allowed(angle):
    target, side = np.array([0.6, 0, 0.8]), np.array([0, 1, 0])
    near = np.cos(angle) * target + np.sin(angle) * side
    for body, inertial in (([0, 0, 1], near), ([2, 0, 0], side), ([2, 0, 0], near)):
        found = Q.between([1, 0, 0], target, secondary=(body, inertial), strict=False)
        close(found.apply([1, 0, 0]), target)
    pair = {"secondary": ([0, 0, 1], side)}
    assert Q.between([1, 0, 0], target, **pair, strict=False) == Q.between(
        [1, 0, 0], target, **pair
    )
