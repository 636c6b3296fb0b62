"""`Pose` against 4×4 matrices, SciPy's `RigidTransform` and mpmath."""

import copy
import json
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.spatial import transform
from support.poses import each_class, matrix, random
from support.reference import close, mask_of

from rotations import (
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    Pose,
    ReflectionError,
    RotationError,
    UnitQuaternion as Q,
)
from rotations.testing import assert_close


@each_class
@pytest.mark.parametrize("shapes", [((), ()), ((7, 1), (5,)), ((), (0,))])
def test_poses_act_as_their_matrices(cls, shapes):
    p, q, x = random(shapes[0], 1, cls), random(shapes[1], 2, Gibbs), np.array([1.0, 2, 3, 1])
    assert {type(r.attitude) for r in (p * q, p.inv(), p * q.attitude, p.attitude * q)} == {cls}
    close(p.as_matrix(), matrix(p))
    close(matrix(p * q), matrix(p) @ matrix(q), 1e-14)
    close(matrix(p * q.attitude), matrix(p) @ matrix(Pose(q.attitude)), 1e-14)
    close(matrix(p.attitude * q), matrix(Pose(p.attitude)) @ matrix(q), 1e-14)
    close(matrix(p.inv()), np.linalg.inv(matrix(p)), 1e-14)
    close(p.apply(x[:3]), (matrix(p) @ x)[..., :3], 1e-14)
    close(p.apply(x[:3], inverse=True), (np.linalg.inv(matrix(p)) @ x)[..., :3], 1e-14)
    assert_close(Pose.from_matrix(matrix(p)), p, atol=1e-14)
    assert_close(Pose.from_matrix(matrix(p)[..., :3, :]), p, atol=1e-14)
    assert_close(Pose.from_twist(**p.as_twist()._asdict()), p, atol=1e-14)
    for path in ("straight", "screw"):
        assert_close(p.interpolate(q, 1, path=path), q, atol=1e-14)
        assert_close(p.interpolate(q, 0, path=path), p, atol=1e-14)


@pytest.mark.skipif(not hasattr(transform, "RigidTransform"), reason="needs SciPy 1.16")
def test_scipy_agrees(run):
    p, q = random((20,), 1), random((20,), 2)
    a, b = (transform.RigidTransform.from_matrix(matrix(x)) for x in (p, q))
    close(run(lambda p, q: (p * q).as_matrix(), p, q), (a * b).as_matrix())
    close(run(lambda p: p.inv().as_matrix(), p), a.inv().as_matrix())
    close(run(Pose.apply, p, q.position), a.apply(q.position.copy()))
    close(run(lambda p: np.concatenate(p.as_twist(), -1), p), a.as_exp_coords(), 1e-14)


@given(*[st.integers(0, 10**6)] * 3)
def test_group_laws(a, b, c):
    p, q, r = (random((), seed) for seed in (a, b, c))
    assert_close((p * q) * r, p * (q * r), atol=1e-14)
    assert_close(p * p.inv(), Pose.identity(), atol=1e-14)
    assert_close((p * q).inv(), q.inv() * p.inv(), atol=1e-14)
    assert_close(Pose.identity() * p, p, atol=1e-15)
    # A screw does not depend on where the two frames are.
    moved = (r * p * r).interpolate(r * q * r, 0.3, path="screw")
    assert_close(moved, r * p.interpolate(q, 0.3, path="screw") * r, atol=1e-13)


@mp.workdps(40)
def exact_position(angular, linear, t=1):
    x, y, z = angular
    rows = [[0, -z, y, linear[0]], [z, 0, -x, linear[1]], [-y, x, 0, linear[2]], [0] * 4]
    return np.array(mp.expm(mp.matrix(rows) * t).tolist(), float)[:3, 3]


SMALL = [0, 1e-300, 1e-16, 1e-12, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2]
ANGLES = np.array([*SMALL, 1, 2, *(np.pi - np.array([1e-2, 1e-5, 1e-8, 1e-12, 1e-14]))])


def test_the_twist_and_the_screw_keep_their_digits(run):
    axes, linear = Q.random((2, len(ANGLES)), rng=3).apply([1, 0, 0])
    angular, ulps = axes * ANGLES[:, None], 4 * np.finfo(float).eps
    ends, middles = (
        np.array([exact_position(*x, t) for x in zip(angular, linear, strict=True)])
        for t in (1, 0.375)
    )
    close(
        run(lambda w, v: Pose.from_twist(angular=w, linear=v).position, angular, linear), ends, ulps
    )
    poses = Pose(Q.from_rotvec(angular), ends)
    close(run(lambda p: p.as_twist().linear, poses), linear, ulps)
    found = run(lambda p: Pose.identity().interpolate(p, 0.375, path="screw").position, poses)
    close(found, middles, ulps)


