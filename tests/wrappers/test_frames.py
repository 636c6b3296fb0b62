"""`Framed` refuses a wrong order, a missing inverse and a wrong frame, and finds paths."""

import copy
import json
import pickle
import re

import jsonschema
import numpy as np
import pydantic
import pytest
from support.environment import ROOT
from support.poses import matrix, random
from support.reference import close

from rotations import (
    EulerZYX,
    FrameError,
    Gibbs,
    InvalidAttitudeError,
    Pose,
    RotationError,
    Uncertain,
    UnitQuaternion as Q,
    frames,
)
from rotations.frames import Frame, Framed, Points, Vectors, connect
from rotations.testing import assert_close


class World(Frame): ...


class Base(Frame, name="base_link"): ...


class Camera(Frame): ...


P, R = random((2,))
WORLD_FROM_BASE, BASE_FROM_CAMERA = (
    Framed(P, parent=World, child=Base),
    Framed(R, parent=Base, child=Camera),
)


def uncertain(mean):
    return Uncertain(
        mean, 1e-4 * np.eye(6 if isinstance(mean, Pose) else 3), frame="body", order="angular first"
    )


def test_frames_are_equal_if_their_names_are():
    twin = type(Frame)("Other", (Frame,), {}, name="World")
    assert (World.name, Base.name, type("Sub", (Base,), {}).name) == ("World", "base_link", "Sub")
    assert twin == World == "World" != Base
    assert len({twin, World, "World"}) == 1
    assert Framed(P, parent="x", child="World") * Framed(R, parent=twin, child="y") == Framed(
        P * R, parent="x", child="y"
    )
    for wrong in (World(), "", 3, None, int):
        with pytest.raises(TypeError, match="Expected a frame"):
            Framed(P, parent=wrong, child=Base)


def test_a_chain_acts_as_its_values():
    chain = WORLD_FROM_BASE * BASE_FROM_CAMERA
    assert (chain.parent, chain.child, chain.value) == (World, Camera, P * R)
    assert (chain.inv().parent, chain.inv().child, chain.inv().value) == (
        Camera,
        World,
        (P * R).inv(),
    )
    x = np.array([[1.0, 2, 3], [np.nan, 0, 0]])
    close(chain.apply(Points(x[0], Camera)).in_frame(World), (matrix(P * R) @ [1, 2, 3, 1])[:3])
    found = chain.apply(Vectors(x, "Camera"), nan_policy="propagate")
    assert (type(found), found.frame, found.shape) == (Vectors, World, (2,))
    close(found.in_frame("World"), x @ matrix(P * R)[:3, :3].T)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("xyxz", "a.inv() * b"),
        ("xyzy", "a * b.inv()"),
        ("xyzx", "b * a"),
        ("xyxy", "a.inv() * b"),
        ("xyzw", "a * x * b"),
    ],
)
def test_the_suggested_product_is_accepted(names, expected):
    a, b = Framed(P, parent=names[0], child=names[1]), Framed(R, parent=names[2], child=names[3])
    with pytest.raises(FrameError, match=".*".join(f"'{x}'" for x in names)) as caught:
        a * b
    assert str(caught.value).endswith(f" {expected}.")
    x = Framed(P, parent=names[1], child=names[2])
    assert eval(expected, {"a": a, "b": b, "x": x}).value == eval(
        expected, {"a": P, "b": R, "x": P}
    )


