"""Pointing with a secondary direction, and compass headings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Passive
from support.reference import CLASSES, close, mask_of

from rotations import (
    EulerZYX,
    InvalidAttitudeError,
    RotationError,
    SingularityError,
    UnitQuaternion as Q,
    UnobservableError,
)
from rotations.testing import assert_close

MARGINS = 10.0 ** np.arange(-16, -1)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def test_pointing_agrees_with_scipy(run, rng):
    vectors = rng.normal(size=(4, 12, 3)) * 10.0 ** rng.integers(-150, 150, (4, 12, 1))
    found = run(lambda a, b, c, d: Q.between(a, b, secondary=(c, d)).as_matrix(), *vectors)
    for matrix, (a, b, c, d) in zip(found, unit(vectors).swapaxes(0, 1), strict=True):
        close(matrix, Rotation.align_vectors([b, d], [a, c], [np.inf, 1])[0].as_matrix(), 1e-14)


@pytest.mark.parametrize("cls", [*CLASSES, Passive])
@pytest.mark.parametrize("count", [2, 3])
def test_each_target_of_a_batch_gets_its_own_attitude(cls, count, rng):
    targets, suns = rng.normal(size=(count, 3)), rng.normal(size=(2, 1, 3))
    found = cls.between([0, 0, 2], targets, secondary=([1, 0, 1], suns))
    assert (type(found), found.shape) == (cls, (2, count))
    close(found.apply([0, 0, 1]), np.broadcast_to(unit(targets), (2, count, 3)), 1e-14)
    close(found.apply([0, 1, 0]), unit(np.cross(targets, suns)), 1e-14)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_first_direction_stays_exact_up_to_a_parallel_pair(run, rng, sign):
    a, side = unit(rng.normal(size=(2, len(MARGINS), 3)))
    near, b = sign * a + MARGINS[:, None] * unit(np.cross(a, side)), np.array([0.6, 0, 0.8])
    refused = MARGINS < 2e-12
    kept = np.abs(np.log10(MARGINS) + 12) > 0.5
    for name, call in (
        ("source", lambda a, c: Q.between(a, b, secondary=(c, [0, 1, 0]))),
        ("target", lambda a, c: Q.between(b, a, secondary=([0, 1, 0], c)).inv()),
    ):
        mask = mask_of(UnobservableError, lambda f=call: f(a, near), f"parallel to {name}")
        assert np.array_equal(mask[kept], refused[kept])
        found = run(lambda a, c, f=call: f(a, c).apply(a), a[~refused], near[~refused])
        close(found, np.broadcast_to(b, found.shape))


def test_bad_secondary_vectors():
    x, y = np.eye(3)[:2]
    bad = [y, 0 * y, x]
    assert mask_of(UnobservableError, lambda: Q.between(x, x, secondary=(y, bad))).tolist() == [
        0,
        1,
        1,
    ]
    assert mask_of(
        InvalidAttitudeError, lambda: Q.between(x, x, secondary=(y * np.nan, y)), "secondary"
    )
    for secondary in ([0, 1, 0], np.array([y, y]), (y,)):
        mask_of(RotationError, lambda s=secondary: Q.between(x, x, secondary=s), "as a pair")


@pytest.mark.parametrize("world", ["NED", "ENU", "nwu", "EUN", "SUW", "DSE"])
def test_headings_in_any_axes(run, rng, world):
    headings, climbs = np.arange(5, 360, 15.0), rng.uniform(-1.5, 1.5, 24)
    east, north = np.sin(np.radians(headings)), np.cos(np.radians(headings))
    parts = {
        "E": east,
        "W": -east,
        "N": north,
        "S": -north,
        "U": np.tan(climbs),
        "D": -np.tan(climbs),
    }
    vectors = np.transpose([parts[letter] for letter in world.upper()])
    truth = Rotation.random(24, random_state=1)
    axes, a = truth.apply(vectors, inverse=True), Q.from_scipy(truth)
    close(run(lambda q, v: q.heading(v, inertial=world, degrees=True), a, axes), headings, 1e-12)


@pytest.mark.parametrize("cls", [*CLASSES, Passive])
def test_the_heading_of_the_nose_is_the_yaw_with_z_down(cls):
    a = EulerZYX(roll=[[0], [170]], pitch=[0, 60, -89], yaw=40, degrees=True).to(cls)
    close(a.heading([3, 0, 0], inertial="NED"), np.full((2, 3), np.radians(40)), 1e-12)


@pytest.mark.parametrize("degrees", [False, True])
def test_a_heading_is_never_a_full_turn(run, degrees):
    yaws = EulerZYX(yaw=np.append(-MARGINS, [-1e-300, -0.0, 0.0]))
    found = run(lambda a: a.heading([1, 0, 0], inertial="NED", degrees=degrees), yaws)
    assert found.max() < (360 if degrees else 2 * np.pi)
    assert not np.signbit(found).any()
    assert_close(EulerZYX(yaw=found, degrees=degrees), yaws, atol=4e-15)


def test_a_vertical_axis_has_no_heading(engine):
    margins = np.tile(MARGINS[np.abs(np.log10(MARGINS) + 12) > 0.5], 2)
    for sign in (1, -1):
        a = EulerZYX(pitch=sign * (np.pi / 2 - margins), yaw=1)
        mask = mask_of(
            SingularityError, lambda a=a: a.heading([1, 0, 0], inertial="NED"), "vertical"
        )
        assert np.array_equal(mask, margins < 1e-12)
        assert (
            np.abs(a[~mask].heading([1, 0, 0], inertial="NED") - 1) < 1e-15 / margins[~mask]
        ).all()
    assert mask_of(InvalidAttitudeError, lambda: Q.identity().heading([0, 0, 0], inertial="NED"))
    for letters, message in (("FLU", "no north"), ("NEE", "Unknown axes"), (None, "Unknown axes")):
        mask_of(
            RotationError, lambda x=letters: Q.identity().heading([1, 0, 0], inertial=x), message
        )
