import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.reference import close, mask_of, skew

from rotations import (
    AxisAngle,
    EulerZYX,
    HalfTurnError,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationError,
    UnitQuaternion,
    UnobservableError,
    VectorMeasurements,
    so3,
)
from rotations.testing import assert_close

each_count = pytest.mark.parametrize("n", [2, 3, 7])


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def problems(rng, n, noise):
    truth = UnitQuaternion.concatenate(
        [UnitQuaternion.random(12, rng), UnitQuaternion.from_wxyz([*np.eye(4), [0, 0.6, 0, 0.8]])]
    )
    inertial = unit(rng.normal(size=(n, 3)))
    body = truth[:, None].apply(inertial, inverse=True) + noise * rng.normal(size=(17, n, 3))
    return truth, unit(body), inertial, rng.uniform(0.5, 2, n)


@each_count
@pytest.mark.parametrize("noise", [0, 0.05, 3])
def test_solve_agrees_with_scipy(run, rng, n, noise):
    _, body, inertial, weights = problems(rng, n, noise)

    def solved(b):
        return VectorMeasurements(body=9.8 * b, inertial=inertial, weights=weights).solve()

    theirs = np.array([Rotation.align_vectors(inertial, b, weights)[0].as_matrix() for b in body])
    close(run(lambda b: solved(b).attitude.as_matrix(), body), theirs, 1e-12)
    residuals = inertial - body @ theirs.swapaxes(1, 2)
    close(run(lambda b: solved(b).loss, body), (residuals**2).sum(axis=2) @ weights / 2, 1e-12)


def exact_optimum(body, inertial, weights):
    profile = mpmath.zeros(3)
    for b, r, w in zip(body.tolist(), inertial.tolist(), weights, strict=True):
        b, r = mpmath.matrix(b), mpmath.matrix(r)
        profile += w * r * b.T / (mpmath.norm(b) * mpmath.norm(r))
    u, _, v = mpmath.svd_r(profile)
    return np.array((u * mpmath.diag([1, 1, mpmath.det(u * v)]) * v).tolist(), dtype=float)


@each_count
@pytest.mark.parametrize(("ratio", "degrees"), [(1e6, 60), (1e12, 60), (1, 1), (1e6, 1), (1e-6, 1)])
def test_ill_conditioned_problems(run, rng, n, ratio, degrees):
    truth = UnitQuaternion.random(4, rng)
    cone = EulerZYX(pitch=[0] + [degrees] * (n - 1), yaw=np.arange(n) * 50, degrees=True)
    inertial, weights = (truth[0] * cone).apply([0, 0, 1]), [ratio] + [1.0] * (n - 1)
    body = truth[:, None].apply(inertial, inverse=True) + 1e-4 * rng.normal(size=(4, n, 3))
    found = run(
        lambda b: (
            VectorMeasurements(body=b, inertial=inertial, weights=weights)
            .solve()
            .attitude.as_matrix()
        ),
        body,
    )
    close(found, [exact_optimum(b, inertial, weights) for b in body], 1e-11)


@pytest.mark.parametrize("n", [2, 3])
def test_covariance_matches_monte_carlo(engine, rng, n):
    truth, sigma = UnitQuaternion.random(rng=rng), np.array([1e-3, 4e-3, 2e-3])[:n]
    inertial = unit(rng.normal(size=(n, 3)))
    body = truth.apply(inertial, inverse=True) + sigma[:, None] * rng.normal(size=(50_000, n, 3))
    solution = VectorMeasurements(body=body, inertial=inertial, weights=sigma**-2).solve()
    sample = np.cov((truth.inv() * solution.attitude).as_rotvec().T)
    ratios = np.linalg.eigvals(np.linalg.solve(solution.covariance.mean(axis=0), sample))
    close(ratios.real, np.ones(3), 0.05)


@each_count
def test_triad_fits_the_first_pair_exactly(run, rng, n):
    _, body, inertial, _ = problems(rng, n, 0.1)
    found = run(lambda b: VectorMeasurements(body=b, inertial=inertial).triad().as_matrix(), body)
    close(
        found,
        [Rotation.align_vectors(inertial[:2], b[:2], [np.inf, 1])[0].as_matrix() for b in body],
        1e-13,
    )


