import gc
import pickle
import weakref

import attrs
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Guarded, Passive, TwoColumns
from support.formula_classes import subclass
from support.reference import ACCURACY, CLASSES, close, mask_of

from rotations import (
    Attitude,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    HalfTurnError,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationMatrix,
    Singularity,
    Trajectory,
    UnitQuaternion,
    formula,
    kinematics,
    so3,
    tracking,
)
from rotations._support import tensors
from rotations.testing import check_attitude


@pytest.mark.parametrize("cls", [*CLASSES, TwoColumns, Passive, Guarded])
def test_classes_keep_the_laws(engine, cls):
    check_attitude(cls, atol=ACCURACY)


@pytest.mark.parametrize("parent", [*CLASSES, TwoColumns, Passive])
def test_a_subclass_gets_its_own_type_and_right_values_back(parent):
    cls = type("Mine", (parent,), {})
    a, m = cls.random(3, rng=0), RotationMatrix.random(3, rng=0)

    def results(cls, a):
        return [
            a,
            a * m,
            a.inv(),
            a**0.5,
            a[0],
            a.reshape(3, 1),
            a.slerp(m[0], 0.5),
            a.mean(),
            m.to(cls),
            *a.swing_twist([0, 0, 1]),
            a.propagate([1, 2, 3], 0.1),
            cls.identity(),
            cls.from_matrix(m.matrix),
            cls.from_rotvec([1, 0, 0]),
            cls.from_coordinates(a.coordinates),
            cls.from_euler("zxz", [1, 1, 1], intrinsic=True),
            cls.from_scipy(m.as_scipy()),
            cls.between([1, 0, 0], [0, 1, 0]),
            cls.concatenate([m, a]),
            tracking.attitude_error(a, m[0], "desired"),
            Trajectory([0, 1, 2], a).at(0.5, "spline"),
            kinematics.integrate(a[0], np.ones((3, 3)), [0, 0.1, 0.2]).attitudes,
        ]

    for found, expected in zip(results(cls, a), results(RotationMatrix, m), strict=True):
        assert type(found) is cls
        close(found.as_matrix(), expected.matrix)


def test_constructors_of_concrete_classes_give_the_subclass():
    quaternion, euler, matrix = (
        type("Mine", (c,), {}) for c in (UnitQuaternion, EulerZYX, RotationMatrix)
    )
    q = quaternion(1, 0, 0, 0)
    built = [f([1, 0, 0, 0]) for f in (q.from_wxyz, q.from_xyzw, q.nearest)]
    assert {type(x) for x in (*built, -q, q.conjugate(), q.canonical(), q[None].continuous())} == {
        quaternion
    }
    assert type(euler.from_rpy([0, 0, 0])) is euler
    assert type(matrix.nearest(np.eye(3))) is matrix
    assert type(q.to(UnitQuaternion)) is UnitQuaternion


@pytest.mark.parametrize("decorate", [attrs.frozen, attrs.define])
@pytest.mark.parametrize("parent", [TwoColumns, EulerZYX])
def test_an_attrs_decorator_changes_nothing(decorate, parent):
    cls = decorate(type("Mine", (parent,), {}))
    check_attitude(cls)
    a, b = cls.random(2, rng=0)
    assert eval(repr(a), {"Mine": cls}) == a != b
    assert len({a, b}) == 2
    with pytest.raises(TypeError, match="only its coordinates"):
        decorate(type("Tagged", (parent,), {"__annotations__": {"frame": str}}))


def test_overridden_maps_take_no_shortcut():
    a = Passive(0.6, 0.8, 0, 0)
    close(a.to(UnitQuaternion).coordinates, [0.6, -0.8, 0, 0])
    close((UnitQuaternion.identity() * a).coordinates, [0.6, -0.8, 0, 0])
    assert pickle.loads(pickle.dumps(a)) == eval(repr(a)) == a


