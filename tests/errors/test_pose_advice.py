"""The advice of poses, their logs and dicts, followed to the letter, gives the right value."""

import numpy as np
import pytest
from support.reference import close

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    Pose,
    PoseTrajectory,
    RotationError,
    RotationMatrix,
    Trajectory,
    Twist,
    UnitQuaternion as Q,
    euler,
    plot,
)

TURN, ORIGIN = EulerZYX(yaw=np.pi / 2), Pose.identity()
P, M = Pose(TURN, [1, 2, 3]), np.array([[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1.0]])
SCALED, SHEARED, ROWS = M * [2, 2, 2, 1], M * [1, 1.1, 1, 1], M[:3].reshape(1, 12)
SIX = np.array([0, 0, np.pi / 2, 0, 0, 0])
TWIST = Twist(SIX[:3], SIX[3:])
HOLED = np.array([[0, 0, 0], [np.nan, 0, 0]])
BOTH = Pose.stack([ORIGIN, P])
LOG = PoseTrajectory([0, 1], BOTH)
YAW = {"type": "EulerZYX", "yaw": np.pi / 2}
POSE_DICT = {"attitude": YAW, "position": [1, 2, 3]}


def nearest(m):
    return Pose(RotationMatrix.nearest(m[..., :3, :3]), m[..., :3, 3])


def after_import():
    cls = type("Imported", (EulerZYX,), {})
    found, cls.__name__ = Attitude.from_dict(YAW | {"type": "Imported"}), "Unloaded"
    return found


def between_twins(read):
    twins = [type("Twins", (EulerZYX,), {}) for _ in range(2)]
    return read(twins[0]).from_dict(YAW | {"type": "Twins"})


