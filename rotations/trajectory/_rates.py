"""The rates that a caller gives with the samples of a log. Time is axis 0."""

from typing import Any

import numpy as np

from rotations._inputs import read_finite
from rotations._support.faults import ignore_float_errors, warn
from rotations._support.shapes import read_only
from rotations._support.types import Array, Shape
from rotations.attitude import Attitude
from rotations.errors import InvalidAttitudeError

# With fewer steps, the samples may be the few points of a plan, whose rates can be anything.
FEWEST_STEPS = 3
# Another reading of the rates is right if it leaves this share of the squares of the misfit, and of
# the squares of the motion itself.
_FAR_BETTER = 0.05
# A misfit below this share of the squares of the motion does no harm.
_HARMLESS = 1e-6


def read_rates(value: Any, shape: Shape, name: str, unit: str) -> Array:
    """A read-only copy, with one rate for each sample. One rate may stand for all."""
    rates = read_finite(value, (3,), name, unit)
    if rates.shape[:-1] not in ((), shape):
        raise InvalidAttitudeError(
            f"Expected {name} of shape {(*shape, 3)}, with one rate for each sample, got shape "
            f"{rates.shape}."
        )
    return read_only(np.array(np.broadcast_to(rates, (*shape, 3)), dtype=np.float64))


@ignore_float_errors
def warn_of_misfit(
    rates: Array, attitudes: Attitude, slopes: Array, name: str, *, is_angular: bool
) -> None:
    """Warn if the body `rates` fit the inertial `slopes` of the steps far better when misread."""

    def misfit(inertial: Array) -> Array:
        return np.asarray(np.sum((slopes - (inertial[:-1] + inertial[1:]) / 2) ** 2, axis=(0, -1)))

    inertial, motion = attitudes.apply(rates), np.sum(slopes**2, axis=(0, -1))
    given, turn_back = misfit(inertial), "pass attitudes.apply(rates, inverse=True)"
    readings = [(rates, f"in the inertial frame. The body frame is expected: {turn_back}")]
    if is_angular:
        degrees = "in deg/s. Pass np.radians(rates), because rad/s are expected"
        readings += [(np.radians(inertial), degrees), (np.radians(rates), degrees)]
    for reading, cause in readings:
        fits = misfit(reading) < _FAR_BETTER * np.minimum(given, motion)
        if (fits & (given > _HARMLESS * motion)).any():
            warn(f"The rates in {name} fit the samples far better if they are {cause}.")
            return
