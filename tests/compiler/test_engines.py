import doctest
import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from support.reference import close, cos, error, mask_of, sin, wide

import rotations
from rotations import (
    EulerZYX,
    Gibbs,
    HalfTurnError,
    InvalidAttitudeError,
    ModifiedRodrigues,
    RotationError,
    UnitQuaternion,
    kinematics,
)
from rotations._compiler.engines.compiled import trigonometry
from rotations._compiler.engines.kernel import Kernel
from rotations._compiler.tracing import primitives
from rotations._support.shapes import blocks
from rotations.testing import assert_close

SINCOS = Kernel(trigonometry.sincos, ())
ATAN2 = Kernel(trigonometry.atan2, (), ())


def ulps(found, exact):
    return max(
        float(abs(f - e)) / math.ulp(float(e)) for f, e in zip(found.tolist(), exact, strict=True)
    )


@pytest.mark.parametrize("width", range(1, 19))
def test_items_of_any_width_keep_their_order(engine, rng, width):
    items = rng.normal(size=(21, width))
    rolled = Kernel(lambda x: primitives.join(x[1:], -x[0]), (width,)).run(items)
    assert (rolled == np.column_stack([items[:, 1:], -items[:, 0]])).all()


def test_sincos_polynomial_over_its_whole_range(engine, rng):
    quarter_turns = (
        np.concatenate([np.arange(1, 400), rng.integers(1, 1_273_000, 1000)]) * np.pi / 4
    )
    x = np.concatenate(
        [rng.uniform(0, 8, 2000), 10 ** rng.uniform(-300, 6, 1000), quarter_turns, [5e-324, 1e6]]
    )
    x *= rng.choice([-1, 1], len(x))
    sine, cosine = SINCOS.run(x).T
    assert ulps(sine, map(mpmath.sin, x.tolist())) <= 2
    assert ulps(cosine, map(mpmath.cos, x.tolist())) <= 2
    zeros = SINCOS.run(np.array([0.0, -0.0]))
    assert np.signbit(zeros[:2, 0]).tolist() == [False, True]
    assert (zeros == [0, 1]).all()


def test_atan2_polynomial_over_its_whole_range(engine, rng):
    angles = np.concatenate([rng.uniform(-np.pi, np.pi, 4000), np.arange(-8, 9) * np.pi / 8])
    points = np.concatenate(
        [
            [np.sin(angles), np.cos(angles)] * 10 ** rng.uniform(-290, 308, len(angles)),
            rng.choice([-1, 1], (2, 500)) * 10 ** rng.uniform(-150, 150, (2, 500)),
            [[1.7e308, 5e-324, 1e-310], [1.6e308, 1e-323, -3e-310]],
        ],
        axis=1,
    )
    assert ulps(ATAN2.run(*points), map(mpmath.atan2, *points.tolist())) <= 3
    y, x = np.meshgrid(*[[0.0, -0.0, 1.0, -1.0] * 15] * 2)
    assert ATAN2.run(y, x).tobytes() == np.arctan2(y, x).tobytes()


def test_each_engines_own_sincos(engine, rng):
    x = np.concatenate(
        [rng.uniform(-7, 7, 1000), np.arange(-8, 9) * np.pi / 2, 10 ** rng.uniform(-9, 6, 200)]
    )
    found = Kernel(primitives.sincos, ()).run(x)
    assert error(found, np.column_stack([sin(wide(x)), cos(wide(x))])) < 3e-16


def test_rare_branches_give_what_plain_choices_give(engine, rng):
    def formula(choose):
        def both(v):
            x, y = v
            shared = x * y
            (inner,) = choose(y > 1.0, [shared + x * x], [shared])
            a, b = choose(x > 1.0, [inner * 3.0, 2.0], [shared, y + x])
            c, d = choose(a > 2.0, [b, a], [a, b])
            return c * x + x * x, d - shared * 2.0, a + b, y

        return Kernel(both, (2,))

    rare = formula(primitives.rarely)
    plain = formula(primitives.where)
    for spread in (0.1, 1, 10):
        v = spread * rng.normal(size=(50, 2))
        assert np.array_equal(rare.run(v), plain.run(v))
        assert np.array_equal([rare.run(tuple(row)) for row in v.tolist()], plain.run(v))


@pytest.mark.parametrize("shape", [(101,), (3, 70), (7, 2, 13), (2, 3, 33), (33, 1), (1, 1, 200)])
def test_blocks_tile_the_batch(shape):
    places = np.arange(math.prod(shape)).reshape(shape)
    parts = list(blocks(shape, 32))
    for block in parts:
        assert places[block.key].shape == block.shape
        assert places[block.key].ravel().tolist() == list(range(block.start, block.stop))
        assert 8 <= block.stop - block.start <= 32
    assert sum(block.stop - block.start for block in parts) == places.size


