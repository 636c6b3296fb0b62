"""Sets of weighted pairs of directions: reading them, and sums over each set."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rotations._core.averaging import NEGATIVE_WEIGHT
from rotations._core.forms import Form
from rotations._engines.kernel import Kernel
from rotations._faults import Finding, error_for, not_finite, overflow, raise_for
from rotations._formulas import matrix
from rotations._formulas.arcs import ZERO_VECTOR
from rotations._formulas.terms import Vector, require
from rotations._formulas.vector import accept_direction, accept_finite, add, finite_result
from rotations._reading.numbers import as_array, broadcast_shape, non_finite_items, read, real_array
from rotations._types import Array, Data, Shape
from rotations.errors import InvalidAttitudeError, RotationError

# A set of up to this many pairs is one item of a kernel, so one set runs on floats. In a larger
# one each pair is an item, and NumPy adds them up.
_MOST_UNROLLED = 4

_IGNORE = "Drop those samples, or give the pair weight 0"


class Pairs(NamedTuple):
    """Unit directions and weights, of items ``(n, 3)``, ``(n, 3)`` and ``(n,)``."""

    body: Data
    inertial: Data
    weights: Data
    size: int  # n
    shape: Shape  # of the batch of sets

    def arrays(self) -> tuple[Array, Array, Array]:
        """The three as arrays, not broadcast."""
        n = self.size
        return (
            as_array(self.body, (n, 3)),
            as_array(self.inertial, (n, 3)),
            as_array(self.weights, (n,)),
        )

    def total(
        self, share: Callable[..., Vector], item: Shape, form: Form | None = None, *estimate: Data
    ) -> Any:
        """Sum ``share(b, r, w)`` over each set, or with an estimate ``share(b, r, w, R̂)``."""
        if self.size <= _MOST_UNROLLED:
            kernel = _sum_kernel(share, item, self.size, form)
            return kernel.array(self.body, self.inertial, self.weights, *estimate)

        body, inertial, weights = self.arrays()
        operands = [body[..., None, :], inertial[..., None, :], weights[..., None]]
        if form:
            array = as_array(estimate[0], form.shape)
            broadcast_shape(self.shape, array.shape[: array.ndim - len(form.shape)])
            operands.append(np.expand_dims(array, -1 - len(form.shape)))
        with np.errstate(over="ignore", invalid="ignore"):
            shares = _sum_kernel(share, item, 1, form).run(*operands)
            # NumPy sums pairwise only along a contiguous axis.
            result = np.ascontiguousarray(np.moveaxis(shares, -1 - len(item), -1)).sum(axis=-1)
        raise_for(Finding(overflow("weights"), non_finite_items(result, item)))
        return result


@cache
def _sum_kernel(share: Callable[..., Vector], item: Shape, n: int, form: Form | None) -> Kernel:
    def formula(body: Vector, inertial: Vector, weights: Vector, *estimate: Vector) -> Vector:
        extra = [form.to_matrix(estimate[0])] if form else []
        pairs = zip(matrix.rows(body), matrix.rows(inertial), weights, strict=True)
        return finite_result(add(*(share(*pair, *extra) for pair in pairs)), weights=())

    return Kernel(formula, [(n, 3), (n, 3), (n,), *([form.shape] if form else [])], item)


def read_sets(body: Any, inertial: Any, weights: Any) -> Pairs:
    """A caller's arguments, checked for shape only."""
    body, inertial = _read_vectors(body, "body"), _read_vectors(inertial, "inertial")
    n = body.shape[-2]
    if inertial.shape[-2] != n:
        raise InvalidAttitudeError(
            f"The counts differ: {n} body vectors and {inertial.shape[-2]} inertial ones. "
            "Give one inertial vector for each body vector, along the second-last axis."
        )
    weights = np.ones(n) if weights is None else real_array(weights, "the weights")
    if weights.shape[-1:] != (n,):
        if weights.shape[-1:] not in ((), (1,)):
            raise InvalidAttitudeError(
                f"Expected weights of shape (..., {n}), one a pair, got shape {weights.shape}."
            )
        weights = np.broadcast_to(weights, (*weights.shape[:-1], n))
    shapes = {body.shape[:-2], inertial.shape[:-2], weights.shape[:-1]}
    shape = shapes.pop() if len(shapes) == 1 else broadcast_shape(*shapes)
    if n <= _MOST_UNROLLED:
        body, inertial = read(body, (n, 3), "body"), read(inertial, (n, 3), "inertial")
        weights = read(weights, (n,), "the weights")
    return Pairs(body, inertial, weights, n, shape)


