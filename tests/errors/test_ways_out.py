"""A message names the way out, and that way works."""

import attrs
import numpy as np
import pytest
from support.reference import mask_of

from rotations import (
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    Trajectory,
    UnitQuaternion as Q,
    kinematics,
)
from rotations.testing import check_attitude


def test_a_list_of_attitudes_names_stack():
    q = Q.identity()
    for call in (
        lambda a: Trajectory([0, 1], a),
        q.angle_to,
        lambda a: kinematics.integrate(a, [[0, 0, 1]], [0, 1]),
    ):
        with pytest.raises(TypeError, match=r"UnitQuaternion\.stack\(items\)"):
            call([q, EulerZYX()])
        call(Q.stack([q, EulerZYX()]))


@pytest.mark.parametrize("shape", [(), (2,)])
def test_a_nan_vector_names_nan_policy(engine, shape):
    vectors = np.array([[0, 0, 1], [0, np.nan, 0]])
    mask = mask_of(
        InvalidAttitudeError, lambda: Q.identity(shape).apply(vectors), 'nan_policy="propagate"'
    )
    assert np.array_equal(
        np.isnan(Q.identity(shape).apply(vectors, nan_policy="propagate")[:, 0]), mask
    )


def test_a_class_that_cannot_hold_a_half_turn_names_representable():
    (half_turn,) = Gibbs.singularities

    def with_singularity(**changes):
        return type("Mine", (Gibbs,), {"singularities": (attrs.evolve(half_turn, **changes),)})

    with pytest.raises(AssertionError, match=r"a half turn.*representable=False"):
        check_attitude(with_singularity(representable=True))
    check_attitude(with_singularity(representable=False))