@pytest.mark.parametrize("n", [1, 2, 7])
@pytest.mark.parametrize("cls", [UnitQuaternion, ModifiedRodrigues])
def test_error_terms_need_no_reconstructed_attitude(run, rng, n, cls):
    truth, body, inertial, weights = problems(rng, n, 0)
    estimate = cls.random(17, rng)
    m = inertial.T @ (weights[:, None] * inertial)
    r, r_hat = truth.as_matrix(), estimate.as_matrix()
    mr = m @ r @ r_hat.swapaxes(1, 2)

    def each(f):
        return run(
            lambda b, e: f(VectorMeasurements(body=b, inertial=inertial, weights=weights), e),
            body,
            estimate,
        )

    close(each(lambda v, e: v.inertial_matrix), np.broadcast_to(m, r.shape))
    close(each(lambda v, e: v.body_matrix), r.swapaxes(1, 2) @ m @ r, 1e-14)
    close(skew(each(VectorMeasurements.error_vector)), (mr - mr.swapaxes(1, 2)) / 2, 1e-14)
    close(estimate.apply(each(lambda v, e: v.error_vector(e, "body"))), so3.vex(mr), 1e-14)
    close(each(VectorMeasurements.error_distance), np.trace(m - mr, axis1=1, axis2=2) / 4, 1e-14)


def test_with_cross_product():
    two = VectorMeasurements(
        body=[[2, 0, 0], [1, 1, 0]], inertial=[[[0, 1, 0], [0, 1, 1]]] * 4, weights=[3, 2]
    )
    three = two.with_cross_product()
    assert three.shape == (4,)
    close(three.body[0, 2], [0, 0, 1])
    close(three.inertial[0, 2], [1, 0, 0])
    assert three.weights.tolist() == [3, 2, 2]
    assert three.quaternion_matrix().shape == (4, 3, 4, 4)
    with pytest.raises(RotationError, match="two pairs"):
        three.with_cross_product()


def test_where_the_bound_does_not_exist():
    pair = VectorMeasurements(body=[[1, 2, 3], [0, 1, 1]], inertial=[[1, 2, 3], [0, 1, 1]])
    assert mask_of(
        UnobservableError, lambda: pair.error_bound(EulerZYX()), "rank 2.*with_cross_product"
    )
    estimates = AxisAngle([1, 2, 2], [0, 1, np.pi, np.pi - 1e-4])
    full = pair.with_cross_product()
    mask = mask_of(HalfTurnError, lambda: full.error_bound(estimates), "half turn")
    assert mask.tolist() == [False, False, True, False]
    assert (full.error_bound(estimates[~mask]) >= full.error_distance(estimates[~mask])).all()


@each_count
def test_masks_mark_just_the_bad_samples(engine, rng, n):
    _, good, inertial, _ = problems(rng, n, 0.01)

    def bad_rows(kind, words, body=good, weights=None):
        def solve():
            return VectorMeasurements(body=body, inertial=inertial, weights=weights).solve()

        mask = mask_of(kind, solve, words)
        assert mask.shape == (17,)
        return np.flatnonzero(mask).tolist()

    body, weights = good.copy(), np.ones((17, n))
    body[9] = np.outer(np.arange(n) - 0.3, [1, 2, 3])
    assert bad_rows(UnobservableError, "collinear", body) == [9]
    body[5, 1] = 0
    assert bad_rows(UnobservableError, "zero", body) == [5, 9]
    body[2, 0, 1] = np.nan
    assert bad_rows(InvalidAttitudeError, "NaN", body) == [2, 5, 9]
    weights[4, 1:], weights[6] = 0, 0
    assert bad_rows(UnobservableError, "positive weight", weights=weights) == [4, 6]
    weights[3, 0] = -2
    assert bad_rows(InvalidAttitudeError, "negative: -2", weights=weights) == [3, 4, 6]


def test_unobservable_sets():
    one = VectorMeasurements(body=[[0, 0, 1]], inertial=[[0, 1, 0]])
    flat = VectorMeasurements(body=np.eye(3)[:2], inertial=[[1, 1, 0], [-2, -2, 0]])
    for call in (one.solve, one.triad, flat.solve, flat.triad, flat.with_cross_product):
        assert mask_of(UnobservableError, call)
    assert mask_of(
        UnobservableError,
        VectorMeasurements(body=np.eye(3), inertial=-np.eye(3)).solve,
        "contradict",
    )


