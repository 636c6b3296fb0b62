"""A user's hooks under `formula`: the same results as on arrays, and clear refusals."""

import functools
import re

import numpy as np
import pytest
from support.formula_classes import (
    CALLS,
    COLUMNS,
    Rotvec,
    TwoColumns,
    Xyzw,
    gram_schmidt,
    nose_up,
    outer,
    subclass,
)
from support.reference import ACCURACY, close, error, hard_matrices, mask_of

from rotations import (
    Attitude,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    InvalidAttitudeError,
    ReflectionError,
    Singularity,
    SingularityError,
    UnitQuaternion,
    formula,
    so3,
)
from rotations._compiler import Kernel
from rotations._compiler.tracing import numpy_calls
from rotations._compiler.tracing.symbols import NUMPY_CALLS
from rotations.testing import check_attitude


@pytest.mark.parametrize("name", CALLS)
def test_each_call_gives_what_it_gives_on_arrays(run, rng, name):
    given = np.vstack([rng.uniform(-1, 1, (20, 3)), [[0, 0.5, 1], [0, 0, 0], [-1, 1e-9, 0.5]]])
    cls = subclass(Rotvec, validate_coordinates=CALLS[name])
    with np.errstate(all="ignore"):
        expected = cls.validate_coordinates(given)
    np.testing.assert_allclose(run(lambda c: cls(c).coordinates, given), expected, 2e-15, 2e-15)


@pytest.mark.parametrize("name", ["sqrt", "arcsin", "arccos"])
@pytest.mark.parametrize(
    "wrap", [lambda x: x, lambda x: np.clip(x, -1, 1), lambda x: np.arctan2(1, x), np.sign]
)
def test_nan_inside_a_formula_is_never_lost(engine, name, wrap):
    cls = subclass(Rotvec, matrix_to_coordinates=lambda m: wrap(CALLS[name](3 * m[..., 0])))
    turns = EulerZYX(
        yaw=np.repeat([[1.9, 1.2], [3, 3]], 12, axis=1), pitch=-1.3 * (np.arange(2) == 0)[:, None]
    )
    with np.errstate(all="ignore"):
        expected = np.isnan(cls.matrix_to_coordinates(turns.as_matrix())).any(axis=-1)
    assert np.array_equal(mask_of(SingularityError, lambda: turns.to(cls), "not finite"), expected)


def branching(c):
    return c if c[..., 0] > 0 else -c


BUFFER = np.zeros(3)


def into_buffer(c):
    BUFFER[...] = c
    return BUFFER


def plain_helper(c):
    return np.asarray(c)


@pytest.mark.parametrize(
    ("hook", "cause"),
    [
        (branching, "branches on a value"),
        (into_buffer, "plain numbers"),
        (lambda c: plain_helper(c), "helper that is no formula"),
        (lambda c: np.exp(c), "exp"),
        (lambda c: np.linalg.svd(outer(c))[1], "svd"),
        (lambda c: c * c.std(), r"\.std"),
        (lambda c: c * (np.sum(c < 0) & 1), "on numbers"),
        (lambda c: c * ~np.where(c > 0, 1, 0), "on numbers"),
        (lambda c: c * float(c[0]), "plain numbers"),
        (lambda c: c * np.linalg.norm(c, 1), "norm"),
    ],
)
def test_anything_else_names_the_hook_and_the_way_out(hook, cause):
    with pytest.raises(
        TypeError, match=f"{hook.__name__} cannot be a formula: .*{cause}.*remove @formula"
    ):
        subclass(Rotvec, validate_coordinates=hook)([1, 2, 3])
    assert subclass(Rotvec, lambda f: f, validate_coordinates=hook)([1, 2, 3]).shape == ()


@pytest.mark.parametrize("cls", [TwoColumns, Xyzw, Rotvec], ids=["columns", "xyzw", "rotvec"])
def test_formula_classes_keep_the_laws_and_the_accuracy(engine, cls):
    check_attitude(cls, atol=ACCURACY)
    exact = hard_matrices()[0]
    there = UnitQuaternion.from_matrix(exact.astype(float)).to(cls)
    assert error(there.to(EulerZYX, strict=False).as_matrix(), exact) < ACCURACY


