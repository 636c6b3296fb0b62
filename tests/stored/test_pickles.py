"""What users stored with a release opens in this one."""

import copy
import operator
import pickle
import pickletools

import numpy as np
import pytest
from support.imu import simulate
from support.reference import CLASSES, close

import rotations
from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    HalfTurnError,
    ModifiedRodrigues,
    RotationError,
    RotationMatrix,
    Trajectory,
    UnitQuaternion,
    UnitQuaternion as Q,
    VectorMeasurements,
    estimation,
    kinematics,
)
from rotations.frames import Framed, Points, Vectors
from rotations.testing import assert_close


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_pickles_hold_only_the_public_class_and_its_coordinates(cls, shape):
    a = cls.random(shape, rng=0)
    assert copy.copy(a) == a
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert pickle.loads(pickle.dumps(a, protocol)) == a
    words = [arg for _, arg, _ in pickletools.genops(pickle.dumps(a)) if isinstance(arg, str)]
    assert words == [cls.__module__, cls.__name__, "rotations array 2", "<f8"]


def stored_objects():
    q = UnitQuaternion([-0.6, 1], [0.8, 0], 0, 0)
    return [
        RotationMatrix(np.eye(3)),
        EulerZYX(yaw=7),
        AxisAngle([0, 1, 0], 4),
        Gibbs([1, 2, 3]),
        q,
        ModifiedRodrigues([1, 2, 3]),
        Trajectory([0, 1], q),
    ]


def test_pickles_of_version_0_1_open(request):
    *objects, measured, solution, failure = pickle.loads(
        (request.path.parent / "version_0_1.pickle").read_bytes()
    )
    assert objects == stored_objects()
    assert measured.weights.tolist() == [1, 2]
    assert measured.solve().attitude == solution.attitude == UnitQuaternion.identity()
    assert (type(failure), failure.mask.tolist()) == (HalfTurnError, [False, True])


def format_2_objects():
    measured = VectorMeasurements(body=np.eye(3)[:2], inertial=np.eye(3)[:2], weights=[1, 2])
    dates = np.array(["2026-01-01", "2026-01-02"], "M8[ns]")
    failure = HalfTurnError("A half turn.", mask=np.array([False, True]), time=dates[0])
    level = estimation.from_imu([0, 1], np.zeros((2, 3)), [[0, 0, 1]] * 2)
    logs = [
        Trajectory(dates, Gibbs.identity(2)),
        Trajectory([2**60, 2**60 + 1], Q.identity(2), unit="ns"),
    ]
    return [*stored_objects(), *logs, measured, measured.solve(), failure, level]


def check_format_2(objects):
    *values, measured, solution, failure, level = objects
    assert values == format_2_objects()[:-4]
    assert measured.weights.tolist() == [1, 2]
    assert (solution.attitude, solution.loss, type(solution.loss)) == (Q.identity(), 0, np.float64)
    close(solution.covariance, np.diag([1 / 2, 1, 1 / 3]))
    assert (type(failure), str(failure), failure.mask.tolist()) == (
        HalfTurnError,
        "A half turn.",
        [False, True],
    )
    assert failure.time == np.datetime64("2026-01-01")
    assert (type(level), level.magnetometer_offset) == (estimation.ImuEstimate, None)
    assert (level.trajectory.attitudes, level.gyro_bias.shape) == (Q.identity(2), (2, 3))


def test_pickles_of_version_0_2_open(request):
    check_format_2(pickle.loads((request.path.parent / "version_0_2.pickle").read_bytes()))


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_name_nothing_of_numpy(protocol):
    with pytest.raises(RotationError) as caught:
        kinematics.integrate_coordinates(EulerZYX(), lambda t: [0, 1, 0], np.linspace(0, 2, 21))
    with pytest.raises(RotationError) as masked:
        Gibbs([np.nan, 0, 0])
    stored = pickle.dumps([format_2_objects(), caught.value, masked.value], protocol)
    words = [arg for _, arg, _ in pickletools.genops(stored) if isinstance(arg, str)]
    assert [
        word for word in words if "numpy" in word or "rotations._" in word or word.startswith(">")
    ] == []
    check_format_2(pickle.loads(stored)[0])
    check_format_2(copy.deepcopy(format_2_objects()))


def test_a_class_travels_by_value(python):
    pytest.importorskip("cloudpickle")
    script = """
import cloudpickle, rotations, subprocess, sys
from rotations import so3, formula
class Mine(rotations.Attitude):
    coordinate_shape = (3,)
    singularities = rotations.Gibbs.singularities
    coordinates_to_matrix = staticmethod(formula(lambda c: so3.exp(c)))
    matrix_to_coordinates = staticmethod(lambda m: so3.log(m))
a = Mine([0, 0, 0.25])
reader = "import pickle, sys; print((pickle.load(sys.stdin.buffer) ** 2).magnitude().round(9))"
subprocess.run([sys.executable, "-c", reader], input=cloudpickle.dumps(a * a), check=True)
"""
    assert python("-c", script).stdout == "1.0\n"


def test_an_error_keeps_the_attributes_that_a_caller_added():
    error = HalfTurnError("A half turn.", mask=np.array([True, False]))
    error.rows = {"first": np.arange(2), "name": "left wing"}
    loaded = pickle.loads(pickle.dumps(error))
    assert (loaded.args, loaded.time, loaded.rows["name"]) == (("A half turn.",), None, "left wing")
    assert loaded.rows["first"].tolist() == [0, 1]


