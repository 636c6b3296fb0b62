"""Compare an estimated path with a reference: the absolute and the relative pose error."""

import argparse
import sys
import warnings
from pathlib import Path

import _figures
import numpy as np
from _pose_files import read_poses

from rotations import EulerZYX, Pose, PoseTrajectory, RotationError, UnitQuaternion, estimation

Poses = Pose[UnitQuaternion]
Track = PoseTrajectory[UnitQuaternion]

LARGEST_TIME_DIFFERENCE = 0.01  # seconds, as in the evo package


def simulate() -> tuple[Track, Track]:
    """Odometry that drifts, in its own world frame, and the true path."""
    t, rng = np.arange(600) / 10, np.random.default_rng(0)
    position = np.column_stack([4 * np.sin(t / 10), 2 * np.sin(t / 5), 0.3 * np.sin(t / 3)])
    truth = Pose(EulerZYX(roll=0.1 * np.sin(t), yaw=t / 10), position).to(UnitQuaternion)
    angular, linear = rng.normal(0, 0.003, (2, len(t) - 1, 3))
    estimate = [Pose.identity()]
    for step in truth[:-1].inv() * truth[1:] * Pose.from_twist(angular=angular, linear=linear):
        estimate.append(estimate[-1] * step)
    return PoseTrajectory(t, Pose.stack(estimate)), PoseTrajectory(t, truth)


def match(estimate: Track, reference: Track) -> tuple[Track, Track]:
    """Pair each sample of the shorter track with the nearest in time of the other."""
    if len(estimate) > len(reference):
        return match(reference, estimate)[::-1]
    nearest = np.searchsorted((reference.times[:-1] + reference.times[1:]) / 2, estimate.times)
    own = np.flatnonzero(abs(reference.times[nearest] - estimate.times) <= LARGEST_TIME_DIFFERENCE)
    other, first = np.unique(nearest[own], return_index=True)
    if len(other) < 3:
        sys.exit("The two files have too few times in common. Put both on one clock, in seconds.")
    return estimate[own[first]], reference[other]


def fit(poses: Poses, truth: Poses, *, scale: bool) -> Poses:
    """The poses, moved so that their positions lie nearest to the true ones."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = estimation.fit_points(body=poses.position, inertial=truth.position, scale=scale)
        except RotationError as error:
            sys.exit(f"The paths cannot be fitted. {error}")
    for warning in caught:
        print(f"Warning: {warning.message}".replace("scale=True", "--scale"), file=sys.stderr)
    if scale:
        print(f"The positions of the estimate are multiplied by {found.scale:.6f}")
    return found.pose * Pose(poses.attitude, found.scale * poses.position)


def report(name: str, found: Poses, expected: Poses) -> None:
    """Print the root mean squares of the errors."""
    angle, length = (np.sqrt(np.mean(x**2)) for x in found.distance_to(expected))
    print(f"{name} pose error, RMS: {length:.6f} m and {np.degrees(angle):.6f} degrees")


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "estimate", type=Path, nargs="?", help="a TUM file; by default a simulation"
    )
    parser.add_argument("reference", type=Path, nargs="?", help="a TUM file of the same motion")
    parser.add_argument("--scale", action="store_true", help="fit a scale, as for a single camera")
    _figures.add_option(parser)
    options = parser.parse_args()
    if options.estimate and not options.reference:
        parser.error("pass two files, or none")
    tracks = (
        (read_poses(options.estimate), read_poses(options.reference))
        if options.estimate
        else simulate()
    )

    estimate, reference = match(*tracks)
    truth = reference.poses
    fitted = fit(estimate.poses, truth, scale=options.scale)
    print(f"{len(truth)} pairs of poses")
    report("absolute", fitted, truth)
    report("relative", fitted[:-1].inv() * fitted[1:], truth[:-1].inv() * truth[1:])

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    ax = plt.figure("pose_error", figsize=(7, 4.5), layout="constrained").subplots()
    for label, poses, width in (("reference", truth, 3), ("estimate, fitted", fitted, 1)):
        points = _figures.broken(reference.times, poses.position[:, :2])
        ax.plot(*points.T, label=label, linewidth=width)
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.figure.legend(loc="outside upper center", ncols=2, frameon=False)
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
