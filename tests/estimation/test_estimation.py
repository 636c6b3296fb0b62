import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Slerp
from support.imu import FIELD, broad, circle, recordings, rms, rows_of, score, simulate
from support.reference import close, mask_of

from rotations import (
    EulerZYX,
    InvalidAttitudeError,
    RotationError,
    Trajectory,
    UnitQuaternion as Q,
    UnobservableError,
    tracking,
)
from rotations.estimation import from_imu
from rotations.testing import assert_close


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": 3600, "drift": np.radians(0.5), "rest": 20},
        {"seconds": 3600, "drift": np.radians(0.5), "uneven": 0.8},
        {"seconds": 3600, "roll": np.pi, "size": 0.05},
        {"seconds": 60},
        {"seconds": 60, "rest": 100},
    ],
    ids=["drifting", "no rest, uneven", "upside down", "short", "at rest"],
)
def test_simulated_logs(options):
    log, truth, bias = simulate(**options)
    found = from_imu(*log)
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 0.5
    assert rms(found.gyro_bias - bias) < 0.05
    assert found.trajectory.attitudes == found.trajectory.attitudes.continuous()


def test_missing_rows_and_a_magnet(engine, rng):
    (t, gyro, acc, mag), truth, _ = simulate(3600, drift=np.radians(0.3))
    acc[rng.random(len(t)) < 0.3], acc[9000:9500], acc[:40] = np.nan, 0, np.nan
    mag[np.arange(len(t)) % 5 > 0], mag[20_000:26_000] = np.nan, np.nan
    mag[50_000:53_000] += [25, 0, 10]
    before = acc.copy()
    errors = from_imu(t, gyro, acc, mag).trajectory.attitudes.angle_to(truth)
    assert rms(errors) < 0.5
    assert np.degrees(errors.max()) < 3
    assert np.array_equal(acc, before, equal_nan=True)


def test_a_gap_in_the_log_starts_afresh():
    log, truth, _ = simulate()
    kept = (log[0] < 100) | (log[0] > 130)
    found = from_imu(*(column[kept] for column in log)).trajectory.attitudes
    assert rms(found.angle_to(truth[kept])) < 0.5