def test_a_screw_by_a_half_turn_has_one_sense():
    """The door turns about the vertical through the origin, so that point stays where it is."""
    for start in random((9,)).attitude:
        p, q = Pose(start, [1, 0, 0]), Pose(EulerZYX(yaw=np.pi) * start, [-1, 0, 0])
        middle = p.interpolate(q, 0.5, path="screw")
        close(middle.apply(p.apply([0, 0, 0], inverse=True)), [0, 0, 0], 1e-14)


def test_lines_and_distances():
    p, q = Pose(EulerZYX(), [0.1, 2, 3]), Pose(EulerZYX(yaw=1), [3.1, 6, 3])
    found = p.interpolate(q, [0, 0.25, 1, 2], path="straight")
    close(found.attitude.yaw, [0, 0.25, 1, 2])
    close(found.position, [[0.1, 2, 3], [0.85, 3, 3], [3.1, 6, 3], [6.1, 10, 3]])
    close(p.distance_to(found).length, [0, 1.25, 5, 10])
    close(p.distance_to(found).angle, [0, 0.25, 1, 2])
    with pytest.raises(RotationError, match="screw"):
        p.interpolate(q, 0.5, path="slerp")


def test_earth_fixed_positions_keep_their_precision(engine):
    site, offsets = np.array([4e6, 3e6, 4.5e6]), np.arange(90).reshape(30, 3) / 1024
    p = Pose(Q.random(30, rng=0), site)
    close(p.apply(site + offsets, inverse=True), p.attitude.apply(offsets, inverse=True), 1e-16)
    assert (Pose.from_matrix(p.as_matrix()).position == site).all()
    assert (
        p.interpolate(Pose(p.attitude, site + offsets), 0.5, path="straight").position
        == site + offsets / 2
    ).all()


@pytest.mark.parametrize(("new", "body", "expected"), [
    ("ENU", ("FRD", "FLU"), [2, 1, -3]), ("NEU", ("FRD", "FRU"), [1, 2, -3]),
    ("EDN", None, [2, 3, 1]),
])  # fmt: skip
def test_the_position_follows_the_inertial_axes(new, body, expected):
    p = Pose(EulerZYX(roll=0.3, yaw=1), [1, 2, 3])
    found = p.change_axes(inertial=("NED", new), body=body)
    assert found == Pose(p.attitude.change_axes(inertial=("NED", new), body=body), expected)
    assert p.change_axes(body=("FRD", "FLU")).position.tolist() == [1, 2, 3]


def test_a_batch_is_a_container():
    p = random((2, 3), cls=Gibbs)
    assert (len(p), p.ndim, p[1].shape, p[..., None].shape) == (2, 2, (3,), (2, 3, 1))
    assert (
        Pose.stack(p)
        == Pose.concatenate([p[:1], p[1:].to(Gibbs)])
        == p.reshape(-1).reshape(2, 3)
        == p
    )
    assert Pose.stack(p[0], axis=-1) == p[0]
    assert p[1, 2] == Pose(p.attitude[1, 2], p.position[1, 2]) != Pose(p.attitude[1, 2])
    assert type(Pose.stack([p, p.to(Q)]).attitude) is Gibbs
    assert Pose.concatenate([]).shape == (0,)
    assert Pose(p.attitude[0], np.zeros((4, 1, 3))).attitude.shape == (4, 3)
    assert eval(repr(p[0, 0])) == p[0, 0]
    assert_close(eval(repr(p)), p, atol=1e-7)
    for x in (p, p[0, 0]):
        assert len({x, copy.copy(x), copy.deepcopy(x), pickle.loads(pickle.dumps(x))}) == 1
    with pytest.raises(TypeError, match="single pose"):
        list(p[0, 0])
    with pytest.raises(TypeError, match="apply"):
        np.eye(4) * p


def test_a_pose_shares_nothing_with_its_caller(engine):
    positions, matrices = np.ones((30, 3)), np.tile(np.eye(4), (30, 1, 1))
    p, q = Pose(Q.identity(30), positions), Pose.from_matrix(matrices)
    positions[:], matrices[:] = 5, 5
    assert (p, q) == (Pose(Q.identity(30), [1, 1, 1]), Pose.identity(30))
    with pytest.raises(ValueError, match="read-only"):
        p.position[0] = 2
    with pytest.raises(AttributeError):
        p.position = positions


@pytest.mark.parametrize(("spoil", "error", "words"), [
    (lambda m: m @ np.diag([1000, 1000, 1000, 1]), InvalidAttitudeError, "not a rotation"),
    (lambda m: m @ np.diag([1, 1, -1, 1]), ReflectionError, "reflection"),
    (lambda m: m.T, InvalidAttitudeError, "transposed"),
    (lambda m: m + np.diag([0, 0, 0, 1e-3]), InvalidAttitudeError, "last row of"),
    (lambda m: m + np.eye(4, k=-3), InvalidAttitudeError, "last row of"),
    (lambda m: np.where(np.eye(4, k=3), np.nan, m), InvalidAttitudeError, "NaN"),
    (lambda m: np.where(np.eye(4, k=-3), np.nan, m), InvalidAttitudeError, "NaN"),
])  # fmt: skip
def test_a_bad_matrix_is_marked(engine, spoil, error, words):
    m = matrix(random((20,)))
    m[[3, 8]] = spoil(m[3].copy())
    assert np.flatnonzero(mask_of(error, lambda: Pose.from_matrix(m), words)).tolist() == [3, 8]
    mask_of(error, lambda: Pose.from_matrix(m[3]), words)


