"""On one large batch: the other classes, other layouts, and jobs for which SciPy needs a loop."""

from collections.abc import Sequence
from typing import Any

from timing import duration, on_engines, print_table, race, ratio

from against_scipy.jobs import CORE, JOBS, LOOPED, Inputs, LargeInputs
from rotations import AxisAngle, EulerZYX, Gibbs, ModifiedRodrigues, RotationMatrix, UnitQuaternion

CLASSES: list[Any] = [RotationMatrix, EulerZYX, AxisAngle, Gibbs, UnitQuaternion, ModifiedRodrigues]


def classes(count: int, engines: Sequence[str], rounds: int) -> None:
    """The core jobs in the other classes."""
    others = [cls for cls in CLASSES if cls is not UnitQuaternion]
    inputs = [Inputs(count, cls) for cls in others]
    rows = []
    for job in CORE:
        entries = {"SciPy": job.entries(inputs[0])[0]}
        for i, x in enumerate(inputs):
            entries |= on_engines(job.entries(x)[1], engines, str(i))
        seconds = race(job.name, entries, rounds // 3 + 1)
        cells = (
            ", ".join(ratio(seconds["SciPy"] / seconds[f"{engine} {i}"]) for engine in engines)
            for i in range(len(inputs))
        )
        rows.append([job.name, *cells])
    title = f"The other classes, {count:,} attitudes: speed-up over SciPy on {', '.join(engines)}"
    print_table(title, ["job", *(cls.__name__ for cls in others)], rows)


def other_jobs(count: int, engines: Sequence[str], rounds: int) -> None:
    """The jobs of the group "large"."""
    x, rows = LargeInputs(count), []
    for job in (job for job in JOBS if job.group == "large"):
        theirs, ours = job.entries(x)
        seconds = race(job.name, {"SciPy": theirs} | on_engines(ours, engines), rounds // 3 + 1)
        whole = seconds["SciPy"] * (count / LOOPED if job.is_looped else 1)
        cells = (f"{duration(seconds[e])}, {ratio(whole / seconds[e])}" for e in engines)
        rows.append([job.name + " (SciPy: a loop)" * job.is_looped, duration(whole), *cells])
    print_table(f"Other jobs on {count:,} attitudes", ["job", "SciPy", *engines], rows)
