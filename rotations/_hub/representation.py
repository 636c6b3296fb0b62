"""A set of coordinates as kernels see it: its maps to and from the hub, and its singular sets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias, cast

from rotations._compiler import (
    Symbols,
    derivative_order,
    differentiable_where,
    maximum,
    recall,
    remember,
)
from rotations._hub.singular_sets import (
    coordinates_fault,
    derivative_fault,
    require_margin,
    traced_margin,
)
from rotations._math import quaternion
from rotations._math.limits import rounding_margin, strict_margin
from rotations._math.margins import exceeds
from rotations._math.validation import require_finite
from rotations._support.types import Array, Data, Shape
from rotations.singularity import Singularity

Map: TypeAlias = Callable[[Symbols], Symbols]

# Which singular attitudes a conversion refuses. LENIENT refuses only those that have no
# coordinates at all. STRICT refuses all within the usual margin. GIVEN_MARGIN refuses all within
# a margin that is the kernel's last operand.
Strictness: TypeAlias = Literal["lenient", "strict", "given margin"]
LENIENT: Strictness = "lenient"
STRICT: Strictness = "strict"
GIVEN_MARGIN: Strictness = "given margin"


class Maps(NamedTuple):
    """The formulas of a representation.

    Each direction needs the map for the matrix, or the map for the quaternion, or both. The other
    formulas are optional.
    """

    to_matrix: Map | None = None
    from_matrix: Map | None = None
    to_quaternion: Map | None = None
    from_quaternion: Map | None = None
    validate: Map | None = None
    inverse: Map | None = None
    rate_matrix: Map | None = None
    angular_velocity: Callable[[Symbols, Symbols], Symbols] | None = None


class ArrayMaps(NamedTuple):
    """The maps of a class whose hooks are not formulas. They run before and after a kernel."""

    class_name: str
    to_matrices: Callable[[Data], Data]
    # Its second argument is the margin within which singular attitudes are refused, or None.
    from_matrices: Callable[[Array, float | None], Array]


class Representation:
    """Converts one set of coordinates to and from the rotation matrix and the unit quaternion.

    Attributes:
        name: What messages call the coordinates.
        element_shape: The shape of the coordinates of one attitude.
        keeps_sign: Whether the coordinates are a quaternion whose sign operations preserve.
        array_maps: If they are set, kernels take and give matrices in place of the coordinates.
    """

    def __init__(
        self,
        name: str,
        element_shape: Shape,
        maps: Maps,
        singularities: Sequence[Singularity] = (),
        *,
        keeps_sign: bool = False,
        array_maps: ArrayMaps | None = None,
    ) -> None:
        self.name, self.element_shape, self.maps = name, element_shape, maps
        self.singularities, self.keeps_sign, self.array_maps = singularities, keeps_sign, array_maps
        self.works_on_matrices = maps.from_quaternion is None

    def validate(self, coordinates: Symbols) -> Symbols:
        """Check a caller's coordinates, and return those to keep."""
        if self.maps.validate:
            return self.maps.validate(coordinates)
        return require_finite(coordinates, self.name)

    def to_matrix(self, coordinates: Symbols) -> Symbols:
        """The rotation matrix."""
        if (known := recall(self, coordinates)) is not None:
            return cast(Symbols, known.copy())
        if self.maps.to_matrix:
            return self.maps.to_matrix(coordinates)
        return quaternion.to_matrix(self.to_quaternion(coordinates))

    def to_quaternion(self, coordinates: Symbols) -> Symbols:
        """A unit quaternion, of either sign."""
        if self.maps.to_quaternion and recall(self, coordinates) is None:
            return self.maps.to_quaternion(coordinates)
        return quaternion.from_matrix(self.to_matrix(coordinates))

    def from_matrix(self, matrix: Symbols, strictness: Strictness | Symbols = LENIENT) -> Symbols:
        """The principal coordinates of a rotation matrix. `strictness` may be a margin itself."""
        if self.maps.from_matrix is None:
            return self.from_quaternion(quaternion.from_matrix(matrix), strictness)
        self._refuse_singular(matrix, strictness)
        return self.tied(self.maps.from_matrix(matrix), matrix)

    def from_quaternion(self, q: Symbols, strictness: Strictness | Symbols = LENIENT) -> Symbols:
        """The principal coordinates of a unit quaternion."""
        if self.maps.from_quaternion is None:
            return self.from_matrix(quaternion.to_matrix(q), strictness)
        matrix = quaternion.to_matrix(q)
        self._refuse_singular(matrix, strictness)
        return self.tied(self.maps.from_quaternion(q), matrix)

    def tied(self, coordinates: Symbols, matrix: Symbols) -> Symbols:
        """Return the coordinates, and note the rotation matrix that they stand for.

        In a whole function, the next operation then starts from that matrix or its quaternion. That
        is faster. It also keeps derivatives right on a singular set, where the attitude has one
        and the coordinates have none. A quaternion needs no such note, and must keep its sign.
        """
        for singular in self.singularities if derivative_order() else ():
            if not singular.bounded_rate:
                is_regular = exceeds(traced_margin(singular, matrix), strict_margin())
                coordinates = differentiable_where(
                    is_regular, coordinates, derivative_fault(singular)
                )
        return coordinates if self.keeps_sign else remember(self, coordinates, matrix.copy())

    def from_result(self, q: Symbols) -> Symbols:
        """The coordinates of an operation's result. A quaternion keeps its sign."""
        return q if self.keeps_sign else self.from_quaternion(q)

    def convert_from(
        self, source: Representation, coordinates: Symbols, strictness: Strictness | Symbols
    ) -> Symbols:
        """The coordinates of the attitude that has `coordinates` in `source`."""
        if self.works_on_matrices:
            return self.from_matrix(source.to_matrix(coordinates), strictness)
        return self.from_quaternion(source.to_quaternion(coordinates), strictness)

    def _refuse_singular(self, matrix: Symbols, strictness: Strictness | Symbols) -> None:
        for singular in () if self.array_maps else self.singularities:
            limit: Symbols | float
            if isinstance(strictness, Symbols):
                limit = maximum(strictness, 0.0 if singular.representable else rounding_margin())
            elif strictness == STRICT:
                limit = strict_margin()
            elif singular.representable:
                continue
            else:
                limit = rounding_margin()
            require_margin(singular, matrix, limit, coordinates_fault(singular))


def unchanged(coordinates: Symbols) -> Symbols:
    """The map from a representation to itself."""
    return coordinates
