"""The three kinds of mean: an attitude, a pose and a vector. Their errors are as in `jacobian`."""

from typing import Any

from rotations._compiler import Kernel
from rotations._inputs import IF_ANGLE, as_any_array, read
from rotations._math.validation import require_finite
from rotations._object.container import Container
from rotations._object.storage import Storage, require_attitude
from rotations._support import tensors
from rotations._support.caching import cached
from rotations._support.types import Frame, Shape
from rotations.errors import InvalidAttitudeError
from rotations.pose import Pose, attitude_of, require_pose
from rotations.twist import Twist
from rotations.unit_quaternion import UnitQuaternion


def read_mean(value: Any, name: str) -> Any:
    """An attitude or a pose as it is, or a copy of finite vectors."""
    if isinstance(value, Storage | Pose):
        return value
    if isinstance(value, Twist):
        raise TypeError(f"Expected {name} as one vector. Pass np.concatenate(twist, axis=-1).")
    vectors = as_any_array(value, name, (), IF_ANGLE)
    if not (vectors.ndim and vectors.shape[-1]):
        raise InvalidAttitudeError(
            f"Expected {name} as an attitude, a pose, or vectors of shape (..., n), got shape "
            f"{tuple(vectors.shape)}. Write one number x as [x]."
        )
    size = vectors.shape[-1]
    return _validator(size, name).array(read(vectors, (size,), name))


@cached
def _validator(size: int, name: str) -> Kernel:
    return Kernel(lambda v: require_finite(v, name), (size,))


def shape_of(mean: Any) -> Shape:
    """The shape of the batch."""
    return mean.shape if isinstance(mean, Container) else tuple(mean.shape[:-1])


def size_of(mean: Any) -> int:
    """How many numbers an error has."""
    return 3 if isinstance(mean, Storage) else 6 if isinstance(mean, Pose) else mean.shape[-1]


def moved(mean: Any, error: Any, frame: Frame) -> Any:
    """The value that has this error."""
    if not isinstance(mean, Container):
        return sum(tensors.to_common_type([mean, error]))
    attitude = attitude_of(mean).propagate(error[..., :3], 1.0, frame)
    if not isinstance(mean, Pose):
        return attitude
    shift = mean.attitude.apply(error[..., 3:]) if frame == "body" else error[..., 3:]
    return mean._from_parts(attitude, read(moved(mean.position, shift, frame), (3,), "position"))


def error_of(mean: Any, value: Any, frame: Frame, name: str) -> Any:
    """The inverse of `moved`, for a caller's value."""
    if not isinstance(mean, Container):
        size = mean.shape[-1]
        return _difference(size, name).array(
            *(read(x, (size,), name, IF_ANGLE) for x in (mean, value))
        )
    (require_pose if isinstance(mean, Pose) else require_attitude)(value, name)
    own = attitude_of(mean).to(UnitQuaternion)
    parts = [(own.inv() * attitude_of(value)).as_rotvec()]
    if frame == "inertial":
        parts[0] = own.apply(parts[0])
    if isinstance(mean, Pose):
        shift = error_of(mean.position, value.position, frame, name)
        parts.append(own.apply(shift, inverse=True) if frame == "body" else shift)
    return tensors.concatenate(parts, -1)


@cached
def _difference(size: int, name: str) -> Kernel:
    return Kernel(lambda a, b: require_finite(b - a, name), (size,), (size,))
