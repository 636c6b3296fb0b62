"""Pictures of attitudes, with Matplotlib (the ``plot`` extra).

Each function draws on the axes `ax`, or on new ones, and returns them. Extra keywords go to
Matplotlib's `plot`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rotations._hub.hooks import PlotLabels
from rotations._inputs import read_finite
from rotations._math.limits import STRICT_MARGIN
from rotations._object.storage import require_numpy_attitude
from rotations._support.imports import import_optional
from rotations._support.shapes import broadcast_shape
from rotations._support.types import Array, Mask
from rotations.attitude import Attitude
from rotations.axis_angle import AxisAngle
from rotations.errors import RotationError, SingularityError
from rotations.euler_zyx import EulerZYX
from rotations.pose import Pose
from rotations.trajectory import Trajectory
from rotations.unit_quaternion import UnitQuaternion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["frames", "singularity_margin", "trajectory"]

_AXIS_COLOURS = {"x": "tab:red", "y": "tab:green", "z": "tab:blue"}

# Seconds since 1970 are unreadable on an axis. For times this large, the axis starts at zero.
_EPOCH_LIKE = 1e6

# A step is a gap if it is this many times the usual one, and wide enough to see on the axis.
_GAP_IN_STEPS, _GAP_IN_SPANS = 5.0, 1e-3

# An angle that changes by more in one step has wrapped by 2π, or jumped by π across gimbal lock.
_ANGLE_JUMP = 0.95 * np.pi
# An angle this near -π is drawn at +π, so that rounding errors do not split a constant line.
_WRAP_NOISE = 1e-9
# If a vector flips its sign between two samples, their dot product is about -1 or less. This
# threshold allows for long steps.
_FLIP_OVERLAP = -0.5


def frames(
    attitudes: Attitude | Pose[Any],
    positions: ArrayLike = (0.0, 0.0, 0.0),
    *,
    length: float = 1.0,
    unit: str = "m",
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw the body axes in three dimensions: x red, y green and z blue.

    Args:
        attitudes: Attitudes of any class and shape, or poses, which are drawn at their positions.
        positions: The origins in the inertial frame, of shape ``(..., 3)``, in `unit`. They
            broadcast with the attitudes. Leave them out for poses.
        length: The length of each axis that is drawn, in `unit`.
        unit: The name of the unit of length, for the labels.
        ax: Matplotlib's 3D axes to draw on. None makes a new figure.
        **style: Further arguments for Matplotlib's ``plot``, such as ``linewidth``.

    Returns:
        The Matplotlib axes.

    Raises:
        RotationError: If `ax` is not 3D, or a position is not finite.
        ImportError: If Matplotlib is absent.

    Examples:
        >>> ax = plot.frames(EulerZYX(yaw=[0, 0.5]), positions=[[0, 0, 0], [2, 0, 0]])
        >>> _ = ax.set_title("Before and after the turn")
    """
    origins = read_finite(positions, (3,), "positions").astype(np.float64)
    if isinstance(attitudes, Pose):
        if origins.any():
            raise RotationError(
                "A pose has its own position. Leave positions out, or pass pose.attitude."
            )
        attitudes, origins = attitudes.attitude, attitudes.position
    matrices = require_numpy_attitude(attitudes, "attitudes").as_matrix()
    shape = broadcast_shape(attitudes.shape, origins.shape[:-1])
    if ax is None:
        ax = _new_axes(projection="3d")
    elif ax.name != "3d":
        raise RotationError('Frames need 3D axes: use figure.add_subplot(projection="3d").')
    origins = np.broadcast_to(origins, (*shape, 3))
    for column, (name, colour) in enumerate(_AXIS_COLOURS.items()):
        tips = origins + length * matrices[..., column]
        segments = np.stack([origins, tips, np.full_like(tips, np.nan)], axis=-2).reshape(-1, 3)
        ax.plot(*segments.T, **{"color": colour, "label": f"body {name}", **style})
    ax.set(**{f"{name}label": f"inertial {name} ({unit})" for name in _AXIS_COLOURS})
    ax.locator_params(nbins=4)
    ax.set_aspect("equal", adjustable="datalim")
    _legend(ax)
    return ax


