"""A multiplicative extended Kalman filter over one orbit, for 200 Monte Carlo runs as one batch.

The filter holds an attitude and a gyro bias. Its error state is a small turn in the body frame,
truth = estimate * exp(turn), and the bias's error. A star tracker gives the whole attitude now and
then; a sun sensor gives one direction, except in eclipse. If the covariance is honest, the
normalised estimation error squared (NEES) averages 6, the size of the state.
"""

import argparse
from typing import NamedTuple

import _figures
import numpy as np
from numpy.typing import NDArray

from rotations import UnitQuaternion, traced, tracking

Array = NDArray[np.float64]

RUNS, STEP, ORBIT = 200, 4.0, 5600.0  # seconds
TIMES = np.arange(STEP, ORBIT, STEP)
ECLIPSE = (TIMES > 2400) & (TIMES < 4500)
STARS = (TIMES % 60 == 0) & ~((TIMES > 1800) & (TIMES < 3300))  # The Earth blinds it for a while.
SUN = np.array([0.6, 0.0, 0.8])  # in the inertial frame

ARCSECOND = np.radians(1 / 3600)
ANGLE_WALK, BIAS_WALK = 3e-5, 1e-7  # rad/√s, and rad/s/√s
STAR_NOISE = np.array([10, 10, 70]) * ARCSECOND  # It is weakest about its line of sight, z.
SUN_NOISE = np.radians(0.1)
FIRST_ERROR = np.array([np.radians(0.2)] * 3 + [2e-5] * 3)  # rad, and rad/s
STEP_NOISE = np.array([ANGLE_WALK] * 3 + [BIAS_WALK] * 3) * np.sqrt(STEP)


class Estimate(NamedTuple):
    """The filter's state in every run."""

    attitude: UnitQuaternion
    bias: Array  # (runs, 3)
    covariance: Array  # (runs, 6, 6)


@traced(attitude=UnitQuaternion, bias=3, gyro=3)
def step(attitude: UnitQuaternion, bias: Array, gyro: Array) -> tuple[UnitQuaternion, Array]:
    """The model of the motion. The filter's matrices are the Jacobians of its two models."""
    return attitude.propagate(gyro - bias, STEP), bias


@traced(attitude=UnitQuaternion)
def sun_in_body(attitude: UnitQuaternion) -> Array:
    """The model of the sun sensor."""
    return attitude.apply(SUN, inverse=True)


def predict(estimate: Estimate, gyro: Array) -> Estimate:
    """One step on the gyro."""
    by_attitude, by_bias, _ = step.jacobian(estimate.attitude, estimate.bias, gyro, frame="body")
    transition = np.concatenate([by_attitude, by_bias], axis=-1)
    covariance = transition @ estimate.covariance @ transition.swapaxes(1, 2)
    attitude, bias = step(estimate.attitude, estimate.bias, gyro)
    return Estimate(attitude, bias, covariance + np.diag(STEP_NOISE**2))


def correct(estimate: Estimate, residual: Array, sensitivity: Array, noise: Array) -> Estimate:
    """Take in a `residual` that is `sensitivity` times the error's turn, plus `noise` per axis."""
    h = np.concatenate([sensitivity, np.zeros_like(sensitivity)], axis=-1)
    seen, r = h @ estimate.covariance, np.diag(noise**2)
    gain = np.linalg.solve(seen @ h.swapaxes(-1, -2) + r, seen).swapaxes(1, 2)
    change, rest = (gain @ residual[..., None])[..., 0], np.eye(6) - gain @ h
    covariance = rest @ estimate.covariance @ rest.swapaxes(1, 2) + gain @ r @ gain.swapaxes(1, 2)
    attitude = estimate.attitude * UnitQuaternion.from_rotvec(change[:, :3])
    return Estimate(attitude, estimate.bias + change[:, 3:], covariance)


