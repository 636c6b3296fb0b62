"""Every argument that takes numbers or times, from every container.

Each pair gives the result of clean float64 input, or a typed error that names the cause.
"""

import datetime as dt
import pickle
from functools import cache

import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
from astropy import units as u
from astropy.table import Column, MaskedColumn, QTable
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from astropy.utils.masked import Masked
from support.reference import close, mask_of

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationError,
    RotationMatrix,
    Trajectory,
    UnitQuaternion as Q,
    VectorMeasurements as VM,
    estimation,
    kinematics,
    so3,
    tracking,
    wxyz,
)

iers.conf.auto_download = False
iers.conf.auto_max_age = None  # An old table of leap seconds is no reason to warn here.
PINT = pint.UnitRegistry()


def need(name):
    return pytest.importorskip(name, reason=f"needs {name}")


def nested(x, blank):
    """Lists, with None for a missing entry."""
    return np.where(blank, None, x).tolist()


def by_columns(table, column):
    """A column for one axis, and a table for two."""

    def make(x, blank):
        if x.ndim > 2:
            return None
        values = nested(x.T, blank.T)
        return (
            column(values)
            if x.ndim == 1
            else table({f"c{i}": column(v) for i, v in enumerate(values)})
        )

    return make


def arrow_backed(values):
    need("pyarrow")
    return pd.Series(values, dtype="float64[pyarrow]")


def masked(x, blank):
    return np.ma.array(x, mask=blank)


# Each takes the values, and the mask of those that are missing. The values stay under a mask.
PLAIN = {
    "list": nested,
    "masked": masked,
    "pandas": by_columns(pd.DataFrame, lambda v: pd.Series(v, dtype=float)),
    "pandas nullable": by_columns(pd.DataFrame, lambda v: pd.Series(v, dtype="Float64")),
    "pandas arrow": by_columns(pd.DataFrame, arrow_backed),
    "polars": by_columns(lambda c: need("polars").DataFrame(c), lambda v: need("polars").Series(v)),
    "polars lists": lambda x, blank: need("polars").Series(nested(x, blank)),
    "pyarrow": by_columns(lambda c: need("pyarrow").table(c), lambda v: need("pyarrow").array(v)),
    "pyarrow lists": lambda x, blank: need("pyarrow").chunked_array([nested(x, blank)]),
    "xarray": lambda x, blank: need("xarray").DataArray(np.where(blank, np.nan, x)),
    "xarray of dask": lambda x, blank: need("xarray").DataArray(da.from_array(masked(x, blank))),
    "astropy column": lambda x, blank: MaskedColumn(x, mask=blank),
    "astropy masked": lambda x, blank: Masked(x, mask=blank),
    "dask": lambda x, blank: da.from_array(masked(x, blank), chunks=2),
}
# These take the name of a unit too.
WITH_UNIT = {
    "astropy": lambda x, blank, unit: u.Quantity(np.where(blank, np.nan, x), unit),
    "astropy masked quantity": lambda x, blank, unit: Masked(u.Quantity(x, unit), mask=blank),
    "astropy column with unit": lambda x, blank, unit: MaskedColumn(x, mask=blank, unit=unit),
    "list of quantities": lambda x, blank, unit: list(Masked(u.Quantity(x, unit), mask=blank)),
    "xarray of astropy": lambda x, blank, unit: need("xarray").DataArray(
        u.Quantity(np.where(blank, np.nan, x), unit)
    ),
    "pint": lambda x, blank, unit: PINT.Quantity(masked(x, blank), unit),
    "pint of dask": lambda x, blank, unit: PINT.Quantity(da.from_array(masked(x, blank)), unit),
    "xarray of pint": lambda x, blank, unit: need("xarray").DataArray(
        PINT.Quantity(np.where(blank, np.nan, x), unit)
    ),
}
DEGREE = np.pi / 180
# A unit that each kind of argument takes, its size, and a unit that it refuses.
ANGLE, RATE, TIME = ("deg", DEGREE, "m"), ("deg/ms", 1000 * DEGREE, "deg"), ("ms", 1e-3, "deg")
RATIO, WEIGHT, VECTOR = ("ms/s", 1e-3, "s"), ("1/deg**2", DEGREE**-2, None), ("km", 1, None)
ACCELERATION, NUMBER = ("deg/s**2", DEGREE, "deg/s"), ("percent", 0.01, None)

