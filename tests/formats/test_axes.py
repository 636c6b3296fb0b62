import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Passive
from support.formula_classes import TwoColumns
from support.reference import CLASSES, is_infinite_at_half_turns

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    HalfTurnError,
    ReflectionError,
    RotationError,
    RotationMatrix,
    UnitQuaternion as Q,
)

# In north-east-down and forward-right-down, which are not the axes that the library counts from.
DIRECTIONS = dict(zip("NEDSWU", [*np.eye(3), *-np.eye(3)], strict=True))
DIRECTIONS |= {body: DIRECTIONS[world] for body, world in zip("FRBL", "NESW", strict=True)}


def triples(*opposites):
    orders = itertools.permutations(opposites)
    return ["".join(x) for order in orders for x in itertools.product(*order)]


WORLD, BODY = triples("NS", "EW", "UD"), triples("FB", "LR", "UD")


def change(source, to):
    return np.array([[DIRECTIONS[row] @ DIRECTIONS[column] for column in source] for row in to])


@pytest.mark.parametrize("family", [WORLD, BODY], ids=["world", "body"])
def test_every_pair_of_axes(family):
    assert len(set(family)) == 48
    for source, to in itertools.product(family, repeat=2):
        expected = change(source, to)
        if np.linalg.det(expected) < 0:
            with pytest.raises(ReflectionError, match="change_axes"):
                Q.from_axes(source, to=to)
        else:
            matrix = RotationMatrix.from_axes(source, to=to.lower()).matrix
            assert np.array_equal(matrix, expected)
            assert not np.signbit(matrix[matrix == 0]).any()
            assert np.abs(Q.from_axes(source, to=to).as_matrix() - expected).max() < 4e-16


@pytest.mark.parametrize("cls", [*CLASSES, TwoColumns, Passive])
def test_every_class_holds_every_rotation_that_it_can(cls):
    for to in WORLD:
        expected = change("NED", to)
        if np.linalg.det(expected) < 0:
            continue
        if is_infinite_at_half_turns(cls) and np.trace(expected) == -1:
            with pytest.raises(HalfTurnError):
                cls.from_axes("NED", to=to)
        else:
            found = cls.from_axes("NED", to=to)
            assert (type(found), found.shape) == (cls, ())
            assert (
                cls not in CLASSES
                or not np.signbit(found.coordinates[found.coordinates == 0]).any()
            )
            assert np.abs(found.as_matrix() - expected).max() < 1e-15


def test_every_change_of_both_frames():
    matrix = RotationMatrix(Rotation.random(random_state=1).as_matrix())
    q = matrix.to(Q)
    for world, body in itertools.product(WORLD, BODY):
        expected = change("ENU", world) @ matrix.matrix @ change(body, "RDF")
        pairs = {"inertial": ("ENU", world), "body": ("RDF", body)}
        if np.linalg.det(expected) < 0:
            with pytest.raises(ReflectionError, match="handedness"):
                q.change_axes(**pairs)
        else:
            assert np.array_equal(matrix.change_axes(**pairs).matrix, expected)
            level = RotationMatrix.identity().change_axes(**pairs).matrix
            assert not np.signbit(level[level == 0]).any()
            assert np.abs(q.change_axes(**pairs).as_matrix() - expected).max() < 1e-15


@pytest.mark.parametrize("cls", [*CLASSES, TwoColumns, Passive])
def test_every_class_on_every_engine(cls, run):
    matrices = Rotation.random(12, random_state=2).as_matrix()
    for inertial, body in [
        (("NED", "EUN"), ("FRD", "RUF")),
        (("NED", "UEN"), None),
        (None, ["flu", "rdf"]),
    ]:

        def changed(m, inertial=inertial, body=body):
            result = cls.from_matrix(m).change_axes(inertial=inertial, body=body)
            assert type(result) is cls
            return result.as_matrix()

        left = change(*inertial) if inertial else np.eye(3)
        right = change(*map(str.upper, body)).T if body else np.eye(3)
        assert np.abs(run(changed, matrices) - left @ matrices @ right).max() < 4e-15


