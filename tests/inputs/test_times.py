"""Times, durations and quantities, in every kind that a caller may have."""

import datetime as dt
import itertools
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pint
import pytest
from astropy import units as u
from astropy.table import Column
from hypothesis import given, strategies as st
from support.reference import close, mask_of

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    RotationError,
    Trajectory,
    UnitQuaternion as Q,
    estimation,
    kinematics,
    so3,
    tracking,
    wxyz,
)

ONE = Q.identity()
YAWS = EulerZYX(yaw=[0, 0.1, 0.3])
EPOCH = 1_500_000_000_000_000_000
NANOSECONDS = np.array([0, 4, 12])
INDEX = pd.to_datetime(EPOCH + NANOSECONDS * 10**6)
PINT = pint.UnitRegistry()

# Each is 0, 4 and 12 ms after some start.
KINDS = {
    "index": INDEX,
    "index in ms": INDEX.as_unit("ms"),
    "zoned index": INDEX.tz_localize("Asia/Kolkata"),
    "zoned column": pd.Series(INDEX.tz_localize("Europe/Berlin")),
    "column of objects": pd.Series(INDEX).astype(object),
    "timestamps": list(INDEX.tz_localize("UTC")),
    "datetimes": list(INDEX.to_pydatetime()),
    "zoned datetimes": [
        t.astimezone(dt.timezone(dt.timedelta(hours=i)))
        for i, t in enumerate(INDEX.tz_localize("UTC").to_pydatetime())
    ],
    "timedelta index": INDEX - INDEX[0],
    "timedeltas": [dt.timedelta(0), pd.Timedelta(4, "ms"), np.timedelta64(12000, "us")],
    "big-endian": NANOSECONDS.astype(">m8[ms]"),
    "astropy": NANOSECONDS * u.ms,
    "astropy column": Column(NANOSECONDS, unit="ms"),
    "pint": PINT.Quantity(NANOSECONDS, "ms"),
}


@pytest.mark.parametrize("times", KINDS.values(), ids=KINDS)
def test_every_kind_of_time(times):
    log = Trajectory(times, YAWS)
    close(log.angular_velocity(), [[0, 0, 25]] * 2, 1e-13)
    close(log.at(times).yaw, YAWS.yaw)
    close(log.at(log.times[1]).yaw, 0.1)
    for method in (kinematics.integrate, kinematics.integrate_coordinates):
        close(method(YAWS[0], [[0, 0, 25]] * 2, times).attitudes.yaw, YAWS.yaw)


def test_zoned_times_are_instants_to_the_nanosecond():
    index = pd.to_datetime(EPOCH + NANOSECONDS, utc=True).tz_convert("America/Lima")
    log = Trajectory(index, YAWS)
    assert log.times.view(np.int64).tolist() == (EPOCH + NANOSECONDS).tolist()
    close(log.at(index[1].tz_convert("Asia/Tokyo") + pd.Timedelta(1, "ns")).yaw, 0.125)


@pytest.mark.parametrize(
    "step",
    [
        INDEX[1] - INDEX[0],
        dt.timedelta(milliseconds=4),
        4 * u.ms,
        4 * PINT.ms,
        np.timedelta64(4, "ms"),
    ],
    ids=lambda step: type(step).__module__,
)
def test_every_kind_of_duration(step):
    close(EulerZYX().propagate([0, 0, 1], step).yaw, 0.004)
    close(EulerZYX().propagate([0, 0, 1], [step, 2 * step]).yaw, [0.004, 0.008])
    assert Trajectory([0, 0.004, 0.012], YAWS).covers([0.001, 0.005], step).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "kind", [list, np.array, lambda t: np.array(t, "u8"), lambda t: pd.array(t, "Int64")]
)
def test_integers_are_subtracted_before_they_are_floats(kind):
    stamps = (EPOCH + NANOSECONDS).tolist()
    log = kinematics.integrate(YAWS[0], [[0, 0, 2.5e7]] * 2, kind(stamps), unit="ns")
    assert (log.times.tolist(), log.unit) == (stamps, "ns")
    close(log.attitudes.yaw, YAWS.yaw)
    close(log.at(EPOCH + 5).yaw, 0.125)
    assert log.covers([EPOCH - 1, EPOCH, EPOCH + 12, EPOCH + 13, -(2**63), 2**63 - 1]).tolist() == [
        0,
        1,
        1,
        0,
        0,
        0,
    ]
    assert (
        pickle.loads(pickle.dumps(log))
        == log
        == log[:]
        != Trajectory(stamps, log.attitudes, unit="us")
    )


def test_later_instants_are_in_the_unit_and_functions_get_seconds():
    log = Trajectory([0, 4, 12], YAWS, unit="ms")
    close(log.at([0.5, 12.0]).yaw, [0.0125, 0.3])
    close(log.at(0.008 * u.s).yaw, 0.2)
    assert log.covers([-0.5, 12.5, 1e300, np.nan]).tolist() == [False] * 4
    run = kinematics.integrate(EulerZYX(), lambda t: [0, 0, t], [1000, 2000], unit="ms")
    close(run.attitudes.yaw, [0, 1.5])