TURN = Framed(R.attitude, parent=Base, child=Camera)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: WORLD_FROM_BASE * R, TypeError, "Framed(value, parent"),
        (lambda: P * BASE_FROM_CAMERA, TypeError, "Framed(value, parent"),
        (lambda: P.attitude * TURN, TypeError, "Framed(value, parent"),
        (lambda: np.eye(4) * TURN, TypeError, "Framed(value, parent"),
        (lambda: uncertain(P) * BASE_FROM_CAMERA, TypeError, "not Pose with Framed"),
        (lambda: WORLD_FROM_BASE * TURN, TypeError, "Pose(attitude)"),
        (lambda: TURN * BASE_FROM_CAMERA.inv(), TypeError, "Pose(attitude)"),
        (lambda: TURN * Vectors([1, 2, 3], Camera), TypeError, "a.apply(x)"),
        (lambda: TURN.apply([1, 2, 3]), TypeError, "Points(array, frame)"),
        (lambda: TURN.apply(Points([1, 2, 3], Camera)), TypeError, "Points need a pose"),
        (lambda: TURN.apply(Vectors([1, 2, 3], Base)), FrameError, "a.inv().apply(x)"),
        (lambda: TURN.apply(Vectors([1, 2, 3], Base), inverse=True), TypeError, "a.inv().apply(x)"),
        (lambda: TURN.apply(Vectors([1, 2, 3], World)), FrameError, "the child 'World'"),
        (
            lambda: Points([1, 2, 3], Base).in_frame(World),
            FrameError,
            "'base_link', and not in 'World'",
        ),
        (lambda: Points([1, 2], Base), InvalidAttitudeError, "shape"),
        (lambda: Points(uncertain(P), Base), InvalidAttitudeError, "shape"),
        (lambda: Framed(TURN, parent=World, child=Base), TypeError, ".value"),
        (
            lambda: Framed(Uncertain([1], [[1]], frame="body"), parent=World, child=Base),
            TypeError,
            "Points or Vectors",
        ),
        (lambda: P.apply(Points([1, 2, 3], Base)), InvalidAttitudeError, "x.in_frame(frame)"),
        (lambda: assert_close(TURN, TURN), TypeError, ".value"),
        (lambda: P.distance_to(WORLD_FROM_BASE), TypeError, ".value"),
        (lambda: connect([P], parent=World, child=Base), TypeError, "Framed(value, parent"),
    ],
)
def test_what_is_refused(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()


def test_uncertain_links_and_points():
    link, u = (
        Framed(uncertain(P), parent=World, child=Base),
        Uncertain([1, 2, 3], np.eye(3), frame="body"),
    )
    assert (link * BASE_FROM_CAMERA).value == uncertain(P) * R
    assert (BASE_FROM_CAMERA.inv() * link.inv()).value == R.inv() * uncertain(P).inv()
    assert link.apply(Points(u, Base)).in_frame(World) == uncertain(P).apply(u)
    turned = link.apply(Vectors([1, 2, 3], Base)).in_frame(World)
    close(
        turned.covariance(frame="body"),
        uncertain(P.attitude).apply([1, 2, 3]).covariance(frame="body"),
    )
    moved = WORLD_FROM_BASE.apply(Points(u, Base)).in_frame(World)
    close(
        np.column_stack([moved.mean, moved.covariance(frame="body")]),
        np.column_stack([P.apply([1, 2, 3]), np.eye(3)]),
    )
    with pytest.raises(RotationError, match="same measurement"):
        link.inv() * link


BATCH = random((2, 3))
CITIZENS = [
    Framed(BATCH, parent=World, child="tool"),
    Framed(BATCH.attitude.to(Gibbs), parent=World, child=Base),
    Framed(uncertain(BATCH), parent=World, child=Base),
    Points(BATCH.position, World),
    Vectors(Uncertain(BATCH.position, np.eye(3), frame="body"), "tool"),
]


@pytest.mark.parametrize("x", CITIZENS, ids=range(len(CITIZENS)))
def test_a_whole_citizen(x):
    assert (x.shape, len(x), x.ndim, x[1, 2].shape, [y.shape for y in x]) == (
        (2, 3),
        2,
        2,
        (),
        [(3,)] * 2,
    )
    assert x.reshape(-1)[5] == x[1, 2] != x[0, 2]
    assert len({x, copy.copy(x), copy.deepcopy(x), pickle.loads(pickle.dumps(x))}) == 1
    assert b"rotations._" not in pickle.dumps(x) and b"._arrays" not in pickle.dumps(x)
    names = globals() | {"UnitQuaternion": Q}
    assert eval(repr(x[0, 0]), names) == x[0, 0]
    assert re.search(r"\d\.\d\d\b.*'(World|tool)'", f"{x[0, 0]:.2f}")
    if isinstance(x, Framed):
        assert (
            Framed.from_dict(json.loads(json.dumps(x.as_dict())))
            == x
            != Framed(x.value, parent=World, child=Camera)
        )
        with pytest.raises(AttributeError):
            x.parent = Camera


def test_points_share_nothing_with_their_caller():
    array = np.ones((2, 3))
    points = Points(array, World)
    array[:] = 5
    assert points == Points(np.ones((2, 3), int), "World") != Vectors(np.ones((2, 3)), World)
    with pytest.raises(ValueError, match="read-only"):
        points.in_frame(World)[0] = 2


@pytest.mark.parametrize("seed", range(3))
def test_connect_agrees_with_pytransform3d(seed):
    manager = pytest.importorskip("pytransform3d.transform_manager").TransformManager()
    rng, links = np.random.default_rng(seed), []
    for i, pose in enumerate(random((25,), seed), start=1):
        parent, child = rng.permutation([f"frame{i}", f"frame{rng.integers(i)}"]).tolist()
        links.append(Framed(pose, parent=parent, child=child))
        manager.add_transform(child, parent, matrix(pose))
    for parent, child in [
        (f"frame{i}", f"frame{j}") for i, j in [*rng.integers(26, size=(20, 2)), (3, 3)]
    ]:
        found = connect(iter(links[::-1]), parent=parent, child=child)
        assert (found.parent, found.child) == (parent, child)
        close(matrix(found.value), manager.get_transform(child, parent), 1e-13)


def links_of(text):
    return [Framed(EulerZYX(yaw=0.1), parent=a, child=b) for a, b in text.split()]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ab cd", "No path joins 'a' and 'd'"),
        ("ab bc", "no link has the frame 'd'"),
        ("", "no link has the frame 'a'"),
        ("ab bd ad", "Two paths join 'a' and 'd'"),
        ("ab bc cb cd", "loop runs through '[bc]' and '[bc]'"),
        ("ab bc cd bx xy yc", "loop runs through '[bc]' and '[bc]'"),
    ],
)
def test_no_path_or_two(text, words):
    with pytest.raises(FrameError, match=words):
        connect(links_of(text), parent="a", child="d")