def _read_vectors(value: Any, name: str) -> Any:
    array = real_array(value, name)
    if array.ndim < 2 or array.shape[-1] != 3 or array.shape[-2] == 0:
        raise InvalidAttitudeError(
            f"Expected {name} of shape (..., n, 3) with n ≥ 1, got shape {array.shape}. "
            "Stack the vectors of one sample along the second-last axis."
        )
    return array


def accept(given: Pairs) -> Pairs:
    """Fresh copies with unit directions. The mask of an error is over the sets."""
    n = given.size
    try:
        if n <= _MOST_UNROLLED:
            directions, weights = _acceptors(n)
            checked = directions.run(given.body), directions.run(given.inertial)
            return Pairs(*checked, weights.run(given.weights), n, given.shape)
        directions, weights = _acceptors(1)
        b, r, w = given.arrays()
        return Pairs(
            directions.run(b[..., None, :]).reshape(b.shape),
            directions.run(r[..., None, :]).reshape(r.shape),
            weights.run(w[..., None]).reshape(w.shape),
            n,
            given.shape,
        )
    except RotationError:
        pass
    body, inertial, w = given.arrays()
    is_bad = ~(_has_direction(body) & _has_direction(inertial))
    if not (ignored := is_bad & (w == 0)).any():
        raise _error(given)
    body, inertial = (np.where(ignored[..., None], 1.0, v) for v in (body, inertial))
    safe = accept(read_sets(body, inertial, w))
    body, inertial = (np.where(ignored[..., None], 0.0, v) for v in safe.arrays()[:2])
    return read_sets(body, inertial, safe.arrays()[2])


def _has_direction(vectors: Array) -> Any:
    return np.isfinite(vectors).all(axis=-1) & vectors.any(axis=-1)


@cache
def _acceptors(n: int) -> tuple[Kernel, Kernel]:
    def directions(vectors: Vector) -> Vector:
        return sum((accept_direction(v, "a vector", ZERO_VECTOR) for v in matrix.rows(vectors)), ())

    def weights(values: Vector) -> Vector:
        for weight in accept_finite(values, "the weights"):
            require(weight >= 0.0, NEGATIVE_WEIGHT)
        return values

    return Kernel(directions, [(n, 3)], (n, 3)), Kernel(weights, [(n,)], (n,))


def _error(given: Pairs) -> RotationError:
    """The three arguments are checked apart, so as not to be broadcast; their faults join here."""
    body, inertial, weights = given.arrays()
    findings = [
        Finding(not_finite("body")._replace(remedy=_IGNORE), ~np.isfinite(body).all(axis=(-1, -2))),
        Finding(
            not_finite("inertial")._replace(remedy=_IGNORE),
            ~np.isfinite(inertial).all(axis=(-1, -2)),
        ),
        Finding(not_finite("the weights"), ~np.isfinite(weights).all(axis=-1)),
        Finding(NEGATIVE_WEIGHT, (weights < 0).any(axis=-1), weights.min(axis=-1)),
        Finding(ZERO_VECTOR, ~body.any(axis=-1).all(axis=-1) | ~inertial.any(axis=-1).all(axis=-1)),
    ]
    if 0 in given.shape:  # No set to mark, though a shared argument is bad.
        return error_for([next(finding for finding in findings if np.any(finding.mask))])
    return error_for(findings)
