"""`from_imu` warns where the data show that its result cannot be trusted, and nowhere else."""

import numpy as np
import pytest
from support.imu import FIELD, recordings, rms, rows_of, simulate

from rotations import EulerZYX
from rotations.estimation import from_imu

SOFT_IRON = np.array([[1.4, 0.2, 0], [0.2, 0.7, 0.1], [0, 0.1, 1]])


def the_warning(*log, **options):
    with pytest.warns(UserWarning) as caught:
        found = from_imu(*log, **options)
    assert np.isfinite(found.trajectory.attitudes.coordinates).all()
    assert [warning.filename for warning in caught] == [__file__]
    return str(caught[0].message)


@pytest.mark.parametrize("rest", [0, 100])
def test_an_accelerometer_without_gravity(rest):
    (t, gyro, acc, _), truth, _ = simulate(60, rest=rest)
    assert "gravity" in the_warning(t, gyro, acc - truth.apply([0, 0, 9.81], inverse=True))


@pytest.mark.parametrize(
    "matrix",
    [[[0, 1, 0], [1, 0, 0], [0, 0, -1]], np.diag([1, -1, 1]), np.eye(3)[[1, 2, 0]], SOFT_IRON],
)
@pytest.mark.parametrize("offset", [0, 200])
def test_a_magnetometer_with_other_axes_or_soft_iron(matrix, offset):
    (t, gyro, acc, mag), _, _ = simulate(60)
    assert "axes" in the_warning(t, gyro, acc, mag @ matrix + offset)


def test_a_stuck_magnetometer():
    (t, gyro, acc, mag), _, _ = simulate(60)
    assert "axes" in the_warning(t, gyro, acc, 0 * mag + FIELD)


def test_a_clipped_gyro():
    (t, gyro, acc, mag), _, _ = simulate(60)
    assert "clipped" in the_warning(t, gyro.clip(-1.6, 1.6), acc, mag)


def test_a_recorded_clipped_gyro(data):
    assert "clipped" in the_warning(*rows_of(recordings(data, "clipped")[0], "magnetometer"))


@pytest.mark.parametrize(
    ("rate", "noise"),
    [
        (lambda t: np.clip(t - 5, 0, 1) * 2, 0),
        (lambda t: np.minimum(t, 60 - t).clip(0, 15) / 5, 1e-3),
        (lambda t: 2.0 * ((t > 10) & (t < 10.8)), 0),
        (lambda t: 30 * np.sin(t / 2), 0),
    ],
    ids=["spin-up", "turntable", "jump", "smooth peaks"],
)
def test_a_steady_rate_is_not_clipped(rate, noise, rng):
    t = np.arange(6000) / 100
    gyro = rate(t)[:, None] * [0, 0, 1] + rng.normal(0, noise, (6000, 3))
    found = from_imu(t, gyro, np.tile([0, 0, 9.81], (6000, 1))).trajectory.attitudes
    assert rms(found.angle_to(EulerZYX(yaw=(np.cumsum(rate(t)) - rate(t)[0]) / 100))) < 1


@pytest.mark.parametrize("factor", [1e3, 1e6, 50, 1 / 60, 1 / 86400])
def test_float_times_in_another_unit(factor):
    (t, *sensors), _, _ = simulate(30)
    assert "unit" in the_warning(t * factor, *sensors)


def test_naming_the_unit_is_the_cure():
    (t, *sensors), truth, _ = simulate(30)
    assert rms(from_imu(t * 1e3, *sensors, unit="ms").trajectory.attitudes.angle_to(truth)) < 1
    (t, *sensors), truth, _ = simulate(300, rest=400)
    slow = from_imu(t[::100], *(rows[::100] for rows in sensors), unit="s")
    assert rms(slow.trajectory.attitudes.angle_to(truth[::100])) < 2


def test_a_clipped_gyro_is_not_also_blamed_for_its_misfit():
    (t, gyro, acc, _), _, _ = simulate(60)
    assert "clipped" in the_warning(t, gyro.clip(-1.2, 1.2), acc)
