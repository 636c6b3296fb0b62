"""Planned slews and `follow`. The rates are checked by differences of the attitudes."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from support.array_classes import TwoColumns
from support.reference import CLASSES, close

from rotations import AxisAngle, EulerZYX, InvalidAttitudeError, RotationError, UnitQuaternion as Q
from rotations.kinematics import Slew, follow
from rotations.testing import assert_close

LIMITS = [(1.0, 2.0), ([0.3, 1, 2], [2, 0.4, 1]), (0.5, [1, 3, 0.2]), ([1, 2, math.inf], 0.1)]
each_limit = pytest.mark.parametrize(("rate", "acceleration"), LIMITS)
SEEDS = st.integers(0, 10**6)


def used(vectors, limit):
    """The share of the limit that is used."""
    if np.ndim(limit):
        return np.abs(vectors / np.array(limit)).max(axis=-1)
    return np.linalg.norm(vectors, axis=-1) / limit


@each_limit
def test_some_limit_is_always_reached_and_none_is_passed(engine, rate, acceleration):
    start, goal, h = Q.random(20, rng=0), Q.random(20, rng=1), 1e-6
    slew = Slew(start, goal, max_rate=rate, max_acceleration=acceleration)
    t = np.linspace(0.001, 0.999, 50)[:, None] * slew.duration
    omega, alpha = slew.angular_velocity_at(t), slew.angular_acceleration_at(t)
    close((slew.at(t - h).inv() * slew.at(t + h)).as_rotvec() / (2 * h), omega, 1e-8)
    close(
        (slew.angular_velocity_at(t + h) - slew.angular_velocity_at(t - h)) / (2 * h), alpha, 1e-8
    )
    close(np.maximum(used(omega, rate), used(alpha, acceleration)), np.ones(t.shape), 1e-14)
    # No phase starts with a jump.
    fine = np.linspace(-0.01, 1.01, 500)[:, None] * slew.duration
    path, steps = slew.at(fine), np.diff(fine, axis=0)
    assert (used((path[:-1].inv() * path[1:]).as_rotvec(), rate) <= steps + 1e-12).all()
    assert (
        used(np.diff(slew.angular_velocity_at(fine), axis=0), acceleration) <= steps + 1e-12
    ).all()
    for t, end in ((-1, start), (slew.duration, goal), (math.inf, goal)):
        assert_close(slew.at(t), end, atol=4e-15)
        assert not slew.angular_velocity_at(t).any()
        assert not slew.angular_acceleration_at(t).any()


@pytest.mark.parametrize(("angle", "acceleration", "duration"), [
    (0, 2, 0), (0, math.inf, 0), (1e-12, 2, 2 * math.sqrt(5e-13)), (0.5, 2, 1), (2, 2, 2.5),
    (2, math.inf, 2), (np.pi, 2, np.pi + 0.5), (4, 2, 2 * np.pi - 3.5),
])  # fmt: skip
def test_durations(run, angle, acceleration, duration):
    def slew(goal):
        return Slew(Q.identity(), goal, max_rate=1, max_acceleration=acceleration)

    goal = AxisAngle([[1, -2, 3]], angle)
    assert run(lambda g: slew(g).duration, goal) == pytest.approx(duration, rel=1e-15, abs=0)
    middle = run(lambda g: slew(g).at(duration / 2).magnitude(), goal)
    assert middle == pytest.approx(min(angle, 2 * np.pi - angle) / 2, rel=1e-15, abs=0)


@pytest.mark.parametrize("cls", [*CLASSES, TwoColumns])
def test_every_class_and_a_table(cls):
    targets = cls.random(6, rng=2)
    table = Slew(targets[:, None], targets, max_rate=0.5)
    close(table.duration, 2 * targets[:, None].angle_to(targets))
    assert not np.diag(
        Slew(targets[:, None], targets, max_rate=1, max_acceleration=1).duration
    ).any()
    found = pickle.loads(pickle.dumps(table)).at(np.timedelta64(100, "ms"))
    assert (type(found), found.shape) == (cls, (6, 6))
    close(targets[0].angle_to(found[0, 1:]), [0.05] * 5)
    after, omega = follow(targets, [0, 0, 1], Q.identity(), 0.1, max_rate=1, max_acceleration=2)
    assert after == targets.propagate(omega, 0.1)


def steps(attitude, omega, goals, dts, rate, acceleration):
    """Follow, and check the limits at each step."""
    for goal, dt in zip(goals, dts, strict=True):
        attitude, new = follow(
            attitude, omega, goal, dt, max_rate=rate, max_acceleration=acceleration
        )
        assert (used(new - omega, acceleration) <= dt + 1e-14).all()
        before, after = used(omega, rate), used(new, rate)
        assert (after <= np.maximum(before, 1) + 1e-14).all()
        assert dt == 0 or (after < before)[before > 1 + 1e-14].all()
        omega = new
    return attitude, omega


@each_limit
@settings(max_examples=2)
@given(seed=SEEDS, is_uneven=st.booleans())
def test_follow_settles_from_any_rate_after_the_goal_has_jumped_and_moved(
    rate, acceleration, seed, is_uneven
):
    rng = np.random.default_rng(seed)
    start, first, last = Q.random((3, 40), rng)
    goals = [first] * 20 + [last.propagate([0.3, 0, 0.4], k / 10) for k in range(30)] + [last] * 550
    dts = rng.choice([0, 0.05, 0.1, 0.3], 600) if is_uneven else [0.1] * 600
    attitude, omega = steps(start, rng.normal(0, 0.7, (40, 3)), goals, dts, rate, acceleration)
    assert_close(attitude, last, atol=1e-14)
    assert not omega.any()


@each_limit
@pytest.mark.parametrize("dt", [0.05, 0.37])
def test_from_rest_follow_arrives_within_two_steps_of_the_slew(engine, rate, acceleration, dt):
    attitude, limits = Q.random(40, rng=4), {"max_rate": rate, "max_acceleration": acceleration}
    goal = attitude * AxisAngle(
        Q.random(40, rng=5).apply([1, 0, 0]), [0, 1e-12, 1e-4, np.pi, *np.linspace(0.01, 3, 36)]
    )
    duration, omega = Slew(attitude, goal, **limits).duration, np.zeros(3)
    for step in range(1, int(duration.max() / dt) + 6):
        attitude, omega = follow(attitude, omega, goal, dt, **limits)
        assert (attitude.angle_to(goal)[step * dt >= duration + dt] < 1e-13).all()
        assert (attitude.angle_to(goal)[step * dt < duration - 2 * dt] > 1e-13).all()
    close(omega, np.zeros((40, 3)), 0)


def test_follow_with_no_limit_of_acceleration():
    limits = {"max_rate": 2, "max_acceleration": math.inf}
    close(
        follow(EulerZYX(), [1, 0, 0], EulerZYX(yaw=[1, 0.1]), 0.1, **limits)[1],
        [[0, 0, 2], [0, 0, 1]],
    )
    assert follow(EulerZYX(), [1, 0, 0], EulerZYX(yaw=1), 0, **limits)[1].tolist() == [1, 0, 0]


@pytest.mark.parametrize("name", ["max_rate", "max_acceleration"])
@pytest.mark.parametrize("bad", [0, -1.0, math.nan, [1, 0, 1], [1, 2], np.ones((3, 2)), None])
def test_a_bad_limit_is_named(name, bad):
    limits, a = {"max_rate": 1, "max_acceleration": 1, name: bad}, Q.identity()
    with pytest.raises(RotationError, match=name):
        Slew(a, a, **limits)
    with pytest.raises(RotationError, match=name):
        follow(a, [0, 0, 0], a, 0.1, **limits)


def test_other_bad_input_is_named():
    a, limits = Q.identity(2), {"max_rate": 1, "max_acceleration": 1}
    for call, words in [
        (lambda: follow(a, [0, 0, 0], a, [0.1, -0.1], **limits), "dt is negative"),
        (lambda: follow(a, [0, 0, 0], a, [0.1, np.nan], **limits), "in dt"),
        (lambda: follow(a, [[0, 0, 0], [np.nan, 0, 0]], a, 0.1, **limits), "in omega"),
        (lambda: Slew(a, a, **limits).angular_velocity_at([0, np.nan]), "in t"),
    ]:
        with pytest.raises(RotationError, match=words) as caught:
            call()
        assert caught.value.mask.tolist() == [False, True]
    for call, words in [
        (lambda: Slew(a, Q.identity(3), **limits), r"goal has \(3,\)"),
        (lambda: Slew(a, a, **limits).at([0, 1, 2]), r"t has \(3,\)"),
        (lambda: follow(a, np.zeros((3, 3)), a, 0.1, **limits), r"omega has \(3,\)"),
    ]:
        with pytest.raises(InvalidAttitudeError, match=words):
            call()


def test_limits_as_quantities():
    unit = pytest.importorskip("pint").Quantity
    slew = Slew(
        Q.identity(),
        EulerZYX(yaw=90, degrees=True),
        max_rate=unit(10, "deg/s"),
        max_acceleration=unit([1, 1, 5], "deg/s**2"),
    )
    close(slew.duration, 11, 1e-14)
