"""Write a formula for another system: C or CasADi. These writers are no engines of `Kernel`."""

from functools import partial
from typing import NamedTuple

from rotations._compiler.engines.compiled.trigonometry import floored_division
from rotations._compiler.tracing.symbols import elementwise

PRIMITIVES = {
    "floored_division": partial(floored_division, rounded=lambda x: elementwise("floor", x + 0.5))
}


class Port(NamedTuple):
    """One argument or result of an exported function: a column of numbers, and what they mean."""

    name: str
    size: int
    layout: str
