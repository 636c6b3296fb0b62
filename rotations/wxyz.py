"""Quaternion algebra on plain arrays ``(..., 4)``, scalar part first. Leading axes broadcast.

Quaternions need not be unit here, unless a function says so. Ω is in the body frame, and Ω̄ is
the quaternion (0, Ω).
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._compiler import Symbols
from rotations._kernels.array_functions import on_arrays
from rotations._math import quaternion
from rotations._math.validation import unit_quaternion
from rotations._support.types import Array

__all__ = [
    "angular_acceleration",
    "conjugate",
    "gamma",
    "product",
    "psi",
    "psi_bar",
    "second_derivative",
    "xi",
]


def _psi_formula(q: Symbols, first_row_sign: float) -> Symbols:
    left = quaternion.left_matrix(q)
    left[0] = left[0] * [0, first_row_sign, first_row_sign, first_row_sign]
    return left


def _acceleration_formula(q: Symbols, rate: Symbols, second: Symbols) -> Symbols:
    # The paper adds Q̇ ⊙ Q̇*, which is real: it only cancels the scalar part.
    return quaternion.angular_velocity(unit_quaternion(q), second)


def _second_derivative_formula(q: Symbols, rate: Symbols, acceleration: Symbols) -> Symbols:
    q = unit_quaternion(q)
    turning = quaternion.product(rate, quaternion.pure(quaternion.angular_velocity(q, rate)))
    return 0.5 * (turning + quaternion.product(q, quaternion.pure(acceleration)))


_product = on_arrays(quaternion.product, p=(4,), q=(4,))
_conjugate = on_arrays(quaternion.conjugate, q=(4,))
_gamma = on_arrays(lambda v: quaternion.right_matrix(quaternion.pure(v)), omega=(3,))
_xi = on_arrays(quaternion.xi, q=(4,))
_psi = on_arrays(lambda q: _psi_formula(q, 1), q=(4,))
_psi_bar = on_arrays(lambda q: _psi_formula(q, -1), q=(4,))
_acceleration = on_arrays(_acceleration_formula, q=(4,), q_dot=(4,), q_ddot=(4,))
_second_derivative = on_arrays(_second_derivative_formula, q=(4,), q_dot=(4,), omega_dot=(3,))


def product(p: ArrayLike, q: ArrayLike) -> Array:
    """Return the Hamilton product P ⊙ Q.

    Args:
        p: Quaternions of shape ``(..., 4)``, with w first, of any norm.
        q: The right factors, likewise.

    Returns:
        Quaternions of shape ``(..., 4)``, with w first. They are not normalised.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> wxyz.product([1, 2, 3, 4], [5, 6, 7, 8])
        array([-60.,  12.,  30.,  24.])
    """
    return _product(p, q)


def conjugate(q: ArrayLike) -> Array:
    """Return the conjugate Q* = (w, −x, −y, −z).

    Args:
        q: Quaternions of shape ``(..., 4)``, with w first, of any norm.

    Returns:
        Quaternions of the same shape.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> wxyz.conjugate([1, 2, 3, 4])
        array([ 1., -2., -3., -4.])
    """
    return _conjugate(q)


def gamma(omega: ArrayLike) -> Array:
    """Return the matrix Γ(Ω) of the quaternion's kinematics, dQ/dt = ½ Γ(Ω) Q.

    Args:
        omega: The angular velocity Ω in the body frame, of shape ``(..., 3)``, in rad/s.

    Returns:
        Matrices of shape ``(..., 4, 4)``, for quaternions with w first.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> 0.5 * wxyz.gamma([1, 2, 3]) @ [0.8, 0, 0, 0.6]
        array([-0.9, -0.2,  1.1,  1.2])
    """
    return _gamma(omega)


def xi(q: ArrayLike) -> Array:
    """Return the matrix Ξ(Q) of the quaternion's kinematics, dQ/dt = ½ Ξ(Q) Ω.

    Args:
        q: Body-to-inertial quaternions of shape ``(..., 4)``, with w first.

    Returns:
        Matrices of shape ``(..., 4, 3)``, which multiply the angular velocity Ω in the body frame.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> 0.5 * wxyz.xi([0.8, 0, 0, 0.6]) @ [1, 2, 3]
        array([-0.9, -0.2,  1.1,  1.2])
    """
    return _xi(q)


def psi(q: ArrayLike) -> Array:
    """Return the matrix Ψ(Q) of the quaternion's kinematics, dQ/dt = ½ Ψ(Q) (0, Ω).

    Args:
        q: Body-to-inertial quaternions of shape ``(..., 4)``, with w first.

    Returns:
        Matrices of shape ``(..., 4, 4)``. They multiply a zero followed by the angular velocity Ω
        in the body frame.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> 0.5 * wxyz.psi([0.8, 0, 0, 0.6]) @ [0, 1, 2, 3]
        array([-0.9, -0.2,  1.1,  1.2])
    """
    return _psi(q)


def psi_bar(q: ArrayLike) -> Array:
    """Return the matrix Ψ̄(Q) of the conjugate's kinematics, dQ*/dt = −½ Ψ̄(Q) (0, Ω).

    Args:
        q: Body-to-inertial quaternions of shape ``(..., 4)``, with w first.

    Returns:
        Matrices of shape ``(..., 4, 4)``. They multiply a zero followed by the angular velocity Ω
        in the body frame.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> -0.5 * wxyz.psi_bar([0.8, 0, 0, 0.6]) @ [0, 1, 2, 3]
        array([-0.9,  0.2, -1.1, -1.2])
    """
    return _psi_bar(q)


def angular_acceleration(q: ArrayLike, q_dot: ArrayLike, q_ddot: ArrayLike) -> Array:
    """Return the angular acceleration from a quaternion and its first two derivatives.

    Args:
        q: Body-to-inertial unit quaternions of shape ``(..., 4)``, with w first.
        q_dot: Their first derivative, of shape ``(..., 4)``, per second.
        q_ddot: Their second derivative, of shape ``(..., 4)``, per second squared.

    Returns:
        The angular acceleration in the body frame, of shape ``(..., 3)``, in rad/s².

    Raises:
        InvalidAttitudeError: If `q` is not unit, a number is not finite, or a shape is wrong.

    Examples:
        >>> wxyz.angular_acceleration([1, 0, 0, 0], [0, 0, 0, 0.5], [-0.25, 0.1, 0.2, 0.3])
        array([0.2, 0.4, 0.6])
    """
    return _acceleration(q, q_dot, q_ddot)


def second_derivative(q: ArrayLike, q_dot: ArrayLike, omega_dot: ArrayLike) -> Array:
    """Return the second derivative of a quaternion from the angular acceleration.

    Args:
        q: Body-to-inertial unit quaternions of shape ``(..., 4)``, with w first.
        q_dot: Their first derivative, of shape ``(..., 4)``, per second.
        omega_dot: The angular acceleration in the body frame, of shape ``(..., 3)``, in rad/s².

    Returns:
        The second derivative, of shape ``(..., 4)``, per second squared.

    Raises:
        InvalidAttitudeError: If `q` is not unit, a number is not finite, or a shape is wrong.

    Examples:
        >>> wxyz.second_derivative([1, 0, 0, 0], [0, 0, 0, 0.5], [0.2, 0.4, 0.6])
        array([-0.25,  0.1 ,  0.2 ,  0.3 ])
    """
    return _second_derivative(q, q_dot, omega_dot)
