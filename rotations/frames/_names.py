"""A frame is a class or a string. At run time only its name counts."""

from typing import Any, ClassVar


class _FrameClass(type):
    """Makes the classes of frames equal by their names, to each other and to strings."""

    name: str

    def __eq__(cls, other: object) -> bool:
        return (
            cls.name == name_of(other) if isinstance(other, str | _FrameClass) else NotImplemented
        )

    def __hash__(cls) -> int:
        return hash(cls.name)

    def __repr__(cls) -> str:
        return cls.__name__


class Frame(metaclass=_FrameClass):
    """The base of your frames. Each subclass is one frame, for the type checker and at run time.

    Use the class itself, and no instance. A string serves too, at run time only. Frames are equal
    if their names are.

    Attributes:
        name: That of the class, unless the class has the keyword ``name``.

    Examples:
        >>> class Base(frames.Frame, name="base_link"): ...
        >>> Base.name, Base == "base_link"
        ('base_link', True)
    """

    __module__ = "rotations.frames"
    name: ClassVar[str] = "Frame"

    def __init_subclass__(cls, name: str | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.name = name_of(vars(cls).get("name", cls.__name__) if name is None else name)


def name_of(frame: Any) -> str:
    """The name of a caller's frame."""
    if isinstance(frame, _FrameClass):
        return frame.name
    if not (isinstance(frame, str) and frame):
        found = "an empty name" if isinstance(frame, str) else type(frame).__name__
        raise TypeError(
            f"Expected a frame, got {found}. Pass a subclass of Frame itself, or a name as text."
        )
    return frame


def quoted(frame: Any) -> str:
    """The name for a message, which stays short."""
    return f"{name_of(frame)!r:.80}"
