"""The core jobs beside the other quaternion packages."""

import importlib.util
from collections.abc import Sequence
from typing import Any

import numpy as np
from against_scipy.jobs import CORE, Inputs
from timing import Entry, duration, on_engines, print_table, race, ratio

Jobs = dict[str, Entry]


def numpy_quaternion(x: Inputs) -> Jobs:
    """The jobs in numpy-quaternion, which checks no input and has only the ZYZ angles."""
    import quaternion as nq

    a, b = nq.as_quat_array(x.wxyz), nq.as_quat_array(x.other)
    matrix = nq.as_rotation_matrix
    normalized = getattr(np, "normalized")  # noqa: B009 (the package adds it)
    return {
        "build": Entry(lambda: normalized(nq.as_quat_array(x.wxyz)), matrix),
        "compose": Entry(lambda: a * b, matrix),
        "to matrix": Entry(lambda: matrix(a), np.asarray),
        "from matrix": Entry(lambda: nq.from_rotation_matrix(x.matrix, False), matrix),
        "to Euler": Entry(lambda: nq.as_euler_angles(a)),
        "from Euler": Entry(lambda: nq.from_euler_angles(x.zyz), matrix),
        "apply": Entry(
            lambda: nq.as_vector_part(a * nq.from_vector_part(x.vectors) * a.conjugate()),
            np.asarray,
        ),
        "exp": Entry(lambda: nq.from_rotation_vector(x.rotvec), matrix),
        "log": Entry(lambda: nq.as_rotation_vector(a)),
    }


def quaternionic(x: Inputs) -> Jobs:
    """The jobs in quaternionic, which checks no input and has only the ZYZ angles."""
    from quaternionic import array

    def matrix(q: Any) -> Any:
        return q.to_rotation_matrix

    a, b = array(x.wxyz), array(x.other)
    return {
        "build": Entry(lambda: array(x.wxyz).normalized, matrix),
        "compose": Entry(lambda: a * b, matrix),
        "to matrix": Entry(lambda: a.to_rotation_matrix, np.asarray),
        "from matrix": Entry(lambda: array.from_rotation_matrix(x.matrix, False), matrix),
        "to Euler": Entry(lambda: a.to_euler_angles),
        "from Euler": Entry(lambda: array.from_euler_angles(x.zyz), matrix),
        "apply": Entry(
            lambda: (a * array.from_vector_part(x.vectors) * a.conjugate()).vector, np.asarray
        ),
        "exp": Entry(lambda: array.from_rotation_vector(x.rotvec), matrix),
        "log": Entry(lambda: a.to_rotation_vector),
    }


def report(count: int, engines: Sequence[str], rounds: int) -> None:
    """Each job beside SciPy and beside the best other peer, for one, a hundred and `count`."""
    for size in (None, 100, count):
        x, rows = Inputs(size), []
        others = {
            name: jobs(x)
            for name, jobs in (("quaternion", numpy_quaternion), ("quaternionic", quaternionic))
            if importlib.util.find_spec(name)
        }
        for job in CORE:
            theirs, ours = job.entries(x)
            entries = {name: jobs[job.name] for name, jobs in others.items()}
            times = race(job.name, {"SciPy": theirs} | entries | on_engines(ours, engines), rounds)
            cells = [f"{duration(times[e])}, {ratio(times['SciPy'] / times[e])}" for e in engines]
            best = min((times[name] for name in others), default=None)
            rows.append([job.name, *cells, ratio(best / times[engines[-1]]) if best else ""])
        header = ["job", *engines, f"{engines[-1]} over the best other peer"]
        print_table(f"The core jobs on {size or 'one'}", header, rows)
