"""The errors of hand-eye calibration on simulated sets, beside the five methods of OpenCV."""

import importlib.util
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import print_table

from rotations import Pose, UnitQuaternion, estimation

Poses = Pose[UnitQuaternion]
SETS, POSES = 100, 20
ANGLE_NOISE, LENGTH_NOISE = np.radians(0.1), 0.001  # of the camera, on each axis
CASES = ("any mounting", "a half turn", "one wrong pose in ten")


def _scatter(rng: np.random.Generator, count: int, angle: float, length: float) -> Poses:
    turns, shifts = rng.normal(size=(2, count, 3))
    return Pose(UnitQuaternion.from_rotvec(angle * turns), length * shifts)


def _simulate(rng: np.random.Generator, case: str) -> tuple[Poses, Poses, Poses]:
    """The hand in the base, the camera in the target's frame, and the true mounting."""
    target, start, mounting = Pose(UnitQuaternion.random(3, rng), rng.normal(0, 0.1, (3, 3)))
    if case == "a half turn":
        mounting = Pose(UnitQuaternion.from_rotvec([0, 0, np.pi]), mounting.position)
    hand = start * _scatter(rng, POSES, 0.35, 0.15)
    camera = target * hand * mounting * _scatter(rng, POSES, ANGLE_NOISE, LENGTH_NOISE)
    is_wrong = (np.arange(POSES) % 10 == 3) & (case == "one wrong pose in ten")
    return hand, Pose.where(is_wrong, camera * _scatter(rng, POSES, 0.3, 0.05), camera), mounting


def _opencv(method: str, hand: Poses, camera: Poses) -> Poses | None:
    cv2 = importlib.import_module("cv2")
    parts = [list(x) for p in (hand, camera.inv()) for x in (p.attitude.as_matrix(), p.position)]
    turn, shift = cv2.calibrateHandEye(*parts, method=getattr(cv2, f"CALIB_HAND_EYE_{method}"))
    try:
        return Pose(UnitQuaternion.from_matrix(turn), shift.ravel())
    except ValueError:
        return None


def report() -> None:
    """For each method and case: the median error, and the sets that are over 2° or 20 mm off."""
    methods: dict[str, Callable[[Poses, Poses], Poses | None]] = {
        "align_poses": lambda hand, camera: estimation.align_poses(hand, camera).body
    }
    if importlib.util.find_spec("cv2"):
        names = ("TSAI", "PARK", "HORAUD", "ANDREFF", "DANIILIDIS")
        methods |= {f"OpenCV, {name.title()}": partial(_opencv, name) for name in names}
    rng = np.random.default_rng(2)
    cases = [[_simulate(rng, case) for _ in range(SETS)] for case in CASES]
    rows = []
    for name, solve in methods.items():
        cells, start = [], time.perf_counter()
        for sets in cases:
            found = [(solve(hand, camera), truth) for hand, camera, truth in sets]
            distances = [
                (180, 1) if x is None else x.distance_to(y, degrees=True) for x, y in found
            ]
            errors = np.array(distances) * [1, 1000]
            (angle, length), far = np.median(errors, axis=0), (errors > [2, 20]).any(axis=1).sum()
            cells.append(f"{angle:.3f}°, {length:.2f} mm, {far} far off")
        rows.append([name, *cells, f"{(time.perf_counter() - start) / SETS / 3 * 1000:.1f} ms"])
    print_table(f"Hand-eye calibration: medians of {SETS} sets", ["", *CASES, "time"], rows)
