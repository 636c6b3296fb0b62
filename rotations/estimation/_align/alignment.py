"""Fit the time offset and the mounting between two logs, or say why the motion hides them."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rotations.errors import InvalidAttitudeError, RotationError, UnobservableError
from rotations.estimation._align.mounting import Mounting, fit_mounting, wobble
from rotations.estimation._align.time_offset import NO_OVERLAP, Log, Pairs, least_of, valleys
from rotations.trajectory import Trajectory
from rotations.unit_quaternion import UnitQuaternion

# Two rotations need three pairs.
FEWEST_PAIRS = 3
# The rounding error of a misfit, in rad².
_ROUNDING = 1e-12
# Noise alone makes the steadiest axis wobble by up to 0.7 of the residual. So the wobble must be
# `LEAST_WOBBLE` residuals. Beyond `SURE_WOBBLE`, in radians, a wobble is surely real motion.
LEAST_WOBBLE, SURE_WOBBLE = 1.5, 0.1
# Another offset is clearly worse if its misfit is this many times the best. Interpolation alone
# changes the misfit of noise by a third.
_CLEARLY_WORSE = 1.5
# If a fit leaves more than this many radians, the inverse of the log is tried. That is the cause if
# it leaves this many times less.
_POOR_FIT, FAR_BETTER = 0.02, 3.0
# Shifts by these shares of the overlap test whether the offset matters at all. They are no simple
# fractions, so that a periodic motion does not hide them both.
_TEST_SHIFTS = (1 / 7.3, 1 / 23.7)
# An offset lies at max_offset if it is nearer than this share of the range that was searched.
_AT_LIMIT = 1e-3

_ONE_AXIS = (
    "The logs do not show the mounting: the body turns about one axis only, or about others no "
    "more than the noise. Record turns about a second axis."
)
_DISAGREE = (
    "The logs do not show the mounting: they disagree by {residual:.2g} degrees, which is about as "
    "much as the body turns about a second axis. Check that both logs are of one body, and that "
    "the offset is within max_offset."
)
_INVERSE = (
    "The logs do not fit, but they do if one is inverted. So one log may be the inverse: it takes "
    "vectors from the world to the body. Pass Trajectory(log.times, log.attitudes.inv(), "
    "unit=log.unit) for that log."
)
_ANY_OFFSET = (
    "Several time offsets fit equally well, because the motion is steady or repeats itself. Pass a "
    "smaller max_offset, or max_offset=0 to trust the clocks."
)


class _Offset(NamedTuple):
    """The best time offset in seconds, and what the search has found out about it."""

    seconds: float = 0.0
    is_at_limit: bool = False
    has_rival: bool = False  # whether another offset fits about as well


class _Fit(NamedTuple):
    """The mounting at one offset, and the figures that say whether the motion has fixed it."""

    mounting: Mounting
    residual: float  # the root mean square of the angle that remains
    noise: float  # the same without the outliers
    wobble: float  # how far the steadiest axis moves in the log in which it moves less
    overlap: float  # in seconds

    @property
    def shows_second_axis(self) -> bool:
        return self.wobble >= LEAST_WOBBLE * self.noise


def fit_alignment(
    log: Trajectory[Any],
    reference: Trajectory[Any],
    max_offset: float,
    inverse_message: str = _INVERSE,
) -> tuple[float, Mounting, float]:
    """The time offset, the mounting, and the root mean square of the angle that they leave."""
    own, other = read_log(log, "log", log), read_log(reference, "reference", log)
    offset = _search(own, other, max_offset)
    fit = _fit_at(own, other, offset.seconds)
    if fit.noise > _POOR_FIT and _fits_inverted(own, other, max_offset, fit):
        raise UnobservableError(inverse_message)
    # At the limit of the search, a large noise comes from the wrong offset. A later check says so.
    if not fit.shows_second_axis and not (offset.is_at_limit and fit.wobble > SURE_WOBBLE):
        raise UnobservableError(_why_no_mounting(own, other, max_offset, fit))
    if max_offset and fit.shows_second_axis and not _is_unique(own, other, offset, fit.overlap):
        raise UnobservableError(_ANY_OFFSET)
    _require_offset_within_limit(offset)
    return offset.seconds, fit.mounting, fit.residual


def _fit_at(log: Log, reference: Log, offset: float) -> _Fit:
    pairs = Pairs(log, reference, offset, offset)
    if len(pairs.seconds) < FEWEST_PAIRS:
        raise UnobservableError(NO_OVERLAP)
    a, b = pairs.at(offset)
    mounting = fit_mounting(a, b)
    squares = b.angle_to(mounting.inertial * a * mounting.body) ** 2
    return _Fit(
        mounting,
        residual=math.sqrt(squares.mean()),
        noise=math.sqrt(np.average(squares, weights=mounting.weights) + _ROUNDING),
        wobble=min(wobble(a, mounting.weights), wobble(b, mounting.weights)),
        overlap=float(np.ptp(pairs.seconds)),
    )


def _why_no_mounting(log: Log, reference: Log, max_offset: float, fit: _Fit) -> str:
    if fit.wobble > SURE_WOBBLE:
        return _DISAGREE.format(residual=math.degrees(fit.noise))
    log = Log(log.seconds, log.attitudes, about_one_axis=True)
    offset = _search(log, reference, max_offset)
    if not max_offset or offset.is_at_limit or not _is_unique(log, reference, offset, fit.overlap):
        return _ONE_AXIS
    seconds = round(offset.seconds, 4) + 0.0  # The sum removes the sign of a zero.
    return f"{_ONE_AXIS} This motion does fix the time offset: it is {seconds:g} s."


def _fits_inverted(log: Log, reference: Log, max_offset: float, fit: _Fit) -> bool:
    """Whether the inverse of the log fits far better than `fit`."""
    inverse = Log(log.seconds, log.attitudes.inv())
    other = _fit_at(inverse, reference, _search(inverse, reference, max_offset).seconds)
    return (
        other.wobble > _POOR_FIT
        and other.shows_second_axis
        and FAR_BETTER * other.noise < fit.noise
    )


def _is_unique(log: Log, reference: Log, offset: _Offset, overlap: float) -> bool:
    return not offset.has_rival and _offset_matters(log, reference, offset.seconds, overlap)


def _require_offset_within_limit(offset: _Offset) -> None:
    if offset.is_at_limit:
        raise RotationError(
            f"The best time offset lies at the limit of {offset.seconds:.3g} s, so the true one is "
            "probably beyond it. Pass a larger max_offset."
        )


def read_log(trajectory: Trajectory[Any], name: str, origin: Trajectory[Any]) -> Log:
    """A caller's trajectory, with its times in seconds since the start of `origin`."""
    if not isinstance(trajectory, Trajectory):
        raise TypeError(
            f"Expected {name} to be a Trajectory, got {type(trajectory).__name__}. Build one as "
            "Trajectory(times, attitudes), or pass the .trajectory of an estimate or of a "
            "PoseTrajectory. To fit positions too, pass two PoseTrajectory, or call align_poses."
        )
    if trajectory.attitudes.ndim != 1:
        raise InvalidAttitudeError(
            f"Expected {name} of one body, got attitudes of shape {trajectory.attitudes.shape}. "
            "Align each body on its own."
        )
    if len(trajectory) < FEWEST_PAIRS:
        raise UnobservableError(f"The {name} is too short. Pass {FEWEST_PAIRS} samples or more.")
    timeline = trajectory._timeline
    timeline.warn_if_unit_is_doubtful()
    seconds = timeline.elapsed() + timeline.seconds_after(origin._timeline)
    return Log(seconds, trajectory.attitudes.to(UnitQuaternion))


