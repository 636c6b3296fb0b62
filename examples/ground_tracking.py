"""Point a satellite's camera at a place on the ground, with and without the feed-forward rate.

The desired attitude is a traced function of time, so its `rate` is exact. A PD law drives a rigid
body. Without that rate, the damping works against the motion of the target, and the camera lags.
"""

import argparse
from typing import Any

import _figures
import numpy as np
from numpy.typing import NDArray

from rotations import UnitQuaternion, traced

Array = NDArray[np.float64]

EARTH_RADIUS, ORBIT_RADIUS = 6378.0, 6878.0  # km
EARTH_RATE, ORBIT_RATE = 7.292e-5, np.sqrt(398_600.4 / ORBIT_RADIUS**3)  # rad/s
LATITUDE = np.radians(2.0)  # of the target. The orbit lies over the equator.
INERTIA, MOST_TORQUE = np.array([12.0, 10.0, 6.0]), 0.1  # kg·m², and N·m on each axis
FREQUENCY, STEP = 0.5, 0.1  # of the critically damped loop in rad/s, and its step in seconds
TIMES = np.arange(-200, 200, STEP)  # The satellite is nearest to the target at 0.
SETTLED = TIMES > -150


@traced(t=())
def desired_attitude(t: Any) -> UnitQuaternion:
    """The camera's z axis points at the target, and its y axis stays near the orbit's normal."""
    up = np.array([0.0, 0.0, 1.0])
    satellite = UnitQuaternion.from_rotvec(ORBIT_RATE * t * up).apply([ORBIT_RADIUS, 0, 0])
    on_earth = EARTH_RADIUS * np.array([np.cos(LATITUDE), 0, np.sin(LATITUDE)])
    target = UnitQuaternion.from_rotvec(EARTH_RATE * t * up).apply(on_earth)
    return UnitQuaternion.between([0, 0, 1], target - satellite, secondary=([0, 1, 0], up))


def simulate() -> Array:
    """The errors in degrees at each time: without the feed-forward rate, and with it."""
    goals, goal_rates = desired_attitude(TIMES), desired_attitude.rate(TIMES, rates={"t": 1.0})
    has_feed_forward = np.array([[0.0], [1.0]])  # Both satellites fly as one batch.
    attitude, omega = UnitQuaternion.stack([goals[0]] * 2), np.zeros((2, 3))
    errors = []
    for goal, goal_rate in zip(goals, goal_rates, strict=True):
        error = goal.inv() * attitude
        rate_error = omega - has_feed_forward * error.apply(goal_rate, inverse=True)
        wanted = -(FREQUENCY**2) * error.as_rotvec() - 2 * FREQUENCY * rate_error
        torque = np.clip(INERTIA * wanted, -MOST_TORQUE, MOST_TORQUE)
        change = (torque - np.cross(omega, INERTIA * omega)) / INERTIA * STEP  # Euler's equations
        attitude, omega = attitude.propagate(omega + change / 2, STEP), omega + change
        errors.append(error.magnitude(degrees=True))
    return np.array(errors)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    _figures.add_option(parser)
    options = parser.parse_args()
    errors, labels = simulate(), ["without the feed-forward rate", "with the feed-forward rate"]
    for label, worst in zip(labels, errors[SETTLED].max(axis=0), strict=True):
        print(f"Largest error {label}: {worst:.4f} degrees")

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    ax = plt.figure("ground_tracking", (8, 4), layout="constrained").subplots()
    ax.semilogy(TIMES[1:], errors[1:], label=labels)
    ax.set(xlabel="time from the closest approach (s)", ylabel="pointing error (degrees)")
    ax.legend()
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
