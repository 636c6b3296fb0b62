"""Sets of weighted pairs of directions: reading them, and sums over each set."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from rotations._compiler import (
    Kernel,
    Symbols,
    all_finite,
    array,
    explain,
    holds_symbols,
    join,
    maximum,
    where,
)
from rotations._hub.on_arrays import AnyKernel, make_kernel
from rotations._hub.representation import Representation
from rotations._inputs import IF_ANGLE, as_any_array, read
from rotations._kernels import mean
from rotations._math import basis
from rotations._math.validation import ZERO_VECTOR, finite_result, validate_direction
from rotations._support import tensors
from rotations._support.caching import cached
from rotations._support.faults import (
    Failure,
    Fault,
    ignore_float_errors,
    not_finite,
    overflow,
    raise_for,
    reduce_mask,
)
from rotations._support.shapes import (
    all_on_numpy,
    as_array,
    as_data,
    batch_shape,
    broadcast_shape,
    non_finite_elements,
)
from rotations._support.types import Array, Data, Mask, Shape
from rotations.errors import InvalidAttitudeError, RotationError
from rotations.measurements import _wahba as wahba

# A set of up to this many pairs is one element of a kernel, so a single set runs on floats. In a
# larger set each pair is an element, and the array library computes the sum.
MAX_UNROLLED_PAIRS = 4

# A matrix product adds its terms one after another. With only this many, it is as accurate as
# the pairwise sum of NumPy, which the test for collinear vectors needs.
_PAIRS_PER_PRODUCT = 16

# Where the parts of a pair lie in one row of seven numbers.
_BODY, _INERTIAL, _WEIGHT = slice(0, 3), slice(3, 6), 6

_IGNORE = "Drop those samples, or give the pair weight 0"
_INFINITE_WEIGHT = Fault(
    InvalidAttitudeError,
    "A weight is infinite, so the weighted sum has no value",
    "Only solve and triad take such a weight: give a large, finite one here",
)


class Pairs(NamedTuple):
    """Unit directions and weights, with the element shapes ``(n, 3)``, ``(n, 3)`` and ``(n,)``."""

    body: Data
    inertial: Data
    weights: Data
    size: int  # n
    shape: Shape  # of the batch of sets
    is_unweighted: bool = False

    def may_have_weight(self, value: float) -> bool:
        """Whether some weight is `value`, or is a symbol or a tensor whose value is not known."""
        if self.is_unweighted or isinstance(self.weights, tuple):
            return not self.is_unweighted and value in self.weights
        found = self.weights == value
        if tensors.is_tensor(found):
            return tensors.framework_of(found).any(found) is not False
        return holds_symbols(found) or bool(found.any())

    def arrays(self) -> tuple[Array, Array, Array]:
        """The body directions, inertial directions and weights as arrays.

        They are not broadcast.
        """
        n = self.size
        return (
            as_array(self.body, (n, 3)),
            as_array(self.inertial, (n, 3)),
            as_array(self.weights, (n,)),
        )

    def selected(self, keep: Mask) -> Pairs:
        """Some of the sets, as a batch of one axis."""
        (body, inertial, weights), shape = self.arrays(), (*self.shape, self.size)
        vectors = (np.broadcast_to(v, (*shape, 3))[keep] for v in (body, inertial))
        return read_sets(next(vectors), next(vectors), np.broadcast_to(weights, shape)[keep])

    def one_by_one(self) -> list[Any]:
        """Like `arrays`, with each pair as a set of its own."""
        body, inertial, weights = self.arrays()
        return [body[..., None, :], inertial[..., None, :], weights[..., None]]

    def first_two_with_weight(self) -> tuple[Data, Data]:
        """The body and inertial directions of those pairs in each set. A missing one is zero."""
        body, inertial, weights = self.arrays()
        xp = tensors.namespace(weights)
        counts = xp.where(weights > 0, xp.ones_like(weights), xp.zeros_like(weights))
        places = xp.moveaxis(tensors.running_sum(xp.moveaxis(counts, -1, 0))[:-1, ...], 0, -1)
        chosen = xp.stack([xp.where(places == i, counts, 0 * counts) for i in range(2)], axis=-2)
        b, r = (xp.sum(chosen[..., None] * v[..., None, :, :], axis=-2) for v in (body, inertial))
        return as_data(b, (2, 3)), as_data(r, (2, 3))

    def total(
        self,
        share: Callable[..., Symbols],
        representation: Representation | None = None,
        *estimate: Data,
    ) -> Array:
        """Sum ``share(b, r, w)`` over each set, or with an estimate ``share(b, r, w, R̂)``."""
        if self.size <= MAX_UNROLLED_PAIRS:
            kernel = _sum_kernel(share, self.size, representation)
            return kernel.array(self.body, self.inertial, self.weights, *estimate)

        operands, shape = self.one_by_one(), self.shape
        if representation and isinstance(estimate[0], tuple):
            operands.append(estimate[0])
        elif representation:
            element = representation.element_shape
            shape = broadcast_shape(shape, batch_shape(estimate[0], element))
            operands.append(
                as_array(estimate[0], element)[(..., None, *[slice(None)] * len(element))]
            )
        try:
            shares = _sum_kernel(share, 1, representation).run(*operands)
        except RotationError as error:
            raise reduce_mask(error) from None
        if not isinstance(shares, np.ndarray):  # a tensor, or symbols
            return cast(Array, tensors.namespace(shares).sum(shares, axis=len(shape)))
        result = _pairwise_sum(shares, len(shape))
        if not self.is_unweighted:  # A sum of unit vectors cannot overflow.
            mask = non_finite_elements(result, result.shape[len(shape) :])
            raise_for(Failure(overflow("weights"), mask))
        return result

    def moments(self) -> tuple[Data, Data, Data]:
        """The sums of `body_moment`, `inertial_moment` and `profile`."""
        if self.size > MAX_UNROLLED_PAIRS and all_on_numpy(
            [self.body, self.inertial, self.weights]
        ):
            sums = _sums_of_outer_products(self)
            # If a sum overflows, the kernels below find the cause.
            if self.is_unweighted or non_finite_elements(sums, ()) is False:
                blocks = (_BODY, _BODY), (_INERTIAL, _INERTIAL), (_INERTIAL, _BODY)
                body, inertial, profile = (as_data(sums[..., i, j], (3, 3)) for i, j in blocks)
                return body, inertial, profile
        shares = wahba.body_moment, wahba.inertial_moment, wahba.profile
        body, inertial, profile = (as_data(self.total(share), (3, 3)) for share in shares)
        return body, inertial, profile


@ignore_float_errors
def _pairwise_sum(values: Array, axis: int) -> Array:
    """The sum along an axis. NumPy uses its accurate pairwise sum only along a contiguous one."""
    order = [*range(axis), *range(axis + 1, values.ndim), axis]
    return cast(Array, np.add.reduce(values.transpose(order).copy(), -1))


@ignore_float_errors
def _sums_of_outer_products(sets: Pairs) -> Array:
    """Σ w x xᵀ for x = (b, r), by matrix products, which are far faster than a kernel."""
    (body, inertial, weights), count, shape = sets.arrays(), sets.size, sets.shape
    groups = math.ceil(count / _PAIRS_PER_PRODUCT)
    plain = np.zeros((*shape, 6, groups * _PAIRS_PER_PRODUCT))
    plain[..., _BODY, :count] = body.swapaxes(-1, -2)
    plain[..., _INERTIAL, :count] = inertial.swapaxes(-1, -2)
    weighted = plain.copy()  # NumPy is slow on a product of an array with its own transpose.
    if not sets.is_unweighted:
        weighted[..., :count] *= weights[..., None, :]
    grouped = (*shape, 6, groups, _PAIRS_PER_PRODUCT)
    left, right = (rows.reshape(grouped).swapaxes(-2, -3) for rows in (plain, weighted))
    return _pairwise_sum(left @ right.swapaxes(-1, -2), len(shape))


@cached
def _sum_kernel(
    share: Callable[..., Symbols], n: int, representation: Representation | None
) -> AnyKernel:
    def formula(body: Symbols, inertial: Symbols, weights: Symbols, *estimate: Symbols) -> Symbols:
        extra = [representation.to_matrix(estimate[0])] if representation else []
        shares = [share(*pair, *extra) for pair in zip(body, inertial, weights, strict=True)]
        explain(weights < math.inf, _INFINITE_WEIGHT)
        return finite_result(array(shares).sum(axis=0), weights=None)

    return make_kernel(formula, (n, 3), (n, 3), (n,), *([representation] if representation else []))


def read_sets(body: Any, inertial: Any, weights: Any) -> Pairs:
    """A caller's arguments, checked for shape only."""
    body, inertial = _read_vectors(body, "body"), _read_vectors(inertial, "inertial")
    n = body.shape[-2]
    if inertial.shape[-2] != n:
        raise InvalidAttitudeError(
            f"The counts differ: {n} body vectors and {inertial.shape[-2]} inertial ones. "
            "Pass one inertial vector for each body vector, along the second-last axis."
        )
    is_unweighted = weights is None
    weights = np.ones(n) if is_unweighted else as_any_array(weights, "the weights", (), IF_ANGLE)
    if tensors.is_enabled:
        body, inertial, weights = tensors.to_common_type([body, inertial, weights])
    if tuple(weights.shape[-1:]) != (n,):
        if tuple(weights.shape[-1:]) not in ((), (1,)):
            raise InvalidAttitudeError(
                f"Expected weights of shape (..., {n}), one for each pair, got shape "
                f"{weights.shape}."
            )
        weights = tensors.namespace(weights).broadcast_to(weights, (*weights.shape[:-1], n))
    shape = broadcast_shape(
        tuple(body.shape[:-2]), tuple(inertial.shape[:-2]), tuple(weights.shape[:-1])
    )
    if n <= MAX_UNROLLED_PAIRS:
        body, inertial = read(body, (n, 3), "body"), read(inertial, (n, 3), "inertial")
        weights = read(weights, (n,), "the weights")
    return Pairs(body, inertial, weights, n, shape, is_unweighted)


