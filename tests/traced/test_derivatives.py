"""Jacobians and rates against mpmath and GTSAM, on the singular sets and beside them."""

import numpy as np
import pytest
from support import exact, formula_classes, traced_calls
from support.poses import random
from support.reference import CLASSES, close, derivative, mask_of

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    InvalidAttitudeError,
    ModifiedRodrigues,
    Pose,
    RotationError,
    RotationMatrix,
    SingularityError,
    Twist,
    UndefinedAxisError,
    UnitQuaternion as Q,
    formula,
    so3,
    traced,
)
from rotations.euler import EulerZXZ

each_frame = pytest.mark.parametrize("frame", ["body", "inertial"])
MARGINS = np.array([0, 1e-16, 1e-12, 1e-8, 1e-6, 1e-4, 2.5e-4, 1e-3, 1e-2])
AXIS, V = np.array([2, -3, 6]) / 7, np.array([0.3, -0.5, 0.7])
# Beside the identity, a half turn, and the gimbal lock of both kinds of Euler angles.
HARD = Q.concatenate(
    [
        Q.from_rotvec(MARGINS[:, None] * AXIS),
        Q.from_rotvec((np.pi - MARGINS[2:, None]) * AXIS),
        EulerZYX(roll=0.7, pitch=np.pi / 2 - MARGINS, yaw=-1.1),
        EulerZXZ(precession=0.4, nutation=MARGINS, spin=1),
    ]
)


class NoRate(Attitude):
    coordinate_shape = (3,)
    coordinates_to_matrix = staticmethod(formula(lambda c: so3.exp(c)))
    matrix_to_coordinates = staticmethod(formula(lambda m: so3.log(m)))


def check(function, reference, size, frame, *batches):
    """The batch runs on the engine, and each element alone on floats."""
    found = function.jacobian(*batches, frame=frame)
    for i in range(len(batches[0])):
        arguments = [x[i] for x in batches]
        expected = np.hstack(exact.jacobians(reference, arguments, size, frame))
        close(np.hstack([x[i] for x in found]), expected, 1e-14)
        close(np.hstack(function.jacobian(*arguments, frame=frame)), expected, 1e-14)


@each_frame
@pytest.mark.parametrize(
    "cls",
    [
        pytest.param(x, marks=[] if x in (EulerZYX, AxisAngle) else pytest.mark.slow)
        for x in (*CLASSES, EulerZXZ, NoRate, formula_classes.TwoColumns)
    ],
)
def test_products_that_start_pass_and_land_on_singular_sets(cls, frame, engine):
    function = traced(a=cls, b=cls)(
        lambda a, b: cls.where(a.magnitude() < 9, (a * b).inv(), a).inv()
    )
    other = Q.from_rotvec(V / 3)
    a = Q.concatenate([HARD[::2], HARD * other.inv()]).to(cls, strict=False)
    b = Q.concatenate([HARD[::2].inv(), Q.identity(len(HARD)) * other]).to(cls, strict=False)
    check(function, lambda a, b: a @ b, 3, frame, a, b)


@each_frame
def test_the_exponential_and_the_logarithm(frame, engine):
    vectors = HARD.as_rotvec()
    check(traced(v=3)(lambda v: Q.from_rotvec(v)), exact.exp, 3, frame, vectors)
    check(
        traced(a=AxisAngle)(lambda a: a.as_rotvec()),
        exact.log,
        3,
        frame,
        HARD.to(AxisAngle, strict=False),
    )


def exact_twist(m):
    w = exact.log(m)
    k = np.array([[0, -w[2], w[1]], [w[2], 0, -w[0]], [-w[1], w[0], 0]])
    angle = exact.mp.sqrt(w @ w)
    factor = (1 - angle / 2 * exact.mp.cot(angle / 2)) / angle**2 if angle else 0
    return np.concatenate([w, m[:3, 3] - k @ m[:3, 3] / 2 + factor * (k @ k @ m[:3, 3])])


