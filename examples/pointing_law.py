"""A satellite's pointing law with its feed-forward rate, exported to C and checked against Python.

The camera looks at a place on the ground, and the solar panel is as near to the Sun as it can be.
"""

import argparse
import ctypes
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import _figures
import numpy as np
from numpy.typing import NDArray

from rotations import UnitQuaternion, traced

Array = NDArray[np.float64]

CAMERA, PANEL = [0, 0, 1], [1, 0, 0]  # in the body frame
SUN = [0.2, 0.3, 0.9]  # in the inertial frame
EARTH_RADIUS, ORBIT_RADIUS = 6.378e6, 6.878e6  # metres
EARTH_RATE, ORBIT_RATE = 7.292e-5, 1.107e-3  # rad/s
TIMES = np.linspace(-300, 300, 301)  # seconds from the nearest approach


@traced(line_of_sight=3, sun=3)
def aim(line_of_sight: Any, sun: Any) -> UnitQuaternion:
    """The attitude that points the camera along the line of sight."""
    return UnitQuaternion.between(CAMERA, line_of_sight, secondary=(PANEL, sun))


@traced(line_of_sight=3, velocity=3, sun=3)
def pointing_law(line_of_sight: Any, velocity: Any, sun: Any) -> tuple[UnitQuaternion, Array]:
    """The desired attitude, and its angular velocity in rad/s in the body frame."""
    return aim(line_of_sight, sun), aim.rate(line_of_sight, sun, rates={"line_of_sight": velocity})


def circle(start: list[float], omega: list[float]) -> tuple[Array, Array]:
    """The positions and velocities of a point that turns about the centre of the Earth."""
    positions = UnitQuaternion.identity().propagate(omega, TIMES).apply(start)
    return positions, np.cross(omega, positions)


def run_in_c(compiler: str, text: str, *arguments: Array) -> Array:
    """Compile the text, and call it for each row. A row of the result has 4 and then 3 numbers."""
    rows = np.empty((len(arguments[0]), 7))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, library = Path(folder, "pointing_law.c"), Path(folder, "pointing_law.so")
        source.write_text(text)
        command = [compiler, "-std=c99", "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"]
        subprocess.run(list(map(str, command)), check=True)
        function = ctypes.CDLL(str(library)).pointing_law
        for row, *given in zip(rows, *arguments, strict=True):
            if status := function(*map(np.ctypeslib.as_ctypes, [*given, row[:4], row[4:]])):
                raise SystemExit(f"The C function returned the error {status}.")
    return rows


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--c-file", type=Path, metavar="FILE", help="write the C code there")
    _figures.add_option(parser)
    options = parser.parse_args()

    satellite = circle([ORBIT_RADIUS, 0, 0], [0, -0.6 * ORBIT_RATE, 0.8 * ORBIT_RATE])
    ground = circle([EARTH_RADIUS, -1e5, 2e5], [0, 0, EARTH_RATE])
    arguments = ground[0] - satellite[0], ground[1] - satellite[1], np.tile(SUN, (len(TIMES), 1))
    attitudes, omega = pointing_law(*arguments)
    print(f"highest feed-forward rate: {np.degrees(np.linalg.norm(omega, axis=1).max()):.3f} deg/s")

    text = pointing_law.to_c()
    if options.c_file:
        options.c_file.write_text(text)
    if compiler := shutil.which("cc") or shutil.which("gcc"):
        in_python = np.hstack([attitudes.as_wxyz(), omega])
        difference = np.abs(run_in_c(compiler, text, *arguments) - in_python).max()
        print(f"{len(text.splitlines())} lines of C differ from Python by at most {difference:.1e}")
    else:
        print("There is no C compiler, so the C code was not run. Write it with --c-file.")

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    ax = plt.figure("pointing_law", figsize=(7, 3.6), layout="constrained").subplots()
    ax.plot(TIMES, np.degrees(omega), label=[f"about {axis}" for axis in "xyz"])
    ax.set(xlabel="time from the nearest approach (s)", ylabel="feed-forward rate (°/s)")
    ax.legend()
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