@pytest.mark.slow
def test_a_formula_runs_once_and_any_other_hook_only_on_arrays(engine):
    seen = []

    def spy(function):
        @functools.wraps(function)
        def spying(c):
            seen.append(type(c))
            return function(c)

        return spying

    for parent in (Gibbs, UnitQuaternion, TwoColumns):
        for hook in (
            "coordinates_to_matrix",
            "matrix_to_coordinates",
            "validate_coordinates",
            "coordinates_to_rate_matrix",
        ):
            seen.clear()
            cls = subclass(
                parent,
                spy,
                **{
                    "coordinates_to_rate_matrix": parent.coordinates_to_rate_matrix,
                    hook: getattr(parent, hook),
                },
            )
            a = cls.from_coordinates(parent.random(30, rng=0).coordinates)
            close((a * a[0]).as_matrix(), a.as_matrix() @ a[0].as_matrix())
            close(a.rate([1, 2, 3]), parent.from_coordinates(a.coordinates).rate([1, 2, 3]), 1e-9)
            assert set(seen) == {np.ndarray}
    seen.clear()
    a = subclass(TwoColumns, coordinates_to_matrix=spy(gram_schmidt)).random(30, rng=0)
    a.as_matrix()
    calls = len(seen)
    a.as_matrix()
    assert len(seen) == calls


@pytest.mark.parametrize("decorate", [formula, lambda f: f], ids=["formula", "plain"])
def test_errors_are_the_same_with_and_without(engine, decorate):
    locked = Singularity(error=GimbalLockError, description="nose up", margin=decorate(nose_up))
    cls = subclass(Attitude, decorate, **COLUMNS, singularities=(locked,))
    margins = np.tile([0, 1e-16, 1e-13, 1e-11, 1e-8, 1e-2], 5)
    near = EulerZYX(pitch=margins - np.pi / 2, yaw=1)
    close(cls.singularity_margin(near), margins)
    for call, limit in (
        (lambda: near.to(cls), 1e-12),
        (lambda: near.to(cls, tol=1e-7), 1e-7),
        (lambda: near.to(cls, strict=False).rate([1, 0, 0]), 1e-12),
    ):
        assert np.array_equal(mask_of(GimbalLockError, call, "nose up"), margins < limit)
    given = np.tile([np.eye(3)[:, :2], np.zeros((3, 2)), np.full((3, 2), np.nan)], (8, 1, 1))
    assert (
        mask_of(InvalidAttitudeError, lambda: cls(given), "no rotation").tolist() == [0, 1, 1] * 8
    )
    assert mask_of(InvalidAttitudeError, lambda: cls.identity(3).rate([np.nan, 0, 0])).shape == (3,)
    mirror = subclass(cls, decorate, coordinates_to_matrix=lambda c: -gram_schmidt(c))
    assert mask_of(ReflectionError, lambda: mirror(given[0]), "no rotation")
    with pytest.raises(InvalidAttitudeError, match="returned shape"):
        subclass(cls, decorate, matrix_to_coordinates=lambda m: m).identity()
    loose = subclass(cls, decorate, coordinates_to_matrix=lambda c: 1.001 * gram_schmidt(c))
    close(loose.from_matrix(near[-1].as_matrix()).as_matrix(), near[-1].as_matrix())


@pytest.mark.parametrize(
    "members",
    [
        {"coordinates_to_quaternion": lambda c: c},
        {"coordinates_to_quaternion": lambda c: 1.001 * c[..., [3, 0, 1, 2]]},
        {"quaternion_to_coordinates": lambda q: q},
        {"quaternion_to_coordinates": lambda q: q[..., [1, 2, 3, 0]]},
    ],
)
def test_check_attitude_catches_a_shortcut_that_disagrees(members):
    with pytest.raises(AssertionError, match=f"shortcut {next(iter(members))}"):
        check_attitude(subclass(Xyzw, **members))


@pytest.mark.parametrize("parent", [Xyzw, UnitQuaternion])
def test_new_maps_leave_the_parents_shortcuts_behind(parent):
    passive = subclass(
        parent,
        coordinates_to_matrix=lambda c: np.swapaxes(parent.coordinates_to_matrix(c), -1, -2),
        matrix_to_coordinates=lambda m: parent.matrix_to_coordinates(np.swapaxes(m, -1, -2)),
    )
    check_attitude(passive, atol=ACCURACY)
    a = parent.random(rng=0)
    close(passive.from_coordinates(a.coordinates).as_rotvec(), -a.as_rotvec())


