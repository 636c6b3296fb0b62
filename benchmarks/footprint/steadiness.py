"""Whether the time of a call depends on the calls before it."""

import os
import subprocess
import sys
from collections.abc import Sequence

from timing import Entry, duration, on_engines, print_table, race

from rotations import UnitQuaternion

# It takes two steps before the loop, as the manual advises. It prints its median and longest call.
_LOOP = """
import statistics, sys, time
import numpy as np
from rotations import UnitQuaternion, estimation
q, live, noise = UnitQuaternion.random(59, rng=0), estimation.ImuFilter(), np.eye(20, 3) / 100
batches = [q[:size] for size in range(20, 60)]
def step(i):
    {}
step(0), step(1)
times = []
for i in range(int(sys.argv[1])):
    start = time.perf_counter()
    step(i)
    times.append(time.perf_counter() - start)
print(statistics.median(times), max(times))
"""
_STEPS = {
    "product of 20 to 59 attitudes": "batches[i % 40] * batches[i % 40]",
    "ImuFilter of 20 bodies": "live.update(0.01, noise, noise + (0, 0, 1), noise + (0, 1, -2))",
}


def changing_sizes(engines: Sequence[str], rounds: int) -> None:
    """Products of 20 to 59 attitudes, with another size at each call, or with 40 at every call."""
    q = UnitQuaternion.random(59, rng=0)
    changing, fixed = [q[:size] for size in range(20, 60)], [q[:40]] * 40
    entries = on_engines(Entry(lambda: [a * a for a in changing]), engines, "changing")
    entries |= on_engines(Entry(lambda: [a * a for a in fixed]), engines, "fixed")
    seconds, rows = race("changing sizes", entries, rounds), []
    for engine in engines:
        one, many = (seconds[f"{engine} {kind}"] / len(fixed) for kind in ("fixed", "changing"))
        rows.append([engine, duration(one), duration(many), f"{many / one:.2f}"])
    print_table("Changing sizes", ["engine", "one size", "changing sizes", "their ratio"], rows)


def longest_call(calls: int, engines: Sequence[str]) -> None:
    """The median and the longest call of a loop, each in a new process."""
    engines, rows = [*engines, "auto"] if "compiled" in engines else engines, []
    for name, step in _STEPS.items():
        cells = []
        for engine in engines:
            command = [sys.executable, "-c", _LOOP.format(step), str(calls)]
            output = subprocess.check_output(command, env=os.environ | {"ROTATIONS_ENGINE": engine})
            cells.append(", ".join(duration(float(x)) for x in output.split()))
        rows.append([name, *cells])
    print_table(f"The median and the longest of {calls:,} calls", ["loop", *engines], rows)
