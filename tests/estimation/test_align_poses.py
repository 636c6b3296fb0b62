"""`align_poses`, and `align` on poses, against simulated rigs and real logs."""

import numpy as np
import pytest
from support.reference import close
from support.rigs import random_poses, rig

from rotations import (
    EulerZYX,
    InvalidAttitudeError,
    Pose,
    PoseTrajectory,
    UnitQuaternion as Q,
    UnobservableError,
)
from rotations.estimation import align, align_poses

CASES = {
    "plain": {},
    "half turn": {"mounting": Q.from_rotvec([0, np.pi, 0])},
    "wrong poses": {"wrong": 2},
    "wrong poses and small turns": {"wrong": 3, "turn": 0.15},
    "noise that lasts": {"count": 400, "memory": 0.95},
}


@pytest.mark.parametrize("case", CASES)
def test_the_mounting_is_found_and_its_error_is_honest(rng, case):
    errors, expected = [], []
    for _ in range(25):
        hand, camera, _, body = rig(rng, **CASES[case])
        fit = align_poses(hand, camera)
        assert fit.outliers.sum() == CASES[case].get("wrong", 0)
        assert 0.5 < fit.residual / np.radians(0.1 * 6**0.5) < 1.5
        assert 0.5 < fit.length_residual / (1e-3 * 6**0.5) < 1.5
        errors.append(fit.body.distance_to(body))
        expected.append(fit.body_error)
    assert (np.max(errors, axis=0) < [np.radians(0.6), 0.01]).all()
    assert (abs(np.log2(np.median(np.divide(expected, errors), axis=0))) < 1).all()


@pytest.mark.parametrize(("count", "far", "size"), [(3, 0, 1), (20, 6e6, 1), (20, 0, 0)])
def test_exact_poses_give_the_exact_result(rng, count, far, size):
    hand, _, inertial, body = (Pose(x.attitude, size * x.position) for x in rig(rng, count))
    inertial = Pose(inertial.attitude, inertial.position + far)
    fit = align_poses(hand.to(EulerZYX), inertial * hand * body)
    for found, true in ((fit.body, body), (fit.inertial, inertial)):
        assert found.approx_equal(true, 1e-12 + far * 1e-15, length_atol=1e-12 + far * 1e-15)
    assert (fit.time_offset, fit.trajectory, fit.outliers.any()) == (0, None, False)


@pytest.mark.parametrize("wrong", [0, 2])
def test_bad_sets_are_refused_with_their_cause_and_the_advice_works(rng, wrong):
    for _ in range(6):
        hand, camera, *_ = rig(rng, axes=(0, 0, 1), wrong=wrong)
        for poses in (hand, hand.inv()):
            with pytest.raises(UnobservableError, match="one axis only"):
                align_poses(poses, camera)
        hand, camera, inertial, body = rig(rng, wrong=wrong)
        for pair in ((hand.inv(), camera), (hand, camera.inv())):
            with pytest.raises(UnobservableError, match=r"poses\.inv\(\).*reference\.inv\(\)"):
                align_poses(*pair)
        swapped = align_poses(hand.inv(), camera.inv())
        assert swapped.body.approx_equal(inertial.inv(), 0.01, length_atol=0.02)
        assert swapped.inertial.approx_equal(body.inv(), 0.01, length_atol=0.02)
        for factor in (1000, 0.001):
            with pytest.raises(UnobservableError, match="units of length") as caught:
                align_poses(Pose(hand.attitude, hand.position / factor), camera)
            named = float(str(caught.value).split(" by ")[1].split(",")[0])
            assert named == pytest.approx(factor, rel=0.01)
        with pytest.raises(UnobservableError, match="row by row"):
            align_poses(hand, camera[::-1])


def test_the_noise_of_a_hand_that_only_turns_is_no_other_unit(rng):
    hand, _, inertial, body = rig(rng)
    still = Pose(hand.attitude)
    fit = align_poses(Pose(hand.attitude, rng.normal(0, 1e-3, (20, 3))), inertial * still * body)
    assert fit.body.approx_equal(body, 1e-6, length_atol=0.005)


