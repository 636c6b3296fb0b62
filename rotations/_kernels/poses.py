"""Kernels for the positions of poses. Their attitudes are left to the calls of `Attitude`."""

import math

from rotations._compiler import (
    Kernel,
    Symbols,
    array,
    explain,
    join,
    maximum,
    require,
    stop_gradient,
    unsigned_zero,
    where,
)
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._kernels.operations import with_nan_policy
from rotations._math import arcs, basis, cross, exponential, jacobians, matrix, norm, quaternion
from rotations._math.limits import input_tolerance
from rotations._math.validation import finite_result, require_finite, rotation_matrix
from rotations._support.caching import cached
from rotations._support.faults import Fault
from rotations._support.types import Frame
from rotations.errors import InvalidAttitudeError

_LAST_ROW = (0.0, 0.0, 0.0, 1.0)
# The inverse of a matrix in float32 has errors of nearly this size in its last row. The tolerance
# of the rotation would be too wide: it would take a transposed matrix with a short position.
_LAST_ROW_TOLERANCE = 1e-6

_WRONG_LAST_ROW = Fault(
    InvalidAttitudeError,
    "The last row of the matrix is not (0, 0, 0, 1): it is off by {amount}",
    "Pass the matrix of a rigid motion, with no scale and no projection",
)
_TRANSPOSED = Fault(
    InvalidAttitudeError,
    "The matrix seems to be transposed: its position is in the last row, not in the last column",
    "Pass np.swapaxes(matrix, -1, -2)",
)
_REPAIR = "Pose(RotationMatrix.nearest(m[..., :3, :3]), m[..., :3, 3]) takes the nearest rotation"
_SCALED = Fault(
    InvalidAttitudeError,
    "The matrix is not a rotation: it has the scale {amount}, which a pose cannot hold",
    _REPAIR,
)


def _from_three_rows(m: Symbols) -> Symbols:
    block = stop_gradient(m[:3, :3])
    scale = norm(block.ravel()) / math.sqrt(3)
    error, scaled_error = (matrix.orthogonality_error(x)[1] for x in (block, block / scale))
    is_scaled = (error > input_tolerance()) & (scaled_error <= input_tolerance())
    explain(~(is_scaled & (matrix.determinant(block) > 0.0)), _SCALED, scale)
    rotation = quaternion.from_matrix(rotation_matrix(m[:3, :3], repair=_REPAIR))
    return join(rotation, require_finite(m[:3, 3], "the position"))


def _from_four_rows(m: Symbols) -> Symbols:
    row_error, column_error = (maximum(*abs(stop_gradient(x) - _LAST_ROW)) for x in (m[3], m[:, 3]))
    is_rigid = row_error <= _LAST_ROW_TOLERANCE
    require_finite(m, "the matrix")
    explain(is_rigid | (column_error > _LAST_ROW_TOLERANCE), _TRANSPOSED)
    require(is_rigid, _WRONG_LAST_ROW, row_error)
    return _from_three_rows(m)


# The left Jacobian of the exponential map takes the linear part of a twist to the position. It is
# the transpose of the right one, so it multiplies a vector from the other side.


def _from_twist(angular: Symbols, linear: Symbols) -> Symbols:
    position = finite_result(linear @ jacobians.right(angular), angular=angular, linear=linear)
    return join(quaternion.canonical(exponential.exp(require_finite(angular, "angular"))), position)


def _linear_part(angular: Symbols, position: Symbols) -> Symbols:
    return finite_result(position @ jacobians.right_inverse(angular), position=None)


def _on_line(start: Symbols, end: Symbols, t: Symbols) -> Symbols:
    """Each half is measured from its own end, so that both ends are exact."""
    step = end - start
    return finite_result(where(t < 0.5, start + step * t, end - step * (1.0 - t)), t=t)


# These three return a quaternion and then a position, so that one mask marks every bad element.
FROM_MATRIX = {(3, 4): Kernel(_from_three_rows, (3, 4)), (4, 4): Kernel(_from_four_rows, (4, 4))}
FROM_TWIST = Kernel(_from_twist, (3,), (3,))

