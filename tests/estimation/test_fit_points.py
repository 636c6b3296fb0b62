"""`fit_points`, against Umeyama's closed form."""

import numpy as np
import pytest
from support.reference import close

from rotations import (
    EulerZYX,
    InvalidAttitudeError,
    Pose,
    ReflectionError,
    UnitQuaternion as Q,
    UnobservableError,
    traced,
)
from rotations.estimation import fit_points

POSE = Pose(EulerZYX(roll=1, pitch=0.4, yaw=-2), [1, 2, 3])


def umeyama(p, q, w, has_scale):
    w = w / w.sum()
    a, b = p - w @ p, q - w @ q
    u, values, vt = np.linalg.svd((b.T * w) @ a)
    signs = [1, 1, np.linalg.det(u @ vt).round()]
    turn, scale = u * signs @ vt, values @ signs / (w @ a**2).sum() if has_scale else 1
    residual = np.sqrt((w @ (b - scale * a @ turn.T) ** 2).sum())
    return turn, w @ q - scale * turn @ (w @ p), scale, residual


@pytest.mark.parametrize("has_scale", [False, True])
@pytest.mark.parametrize("count", [3, 4, 50])
def test_batches_agree_with_umeyama(rng, engine, has_scale, count):
    p, w = rng.normal(size=(3, count, 3)), rng.uniform(0.5, 2, (2, 1, count))
    noise = rng.normal(0, 0.01, (2, 3, count, 3))
    q = Q.random((2, 3, 1), rng).apply((1 + 1.2 * has_scale) * p) + noise + 5
    fit = fit_points(body=p, inertial=q, weights=w, scale=has_scale)
    for i, j in np.ndindex(2, 3):
        found = fit.pose.attitude.as_matrix(), fit.pose.position, fit.scale, fit.residual
        for x, expected in zip(found, umeyama(p[j], q[i, j], w[i, 0], has_scale), strict=True):
            close(x[i, j], expected, 3e-14)


def test_earth_fixed_positions_keep_their_digits(rng):
    p, far = rng.integers(-99, 99, (40, 3)) / 64, np.array([4e6, 1e6, 4.8e6])
    fit = fit_points(body=p + far, inertial=p[:, [1, 2, 0]] - far)
    close(fit.pose.attitude.as_matrix(), np.eye(3)[[1, 2, 0]], 1e-15)
    assert (fit.residual < 2e-9, fit.scale) == (True, 1)


def test_a_weight_of_zero_leaves_a_row_out(rng):
    p = rng.normal(size=(2, 9, 3))
    q = POSE.apply(p)
    q[1, 0], q[1, 1], weights = np.nan, 1e300, np.arange(9) > 1
    assert fit_points(body=p, inertial=q, weights=1.0 * weights).pose.approx_equal(POSE).all()
    with pytest.raises(InvalidAttitudeError, match="weight 0") as caught:
        fit_points(body=p, inertial=q)
    assert caught.value.mask.tolist() == [False, True]
    for bad, words in ((0, "Every weight is zero"), (-1, "negative"), (np.inf, "infinite")):
        with pytest.raises(ValueError, match=words):
            fit_points(body=p, inertial=p, weights=np.full(9, bad))


@pytest.mark.parametrize("count", [8, 100, 5000])
@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_line_is_refused_and_a_thin_board_is_not(rng, count, noise):
    line = np.linspace(0, 10, count)[:, None] * [0.6, 0, 0.8]
    board = rng.uniform(-1, 1, (20, count, 3)) * [0.2, 0.1, 0]
    p = np.concatenate([np.broadcast_to(line, board.shape), board])
    p, q = (x + rng.normal(0, noise, p.shape) for x in (p, POSE.apply(p)))
    with pytest.raises(UnobservableError, match="on a line") as caught:
        fit_points(body=p, inertial=q)
    assert caught.value.mask.tolist() == [True] * 20 + [False] * 20
    assert fit_points(body=p[20:], inertial=q[20:]).pose.distance_to(POSE)[0].max() < 0.1


@pytest.mark.parametrize("points", [np.ones((1, 3)), np.eye(3)[:2], np.ones((5, 3))])
def test_too_few_different_points_are_refused(points):
    with pytest.raises(UnobservableError, match="on a line"):
        fit_points(body=points, inertial=points)


def test_a_mirror_image_is_named(rng):
    cube = np.array(list(np.ndindex(2, 2, 2)), float)
    for p in (cube, rng.normal(size=(30, 3)) * [1, 1, 0.02]):
        q = POSE.apply(p * [1, -1, 1]) + rng.normal(0, 1e-3, p.shape)
        with pytest.raises(ReflectionError, match="negate one coordinate"):
            fit_points(body=p, inertial=q)
        assert fit_points(body=p * [-1, 1, 1], inertial=q).residual < 3e-3


@pytest.mark.parametrize("factor", [1000, 0.001, 2.2])
def test_a_wrong_unit_gets_a_warning_with_its_factor(rng, factor):
    p = rng.normal(size=(20, 3))
    q = POSE.apply(p) + rng.normal(0, 1e-5, p.shape)
    with pytest.warns(UserWarning, match=f"multiplied by {factor}"):
        assert fit_points(body=p / factor, inertial=q).scale == 1
    with pytest.raises(TypeError, match="multiply"):
        fit_points(body=p, inertial=q, scale=factor)


def test_it_works_in_a_traced_function(rng):
    p = rng.normal(size=(4, 3))
    locate = traced(seen=(4, 3))(lambda seen: fit_points(body=p, inertial=seen).pose)
    assert locate(POSE.apply(p)).approx_equal(POSE)


@pytest.mark.tensors
def test_gradients_agree_with_finite_differences(rng, tensors_on):
    torch = pytest.importorskip("torch", reason="needs PyTorch")

    def outputs(p, q, w):
        fit = fit_points(body=p, inertial=q, weights=w, scale=True)
        return fit.pose.as_matrix(), fit.scale, fit.residual

    cube = np.array(list(np.ndindex(2, 2, 2)), float)  # Its singular values are equal.
    arrays = cube, POSE.apply(cube) + rng.normal(0, 1e-3, cube.shape), np.ones(8)
    p, q, w = (torch.tensor(x, requires_grad=True) for x in arrays)
    assert torch.autograd.gradcheck(outputs, (p, q, w), fast_mode=True)
    with pytest.warns(UserWarning, match="multiplied by 2"):
        fit_points(body=p, inertial=2 * p).residual.backward()
    assert p.grad.isfinite().all()


def test_rows_of_weight_zero_do_not_make_a_few_points_more_credible():
    p = np.array([[0, 0, 0], [1, 0.004, 0], [2, 0, 0]])
    q, weights = p + np.diag([0.002, 0, 0])[[1, 0, 1]], np.arange(3000) < 3
    with pytest.raises(UnobservableError, match="on a line"):
        fit_points(body=np.tile(p, (1000, 1)), inertial=np.tile(q, (1000, 1)), weights=1 * weights)


def test_quantities_are_converted_to_metres(rng):
    units, p = pytest.importorskip("astropy.units", reason="needs astropy"), rng.normal(size=(5, 3))
    assert fit_points(body=1000 * p * units.mm, inertial=POSE.apply(p) * units.m).residual < 1e-14
