"""What checked frames cost, and uncertain poses beside pytransform3d."""

import importlib.util
from collections.abc import Sequence
from typing import Any

import numpy as np
from timing import Entry, duration, on_engines, print_table, race, ratio

from rotations import Pose, Uncertain, UnitQuaternion
from rotations.frames import Framed


def _left_covariance(u: Uncertain[Pose[UnitQuaternion]]) -> Any:
    """The convention of pytransform3d: the error is a twist on the left."""
    adjoint = u.mean.adjoint()
    return adjoint @ u.covariance(frame="body", order="angular first") @ adjoint.T


def report(engines: Sequence[str], rounds: int) -> None:
    """The time of one product, and the other's time over ours."""
    rng = np.random.default_rng(0)
    p, q = Pose(UnitQuaternion.random(2, rng), rng.normal(size=(2, 3)))
    a, b = Framed(p, parent="world", child="base"), Framed(q, parent="base", child="tool")
    bare = on_engines(Entry(lambda: p * q), engines, "bare")
    t = race("framed", on_engines(Entry(lambda: a * b), engines) | bare, rounds)
    rows = [
        [
            "framed poses",
            "bare poses",
            *(f"{duration(t[e])}, {t[f'{e} bare'] / t[e]:.2f}×" for e in engines),
        ]
    ]

    if importlib.util.find_spec("pytransform3d"):
        from pytransform3d.uncertainty import concat_globally_uncertain_transforms as concat

        # The errors are small, because pytransform3d also has terms of the fourth order.
        u, v = (Uncertain(x, 1e-8 * np.eye(6), frame="body", order="angular first") for x in (p, q))
        arguments = q.as_matrix(), _left_covariance(v), p.as_matrix(), _left_covariance(u)
        theirs = Entry(lambda: concat(*arguments), lambda x: 1e8 * x[1])
        ours = Entry(lambda: u * v, lambda x: 1e8 * _left_covariance(x))
        t = race("uncertain", {"peer": theirs} | on_engines(ours, engines), rounds)
        rows.append(
            [
                "uncertain poses",
                "pytransform3d",
                *(f"{duration(t[e])}, {ratio(t['peer'] / t[e])}" for e in engines),
            ]
        )
    print_table(
        "One product: our time, and the other's over ours", ["of", "against", *engines], rows
    )