# The call that fails, the words of the advice, the call that follows it, and the right result.
CASES = [
    (lambda: Pose(M), "Pose.from_matrix(m)", lambda: Pose.from_matrix(M), P),
    (
        lambda: Pose([1, 0, 0, 0]),
        "Pose(UnitQuaternion.from_wxyz(wxyz), position)",
        lambda: Pose(Q.from_wxyz([1, 0, 0, 0]), [0, 0, 0]),
        ORIGIN,
    ),
    (lambda: Pose.from_matrix(SCALED), "the scale 2,", lambda: nearest(SCALED), P),
    (
        lambda: Pose.from_matrix(SHEARED[:3]),
        "Pose(RotationMatrix.nearest(m[..., :3, :3]), m[..., :3, 3])",
        lambda: nearest(SHEARED[:3]),
        P,
    ),
    (
        lambda: Pose.from_matrix(M.T),
        "np.swapaxes(matrix, -1, -2)",
        lambda: Pose.from_matrix(np.swapaxes(M.T, -1, -2)),
        P,
    ),
    (
        lambda: Pose.from_matrix(ROWS),
        "rows.reshape(-1, 3, 4)",
        lambda: Pose.from_matrix(ROWS.reshape(-1, 3, 4))[0],
        P,
    ),
    (
        lambda: Pose.from_matrix(M[:3, :3]),
        "Pose(RotationMatrix(m))",
        lambda: Pose(RotationMatrix(M[:3, :3])),
        Pose(TURN),
    ),
    (
        lambda: P.apply(TWIST),
        "pose.transform_twist(twist)",
        lambda: P.transform_twist(TWIST).linear,
        [np.pi, -np.pi / 2, 0],
    ),
    (
        lambda: P * TWIST,
        "pose.transform_twist(twist)",
        lambda: P.transform_twist(TWIST).angular,
        SIX[:3],
    ),
    (
        lambda: P.apply(HOLED),
        'nan_policy="propagate"',
        lambda: P.apply(HOLED, nan_policy="propagate")[0],
        [1, 2, 3],
    ),
    (
        lambda: P.propagate(SIX, 1),
        "Twist(angular=x[..., :3], linear=x[..., 3:])",
        lambda: ORIGIN.propagate(Twist(angular=SIX[..., :3], linear=SIX[..., 3:]), 1),
        Pose(TURN),
    ),
    (lambda: P @ P, "p * q to compose", lambda: P * P, M @ M),
    (lambda: P @ np.ones(3), "pose.apply(points)", lambda: P.apply(np.ones(3)), [0, 3, 4]),
    (lambda: M * P, "Pose.from_matrix(m)", lambda: Pose.from_matrix(M) * P, M @ M),
    (lambda: 2 * P, "pose ** t", lambda: P**2, M @ M),
    (lambda: P / P, "p * q.inv()", lambda: P * P.inv(), ORIGIN),
    (
        lambda: P / 2,
        "p ** (1 / n)",
        lambda: (P * P * P) ** (1 / 3) * ORIGIN,
        (P * P * P).interpolate(ORIGIN, 2 / 3, path="screw"),
    ),
    (lambda: P - P, "q.inv() * p", lambda: P.inv() * P, ORIGIN),
    (lambda: P + TWIST, "p.propagate(twist, dt)", lambda: ORIGIN.propagate(TWIST, 1), Pose(TURN)),
    (lambda: np.mean(BOTH), "p.mean(", lambda: BOTH.mean().position, [0.5, 1, 1.5]),
    (
        lambda: P.distance_to(TURN),
        "Pose(attitude, position)",
        lambda: P.distance_to(Pose(TURN, [1, 2, 0])),
        [0, 3],
    ),
    (
        lambda: PoseTrajectory([0, 1], [ORIGIN, P]),
        "Pose.stack(items)",
        lambda: PoseTrajectory([0, 1], Pose.stack([ORIGIN, P])).at(1),
        P,
    ),
    (lambda: TURN.angle_to(P), "pose.attitude", lambda: TURN.angle_to(P.attitude), 0),
    (
        lambda: Trajectory([0, 1], BOTH),
        "pose.attitude",
        lambda: Trajectory([0, 1], BOTH.attitude).at(1),
        TURN,
    ),
    (lambda: LOG[1], "trajectory.poses[i]", lambda: LOG.poses[1], P),
    (
        lambda: LOG.trajectory[1],
        "trajectory.attitudes[i]",
        lambda: LOG.trajectory.attitudes[1],
        TURN,
    ),
    (
        lambda: LOG.at([1, 2]),
        "trajectory.covers(times)",
        lambda: LOG.at(np.array([1, 2])[LOG.covers([1, 2])])[0],
        P,
    ),
    (
        lambda: LOG * BOTH,
        "multiply trajectory.poses",
        lambda: PoseTrajectory(LOG.times, LOG.poses * BOTH).at(1),
        M @ M,
    ),
    (lambda: plot.trajectory(LOG), "log.trajectory", lambda: LOG.trajectory.at(1), TURN),
    (
        lambda: PoseTrajectory([0, 0], BOTH),
        "PoseTrajectory.from_log",
        lambda: len(PoseTrajectory.from_log([0, 0], BOTH.as_matrix(), Pose.from_matrix)[0]),
        1,
    ),
    (
        lambda: euler.EulerXYZ(roll=1),
        "EulerXYZ.__init__() got an unexpected keyword argument 'roll'",
        lambda: euler.EulerXYZ(x=1, y=0, z=0),
        EulerZYX(roll=1),
    ),
    (
        lambda: AxisAngle.from_dict({"axis": [0, 0, 0], "angle": 0}),
        "such as [1, 0, 0]",
        lambda: AxisAngle.from_dict({"axis": [1, 0, 0], "angle": 0}),
        EulerZYX(),
    ),
    (
        lambda: Attitude.from_dict([0, 0, 90]),
        '{"type": "EulerZYX", "yaw": 90, "degrees": true}',
        lambda: Attitude.from_dict({"type": "EulerZYX", "yaw": 90, "degrees": True}),
        TURN,
    ),
    (
        lambda: Pose.from_dict([0, 0, 1]),
        '{"attitude": {"type": "EulerZYX"}, "position": [0, 0, 1]}',
        lambda: Pose.from_dict({"attitude": {"type": "EulerZYX"}, "position": [0, 0, 1]}).position,
        [0, 0, 1],
    ),
    (
        lambda: Pose.from_dict({"rotation": [0, 0, 0, 1], "translation": [0, 0, 0]}),
        '{"x": 0, "y": 0, "z": 0, "w": 1}',
        lambda: Pose.from_dict(
            {"rotation": {"x": 0, "y": 0, "z": 0, "w": 1}, "translation": [0, 0, 0]}
        ),
        ORIGIN,
    ),
    (
        lambda: Attitude.from_dict({"yaw": np.pi / 2}),
        "Add the name of the class",
        lambda: Attitude.from_dict(YAW),
        TURN,
    ),
    (lambda: Attitude.from_dict(POSE_DICT), "Pose.from_dict", lambda: Pose.from_dict(POSE_DICT), P),
    (
        lambda: Attitude.from_dict(POSE_DICT | {"type": "Pose"}),
        "Pose.from_dict on its keys 'attitude' and 'position'",
        lambda: Pose.from_dict(POSE_DICT),
        P,
    ),
    (
        lambda: Attitude.from_dict(YAW | {"type": "Imported"}),
        "Import a class of your own",
        after_import,
        TURN,
    ),
    (
        lambda: between_twins(lambda _: Attitude),
        "from_dict on the class that you mean",
        lambda: between_twins(lambda cls: cls),
        TURN,
    ),
    (
        lambda: euler.EulerAngles.from_dict(Gibbs([0, 0, 1]).as_dict()),
        ".to(cls) before you write",
        lambda: euler.EulerAngles.from_dict(Gibbs([0, 0, 1]).to(EulerZYX).as_dict()),
        TURN,
    ),
    (
        lambda: EulerZYX.from_dict({"yaw": 90, "degrees": "yes"}),
        "true or false",
        lambda: EulerZYX.from_dict({"yaw": 90, "degrees": True}),
        TURN,
    ),
    (
        lambda: EulerZYX.from_dict({"yaw": "90 deg", "degrees": True}),
        "no quotes and no unit",
        lambda: EulerZYX.from_dict({"yaw": 90, "degrees": True}),
        TURN,
    ),
    (
        lambda: EulerZYX.from_dict({"yaw": [[0.0] * 1100] * 1100}),
        "Write each number out",
        lambda: EulerZYX.from_dict({"yaw": [[0.0] * 1100 for _ in range(1100)]}).shape,
        (1100, 1100),
    ),
    (
        lambda: EulerZYX.from_dict({"yaw": np.zeros([1] * 31).tolist()}),
        "one level for each axis",
        lambda: EulerZYX.from_dict({"yaw": [0]}).shape,
        (1,),
    ),
]


@pytest.mark.parametrize(("fails", "advice", "follow", "right"), CASES, ids=[c[1] for c in CASES])
def test_advice(fails, advice, follow, right):
    with pytest.raises((RotationError, TypeError)) as caught:
        fails()
    assert advice in str(caught.value)
    close(*(x.as_matrix() if hasattr(x, "as_matrix") else x for x in (follow(), right)), 1e-14)
