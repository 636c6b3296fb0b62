"""Attitudes among Python's tools: attrs, dataclasses, help, format, pickles and wrong calls."""

import copy
import dataclasses
import importlib.metadata
import inspect
import pickle

import attrs
import numpy as np
import pytest
import scipy
from support.formula_classes import Rotvec, subclass
from support.reference import CLASSES
from support.tagged_classes import InFrame, InSlot

import rotations
from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    ModifiedRodrigues,
    RotationError,
    RotationMatrix,
    UnitQuaternion as Q,
)
from rotations.testing import check_attitude


@pytest.mark.parametrize("cls", [*CLASSES, Rotvec])
def test_attrs_sees_every_classes_data(cls):
    a, b = cls.random(2, rng=0)
    assert attrs.evolve(a) == a
    assert attrs.evolve(a, **attrs.asdict(b)) == b


def test_the_fields_of_the_vector_classes():
    assert attrs.asdict(ModifiedRodrigues([0.1, 0, 0]))["vector"].tolist() == [0.1, 0, 0]
    assert list(attrs.asdict(Rotvec([0.1, 0, 0]))) == ["coordinates"]


@pytest.mark.parametrize("parent", [Rotvec, EulerZYX])
@pytest.mark.parametrize("options", [{}, {"frozen": True}, {"init": False}, {"slots": True}])
def test_a_dataclass_is_refused(parent, options):
    with pytest.raises(TypeError, match="only its coordinates"):
        dataclasses.dataclass(**options)(type("Mine", (parent,), {}))
    holder = dataclasses.make_dataclass("Holder", ["attitude"])(parent.identity())
    assert dataclasses.asdict(holder) == {"attitude": parent.identity()}


def test_a_subclass_of_the_quaternion_keeps_the_sign_by_its_coordinates():
    mine, flipped = type("Mine", (Q,), {}), -Q.identity()
    assert (flipped.to(mine).w, mine.from_wxyz(flipped.as_wxyz()).w) == (1, -1)


def test_check_attitude_tries_the_constructor_and_names_the_hard_attitude():
    def always(self, coordinates):
        raise RuntimeError

    def with_other_arguments(self, a, b):
        raise RuntimeError

    for constructor in (always, with_other_arguments):
        with pytest.raises(AssertionError, match="constructor"):
            check_attitude(type("Mine", (Rotvec,), {"__init__": constructor}))

    def textbook(m):
        first, last = (
            np.arctan2(m[..., 0, 2], -m[..., 1, 2]),
            np.arctan2(m[..., 2, 0], m[..., 2, 1]),
        )
        return np.stack([first, np.arccos(np.clip(m[..., 2, 2], -1, 1)), last], axis=-1)

    zxz = subclass(
        Attitude,
        lambda f: f,
        coordinate_shape=(3,),
        coordinates_to_matrix=lambda c: Q.from_euler("zxz", c, intrinsic=True).as_matrix(),
        matrix_to_coordinates=textbook,
    )
    with pytest.raises(AssertionError, match=r"a turn by .*gimbal lock of zxz.*Singularity"):
        check_attitude(zxz)


def test_a_wrong_call_names_the_right_one():
    a = Q.identity(3)
    for call, advice in (
        (lambda: Q([1, 0, 0, 0]), "from_wxyz"),
        (lambda: EulerZYX(0.1, 0.2, 0.3), "roll=r"),
        (lambda: a @ a, r"a \* b"),
        (lambda: a @ np.ones(3), "apply"),
        (lambda: a / a, r"b\.inv\(\)"),
        (lambda: a - a, "angle_to"),
        (lambda: sum(a), "mean"),
        (lambda: 0.5 * a, r"a \*\* t"),
        (lambda: np.mean(a), r"a\.mean"),
    ):
        with pytest.raises(TypeError, match=advice):
            call()
    pose = type("Pose", (), {"__rmatmul__": lambda self, other: "its turn"})()
    assert a @ pose == "its turn"


def test_a_signature_shows_the_short_name_of_a_type():
    assert "w: 'ArrayLike'" in str(inspect.signature(Q))


def test_format():
    a = EulerZYX(roll=0.1, yaw=-2 / 3)
    assert f"{a:.3f}" == "EulerZYX(roll=0.100, pitch=0.000, yaw=-0.667)"
    assert f"{a}" == str(a) == repr(a)
    assert (
        f"{AxisAngle([0, 0, 1], [1, 2]):.1f}"
        == "AxisAngle(axis=[[0.0, 0.0, 1.0], [0.0, 0.0, 1.0]], angle=[1.0, 2.0])"
    )
    assert f"{Rotvec([1, 2, 3]):.0e}" == "Mine(coordinates=[1e+00, 2e+00, 3e+00])"
    assert len(f"{Q.identity(10**4):.2f}") < 300


def test_the_version_is_the_distributions():
    assert rotations.__version__ == importlib.metadata.version("attitude-rotations")


def test_every_message_prints_on_any_terminal():
    """Strings outside docstrings are ASCII, so no code page can refuse one."""
    import ast
    from pathlib import Path

    for path in Path(rotations.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        assert [t for t in texts if isinstance(t, str) and not t.isascii()] == [], path
    with pytest.raises(RotationError) as caught:
        RotationMatrix(2 * np.eye(3))
    assert str(caught.value).encode("cp1252")


def test_an_old_scipy_is_named(monkeypatch):
    monkeypatch.setattr(scipy, "__version__", "1.16.2")
    with pytest.raises(ImportError, match=r"SciPy 1\.17"):
        Q.random((2, 3)).as_scipy()
    assert len(Q.random((2, 3)).reshape(-1).as_scipy()) == 6


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))]
)
def test_copies_keep_what_a_subclass_has_stored(clone):
    names = np.array(["north", None])
    for a in (InFrame([[0, 0, 1]] * 2, names), InSlot([-1, 0, 0, 0], names)):
        getattr(a, "cannot_be_pickled", None)
        twin = clone(a)
        assert (twin, twin.frame.tolist()) == (a, ["north", None])


@pytest.mark.parametrize("cls", [InFrame, InSlot])
def test_check_attitude_says_that_results_lose_an_attribute(cls):
    with pytest.raises(AssertionError, match=r"also stores (frame|an attribute),.*lose.*beside"):
        check_attitude(cls)


def test_a_name_of_another_class_says_how_to_get_there():
    for a, name, advice in (
        (Q.identity(), "yaw", r"to\(EulerZYX\)\.yaw"),
        (Rotvec([0, 0, 1]), "as_rpy", r"to\(EulerZYX\)"),
        (EulerZYX(), "as_xyzw", r"to\(UnitQuaternion\)"),
        (EulerZYX(), "jaw", r"has no attribute 'jaw'$"),
    ):
        with pytest.raises(AttributeError, match=advice):
            getattr(a, name)


def test_the_advice_hides_no_attribute_and_no_error_of_a_subclass():
    class Fallback:
        def __getattr__(self, name):
            return name.upper()

    assert type("Mine", (Q, Fallback), {}).identity().yaw == "YAW"
    with pytest.raises(AttributeError, match="'typo'"):
        type("Mine", (Q,), {"yaw": property(lambda a: a.typo)}).identity().yaw  # noqa: B018