def simulate() -> tuple[Array, Array, Array]:
    """At each time: the mean NEES, and the RMS attitude error, actual and expected."""
    rng = np.random.default_rng(0)

    def noise(sigma: Array | float) -> Array:
        return sigma * rng.standard_normal((RUNS, 3))

    truth, bias = UnitQuaternion.random(RUNS, rng), noise(FIRST_ERROR[3:])
    guess = truth * UnitQuaternion.from_rotvec(noise(FIRST_ERROR[:3]))
    estimate = Estimate(guess, np.zeros((RUNS, 3)), np.tile(np.diag(FIRST_ERROR**2), (RUNS, 1, 1)))
    history = []
    for time, in_eclipse, sees_stars in zip(TIMES, ECLIPSE, STARS, strict=True):
        omega = np.array([5e-4 * np.sin(time / 300), -2 * np.pi / ORBIT, 0])
        truth = truth.propagate(omega, STEP)
        estimate = predict(estimate, omega + bias + noise(STEP_NOISE[:3] / STEP))
        bias = bias + noise(STEP_NOISE[3:])
        if not in_eclipse:
            residual = sun_in_body(truth) + noise(SUN_NOISE) - sun_in_body(estimate.attitude)
            (sensitivity,) = sun_in_body.jacobian(estimate.attitude, frame="body")
            estimate = correct(estimate, residual, sensitivity, np.full(3, SUN_NOISE))
        if sees_stars:
            measured = truth * UnitQuaternion.from_rotvec(noise(STAR_NOISE))
            residual = tracking.attitude_error(estimate.attitude, measured, "body").as_rotvec()
            estimate = correct(estimate, residual, np.eye(3), STAR_NOISE)

        turn = tracking.attitude_error(estimate.attitude, truth, "body").as_rotvec()
        error = np.hstack([turn, bias - estimate.bias])
        nees = np.sum(error * np.linalg.solve(estimate.covariance, error[..., None])[..., 0]) / RUNS
        variance = np.trace(estimate.covariance[:, :3, :3], axis1=1, axis2=2).mean()
        history.append([nees, np.sqrt(np.sum(turn**2) / RUNS), np.sqrt(variance)])
    nees, actual, predicted = np.array(history).T
    return nees, actual / ARCSECOND, predicted / ARCSECOND


def nees_band() -> Array:
    """Where an honest filter's mean NEES lies 95% of the time: χ², by Wilson and Hilferty."""
    spread = 2 / (9 * 6 * RUNS)
    return np.asarray(6 * (1 - spread + np.array([-1.96, 1.96]) * np.sqrt(spread)) ** 3)


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    _figures.add_option(parser)
    options = parser.parse_args()
    (nees, actual, predicted), (low, high) = simulate(), nees_band()
    inside = np.mean((nees > low) & (nees < high))
    print(
        f"Mean NEES {nees.mean():.2f}; within {low:.2f} to {high:.2f} for {inside:.0%} of the orbit"
    )
    print(f"Median error {np.median(actual):.0f} arcsec RMS; at worst {actual.max():.0f}")
    print("The filter is", "consistent." if low < nees.mean() < high else "not consistent.")

    if not (plt := _figures.pyplot()):
        print(_figures.INSTALL_HINT)
        return
    upper, lower = plt.figure("spacecraft_mekf", (9, 6), layout="constrained").subplots(
        2, sharex=True
    )
    upper.semilogy(TIMES, actual, label=f"RMS of {RUNS} runs")
    upper.semilogy(TIMES, predicted, "--", label="the filter's own figure")
    upper.axvspan(*TIMES[ECLIPSE][[0, -1]], color="0.9", label="eclipse")
    upper.set(ylabel="attitude error (arcsec)")
    lower.plot(TIMES, nees, linewidth=0.8, label="mean NEES")
    lower.axhspan(low, high, color="tab:green", alpha=0.2, label="95% band")
    lower.set(xlabel="time (s)", ylabel="NEES")
    for ax in (upper, lower):
        ax.legend(loc="upper right")
    _figures.finish(options.save)


if __name__ == "__main__":
    main()
