"""Attitudes and poses as fields of pydantic models, and in cattrs."""

import json
from typing import Annotated

import attrs
import cattrs
import jsonschema
import numpy as np
import pydantic
import pydantic_settings
import pytest
from support.array_classes import Passive
from support.reference import CLASSES

from rotations import Attitude, AxisAngle, EulerZYX, Gibbs, Pose, UnitQuaternion as Q, euler
from rotations.testing import assert_close


class Gripper(Pose[Q]):
    pass


class Hinge(EulerZYX):
    pass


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


TURN = EulerZYX(yaw=1)
POSE = Pose(TURN, [1, 2, 3])
ROS = {"rotation": {"x": 0, "y": 0, "z": 0, "w": 1}, "translation": {"x": 1, "y": 2, "z": 3}}


def test_settings_from_the_environment(monkeypatch):
    class Settings(pydantic_settings.BaseSettings):
        mount: Q
        tool: Pose
        spare: EulerZYX | None = None

    for name, value in (("MOUNT", TURN), ("TOOL", POSE), ("SPARE", TURN)):
        monkeypatch.setenv(name, json.dumps(value.as_dict()))
    assert Settings().model_dump() == Settings(mount=TURN, tool=POSE, spare=TURN).model_dump()
    for wrong in ("{", "[0, 0, 0, 1]", '{"w":' * 10**4):
        monkeypatch.setenv("MOUNT", wrong)
        with pytest.raises(pydantic.ValidationError, match="mount"):
            Settings()


@pytest.mark.parametrize(
    ("annotation", "values"),
    [
        (Q | EulerZYX | None, [TURN, Q.identity(), None]),
        (EulerZYX | Q | str, [TURN, -Q.identity(), "level"]),
        (Pose[Q] | Pose[EulerZYX] | Q, [POSE, POSE.to(Q), Q.identity()]),
    ],
)
def test_a_union_keeps_the_class_that_it_names(annotation, values):
    field = pydantic.TypeAdapter(annotation)
    for value in values:
        assert field.validate_python(value) == value
        assert field.validate_python(field.dump_python(value)) == value
        assert field.validate_json(field.dump_json(value)) == value
    assert type(pydantic.TypeAdapter(Q | EulerZYX).validate_python(Gibbs([0, 0, 1]))) is Q


def test_a_subclass_of_pose_holds_the_class_that_it_declares():
    field, expected = pydantic.TypeAdapter(Gripper), Gripper(TURN.to(Q), [1, 2, 3])
    for given in (POSE, POSE.as_dict(), Gripper(TURN, [1, 2, 3])):
        assert field.validate_python(given) == expected
    assert Gripper.from_dict(POSE.as_dict()) == expected


@pytest.mark.parametrize(
    ("annotation", "given"),
    [
        (Pose[EulerZYX], {"attitude": {"yaw": 1}}),
        (Pose[EulerZYX], {"attitude": {"jaw": 1}}),
        (Pose[EulerZYX], ROS),
        (Pose, ROS | {"position": [0, 0, 0]}),
        (Pose, {"attitude": {"yaw": 1}}),
        (Pose, json.dumps(ROS)),
        (Gripper, {"attitude": ROS["rotation"], "position": ROS["translation"]}),
        (Hinge, {"coordinates": [0, 0, 1]}),
        (EulerZYX, {"coordinates": [0, 0, 1]}),
    ],
)
def test_the_schema_takes_what_the_field_takes(annotation, given):
    field = pydantic.TypeAdapter(annotation)
    if jsonschema.Draft202012Validator(field.json_schema()).is_valid(given):
        field.validate_json(json.dumps(given))
    else:
        with pytest.raises(pydantic.ValidationError):
            field.validate_json(json.dumps(given))


def test_the_schema_follows_a_serializer_of_the_field():
    def as_list(a) -> list[float]:
        return a.as_rotvec().tolist()

    class Model(pydantic.BaseModel):
        typed: Annotated[Q, pydantic.PlainSerializer(as_list)]
        untyped: Annotated[Pose, pydantic.PlainSerializer(lambda p: p.position.tolist())]
        wrapped: Annotated[Q, pydantic.WrapSerializer(lambda a, usual: [usual(a)])]
        by_method: Q

        @pydantic.field_serializer("by_method")
        def write(self, a) -> str:
            return f"{a:.1f}"

    given = {"typed": TURN, "untyped": POSE, "wrapped": TURN, "by_method": TURN}
    written = json.loads(Model(**given).model_dump_json())
    schema = Model.model_json_schema(mode="serialization")
    jsonschema.validate(written, schema)
    assert (schema["properties"]["typed"]["type"], written["wrapped"]) == (
        "array",
        [TURN.to(Q).as_dict()],
    )
    jsonschema.validate({key: x.as_dict() for key, x in given.items()}, Model.model_json_schema())


def test_strict_fields_and_serialize_as_any():
    class Model(pydantic.BaseModel):
        mount: EulerZYX = pydantic.Field(strict=True)
        tool: Pose = pydantic.Field(strict=True)

    model = Model(mount=TURN, tool=POSE)
    assert Model.model_validate_json(model.model_dump_json(serialize_as_any=True)) == model
    assert Model.model_validate(model.model_dump(serialize_as_any=True), strict=True) == model
    assert model.model_dump(serialize_as_any=True) == {
        "mount": TURN.as_dict(),
        "tool": POSE.as_dict(),
    }


@pytest.mark.parametrize("cls", [*CLASSES, euler.EulerZXZ])
def test_cattrs_makes_a_round_trip_with_no_hooks(cls):
    a = cls.random(rng=0)
    assert cattrs.structure(cattrs.unstructure(a), cls) == a


@pytest.mark.parametrize("cls", [EulerZYX, euler.EulerZXZ, AxisAngle])
def test_the_two_ways_to_make_cattrs_see_degrees(cls):
    a = cls.random(rng=0)
    holder = attrs.make_class("Holder", {"attitude": attrs.field(type=cls)})
    with pytest.raises(cattrs.errors.ForbiddenExtraKeysError):
        cattrs.Converter(forbid_extra_keys=True, detailed_validation=False).structure(
            a.as_dict(degrees=True), cls
        )

    converter = cattrs.Converter()
    converter.register_structure_hook(Attitude, lambda d, cls: cls.from_dict(d))
    converter.register_unstructure_hook(Attitude, Attitude.as_dict)
    assert_close(converter.structure({"attitude": a.as_dict(degrees=True)}, holder).attitude, a)
    assert converter.unstructure(holder(a)) == {"attitude": a.as_dict()}
