"""Random poses, and their matrices."""

import numpy as np
import pytest
from scipy.spatial import transform

from rotations import Pose, UnitQuaternion as Q
from rotations.euler import EulerZXZ
from support.array_classes import TwoColumns
from support.reference import CLASSES

needs_rigid_transform = pytest.mark.skipif(
    not hasattr(getattr(transform, "RigidTransform", None), "mean"), reason="needs SciPy 1.17"
)
each_class = pytest.mark.parametrize("cls", [*CLASSES, EulerZXZ, TwoColumns])


def random(shape=(), seed=0, cls=Q):
    rng = np.random.default_rng(seed)
    return Pose(cls.random(shape, rng), rng.normal(size=(*shape, 3)))


def matrix(p):
    m = np.zeros((*p.shape, 4, 4))
    m[..., :3, :3], m[..., :3, 3], m[..., 3, 3] = p.attitude.as_matrix(), p.position, 1
    return m
