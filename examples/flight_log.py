"""Convert a recorded trajectory to all five classes, and report on accuracy and singularities."""

import argparse
import io
import sys
from collections.abc import Callable
from pathlib import Path

import _figures
import numpy as np
from _tables import Table, read_table
from numpy.typing import NDArray

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    RotationError,
    RotationMatrix,
    SingularityError,
    Trajectory,
    UnitQuaternion,
    plot,
)

Array = NDArray[np.float64]

LAYOUTS = {
    "tum": "8 columns of numbers (t tx ty tz qx qy qz qw)",
    "kitti": "12 columns of numbers (a 3x4 [R t], row by row)",
    "euroc": "8 or more columns of numbers (ns, px, py, pz, qw, qx, qy, qz)",
}
# Columns go by name where a header has these: the position, and the quaternion with w first.
HEADERS = [
    ["tx", "ty", "tz", "qw", "qx", "qy", "qz"],
    ["p_rs_r_x", "p_rs_r_y", "p_rs_r_z", "q_rs_w", "q_rs_x", "q_rs_y", "q_rs_z"],
]
TIME_NAMES = ("timestamp", "time", "t", "stamp")
KITTI_STEP = 0.1  # seconds: the files hold no times, and the camera runs at 10 Hz
SHORTEST_EUROC_STEP = 1000  # nanoseconds; a shorter one means that the times are seconds
MOST_ROWS_NAMED = 20
FRAMES_DRAWN = 30


def columns(table: Table, kind: str) -> tuple[Array, Array, Array] | None:
    """Times, positions, and matrices or quaternions with w first; None if they do not fit."""
    rows, width = table.rows, table.rows.shape[1]
    if kind == "kitti":
        if width != 12:
            return None
        blocks = rows.reshape(-1, 3, 4)
        return np.arange(len(rows), dtype=np.float64) * KITTI_STEP, blocks[..., 3], blocks[..., :3]
    time = next((table.names.index(name) for name in TIME_NAMES if name in table.names), 0)
    for header in HEADERS:
        if (named := table.columns(*header)) is not None:
            return rows[:, time], named[:, :3], named[:, 3:]
    if width < 8 or (kind == "tum" and width > 8):
        return None
    by_name = table.columns("qw", "qx", "qy", "qz")
    by_place = rows[:, [7, 4, 5, 6] if kind == "tum" else [4, 5, 6, 7]]
    return rows[:, time], rows[:, 1:4], by_place if by_name is None else by_name


def read_log(path: Path, kind: str) -> tuple[Trajectory[Attitude], Array, NDArray[np.intp]]:
    """The trajectory, its positions, and the rows of the file that they come from."""
    layout = f"{LAYOUTS[kind]} for --format {kind}"
    table = read_table(path, layout)
    if (found := columns(table, kind)) is None:
        sys.exit(f"{path}: expected {layout}; got {table.rows.shape[1]} columns.")
    times, positions, numbers = found
    if (
        kind == "euroc"
        and 0 < np.ptp(times[np.isfinite(times)].tolist() or 0) < SHORTEST_EUROC_STEP
    ):
        sys.exit(f"{path}: expected {layout}; got times in seconds. Is it --format tum?")
    build: Callable[[Array], Attitude] = (
        RotationMatrix if kind == "kitti" else UnitQuaternion.from_wxyz
    )
    try:
        log, kept = Trajectory.from_log(
            times, numbers, build, unit="ns" if kind == "euroc" else None
        )
    except RotationError as error:
        sys.exit(f"{path}: too few rows hold a time and an attitude ({error}) Expected {layout}.")
    table.report(kept, "with no attitude, or a time that is missing or out of order")
    table.report(~kept | np.isfinite(positions).all(axis=1), "from the path only, with no position")
    return log, positions[kept], np.flatnonzero(kept)


def report(attitudes: Attitude, cls: type[Attitude], row_numbers: NDArray[np.intp]) -> None:
    """Print how well one class holds the log."""
    refused = np.zeros(len(attitudes), dtype=bool)
    try:
        attitudes.to(cls)
    except SingularityError as error:
        refused = np.asarray(error.mask)

    print(cls.__name__)
    matrices = attitudes.as_matrix()
    back = attitudes[~refused].to(cls).to(type(attitudes))
    worst = np.abs(back.as_matrix() - matrices[~refused]).max(initial=0.0)
    print(f"  worst round-trip error: {worst:.1e} per matrix entry")
    least = cls.singularity_margin(attitudes)
    for singularity in cls.singularities:
        margins = singularity.margin(matrices)
        nearest = margins.argmin()
        print(f"  {singularity.description}:")
        away = np.degrees(margins[nearest])
        print(f"    nearest at row {row_numbers[nearest]}, {away:.3g} degrees away")
        rows = row_numbers[refused & (margins == least)]
        if len(rows):
            named = ", ".join(map(str, rows[:MOST_ROWS_NAMED]))
            more = f" and {len(rows) - MOST_ROWS_NAMED} more" if len(rows) > MOST_ROWS_NAMED else ""
            print(f"    cannot hold rows {named}{more} ({singularity.error.__name__})")
    if not refused.any():
        print("  holds every row")


def draw(trajectory: Trajectory[Attitude], positions: Array, title: str) -> None:
    """Frames along the path, Euler angles, and the margins to the singularities."""
    figure = _figures.pyplot().figure("flight_log", figsize=(12, 5), layout="constrained")
    axes = figure.subplot_mosaic(
        [["path", "euler"], ["path", "margin"]],
        per_subplot_kw={"path": {"projection": "3d"}},
        width_ratios=[5, 6],
    )
    placed = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(placed):
        axes["path"].plot(
            *_figures.broken(trajectory.times, positions).T, color="0.6", linewidth=0.8
        )
        size = float(np.ptp(positions[placed], axis=0).max()) or 1.0
        drawn = placed[:: max(1, len(placed) // FRAMES_DRAWN)]
        plot.frames(
            trajectory.attitudes[drawn], positions[drawn], length=size / 12, ax=axes["path"]
        )
    axes["path"].set_box_aspect(None, zoom=0.88)
    plot.trajectory(trajectory, EulerZYX, ax=axes["euler"])
    for cls in (EulerZYX, Gibbs):
        plot.singularity_margin(trajectory, cls, ax=axes["margin"])
    figure.suptitle(title)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--format", required=True, choices=LAYOUTS)
    parser.add_argument("--plot", action="store_true", help="draw the log, with Matplotlib")
    _figures.add_option(parser)
    options = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal has ± and °.
    drawing = options.plot or options.save
    if drawing and not _figures.pyplot():
        sys.exit(_figures.INSTALL_HINT)

    log, positions, row_numbers = read_log(options.path, options.format)
    print(f"{len(log)} attitudes; rows count from 0, headers aside")
    for cls in (RotationMatrix, EulerZYX, AxisAngle, Gibbs, UnitQuaternion):
        report(log.attitudes, cls, row_numbers)
    if drawing:
        draw(log, positions, options.path.name)
        _figures.finish(options.save)


if __name__ == "__main__":
    main()
