"""Find where a camera sits on a robot's hand, from a log of the hand and a log of the camera."""

import argparse
import sys
from pathlib import Path

import _figures
import numpy as np
from _pose_files import read_poses

from rotations import EulerZYX, Pose, PoseTrajectory, RotationError, UnitQuaternion, estimation

Track = PoseTrajectory[UnitQuaternion]


def simulate() -> tuple[Track, Track]:
    """A hand at 50 Hz, and a noisy camera at 25 Hz whose clock is 0.12 s ahead."""
    t, rng = np.arange(1500) / 50, np.random.default_rng(0)
    turns = UnitQuaternion.from_rotvec(0.4 * np.sin(np.outer(t, [0.9, 0.7, 1.3])))
    hand = Pose(turns, [0.5, 0, 0.6] + 0.2 * np.sin(np.outer(t, [0.5, 0.8, 0.3])))
    mounting = Pose(EulerZYX(roll=-90, yaw=-90, degrees=True), [0.05, 0.01, 0.08])
    camera = Pose(UnitQuaternion.random(rng=rng), [1, 0, 0]) * hand[::2] * mounting
    noise = rng.normal(size=(2, len(camera), 3))
    noise[:, 50::97] *= 50  # Now and then the camera mistakes its target.
    camera *= Pose.from_twist(angular=np.radians(0.1) * noise[0], linear=0.001 * noise[1])
    return PoseTrajectory(t, hand), PoseTrajectory(t[::2] + 0.12, camera)


def report(fit: estimation.PoseAlignment) -> None:
    """Print the mounting, and how far it can be trusted."""
    angle, length = fit.body_error
    print(f"Add {fit.time_offset:.3f} s to the times of the hand.")
    print("The camera in the hand:")
    print("  position (m):", *(f"{x:.4f}" for x in fit.body.position))
    print("  quaternion (x y z w):", *(f"{x:.5f}" for x in fit.body.attitude.as_xyzw()))
    print(f"  expected error: {np.degrees(angle):.3f} degrees and {1000 * length:.2f} mm")
    angle, length = np.degrees(fit.residual), 1000 * fit.length_residual
    print(f"Residual: {angle:.2f} degrees and {length:.1f} mm, with {fit.outliers.sum()} outliers")


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    layout = "rows of t, x, y, z, qx, qy, qz, qw, in seconds and metres"
    parser.add_argument("hand", type=Path, nargs="?", help=f"the hand in the base: {layout}")
    parser.add_argument("camera", type=Path, nargs="?", help="the camera in the target's frame")
    parser.add_argument("--max-offset", type=float, default=1.0, help="of the clocks, in seconds")
    _figures.add_option(parser)
    options = parser.parse_args()
    if options.hand and not options.camera:
        parser.error("pass two files, or none for a simulation")
    hand, camera = map(read_poses, (options.hand, options.camera)) if options.hand else simulate()
    try:
        fit = estimation.align(hand, camera, max_offset=options.max_offset)
    except RotationError as error:
        sys.exit(str(error).replace("max_offset", "--max-offset"))
    report(fit)

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    assert fit.trajectory is not None  # Logs have times.
    is_covered = fit.trajectory.covers(camera.times)
    seen, outliers = camera[is_covered], fit.outliers[is_covered]
    angles, lengths = fit.trajectory.at(seen.times).distance_to(seen.poses, degrees=True)
    axes = plt.figure("hand_eye", (8, 4.5), layout="constrained").subplots(2, sharex=True)
    seconds = seen.times - seen.times[0]
    for ax, errors, unit in zip(axes, (angles, 1000 * lengths), ("degrees", "mm"), strict=True):
        ax.semilogy(seconds, errors, ".", markersize=3)
        ax.semilogy(seconds[outliers], np.asarray(errors)[outliers], "x", label="outlier")
        ax.set(ylabel=f"residual ({unit})")
    axes[0].legend(loc="lower right")
    axes[1].set(xlabel="time (s)")
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
