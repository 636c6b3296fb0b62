"""`max_gyro_bias`, and motions that tempt the estimators to a wrong guess."""

import pickle

import numpy as np
import pytest
from support.imu import FIELD, UP, readings, rms

from rotations import EulerZYX, InvalidAttitudeError, RotationError, UnitQuaternion as Q
from rotations.estimation import ImuFilter, from_imu

BOUND = np.radians(0.1)


@pytest.fixture(params=[(100, 0, 0), (50, 1e-3, 1.2)], ids=["exact", "noisy and tilted"])
def record(request):
    """Makes the times, the truth and the readings of a motion, which is a function of time."""
    hertz, noise, roll = request.param

    def make(seconds, motion):
        t = np.arange(seconds * hertz) / hertz
        truth = motion(t).to(Q) * EulerZYX(roll=roll, pitch=roll / 3)
        return t, truth, *readings(t, truth, gyro_noise=noise, accelerometer_noise=20 * noise)[:2]

    return make


def error(found, truth):
    """RMS degrees, after the best constant turn about the vertical."""
    miss = found * truth.inv()
    return rms(miss.angle_to(miss.swing_twist([0, 0, 1])[1].mean()))


def offline(*log, **options):
    return from_imu(*log, **options).trajectory.attitudes


def live(t, *sensors, **options):
    return ImuFilter(**options).update_many(t[1], *sensors)


def sway(t):
    return EulerZYX(yaw=np.sin(t), pitch=0.3 * np.sin(1.3 * t), roll=0.3 * np.sin(0.7 * t))


@pytest.mark.parametrize("bias", [0.2, -0.4])
def test_the_first_rest_shows_a_small_bias(record, bias):
    t, truth, gyro, up = record(60, lambda t: EulerZYX(yaw=np.sin(np.maximum(t - 3, 0))))
    assert error(live(t, gyro + np.radians(bias) * up[0] / 9.81, up), truth) < 1


@pytest.mark.parametrize(("degrees", "seconds"), [(60, 20), (-120, 10)])
def test_a_field_that_is_turned_for_a_while_is_not_followed(record, degrees, seconds):
    t, truth, gyro, up = record(100, sway)
    field = EulerZYX(yaw=degrees * ((t > 60) & (t < 60 + seconds)), degrees=True).apply(FIELD)
    assert error(live(t, gyro, up, truth.apply(field, inverse=True)), truth) < 3


@pytest.mark.parametrize(("seconds", "first"), [(2.5, [46, 16, 110]), (5, [18, 0, -45])])
def test_a_field_that_is_wrong_at_the_start_is_given_up(record, seconds, first):
    t, truth, gyro, up = record(30, sway)
    field = truth.apply(np.where(t[:, None] < seconds, first, FIELD), inverse=True)
    assert live(t, gyro, up, field)[-1].angle_to(truth[-1], degrees=True) < 5


@pytest.mark.parametrize(("seconds", "has_field"), [(30, False), (60, True)])
def test_the_gyro_of_a_circling_drone_is_not_blamed(record, seconds, has_field):
    def thrust(t):
        return UP + 3.5 * np.column_stack([np.cos(1.5 * t), np.sin(1.5 * t), 0 * t])

    t, truth, gyro, _ = record(
        seconds, lambda t: Q.between(UP, thrust(t)) * EulerZYX(yaw=0.1 * t + 0.3 * np.sin(1.4 * t))
    )
    sensors = [truth.apply(x, inverse=True) for x in (thrust(t), FIELD)][: 1 + has_field]
    assert error(offline(t, gyro, *sensors), truth) < 5


@pytest.mark.parametrize(("period", "rate", "phase"), [(60, 5, 0), (40, 3, 1), (20, 5, 0)])
def test_the_crests_of_a_weave_are_no_rests(record, period, rate, phase):
    size = np.radians(rate) * period / 2 / np.pi
    t, truth, *log = record(
        120, lambda t: EulerZYX(yaw=size * np.sin(2 * np.pi * t / period + phase))
    )
    assert error(offline(t, *log), truth) < 5
    for estimate in (offline, live):
        assert error(estimate(t, *log, max_gyro_bias=BOUND), truth) < 1


