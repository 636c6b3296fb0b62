import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, RotationSpline, Slerp
from support.reference import CLASSES, close, mask_of

from rotations import EulerZYX, RotationError, Trajectory, UnitQuaternion

each_method = pytest.mark.parametrize("method", ["slerp", "spline"])


def smooth(t):
    return UnitQuaternion.from_rotvec(np.column_stack([2 * np.sin(t), t, np.cos(2 * t)]))


@pytest.fixture
def wild(rng):
    """Uneven steps of up to a half turn."""
    return Trajectory(np.cumsum(rng.uniform(0.5, 2, 60)), UnitQuaternion.random(60, rng))


@pytest.mark.parametrize("cls", CLASSES)
@each_method
def test_passes_through_its_samples(wild, cls, method):
    found = Trajectory(wild.times, wild.attitudes.to(cls)).at(wild.times, method)
    assert type(found) is cls
    close(found.as_matrix(), wild.attitudes.as_matrix())


def test_slerp_agrees_with_scipy(run, wild):
    t = np.linspace(wild.times[0], wild.times[-1], 200)
    close(
        run(lambda t: wild.at(t).as_matrix(), t),
        Slerp(wild.times, wild.attitudes.as_scipy())(t).as_matrix(),
    )


def test_spline_agrees_with_scipy_away_from_the_ends(run):
    knots = np.arange(80) * 0.25 + 0.1 * np.sin(np.arange(80))
    ours, t = Trajectory(knots, smooth(knots)), np.linspace(8, 12, 50)
    theirs = RotationSpline(knots, smooth(knots).as_scipy())
    close(run(lambda t: ours.at(t, "spline").as_matrix(), t), theirs(t).as_matrix(), 1e-9)


def test_spline_has_continuous_rate_and_acceleration(engine, wild):
    h, knots = 1e-3, wild.times[1:-1]
    sides = []
    for side in (-h, h):
        offsets = side * np.arange(5)
        path = wild.at(knots + offsets[:, None], "spline")
        rotvecs = (path[0].inv() * path).as_rotvec().reshape(5, -1)
        sides.append(np.polynomial.polynomial.polyfit(offsets, rotvecs, 4)[1:3])
    close(sides[0][0], sides[1][0], 1e-8)
    close(sides[0][1], sides[1][1], 1e-5)


@pytest.mark.parametrize(("method", "order"), [("slerp", 2), ("spline", 4)])
def test_order(method, order):
    def miss(count):
        knots, t = np.linspace(0, 6, count), np.linspace(2, 4, 1001)
        return Trajectory(knots, smooth(knots)).at(t, method).angle_to(smooth(t)).max()

    assert np.log2(miss(61) / miss(121)) == pytest.approx(order, abs=0.15)


@each_method
@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_a_constant_rate_is_followed_exactly_whatever_the_signs(method, count):
    knots, t = np.arange(count) ** 1.1, np.linspace(0, (count - 1) ** 1.1, 12).reshape(3, 4)
    start = UnitQuaternion.random(2, rng=0)
    samples = start.propagate([0.3, 0.4, 1], knots[:, None]).as_wxyz()
    samples[1::2] *= -1
    trajectory = Trajectory(knots, UnitQuaternion.from_wxyz(samples))
    close(
        trajectory.at(t, method).as_wxyz(),
        start.propagate([0.3, 0.4, 1], t[..., None]).as_wxyz(),
        1e-14,
    )
    assert trajectory.at([], method).shape == (0, 2)
    assert trajectory.at(0, method).shape == (2,)


def test_times_outside_the_span_or_of_another_kind(wild):
    t = [wild.times[0] - 1e-9, wild.times[3], np.nan, np.inf]
    assert mask_of(RotationError, lambda: wild.at(t), "outside").tolist() == [
        True,
        False,
        True,
        True,
    ]
    for call, words in (
        (lambda: wild.at(np.datetime64("2026-01-01")), "kind"),
        (lambda: wild.at(3, "cubic"), "Unknown method"),
        (lambda: Trajectory([0, 1], wild.attitudes), "lengths differ"),
        (lambda: Trajectory([0], EulerZYX()), "lengths differ"),
    ):
        with pytest.raises(RotationError, match=words):
            call()


def test_a_spline_that_does_not_exist_is_an_error_not_nan():
    knots = [0, 1e-4, 2e-4, 10, 20, 30]
    attitudes = UnitQuaternion.from_scipy(Rotation.random(6, rng=0))
    assert mask_of(
        RotationError, lambda: Trajectory(knots, attitudes).at(5, "spline"), "slerp"
    ).any()


def test_is_an_immutable_value():
    times = np.arange(3.0)
    trajectory = Trajectory(times, smooth(times))
    times[0] = -1
    assert trajectory.times[0] == 0
    assert not trajectory.times.flags.writeable
    with pytest.raises(AttributeError):
        trajectory.times = times
    assert len({pickle.loads(pickle.dumps(trajectory)), trajectory}) == 1


def test_repr_is_one_line():
    dates = np.array(["2026-01-01", "2026-01-03"], "M8[D]")
    logs = [
        Trajectory(np.arange(500) / 2, UnitQuaternion.identity(500)),
        Trajectory([7], EulerZYX.identity((1, 3)), unit="ms"),
        Trajectory(dates, EulerZYX.identity(2)),
    ]
    assert list(map(repr, logs)) == [
        "<Trajectory[UnitQuaternion]: 500 samples, from 0.0 to 249.5 s>",
        "<Trajectory[EulerZYX]: 1 sample of shape (3,), from 7 to 7 ms>",
        "<Trajectory[EulerZYX]: 2 samples, from 2026-01-01 to 2026-01-03>",
    ]