def test_other_bad_input():
    bad, marked = [[0, 0, 0], [np.nan, 0, 0]], [False, True]
    for call, name in [
        (lambda: Pose(Q.identity(), bad), "position"),
        (lambda: Pose.identity().apply(bad), "points"),
        (lambda: Pose.from_twist(angular=bad, linear=[1, 2, 3]), "angular"),
        (lambda: Pose.from_twist(angular=[0, 0, 0], linear=bad), "linear"),
        (lambda: random().interpolate(random(), [0, np.inf], path="screw"), "in t"),
    ]:
        assert list(mask_of(InvalidAttitudeError, call, name)) == marked
    with pytest.raises(InvalidAttitudeError, match="broadcast"):
        Pose(Q.identity(3), np.zeros((2, 3)))
    with pytest.raises(InvalidAttitudeError, match="broadcast"):
        Pose.identity(3) * Pose.identity(2)
    with pytest.raises(InvalidAttitudeError, match="reshape"):
        Pose.from_matrix(np.zeros((5, 12)))
    with pytest.raises(TypeError, match="Attitude"):
        Pose([1, 0, 0, 0])
    with pytest.raises(TypeError, match="Pose"):
        Pose.identity().distance_to(Q.identity())


@pytest.mark.parametrize("package", ["pint", "astropy.units"])
def test_a_quantity_is_converted_to_metres(package):
    module = pytest.importorskip(package)
    p = Pose(Q.identity(), module.Quantity([1, 2, 3], "km"))
    close(p.apply(module.Quantity([500, 0, 0], "mm")), [1000.5, 2000, 3000])
    with pytest.raises(InvalidAttitudeError, match="converts to m"):
        Pose(Q.identity(), module.Quantity([1, 2, 3], "s"))


def test_the_rounded_rows_of_kitti(data):
    rows = np.loadtxt(data / "kitti_06_poses.txt").reshape(1101, 3, 4)
    close(Pose.from_matrix(rows).as_matrix()[:, :3], rows, 1e-6)


@each_class
@pytest.mark.parametrize("shape", [(), (2, 1)])
def test_json_keeps_every_bit(cls, shape):
    p = random(shape, cls=cls)
    assert Pose.from_dict(json.loads(json.dumps(p.as_dict()))) == p


@pytest.mark.parametrize(("given", "key"), [
    ({"position": [0, 0, 0]}, "'attitude' is missing"),
    ({"attitude": {"type": "EulerZYX"}, "translation": [0, 0, 0]}, "'translation' is unknown"),
    ({"attitude": {"type": "EulerZYX"}, "position": [0, True, 0]}, "'position'"),
    ({"attitude": [1, 0, 0, 0]}, "Expected a dict"),
    ([0, 0, 0, 1, 0, 0, 0], "Expected a dict"),
])  # fmt: skip
def test_a_bad_dict(given, key):
    with pytest.raises(InvalidAttitudeError, match=key):
        Pose.from_dict(given)


def test_a_pydantic_field():
    pydantic, jsonschema = pytest.importorskip("pydantic"), pytest.importorskip("jsonschema")

    class Rig(pydantic.BaseModel):
        camera: Pose[EulerZYX]
        lidar: Pose

    rig = Rig(
        camera={"attitude": {"yaw": 90, "degrees": True}, "position": [1, 2, 3]}, lidar=random()
    )
    assert rig.camera == Pose(EulerZYX(yaw=np.pi / 2), [1, 2, 3])
    assert Rig.model_validate_json(rig.model_dump_json()) == rig
    assert type(Rig(camera=random(), lidar=random()).camera.attitude) is EulerZYX
    jsonschema.validate(rig.model_dump(), Rig.model_json_schema())
    with pytest.raises(pydantic.ValidationError, match="position"):
        Rig(camera=random(), lidar={"attitude": {"type": "EulerZYX"}, "position": [1, 2]})


def test_assert_close_bounds_the_distance_too():
    p = Pose(Q.identity(), [[0, 0, 0], [0, 3e-3, 4e-3]])
    assert_close(p, Pose.identity(), atol=0.006)
    with pytest.raises(AssertionError, match=r"1 of 2 poses.*index 1.*length of 0\.005"):
        assert_close(p, Pose.identity(), atol=0.004)
    with pytest.raises(TypeError, match="Pose"):
        assert_close(p, Q.identity())
