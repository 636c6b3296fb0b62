"""Simulated and recorded IMU data."""

import numpy as np
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

from rotations import EulerZYX, UnitQuaternion as Q

UP, FIELD = np.array([0, 0, 9.81]), np.array([0, 18.0, -45.0])
BIAS = np.radians([0.5, -0.8, 0.6])


def simulate(seconds=300, *, rest=0.0, roll=0.0, uneven=0.0, drift=0.0, size=1.0):
    """A hand-held tumble at 50 Hz, with a consumer part's noise: arguments, truth and bias."""
    rng = np.random.default_rng(5)
    t = np.cumsum(0.02 * (1 + uneven * rng.uniform(-1, 1, int(seconds * 50))))
    moving = np.clip((t[:, None] - rest) / 3, 0, 1) ** 2 if rest else np.ones((len(t), 1))
    angles = size * moving * np.sin(t[:, None] * [0.31, 0.53, 0.87] + [0, 1, 2]) * [3, 1, 1.5]
    truth = Rotation.from_euler("ZYX", angles + np.array([1, 0, roll]))
    bias = BIAS + drift * np.sin(t[:, None] / 1200 * [1, 2, 3])
    rate = (truth[:-1].inv() * truth[1:]).as_rotvec() / np.diff(t)[:, None]
    gyro = np.vstack([rate[:1], rate]) + bias + rng.normal(0, 0.003, bias.shape)
    force = moving * 2 * np.sin(t[:, None] * [3.1, 4.3, 5.9]) + np.array([0, 0, 9.81])
    acc = truth.apply(force, inverse=True) + rng.normal(0, 0.05, bias.shape)
    mag = truth.apply(FIELD, inverse=True) + rng.normal(0, 0.6, bias.shape)
    return [t, gyro, acc, mag], Q.from_scipy(truth), bias


def readings(t, truth, *, accelerometer_noise=0.03, gyro_noise=0.002, seed=0):
    """The gyro, the accelerometer and the magnetometer of a body that turns on the spot."""
    rng, path = np.random.default_rng(seed), truth.as_scipy()
    rate = (path[:-1].inv() * path[1:]).as_rotvec() / np.diff(t)[:, None]
    exact = np.vstack([rate[:1], rate]), path.inv().apply(UP), path.inv().apply(FIELD)
    noises = gyro_noise, accelerometer_noise, 0.3
    return [x + rng.normal(0, noise, x.shape) for x, noise in zip(exact, noises, strict=True)]


def rms(angles):
    return np.degrees(np.sqrt(np.mean(angles**2)))


def circle():
    """Perfect sensors on a vehicle that drives circles of changing radius at 1.3 m/s."""
    t = np.arange(12_000) / 100
    rate = 0.4 * (1 + 0.5 * np.sin(t / 3))
    gyro = rate[:, None] * [0, 0, 1]
    accelerometer = 1.3 * rate[:, None] * [0, 1, 0] + [0, 0, 9.81]
    return [t, gyro, accelerometer], EulerZYX(yaw=(np.cumsum(rate) - rate[0]) / 100).to(Q)


def recordings(data, pattern):
    """The recordings of `data/imu` whose names match."""
    found = [dict(np.load(path)) for path in sorted((data / "imu").glob(pattern + "*.npz"))]
    assert found
    return found


def rows_of(recording, *field):
    return [recording[name] for name in ("times", "gyro", "accelerometer", *field)]


def score(attitudes, recording):
    """RMS degrees from the reference, after one constant turn about the vertical."""
    reference = Rotation.from_quat(np.roll(recording["reference"], -1, axis=1))
    miss = attitudes[recording["rows"]].as_scipy() * reference.inv()
    _, _, z, w = miss.as_quat().T
    heading = np.angle(np.exp(2j * np.arctan2(z, w)).mean())
    return rms((Rotation.from_rotvec([0, 0, -heading]) * miss).magnitude())


def broad(data, trial):
    """The arguments for a whole trial of BROAD, the rows to score, and the reference there."""
    log = loadmat(data / f"broad_{trial}.mat", squeeze_me=True)
    t = np.arange(len(log["imu_gyr"])) / float(log["sampling_rate"])
    scored = log["movement"].astype(bool) & np.isfinite(log["opt_quat"]).all(axis=1)
    sensors = [log[name] for name in ("imu_gyr", "imu_acc", "imu_mag")]
    return [t, *sensors], scored, Q.from_wxyz(log["opt_quat"][scored])
