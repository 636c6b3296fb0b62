"""The twelve Euler classes, against SciPy, mpmath and matrices in extended precision."""

import copy
import itertools
import pickle

import attrs
import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.reference import ACCURACY, PI, close, error, euler_matrix, mask_of, wide

from rotations import Attitude, EulerZYX, GimbalLockError, UnitQuaternion as Q, euler
from rotations.testing import check_attitude

SEQUENCES = ["".join(s) for s in itertools.product("XYZ", repeat=3) if s[0] != s[1] != s[2]]
CLASSES = [getattr(euler, f"Euler{sequence}") for sequence in SEQUENCES]
each_class = pytest.mark.parametrize("cls", CLASSES)


def places(cls):
    """Where the angles of the three turns lie among the coordinates."""
    is_proper = cls.sequence[0] == cls.sequence[2]
    return [0, 1, 2] if is_proper else ["XYZ".index(letter) for letter in cls.sequence]


def locks(cls):
    return (0 * PI, PI) if cls.sequence[0] == cls.sequence[2] else (PI / 2, -PI / 2)


def from_turns(cls, angles):
    return cls.from_coordinates(np.asarray(angles, float)[..., np.argsort(places(cls))])


def test_the_module_has_twelve_classes_and_their_abstract_base():
    assert [cls.sequence for cls in CLASSES] == SEQUENCES
    assert sorted(euler.__all__) == ["EulerAngles", *(cls.__name__ for cls in CLASSES)]
    assert all(issubclass(cls, euler.EulerAngles) for cls in CLASSES)
    assert (euler.EulerZYX, EulerZYX.__module__) == (EulerZYX, "rotations.euler_zyx")
    for build in (lambda: euler.EulerAngles([0, 0, 0]), euler.EulerAngles.identity):
        with pytest.raises(TypeError, match="abstract"):
            build()


@each_class
def test_the_constructor_and_the_fields(cls):
    names = [field.name for field in attrs.fields(cls)]
    expected = ["precession", "nutation", "spin"] if places(cls) == [0, 1, 2] else list("xyz")
    if cls.sequence in ("XYZ", "ZYX"):
        expected = list("xyz") if cls.sequence == "XYZ" else ["roll", "pitch", "yaw"]
    assert names == expected
    a = cls(**dict(zip(names, [10, 20, [30, 400]], strict=True)), degrees=True)
    close(np.degrees(a.coordinates), [[10, 20, 30], [10, 20, 400]], 1e-13)
    assert np.array_equal(np.transpose([getattr(a, name) for name in names]), a.coordinates)
    close(
        a.as_matrix(), Rotation.from_euler(cls.sequence, a.coordinates[:, places(cls)]).as_matrix()
    )
    assert cls() == cls.identity() == eval(repr(cls()), vars(euler))
    assert pickle.loads(pickle.dumps(a)) == copy.deepcopy(a) == attrs.evolve(a) == a
    with pytest.raises(TypeError, match=f"Name the angles, as in {cls.__name__}.{names[0]}="):
        cls(0.1, 0.2, 0.3)


@each_class
def test_the_laws_hold(cls):
    check_attitude(cls, atol=ACCURACY)


@each_class
def test_angles_agree_with_scipy_and_survive_gimbal_lock(cls, run, rng):
    truth = Rotation.random(30, random_state=3)
    found = run(lambda m: cls.from_matrix(m, strict=False).coordinates, truth.as_matrix())
    close(found[:, places(cls)], truth.as_euler(cls.sequence), 1e-13)

    margins = np.repeat([0, *10.0 ** np.arange(-16, -1)], 2)
    for lock, side in zip(locks(cls), (1, -1), strict=True):
        angles = wide(rng.uniform(-np.pi, np.pi, (len(margins), 3)))
        angles[:, 1] = lock + side * wide(margins)
        exact = euler_matrix(cls.sequence.lower(), angles)
        matrices = exact.astype(float)
        found = run(lambda m: cls.from_matrix(m, strict=False).coordinates, matrices)
        assert error(euler_matrix(cls.sequence.lower(), found[:, places(cls)]), exact) < ACCURACY
        assert error(run(lambda c: cls.from_coordinates(c).as_matrix(), found), exact) < ACCURACY


@each_class
def test_gimbal_lock_is_refused_or_has_no_last_turn(cls):
    for lock in locks(cls):
        near = from_turns(cls, [[0.4, float(lock) + margin, -1.1] for margin in (0, 1e-13, 1e-11)])
        q = near.to(Q)
        assert mask_of(GimbalLockError, lambda q=q: q.to(cls)).tolist() == [True, True, False]
        assert mask_of(GimbalLockError, lambda a=near: a.rate([1, 2, 3])).tolist() == [1, 1, 0]
        found = q.to(cls, strict=False).coordinates[:, places(cls)]
        assert np.array_equal(found, q.as_euler(cls.sequence, intrinsic=True, strict=False))
        assert found[0, 2] == 0


