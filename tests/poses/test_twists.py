"""Twists, adjoints and the other operations of poses, against 4×4 matrices and SciPy."""

import pickle

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial import transform
from support.poses import each_class, matrix, needs_rigid_transform, random
from support.reference import close, mask_of, skew

from rotations import (
    EulerZYX,
    Gibbs,
    GimbalLockError,
    InvalidAttitudeError,
    Pose,
    RotationError,
    Twist,
    UnitQuaternion as Q,
    plot,
)
from rotations.testing import assert_close

each_shape = pytest.mark.parametrize("shapes", [((), ()), ((4, 1), (5,)), ((), (3,)), ((0,), ())])


def random_twist(shape=(), seed=5):
    return Twist(*np.random.default_rng(seed).normal(size=(2, *shape, 3)))


def generator(twist):
    m = np.zeros((*twist.angular.shape[:-1], 4, 4))
    m[..., :3, :3], m[..., :3, 3] = skew(twist.angular), twist.linear
    return m


@each_class
@each_shape
def test_twists_move_as_their_matrices(cls, shapes):
    p, twist = random(shapes[0], 1, cls), random_twist(shapes[1])
    m, inverse, g = matrix(p), np.linalg.inv(matrix(p)), generator(twist)
    close(generator(p.transform_twist(twist)), m @ g @ inverse, 1e-14)
    close(generator(p.transform_twist(twist, inverse=True)), inverse @ g @ m, 1e-14)
    six = (p.adjoint() @ np.concatenate(twist, -1)[..., None])[..., 0]
    close(generator(Twist(six[..., :3], six[..., 3:])), m @ g @ inverse, 1e-14)
    later = p.propagate(twist, 0.7)
    assert type(later.attitude) is cls
    close(matrix(later), m @ expm(0.7 * g), 1e-14)
    in_world = Twist(*map(p.attitude.apply, twist))
    assert_close(p.propagate(in_world, 0.7, "inertial"), later, atol=1e-14)


def test_twists_on_every_engine(run):
    margins = np.array([0, *10.0 ** np.arange(-16, -1, 2)])
    angles = np.concatenate([margins, np.pi - margins, 2 * np.pi - margins])
    p, (axes, linear) = random(angles.shape), random_twist(angles.shape)
    angular = axes * (angles / np.linalg.norm(axes, axis=-1))[:, None]
    m, g = matrix(p), generator(Twist(angular, linear))
    found = run(lambda p, w, v: p.propagate(Twist(w, v), 1.0).as_matrix(), p, angular, linear)
    close(found, m @ expm(g), 1e-14)
    found = run(lambda p, w, v: generator(p.transform_twist(Twist(w, v))), p, angular, linear)
    close(found, m @ g @ np.linalg.inv(m), 1e-14)
    close(run(lambda p: p.adjoint() @ p.inv().adjoint(), p), np.eye(6) + 0 * p.adjoint(), 1e-14)
    close(run(lambda p: (p**3).as_matrix(), p), m @ m @ m, 1e-14)


def test_each_part_of_a_twist_broadcasts_alone():
    later = Pose.identity().propagate(Twist([0, 0, 0], np.eye(3)), np.timedelta64(2, "s"))
    assert later == Pose(Q.identity(3), 2 * np.eye(3))


def test_a_twist_is_a_vector():
    a, b = random_twist((2,), 1), Twist([1, 2, 3], [4, 5, 6])
    six, other = np.concatenate(a, -1), np.arange(1, 7)
    for found, expected in [
        (a + b, six + other),
        (b - a, other - six),
        (b + b, 2 * other),
        (b * 2, 2 * other),
        (2 * b, 2 * other),
        (np.float64(0.5) * a, six / 2),
        (np.int32(2) * b, 2 * other),
        (np.array([[1], [2]]) * a, six * [[1], [2]]),
        (a / 4, six / 4),
        (-b, -other),
    ]:
        assert type(found) is Twist
        close(np.concatenate(found, -1), expected, 0)
    for wrong in (lambda: a * b, lambda: a / b, lambda: a + 1, lambda: a * Pose.identity()):
        with pytest.raises(TypeError):
            wrong()


