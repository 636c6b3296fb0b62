"""The size of a batch chooses the engine. It must not change a result beyond rounding."""

import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.reference import CLASSES, close, mask_of

from rotations import InvalidAttitudeError, UnitQuaternion as Q, symmetry
from rotations._compiler import Kernel, join, maximum, rarely, require, where
from rotations._compiler.tracing import program
from rotations._compiler.tracing.formula import written_by
from rotations._support.faults import not_finite

# Around the limits of floats, of one vector of the compiled loop, and of one block on NumPy.
SIZES = [1, 2, 7, 16, 17, 101, 1025, 8193]


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("size", SIZES)
def test_the_size_of_a_batch_changes_nothing(cls, size, rng):
    a, b = cls.random((2, size), rng)
    vectors, r, s = rng.normal(size=(size, 3)), a.as_scipy(), b.as_scipy()
    close((a * b).as_matrix(), (r * s).as_matrix(), 4e-15)
    close(a.inv().apply(vectors), r.inv().apply(vectors), 1e-14)
    close(a[0].apply(vectors.astype("f4")), r[0].apply(vectors.astype("f4").astype(float)), 1e-14)
    close(cls.from_rotvec(vectors / 3).as_rotvec(), vectors / 3, 4e-15)
    assert not a.angle_to(a).any()


@pytest.mark.parametrize("size", SIZES)
def test_a_quaternion_cancels_its_inverse_exactly(size, rng):
    q = Q.random(size, rng)
    assert not (q.inv() * q).as_wxyz()[:, 1:].any()


@pytest.mark.parametrize("shape", [(1,), (2,), (30,), (2, 15), (2000,)])
@pytest.mark.parametrize("dtype", ["f8", "f4", ">f8", "i4"])
def test_moves_for_any_layout(shape, dtype):
    given = np.arange(np.prod(shape) * 8).reshape(*shape, 8).astype(dtype)[..., ::2]
    orders = [0, 1, 2, 3], [1, 2, 3, 0], [3, 0, 1, 2], [3, 2, 1, 0], [0, 0, 1, 1]
    for order, signs in itertools.product(orders, ([1, -1, -1, -1], [1, 1, 1, 1])):
        kernel = Kernel(lambda x, order=order, signs=signs: x[order] * signs, (4,))
        for operand in (given, np.asfortranarray(given)):
            found = kernel.run(operand)
            assert np.array_equal(found, given[..., order] * signs)
            assert found.dtype == np.float64
            assert found.flags.c_contiguous
            assert not np.shares_memory(found, operand)


@pytest.mark.parametrize("size", SIZES)
def test_sums_and_factors_keep_their_order(engine, size):
    kernel = Kernel(lambda x: [(x[0] - x[2]) + (x[1] - x[3]), (x[4] - x[1]) * 0.1], (5,))
    found = kernel.run(np.tile([1e20, 1.0, 1e20, 0.0, 1.0 + 2.0**-52], (size, 1)))
    assert (found == [1, 2.0**-52 * 0.1]).all()


@pytest.mark.parametrize("size", SIZES)
def test_a_users_zeros_keep_their_sign(engine, size):
    def users(x):
        with written_by(is_user=True):
            return join(-x[0], x[0] * x[1], np.copysign(1.0, x[0] - x[0]), -0.0)

    found = Kernel(users, (2,)).run(np.tile([0.0, -1.0], (size, 1)))
    assert (np.signbit(found) == [True, True, False, True]).all()


@pytest.mark.parametrize("cls", CLASSES)
def test_the_sign_of_a_zero_does_not_depend_on_the_size(engine, cls):
    cube = symmetry.group("O")
    turns = Q.concatenate([cube, -cube, Q.from_rotvec(np.vstack([np.eye(3), -np.eye(3)]))])
    turns = turns[cls.singularity_margin(turns) > 0.1]
    matrices = np.concatenate([turns.as_matrix(), -(0.0 - turns.as_matrix())])
    a = cls.from_matrix(matrices)
    calls = [
        lambda i: cls.from_matrix(matrices[i]).coordinates,
        lambda i: a[i].inv().coordinates,
        lambda i: a[i].as_matrix(),
        lambda i: a[i].as_rotvec(),
        lambda i: a[i].as_euler("zxz", intrinsic=True, strict=False),
        lambda i: a[i].apply([0.0, -0.0, -1.0]),
        lambda i: a[0].apply(matrices[i][..., 0]),
        lambda i: (Q(-1, 0, 0, 0) * a[i]).coordinates,
        lambda i: Q.identity().slerp(a[i], 0.0).coordinates,
        lambda i: a[i].propagate([0.0, -0.0, 0.0], 1.0).coordinates,
        lambda i: a[i].slerp(a[i], 0.0).coordinates,
        lambda i: a[i].swing_twist([0, 0, 1])[0].coordinates,
    ]
    for number, call in enumerate(calls):
        whole = call(slice(None))
        for parts in ([call(i) for i in range(len(a))], [call([i])[0] for i in range(len(a))]):
            zeros = (whole == 0) & (np.array(parts) == 0)
            assert (np.signbit(whole) == np.signbit(parts))[zeros].all(), number


