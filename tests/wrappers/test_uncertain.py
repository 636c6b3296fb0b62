"""`Uncertain` against Monte Carlo and GTSAM. The samples are drawn and measured with SciPy."""

import copy
import json
import pickle
import re

import jsonschema
import numpy as np
import pydantic
import pytest
from scipy.spatial.transform import Rotation
from support import formula_classes
from support.poses import each_class, random
from support.reference import close, mask_of

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    InvalidAttitudeError,
    Pose,
    RotationError,
    SingularityError,
    Twist,
    Uncertain,
    UnitQuaternion as Q,
    traced,
)
from rotations.testing import assert_close

GTSAM = {"frame": "body", "order": "angular first"}
ROS = {"frame": "inertial", "order": "linear first"}
CONVENTIONS = [GTSAM, ROS, GTSAM | {"frame": "inertial"}, ROS | {"frame": "body"}]
each_convention = pytest.mark.parametrize("how", CONVENTIONS, ids=lambda x: " ".join(x.values()))
COUNT, SIGMA = 2000, 1e-6


def covariance(size, seed=0):
    factor = np.random.default_rng(seed).normal(size=(size, size)) * SIGMA
    return factor @ factor.T


def errors(*covariances):
    """Random errors whose sample covariance is exactly the given one, so that few are enough."""
    normal = np.random.default_rng(1).normal(size=(COUNT, sum(map(len, covariances))))
    white = np.linalg.qr(np.concatenate([normal, -normal]))[0] * np.sqrt(2 * COUNT)
    parts = np.split(white, np.cumsum(list(map(len, covariances)))[:-1], axis=1)
    return [x @ np.linalg.cholesky(p).T for x, p in zip(parts, covariances, strict=True)]


def disturbed(mean, error, frame, order):
    pose = mean if isinstance(mean, Pose) else Pose(mean)
    error = np.roll(error, 3, -1) if order == "linear first" and pose is mean else error
    r, turn = pose.attitude.as_scipy(), Rotation.from_rotvec(error[:, :3])
    attitude = Q.from_scipy(r * turn if frame == "body" else turn * r)
    if pose is not mean:
        return attitude
    return Pose(
        attitude, pose.position + (r.apply(error[:, 3:]) if frame == "body" else error[:, 3:])
    )


def spread(mean, samples, frame, order):
    if isinstance(mean, np.ndarray):
        error = samples - mean
    else:
        a, b = (x if isinstance(x, Pose) else Pose(x) for x in (mean, samples))
        r, s, shift = a.attitude.as_scipy(), b.attitude.as_scipy(), b.position - a.position
        parts = (
            [(r.inv() * s).as_rotvec(), r.inv().apply(shift)]
            if frame == "body"
            else [(s * r.inv()).as_rotvec(), shift]
        )
        error = (
            np.hstack(parts[:: 1 if order == "angular first" else -1]) if a is mean else parts[0]
        )
    return error.T @ error / len(error)


def agrees(found, samples, how):
    expected = spread(found.mean, samples, **how)
    close(found.covariance(**how), expected, 1e-7 * np.abs(expected).max())


@each_class
@pytest.mark.parametrize("is_pose", [False, True])
def test_operations_agree_with_monte_carlo(cls, is_pose):
    p, q = random((2,), 1, cls), random((), 2, Gibbs)
    p, q, size = (p, q, 6) if is_pose else (p.attitude, q.attitude, 3)
    matrices, point = (
        [covariance(size, 1), covariance(size, 2), covariance(3, 3)],
        np.array([1.0, -2, 3]),
    )
    e, f, g = errors(*matrices)
    for how, other, asked in zip(
        CONVENTIONS, CONVENTIONS[::-1], np.roll(CONVENTIONS, 1), strict=True
    ):
        u, v, x = (
            Uncertain(p, matrices[0], **how),
            Uncertain(q, matrices[1], **other),
            Uncertain(point, matrices[2], frame="body"),
        )
        a, b = disturbed(p[1], e, **how), disturbed(q, f, **other)
        assert (u * v).mean == p * q
        for found, samples in [
            (u, a),
            (u * v, a * b),
            (u * q, a * q),
            (q * u, q * a),
            (u.inv(), a.inv()),
            (u.to(EulerZYX), a),
            (u.apply(point), a.apply(point)),
            (u.apply(x, inverse=True), a.apply(point + g, inverse=True)),
        ]:
            agrees(found[1], samples, asked)
        agrees(u[1] * v, a * b, how)


