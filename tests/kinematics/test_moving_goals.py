"""`follow` behind a goal that moves, and limits that differ from body to body."""

import numpy as np
import pytest
from support.reference import close

from rotations import EulerZYX, InvalidAttitudeError, RotationError, UnitQuaternion as Q, traced
from rotations.kinematics import Slew, follow


def used(vectors, limit):
    """The share of the limit that is used."""
    if np.shape(limit)[-1:] == (3,):
        return np.abs(vectors / limit).max(axis=-1)
    return np.linalg.norm(vectors / limit, axis=-1)


@pytest.mark.parametrize("columns", [(1, 1), (3, 3), (1, 3), (3, 1)])
def test_bodies_reach_goals_that_turn_evenly_within_their_limits(rng, columns):
    count, dt = 2000, 0.1
    rate, acceleration = (rng.uniform(0.3, 2, (count, x)) for x in columns)
    turning = rng.normal(size=(count, 3))
    turning *= (rng.uniform(0, 0.8, count) / used(turning, rate))[:, None]
    (attitude, goal), omega, worst = Q.random((2, count), rng), np.zeros((count, 3)), 0
    options = {"max_rate": rate, "max_acceleration": acceleration, "goal_omega": turning}
    for _ in range(600):
        attitude, new = follow(attitude, omega, goal, dt, **options)
        worst = max(worst, used(new, rate).max(), used((new - omega) / dt, acceleration).max())
        goal, omega = goal.propagate(turning, dt), new
    assert attitude.angle_to(goal).max() < 1e-9
    close(worst, 1, 1e-13)


def test_a_goal_that_is_too_fast_is_followed_at_the_limit():
    attitude, omega = Q.identity(), np.zeros(3)
    for step in range(200):
        goal, limits = EulerZYX(yaw=0.015 * step), {"max_rate": 1, "max_acceleration": 2}
        attitude, omega = follow(attitude, omega, goal, 0.01, goal_omega=[0, 0, 1.5], **limits)
    close(omega, [0, 0, 1])


def test_a_goal_at_rest_is_the_same_with_a_rate_of_zero(rng):
    arguments = Q.random(50, rng), rng.normal(size=(50, 3)), Q.random(50, rng), 0.1
    limits = {"max_rate": [1, 2, 3], "max_acceleration": 40}
    close(
        follow(*arguments, **limits, goal_omega=[0, 0, 0])[1],
        follow(*arguments, **limits)[1],
        1e-14,
    )
    with pytest.raises(InvalidAttitudeError, match="goal_omega"):
        follow(*arguments, **limits, goal_omega=[0, np.nan, 0])


def test_euler_angles_at_rest_do_not_twitch(rng):
    (attitude, goal), omega = EulerZYX.random((2, 2000), rng), np.zeros((2000, 3))
    for step in range(200):
        attitude, omega = follow(attitude, omega, goal, 0.1, max_rate=1, max_acceleration=2)
        assert step < 60 or not omega.any()


def test_limits_broadcast_and_a_long_list_gets_a_short_error():
    ends = EulerZYX(), EulerZYX(yaw=[1, 2])
    close(Slew(*ends, max_rate=[[[1]], [[0.5]]]).duration, [[1, 2], [2, 4]])
    close(Slew(*ends, max_rate=[[9, 9, 1], [9, 9, 4]]).duration, [1, 0.5])
    with pytest.raises(InvalidAttitudeError, match=r"\(\.\.\., 1\)") as caught:
        Slew(*ends, max_rate=[1.0] * 2000)
    assert len(str(caught.value)) < 250
    with pytest.raises(InvalidAttitudeError, match=r"max_jerk has \(3,\)"):
        Slew(*ends, max_rate=1, max_jerk=np.ones((3, 1)))
    with pytest.raises(RotationError, match="positive") as caught:
        Slew(*ends, max_rate=[[1], [0]])
    assert caught.value.mask.tolist() == [False, True]


def next_rate(attitude, goal, limit):
    options = {"max_rate": limit, "max_acceleration": 2, "goal_omega": [0, 0, 0]}
    return follow(attitude, [0, 0, 0], goal, 0.01, **options)[1]


def test_a_traced_step_gives_the_plain_result(rng):
    arguments = Q.random(9, rng), Q.random(9, rng), rng.uniform(0.001, 0.03, (9, 3))
    close(traced(attitude=Q, goal=Q, limit=3)(next_rate)(*arguments), next_rate(*arguments))


@pytest.mark.tensors
@pytest.mark.parametrize("angle", [0, 1e-16, 1e-12])
@pytest.mark.parametrize("moving", [{}, {"goal_omega": [0, 0, 0]}])
def test_the_jacobian_on_the_goal_is_that_beside_it(tensors_on, angle, moving):
    torch = pytest.importorskip("torch", reason="needs PyTorch")

    def rate(turn):
        options = {"max_rate": 1, "max_acceleration": 2, **moving}
        return follow(Q.from_rotvec(turn), [0, 0, 0], Q.identity(), 0.01, **options)[1]

    found = torch.autograd.functional.jacobian(rate, torch.tensor([angle, 0, 0.0]).double())
    close(found.numpy(), -100 * np.eye(3), 1e-12)


@pytest.mark.tensors
def test_limits_compile_and_have_gradients(tensors_on):
    torch = pytest.importorskip("torch", reason="needs PyTorch")
    turn = torch.tensor([0, 0, 2.0], dtype=torch.float64)
    limit = torch.tensor(0.5, dtype=torch.float64, requires_grad=True)

    def duration(turn, limit):
        return Slew(Q.from_rotvec(turn), Q.identity(), max_rate=limit, max_acceleration=1).duration

    duration(turn, limit).backward()
    close(limit.grad.item(), -2 / 0.5**2 + 1, 1e-14)
    for constant in (1, [1, 1, 1]):
        compiled = torch.compile(duration, fullgraph=True, backend="eager")
        close(compiled(turn, constant).item(), 3, 1e-14)


def test_a_weak_body_reaches_a_fast_goal():
    """The error turns faster than the acceleration could turn a large closing rate."""
    attitude, omega, goal, turning = Q.identity(), [0, 0, 3], Q.from_rotvec([1, 0, 0]), [0, 0, 3]
    for _ in range(1500):
        options = {"max_rate": 9, "max_acceleration": 0.1, "goal_omega": turning}
        attitude, omega = follow(attitude, omega, goal, 0.05, **options)
        goal = goal.propagate(turning, 0.05)
    assert attitude.angle_to(goal) < 1e-9


@pytest.mark.parametrize("limit", [1, [1, 1, 1]])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_whole_limit_is_used_toward_a_goal_ahead_and_behind(limit, sign):
    options = {"max_rate": limit, "max_acceleration": np.inf, "goal_omega": [0, 0, 0.9]}
    close(follow(EulerZYX(), [0, 0, 0], EulerZYX(yaw=sign), 0.01, **options)[1], [0, 0, sign])