def test_an_infinity_on_the_unused_side_does_not_spread():
    kernel = Kernel(lambda x: join(where(x[0] == 0.0, 1.0, 1.0 / x[0]) + x[1], x[1] + x[0]), (2,))
    given = np.tile([[0.0, 2.0], [0.5, 1.0]], (20, 1))
    assert kernel.run(given).tolist() == [[3, 2], [3, 1.5]] * 20


@pytest.mark.parametrize("size", SIZES)
def test_a_rare_element_and_a_refused_one(engine, size):
    def checked(x):
        require(maximum(*abs(x)) <= 1.0, not_finite("x"))
        return rarely(x[0] < 0.0, -x, x) * x[1]

    kernel, given, place = Kernel(checked, (2,)), np.full((size, 2), 0.5), size // 2
    for row in ([1, -1], [-0.5, 1]):
        given[place] = row
        close(kernel.run(given), np.sign(given[:, :1]) * given * given[:, 1:], 0)
    for row in ([0, -1.1], [0, np.nan]):
        given[place] = row
        mask = mask_of(InvalidAttitudeError, lambda: kernel.run(given))
        assert np.flatnonzero(mask).tolist() == [place]


def test_no_size_no_rare_element_and_no_error_generates_code_again(engine, monkeypatch):
    rotvecs = np.ones((9000, 3))
    for size in (1, 20):
        Q.from_rotvec(rotvecs[:size])
        mask_of(InvalidAttitudeError, lambda n=size: Q.from_rotvec(rotvecs[:n] * np.nan))
    monkeypatch.setattr(program, "compile", None, raising=False)
    monkeypatch.setattr(program, "Trace", None)
    rotvecs[3] = 0.0
    for size in [*range(4, 60), 1025, 9000]:
        assert Q.from_rotvec(rotvecs[:size]).w[3] == 1
    assert mask_of(InvalidAttitudeError, lambda: Q.from_rotvec(rotvecs[:5] * np.nan)).all()


@pytest.mark.parametrize(
    ("left", "right"), [((2, 3), (3, 2)), ((2, 1), (1, 2)), ((9, 1), (9,)), ((1,), (9,))]
)
def test_batches_with_equally_many_elements_broadcast_by_their_shapes(engine, rng, left, right):
    a, b = Q.random(left, rng), Q.random(right, rng)
    a * a  # The compiled engine takes its shortcut only from the second call on.
    for p, q in ((a, b), (b, a)):
        if left == (2, 3):
            assert mask_of(InvalidAttitudeError, lambda p=p, q=q: p * q, "do not broadcast") is None
        else:
            close((p * q).as_matrix(), p.as_matrix() @ q.as_matrix())


@pytest.mark.parametrize("shape", [(), (5,), (40,), (600,), (9000,)])
def test_threads_share_no_buffer(engine, shape):
    batches, interval = Q.random((4, *shape), rng=0).as_matrix(), sys.getswitchinterval()
    expected = [Q.from_matrix(matrix) for matrix in batches]

    def count_wrong(matrix, q):
        return sum(Q.from_matrix(matrix) != q for _ in range(60 if shape else 3000))

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(count_wrong, batches, expected)) == [0] * 4
    finally:
        sys.setswitchinterval(interval)


def test_results_do_not_share_buffers():
    first, second = (Q.random(30, rng=seed) for seed in (0, 1))
    matrix = first.as_matrix()
    before = matrix.copy()
    second.as_matrix()
    assert np.array_equal(matrix, before)
