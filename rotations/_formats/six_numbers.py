"""The six-number form of neural networks: two rows or two columns of the rotation matrix."""

from typing import Any, Literal, TypeAlias

import numpy as np

from rotations._compiler import Symbols, array, require, stop_gradient
from rotations._hub.representation import Maps, Representation
from rotations._inputs import as_any_array, read
from rotations._math import cross, direction_and_length
from rotations._math.limits import EPSILON, unit_rounding
from rotations._math.validation import validate_direction
from rotations._math.vector import unit_cross
from rotations._support.caching import cached
from rotations._support.faults import Fault, check_option
from rotations._support.types import Data
from rotations.errors import InvalidAttitudeError

Layout: TypeAlias = Literal["rows", "columns", "interleaved"]

# Where the first and the second vector lie among the six numbers.
_PLACES = {
    "rows": [[0, 1, 2], [3, 4, 5]],
    "columns": [[0, 1, 2], [3, 4, 5]],
    "interleaved": [[0, 2, 4], [1, 3, 5]],
}
_NAME = "the six numbers"
_REMEDY = "Drop those rows, or check that the layout is right"
_ZERO = Fault(InvalidAttitudeError, "One of the two vectors in the six numbers is zero", _REMEDY)
_PARALLEL = Fault(
    InvalidAttitudeError,
    "The two vectors in the six numbers are parallel, so they do not determine an attitude",
    _REMEDY,
)
_FLOAT32_EPSILON = float(np.finfo(np.float32).eps)


def read_layout(layout: Layout, input_epsilon: float = EPSILON) -> Representation:
    """The representation of a caller's layout, for numbers that were rounded to that precision."""
    check_option(layout, tuple(_PLACES), "layout")
    return _representation(layout, input_epsilon)


def read_six_numbers(numbers: Any, layout: Layout) -> tuple[Representation, Data]:
    """The representation and the data of a caller's numbers."""
    given = as_any_array(numbers, _NAME, (6,))
    # NumPy's float32 is computed in float64, where its rounding would look like a real angle.
    is_float32 = isinstance(given, np.ndarray) and given.itemsize == 4 and given.dtype.kind == "f"
    representation = read_layout(layout, _FLOAT32_EPSILON if is_float32 else EPSILON)
    return representation, read(given, (6,), _NAME)


@cached
def _representation(layout: Layout, input_epsilon: float) -> Representation:
    places = np.array(_PLACES[layout])

    def as_rows(matrix: Symbols) -> Symbols:
        return matrix if layout == "rows" else matrix.T

    def flattened(vectors: Symbols) -> Symbols:
        return array(vectors.ravel()[np.argsort(places.ravel())])

    def to_matrix(numbers: Symbols) -> Symbols:
        first, second = numbers[places]
        return as_rows(array([first, second, cross(first, second)]))

    maps = Maps(
        to_matrix=to_matrix,
        from_matrix=lambda matrix: flattened(as_rows(matrix)[:2]),
        validate=lambda numbers: flattened(_gram_schmidt(numbers[places], input_epsilon)),
    )
    return Representation(_NAME, (6,), maps)


def _gram_schmidt(vectors: Symbols, input_epsilon: float) -> Symbols:
    """The direction of the first vector, and that of the second's part perpendicular to it.

    The usual b − (a · b) a cancels if the two are nearly parallel, and is then not perpendicular to
    a. Two cross products give the same vector, and it is always perpendicular.
    """
    first, second = (validate_direction(v, _NAME, _ZERO, usually_unit=False) for v in vectors)
    normal, sine = direction_and_length(unit_cross(first, second))
    require(stop_gradient(sine) > max(unit_rounding(), 2 * input_epsilon), _PARALLEL)
    return array([first, cross(normal, first)])