@each_frame
def test_poses(frame, engine):
    hard, others = Pose(HARD[:20], V), random((20,))
    relative = traced(a=Pose[EulerZYX], b=Pose)(lambda a, b: a.inv() * b)
    check(
        relative,
        lambda a, b: exact.inv(a) @ b,
        6,
        frame,
        others[::2].to(EulerZYX),
        (others * hard)[::2],
    )
    check(traced(p=Pose)(lambda p: p.as_twist()), exact_twist, 6, frame, hard)
    moved = traced(p=Pose, x=3)(lambda p, x: p.apply(x))
    check(moved, lambda m, x: m[:3, :3] @ x + m[:3, 3], 3, frame, hard[::3], others.position[::3])


def test_gtsam_agrees():
    gtsam = pytest.importorskip("gtsam", reason="needs the bench extra")
    function = traced(a=Pose, b=Pose)(lambda a, b: (a.inv() * b, a * b, a.as_twist()))
    for a, b in random((5, 2)):
        first, second = gtsam.Pose3(a.as_matrix()), gtsam.Pose3(b.as_matrix())
        h = [np.zeros((6, 6), order="F") for _ in range(6)]
        (
            first.between(second, h[0], h[1]),
            first.compose(second, h[2], h[3]),
            gtsam.Pose3.Logmap(first, h[4]),
        )
        close(
            np.hstack(function.jacobian(a, b, frame="body")),
            np.block([h[:2], h[2:4], h[4:]]),
            1e-12,
        )


def change(a, b):
    """From one result to another, as the numbers of a Jacobian in the body frame."""
    if isinstance(a, tuple):
        return (
            np.concatenate([change(*pair) for pair in zip(a, b, strict=True)])
            if not isinstance(a, Twist)
            else np.concatenate(b - a, -1).ravel()
        )
    if isinstance(a, Attitude):
        return (a.to(Q).inv() * b).as_rotvec().ravel()
    if isinstance(a, Pose):
        step = a.to(Q).inv() * b
        return np.concatenate([step.attitude.as_rotvec(), step.position], -1).ravel()
    return np.ravel(1.0 * b - 1.0 * a)


@pytest.mark.slow
@pytest.mark.parametrize("group", ["attitudes", "poses", "topics", "the_rest", "measurements"])
@pytest.mark.parametrize("cls", [Q, EulerZYX])
def test_the_rate_of_every_call(group, cls):
    calls, a, omega = (
        getattr(traced_calls, f"of_{group}"),
        cls.from_rotvec([0.9, 0.4, -0.7]),
        V[::-1],
    )
    function = traced(a=cls, v=3)(lambda a, v: tuple(calls(a, v).values()))
    rates = function.rate(a, V, rates={"a": omega, "v": AXIS})
    results = {
        h: function(a.propagate(omega, h), V + h * AXIS) for h in (0, 1e-4, -1e-4, 2e-4, -2e-4)
    }
    for i, name in enumerate(calls(a, V)):
        expected = derivative(lambda h, i=i: change(results[0][i], results[h][i]), 1e-4)
        parts = (
            rates[i] if type(rates[i]) is not Twist and isinstance(rates[i], tuple) else [rates[i]]
        )
        found = np.concatenate(
            [np.ravel(np.concatenate(x, -1) if isinstance(x, Twist) else x) for x in parts]
        )
        np.testing.assert_allclose(found, expected, 1e-9, 1e-9, err_msg=name)


@each_frame
def test_a_rate_is_the_jacobian_times_the_rates(frame, rng):
    function = traced(p=Pose, twist=Twist, m=(2, 3), a=Gibbs)(
        lambda p, twist, m, a: (
            p.propagate(twist, m[0, 0]),
            a * p.attitude,
            twist * m[1, 1],
            m @ p.position,
        )
    )
    arguments = random((20,)), Twist(V, AXIS), rng.normal(size=(2, 3)), Gibbs(V)
    x = rng.normal(size=(20, 18))
    rates = {
        "m": x[:, 12:].reshape(20, 2, 3),
        "p": Twist(x[:, :3], x[:, 3:6]),
        "twist": Twist(x[:, 6:9], x[:, 9:12]),
    }
    pose, omega, twist, vector = function.rate(*arguments, rates=rates, frame=frame)
    assert (type(pose), type(twist)) == (Twist, Twist)
    matrices = function.jacobian(*arguments, frame=frame)
    assert [m.shape for m in matrices] == [(20, 17, n) for n in (6, 6, 6, 3)]
    close(
        np.hstack([*pose, omega, *twist, vector]),
        np.einsum("nij,nj->ni", np.dstack(matrices[:3]), x),
        1e-14,
    )
    close(function.rate(*arguments, rates={})[1], np.zeros((20, 3)), 0)


