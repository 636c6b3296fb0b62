"""`ImuFilter.update_many`, and a filter that starts at a given attitude."""

import pickle

import numpy as np
import pytest
from support.imu import readings, simulate

from rotations import EulerZYX, InvalidAttitudeError, RotationError, UnitQuaternion as Q, tracking
from rotations.estimation import ImuFilter
from rotations.testing import assert_close


@pytest.mark.parametrize("sensors", [1, 2, 3])
@pytest.mark.parametrize("bodies", [(), (2,)])
def test_it_equals_update_row_by_row(sensors, bodies):
    (t, *log), _, _ = simulate(2)
    dt, many, single = (
        np.diff(t, prepend=0),
        *(ImuFilter(attitude=Q.random(bodies, 1)) for _ in "ab"),
    )
    log[1][5:9] = np.nan
    log = [np.stack([log[0], -log[0]], axis=1) if bodies else log[0], *log[1:sensors]]
    rows = Q.stack([single.update(*row) for row in zip(dt, *log, strict=True)])
    packets = [many.update_many(dt[s], *(x[s] for x in log)) for s in np.s_[:7, 7:7, 7:]]
    assert Q.concatenate(packets) == rows
    assert pickle.dumps(many) == pickle.dumps(single)


def test_one_step_for_all_rows_or_one_for_each_body():
    gyro = np.tile([0, 0, 1.0], (3, 1))
    assert_close(
        ImuFilter().update_many(np.timedelta64(100, "ms"), gyro), EulerZYX(yaw=[0.1, 0.2, 0.3])
    )
    each = ImuFilter().update_many([[0.1, 0.2]] * 3, gyro)
    assert_close(each, EulerZYX(yaw=np.outer([1, 2, 3], [0.1, 0.2])))


def test_bad_rows_are_marked_and_change_nothing():
    estimator, gyro = ImuFilter(), np.ones((4, 3))
    before = pickle.dumps(estimator)
    with pytest.raises(RotationError, match="negative") as caught:
        estimator.update_many([0.1, -1, 0.1, -1], gyro)
    assert caught.value.mask.tolist() == [False, True, False, True]
    gyro[2] = np.nan
    with pytest.raises(InvalidAttitudeError, match="gyro") as caught:
        estimator.update_many(0.1, gyro)
    assert caught.value.mask.tolist() == [False, False, True, False]
    for arguments, name in [
        (([0.1] * 3, gyro), "dt has 3"),
        ((0.1, gyro, gyro[:2]), "accelerometer has 2"),
        ((0.1, gyro[:3], None, [1, 2, 3]), "magnetometer has no axis"),
        ((0.1, gyro[0]), "call update"),
    ]:
        with pytest.raises(InvalidAttitudeError, match=name):
            estimator.update_many(*arguments)
    assert pickle.dumps(estimator) == before


@pytest.mark.parametrize("pitch", [10, -90])
def test_a_given_start_is_only_corrected_and_keeps_its_heading(pitch):
    t, truth = np.arange(1000) / 100, EulerZYX(roll=20, pitch=pitch, yaw=130, degrees=True)
    gyro, accelerometer, magnetometer = readings(t, truth * Q.identity(1000))
    start = EulerZYX(roll=4, degrees=True) * truth
    assert_close(ImuFilter(attitude=start).attitude, start)
    found = ImuFilter(attitude=start).update_many(0.01, gyro, accelerometer)
    assert_close(found[0], start, atol=1e-3)
    assert_close(found[-1], truth, atol=np.radians(0.5))

    turned = EulerZYX(yaw=8, degrees=True) * truth
    found = ImuFilter(attitude=turned).update_many(0.01, gyro, accelerometer, magnetometer)
    assert_close(found[0], turned, atol=1e-3)
    assert_close(found[-1], truth, atol=np.radians(2))


def test_a_start_that_is_far_off_is_found_out():
    gyro, up = np.zeros((1500, 3)), np.tile([0, 0, 9.81], (1500, 1))
    found = ImuFilter(attitude=EulerZYX(roll=[1.0, np.pi])).update_many(0.01, gyro, up)
    assert tracking.tilt_and_heading_error(found[-1], Q.identity())[0].max() < 0.02


def test_the_start_must_be_an_attitude():
    with pytest.raises(TypeError, match="attitude"):
        ImuFilter(attitude=[1, 0, 0, 0])