def test_a_twist_is_still_a_named_pair():
    twist = random().as_twist()
    angular, linear = twist
    assert (twist.angular is angular, twist[1] is linear, Twist._fields) == (
        1,
        1,
        ("angular", "linear"),
    )
    assert twist == pickle.loads(pickle.dumps(twist)) != twist._replace(linear=angular)
    close(np.ones((2, 3)) - twist, 1 - np.array(twist))
    close(np.ones((2, 3)) + twist, twist + np.ones((2, 3)))
    assert (
        f"{Twist([0, 0, 1], [2, 0, 0]):.1f}"
        == "Twist(angular=[0.0, 0.0, 1.0], linear=[2.0, 0.0, 0.0])"
    )


def test_bad_twists_are_marked(engine):
    angular, linear, dt = np.zeros((20, 3)), np.zeros((20, 3)), np.ones(20)
    angular[2, 0], linear[5, 1], dt[7] = np.nan, np.inf, np.nan
    twist, p = Twist(angular, linear), random()
    for frame in ("body", "inertial"):
        mask = mask_of(InvalidAttitudeError, lambda f=frame: p.propagate(twist, dt, f), "angular")
        assert np.flatnonzero(mask).tolist() == [2, 5, 7]
    mask = mask_of(InvalidAttitudeError, lambda: p.transform_twist(twist))
    assert np.flatnonzero(mask).tolist() == [2, 5]
    with pytest.raises(RotationError, match="frame"):
        p.propagate(random_twist(), 1, "world")


def test_a_twist_of_quantities():
    quantity = pytest.importorskip("pint").Quantity
    twist = Twist(quantity([0, 0, 0], "deg/s"), quantity([36, 0, 0], "km/h"))
    close(Pose.identity().propagate(2 * twist, 0.5).position, [10, 0, 0], 1e-14)


@needs_rigid_transform
@each_class
@pytest.mark.parametrize("shape", [(6,), (3, 4)])
def test_the_mean_and_the_power_agree_with_scipy(cls, shape, rng):
    p, weights = random(shape, 1, cls), rng.uniform(size=shape)
    theirs = transform.RigidTransform.from_matrix(matrix(p))
    close(matrix(Pose.from_scipy(theirs)), matrix(p))
    close(p.as_scipy().as_matrix(), matrix(p))
    for t in (-1.5, 0, 0.375, 1):  # SciPy rounds the exponent to float32.
        assert type((p**t).attitude) is cls
        close(matrix(p**t), (theirs**t).as_matrix(), 2e-14)
    for options in ({}, {"weights": weights}, {"axis": 0}, {"weights": weights, "axis": -1}):
        assert type(p.mean(**options).attitude) is cls
        close(matrix(p.mean(**options)), theirs.mean(**options).as_matrix(), 2e-14)


def test_the_mean_keeps_earth_fixed_digits():
    site, offsets = np.array([4e6, 3e6, 4.5e6]) + 0.1, np.arange(-5000, 5001)[:, None] / 1024
    p = Pose(Q.identity(), site + offsets)
    close(p.mean().position, site, 0)
    close(p.mean(np.full(len(p), 1e308)).position, site, 0)
    assert Pose.stack([p[0], p[1]]).mean([0, 1]).position.tolist() == p[1].position.tolist()
    assert p[0].mean() == p[0]


@each_class
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_the_cumulative_product_is_that_of_the_matrices(engine, cls, axis):
    p = random((5, 6), 1, cls)
    expected = np.moveaxis(matrix(p), axis % 2, 0).copy()
    for i in range(1, len(expected)):
        expected[i] = expected[i - 1] @ expected[i]
    close(np.moveaxis(matrix(p.cumulative_product(axis)), axis % 2, 0), expected, 3e-14)
    assert p[:0].cumulative_product(axis).shape == (0, 6)
    assert_close(p[:1, :1].cumulative_product(axis), p[0, 0], atol=1e-14)


