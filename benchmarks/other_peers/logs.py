"""The calls that take a whole log, at two lengths, and the IMU estimators beside their peers."""

import importlib.util
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from timing import Entry, duration, on_engines, print_table, race, ratio

from rotations import Trajectory, UnitQuaternion, estimation, kinematics

STEP = 0.01  # seconds
AGREEMENT = np.radians(2)  # RMS, between two estimators on clean data


def _recording(count: int) -> tuple[Any, ...]:
    rng = np.random.default_rng(0)
    times = np.arange(count) * STEP
    gyro = np.sin(times[:, None] * [0.5, 0.3, 0.7])
    truth = kinematics.integrate(UnitQuaternion.identity(), gyro[1:], times).attitudes
    seen = (truth.apply(v, inverse=True) for v in ([0, 0, 9.81], [0, 18, -45]))
    return truth, times, *(rows + rng.normal(0, 0.01, gyro.shape) for rows in (gyro, *seen))


def _jobs(truth: UnitQuaternion, times: Any, *sensors: Any) -> dict[str, Callable[[], Any]]:
    rows, stamps = truth.as_xyzw(), np.arange(len(times)) * 10_000
    rows[::1000], stamps[500::10_000] = np.nan, 0
    log = Trajectory(times, truth)
    return {
        "from_log, with dropouts and strays": lambda: Trajectory.from_log(
            stamps, rows, UnitQuaternion.from_xyzw, unit="us"
        ),
        "smoothed, 50 samples a window": lambda: log.smoothed(0.5),
        "continuous Euler angles": lambda: truth.as_euler("zyx", intrinsic=True, continuous=True),
        "continuous rotation vectors": lambda: truth.as_rotvec(continuous=True),
        "from_imu": lambda: estimation.from_imu(times, *sensors),
    }


def report(count: int, engines: Sequence[str]) -> None:
    """Time and peak memory per sample, at `count`, at a hundredth and at ten times as many."""
    rows = []
    for size in (count // 100, count, 10 * count):
        truth, times, *sensors = _recording(size)
        for job, call in _jobs(truth, times, *sensors).items():
            entries = on_engines(Entry(call), engines)
            if job == "from_imu" and importlib.util.find_spec("vqf"):
                entries["VQF"] = _vqf(call().trajectory.attitudes, sensors)
            seconds = race(job, entries, 2)
            tracemalloc.start()
            call()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            cells = [
                duration(seconds[e] / size)
                + (f", {ratio(seconds['VQF'] / seconds[e])} VQF" if "VQF" in seconds else "")
                for e in engines
            ]
            rows.append([job, f"{size:,}", *cells, f"{peak / size:.0f} B"])
    print_table(
        "Logs, per sample",
        ["job", "samples", *engines, "peak memory"],
        sorted(rows, key=lambda row: row[0]),
    )


def live_filter(rounds: int) -> None:
    """The mean time of a nine-axis update of one body, beside one product of SciPy's."""
    live, rotation = estimation.ImuFilter(), Rotation.random(rng=0)
    samples = list(zip(*_recording(100)[2:], strict=True))
    entries = {
        "ours": Entry(lambda: [live.update(STEP, *sample) for sample in samples]),
        "SciPy": Entry(lambda: [rotation * rotation for _ in samples]),
    }
    ours, theirs = (x / len(samples) for x in race("ImuFilter", entries, rounds).values())
    print_table(
        "One step of the live filter, at 100 Hz",
        ["ImuFilter.update", "SciPy's r * r", "ours over SciPy's"],
        [[duration(ours), duration(theirs), f"{ours / theirs:.2f}"]],
    )


def _vqf(ours: UnitQuaternion, sensors: Sequence[Any]) -> Entry:
    from vqf import offlineVQF

    theirs = UnitQuaternion.from_wxyz(offlineVQF(*sensors, STEP)["quat9D"])
    if np.sqrt(np.mean(theirs.angle_to(ours) ** 2)) > AGREEMENT:
        raise SystemExit("from_imu disagrees with VQF")
    return Entry(lambda: offlineVQF(*sensors, STEP))
