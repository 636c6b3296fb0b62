import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation, Slerp
from support.reference import (
    ACCURACY,
    CLASSES,
    MARGINS,
    PI,
    axis_angle_matrix,
    close,
    error,
    mask_of,
    matrix_of,
)

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    RotationError,
    RotationMatrix,
    UnitQuaternion,
    UnobservableError,
)
from rotations.testing import assert_close

each_class = pytest.mark.parametrize("cls", CLASSES)


@each_class
@pytest.mark.parametrize("other", CLASSES)
def test_product_is_the_matrix_product_in_the_left_class(engine, cls, other):
    a, b = cls.random((5, 1), rng=0), other.random(7, rng=1)
    for left, right in ((a, b), (a[0, 0], b[0])):
        assert type(left * right) is cls
        assert error(matrix_of(left * right), matrix_of(left) @ matrix_of(right)) < ACCURACY


@each_class
def test_operations_agree_with_scipy(run, rng, cls):
    r, s = Rotation.random(20, rng=0), Rotation.random(20, rng=1)
    a, b, v = cls.from_scipy(r), UnitQuaternion.from_scipy(s), rng.normal(size=(20, 3))
    close(run(lambda a: a.inv().as_matrix(), a), r.inv().as_matrix())
    power = Rotation.from_rotvec(-1.7 * r.as_rotvec())  # SciPy 1.15 rounds an exponent to float32.
    close(run(lambda a: (a**-1.7).as_matrix(), a), power.as_matrix())
    close(run(cls.apply, a, v), r.apply(v))
    close(run(lambda a, v: a.apply(v, inverse=True), a, v), r.apply(v, inverse=True))
    close(run(cls.magnitude, a), r.magnitude())
    close(run(cls.angle_to, a, b), (r.inv() * s).magnitude())
    close(run(cls.normalized_distance, a), (3 - np.trace(r.as_matrix(), axis1=1, axis2=2)) / 4)
    close(run(lambda a: (a * a.inv()).magnitude(), a), np.zeros(20))


@pytest.mark.parametrize("inverse", [False, True])
def test_one_attitude_on_many_vectors(engine, rng, inverse):
    r, v = Rotation.random(rng=0), rng.normal(size=(6, 5, 3))
    found = EulerZYX.from_scipy(r).apply(v, inverse)
    close(found, r.apply(v.reshape(-1, 3), inverse).reshape(v.shape))


def test_quaternion_signs():
    i, j, k = UnitQuaternion.from_wxyz(np.eye(4)[1:])
    assert (i * j, j * i, i * i) == (k, -k, -UnitQuaternion.identity())
    assert i.conjugate() == i.inv() == -i
    assert (-j).canonical() == j
    far = EulerZYX(yaw=5)
    assert i * far == i * far.to(UnitQuaternion)


def test_approx_equal_is_per_element_and_across_classes():
    a = AxisAngle([0, 0, 1], [0, 5e-9, 2e-8])
    assert a.approx_equal(Gibbs.identity()).tolist() == [True, True, False]
    assert a.approx_equal(Gibbs.identity(), atol=1e-7).all()


@pytest.mark.slow
def test_a_million_products_stay_on_the_group():
    step = UnitQuaternion.random(rng=0)
    q, m, matrix_step = step, step.to(RotationMatrix), step.to(RotationMatrix)
    for _ in range(10**6):
        q, m = q * step, m * matrix_step
    assert abs(np.linalg.norm(q.coordinates) - 1) < 1e-14
    close(m.matrix.T @ m.matrix, np.eye(3), 1e-14)
    assert_close(q, m, atol=1e-9)


@pytest.mark.parametrize("cls", [UnitQuaternion, RotationMatrix])
def test_batched_chains_stay_on_the_group(engine, cls):
    a = step = cls.random(16, rng=0)
    for _ in range(5000):
        a = a * step
    c = a.coordinates.reshape(16, cls.coordinate_shape[0], -1)
    assert error(c.swapaxes(1, 2) @ c, np.eye(c.shape[-1])) < 1e-14


def test_random_is_uniform_and_seeded():
    a = UnitQuaternion.random(20_000, rng=0)
    assert stats.kstest(a.magnitude(), lambda t: (t - np.sin(t)) / np.pi).pvalue > 0.01
    assert stats.kstest(a.apply([1, 0, 0])[:, 2], "uniform", (-1, 2)).pvalue > 0.01
    assert a == UnitQuaternion.random(20_000, np.random.default_rng(0))


@each_class
def test_slerp_agrees_with_scipy(engine, cls):
    ends, t = Rotation.random(2, rng=0), np.linspace(0, 1, 21)
    a, b = cls.from_scipy(ends)
    assert type(a.slerp(b, t)) is cls
    close(a.slerp(b, t).as_matrix(), Slerp([0, 1], ends)(t).as_matrix())


def test_slerp_edge_cases(run):
    q, t = UnitQuaternion.random(rng=0), np.array([-2, 0, 0.3, 1, 3.5])
    for end in (q, -q):
        close(run(lambda t, end=end: q.slerp(end, t).as_wxyz(), t), np.tile(q.as_wxyz(), (5, 1)))
    start, end = EulerZYX(yaw=3.0), EulerZYX(yaw=-3.0)
    expected = axis_angle_matrix([0, 0, 1], 3 + t * (2 * PI - 6))
    assert error(run(lambda t: start.slerp(end, t).as_matrix(), t), expected) < ACCURACY