@pytest.mark.parametrize(
    "a",
    [
        EulerZYX(roll=7, pitch=2, yaw=-5),
        -Q(0.8, 0, 0.6, 0),
        ModifiedRodrigues([2, 1, 3]),
        AxisAngle(AXIS, 5),
        RotationMatrix.from_rotvec(V),
    ],
)
@each_frame
def test_the_rate_of_stored_coordinates_that_are_not_principal(a, frame):
    close(
        traced(a=type(a))(lambda a: a.coordinates).rate(a, rates={"a": V}, frame=frame),
        a.rate(V, frame),
    )


def test_the_coordinates_of_a_class_without_a_rate():
    coordinates = traced(a=NoRate)(lambda a: a.coordinates)
    close(coordinates.jacobian(NoRate(V), frame="body")[0], so3.right_jacobian_inverse(V))
    long = NoRate(5 * AXIS)
    mask_of(SingularityError, lambda: coordinates.jacobian(long, frame="body"), r"from_matrix\(a")
    coordinates.jacobian(NoRate.from_matrix(long.as_matrix()), frame="body")


UPRIGHT, HALF_TURN = Q.from_euler("y", np.pi / 2), Q(0, 1, 0, 0)


@pytest.mark.parametrize(
    ("cls", "body", "singular", "error"),
    [
        (EulerZYX, lambda a: a.roll, UPRIGHT, GimbalLockError),
        (Q, lambda a: a.to(EulerZYX, strict=False).pitch, UPRIGHT, GimbalLockError),
        (
            Q,
            lambda a: a.as_euler("zxz", intrinsic=True, strict=False),
            Q.identity(),
            GimbalLockError,
        ),
        (AxisAngle, lambda a: (a * a).angle, Q.identity(), UndefinedAxisError),
        (Q, lambda a: a.magnitude(), Q.identity(), SingularityError),
        (Q, lambda a: a.angle_to(UPRIGHT) ** 2, UPRIGHT, SingularityError),
        (Q, lambda a: a.magnitude(), HALF_TURN, SingularityError),
        (Q, lambda a: np.linalg.norm(a.as_rotvec()), Q.identity(), SingularityError),
        (Q, lambda a: np.hypot(a.x, a.y), Q.identity(), SingularityError),
        (Q, lambda a: abs(a.x), Q.identity(), SingularityError),
        (Q, lambda a: np.arccos(a.w), Q.identity(), SingularityError),
        (Q, lambda a: np.arctan2(a.x, a.y), Q.identity(), SingularityError),
        (Q, lambda a: a.w / a.x, Q.identity(), SingularityError),
        (Q, lambda a: a.as_rotvec(near=[0, 0, 6]), Q.identity(), SingularityError),
        (Q, lambda a: a.swing_twist([0, 0, 1])[1], HALF_TURN, SingularityError),
        (Q, lambda a: Q.between([0, 0, 1], a.apply([0, 0, 1])), HALF_TURN, SingularityError),
        (
            Q,
            lambda a: Pose(a, a.as_rotvec()).distance_to(Pose.identity()).length,
            Q.identity(),
            SingularityError,
        ),
    ],
)
def test_a_derivative_that_does_not_exist_raises(cls, body, singular, error):
    function, a = traced(a=cls)(body), Q.stack([Q.from_rotvec(V), singular] * 10)
    assert mask_of(error, lambda: function.jacobian(a, frame="body")).tolist() == [False, True] * 10
    mask_of(error, lambda: function.rate(a[1], rates={"a": V}))