def test_pickles_of_version_0_3_open(request):
    """They were made from `simulate(3)`. The filter had taken its first 101 rows."""
    found, live, bodies, fit, narrow = pickle.loads(
        (request.path.parent / "version_0_3.pickle").read_bytes()
    )
    (t, *sensors), truth, _ = simulate(3)
    assert (type(found), found.gyro_bias.shape) == (estimation.ImuEstimate, (150, 3))
    assert found.magnetometer_offset.tolist() == [0, 0, 0]
    assert_close(found.trajectory.attitudes, truth, atol=0.2)

    close(live.attitude.as_wxyz(), [-0.16591541, -0.446210135, -0.351807806, 0.80597758], 1e-8)
    for row in range(101, 150):
        live.update(0.02, *(rows[row] for rows in sensors))
    assert_close(live.attitude, truth[-1], atol=0.4)
    assert bodies.gyro_bias.tolist() == [[0.01, 0, 0], [0, 0.02, 0]]

    close(fit.time_offset, 0.25, 1e-5)
    close(fit.trajectory.times, t + 0.25, 1e-5)
    assert fit.body.approx_equal(EulerZYX(roll=1), atol=1e-4)
    assert fit.inertial.approx_equal(EulerZYX(yaw=2), atol=1e-4)
    assert fit.residual < 1e-5
    assert narrow.covers(np.arange(99) / 100 + 0.005, max_gap=0.01).all()  # Its times were float32.


@pytest.mark.parametrize("version", ["0_1", "0_2", "0_3", "0_4"])
def test_pickled_functions_and_singularities_open(request, version):
    """Each file holds those that its version could pickle, under their public names."""
    stored = pickle.loads((request.path.parent / f"functions_{version}.pickle").read_bytes())
    assert len(stored) == {"0_1": 8, "0_2": 13, "0_3": 12, "0_4": 21}[version]
    matrices = Q.random(5, rng=0).as_matrix()
    for name, value in stored.items():
        expected = operator.attrgetter(name)(rotations)
        if not name.endswith("singularities"):
            assert value is expected
            continue
        for found, today in zip(value, expected, strict=True):
            assert (found.error, found.representable) == (today.error, today.representable)
            close(found.margin(matrices), today.margin(matrices), 0)


@pytest.mark.parametrize("cls", CLASSES)
def test_a_class_can_use_pickled_singularities(cls):
    class Mine(ModifiedRodrigues):
        singularities = pickle.loads(pickle.dumps(cls.singularities))

    attitudes = Q.random(5, rng=0)
    close(Mine.singularity_margin(attitudes), cls.singularity_margin(attitudes))


def test_the_classes_of_version_0_4_open(request):
    stored = pickle.loads((request.path.parent / "classes_0_4.pickle").read_bytes())
    in_frame, in_slot = stored.pop("InFrame"), stored.pop("InSlot")
    assert (in_frame.vector.tolist(), in_frame.frame) == ([1, 2, 3], "enu")
    assert (in_slot.w, in_slot.frame) == (-1, "ned")
    assert len(stored) == 12
    for name, found in stored.items():
        assert found == getattr(rotations.euler, name).from_coordinates([0.1, 0.2, 7.0])


def test_the_poses_the_slew_and_the_filter_of_version_0_4_open(request):
    one, path, slew, live = pickle.loads((request.path.parent / "poses_0_4.pickle").read_bytes())
    assert one == rotations.Pose(EulerZYX(yaw=7), [1, 2, 3])
    poses = rotations.Pose(Q.identity(), [[0, 0, 0], [4, 0, 0]])
    assert path == rotations.PoseTrajectory([0, 500], poses, unit="ms")
    close(slew.duration, 6)
    assert_close(live.update(0.5, [0, 0, 1]), EulerZYX(yaw=1.5))


def test_the_twist_the_frames_and_the_uncertain_values_of_version_0_5_open(request):
    stored = pickle.loads((request.path.parent / "wrappers_0_5.pickle").read_bytes())
    twist, link, points, vectors, first, later = stored
    assert (twist.angular.tolist(), twist.linear.tolist()) == ([1, 2, 3], [4, 5, 6])
    assert link == Framed(rotations.Pose(EulerZYX(yaw=1), [1, 2, 3]), parent="map", child="base")
    assert (points, vectors) == (Points([1, 2, 3], "base"), Vectors([0, 0, 1], "map"))
    assert first.mean == link.value
    close(first.covariance(frame="inertial", order="linear first"), np.diag([1, 2, 3, 4, 5, 6]))
    with pytest.raises(rotations.RotationError, match="independent"):
        first.inv() * later


def test_the_fits_of_version_0_5_open(request):
    points, poses = pickle.loads((request.path.parent / "fits_0_5.pickle").read_bytes())
    mounting = rotations.Pose(EulerZYX(yaw=1), [1, 2, 3])
    assert points.pose.approx_equal(mounting) and poses.body.approx_equal(mounting)
    close(points.scale, 2, 1e-14)
    assert (poses.trajectory, poses.outliers.tolist()) == (None, [False] * 6)


def test_a_filter_of_version_0_5_keeps_its_bound(request):
    live = pickle.loads((request.path.parent / "filter_0_5.pickle").read_bytes())
    found = live.update_many(0.01, [[0, 0, 0.05]] * 1000, [[0, 0, 9.81]] * 1000)[-1]
    assert_close(found, EulerZYX(yaw=0.5), atol=1e-3)


def test_the_rates_and_the_slew_of_version_0_5_open(request):
    log, slew = pickle.loads((request.path.parent / "rates_0_5.pickle").read_bytes())
    close(log.twist_at(1, "spline"), [[0, 0, 1], [2, 0, 0]])
    close(slew.duration, [4, 4 * 2 ** (-1 / 3)], 1e-14)
