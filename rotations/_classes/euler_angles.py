"""What the twelve Euler classes share. `_math.euler` has the mathematics for any sequence."""

from __future__ import annotations

import abc
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from numpy.typing import ArrayLike

from rotations._classes.built_in import PlotLabels, built_in, kernel_hook, margin
from rotations._classes.inherited import confirmed
from rotations._compiler import Kernel, Symbols, join
from rotations._formats.euler_sequences import euler_representation
from rotations._hub.hooks import (
    FROM_MATRIX,
    FROM_QUATERNION,
    RATE_MATRIX,
    TO_MATRIX,
    TO_QUATERNION,
    VALIDATE,
)
from rotations._inputs import DEGREES, RADIANS, read, read_axis
from rotations._math import euler, validation
from rotations._series import unwrapping
from rotations._support.types import Self, Shape, Values
from rotations.attitude import Attitude
from rotations.errors import GimbalLockError
from rotations.singularity import Singularity

Class = TypeVar("Class", bound="type[EulerAngles]")

_NAME = "the Euler angles"
_HOOKS = (VALIDATE, TO_MATRIX, FROM_MATRIX, TO_QUATERNION, FROM_QUATERNION, RATE_MATRIX)


class EulerAngles(Attitude):
    """The attitude as three turns about the body's own axes. This class is abstract.

    The name of a subclass reads as the matrix product: `EulerZXY` is R = Rz Rx Ry. So the body
    turns about its z axis, then about its new x axis, and then about its new y axis. Constructors
    keep any angles. Conversions give the angles of ``as_euler(sequence, intrinsic=True)``.

    At gimbal lock a conversion raises `GimbalLockError`. With ``strict=False`` the angle of the
    last turn is zero there.

    Attributes:
        sequence: The axes in the order of the turns, such as ``"ZXY"``.

    Examples:
        >>> joint = euler.EulerZXY(x=0.1, y=0.2, z=0.3)
        >>> isinstance(joint, euler.EulerAngles), joint.sequence
        (True, 'ZXY')
    """

    __slots__ = ()

    coordinate_shape = (3,)
    sequence: ClassVar[str]
    _turns: ClassVar[_Turns]

    if TYPE_CHECKING:  # `euler_class` gives each class the hooks of its `_Turns`.

        @staticmethod
        def coordinates_to_matrix(coordinates: Values) -> Values: ...

        @staticmethod
        def matrix_to_coordinates(matrix: Values) -> Values: ...

    def continuous(self, axis: int = 0) -> Self:
        """Remove the jumps from a series of angles, by letting them leave their usual ranges.

        Args:
            axis: The batch axis along which the series runs.

        Returns:
            The same attitudes, of the same shape. The first one keeps its angles.

        Raises:
            RotationError: If the batch has no such axis.

        Examples:
            >>> turn = EulerZYX(yaw=[170, -170, -150], degrees=True)
            >>> np.degrees(turn.continuous().yaw).round(3)
            array([170., 190., 210.])
        """
        if not self.shape:
            return self
        turns = self._turns
        solutions = euler_representation(turns.sequence.lower(), "body").solutions
        # With the last turn first, a jump at gimbal lock is taken out of the first turn's angle.
        series = unwrapping.continuous_stored_euler(
            self.coordinates, turns.places[::-1], read_axis(axis, self.ndim), solutions
        )
        return confirmed(self._from_array(series), "continuous", self)

    def _set_angles(self, *, degrees: bool, **angles: ArrayLike) -> None:
        """Finish a constructor. The angles come in the order of the coordinates."""
        unit = DEGREES if degrees else RADIANS
        parts = [read(angle, (), name, unit) for name, angle in angles.items()]
        self._set_data(self._validated_by_subclass(_FROM_THREE_ANGLES[unit].run(*parts)))


class _Turns:
    """The hooks of one sequence. They put the coordinates into the order of the turns, and back."""

    def __init__(self, sequence: str) -> None:
        self.sequence, self.axes = sequence, tuple(map("XYZ".index, sequence))
        self.is_proper = sequence[0] == sequence[2]
        # For each turn, the place of its angle among the coordinates; and the inverse of that.
        self.places = [0, 1, 2] if self.is_proper else list(self.axes)
        self._order = [self.places.index(place) for place in range(3)]

    def validate_coordinates(self, coordinates: Symbols) -> Symbols:
        return validation.require_finite(coordinates, _NAME)

    def coordinates_to_matrix(self, coordinates: Symbols) -> Symbols:
        return euler.to_matrix(self.axes, coordinates[self.places])

    def matrix_to_coordinates(self, matrix: Symbols) -> Symbols:
        return euler.from_matrix(self.axes, matrix)[self._order]

    def coordinates_to_quaternion(self, coordinates: Symbols) -> Symbols:
        return euler.to_quaternion(self.axes, coordinates[self.places])

    def quaternion_to_coordinates(self, quaternion: Symbols) -> Symbols:
        return euler.from_quaternion(self.axes, quaternion)[self._order]

    def coordinates_to_rate_matrix(self, coordinates: Symbols) -> Symbols:
        # The paper's J: the rates of the three angles are J Ω.
        return euler.rate_matrix(self.axes, coordinates[self.places])[self._order]

    def angular_velocity(self, coordinates: Symbols, rate: Symbols) -> Symbols:
        """Ω = J⁻¹ times the rates, which is regular at gimbal lock."""
        return euler.body_axes(self.axes, coordinates[self.places])[self._order].T @ rate


def euler_class(sequence: str, names: Sequence[str], advice: str = "") -> Callable[[Class], Class]:
    """Make a subclass of `EulerAngles` the built-in class of a sequence.

    Args:
        sequence: The axes in the order of the turns.
        names: The names of the three coordinates.
        advice: More advice for a caller whose arguments do not fit the constructor.
    """

    def decorate(cls: Any) -> Any:
        turns = cls._turns = _Turns(sequence)
        for name in _HOOKS:
            setattr(cls, name, staticmethod(kernel_hook(getattr(turns, name))))
        cls._angular_velocity = staticmethod(turns.angular_velocity)
        abc.update_abstractmethods(cls)
        middle = f"{names[turns.places[1]]} {'0 or 180' if turns.is_proper else '+-90'} degrees"
        lock = margin(partial(euler.margin, turns.axes))
        cls.sequence, cls.singularities = (
            sequence,
            (
                Singularity(
                    error=GimbalLockError, description=f"gimbal lock ({middle})", margin=lock
                ),
            ),
        )
        keywords = ", ".join(f"{name}={name[0]}" for name in names)
        return built_in(
            _NAME,
            PlotLabels("Euler angles", names, [0, 1, 2]),
            unit=RADIANS,
            constructor_advice=f"Name the angles, as in {cls.__name__}({keywords}){advice}.",
        )(cls)

    return decorate


def validator(unit: str, *shapes: Shape) -> Kernel:
    """Takes a caller's angles, in one operand or several, to finite coordinates in radians."""
    return Kernel(lambda *parts: validation.finite_angles(join(*parts), unit, _NAME), *shapes)


_FROM_THREE_ANGLES = {unit: validator(unit, (), (), ()) for unit in (RADIANS, DEGREES)}
