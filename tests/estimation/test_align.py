import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.imu import broad
from support.reference import close

from rotations import (
    EulerZYX,
    InvalidAttitudeError,
    RotationError,
    Trajectory,
    UnitQuaternion as Q,
    UnobservableError,
)
from rotations.estimation import align, from_imu
from rotations.estimation._align import time_offset
from rotations.testing import assert_close

WORLD, MOUNTING = Rotation.from_rotvec([2, -1, 0.5]), Rotation.from_rotvec([0, np.pi, 0])
TIMES, REFERENCE_TIMES = np.arange(900) / 30, np.arange(-200, 3300) / 100


def tumble(t):
    return Rotation.from_euler("ZYX", np.sin(t[:, None] * [0.7, 1.1, 1.9] + [0, 1, 2]))


def logs(motion=tumble, offset=0.3, noise=0.0, times=TIMES, reference_times=REFERENCE_TIMES):
    rng = np.random.default_rng(2)
    pairs = (
        (times, motion(times)),
        (reference_times, WORLD * motion(reference_times - offset) * MOUNTING),
    )
    return [
        Trajectory(t, Q.from_scipy(r * Rotation.from_rotvec(rng.normal(0, noise, (len(t), 3)))))
        for t, r in pairs
    ]


def check(fit, offset, seconds=1e-4, radians=1e-4):
    close(fit.time_offset, offset, seconds)
    assert_close(fit.body, Q.from_scipy(MOUNTING), atol=radians)
    assert_close(fit.inertial, Q.from_scipy(WORLD), atol=radians)


@pytest.mark.parametrize("offset", [0, 0.3137, -0.98])
def test_a_known_offset_and_mounting(offset):
    log, reference = logs(offset=offset)
    fit = align(Trajectory(log.times, log.attitudes.to(EulerZYX)), reference)
    check(fit, offset)
    assert fit.residual < 1e-4
    close(fit.trajectory.times, log.times + offset, 1e-4)
    assert_close(fit.trajectory.attitudes, reference.at(fit.trajectory.times), atol=2e-4)
    close(align(reference, log).time_offset, -offset, 1e-4)


def test_noise_glitches_and_gaps(rng):
    log, reference = logs(noise=0.01)
    close(align(log, reference).residual, 0.01 * np.sqrt(3 * (1 + 2 / 3)), 0.002)
    glitches = Q.where(
        rng.random(len(reference)) < 0.03, Q.random(len(reference), rng=1), reference.attitudes
    )
    check(align(log, Trajectory(reference.times, glitches)), 0.3, 5e-3, 5e-3)

    log, reference = logs()
    fit = align(log[log.times % 7 > 2], reference[reference.times % 5 > 1.5])
    check(fit, 0.3)
    assert fit.residual < 1e-4


@pytest.mark.parametrize("max_offset", [20, np.inf])
def test_a_large_offset(max_offset):
    check(align(*logs(offset=12.3), max_offset=max_offset), 12.3)


def test_max_offset_zero_trusts_the_clocks():
    fit = align(*logs(offset=0), max_offset=0)
    check(fit, 0, 0)
    assert align(*logs(offset=0.05), max_offset=0).residual > 0.01


@pytest.mark.parametrize("offset", [0.25, -0.6])
def test_an_offset_beyond_the_limit(offset):
    with pytest.raises(RotationError, match="larger max_offset") as caught:
        align(*logs(offset=offset), max_offset=0.2)
    assert type(caught.value) is RotationError


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("max_offset", [0, 1])
@pytest.mark.parametrize("angle", [np.sin, lambda t: t, np.zeros_like])
def test_turns_about_one_axis(angle, max_offset, noise):
    pair = logs(lambda t: Rotation.from_rotvec(angle(t)[:, None] * [0.6, 0, 0.8]), 0, noise)
    with pytest.raises(UnobservableError, match="one axis"):
        align(*pair, max_offset=max_offset)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize(
    "motion",
    [
        lambda t: Rotation.from_euler("ZYZ", t[:, None] * [0.7, 0, 1.3] + [0, 0.8, 0]),
        lambda t: Rotation.from_rotvec(
            np.sin(2 * np.pi * t[:, None] / 0.8 * [1, 2, 1] + [0, 1, 2]) / 3
        ),
    ],
    ids=["precession", "periodic"],
)
def test_motion_that_hides_the_offset(motion, noise):
    with pytest.raises(UnobservableError, match="max_offset=0"):
        align(*logs(motion, 0, noise))
    check(align(*logs(motion, 0, noise), max_offset=0), 0, 0, 0.01)


