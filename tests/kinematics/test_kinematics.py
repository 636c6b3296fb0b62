import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from support.paper import EXAMPLES
from support.reference import CLASSES, MARGINS, close, cos, derivative, mask_of, wide

from rotations import (
    AxisAngle,
    EulerZYX,
    Gibbs,
    GimbalLockError,
    HalfTurnError,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationError,
    SingularityError,
    UndefinedAxisError,
    UnitQuaternion,
    kinematics,
)
from rotations.kinematics import integrate, integrate_coordinates
from rotations.testing import assert_close

each_class = pytest.mark.parametrize("cls", CLASSES)
each_frame = pytest.mark.parametrize("frame", ["body", "inertial"])
IDENTITY = UnitQuaternion.identity()


def turned(matrices, rotvec, frame="body"):
    step = Rotation.from_rotvec(rotvec).as_matrix()
    return matrices @ step if frame == "body" else step @ matrices


@each_class
@each_frame
def test_rates_agree_with_finite_differences(run, rng, cls, frame):
    a = cls.from_euler("zyx", rng.uniform(0.3, 1.1, (16, 3)) * [1, -1, 1], intrinsic=True)
    omega, m = rng.normal(size=(16, 3)), a.as_matrix()
    rate = run(lambda a, w: a.rate(w, frame), a, omega)
    close(
        rate,
        derivative(lambda t: cls.from_matrix(turned(m, omega * t, frame)).coordinates, 2e-4),
        1e-10,
    )
    close(run(lambda a, r: a.angular_velocity(r, frame), a, rate), omega, 1e-14)
    close(
        run(lambda a, w: a.propagate(w, 1.5, frame).as_matrix(), a, omega),
        turned(m, 1.5 * omega, frame),
    )
    close(
        (run(cls.rate_matrix, a) @ omega[..., None])[..., 0], a.rate(omega).reshape(16, -1), 1e-14
    )


@pytest.mark.parametrize(
    ("kind", "near"),
    [
        (GimbalLockError, lambda m: EulerZYX(roll=1, pitch=np.pi / 2 - m)),
        (UndefinedAxisError, lambda m: AxisAngle([1, 2, 2], m)),
        (UndefinedAxisError, lambda m: AxisAngle([1, 2, 2], 2 * np.pi - m)),
        (HalfTurnError, lambda m: Gibbs(np.multiply.outer(2 / (m + 1e-200), [0.6, 0, 0.8]))),
    ],
)
def test_rates_raise_where_they_are_unbounded(engine, kind, near):
    margins = MARGINS[MARGINS != 1e-12]
    a = near(margins)
    for call in (a.rate_matrix, lambda: a.rate([1, 2, 3])):
        assert mask_of(kind, call, "unbounded").tolist() == (margins < 1e-12).tolist()
    assert np.isfinite(a[margins > 1e-12].rate([1, 2, 3])).all()
    assert np.isfinite(a.angular_velocity(np.ones(a.coordinate_shape))).all()


def test_rates_keep_relative_accuracy_near_a_singularity(run):
    margins = 10.0 ** np.arange(-11, -1)
    pitch = np.pi / 2 - margins
    close(
        run(lambda p: EulerZYX(pitch=p).rate([0, 0, 1])[..., 2], pitch) * cos(wide(pitch)),
        np.ones(10),
    )
    found = run(lambda m: AxisAngle([0, 0, 1], m).rate([1, 0, 0])[..., 0], margins)
    close(found * 2 * np.tan(margins / 2), np.ones(10))


def test_the_axis_angle_rate_is_regular_at_a_half_turn():
    close(AxisAngle([0, 0, 1], np.pi).rate([2, 0, 3]), [0, 1, 0, 3])


@pytest.mark.parametrize("example", EXAMPLES)
@each_class
@pytest.mark.parametrize("method", [integrate, integrate_coordinates])
def test_paper_examples(example, cls, method):
    run = method(cls.from_matrix(example.matrix), example.omega, np.linspace(0, 30, 1501))
    assert type(run.attitudes) is cls
    close(run.attitudes[-1].to(UnitQuaternion).as_wxyz(), example.final, 1e-9)


@each_frame
@pytest.mark.parametrize(("method", "order"), [("hold", 1), ("linear", 2), ("magnus4", 4)])
def test_orders_on_coning_motion(engine, frame, method, order):
    def truth(t):
        return Rotation.from_euler("ZXZ", [3 * t, 0.5, -3 * t])

    def omega(t):
        inertial = 3 * (np.array([0, 0, 1]) - truth(t).apply([0, 0, 1]))
        return inertial if frame == "inertial" else truth(t).apply(inertial, inverse=True)

    def miss(steps):
        times = np.linspace(0, 1.3, steps + 1)
        rates = omega if method == "magnus4" else [omega(t) for t in times]
        end = integrate(UnitQuaternion.from_scipy(truth(0)), rates, times, method, frame=frame)
        return (end.attitudes[-1].as_scipy().inv() * truth(1.3)).magnitude()

    assert np.log2(miss(50) / miss(100)) == pytest.approx(order, abs=0.05)


