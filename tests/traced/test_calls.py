"""A traced function gives what the plain one gives, or says why it cannot be traced."""

import copy
import datetime
import inspect
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import array_classes, formula_classes, traced_calls
from support.environment import needs_llvm
from support.reference import CLASSES, close, mask_of
from support.traced_calls import numbers

import rotations
from rotations import (
    Attitude,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    HalfTurnError,
    InvalidAttitudeError,
    Pose,
    PoseTrajectory,
    Trajectory,
    Twist,
    UnitQuaternion as Q,
    VectorMeasurements,
    estimation,
    formula,
    kinematics,
    so3,
    symmetry,
    traced,
    tracking,
)
from rotations.euler import EulerZXZ

V = np.random.default_rng(3).uniform(0.2, 0.8, (20, 3)) * [1, -1, 1]
GROUPS = [
    *(
        (g, cls)
        for g in ("attitudes", "poses", "topics")
        for cls in (*CLASSES, EulerZXZ, formula_classes.TwoColumns)
    ),
    ("the_rest", Q),
    ("measurements", Q),
    ("measurements", EulerZYX),
]


def assert_same(found, expected, name=""):
    for x, y in zip(numbers(found), numbers(expected), strict=True):
        if isinstance(x, np.ndarray):
            assert np.shape(x) == np.shape(y) and np.asarray(x).dtype == np.asarray(y).dtype
            np.testing.assert_allclose(x, y, 2e-14, 4e-15, err_msg=name)
        else:
            assert x == y, name


def row(value, i):
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(row(part, i) for part in value)
    return value[i]


def check_group(calls, cls):
    a = cls.from_rotvec(2 * V[::-1])
    function = traced(a=cls, v=3)(lambda a, v: tuple(calls(a, v).values()))
    batch = function(a, V)
    for i, found in ((0, function(a[0], V[0])), (0, row(batch, 0)), (7, row(batch, 7))):
        for (name, expected), value in zip(calls(a[i], V[i]).items(), found, strict=True):
            assert_same(value, expected, name)


@pytest.mark.parametrize(
    ("group", "cls"),
    [pytest.param(*x, marks=[] if x[1] in (Q, EulerZYX) else pytest.mark.slow) for x in GROUPS],
)
def test_every_call_on_one_element(group, cls):
    check_group(getattr(traced_calls, f"of_{group}"), cls)


@pytest.mark.slow
@needs_llvm
@pytest.mark.parametrize("group", ["attitudes", "poses", "topics", "the_rest"])
def test_every_call_on_the_compiled_engine(group):
    rotations.set_engine("compiled")
    check_group(getattr(traced_calls, f"of_{group}"), EulerZYX)


def test_a_large_set_of_measurements():
    check_group(lambda a, v: traced_calls.of_measurements(a, v, 6), Q)


def pair(a):
    return type(a).stack([a, a])