def test_loops_beside_the_path_do_no_harm_and_take_linear_time(monkeypatch):
    close(connect(links_of("ab bb bx xy yb cb cd dz zd"), parent="a", child="d").value.yaw, 0.1)
    # A ladder of 2,000 loops hangs on each of two frames. It has over 2²⁰⁰⁰ paths.
    turn, search, steps = EulerZYX(), frames._paths._search, []
    ladder = [
        (f"{s}{i}{a}", f"{s}{i + 1}{b}")
        for s in "ab"
        for i in range(2000)
        for a in "lr"
        for b in "lr"
    ]
    links = [
        *links_of("ab"),
        *(Framed(turn, parent=a, child=b) for a, b in [("a", "a0l"), ("b", "b0l"), *ladder]),
    ]
    monkeypatch.setattr(
        frames._paths, "_search", lambda *x: (steps.append(1) or y for y in search(*x))
    )
    close(connect(links, parent="a", child="b").value.yaw, 0.1)
    assert len(steps) < len(links)


class Rig(pydantic.BaseModel):
    camera: Framed[Base, Camera, Pose[EulerZYX]]
    fix: Framed[World, Base, Uncertain[Pose]] | None = None
    anything: Framed | None = None


def test_a_field_of_pydantic():
    written = {"parent": "base_link", "child": "Camera", "value": {"attitude": {"yaw": 1}}}
    rig = Rig(camera=written, fix=Framed(uncertain(P), parent=World, child=Base), anything=TURN)
    assert rig.camera.parent is Base
    assert rig.camera.value == Pose(EulerZYX(yaw=1))
    assert Rig.model_validate_json(rig.model_dump_json()) == rig
    assert Rig(camera=BASE_FROM_CAMERA).camera.value == R.to(EulerZYX)
    schema = jsonschema.Draft202012Validator(Rig.model_json_schema())
    schema.validate(rig.model_dump())
    for wrong in ({"child": "lidar"}, {"parent": 1}, {"value": {"type": "EulerZYX"}}, {"stamp": 0}):
        assert not schema.is_valid({"camera": written | wrong})
        with pytest.raises(pydantic.ValidationError, match="camera"):
            Rig(camera=written | wrong)
    with pytest.raises(pydantic.ValidationError, match="swapped"):
        Rig(camera=BASE_FROM_CAMERA.inv())


def test_a_settings_file_with_swapped_frames_is_refused():
    class Mount(Framed[Base, Camera, Pose]):
        pass

    text = json.dumps({"camera": BASE_FROM_CAMERA.inv().as_dict()})
    with pytest.raises(pydantic.ValidationError, match="swapped"):
        Rig.model_validate_json(text)
    swapped = json.loads(text)["camera"]
    for cls in (Framed[Base, Camera, Pose], Mount):
        with pytest.raises(FrameError, match=r"swapped.*Framed.from_dict\(d\).inv\(\)"):
            cls.from_dict(swapped)
        assert_close(cls.from_dict(Framed.from_dict(swapped).inv().as_dict()).value, R)


@pytest.mark.parametrize(
    "wrong",
    [
        {"parent": ""},
        {"child": [1]},
        {"value": [1, 0, 0, 0]},
        {"value": {"mean": [1], "covariance": [[1]], "frame": "body"}},
    ],
)
def test_a_bad_dict(wrong):
    with pytest.raises(InvalidAttitudeError):
        Framed.from_dict(TURN.as_dict() | wrong)


@pytest.mark.slow
def test_mypy_refuses_what_fails_at_run_time(python, tmp_path):
    pytest.importorskip("mypy", reason="needs the dev extra")
    source = (ROOT / "tests" / "wrappers" / "typed_frames.py").read_text()
    (tmp_path / "user.py").write_text(source)
    assert python("user.py").stdout == "done\n"
    report = python(
        "-m",
        "mypy",
        "--strict",
        "--follow-imports=silent",
        "user.py",
        check=False,
        MYPYPATH=str(ROOT),
    ).stdout
    marked = {
        i for i, line in enumerate(source.splitlines(), start=1) if line.endswith("# refused")
    }
    assert len(marked) == 9
    assert set(map(int, re.findall(r"user.py:(\d+): error", report))) == marked, report
