"""Attitudes and poses in settings files."""

import copy
import json
import math
import re
import sys

import numpy as np
import pytest
import tomli
import tomli_w
import yaml
from hypothesis import given, settings, strategies as st
from support.array_classes import Passive
from support.reference import CLASSES, close, mask_of

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    HalfTurnError,
    InvalidAttitudeError,
    Pose,
    ReflectionError,
    RotationMatrix,
    UnitQuaternion as Q,
    euler,
)
from rotations.testing import assert_close


class Bracket(EulerZYX):
    pass


class InTurns(Gibbs):
    def __init__(self, turns):
        super().__init__([0, 0, math.tan(math.pi * turns)])


EULER = [getattr(euler, name) for name in euler.__all__ if name not in ("EulerAngles", "EulerZYX")]
FILES = {
    "json": (json.dumps, json.loads),
    "yaml": (yaml.safe_dump, yaml.safe_load),
    "toml": (tomli_w.dumps, tomli.loads),
}


@pytest.mark.parametrize("cls", [*CLASSES, *EULER, Passive, Bracket, InTurns])
@pytest.mark.parametrize("shape", [(), (2, 3), (0,), (2, 0)])
def test_every_class_goes_through_every_kind_of_file(cls, shape, tmp_path):
    a = cls.random(shape, rng=0)
    for kind, (dump, load) in FILES.items():
        path = tmp_path / f"settings.{kind}"
        path.write_text(dump({"radians": a.as_dict(), "degrees": a.as_dict(degrees=True)}))
        settings = load(path.read_text())
        assert Attitude.from_dict(settings["radians"]) == a
        close(cls.from_dict(settings["degrees"]).coordinates, a.coordinates)
        assert_close(RotationMatrix.from_dict(settings["degrees"]), a, atol=4e-15)