def _read_vectors(value: Any, name: str) -> Any:
    vectors = as_any_array(value, name)
    if vectors.ndim < 2 or vectors.shape[-1] != 3 or vectors.shape[-2] == 0:
        raise InvalidAttitudeError(
            f"Expected {name} of shape (..., n, 3) with n >= 1, got shape {tuple(vectors.shape)}. "
            "Stack the vectors of one sample along the second-last axis."
        )
    return vectors


def validate(given: Pairs) -> Pairs:
    """Check and normalise the pairs. A bad pair of weight 0 becomes zeros. A mask marks sets."""
    n, is_unrolled = given.size, given.size <= MAX_UNROLLED_PAIRS
    parts = [given.body, given.inertial, given.weights] if is_unrolled else given.one_by_one()
    directions, weights, jointly = _validators(n if is_unrolled else 1)
    if all_on_numpy(parts) or not given.may_have_weight(0.0):
        try:  # If each is valid on its own, they need not be broadcast.
            b, r = directions.run(parts[0]), directions.run(parts[1])
            w: Any = parts[2] if given.is_unweighted else weights.run(parts[2])
            if not is_unrolled:
                b, r, w = b[..., 0, :], r[..., 0, :], w[..., 0]
            return Pairs(b, r, w, given.size, given.shape, given.is_unweighted)
        except RotationError:
            if 0 in given.shape:  # A shared argument is bad, but there is no set to mark.
                raise
    try:
        rows = jointly.array(*parts)
    except RotationError as error:
        raise (error if is_unrolled else reduce_mask(error)) from None
    rows = rows if is_unrolled else rows[..., 0, :]
    return read_sets(rows[..., _BODY], rows[..., _INERTIAL], rows[..., _WEIGHT])


def _validate_weight(weight: Symbols) -> Symbols:
    mean.validate_weight(where(weight == math.inf, 1.0, weight))
    return weight


@cached
def _validators(n: int) -> tuple[Kernel, Kernel, Kernel]:
    def directions(vectors: Symbols) -> Symbols:
        return array([validate_direction(v, "a vector", ZERO_VECTOR) for v in vectors])

    def jointly(body: Symbols, inertial: Symbols, weights: Symbols) -> list[Symbols]:
        rows = []
        for b, r, w in zip(body, inertial, weights, strict=True):
            is_good = all_finite(join(b, r)) & (maximum(*abs(b)) > 0.0) & (maximum(*abs(r)) > 0.0)
            ignored = (w == 0.0) & ~is_good
            for name, v in (("body", b), ("inertial", r)):
                explain(ignored | all_finite(v), not_finite(name)._replace(remedy=_IGNORE))
            _validate_weight(w)
            rows.append(join(where(ignored, 0.0, directions(where(ignored, basis(0), [b, r]))), w))
        return rows

    return (
        Kernel(directions, (n, 3)),
        Kernel(lambda weights: list(map(_validate_weight, weights)), (n,)),
        Kernel(jointly, (n, 3), (n, 3), (n,)),
    )