def test_linear_has_the_coning_term():
    """For a rate that is linear in time, that term lifts the order from 2 to 4."""

    def end(steps, method):
        return integrate(
            IDENTITY, lambda t: [1, 2 * t, 0], np.linspace(0, 1, steps + 1), method
        ).attitudes[-1]

    exact = end(2000, "magnus4")
    assert np.log2(end(10, "linear").angle_to(exact) / end(20, "linear").angle_to(exact)) > 3.9


@each_frame
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 16, 17, 64, 301])
def test_hold_is_a_chain_of_steps_and_angular_velocity_undoes_it(engine, rng, frame, count):
    times, omega = np.cumsum(rng.uniform(0.2, 0.5, count)), rng.normal(size=(count, 3))
    start = -UnitQuaternion.random(rng=rng)
    run = integrate(start, omega, times, frame=frame)
    assert run == integrate(start, omega[:-1], times, frame=frame)
    assert run.attitudes[0] == start
    expected = [start.as_matrix()]
    for w, dt in zip(omega, np.diff(times), strict=False):
        expected.append(turned(expected[-1], w * dt, frame))
    close(run.attitudes.as_matrix(), expected, 2e-14)
    assert run.attitudes == run.attitudes.continuous()
    close(run.angular_velocity(frame), omega[:-1], 1e-14)


def test_a_million_samples_end_unit(engine):
    times = np.arange(10**6) / 1024
    q = integrate(IDENTITY, np.broadcast_to([0.6, 0, 0.8], (10**6, 3)), times).attitudes
    assert np.abs(np.linalg.norm(q.coordinates, axis=1) - 1).max() < 1e-14
    assert_close(q[-1], AxisAngle([0.6, 0, 0.8], times[-1]), atol=1e-11)


@pytest.mark.parametrize("method", [integrate, integrate_coordinates])
@pytest.mark.parametrize("rate_shape", [(), (2,), (4, 1)])
def test_batches_of_bodies(rng, method, rate_shape):
    start, times = EulerZYX(roll=[0.1, 0.2]), np.linspace(0, 0.2, 9)
    omega = rng.normal(size=(9, *rate_shape, 3))
    whole = method(start, omega, times, "linear").attitudes
    assert whole.shape == (9, *np.broadcast_shapes(rate_shape, (2,)))
    alone = method(start[1], omega.reshape(9, -1, 3)[:, -1], times, "linear").attitudes
    close(whole.reshape(9, -1)[:, -1].coordinates, alone.coordinates)


def test_datetimes_lose_no_digit():
    times = np.datetime64("2026-01-01", "ns") + np.array([0, 1, 3], "m8[ns]")
    run = integrate(EulerZYX(), [[0, 0, 1e8]] * 3, times)
    close(run.attitudes.yaw, [0, 0.1, 0.3])
    close(run.at(times[1] + np.timedelta64(1, "ns")).yaw, 0.2)
    close(integrate(EulerZYX(), lambda t: [0, 0, 2e17 * t], times).attitudes.yaw, [0, 0.1, 0.9])
    close(EulerZYX().propagate([0, 0, 1], np.timedelta64(250, "ms")).yaw, 0.25)


def test_a_function_may_reuse_its_array():
    out = np.zeros(3)

    def omega(t):
        out[2] = t
        return out

    close(integrate(EulerZYX(), omega, [0, 1, 2]).attitudes.yaw, [0, 0.5, 2])


@pytest.mark.parametrize(
    ("start", "kind", "when"),
    [
        (EulerZYX(), GimbalLockError, np.pi / 2),
        (EulerZYX(yaw=1, roll=1e-4), GimbalLockError, np.pi / 2),
        (Gibbs.identity(), HalfTurnError, np.pi),
        (AxisAngle([0, 1, 0], 1), UndefinedAxisError, 2 * np.pi - 1),
        (AxisAngle.identity(), UndefinedAxisError, 0),
        (ModifiedRodrigues.identity(), SingularityError, 2 * np.pi),
    ],
)
@pytest.mark.parametrize("step", [0.01, 0.13])
def test_own_coordinates_stop_at_a_singularity_between_samples(start, kind, when, step):
    times = np.arange(0, 7, step)
    with pytest.raises(kind) as caught:
        integrate_coordinates(start, lambda t: [0, 1, 0], times)
    assert type(caught.value) is kind
    assert abs(caught.value.time - when) <= (2 if kind is SingularityError else 1) * step
    assert caught.value.mask.shape == times.shape


