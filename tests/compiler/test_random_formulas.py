"""Random NumPy code gives the same result when it is traced, or else raises `TypeError`."""

import re

import numpy as np
import pytest

from rotations import formula
from rotations._compiler import Kernel

# The code has three vectors of numbers (x), two of truth values (p), and two matrices (m).
PREAMBLE = """
def hook(c):
    x0, x1, x2 = c.copy(), c[::-1] * 2, np.zeros(3)
    p0, p1 = c > 0, np.zeros(3, dtype=bool)
    m0, m1 = np.outer(c, x1), np.eye(3)
"""
NUMBERS = """
X + X; X - X; X * X; X / X; -X; +X; X + K; K - X; K * X; X / K; X ** 2; X ** 0; X ** -1; abs(X)
X * P; P + X; P - X; 1.0 * (P + P); 1.0 * (P * P); P.astype(float); X.astype(float, copy=False)
np.sqrt(X); np.square(X); np.sign(X); np.copysign(X, X); np.copysign(X, K); np.hypot(X, X)
np.sin(X); np.cos(X); np.tan(X); np.sinc(X / 7); np.arcsin(X); np.arccos(X); np.arctan(X)
np.arctan2(X, X); np.arctan2(X, -1); np.radians(X); np.degrees(X); np.deg2rad(X); np.rad2deg(X)
np.minimum(X, X) + 0.0; np.maximum(X, K) + 0.0; np.clip(X, -0.25, 1); np.where(P, X, K)
np.where(X, X, P); M.sum(axis=0); np.sum(M > 0, axis=-1) * 1.0; M.max(axis=1) + 0.0
X * (np.min(M) + 0.0); X * np.trace(M); M @ X; X @ M; np.dot(M, X); X * X.dot(X); np.cross(X, X)
np.einsum("ij,j->i", M, X); np.einsum("i,i->i", X, X); np.linalg.norm(M, axis=0)
X + np.linalg.det(np.outer(c, c) + np.eye(3)); np.array(X); np.copy(X)
np.array([X[1], K, P[0]], float); np.ones_like(X); np.zeros_like(X); np.full_like(X, K); np.ones(3)
np.full(3, K, float); np.stack([X, P])[1]; np.concatenate([X[1:], P[:1]]); np.hstack([X[2], X[:2]])
np.roll(X, 1)
np.take(X, [2, 0, 0]); np.tile(X, 2)[1:4]; np.repeat(X, 2)[1:4]; X[[1, 2, 0]]; M.flatten()[2:5]
np.diagonal(M).copy(); np.diag(M) * 1; np.broadcast_to(X[0], 3).copy()
X; X[::-1]; np.flip(X); np.asarray(X); np.asarray(X, dtype=float); M[1]; M[:, 2]; M.T[0]
np.einsum("ii->i", M); np.reshape(X, (3, 1))[:, 0]; np.expand_dims(X, 0)[0]; np.squeeze(X[None])
np.ravel(X); np.moveaxis(M, -1, 0)[1]
"""
TRUTHS = """
X < X; X <= K; X > 0; X >= X; X == 0; X != X; P & P; P | P; P ^ P; ~P; P + P; P * P; P == P; abs(P)
np.isfinite(X); np.logical_and(X, P); np.logical_or(X, X); np.logical_not(X); X.astype(bool)
np.any(M, axis=0); (M > 0).all(axis=1); (M > 0) @ P; np.where(P, P, True); np.maximum(P, P)
np.zeros_like(P); np.ones_like(X, dtype=bool); P; P[::-1]; np.asarray(P)
"""
MATRICES = """
M + M; M * X; M @ M; np.outer(X, P); np.diag(X); np.identity(3); np.array([X, P, X]); M.copy()
np.vstack([X, X, P]); np.column_stack([P, X, X]); M; M.T; np.swapaxes(M, 0, 1); np.transpose(M)
"""
STATEMENTS = """
x = X; x = X; x = X; p = P; m = M; x += X; x -= P; x *= X; x /= X; x **= 2; p &= P; p |= P; p ^= P
p += P; p *= P; m @= M; m += X; x[0] = X[1]; x[1:] = P[:2]; x[...] = K; p[::2] = X[1:]; m[1] = X
x[:2] *= X[1:]; m[[0, 2], [1, 1]] += X[:2]; np.add(X, X, out=x)
e = np.empty(3)\\; e[...] = X\\; x = e; e = np.empty_like(X)\\; e[:] = P\\; x = e
"""
# On arrays these compute with integers, so tracing may refuse them.
INTEGERS = "x = X * (np.sum(P) & 1); x = X * ~np.where(P, 1, 0); x = X * X.astype(int)"
CONSTANTS = "0; 0.0; -0.0; 1; -1; 0.5; np.inf"

INPUTS = np.array(
    [
        [0, -0.0, 0.5],
        [-0.0, -0.0, -0.0],
        [0, 0, 0],
        [0.25, -0.75, 0.5],
        [-0.5, 0.125, 0],
        [1, -1, 0],
    ]
)


def choices(text):
    text = text.strip().replace("\\;", "\0").replace("\n", ";")
    return [part.strip().replace("\0", ";") for part in text.split(";")]


def expand(template, rng, depth):
    """Replace each placeholder by a constant, a variable or a random expression."""
    tables = {"X": NUMBERS, "P": TRUTHS, "M": MATRICES}

    def replace(match):
        letter = match[0]
        if letter == "K":
            return f"({rng.choice(choices(CONSTANTS))})"
        if letter.islower() or not depth:
            return f"{letter.lower()}{rng.integers(3 if letter in 'xX' else 2)}"
        return f"({expand(rng.choice(choices(tables[letter])), rng, depth - 1)})"

    return re.sub(r"\b[XPMKxpm]\b", replace, template)


def random_hook(seed):
    rng = np.random.default_rng(seed)
    statements = [rng.choice(choices(STATEMENTS)) for _ in range(6)]
    if seed % 20 == 0:
        statements[3] = rng.choice(choices(INTEGERS))
    lines = [expand(statement, rng, rng.integers(1, 3)) for statement in statements]
    lines.append("return np.concatenate([x0, x1, x2, p0, p1, m0.ravel(), m1.ravel()])")
    source, names = PREAMBLE + "".join(f"    {line}\n" for line in lines), {"np": np}
    exec(source, names)
    return names["hook"], source


@pytest.mark.parametrize("first_seed", [0, 40])
@pytest.mark.slow
def test_random_code_is_traced_faithfully_or_refused(run, first_seed):
    refused = []
    for seed in range(first_seed, first_seed + 40):
        hook, source = random_hook(seed)
        with np.errstate(all="ignore"):
            expected = np.array([hook(c) for c in INPUTS])
        kernel = Kernel(formula(hook), (3,))
        try:
            found = run(lambda c, k=kernel: k.array(c if c.ndim > 1 else tuple(c.tolist())), INPUTS)
        except TypeError:
            refused.append(seed)
            continue
        np.testing.assert_allclose(found, expected, 1e-9, 1e-12, err_msg=source)
        zeros = (expected == 0) & (found == 0)
        assert np.array_equal(np.signbit(found[zeros]), np.signbit(expected[zeros])), source
    assert all(seed % 20 == 0 for seed in refused)