@each_convention
def test_an_attitude_with_a_pose(how, engine):
    p, q = random((2,))
    e, f = errors(covariance(3), covariance(6))
    u, v = Uncertain(p.attitude, covariance(3), **how), Uncertain(q, covariance(6), **how)
    a, b = disturbed(p.attitude, e, **how), disturbed(q, f, **how)
    agrees(u * v, a * b, how)
    agrees(v * u, b * a, how)


@each_convention
def test_a_traced_function_that_uses_its_arguments_twice(how):
    @traced(p=Pose[EulerZYX], twist=Twist, dt=(), exact=3)
    def function(p, twist, dt, exact):
        return p.propagate(twist, dt) * p.inv() * Q.from_rotvec(exact * np.linalg.norm(exact))

    p, six, matrices = random(), np.arange(6) / 5, [covariance(6), covariance(6, 1), covariance(1)]
    e, f, g = errors(*matrices)
    arguments = [Uncertain(x, m, **how) for x, m in zip((p, six, [0.7]), matrices, strict=True)]
    samples = function(
        disturbed(p, e, **how), Twist(*np.hsplit(six + f, 2)), 0.7 + g[:, 0], [0, 0, 0]
    )
    agrees(Uncertain.from_function(function, *arguments, [0, 0, 0]), samples, how)
    numbers = traced(p=Pose)(lambda p: (p.position, p.attitude.magnitude()))
    agrees(
        Uncertain.from_function(numbers, arguments[0]),
        np.column_stack(numbers(disturbed(p, e, **how))),
        how,
    )
    assert not Uncertain.from_function(numbers, p).covariance(**how).any()


NoRate = formula_classes.subclass(
    Attitude,
    coordinate_shape=(3,),
    coordinates_to_matrix=Gibbs.coordinates_to_matrix,
    matrix_to_coordinates=Gibbs.matrix_to_coordinates,
)


@pytest.mark.parametrize("cls", [EulerZYX, Q, AxisAngle, formula_classes.TwoColumns, NoRate])
@pytest.mark.parametrize("how", [GTSAM, ROS])
def test_the_covariance_of_the_coordinates(cls, how):
    a, (e,) = cls.from_rotvec([[0.3, 1.2, -0.5]]), errors(covariance(3))
    samples = disturbed(a[0], e, **how).to(cls).coordinates.reshape(len(e), -1)
    expected = spread(a.coordinates.ravel(), samples, **how)
    close(
        Uncertain(a, covariance(3), **how).coordinate_covariance()[0],
        expected,
        1e-7 * expected.max(),
    )


@pytest.mark.parametrize(
    "singular",
    [EulerZYX(roll=0.3, pitch=np.pi / 2), AxisAngle([1, 0, 0], 0), AxisAngle([0, 1, 1], np.pi)],
)
def test_a_mean_on_a_singular_set(singular):
    (e,), start = errors(covariance(3)), Q.from_rotvec([0.2, 0.3, -0.4])
    u = Uncertain((singular * start.inv()), covariance(3), frame="body") * start
    agrees(u.inv().inv(), disturbed(singular * start.inv(), e, **GTSAM) * start, ROS)
    if isinstance(singular, EulerZYX):
        mask_of(GimbalLockError, u.coordinate_covariance)


def test_gtsam_agrees():
    gtsam = pytest.importorskip("gtsam", reason="needs the bench extra")
    (p, q), matrices = random((2,)), [covariance(6, 1) / SIGMA**2, covariance(6, 2) / SIGMA**2]
    u, v = (Uncertain(*x, **GTSAM) for x in zip((p, q), matrices, strict=True))
    a, b = gtsam.Pose3(p.as_matrix()), gtsam.Pose3(q.as_matrix())
    for found, call in ((u * v, a.compose), (u.inv() * v, a.between)):
        h = [np.zeros((6, 6), order="F") for _ in range(2)]
        call(b, *h)
        close(
            found.covariance(**GTSAM),
            sum(j @ m @ j.T for j, m in zip(h, matrices, strict=True)),
            1e-13,
        )