@pytest.mark.parametrize("cls", [EulerZYX, AxisAngle])
def test_a_result_beside_a_singular_set_keeps_its_digits(cls, run):
    margins = np.append(0, 10.0 ** np.arange(-16, -1))[:, None]
    tilts = Rotation.from_rotvec(margins * [0.6, 0.8, 0])
    singular = [
        Rotation.from_euler("ZYX", e) for e in ([1, np.pi / 2, 0], [np.pi, 0, 0], [0, 0, 0])
    ]
    expected = np.concatenate([(r * tilts).as_matrix() for r in singular])

    def changed(m):
        return cls.from_matrix(m, strict=False).change_axes(body=("RDF", "FLU")).as_matrix()

    assert np.abs(run(changed, expected @ change("RDF", "FLU")) - expected).max() < 4e-15


def test_px4_to_ros():
    px4 = EulerZYX(roll=5, pitch=10, yaw=[[0, 30, 90]], degrees=True)
    ros = px4.change_axes(inertial=("NED", "ENU"), body=("FRD", "FLU"))
    assert np.allclose(ros.as_rpy(degrees=True), [[[5, -10, 90], [5, -10, 60], [5, -10, 0]]])


def test_opencv_to_opengl():
    assert np.array_equal(RotationMatrix.from_axes("RDF", to="RUB").matrix, np.diag([1, -1, -1]))
    opencv = Q.random(rng=3)
    opengl = opencv.change_axes(body=("RDF", "RUB"))
    assert np.allclose(opengl.apply([0, 0, -1]), opencv.apply([0, 0, 1]))  # the line of sight


def test_ros_to_a_left_handed_game_engine():
    ros = Q.random(5, rng=4)
    unity = ros.change_axes(inertial=("FLU", "RUF"), body=("FLU", "RUF"))
    # The axis becomes (-y, z, x), and the mirror reverses the sense of the turn.
    assert unity.approx_equal(Q(ros.w, ros.y, -ros.z, -ros.x), atol=1e-15).all()


def test_a_series_of_quaternions_gets_no_jump_of_sign():
    series = Q.from_rotvec(np.linspace(0, 12, 200)[:, None] * [0.6, 0, 0.8]).continuous()
    wxyz = series.change_axes(inertial=("NED", "ENU"), body=("FRD", "FLU")).as_wxyz()
    assert np.abs(np.diff(wxyz, axis=0)).max() < 0.05


def test_no_change_keeps_the_coordinates():
    assert EulerZYX(yaw=7).change_axes() == EulerZYX(yaw=7)


def test_a_result_that_the_class_cannot_hold_has_a_mask():
    with pytest.raises(HalfTurnError) as caught:
        Gibbs([[0, 0, 0], [0.1, 0, 0]]).change_axes(body=("FRD", "FLU"))
    assert caught.value.mask.tolist() == [True, False]


@pytest.mark.parametrize(
    "axes", ["", "NE", "NEDU", "NSD", "NND", "NRD", "XYZ", "NE ", "\u017fED", None, list("NED")]
)
def test_letters_that_name_no_axes(axes):
    with pytest.raises(RotationError, match="Unknown axes"):
        Q.from_axes(axes, to="ENU")
    with pytest.raises(RotationError, match="Unknown axes"):
        Q.identity().change_axes(inertial=("NED", axes))


def test_the_world_and_a_body_do_not_mix():
    with pytest.raises(RotationError, match="mix"):
        Q.from_axes("NED", to="FRD")
    with pytest.raises(RotationError, match="mix"):
        Q.identity().change_axes(body=("FLU", "ENU"))


@pytest.mark.parametrize("pair", ["ENU", "NE", ("ENU",), {"NED", "ENU"}, ("NED", "ENU", "NED")])
def test_a_change_needs_a_pair(pair):
    with pytest.raises(RotationError, match=r"inertial to be a pair \(old, new\)"):
        Q.identity().change_axes(inertial=pair)