@pytest.mark.parametrize("with_field", [False, True])
def test_the_sign_does_not_jump_across_a_gap(with_field):
    """The body turns by two thirds of a turn in each stretch, and rests in each gap."""
    rows = np.arange(6 * 200)
    t, truth = rows / 100 + 30 * (rows // 200), EulerZYX(yaw=rows / 50)
    seen = [truth.apply(v, inverse=True) for v in ([0, 0, 9.81], FIELD)[: 1 + with_field]]
    found = from_imu(t, np.tile([0, 0, 2.0], (len(t), 1)), *seen).trajectory.attitudes
    assert found == found.continuous()


@pytest.mark.parametrize("roll", [0, np.pi])
def test_without_a_magnetometer_the_heading_starts_at_zero(roll):
    log, truth, _ = simulate(rest=20, roll=roll)
    found = from_imu(*log[:3]).trajectory.attitudes
    close(found[0].to(EulerZYX).yaw, 0.0)
    tilt, heading = tracking.tilt_and_heading_error(found, EulerZYX(yaw=-1).to(Q) * truth)
    assert rms(tilt) < 0.3
    assert rms(heading) < 2


def test_a_slow_steady_turn_is_no_bias(rng):
    t = np.arange(30_000) / 100
    truth, rate = EulerZYX(yaw=t, degrees=True), np.radians([0, 0, 1])
    gyro = rate + rng.normal(0, 0.003, (len(t), 3))
    mag = truth.apply(FIELD, inverse=True) + rng.normal(0, 0.6, gyro.shape)
    found = from_imu(t, gyro, np.broadcast_to([0, 0, 1], gyro.shape), mag)
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 0.5


@pytest.mark.parametrize("size", [0.1, 1])
def test_a_gyro_in_degrees_is_told(size):
    (t, gyro, acc, mag), _, _ = simulate(60, size=size)
    with pytest.raises(InvalidAttitudeError, match=r"deg/s.*np\.radians\(gyro\)"):
        from_imu(t, np.degrees(gyro), acc, mag)
    (t, gyro, acc, mag), _, _ = simulate(60, rest=100)
    with pytest.warns(UserWarning, match="deg/s"):
        from_imu(t, np.degrees(gyro), acc)


def test_units_bodies_and_few_rows():
    (t, *sensors), truth, _ = simulate(20)
    found = from_imu(
        np.round(t * 1e6).astype(int), *(np.stack([s, s], 1) for s in sensors), unit="us"
    )
    alone = from_imu(t, *sensors)
    assert found.trajectory.unit == "us"
    assert_close(found.trajectory.attitudes[:, 1], alone.trajectory.attitudes, atol=1e-3)
    assert pickle.loads(pickle.dumps(found)).trajectory == found.trajectory
    for count in (1, 2, 15):
        few = from_imu(t[:count], *(s[:count] for s in sensors)).trajectory.attitudes
        assert_close(few, truth[:count], atol=0.7)


def test_bad_input():
    (t, gyro, acc, mag), _, _ = simulate(2)
    assert mask_of(UnobservableError, lambda: from_imu(t, gyro, acc, 0 * mag), "Leave it out").all()
    with pytest.raises(InvalidAttitudeError, match="one row for each timestamp"):
        from_imu(t, gyro, acc[1:])
    gyro[3, 1] = np.nan
    assert np.flatnonzero(mask_of(InvalidAttitudeError, lambda: from_imu(t, gyro, acc))) == [3]


def test_broad_beats_offline_vqf(data):
    errors = []
    for trial in ("07", "16", "30", "33"):
        log, scored, reference = broad(data, trial)
        errors.append(rms(from_imu(*log).trajectory.attitudes[scored].angle_to(reference)))
    assert np.mean(errors) < 1.45  # Offline VQF 2.1.2 has 2.1.
    assert max(errors) < 2.5


def test_a_bias_that_drifts_is_followed_at_rest(rng):
    """Without a magnetometer, only the rest shows the bias about the vertical."""
    t = np.arange(30_000) / 50
    bias = np.radians([0, 0, 1]) * (t[:, None] / t[-1])
    gyro = bias + rng.normal(0, 0.003, bias.shape)
    found = from_imu(t, gyro, np.broadcast_to([0, 0, 9.81], gyro.shape))
    assert rms(found.gyro_bias - bias) < 0.02


def test_without_a_magnetometer_the_yaw_goes_on_after_a_gap():
    t = np.concatenate([np.arange(201), np.arange(1000, 1201)]) / 100
    gyro, up = np.tile([0, 0, 0.5], (len(t), 1)), np.tile([0, 0, 9.81], (len(t), 1))
    yaw = from_imu(t, gyro, up).trajectory.attitudes.to(EulerZYX).yaw
    close(yaw[[200, 201, -1]], [1, 1, 2], 1e-6)


def test_the_acceleration_of_a_turn_invents_no_bias():
    log, truth = circle()
    found = from_imu(*log)
    assert rms(found.gyro_bias) < 0.05
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 1  # VQF has 2.8.


def test_a_large_bias_is_found_at_rest():
    (t, gyro, acc, _), _, bias = simulate(60, rest=5, size=0.02)
    more = np.radians([0, 0, 4.5])
    with pytest.warns(UserWarning, match="max_gyro_bias"):
        assert rms(from_imu(t, gyro + more, acc).gyro_bias - bias - more) < 0.05


@pytest.mark.parametrize(
    ("scale", "limit"), [([1.01, 0.99, 1.005], 0.3), ([1.02, 0.98, 1.01], 0.4)]
)
def test_errors_of_scale_and_a_late_magnetometer_are_taken_out(scale, limit):
    (t, gyro, acc, mag), truth, _ = simulate(120)
    found = from_imu(t[1:], gyro[1:] * scale, acc[1:], mag[:-1])
    assert rms(found.trajectory.attitudes.angle_to(truth[1:])) < limit


def test_errors_of_scale_are_taken_out_of_motion_that_is_faster_than_the_nodes():
    t, amplitude, frequency, scale_error = np.arange(12_000) / 100, 0.25, 13, 0.01
    roll = np.sin(0.7 * t) + amplitude * np.sin(frequency * t)
    truth = EulerZYX(roll=roll, pitch=np.sin(t), yaw=np.sin(t / 2))
    rates = Trajectory(t, truth).angular_velocity() * [1 + scale_error, 1, 1]
    seen = (truth[1:].apply(vector, inverse=True) for vector in ([0, 0, 9.81], FIELD))
    found = from_imu(t[1:], rates, *seen).trajectory.attitudes
    roll_error = (found.inv() * truth[1:]).as_rotvec()[:, 0]
    left = abs(2 * np.mean(roll_error * np.exp(1j * frequency * t[1:])))
    assert left < 0.5 * scale_error * amplitude  # The gyro alone is off by this product.


@pytest.mark.parametrize(
    ("kind", "field", "limit"),
    [
        ("euroc", (), 0.03),
        ("car", (), 0.3),
        ("aircraft", ("magnetometer",), 0.7),
        ("foot", (), 1.25),
    ],
)
def test_recordings_beside_vqf_and_with_no_false_alarm(data, kind, field, limit):
    logs = recordings(data, kind)
    ours = [score(from_imu(*rows_of(log, *field)).trajectory.attitudes, log) for log in logs]
    vqf = [log["vqf_offline_9" if field else "vqf_offline_6"] for log in logs]
    assert np.mean(ours) < limit * np.mean(vqf)


def test_the_raw_magnetometers_of_swinging_phones(data):
    for log in recordings(data, "*nodist_swinging"):
        found = from_imu(*rows_of(log, "raw_magnetometer"))
        assert score(found.trajectory.attitudes, log) < 3
        by_the_phone = np.median(log["raw_magnetometer"] - log["magnetometer"], axis=0)
        close(found.magnetometer_offset, by_the_phone, 10)


# The magnetometer's offset

OFFSET = np.array([120.0, -300.0, 60.0])


def test_a_magnetometer_offset_is_found_for_each_body():
    (t, *sensors), truth, _ = simulate(60)
    gyro, acc, mag = (np.stack([rows, rows], axis=1) for rows in sensors)
    mag[:, 0] += OFFSET
    found = from_imu(t, gyro, acc, mag)
    close(found.magnetometer_offset[0], OFFSET, 0.5)
    assert not found.magnetometer_offset[1].any()
    assert rms(found.trajectory.attitudes.angle_to(truth[:, None])) < 0.5
    assert from_imu(t, gyro, acc).magnetometer_offset is None


def test_an_offset_that_the_motion_hides_is_left_at_zero(rng):
    (t, gyro, acc, mag), _, _ = simulate(60, rest=100)
    assert not from_imu(t, gyro, acc, mag + OFFSET).magnetometer_offset.any()

    truth = EulerZYX(yaw=0.5 * t)  # A turn about the vertical hides the vertical part.
    mag = truth.apply(FIELD, inverse=True) + OFFSET + rng.normal(0, 0.6, mag.shape)
    found = from_imu(t, gyro + np.array([0, 0, 0.5]), 0 * acc + [0, 0, 9.81], mag)
    close(found.magnetometer_offset[:2], OFFSET[:2], 2)
    assert abs(found.magnetometer_offset[2]) < 15  # The gyro's bias tilts the axis by 2°.
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 1


def test_a_magnet_that_is_attached_for_a_while_is_no_offset():
    (t, gyro, acc, mag), _, _ = simulate(100)
    mag[t > 25] += [0, 0, 25]
    assert not from_imu(t, gyro, acc, mag).magnetometer_offset.any()


# Sensors on their own clocks


@pytest.mark.parametrize("clock", ["seconds", "microseconds", "dates"])
def test_sensors_on_their_own_clocks(clock, rng):
    (t, gyro, _, _), truth, _ = simulate(60)
    motion = Slerp(t, truth.as_scipy())
    acc_times = np.arange(t[0], t[-1], 0.013)
    mag_times = np.sort(rng.uniform(t[0], t[-1], 400))
    acc = motion(acc_times).apply([0, 0, 9.81], inverse=True)
    mag = motion(mag_times).apply(FIELD, inverse=True) + OFFSET
    mag_times, mag = np.r_[-5, mag_times, 70], np.vstack([[9, 9, 9], mag, [9, 9, 9]])
    mag[50] = np.nan

    def stamps(seconds):
        ticks = 1_700_000_000_000_000 + np.round(seconds * 1e6).astype(np.int64)
        return {"seconds": seconds, "microseconds": ticks, "dates": ticks.astype("M8[us]")}[clock]

    found = from_imu(
        stamps(t),
        gyro,
        acc,
        mag,
        unit="us" if clock == "microseconds" else None,
        accelerometer_times=stamps(acc_times),
        magnetometer_times=stamps(mag_times),
    )
    assert np.array_equal(found.trajectory.times, stamps(t))
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 0.3
    close(found.magnetometer_offset, OFFSET, 0.5)


def test_own_times_that_do_not_fit():
    (t, gyro, acc, mag), _, _ = simulate(20)
    with pytest.raises(UnobservableError, match="magnetometer_times on the gyro's clock"):
        from_imu(t, gyro, acc, mag, magnetometer_times=t + 1e9)
    with pytest.warns(UserWarning, match="same unit"):
        from_imu(t, gyro, acc, mag, magnetometer_times=(t - t[0]) * 1000 + t[0])
    with pytest.raises(InvalidAttitudeError, match="no magnetometer"):
        from_imu(t, gyro, acc, magnetometer_times=t)
    with pytest.raises(InvalidAttitudeError, match="as magnetometer_times"):
        from_imu(t, gyro, acc, mag[::2])


def test_the_advice_for_repeated_stamps_works():
    (t, *sensors), truth, _ = simulate(60)
    twice = np.sort(np.r_[np.arange(len(t)), 500])
    log = [column[twice] for column in (t, *sensors)]
    mask = mask_of(RotationError, lambda: from_imu(*log), r"rows \[~error.mask\]")
    found = from_imu(*(column[~mask] for column in log))
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 0.5
    with pytest.raises(RotationError, match=r"too coarse.*np.arange\(rows\) / rate"):
        from_imu(np.floor(t), *sensors)