def test_a_covariance_comes_back_as_it_was_given():
    of_ros = np.diag([1e-9, 1e-9, 1e9, 0, 0, 1e-3])
    assert (Uncertain(random(), of_ros, **ROS).covariance(**ROS) == of_ros).all()


@each_convention
@pytest.mark.parametrize("kind", ["pose", "attitude", "vector"])
def test_samples_and_their_distance(how, kind):
    p = random((2,), cls=Gibbs)
    mean, size = {"pose": (p, 6), "attitude": (p.attitude, 3), "vector": (p.position[:, :2], 2)}[
        kind
    ]
    u = Uncertain(mean, covariance(size), **how)
    samples = u.sample(20_000, rng=0)
    assert type(samples) is type(mean)
    expected = spread(mean[1], samples[:, 1], **how)
    close(expected, covariance(size), 0.05 * covariance(size).max())
    close(Uncertain.from_samples(samples)[1].covariance(**how), expected, 1e-3 * expected.max())
    (e,) = errors(covariance(size))
    values = mean[1] + e if kind == "vector" else disturbed(mean[1], e, **how)
    close(
        u[1].mahalanobis(values) ** 2,
        np.einsum("ni,ij,nj->n", e, np.linalg.inv(covariance(size)), e),
        1e-5,
    )


def test_a_singular_covariance():
    flat = Uncertain(EulerZYX(yaw=1), [np.diag([0, 0, 0.01]), np.eye(3)], frame="inertial")
    close(flat[0].sample(9, rng=0).as_rpy()[:, :2], np.zeros((9, 2)))
    turned = flat * Q.from_rotvec([1, 2, 3])
    for u in (flat, turned.inv()):
        assert mask_of(SingularityError, lambda u=u: u.mahalanobis(Q.identity())).tolist() == [
            True,
            False,
        ]
        assert mask_of(SingularityError, lambda u=u: u.fuse(u.independent())).tolist() == [
            True,
            False,
        ]
    fused = flat[0].fuse(Uncertain(EulerZYX(yaw=1.2), np.diag([1, 1, 0.01]), frame="body"))
    assert_close(fused.mean, EulerZYX(yaw=1.1))
    close(fused.covariance(frame="body"), np.diag([0, 0, 0.005]))


@each_convention
def test_fusing_adds_the_information(how):
    p, step, (first, second) = random(), 1e-7 * np.arange(6.0), (covariance(6, 1), covariance(6, 2))
    u, v = Uncertain(p, first, **how), Uncertain(disturbed(p, step[None], **how), second, **how)
    expected = np.linalg.inv(np.linalg.inv(first) + np.linalg.inv(second))
    for fused in (u.fuse(v), v.fuse(u)):
        close(fused.covariance(**how), [expected], 1e-5 * expected.max())
        assert_close(
            fused.mean,
            disturbed(p, [expected @ np.linalg.solve(second, step)] * np.ones(1), **how),
            atol=1e-11,
        )


def test_two_poses_of_one_chain_share_their_error():
    steps = Uncertain(
        Pose(EulerZYX(yaw=0.1), np.tile([1, 0, 0], (100, 1))), 1e-4 * np.eye(6), **GTSAM
    )
    chain = [steps[0]]
    for step in steps[1:]:
        chain.append(chain[-1] * step)
    first, last = pickle.loads(pickle.dumps(chain[-2])), copy.copy(chain[-1])
    for call in (
        lambda: first.inv() * last,
        lambda: first.fuse(last),
        lambda: last * steps[0],
        lambda: last * steps[-1],
        lambda: first.apply(last.apply([1, 0, 0])),
    ):
        mask_of(RotationError, call, r"same measurement.*from_function.*u.independent\(\)")
    between = traced(a=Pose, b=Pose)(lambda a, b: a.inv() * b)
    mask_of(RotationError, lambda: Uncertain.from_function(between, first, last))

    exact = Uncertain.from_function(
        traced(a=Pose, b=Pose)(lambda a, b: between(a, a * b)), first, steps[-1]
    )
    close(exact.covariance(**GTSAM), 1e-4 * np.eye(6), 1e-14)
    apart = [Uncertain(x.mean, x.covariance(**GTSAM), **GTSAM) for x in (first, last)]
    assert first.inv() * last.independent() == apart[0].inv() * apart[1]
    assert first.inv() * Uncertain.from_dict(last.as_dict()) == apart[0].inv() * apart[1]