def trajectory(
    trajectory: Trajectory[Attitude],
    cls: type[Attitude] | None = None,
    *,
    degrees: bool | None = None,
    continuous: bool = False,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the coordinates of a trajectory against time.

    A line breaks at a gap in time, where the coordinates jump, and where the class cannot hold the
    attitude.

    Args:
        trajectory: The trajectory of one body, with attitudes of shape ``(N,)``.
        cls: The class whose coordinates are drawn. The default is that of the trajectory.
        degrees: Whether angles are drawn in degrees. By default Euler angles are. The angle of
            `AxisAngle` is in radians by default, because it is drawn beside a unit axis.
        continuous: Let Euler angles and quaternions run on where they would jump.
        ax: Matplotlib's axes to draw on. None makes a new figure.
        **style: Further arguments for Matplotlib's ``plot``. A ``label`` is added to the name of
            each coordinate.

    Returns:
        The Matplotlib axes.

    Raises:
        RotationError: If the trajectory has several bodies, or `cls` has no continuous form.
        ImportError: If Matplotlib is absent.

    Examples:
        >>> times = np.linspace(0, 10, 101)
        >>> turn = Trajectory(times, UnitQuaternion.from_euler("z", times))
        >>> plot.trajectory(turn, EulerZYX, continuous=True).get_ylabel()
        'Euler angles (deg)'
    """
    attitudes = _attitudes_of_one_body(trajectory)
    cls = cls or type(attitudes)
    values = _coordinates(attitudes, cls, continuous=continuous)
    title, names, angles = _labels(cls)
    if cls is not type(attitudes) and not continuous:
        values[:, angles] += 2 * np.pi * (values[:, angles] < _WRAP_NOISE - np.pi)
    jumps = _jumps(values, angles)
    if degrees is None:
        degrees = len(angles) == len(names)
    if degrees:
        values[:, angles] = np.degrees(values[:, angles])

    ax = ax or _new_axes()
    times = _time_axis(ax, trajectory)
    suffix = f", {style.pop('label')}" if "label" in style else ""
    for i, name in enumerate(names):
        line = _line_with_breaks(times, values[:, i], jumps[:, i])
        ax.plot(*line, **{"color": f"C{i}", "label": name + suffix, **style})
    unit = ("deg" if degrees else "rad") if angles else "dimensionless"
    ax.set_ylabel(f"{title} ({unit})" if title != cls.__name__ else f"{title} coordinates")
    _legend(ax)
    return ax


def singularity_margin(
    trajectory: Trajectory[Attitude],
    cls: type[Attitude] | None = None,
    *,
    degrees: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the angle to the nearest singular attitude against time.

    Args:
        trajectory: The trajectory of one body, with attitudes of shape ``(N,)``.
        cls: The class whose singular attitudes count. The default is that of the trajectory.
        degrees: Whether the angle is drawn in degrees, and not in radians.
        ax: Matplotlib's axes to draw on. None makes a new figure.
        **style: Further arguments for Matplotlib's ``plot``, such as ``color``.

    Returns:
        The Matplotlib axes.

    Raises:
        RotationError: If the trajectory has several bodies, or the class has no singularity.
        ImportError: If Matplotlib is absent.

    Examples:
        >>> times = np.linspace(0, 3, 31)
        >>> loop = Trajectory(times, UnitQuaternion.from_euler("y", times))
        >>> plot.singularity_margin(loop, EulerZYX).get_ylabel()
        'margin to singularity (deg)'
    """
    attitudes = _attitudes_of_one_body(trajectory)
    cls = cls or type(attitudes)
    if not cls.singularities:
        raise RotationError(
            f"{cls.__name__} has no singularity. Name a class that has, such as EulerZYX."
        )
    margin = cls.singularity_margin(attitudes)
    ax = ax or _new_axes()
    ax.plot(
        *_line_with_breaks(_time_axis(ax, trajectory), np.degrees(margin) if degrees else margin),
        **{"label": cls.__name__, **style},
    )
    ax.set_ylabel(f"margin to singularity ({'deg' if degrees else 'rad'})")
    ax.update_datalim([(0.0, 0.0)], updatex=False)
    _legend(ax)
    return ax


def _new_axes(**options: Any) -> Any:
    pyplot = import_optional("matplotlib.pyplot", "rotations.plot")
    return pyplot.figure(layout="constrained").add_subplot(**options)


def _labels(cls: type[Attitude]) -> PlotLabels:
    if built_in := cls._representation.hooks.built_in:
        return built_in.plot_labels
    names = [f"coordinate {i}" for i in range(np.prod(cls.coordinate_shape, dtype=int))]
    return PlotLabels(cls.__name__, names)


def _legend(ax: Any) -> None:
    """Put the legend beside the axes, where it hides no data. Each label appears once."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    place = {"loc": "upper left"} | ({} if ax.name == "3d" else {"bbox_to_anchor": (1, 1)})
    ax.legend(entries.values(), entries, fontsize="small", frameon=False, **place)


def _attitudes_of_one_body(trajectory: Trajectory[Attitude]) -> Attitude:
    if not isinstance(trajectory, Trajectory):
        raise TypeError(
            f"Expected a Trajectory(times, attitudes), got {type(trajectory).__name__}. "
            "For a log of poses, pass log.trajectory."
        )
    if trajectory.attitudes.ndim != 1:
        raise RotationError(
            f"Expected one body's attitudes, of shape (N,), got {trajectory.attitudes.shape}. "
            "Draw each body of the batch on its own."
        )
    return trajectory.attitudes


def _time_axis(ax: Axes, trajectory: Trajectory[Attitude]) -> Array:
    timeline = trajectory._timeline
    timeline.warn_if_unit_is_doubtful()
    seconds = timeline.seconds(0, len(timeline))
    if timeline.values.dtype.kind not in "mM" and abs(seconds[0]) < _EPOCH_LIKE:
        ax.set_xlabel("time (s)")
        return seconds
    ax.set_xlabel("time since the first sample (s)")
    return timeline.elapsed()


def _line_with_breaks(
    times: Array, values: Array, jumps: Mask | None = None
) -> tuple[Array, Array]:
    """A line with NaN, which is not drawn, in each gap in time and at each of the `jumps`."""
    steps = np.diff(times)
    usual = np.median(steps) if len(steps) else 0.0
    gaps = steps > max(_GAP_IN_STEPS * usual, _GAP_IN_SPANS * (times[-1] - times[0]))
    breaks = np.flatnonzero(gaps if jumps is None else gaps | jumps) + 1
    return np.insert(times, breaks, times[breaks]), np.insert(values, breaks, np.nan)


def _coordinates(attitudes: Attitude, cls: type[Attitude], *, continuous: bool) -> Array:
    """A row of coordinates for each attitude; NaN, which is not drawn, where there are none."""
    held = np.ones(len(attitudes), dtype=bool)
    try:
        converted = attitudes.to(cls, strict=False)
    except SingularityError as error:
        held = ~np.asarray(error.mask)
        converted = attitudes[held].to(cls, strict=False)
    if continuous and not isinstance(converted, EulerZYX | UnitQuaternion):
        raise RotationError(f"{cls.__name__} has no continuous form. Draw EulerZYX instead.")
    is_new_quaternion = isinstance(converted, UnitQuaternion) and converted is not attitudes
    if isinstance(converted, EulerZYX | UnitQuaternion) and (continuous or is_new_quaternion):
        converted = converted.continuous()
    values = np.full((len(attitudes), *cls.coordinate_shape), np.nan)
    values[held] = converted.coordinates
    if isinstance(converted, AxisAngle) and converted is not attitudes:
        values[values[:, 3] <= STRICT_MARGIN, :3] = np.nan  # The identity has no axis.
    return values.reshape(len(attitudes), -1)


def _jumps(values: Array, angles: Sequence[int]) -> Mask:
    """For each step and coordinate, whether a line across the step would show a false motion."""
    jumps = np.abs(np.diff(values, axis=0)) > _ANGLE_JUMP
    others = [i for i in range(values.shape[1]) if i not in angles]
    # The other coordinates jump by changing sign all together, as a quaternion does, or an axis or
    # a vector at a half turn. A short vector that reverses has really passed through zero.
    with np.errstate(all="ignore"):
        overlap = np.einsum("ij,ij->i", values[1:, others], values[:-1, others])
    jumps[:, others] = (overlap < _FLIP_OVERLAP)[:, None]
    return jumps
