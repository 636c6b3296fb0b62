"""Linear least squares on a chain of nodes, in a time that is proportional to its length."""

import numpy as np

from rotations._support.types import Array

# The diagonal grows by this share, so that rounding cannot make the equations singular, even for a
# recording whose times are absurd.
_DAMPING = 1e-12


def smooth(values: Array, weights: Array, length: float) -> Array:
    """`values` ``(n, m)`` averaged over about `length` samples each way, where `weights` are 1.

    It reaches further where they are smaller, and joins the ends of a gap by a line.
    """
    neighbours = np.full(len(weights), 2.0)
    neighbours[[0, -1]] = 1.0
    diagonal = (weights + neighbours * length**2)[:, None, None]
    links = np.full((len(weights) - 1, 1, 1), length**2)
    return _reduce(diagonal, links, (weights[:, None] * values)[:, None])[0][:, 0]


def solve_chain(steps: Array, nodes: Array, shared: Array) -> tuple[Array, Array, float]:
    """Find the unknowns x of each node, and the unknowns y that all nodes share.

    Each argument holds the rows of linear equations, with the constant term in the last column. The
    solution makes the sum of the squares of all rows as small as possible.

    Args:
        steps: ``(n − 1, rows, columns)``, whose columns are for (x_i, x_i₊₁, y, 1).
        nodes: ``(n, rows, columns)``, whose columns are for (x_i, y, 1).
        shared: ``(rows, columns)``, whose columns are for (y, 1).

    Returns:
        x, y, and the misfit: the least sum of squares, plus the logarithm of the determinant of the
        equations. The second term is the price of a model that could fit any data.
    """
    size = steps.shape[2] - nodes.shape[2]
    own, next_, border = slice(0, size), slice(size, 2 * size), slice(2 * size, None)
    of_steps = steps[:, :, : 2 * size].swapaxes(1, 2) @ steps
    of_nodes = nodes[:, :, own].swapaxes(1, 2) @ nodes
    diagonal, right = of_nodes[:, :, own], of_nodes[:, :, size:]
    diagonal[:-1] += of_steps[:, own, own]
    diagonal[1:] += of_steps[:, next_, next_]
    right[:-1] += of_steps[:, own, border]
    right[1:] += of_steps[:, next_, border]
    diagonal *= 1 + _DAMPING * np.eye(size)
    # This gives x as a linear function of y. What is left is a small system for y.
    response, log_determinant = _reduce(diagonal, -of_steps[:, own, next_], right)
    corner = _column_products(steps[:, :, border], steps[:, :, border]) + shared.T @ shared
    corner += _column_products(nodes[:, :, size:], nodes[:, :, size:])
    corner -= _column_products(right, response)
    y = np.asarray(-np.linalg.solve(corner[:-1, :-1], corner[:-1, -1]), dtype=np.float64)
    misfit = corner[-1] @ np.append(y, 1.0) + log_determinant + _log_determinant(corner[:-1, :-1])
    return -response @ np.append(y, 1.0), y, float(misfit)


def _log_determinant(matrices: Array) -> float:
    """The sum for all the matrices."""
    return float(np.linalg.slogdet(matrices)[1].sum())


def _column_products(a: Array, b: Array) -> Array:
    """The sum of AᵀB over all nodes."""
    return a.reshape(-1, a.shape[2]).T @ b.reshape(-1, b.shape[2])


def _reduce(diagonal: Array, links: Array, right: Array) -> tuple[Array, float]:
    """Solve D_i x_i − L_i x_i₊₁ − L_i₋₁ᵀ x_i₋₁ = b_i by eliminating every other unknown.

    It also returns the logarithm of the determinant.
    """
    # NumPy's linear algebra is slow on matrices of one entry.
    is_scalar = diagonal.shape[1] == 1
    invert, times = (np.reciprocal, np.multiply) if is_scalar else (np.linalg.inv, np.matmul)
    if len(diagonal) == 1:
        return np.asarray(times(invert(diagonal), right)), _log_determinant(diagonal)
    inverse, before, after = invert(diagonal[1::2]), links[::2], links[1::2]
    odd, inner = len(before), len(after)
    from_before = times(inverse, before.swapaxes(1, 2))
    from_after, own = times(inverse[:inner], after), times(inverse, right[1::2])

    even_diagonal, even_right = diagonal[::2].copy(), right[::2].copy()
    even_diagonal[:odd] -= times(before, from_before)
    even_diagonal[1:] -= times(after.swapaxes(1, 2), from_after)
    even_right[:odd] += times(before, own)
    even_right[1:] += times(after.swapaxes(1, 2), own[:inner])
    even, log_determinant = _reduce(even_diagonal, times(before[:inner], from_after), even_right)

    own += times(from_before, even[:odd])
    own[:inner] += times(from_after, even[1:])
    x = np.empty(right.shape)
    x[::2], x[1::2] = even, own
    return x, log_determinant + _log_determinant(diagonal[1::2])