def _search(log: Log, reference: Log, max_offset: float) -> _Offset:
    if not max_offset:
        return _Offset()
    results = sorted(
        _best_in(log, reference, *valley) for valley in valleys(log, reference, max_offset)
    )
    (misfit, offset, width), *others = results
    is_at_limit = max_offset - abs(offset) < _AT_LIMIT * width
    has_rival = any(x[0] < _CLEARLY_WORSE * misfit + _ROUNDING for x in others)
    return _Offset(offset, is_at_limit, has_rival)


def _best_in(log: Log, reference: Log, low: float, high: float) -> tuple[float, float, float]:
    """The least misfit in a short range of offsets, its offset, and the width of the range."""
    pairs, middle = Pairs(log, reference, low, high).thinned(), (low + high) / 2
    if len(pairs.seconds) < FEWEST_PAIRS:
        return math.inf, middle, high - low
    first = least_of(pairs.misfit, low, high)
    # A wrong sample spoils other pairs at other offsets, so it must be found at all that are near.
    nearby = np.clip(first + min(log.step, reference.step) * np.arange(-2, 3), low, high)
    weights = np.prod([fit_mounting(*pairs.at(x)).weights for x in nearby], axis=0)
    offset = least_of(lambda x: pairs.misfit(x, weights), low, high)
    return pairs.misfit(offset, weights), float(offset), high - low


def _offset_matters(log: Log, reference: Log, offset: float, overlap: float) -> bool:
    """False for a steady precession, in which other rotations make up for any offset."""
    offsets = [offset + share * overlap for share in (0.0, *_TEST_SHIFTS)]
    best, *others = (Pairs(log, reference, x, x).thinned().misfit(x) for x in offsets)
    return max(others) > _CLEARLY_WORSE * best + _ROUNDING
