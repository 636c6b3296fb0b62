"""Points and vectors that know their frame."""

from __future__ import annotations

from typing import Any, Generic, TypeVar, overload

from numpy.typing import ArrayLike

from rotations._inputs import METRES, read
from rotations._object import python_protocols
from rotations._object.container import ArrayFunction, Container
from rotations._support.shapes import as_array, read_only
from rotations._support.types import Array, Self, Shape
from rotations.errors import FrameError, InvalidAttitudeError
from rotations.frames._names import Frame, name_of, quoted
from rotations.uncertain import Uncertain

InFrame = TypeVar("InFrame", bound=Frame)


class FramedArray(Container, Generic[InFrame]):
    """What `Points` and `Vectors` share. The numbers are an array or an `Uncertain`."""

    __slots__ = ("_frame", "_numbers")
    _frame: Any
    _numbers: Any
    _noun, _numbers_are_in = "point or vector", ".in_frame(frame)"
    _way_out = "Use framed.apply(x), or pass x.in_frame(frame)."

    def _keep(self, array: Any, frame: Any, unit: str | None) -> None:
        name_of(frame)
        if not isinstance(array, Uncertain):
            array = read_only(1.0 * as_array(read(array, (3,), type(self).__name__, unit), (3,)))
        elif isinstance(array.mean, Container) or array.mean.shape[-1] != 3:
            raise InvalidAttitudeError("Expected an Uncertain whose mean has the shape (..., 3).")
        self._numbers, self._frame = array, frame

    @classmethod
    def _wrap(cls, numbers: Any, frame: Any) -> Self:
        self = object.__new__(cls)
        self._numbers, self._frame = numbers, frame
        return self

    @property
    def frame(self) -> type[InFrame]:
        """The frame, as it was given.

        Examples:
            >>> frames.Points([1, 2, 3], "camera").frame
            'camera'
        """
        return self._frame  # type: ignore[no-any-return]

    @property
    def shape(self) -> Shape:
        """The shape of the batch. It is ``()`` for one point or vector.

        Examples:
            >>> frames.Points(np.zeros((5, 3)), "camera").shape
            (5,)
        """
        x = self._numbers
        return x.shape if isinstance(x, Uncertain) else tuple(x.shape[:-1])

    def in_frame(self, frame: type[InFrame] | str) -> Array:
        """Return the bare numbers, if they are in this frame.

        Args:
            frame: The frame in which you need them.

        Returns:
            A read-only array ``(..., 3)``, or an `Uncertain` if the numbers have a covariance.

        Raises:
            FrameError: If they are in another frame.

        Examples:
            >>> frames.Vectors([0, 0, -9.81], "world").in_frame("world")
            array([ 0.  ,  0.  , -9.81])
        """
        if name_of(frame) != name_of(self._frame):
            own, wanted = quoted(self._frame), quoted(frame)
            raise FrameError(
                f"The {type(self).__name__} are in the frame {own}, and not in {wanted}. Apply the "
                f"link from {own} to its parent {wanted} first."
            )
        return read_only(self._numbers)

    def _map(self, function: ArrayFunction, argument: Any) -> Self:
        x = self._numbers
        mapped = (
            x._map(function, argument) if isinstance(x, Uncertain) else function(x, argument, (3,))
        )
        return self._wrap(mapped, self._frame)

    def _contents(self) -> tuple[Any, list[Array]]:
        x = self._numbers
        classes, arrays = x._contents() if isinstance(x, Uncertain) else (None, [x])
        return (type(self), name_of(self._frame), classes), arrays

    def __repr__(self) -> str:
        numbers = python_protocols.numbers_text(self._numbers, 1)
        return f"{type(self).__name__}({numbers}, {self._frame!r})"

    def __format__(self, spec: str) -> str:
        return python_protocols.formatted(
            self, spec, [], array=self._numbers, frame=name_of(self._frame)
        )

    def _get_state(self) -> tuple[Any, ...]:
        return self._numbers, self._frame

    def _set_state(self, state: tuple[Any, ...]) -> None:
        self._numbers, self._frame = state


class Points(FramedArray[InFrame]):
    """Points in a frame. A pose turns them and moves them.

    Args:
        array: Positions ``(..., 3)``, which are copied, or an `Uncertain` of them. A quantity is
            converted to metres.
        frame: The frame whose axes and origin they use.

    Examples:
        >>> world_from_camera = frames.Framed(Pose(EulerZYX(), [5, 0, 0]), parent="w", child="c")
        >>> world_from_camera.apply(frames.Points([1, 2, 3], "c"))
        Points([6.0, 2.0, 3.0], 'w')
    """

    __slots__ = ()
    __module__ = "rotations.frames"

    @overload
    def __init__(self, array: ArrayLike | Uncertain[Array], frame: type[InFrame]) -> None: ...
    @overload
    def __init__(self: Points[Any], array: ArrayLike | Uncertain[Array], frame: str) -> None: ...
    def __init__(self, array: Any, frame: Any) -> None:
        self._keep(array, frame, METRES)


class Vectors(FramedArray[InFrame]):
    """Vectors in a frame, such as gravity or a velocity. They are turned, and never moved.

    Args:
        array: Vectors ``(..., 3)`` in any unit, which are copied, or an `Uncertain` of them.
        frame: The frame whose axes they use.

    Examples:
        >>> world_from_camera = frames.Framed(Pose(EulerZYX(), [5, 0, 0]), parent="w", child="c")
        >>> world_from_camera.apply(frames.Vectors([1, 2, 3], "c"))
        Vectors([1.0, 2.0, 3.0], 'w')
    """

    __slots__ = ()
    __module__ = "rotations.frames"

    @overload
    def __init__(self, array: ArrayLike | Uncertain[Array], frame: type[InFrame]) -> None: ...
    @overload
    def __init__(self: Vectors[Any], array: ArrayLike | Uncertain[Array], frame: str) -> None: ...
    def __init__(self, array: Any, frame: Any) -> None:
        self._keep(array, frame, None)
