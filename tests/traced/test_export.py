"""The C text and the function of CasADi give the library's numbers and errors."""

import numpy as np
import pytest
from support import formula_classes, traced_calls
from support.c_code import compiled, needs_compiler
from support.reference import CLASSES, close, hard_matrices

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    Pose,
    RotationError,
    RotationMatrix,
    Singularity,
    SingularityError,
    Twist,
    UnitQuaternion as Q,
    formula,
    so3,
    traced,
)

HARD = Q.from_matrix(hard_matrices(1, 10)[0].astype(float))
V = np.array([0.3, -0.5, 0.7])
each_precision = pytest.mark.parametrize(
    ("precision", "atol"), [("double", 1e-14), ("float", 1e-5)]
)


def flat(value):
    """A value in the layout of exported code."""
    if isinstance(value, Pose):
        return np.concatenate(
            [value.attitude.coordinates.reshape(*value.shape, -1), value.position], -1
        ).ravel()
    if isinstance(value, tuple):
        return np.concatenate([flat(part) for part in value])
    return np.ravel(np.asarray(value, float))


def outcome(function, *arguments):
    try:
        return None, flat(function(*arguments))
    except RotationError as error:
        return type(error).__name__, None


@needs_compiler
@each_precision
@pytest.mark.parametrize(
    "cls",
    [
        pytest.param(x, marks=[] if x in (EulerZYX, Gibbs) else pytest.mark.slow)
        for x in (*CLASSES, formula_classes.TwoColumns)
    ],
)
def test_c_on_the_hard_cases(tmp_path, cls, precision, atol):
    @traced(a=Q)
    def function(a):
        own = a.to(cls)
        return (
            own.as_matrix(),
            Q.from_rotvec(own.as_rotvec()).as_matrix(),
            cls.from_coordinates(own.coordinates * 1).as_matrix(),
        )

    call, errors = compiled(function, tmp_path, precision), 0
    for a in HARD:
        (error, found), (expected_error, expected) = call(flat(a)), outcome(function.__wrapped__, a)
        # In float, the margin from a singular set is wider.
        if precision == "double" or not 1e-12 <= cls.singularity_margin(a) < 1e-5:
            assert error == expected_error
        errors += bool(error)
        close(found, np.full(27, 7) if error else expected, atol)
    assert bool(errors) == bool(cls.singularities)


@pytest.mark.slow
@needs_compiler
@pytest.mark.parametrize(("precision", "atol"), [("double", 1e-13), ("float", 1e-3)])
@pytest.mark.parametrize("group", ["attitudes", "poses", "topics", "the_rest", "measurements"])
@pytest.mark.slow
def test_every_call_in_c(tmp_path, group, precision, atol):
    calls, a = getattr(traced_calls, f"of_{group}"), EulerZYX(roll=0.9, pitch=0.4, yaw=-0.7)
    function = traced(a=EulerZYX, v=3)(lambda a, v: tuple(calls(a, v).values()))
    error, found = compiled(function, tmp_path, precision)(flat(a), V)
    assert error is None
    close(found, flat(function.__wrapped__(a, V)), atol)