def test_the_keys_and_their_order():
    assert list(EulerZYX(roll=30, yaw=90, degrees=True).as_dict(degrees=True).items()) == [
        ("type", "EulerZYX"), ("roll", 30), ("pitch", 0), ("yaw", 90), ("degrees", True),
    ]  # fmt: skip
    turn = {"type": "AxisAngle", "axis": [[0, 0, 1]], "angle": [180], "degrees": True}
    assert AxisAngle([0, 0, 2], [np.pi]).as_dict(degrees=True) == turn
    assert AxisAngle([0, 0, 2], 1).as_dict()["degrees"] is False
    assert list((-Q.identity()).as_dict(degrees=True)) == ["type", "w", "x", "y", "z"]
    assert list(Bracket().as_dict()) == ["type", "roll", "pitch", "yaw", "degrees"]
    assert InTurns(0).as_dict() == {"type": "InTurns", "coordinates": [0, 0, 0]}
    assert Bracket.from_dict({"coordinates": [1, 0, 0]}) == Bracket(roll=1)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("json", '{"degrees": true, "yaw": 90, "type": "EulerZYX"}'),
        ("json", '{"z": 0.7071, "y": 0, "x": 0, "w": 0.7071, "type": "UnitQuaternion"}'),
        ("yaml", "type: AxisAngle\nangle: 90  # left\naxis: [0, 0, 2]\ndegrees: yes\n"),
        ("yaml", "type: RotationMatrix\r\nmatrix:\r\n- [0, -1, 0]\r\n- [1, 0, 0]\r\n- [0, 0, 1]"),
        ("toml", 'spin = 6_0\nprecession = +3e1\ntype = "EulerZXZ"\ndegrees = true\n'),
        ("toml", "z = 1.5707963267948966\ntype = 'EulerYXZ'"),
    ],
)
def test_files_as_people_type_them(kind, text):
    settings = FILES[kind][1](text)
    before = copy.deepcopy(settings)
    for cls in (Attitude, Q, euler.EulerZXZ):
        found = cls.from_dict(settings)
        assert isinstance(found, cls)
        close(found.as_matrix(), [[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    assert settings == before


@pytest.mark.parametrize(
    ("cls", "given", "message"),
    [
        (EulerZYX, {"jaw": 1}, "'jaw' is unknown.*'roll', 'pitch', 'yaw', 'degrees'"),
        (EulerZYX, {"coordinates": [0, 0, 1]}, "'coordinates' is unknown"),
        (EulerZYX, {"yaw": "90"}, "'yaw', got '90'"),
        (EulerZYX, yaml.safe_load("yaw: 1e-3"), "'yaw'.*write 1.0e-3"),
        (EulerZYX, {"yaw": True}, "'yaw', got True"),
        (EulerZYX, {"yaw": [1.0, False]}, "'yaw', got False"),
        (EulerZYX, {"yaw": np.array([True])}, "'yaw'"),
        (EulerZYX, {"yaw": None}, "'yaw', got NoneType"),
        (EulerZYX, {"yaw": {"value": 1}}, "'yaw', got dict"),
        (EulerZYX, {"roll": 1, "yaw": math.nan}, "^In 'yaw' of EulerZYX: NaN"),
        (EulerZYX, {"roll": [1, 2], "yaw": [1, 2, 3]}, "'roll' and 'yaw'.*broadcast"),
        (EulerZYX, {"yaw": 1, "degrees": "false"}, "'degrees', got 'false'"),
        (EulerZYX, {"yaw": 1, "degrees": 1}, "'degrees', got 1"),
        (EulerZYX, [0, 0, 1], "names each number.*got list"),
        (Q, {"w": 1, "x": 0, "y": 0}, "'z' is missing"),
        (Q, {"w": 1, "x": 0, "y": 0, "z": 0, "degrees": True}, "'degrees' is unknown"),
        (Q, {"w": 2, "x": 0, "y": 0, "z": 0}, "'w' and .* its norm is 2"),
        (Gibbs, {"vector": [[1, 2, 3], [4]]}, "'vector'.*same length"),
        (Gibbs, {"vector": [1, 2]}, "'vector'.*shape"),
        (Attitude, {"yaw": 1}, "'type' is missing"),
        (Attitude, {"type": "euler_zyx"}, "'type' names no class.*'euler_zyx'"),
        (Attitude, {"type": "Pose", "coordinates": [1]}, "Pose.from_dict"),
        (Attitude, {"attitude": {}, "position": []}, "Pose.from_dict"),
        (Attitude, {"type": ["EulerZYX"]}, "'type' names no class"),
        (Attitude, {"type": "Attitude"}, "'type' names no class"),
        (euler.EulerAngles, Q.identity().as_dict(), "subclass of EulerAngles in the key 'type'"),
    ],
)
def test_bad_input_names_the_key(cls, given, message):
    mask_of(InvalidAttitudeError, lambda: cls.from_dict(given), message)


def test_errors_keep_their_type_and_mask():
    matrices = {"matrix": [np.eye(3).tolist(), (-np.eye(3)).tolist()]}
    assert mask_of(ReflectionError, lambda: RotationMatrix.from_dict(matrices)).tolist() == [0, 1]
    assert mask_of(HalfTurnError, lambda: Gibbs.from_dict(EulerZYX(yaw=np.pi).as_dict()))


def test_a_name_of_two_classes_is_refused_while_both_exist():
    first, second = (type("Twin", (Gibbs,), {}) for _ in range(2))
    stored = first.identity().as_dict()
    with pytest.raises(InvalidAttitudeError, match=r"ambiguous.*from_dict on the class"):
        Attitude.from_dict(stored)
    assert type(second.from_dict(stored)) is second


def test_reading_imports_only_our_own_classes(python):
    script = """
import attrs, gc, sys
from rotations import Attitude, Gibbs
gc.disable()
Slotted = attrs.frozen(type("Slotted", (Gibbs,), {}))  # attrs makes a second class of this name.
for name, key in (("EulerYXY", "spin"), ("ModifiedRodrigues", "vector"), ("Slotted", "vector")):
    print(type(Attitude.from_dict({"type": name, key: [0, 0, 1]})).__name__)
try:
    Attitude.from_dict({"type": "json.JSONDecoder"})
except ValueError:
    print({"json", "pydantic", "pydantic_core", "cattrs"} & sys.modules.keys())
"""
    assert python("-c", script).stdout.split() == [
        "EulerYXY",
        "ModifiedRodrigues",
        "Slotted",
        "set()",
    ]


@pytest.mark.parametrize("name", ["eulerzxz", " EulerZXZ\n", "EULERZXZ"])
@pytest.mark.slow
def test_the_case_of_a_name_counts_only_if_it_must(name):
    assert Attitude.from_dict({"type": name, "spin": 1}) == euler.EulerZXZ(spin=1)
    upper, lower = (type(x + name.strip(), (Gibbs,), {}) for x in ("Left", "left"))
    for cls in (upper, lower):
        assert type(Attitude.from_dict({"type": f" {cls.__name__}", "vector": [0, 0, 1]})) is cls
    with pytest.raises(InvalidAttitudeError, match="ambiguous"):
        Attitude.from_dict({"type": "LEFT" + name.strip(), "vector": [0, 0, 1]})
    upper.__name__ = lower.__name__ = "Unused"


@pytest.mark.parametrize(
    "text", ["6.378e6", "1e-3", "1e3", "-.5", "2E+30", "'90'", "'1e-30'", "09"]
)
def test_the_advice_for_a_number_of_yaml_works(text):
    with pytest.raises(InvalidAttitudeError) as caught:
        EulerZYX.from_dict(yaml.safe_load(f"yaw: {text}"))
    advised = re.search(r"write (\S+)\.$", str(caught.value))[1]
    assert EulerZYX.from_dict(yaml.safe_load(f"yaw: {advised}")).yaw == float(text.strip("'"))


@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_an_empty_batch_of_poses(shape):
    assert Pose.from_dict(Pose.identity(shape).as_dict()) == Pose.identity(shape)


@pytest.mark.parametrize("keys", [("position", "orientation"), ("translation", "rotation")])
def test_the_layouts_of_ros(keys):
    message = yaml.safe_load("%s: {x: 1, y: 2.0, z: 3}\n%s: {x: 0, y: 0, z: 0.6, w: 0.8}" % keys)  # noqa: UP031
    assert Pose.from_dict(message) == Pose(Q(0.8, 0, 0, 0.6), [1, 2, 3])
    for key, wrong, words in [
        (keys[1], [0, 0, 0, 1], "names each number"),
        (keys[1], {"x": 0, "y": 0, "z": 0}, "'w' is missing"),
        (keys[0], {"x": 0, "y": 0}, "'z' is missing"),
        (keys[0], {"x": 0, "y": 0, "z": "1"}, keys[0]),
        ("header", {}, "'header' is unknown"),
    ]:
        mask_of(InvalidAttitudeError, lambda d={key: wrong}: Pose.from_dict(message | d), words)
    mask_of(InvalidAttitudeError, lambda: Pose.from_dict({keys[1]: message[keys[1]]}), "missing")


HOSTILE = """
import resource, yaml
from rotations import *
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

def nested(value, levels, width=1):
    for _ in range(levels):
        value = [value] * width
    return value

loop = [0.0] * 10**5
loop[:] = [loop] * 10**5
values = [
    yaml.safe_load("&a [*a]"), loop, nested(1.0, 64), nested(1.0, 10**4), nested(1.0, 9, 10),
    nested([], 29, 2), [float("nan")] * 10**5 + [[0.0] * 10**5], "x" * 10**7, 16**10**5,
    {"x": loop, "y": loop, "z": loop},
]
wide = [[nested(0.0, n)] * 1000 for n in range(3)]
euler = {"type": "EulerZYX"}
attitudes = [euler | {key: x} for x in values for key in ("yaw", "type", "degrees")]
attitudes += [euler | dict.fromkeys(range(10**6)), euler | {"x" * 10**7: 1, 16**10**5: 1}]
attitudes += [euler | dict(zip(("roll", "pitch", "yaw"), wide))]
poses = [{"attitude": euler, "position": x} for x in values] + [{"attitude": x} for x in attitudes]
poses += [{"attitude": euler | {"yaw": [[0.0]] * 10**5}, "position": [[0.0] * 3] * 10**5}]
for cls, dicts in ((Attitude, attitudes), (Pose, poses)):
    for given in dicts:
        try:
            cls.from_dict(given)
        except InvalidAttitudeError as error:
            print(len(str(error)))
        else:
            print("accepted")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the memory as Linux does")
def test_a_huge_or_endless_dict_gets_a_short_error(python):
    lengths = python("-c", HOSTILE, OPENBLAS_NUM_THREADS="1").stdout.split()
    assert len(lengths) == 77
    assert max(map(int, lengths)) < 400


def test_a_large_batch_that_is_written_out_is_read():
    yaw = np.arange(1_100_000.0)
    assert EulerZYX.from_dict({"yaw": yaw.tolist()}) == EulerZYX(yaw=yaw)
    assert EulerZYX.from_dict({"yaw": np.zeros([1] * 30).tolist()}).ndim == 30


WORDS = st.sampled_from(
    "type attitude position orientation rotation translation x y z w yaw roll axis angle vector "
    "matrix degrees coordinates".split()
)
NAMES = st.sampled_from([cls.__name__ for cls in (*CLASSES, Passive, InTurns, Pose)])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | NAMES
JSON = st.recursive(
    LEAVES | st.sampled_from([0, 1, [], [0, 0, 1], 10**400]),
    lambda x: st.lists(x, max_size=4) | st.dictionaries(WORDS, x, max_size=4),
    max_leaves=8,
)


@st.composite
def spoiled_dicts(draw):
    """A good dict with one value replaced, which reaches the later checks too."""
    good = (
        draw(st.sampled_from([*CLASSES, Passive, InTurns]))
        .identity(draw(st.sampled_from([(), 2])))
        .as_dict()
    )
    return good | {draw(st.sampled_from(list(good))): draw(JSON)}


@settings(max_examples=200)
@given(JSON | spoiled_dicts(), JSON)
def test_any_json_value_is_read_or_gets_the_one_error(value, other):
    for cls, given_value in [
        (Attitude, value),
        (EulerZYX, value),
        (Pose, value),
        (Pose, {"attitude": value, "position": other}),
        (
            Pose,
            {
                "rotation": {"x": 0, "y": 0, "z": 0, "w": 1},
                "translation": {"x": other, "y": 1, "z": value},
            },
        ),
    ]:
        try:
            assert isinstance(cls.from_dict(given_value), cls)
        except InvalidAttitudeError as error:
            assert len(str(error)) < 500
