"""The other classes, jobs for which SciPy needs a loop, and layouts that could be slow."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from timing import Entry, duration, on_engines, print_table, race, ratio

from against_scipy.jobs import NINE, Inputs, matrix_of
from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    ModifiedRodrigues,
    RotationMatrix,
    UnitQuaternion,
    VectorMeasurements,
    kinematics,
)

CLASSES: list[Any] = [RotationMatrix, EulerZYX, AxisAngle, Gibbs, UnitQuaternion, ModifiedRodrigues]

# A Python loop over SciPy is timed on this many items, and scaled up to the whole job.
LOOPED = 500


class Duel(NamedTuple):
    """A job done by SciPy and by us. SciPy's call does the share `done` of it."""

    name: str
    theirs: Entry
    ours: Entry
    done: float = 1.0


def classes(count: int, engines: Sequence[str], rounds: int) -> None:
    """The nine jobs in the other classes."""
    others = [cls for cls in CLASSES if cls is not UnitQuaternion]
    inputs = [Inputs(count, cls) for cls in others]
    rows = []
    for job in NINE:
        entries = {"SciPy": job.entries(inputs[0])[0]}
        for i, x in enumerate(inputs):
            entries |= on_engines(job.entries(x)[1], engines, str(i))
        seconds = race(job.name, entries, rounds // 3 + 1)
        cells = (
            ", ".join(ratio(seconds["SciPy"] / seconds[f"{engine} {i}"]) for engine in engines)
            for i in range(len(inputs))
        )
        rows.append([job.name, *cells])
    title = f"The other classes, {count:,} attitudes: speed-up over SciPy on {', '.join(engines)}"
    print_table(title, ["job", *(cls.__name__ for cls in others)], rows)


def _first(result: Any) -> Any:
    return result[:LOOPED].as_matrix()


def _motion(count: int) -> Iterator[Duel]:
    rng = np.random.default_rng(1)
    omega, times = rng.normal(size=(count, 3)), np.arange(count) * 0.01

    def scipy_loop() -> Any:
        steps = (Rotation.from_rotvec(w * 0.01) for w in omega[: LOOPED - 1])
        return list(itertools.accumulate(steps, Rotation.__mul__, initial=Rotation.identity()))

    yield Duel(
        f"integrate {count:,} gyro samples (SciPy: a loop)",
        Entry(scipy_loop, lambda steps: Rotation.concatenate(steps).as_matrix()),
        Entry(
            lambda: kinematics.integrate(UnitQuaternion.identity(), omega, times).attitudes, _first
        ),
        LOOPED / count,
    )
    r, w = Rotation.random(rng=rng), omega[0]
    q = UnitQuaternion.from_scipy(r)
    yield Duel(
        "one propagate step",
        Entry(lambda: r * Rotation.from_rotvec(w * 0.01), matrix_of),
        Entry(lambda: q.propagate(w, 0.01), matrix_of),
    )


def _measurements(count: int) -> Iterator[Duel]:
    rng = np.random.default_rng(2)
    known = np.array([[0, 0, 1], [0, 0.6, -0.8], [1, 0, 0]])
    seen = UnitQuaternion.random((count, 1), rng).apply(known) + rng.normal(0, 0.01, (count, 3, 3))
    seen /= np.linalg.norm(seen, axis=-1, keepdims=True)

    def solving(n: int) -> Duel:
        body, inertial = seen[:, :n].copy(), known[:n]
        return Duel(
            f"solve {count:,} problems of {n} vectors (SciPy: a loop)",
            Entry(
                lambda: [Rotation.align_vectors(inertial, b)[0] for b in body[:LOOPED]],
                lambda found: Rotation.concatenate(found).as_matrix(),
            ),
            Entry(
                lambda: VectorMeasurements(body=body, inertial=inertial).solve().attitude, _first
            ),
            min(1.0, LOOPED / count),
        )

    yield from map(solving, (2, 3))

    r, body, inertial = Rotation.random(rng=rng), 9.8 * seen[0, :2], known[:2]
    q, (gyro, bias) = UnitQuaternion.from_scipy(r), rng.normal(size=(2, 3))

    def scipy_step() -> Any:
        unit = body / np.linalg.norm(body, axis=1, keepdims=True)
        error = np.cross(unit, r.apply(inertial, inverse=True)).sum(axis=0)
        return r * Rotation.from_rotvec((gyro - bias + error) * 0.01), bias - 0.001 * error

    def own_step() -> Any:
        error = VectorMeasurements(body=body, inertial=inertial).error_vector(q, frame="body")
        return q.propagate(gyro - bias + 2 * error, 0.01), bias - 0.002 * error

    def state(result: Any) -> Any:
        return np.append(result[0].as_matrix(), result[1])

    yield Duel("one filter step", Entry(scipy_step, state), Entry(own_step, state))


def _shapes(count: int) -> Iterator[Duel]:
    x = Inputs(count)
    a, b = x.a, x.b
    side = int(count**0.5)
    column, row = a[:side, None], b[:side]
    scipy_column, scipy_row = column.as_scipy(), row.as_scipy()
    strided = np.repeat(x.r.as_quat(), 2, axis=1)[:, ::2]
    xyzw32, matrix32 = x.r.as_quat().astype(np.float32), x.matrix.astype(np.float32)
    vectors32, huge = x.vectors.astype(np.float32), x.zyx * 1e8
    cases: list[tuple[str, Any, Any]] = [
        ("many attitudes, one vector", lambda: x.r.apply([1, 2, 3]), lambda: a.apply([1, 2, 3])),
        (
            f"compose ({side}, 1) with ({side},)",
            lambda: scipy_column * scipy_row,
            lambda: column * row,
        ),
        (
            "build from strided",
            lambda: Rotation.from_quat(strided),
            lambda: UnitQuaternion.from_xyzw(strided),
        ),
        (
            "build from float32",
            lambda: Rotation.from_quat(xyzw32),
            lambda: UnitQuaternion.from_xyzw(xyzw32),
        ),
        (
            "from float32 matrices",
            lambda: Rotation.from_matrix(matrix32),
            lambda: UnitQuaternion.from_matrix(matrix32),
        ),
        ("apply to float32", lambda: x.r.apply(vectors32), lambda: a.apply(vectors32)),
        (
            "from Euler angles of 1e8 rad",
            lambda: Rotation.from_euler("ZYX", huge),
            lambda: UnitQuaternion.from_euler("zyx", huge, intrinsic=True),
        ),
    ]

    def comparable(result: Any) -> Any:
        return result if isinstance(result, np.ndarray) else result.as_matrix()

    for name, theirs, own in cases:
        yield Duel(name, Entry(theirs, comparable), Entry(own, comparable))


def duels(count: int, engines: Sequence[str], rounds: int) -> None:
    """Two tables of jobs against SciPy."""
    for title, group in (
        (
            "Kinematics and measurements",
            itertools.chain(_motion(count), _measurements(count // 10)),
        ),
        (f"Other operations, shapes and inputs, on {count:,} attitudes", _shapes(count)),
    ):
        rows = []
        for duel in group:
            seconds = race(
                duel.name, {"SciPy": duel.theirs} | on_engines(duel.ours, engines), rounds
            )
            theirs = seconds["SciPy"] / duel.done
            cells = (f"{duration(seconds[e])}, {ratio(theirs / seconds[e])}" for e in engines)
            rows.append([duel.name, duration(theirs), *cells])
        print_table(title, ["job", "SciPy", *engines], rows)
