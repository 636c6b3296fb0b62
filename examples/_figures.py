"""Show an example's figures, or save them if asked to or if there is no display."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

INSTALL_HINT = 'The figures need Matplotlib: pip install ".[plot]" in the source folder.'
GAP_IN_STEPS = 20  # No line is drawn across a step this many times the usual one.


def add_option(parser: argparse.ArgumentParser) -> None:
    """Add --save."""
    parser.add_argument("--save", type=Path, metavar="DIR", help="write the figures there as PNG")


def pyplot() -> Any:
    """Matplotlib's pyplot, or None if it is not installed."""
    try:
        import matplotlib.pyplot
    except ImportError:
        return None
    return matplotlib.pyplot


def broken(times: NDArray[Any], points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The points of a line, with a row of NaN, which is not drawn, in each gap in time."""
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > GAP_IN_STEPS * np.median(steps if len(steps) else 0)) + 1
    return np.insert(points, gaps, np.nan, axis=0)


def finish(folder: Path | None) -> None:
    """Show the open figures, or save each under its label."""
    plt = pyplot()
    if folder is None and plt.gcf().canvas.required_interactive_framework:
        plt.show()
        return
    folder = folder or Path("figures")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for label in plt.get_figlabels():
            plt.figure(label).savefig(folder / f"{label}.png", dpi=100)
            print(f"Saved {folder / label}.png")
    except OSError as error:
        sys.exit(f"Cannot save the figures in {folder}: {error.strerror}. Choose one with --save.")