A, B = Q.random(4, rng=0), Q.random(4, rng=1)
S, T = np.array([0.3, 0.5, 0.9, 1.2]), np.array([0.0, 0.25, 0.5, 1.0])
V, W = np.random.default_rng(0).uniform(0.1, 0.6, (2, 4, 3))
LOG, M, P = Trajectory(T, A), A.as_matrix(), A.as_wxyz()
UP = np.tile([0.0, 0.0, 9.8], (4, 1))


def solved(**given):
    solution = VM(**{"body": V, "inertial": W, **given}).solve()
    return np.append(solution.attitude.coordinates, solution.covariance / solution.covariance.max())


def imu(times=T, gyro=V / 10, accelerometer=UP, magnetometer=None, **options):
    found = estimation.from_imu(times, gyro, accelerometer, magnetometer, **options)
    return found.trajectory.attitudes


def filtered(dt=0.3, gyro=V / 10, accelerometer=UP, magnetometer=None, **options):
    return estimation.ImuFilter(**options).update(dt, gyro, accelerometer, magnetometer)


# The call, clean values, and their kind.
ARGUMENTS = {
    "roll": (lambda x: EulerZYX(roll=x), S, ANGLE),
    "pitch": (lambda x: EulerZYX(pitch=x), S, ANGLE),
    "yaw": (lambda x: EulerZYX(yaw=x), S, ANGLE),
    "from_rpy": (EulerZYX.from_rpy, V, ANGLE),
    "axis": (lambda x: AxisAngle(x, S), V, VECTOR),
    "angle": (lambda x: AxisAngle(V, x), S, ANGLE),
    "Gibbs": (Gibbs, V, NUMBER),
    "ModifiedRodrigues": (ModifiedRodrigues, V, NUMBER),
    "from_coordinates": (EulerZYX.from_coordinates, V, ANGLE),
    "w": (lambda x: Q(x, *P.T[1:]), P[:, 0], NUMBER),
    "from_wxyz": (Q.from_wxyz, P, NUMBER),
    "from_xyzw": (Q.from_xyzw, P, NUMBER),
    "nearest quaternion": (Q.nearest, P, VECTOR),
    "RotationMatrix": (RotationMatrix, M, NUMBER),
    "nearest matrix": (RotationMatrix.nearest, M[0], VECTOR),
    "from_matrix": (Q.from_matrix, M[0], NUMBER),
    "from_6d": (lambda x: Q.from_6d(x, layout="rows"), M[:, :2].reshape(-1, 6), NUMBER),
    "from_rotvec": (Q.from_rotvec, V, ANGLE),
    "from_euler": (lambda x: Q.from_euler("zxz", x, intrinsic=True), V, ANGLE),
    "from_davenport axes": (lambda x: Q.from_davenport(x, V, intrinsic=True), M[0], VECTOR),
    "from_davenport": (lambda x: Q.from_davenport(M[0], x, intrinsic=True), V, ANGLE),
    "as_davenport": (lambda x: A.as_davenport(x, intrinsic=True), M[0], VECTOR),
    "source": (lambda x: Q.between(x, W), V, VECTOR),
    "target": (lambda x: Q.between(W, x), V, VECTOR),
    "where": (lambda x: Q.where(x, A, B), T, NUMBER),
    "near rotvec": (lambda x: A.as_rotvec(near=x), 20 * V, ANGLE),
    "near angles": (lambda x: A.as_euler("zyx", intrinsic=True, near=x), 20 * V, ANGLE),
    "power": (lambda x: A**x, S, RATIO),
    "slerp": (lambda x: A.slerp(B, x), S, RATIO),
    "apply": (A.apply, V, VECTOR),
    "mean": (A.mean, S, WEIGHT),
    "swing_twist": (lambda x: A.swing_twist(x)[0], V, VECTOR),
    "rate": (A.rate, V, RATE),
    "angular_velocity": (A.to(EulerZYX).angular_velocity, V, RATE),
    "propagate": (lambda x: A.propagate(x, 0.5), V, RATE),
    "dt": (lambda x: A.propagate(V, x), S, TIME),
    "Trajectory": (lambda x: Trajectory(x, A).angular_velocity(), T, TIME),
    "at": (LOG.at, S / 2, TIME),
    "angular_velocity_at": (LOG.angular_velocity_at, S / 2, TIME),
    "angular_acceleration_at": (LOG.angular_acceleration_at, S / 2, TIME),
    "integrate": (lambda x: kinematics.integrate(A[0], x, T).attitudes, V, RATE),
    "integrate times": (lambda x: kinematics.integrate(A[0], V, x).attitudes, T, TIME),
    "increments": (lambda x: kinematics.integrate_increments(A[0], x, T).attitudes, V[1:], ANGLE),
    "coordinates": (lambda x: kinematics.integrate_coordinates(A[0], x, T).attitudes, V, RATE),
    "from_imu times": (imu, T, TIME),
    "gyro": (lambda x: imu(gyro=x), V / 10, RATE),
    "accelerometer_times": (lambda x: imu(accelerometer_times=x), T, TIME),
    "the filter's gyro": (lambda x: filtered(gyro=x), V / 10, RATE),
    "gyro_bias": (lambda x: filtered(gyro_bias=x), V / 10, RATE),
    "body": (lambda x: solved(body=x), V, VECTOR),
    "inertial": (lambda x: solved(inertial=x), W, VECTOR),
    "weights": (lambda x: VM(body=V, inertial=W, weights=x).solve().covariance, S, WEIGHT),
    "omega": (lambda x: tracking.error_velocity(A, B, x, W, "body"), V, RATE),
    "desired_omega": (lambda x: tracking.error_velocity(A, B, W, x, "body"), V, RATE),
    "error_vector_rate": (lambda x: tracking.error_vector_rate(A, x), V, RATE),
    "error_distance_rate": (lambda x: tracking.error_distance_rate(A, x), V, RATE),
    "weight": (lambda x: tracking.error_vector(A, x), M[0], WEIGHT),
    "up": (lambda x: tracking.tilt_and_heading_error(A, B, x), V, VECTOR),
    "hat": (so3.hat, V, VECTOR),
    "vex": (so3.vex, M[0], VECTOR),
    "bracket": (lambda x: so3.bracket(x, M[1]), M[0], VECTOR),
    "exp": (so3.exp, V, ANGLE),
    "log": (so3.log, M[0], NUMBER),
    "right_jacobian": (so3.right_jacobian, V, ANGLE),
    "left_jacobian_inverse": (so3.left_jacobian_inverse, V, ANGLE),
    "product": (lambda x: wxyz.product(P, x), P, NUMBER),
    "gamma": (wxyz.gamma, V, RATE),
    "q_dot": (lambda x: wxyz.second_derivative(P, x, V), P, ("1/ms", 1e3, "m")),
    "q_ddot": (lambda x: wxyz.angular_acceleration(P, P, x), P, ("1/ms**2", 1e6, "m")),
    "omega_dot": (lambda x: wxyz.second_derivative(P, P, x), V, ACCELERATION),
}
# These skip a missing row, or mark it.
TOLERANT = {
    "from_log times": (lambda x: Trajectory.from_log(x, P, Q.from_wxyz)[0].times, T, TIME),
    "from_log rows": (lambda x: Trajectory.from_log(T, x, Q.from_wxyz)[0].attitudes, P, NUMBER),
    "covers": (LOG.covers, S, TIME),
    "cloud": (lambda x: A.apply(x, nan_policy="propagate"), V, VECTOR),
    "accelerometer": (lambda x: imu(accelerometer=x), UP + V, VECTOR),
    "magnetometer": (lambda x: imu(magnetometer=x), UP[:, ::-1] + V, VECTOR),
}


