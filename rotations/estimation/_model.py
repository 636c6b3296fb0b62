"""What `from_imu` and `ImuFilter` both assume about an IMU and its motion.

Both estimate the same eight numbers: the errors of the attitude and of the gyro's bias, and the
horizontal velocity. The velocity is there because an accelerometer does not measure the tilt. It
measures the change of the velocity, and a wrong tilt shows as a velocity that grows without end.

Accelerations are in units of g, so a velocity is in g·s. The functions take arrays or symbols.
"""

import math

import numpy as np

from rotations._support.types import Values

UP = (0.0, 0.0, 1.0)

# Where the parts of the state lie. The attitude error is a rotation vector in the world's axes.
ATTITUDE, BIAS, VELOCITY = slice(0, 3), slice(3, 6), slice(6, 8)
TILT, HEADING = slice(0, 2), 2
STATE_SIZE = 8

# A tilt error δ adds δ × up to the horizontal acceleration.
ACCELERATION_BY_TILT = ((0.0, 1.0), (-1.0, 0.0))

# The readings are averaged over bins of this many seconds. The gyro drifts very little in a bin.
BIN_SECONDS = 0.2

# A step is a gap if it is longer than this many seconds, and than this many usual steps. The motion
# in a gap is unknown, so the estimate starts again after it.
GAP_SECONDS, GAP_STEPS = 1.0, 20

# The angle random walk of a consumer gyro at rest, in rad/√s. That is 1°/√h.
_GYRO_NOISE = 3e-4
# In motion, errors of scale and axes add this many rad/√s for each rad/s.
_SCALE_NOISE = 1e-3
# Samples miss this share of the change of the rate from one sample to the next.
_SAMPLING_ERROR = 0.25
# A bias follows the temperature. Its random walk is in rad/s per √s: 0.04°/s in a minute.
BIAS_WALK = 1e-4
# The usual bias of a consumer gyro, in rad/s.
USUAL_BIAS = 0.01

# The model treats a smaller bound of the bias as this many rad/s, which is 0.0002°/h.
_LEAST_BOUND = 1e-9
# This many rad/s stand for no bound. It is finite, so that the filter's state is.
NO_BOUND = 1e30

# The noise of the change of the velocity over a step, in g·s. It is that of an accelerometer.
VELOCITY_NOISE = 3e-4

# A body is at rest if its bins vary less than a hand can keep still, in rad/s and in g, and the
# gyro reads less than the largest bias of a consumer part.
REST_RATE_SPREAD, REST_ACCELERATION_SPREAD = math.radians(0.3), 0.01
LARGEST_BIAS = math.radians(6.0)
# The error of the bias that one bin of rest shows, in rad/s.
REST_NOISE = math.radians(0.1)
# Two rests show the same bias up to this many rad/s, plus this many times its usual random walk.
_REST_DIFFERENCE, _MOST_BIAS_WALKS = math.radians(0.2), 8.0
# Of two steady rates the smaller one is more likely the bias. But a log usually starts and ends at
# rest, so a rate that is read there counts as smaller by this many rad/s.
REST_PREFERENCE = math.radians(1.0)

# Even in a clean room, a calibrated magnetometer varies by this share of the field's strength.
_CLEAN_FIELD_SPREAD = 0.02
# The heading varies more than the field, because the horizontal part of the field is the smaller.
_HEADING_PER_SPREAD = 3.0
# A heading that is far from the estimate is an outlier: its variance grows by this many squares.
_OUTLIER_PENALTY = 0.5


def angle_variance(rate_squared: Values, change_squared: Values, dt: Values) -> Values:
    """The variance in rad² that one gyro sample adds to each axis of the attitude.

    Args:
        rate_squared: The square of the sample.
        change_squared: The square of its difference from the sample before.
        dt: The length of its step.
    """
    noise = _GYRO_NOISE**2 + _SCALE_NOISE**2 * rate_squared
    return (noise + _SAMPLING_ERROR**2 * change_squared * dt) * dt


def bias_share(max_bias: Values) -> Values:
    """How large the bias and its changes are, as a share of those of a consumer gyro."""
    return expected_bias(USUAL_BIAS, max_bias) / USUAL_BIAS


def expected_bias(usual: float, max_bias: Values) -> Values:
    """The standard deviation `usual` of a bias, but no more than the caller's bound."""
    return np.clip(max_bias, _LEAST_BOUND, usual)


def is_same_bias(difference_squared: Values, seconds: Values) -> Values:
    """Whether two steady rates that lie so many seconds apart can both be the bias.

    If not, one of them is a slow turn, which a gyro alone cannot tell from a rest.
    """
    return difference_squared < _REST_DIFFERENCE**2 + (_MOST_BIAS_WALKS * BIAS_WALK) ** 2 * seconds


def disturbance(spread_squared: Values, unusual_squared: Values) -> Values:
    """A factor that is 1 for the usual magnetic field, and 2 at twice its usual change.

    Args:
        spread_squared: The square of the usual change of the field's strength and dip, as a share
            of its strength. Iron that changes those also turns the field.
        unusual_squared: The same for the present reading alone.
    """
    return 1.0 + unusual_squared / (4.0 * (spread_squared + _CLEAN_FIELD_SPREAD**2))


def heading_variance(spread_squared: Values, unusual_squared: Values, miss: Values) -> Values:
    """The variance in rad² of the heading that one second of the magnetic field shows.

    `miss` is the angle between that heading and the estimate. See `disturbance` for the others.
    """
    usual = _HEADING_PER_SPREAD**2 * (spread_squared + _CLEAN_FIELD_SPREAD**2)
    return (usual + _OUTLIER_PENALTY * miss**2) * disturbance(spread_squared, unusual_squared) ** 2
