"""A user's hooks under `formula`: the same results as on arrays, and clear refusals."""

import functools

import numpy as np
import pytest
from numpy import asarray
from reference import ACCURACY, close, error, hard_matrices, mask_of

from rotations import (
    Attitude,
    AxisAngle,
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
    wxyz,
)
from rotations.testing import check_attitude


def subclass(parent, decorate=formula, **members):
    hooks = {k: staticmethod(decorate(v)) if callable(v) else v for k, v in members.items()}
    return type("Mine", (parent,), hooks)


def gram_schmidt(c):
    x = c[..., 0] / np.linalg.norm(c[..., 0], axis=-1, keepdims=True)
    z = np.cross(x, c[..., 1])
    z /= np.linalg.norm(z, axis=-1, keepdims=True)
    return np.stack([x, np.cross(z, x), z], axis=-1)


def columns_rate(c):
    columns = [-so3.hat(c[..., i]) @ gram_schmidt(c) for i in range(2)]
    return np.stack(columns, axis=-2).reshape(*c.shape[:-2], 6, 3)


def nose_up(m):
    return np.arctan2(np.hypot(m[..., 0, 0], m[..., 1, 0]), m[..., 2, 0])


COLUMNS = {
    "coordinate_shape": (3, 2),
    "coordinates_to_matrix": gram_schmidt,
    "matrix_to_coordinates": lambda m: m[..., :2],
    "coordinates_to_rate_matrix": columns_rate,
}
TwoColumns = subclass(Attitude, **COLUMNS)
Xyzw = subclass(
    Attitude,
    coordinate_shape=(4,),
    coordinates_to_matrix=lambda c: UnitQuaternion.coordinates_to_matrix(c[..., [3, 0, 1, 2]]),
    matrix_to_coordinates=lambda m: UnitQuaternion.matrix_to_coordinates(m)[..., [1, 2, 3, 0]],
    coordinates_to_quaternion=lambda c: c[..., [3, 0, 1, 2]],
    quaternion_to_coordinates=lambda q: np.copysign(1, q[..., :1]) * q[..., [1, 2, 3, 0]],
)
Rotvec = subclass(
    Attitude,
    coordinate_shape=(3,),
    coordinates_to_matrix=so3.exp,
    matrix_to_coordinates=so3.log,
    coordinates_to_rate_matrix=so3.right_jacobian_inverse,
)


def assigned(c):
    out = np.zeros_like(c)
    out[..., 0], out[..., 1:] = c[..., 2], np.ones_like(c[..., 1:]) * 2
    view = out[..., :2]
    view *= c[..., :2]
    return out


def outer(c):
    return c[..., :, None] * c[..., None, ::-1]


@formula
def helper(c):
    return np.asarray(c, dtype=float) * 2


