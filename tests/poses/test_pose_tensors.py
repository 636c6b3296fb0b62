"""Poses and slews on PyTorch and JAX."""

import numpy as np
import pytest
from support.frameworks import Jax
from support.reference import close, derivative

from rotations import EulerZYX, InvalidAttitudeError, Pose, Twist, UnitQuaternion as Q, kinematics

pytestmark = pytest.mark.tensors

OTHER = Pose(EulerZYX(roll=0.3, yaw=-0.5), [1, 2, 3])


def round_trip(x):
    twist = Pose.from_twist(angular=x[:3], linear=x[3:]).as_twist()
    return twist.angular + 2 * twist.linear


def members(x):
    p = Pose(Q.from_rotvec(x[:3]), x[3:])
    screw = Pose.identity().interpolate(p, 0.3, path="screw")
    chain = (OTHER * p.inv() * screw).change_axes(inertial=("NED", "ENU"))
    return Pose.from_matrix(Pose.stack([chain, p]).as_matrix())[0].apply([3, 1, 2]) + round_trip(x)


def twists(x):
    p, twist = Pose(Q.from_rotvec(x[:3]), x[3:]), Twist(x[:3], x[3:])
    chain = Pose.stack(
        [p**0.3, OTHER.propagate(2 * twist - twist / 2, 0.2), p]
    ).cumulative_product()
    chosen = Pose.where([True, False, True], chain, OTHER.propagate(Twist([0, 0, 1], x[3:]), 0.1))
    moved = OTHER.transform_twist(p.transform_twist(twist), inverse=True)
    return chosen.mean([1, 2, 9]).apply(moved.linear, nan_policy="propagate") + p.adjoint()[4, :3]


@pytest.mark.parametrize("members", [members, twists])
def test_values_and_gradients(framework, members):
    slopes = framework.quick(framework.jacrev(members))
    for x in np.array(
        [[0] * 6, [0, 0, 0, 1, 2, 3], [1e-9, 0, 0, 1, 2, 3], [0, 3.1, 0.2, 1, 2, 3]], float
    ):
        expected = [derivative(lambda h, s=s, x=x: members(x + h * s), 1e-4) for s in np.eye(6)]
        close(framework.numpy(slopes(framework.array(x))).T, expected, 1e-9)


def test_the_gradient_of_the_twist_keeps_its_digits(framework):
    angles = np.array([0, 1e-16, 1e-8, 1e-4, 1e-2, np.pi - 1e-2, np.pi - 1e-8])
    x = np.column_stack([angles[:, None] * [0.6, 0, 0.8], np.tile([0.3, 1, -0.5], (7, 1))])
    found = framework.quick(framework.vmap(framework.jacrev(round_trip)))(framework.array(x))
    close(framework.numpy(found), np.tile(np.hstack([np.eye(3), 2 * np.eye(3)]), (7, 1, 1)), 1e-12)


def test_a_pose_is_a_pytree(framework, rng):
    points = rng.normal(size=(4, 3))
    poses, expected = Pose(OTHER.attitude, framework.array(points)), Pose(OTHER.attitude, points)
    found = framework.quick(framework.vmap(lambda p: (p * p).inv()))(poses)
    assert (type(found.attitude), found.shape) == (EulerZYX, (4,))
    close(framework.numpy(found.position), (expected * expected).inv().position)
    with pytest.raises(InvalidAttitudeError, match="position"):
        Pose(Q.identity(), framework.array([0, np.nan, 0]))


def test_a_numpy_pose_enters_jit(tensors_on):
    close(np.asarray(Jax().jax.jit(lambda p: p.inv())(OTHER).position), OTHER.inv().position)


def test_slews(framework):
    def results(v):
        goal, limits = Q.from_rotvec(v), {"max_rate": 0.5, "max_acceleration": [1, 2, 3]}
        slew = kinematics.Slew(OTHER.attitude, goal, **limits)
        omega = kinematics.follow(goal, v, OTHER.attitude, 0.1, **limits)[1]
        return slew.at(0.7).coordinates + slew.angular_velocity_at(0.1) * slew.duration + omega

    v = np.array([0.3, -1, 0.2])
    close(framework.numpy(framework.quick(results)(framework.array(v))), results(v), 1e-14)
