"""Move the tool of an arm with six joints along a path, with the Jacobian of its kinematics."""

import argparse
from typing import Any

import _figures
import numpy as np
from numpy.typing import NDArray

from rotations import EulerZYX, Pose, UnitQuaternion, traced

Array = NDArray[np.float64]
Poses = Pose[UnitQuaternion]

# For each joint: where it sits on the link before it, in metres, and its axis.
JOINTS = [
    ([0, 0, 0.3], "z"),
    ([0, 0.1, 0.1], "y"),
    ([0, -0.1, 0.45], "y"),
    ([0.4, 0, 0.05], "x"),
    ([0.05, 0, 0], "y"),
    ([0.1, 0, 0], "x"),
]
HOME = np.array([0, 0.2, 0.3, 0, 0.6, 0])  # radians
DAMPING = 1e-3  # It keeps the steps short where the arm is stretched.
TOLERANCE, MOST_STEPS = 1e-12, 30


@traced(joints=6)
def tool_pose(joints: Any) -> Poses:
    """The pose of the tool in the base frame."""
    pose = Pose.identity()
    for (position, axis), angle in zip(JOINTS, joints, strict=True):
        pose = pose * Pose(UnitQuaternion.from_euler(axis, angle), position)
    return pose


@traced(joints=6, goal=Pose)
def pose_error(joints: Any, goal: Poses) -> Array:
    """The twist that leads from the goal to the tool: three radians, and then three metres."""
    return np.concatenate((goal.inv() * tool_pose(joints)).as_twist())


def solve(goals: Poses) -> tuple[Array, list[float]]:
    """The joint angles for all goals at once, and the largest error before each step."""
    joints, errors = np.tile(HOME, (len(goals), 1)), []
    for _ in range(MOST_STEPS):
        error = pose_error(joints, goals)
        errors.append(float(np.abs(error).max()))
        if errors[-1] < TOLERANCE:
            break
        jacobian = pose_error.jacobian(joints, goals, frame="body")[0]
        normal = jacobian.swapaxes(1, 2) @ jacobian + DAMPING**2 * np.eye(6)
        joints -= np.linalg.solve(normal, jacobian.swapaxes(1, 2) @ error[..., None])[..., 0]
    return joints, errors


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    _figures.add_option(parser)
    options = parser.parse_args()

    phase = np.linspace(0, 2 * np.pi, 200)
    circle = 0.12 * np.column_stack([0 * phase, np.sin(phase), np.cos(phase) - 1])
    goals = tool_pose(HOME) * Pose(EulerZYX(roll=0.4 * np.sin(phase)), circle)
    joints, errors = solve(goals)
    angle, length = tool_pose(joints).distance_to(goals)
    print(f"{len(goals)} goals in {len(errors) - 1} steps")
    print(f"largest error of the tool: {angle.max():.1e} rad and {length.max():.1e} m")

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    left, right = plt.figure("inverse_kinematics", (9, 3.6), layout="constrained").subplots(1, 2)
    left.plot(np.degrees(phase), np.degrees(joints), label=[f"joint {i + 1}" for i in range(6)])
    left.set(xlabel="place on the circle (°)", ylabel="joint angle (°)")
    left.figure.legend(loc="outside upper center", ncols=6, frameon=False)
    right.semilogy(errors, "o-")
    right.set(xlabel="step", ylabel="largest error (rad or m)")
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
