"""Checks on a caller's numbers: the values that they stand for, or why they are refused."""

import math

from rotations._compiler import (
    Symbols,
    all_finite,
    derivative_order,
    explain,
    is_differentiable,
    maximum,
    rarely,
    recall,
    remember,
    require,
    stop_gradient,
    where,
)
from rotations._inputs import DEGREES, RADIANS
from rotations._math import matrix, quaternion
from rotations._math.limits import INPUT_TOLERANCE, by_precision, input_tolerance, unit_rounding
from rotations._math.vector import direction_and_length, norm
from rotations._support.faults import Fault, not_finite, overflow
from rotations.errors import InvalidAttitudeError, ReflectionError, UnobservableError

ZERO_VECTOR = Fault(
    UnobservableError, "A vector is zero, so it has no direction", "Pass non-zero vectors"
)
ZERO_AXIS = Fault(InvalidAttitudeError, "The axis is zero", "Pass a non-zero axis")

ZERO_AXIS_WITH_ANGLE = Fault(
    InvalidAttitudeError,
    "The axis has zero length",
    "Pass any non-zero axis, such as [1, 0, 0]. For the identity rotation, also give the angle 0",
    is_dropout=True,
)
_ZERO = Fault(
    InvalidAttitudeError,
    "The quaternion is zero, which is not an attitude",
    "Drop it; for the identity rotation, use UnitQuaternion.identity()",
    is_dropout=True,
)
_BEYOND_REPAIR = Fault(
    InvalidAttitudeError,
    "The matrix is not a rotation, and it has no nearest one: it is singular or left-handed",
    "Drop it, or check that its columns are the axes of a right-handed frame",
)
_REFLECTION = Fault(
    ReflectionError,
    "The matrix is a reflection: its determinant is {amount}",
    "Check that both frames are right-handed; negating one axis makes it a rotation",
)

# `nearest` can repair a matrix if, scaled to a norm of 1, it has a determinant above this many
# times `unit_rounding`.
_LEAST_DETERMINANT = 4
# Within the input tolerance, each step of the power iteration divides the error by 300. It also
# makes one more order of derivatives right.
_POWER_STEPS, _POWER_STEPS_IN_FLOAT32, _STEPS_FOR_HESSIANS = 6, 2, 2

_RADIANS_PER_UNIT = {RADIANS: 1.0, DEGREES: math.pi / 180}
_UNITS_PER_RADIAN = {RADIANS: 1.0, DEGREES: 180 / math.pi}


def unit_quaternion(q: Symbols, reader: str = "from_wxyz", fault: Fault | None = None) -> Symbols:
    """Normalise a quaternion whose norm is within the tolerance of 1, and refuse any other.

    The advice names `reader`, the method that takes the caller's order of components. A given
    `fault` replaces all the usual ones.
    """
    order, tolerance = reader.removeprefix("from_"), input_tolerance()
    not_unit = Fault(
        InvalidAttitudeError,
        f"The quaternion is not unit: its norm is {{amount}}, more than {tolerance:.2g} from 1",
        f"UnitQuaternion.{reader}({order}, normalize=True) scales it to unit length"
        + (", as does UnitQuaternion.nearest(wxyz)" if reader == "from_wxyz" else ""),
    )
    low, high = 1 - tolerance, 1 + tolerance
    explain(all_finite(q), fault or not_finite("the quaternion"))
    explain(norm(q) > 0.0, fault or _ZERO)
    require((q @ q >= low * low) & (q @ q <= high * high), fault or not_unit, norm(q))
    return rarely(needs_normalizing(q), quaternion.normalize(q), q)


def any_quaternion(q: Symbols) -> Symbols:
    """The unit quaternion nearest to any non-zero one."""
    return validate_direction(q, "the quaternion", _ZERO, usually_unit=False)


def rotation_matrix(
    m: Symbols,
    fault: Fault | None = None,
    repair: str = "RotationMatrix.nearest(matrix) repairs it",
) -> Symbols:
    """The rotation nearest to a matrix that is within the tolerance. Any other is refused.

    A matrix that is a rotation up to rounding is kept bit for bit. A given `fault` replaces all the
    usual ones. `repair` is the advice for a matrix that is too far from a rotation.
    """
    if recall(quaternion.QUATERNION_OF_MATRIX, m) is not None:
        return m
    _require_near_rotation(stop_gradient(m), fault, repair)
    may_need_repair, q = matrix.may_need_repair(m), _nearest_quaternion(m)
    repaired = quaternion.to_matrix(q)
    if not is_differentiable():
        needs_repair = matrix.orthogonality_error(m)[1] > unit_rounding()
        repaired = rarely(may_need_repair, where(needs_repair, repaired, m), m)
    return remember(quaternion.QUATERNION_OF_MATRIX, repaired, q)