def test_which_elements_of_a_batch_are_independent():
    u = Uncertain(Q.identity(), np.tile(np.eye(3), (5, 1, 1)), frame="body")
    assert (u[:-1] * u[1:]).shape == (4,)
    assert mask_of(RotationError, lambda: u * u[::-1]).tolist() == [0, 0, 1, 0, 0]
    assert np.array_equal(mask_of(RotationError, lambda: u[:, None] * u), np.eye(5))
    spread_out = u[0] * Q.random(3, rng=0)
    mask_of(RotationError, lambda: spread_out[0] * spread_out[1])
    assert (spread_out.independent()[:2] * spread_out.independent()[1:]).shape == (2,)


@pytest.mark.parametrize("on_left", [False, True])
def test_a_long_loop_keeps_a_constant_size(on_left):
    start = total = step = Uncertain(EulerZYX(yaw=0.01), 1e-6 * np.eye(3), frame="body")
    sizes = set()
    for i in range(300):
        step = step.independent()
        total = step * total if on_left or i % 2 else total * step
        sizes |= {len(pickle.dumps(total))} if i > 40 else set()
    assert len(sizes) == 1
    close(total.covariance(frame="body"), 301e-6 * np.eye(3))
    for shared in (start, step):
        mask_of(RotationError, lambda x=shared: total * x)


def test_a_pickle_of_another_process_shares_nothing(python):
    value = "rotations.Uncertain([1], [[1]], frame='body')"
    script = f"import pickle, rotations; print(pickle.dumps({value}).hex())"
    a, b = (pickle.loads(bytes.fromhex(python("-c", script).stdout)) for _ in range(2))
    close(a.fuse(b).covariance(frame="body"), [[0.5]])


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (0, 0, np.nan, "NaN"),
        (1, 4, np.inf, "NaN"),
        (0, 1, 1e-6, "not symmetric"),
        (2, 2, -1e-6, "negative variance"),
        (0, 0, -1, "-1 stands for"),
    ],
)
def test_a_bad_covariance_is_marked(row, column, value, words):
    matrices = np.tile(np.diag([1e-4] * 3 + [1e4] * 3), (3, 1, 1))
    matrices[1, row, column] = value
    before = matrices.copy()
    mask = mask_of(
        InvalidAttitudeError, lambda: Uncertain(Pose.identity((2, 1)), matrices, **GTSAM), words
    )
    assert mask.tolist() == [[False, True, False]] * 2
    assert np.array_equal(matrices, before, equal_nan=True)


def test_a_rounded_covariance_is_repaired():
    column = np.array([1e-3, -2e-3, 3e-3, 7, -11, 13]) / 7
    exact = np.outer(column, column)
    for rounded in (exact.astype(np.float32), np.vectorize(lambda x: float(f"{x:.4g}"))(exact)):
        u = Uncertain(random(), rounded, **GTSAM)
        close(u.covariance(**GTSAM) / exact, np.ones((6, 6)), 2e-3)
        assert np.linalg.eigvalsh(u.covariance(**GTSAM) / np.abs(exact))[0] > -1e-12
    mask_of(InvalidAttitudeError, lambda: Uncertain([0, 0], [[1, 1.01], [1.01, 1]], frame="body"))


