import pickle

import numpy as np
import pytest
from support.reference import MARGINS, close, mask_of

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    HalfTurnError,
    ModifiedRodrigues,
    ReflectionError,
    RotationError,
    RotationMatrix,
    UndefinedAxisError,
    UnitQuaternion,
)

AXIS = [-2, 3, 6]
SETS = [
    (EulerZYX, GimbalLockError, lambda m: EulerZYX(roll=0.4, pitch=np.pi / 2 - m, yaw=-1)),
    (EulerZYX, GimbalLockError, lambda m: EulerZYX(roll=0.4, pitch=m - np.pi / 2, yaw=-1)),
    (AxisAngle, UndefinedAxisError, lambda m: AxisAngle(AXIS, m)),
    (AxisAngle, HalfTurnError, lambda m: AxisAngle(AXIS, np.pi - m)),
    (Gibbs, HalfTurnError, lambda m: AxisAngle(AXIS, np.pi + m)),
]
DISTANCES = MARGINS[MARGINS != 1e-12]


@pytest.mark.parametrize(("cls", "kind", "near"), SETS)
class TestEachSet:
    def test_margin(self, run, cls, kind, near):
        close(run(lambda m: cls.singularity_margin(near(m)), MARGINS), MARGINS, 1e-15)

    @pytest.mark.parametrize("tol", [1e-12, 3e-7])
    def test_mask_marks_all_within_the_tolerance(self, engine, cls, kind, near, tol):
        a = near(DISTANCES).to(UnitQuaternion)
        mask = mask_of(kind, lambda: a.to(cls, tol=tol))
        assert mask.tolist() == (tol >= DISTANCES).tolist()
        close(a[~mask].to(cls, tol=tol).as_matrix(), a[~mask].as_matrix())

    def test_every_way_in_is_strict(self, cls, kind, near):
        a = near(1e-13).to(UnitQuaternion)
        for call in (
            lambda **o: a.to(cls, **o),
            lambda **o: cls.from_matrix(a.as_matrix(), **o),
            lambda **o: cls.from_rotvec(a.as_rotvec(), **o),
            lambda **o: cls.from_scipy(a.as_scipy(), **o),
            lambda **o: cls.from_euler(
                "zxy", a.as_euler("zxy", intrinsic=True), intrinsic=True, **o
            ),
        ):
            assert mask_of(kind, call).shape == ()
            close(call(strict=False).as_matrix(), a.as_matrix())


def test_to_own_class_returns_the_object():
    a = EulerZYX(pitch=90, degrees=True)
    assert a.to(EulerZYX) is a


@pytest.mark.parametrize("cls", [RotationMatrix, UnitQuaternion, ModifiedRodrigues])
def test_regular_classes_have_an_infinite_margin(cls):
    assert cls.singularity_margin(Gibbs.identity((2, 1))).tolist() == [[np.inf], [np.inf]]


def test_representatives(run):
    def as_class(cls):
        return lambda a: a.to(RotationMatrix).to(cls, strict=False).coordinates

    locked = EulerZYX(roll=20, pitch=[90, -90], yaw=50, degrees=True)
    close(np.degrees(run(as_class(EulerZYX), locked)), [[0, 90, 30], [0, -90, 70]], 1e-13)
    assert run(as_class(AxisAngle), Gibbs.identity(1)).tolist() == [[1, 0, 0, 0]]
    flips = AxisAngle([[-1, 0, 0], [0, -3, 4], [0, 0, -1], [1e-17, -1, 0]], np.pi)
    axes = [[1, 0, 0], [0, 0.6, -0.8], [0, 0, 1], [0, 1, 0]]
    close(run(as_class(AxisAngle), flips), np.column_stack([axes, [np.pi] * 4]))


def test_gibbs_has_no_half_turn():
    quarter = EulerZYX(yaw=90, degrees=True).to(Gibbs)
    for call in (
        lambda: AxisAngle(AXIS, np.pi).to(Gibbs, strict=False),
        lambda: AxisAngle(AXIS, np.pi).to(Gibbs, tol=0),
        lambda: quarter * quarter,
        lambda: quarter**2,
        lambda: quarter.propagate([0, 0, np.pi / 2], 1),
        lambda: Gibbs.between([1, 0, 0], [-1, 0, 0]),
    ):
        assert mask_of(HalfTurnError, call, "cannot hold")


def test_group_operations_are_not_strict():
    assert (EulerZYX(pitch=45, degrees=True) ** 2).pitch == np.pi / 2
    assert (AxisAngle(AXIS, np.pi / 2) * AxisAngle(AXIS, np.pi / 2)).angle == np.pi


def test_mixed_faults_share_one_mask_and_the_first_gives_the_type(engine):
    m = RotationMatrix.random((4, 5), rng=0).as_matrix()
    m[1, 2], m[2, 0], m[3, 3], m[3, 4, 0, 0] = np.eye(3), -np.eye(3), np.diag([1, -1, -1]), np.nan
    mask = mask_of(UndefinedAxisError, lambda: AxisAngle.from_matrix(m), r"4 of 20 .* \(1, 2\)")
    assert np.argwhere(mask).tolist() == [[1, 2], [2, 0], [3, 3], [3, 4]]
    assert AxisAngle.from_matrix(m[~mask]).shape == (16,)
    assert mask_of(ReflectionError, lambda: AxisAngle.from_matrix(m[2:]), "is -1").sum() == 3


def test_errors_pickle():
    with pytest.raises(HalfTurnError) as caught:
        EulerZYX(yaw=[0, np.pi]).to(Gibbs)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (HalfTurnError, str(caught.value))
    assert copy.mask.tolist() == [False, True]
    assert isinstance(copy, ValueError)


@pytest.mark.parametrize("tol", [-1, np.nan, "1e-3"])
def test_bad_tolerance(tol):
    with pytest.raises(RotationError, match="tol"):
        Gibbs.identity().to(EulerZYX, tol=tol)


def test_where_refuses_only_the_elements_that_it_chooses():
    identities = UnitQuaternion.identity(2)
    half_turn_first = UnitQuaternion.from_wxyz([[0, 1, 0, 0], [1, 0, 0, 0]])
    assert Gibbs.where([True, False], identities, half_turn_first) == Gibbs.identity(2)
    own = Gibbs([0.1, 0.2, 0.3])
    assert Gibbs.where([False, False], half_turn_first[0], own) == Gibbs([own.vector] * 2)
    choice = [[True, False], [False, True], [False, False]]
    mask = mask_of(
        HalfTurnError, lambda: Gibbs.where(choice, half_turn_first[::-1], half_turn_first)
    )
    assert mask.tolist() == [[False, False], [True, True], [True, False]]
