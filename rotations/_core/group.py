"""Kernels for the group operations and measures. A result has the form of the first operand."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rotations._core import conversion
from rotations._core.forms import GIBBS, MATRIX, QUATERNION, Form
from rotations._engines import settings
from rotations._engines.kernel import Kernel
from rotations._formulas import arcs, axis_angle, gibbs, matrix, quaternion
from rotations._formulas.terms import Term, Vector, finite, where
from rotations._formulas.vector import finite_result, scale
from rotations._types import Array, Data, Shape

_DIRECT_INVERSES = {
    MATRIX: matrix.transpose,
    QUATERNION: quaternion.conjugate,
    GIBBS: gibbs.inverse,
}


def _result(form: Form, q: Vector) -> Vector:
    """A quaternion keeps its sign, so that it moves continuously; other forms are principal."""
    return q if form is QUATERNION else form.principal(q)


def partner(left: Form, right: Form, b: Vector) -> Vector:
    """The quaternion of a second operand. Where its sign shows, it is `to(UnitQuaternion)`'s."""
    q = right.to_quaternion(b)
    return quaternion.canonical(q) if left is QUATERNION and right is not QUATERNION else q


def through_quaternion(form: Form, operation: Callable[..., Vector], *others: Shape) -> Kernel:
    """An operation on the quaternion of the first operand, and on others of the given shapes."""
    return Kernel(
        lambda a, *rest: _result(form, operation(form.to_quaternion(a), *rest)),
        [form.shape, *others],
        form.shape,
    )


@cache
def product(left: Form, right: Form) -> Kernel:
    """a * b."""
    if left is MATRIX:
        return Kernel(
            lambda a, b: matrix.orthonormalize(matrix.product(a, right.to_matrix(b))),
            [left.shape, right.shape],
            left.shape,
        )
    return through_quaternion(
        left, lambda p, b: quaternion.unit_product(p, partner(left, right, b)), right.shape
    )


@cache
def inverse(form: Form) -> Kernel:
    """a⁻¹."""
    if form in _DIRECT_INVERSES:
        return Kernel(_DIRECT_INVERSES[form], [form.shape], form.shape)
    return through_quaternion(form, quaternion.conjugate)


@cache
def power(form: Form) -> Kernel:
    """a ** t."""
    return through_quaternion(form, arcs.power, ())


@cache
def slerp(start: Form, end: Form) -> Kernel:
    """The point at t on the short arc from a to b."""
    return through_quaternion(
        start, lambda p, b, t: arcs.slerp(p, end.to_quaternion(b), t), end.shape, ()
    )


@cache
def propagator(form: Form, inertial: bool) -> Kernel:
    """The step R exp([Ω]× dt), or exp([ω]× dt) R for an inertial rate."""

    def operation(q: Vector, omega: Vector, dt: Term) -> Vector:
        step = axis_angle.exp(finite_result(scale(omega, dt), omega=omega, dt=(dt,)))
        return quaternion.unit_product(step, q) if inertial else quaternion.unit_product(q, step)

    return through_quaternion(form, operation, (3,), ())


@cache
def swing_and_twist(form: Form) -> tuple[Kernel, Kernel]:
    """The two factors of a about an axis."""
    return through_quaternion(form, arcs.swing, (3,)), through_quaternion(form, arcs.twist, (3,))


@cache
def shortest_arc(form: Form) -> Kernel:
    """The smallest rotation between two directions."""
    return Kernel(lambda a, b: form.principal(arcs.between(a, b)), [(3,), (3,)], form.shape)


def rotate(
    form: Form, attitude: Data, vectors: Data, inverse: bool, pass_nan: bool = False
) -> Array:
    """R v, or Rᵀv."""
    if type(attitude) is tuple and not isinstance(vectors, tuple) and _suits_blas(vectors):
        rotation = conversion.to_hub(form).array(attitude)
        with np.errstate(all="ignore"):
            rows: Array = vectors.reshape(-1, 3) @ (rotation if inverse else rotation.T.copy())
            # A finite sum of squares clears every entry at once; else the kernel finds the cause.
            if np.isfinite(np.vdot(rows, rows)):
                return rows.reshape(vectors.shape)
    result: Array = _rotator(form, inverse, pass_nan).array(attitude, vectors)
    return result


def _suits_blas(vectors: Array) -> bool:
    """One matrix on many vectors is a plain matrix product, which beats the NumPy engine."""
    return settings.engine != "numba" and vectors.dtype == np.float64 and vectors.flags.c_contiguous


@cache
def _rotator(form: Form, inverse: bool, pass_nan: bool) -> Kernel:
    def formula(a: Vector, v: Vector) -> Vector:
        m = form.to_matrix(a)
        turned = matrix.transform(matrix.transpose(m) if inverse else m, v)
        if not pass_nan:
            return finite_result(turned, vectors=v)
        finite_result(tuple(where(finite(*v), x, 0.0) for x in turned), vectors=())
        return tuple(where(finite(*v), x, np.nan) for x in turned)

    return Kernel(formula, [form.shape, (3,)], (3,))


@cache
def magnitude(form: Form) -> Kernel:
    """The angle of a."""
    return Kernel(lambda a: axis_angle.magnitude(form.to_quaternion(a)), [form.shape], ())


@cache
def normalized_distance(form: Form) -> Kernel:
    """‖R‖_I."""
    return Kernel(lambda a: quaternion.normalized_distance(form.to_quaternion(a)), [form.shape], ())


@cache
def angle_between(left: Form, right: Form) -> Kernel:
    """The angle of a⁻¹ b."""

    def formula(a: Vector, b: Vector) -> Term:
        return axis_angle.magnitude(arcs.relative(left.to_quaternion(a), right.to_quaternion(b)))

    return Kernel(formula, [left.shape, right.shape], ())