@traced(m=RotationMatrix, pose=Pose, twist=Twist, unused=2, new=())
def mixed(m, pose, twist, unused, new):
    """A line that tries to end the comment: */ /* ??/ \\"""
    moved = (m * pose).propagate(twist, new)
    return (
        moved,
        np.array([new % -0.3, new // 0.3, new**new, -np.inf * new > 0, new < 1e300, -0.0]),
        pose,
    )


@needs_compiler
@each_precision
def test_c_checks_its_arguments_as_the_constructors_do(tmp_path, precision, atol):
    call, m, pose = compiled(mixed, tmp_path, precision), so3.exp(V), [0.8, 0, 0.6, 0, 1, 2, 3]

    def in_python(m, pose, dt):
        return mixed.__wrapped__(
            RotationMatrix(m), Pose(Q.from_wxyz(pose[:4]), pose[4:]), Twist(V, V), 0, dt
        )

    for arguments in [
        (m, pose, 0.7),
        (m.round(3), np.multiply(pose, 1.001), 0.7),
        (-m, pose, 0.7),
        (2 * m, pose, 0.7),
        (m, np.multiply(pose, 2), 0.7),
        (m, [*pose[:6], np.inf], 0.7),
        (m, pose, np.nan),
    ]:
        error, found = call(*arguments[:2], [V, V], [0, 0], arguments[2])
        expected_error, expected = outcome(in_python, *arguments)
        assert error == expected_error
        close(found, np.full(25, 7) if error else expected, atol)


@needs_compiler
def test_a_derivative_and_a_users_error_in_c(tmp_path):
    error = type("Too*/Far", (SingularityError,), {})
    far = Singularity(error=error, description="*/", margin=formula(lambda m: m[..., 0, 0]))
    cls = type("Near*/", (formula_classes.Rotvec,), {"singularities": (far,)})
    length = traced(a=Q)(lambda a: a.to(cls).magnitude())
    slope = traced(ω=cls)(lambda ω: length.jacobian(ω, frame="body")[0])
    call = compiled(slope, tmp_path)
    close(call(V)[1], V / np.linalg.norm(V))
    assert [call(v)[0] for v in ([0, 0, 0], [0, 0, 2])] == ["SingularityError", "Too /Far"]


@pytest.mark.parametrize(
    "name", ["", "2x", "a b", "a*/", "ω", "int", "class", "sinf", "y1", "__x", "a\n", 3, None]
)
def test_a_name_that_c_cannot_have(name):
    with pytest.raises(RotationError, match="no C identifier"):
        traced(x=())(lambda x: x).to_c(name)


def test_the_comment_gives_the_layout():
    text = mixed.to_c()
    assert "in_pose[7]: a pose: UnitQuaternion: w, x, y, z, then the position x, y, z" in text
    assert "result1[6]: an array of shape (6,), row by row" in text
    assert "#define MIXED_GIMBAL_LOCK_ERROR 5 " in text
    assert text.count("#include") == 1
    with pytest.raises(RotationError, match="precision"):
        mixed.to_c(precision="half")


@pytest.fixture
def casadi():
    return pytest.importorskip("casadi", reason="needs the casadi extra")


def columns(results):
    return np.concatenate([x.full().ravel() for x in results])


def test_casadi_gives_the_same_numbers_or_nan(casadi):
    function, m = mixed.to_casadi(), so3.exp(V)
    assert (function.name_in(), function.n_out()) == (["m", "pose", "twist", "unused", "new"], 3)
    expected = flat(mixed(RotationMatrix(m), Pose(Q(0.8, 0, 0.6, 0), V), Twist(V, V), [0, 0], 0.7))
    for scale, right in ((1, expected), (1e-3, expected), (50, expected), (0, np.nan * expected)):
        found = function(m.ravel(), [0.8 * scale, 0, 0.6 * scale, 0, *V], [*V, *V], [0, 0], 0.7)
        close(columns(found), right, 1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("group", ["attitudes", "poses", "topics", "the_rest", "measurements"])
def test_every_call_in_casadi(casadi, group):
    calls, a = getattr(traced_calls, f"of_{group}"), EulerZYX(roll=0.9, pitch=0.4, yaw=-0.7)
    function = traced(a=EulerZYX, v=3)(lambda a, v: tuple(calls(a, v).values()))
    close(columns(function.to_casadi()(flat(a), V)), flat(function(a, V)), 1e-13)


@pytest.mark.parametrize("cls", [Q, AxisAngle, EulerZYX, RotationMatrix])
def test_casadi_has_two_right_derivatives_at_the_identity(casadi, cls):
    @traced(v=3)
    def cost(v):
        a = cls.from_rotvec(v, strict=False) * cls.from_matrix(so3.exp(v), strict=False)
        x = (
            (Pose.from_twist(angular=v, linear=v) * RotationMatrix.nearest(a.as_matrix()))
            .as_twist()
            .angular
        )
        return x @ x + x @ V

    v = casadi.SX.sym("v", 3)
    hessian, gradient = casadi.Function("f", [v], casadi.hessian(cost.to_casadi()(v), v))([0, 0, 0])
    close(columns([gradient]), 3 * V, 1e-14)
    close(hessian.full(), 18 * np.eye(3), 1e-13)


def test_ipopt_finds_the_optimal_slew_to_a_pitch_of_90_degrees(casadi):
    """The least square of the acceleration gives a cubic angle about the fixed axis y."""
    count, goal = 20, Q.from_euler("y", np.pi / 2)
    defect = traced(a=Q, omega=3, b=Q)(
        lambda a, omega, b: (a.propagate(omega, 1 / count).inv() * b).as_rotvec()
    ).to_casadi()
    problem = casadi.Opti()
    q, omega = problem.variable(4, count + 1), problem.variable(3, count)
    problem.subject_to(q[:, 0] == [1, 0, 0, 0])
    for i in range(count):
        problem.subject_to(defect(q[:, i], omega[:, i], q[:, i + 1]) == 0)
        problem.subject_to(casadi.sumsqr(q[:, i + 1]) == 1)
    problem.subject_to(defect(q[:, -1], [0, 0, 0], goal.as_wxyz()) == 0)
    problem.minimize(casadi.sumsqr(casadi.diff(casadi.horzcat([0, 0, 0], omega, [0, 0, 0]), 1, 1)))
    problem.set_initial(q[0, :], 1)
    problem.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-12})
    found = problem.solve()
    parabola = np.arange(1, count + 1) * np.arange(count, 0, -1)
    close(found.value(omega).T, np.outer(parabola / parabola.mean(), [0, np.pi / 2, 0]), 1e-9)
    assert Q.from_wxyz(found.value(q)[:, -1]).approx_equal(goal)


def test_symbols_of_casadi_name_the_way(casadi):
    for v in (casadi.SX.sym("v", 3), casadi.MX.sym("v", 3), [casadi.SX.sym("x"), 0, 0]):
        with pytest.raises(InvalidAttitudeError, match=r"rotations\.traced.*to_casadi"):
            so3.exp(v)
    assert traced(v=3)(lambda v: so3.exp(v)).to_casadi()(casadi.MX.sym("v", 3)).shape == (9, 1)
