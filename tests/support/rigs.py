"""Simulated poses of a robot's hand, and of a camera on it."""

import numpy as np

from rotations import Pose, UnitQuaternion as Q


def random_poses(rng, shape, angle, length):
    turns, shifts = rng.normal(size=(2, *shape, 3))
    return Pose(Q.from_rotvec(angle * turns), length * shifts)


def rig(rng, count=20, axes=(1, 1, 1), turn=0.35, mounting=None, wrong=0, memory=0.0):
    """The hand, the camera, and the true inertial and body. The noise is 0.1° and 1 mm."""
    inertial = Pose(Q.random(rng=rng), rng.normal(size=3))
    body = Pose(Q.random(rng=rng) if mounting is None else mounting, 0.1 * rng.normal(size=3))
    turns = Q.random(rng=rng) * Q.from_rotvec(turn * rng.normal(size=(count, 3)) * axes)
    hand = Pose(turns, [0.5, 0, 0.5] + 0.15 * rng.normal(size=(count, 3)))
    noise = rng.normal(size=(2, count, 6))
    if memory:  # A log: the motion is smooth, and the noise lasts.
        t = np.arange(count)[:, None] / count * rng.uniform(20, 60, 6) + rng.uniform(0, 6, 6)
        hand = Pose(Q.from_rotvec(turn * np.sin(t[:, :3])), 0.2 * np.sin(t[:, 3:]))
        for i in range(1, count):
            noise[:, i] = memory * noise[:, i - 1] + np.sqrt(1 - memory**2) * noise[:, i]
    errors = Pose(Q.from_rotvec(np.radians(0.1) * noise[..., :3]), 1e-3 * noise[..., 3:])
    camera = inertial * hand * body * errors[0]
    is_wrong = rng.permutation(count) < wrong
    sizes = rng.choice([0, 0.1, 1.5]), rng.choice([0.05, 0.5])
    camera = Pose.where(is_wrong, camera * random_poses(rng, (count,), *sizes), camera)
    return hand * errors[1], camera, inertial, body
