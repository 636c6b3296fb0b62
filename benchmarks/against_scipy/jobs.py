"""Every job that is timed beside SciPy, through the public API with validation on.

To add a job, add one line to `JOBS`.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation as R, RotationSpline, Slerp
from timing import Entry

from rotations import (
    ModifiedRodrigues,
    RotationMatrix,
    Trajectory,
    UnitQuaternion as Q,
    VectorMeasurements,
    kinematics,
    symmetry,
)

# Ends of a spline differ from SciPy's by design, and that difference fades within this many knots.
SPLINE_END = 12
# A Python loop over SciPy is timed on this many items, and scaled up to the whole job.
LOOPED = 500


class Inputs:
    """Random data for a batch of `size`, or for one attitude if that is None.

    `r` and `s` are SciPy's rotations, and `a` and `b` the same attitudes in the class `cls`.
    """

    def __init__(self, size: int | None, cls: Any = Q) -> None:
        rng = np.random.default_rng(0)
        self.size, self.shape, self.cls, self.rng = size, () if size is None else size, cls, rng
        self.r, self.s, self.one_r = (R.random(n, rng=rng) for n in (size, size, None))
        self.a, self.b, self.one_a = map(cls.from_scipy, (self.r, self.s, self.one_r))
        self.coordinates, self.xyzw = np.array(self.a.coordinates), self.r.as_quat()
        self.wxyz, self.other = (x.as_quat(scalar_first=True).copy() for x in (self.r, self.s))
        self.matrix, self.rotvec, self.mrp = self.r.as_matrix(), self.r.as_rotvec(), self.r.as_mrp()
        self.zyx, self.zyz = self.r.as_euler("ZYX"), self.r.as_euler("ZYZ")
        self.angle, self.angle_column = self.zyx[..., 0].copy(), self.zyx[..., :1].copy()
        self.vectors = rng.normal(size=self.rotvec.shape)
        self.weights, self.mask = rng.uniform(0.5, 2, self.shape), rng.random(self.shape) < 0.5
        self.axes = self.one_r.as_matrix()
        self.rough, self.long = self.matrix + rng.normal(0, 0.02, self.matrix.shape), 3 * self.xyzw
        self.near_r = self.r**0.2
        self.near_a = cls.from_scipy(self.near_r)
        self.cube_r, self.cube_a = R.create_group("O"), symmetry.group("O")

        count = max(size or 1, 2)  # A series and a set of vectors need two.
        self.times = np.arange(count) / 100
        self.path_r = R.from_rotvec(np.sin(self.times[:, None] * [1.0, 0.7, 0.3]))
        self.path_a = cls.from_scipy(self.path_r, strict=False)  # It starts at the identity.
        self.asked = rng.uniform(0, self.times[-1], self.shape)
        self.known = R.random(count, rng=rng).apply([0, 0, 1])
        self.seen = self.one_r.apply(self.known, inverse=True)
        self.source, self.target = self.seen[0], self.known[0]

    def log(self) -> Trajectory[Any]:
        """Our trajectory, built anew as SciPy's interpolators are."""
        return Trajectory(self.times, self.path_a)

    def spline(self) -> Any:
        """SciPy's spline."""
        return RotationSpline(self.times, self.path_r)


class LargeInputs(Inputs):
    """More data for a large batch: other layouts and dtypes, and many small Wahba problems."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        side = int(size**0.5)
        self.column_a, self.row_a = self.a[:side, None], self.b[:side]
        self.column_r, self.row_r = self.column_a.as_scipy(), self.row_a.as_scipy()
        self.strided, self.huge = np.repeat(self.xyzw, 2, axis=1)[:, ::2], self.zyx * 1e8
        self.xyzw32, self.matrix32, self.vectors32 = (
            x.astype(np.float32) for x in (self.xyzw, self.matrix, self.vectors)
        )
        self.triples = self.a[:, None].apply(self.known[:3]) + self.rng.normal(
            0, 0.01, (size, 3, 3)
        )
        self.triples /= np.linalg.norm(self.triples, axis=-1, keepdims=True)
        self.pairs = self.triples[:, :2].copy()


def matrix_of(result: Any) -> Any:
    """The matrices of one of our results or SciPy's. An array passes."""
    return result.as_matrix() if hasattr(result, "as_matrix") else np.asarray(result, dtype=float)


