"""A user's own class: the first two columns of the matrix, as neural networks often predict."""

import numpy as np
from numpy.typing import NDArray

from rotations import Attitude, EulerZYX, formula, so3
from rotations.testing import check_attitude

Array = NDArray[np.float64]


class TwoColumns(Attitude):
    """The body's x and y axes in the inertial frame, as the columns of a (3, 2) array.

    The hooks are plain NumPy. They work without `formula`; with it they are fast, and take tensors.
    """

    coordinate_shape = (3, 2)

    @staticmethod
    @formula
    def coordinates_to_matrix(coordinates: Array) -> Array:
        """Gram-Schmidt, so that any two independent columns will do."""
        x = coordinates[..., 0] / np.linalg.norm(coordinates[..., 0], axis=-1, keepdims=True)
        z = np.cross(x, coordinates[..., 1])
        z /= np.linalg.norm(z, axis=-1, keepdims=True)
        return np.stack([x, np.cross(z, x), z], axis=-1)

    @staticmethod
    @formula
    def matrix_to_coordinates(matrix: Array) -> Array:
        """Drop the third column."""
        return matrix[..., :2]

    @staticmethod
    @formula
    def coordinates_to_rate_matrix(coordinates: Array) -> Array:
        """Optional. Each column c moves as (R omega) x c."""
        matrix = TwoColumns.coordinates_to_matrix(coordinates)
        columns = [-so3.hat(coordinates[..., i]) @ matrix for i in range(2)]
        return np.stack(columns, axis=-2).reshape(*coordinates.shape[:-2], 6, 3)


def main() -> None:
    """Check the class, and use it."""
    check_attitude(TwoColumns)
    print("TwoColumns keeps every law.")

    predicted = TwoColumns([[0.9, -0.4], [0.5, 1.1], [0.0, 0.1]])
    turned = predicted * EulerZYX(yaw=45, degrees=True)
    print("A product keeps the class:", type(turned).__name__)
    print("Roll, pitch and yaw in degrees:", turned.to(EulerZYX).as_rpy(degrees=True).round(2))
    print(
        "Rate of its coordinates at 1 rad/s about body z:", turned.rate([0, 0, 1]).round(3).tolist()
    )


if __name__ == "__main__":
    main()
