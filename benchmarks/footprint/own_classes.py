"""A user's class beside a built-in one, with `formula` and without."""

import runpy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from against_scipy.jobs import matrix_of
from timing import Entry, on_engines, print_table, race

from rotations import Attitude, EulerZYX, Gibbs, ModifiedRodrigues, UnitQuaternion

_EXAMPLE = Path(__file__).parents[2] / "examples" / "custom_attitude.py"


def _jobs(cls: Any, size: int | tuple[()]) -> dict[str, Entry]:
    q = UnitQuaternion.random(size, rng=0)
    a = q.to(cls)
    return {
        "product": Entry(lambda: a * a, matrix_of),
        "to a quaternion": Entry(lambda: a.to(UnitQuaternion), matrix_of),
        "from a quaternion": Entry(lambda: q.to(cls), matrix_of),
    }


def report(count: int, engines: Sequence[str], rounds: int) -> None:
    """How many times as long as its yardstick each class takes."""
    fused = runpy.run_path(str(_EXAMPLE))["TwoColumns"]
    maps = {
        name: staticmethod(getattr(fused, name).__wrapped__)
        for name in ("coordinates_to_matrix", "matrix_to_coordinates")
    }
    plain = type("Plain", (Attitude,), {"coordinate_shape": (3, 2), **maps})
    sizes: list[int | tuple[()]] = [(), 100, count]
    rows = []
    for label, cls, yardstick in (
        ("TwoColumns over EulerZYX", fused, EulerZYX),
        ("the same without formula", plain, EulerZYX),
        ("ModifiedRodrigues over Gibbs", ModifiedRodrigues, Gibbs),
    ):
        cells: dict[str, list[str]] = {}
        for size in sizes:
            used, theirs = engines if size else engines[:1], _jobs(yardstick, size)
            for job, entry in _jobs(cls, size).items():
                entries = on_engines(entry, used, "own") | on_engines(theirs[job], used)
                seconds = race(job, entries, rounds // 2 + 1)
                ratios = (f"{seconds[f'{e} own'] / seconds[e]:.1f}" for e in used)
                cells.setdefault(job, []).append(", ".join(ratios))
        rows += [[label, job, *row] for job, row in cells.items()]
    title = f"A user's class: its time over a built-in's, on {', '.join(engines)}"
    print_table(title, ["class", "job", "one", "100", f"{count:,}"], rows)
