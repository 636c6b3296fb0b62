"""The error between an actual attitude R and a desired one R⋆, and its dynamics.

==============  ========  ==================
`convention`    error R̃   its body rate Ω̃
==============  ========  ==================
``"body"``      RᵀR⋆      Ω⋆ − R̃ᵀΩ
``"inertial"``  R R⋆ᵀ     R⋆(Ω − Ω⋆)
``"desired"``   R⋆ᵀR      Ω − R̃ᵀΩ⋆
==============  ========  ==================

Everything broadcasts. A `weight` is a matrix M of shape ``(..., 3, 3)``, by default I.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from rotations._compiler import Symbols, array
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._inputs import IF_ANGLE, RATE, read
from rotations._kernels import operations
from rotations._math import IDENTITY, arcs, complement, exponential, hat, quaternion, vex
from rotations._math.validation import finite_result, require_finite
from rotations._object.storage import require_attitude
from rotations._support.caching import cached
from rotations._support.faults import check_option
from rotations._support.types import Array, PerAttitude
from rotations.attitude import A, Attitude

__all__ = [
    "attitude_error",
    "error_distance",
    "error_distance_rate",
    "error_vector",
    "error_vector_rate",
    "error_velocity",
    "tilt_and_heading_error",
]

_Convention: TypeAlias = Literal["body", "inertial", "desired"]


def attitude_error(actual: A, desired: Attitude, convention: _Convention) -> A:
    """Return the rotation between an actual attitude R and a desired one R⋆.

    Args:
        actual: Attitudes of any class.
        desired: Attitudes of any class. The two batches broadcast.
        convention: ``"desired"`` gives R⋆ᵀR, the body seen from the desired frame, which suits a
            controller. ``"body"`` gives RᵀR⋆, the turn that is still to be made about body axes.
            ``"inertial"`` gives R R⋆ᵀ, the error about inertial axes.

    Returns:
        The error, in the class of `actual`. A quaternion keeps the sign of its factors.

    Raises:
        RotationError: If the convention is unknown.
        SingularityError: If the class of `actual` cannot hold the error, as `Gibbs` at a half turn.

    Examples:
        >>> error = tracking.attitude_error(EulerZYX(yaw=0.7), EulerZYX(yaw=0.5), "desired")
        >>> print(f"{error.yaw:.1f}")
        0.2
    """
    kernel = _error_kernel(*_representations(actual, desired, convention), convention)
    return actual._wrap(kernel.run(actual._data, desired._data))


def error_velocity(
    actual: Attitude,
    desired: Attitude,
    omega: ArrayLike,
    desired_omega: ArrayLike,
    convention: _Convention,
) -> Array:
    """Return the angular velocity of `attitude_error`, in the error's own body frame.

    ``error.to(cls).rate(velocity)`` is then the rate of the error in any class.

    Args:
        actual: Attitudes of any class.
        desired: Attitudes of any class. All the batches broadcast.
        omega: The angular velocity of `actual` in its body frame, of shape ``(..., 3)``, in rad/s.
        desired_omega: The angular velocity of `desired` in its own body frame, likewise.
        convention: ``"desired"``, ``"body"`` or ``"inertial"``, as for `attitude_error`.

    Returns:
        The angular velocity, of shape ``(..., 3)``, in rad/s.

    Raises:
        RotationError: If the convention is unknown.
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> actual, desired = EulerZYX(yaw=0.7), EulerZYX(yaw=0.5)
        >>> tracking.error_velocity(actual, desired, [0.1, 0.1, 0.3], [0, 0, 0.2], "desired")
        array([0.1, 0.1, 0.1])
    """
    kernel = _velocity_kernel(*_representations(actual, desired, convention), convention)
    rates = read(omega, (3,), "omega", RATE), read(desired_omega, (3,), "desired_omega", RATE)
    return kernel.array(actual._data, desired._data, *rates)


def error_vector(a: Attitude, weight: ArrayLike | None = None) -> Array:
    """Return an attitude error as a vector for feedback: vex(P_a(MR)).

    Args:
        a: The error R, of any class, such as the result of `attitude_error`.
        weight: The matrices M, of shape ``(..., 3, 3)``. The default is the identity matrix.

    Returns:
        Vectors of shape ``(..., 3)``. With no weight they are the axis times the sine of the angle.

    Raises:
        InvalidAttitudeError: If `weight` is not finite, or its shape is wrong.

    Examples:
        >>> tracking.error_vector(AxisAngle([2, 1, 2], 30, degrees=True)).round(3)
        array([0.333, 0.167, 0.333])
    """
    return _measure(_vector, a, weight)


def error_distance(a: Attitude, weight: ArrayLike | None = None) -> PerAttitude:
    """Return an attitude error as one number: Tr(M(I − R))/4.

    Args:
        a: The error R, of any class, such as the result of `attitude_error`.
        weight: The matrices M, of shape ``(..., 3, 3)``. The default is the identity matrix.

    Returns:
        Numbers in the shape of the batch. With no weight they are sin²(angle/2).

    Raises:
        InvalidAttitudeError: If `weight` is not finite, or its shape is wrong.

    Examples:
        >>> tracking.error_distance(EulerZYX(yaw=[60, 180], degrees=True)).round(3)
        array([0.25, 1.  ])
    """
    return _measure(_distance, a, weight)


def error_vector_rate(a: Attitude, omega: ArrayLike, weight: ArrayLike | None = None) -> Array:
    """Return the time derivative of `error_vector`.

    Args:
        a: The error R, of any class, such as the result of `attitude_error`.
        omega: Its angular velocity in its body frame, of shape ``(..., 3)``, in rad/s, such as the
            result of `error_velocity`.
        weight: The matrices M, of shape ``(..., 3, 3)``. The default is the identity matrix.

    Returns:
        Rates per second, of shape ``(..., 3)``.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> tracking.error_vector_rate(EulerZYX(yaw=60, degrees=True), [0.1, 0, 0.2]).round(3)
        array([0.075, 0.043, 0.1  ])
    """
    return _measure(_vector_rate, a, weight, omega)


def error_distance_rate(
    a: Attitude, omega: ArrayLike, weight: ArrayLike | None = None
) -> PerAttitude:
    """Return the time derivative of `error_distance`.

    Args:
        a: The error R, of any class, such as the result of `attitude_error`.
        omega: Its angular velocity in its body frame, of shape ``(..., 3)``, in rad/s, such as the
            result of `error_velocity`.
        weight: The matrices M, of shape ``(..., 3, 3)``. The default is the identity matrix.

    Returns:
        Rates per second, in the shape of the batch.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> error = EulerZYX(yaw=90, degrees=True)
        >>> print(f"{tracking.error_distance_rate(error, [0, 0, -0.2]):.2f}")
        -0.10
    """
    return _measure(_distance_rate, a, weight, omega)


def tilt_and_heading_error(
    actual: Attitude, desired: Attitude, up: ArrayLike = (0.0, 0.0, 1.0)
) -> tuple[PerAttitude, PerAttitude]:
    """Split the error R R⋆ᵀ into a tilt of the vertical and a turn about the vertical.

    Args:
        actual: The attitudes R, of any class.
        desired: The attitudes R⋆, of any class. All the batches broadcast.
        up: The vertical in the inertial frame, of shape ``(..., 3)``, of any length but zero.

    Returns:
        The tilt error and the heading error, in radians from 0 to π, in the shape of the batch.

    Raises:
        InvalidAttitudeError: If `up` is zero or not finite.

    Examples:
        >>> estimate, truth = EulerZYX(roll=0.1, yaw=0.7), EulerZYX(yaw=0.5)
        >>> np.round(tracking.tilt_and_heading_error(estimate, truth), 3)
        array([0.1, 0.2])
    """
    kernel = _tilt_kernel(*_representations(actual, desired, "inertial"))
    angles = kernel.array(actual._data, desired._data, read(up, (3,), "up"))
    return (angles[0], angles[1]) if angles.ndim == 1 else (angles[..., 0], angles[..., 1])


# The formulas. Q is the actual attitude and Q⋆ the desired one, or Q is an error.


def _error(convention: str, actual: Symbols, desired: Symbols) -> Symbols:
    factors = {
        "body": (quaternion.conjugate(actual), desired),
        "inertial": (actual, quaternion.conjugate(desired)),
        "desired": (quaternion.conjugate(desired), actual),
    }
    return quaternion.unit_product(*factors[convention])


def _velocity(
    convention: str, actual: Symbols, desired: Symbols, omega: Symbols, desired_omega: Symbols
) -> Symbols:
    if convention == "inertial":
        return quaternion.to_matrix(desired) @ (omega - desired_omega)
    own, other = (desired_omega, omega) if convention == "body" else (omega, desired_omega)
    return own - quaternion.to_matrix(_error(convention, actual, desired)).T @ other


def _vector(q: Symbols, weight: Symbols) -> Symbols:
    """vex(P_a(MR)), by way of R − I so that a small error keeps its digits."""
    skew = hat(q[1:])
    return vex(weight) + vex(weight @ (2.0 * (skew * q[0] + skew @ skew)))


def _distance(q: Symbols, weight: Symbols) -> Symbols:
    """‖MR‖_I = ¼ Tr(M(I − R)) = ½ vᵀM̄v + w vex(P_a(M)) · v."""
    v = q[1:]
    return 0.5 * (v @ (complement(weight) @ v)) + q[0] * (vex(weight) @ v)


def _vector_rate(q: Symbols, weight: Symbols, omega: Symbols) -> Symbols:
    """½ (Tr(MR) I − MR)ᵀ Ω."""
    return 0.5 * (complement(weight @ quaternion.to_matrix(q)).T @ omega)


def _distance_rate(q: Symbols, weight: Symbols, omega: Symbols) -> Symbols:
    """½ vex(P_a(MR)) · Ω."""
    return 0.5 * (_vector(q, weight) @ omega)


# Their kernels


def _representations(
    actual: Attitude, desired: Attitude, convention: str
) -> tuple[Representation, Representation]:
    """Check the three arguments, and return the representations of the two attitudes."""
    check_option(convention, ("body", "inertial", "desired"), "convention")
    return require_attitude(actual, "actual")._representation, require_attitude(
        desired, "desired"
    )._representation


@cached
def _error_kernel(actual: Representation, desired: Representation, convention: str) -> AnyKernel:
    return operations.on_quaternion(
        actual,
        lambda q, b: _error(convention, q, operations.right_operand_quaternion(actual, desired, b)),
        desired,
    )


@cached
def _velocity_kernel(actual: Representation, desired: Representation, convention: str) -> AnyKernel:
    def formula(a: Symbols, b: Symbols, omega: Symbols, desired_omega: Symbols) -> Symbols:
        velocity = _velocity(
            convention, actual.to_quaternion(a), desired.to_quaternion(b), omega, desired_omega
        )
        return finite_result(velocity, omega=omega, desired_omega=desired_omega)

    return make_kernel(formula, actual, desired, (3,), (3,))


@cached
def _tilt_kernel(actual: Representation, desired: Representation) -> AnyKernel:
    def formula(a: Symbols, b: Symbols, up: Symbols) -> list[Symbols]:
        q = _error("inertial", actual.to_quaternion(a), desired.to_quaternion(b))
        return [exponential.magnitude(part(q, up)) for part in (arcs.swing, arcs.twist)]

    return make_kernel(formula, actual, desired, (3,))


def _measure(measure: Callable[..., Symbols], a: Attitude, weight: Any, *omega: ArrayLike) -> Array:
    representation, given = require_attitude(a, "a")._representation, {}
    if omega:
        given["omega"] = read(omega[0], (3,), "omega", RATE)
    if weight is not None:
        given["weight"] = read(weight, (3, 3), "weight", IF_ANGLE)
    return _measure_kernel(measure, representation, *given).array(a._data, *given.values())


@cached
def _measure_kernel(
    measure: Callable[..., Symbols], representation: Representation, *names: str
) -> AnyKernel:
    def formula(a: Symbols, *operands: Symbols) -> Symbols:
        given = dict(zip(names, map(require_finite, operands, names), strict=True))
        value = measure(representation.to_quaternion(a), **{"weight": array(IDENTITY), **given})
        return finite_result(value, **dict.fromkeys(names)) if names else value

    return make_kernel(
        formula, representation, *((3,) if name == "omega" else (3, 3) for name in names)
    )