def _shape(result: Any, x: Inputs) -> Any:
    return np.array([0, *matrix_of(result).shape])


def _up_to_sign(result: Any, x: Inputs) -> Any:
    return np.abs(result)


def _within_spline(result: Any, x: Inputs) -> Any:
    margin = SPLINE_END * x.times[1]
    inner = np.atleast_1d((x.asked > margin) & (x.asked < x.times[-1] - margin))
    return np.append(0.0, matrix_of(result).reshape(len(inner), -1)[inner]) / 100


def _assigned(x: Inputs) -> Any:
    copy = x.r[:]
    copy[x.mask] = x.s[x.mask]
    return copy


def _first_items(result: Any, x: Inputs) -> Any:
    return (R.concatenate(result) if isinstance(result, list) else result[:LOOPED]).as_matrix()


def _scipy_integration(x: Inputs) -> Any:
    steps = (R.from_rotvec(omega * 0.01) for omega in x.vectors[: LOOPED - 1])
    return list(itertools.accumulate(steps, R.__mul__, initial=R.identity()))


def _scipy_solutions(known: Any, seen: Any) -> Any:
    return [R.align_vectors(known, body)[0] for body in seen[:LOOPED]]


def _scipy_filter_step(x: Inputs) -> Any:
    unit = x.seen / np.linalg.norm(x.seen, axis=1, keepdims=True)
    error = np.cross(unit, x.r.apply(x.known, inverse=True)).sum(axis=0)
    return x.r * R.from_rotvec((x.vectors + error) * 0.01)


def _filter_step(x: Inputs) -> Any:
    error = VectorMeasurements(body=x.seen, inertial=x.known).error_vector(x.a, frame="body")
    return x.a.propagate(x.vectors + 2 * error, 0.01)


class Job(NamedTuple):
    """One job, in SciPy and in this library.

    Attributes:
        group: "core", "common" or "other", by how often programs need it. These are timed at every
            size. A job of the group "large" is timed on one large batch.
        compared: What must agree between the results, if it is not their matrices.
        only: "one" if the job has no size, and "batch" if it has no form for one attitude.
        is_looped: Whether SciPy needs a Python loop. That does only the first `LOOPED` items.
    """

    group: str
    name: str
    scipy: Callable[[Any], Any]
    ours: Callable[[Any], Any]
    compared: Callable[[Any, Inputs], Any] = lambda result, _: matrix_of(result)
    only: str = ""
    is_looped: bool = False

    def has_size(self, size: int | None) -> bool:
        """Whether the job can be done at this size."""
        return self.only != ("batch" if size is None else "one")

    def entries(self, x: Inputs) -> tuple[Entry, Entry]:
        """SciPy's entry and ours."""
        theirs, ours = (
            Entry(partial(call, x), lambda result: self.compared(result, x))
            for call in (self.scipy, self.ours)
        )
        return theirs, ours


def _wahba(x: Inputs) -> Any:
    return VectorMeasurements(inertial=x.known, body=x.seen).solve().attitude