U, X = Uncertain(random(), covariance(6), **GTSAM), Uncertain([1, 2], np.eye(2), frame="body")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Uncertain(random(), np.eye(6), frame="body"), TypeError, "needs order="),
        (lambda: U.covariance(frame="body"), TypeError, "needs order="),
        (lambda: U.covariance(frame="world", order="linear first"), RotationError, "'inertial'"),
        (lambda: U.covariance(frame="body", order="xyz"), RotationError, "'linear first'"),
        (
            lambda: Uncertain(Q.identity(), np.eye(6), frame="body"),
            InvalidAttitudeError,
            "(..., 3, 3)",
        ),
        (lambda: Uncertain(1.0, 1.0, frame="body"), InvalidAttitudeError, "as [x]"),
        (lambda: Uncertain([np.nan], [[1]], frame="body"), InvalidAttitudeError, "in the mean"),
        (lambda: Uncertain(U, np.eye(6), **GTSAM), InvalidAttitudeError, ".mean"),
        (lambda: U * X, TypeError, "u.apply(points)"),
        (lambda: U * 2, TypeError, "u.apply(points)"),
        (X.inv, TypeError, "from_function"),
        (U.coordinate_covariance, TypeError, "from_function"),
        (lambda: U.mean.apply(X), InvalidAttitudeError, "from_function"),
        (lambda: U.apply(X), InvalidAttitudeError, "(..., 3)"),
        (lambda: U.mahalanobis(U), TypeError, ".mean"),
        (lambda: U.fuse(X), TypeError, "to be a Pose"),
        (lambda: U.fuse(U.mean), TypeError, "Give it a covariance"),
        (lambda: Uncertain.from_samples(U.mean), RotationError, "two or more"),
        (lambda: Uncertain.from_function(lambda p: p, U), TypeError, "traced"),
        (
            lambda: Uncertain.from_function(traced(x=3)(lambda x: x), X),
            InvalidAttitudeError,
            "3 numbers",
        ),
        (
            lambda: Uncertain.from_function(traced(p=Pose)(lambda p: (p, p)), U),
            TypeError,
            "one mean",
        ),
        (
            lambda: Uncertain.from_dict(U.as_dict() | {"order": None}),
            InvalidAttitudeError,
            "'order'",
        ),
        (
            lambda: Uncertain.from_dict(X.as_dict() | {"frame": ["body"]}),
            InvalidAttitudeError,
            "'frame'",
        ),
    ],
)
def test_what_is_refused(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()


@pytest.mark.parametrize(
    "mean", [random((2, 3)), Gibbs.random((2, 3), rng=0), np.arange(18.0).reshape(2, 3, 3)]
)
def test_a_whole_citizen(mean):
    u = Uncertain(mean, covariance(6 if isinstance(mean, Pose) else 3), **ROS)
    assert (u.shape, len(u), u.reshape(6)[5], next(iter(u))) == ((2, 3), 2, u[1, 2], u[0])
    assert (
        len({u, copy.copy(u), copy.deepcopy(u), pickle.loads(pickle.dumps(u)), u.independent()})
        == 1
    )
    assert eval(repr(u[0, 1]), globals() | {"UnitQuaternion": Q}) == u[0, 1] != u[0, 0]
    assert re.fullmatch(
        r"Uncertain\(mean=.*, covariance=\[\[\d\.\de-1\d, .*frame='inertial'.*\)", f"{u[0, 0]:.1e}"
    )
    for x in (u, u[0, 0], *[u[:0].reshape(0)] * hasattr(mean, "as_dict")):
        assert Uncertain.from_dict(json.loads(json.dumps(x.as_dict()))) == x
    u.covariance(**ROS)[...] = 0
    assert u.covariance(**ROS).all()


def test_a_field_of_pydantic():
    class Fix(pydantic.BaseModel):
        pose: Uncertain[Pose[EulerZYX]]
        anything: Uncertain

    fix = Fix(pose=U, anything=X.as_dict())
    assert (fix.pose, fix.anything) == (U.to(EulerZYX), X)
    mask_of(RotationError, lambda: fix.pose * U)
    assert Fix.model_validate_json(fix.model_dump_json()) == fix
    jsonschema.validate(fix.model_dump(), Fix.model_json_schema())
    for wrong in (X, X.as_dict(), Uncertain(Q.identity(), np.eye(3), frame="body")):
        with pytest.raises(pydantic.ValidationError, match="pose"):
            Fix(pose=wrong, anything=X)


@pytest.mark.tensors
def test_gradients_pass_through_a_covariance(tensors_on):
    torch = pytest.importorskip("torch")
    distance = torch.tensor([10.0, 0, 0], dtype=torch.float64, requires_grad=True)
    sigma = torch.tensor(0.1, dtype=torch.float64, requires_grad=True)
    u = Uncertain(Q.identity(), sigma**2 * torch.eye(3, dtype=torch.float64), frame="body")
    fused = u.apply(distance).fuse(Uncertain([10, 0, 0], np.eye(3), frame="body"))
    fused.covariance(frame="body")[1, 1].backward()  # It is s / (s + 1), for s = (σ d)² = 1.
    close([sigma.grad, distance.grad[0]], [5, 0.05], 1e-14)
