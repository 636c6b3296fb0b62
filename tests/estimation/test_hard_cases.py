"""Data that do not fit the usual model. Each case has several rates, noises and directions."""

import numpy as np
import pytest
from support.imu import readings, recordings, rms, rows_of, score, simulate

from rotations import AxisAngle, EulerZYX, RotationError, UnitQuaternion as Q, tracking
from rotations.estimation import ImuFilter, from_imu
from rotations.testing import assert_close

MOUNTINGS = Q.concatenate([EulerZYX(), EulerZYX(roll=2.5, pitch=0.6), EulerZYX(pitch=-np.pi / 2)])


def offline(*log):
    return from_imu(*log).trajectory.attitudes


def live(t, *sensors):
    return ImuFilter().update_many(np.diff(t, prepend=t[0]), *sensors)


each_estimator = pytest.mark.parametrize("estimate", [offline, live])


def turn_about_the_vertical(start, end):
    return (end * start.inv()).swing_twist([0, 0, 1])[1].as_rotvec(degrees=True)[2]


@each_estimator
@pytest.mark.parametrize(("rate", "ramp", "hertz", "bias", "mounting"), [
    (3, 0.01, 50, 0, 0), (-1, 0.01, 100, 0.3, 1), (5, 2, 200, -0.5, 2), (-1.5, 0.01, 100, 1, 0),
])  # fmt: skip
@pytest.mark.parametrize(("sensors", "vibration"), [(2, 0.03), (2, 0.3), (3, 0.03), (3, 0.3)])
def test_a_turntable(estimate, rate, ramp, hertz, bias, mounting, sensors, vibration):
    t = np.arange(50 * hertz) / hertz
    rates = rate * np.clip(np.minimum(t - 10, 40 - t) / ramp, 0, 1)
    truth = EulerZYX(yaw=np.cumsum(rates) / hertz, degrees=True).to(Q) * MOUNTINGS[mounting]
    gyro, *others = readings(t, truth, accelerometer_noise=vibration)[:sensors]
    found = estimate(t, gyro + np.radians(bias) * truth[0].apply([0, 0, 1], inverse=True), *others)
    miss = found * truth.inv()
    assert abs(turn_about_the_vertical(miss[9 * hertz], miss[-1])) < 3
    assert abs(turn_about_the_vertical(miss[9 * hertz], miss[38 * hertz])) < 3


@pytest.mark.parametrize("rate", [3, -1.5])
def test_a_rest_only_after_a_slow_turn(rate):
    t = np.arange(4000) / 100
    truth = EulerZYX(yaw=rate * np.minimum(t, 30), degrees=True)
    assert_close(offline(t, *readings(t, truth)[:2]), truth, atol=np.radians(1))


@each_estimator
@pytest.mark.parametrize("pitch", [-90, -89, 90, 30])
@pytest.mark.parametrize("tilt", [0, 25])
def test_a_gap_holds_no_turn_about_the_vertical(estimate, pitch, tilt):
    t = np.concatenate([np.arange(1000), np.arange(7000, 8000)]) / 100
    start = EulerZYX(roll=20, pitch=pitch, degrees=True)
    before, after = (
        readings(t[:1000], attitude * Q.identity(1000), seed=seed)
        for seed, attitude in enumerate((start, AxisAngle([1, 2, 0], tilt, degrees=True) * start))
    )
    gyro, accelerometer, _ = map(np.concatenate, zip(before, after, strict=True))
    found = estimate(t, gyro, accelerometer)
    assert abs(turn_about_the_vertical(found[999], found[-1])) < 0.5


@pytest.mark.parametrize("mounting", range(3))
@pytest.mark.parametrize(
    ("angle", "hertz", "noise"), [(20, 100, 0.03), (-45, 200, 0.1), (12, 100, 0.03)]
)
def test_a_knock_that_clips_the_gyro(mounting, angle, hertz, noise):
    t = np.arange(71 * hertz) / hertz
    tilts = angle * np.clip((t - 60) / 0.02, 0, 1)
    truth = AxisAngle([1, mounting, 0], tilts, degrees=True).to(Q) * MOUNTINGS[mounting]
    gyro, accelerometer, _ = readings(t, truth, accelerometer_noise=noise)
    found = live(t, gyro.clip(-np.radians(250), np.radians(250)), accelerometer)
    assert np.degrees(tracking.tilt_and_heading_error(found, truth)[0][70 * hertz]) < 1


@pytest.mark.parametrize(("mounting", "hertz"), [(0, 100), (1, 25), (2, 400)])
@pytest.mark.parametrize(("sensor", "row"), [
    (1, (30, 0, 9.81)), (1, (400, 0, 9.81)), (1, (0, 0, -0.01)), (1, (0, 3, 9.81)),
    (1, (0, -9.81, 0)), (2, (60, -40, 10)), (2, (-18, 0, -45)), (2, (0, 900, 0)),
])  # fmt: skip
def test_a_bad_first_reading(mounting, hertz, sensor, row):
    t = np.arange(10 * hertz) / hertz
    truth = MOUNTINGS[mounting] * Q.identity(len(t))
    log = readings(t, truth)
    log[sensor][0] = row
    assert_close(live(t, *log)[-1], truth[-1], atol=np.radians(2))
    tilt = tracking.tilt_and_heading_error(live(t, *log[:2])[-1], truth[-1])[0]
    assert np.degrees(tilt) < 1


