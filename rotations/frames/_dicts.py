"""Read the dict of a `Framed`, and check its frames against those that a type names."""

from collections.abc import Mapping
from typing import Any

from rotations._object import plain_values
from rotations.attitude import Attitude
from rotations.errors import FrameError, InvalidAttitudeError
from rotations.frames._names import quoted
from rotations.pose import Pose
from rotations.uncertain import Uncertain, read_attitude_or_pose

KEYS = ("parent", "child", "value")


def read_keys(d: Any) -> tuple[Any, ...]:
    """The two names, and the value as it was written."""
    plain_values.require_mapping(
        d, '{"parent": "world", "child": "base", "value": {"type": "EulerZYX"}}'
    )
    plain_values.require_keys(d, KEYS, KEYS, "a Framed")
    for key in KEYS[:2]:
        if not (isinstance(d[key], str) and d[key]):
            raise InvalidAttitudeError(
                f"Expected the name of a frame for the key {key!r}, got "
                f"{plain_values.describe(d[key])}. Write it as text, in quotes."
            )
    return tuple(d[key] for key in KEYS)


def read_value(value: Any) -> Any:
    """An attitude, a pose or an uncertain one, whichever the keys of a dict show."""
    if isinstance(value, Attitude | Pose | Uncertain):
        return value
    if isinstance(value, Mapping) and "mean" in value:
        plain_values.require_mapping(value["mean"], '{"type": "EulerZYX", "yaw": 1}')
        return Uncertain.from_dict(value)
    return read_attitude_or_pose(value)


def require_frames(found: list[Any], wanted: list[Any]) -> list[Any]:
    """The frames of a field. Where its type names one, the given frame must have that name."""
    frames = [x or y for x, y in zip(wanted, found, strict=True)]
    if frames != found:
        advice = "Check the names."
        if frames == found[::-1]:
            advice = (
                "They are swapped. If the names are right, use the inverse: "
                "Framed.from_dict(d).inv(). If only the names are wrong, exchange them."
            )
        raise FrameError(
            f"Expected the parent {quoted(frames[0])} and the child {quoted(frames[1])}, got the "
            f"parent {quoted(found[0])} and the child {quoted(found[1])}. {advice}"
        )
    return frames
