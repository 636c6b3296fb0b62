"""Derivatives of a function of attitudes and poses: by small turns, and not by coordinates.

We move each argument by a small step, and see how the quaternions and the plain numbers of the
results follow. So no singularity of a class's coordinates lies on the way.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rotations._compiler import (
    Symbols,
    all_finite,
    array,
    differentiable_where,
    differentiate,
    explain,
    join,
    require,
)
from rotations._hub.class_representation import ClassRepresentation
from rotations._kernels.rates import has_rate
from rotations._math import quaternion
from rotations._math.limits import by_precision
from rotations._support.faults import Fault, not_finite
from rotations._support.types import Frame
from rotations.errors import SingularityError
from rotations.tracing._body import Body
from rotations.tracing._kinds import Kind, spans

# Coordinates that are this near to those of a conversion are the same, in float64 and in float32.
_SAME_COORDINATES = 1e-7, 1e-3

_NO_DERIVATIVE = Fault(
    SingularityError,
    "The function has no finite derivative here: it takes an angle, a length or a square root at "
    "zero, divides by zero, or makes an arbitrary choice",
    "In place of a squared angle or length, use v @ v of the vector, such as the rotation vector",
)
_NO_RATE = Fault(
    SingularityError,
    "The derivative of the coordinates is unknown: their class has no rate, and they are not those "
    "that a conversion gives",
    "Define coordinates_to_rate_matrix as a formula, or pass cls.from_matrix(a.as_matrix())",
)


def step_size(kind: Kind) -> int:
    """How many numbers a small step of a value has."""
    return kind.rate_kind().width


def derivatives(body: Body, frame: Frame, directions: Symbols, *operands: Symbols) -> Symbols:
    """The derivatives ``(m, k)`` of the results, along k directions ``(n, k)`` of the arguments."""
    function, arguments, results, numbers = (
        body.formula(),
        body.arguments,
        body.results,
        join(*operands),
    )

    def moved_results(step: Symbols, numbers: Symbols, quaternions: Symbols) -> Symbols:
        steps, turns = iter(step), iter(quaternions)
        moved = [
            piece
            for kind, pieces in _elements(arguments, numbers)
            for piece in _moved(kind.representation, pieces, steps, turns, frame)
        ]
        found = _elements(results, function(*moved))
        return join(*(x for kind, pieces in found for x in _smooth(kind.representation, pieces)))

    quaternions = [
        kind.representation.to_quaternion(pieces[0])
        for kind, pieces in _elements(arguments, numbers)
        if kind.representation
    ]
    # The 0 keeps this operand from being empty.
    value, tangents, guards = differentiate(
        moved_results, directions, numbers, join(*quaternions, 0)
    )
    rows = join(*_rates(results, value, tangents, frame)).reshape(-1, directions.shape[1])

    exists = all_finite(value) & all_finite(rows)
    for name, span in zip(body.names, arguments.spans, strict=True):
        explain(exists | all_finite(numbers[span]), not_finite(name))
    for is_regular, fault in guards:
        explain(exists | is_regular, fault)
    require(exists, _NO_DERIVATIVE)
    return rows


def _elements(kind: Kind, numbers: Symbols) -> Iterator[tuple[Kind, list[Symbols]]]:
    """The kind and the pieces of each attitude, pose, twist and array in a flat vector."""
    leaves = kind.leaves()
    for leaf, span in zip(leaves, spans([x.width for x in leaves]), strict=True):
        for row in numbers[span].reshape(math.prod(leaf.shape), -1):
            yield leaf, [row[at].reshape(x) for at, x in zip(leaf.spans, leaf.pieces, strict=True)]


def _take(stream: Iterator[Symbols], count: int) -> Symbols:
    return join(*(next(stream) for _ in range(count)))


def _moved(
    own: ClassRepresentation | None,
    pieces: list[Symbols],
    steps: Any,
    quaternions: Any,
    frame: Frame,
) -> list[Symbols]:
    """The pieces of one argument after a small step, to the first order."""
    if own is None:
        return [x + _take(steps, x.size).reshape(x.shape) for x in pieces]
    (coordinates, *position), q, turn = pieces, _take(quaternions, 4), _take(steps, 3)
    rotation = quaternion.to_matrix(q)
    turn = turn if frame == "body" else turn @ rotation
    matrix = quaternion.to_matrix(turned := quaternion.product(q, join(1, 0.5 * turn)))
    if own.maps.rate_matrix and has_rate(own):
        coordinates = coordinates + (own.maps.rate_matrix(coordinates) @ turn).reshape(
            coordinates.shape
        )
    else:
        usual = own.from_quaternion(q)
        is_usual = (abs(coordinates - usual) <= by_precision(*_SAME_COORDINATES)).all()
        change = own.from_quaternion(turned) - usual
        coordinates = differentiable_where(is_usual, coordinates + change, _NO_RATE)
    axes = rotation if frame == "body" else array(np.eye(3))
    return [own.tied(coordinates, matrix), *(x + axes @ _take(steps, 3) for x in position)]


def _smooth(own: ClassRepresentation | None, pieces: list[Symbols]) -> list[Symbols]:
    """The pieces of one result, with a quaternion in place of the coordinates."""
    return [own.to_quaternion(pieces[0]), *pieces[1:]] if own else pieces


def _rates(results: Kind, value: Symbols, tangents: Symbols, frame: Frame) -> Iterator[Symbols]:
    """The rows of the derivative, from the numbers of `_smooth` and their tangents."""
    start = 0
    for leaf in results.leaves():
        plain = leaf.spans[-1].stop - (leaf.spans[0].stop if leaf.representation else 0)
        for _ in np.ndindex(leaf.shape):
            to_frame = None
            if leaf.representation:
                q, rates, start = value[start : start + 4], tangents[start : start + 4], start + 4
                rotation = quaternion.to_matrix(q)
                in_body = array([quaternion.angular_velocity(q, rate) for rate in rates.T]).T
                yield in_body if frame == "body" else rotation @ in_body
                to_frame = rotation.T if frame == "body" and plain else None
            rest, start = tangents[start : start + plain], start + plain
            yield rest if to_frame is None else to_frame @ rest
