"""Trajectories whose samples come with their rates."""

import pickle

import numpy as np
import pytest
from support.reference import close

from rotations import EulerZYX, InvalidAttitudeError, Pose, PoseTrajectory, Trajectory, Twist
from rotations.testing import assert_close

SPEEDS = np.array([1.0, 0.6, 1.4])


def motion(t):
    """Poses, and their twists in the body frame from the textbook's rates of Euler angles."""
    angles, rates = np.sin(np.outer(t, SPEEDS)), SPEEDS * np.cos(np.outer(t, SPEEDS))
    (roll, pitch, yaw), (a, b, c) = angles.T, rates.T
    attitude = EulerZYX(roll=roll, pitch=pitch, yaw=yaw)
    omega = [
        a - c * np.sin(pitch),
        b * np.cos(roll) + c * np.sin(roll) * np.cos(pitch),
        c * np.cos(roll) * np.cos(pitch) - b * np.sin(roll),
    ]
    return Pose(attitude, angles), Twist(np.transpose(omega), attitude.apply(rates, inverse=True))


def log_of(count):
    t = np.linspace(0, 6, count)
    poses, twist = motion(t)
    return PoseTrajectory(t, poses, twist=twist)


def test_the_spline_has_the_samples_and_their_rates():
    log = log_of(9)
    assert_close(log.at(log.times, "spline"), log.poses, atol=2e-15)
    close(log.twist_at(log.times, "spline"), log.twist, 2e-15)
    close(log[:1].twist_at([0], "spline"), [x[:1] for x in log.twist])
    assert log[3:5].at(2.5, "spline") == log.at(2.5, "spline")
    assert log.at(2.5) == PoseTrajectory(log.times, log.poses).at(2.5)


def test_the_error_falls_with_the_fourth_power_of_the_step():
    t = np.linspace(0, 6, 2001)
    coarse, fine = (
        np.max(log_of(count).at(t, "spline").distance_to(motion(t)[0]), axis=1)
        for count in (41, 81)
    )
    close(np.log2(coarse / fine), [4, 4], 0.05)


def test_products_and_pickles_keep_the_rates():
    log, x = log_of(200), Pose(EulerZYX(roll=1, yaw=2), [1, 2, 3])
    for whole in (log, log.trajectory):
        for product in (whole * x, x * whole, log * x.attitude, x.attitude * log):
            expected = PoseTrajectory(log.times, product.poses).twist_at(log.times, "spline")
            close(np.array(product.twist)[:, 9:-9], np.array(expected)[:, 9:-9], 1e-3)
        assert pickle.loads(pickle.dumps(whole)) == whole
    close((log.trajectory * x.attitude).omega, (log * x).twist.angular)
    assert log.trajectory != Trajectory(log.times, log.poses.attitude)
    other = Twist(log.twist.angular, 2 * log.twist.linear)
    assert log != PoseTrajectory(log.times, log.poses, twist=other)
    assert log.smoothed(0.1).twist is None


def test_rates_that_are_misread_get_a_warning():
    log = log_of(30)
    t, attitudes, (omega, linear) = log.times, log.poses.attitude, log.twist
    for rates, words in (
        (np.degrees(omega), "deg/s"),
        (attitudes.apply(omega), "inertial frame"),
        (np.degrees(attitudes.apply(omega)), "deg/s"),
    ):
        with pytest.warns(UserWarning, match=words):
            Trajectory(t, attitudes, omega=rates)
    with pytest.warns(UserWarning, match="linear.*inertial frame"):
        PoseTrajectory(t, log.poses, twist=Twist(omega, attitudes.apply(linear)))


def test_a_slew_between_moving_states_gets_no_warning():
    slew = Trajectory([0, 1], EulerZYX(yaw=[0, 0.02]), omega=[0, 0, np.degrees(0.02)])
    close(slew.at(0.5, "spline").yaw, 0.01)
    Trajectory(np.arange(9), EulerZYX(yaw=np.zeros(9)), omega=[0, 0, 1]).at(0.3, "spline")


def test_bad_rates_are_refused_and_good_ones_are_copied():
    attitudes, omega = EulerZYX(yaw=[0, 1]), np.zeros((2, 3))
    log = Trajectory([0, 1], attitudes, omega=omega)
    omega[1] = np.nan
    assert not log.omega.any() and not log.omega.flags.writeable
    with pytest.raises(InvalidAttitudeError, match="in omega") as caught:
        Trajectory([0, 1], attitudes, omega=omega)
    assert caught.value.mask.tolist() == [False, True]
    with pytest.raises(InvalidAttitudeError, match="each sample"):
        Trajectory([0, 1], attitudes, omega=np.zeros((1, 3)))
    with pytest.raises(TypeError, match="Twist"):
        PoseTrajectory([0, 1], Pose(attitudes), twist=np.zeros((2, 6)))
