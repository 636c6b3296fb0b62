"""Slew a spacecraft's camera across several targets, with its solar panel toward the Sun."""

import argparse

import _figures
import numpy as np

from rotations import UnitQuaternion, kinematics

CAMERA, PANEL = [0, 0, 1], [1, 0, 0]  # in the body frame
SUN = [1.0, 0.2, 0.0]  # in the inertial frame
TARGETS = [[0.0, 0, 1], [0.2, -1, -0.4], [0.1, 0.4, 1], [-0.3, 1, -0.2], [0.5, -0.6, 0.7]]
# The limits about the body's x, y and z axes, in rad/s and rad/s².
MAX_RATE, MAX_ACCELERATION = np.radians([2.0, 0.6, 1.0]), np.radians([0.2, 0.1, 0.1])
EXPOSURE_SECONDS = 10.0


def slew(start: UnitQuaternion, goal: UnitQuaternion) -> kinematics.Slew[UnitQuaternion]:
    """A slew within the limits of this spacecraft."""
    return kinematics.Slew(start, goal, max_rate=MAX_RATE, max_acceleration=MAX_ACCELERATION)


def nearest_first(attitudes: UnitQuaternion) -> list[int]:
    """An order of the targets: from the first, always go to the one that takes the least time."""
    seconds, order = slew(attitudes[:, None], attitudes).duration, [0]
    while len(order) < len(attitudes):
        seconds[:, order[-1]] = np.inf
        order.append(int(seconds[order[-1]].argmin()))
    return order


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    _figures.add_option(parser)
    options = parser.parse_args()

    attitudes = UnitQuaternion.between(CAMERA, TARGETS, secondary=(PANEL, SUN))
    order = nearest_first(attitudes)
    slews = slew(attitudes[order[:-1]], attitudes[order[1:]])
    ends = np.cumsum(EXPOSURE_SECONDS + slews.duration)
    times = np.linspace(0, ends[-1] + EXPOSURE_SECONDS, 2000)
    # Each slew is at rest outside its own time, so the rates of all slews add up.
    since_start = times[:, None] - (ends - slews.duration)
    rates = slews.angular_velocity_at(since_start).sum(axis=1)
    panel = slews.at(since_start).apply(PANEL)
    from_sun = np.degrees(np.arccos((panel @ SUN).min() / np.linalg.norm(SUN)))

    for target, seconds in zip(order[1:], slews.duration, strict=True):
        print(f"to target {target}: {seconds:.1f} s")
    print(f"highest rate over its limit: {np.abs(rates / MAX_RATE).max():.3f}")
    print(f"largest angle of the panel from the Sun: {from_sun:.1f} degrees")

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    axes = plt.figure("camera_slews", figsize=(8, 5), layout="constrained").subplots(3, sharex=True)
    for ax, name, rate, limit in zip(
        axes, "xyz", np.degrees(rates.T), np.degrees(MAX_RATE), strict=True
    ):
        ax.plot(times, rate)
        ax.hlines([-limit, limit], 0, times[-1], colors="tab:red", linestyles="dashed")
        ax.set_ylabel(f"about {name} (°/s)")
    axes[0].set_title("The body's rates, and their limits")
    axes[-1].set_xlabel("time (s)")
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
