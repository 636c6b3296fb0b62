"""Dirty logs, and the calls that take a series."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import savgol_filter
from scipy.spatial.transform import Rotation, RotationSpline
from support.reference import CLASSES, MARGINS, close, derivative, mask_of

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    RotationError,
    SingularityError,
    Trajectory,
    UnitQuaternion as Q,
    kinematics,
    tracking,
)
from rotations.testing import assert_close

each_class = pytest.mark.parametrize("cls", CLASSES)
XYZW = ["qx", "qy", "qz", "qw"]


def smooth(t):
    return Q.from_rotvec(np.stack([np.sin(t), 0.5 * t, np.cos(0.7 * t)], axis=-1))


@pytest.mark.parametrize("dtype", ["float64", "Float64", object])
@pytest.mark.parametrize("clock", ["us", "nullable us", "zoned"])
def test_a_dirty_frame_goes_in_with_one_call(engine, dtype, clock):
    stamps = 1_700_000_000_000_000 + 10_000 * np.arange(3000)
    truth = smooth(np.arange(3000) / 100)
    frame = pd.DataFrame(truth.as_xyzw(), columns=XYZW).astype(dtype)
    frame.loc[5, "qy"], frame.loc[7] = np.nan, 0
    frame.loc[6] = np.nan if dtype == "float64" else pd.NA
    stamps[20], stamps[600] = stamps[19], stamps[600] + 10**12
    if clock == "zoned":
        frame.index = pd.to_datetime(stamps, unit="us", utc=True).tz_convert("Europe/Paris")
        log, kept = Trajectory.from_log(frame.index, frame, Q.from_xyzw)
    else:
        column = pd.Series(stamps, dtype="int64" if clock == "us" else "Int64")
        column[5] = column[5] if clock == "us" else pd.NA
        log, kept = Trajectory.from_log(column, frame[XYZW], Q.from_xyzw, unit="us")
        assert log.times.tolist() == stamps[kept].tolist()
    assert np.flatnonzero(~kept).tolist() == [5, 6, 7, 20, 600]
    assert log.attitudes == truth[kept]
    expected = Trajectory(np.flatnonzero(kept) / 100, truth[kept]).angular_velocity()
    close(log.angular_velocity(), expected, 1e-11)


def test_build_may_name_columns_and_refuse_in_stages():
    frame = pd.DataFrame({"who": "a", "yaw": [0.5, np.nan, np.pi, 1, 2]})
    log, kept = Trajectory.from_log(range(5), frame, lambda f: EulerZYX(yaw=f.yaw).to(Gibbs))
    assert kept.tolist() == [True, False, False, True, True]
    close(log.attitudes.magnitude(), [0.5, 1, 2])


def test_wrong_columns_raise_but_dropouts_do_not(rng):
    with pytest.raises(InvalidAttitudeError, match="columns"):
        Trajectory.from_log(np.arange(50), rng.normal(size=(50, 4)), Q.from_xyzw)
    rows = [None] * 20 + [[0, 0, 0, 0]] * 20 + [[0, 0, 0, 1]] * 3
    assert Trajectory.from_log(np.arange(43), rows, Q.from_xyzw)[0].times.tolist() == [40, 41, 42]
    for times, part in ((np.arange(40), rows[:40]), (np.arange(5), rows), ([0], [[1, 0, 0]])):
        with pytest.raises(InvalidAttitudeError):
            Trajectory.from_log(times, part, Q.from_xyzw)


def test_the_tum_and_px4_files(data):
    rows = np.loadtxt(data / "tum_fr2_desk_groundtruth.txt")
    log, kept = Trajectory.from_log(rows[:, 0], rows[:, 4:], Q.from_xyzw)
    assert (len(log), np.flatnonzero(~kept).tolist()) == (20_956, [10_859])
    px4 = pd.read_csv(data / "px4_attitude_setpoint.csv")
    log, kept = Trajectory.from_log(px4.timestamp_us, px4.iloc[:, 4:], Q.from_wxyz, unit="us")
    assert np.linalg.norm(log.angular_velocity(), axis=1).max() == pytest.approx(2.43, abs=0.005)
    with pytest.warns(UserWarning, match="unit="):
        Trajectory(px4.timestamp_us[kept], log.attitudes).angular_velocity()


def test_missing_rows_and_columns_of_lists():
    good = [0, 0, 0, 1.0]
    for rows in (
        [good, None, good],
        [good, [pd.NA] * 4, good],
        pd.Series([good, np.nan, good]),
        pd.DataFrame([good, [None] * 4, good], dtype="Float32"),
    ):
        mask = mask_of(InvalidAttitudeError, lambda rows=rows: Q.from_xyzw(rows))
        assert mask.tolist() == [False, True, False]
    assert Q.from_xyzw(pd.Series([good, np.array(good)])) == Q.identity(2)
    for rows in (
        [[0, 0, 1], EulerZYX(yaw=0.3)],
        [[[0, 0, 1]], [EulerZYX()]],
        [np.ones(3), EulerZYX()],
    ):
        with pytest.raises(InvalidAttitudeError, match="EulerZYX"):
            Gibbs(rows)


def test_a_cloud_may_keep_its_holes(run, rng):
    a, points = EulerZYX.random(5, rng), rng.normal(size=(5, 3))
    points[1, 0], points[3, 2] = np.nan, np.inf
    expected = a.as_scipy().apply(
        np.where(np.isfinite(points).all(axis=1)[:, None], points, np.nan)
    )
    close(run(lambda a, v: a.apply(v, nan_policy="propagate"), a, points), expected)
    assert np.isnan(a[0].apply(points, nan_policy="propagate")).sum(axis=1).tolist() == [
        0,
        3,
        0,
        3,
        0,
    ]
    with pytest.raises(RotationError, match="nan_policy"):
        a.apply(points, nan_policy="omit")


def test_slices_and_coverage():
    log = Trajectory([0, 0.1, 0.2, 0.1 * 3, 2], smooth(np.arange(5.0)))
    for key in (np.s_[1::2], [1, 3], [-4, -2], np.arange(5) % 2 == 1):
        assert log[key] == Trajectory([0.1, 0.1 * 3], log.attitudes[[1, 3]])
    for key in (np.s_[::-1], [3, 1], [1, 1], np.s_[:0], []):
        with pytest.raises(RotationError, match="order"):
            log[key]
    with pytest.raises(TypeError, match="attitudes"):
        log[0]
    times = [[-1, 0, 0.25, 0.1 * 3], [1, 2, 3, np.nan]]
    assert log.covers(times).tolist() == [[0, 1, 1, 1], [1, 1, 0, 0]]
    assert log.covers(times, max_gap=0.1).tolist() == [[0, 1, 1, 1], [0, 1, 0, 0]]


@pytest.mark.parametrize("method", ["slerp", "spline"])
@pytest.mark.parametrize("frame", ["body", "inertial"])
def test_rates_are_the_derivatives_of_at(run, rng, method, frame):
    knots = np.cumsum(rng.uniform(0.5, 1, 12))
    log, t = Trajectory(knots, smooth(2 * knots).to(EulerZYX)), knots[:-1] + 0.3

    def moved(h):
        now, later = log.at(t, method), log.at(t + h, method)
        return (now.inv() * later if frame == "body" else later * now.inv()).as_rotvec()

    close(run(lambda t: log.angular_velocity_at(t, method, frame), t), derivative(moved), 1e-10)
    slope = derivative(lambda h: log.angular_velocity_at(t + h, method, frame))
    close(run(lambda t: log.angular_acceleration_at(t, method, frame), t), slope, 1e-9)
    assert log[:1].angular_velocity_at(knots[:1], method).tolist() == [[0, 0, 0]]


def test_spline_derivatives_agree_with_scipy(engine, rng):
    knots = np.cumsum(rng.uniform(0.5, 1, 90))
    a, t = Q.random(90, rng) ** 0.3, np.linspace(knots[35], knots[55], 100)
    log, theirs = Trajectory(knots, a), RotationSpline(knots, a.as_scipy())
    close(log.angular_velocity_at(t, "spline"), theirs(t, 1), 1e-8)
    close(log.angular_acceleration_at(t), theirs(t, 2), 1e-8)


def test_a_spline_that_swings_wide_warns():
    log = Trajectory([0, 0.02, 0.06, 0.060003, 0.08, 0.1], EulerZYX(yaw=np.arange(6) / 100))
    with pytest.warns(UserWarning, match="slerp.*smoothed"):
        log.at(0.04, "spline")
    assert log.smoothed(0.2).at(np.linspace(0, 0.1, 99), "spline").magnitude().max() < 0.06


@pytest.mark.parametrize("method", ["slerp", "spline"])
def test_no_sign_jump_after_a_step_of_a_half_turn(method):
    log = Trajectory([0, 1, 2], Q.from_wxyz([[1, 0, 0, 0], [0, -1, 0, 0], [0, -1, 0, 0]]))
    assert np.abs(np.diff(log.at(np.linspace(0, 2, 2001), method).as_wxyz(), axis=0)).max() < 0.01


def test_smoothing_recovers_the_rate(engine, rng):
    t = np.cumsum(rng.uniform(0.005, 0.015, 6000))
    truth = Trajectory(t, smooth(t))
    noisy = Trajectory(t, truth.attitudes * Q.from_rotvec(rng.normal(0, 3e-3, (6000, 3))))

    def miss(log):
        return np.sqrt(np.square(log.angular_velocity() - truth.angular_velocity()).sum(1).mean())

    assert 0.7 < miss(noisy) < 0.9
    assert miss(noisy.smoothed(0.5)) < 0.04


def test_smoothing_about_one_axis_is_a_least_squares_parabola(rng):
    t, yaw = np.arange(9000) / 100, np.cumsum(rng.normal(0, 0.01, 9000))
    found = Trajectory(t, EulerZYX(yaw=yaw)).smoothed(0.5).attitudes.continuous().yaw
    close(found[25:-25], savgol_filter(yaw, 51, 2)[25:-25], 1e-11)
    t = np.cumsum(rng.uniform(0.001, 0.1, 200))
    found = Trajectory(t, EulerZYX(yaw=yaw[:200])).smoothed(1).attitudes.yaw
    near = np.abs(t - t[:, None]) <= 0.5
    close(
        found,
        [np.polyfit(t[n] - s, yaw[:200][n], 2)[2] for s, n in zip(t, near, strict=True)],
        1e-11,
    )


@each_class
@pytest.mark.parametrize("window", [1e-4, 0.05, 3, np.inf])
def test_smoothing_keeps_a_steady_turn(rng, cls, window):
    t = np.cumsum(rng.uniform(0.001, 0.02, 900)) + 5.0 * (np.arange(900) > 400)
    turn = cls.random(2, rng).propagate([[0.1, 0.2, -0.5], [0, 0, 0.6]], t[:, None])
    fast = cls.random((), rng).propagate([10, 20, -50], t[:400])
    for log in (Trajectory(t, turn), Trajectory(t[:400], fast), Trajectory(t[:1], fast[:1])):
        found = log.smoothed(window).attitudes
        assert type(found) is cls
        assert_close(found, log.attitudes, atol=1e-13)


@pytest.mark.parametrize(("uneven", "limit"), [(0, 0.003), (0.3, 0.004)])
def test_increments_on_a_cone(engine, rng, uneven, limit):
    t = (np.arange(2001) + uneven * rng.uniform(-1, 1, 2001)) / 200
    phase, cone = 2 * np.pi * 10 * t, np.radians(1)
    truth = Q.from_rotvec(cone * np.column_stack([np.cos(phase), np.sin(phase), 0 * t]))
    swept = np.column_stack(
        [np.sin(cone) * np.cos(phase), np.sin(cone) * np.sin(phase), (np.cos(cone) - 1) * phase]
    )
    increments = np.diff(swept, axis=0)
    found = kinematics.integrate_increments(truth[0], increments, t).attitudes
    plain = kinematics.integrate(truth[0], increments / np.diff(t)[:, None], t).attitudes
    assert np.degrees(found.angle_to(truth).max()) < limit
    assert np.degrees(plain.angle_to(truth).max()) > 0.085
    with pytest.raises(InvalidAttitudeError, match="length 2000"):
        kinematics.integrate_increments(truth[0], swept, t)


def test_tilt_and_heading(run, rng):
    tilt, heading = np.append(MARGINS, [1, 3]), np.append([2, 3.1], MARGINS)
    up, desired = np.array([2, -1, 2]), Q.random(len(tilt), rng)
    error = Rotation.from_rotvec(tilt[:, None] * [1, 2, 0] / 5**0.5) * Rotation.from_rotvec(
        -heading[:, None] * up / 3
    )
    actual = EulerZYX.from_scipy(error * desired.as_scipy())
    found = run(
        lambda a, d: np.stack(tracking.tilt_and_heading_error(a, d, up), -1), actual, desired
    )
    close(found, np.column_stack([tilt, heading]), 2e-14)
    close(tracking.tilt_and_heading_error(AxisAngle([1, 0, 0], np.pi), EulerZYX()), [np.pi, 0])


def test_integration_of_several_bodies_keeps_them_apart():
    assert kinematics.integrate(Q.identity(), lambda t: np.ones((3, 3)), [0]).attitudes.shape == (
        1,
        3,
    )
    mask = mask_of(
        SingularityError,
        lambda: kinematics.integrate_coordinates(
            Q.identity(), lambda t: [[0, 300, 0], [0, 0, 0]], [0, 0.01, 0.02]
        ),
    )
    assert mask.tolist() == [[False, False], [True, False], [True, False]]


def test_the_callers_seterr_does_not_matter():
    tiny = EulerZYX(yaw=np.arange(1, 9) * 1e-200)
    with np.errstate(all="raise"):
        close(tiny.mean().yaw / 1e-200, 4.5)
        log = Trajectory(np.arange(8), tiny.to(Q).continuous()).smoothed(5)
        close(log.at(0.5, "spline").as_rotvec(continuous=True) / 1e-200, [0, 0, 1.5])
        close(tiny.continuous().as_rotvec(continuous=True), tiny.coordinates, 1e-214)
        close(
            kinematics.integrate_coordinates(tiny[0], tiny.coordinates, np.arange(8)).attitudes.yaw[
                1
            ],
            2e-200,
            1e-214,
        )


def test_a_spline_that_swings_by_very_little_does_not_warn():
    log = Trajectory([0, 0.001, 0.002, 1, 2], EulerZYX(yaw=[0, 1e-6, 2e-6, 2e-6, 2e-6]))
    assert 1e-5 < log.at(0.3, "spline").magnitude() < 1e-3
