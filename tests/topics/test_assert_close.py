import numpy as np
import pytest
from support.array_classes import Passive

from rotations import EulerZYX, Gibbs, RotationError, UnitQuaternion as Q
from rotations.testing import assert_close


def test_it_compares_by_angle():
    q = Q.random((2, 3), rng=0)
    assert_close(-q, q.to(Passive))
    assert_close(Q.stack([q[0], q[0]]), q[0].to(Gibbs))
    assert_close(q[:0], q[0, 0])
    assert_close(EulerZYX(yaw=0.9e-9), Q.identity())
    with pytest.raises(AssertionError, match=r"^1 of 1 .* The worst is off by 1\.1e-09 rad"):
        assert_close(EulerZYX(yaw=1.1e-9), Q.identity())
    assert_close(EulerZYX(yaw=0.1), Q.identity(), atol=0.11)


def test_the_message_shows_the_worst():
    with pytest.raises(AssertionError) as caught:
        assert_close(EulerZYX(yaw=[[0, 0.25, 0], [1, 1, 0.5]]), EulerZYX(yaw=[[0], [1]]), atol=0.1)
    assert str(caught.value).splitlines() == [
        "2 of 6 attitudes differ by more than 0.1 rad. "
        "The worst, at index (1, 2), is off by 0.5 rad (28.6 degrees).",
        "  actual:   EulerZYX(roll=0.0, pitch=0.0, yaw=0.5)",
        "  expected: EulerZYX(roll=0.0, pitch=0.0, yaw=1.0)",
    ]


@pytest.mark.parametrize(
    ("actual", "expected"), [((), (1,)), ((1,), (3,)), ((2,), (3,)), ((0,), (2,))]
)
def test_only_the_expected_value_broadcasts(actual, expected):
    with pytest.raises(AssertionError, match="does not broadcast"):
        assert_close(Q.identity(actual), Q.identity(expected))


def test_bad_arguments():
    with pytest.raises(TypeError, match="expected to be an Attitude"):
        assert_close(Q.identity(), [1, 0, 0, 0])
    with pytest.raises(RotationError, match="atol"):
        assert_close(Q.identity(), Q.identity(), atol=np.nan)


@pytest.mark.tensors
def test_tensors(framework):
    q = Q.from_rotvec(framework.array([[0, 0, 0.5], [0, 0, 0.6]]))
    assert_close(q, EulerZYX(yaw=[0.5, 0.6]))
    with pytest.raises(AssertionError, match=r"at index 1, is off by 0\.1 rad"):
        assert_close(q, EulerZYX(yaw=0.5))
