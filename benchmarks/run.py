"""Time the library beside its peers, check that all results agree, and print Markdown tables."""

import argparse
import importlib.metadata
import importlib.util
import os
import platform
from pathlib import Path

from against_scipy import by_size, large_batches, poses
from footprint import accuracy, own_classes, resources, steadiness
from other_peers import hand_eye, logs, quaternions, tensors, whole_functions, wrappers

SECTIONS = (
    "accuracy",
    "sizes",
    "poses",
    "traced",
    "wrappers",
    "calibration",
    "peers",
    "classes",
    "more",
    "logs",
    "growth",
    "steady",
    "start",
    "tensors",
)
PACKAGES = (
    "numpy",
    "scipy",
    "llvmlite",
    "numpy-quaternion",
    "quaternionic",
    "vqf",
    "pin",
    "gtsam",
    "pytransform3d",
    "torch",
    "roma",
    "jax",
    "jaxlie",
)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--quick", action="store_true", help="small batches, to see that it runs")
    parser.add_argument("--numpy-only", "--no-numba", action="store_true")
    parser.add_argument("--chart", type=Path, metavar="PNG", help="draw the speed-up by size")
    options = parser.parse_args()
    count, rounds = (10_000, 1) if options.quick else (1_000_000, 31)
    can_compile = importlib.util.find_spec("llvmlite") and not options.numpy_only
    engines = ["numpy", "compiled"] if can_compile else ["numpy"]

    installed = {
        d.name.lower().replace("_", "-"): d.version for d in importlib.metadata.distributions()
    }
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    print(f"Python {platform.python_version()}, {versions}")
    print(f"{os.cpu_count()} {platform.machine()} CPUs")

    if "accuracy" in options.only:
        accuracy.report(count // 50, engines)
    if "sizes" in options.only:
        sizes = [None, 30] if options.quick else by_size.SIZES
        by_size.report(sizes, engines, rounds // 2 + 1, options.chart)
    if "poses" in options.only:
        poses.report([None, count // 1000, count // 10], engines, rounds // 3 + 1)
        poses.slews(count // 1000, engines, rounds // 3 + 1)
    if "traced" in options.only:
        whole_functions.report(count // 100, engines, rounds)
        whole_functions.first_calls([6] if options.quick else [6, 60, 240], engines)
    if "calibration" in options.only:
        hand_eye.report()
    if "wrappers" in options.only:
        wrappers.report(engines, rounds)
    if "peers" in options.only:
        quaternions.report(count, engines, rounds)
    if "classes" in options.only:
        large_batches.classes(count, engines, rounds)
        own_classes.report(count, engines, rounds)
    if "more" in options.only:
        large_batches.other_jobs(count, engines, rounds)
    if "logs" in options.only:
        logs.report(count, engines)
        logs.live_filter(rounds)
    if "growth" in options.only:
        resources.growth(count, engines, rounds)
    if "steady" in options.only:
        steadiness.changing_sizes(engines, rounds)
        steadiness.longest_call(count // 100, engines)
    if "start" in options.only:
        resources.start_up(engines, rounds)
    if "tensors" in options.only and not options.numpy_only:
        tensors.report([count // 1000, count // 10], rounds)


if __name__ == "__main__":
    main()