@pytest.mark.parametrize(
    "stamps", [EPOCH + NANOSECONDS * 10**6, NANOSECONDS * 1000, NANOSECONDS + 2e11]
)
def test_stamps_without_their_unit_warn_wherever_it_matters(stamps):
    log, rest = Trajectory(stamps, YAWS), np.zeros((3, 3))
    close(log.at(stamps).yaw, YAWS.yaw)
    assert log.covers(stamps).all()
    for call in (
        log.angular_velocity,
        log[1:].angular_velocity,
        pickle.loads(pickle.dumps(log)).angular_velocity,
        lambda: log.angular_velocity_at(stamps),
        lambda: log.angular_acceleration_at(stamps),
        lambda: log.smoothed(1),
        lambda: log.covers(stamps, 1),
        lambda: kinematics.integrate(ONE, rest, stamps),
        lambda: kinematics.integrate_coordinates(ONE, rest, stamps),
        lambda: kinematics.integrate_increments(ONE, rest[1:], stamps),
        lambda: estimation.from_imu(stamps, rest, rest + 1),
    ):
        with pytest.warns(UserWarning, match="unit=") as caught:
            call()
        assert caught[0].filename == __file__
    assert Trajectory(stamps, YAWS, unit="s").angular_velocity().shape == (2, 3)


def test_a_five_millisecond_step_in_nanoseconds():
    run = kinematics.integrate(ONE, [[0, 0, 1]], [EPOCH, EPOCH + 5_000_000], unit="ns")
    close(run.attitudes[1].magnitude(), 0.005)


def test_far_dates_do_not_wrap_and_other_units_are_exact():
    log = Trajectory(np.array(["2000", "2015", "2030"], "M8[ns]"), YAWS)
    far = np.array(["2600-01-01", "2015-01-01", "1400-01-01"], "M8[D]")
    assert mask_of(RotationError, lambda: log.at(far), "outside").tolist() == [True, False, True]
    assert not log.covers(dt.datetime(2600, 1, 1))
    days = Trajectory(np.array(["1400", "2015", "2600"], "M8[Y]"), YAWS)
    close(days.at(np.datetime64("2015-01-01", "ns")).yaw, 0.1)


def test_times_that_cannot_be_read():
    masked = np.ma.array(np.array([1, 2], "m8[s]"), mask=[0, 1])
    assert mask_of(InvalidAttitudeError, lambda: ONE.propagate([0, 0, 1], masked)).tolist() == [
        0,
        1,
    ]
    for step, words in (
        ([2.0, np.timedelta64(1, "ns")], "one kind"),
        (np.array([2.0, np.timedelta64(1, "ns")], dtype=object), "one kind"),
        (np.timedelta64(1, "M"), "months"),
        (INDEX[0], "a date"),
        (3 * u.m, "converts to s"),
        ([np.timedelta64(10**6, "D"), np.timedelta64(1, "ns")], "overflow"),
    ):
        with pytest.raises(InvalidAttitudeError, match=words):
            ONE.propagate([0, 0, 1], step)
    with pytest.raises(InvalidAttitudeError, match="one kind"):
        Trajectory([INDEX[0], INDEX[1], INDEX[2].tz_localize("UTC")], YAWS)
    with pytest.raises(RotationError, match="Unknown unit"):
        Trajectory([0, 1, 2], YAWS, unit="min")


@pytest.mark.parametrize(
    ("times", "rows"),
    [
        ([0, 1, 1e3, 3, 4, 5], [2]),
        ([0, 1, 2, -9, 4, 5], [3]),
        ([0, 1, 2, 1e3, 4], [3]),
        ([5, 0, 6, 7], [1]),
        ([0, 2, 1, 3], [2]),
        ([0, 1, None, 3, 3], [2, 4]),
        ([INDEX[0], pd.NaT, INDEX[2]], [1]),
    ],
)
def test_the_mask_marks_the_stray_stamp(times, rows):
    with pytest.raises(RotationError) as caught:
        Trajectory(times, Q.identity(len(times)))
    assert np.flatnonzero(caught.value.mask).tolist() == rows


@given(
    st.lists(st.tuples(st.integers(0, 150), st.sampled_from([1, 2, 90])), min_size=1, max_size=5)
)
def test_the_rows_left_out_are_the_fewest(runs):
    times = np.array(list(itertools.chain(*(range(a, a + n) for a, n in runs))))
    longest = np.ones(len(times), dtype=int)
    for i in range(len(times)):
        longest[i] += longest[:i][times[:i] < times[i]].max(initial=0)
    try:
        dropped = np.zeros(len(Trajectory(times, Q.identity(len(times)))))
    except RotationError as error:
        dropped = error.mask
    assert len(times) - dropped.sum() == longest.max()


