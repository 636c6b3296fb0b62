"""The units of astropy and pint, recognised by their methods: neither package is imported."""

import functools
import math
from typing import Any

from rotations.errors import InvalidAttitudeError

# The units that arguments ask for. An argument that asks for None takes the bare numbers of any
# quantity, as a vector does.
RADIANS, DEGREES, SECONDS, METRES = "rad", "deg", "s", "m"
RATE, ACCELERATION, SPEED = "rad/s", "rad/s**2", "m/s"
JERK, LINEAR_ACCELERATION = "rad/s**3", "m/s**2"
RATIO = "dimensionless"
# For an argument of a traced function, whose unit only the function's body knows.
UNKNOWN = "unknown"
# For coordinates and weights: any power of an angle is converted, and the rest is bare.
IF_ANGLE = "rad, if an angle"

# The powers of the base units that each accepts. A radian is a ratio, so it may be left out.
_ACCEPTED_POWERS: dict[str, list[dict[str, int]]] = {
    **{unit: [{RADIANS: 1}, {}] for unit in (RADIANS, DEGREES, RATIO)},
    SECONDS: [{SECONDS: 1}],
    METRES: [{METRES: 1}],
    SPEED: [{METRES: 1, SECONDS: -1}],
    RATE: [{RADIANS: 1, SECONDS: -1}, {SECONDS: -1}],
    ACCELERATION: [{RADIANS: 1, SECONDS: -2}, {SECONDS: -2}],
    JERK: [{RADIANS: 1, SECONDS: -3}, {SECONDS: -3}],
    LINEAR_ACCELERATION: [{METRES: 1, SECONDS: -2}],
}
_SHORT_NAMES = {"radian": RADIANS, "second": SECONDS, "meter": METRES}


class Unit:
    """A unit, as a `scale` times `powers` of the SI base units and the radian."""

    def __init__(self, name: str, scale: float, powers: Any) -> None:
        self.name, self.scale = name, float(scale)
        self.powers = {_SHORT_NAMES.get(str(base), str(base)): power for base, power in powers}

    def factor(self, target: str | None, name: str) -> float | None:
        """What to multiply values by, to get them in `target`. None means to take them bare."""
        if target is None or target == IF_ANGLE:
            return self.scale if set(self.powers) <= {RADIANS if target else None} else None
        if target == UNKNOWN:
            raise InvalidAttitudeError(
                f"Expected bare numbers for {name}, got a quantity in {self.name}. A traced "
                "function does not know the unit that its body needs. Convert to that unit, and "
                "pass the numbers."
            )
        fits = self.powers in _ACCEPTED_POWERS[target]
        # Both packages take a hertz for 1 rad/s, where most people mean a turn a second.
        if not fits or (target in (RATE, ACCELERATION, JERK) and _is_in_hertz(self.name)):
            raise InvalidAttitudeError(
                f"Expected {name} in a unit that converts to {target}, got {self.name}. "
                f"Pass a quantity in {target}, or bare numbers in that unit."
            )
        return self.scale / math.radians(1) if target == DEGREES and self.powers else self.scale


def _is_in_hertz(name: str) -> bool:
    return "Hz" in name or "hertz" in name


def split_quantity(value: Any) -> tuple[Any, Unit] | None:
    """The magnitude and the unit of a quantity, or None. An astropy column may be either."""
    kind = type(value)
    if hasattr(kind, "m_as"):
        one = kind(1.0, value.units).to_root_units()
        return value.magnitude, Unit(str(value.units), *one.to_tuple())
    is_astropy = hasattr(kind, "to_value") or hasattr(kind, "quantity")
    if is_astropy and getattr(value, "unit", None) is not None:
        return value.value, _astropy_unit(value.unit)
    return None


@functools.lru_cache
def _astropy_unit(unit: Any) -> Unit:
    try:
        parts = unit.decompose()
        return Unit(str(unit), parts.scale, zip(parts.bases, parts.powers, strict=True))
    except (AttributeError, TypeError, ValueError):  # It is logarithmic, or astropy cannot read it.
        return Unit(str(unit), 1.0, [(f"unknown {unit}", 1)])
