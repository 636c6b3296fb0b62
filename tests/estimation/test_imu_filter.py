import copy
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.imu import BIAS, FIELD, circle, recordings, rms, rows_of, score, simulate
from support.reference import close, mask_of

from rotations import EulerZYX, InvalidAttitudeError, RotationError, UnitQuaternion as Q
from rotations.estimation import ImuFilter
from rotations.testing import assert_close

UP = np.array([0, 0, 9.81])


def follow(t, *sensors, live=None):
    live, steps = live or ImuFilter(), np.diff(t, prepend=t[0])
    return Q.concatenate([live.update(*row) for row in zip(steps, *sensors, strict=True)])


def settled(log, truth, after=60):
    return rms(follow(*log).angle_to(truth)[log[0] > after])


@pytest.mark.parametrize(
    "options", [{}, {"uneven": 0.9}, {"rest": 10}, {"roll": np.pi, "size": 0.3}, {"rest": 200}]
)
def test_simulated_logs(options):
    log, truth, _ = simulate(100, **options)
    live = ImuFilter()
    found = follow(*log, live=live)
    assert rms(found.angle_to(truth)[log[0] > 60]) < 0.5
    assert rms(live.gyro_bias - BIAS) < 0.05
    assert found == found.continuous()
    assert live.attitude == found[-1]


def test_the_first_readings_set_the_attitude_at_once(run):
    truth = Q.concatenate([Q.random(20, rng=1), EulerZYX(roll=np.pi), EulerZYX(pitch=np.pi / 2)])
    acc, mag = truth.apply(UP, inverse=True), truth.apply(FIELD, inverse=True)
    found = run(lambda a, m: ImuFilter().update(0, (0, 0, 0), a, m).as_wxyz(), acc, mag)
    assert_close(Q.from_wxyz(found), truth, atol=1e-14)

    live = ImuFilter()
    assert live.attitude == live.update(0, (0, 0, 0), None, mag[0]) == Q.identity()
    tilted = live.update(0, (0, 0, 0), acc[0])
    close(tilted.apply(acc[0]), UP, 1e-14)
    close(tilted.to(EulerZYX).yaw, 0)
    assert_close(live.update(0, (0, 0, 0), None, mag[0]), truth[0], atol=1e-14)


@pytest.mark.parametrize("size", [1, 0.02])
def test_the_gyro_alone_is_integrated_exactly(size, rng):
    live, expected, bias = ImuFilter(gyro_bias=[0.1, 0, 0]), Rotation.identity(), [0.1, 0, 0]
    rate = size * rng.normal(size=3)
    for dt in rng.choice([0, 0.003, 0.1, 2.5], 200):
        live.update(dt, rate + bias)
        expected *= Rotation.from_rotvec(rate * dt)
    assert_close(live.attitude, Q.from_scipy(expected), atol=1e-12)
    assert live.gyro_bias.tolist() == bias


def test_every_kind_of_missing_reading_is_the_same():
    (t, gyro, acc, mag), truth, _ = simulate(100)
    results = []
    for missing in (None, np.zeros(3), [np.nan, 0, 1], [np.inf, 0, 0]):
        some_acc = [row if i % 3 == 0 else missing for i, row in enumerate(acc)]
        some_mag = [row if i % 25 == 7 else missing for i, row in enumerate(mag)]
        results.append(follow(t, gyro, some_acc, some_mag))
    assert all(result == results[0] for result in results)
    assert rms(results[0].angle_to(truth)[t > 60]) < 1


def test_readings_may_come_in_steps_of_zero():
    (t, gyro, acc, mag), truth, _ = simulate(80)
    live = ImuFilter()
    for row in range(len(t)):
        live.update(0.02, gyro[row])
        live.update(0.0, (0, 0, 0), acc[row])
        live.update(0.0, (0, 0, 0), None, mag[row])
    assert np.degrees(live.attitude.angle_to(truth[-1])) < 0.5


def test_the_units_of_the_sensors_do_not_matter():
    (t, gyro, acc, mag), _, _ = simulate(10)
    assert_close(follow(t, gyro, acc, mag), follow(t, gyro, acc * 1e3, mag * 1e-6), atol=1e-9)


def test_several_bodies_are_each_like_one(engine, rng):
    (t, *sensors), _, _ = simulate(3)
    steps = rng.uniform(0, 0.04, (len(t), 20))
    gyro, acc, mag = (rows[:, None] + rng.normal(0, 0.01, (len(t), 20, 3)) for rows in sensors)
    acc[:30, 3], mag[:, 5] = np.nan, 0
    together = ImuFilter()
    for row in zip(steps, gyro, acc, mag, strict=True):
        together.update(*row)
    assert (together.attitude.shape, together.gyro_bias.shape) == ((20,), (20, 3))
    for body in (0, 3, 5):
        alone = ImuFilter()
        for row in zip(*(x[:, body] for x in (steps, gyro, acc, mag)), strict=True):
            alone.update(*row)
        assert_close(alone.attitude, together.attitude[body], atol=1e-10)