def test_bad_arguments_get_clear_errors(rng):
    hand, camera, *_ = rig(rng)
    log = PoseTrajectory(np.arange(20), hand)
    for call, error, words in [
        (lambda: align_poses(hand[:2], camera[:2]), UnobservableError, "at least 3"),
        (lambda: align_poses(hand[0], camera[0]), UnobservableError, "Too few poses: 1"),
        (lambda: align_poses(hand, camera[1:]), InvalidAttitudeError, "20 poses and 19"),
        (lambda: align_poses(hand[None], camera[None]), InvalidAttitudeError, "shape"),
        (lambda: align_poses(hand.attitude, camera), TypeError, "Pose\\(attitude, position"),
        (lambda: align_poses(log, log), TypeError, "call align"),
        (lambda: align(log, log.trajectory), TypeError, "two PoseTrajectory"),
        (lambda: align(hand, camera), TypeError, "align_poses"),
        (lambda: align(log, PoseTrajectory(log.times + 99, hand)), UnobservableError, "overlap"),
    ]:
        with pytest.raises(error, match=words):
            call()


@pytest.mark.parametrize("strides", [(1, 3), (3, 1)])
def test_two_logs_with_other_clocks_and_rates(rng, strides):
    t, (own, other) = np.arange(3000) / 100, (slice(None, None, x) for x in strides)
    hand = Pose(Q.from_rotvec(np.sin(np.outer(t, [1, 1.7, 2.3]))), np.sin(np.outer(t, [1, 2, 3])))
    inertial, body = rig(rng)[2:]
    camera = inertial * hand * body * random_poses(rng, (3000,), 3e-4, 3e-4)
    is_wrong = np.arange(3000) == 900
    camera = Pose.where(is_wrong, camera * Pose(Q.identity(), [0.2, 0, 0]), camera)
    log = PoseTrajectory(t, hand)[own][20:]
    reference = PoseTrajectory(1000 * t + 300, camera, unit="ms")[other]
    fit = align(log, reference)
    close(fit.time_offset, 0.3, 1e-4)
    assert fit.body.approx_equal(body, 1e-4, length_atol=1e-4)
    assert fit.inertial.approx_equal(inertial, 1e-4, length_atol=2e-4)
    assert fit.outliers.tolist() == is_wrong[other].tolist()
    assert fit.trajectory.at(5400).approx_equal(camera[510], 0.02, length_atol=0.01)
    with pytest.raises(UnobservableError, match=r"PoseTrajectory\(log.times, log.poses.inv"):
        align(PoseTrajectory(log.times, log.poses.inv()), reference)


@pytest.mark.parametrize(
    "names",
    [
        ("hand_eye/hand_in_base.csv", "hand_eye/camera_in_target.csv"),
        ("tum_fr2_desk_orb.txt", "tum_fr2_desk_groundtruth.txt"),
    ],
    ids=["hand_eye", "tum"],
)
def test_the_halves_of_real_logs_agree(data, names):
    tables = (np.loadtxt(data / x, delimiter="," if "csv" in x else None) for x in names)
    log, reference = (
        PoseTrajectory.from_log(x[:, 0], x, lambda r: Pose(Q.from_xyzw(r[:, 4:]), r[:, 1:4]))[0]
        for x in tables
    )
    middle, error = len(log) // 2, np.array(align(log, reference).body_error)
    first, second = (align(half, reference).body for half in (log[:middle], log[middle:]))
    assert (first.distance_to(second) < 3 * error).all()
    assert (error < [np.radians(0.4), 0.01]).all()


def test_a_camera_that_errs_by_a_turn_about_its_target(rng):
    """Its origin then moves by 2 mm for each mrad, but the target's stays within 0.01 mm."""
    hand, _, inertial, body = rig(rng)
    inertial = Pose(inertial.attitude, [2, 0, 0])
    camera = random_poses(rng, (20,), 2e-3, 1e-5) * inertial * hand * body
    assert align_poses(hand, camera).body.distance_to(body).length < 1e-4


def test_wild_poses_beside_small_turns(rng):
    for _ in range(10):
        hand, camera, _, body = rig(rng, turn=0.05)
        camera = Pose.where(np.arange(20) % 5 == 2, Pose(Q.random(20, rng)), camera)
        assert align_poses(hand, camera).body.distance_to(body).angle < np.radians(2)
