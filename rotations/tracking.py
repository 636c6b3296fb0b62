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

from collections.abc import Callable
from functools import cache
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from rotations._core import group
from rotations._core.forms import Form
from rotations._engines.kernel import Kernel
from rotations._formulas import arcs, axis_angle, matrix
from rotations._formulas import tracking as formulas
from rotations._formulas.terms import Term, Vector
from rotations._formulas.vector import accept_finite, finite_result
from rotations._reading.numbers import read
from rotations._reading.options import check_option
from rotations._reading.units import RATE
from rotations._types import Array, PerAttitude, Shape
from rotations.attitude import A, Attitude, _checked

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
    """The error R̃, in the class of `actual`. A quaternion error keeps the sign of its factors."""
    kernel = _error_kernel(*_forms(actual, desired, convention), convention)
    return actual._result(kernel.run(actual._operand(), desired._operand()))


def error_velocity(
    actual: Attitude,
    desired: Attitude,
    omega: ArrayLike,
    desired_omega: ArrayLike,
    convention: _Convention,
) -> Array:
    """The body rate Ω̃ ``(..., 3)`` of the error, in rad/s, from each attitude's own body rate.

    ``error.to(cls).rate(velocity)`` is then the error dynamics in any class.
    """
    kernel = _velocity_kernel(*_forms(actual, desired, convention), convention)
    rates = read(omega, (3,), "omega", RATE), read(desired_omega, (3,), "desired_omega", RATE)
    result: Array = kernel.array(actual._operand(), desired._operand(), *rates)
    return result


def error_vector(a: Attitude, weight: ArrayLike | None = None) -> Array:
    """vex(P_a(MR)), ``(..., 3)``, for an error `a`. With M = I it is the axis times sin(angle)."""
    result: Array = _measure(formulas.error_vector, (3,), a, weight)
    return result


def error_distance(a: Attitude, weight: ArrayLike | None = None) -> PerAttitude:
    """‖MR‖_I = Tr(M(I − R))/4, of the batch's shape, for an error `a`."""
    return _measure(formulas.error_distance, (), a, weight)


def error_vector_rate(a: Attitude, omega: ArrayLike, weight: ArrayLike | None = None) -> Array:
    """The rate ``(..., 3)`` of `error_vector` while `a` turns at the body rate `omega`, rad/s."""
    result: Array = _measure(formulas.error_vector_rate, (3,), a, weight, omega)
    return result


def error_distance_rate(
    a: Attitude, omega: ArrayLike, weight: ArrayLike | None = None
) -> PerAttitude:
    """The rate of `error_distance` while `a` turns at the body rate `omega` ``(..., 3)``, rad/s."""
    return _measure(formulas.error_distance_rate, (), a, weight, omega)


def tilt_and_heading_error(
    actual: Attitude, desired: Attitude, up: ArrayLike = (0.0, 0.0, 1.0)
) -> tuple[PerAttitude, PerAttitude]:
    """The angles, in [0, π], of the swing and the twist of R R⋆ᵀ about the inertial `up`."""
    kernel = _tilt_kernel(*_forms(actual, desired, "inertial"))
    angles = kernel.array(actual._operand(), desired._operand(), read(up, (3,), "up"))
    return angles[..., 0][()], angles[..., 1][()]


@cache
def _tilt_kernel(actual: Form, desired: Form) -> Kernel:
    def formula(a: Vector, b: Vector, up: Vector) -> Vector:
        q = formulas.error("inertial", actual.to_quaternion(a), desired.to_quaternion(b))
        return axis_angle.magnitude(arcs.swing(q, up)), axis_angle.magnitude(arcs.twist(q, up))

    return Kernel(formula, [actual.shape, desired.shape, (3,)], (2,))


def _forms(actual: Attitude, desired: Attitude, convention: str) -> tuple[Form, Form]:
    check_option(convention, formulas.CONVENTIONS, "convention")
    return _checked(actual, "actual")._route.form, _checked(desired, "desired")._route.form


@cache
def _error_kernel(actual: Form, desired: Form, convention: str) -> Kernel:
    return group.through_quaternion(
        actual,
        lambda q, b: formulas.error(convention, q, group.partner(actual, desired, b)),
        desired.shape,
    )


@cache
def _velocity_kernel(actual: Form, desired: Form, convention: str) -> Kernel:
    def formula(a: Vector, b: Vector, omega: Vector, desired_omega: Vector) -> Vector:
        velocity = formulas.error_velocity(
            convention, actual.to_quaternion(a), desired.to_quaternion(b), omega, desired_omega
        )
        return finite_result(velocity, omega=omega, desired_omega=desired_omega)

    return Kernel(formula, [actual.shape, desired.shape, (3,), (3,)], (3,))


def _measure(
    formula: Callable[..., Any], result: Shape, a: Attitude, weight: Any, *omega: ArrayLike
) -> Any:
    items: dict[str, Shape] = {"omega": (3,)} if omega else {}
    operands = [read(value, (3,), "omega", RATE) for value in omega]
    if weight is not None:
        items["weight"] = (3, 3)
        operands.append(read(weight, (3, 3), "weight"))
    kernel = _measure_kernel(formula, result, _checked(a, "a")._route.form, tuple(items.items()))
    return kernel.array(a._operand(), *operands)


@cache
def _measure_kernel(
    measure: Callable[..., Any], result: Shape, form: Form, items: tuple[tuple[str, Shape], ...]
) -> Kernel:
    names = [name for name, _ in items]

    def formula(a: Vector, *operands: Vector) -> Vector:
        given = dict(zip(names, map(accept_finite, operands, names), strict=True))
        value = measure(form.to_quaternion(a), **{"weight": matrix.identity(), **given})
        values = (value,) if isinstance(value, Term) else value
        return finite_result(values, **dict.fromkeys(names, ())) if names else values

    return Kernel(formula, [form.shape, *(shape for _, shape in items)], result)
