"""Read the arguments of `ImuFilter`."""

import numpy as np
from numpy.typing import ArrayLike

from rotations._inputs import read, read_duration, read_numpy
from rotations._support import tensors
from rotations._support.shapes import as_array, as_data
from rotations._support.types import Data, Duration


def read_sample(value: ArrayLike, name: str, unit: str | None = None) -> Data:
    """Read one vector, or one for each body. A tensor is converted to NumPy."""
    if tensors.is_enabled:
        value = read_numpy(value, (3,), name, unit)
        return as_data(as_array(value, (3,)), (3,))
    return read(value, (3,), name, unit)


def read_step(dt: Duration) -> Data:
    """Read a duration, or one for each body, like `read_sample`."""
    if tensors.is_enabled and tensors.is_tensor(dt):
        dt = read_numpy(dt, (), "dt")
    return read_duration(float(dt) if type(dt) is np.float64 else dt, "dt")
