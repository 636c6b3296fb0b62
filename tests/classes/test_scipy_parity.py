"""Davenport angles, short sequences, symmetry, an exact pair, and editing batches."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Passive
from support.formula_classes import TwoColumns
from support.reference import (
    ACCURACY,
    CLASSES,
    MARGINS,
    PI,
    axis_angle_matrix,
    close,
    error,
    mask_of,
    wide,
)

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    InvalidAttitudeError,
    RotationError,
    RotationMatrix,
    UnitQuaternion as Q,
    UnobservableError,
    VectorMeasurements,
    symmetry,
)
from rotations.testing import assert_close

every_class = pytest.mark.parametrize("cls", [*CLASSES, TwoColumns, Passive])
each_order = pytest.mark.parametrize("intrinsic", [True, False])
each_offset = pytest.mark.parametrize("offset", [-2.5, -np.pi / 2, -0.3, 0.7, np.pi / 2, 3.0])
GROUPS = ["I", "O", "T", "D1", "D2", "D3", "D6", "C1", "C2", "C5"]


def davenport_axes(offset):
    frame = Rotation.random(rng=4).as_matrix()
    return np.array([[1, 0, 0], [0, 1, 0], [np.cos(offset), 0, np.sin(offset)]]) @ frame


@each_order
@each_offset
def test_davenport_agrees_with_scipy(run, intrinsic, offset):
    axes, r = davenport_axes(offset) * [[2], [0.5], [1]], Rotation.random(30, rng=1)
    order, options = "i" if intrinsic else "e", {"intrinsic": intrinsic, "degrees": True}
    angles = np.array([one.as_davenport(axes, order, degrees=True) for one in r])
    close(run(lambda a: a.as_davenport(axes, **options), EulerZYX.from_scipy(r)), angles, 1e-11)
    close(
        run(lambda e: Gibbs.from_davenport(axes, e, **options).as_matrix(), angles), r.as_matrix()
    )
    for n in (1, 2):
        theirs = Rotation.from_davenport(axes[:n], order, angles[:, :n], degrees=True).as_matrix()
        close(Q.from_davenport(axes[:n], angles[:, :n], **options).as_matrix(), theirs)
    assert Q.from_davenport(axes[0], angles[:, 0], **options) == Q.from_davenport(
        axes[:1], angles[:, :1], **options
    )


@each_order
@pytest.mark.parametrize("offset", [-np.pi, -2.5, -0.3, 0, 0.7, np.pi / 2, np.pi])
def test_davenport_round_trip_at_every_distance_from_the_lock(run, rng, intrinsic, offset):
    axes, margins = davenport_axes(offset), np.tile(MARGINS, 2)
    angles = wide(rng.uniform(-np.pi, np.pi, (len(margins), 3)))
    aligned = offset if intrinsic else -offset  # where the outer axes coincide
    angles[:, 1] = aligned + np.concatenate([wide(MARGINS), PI - wide(MARGINS)])
    turns = [axis_angle_matrix(axes[i], angles[:, i]) for i in range(3)][:: 1 if intrinsic else -1]
    exact, options = turns[0] @ turns[1] @ turns[2], {"intrinsic": intrinsic, "strict": False}
    found = run(lambda m: RotationMatrix(m).as_davenport(axes, **options), exact.astype(float))
    assert (
        error(run(lambda e: RotationMatrix.from_davenport(axes, e, **options).matrix, found), exact)
        < ACCURACY
    )
    a = RotationMatrix(exact.astype(float))[margins != 1e-12]
    mask = mask_of(GimbalLockError, lambda: a.as_davenport(axes, intrinsic=intrinsic))
    assert np.array_equal(mask, margins[margins != 1e-12] < 1e-12)


def test_davenport_refuses_bad_axes():
    for axes, words in (
        ([[1, 0, 0], [1, 1, 0], [0, 0, 1]], "right angle"),
        ([[1, 0, 0], [0, 0, 0], [0, 0, 1]], "zero"),
        (np.ones((4, 3)), "shape"),
    ):
        with pytest.raises(InvalidAttitudeError, match=words):
            Q.identity().as_davenport(axes, intrinsic=True)
        with pytest.raises(InvalidAttitudeError, match=words):
            Q.from_davenport(axes, [1, 2, 3], intrinsic=True)


@every_class
def test_sequences_of_one_or_two_axes(run, rng, cls):
    angles = rng.uniform(-1.5, 1.5, (5, 2))
    close(
        run(lambda t: cls.from_euler("z", t).as_matrix(), angles[:, 0]),
        Rotation.from_euler("z", angles[:, :1]).as_matrix(),
    )
    for sequence, intrinsic in (("ZY", True), ("xz", False)):
        found = run(
            lambda e, s=sequence, i=intrinsic: cls.from_euler(s, e, intrinsic=i).as_matrix(), angles
        )
        close(found, Rotation.from_euler(sequence, angles).as_matrix())
    assert cls.from_euler("x", angles, degrees=True).shape == (5, 2)
    with pytest.raises(TypeError, match="intrinsic"):
        cls.from_euler("zy", angles)


@pytest.mark.parametrize("name", GROUPS)
@pytest.mark.parametrize("axis", "xyZ")
def test_groups_are_scipys(name, axis):
    ours, theirs = (
        symmetry.group(name, axis),
        Q.from_scipy(Rotation.create_group(name, axis.upper())),
    )
    same = ours[:, None].angle_to(theirs) < 1e-14
    assert ours[0] == Q.identity()
    assert set(same.sum(axis=0)) == set(same.sum(axis=1)) == {1}


@pytest.mark.parametrize("arguments", [("X",), ("C0",), ("D",), ("IO",), ("",), (6,), ("C3", "w")])
def test_unknown_groups(arguments):
    with pytest.raises(RotationError, match="Unknown"):
        symmetry.group(*arguments)


@every_class
@pytest.mark.parametrize("sides", [(1, 1), (1, 0), (0, 1), (0, 0)])
def test_reduce_agrees_with_scipy(cls, sides):
    r, batches = (
        Rotation.random(40, rng=0),
        [Rotation.random(n, rng=n) if s else None for n, s in zip((7, 5), sides, strict=True)],
    )
    left, right = (None if b is None else EulerZYX.from_scipy(b) for b in batches)
    reduced, *indices = symmetry.reduce(cls.from_scipy(r).reshape(4, 10), left, right)
    # SciPy 1.15 mixes its indices up if a side is None.
    theirs, *their_indices = r.reduce(
        *(Rotation.identity(1) if b is None else b for b in batches), return_indices=True
    )
    assert type(reduced) is cls
    close(reduced.reshape(-1).as_matrix(), theirs.as_matrix())
    for own, other, is_given in zip(indices, their_indices, sides, strict=True):
        assert np.array_equal(own.ravel(), other) if is_given else own is None
    assert symmetry.reduce(cls.from_scipy(r[0]), left, right)[0].approx_equal(reduced[0, 0])


@pytest.mark.parametrize("n", [2, 3, 7])
def test_an_exact_pair_agrees_with_scipy(run, rng, n):
    body, inertial = (
        v / np.linalg.norm(v, axis=-1, keepdims=True) for v in rng.normal(size=(2, 12, n, 3))
    )
    inertial[1, 1] = -body[1, 1]
    weights = rng.uniform(0.5, 2, (12, n))
    weights[np.arange(1, 12), np.arange(1, 12) % n] = np.inf

    def solved(b, r, w):
        found = VectorMeasurements(body=b, inertial=r, weights=w).solve()
        return np.concatenate(
            [
                found.attitude.as_matrix(),
                found.covariance,
                np.broadcast_to(np.asarray(found.loss)[..., None, None], found.covariance.shape),
            ],
            axis=-1,
        )

    found = run(solved, body, inertial, weights)
    theirs = [
        Rotation.align_vectors(*problem) for problem in zip(inertial, body, weights, strict=True)
    ]
    close(found[..., :3], [r.as_matrix() for r, _ in theirs], 1e-12)
    close(found[:, 0, 6], [rssd**2 / 2 for _, rssd in theirs], 1e-12)
    close(found[..., 3:6], solved(body, inertial, np.minimum(weights, 1e7))[..., 3:6], 1e-3)


def test_what_an_exact_pair_cannot_do():
    body, weights = np.tile(np.eye(3), (4, 1, 1)), np.tile([np.inf, 1, 1], (4, 1))
    weights[1, 1], weights[2, 1:] = np.inf, 0
    measured = VectorMeasurements(body=body, inertial=body, weights=weights)
    assert mask_of(InvalidAttitudeError, measured.solve, "2 pairs").tolist() == [0, 1, 1, 0]
    assert mask_of(
        InvalidAttitudeError, lambda: measured.error_vector(EulerZYX()), "infinite"
    ).all()
    assert mask_of(
        UnobservableError,
        VectorMeasurements(body=body[0, :1], inertial=body[0, :1], weights=np.inf).solve,
    )


@every_class
def test_editing_follows_numpy(cls):
    a, b = cls.random((2, 3), rng=0), EulerZYX.random((2, 3), rng=1)
    matrices = [a.as_matrix(), b.as_matrix()]
    for axis in (0, 1, -1):
        close(cls.concatenate([a, b], axis).as_matrix(), np.concatenate(matrices, axis % 2))
    for axis in (0, 2, -1, -3):
        close(cls.stack(iter([a, b]), axis).as_matrix(), np.stack(matrices, axis % 3))
    found = cls.where([True, False, True], a, b[:, :1])
    assert (type(found), found[:, ::2]) == (cls, a[:, ::2])
    close(found[:, 1].as_matrix(), matrices[1][:, 0])
    assert cls.where(True, a[0, 0], b[0, 0]) == cls.stack([a[0, 0]])[0] == a[0, 0]
    for call in (
        lambda: cls.stack([]),
        lambda: cls.stack([a, a[0]]),
        lambda: cls.stack([a], 3),
        lambda: cls.concatenate([a, a[:1]], 1),
        lambda: cls.where([True, False], a, b),
        lambda: cls.where([None, True, True], a, b),
    ):
        with pytest.raises(RotationError):
            call()


@every_class
@pytest.mark.parametrize("axis", [0, -1])
def test_cumulative_product(engine, cls, axis):
    a = cls.random((3, 11), rng=0)
    expected = np.moveaxis(a.as_matrix(), axis % 2, 0).copy()
    for i in range(1, len(expected)):
        expected[i] = expected[i - 1] @ expected[i]
    found = a.cumulative_product(axis)
    assert type(found) is cls
    close(found.as_matrix(), np.moveaxis(expected, 0, axis % 2), 1e-14)
    assert a[:0].cumulative_product(axis).shape == (0, 11)


def test_a_million_links_do_not_drift(engine):
    chain = AxisAngle([0.6, 0, 0.8], np.full(10**6, 2.0**-10)).to(Q).cumulative_product()
    assert np.abs(np.linalg.norm(chain.coordinates, axis=1) - 1).max() < 1e-15
    assert_close(chain[-1], AxisAngle([0.6, 0, 0.8], 10**6 / 1024), atol=1e-12)
    assert chain == chain.continuous()


def test_measures_in_degrees():
    a, b = EulerZYX(yaw=[30, 31], degrees=True), EulerZYX(yaw=29.5, degrees=True)
    close(a.magnitude(degrees=True), [30, 31], 1e-13)
    close(a.angle_to(b, degrees=True), [0.5, 1.5], 1e-13)
    assert a.approx_equal(b, 1, degrees=True).tolist() == [True, False]
    assert b.approx_equal(b * EulerZYX(yaw=5e-9), degrees=True)


def test_huge_symmetry_groups_are_refused_before_any_work():
    huge = symmetry.group("C100000")
    with pytest.raises(RotationError, match=r"limit is 10,000,000.*swing_twist"):
        symmetry.reduce(huge[1], huge, huge)
    with pytest.raises(RotationError, match=r"over 10,000,000 turns"):
        symmetry.group("D100000000000")
    assert symmetry.reduce(huge[7], huge)[1] == 100_000 - 7