@each_class
@pytest.mark.parametrize("inverse", [False, True])
def test_a_cloud_keeps_its_holes(run, cls, inverse):
    p, points = random((3,), 1, cls), np.array([[1, 2, 3], [np.nan, 0, 0], [0, np.inf, 0]])
    found = run(lambda p, x: p.apply(x, inverse, nan_policy="propagate"), p, points)
    assert np.isnan(found[1:]).all()
    close(
        found[0], (np.linalg.matrix_power(matrix(p[0]), 1 - 2 * inverse) @ [1, 2, 3, 1])[:3], 1e-14
    )


@each_class
def test_where(cls):
    a, b, condition = (
        random((3,), 1, cls),
        random((), 2, Gibbs),
        np.array([[1, 0, 1], [0, 0, 1]]) > 0,
    )
    found = Pose.where(condition, a, b)
    assert type(found.attitude) is cls
    close(matrix(found), np.where(condition[..., None, None], matrix(a), matrix(b)), 1e-14)
    assert Pose.where(True, a[0], b) == a[0]


def test_tolerances_of_angle_and_length():
    p, near = (
        Pose.identity(),
        Pose(EulerZYX(yaw=[0, 0.01, 0]), [[0, 0, 1e-9], [0, 0, 0], [0, 0.5, 0]]),
    )
    assert p.approx_equal(near).tolist() == [True, False, False]
    assert p.approx_equal(near, 1.0).tolist() == [True, True, False]
    assert p.approx_equal(near, 0.1, degrees=True, length_atol=0.6).tolist() == [True, False, True]
    close(p.distance_to(near, degrees=True).angle, [0, 1.8 / np.pi, 0])
    assert_close(near, p, atol=0.02, length_atol=0.6)
    for limits, row in (({"length_atol": 0.4, "atol": 1}, 2), ({"length_atol": 1}, 1)):
        with pytest.raises(AssertionError, match=f"1 of 3 poses.*index {row}"):
            assert_close(near, p, **limits)
    with pytest.raises(RotationError, match="length_atol as one length"):
        p.approx_equal(p, length_atol=-1)


def test_conversions_pass_their_options_on():
    upright = Pose(Q.from_euler("y", [np.pi / 2, 1.5]), [1, 2, 3])
    assert mask_of(GimbalLockError, lambda: upright.to(EulerZYX)).tolist() == [True, False]
    assert mask_of(GimbalLockError, lambda: upright.to(EulerZYX, tol=0.1)).all()
    assert_close(upright.to(EulerZYX, strict=False), upright, atol=1e-15)
    written = Pose(EulerZYX(yaw=90, degrees=True)).as_dict(degrees=True)["attitude"]
    assert (written["yaw"], written["degrees"]) == (90, True)


def test_a_format_specification():
    p = Pose(EulerZYX(yaw=0.25), [1, 2, 3.125])
    assert (
        f"{p:.1f}"
        == "Pose(attitude=EulerZYX(roll=0.0, pitch=0.0, yaw=0.2), position=[1.0, 2.0, 3.1])"
    )
    assert f"{p}" == repr(p)
    assert len(f"{random((1000, 50)):.2f}") < 3000


def test_frames_are_drawn_at_their_positions():
    p = random((2,))
    ax = plot.frames(p, length=2)
    close(
        np.transpose(ax.lines[0].get_data_3d())[[0, 1, 3]],
        [*p[0].apply([[0, 0, 0], [2, 0, 0]]), p.position[1]],
    )
    with pytest.raises(RotationError, match="own position"):
        plot.frames(p, [1, 0, 0], ax=ax)
    pytest.importorskip("matplotlib.pyplot").close("all")