@pytest.mark.parametrize(
    ("error", "dt", "gyro"),
    [
        (RotationError, -0.01, (0, 0, 1)),
        (InvalidAttitudeError, np.nan, (0, 0, 1)),
        (InvalidAttitudeError, np.inf, (0, 0, 0)),
        (InvalidAttitudeError, 0.0, (0, np.nan, 1)),
        (InvalidAttitudeError, 0.01, (1e200, 0, 1)),
        (InvalidAttitudeError, 0.01, (0, 1)),
        (InvalidAttitudeError, 0.01, None),
    ],
)
def test_an_error_changes_nothing(error, dt, gyro):
    live = ImuFilter()
    follow(*simulate(1)[0], live=live)
    before = pickle.dumps(live)
    with pytest.raises(error):
        live.update(dt, gyro, UP, FIELD)
    assert pickle.dumps(live) == before


def test_the_mask_marks_the_bodies():
    live = ImuFilter(gyro_bias=np.zeros((3, 3)))
    mask = mask_of(RotationError, lambda: live.update([0.1, -1, 0.1], (0, 0, 0)), "negative")
    assert mask.tolist() == [False, True, False]
    with pytest.raises(InvalidAttitudeError, match="gyro_bias"):
        ImuFilter(gyro_bias=[0, np.nan, 0])


@pytest.mark.parametrize("bodies", [(), (2,)])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_goes_on_exactly(clone, bodies):
    log, live = simulate(6, rest=3)[0], ImuFilter(gyro_bias=np.zeros((*bodies, 3)))
    follow(*(column[:133] for column in log), live=live)
    twin, rest = clone(live), [column[133:] for column in log]
    live.gyro_bias[...] = 1  # That array is the caller's own.
    assert follow(*rest, live=twin) == follow(*rest, live=live)


@pytest.mark.slow
def test_a_long_run_stays_unit_and_takes_no_memory():
    log, truth, _ = simulate(1200, drift=np.radians(0.3))
    live = ImuFilter()
    size = len(pickle.dumps(live))
    found = follow(*log, live=live)
    assert np.abs(np.linalg.norm(found.coordinates, axis=1) - 1).max() < 1e-15
    assert rms(found.angle_to(truth)[log[0] > 60]) < 0.5
    assert len(pickle.dumps(live)) == size


def test_a_turn_invents_no_bias():
    assert settled(*circle(), after=0) < 1.5


def test_a_slow_steady_turn_is_no_bias(rng):
    t = np.arange(5000) / 50
    truth = EulerZYX(yaw=t, degrees=True)
    gyro = np.radians([0, 0, 1]) + rng.normal(0, 0.003, (len(t), 3))
    mag = truth.apply(FIELD, inverse=True) + rng.normal(0, 0.6, gyro.shape)
    assert settled([t, gyro, np.tile(UP, (len(t), 1)), mag], truth, after=30) < 0.5


def test_a_large_bias_about_the_vertical_is_found():
    (t, gyro, acc, mag), truth, _ = simulate(100, size=0.05)
    assert settled([t, gyro + np.radians([0, 0, 2.5]), acc, mag], truth) < 1
    (t, gyro, acc, _), _, _ = simulate(5, rest=10)
    live = ImuFilter()
    follow(t, gyro + np.radians([0, 0, 4]), acc, live=live)
    assert rms(live.gyro_bias - BIAS - np.radians([0, 0, 4])) < 0.05


def test_it_finds_its_way_back():
    (t, gyro, acc, mag), truth, _ = simulate(100)
    upside_down, shock, magnet = acc.copy(), gyro.copy(), mag.copy()
    upside_down[0] *= -1
    shock[500] += [100, 0, 0]
    magnet[3000:4000] += truth[3000:4000].apply([25, 0, 10], inverse=True)
    assert settled([t, gyro, upside_down, mag], truth, after=40) < 0.5
    assert settled([t, shock, acc, mag], truth) < 2
    assert settled([t, gyro, acc, magnet], truth) < 0.5


@pytest.mark.parametrize("field", [None, FIELD])
def test_the_sign_does_not_jump_at_a_restart(field):
    live = ImuFilter()
    for _ in range(6):  # Each round turns by two thirds of a turn, and ends with a gap.
        for _ in range(40):
            before = live.update(0.01, (0, 0, 10.0), UP)
        reading = None if field is None else before.apply(field, inverse=True)
        assert live.update(30.0, (0, 0, 0), UP, reading).as_wxyz() @ before.as_wxyz() > 0.9


def test_it_starts_again_after_a_gap():
    live, truth = ImuFilter(), EulerZYX(roll=2.0, yaw=-2.5)
    follow(*simulate(5)[0], live=live)
    found = live.update(10.0, (0, 0, 1), *truth.apply([UP, FIELD], inverse=True))
    assert_close(found, truth, atol=1e-12)


@pytest.mark.parametrize(
    ("kind", "field", "limit"),
    [("car", (), 0.8), ("euroc-04", (), 0.1), ("pendulum-[1-4]", ("magnetometer",), 1.15)],
)
@pytest.mark.slow
def test_recordings_beside_causal_vqf(data, kind, field, limit):
    logs = recordings(data, kind)
    ours = [score(follow(*rows_of(log, *field)), log) for log in logs]
    vqf = [log["vqf_live_9" if field else "vqf_live_6"] for log in logs]
    assert np.mean(ours) < limit * np.mean(vqf)
