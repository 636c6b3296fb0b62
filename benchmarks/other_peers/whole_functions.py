"""Traced functions beside the same plain calls, and beside Pinocchio and GTSAM."""

import importlib.util
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from timing import Entry, duration, on_engines, print_table, race, ratio

import rotations
from rotations import Pose, Traced, UnitQuaternion, traced, tracking

Poses = Pose[UnitQuaternion]


def _links(count: int) -> list[Poses]:
    """The placement of each joint in the link before it. They are general, with no zero entry."""
    rng = np.random.default_rng(0)
    return list(Pose(UnitQuaternion.random(count, rng), rng.uniform(-0.3, 0.3, (count, 3))))


def _arm(links: list[Poses]) -> Traced[[Any], Poses]:
    @traced(joints=len(links))
    def tool(joints: Any) -> Poses:
        pose = links[0] * UnitQuaternion.from_euler("z", joints[..., 0])
        for i, link in enumerate(links[1:], start=1):
            pose = pose * link * UnitQuaternion.from_euler("z", joints[..., i])
        return pose

    return tool


@traced(attitude=UnitQuaternion, omega=3, target=3)
def _control_step(attitude: UnitQuaternion, omega: Any, target: Any) -> tuple[UnitQuaternion, Any]:
    desired = UnitQuaternion.between([1, 0, 0], target)
    error = tracking.error_vector(tracking.attitude_error(attitude, desired, "desired"))
    omega = omega + 0.01 * (-2.0 * error - 2.5 * omega)
    return attitude.propagate(omega, 0.01), omega


@traced(a=Pose, b=Pose)
def _relative(a: Poses, b: Poses) -> Poses:
    return a.inv() * b


def _pinocchio(links: list[Poses], joints: Any) -> Entry:
    import pinocchio

    model, joint = pinocchio.Model(), 0
    for i, link in enumerate(links):
        placement = pinocchio.SE3(link.as_matrix())
        joint = model.addJoint(joint, pinocchio.JointModelRZ(), placement, f"joint{i}")
    data = model.createData()

    def call() -> Any:
        pinocchio.forwardKinematics(model, data, joints)
        return data.oMi[joint]

    return Entry(call, lambda pose: pose.homogeneous)


def _gtsam(a: Poses, b: Poses) -> Entry:
    import gtsam

    first, second = gtsam.Pose3(a.as_matrix()), gtsam.Pose3(b.as_matrix())

    def call() -> Any:
        by_a, by_b = np.empty((6, 6), order="F"), np.empty((6, 6), order="F")
        first.between(second, by_a, by_b)
        return by_a, by_b

    return Entry(call, np.hstack)


def report(count: int, engines: Sequence[str], rounds: int) -> None:
    """Our times, and the time of the plain calls or of a peer over ours."""
    links, rng = _links(6), np.random.default_rng(1)
    arm, one, many = _arm(links), rng.uniform(-3, 3, 6), rng.uniform(-3, 3, (count, 6))
    state = links[0].attitude, rng.normal(size=3), rng.normal(size=3)
    a, b = links[:2]
    jobs: dict[str, tuple[Traced[..., Any], tuple[Any, ...], Any]] = {
        "forward kinematics of 6 joints": (arm, (one,), Pose.as_matrix),
        f"the same for {count:,} configurations": (arm, (many,), Pose.as_matrix),
        "a control step for one body": (_control_step, state, lambda x: np.append(*x)),
    }
    rows = []
    for job, (function, arguments, numbers) in jobs.items():
        ours, plain = (
            Entry(partial(f, *arguments), numbers) for f in (function, function.__wrapped__)
        )
        t = race(job, on_engines(ours, engines) | on_engines(plain, engines, "plain"), rounds)
        rows.append([job, "plain calls", *(_cell(t[e], t[f"{e} plain"]) for e in engines)])
    with_peers: list[tuple[str, str, Callable[[], Entry], Entry]] = [
        (
            "forward kinematics of 6 joints",
            "pinocchio",
            lambda: _pinocchio(links, one),
            Entry(lambda: arm(one), Pose.as_matrix),
        ),
        (
            "both Jacobians of a relative pose",
            "gtsam",
            lambda: _gtsam(a, b),
            Entry(lambda: _relative.jacobian(a, b, frame="body"), np.hstack),
        ),
    ]
    for job, peer, make, ours in with_peers:
        if importlib.util.find_spec(peer):
            t = race(job, {peer: make()} | on_engines(ours, engines), rounds)
            rows.append([job, peer, *(_cell(t[e], t[peer]) for e in engines)])
    print_table(
        "Whole functions: our time, and the other's over ours", ["job", "against", *engines], rows
    )


def _cell(ours: float, other: float) -> str:
    return f"{duration(ours)}, {ratio(other / ours)}"


def first_calls(joint_counts: Sequence[int], engines: Sequence[str]) -> None:
    """The time to trace an arm and to generate its code. Everything else is loaded before."""
    rows = []
    for count in joint_counts:
        cells = []
        for engine in engines:
            rotations.set_engine("numpy" if engine == "numpy" else "compiled")
            _arm(_links(2))(np.zeros(2))
            arm, start = _arm(_links(count)), time.perf_counter()
            arm(np.zeros(count))
            cells.append(duration(time.perf_counter() - start))
        rows.append([str(count), *cells])
    print_table("Whole functions: the first call of an arm", ["joints", *engines], rows)
