"""Attitudes in settings files, in pydantic models and in cattrs."""

import copy
import json
import math

import attrs
import cattrs
import jsonschema
import numpy as np
import pydantic
import pytest
import tomli
import tomli_w
import yaml
from support.array_classes import Passive
from support.reference import CLASSES, close, mask_of

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    HalfTurnError,
    InvalidAttitudeError,
    ReflectionError,
    RotationMatrix,
    UnitQuaternion as Q,
    euler,
)
from rotations.testing import assert_close


class Mounting(EulerZYX):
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


@pytest.mark.parametrize("cls", [*CLASSES, *EULER, Passive, Mounting, InTurns])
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
    assert list(Mounting().as_dict()) == ["type", "roll", "pitch", "yaw", "degrees"]
    assert InTurns(0).as_dict() == {"type": "InTurns", "coordinates": [0, 0, 0]}
    assert Mounting.from_dict({"coordinates": [1, 0, 0]}) == Mounting(roll=1)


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
        (Attitude, {"type": "eulerzyx"}, "'type' names no class.*'eulerzyx'"),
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


class Camera(pydantic.BaseModel):
    mounting: EulerZYX = EulerZYX(pitch=0.5)
    anything: Attitude
    others: list[Q] = []
    optional: Passive | None = None


def test_a_pydantic_model_validates_writes_and_reads():
    camera = Camera(
        mounting={"yaw": 90, "degrees": True},
        anything=Gibbs.random(2, rng=0),
        others=[-Q.identity(), EulerZYX(pitch=np.pi / 2), {"type": "Gibbs", "vector": [0, 0, 1]}],
        optional=Q.identity(),
    )
    assert camera.mounting == EulerZYX(yaw=np.pi / 2)
    assert [type(x) for x in (camera.anything, *camera.others)] == [Gibbs, Q, Q, Q]
    assert camera.model_dump()["others"][0] == (-Q.identity()).as_dict()
    assert Camera.model_validate_json(camera.model_dump_json()) == camera
    assert Camera(anything=Q.identity()).mounting == EulerZYX(pitch=0.5)


@pytest.mark.parametrize("mode", ["validation", "serialization"])
def test_pydantic_and_its_schema_refuse_the_same(mode):
    schema = jsonschema.Draft202012Validator(Camera.model_json_schema(mode=mode))
    good = json.loads(Camera(anything=Q.identity(2), others=[Q.identity()]).model_dump_json())
    schema.check_schema(schema.schema)
    schema.validate(good)
    schema.validate(good | {"mounting": Q.identity().as_dict()})
    for bad in ([0, 0, 1], {"jaw": 1}, {"yaw": "1"}, {"type": "EulerZYX", "degrees": 1}, None):
        assert not schema.is_valid(good | {"mounting": bad})
        with pytest.raises(pydantic.ValidationError, match="mounting"):
            Camera.model_validate(good | {"mounting": bad})


@pytest.mark.parametrize("cls", [EulerZYX, euler.EulerZXZ, AxisAngle])
def test_cattrs_never_reads_degrees_as_radians(cls):
    a = cls.random(rng=0)
    holder = attrs.make_class("Holder", {"attitude": attrs.field(type=cls)})
    with pytest.raises(Exception, match="ReadWithFromDict"):
        cattrs.Converter(detailed_validation=False).structure(a.as_dict(degrees=True), cls)

    converter = cattrs.Converter()
    converter.register_structure_hook(Attitude, lambda d, cls: cls.from_dict(d))
    converter.register_unstructure_hook(Attitude, Attitude.as_dict)
    assert_close(converter.structure({"attitude": a.as_dict(degrees=True)}, holder).attitude, a)
    assert converter.unstructure(holder(a)) == {"attitude": a.as_dict()}