@pytest.mark.parametrize("cls", [TwoColumns, Passive])
def test_a_missing_rate_hook_is_named(cls):
    a = cls.identity()
    for call in (
        a.rate_matrix,
        lambda: a.rate([1, 0, 0]),
        lambda: a.angular_velocity(a.coordinates),
        lambda: kinematics.integrate_coordinates(a, np.ones((2, 3)), [0, 1]),
    ):
        with pytest.raises(NotImplementedError, match="coordinates_to_rate_matrix"):
            call()


def test_a_users_singularity_and_bad_input_share_a_mask_across_blocks():
    m = np.tile(np.eye(3), (20_000, 1, 1))
    m[[9000, 19_999]], m[15_000] = EulerZYX(pitch=-np.pi / 2).as_matrix(), np.nan
    mask = mask_of(GimbalLockError, lambda: Guarded.from_matrix(m), "nose up.* 3 of 20000")
    assert np.flatnonzero(mask).tolist() == [9000, 15_000, 19_999]
    assert Guarded.from_matrix(m[9000], strict=False).shape == ()


def test_coordinates_that_give_no_rotation_are_refused():
    c = np.array([np.eye(3)[:, :2], np.zeros((3, 2)), np.full((3, 2), np.nan)])
    assert mask_of(InvalidAttitudeError, lambda: TwoColumns(c), "no rotation").tolist() == [
        False,
        True,
        True,
    ]


def test_the_validation_hook_of_a_concrete_subclass_runs():
    class Level(EulerZYX):
        @staticmethod
        def validate_coordinates(c):
            if c[..., 0].any():
                raise InvalidAttitudeError("Roll must be zero.")
            return c

    assert Level(yaw=1).yaw == 1
    for call in (
        lambda: Level(roll=1),
        lambda: Level.from_rpy([1, 0, 0]),
        lambda: Level.from_coordinates([1, 0, 0]),
    ):
        with pytest.raises(InvalidAttitudeError, match="Roll"):
            call()


def snapping_log(m):
    rotvec = so3.log(m)
    return rotvec * (np.linalg.norm(rotvec, axis=-1, keepdims=True) > 1e-7)


@pytest.mark.parametrize(
    ("parent", "members", "law"),
    [
        (
            TwoColumns,
            {"matrix_to_coordinates": lambda m: m.swapaxes(-1, -2)[..., :2]},
            "round trip",
        ),
        (TwoColumns, {"matrix_to_coordinates": lambda m: m[:, :, :2]}, "shape"),
        (
            TwoColumns,
            {"coordinates_to_matrix": lambda c: 1.0001 * TwoColumns.coordinates_to_matrix(c)},
            "round trip",
        ),
        (
            TwoColumns,
            {"coordinates_to_rate_matrix": lambda c: np.ones((*c.shape[:-2], 6, 3))},
            "rate",
        ),
        (
            Gibbs,
            {"coordinates_to_rate_matrix": lambda c: 2 * Gibbs.coordinates_to_rate_matrix(c)},
            "rate",
        ),
        (
            Attitude,
            {
                "coordinates_to_matrix": so3.exp,
                "matrix_to_coordinates": snapping_log,
                "coordinate_shape": (3,),
            },
            "hard case",
        ),
    ],
)
def test_check_attitude_names_the_broken_law_and_the_input(parent, members, law):
    members = {k: staticmethod(v) if callable(v) else v for k, v in members.items()}
    with pytest.raises(AssertionError, match=rf'Broken breaks the law "[^"]*{law}.*input.*\[\['):
        check_attitude(type("Broken", (parent,), members))


def test_check_attitude_accepts_a_class_on_scipy():
    class Rotvec(Attitude):
        coordinate_shape = (3,)

        @staticmethod
        def coordinates_to_matrix(c):
            return Rotation.from_rotvec(c.reshape(-1, 3).copy()).as_matrix().reshape(*c.shape, 3)

        @staticmethod
        def matrix_to_coordinates(m):
            return so3.log(m)

    check_attitude(Rotvec)
    close(Rotvec([0, 0, 1]).to(EulerZYX).yaw, 1.0)