def _require_near_rotation(m: Symbols, fault: Fault | None, repair: str) -> None:
    error, determinant = matrix.orthogonality_error(m)[1], matrix.determinant(m)
    is_near, is_right_handed = error <= input_tolerance(), abs(determinant - 1.0) < 1.0
    scaled_determinant = matrix.determinant(direction_and_length(m.ravel())[0].reshape(3, 3))
    has_nearest = scaled_determinant > _LEAST_DETERMINANT * unit_rounding()
    explain(all_finite(m), fault or not_finite("the matrix"))
    explain(norm(m.ravel()) > 0.0, (fault or _BEYOND_REPAIR)._replace(is_dropout=True))
    explain(is_near | has_nearest, fault or _BEYOND_REPAIR)
    not_orthogonal = Fault(
        InvalidAttitudeError,
        "The matrix is not a rotation: max|R^T R - I| is {amount}, "
        f"above {input_tolerance():.2g}",
        repair,
    )
    explain(is_near, fault or not_orthogonal, error)
    reflection = fault._replace(error=ReflectionError) if fault else _REFLECTION
    is_valid = is_near & is_right_handed
    if not is_differentiable():  # Matrices from a neural network often need repair.
        is_valid = rarely(matrix.may_need_repair(m), is_valid, usual=True)
    require(is_valid, reflection, determinant)


def _nearest_quaternion(m: Symbols) -> Symbols:
    """The Q of the nearest rotation is the first eigenvector of `quaternion.branches`.

    A gradient must include this projection even if the matrix needs no repair. So an engine with
    gradients always takes the first steps of the power iteration.
    """
    usual_steps = max(_STEPS_FOR_HESSIANS, derivative_order()) if is_differentiable() else 0
    steps = [stop_gradient(quaternion.best_branch(m))]
    count = max(usual_steps, by_precision(_POWER_STEPS, _POWER_STEPS_IN_FLOAT32))
    for _ in range(_POWER_STEPS if input_tolerance() > INPUT_TOLERANCE else int(count)):
        steps.append(quaternion.branches(m) @ steps[-1])
    return quaternion.normalize(rarely(matrix.may_need_repair(m), steps[-1], steps[usual_steps]))


def require_finite(v: Symbols, name: str) -> Symbols:
    """Return `v`, and refuse it unless it is finite."""
    require(all_finite(v), not_finite(name))
    return v


def validate_direction(v: Symbols, name: str, zero: Fault, *, usually_unit: bool = True) -> Symbols:
    """The unit vector along a finite, non-zero vector. One that is already unit is kept.

    `usually_unit` changes only the speed: a rare branch is slow on NumPy if it is taken.
    """
    require_finite(v, name)
    require(maximum(*abs(stop_gradient(v))) > 0.0, zero)
    choose = rarely if usually_unit else where
    return choose(needs_normalizing(v), direction_and_length(v)[0], v)


def finite_result(result: Symbols, **arguments: Symbols | None) -> Symbols:
    """Return `result`, and refuse it unless it is finite.

    One check of the result serves for all the named arguments, so every number of theirs must flow
    into it. Pass None for an argument that is known to be finite. The message then names it if the
    result overflows.
    """
    for name, argument in arguments.items():
        if argument is not None:
            explain(all_finite(argument), not_finite(name))
    require(all_finite(result), overflow(" and ".join(arguments)))
    return result


def needs_normalizing(v: Symbols) -> Symbols:
    """Whether ‖v‖ differs from 1 by more than rounding. With gradients it is always true."""
    return (abs(v @ v - 1.0) > unit_rounding()) | is_differentiable()


def to_radians(angles: Symbols, unit: str) -> Symbols:
    """Convert angles from `unit` to radians."""
    return angles * _RADIANS_PER_UNIT[unit]


def from_radians(angles: Symbols, unit: str) -> Symbols:
    """Convert angles from radians to `unit`."""
    return angles * _UNITS_PER_RADIAN[unit]


def finite_angles(angles: Symbols, unit: str, name: str) -> Symbols:
    """A caller's angles in radians, refused unless they are finite."""
    return require_finite(to_radians(angles, unit), name)


def finite_degrees(angles: Symbols) -> Symbols:
    """Finite angles of any size in degrees, refused if they overflow."""
    return finite_result(from_radians(angles, DEGREES), angles=None)
