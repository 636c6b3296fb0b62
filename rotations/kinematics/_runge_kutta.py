"""Integrate a class's own rate equation by RK4, and check it against integration on the group."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotations._hub.class_representation import ClassRepresentation
from rotations._hub.singular_sets import margins_on_arrays
from rotations._kernels import rates as rate_kernels
from rotations._math.limits import STRICT_MARGIN
from rotations._series.running_products import products_from
from rotations._series.timeline import Timeline
from rotations._support.faults import ignore_float_errors, make_error
from rotations._support.shapes import as_data
from rotations._support.types import Array, Mask, Shape
from rotations.attitude import A, Attitude
from rotations.errors import RotationError, SingularityError
from rotations.kinematics._angular_rates import AngularRates
from rotations.unit_quaternion import UnitQuaternion

# RK4's error grows as (step/margin)⁵, so a step needs a margin of twice the angle it turns by.
# Any factor from 1 up also catches a crossing between two samples.
_STEPS_OF_MARGIN = 2.0

# RK4 has failed if its error in a step is this fraction of the step's angle, even where the class
# declares no singularity.
_FAILED_FRACTION = 0.05
# A user's maps may have rounding errors of this many radians, which is not a failure.
_MAP_ROUNDING = 1e-7


@ignore_float_errors
def integrate_rk4(initial: A, rates: AngularRates, timeline: Timeline) -> A:
    """The attitudes at every time."""
    stages, durations, times = rates.stages(), timeline.steps(), timeline.values
    # The same motion on the group shows where the path goes, whatever the coordinates do.
    start = initial._quaternions()
    reference = UnitQuaternion._from_quaternions(products_from(start, rates.steps_through(stages)))
    speeds = np.max([np.hypot.reduce(stage, axis=-1) for stage in stages], axis=0)
    angles = (speeds.T * durations).T
    angles = angles.reshape(len(angles), *[1] * (reference.ndim - angles.ndim), *angles.shape[1:])

    _refuse_singular_path(type(initial), reference, angles, times)
    rate_kernels.rate(initial._representation, "body")  # This refuses a class that has no rate.
    path, failed = _runge_kutta(initial, reference.shape, stages, durations)
    drift = path.to(UnitQuaternion) * reference.inv()
    failed[1:] |= drift[:-1].angle_to(drift[1:]) > _FAILED_FRACTION * angles + _MAP_ROUNDING
    if failed.any():
        time = times[np.nonzero(failed)[0][0] - 1]
        raise SingularityError(
            f"RK4 loses the motion in the step from time {time}: the coordinates of "
            f"{type(initial).__name__} grow without bound there, or the step is too long for "
            "them. Use kinematics.integrate.",
            mask=np.logical_or.accumulate(failed, axis=0),
            time=time,
        )
    return path


def _runge_kutta(initial: A, shape: Shape, stages: list[Array], durations: Array) -> tuple[A, Mask]:
    """The path, and the mask of the steps that gave no attitude. Such a body stays in place."""
    own = initial._representation
    path, failed = np.empty(shape + own.element_shape), np.zeros(shape, dtype=bool)
    path[0] = initial.coordinates
    is_active = np.ones(shape[1:], dtype=bool)
    rows: Any = ...
    for i, (h, *omegas) in enumerate(zip(durations.tolist(), *stages, strict=True)):
        path[i + 1] = path[i]
        while rows is ... or is_active.any():
            if rows is not ...:
                omegas = [np.broadcast_to(w[i], (*is_active.shape, 3))[rows] for w in stages]
            try:
                path[i + 1, rows] = _step(own, path[i, rows], h, *omegas)
                break
            except RotationError as error:
                if error.mask is None:
                    raise
                is_active[rows] = ~error.mask
                failed[i + 1], rows = ~is_active, is_active.copy()
    return initial._from_array(path), failed


def _step(
    own: ClassRepresentation, c: Array, h: float, start: Array, middle: Array, end: Array
) -> Array:
    """One RK4 step of the coordinates `c`, from Ω at its start, middle and end."""
    shape, kernel = own.element_shape, rate_kernels.rate(own, "body")

    def rate(coordinates: Array, omega: Array) -> Array:
        return kernel.array(as_data(coordinates, shape), as_data(omega, (3,)))

    k1 = rate(c, start)
    k2 = rate(c + h / 2 * k1, middle)
    k3 = rate(c + h / 2 * k2, middle)
    k4 = rate(c + h * k3, end)
    # Validation also puts the coordinates back on their constraint, such as a unit norm.
    return own.validator.array(as_data(c + h / 6 * (k1 + 2 * (k2 + k3) + k4), shape))


def _refuse_singular_path(
    cls: type[Attitude], reference: Attitude, angles: Array, times: NDArray[Any]
) -> None:
    unbounded = [s for s in cls._representation.singularities if not s.bounded_rate]
    if not unbounded or len(times) < 2:
        return
    matrices = reference.as_matrix()
    margins = np.stack([margins_on_arrays(s, matrices) for s in unbounded], axis=-1)
    needed = np.maximum(_STEPS_OF_MARGIN * angles, STRICT_MARGIN)[..., None]
    at_start, at_end = margins[:-1] <= needed, margins[1:] <= needed
    too_near = at_start | at_end
    if not too_near.any():
        return

    # Follow the first approach to where it comes nearest.
    step, *element = np.argwhere(too_near)[0]
    near, margin = too_near[(..., *element)], margins[(..., *element)]
    while step + 1 < len(near) and near[step + 1] and margin[step + 2] < margin[step]:
        step += 1
    mask: Mask = np.zeros(reference.shape, dtype=bool)
    mask[:-1] |= at_start.any(axis=-1)
    mask[1:] |= at_end.any(axis=-1)
    singularity = unbounded[element[-1]]
    raise make_error(
        singularity.error,
        f"In the step from time {times[step]} the path comes within "
        f"{margin[step : step + 2].min():.3g} rad of {singularity.description}, nearer than the "
        f"step can resolve. Use kinematics.integrate, which has no singularity.",
        mask,
        times[step],
    )
