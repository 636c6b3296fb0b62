"""How time and memory grow, and what start-up costs."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from timing import Entry, duration, on_engines, print_table, race

from rotations import EulerZYX, UnitQuaternion, kinematics

_IMPORT = """
import time, {}
start = time.perf_counter()
import {}
print(time.perf_counter() - start)
"""
# Three everyday jobs on batches of 100. It prints its longest call.
_SCRIPT = """
import sys, time
from rotations import UnitQuaternion
q, longest = UnitQuaternion.random(100, rng=0), 0.0
for _ in range(int(sys.argv[1])):
    for job in (lambda: q * q, q.as_matrix, lambda: q.as_euler("zyx", intrinsic=True)):
        start = time.perf_counter()
        job()
        longest = max(longest, time.perf_counter() - start)
print(longest)
"""


def _growing_jobs(count: int) -> dict[str, Callable[[], list[Any]]]:
    q = UnitQuaternion.random(count, rng=0)
    omega, times = q.as_rotvec(), np.arange(count) * 0.01

    def integrated() -> list[Any]:
        run = kinematics.integrate(q[0], omega, times)
        return [run.times, run.attitudes.coordinates]

    return {
        "to matrix": lambda: [q.as_matrix()],
        "to EulerZYX": lambda: [q.to(EulerZYX).coordinates],
        "compose, broadcast": lambda: [(q[: count // 1000, None] * q[:1000]).coordinates],
        "integrate": integrated,
    }


def growth(count: int, engines: Sequence[str], rounds: int) -> None:
    """Time per attitude, and memory beyond input and output, at `count` and ten times as many."""
    rows = []
    for size in (count, 10 * count):
        for job, call in _growing_jobs(size).items():
            seconds = race(job, on_engines(Entry(call), engines), rounds // 3 + 1)
            tracemalloc.start()
            output = sum(array.nbytes for array in call())
            extra = tracemalloc.get_traced_memory()[1] - output
            tracemalloc.stop()
            cells = (duration(seconds[engine] / size) for engine in engines)
            rows.append([job, f"{size:,}", *cells, f"{extra / 1e6:.0f} MB"])
    header = ["job", "attitudes", *(f"{e}, each" for e in engines), "memory beyond the output"]
    print_table("Growth", header, sorted(rows, key=lambda row: row[0]))


def start_up(engines: Sequence[str], rounds: int) -> None:
    """The import, and whole processes that would spend 0.1 s and 2 s on NumPy."""

    def run(script: str, turns: int = 0, engine: str = "auto") -> tuple[float, float]:
        # An installed package has its bytecode, so a checkout gets to keep its own too.
        env = os.environ | {"ROTATIONS_ENGINE": engine, "PYTHONDONTWRITEBYTECODE": ""}
        start = time.perf_counter()
        output = subprocess.check_output([sys.executable, "-c", script, str(turns)], env=env)
        return time.perf_counter() - start, float(output)

    tries = range(rounds)
    rows = [
        [name, duration(min(run(_IMPORT.format(*modules))[1] for _ in tries)), "", ""]
        for name, modules in (
            ("import numpy", ("sys", "numpy")),
            ("import rotations, beyond it", ("numpy, attrs", "rotations")),
        )
    ]
    per_turn = (
        min(run(_SCRIPT, 5000, "numpy") for _ in tries)[0] - min(run(_SCRIPT, 0) for _ in tries)[0]
    ) / 5000
    for seconds in (0.1, 2.0) if "compiled" in engines else ():
        runs = [
            [run(_SCRIPT, int(seconds / per_turn), e) for e in ("numpy", "auto")] for _ in tries
        ]
        (on_numpy, _), (on_auto, pause) = (min(column) for column in zip(*runs, strict=True))
        rows.append(
            [
                f"{seconds:g} s of batches of 100",
                duration(on_numpy),
                duration(on_auto),
                duration(pause),
            ]
        )
    print_table("Start-up", ["", "numpy", "auto, with fast", "its longest call"], rows)
