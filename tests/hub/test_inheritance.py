"""One test for each row of the table "What a subclass inherits" in docs/subclassing.md."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Passive
from support.formula_classes import Rotvec, Xyzw, subclass
from support.reference import close

from rotations import (
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationError,
    RotationMatrix,
    Singularity,
    SingularityError,
    UnitQuaternion,
    formula,
    so3,
)
from rotations.euler import EulerZXZ
from rotations.testing import assert_close, check_attitude

OMEGA = np.array([0.3, -0.2, 0.5])
each_kind_of_hook = pytest.mark.parametrize(
    "decorate", [formula, lambda f: f], ids=["formula", "plain"]
)


def transposed(parent, decorate=formula, **members):
    """A subclass whose coordinates mean the inverse of what they mean in `parent`."""
    return subclass(
        parent,
        decorate,
        coordinates_to_matrix=lambda c: np.swapaxes(parent.coordinates_to_matrix(c), -1, -2),
        matrix_to_coordinates=lambda m: parent.matrix_to_coordinates(np.swapaxes(m, -1, -2)),
        **members,
    )


def square_of_a_third_of_a_turn(cls):
    """The w of q * q. It is −1/2 if the product keeps its sign, and else +1/2."""
    q = cls.from_coordinates([0.5, 0.75**0.5, 0, 0])
    return (q * q).w


def test_a_subclass_that_overrides_no_hook_keeps_everything():
    cls = subclass(UnitQuaternion)
    close(square_of_a_third_of_a_turn(cls), -0.5)
    close(cls.identity().rate(OMEGA), [0, *OMEGA / 2])
    assert type(cls.identity().inv()) is cls


@each_kind_of_hook
def test_new_validation_runs_after_the_built_in_validation(decorate):
    cls = subclass(UnitQuaternion, decorate, validate_coordinates=lambda q: q * np.sign(q[..., :1]))
    for built in (cls(-1.001, 0, 0, 0), cls.from_xyzw([0, 0, 0, -1.001])):
        close(built.coordinates, [1, 0, 0, 0])
    close(square_of_a_third_of_a_turn(cls), -0.5)
    for refused in (cls, subclass(UnitQuaternion, decorate, validate_coordinates=lambda q: q / 2)):
        with pytest.raises(InvalidAttitudeError, match="not unit"):
            refused.from_wxyz([2, 0, 0, 0])
    with pytest.raises(InvalidAttitudeError, match="not unit"):
        refused.from_wxyz([1, 0, 0, 0])


@each_kind_of_hook
def test_new_validation_replaces_that_of_a_users_class(decorate):
    parent = subclass(Rotvec, decorate, validate_coordinates=lambda c: 2 * c)
    child = subclass(parent, decorate, validate_coordinates=lambda c: 3 * c)
    close(subclass(parent)([0.1, 0, 0]).coordinates, [0.2, 0, 0])
    close(child([0.1, 0, 0]).coordinates, [0.3, 0, 0])


@each_kind_of_hook
@pytest.mark.parametrize("parent", [Gibbs, EulerZYX, UnitQuaternion, Rotvec])
def test_a_new_rate_serves_both_directions(decorate, parent):
    cls = subclass(
        parent,
        decorate,
        coordinates_to_rate_matrix=lambda c: 2 * parent.coordinates_to_rate_matrix(c),
    )
    a = cls.from_rotvec([0.1, 0.2, 0.3])
    usual_rate = parent.from_coordinates(a.coordinates).rate(OMEGA)
    close(a.rate(OMEGA), 2 * usual_rate)
    close(a.angular_velocity(usual_rate), OMEGA / 2)


@each_kind_of_hook
@pytest.mark.parametrize("parent", [UnitQuaternion, Xyzw])
def test_new_maps_drop_the_shortcuts_and_keep_the_validation(decorate, parent):
    cls, a = transposed(parent, decorate), parent.from_rotvec([0.1, 0.2, 0.3])
    close(cls.from_coordinates(a.coordinates).as_rotvec(), [-0.1, -0.2, -0.3])
    if parent is UnitQuaternion:
        close(square_of_a_third_of_a_turn(cls), 0.5)
        close(cls.from_coordinates(1.001 * a.coordinates).coordinates, a.coordinates)


@each_kind_of_hook
@pytest.mark.parametrize("parent", [Gibbs, ModifiedRodrigues, UnitQuaternion, Rotvec])
def test_new_maps_keep_the_rate_only_if_it_fits(decorate, parent):
    with pytest.raises(NotImplementedError, match="coordinates_to_rate_matrix"):
        transposed(parent, decorate).identity().rate(OMEGA)
    # A constant turn on the left leaves the body rate as it is.
    turn = Rotation.from_rotvec([0.1, 0, 0.2]).as_matrix()
    turned = subclass(
        parent,
        decorate,
        coordinates_to_matrix=lambda c: turn @ parent.coordinates_to_matrix(c),
        matrix_to_coordinates=lambda m: parent.matrix_to_coordinates(turn.T @ m),
    )
    a = parent.from_rotvec([0.1, 0.2, 0.3])
    close(turned.from_coordinates(a.coordinates).rate(OMEGA), a.rate(OMEGA))


def test_new_singularities_keep_the_maps_and_the_rate():
    near_identity = Singularity(
        error=SingularityError,
        description="the identity",
        margin=lambda m: np.linalg.norm(so3.log(m), axis=-1),
        bounded_rate=True,
    )
    cls = subclass(UnitQuaternion, singularities=(near_identity,))
    with pytest.raises(SingularityError, match="the identity"):
        EulerZYX().to(cls)
    close(cls.identity().rate(OMEGA), [0, *OMEGA / 2])
    close(square_of_a_third_of_a_turn(cls), 0.5)


@pytest.mark.parametrize("parent", [Gibbs, Rotvec])
def test_a_new_shortcut_is_used_only_if_it_is_a_formula(parent):
    def always_a_half_turn(c):
        return np.concatenate([0 * c[..., :1], 0 * c + [1, 0, 0]], axis=-1)

    for decorate, angle in ((formula, np.pi), (lambda f: f, 0.0)):
        cls = subclass(parent, decorate, coordinates_to_quaternion=always_a_half_turn)
        close(cls([0, 0, 0]).magnitude(), angle)
        with pytest.raises(AssertionError, match="shortcut"):
            check_attitude(cls)


def test_a_shortcut_beside_the_maps_is_used():
    # This shortcut is wrong on purpose, so that its use shows.
    cls = subclass(
        Rotvec,
        coordinates_to_matrix=so3.exp,
        coordinates_to_quaternion=lambda c: np.concatenate([1 + 0 * c[..., :1], 0 * c], axis=-1),
    )
    assert cls([0, 0, 1]).magnitude() == 0


def recoded(parent, to_parent, from_parent, decorate):
    return subclass(
        parent,
        decorate,
        coordinates_to_matrix=lambda c: parent.coordinates_to_matrix(to_parent(c)),
        matrix_to_coordinates=lambda m: from_parent(parent.matrix_to_coordinates(m)),
    )


@each_kind_of_hook
def test_an_inherited_method_that_would_be_wrong_refuses(decorate):
    offset = np.array([np.pi / 2, np.pi / 2, 0])
    sky = recoded(
        EulerZXZ, lambda c: c * [1, -1, 1] + offset, lambda c: (c - offset) * [1, -1, 1], decorate
    )
    scalar_last = recoded(
        UnitQuaternion, lambda c: np.roll(c, 1, -1), lambda c: np.roll(c, -1, -1), decorate
    )
    halved = recoded(ModifiedRodrigues, lambda c: 2 * c, lambda c: c / 2, decorate)
    passive, turn = (
        transposed(RotationMatrix, decorate),
        UnitQuaternion.from_rotvec([0.1, 0.2, 0.3]),
    )
    rows = np.radians([[0, 89, 0], [180, 89, 180]])
    for name, call in {
        "continuous": sky.from_coordinates(rows).continuous,
        "conjugate": turn.to(scalar_last).conjugate,
        "as_wxyz": turn.to(scalar_last).as_wxyz,
        "as_xyzw": turn.to(scalar_last).as_xyzw,
        "from_wxyz": lambda: scalar_last.from_wxyz(turn.as_wxyz()),
        "from_xyzw": lambda: scalar_last.from_xyzw(turn.as_xyzw()),
        "shadow": turn.to(halved).shadow,
        "nearest": lambda: passive.nearest(turn.as_matrix()),
    }.items():
        with pytest.raises(RotationError, match=f"inherits {name}.*Override"):
            call()
    assert_close(-turn.to(scalar_last).canonical(), turn)
    assert_close(turn.conjugate().to(scalar_last), turn.to(scalar_last).inv())  # the advice
    for cls in (sky, scalar_last, halved, passive):
        check_attitude(cls)


def test_an_inherited_method_that_is_right_gives_what_it_gave():
    q = Passive.from_xyzw([[0, 0, 0.6, -0.8], [0, 0, -0.6, 0.8]])
    assert q.conjugate().continuous().as_wxyz().tolist() == [[-0.8, 0, 0, -0.6]] * 2


@pytest.mark.parametrize(
    ("parent", "name"),
    [(UnitQuaternion, "conjugate"), (EulerZXZ, "continuous"), (RotationMatrix, "nearest")],
)
def test_check_attitude_tries_the_methods_of_the_parent(parent, name):
    with pytest.raises(AssertionError, match=f"{name} gives the right attitude"):
        check_attitude(type("Mine", (parent,), {name: lambda self, *_: self * self}))


def test_a_shortcut_that_keeps_the_sign_is_named():
    jpl = subclass(Xyzw, quaternion_to_coordinates=lambda q: np.roll(q, -1, -1))
    with pytest.raises(AssertionError, match="q and -q must give equal coordinates"):
        check_attitude(jpl)
