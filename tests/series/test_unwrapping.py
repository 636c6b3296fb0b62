"""Euler angles and rotation vectors that do not jump."""

import numpy as np
import pytest
from support.reference import CLASSES, MARGINS, close, is_infinite_at_half_turns

from rotations import EulerZYX, UnitQuaternion as Q
from rotations.testing import assert_close


@pytest.mark.parametrize("sequence", ["zyx", "xyz", "yxz", "zxz", "yzy"])
@pytest.mark.parametrize("intrinsic", [True, False])
@pytest.mark.parametrize("count", [2001, 2000], ids=["onto the poles", "past them"])
def test_continuous_angles_give_back_a_tumble(engine, sequence, intrinsic, count):
    s = np.linspace(0, 1, count)
    angles = np.column_stack([0.2 + 20 * s, np.pi * (0.25 + 5 * s), -0.4 - 15 * s])
    a = Q.from_euler(sequence, angles, intrinsic=intrinsic)
    options = {"intrinsic": intrinsic, "strict": False}
    close(a.as_euler(sequence, continuous=True, **options), angles, 1e-10)
    close(a.as_euler(sequence, near=angles + 0.0, **options), angles, 1e-10)
    found = a[::-1].as_euler(
        sequence, continuous=True, near=np.degrees(angles[-1]), degrees=True, **options
    )
    close(np.radians(found), angles[::-1], 1e-10)


def test_euler_continuous_along_any_axis_and_near_the_pole():
    s = np.linspace(0, 1, 401)
    tumble = EulerZYX(roll=[[0.3], [-2]] + 9 * s, pitch=4 * np.pi * s, yaw=-12 * s)
    wrapped = tumble.to(Q).to(EulerZYX, strict=False)
    close(wrapped.continuous(axis=1).coordinates, tumble.coordinates, 1e-10)
    close(tumble.continuous(axis=-1).coordinates, tumble.coordinates, 1e-13)
    pitch = np.pi / 2 + np.concatenate([-np.sort(MARGINS)[::-1], np.sort(MARGINS)])
    close_by = EulerZYX(roll=1, pitch=pitch, yaw=2).to(Q).to(EulerZYX, strict=False)
    assert_close(close_by.continuous(), close_by, atol=4e-15)
    assert EulerZYX.identity(0).continuous().shape == (0,)


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("wobble", [0, 0.3])
def test_continuous_rotation_vectors_pass_half_and_full_turns(engine, cls, wobble):
    angle = np.linspace(-0.4, 6.4, 341) * np.pi + (
        1e-3 if is_infinite_at_half_turns(cls) or wobble else 0
    )
    axis = np.column_stack([np.cos(wobble * angle), np.sin(wobble * angle), 0 * angle]) * 0.6 + [
        0,
        0,
        0.8,
    ]
    rotvec = angle[:, None] * axis
    a = cls.from_rotvec(rotvec, strict=False)
    close(a.as_rotvec(continuous=True), rotvec, 1e-10)
    close(a.as_rotvec(near=1.01 * rotvec), rotvec, 1e-10)
    close(
        a[::-1].as_rotvec(True, continuous=True, near=np.degrees(rotvec[-1])),
        np.degrees(rotvec[::-1]),
        1e-8,
    )
    close(a[7].as_rotvec(continuous=True), rotvec[7], 1e-10)