@cache
def results_of_plain_arrays(name):
    """The result for clean numbers, and the result or the error if one of them is NaN."""
    call, clean, _ = (ARGUMENTS | TOLERANT)[name]
    with_nan = np.array(clean, dtype=float)
    with_nan[(1,) * clean.ndim] = np.nan
    if name in TOLERANT:
        return call(clean), call(with_nan)
    with pytest.raises(RotationError) as caught:
        call(with_nan)
    return call(clean), caught.value


@pytest.mark.parametrize("container", [*PLAIN, *WITH_UNIT])
@pytest.mark.slow
def test_every_argument_from_every_container(container):
    for name, (call, clean, (unit, size, wrong_unit)) in (ARGUMENTS | TOLERANT).items():

        def pack(blank, clean=clean, unit=unit, size=size):
            if container in PLAIN:
                return PLAIN[container](clean, blank)
            return WITH_UNIT[container](clean / size, blank, unit)

        blank = np.zeros(clean.shape, dtype=bool)
        if (whole := pack(blank)) is None:
            continue
        if_clean, if_nan = results_of_plain_arrays(name)
        np.testing.assert_allclose(call(whole), if_clean, 1e-11, 1e-12, err_msg=name)
        if container in WITH_UNIT and wrong_unit:
            with pytest.raises(InvalidAttitudeError, match="unit that converts"):
                call(WITH_UNIT[container](clean, blank, wrong_unit))

        blank[(1,) * blank.ndim] = True
        if name in TOLERANT:
            np.testing.assert_allclose(call(pack(blank)), if_nan, 1e-11, 1e-12, err_msg=name)
            continue
        with pytest.raises(type(if_nan), match="NaN") as found:
            call(pack(blank))
        assert np.array_equal(found.value.mask, if_nan.mask), name


