"""Time every job of `jobs` at every size, and report the means and each loss."""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from timing import on_engines, print_table, race, ratio

from against_scipy.jobs import JOBS, Inputs, Job

Size = int | None
# SciPy's time over ours, by engine, size and job.
Speedups = dict[str, dict[Size, dict[Job, float]]]

SIZES: list[Size] = [None, 1, 2, 4, 12, 30, 100, 1000, 100_000]
SIZED = [job for job in JOBS if job.group != "large"]


def measure(
    jobs: Sequence[Job], sizes: Sequence[Size], engines: Sequence[str], rounds: int
) -> Speedups:
    """Race each job against SciPy."""
    speedups: Speedups = {engine: {size: {} for size in sizes} for engine in engines}
    for size in sizes:
        x = Inputs(size)
        for job in (job for job in jobs if job.has_size(size)):
            theirs, ours = job.entries(x)
            seconds = race(job.name, {"SciPy": theirs} | on_engines(ours, engines), rounds)
            for engine in engines:
                speedups[engine][size][job] = seconds["SciPy"] / seconds[engine]
    return speedups


def report(sizes: Sequence[Size], engines: Sequence[str], rounds: int, chart: Path | None) -> None:
    """Print the table of all jobs, the means, and every cell in which SciPy wins."""
    speedups, names = measure(SIZED, sizes, engines, rounds), list(map(_name, sizes))
    rows = [
        [
            job.name,
            *(
                ", ".join(ratio(speedups[e][size][job]) for e in engines if job.has_size(size))
                for size in sizes
            ),
        ]
        for job in SIZED
    ]
    print_table(f"Speed-up over SciPy on {', '.join(engines)}", ["job", *names], rows)

    rows = []
    for engine in engines:
        for label, group in (("all jobs", None), ("core", "core"), ("common", "common")):
            means = (_mean(speedups[engine][size], group) for size in sizes)
            rows.append([f"{engine}, geometric mean", label, *map(ratio, means)])
    print_table("Means, by attitudes", ["", "of", *names], rows)

    rows = []
    for job in SIZED:
        losses = [
            ", ".join(
                f"{_name(size)}: {cells[job]:.2g}×"
                for size, cells in speedups[engine].items()
                if cells.get(job, 1.0) < 1
            )
            for engine in engines
        ]
        rows += [[job.name, *losses]] if any(losses) else []
    print_table("Every loss, by attitudes", ["job", *engines], rows)
    if chart:
        _draw(speedups, chart)


def _mean(cells: dict[Job, float], group: str | None = None) -> float:
    def belongs(job: Job) -> bool:  # The weakest core job counts as a common job too.
        return group in (None, job.group) or (group, job.name) == ("common", "to matrix")

    return statistics.geometric_mean(value for job, value in cells.items() if belongs(job))


def _name(size: Size) -> str:
    return "one" if size is None else f"{size:,}"


def _draw(speedups: Speedups, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((7.5, 4.2), layout="constrained")
    ax: Any = figure.subplots()
    labels = {"numpy": "NumPy alone", "compiled": "with the fast extra"}
    for engine, by_size in speedups.items():
        batches = {size: cells for size, cells in by_size.items() if size is not None}
        means = list(map(_mean, batches.values()))
        (line,) = ax.loglog(list(batches), means, "o-", label=f"{labels[engine]}: mean of all jobs")
        weakest = [min(cells.values()) for cells in batches.values()]
        ax.loglog(list(batches), weakest, ":", color=line.get_color(), label="its weakest job")
    one = _mean(speedups["numpy"][None])
    ax.loglog([1], [one], "k*", markersize=11, label="one attitude, no batch: mean")
    ax.axhline(1, color="0.4", linewidth=0.8)
    ticks = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20]
    ax.set_yticks(ticks, [f"{tick}×" for tick in ticks])
    ax.minorticks_off()
    ax.set(xlabel="attitudes in the batch", ylabel="speed-up over SciPy")
    ax.grid(alpha=0.25)
    figure.legend(frameon=False, loc="outside lower center", ncols=3, fontsize="small")
    figure.savefig(path, dpi=100)