# Each takes (..., 3) to (..., 3).
CALLS = {
    "arithmetic": lambda c: (1 - c) * 2 / (3 + c) - (-c) + 1 / (+c - 7),
    "**": lambda c: (
        c**2 + c**3 + (c + 3) ** -2 + abs(c) ** 0.5 + abs(c) ** 1.5 + abs(c) ** 0.3 + 2**c + c**0
    ),
    "@": lambda c: (
        c @ np.arange(9.0).reshape(3, 3) / 9 + (np.eye(3)[::-1] @ outer(c) @ c[..., None])[..., 0]
    ),
    "comparisons": lambda c: (
        (c < 0) * 1.0
        + 2 * (c <= 0)
        + 4 * (c > 0.5)
        + 8 * (c >= 0.5)
        + 16 * (c == 0.5)
        + 32 * (c != 0)
    ),
    "& | ~": lambda c: np.where(
        (c > 0) & ~(c > 0.5) | (c < -0.5) | np.array([False, True, False]), c, 7
    ),
    "indexing": lambda c: c[..., ::-1] + c[..., [1, 1, 0]] + c[..., 2, None],
    "reshaping": lambda c: (
        np.reshape(outer(c), (*c.shape[:-1], 9))[..., 2:5]
        + outer(c).reshape(*np.shape(c)[:-1], -1)[..., ::3]
    ),
    "assignment, zeros_like, ones_like": assigned,
    "sqrt": lambda c: np.sqrt(c + 1),
    "square": np.square,
    "abs": np.abs,
    "sign": np.sign,
    "copysign": lambda c: np.copysign(c, c[..., ::-1]) + np.copysign(2, c),
    "hypot": lambda c: np.hypot(c, c[..., ::-1]) + np.hypot(1e200 * c, 1e200) / 1e200,
    "sin": lambda c: np.sin(7 * c),
    "cos": lambda c: np.cos(7 * c),
    "tan": np.tan,
    "sinc": np.sinc,
    "arcsin": np.arcsin,
    "arccos": np.arccos,
    "arctan": lambda c: np.arctan(9 * c),
    "arctan2": lambda c: np.arctan2(c, c[..., ::-1]) + np.arctan2(c, -1),
    "minimum": lambda c: np.minimum(c, c[..., ::-1]),
    "maximum": lambda c: np.maximum(0.2, c),
    "clip": lambda c: np.clip(c, -0.5, [0.1, 0.2, 0.3]) + c.clip(0, None),
    "where": lambda c: np.where(c == 0, 1.0, np.sin(c) / c),
    "stack": lambda c: np.stack([c[..., 1], c[..., 2], 0 * c[..., 0]], axis=-1),
    "concatenate": lambda c: np.concatenate([c[..., 1:], c[..., :1]], axis=-1),
    "moveaxis": lambda c: np.moveaxis(np.moveaxis(c, -1, 0)[::-1], 0, -1),
    "swapaxes": lambda c: np.swapaxes(outer(c), -1, -2)[..., 0] + outer(c).swapaxes(-1, -2)[..., 1],
    "asarray": lambda c: np.where(
        np.asarray(c, dtype=np.float64) > 0, asarray(c), np.asarray([1, 2, 3])
    ),
    "sum": lambda c: np.sum(outer(c), axis=-1) + c.sum(axis=-1, keepdims=True),
    "trace": lambda c: np.trace(outer(c), axis1=-2, axis2=-1)[..., None] * c,
    "cross": lambda c: np.cross(c, c[..., ::-1]) + np.cross([0, 0, 1], c),
    "einsum": lambda c: (
        np.einsum("...ij,...j->...i", outer(c), c) + np.einsum("...i,...i", c, c)[..., None]
    ),
    "linalg.norm": lambda c: (
        np.linalg.norm(outer(c), axis=-1) + np.linalg.norm(outer(c), axis=(-2, -1))[..., None]
    ),
    "so3": lambda c: (
        so3.log(so3.exp(c) @ so3.left_jacobian(0 * c)) + so3.vex(so3.hat(outer(c)))[..., 1]
    ),
    "wxyz": lambda c: wxyz.product(np.concatenate([c, c[..., :1]], axis=-1), [1, 2, 3, 4])[..., 1:],
    "other formulas": lambda c: (
        helper(c) + AxisAngle.coordinates_to_matrix(np.concatenate([c + 2, c[..., :1]], -1))[..., 0]
    ),
}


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


def into_zeros(c):
    out = np.zeros(c.shape)
    out[...] = c
    return out


def plain_helper(c):
    return np.asarray(c)


@pytest.mark.parametrize(
    ("hook", "cause"),
    [
        (branching, "branches on a value"),
        (into_zeros, "plain numbers"),
        (lambda c: plain_helper(c), "helper that is no formula"),
        (lambda c: np.exp(c), "exp"),
        (lambda c: np.linalg.svd(outer(c))[1], "svd"),
        (lambda c: c * (c > 0).any(), r"\.any"),
        (lambda c: c * float(c[0]), "plain numbers"),
        (lambda c: c * np.linalg.norm(c, 1), "norm"),
        (lambda c: c % 2, "%"),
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
    assert np.ndarray not in seen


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