@pytest.mark.parametrize("quantity", [u.Quantity, PINT.Quantity], ids=["astropy", "pint"])
def test_single_quantities(quantity):
    one, turn = Q.identity(), EulerZYX(yaw=1)
    close(one.slerp(turn, quantity(500, "ms") / quantity(1, "s")).magnitude(), 0.5)
    close((turn ** quantity(50, "percent")).yaw, 0.5)
    measured = VM(body=np.eye(3), inertial=np.eye(3), weights=1 / quantity(1, "deg") ** 2)
    close(measured.solve().covariance, np.eye(3) * DEGREE**2 / 2, 1e-18)
    close(one.apply([quantity(1, "m"), quantity(50, "cm"), quantity(0, "km")]), [1, 0.5, 0])
    assert LOG.smoothed(quantity(2000, "ms")) == LOG.smoothed(2.0)
    assert LOG.covers([0.1, 0.7], quantity(300, "ms")).tolist() == [True, False]
    close(EulerZYX(yaw=quantity(np.float32(90), "deg")).yaw, np.pi / 2)
    with pytest.raises(RotationError):
        EulerZYX(pitch=1.56).to(Q).to(EulerZYX, tol=quantity(1, "deg"))


def test_a_blank_cell_of_an_astropy_table_is_missing():
    table = QTable.read(["t,yaw", "0,10", "1,", ",30", "3,40"], format="csv", units=["s", "deg"])
    mask = mask_of(InvalidAttitudeError, lambda: EulerZYX(yaw=table["yaw"]))
    assert mask.tolist() == [False, True, False, False]
    log, kept = Trajectory.from_log(table["t"], table, lambda rows: EulerZYX(yaw=rows["yaw"]))
    assert kept.tolist() == [True, False, False, True]
    close(log.angular_velocity(), [[0, 0, 10 * DEGREE]])


EPOCH = 1_700_000_000_123_456_789
MILLISECONDS = np.array([0, 1, 2, 3])
STAMPS = EPOCH + 10**6 * MILLISECONDS
DATES = STAMPS.view("M8[ns]")
YAWS = EulerZYX(yaw=MILLISECONDS / 1000)
SECOND = np.array([False, True, False, False])


def astropy_time(blank, start=None):
    time = Time(DATES) if start is None else TimeDelta(start + MILLISECONDS / 1000, format="sec")
    if blank.any():
        time[blank] = np.ma.masked
    return time


def arrow(values, blank):
    return need("pyarrow").array(values, mask=blank)


def polars(values, blank):
    return need("polars").from_arrow(arrow(values, blank))