def test_hooks_may_be_class_methods_or_come_late():
    class Scaled(Attitude):
        coordinate_shape, factor = (3,), 2.0

        @classmethod
        @formula
        def coordinates_to_matrix(cls, c):
            return so3.exp(c * cls.factor)

        @classmethod
        @formula
        def matrix_to_coordinates(cls, m):
            return so3.log(m) / cls.factor

    close(type("Other", (Scaled,), {"factor": 3.0})([0, 0, 0.5]).magnitude(), 1.5)
    late = subclass(Attitude, coordinates_to_matrix=so3.exp, matrix_to_coordinates=so3.log)
    late.coordinate_shape = (3,)
    close(late([0, 0, 0.5]).magnitude(), 0.5)


def truncated(c):
    whole = np.where(c > 0, 1, 0)
    whole[..., 0] = 1.5
    return whole * c


def test_a_trace_that_differs_from_the_result_on_arrays_is_refused():
    counter = iter(range(10**6))
    refusal = "cannot be a formula: for .* on arrays, but .* traced.*remove @formula"
    for hook in (truncated, lambda c: c + next(counter)):
        with pytest.raises(TypeError, match=f"Mine.validate_coordinates {refusal}"):
            subclass(Gibbs, validate_coordinates=hook)([1, 2, 3])
        with pytest.raises(TypeError, match=f"Mine.matrix_to_coordinates {refusal}"):
            subclass(Rotvec, matrix_to_coordinates=lambda m, f=hook: f(so3.log(m))).identity()
        margin = formula(lambda m, f=hook: f(m[..., 0])[..., 0])
        singular = Singularity(error=SingularityError, description="there", margin=margin)
        with pytest.raises(TypeError, match=f"margin from there {refusal}"):
            Gibbs([1, 2, 3]).to(subclass(Rotvec, singularities=(singular,)))
    plain = subclass(Gibbs, lambda f: f, validate_coordinates=truncated)
    assert plain([1, 2, -3]).vector.tolist() == [1, 2, 0]


def test_a_formula_may_be_written_for_one_attitude_alone():
    def cayley(c):
        x, y, z = c
        skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        return ((1 - np.dot(c, c)) * np.eye(3) + 2 * np.outer(c, c) + 2 * skew) / (1 + c.dot(c))

    given = np.arange(60).reshape(20, 3) / 10
    close(
        subclass(Gibbs, coordinates_to_matrix=cayley)(given).as_matrix(), Gibbs(given).as_matrix()
    )


def test_the_docstring_lists_the_calls_that_are_taken():
    operators = {"absolute", "amax", "amin", "invert", "matmul", "ndim", "shape", "true_divide"}
    operators |= {f.__name__ for f in numpy_calls._OPERATORS} - {"isfinite"}
    assert {f.__name__ for f in NUMPY_CALLS} - operators <= set(re.findall(r"\w+", formula.__doc__))


def test_remainders_are_those_of_numpy_to_the_last_bit(run):
    def hook(c):
        a, b = c[..., 0], c[..., 1]
        wrapped = a.copy()
        wrapped %= 2 * np.pi
        parts = [a % b, a // b, *divmod(7.5, b), 1 % b, np.mod(a, -1), np.floor(a), np.ceil(a)]
        return np.stack([*parts, wrapped], axis=-1)

    values = [0.0, -0.0, 1, -1, 0.1, -0.3, 2.5, -1e-20, 1e17, -3e15, 7e14, np.inf, -np.inf, np.nan]
    pairs = np.array(np.meshgrid(values, values)).reshape(2, -1).T
    with np.errstate(all="ignore"):
        expected = hook(pairs)
    kernel = Kernel(formula(hook), (2,))
    found = run(lambda c: kernel.array(c if c.ndim > 1 else tuple(c.tolist())), pairs)
    np.testing.assert_array_equal(found, expected)
    assert (np.signbit(found) == np.signbit(expected))[expected == 0].all()