REFUSED = {
    "mean": lambda a: pair(a).mean(),
    "cumulative_product": lambda a: pair(a).cumulative_product(),
    "continuous": lambda a: pair(a).continuous(),
    "random": lambda a: a * Q.random(),
    "as_dict": lambda a: a.as_dict(),
    "from_dict": lambda a: EulerZYX.from_dict({"yaw": a.w}),
    "as_scipy": lambda a: a.as_scipy(),
    "from_scipy": lambda a: Q.from_scipy(a),
    "mean of poses": lambda a: Pose(pair(a)).mean(),
    "a continuous series": lambda a: pair(a).as_euler("zyx", intrinsic=True, continuous=True),
    "Trajectory": lambda a: Trajectory([0, 1], pair(a)).at(0.5),
    "PoseTrajectory": lambda a: PoseTrajectory([0, 1], Pose(pair(a))).at(0.5),
    "a time in a log": lambda a: Trajectory([0, 1], Q.identity(2)).at(a.w),
    "integrate": lambda a: kinematics.integrate(a, [[0, 0, 1]], [0, 1]).attitudes,
    "reduce": lambda a: symmetry.reduce(a, symmetry.group("T"))[0],
    "a filter": lambda a: estimation.ImuFilter().update(0.1, a.as_rotvec()),
    "a class with plain hooks": lambda a: a.to(array_classes.TwoColumns),
    "a branch": lambda a: a if a.w > 0 else -a,
    "max": lambda a: max(a.w, 0),
    "equality": lambda a: a == Q.identity(),
    "math": lambda a: math.sin(a.w),
    "NumPy beyond the list": lambda a: np.linalg.solve(a.as_matrix(), [1, 2, 3]),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_traced_names_its_line_and_a_way_out(name):
    line = REFUSED[name].__code__.co_firstlineno
    with pytest.raises(
        TypeError, match=f"(?s)line {line} of test_calls.py.*lambda a.*np.where.*outside"
    ):
        traced(a=Q)(REFUSED[name])(Q.identity())


def test_the_lists_cover_every_public_call():
    def public(cls):
        return {x for x in dir(cls) if x[0] != "_"} - {"singularities"}

    a, v = Q.from_rotvec(V[0]), V[1]
    assert public(Attitude) <= {*traced_calls.of_attitudes(a, v), *REFUSED}
    assert public(Pose) <= {*traced_calls.of_poses(a, v), *REFUSED}
    assert public(VectorMeasurements) <= {*traced_calls.of_measurements(a, v)}
    assert {f"tracking.{x}" for x in tracking.__all__} <= {*traced_calls.of_topics(a, v)}


@pytest.mark.parametrize("result", [None, "text", {}, (), [Q.identity()], np.zeros(0)])
def test_a_result_of_another_kind(result):
    with pytest.raises(TypeError, match="cannot be traced"):
        traced(x=())(lambda x: result)(1.0)


@pytest.mark.parametrize(
    ("kinds", "function"),
    [
        ({"a": Q}, lambda a, b: a),
        ({"a": Q, "b": 3}, lambda a: a),
        ({}, lambda: 1),
        ({"a": 3}, lambda *a: a),
        *(
            ({"a": x}, lambda a: a)
            for x in (Attitude, float, 0, -1, "3", True, (3, 1.5), Q.identity())
        ),
    ],
)
def test_kinds_that_do_not_fit(kinds, function):
    with pytest.raises(TypeError, match="kind"):
        traced(**kinds)(function)


@traced(pose=Pose[EulerZYX], twist=Twist, dt=(), gain=(3, 3))
def step(pose, twist, dt=0.5, *, gain=((1, 0, 0), (0, 2, 0), (0, 0, 3))):
    """One step."""
    return pose.propagate(twist, dt), twist * 2, gain @ twist.linear, dt > 0.25


def test_arguments_broadcast_and_are_converted(engine):
    pose, twist = Pose(Gibbs(V[:4, None]), [1, 2, 3]), Twist(V[:5], [1, 0, 0])
    later, doubled, vector, is_long = step(pose, twist=twist)
    assert_same(later, pose.to(EulerZYX).propagate(twist, 0.5))
    close(doubled.angular, np.broadcast_to(2 * V[:5], (4, 5, 3)))
    close(vector, np.broadcast_to([1, 0, 0], (4, 5, 3)))
    assert (is_long.dtype, is_long.shape, is_long.all()) == (bool, (4, 5), True)
    assert step(pose[:0], twist, gain=np.eye(3, dtype=int))[0].shape == (0, 5)
    one = pose[0, 0].to(EulerZYX), Twist(*V[:2])
    assert_same(step(*one, datetime.timedelta(milliseconds=100)), step.__wrapped__(*one, 0.1))
    assert (step.__name__, step.__doc__) == ("step", "One step.")
    assert inspect.signature(step) == inspect.signature(step.__wrapped__)


def test_bad_arguments():
    pose, twist = Pose.identity(), Twist(*V[:2])
    for call, error, words in [
        (lambda: step(pose), TypeError, r"step\(\) missing .* 'twist'"),
        (lambda: step(Q.identity(), twist), TypeError, "pose to be a Pose"),
        (lambda: step(pose, np.zeros(6)), TypeError, "twist to be a Twist"),
        (lambda: step(pose, twist, gain=[1, 2, 3]), InvalidAttitudeError, "gain of shape"),
        (lambda: step(Pose.identity(2), twist, [1, 2, 3]), InvalidAttitudeError, "broadcast"),
        (
            lambda: step(pose, twist, pytest.importorskip("pint").Quantity(5, "ms")),
            InvalidAttitudeError,
            "bare numbers for dt",
        ),
    ]:
        with pytest.raises(error, match=words):
            call()


def test_errors_keep_their_class_and_their_mask(engine):
    @traced(a=Q, v=3)
    def function(a, v):
        a.to(Gibbs)  # Its result is not used, but it can fail.
        return (a * Q.from_rotvec(v)).to(EulerZYX).to(Q)

    for error, angles, v in [
        (GimbalLockError, [0, np.pi / 2, 0], [0, 0, 0]),
        (HalfTurnError, [0, 0, np.pi], [0, 0, 0]),
        (InvalidAttitudeError, [0, 0, 0], [0, np.nan, 0]),
    ]:
        rpy, vectors = V.copy(), V / 10
        rpy[[3, 18]], vectors[[3, 18]] = angles, v
        a = EulerZYX.from_rpy(rpy).to(Q)
        for key in (..., 3, slice(5)):
            masks = [
                mask_of(error, lambda f=f, x=(a[key], vectors[key]): f(*x))
                for f in (function, function.__wrapped__)
            ]
            assert np.array_equal(*masks)


def test_where_converts_only_what_it_chooses():
    choose = traced(a=Q, x=())(lambda a, x: Gibbs.where(x > 0, a, Gibbs([1, 0, 0])))
    assert choose(Q(0, 0, 0, 1), -1) == Gibbs([1, 0, 0])
    mask_of(HalfTurnError, lambda: choose(Q(0, 0, 0, 1), 1))


def test_values_from_outside_are_copied_once_for_all_engines():
    offset, runs = np.array([1.0, 0, 0]), []

    @traced(v=3)
    def function(v):
        runs.append(1)
        return Q.identity().apply(offset) * v + Q.from_rotvec(0 * v).apply(offset)

    close(function([1, 1, 1]), [2, 0, 0])
    offset[:] = 5
    close(function(np.ones((30, 3))), np.tile([2, 0, 0], (30, 1)))
    close(function.jacobian([1, 1, 1], frame="body")[0], np.diag([1, 0, 0]))
    assert "5.0" not in function.to_c()
    assert runs == [1]


def test_the_body_cannot_change_an_attitude_or_a_callers_array():
    @traced(a=Q, v=3)
    def function(a, v):
        wxyz = a.as_wxyz()
        wxyz *= 2
        v[0] = 7
        return a, v

    v = np.ones((20, 3))
    assert_same(function(Q.identity(20), v)[0], Q.identity(20))
    assert (v == 1).all()
    with pytest.raises(TypeError, match="read-only"):
        traced(a=Q)(lambda a: a.coordinates.__setitem__(0, 2))(Q.identity())


def test_helpers_and_other_traced_functions():
    @formula
    def row_of(pose):
        return np.array([pose.position[0], 1.0])

    outer = traced(a=Gibbs, v=3)(lambda a, v: row_of(step(Pose(a, v), Twist(v, v))[0]))
    a = Gibbs(V[0])
    close(outer(a, V[1]), [Pose(a, V[1]).propagate(Twist(V[1], V[1]), 0.5).position[0], 1])


def test_a_symbol_of_another_function_is_refused():
    with pytest.raises(TypeError, match=r"another traced function\. Pass that as an argument"):
        traced(x=())(lambda x: traced(y=())(lambda y: x * y)(1.0))(2.0)


def test_pickles_and_copies():
    assert pickle.loads(pickle.dumps(step)) is copy.deepcopy(step) is step
    named = pickle.loads(pickle.dumps(traced(rotvec=3)(so3.exp)))
    close(named(V), so3.exp(V))


def test_threads_share_the_first_call(engine):
    runs, barrier = [], threading.Barrier(4)
    function = traced(v=3)(lambda v: runs.append(1) or so3.exp(v))

    def call(v):
        barrier.wait()
        return function(v)

    with ThreadPoolExecutor(4) as pool:
        for found, v in zip(
            pool.map(call, [V, V[0], V[:3], V[1]]), [V, V[0], V[:3], V[1]], strict=True
        ):
            close(found, so3.exp(v))
    assert runs == [1]


@needs_llvm
@pytest.mark.parametrize(
    ("engine", "hide", "compiled"),
    [("auto", [], True), ("numpy", [], False), ("auto", ["llvmlite"], False)],
)
def test_it_is_compiled_at_the_first_call(python, engine, hide, compiled):
    script = """
import sys, rotations
print(rotations.traced(x=())(lambda x: 2 * x)(1.5), "llvmlite.binding" in sys.modules)
"""
    assert python("-c", script, hide=hide, ROTATIONS_ENGINE=engine).stdout == f"3.0 {compiled}\n"


@pytest.mark.slow
@pytest.mark.parametrize("body", [lambda a: a * a, lambda a: Q._wrap(np.cos(a.coordinates))])
def test_a_function_that_is_too_long_is_refused(body):
    @traced(a=Q)
    def endless(a):
        for _ in range(10**9):
            a = body(a)

    with pytest.raises(TypeError, match=r"over 300,000 operations.*one step"):
        endless(Q.identity())


@pytest.mark.tensors
def test_tensors(framework):
    function = traced(a=EulerZYX, v=3)(lambda a, v: (Pose(a, v).inv() * a).as_twist())

    def both(f):
        def total(v):
            twist = f(EulerZYX(roll=0.3, yaw=v[1]), v)
            return twist.angular + twist.linear

        return framework.numpy(framework.quick(framework.jacrev(total))(framework.array(V[0])))

    close(both(function), both(function.__wrapped__), 1e-14)
    function = traced(a=EulerZYX, v=3)(lambda a, v: a.apply(Q.from_rotvec(v).as_rotvec()))
    found = function.jacobian(EulerZYX(roll=0.3), framework.array(V[:2]), frame="body")
    for x, expected in zip(
        found, function.jacobian(EulerZYX(roll=0.3), V[:2], frame="body"), strict=True
    ):
        close(framework.numpy(x), expected, 1e-14)
    assert mask_of(
        InvalidAttitudeError, lambda: function(EulerZYX(), framework.array([V[0], [np.nan] * 3]))
    ).tolist() == [False, True]
