"""`smoothed` leaves a lone wrong frame out, and keeps every real motion."""

import numpy as np
import pytest

from rotations import AxisAngle, EulerZYX, Trajectory, UnitQuaternion as Q
from rotations.testing import assert_close

TIMES = np.arange(61) / 30
ROWS = np.arange(len(TIMES))


def smoothed(attitudes, times=TIMES):
    return Trajectory(times, attitudes).smoothed(0.5).attitudes


def test_a_frame_that_is_half_a_turn_off():
    yaw = np.where(ROWS < 30, 0, np.where(ROWS == 30, 179, -2))
    found = smoothed(EulerZYX(yaw=yaw, degrees=True))
    assert_close(found, EulerZYX(yaw=-1, degrees=True), atol=np.radians(1.2))


@pytest.mark.parametrize("row", [0, 1, 2, 30, 59, 60])
@pytest.mark.parametrize("degrees", [15, 90, 180])
@pytest.mark.parametrize("rate", [0, 20])
def test_a_lone_frame_anywhere_in_a_steady_turn(row, degrees, rate, rng):
    times = TIMES + rng.uniform(-0.005, 0.005, len(TIMES))
    truth = AxisAngle([1, 2, 2], rate * times).to(Q, strict=False)
    noisy = truth * Q.from_rotvec(rng.normal(0, 1e-3, (len(times), 3)))
    wrong = Q.where(
        row == ROWS, noisy * AxisAngle(rng.normal(size=3), degrees, degrees=True), noisy
    )
    found = smoothed(Q.stack([noisy, wrong], axis=1), times)
    assert_close(found, truth[:, None], atol=0.01)
    assert_close(found[:, 0], smoothed(noisy, times), atol=1e-12)


@pytest.mark.parametrize("degrees_per_frame", [10, 60, 90, 100, 120, 150, 179])
def test_a_fast_spin_is_kept(degrees_per_frame):
    spin = EulerZYX(yaw=degrees_per_frame * ROWS, degrees=True)
    assert_close(smoothed(spin), spin, atol=1e-10)


def test_a_jump_and_a_fast_swing_are_smoothed_as_in_flat_space():
    for yaw in (np.where(ROWS < 30, 0.0, 1.0), np.sin(9 * TIMES), np.sin(40 * TIMES)):
        fits = [
            np.polyfit(TIMES[i - 7 : i + 8] - TIMES[i], yaw[i - 7 : i + 8], 2) for i in ROWS[7:-7]
        ]
        assert_close(smoothed(EulerZYX(yaw=yaw))[7:-7], EulerZYX(yaw=np.array(fits)[:, -1]))


def test_a_sample_with_no_neighbour_in_its_window_is_kept():
    waypoints = EulerZYX(yaw=[0, 0, 1, 0, 0])
    assert_close(smoothed(waypoints, np.arange(5.0)), waypoints)