# Each takes the mask of the missing times.
CLOCKS = {
    "float32 ms": lambda blank: Masked(np.float32(3600000 + MILLISECONDS) * u.ms, mask=blank),
    "float64 ms": lambda blank: PINT.Quantity(masked(1.7e12 + MILLISECONDS, blank), "ms"),
    "column of ns": lambda blank: MaskedColumn(STAMPS, unit="ns", mask=blank),
    "list of ms": lambda blank: list(Masked((1.7e12 + MILLISECONDS) * u.ms, mask=blank)),
    "Time": astropy_time,
    "Time in TT": lambda blank: astropy_time(blank).tt,
    "list of Time": lambda blank: list(astropy_time(blank)),
    "TimeDelta": lambda blank: astropy_time(blank, start=0),
    "pyarrow dates": lambda blank: arrow(DATES, blank),
    "pyarrow durations": lambda blank: arrow(DATES - DATES[0], blank),
    "pyarrow integers": lambda blank: arrow(STAMPS, blank),
    "polars dates": lambda blank: polars(DATES, blank),
    "polars zoned": lambda blank: polars(DATES, blank).dt.replace_time_zone("Asia/Tokyo"),
    "polars durations": lambda blank: polars(DATES - DATES[0], blank),
    "polars integers": lambda blank: polars(STAMPS, blank),
    "pandas arrow dates": lambda b: pd.Series(pd.arrays.ArrowExtensionArray(arrow(DATES, b))),
    "pandas arrow integers": lambda b: pd.Series(pd.arrays.ArrowExtensionArray(arrow(STAMPS, b))),
    "xarray dates": lambda b: need("xarray").DataArray(
        np.where(b, np.datetime64("NaT", "ns"), DATES)
    ),
    "dask integers": lambda blank: da.from_array(masked(STAMPS, blank)),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_times_keep_every_digit_beside_a_missing_one(clock):
    unit = "ns" if clock.endswith("integers") else None
    times = CLOCKS[clock](np.zeros(4, dtype=bool))
    log = Trajectory(times, YAWS, unit=unit)
    for same in (log, pickle.loads(pickle.dumps(log)), log[:]):
        close(same.angular_velocity(), [[0, 0, 1]] * 3, 1e-13)
        close(same.at(times).yaw, YAWS.yaw)
        close(same.at(log.times).yaw, YAWS.yaw)
    with_blank = CLOCKS[clock](SECOND)
    mask = mask_of(InvalidAttitudeError, lambda: Trajectory(with_blank, YAWS, unit=unit))
    assert mask.tolist() == SECOND.tolist()
    log, kept = Trajectory.from_log(with_blank, YAWS.as_rpy(), EulerZYX.from_rpy, unit=unit)
    assert kept.tolist() == (~SECOND).tolist()
    close(log.angular_velocity(), [[0, 0, 1]] * 2, 1e-13)


def test_a_quantity_of_times_is_shown_and_asked_for_in_seconds():
    log = Trajectory(Column([0, 1, 2, 3], unit="ms"), YAWS)
    assert (log.times.tolist(), log.unit) == ([0, 0.001, 0.002, 0.003], "s")
    close(log.at(0.0015).yaw, 0.0015)
    close(log.at(1500 * u.us).yaw, 0.0015)


def test_differences_are_right_across_a_leap_second():
    times = Time("2016-12-31T23:59:58") + np.arange(0, 5, 0.5) * u.s
    log = Trajectory(times, EulerZYX(yaw=np.arange(0, 5, 0.5) / 10))
    close(log.angular_velocity()[:, 2], [0.1] * 9, 1e-13)
    close(log.at(Time("2016-12-31T23:59:60.25")).yaw, 0.225, 1e-13)
    close(log.at(dt.datetime(2017, 1, 1, 0, 0, 1)).yaw, 0.4, 1e-13)
    assert log.times[-1] == np.datetime64("2017-01-01T00:00:01.5")
    close(Trajectory(DATES, YAWS).at(Time(DATES[2]).tai).yaw, 0.002, 1e-12)
    close(EulerZYX().propagate([0, 0, 1], TimeDelta(1 / 3, format="sec")).yaw, 1 / 3)


@pytest.mark.parametrize("package", ["pandas", "polars", "pyarrow"])
def test_a_table_may_hold_text_and_mostly_missing_rows(package):
    columns = {"who": list("abcde"), "stamp": [1, 2, 3, 4, 5], "yaw": [None, 0.5, np.nan, None, 1]}
    module = need(package)
    table = module.table(columns) if package == "pyarrow" else module.DataFrame(columns)
    log, kept = Trajectory.from_log(table["stamp"], table, lambda rows: EulerZYX(yaw=rows["yaw"]))
    assert (kept.tolist(), log.attitudes.yaw.tolist()) == ([0, 1, 0, 0, 1], [0.5, 1])
    with pytest.raises(InvalidAttitudeError, match="text"):
        Gibbs(table)


def test_float32_times_are_covered_up_to_their_rounding():
    times = np.arange(1000) / 100
    log = Trajectory(np.float32(times), Q.identity(1000))
    for same in (log, pickle.loads(pickle.dumps(log))):
        assert same.covers(times[:-1] + 0.005, max_gap=0.01).all()
        assert not same.covers(times[:-1] + 0.005, max_gap=0.00999).any()
    assert Trajectory(times, log.attitudes).covers(times[:-1] + 0.005, np.float32(0.01)).all()


def test_no_container_package_is_imported(python):
    script = """
import sys, rotations
rotations.Trajectory.from_log([0, 1], [[0, 0, 1], None], rotations.Gibbs)
print({"pandas", "polars", "pyarrow", "xarray", "astropy", "pint", "dask"} & set(sys.modules))
"""
    assert python("-c", script).stdout == "set()\n"
