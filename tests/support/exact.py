"""Poses as 4×4 matrices of mpmath, and derivatives by differences of 90 digits."""

import mpmath as mp
import numpy as np

from rotations import Attitude, Pose, UnitQuaternion

DIGITS, STEP = 90, 1e-25


def exact(x):
    return np.frompyfunc(mp.mpf, 1, 1)(np.asarray(x, float))


def of_quaternion(q, position=(0, 0, 0)):
    w, x, y, z = q
    k = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    m = exact(np.eye(4))
    m[:3, :3] += 2 * (w * k + k @ k) / (w * w + x * x + y * y + z * z)
    m[:3, 3] = position
    return m


def exp(v):
    half = mp.sqrt(v @ v) / 2
    return of_quaternion([mp.cos(half), *(v * mp.sinc(half) / 2)])


def log(m):
    sine = np.array([m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]]) / 2
    size = mp.sqrt(sine @ sine)
    return sine * (mp.atan2(size, (m[0, 0] + m[1, 1] + m[2, 2] - 1) / 2) / size if size else 1)


def inv(m):
    result = exact(np.eye(4))
    result[:3, :3], result[:3, 3] = m[:3, :3].T, -m[:3, :3].T @ m[:3, 3]
    return result


def _lifted(x):
    if isinstance(x, Attitude | Pose):
        pose = Pose(x) if isinstance(x, Attitude) else x
        return of_quaternion(
            exact(pose.attitude.to(UnitQuaternion).as_wxyz()), exact(pose.position)
        )
    return exact(x)


def _moved(x, step, frame):
    if x.shape != (4, 4):
        return x + step
    turn, m = exp(step[:3])[:3, :3], x.copy()
    m[:3, :3] = x[:3, :3] @ turn if frame == "body" else turn @ x[:3, :3]
    if len(step) == 6:
        m[:3, 3] += x[:3, :3] @ step[3:] if frame == "body" else step[3:]
    return m


def _difference(a, b, size, frame):
    if a.shape != (4, 4):
        return b - a
    r, shift = a[:3, :3], b[:3, 3] - a[:3, 3]
    if frame == "body":
        return np.concatenate([log(r.T @ b[:3, :3]), r.T @ shift])[:size]
    return np.concatenate([log(b[:3, :3] @ r.T), shift])[:size]


@mp.workdps(DIGITS)
def jacobians(function, arguments, size, frame):
    """The Jacobians of a function of matrices and vectors, whose result counts `size` numbers."""
    points, found = list(map(_lifted, arguments)), []
    value = function(*points)
    for i, given in enumerate(arguments):
        columns = []
        for step in exact(STEP * np.eye(6 if isinstance(given, Pose) else 3)):
            moved = function(*points[:i], _moved(points[i], step, frame), *points[i + 1 :])
            columns.append(_difference(value, moved, size, frame) / STEP)
        found.append(np.array(columns, float).T)
    return found
