"""Time competing calls side by side, check that they agree, and print tables."""

import gc
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import rotations

# Peers that use arccos lose half their digits near its ends.
AGREEMENT = 1e-6
# Each call is repeated until it has run this long, so that the clock's resolution does not count.
SECONDS_PER_SAMPLE = 0.002


class Entry(NamedTuple):
    """One way to do a job. `comparable` takes its result to a common form, outside the timing."""

    call: Callable[[], Any]
    comparable: Callable[[Any], Any] | None = None


def on_engines(entry: Entry, engines: Iterable[str], label: str = "") -> dict[str, Entry]:
    """Our entry under names that start with each engine's, which `race` then selects."""
    return {f"{engine} {label}".strip(): entry for engine in engines}


def race(job: str, entries: Mapping[str, Entry], rounds: int) -> dict[str, float]:
    """The best time of each entry in seconds. They take turns, so a slow spell hits them all."""
    repeats = {}
    expected = None
    for name, entry in entries.items():
        _select(name)
        result = entry.call()
        if entry.comparable:
            found = np.asarray(entry.comparable(result))
            expected = found if expected is None else expected
            if found.shape != expected.shape or not np.abs(found - expected).max() <= AGREEMENT:
                raise SystemExit(f"{job}: {name} disagrees with {next(iter(entries))}")
        del result
        once = _seconds(entry.call, 1)
        repeats[name] = math.ceil(
            SECONDS_PER_SAMPLE / min(once, _seconds(entry.call, 20) if once < 1e-4 else once)
        )
    best = dict.fromkeys(entries, math.inf)
    for turn in range(rounds):
        for name, entry in entries.items():
            if turn < 2 or best[name] < 0.2:  # A slow call averages its own noise.
                _select(name)
                best[name] = min(best[name], _seconds(entry.call, repeats[name]))
    return best


def _select(name: Any) -> None:
    engine = name.partition(" ")[0]
    if engine in ("numpy", "compiled"):
        rotations.set_engine(engine)


def _seconds(call: Callable[[], Any], repeats: int) -> float:
    gc.disable()
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    elapsed = time.perf_counter() - start
    gc.enable()
    return elapsed / repeats


def duration(seconds: float) -> str:
    """Three digits and a unit."""
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s
    )
    return f"{float(f'{seconds / (scale or 1e-9):.3g}'):g} {unit}"


def ratio(value: float) -> str:
    """A speed-up; a loss is in bold."""
    text = f"{value:.0f}×" if value >= 10 else f"{value:.2g}×"
    return f"**{value:.2g}×**" if value < 1 else text


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)
