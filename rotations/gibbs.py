"""The attitude as a Gibbs vector."""

from numpy.typing import ArrayLike

from rotations._core import conversion
from rotations._core.batch import set_data
from rotations._core.built_in import built_in
from rotations._core.forms import GIBBS, MATRIX
from rotations._reading.numbers import read
from rotations._types import Array
from rotations.attitude import Attitude


@built_in(GIBBS, "vector")
class Gibbs(Attitude):
    """The Gibbs (classical Rodrigues) vector ``(..., 3)``: the axis times tan(angle/2).

    It is infinite at a half turn, so any conversion or operation that ends there raises
    `HalfTurnError`, even with ``strict=False``.
    """

    __slots__ = ()

    def __init__(self, vector: ArrayLike) -> None:
        data = conversion.acceptor(GIBBS).run(read(vector, (3,), GIBBS.name))
        set_data(self, self._route.admit(data))

    @property
    def vector(self) -> Array:
        """The Gibbs vectors, ``(..., 3)``, read-only."""
        return self.coordinates

    @staticmethod
    def coordinates_to_matrix(coordinates: ArrayLike) -> Array:
        """Map Gibbs vectors ``(..., 3)`` to rotation matrices ``(..., 3, 3)``."""
        return conversion.convert_array(GIBBS, MATRIX, coordinates)

    @staticmethod
    def matrix_to_coordinates(matrix: ArrayLike) -> Array:
        """Map rotation matrices ``(..., 3, 3)`` to Gibbs vectors ``(..., 3)``."""
        return conversion.convert_array(MATRIX, GIBBS, matrix)
