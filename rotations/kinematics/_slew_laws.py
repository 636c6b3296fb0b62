"""The formulas of a planned slew.

All parts of a slew move in step: each has done the same *fraction* of its way at each time. So the
limits of all parts become limits of that fraction, which goes from 0 to 1.
"""

from collections.abc import Callable

from rotations._compiler import (
    Symbols,
    array,
    maximum,
    minimum,
    require,
    safe_sqrt,
    unsigned_zero,
    where,
)
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._math import arcs, exponential
from rotations._math.validation import finite_result
from rotations._support.caching import cached
from rotations._support.faults import not_finite
from rotations.kinematics._limits import demand, safe_divisor


class _Profile:
    """The rate rises for `ramp` seconds, stays until `braking_start`, and falls as it rose.

    Within a ramp, the acceleration rises for `rounding` seconds, stays, and falls as it rose. The
    three arguments are the way over the limit of the rate, of the acceleration and of the jerk.
    """

    def __init__(self, by_rate: Symbols, by_acceleration: Symbols, by_jerk: Symbols | None) -> None:
        if by_jerk is None:
            self.braking_start = maximum(by_rate, safe_sqrt(by_acceleration))
        else:
            self.braking_start = maximum(by_rate, _least_ramp(by_acceleration, by_jerk))
        # The highest rate is 1 / braking_start, and the highest acceleration is that over `push`.
        self.cruise = safe_divisor(self.braking_start)
        self.push = minimum(by_acceleration / self.cruise, self.braking_start)
        self.rounding, self.ramp = array(0.0), self.push
        if by_jerk is not None:
            self.push = maximum(self.push, safe_sqrt(by_jerk / self.cruise))
            self.rounding = by_jerk / self.cruise / safe_divisor(self.push)
            self.ramp = minimum(self.push + self.rounding, self.braking_start)
        self.duration = self.braking_start + self.ramp

    def at(self, t: Symbols) -> Symbols:
        """The fraction, and its first two derivatives."""
        # This refuses only NaN. An infinite time lies before or after the slew.
        require(abs(t) >= 0.0, not_finite("t"))
        since = minimum(maximum(t, 0.0), self.duration)
        # Rounding must not make the time of braking longer than the ramp.
        rising = self._in_ramp(minimum(minimum(since, self.duration - since), self.ramp))
        steady = [(since - 0.5 * self.ramp) / self.cruise, 1.0 / self.cruise, 0.0]
        result = where(t < self.duration, [1.0, 0.0, 0.0] + rising * [-1, 1, -1], [1.0, 0.0, 0.0])
        result = where(t < self.ramp, rising, where(t < self.braking_start, steady, result))
        return where(t < 0.0, 0.0, result)

    def _in_ramp(self, u: Symbols) -> Symbols:
        """Like `at`, for a time within the first ramp."""
        rounding, left = self.rounding, self.ramp - u
        jerk, centred = 1.0 / safe_divisor(rounding), u - 0.5 * rounding
        early = jerk * array([u * u * u / 6.0, 0.5 * u * u, u])
        middle = [0.5 * centred * centred + rounding * rounding / 24.0, centred, 1.0]
        late = jerk * array([left * left * left / 6.0, -0.5 * left * left, left])
        late = late + self.push * array([u - 0.5 * self.ramp, 1.0, 0.0])
        scaled = where(u < rounding, early, where(left < rounding, late, middle))
        return scaled / safe_divisor(self.push) / self.cruise


def _least_ramp(by_acceleration: Symbols, by_jerk: Symbols) -> Symbols:
    """The seconds until braking starts, if the rate has no limit."""
    by_jerk_alone = where(by_jerk > 0.0, (4.0 * safe_divisor(by_jerk)) ** (1 / 3), 0.0)
    rounding = by_jerk / safe_divisor(by_acceleration)
    by_both = 0.5 * (rounding + safe_sqrt(rounding * rounding + 4.0 * by_acceleration))
    return where(2.0 * by_acceleration > by_jerk_alone * by_jerk_alone, by_both, by_jerk_alone)


# Each law takes the profile, the way of each part, and the time. Only the duration has no time.
_LAWS: dict[str, Callable[..., Symbols]] = {
    "duration": lambda profile, ways: finite_result(profile.duration, limits=None),
    "fraction": lambda profile, ways, t: profile.at(t)[0],
    "rate": lambda profile, ways, t: unsigned_zero(ways * profile.at(t)[1]),
    "acceleration": lambda profile, ways, t: unsigned_zero(ways * profile.at(t)[2]),
}


@cached
def kernel_of(start: Representation, goal: Representation, name: str, *options: bool) -> AnyKernel:
    """The kernel of a law. The two options say whether there is a limit of jerk, and a shift.

    It takes both attitudes, and the limits of the rate and of the acceleration. Then it takes the
    limit of jerk; both positions and their two limits; and the time, as far as there are such.
    """
    has_jerk, has_shift = options

    def formula(
        a: Symbols, b: Symbols, rates: Symbols, accelerations: Symbols, *more: Symbols
    ) -> Symbols:
        turn = exponential.log(arcs.relative(start.to_quaternion(a), goal.to_quaternion(b)))
        ways, by_rate, by_acceleration = [turn], demand(turn, rates), demand(turn, accelerations)
        by_jerk, more = (demand(turn, more[0]), more[1:]) if has_jerk else (None, more)
        if has_shift:
            (first, last, speeds, linear_accelerations), more = more[:4], more[4:]
            ways.append(last - first)
            by_rate = maximum(by_rate, demand(ways[1], speeds))
            by_acceleration = maximum(by_acceleration, demand(ways[1], linear_accelerations))
        return _LAWS[name](_Profile(by_rate, by_acceleration, by_jerk), array(ways), *more)

    shapes = [(4,)] * (2 + has_jerk) + [(3,), (3,), (4,), (4,)] * has_shift
    return make_kernel(formula, start, goal, *shapes, *[()] * (name != "duration"))
