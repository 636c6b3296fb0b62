"""Poses beside SciPy's `RigidTransform`, and the two calls for slews."""

import statistics
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import RigidTransform, Rotation
from timing import Entry, duration, on_engines, print_table, race, ratio

from rotations import Pose, UnitQuaternion, kinematics


def _jobs(size: int | None) -> dict[str, tuple[Callable[[], Any], Callable[[], Any]]]:
    """SciPy's call and ours, for each job."""
    rng, shape = np.random.default_rng(0), () if size is None else (size,)
    p, q = (Pose(UnitQuaternion.random(shape, rng), rng.normal(size=(*shape, 3))) for _ in range(2))
    m, x, (w, v) = p.as_matrix(), q.position.copy(), p.as_twist()
    a, b, six = (
        RigidTransform.from_matrix(m),
        RigidTransform.from_matrix(q.as_matrix()),
        np.hstack([w, v]),
    )
    return {
        "product": (lambda: a * b, lambda: p * q),
        "inverse": (a.inv, p.inv),
        "apply": (lambda: a.apply(x), lambda: p.apply(x)),
        "from a matrix": (lambda: RigidTransform.from_matrix(m), lambda: Pose.from_matrix(m)),
        "to a matrix": (a.as_matrix, p.as_matrix),
        "from a twist": (
            lambda: RigidTransform.from_exp_coords(six),
            lambda: Pose.from_twist(angular=w, linear=v),
        ),
        "to a twist": (a.as_exp_coords, p.as_twist),
    }


def _numbers(result: Any) -> Any:
    if isinstance(result, Pose | RigidTransform):
        return result.as_matrix()
    return np.hstack(result) if isinstance(result, tuple) else result


def report(sizes: Sequence[int | None], engines: Sequence[str], rounds: int) -> None:
    """The speed-up of each job at each size."""
    rows: dict[str, list[str]] = {}
    for size in sizes:
        speedups = {}
        for job, (theirs, ours) in _jobs(size).items():
            entries = {"SciPy": Entry(theirs, _numbers)} | on_engines(
                Entry(ours, _numbers), engines
            )
            seconds = race(job, entries, rounds)
            speedups[job] = [seconds["SciPy"] / seconds[engine] for engine in engines]
        speedups["geometric mean"] = list(
            map(statistics.geometric_mean, zip(*speedups.values(), strict=True))
        )
        for job, values in speedups.items():
            rows.setdefault(job, [job]).append(", ".join(map(ratio, values)))
    header = ["job", *("one" if size is None else f"{size:,}" for size in sizes)]
    print_table(f"Poses: speed-up over SciPy on {', '.join(engines)}", header, rows.values())


def slews(count: int, engines: Sequence[str], rounds: int) -> None:
    """A table of durations beside `angle_to`, and a step of `follow` beside a product of SciPy."""
    targets, rotation = UnitQuaternion.random(count, rng=0), Rotation.random(rng=0)
    column, a, b, omega = targets[:, None], targets[0], targets[1], np.zeros(3)
    limits = {"max_rate": 1.0, "max_acceleration": 2.0}
    jobs = {
        f"{count:,} by {count:,} durations, over angle_to": (
            lambda: kinematics.Slew(column, targets, **limits).duration,
            lambda: column.angle_to(targets),
        ),
        "a step of follow, over SciPy's r * r": (
            lambda: kinematics.follow(a, omega, b, 0.01, **limits),
            lambda: rotation * rotation,
        ),
    }
    rows = []
    for job, (ours, other) in jobs.items():
        times = [
            race(job, {engine: Entry(ours), "other": Entry(other)}, rounds) for engine in engines
        ]
        rows.append(
            [
                job,
                *(
                    f"{duration(t[e])}, {t[e] / t['other']:.2f}"
                    for e, t in zip(engines, times, strict=True)
                ),
            ]
        )
    print_table("Slews: our time, and that over the other call's", ["job", *engines], rows)