def test_a_plain_hook_cannot_write_to_its_argument_or_change_an_old_result():
    reused, is_writable = np.empty((2, 3, 2)), []

    def into_buffer(matrix):
        is_writable.append(matrix.flags.writeable)
        reused[...] = matrix[..., :2]
        return reused

    cls = subclass(TwoColumns, lambda f: f, matrix_to_coordinates=into_buffer)
    first = cls.identity(2)
    cls.random(2, rng=0)
    close(first.coordinates, [np.eye(3)[:, :2]] * 2)
    assert is_writable == [False, False]


def test_plain_hooks_refuse_what_they_cannot_hold_even_if_not_strict():
    margin = Gibbs.singularities[0].margin
    half_turn = Singularity(
        error=HalfTurnError, description="x", margin=margin, representable=False
    )
    cls = type("Mine", (TwoColumns,), {"singularities": (half_turn,)})
    mask = mask_of(HalfTurnError, lambda: EulerZYX(yaw=[np.pi, 3]).to(cls, strict=False))
    assert mask.tolist() == [True, False]


@pytest.mark.parametrize("kind", ["plain hooks", "formulas", "no hook", "validation"])
@pytest.mark.slow
def test_a_dropped_class_is_freed(engine, kind, monkeypatch):
    monkeypatch.setattr(tensors, "_loaded", [])  # A table of pytrees would keep every class.
    shared = {"coordinates_to_matrix": so3.exp, "matrix_to_coordinates": so3.log}
    shared = {name: formula(hook) if kind == "formulas" else hook for name, hook in shared.items()}

    def used_once():
        members = {"coordinate_shape": (3,), **{n: staticmethod(h) for n, h in shared.items()}}
        if kind in ("no hook", "validation"):
            members = {"validate_coordinates": staticmethod(np.copy)} if kind != "no hook" else {}
        cls = type("Mine", (Attitude if "coordinate_shape" in members else Gibbs,), members)
        for a in (cls([0, 0, 0.5]), cls.random(20, rng=0)):
            (UnitQuaternion.identity() * a).to(cls).as_euler("yzx", intrinsic=False)
            (a * EulerZYX()).angle_to(cls.identity())
        return weakref.ref(cls)

    references = [used_once() for _ in range(2)]
    gc.collect()
    assert [reference() for reference in references] == [None, None]


class OnlyMessageError(HalfTurnError):
    def __init__(self, message):
        super().__init__(f"Mine: {message}")


class WithCodeError(HalfTurnError):
    def __init__(self, message, code):
        super().__init__(message)
        self.code = code


@pytest.mark.parametrize("error", [OnlyMessageError, WithCodeError])
@pytest.mark.parametrize("decorate", [formula, lambda margin: margin])
def test_an_error_class_may_have_its_own_constructor(error, decorate):
    margin = decorate(lambda m: np.pi - np.linalg.norm(so3.log(m), axis=-1))

    class Mine(ModifiedRodrigues):
        singularities = (Singularity(error=error, description="the end", margin=margin),)

    prefix = "^Mine: " if error is OnlyMessageError else "^"
    turns = EulerZYX(yaw=[0, np.pi, np.pi])
    mask = mask_of(error, lambda: turns.to(Mine), f"{prefix}The attitude is .* from the end")
    assert mask.tolist() == [False, True, True]
    with pytest.raises(error, match=f"{prefix}In the step") as caught:
        kinematics.integrate_coordinates(Mine.identity(), lambda t: [0, 0, 1], np.arange(40) / 10)
    assert (caught.value.time, caught.value.mask.shape) == (3.1, (40,))
    with pytest.raises(error, match="build refuses 2 of the 3"):
        Trajectory.from_log([0, 1, 2], turns.as_matrix(), Mine.from_matrix)