@each_class
def test_mean_agrees_with_scipy(rng, cls):
    a, w = cls.random((4, 30), rng) ** 0.4, rng.uniform(size=(4, 30))
    assert type(a.mean()) is cls
    close(a.mean().as_matrix(), a.reshape(-1).as_scipy().mean().as_matrix())
    close(a.mean(w).as_matrix(), a.reshape(-1).as_scipy().mean(w.ravel()).as_matrix())
    close(
        a.mean(w, axis=-1).as_matrix(), [a[i].as_scipy().mean(w[i]).as_matrix() for i in range(4)]
    )
    close(a.mean(w[:, 0], axis=0)[3].as_matrix(), a[:, 3].as_scipy().mean(w[:, 0]).as_matrix())
    close(a[0, 0].mean().as_matrix(), a[0, 0].as_matrix())


def test_many_means_at_once(engine, rng):
    a = UnitQuaternion.random((20, 1), rng) * UnitQuaternion.random((20, 5), rng) ** 0.4
    close(a.mean(axis=1).as_matrix(), [row.as_scipy().mean().as_matrix() for row in a])
    balanced = a[0, 0] * UnitQuaternion.from_wxyz(np.eye(4))
    assert mask_of(RotationError, balanced.mean, "not unique")


def test_mean_at_extreme_sizes():
    close(EulerZYX(yaw=[1e-100, 3e-100]).mean([1e308, 1e308]).yaw / 1e-100, 2)


def test_mean_refuses_what_has_no_answer():
    a = EulerZYX(roll=0.3, yaw=[[0, 1], [0.2, 0.2 + np.pi]])
    assert mask_of(RotationError, lambda: a.mean(axis=1), "not unique").tolist() == [False, True]
    assert mask_of(RotationError, lambda: a.mean([0, 0]), "zero")
    assert mask_of(InvalidAttitudeError, lambda: a.mean([1, -1]), "negative").tolist() == [
        False,
        True,
    ]
    for call, words in (
        (a[:0].mean, "no attitude"),
        (lambda: a.mean(axis=2), "axes"),
        (lambda: a.mean([1, 2, 3]), "broadcast"),
        (lambda: a.mean([1, np.nan]), "NaN"),
    ):
        with pytest.raises(RotationError, match=words):
            call()


def test_continuous(engine, rng):
    smooth = UnitQuaternion.identity().propagate([0, 1, 2], np.linspace(0, 20, 100))
    signs = rng.choice([-1, 1], (2, 100, 1))
    flipped = UnitQuaternion.from_wxyz(signs * smooth.coordinates)
    assert np.array_equal(
        flipped.continuous(axis=-1).coordinates, signs[:, :1] * smooth.coordinates
    )
    assert flipped[0].continuous() == flipped.continuous(axis=1)[0]


@each_class
def test_swing_twist(engine, rng, cls):
    a, axis = cls.random(30, rng), rng.normal(size=(30, 3))
    swing, twist = a.swing_twist(axis)
    assert type(swing) is type(twist) is cls
    close(swing.as_matrix() @ twist.as_matrix(), a.as_matrix())
    close(twist.apply(axis), axis)
    close((swing.as_rotvec() * axis).sum(axis=1), np.zeros(30), 1e-14)


def test_swing_twist_near_a_half_turn_swing(run):
    a = AxisAngle([1, 0, 0], np.pi - MARGINS) * EulerZYX(yaw=1)

    def rejoined(a):
        swing, twist = a.swing_twist([0, 0, 1])
        return (swing * twist).as_matrix()

    close(run(rejoined, a), a.as_matrix())
    assert a[0].swing_twist([0, 0, 1])[1].angle == 0


@pytest.mark.parametrize("opposite", [False, True])
def test_between_is_right_to_rounding(run, rng, opposite):
    offsets = np.repeat([*MARGINS, 1.0], 10)
    source = rng.normal(size=(len(offsets), 3))
    source[:3] = np.eye(3)
    source /= np.linalg.norm(source, axis=1, keepdims=True)
    turn = axis_angle_matrix(np.cross(source, rng.normal(size=source.shape)), offsets)
    target = (turn @ source[..., None])[..., 0].astype(float) * (-1 if opposite else 1)
    found = run(lambda s, t: RotationMatrix.between(s, t).matrix, 3e-200 * source, 7 * target)
    close((found @ source[..., None])[..., 0], target)
    close(Rotation.from_matrix(found).magnitude(), np.pi - offsets if opposite else offsets)


def test_between_refuses_a_zero_vector():
    mask = mask_of(UnobservableError, lambda: EulerZYX.between([[1, 0, 0], [0, 0, 0]], [0, 1, 0]))
    assert mask.tolist() == [False, True]


def test_a_tolerance_may_be_an_array_of_no_axes():
    assert EulerZYX().approx_equal(EulerZYX(yaw=1e-4), np.array(1e-3))


@pytest.mark.parametrize("degrees", [False, True])
def test_approx_equal_includes_its_tolerance(degrees):
    a, half_turn = UnitQuaternion.identity(), UnitQuaternion(0, 1, 0, 0)
    assert a.approx_equal(a, atol=0, degrees=degrees)
    assert a.approx_equal(half_turn, atol=180 if degrees else np.pi, degrees=degrees)
    assert a.approx_equal(UnitQuaternion(1, 5e-9, 0, 0), degrees=degrees)  # exactly 1e-8 rad
    assert not a.approx_equal(UnitQuaternion(1, 5.1e-9, 0, 0), degrees=degrees)
