"""Draw the pictures of the manual into the folder `pictures` beside this script.

The chart of speeds is the exception: ``benchmarks/run.py --chart`` draws it.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rotations import (
    Attitude,
    EulerZYX,
    Pose,
    Trajectory,
    Uncertain,
    UnitQuaternion,
    VectorMeasurements,
    estimation,
    kinematics,
    tracking,
)

DOCS = Path(__file__).parent
COLOURS = {"x": "tab:red", "y": "tab:green", "z": "tab:blue"}

# The outline of a flat aircraft with a fin, in forward-left-up axes.
WING = np.array([[0.75, 0, 0], [-0.45, 0.5, 0], [-0.25, 0, 0], [-0.45, -0.5, 0], [0.75, 0, 0]])
FIN = np.array([[0.1, 0, 0], [-0.35, 0, 0.3], [-0.25, 0, 0], [0.1, 0, 0]])

# The direction from which space is seen. Its y and z axes are right and up on the page.
VIEW = EulerZYX(pitch=-24, yaw=-58, degrees=True)


def on_page(points: Any) -> Any:
    """Project points ``(..., 3)`` onto the page."""
    return VIEW.apply(points, inverse=True)[..., 1:]


def panels(titles: list[str], size: float = 2.5, lowest: float = -0.8) -> tuple[Figure, Any]:
    """A row of panels with no axes."""
    figure = Figure((size * len(titles), size * (1.25 - lowest) / 2.5 + 0.3), layout="constrained")
    row = figure.subplots(1, len(titles), squeeze=False)[0]
    for ax, title in zip(row, titles, strict=True):
        ax.set(xlim=(-1.25, 1.25), ylim=(lowest, 1.25), aspect="equal", title=title)
        ax.set_axis_off()
    return figure, row


def arrow(ax: Any, direction: Any, colour: str, label: str = "") -> None:
    """Draw an arrow from the origin, with a label beyond its tip."""
    tip = on_page(direction)
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tip, (0, 0), arrowprops=style)
    beyond = tip * (1 + 0.14 / np.linalg.norm(tip))
    ax.text(*beyond, label, color=colour, ha="center", va="center")


def aircraft(ax: Any, attitude: Attitude, axes: Any = None) -> None:
    """Draw the aircraft and its body axes, or the given `axes` in their place."""
    for outline, shade in ((WING, "0.85"), (FIN, "0.7")):
        ax.fill(*on_page(attitude.apply(outline)).T, facecolor=shade, edgecolor="0.5")
    directions = attitude.apply(np.eye(3)) if axes is None else axes
    for direction, (name, colour) in zip(directions, COLOURS.items(), strict=True):
        arrow(ax, direction, colour, name)


def chart(xlabel: str, ylabel: str) -> tuple[Figure, Any]:
    """A figure with one pair of axes."""
    figure = Figure((7, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    return figure, ax


def frames() -> Figure:
    """The inertial frame and a body frame."""
    figure, (left, right) = panels(["the inertial frame", "the body frame"], 3)
    for direction, name in zip(np.eye(3), ["east", "north", "up"], strict=True):
        arrow(left, direction, "0.3", name)
        arrow(right, direction, "0.8")
    aircraft(right, EulerZYX(roll=15, pitch=-25, yaw=-15, degrees=True))
    return figure


def poses() -> Figure:
    """A chain of two poses."""
    figure = Figure((7, 3.3), layout="constrained")
    ax: Any = figure.subplots()
    ax.set(xlim=(-0.9, 6.4), ylim=(-0.7, 2.7), aspect="equal")
    ax.set_axis_off()
    robot = Pose(EulerZYX(yaw=25, degrees=True), [3, 0.3, 0])
    chain = {
        "world": Pose(EulerZYX()),
        "robot": robot,
        "camera": robot * Pose(EulerZYX(yaw=-50, degrees=True), [2.6, 0.6, 0]),
    }
    for name, pose in chain.items():
        origin = pose.position[:2]
        ax.text(*(origin - [0.1, 0.1]), name, ha="right", va="top")
        for axis, tip in zip("xy", pose.apply(0.8 * np.eye(3)[:2])[:, :2], strict=True):
            ax.annotate("", tip, origin, arrowprops={"arrowstyle": "-|>", "color": COLOURS[axis]})
            ax.text(*(origin + 1.12 * (tip - origin)), axis, color=COLOURS[axis], va="center")
    for parent, child, lift in (("world", "robot", 0.15), ("robot", "camera", -0.35)):
        start, end = chain[parent].position[:2], chain[child].position[:2]
        ax.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": "0.5", "ls": "--"})
        x, y = (start + end) / 2
        ax.text(x - 0.7 * (lift > 0), y + lift, f"{parent}_from_{child}", color="0.35")
    return figure


def euler() -> Figure:
    """The three turns of `EulerZYX`."""
    figure, row = panels(["the start", "yaw about z", "pitch about y", "roll about x"], 2.1)
    angles = np.tril(np.ones((4, 3)), -1) * [40, -30, 45]
    steps = UnitQuaternion.from_euler("zyx", angles, intrinsic=True, degrees=True)
    for ax, attitude in zip(row, steps, strict=True):
        aircraft(ax, attitude)
    return figure


def axes() -> Figure:
    """Four sets of axes on the same aircraft."""
    names = {"FRD": "PX4", "FLU": "ROS", "RDF": "OpenCV", "RUF": "Unity"}
    figure, row = panels(
        [f"{letters}: {user}" for letters, user in names.items()], 2.1, lowest=-1.2
    )
    directions = dict(zip("FLUBRD", [*np.eye(3), *-np.eye(3)], strict=True))
    for ax, letters in zip(row, names, strict=True):
        aircraft(ax, EulerZYX(), [directions[letter] for letter in letters])
    return figure


def order() -> Figure:
    """Two turns in both orders."""
    figure, row = panels(["the start", "90° about x, then z", "90° about z, then x"])
    x, z = (UnitQuaternion.from_euler(axis, 90, degrees=True) for axis in "xz")
    for ax, attitude in zip(row, [UnitQuaternion.identity(), x * z, z * x], strict=True):
        aircraft(ax, attitude)
    return figure


def gimbal_lock() -> Figure:
    """The yaw of a nose that passes near the vertical."""
    figure, ax = chart("angle that the body has turned (deg)", "yaw (deg)")
    turned = np.linspace(0, 180, 721)
    for miss in (20, 5, 1):
        climb = EulerZYX(roll=-miss, degrees=True) * EulerZYX(pitch=-turned, degrees=True)
        ax.plot(turned, np.degrees(climb.continuous().yaw), label=f"{miss}° from the vertical")
    ax.set(xticks=range(0, 181, 45), yticks=range(0, 181, 45))
    ax.legend(frameon=False)
    return figure


def log() -> Figure:
    """A noisy log with a dropout."""
    figure, ax = chart("time (s)", "yaw (deg)")
    times, fine = np.arange(61) / 20, np.linspace(0, 3, 600)
    rpy = np.outer(
        20 * np.sin(1.5 * times) + np.random.default_rng(1).normal(0, 1.5, 61), [0, 0, 1]
    )
    rpy[36:44] = np.nan
    raw, kept = Trajectory.from_log(times, np.radians(rpy), EulerZYX.from_rpy)
    ax.plot(times[kept], rpy[kept, 2], "k.", label="the good rows", zorder=3)
    ax.plot(fine, np.degrees(raw.at(fine).yaw), label="log.at(t)", linewidth=1)
    smooth = raw.smoothed(1.2).at(fine)
    ax.plot(fine, np.degrees(smooth.yaw), label="log.smoothed(1.2).at(t)", linewidth=2)
    ax.legend(frameon=False)
    return figure


def imu() -> Figure:
    """The tilt from each sensor alone, and from both."""
    figure, ax = chart("time (s)", "error of the tilt (deg)")
    times, rng = np.arange(6000) / 100, np.random.default_rng(0)
    rate = np.sin(times[:, None] * [0.5, 0.3, 0.7]) / 4
    truth = kinematics.integrate(UnitQuaternion.identity(), rate[1:], times).attitudes
    gyro = rate + rng.normal(0.005, 0.003, rate.shape)
    force = np.sin(times[:, None] * [1.3, 2.1, 1.7]) + np.array([0, 0, 9.81])
    accelerometer = truth.apply(force, inverse=True)
    estimates = {
        "the accelerometer alone": UnitQuaternion.between(accelerometer, [0, 0, 1]),
        "the gyro alone": kinematics.integrate(truth[0], gyro[1:], times).attitudes,
        "from_imu": estimation.from_imu(times, gyro, accelerometer).trajectory.attitudes,
    }
    for name, estimate in estimates.items():
        ax.plot(times, np.degrees(tracking.tilt_and_heading_error(estimate, truth)[0]), label=name)
    figure.legend(frameon=False, loc="outside upper center", ncols=3)
    return figure


def wahba() -> Figure:
    """Measured directions before and after the best rotation."""
    figure, row = panels(["as measured", "after the best rotation"], 3, lowest=-0.9)
    known = np.array([[1, 0, 0], [0, 0, 1], [-0.6, -0.8, 0]])
    noise = np.random.default_rng(4).normal(0, 0.08, known.shape)
    seen = EulerZYX(pitch=-0.5, yaw=0.3).apply(known, inverse=True) + noise
    pairs = VectorMeasurements(body=seen, inertial=known)
    for ax, shown in zip(row, [pairs.body, pairs.solve().attitude.apply(pairs.body)], strict=True):
        for i in range(len(known)):
            arrow(ax, known[i], "0.6", f"$r_{i + 1}$")
            arrow(ax, shown[i], f"C{i}", f"$b_{i + 1}$" if ax is row[0] else "")

    return figure


def hub() -> Figure:
    """The classes around the rotation matrix."""
    figure = Figure((7, 2.6), layout="constrained")
    ax = figure.subplots()
    ax.set(xlim=(-3.4, 3.4), ylim=(-1.3, 1.3))
    ax.set_axis_off()

    def box(x: float, y: float, name: str, colour: str) -> Any:
        style = {"boxstyle": "round,pad=0.5", "facecolor": colour, "edgecolor": "0.4"}
        return ax.text(x, y, name, ha="center", va="center", bbox=style).get_bbox_patch()

    centre = box(0, 0, "rotation matrix", "0.85")
    names = ["UnitQuaternion", "EulerZYX", "AxisAngle", "Gibbs", "ModifiedRodrigues", "your class"]
    for i, name in enumerate(names):
        x, y = (-2.4, 2.4)[i // 3], 1 - i % 3
        other = box(x, y, name, "moccasin" if name == "your class" else "white")
        style = {"arrowstyle": "<|-|>", "color": "0.3", "patchA": centre, "patchB": other}
        ax.annotate("", (x, y), (0, 0), arrowprops=style)
    return figure


def network_outputs() -> Figure:
    """The jump of an angle and of a quaternion, which the matrix does not have."""
    figure = Figure((7.5, 2.5), layout="constrained")
    angle = np.linspace(0, 360, 240)
    turn = UnitQuaternion.from_euler("z", angle, degrees=True)
    curves = {
        "the yaw (rad)": turn.to(EulerZYX).yaw,
        "a quaternion with w ≥ 0": turn.canonical().as_wxyz(),
        "six numbers": turn.as_6d(layout="columns"),
    }
    for ax, (title, values) in zip(figure.subplots(1, 3), curves.items(), strict=True):
        ax.plot(angle, values, ".", markersize=2)
        ax.set(title=title, xlabel="turn about z (deg)", xticks=[0, 180, 360])
    return figure


def first_order() -> Figure:
    """Where a covariance of first order stops to describe the samples."""
    figure = Figure((7, 3), layout="constrained")
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    for ax, degrees in zip(figure.subplots(1, 3, sharey=True), [2, 8, 20], strict=True):
        variances = np.diag([0, 0, np.radians(degrees), 0.15, 0.15, 0]) ** 2
        robot = Uncertain(Pose(EulerZYX()), variances, frame="body", order="angular first")
        samples = robot.sample(800, rng=0).apply([10, 0, 0])
        sigma = np.sqrt(np.diag(robot.apply([10, 0, 0]).covariance(frame="inertial")))
        ax.plot(*samples[:, :2].T, ".", markersize=2, color="0.5")
        ax.plot(10 + 3 * sigma[0] * circle.real, 3 * sigma[1] * circle.imag, color="tab:red")
        ax.set(title=f"σ = {degrees}°", xlabel="x (m)", xlim=(5, 11.5))
    figure.axes[0].set(ylabel="y (m)")
    return figure


GUIDES = [frames, poses, euler, axes, order, gimbal_lock, log, imu, wahba, hub, network_outputs]
GUIDES += [first_order]

# For each picture of the gallery: the example that draws it, and its arguments.
GALLERY = {
    "loop": ["paper_simulation.py"],
    "attitude_control": ["attitude_control.py"],
    "flight_log": ["flight_log.py", "flight.txt", "--format", "tum", "--plot"],
    "imu_filter": ["imu_filter.py"],
    "spacecraft_mekf": ["spacecraft_mekf.py"],
    "hand_eye": ["hand_eye.py"],
    "pose_error": ["pose_error.py"],
    "camera_slews": ["camera_slews.py"],
    "ground_tracking": ["ground_tracking.py"],
    "inverse_kinematics": ["inverse_kinematics.py"],
    "pointing_law": ["pointing_law.py"],
    "learn_attitude": ["learn_attitude.py"],
}


def write_flight(path: Path) -> None:
    """Write a climbing turn in the format of TUM."""
    t = np.linspace(0, 40, 801)
    position = np.column_stack([20 * np.sin(t / 4), -20 * np.cos(t / 4), t])
    attitude = EulerZYX(roll=0.2 * np.sin(t) - 0.4, pitch=0.1 * np.sin(t / 2) - 0.2, yaw=t / 4)
    np.savetxt(path, np.column_stack([t, position, attitude.to(UnitQuaternion).as_xyzw()]))


def run_example(name: str, folder: Path) -> None:
    """Run the example that draws the picture `name`, and keep only that picture."""
    script, *arguments = GALLERY[name]
    with tempfile.TemporaryDirectory() as work:
        write_flight(Path(work, "flight.txt"))
        command = [sys.executable, str(DOCS.resolve().parent / "examples" / script), *arguments]
        subprocess.run([*command, "--save", work], cwd=work, check=True, stdout=subprocess.DEVNULL)
        shutil.copy(Path(work, f"{name}.png"), folder)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["guides", "gallery"])
    parser.add_argument("--save", type=Path, default=DOCS / "pictures", metavar="DIR")
    options = parser.parse_args()
    options.save.mkdir(parents=True, exist_ok=True)
    if options.only != "gallery":
        for draw in GUIDES:
            draw().savefig(options.save / f"{draw.__name__}.png", dpi=110, bbox_inches="tight")
    if options.only != "guides":
        for name in GALLERY:
            run_example(name, options.save)


if __name__ == "__main__":
    main()