def exact_angular_velocity(cls, angles, rates):
    def matrix(t):
        product = mpmath.eye(3)
        for letter, angle, rate in zip(cls.sequence, angles, rates, strict=True):
            i, j = ("XYZ".index(letter) + 1) % 3, ("XYZ".index(letter) + 2) % 3
            turn, value = mpmath.eye(3), mpmath.mpf(angle) + t * mpmath.mpf(rate)
            turn[i, i] = turn[j, j] = mpmath.cos(value)
            turn[j, i], turn[i, j] = mpmath.sin(value), -mpmath.sin(value)
            product *= turn
        return product

    h = mpmath.mpf("1e-14")
    skew = matrix(0).T * (matrix(h) - matrix(-h)) / (2 * h)
    return [float(skew[2, 1]), float(skew[0, 2]), float(skew[1, 0])]


@each_class
def test_rates_agree_with_finite_differences(cls, run, rng):
    angles, rates = rng.uniform(-3, 3, (2, 8, 3))
    margins = np.array([1, 0.5, -0.7, 1e-2, -1e-4, 1e-6, 1e-8, 1e-10])
    angles[:, 1] = np.tile(locks(cls), 4).astype(float) + margins
    omega = np.array([exact_angular_velocity(cls, *row) for row in zip(angles, rates, strict=True)])
    a, own_rates = from_turns(cls, angles), rates[:, np.argsort(places(cls))]
    close(run(cls.angular_velocity, a, own_rates), omega)
    # The rounding of omega is divided by the distance from the lock.
    assert (ACCURACY / np.abs(margins) > np.abs(run(cls.rate, a, omega) - own_rates).T).all()


@each_class
def test_continuous_follows_a_path_through_gimbal_lock(cls):
    t = np.arange(-20, 41)[:, None] / 20
    turns = np.array([1, float(locks(cls)[0]), -0.5]) + t * [3, 1, -2]
    principal = from_turns(cls, turns).to(Q).to(cls, strict=False)
    series = cls.concatenate([from_turns(cls, turns[0]), principal[1:]])
    close(series.continuous().coordinates[:, places(cls)], turns, 1e-12)
    assert cls.stack([series] * 2).continuous(axis=1)[1] == series.continuous()


@each_class
@pytest.mark.parametrize("steps", [[10, 0], [0, 10], [10, 5], [10, -5]])
def test_continuous_keeps_angles_at_the_lock_that_do_not_jump(cls, steps):
    for lock in locks(cls):
        first, last = np.radians(np.outer(steps, [0, 1, 2, 1]))
        series = from_turns(cls, np.transpose([first, np.full(4, float(lock)), last]))
        assert series.continuous() == series


@pytest.mark.parametrize("parent", [euler.EulerZXY, euler.EulerZXZ])
def test_a_user_can_subclass_them(parent):
    class Joint(parent):
        @staticmethod
        def validate_coordinates(coordinates):
            return (coordinates + np.pi) % (2 * np.pi) - np.pi

    check_attitude(Joint)
    name = attrs.fields(parent)[0].name
    close(getattr(Joint(**{name: 7.0}), name), 7 - 2 * np.pi)
    assert type(Joint.identity(3).continuous() * EulerZYX()) is Joint
    assert isinstance(Joint(), Attitude)


@each_class
@pytest.mark.tensors
def test_gradients_are_the_rates(cls, framework):
    a, omega = from_turns(cls, [0.4, 0.9, -1.1]), np.array([0.3, -0.5, 0.7])

    def angles_after(t):
        return (a.to(Q) * Q.from_rotvec(t * framework.array(omega))).to(cls).coordinates

    close(
        framework.numpy(framework.jacrev(angles_after)(framework.array(0.0))), a.rate(omega), 1e-14
    )
    own = cls.from_coordinates(framework.array([a.coordinates] * 2))
    close(framework.numpy(own.angular_velocity(own.rate(omega))), [omega] * 2, 1e-14)
    close(framework.numpy(own.continuous().as_matrix()), [a.as_matrix()] * 2)


def test_the_other_eleven_load_on_first_use(python):
    script = """
import sys, rotations
print("rotations.euler" in sys.modules, rotations.euler.EulerZXZ())
"""
    assert python("-c", script).stdout == "False EulerZXZ(precession=0.0, nutation=0.0, spin=0.0)\n"


@pytest.mark.parametrize(
    ("cls", "angles", "words"),
    [
        (EulerZYX, {"pitch": 90}, "pitch +-90"),
        (euler.EulerZXY, {"x": 90}, "x +-90"),
        (euler.EulerXZY, {"z": -90}, "z +-90"),
        (euler.EulerZXZ, {}, "nutation 0 or 180"),
    ],
)
def test_gimbal_lock_names_the_middle_angle(cls, angles, words):
    with pytest.raises(GimbalLockError) as caught:
        cls.from_matrix(cls(**angles, degrees=True).as_matrix())
    assert f"({words} degrees)" in str(caught.value)


def test_a_jump_at_gimbal_lock_is_taken_out_of_the_first_turn():
    # At a pitch of 90° only yaw - roll is known. Here it is 0.25.
    series = EulerZYX.from_rpy([[0.1, 1.5, 0.3], [2, np.pi / 2, 2.25]]).continuous()
    close(series.as_rpy()[1], [0.05, np.pi / 2, 0.3])
