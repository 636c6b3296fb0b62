"""How accurate the results are, beside those of SciPy."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from timing import print_table

import rotations
from rotations import EulerZYX, UnitQuaternion


def _zyx_matrices(angles: Any) -> Any:
    """In long double, apart from both libraries."""
    (sy, sp, sr), (cy, cp, cr) = (f(angles.T.astype(np.longdouble)) for f in (np.sin, np.cos))
    entries = [
        [cp * cy, sr * sp * cy - cr * sy, cr * sp * cy + sr * sy],
        [cp * sy, sr * sp * sy + cr * cy, cr * sp * sy - sr * cy],
        [-sp, sr * cp, cr * cp],
    ]
    return np.moveaxis(np.array(entries), -1, 0)


def report(count: int, engines: Sequence[Any]) -> None:
    """The worst error of a matrix entry on the way from a matrix to coordinates and back."""
    rng = np.random.default_rng(3)
    anywhere = rng.uniform(-np.pi, np.pi, (count, 3))
    offsets = rng.choice([-1, 1], (count, 3)) * 10 ** rng.uniform(-17, -1, (count, 3))
    regions = {
        "anywhere": anywhere,
        "near gimbal lock": anywhere * [1, 0, 1] + (np.pi / 2 + offsets) * [0, 1, 0],
        "near no rotation": offsets,
        "near a half turn": anywhere * [1, 0, 0] + np.array([0, 0, np.pi]) + offsets,
    }

    def theirs(m: Any) -> list[Any]:
        r = Rotation.from_matrix(m)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            euler = Rotation.from_euler("ZYX", r.as_euler("ZYX"))
        return [x.as_matrix() for x in (r, euler, Rotation.from_rotvec(r.as_rotvec()))]

    def own(m: Any) -> list[Any]:
        q = UnitQuaternion.from_matrix(m)
        ways = q, q.to(EulerZYX, strict=False), UnitQuaternion.from_rotvec(q.as_rotvec())
        return [x.as_matrix() for x in ways]

    rows = []
    for region, angles in regions.items():
        exact = _zyx_matrices(angles)
        matrices = exact.astype(np.float64)
        results = [theirs(matrices), np.swapaxes([own(m) for m in matrices], 0, 1)]
        for engine in engines:
            rotations.set_engine(engine)
            results.append(own(matrices))
        rows.append([region, *(f"{np.abs(np.array(r) - exact).max():.1e}" for r in results)])
    print_table("Worst round-trip error", ["attitudes", "SciPy", "floats", *engines], rows)
