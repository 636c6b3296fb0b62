"""The numbers that `ImuFilter` keeps, as one vector with named parts."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from rotations._compiler import Symbols, array, join, rarely
from rotations._support.shapes import as_array, as_data, batch_shape
from rotations._support.types import Array, Data
from rotations.estimation._model import NO_BOUND, STATE_SIZE

# The name and the shape of each part. Pickles store the parts under these names.
SHAPES: dict[str, tuple[int, ...]] = {
    # The estimate
    "quaternion": (4,),
    "bias": (3,),
    "velocity": (2,),
    "covariance": (STATE_SIZE * (STATE_SIZE + 1) // 2,),  # its upper triangle
    "max_bias": (),  # the caller's bound, or else `NO_BOUND`
    "last_gyro": (3,),
    "last_step": (),
    "has_heading": (),  # whether the heading is worth keeping when the filter starts again
    "is_given": (),  # whether the attitude is the caller's, which readings only correct
    "is_second_start": (),  # whether the first reading was a bad one, so that this is a new start
    # Sums over the bin that is open. A sensor has two: in the world's axes and in the body's.
    "bin_seconds": (),
    "bin_angle": (3,),
    "bin_axes": (3, 3),
    "bin_variance": (),
    "gravity_sums": (2, 3),
    "gravity_count": (),
    "field_sums": (2, 3),
    "field_count": (),
    # Running means of the motion. An age is the seconds with readings, and 0 before the first.
    "gravity_age": (),
    "gravity_strength": (),
    "mean_up": (3,),
    "slow_force": (3,),
    "recent_force": (2,),
    "rocking": (),  # the square of the rate about the horizontal axes
    "force_power": (),
    "velocity_power": (),
    "slow_surprise": (2,),
    "surprise_power": (),
    # Running means of the magnetic field
    "field_age": (),
    "field_profile": (2,),
    "field_spread": (),
    "slow_miss": (),
    "field_doubt": (),  # the share of the time in which the field has contradicted the estimate
    # The stretch of steady readings that may be a rest. Its directions are those of both sensors.
    "steady_seconds": (),
    "quiet_seconds": (),
    "steady_rate": (3,),
    "steady_directions": (2, 3),
    "first_directions": (2, 3),
    "bias_before_rest": (3,),
    "is_turning": (),
    "known_bias": (3,),  # from the last rest, or else from the caller
    "rest_rate": (3,),  # of the last stretch that may have been a rest
    "rest_age": (),  # the seconds since that stretch, and 0 before the first
}
_SIZES = [math.prod(shape) for shape in SHAPES.values()]
_PLACES = {
    name: slice(end - size, end)
    for name, size, end in zip(SHAPES, _SIZES, accumulate(_SIZES), strict=True)
}
SIZE = sum(_SIZES)


class State:
    """The parts of the vector as attributes, for a formula to read and to replace."""

    def __init__(self, vector: Symbols) -> None:
        for name, shape in SHAPES.items():
            setattr(self, name, vector[_PLACES[name]].reshape(shape))

    def __getattr__(self, name: str) -> Symbols:
        raise AttributeError(name)  # This method tells a type checker that every part is symbols.

    def __setattr__(self, name: str, value: Symbols | float) -> None:
        vars(self)[name] = array(np.zeros(SHAPES[name])) + value

    def vector(self) -> Symbols:
        """All parts, end to end."""
        return join(*(getattr(self, name) for name in SHAPES))

    def copy(self) -> State:
        """A state that can be changed without changing this one."""
        return State(self.vector())

    def take_if(self, condition: Symbols, other: State) -> None:
        """Become `other` under a rare condition. Otherwise `other` is not even computed."""
        vars(self).update(vars(State(rarely(condition, other.vector(), self.vector()))))


def part(state: Data, name: str) -> Data:
    """A copy of one part of a vector of numbers, or of a batch of such vectors."""
    return state[_PLACES[name]] if isinstance(state, tuple) else state[..., _PLACES[name]].copy()


def as_parts(state: Data) -> dict[str, Array]:
    """All parts by name, each with the batch's axes and one more."""
    return {name: as_array(state, (SIZE,))[..., place] for name, place in _PLACES.items()}


def from_parts(parts: dict[str, Array]) -> Data:
    """The inverse of `as_parts`. The bias gives the batch's shape.

    A missing part is zero, except that a missing `max_bias` means no bound.
    """
    state = np.zeros((*batch_shape(parts["bias"], (3,)), SIZE))
    for name, values in {"max_bias": np.array(NO_BOUND), **parts}.items():
        state[..., _PLACES[name]] = values
    return as_data(state, (SIZE,))