@each_count
@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_extreme_lengths_and_weights(rng, n, size):
    truth, body, inertial, _ = problems(rng, n, 0)
    found = VectorMeasurements(body=body * size, inertial=inertial / size, weights=size).solve()
    close(found.attitude.as_matrix(), truth.as_matrix(), 1e-14)


@each_count
def test_shapes_and_the_callers_arrays(rng, n):
    _, body, inertial, weights = problems(rng, n, 0)
    measured = VectorMeasurements(body=body, inertial=inertial, weights=weights)
    before = measured.solve().attitude
    assert VectorMeasurements(body=body[:0], inertial=inertial).solve().covariance.shape == (
        0,
        3,
        3,
    )
    body[...], inertial[...], weights[...] = 0, 0, 0
    assert measured.solve().attitude == before
    assert not measured.body.flags.writeable
    for arguments in (
        {"body": [1, 0, 0]},
        {"body": np.ones((n + 1, 3))},
        {"weights": np.ones(n + 1)},
    ):
        with pytest.raises(InvalidAttitudeError, match=r"shape|counts"):
            VectorMeasurements(
                **{"body": np.ones((n, 3)), "inertial": np.ones((n, 3)), **arguments}
            )


@pytest.mark.parametrize("n", [3, 7])
@pytest.mark.parametrize("bad", [0, np.nan, np.inf])
def test_a_pair_of_weight_zero_is_ignored(run, rng, n, bad):
    truth, body, inertial, _ = problems(rng, n, 0)
    weights = np.ones((17, n))
    body[::2, 1], weights[::2, 1] = bad, 0

    def solved(b, w):
        return VectorMeasurements(body=b, inertial=inertial, weights=w).solve().attitude.as_matrix()

    close(run(solved, body, weights), truth.as_matrix(), 1e-14)
    weights[4, 1] = 1
    with pytest.raises(RotationError) as caught:
        solved(body, weights)
    assert np.flatnonzero(caught.value.mask).tolist() == [4]


def test_many_pairs_lose_nothing_in_the_sum(engine):
    truth, body = UnitQuaternion.random(rng=3), np.array([[1, 2, 3], [1, 2, 3.00001]])
    seen = truth.apply(body)
    many = VectorMeasurements(body=np.tile(body, (50_000, 1)), inertial=np.tile(seen, (50_000, 1)))
    assert_close(many.solve().attitude, truth, atol=1e-10)
    same = VectorMeasurements(
        body=np.tile(body[0], (3000, 1)), inertial=np.tile(seen[0], (3000, 1))
    )
    assert mask_of(UnobservableError, same.solve, "collinear")
    two = np.array([[1, 2, 3], [-2, 0.3, 1]])
    torn = VectorMeasurements(body=[*two, *two], inertial=truth.apply([*two, *-two]))
    assert mask_of(UnobservableError, torn.solve, "contradict")


def test_triad_takes_the_first_two_pairs_that_have_weight(engine):
    truth = Rotation.random(rng=0)
    body = truth.apply(np.tile(np.eye(3), (2, 1)), inverse=True)
    weights = np.array([[0, 1, 2, 0, 0, 0], [1, 0, np.inf, 0, 0, 1], [0, 0, 0, 0, 3, 1]])
    for count in (3, 6):
        own = weights[: count // 2 + 1, :count]
        spoiled = np.where(own[..., None] > 0, body[:count], [1, 1, 0])
        inertial = np.tile(np.eye(3), (2, 1))[:count]
        for rows in (slice(None), 0):
            measured = VectorMeasurements(body=spoiled[rows], inertial=inertial, weights=own[rows])
            assert np.abs(measured.triad().as_matrix() - truth.as_matrix()).max() < 1e-15
    lonely = VectorMeasurements(body=body[:3], inertial=np.eye(3), weights=[[0, 1, 1], [0, 1, 0]])
    assert mask_of(UnobservableError, lonely.triad, "positive weight").tolist() == [False, True]