def test_times_of_every_kind():
    log, reference = logs()
    micro, nano = (
        np.round(x.times * scale).astype(np.int64) + int(1.7e9 * scale)
        for x, scale in ((log, 1e6), (reference, 1e9))
    )
    fit = align(
        Trajectory(micro, log.attitudes, unit="us"),
        Trajectory(nano, reference.attitudes, unit="ns"),
    )
    check(fit, 0.3)
    assert fit.trajectory.unit == "ns"
    assert np.abs(fit.trajectory.times - 1000 * (micro + 300_000)).max() < 100_000

    dated = Trajectory(nano.astype("M8[ns]"), reference.attitudes)
    fit = align(
        Trajectory(micro.astype("M8[us]"), log.attitudes),
        dated,
        max_offset=np.timedelta64(500, "ms"),
    )
    assert_close(fit.trajectory.attitudes, dated.at(fit.trajectory.times), atol=2e-4)
    with pytest.raises(InvalidAttitudeError, match="dates"):
        align(log, dated)


@pytest.mark.parametrize(("unit", "scale"), [("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
@pytest.mark.parametrize("dtype", [float, np.int64])
def test_the_offset_is_added_in_the_unit_of_the_times(unit, scale, dtype):
    log, reference = (
        Trajectory(np.round(x.times * scale).astype(dtype), x.attitudes, unit=unit)
        for x in logs(times=np.arange(750) / 25)
    )
    close(align(log, reference).trajectory.times / scale, log.times / scale + 0.3, 1e-4)


def test_glitches_count_in_the_residual_but_do_not_hide_a_small_motion(rng):
    log, reference = logs(lambda t: tumble(t) ** 0.1, offset=0, reference_times=TIMES)
    is_glitch = np.arange(len(TIMES)) % 50 == 7
    glitches = Q.where(is_glitch, reference.attitudes * EulerZYX(roll=2.0), reference.attitudes)
    fit = align(log, Trajectory(TIMES, glitches), max_offset=0)
    check(fit, 0)
    close(fit.residual, 2.0 * np.sqrt(is_glitch.mean()), 1e-4)


def test_no_pair_reaches_across_a_short_gap():
    """The gaps are shorter than the first range of offsets, so both of its ends are covered."""
    times, kept = np.arange(0, 30, 0.2), np.arange(len(REFERENCE_TIMES)) % 20 >= 6
    log, reference = logs(times=times)
    slow, fast = time_offset.Log(log.times, log.attitudes), reference[kept]
    pairs = time_offset.Pairs(slow, time_offset.Log(fast.times, fast.attitudes), 0.17, 0.28)
    assert not len(pairs.seconds)
    pairs = time_offset.Pairs(slow, time_offset.Log(fast.times, fast.attitudes), 0.28, 0.32)
    assert len(pairs.seconds) == len(times)


def test_bad_input():
    log, reference = logs()
    for max_offset in (0, 1):
        with pytest.raises(UnobservableError, match="do not overlap"):
            align(
                log, Trajectory(reference.times + 100, reference.attitudes), max_offset=max_offset
            )
    with pytest.raises(UnobservableError, match="too short"):
        align(log[:2], reference)
    with pytest.raises(TypeError, match="Trajectory"):
        align(log.attitudes, reference)
    with pytest.raises(InvalidAttitudeError, match="one body"):
        align(Trajectory(log.times, log.attitudes[:, None]), reference)
    with pytest.raises(RotationError, match="max_offset"):
        align(log, reference, max_offset=-1)


@pytest.mark.parametrize("offset", [0, 0.4, -0.95])
def test_the_tum_files(data, offset, rng):
    slam, truth = (
        Trajectory.from_log(rows[:, 0], rows[:, 4:], Q.from_xyzw)[0]
        for rows in (
            np.loadtxt(data / f"tum_fr2_desk_{name}.txt") for name in ("orb", "groundtruth")
        )
    )
    world, mounting = Q.random(2, rng=rng) if offset else Q.identity(2)
    fit = align(slam, Trajectory(truth.times + offset, world * truth.attitudes * mounting))
    close(fit.time_offset, offset, 0.03)
    assert fit.body.angle_to(mounting, degrees=True) < 1.5
    assert np.degrees(fit.residual) < 0.5


@pytest.mark.parametrize("trial", ["07", "16", "30", "33"])
@pytest.mark.slow
def test_an_imu_against_its_optical_reference(data, trial, rng):
    log, scored, reference = broad(data, trial)
    world, mounting = Q.random(2, rng=rng)
    fit = align(
        from_imu(*log).trajectory, Trajectory(log[0][scored] + 0.6, world * reference * mounting)
    )
    close(fit.time_offset, 0.6, 0.03)
    assert fit.body.angle_to(mounting, degrees=True) < 1.5


def swing(t, second_axis=1.0):
    yaw = np.sin(t) + 2 * np.sin(0.37 * t)
    return EulerZYX(yaw=yaw, roll=second_axis * np.sin(1.3 * t)).to(Q)


def noisy_pair(attitudes, offset, noise):
    t, rng = np.arange(len(attitudes)) / 100, np.random.default_rng(0)
    own, other = (attitudes * Q.from_rotvec(rng.normal(0, noise, (len(t), 3))) for _ in range(2))
    return Trajectory(t, own), Trajectory(
        t + offset, EulerZYX(roll=1) * other * EulerZYX(pitch=0.5)
    )


SECONDS = np.arange(3000) / 100


def on_clock(trajectory, clock):
    milliseconds = np.round(trajectory.times * 1e3).astype(np.int64) + 5000
    times = {"s": milliseconds / 1e3, "ms": milliseconds, "us": milliseconds * 1000}
    if clock == "durations":
        return Trajectory(milliseconds.astype("m8[ms]"), trajectory.attitudes)
    return Trajectory(times[clock], trajectory.attitudes, unit=clock)


@pytest.mark.parametrize("own", ["s", "ms", "us", "durations"])
@pytest.mark.parametrize("other", ["s", "ms", "us", "durations"])
def test_the_result_is_on_the_clock_of_the_reference(own, other):
    log, reference = noisy_pair(swing(SECONDS[:800]), 0.25, 0)
    reference = on_clock(reference, other)
    fit = align(on_clock(log, own), reference)
    assert fit.trajectory.unit == reference.unit
    assert_close(fit.trajectory.at(reference.times[1:-1]), reference.attitudes[1:-1], atol=1e-4)


@pytest.mark.parametrize(("offset", "noise"), [(0, 0), (0.3, 1e-4), (-0.42, 1e-3)])
def test_turns_about_one_axis_still_give_the_offset(offset, noise):
    with pytest.raises(UnobservableError, match="one axis") as caught:
        align(*noisy_pair(swing(SECONDS, second_axis=0), offset, noise))
    assert float(str(caught.value).split()[-2]) == pytest.approx(offset, abs=2e-3)


def test_a_steady_turn_about_one_axis_gives_no_offset():
    with pytest.raises(UnobservableError, match=r"second axis\.$"):
        align(*noisy_pair(EulerZYX(yaw=SECONDS).to(Q), 0.3, 1e-4))


@pytest.mark.parametrize(("size", "noise"), [(1, 0), (1, 1e-2), (0.2, 1e-4)])
def test_a_log_that_is_the_inverse(size, noise):
    log, reference = noisy_pair(swing(SECONDS) ** size, 0.2, noise)
    with pytest.raises(UnobservableError, match="may be the inverse"):
        align(Trajectory(log.times, log.attitudes.inv()), reference)


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize("rest", [20, 27])
def test_logs_that_rest_for_most_of_the_time(rest, noise):
    fit = align(*noisy_pair(swing(np.maximum(SECONDS - rest, 0)), 0.1, noise))
    assert fit.time_offset == pytest.approx(0.1, abs=1e-3)