def test_the_unused_side_of_a_choice_does_not_count(engine):
    limited = traced(v=3)(lambda v: np.where(np.linalg.norm(v) > 1, v / np.linalg.norm(v), v))
    close(limited.jacobian(np.zeros((20, 3)), frame="body")[0], np.tile(np.eye(3), (20, 1, 1)))
    parallel = traced(v=3)(lambda v: Q.between([1, 0, 0], v))
    close(parallel.rate([2, 0, 0], rates={"v": [5, 2, 4]}), [0, -2, 1])


def test_each_function_of_numpy(engine):
    def body(v):
        x, y, z = v
        return np.array(
            [
                *(
                    f(x)
                    for f in (
                        np.round,
                        np.sin,
                        np.cos,
                        np.tan,
                        np.arcsin,
                        np.arccos,
                        np.arctan,
                        np.sinc,
                    )
                ),
                *(f(y) for f in (np.abs, np.sign, np.floor, np.ceil, np.round, np.square)),
                *(f(y, x) for f in (np.arctan2, np.hypot, np.copysign, np.remainder, np.minimum)),
                *(
                    z**x,
                    2.0**y,
                    z**1.7,
                    y**-2,
                    y**17,
                    np.sqrt(z),
                    np.maximum(x, z),
                    y // x,
                    x * (y < 0),
                ),
            ]
        )

    expected = np.transpose(
        [derivative(lambda h, s=s: body(V - [0, 0.07, 0] + h * s), 1e-4) for s in np.eye(3)]
    )
    close(traced(v=3)(body).jacobian(V - [0, 0.07, 0], frame="body")[0], expected, 1e-10)


@pytest.mark.parametrize("cls", [Q, AxisAngle, EulerZXZ])
@pytest.mark.parametrize("angle", [0, 1e-9, 1e-3, 2])
def test_a_derivative_of_a_derivative(cls, angle):
    """The rotation vector of exp(t ω) after a start."""
    vector = traced(a=cls)(lambda a: (a * a.inv() * a).as_rotvec())
    first = traced(a=cls)(lambda a: vector.rate(a, rates={"a": V}))
    a = cls.from_rotvec(angle * AXIS, strict=False)
    expected = derivative(lambda h: so3.right_jacobian_inverse(a.propagate(V, h).as_rotvec()) @ V)
    close(first.rate(a, rates={"a": V}), expected, 1e-12)


def test_second_and_third_derivatives_at_the_identity():
    cost = traced(v=3)(
        lambda v: (lambda x: x @ x)(RotationMatrix.from_matrix(so3.exp(v)).as_rotvec())
    )
    gradient = traced(v=3)(lambda v: cost.jacobian(v, frame="body")[0][0])
    close(gradient.jacobian(np.zeros(3), frame="body")[0], 2 * np.eye(3))
    functions = [traced(t=())(lambda t: Q.from_rotvec(t * AXIS).apply(V))]
    for _ in range(4):
        functions.append(
            traced(t=())((lambda f: lambda t: f.rate(t, rates={"t": 1}))(functions[-1]))
        )
    close(functions[3](0.0), np.linalg.matrix_power(so3.hat(AXIS), 3) @ V)
    with pytest.raises(TypeError, match="over 3 derivatives"):
        functions[4](0.0)


def test_bad_input():
    function = traced(x=3, y=3)(lambda x, y: x + y)
    bad = [V, [np.nan, 0, 0]]
    assert mask_of(
        InvalidAttitudeError, lambda: function.jacobian(V, bad, frame="body"), "in y"
    ).tolist() == [0, 1]
    assert mask_of(
        InvalidAttitudeError, lambda: function.rate(V, V, rates={"x": bad}), "rate of x"
    ).tolist() == [0, 1]
    with pytest.raises(RotationError, match="frame"):
        function.jacobian(V, V, frame="world")
    for rates in ({"z": V}, [V, V]):
        with pytest.raises(TypeError, match=r"\['x', 'y'\]"):
            function.rate(V, V, rates=rates)
