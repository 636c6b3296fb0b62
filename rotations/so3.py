"""The group SO(3) and its Lie algebra, on plain arrays. Leading axes broadcast."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rotations._hub.common import MATRIX, ROTVEC
from rotations._inputs import RADIANS, read
from rotations._kernels.array_functions import on_arrays
from rotations._kernels.conversions import validating_converter
from rotations._math import jacobians, matrix
from rotations._support.types import Array

__all__ = [
    "antisymmetric_part",
    "bracket",
    "exp",
    "hat",
    "left_jacobian",
    "left_jacobian_inverse",
    "log",
    "right_jacobian",
    "right_jacobian_inverse",
    "vex",
]

_hat = on_arrays(matrix.hat, vector=(3,))
_vex = on_arrays(matrix.vex, matrix=(3, 3))
_antisymmetric_part = on_arrays(matrix.antisymmetric_part, matrix=(3, 3))
_bracket = on_arrays(lambda a, b: a @ b - b @ a, a=(3, 3), b=(3, 3))
_exp, _log = (
    validating_converter(ROTVEC, MATRIX),
    validating_converter(MATRIX, ROTVEC),
)
_right = on_arrays(jacobians.right, rotvec=(3,))
_right_inverse = on_arrays(jacobians.right_inverse, rotvec=(3,))
_left = on_arrays(lambda v: jacobians.right(v).T, rotvec=(3,))
_left_inverse = on_arrays(lambda v: jacobians.right_inverse(v).T, rotvec=(3,))


def hat(vector: ArrayLike) -> Array:
    """Return the matrix [v]× of a cross product: ``hat(v) @ u`` equals ``cross(v, u)``.

    Args:
        vector: Vectors of shape ``(..., 3)``, in any unit and frame.

    Returns:
        Antisymmetric matrices of shape ``(..., 3, 3)``.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> so3.hat([1, 2, 3])
        array([[ 0., -3.,  2.],
               [ 3.,  0., -1.],
               [-2.,  1.,  0.]])
    """
    return _hat(vector)


def vex(matrix: ArrayLike) -> Array:
    """Return the vector of a cross-product matrix. This is the inverse of `hat`.

    Args:
        matrix: Matrices of shape ``(..., 3, 3)``. Only their antisymmetric part is used.

    Returns:
        Vectors of shape ``(..., 3)``, in the unit and frame of the matrices.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> so3.vex([[0, -3, 2], [3, 0, -1], [-2, 1, 0]])
        array([1., 2., 3.])
    """
    return _vex(matrix)


def antisymmetric_part(matrix: ArrayLike) -> Array:
    """Return the antisymmetric part P_a(M) = (M − Mᵀ)/2.

    Args:
        matrix: Any matrices of shape ``(..., 3, 3)``.

    Returns:
        Matrices of the same shape.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> so3.antisymmetric_part([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
        array([[ 0., -1., -2.],
               [ 1.,  0., -1.],
               [ 2.,  1.,  0.]])
    """
    return _antisymmetric_part(matrix)


def bracket(a: ArrayLike, b: ArrayLike) -> Array:
    """Return the Lie bracket AB − BA.

    Args:
        a: The matrices A, of shape ``(..., 3, 3)``.
        b: The matrices B, of shape ``(..., 3, 3)``.

    Returns:
        Matrices of shape ``(..., 3, 3)``.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> so3.vex(so3.bracket(so3.hat([1, 2, 3]), so3.hat([4, 5, 6])))  # the cross product
        array([-3.,  6., -3.])
    """
    return _bracket(a, b)


def exp(rotvec: ArrayLike) -> Array:
    """Convert rotation vectors to rotation matrices.

    Args:
        rotvec: The axis times the angle, of shape ``(..., 3)``, in radians.

    Returns:
        Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> so3.exp([0.1, 0.2, 0.3]).round(2)
        array([[ 0.94, -0.28,  0.21],
               [ 0.3 ,  0.95, -0.07],
               [-0.18,  0.13,  0.98]])
    """
    return _exp.array(read(rotvec, (3,), ROTVEC.name, RADIANS))


def log(matrix: ArrayLike) -> Array:
    """Convert rotation matrices to rotation vectors. This is the inverse of `exp`.

    Args:
        matrix: Matrices of shape ``(..., 3, 3)`` that take body vectors to the inertial frame.

    Returns:
        The axis times the angle, of shape ``(..., 3)``, in radians, and at most π long.

    Raises:
        ReflectionError: If a matrix is left-handed.
        InvalidAttitudeError: If an entry of RᵀR − I exceeds 5e-3, or is not finite.

    Examples:
        >>> so3.log([[0, 0, 1], [1, 0, 0], [0, 1, 0]]).round(3)
        array([1.209, 1.209, 1.209])
    """
    return _log.array(read(matrix, (3, 3), MATRIX.name))


def right_jacobian(rotvec: ArrayLike) -> Array:
    """Return J_r, which takes the rate of a rotation vector to the body angular velocity.

    Args:
        rotvec: Rotation vectors of shape ``(..., 3)``, in radians.

    Returns:
        Matrices of shape ``(..., 3, 3)``.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> (so3.right_jacobian([0.1, 0.2, 0.3]) @ [1, 0, 0]).round(3)
        array([ 0.978, -0.145,  0.104])
    """
    return _right(rotvec)


def left_jacobian(rotvec: ArrayLike) -> Array:
    """Return J_l, which takes the rate of a rotation vector to the inertial angular velocity.

    Args:
        rotvec: Rotation vectors of shape ``(..., 3)``, in radians.

    Returns:
        Matrices of shape ``(..., 3, 3)``.

    Raises:
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> (so3.left_jacobian([0.1, 0.2, 0.3]) @ [1, 0, 0]).round(3)
        array([ 0.978,  0.152, -0.094])
    """
    return _left(rotvec)


def right_jacobian_inverse(rotvec: ArrayLike) -> Array:
    """Return J_r⁻¹, which takes the body angular velocity to the rate of a rotation vector.

    Args:
        rotvec: Rotation vectors of shape ``(..., 3)``, in radians.

    Returns:
        Matrices of shape ``(..., 3, 3)``.

    Raises:
        SingularityError: If the angle is a multiple of a full turn, other than zero.
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> (so3.right_jacobian_inverse([0.1, 0.2, 0.3]) @ [1, 0, 0]).round(3)
        array([ 0.989,  0.152, -0.097])
    """
    return _right_inverse(rotvec)


def left_jacobian_inverse(rotvec: ArrayLike) -> Array:
    """Return J_l⁻¹, which takes the inertial angular velocity to the rate of a rotation vector.

    Args:
        rotvec: Rotation vectors of shape ``(..., 3)``, in radians.

    Returns:
        Matrices of shape ``(..., 3, 3)``.

    Raises:
        SingularityError: If the angle is a multiple of a full turn, other than zero.
        InvalidAttitudeError: If a number is not finite, or a shape is wrong.

    Examples:
        >>> (so3.left_jacobian_inverse([0.1, 0.2, 0.3]) @ [1, 0, 0]).round(3)
        array([ 0.989, -0.148,  0.103])
    """
    return _left_inverse(rotvec)