@pytest.mark.parametrize("unit", [u.Unit, PINT.Unit], ids=["astropy", "pint"])
def test_angles_and_rates_are_converted_by_their_unit(unit):
    angle, rate = 90 * unit("deg"), np.array([0, 0, 90.0]) * unit("deg/s")
    vector = np.array([0, 0, 90.0]) * unit("deg")
    for degrees, given_angle in itertools.product((False, True), (angle, angle.to("rad"))):
        close(EulerZYX(yaw=given_angle, degrees=degrees).yaw, np.pi / 2)
        close(AxisAngle([0, 0, 2] * unit("m"), given_angle, degrees=degrees).angle, np.pi / 2)
    for a in (
        EulerZYX.from_rpy(vector),
        EulerZYX.from_rpy([0, 0, angle]),
        EulerZYX.from_coordinates(vector),
        Q.from_rotvec(vector),
        Q.from_euler("xyz", vector, intrinsic=True),
        Q.from_matrix(so3.exp(vector)),
        ONE.propagate(rate, 1),
        ONE.propagate(np.array([0, 0, np.pi / 2]) * unit("1/s"), 1),
        kinematics.integrate(ONE, [rate], [0, 1]).attitudes[1],
        kinematics.integrate(ONE, lambda t: rate, [0, 1]).attitudes[1],
        kinematics.integrate_increments(ONE, [vector], [0, 1]).attitudes[1],
    ):
        close(a.apply([2, 0, 0] * unit("km")), [0, 2, 0])
    bare = [0, 0, np.pi / 2]
    close(EulerZYX().rate(rate), bare)
    close(EulerZYX().angular_velocity(rate), bare)
    close(tracking.error_velocity(ONE, ONE, rate, 0 * rate, "desired"), bare)
    close(wxyz.gamma(rate), wxyz.gamma(bare))
    close(so3.right_jacobian(vector), so3.right_jacobian(bare))
    assert ONE.approx_equal(EulerZYX(yaw=[0.01, 0.02]), 1 * unit("deg")).tolist() == [True, False]
    for call in (
        lambda: EulerZYX(yaw=1 * unit("m")),
        lambda: ONE.propagate(vector, 1),
        lambda: ONE.propagate(np.ones(3) * unit("Hz"), 1),
        lambda: Q.from_rotvec(rate),
    ):
        with pytest.raises(InvalidAttitudeError, match="unit that converts"):
            call()


def test_a_duration_among_objects_is_no_number():
    with pytest.raises(InvalidAttitudeError, match="durations"):
        Gibbs(np.array([1.0, 2.0, np.timedelta64(3, "ns")], dtype=object))


def test_an_acceleration_may_leave_out_the_radian():
    q, zero = [1, 0, 0, 0], np.zeros(4)
    close(wxyz.second_derivative(q, zero, [0, 0, 2] / u.ms**2), [0, 0, 0, 1e6], 1e-9)


@pytest.mark.parametrize("container", [list, np.array, pd.Series])
@pytest.mark.parametrize("number", [Decimal, Fraction])
@pytest.mark.parametrize(("unit", "digits"), [("ns", 0), ("us", 3), ("s", 9), (None, 9)])
def test_exact_numbers_keep_every_digit(container, number, unit, digits):
    stamps = [number(1_700_000_000_000_000_000 + i) / 10**digits for i in (0, 1001, 2002)]
    log = Trajectory(container(stamps), EulerZYX(yaw=[0, 1001e-9, 2002e-9]), unit=unit)
    close(log.angular_velocity()[:, 2], [1, 1], 1e-12)
    close(log.at(stamps[1] + number(7) / 10**digits).yaw, 1008e-9, 1e-18)
    assert (
        pickle.loads(pickle.dumps(log)).angular_velocity().tolist()
        == log.angular_velocity().tolist()
    )

    rows = [stamps[0], None, Decimal("NaN"), stamps[1]]
    log, kept = Trajectory.from_log(
        container(rows), [0, 1, 1, 1001e-9], lambda y: EulerZYX(yaw=y), unit=unit
    )
    assert kept.tolist() == [True, False, False, True]
    close(log.angular_velocity()[:, 2], [1], 1e-12)


@pytest.mark.parametrize("package", ["pyarrow", "polars"])
def test_a_column_of_decimals(package):
    module = pytest.importorskip(package, reason="needs the tables extra")
    stamps = [Decimal(1_700_000_000_000_000_000 + i) for i in (0, 1001)]
    column = module.array(stamps) if package == "pyarrow" else module.Series(stamps)
    close(
        Trajectory(column, EulerZYX(yaw=[0, 1001e-9]), unit="ns").angular_velocity()[:, 2],
        [1],
        1e-12,
    )


def test_dates_of_numpy_near_a_leap_second_warn():
    time = pytest.importorskip("astropy.time")
    steps = time.TimeDelta(np.arange(17) / 4, format="sec")
    times = time.Time("2016-12-31T23:59:58", scale="utc") + steps
    log = Trajectory(times, EulerZYX(yaw=np.arange(17) / 10))
    for dates, samples in ((log.times, log), (log.times[13], log[::7])):
        with pytest.warns(UserWarning, match="leap second.*astropy"):
            samples.at(dates)
    close(log.at(times).yaw, np.arange(17) / 10)
    close(log.at(log.times[[0, 7, 12, 16]]).yaw, [0, 0.7, 1.2, 1.6])