@pytest.mark.parametrize("seconds", [5.0, 3600.0, 1e6])
@pytest.mark.parametrize("mounting", range(3))
def test_one_sample_is_not_integrated_across_a_sleep(seconds, mounting):
    up = MOUNTINGS[mounting].apply([0, 0, 1], inverse=True)
    estimator = ImuFilter()
    before = estimator.update_many(0.01, np.zeros((300, 3)), np.tile(9.81 * up, (300, 1)))[-1]
    assert_close(estimator.update(seconds, 0.0005 * up, 9.81 * up), before, atol=1e-9)


@each_estimator
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:The gyro does not fit")  # So bad a gyro may be reported too.
def test_a_gyro_that_is_far_noisier_than_the_model(estimate, seed):
    """Its errors are 2° in a second, and too smooth for the change of the rate to show them."""
    (t, gyro, acc, _), truth, _ = simulate(60)
    errors = np.repeat(np.random.default_rng(seed).normal(0, 0.075, (len(t) // 25, 3)), 25, axis=0)
    tilt = tracking.tilt_and_heading_error(estimate(t, gyro + errors, acc), truth)[0]
    assert rms(tilt[t > 10]) < (3 if estimate is offline else 7)


@pytest.mark.parametrize("wander", [1, -1])
def test_a_field_that_goes_round_near_a_magnet_invents_no_bias(wander):
    (t, gyro, acc, mag), truth, bias = simulate(120, size=0.1)
    turn = wander * 2 * np.pi * (t - 40) / 25
    bent = np.column_stack([70 * np.sin(turn), 70 * np.cos(turn), 0 * t - 30])
    mag = np.where(((t > 40) & (t < 65))[:, None], truth.apply(bent, inverse=True), mag)
    found = from_imu(t, gyro, acc, mag)
    assert rms(found.trajectory.attitudes.angle_to(truth)) < 2
    assert rms(found.gyro_bias - bias) < 0.1


@pytest.mark.parametrize("matrix", [np.diag([1, -1, 1]), np.eye(3)[[1, 0, 2]]])
def test_a_gyro_that_no_noise_explains_gives_a_warning(matrix):
    (t, gyro, acc, _), _, _ = simulate(60, size=0.5)
    with pytest.warns(UserWarning, match="same axes|those of the gyro"):
        from_imu(t, gyro @ matrix, acc)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("crazyflie-03", ()),
        ("crazyflie-13", ()),
        ("nexus5-16", ("magnetometer",)),
        ("nexus5-40", ()),
        ("iphone5-14", ()),
    ],
)
def test_recordings_that_once_failed_in_silence(data, name, field):
    (log,) = recordings(data, name)
    peer = log["vqf_offline_9" if field else "vqf_offline_6"]
    assert score(offline(*rows_of(log, *field)), log) < 2 * peer + 3


@pytest.mark.parametrize("clock", ["s", "ms", "us", "dates"])
@pytest.mark.parametrize("name", ["times", "magnetometer_times"])
def test_the_advice_for_packets_works_as_it_is_written(clock, name):
    (t, *sensors), truth, _ = simulate(30)
    exact = 1_700_000_000_000 + np.round(t * 1e3).astype(np.int64)
    exact = {"s": exact / 1e3, "ms": exact, "us": exact * 1000, "dates": exact.astype("M8[ms]")}[
        clock
    ]
    unit = None if clock == "dates" else clock

    def estimate(given):
        clocks = {"times": exact, "magnetometer_times": exact, name: given}
        return from_imu(clocks.pop("times"), *sensors, unit=unit, **clocks).trajectory.attitudes

    packets = np.repeat(exact[::4], 4)
    with pytest.raises(RotationError, match="too coarse") as caught:
        estimate(packets)
    advice = str(caught.value).partition(" in Hz, as ")[2].partition(". If")[0]
    followed = eval(advice, {"np": np, name: packets, "rows": len(t), "rate": 50})
    assert rms(estimate(followed).angle_to(truth)) < 1


@pytest.mark.parametrize("name", ["accelerometer_times", "magnetometer_times"])
def test_a_sensor_whose_times_are_in_a_coarser_unit(name):
    (t, *sensors), _, _ = simulate(60)
    stamps = np.round((t - t[0]) * 1e6)
    with pytest.warns(UserWarning) as caught:
        from_imu(stamps, *sensors, unit="us", **{name: stamps / 1000})
    assert "small part of the gyro's times" in str(caught[0].message)
