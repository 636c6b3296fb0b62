"""The attitude of a rigid body: representations, kinematics and vector measurements."""

import typing as _typing

from rotations._compiler import formula, get_engine, set_engine, set_threads
from rotations._pickles import old_names as _old_names
from rotations._support import imports as _imports, tensors as _tensors
from rotations._support.tensors import set_array_api
from rotations.attitude import Attitude
from rotations.axis_angle import AxisAngle
from rotations.errors import (
    FrameError,
    GimbalLockError,
    HalfTurnError,
    InvalidAttitudeError,
    ReflectionError,
    RotationError,
    SingularityError,
    UndefinedAxisError,
    UnobservableError,
)
from rotations.euler_zyx import EulerZYX
from rotations.gibbs import Gibbs
from rotations.rotation_matrix import RotationMatrix
from rotations.singularity import Singularity
from rotations.unit_quaternion import UnitQuaternion

__version__ = "0.5.0"

__all__ = [
    "Attitude",
    "AxisAngle",
    "EulerZYX",
    "FrameError",
    "Gibbs",
    "GimbalLockError",
    "HalfTurnError",
    "InvalidAttitudeError",
    "ModifiedRodrigues",
    "Pose",
    "PoseTrajectory",
    "ReflectionError",
    "RotationError",
    "RotationMatrix",
    "Singularity",
    "SingularityError",
    "Traced",
    "Trajectory",
    "Twist",
    "Uncertain",
    "UndefinedAxisError",
    "UnitQuaternion",
    "UnobservableError",
    "VectorMeasurements",
    "WahbaSolution",
    "estimation",
    "euler",
    "formula",
    "frames",
    "get_engine",
    "kinematics",
    "plot",
    "set_array_api",
    "set_engine",
    "set_threads",
    "so3",
    "symmetry",
    "testing",
    "traced",
    "tracking",
    "wxyz",
]

if _typing.TYPE_CHECKING:
    from rotations import (
        estimation,
        euler,
        frames,
        kinematics,
        plot,
        so3,
        symmetry,
        testing,
        tracking,
        wxyz,
    )
    from rotations.measurements import VectorMeasurements, WahbaSolution
    from rotations.modified_rodrigues import ModifiedRodrigues
    from rotations.pose import Pose
    from rotations.pose_trajectory import PoseTrajectory
    from rotations.tracing import Traced, traced
    from rotations.trajectory import Trajectory
    from rotations.twist import Twist
    from rotations.uncertain import Uncertain
else:
    # The topics load on first use, which keeps the import quick.
    _HOMES = {
        "ModifiedRodrigues": "modified_rodrigues",
        "Pose": "pose",
        "PoseTrajectory": "pose_trajectory",
        "Trajectory": "trajectory",
        "Twist": "twist",
        "Uncertain": "uncertain",
        "Traced": "tracing",
        "traced": "tracing",
        "VectorMeasurements": "measurements",
        "WahbaSolution": "measurements",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'rotations' has no attribute {name!r}")
        module = _imports.import_on_first_use(f"rotations.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


_old_names.install()
_tensors.read_environment()