def test_own_coordinates_pass_a_singularity_that_the_steps_resolve():
    times, start = np.linspace(0, 7, 1401), EulerZYX(roll=0.1)
    for a in (start, start.to(UnitQuaternion)):
        found = integrate_coordinates(a, lambda t: [0, 1, 0], times).attitudes
        close(found.as_matrix(), turned(start.as_matrix(), times[:, None] * [0, 1, 0]), 1e-7)
    close(
        integrate_coordinates(EulerZYX(), np.tile([0, 0, 1], (1401, 1)), times).attitudes.yaw,
        times,
        1e-12,
    )


@pytest.mark.parametrize("method", [integrate, integrate_coordinates])
def test_bad_input_names_its_cause(method):
    ones, nan = np.ones((4, 3)), np.array([[0, 0, 0], [0, np.nan, 0], [0, 0, 0], [np.inf, 0, 0]])
    for kind, words, omega, times, rows in (
        (InvalidAttitudeError, "NaN.* omega", nan, [0, 1, 2, 3], [1, 3]),
        (InvalidAttitudeError, "NaN.* omega", lambda t: nan[int(1 < t < 2)], [0, 1, 2, 3], [1]),
        (RotationError, "repeated", ones, [0, 1, 1, 2], [2]),
        (RotationError, "backward by 4", ones, [0, 5, 1, 2], [1]),
        (InvalidAttitudeError, "NaN", ones, [0, np.nan, 1, 1], [1, 3]),
        (InvalidAttitudeError, "NaT", ones, np.array([0, "NaT", 1, 2], "M8[s]"), [1]),
    ):
        mask = mask_of(kind, lambda o=omega, t=times: method(IDENTITY, o, t), words)
        assert np.flatnonzero(mask).tolist() == rows
    for words, arguments in (
        ("length 2 or 1", (ones, [0, 1])),
        ("length 3 or 2", (ones[0], [0, 1, 2])),
        (r"shape \(\)", (lambda t: 1.0, [0, 1, 2, 3])),
        ("times", (ones, [])),
        ("Unknown method 'rk4'", (ones, [0, 1, 2, 3], "rk4")),
        ("function", (ones, [0, 1, 2, 3], "magnus4")),
    ):
        with pytest.raises(RotationError, match=words):
            method(IDENTITY, *arguments)


@each_class
def test_bad_rates_and_frames(cls):
    a = cls.from_rotvec([1, 0, 0])
    for call, words in (
        (lambda: a.rate([1, 0, 0], "world"), "Unknown frame 'world'"),
        (lambda: a.propagate([1, 0, 0], 1, frame=None), "Unknown frame"),
        (lambda: a.rate([np.nan, 0, 0], "inertial"), "NaN.* omega"),
        (lambda: a.angular_velocity(a.coordinates * np.nan), "NaN.* rate"),
        (lambda: a.angular_velocity([1, 0]), "shape"),
    ):
        with pytest.raises(RotationError, match=words):
            call()
    for place in np.ndindex(cls.coordinate_shape):
        rate = np.zeros(cls.coordinate_shape)
        rate[place] = np.nan
        assert mask_of(InvalidAttitudeError, lambda rate=rate: a.angular_velocity(rate))


def test_increments_that_are_stamped_in_bursts(engine):
    def rate(t, state):
        omega = np.array([np.sin(5 * t), np.cos(5 * t), 0.5])
        w, v = state[0], state[1:4]
        return np.r_[-v @ omega / 2, (w * omega + np.cross(v, omega)) / 2, omega]

    times = np.arange(2001) / 200
    path = solve_ivp(rate, (0, 10), np.eye(7)[0], "DOP853", times, rtol=1e-12, atol=1e-12).y.T
    truth, increments = UnitQuaternion.from_wxyz(path[:, :4]), np.diff(path[:, 4:], axis=0)
    bursts = np.arange(2001) // 4 / 50 + np.arange(2001) % 4 * 1e-5
    found = kinematics.integrate_increments(truth[0], increments, bursts).attitudes
    without_coning = UnitQuaternion.from_rotvec(increments).cumulative_product()
    assert found.angle_to(truth).max() < 1e-6 < without_coning.angle_to(truth[1:]).max() / 50


@pytest.mark.parametrize("turn", [3.2, 5, 13, -5])
def test_a_step_over_a_half_turn_warns(engine, turn):
    rate, start = [[0, 0, turn / 10]], UnitQuaternion.identity()
    for call in (
        lambda: kinematics.integrate(start, rate, [0, 10]),
        lambda: kinematics.integrate(start, rate * 2, [0, 10], "linear", frame="inertial"),
        lambda: kinematics.integrate(start, lambda t: rate[0], [0, 10]),
        lambda: kinematics.integrate_increments(start, [[0, 0, turn]], [0, 10]),
    ):
        with pytest.warns(UserWarning, match="over a half turn.*more times"):
            assert call().attitudes[-1].approx_equal(EulerZYX(yaw=turn), 1e-14)
    finer = kinematics.integrate(start, rate * 5, np.linspace(0, 10, 6))
    assert finer.at(5).approx_equal(EulerZYX(yaw=turn / 2), 1e-14)
