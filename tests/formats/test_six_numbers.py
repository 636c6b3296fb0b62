from functools import partial

import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.array_classes import Passive
from support.formula_classes import TwoColumns
from support.reference import CLASSES

from rotations import (
    EulerZYX,
    GimbalLockError,
    InvalidAttitudeError,
    RotationError,
    RotationMatrix,
    UnitQuaternion as Q,
)

# How each layout is taken from matrices (n, 3, 3).
LAYOUTS = {
    "rows": lambda m: m[:, :2].reshape(-1, 6),
    "columns": lambda m: np.hstack([m[:, :, 0], m[:, :, 1]]),
    "interleaved": lambda m: m[..., :2].reshape(-1, 6),
}
MATRICES = Rotation.random(12, random_state=5).as_matrix()
MARGINS = 10.0 ** np.arange(-16, -1)


def rows_of(numbers):
    return RotationMatrix.from_6d(numbers, layout="rows").matrix


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("cls", [*CLASSES, TwoColumns, Passive])
def test_both_directions(cls, layout, run):
    # This is a QR decomposition read backward: a triangular factor scales and shears the vectors.
    shear = np.array([[3, 0.5, 0], [0, 0.4, 0], [0, 0, 1]])
    raw = LAYOUTS[layout](shear.T @ MATRICES if layout == "rows" else MATRICES @ shear)
    found = run(lambda x: cls.from_6d(x, layout=layout).as_matrix(), raw)
    assert np.abs(found - MATRICES).max() < 4e-15
    numbers = run(lambda m: cls.from_matrix(m).as_6d(layout=layout), MATRICES)
    assert np.abs(numbers - LAYOUTS[layout](MATRICES)).max() < 4e-15


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_shapes(shape):
    numbers = Q.random(shape, rng=0).as_6d(layout="columns")
    assert numbers.shape == (*shape, 6)
    assert Q.from_6d(numbers, layout="columns").shape == shape


def test_lengths_do_not_matter(run):
    scales = np.repeat([[1e-300, 1e300], [1e160, 1e-160], [1e308, 1e308]] * 4, 3, axis=1)
    assert np.abs(run(rows_of, LAYOUTS["rows"](MATRICES) * scales) - MATRICES).max() < 1e-15


@pytest.mark.parametrize("sign", [1, -1])
def test_nearly_parallel_vectors_give_a_rotation(run, sign):
    angles, (x, y, _) = MARGINS[MARGINS >= 1e-14], MATRICES[0]
    numbers = np.array([[*(2 * x), *(0.7 * (sign * x + angle * y))] for angle in angles])
    found = run(rows_of, numbers)
    assert np.abs(found @ found.swapaxes(1, 2) - np.eye(3)).max() < 1e-15
    with mpmath.workdps(60):
        for matrix, row, angle in zip(found, numbers, angles, strict=True):
            a, b = mpmath.matrix(row[:3]), mpmath.matrix(row[3:])
            b -= a * (a.T * b)[0] / (a.T * a)[0]
            # One rounding of the input moves the second row by this much.
            assert mpmath.norm(mpmath.matrix(matrix[1]) - b / mpmath.norm(b)) < 4e-16 / angle


def test_gimbal_lock_is_strict_and_keeps_its_digits(run):
    angles = [[0.3, np.pi / 2 - margin, -1] for margin in MARGINS]
    matrices = Rotation.from_euler("ZYX", angles).as_matrix()
    numbers, build = LAYOUTS["columns"](matrices), partial(EulerZYX.from_6d, layout="columns")
    found = run(lambda x: build(x, strict=False).as_matrix(), numbers)
    assert np.abs(found - matrices).max() < 4e-15
    with pytest.raises(GimbalLockError) as caught:
        build(numbers[[0, 3, 5]])
    assert caught.value.mask.tolist() == [True, True, False]


BAD = {
    "is zero": [[0] * 6, [0, 0, 0, 1, 2, 3], [1, 2, 3, 0, 0, 0]],
    "parallel": [[1, 2, 3, 1, 2, 3], [0.1, 0.2, 0.7, -0.3, -0.6, -2.1], [1, 0, 0, 1, 1e-16, 0]],
    "finite": [[np.nan, 0, 0, 0, 1, 0], [1, 0, 0, 0, 1, np.inf]],
}


@pytest.mark.parametrize("copies", [1, 10, 300])
@pytest.mark.parametrize("cause", BAD)
def test_numbers_that_fix_no_attitude(engine, cause, copies):
    for row in BAD[cause]:
        with pytest.raises(InvalidAttitudeError, match=cause):
            rows_of(row)
    rows = [[1, 0, 0, 0, 1, 0], *BAD[cause], *BAD["parallel"]]
    with pytest.raises(InvalidAttitudeError, match=cause) as caught:
        Q.from_6d(np.tile(rows, (copies, 1, 1)), layout="rows")
    assert caught.value.mask.tolist() == [[False] + [True] * (len(rows) - 1)] * copies


def test_float32_vectors_are_parallel_up_to_their_own_rounding(rng):
    first = rng.normal(size=(200, 3)).astype(np.float32)
    numbers = np.hstack([first, first * np.float32(-0.37)])
    with pytest.raises(InvalidAttitudeError, match="parallel") as caught:
        rows_of(numbers)
    assert caught.value.mask.all()
    with pytest.raises(InvalidAttitudeError, match="parallel"):
        rows_of(numbers[0])


@pytest.mark.tensors
def test_bad_tensors_raise_with_a_mask(framework):
    rows = np.array([[1, 0, 0, 0, 1, 0], *(row for cause in BAD for row in BAD[cause])])
    for dtype in ("float32", "float64"):
        with pytest.raises(InvalidAttitudeError) as caught:
            rows_of(framework.array(rows, dtype))
        assert caught.value.mask.tolist() == [False] + [True] * (len(rows) - 1)


def test_the_layout_and_the_shape_are_checked():
    with pytest.raises(TypeError, match="layout"):
        Q.identity().as_6d()
    with pytest.raises(RotationError, match="interleaved"):
        Q.identity().as_6d(layout="cols")
    with pytest.raises(InvalidAttitudeError, match="6"):
        rows_of(np.eye(3)[:2])