@pytest.mark.parametrize("count", [*range(1, 20), 8193, 140_001, 400_003])
def test_every_element_is_computed_and_checked(engine, rng, count):
    p, q = UnitQuaternion.random((2, count), rng)
    for right in (q, q[0], q[:1]):
        close((p * right).as_matrix(), p.as_matrix() @ right.as_scipy().as_matrix())
    for place in (0, count // 2, count - 1):
        given = p.as_wxyz()
        given[place] *= 2
        mask = mask_of(InvalidAttitudeError, lambda g=given: UnitQuaternion.from_wxyz(g))
        assert np.flatnonzero(mask).tolist() == [place]


@pytest.mark.parametrize("count", [5, 512, 513, 9000])
def test_any_layout_and_dtype_at_any_size(engine, rng, count):
    table, q = rng.normal(size=(count, 2, 7)), UnitQuaternion.random((count, 1), rng)
    columns = table[..., 2:5]
    for vectors in (columns, np.asfortranarray(columns), columns.astype("f4"), columns[0]):
        expected = (q.as_matrix() @ vectors[..., None].astype("f8"))[..., 0]
        np.testing.assert_allclose(q.apply(vectors), expected, rtol=0, atol=1e-14)


@pytest.mark.slow
def test_ten_million_need_only_input_and_output(engine):
    seed = UnitQuaternion.random(1000, rng=0)
    q, single = (
        seed[np.arange(10**7) % 1000],
        np.broadcast_to(seed.as_rotvec()[:, None], (1000, 10**4, 3)).astype("f4"),
    )
    for call in (
        lambda n: q[:n].to(EulerZYX, strict=False),
        lambda n: q[:n].to(Gibbs, tol=1e-9),
        lambda n: q[:n].to(ModifiedRodrigues),
        lambda n: UnitQuaternion.from_rotvec(single[: n // 10**4], degrees=True),
        lambda n: q[: n // 1000, None] * seed,
    ):
        call(10**4)  # Compiling is not the conversion's memory.
        tracemalloc.start()
        output = call(10**7).coordinates.nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak - output < 50e6


def test_several_threads_at_once(engine):
    batches = UnitQuaternion.random((6, 140_000), rng=0)

    def work(q):
        return q.as_euler("yxy", intrinsic=False, degrees=True)

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(work, batches))
    assert np.array_equal(found, work(batches))


def test_bad_settings(python):
    with pytest.raises(RotationError, match="Unknown engine"):
        rotations.set_engine("cuda")
    with pytest.raises(RotationError, match="1 or more"):
        rotations.set_threads(0)
    assert rotations.get_engine() == "numpy"
    for name in ("ROTATIONS_ENGINE", "ROTATIONS_THREADS", "ROTATIONS_ARRAY_API"):
        assert (
            name
            in python("-c", "import rotations", check=False, **{name: "x"}).stderr.splitlines()[-1]
        )


def test_a_short_script_loads_no_optional_package(python):
    script = """
import itertools, sys, time, attrs, numpy.random
time.perf_counter = itertools.count(step=1e-3).__next__  # Each call seems to take 1 ms.
before = set(sys.modules)
from rotations import *
q = UnitQuaternion.random(10**5, rng=0)
(q * q).to(EulerZYX).as_matrix()
loaded = {name.partition(".")[0] for name in set(sys.modules) - before}
print(sorted(loaded - sys.stdlib_module_names - {"numpy"}))
"""
    assert python("-c", script).stdout == "['rotations']\n"


@pytest.mark.parametrize("cls", [UnitQuaternion, EulerZYX])
@pytest.mark.slow
def test_integrating_ten_million_needs_only_input_and_output(engine, cls):
    times, omega = np.arange(10**7) / 1024, np.broadcast_to([0.6, 0, 0.8], (10**7, 3))
    tracemalloc.start()
    run = kinematics.integrate(cls.identity(), omega, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - run.attitudes.coordinates.nbytes - run.times.nbytes < 100e6
    rows = np.arange(0, 10**7, 9973)
    assert_close(
        run.attitudes[rows], UnitQuaternion.from_rotvec(omega[rows] * times[rows, None]), atol=1e-11
    )


def test_an_error_late_in_a_long_integration_has_the_whole_mask():
    omega = np.zeros((300_000, 3))
    omega[-1, 2] = np.pi
    mask = mask_of(
        HalfTurnError, lambda: kinematics.integrate(Gibbs.identity(), omega, np.arange(300_001))
    )
    assert np.flatnonzero(mask).tolist() == [300_000]


def test_the_example_in_the_docstring_of_the_compiler():
    result = doctest.testmod(rotations._compiler)
    assert result.attempted > 0
    assert result.failed == 0
