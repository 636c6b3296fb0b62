"""Kernels for the group operations and the measures. A result is in the first operand's class."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from rotations._compiler import Symbols, all_finite, explain, is_compiler_in_use, where
from rotations._hub.class_representation import ClassRepresentation
from rotations._hub.common import MATRIX, QUATERNION
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Map, Representation
from rotations._kernels.conversions import converter
from rotations._math import arcs, exponential, matrix, quaternion
from rotations._math.validation import finite_result, from_radians, require_finite
from rotations._support.caching import cached
from rotations._support.faults import not_finite
from rotations._support.types import Array, Data, Frame, Shape
from rotations.errors import RotationError

_IDENTITY_WXYZ = (1.0, 0.0, 0.0, 0.0)
# From this many numbers, a compiled loop saves more time than one more call takes.
_WORTH_A_MATRIX = 2000


def on_quaternion(
    first: Representation, operation: Callable[..., Symbols], *others: Representation | Shape
) -> AnyKernel:
    """The kernel of an operation that takes the first operand as a quaternion, and returns one."""

    def formula(a: Symbols, *operands: Symbols) -> Symbols:
        return first.from_result(operation(first.to_quaternion(a), *operands))

    return make_kernel(formula, first, *others, result=first)


def right_operand_quaternion(left: Representation, right: Representation, b: Symbols) -> Symbols:
    """The quaternion of b. Where its sign matters, it is that of ``b.to(UnitQuaternion)``."""
    q = right.to_quaternion(b)
    return quaternion.canonical(q) if left.keeps_sign and not right.keeps_sign else q


def identity(own: Representation, shape: Shape) -> Data:
    """The coordinates of the identity rotation, for a batch of `shape`."""
    known = _known_identity(own)
    if known is None:
        batch = np.broadcast_to(_IDENTITY_WXYZ, (*shape, 4)) if shape else _IDENTITY_WXYZ
        return cast(Data, converter(QUATERNION, own).run(batch))
    one, batch_of_one = known
    if not shape:
        return one
    rows = batch_of_one.repeat(math.prod(shape), 0)
    return rows if len(shape) == 1 else rows.reshape(shape + own.element_shape)


@cached
def _known_identity(own: Representation) -> tuple[tuple[float, ...], Array] | None:
    """The identity's coordinates, as one attitude and as a batch of one.

    It is None if a user's hook must see the whole batch, or if the class refuses the identity.
    """
    if own.array_maps:
        return None
    try:
        one = converter(QUATERNION, own).run(_IDENTITY_WXYZ)
    except RotationError:
        return None
    return one, np.reshape(one, (1, *own.element_shape))


@cached
def from_normal_numbers(own: Representation) -> AnyKernel:
    """Four independent normal numbers, scaled to length 1, are a uniform quaternion."""
    return make_kernel(lambda x: own.from_quaternion(quaternion.normalize(x)), (4,), result=own)


@cached
def product(left: Representation, right: Representation) -> AnyKernel:
    """a * b."""

    def by_matrices(a: Symbols, b: Symbols) -> Symbols:
        return left.from_matrix(matrix.orthonormalize(left.to_matrix(a) @ right.to_matrix(b)))

    def by_quaternions(p: Symbols, b: Symbols) -> Symbols:
        return quaternion.unit_product(p, right_operand_quaternion(left, right, b))

    if left.works_on_matrices:
        return make_kernel(by_matrices, left, right, result=left)
    return on_quaternion(left, by_quaternions, right)


@cached
def inverse(own: Representation) -> AnyKernel:
    """a⁻¹."""
    if shortcut := own.maps.inverse:

        def formula(a: Symbols) -> Symbols:
            inverted = quaternion.to_matrix(quaternion.conjugate(own.to_quaternion(a)))
            return own.tied(shortcut(a), inverted)

        return make_kernel(formula, own, result=own)
    if own.works_on_matrices:
        return make_kernel(lambda a: own.from_matrix(own.to_matrix(a).T), own, result=own)
    return on_quaternion(own, quaternion.conjugate)


@cached
def choice(own: Representation, first: Representation, second: Representation) -> AnyKernel:
    """`Attitude.where`, in a whole function. The operands are the condition, a and b."""

    def formula(condition: Symbols, a: Symbols, b: Symbols) -> Symbols:
        is_first = require_finite(condition, "the condition") != 0.0
        q = where(is_first, first.to_quaternion(a), second.to_quaternion(b))
        sides = [
            x if source is own else own.from_quaternion(q)
            for source, x in ((first, a), (second, b))
        ]
        return own.tied(where(is_first, *sides), quaternion.to_matrix(q))

    return make_kernel(formula, (), first, second, result=own)


@cached
def power(own: Representation) -> AnyKernel:
    """a ** t."""
    return on_quaternion(own, arcs.power, ())


@cached
def slerp(start: Representation, end: Representation) -> AnyKernel:
    """The point at t on the short arc from a to b."""
    return on_quaternion(start, lambda p, b, t: arcs.slerp(p, end.to_quaternion(b), t), end, ())


@cached
def propagate(own: Representation, frame: Frame) -> AnyKernel:
    """The step R exp([Ω]× dt) for a body rate, or exp([ω]× dt) R for an inertial rate."""

    def operation(q: Symbols, omega: Symbols, dt: Symbols) -> Symbols:
        step = exponential.exp(finite_result(omega * dt, omega=omega, dt=dt))
        return quaternion.unit_product(*((q, step) if frame == "body" else (step, q)))

    return on_quaternion(own, operation, (3,), ())


@cached
def swing_and_twist(own: Representation) -> tuple[AnyKernel, AnyKernel]:
    """The two factors of a about an axis."""
    return on_quaternion(own, arcs.swing, (3,)), on_quaternion(own, arcs.twist, (3,))


@cached
def shortest_arc(own: Representation) -> AnyKernel:
    """The smallest rotation that takes one direction to another."""
    return make_kernel(lambda u, v: own.from_quaternion(arcs.between(u, v)), (3,), (3,), result=own)


@cached
def pointing(own: Representation, strict: bool) -> AnyKernel:
    """The rotation that takes one direction to another, and a second as near as it can."""

    def formula(source: Symbols, target: Symbols, body: Symbols, inertial: Symbols) -> Symbols:
        return own.from_quaternion(arcs.pointing(source, target, body, inertial, strict))

    return make_kernel(formula, (3,), (3,), (3,), (3,), result=own)


@cached
def apply(own: Representation, to_frame: Frame, nan_policy: str) -> AnyKernel:
    """R v, which takes a vector to the inertial frame, or Rᵀv, which takes it to the body frame."""

    def formula(a: Symbols, v: Symbols) -> Symbols:
        m = own.to_matrix(a).T if to_frame == "body" else own.to_matrix(a)
        return with_nan_policy(lambda x: m @ x, v, "vectors", nan_policy)

    return make_kernel(formula, own, (3,))


def with_nan_policy(move: Map, v: Symbols, name: str, nan_policy: str) -> Symbols:
    """``move(v)``. A vector that is not finite is refused, or gives NaN, as the policy says."""
    is_finite, known_finite = all_finite(v), {name: None}
    if nan_policy == "raise":
        remedy = f'Drop those {name}, or pass nan_policy="propagate" to get a row of NaN for each'
        explain(is_finite, not_finite(name)._replace(remedy=remedy))
        return finite_result(move(v), **known_finite)
    return where(is_finite, finite_result(move(where(is_finite, v, 0.0)), **known_finite), math.nan)


def apply_one_to_many(
    own: ClassRepresentation,
    attitude: tuple[float, ...],
    vectors: Array,
    to_frame: Frame,
    nan_policy: str,
) -> Array | None:
    """Rotate many vectors by one matrix. Return None if the kernel of `apply` must do the work.

    A compiled loop would compute the matrix again for each few vectors, so it gets the matrix. On
    NumPy, one matrix product is faster than the kernel.
    """
    if is_compiler_in_use():
        if vectors.size < _WORTH_A_MATRIX:
            return None
        return apply(MATRIX, to_frame, nan_policy).array(own.matrices.run(attitude), vectors)
    if vectors.dtype != np.float64 or not vectors.flags.c_contiguous:
        return None
    rotation = own.matrices.array(attitude)
    with np.errstate(all="ignore"):
        rows: Array = vectors.reshape(-1, 3) @ (
            rotation if to_frame == "body" else rotation.T.copy()
        )
        # If the sum of squares is finite, so is every entry. If not, the kernel finds the cause.
        return rows.reshape(vectors.shape) if math.isfinite(np.vdot(rows, rows)) else None


@cached
def magnitude(own: Representation, unit: str) -> AnyKernel:
    """The angle of a."""
    return make_kernel(
        lambda a: from_radians(exponential.magnitude(own.to_quaternion(a)), unit), own
    )


@cached
def normalized_distance(own: Representation) -> AnyKernel:
    """‖R‖_I."""
    return make_kernel(lambda a: quaternion.normalized_distance(own.to_quaternion(a)), own)


@cached
def angle_between(left: Representation, right: Representation, unit: str) -> AnyKernel:
    """The angle of a⁻¹ b."""

    def formula(a: Symbols, b: Symbols) -> Symbols:
        step = arcs.relative(left.to_quaternion(a), right.to_quaternion(b))
        return from_radians(exponential.magnitude(step), unit)

    return make_kernel(formula, left, right)