# fmt: off
JOBS = [
    Job("core", "build", lambda x: R.from_quat(x.xyzw), lambda x: x.cls.from_coordinates(x.coordinates)),
    Job("core", "compose", lambda x: x.r * x.s, lambda x: x.a * x.b),
    Job("core", "to matrix", lambda x: x.r.as_matrix(), lambda x: x.a.as_matrix()),
    Job("core", "from matrix", lambda x: R.from_matrix(x.matrix), lambda x: x.cls.from_matrix(x.matrix)),
    Job("core", "to Euler", lambda x: x.r.as_euler("ZYX"), lambda x: x.a.as_euler("zyx", intrinsic=True)),
    Job("core", "from Euler", lambda x: R.from_euler("ZYX", x.zyx), lambda x: x.cls.from_euler("zyx", x.zyx, intrinsic=True)),
    Job("core", "apply", lambda x: x.r.apply(x.vectors), lambda x: x.a.apply(x.vectors)),
    Job("core", "exp", lambda x: R.from_rotvec(x.rotvec), lambda x: x.cls.from_rotvec(x.rotvec)),
    Job("core", "log", lambda x: x.r.as_rotvec(), lambda x: x.a.as_rotvec()),

    Job("common", "inverse", lambda x: x.r.inv(), lambda x: x.a.inv()),
    Job("common", "magnitude", lambda x: x.r.magnitude(), lambda x: x.a.magnitude()),
    Job("common", "as_xyzw", lambda x: x.r.as_quat(), lambda x: x.a.as_xyzw(), _up_to_sign),
    Job("common", "power", lambda x: x.r**0.3, lambda x: x.a**0.3),
    Job("common", "approx_equal", lambda x: x.r.approx_equal(x.s), lambda x: x.a.approx_equal(x.b), lambda r, _: 1.0 * np.ravel(r)),
    Job("common", "one on many vectors", lambda x: x.one_r.apply(x.vectors), lambda x: x.one_a.apply(x.vectors)),
    Job("common", "one times many", lambda x: x.one_r * x.r, lambda x: x.one_a * x.a),
    Job("common", "concatenate", lambda x: R.concatenate([x.r, x.s]), lambda x: Q.concatenate([x.a, x.b])),
    Job("common", "from one angle", lambda x: R.from_euler("z", x.angle_column), lambda x: Q.from_euler("z", x.angle)),
    Job("common", "to Euler zxz", lambda x: x.r.as_euler("zxz"), lambda x: x.a.as_euler("zxz", intrinsic=False)),
    Job("common", "to Davenport", lambda x: x.r.as_davenport(x.axes, "extrinsic"), lambda x: x.a.as_davenport(x.axes, intrinsic=False)),
    Job("common", "random", lambda x: R.random(x.size, rng=x.rng), lambda x: Q.random(x.shape, rng=x.rng), _shape),
    Job("common", "identity", lambda x: R.identity(x.size), lambda x: Q.identity(x.shape)),
    Job("common", "to MRP", lambda x: x.r.as_mrp(), lambda x: x.a.to(ModifiedRodrigues).vector),
    Job("common", "from MRP", lambda x: R.from_mrp(x.mrp), lambda x: ModifiedRodrigues(x.mrp).to(Q)),
    Job("common", "mean", lambda x: x.near_r.mean(), lambda x: x.near_a.mean()),
    Job("common", "weighted mean", lambda x: x.near_r.mean(x.weights), lambda x: x.near_a.mean(x.weights), only="batch"),
    Job("common", "slerp through a series", lambda x: Slerp(x.times, x.path_r)(x.asked), lambda x: x.log().at(x.asked), only="batch"),
    Job("common", "spline through a series", lambda x: x.spline()(x.asked), lambda x: x.log().at(x.asked, "spline"), _within_spline, "batch"),
    Job("common", "one Wahba problem", lambda x: R.align_vectors(x.known, x.seen)[0], _wahba, only="batch"),

    Job("other", "from_xyzw", lambda x: R.from_quat(x.xyzw), lambda x: Q.from_xyzw(x.xyzw)),
    Job("other", "from_xyzw, any norm", lambda x: R.from_quat(x.long), lambda x: Q.from_xyzw(x.long, normalize=True)),
    Job("other", "from_wxyz", lambda x: R.from_quat(x.wxyz, scalar_first=True), lambda x: Q.from_wxyz(x.wxyz)),
    Job("other", "canonical as_xyzw", lambda x: x.r.as_quat(canonical=True), lambda x: x.a.canonical().as_xyzw()),
    Job("other", "nearest rotation", lambda x: R.from_matrix(x.rough), lambda x: RotationMatrix.nearest(x.rough)),
    Job("other", "from Davenport", lambda x: R.from_davenport(x.axes, "intrinsic", x.zyx), lambda x: Q.from_davenport(x.axes, x.zyx, intrinsic=True)),
    Job("other", "between two vectors", lambda x: R.align_vectors(x.target, x.source)[0], lambda x: Q.between(x.source, x.target), only="one"),
    Job("other", "symmetry group", lambda x: R.create_group("O"), lambda x: symmetry.group("O"), _shape, "one"),
    Job("other", "reduce by symmetry", lambda x: x.r.reduce(x.cube_r), lambda x: symmetry.reduce(x.a, x.cube_a)[0]),
    Job("other", "replace by a mask", _assigned, lambda x: Q.where(x.mask, x.b, x.a), only="batch"),
    Job("other", "slerp between two", lambda x: x.r * (x.r.inv() * x.s) ** 0.3, lambda x: x.a.slerp(x.b, 0.3)),
    Job("other", "rate of a spline", lambda x: x.spline()(x.asked, 1), lambda x: x.log().angular_velocity_at(x.asked, "spline"), _within_spline, "batch"),
    Job("other", "acceleration of a spline", lambda x: x.spline()(x.asked, 2), lambda x: x.log().angular_acceleration_at(x.asked), _within_spline, "batch"),
    Job("other", "one element", lambda x: x.r[0], lambda x: x.a[0], only="batch"),
    Job("other", "is single", lambda x: x.r.single, lambda x: x.a.shape == (), only="one"),
    Job("other", "propagate", lambda x: x.r * R.from_rotvec(x.vectors * 0.01), lambda x: x.a.propagate(x.vectors, 0.01)),
    Job("other", "one filter step", _scipy_filter_step, _filter_step, only="one"),

    Job("large", "integrate a gyro", _scipy_integration, lambda x: kinematics.integrate(Q.identity(), x.vectors, x.times).attitudes, _first_items, is_looped=True),
    Job("large", "Wahba problems of 2 vectors", lambda x: _scipy_solutions(x.known[:2], x.pairs), lambda x: VectorMeasurements(body=x.pairs, inertial=x.known[:2]).solve().attitude, _first_items, is_looped=True),
    Job("large", "Wahba problems of 3 vectors", lambda x: _scipy_solutions(x.known[:3], x.triples), lambda x: VectorMeasurements(body=x.triples, inertial=x.known[:3]).solve().attitude, _first_items, is_looped=True),
    Job("large", "many attitudes, one vector", lambda x: x.r.apply([1, 2, 3]), lambda x: x.a.apply([1, 2, 3])),
    Job("large", "compose a column with a row", lambda x: x.column_r * x.row_r, lambda x: x.column_a * x.row_a),
    Job("large", "build from strided", lambda x: R.from_quat(x.strided), lambda x: Q.from_xyzw(x.strided)),
    Job("large", "build from float32", lambda x: R.from_quat(x.xyzw32), lambda x: Q.from_xyzw(x.xyzw32)),
    Job("large", "from float32 matrices", lambda x: R.from_matrix(x.matrix32), lambda x: Q.from_matrix(x.matrix32)),
    Job("large", "apply to float32", lambda x: x.r.apply(x.vectors32), lambda x: x.a.apply(x.vectors32)),
    Job("large", "from Euler angles of 1e8 rad", lambda x: R.from_euler("ZYX", x.huge), lambda x: Q.from_euler("zyx", x.huge, intrinsic=True)),
]
# fmt: on

CORE = [job for job in JOBS if job.group == "core"]