FINITE_POSITION = Kernel(lambda position: require_finite(position, "position"), (3,))
LINEAR_PART = Kernel(_linear_part, (3,), (3,))
ON_LINE = Kernel(_on_line, (3,), (3,), ())
DISTANCE = Kernel(lambda a, b: finite_result(norm(b - a), positions=None), (3,), (3,))
IN_OTHER_AXES = Kernel(lambda m, position: unsigned_zero(m @ position), (3, 3), (3,))


@cached
def apply(own: Representation, to_frame: Frame, nan_policy: str) -> AnyKernel:
    """R x + p, or Rᵀ (x − p). The operands are the attitude, its position p, and the point x."""

    def formula(a: Symbols, position: Symbols, points: Symbols) -> Symbols:
        def move(x: Symbols) -> Symbols:
            # The difference comes first, which keeps the digits of Earth-fixed positions.
            m = own.to_matrix(a)
            return (x - position) @ m if to_frame == "body" else m @ x + position

        return with_nan_policy(move, points, "points", nan_policy)

    return make_kernel(formula, own, (3,), (3,))


def _to_inertial(m: Symbols, position: Symbols, angular: Symbols, linear: Symbols) -> Symbols:
    """The adjoint times a twist, in two rows: (R ω, R v + p × R ω)."""
    return array([m @ angular, m @ linear + cross(position, m @ angular)])


def _to_body(m: Symbols, position: Symbols, angular: Symbols, linear: Symbols) -> Symbols:
    return array([angular, linear - cross(position, angular)]) @ m


@cached
def transform_twist(own: Representation, to_frame: Frame) -> AnyKernel:
    """A twist in the axes and at the origin of another frame, in two rows."""

    def formula(a: Symbols, position: Symbols, angular: Symbols, linear: Symbols) -> Symbols:
        move = _to_body if to_frame == "body" else _to_inertial
        moved = move(own.to_matrix(a), position, angular, linear)
        return finite_result(moved, angular=angular, linear=linear)

    return make_kernel(formula, own, (3,), (3,), (3,))


@cached
def adjoint(own: Representation) -> AnyKernel:
    """The 6×6 matrix whose columns are the transformed unit twists."""

    def formula(a: Symbols, position: Symbols) -> Symbols:
        m, units = own.to_matrix(a), (basis(i, 6).reshape(2, 3) for i in range(6))
        columns = array([_to_inertial(m, position, *unit).ravel() for unit in units])
        return finite_result(columns.T, position=None)

    return make_kernel(formula, own, (3,))


@cached
def propagate(own: Representation, frame: Frame) -> AnyKernel:
    """The position after a constant twist. In inertial axes the same step needs no rotation."""

    def formula(
        a: Symbols, start: Symbols, angular: Symbols, linear: Symbols, dt: Symbols
    ) -> Symbols:
        step = (linear * dt) @ jacobians.right(angular * dt)
        end = start + (own.to_matrix(a) @ step if frame == "body" else step)
        return finite_result(end, angular=angular, linear=linear, dt=dt)

    return make_kernel(formula, own, (3,), (3,), (3,), ())


@cached
def to_matrix(own: Representation) -> AnyKernel:
    """The 4×4 matrix of an attitude and a position."""

    def formula(a: Symbols, position: Symbols) -> Symbols:
        rows = [join(row, x) for row, x in zip(own.to_matrix(a), position, strict=True)]
        return array([*rows, _LAST_ROW])

    return make_kernel(formula, own, (3,))


@cached
def on_screw(first: Representation, second: Representation) -> AnyKernel:
    """The position at t on the path of a constant twist, from two attitudes and two positions."""

    def formula(a: Symbols, b: Symbols, start: Symbols, end: Symbols, t: Symbols) -> Symbols:
        # The turn is that of slerp, also at a half turn. Here it is put in the inertial frame.
        turn = exponential.log(arcs.relative(first.to_quaternion(a), second.to_quaternion(b)))
        angular = first.to_matrix(a) @ turn
        linear = _linear_part(angular, end - start)
        return finite_result(start + (linear * t) @ jacobians.right(angular * t), t=t)

    return make_kernel(formula, first, second, (3,), (3,), ())