def test_a_steady_turn_needs_the_bound(record):
    t, truth, *log = record(60, lambda t: EulerZYX(yaw=3 * t, degrees=True))
    with pytest.warns(UserWarning, match="3 deg/s.*max_gyro_bias"):
        from_imu(t, *log)
    for estimate in (offline, live):
        assert error(estimate(t, *log, max_gyro_bias=BOUND), truth) < 1


def test_the_bias_stays_within_the_bound_and_a_rest_beyond_it_warns(record):
    t, _, gyro, up = record(20, lambda t: EulerZYX(yaw=0 * t))
    gyro = gyro + np.radians([1, 0, 0])
    with pytest.warns(UserWarning, match="more than max_gyro_bias"):
        found = from_imu(t, gyro, up, max_gyro_bias=BOUND)
    running = pickle.loads(pickle.dumps(ImuFilter(max_gyro_bias=BOUND)))
    running.update_many(t[1], gyro, up)
    for bias in (found.gyro_bias, running.gyro_bias):
        assert np.linalg.norm(bias, axis=-1).max() <= BOUND * (1 + 1e-12)
    ImuFilter(gyro_bias=running.gyro_bias, max_gyro_bias=BOUND)
    loose = from_imu(t, gyro, up, max_gyro_bias=np.radians(1.5)).gyro_bias
    assert rms(loose - np.radians([1, 0, 0])) < 0.02


@pytest.mark.parametrize("bound", [0, -1, np.nan, [1, 2, 3]])
def test_a_bad_bound_is_refused(bound):
    with pytest.raises(InvalidAttitudeError, match="max_gyro_bias"):
        ImuFilter(max_gyro_bias=bound)
    with pytest.raises(InvalidAttitudeError, match="max_gyro_bias"):
        from_imu([0, 0.01], np.zeros((2, 3)), [UP, UP], max_gyro_bias=bound)


def test_a_known_bias_beyond_the_bound_is_refused():
    with pytest.raises(InvalidAttitudeError, match="known bias"):
        ImuFilter(gyro_bias=[0.1, 0, 0], max_gyro_bias=0.01)


@pytest.mark.parametrize(("scale", "factor"), [(1.3, "0.77"), (1.6, "0.63"), (0.7, "1.4")])
def test_a_wrong_scale_gets_a_warning(record, scale, factor):
    t, _, gyro, up = record(30, sway)
    with pytest.warns(UserWarning, match=f"multiplied by about {factor}"):
        from_imu(t, scale * gyro, up)


def test_steps_in_another_unit_and_times_are_refused():
    running, log, t = ImuFilter(), (np.ones((300, 3)), np.tile(UP, (300, 1))), np.arange(300) / 100
    for steps, words in ((1e7, "nanoseconds"), (1.7e9 + t, "nanoseconds"), (t, "np.diff")):
        with pytest.raises(RotationError, match=words):
            running.update_many(steps, *log)
    assert running.attitude == Q.identity()
    with pytest.warns(UserWarning, match="last 10 s"):
        ImuFilter().update_many(10, *log)
    running.update(1e7, [0, 0, 1])  # One such step is a gap.
    with pytest.raises(RotationError, match="nanoseconds"):
        running.update(1e7, [0, 0, 1])


def test_a_better_gyro_has_a_steadier_bias():
    t = np.arange(6000) / 50
    log = readings(t, sway(t).to(Q))[:2]
    usual, bounded = (from_imu(t, *log, max_gyro_bias=x).gyro_bias for x in (None, BOUND / 3))
    assert np.diff(bounded, axis=0).std() < np.diff(usual, axis=0).std() / 5
