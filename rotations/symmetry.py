"""The finite groups of rotations, and attitudes that differ only by a symmetry."""

from __future__ import annotations

import itertools
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotations import wxyz
from rotations._object.storage import require_numpy_attitude
from rotations._support.caching import cached
from rotations._support.faults import check_option, ignore_float_errors
from rotations._support.types import Array
from rotations.attitude import A, Attitude
from rotations.errors import RotationError
from rotations.unit_quaternion import UnitQuaternion

__all__ = ["group", "reduce"]

# The number of candidates that are compared at once. They take 8 MB.
_CANDIDATES = 2**20
# The most rotations in a group, and the most pairs of `left` and `right`. They take about 1 GB.
_MOST_ROTATIONS = 10**7
_ANY_TURN = "For a body that may turn by any angle about an axis, use swing_twist(axis)."


def group(name: str, axis: str = "z") -> UnitQuaternion:
    """Return the rotations that leave a symmetric body unchanged.

    The body is oriented as in SciPy's ``Rotation.create_group``.

    Args:
        name: ``"I"`` for an icosahedron (60 rotations), ``"O"`` for a cube (24), or ``"T"`` for a
            tetrahedron (12). ``"Cn"``, such as ``"C4"``, is n turns about one axis. ``"Dn"`` adds
            the n half turns that reverse that axis.
        axis: The body axis of ``"Cn"`` and ``"Dn"``: ``"x"``, ``"y"`` or ``"z"``.

    Returns:
        A batch of quaternions with one axis. The first is the identity.

    Raises:
        RotationError: If the name or the axis is unknown, or if n is above ten million.

    Examples:
        >>> symmetry.group("C4").magnitude(degrees=True).round(3)
        array([  0.,  90., 180.,  90.])
    """
    check_option(axis.lower() if isinstance(axis, str) else axis, ("x", "y", "z"), "axis")
    if not isinstance(name, str) or not re.fullmatch(r"[IOT]|[CD]0*[1-9][0-9]*", name):
        raise RotationError(f'Unknown group {name!r}. Use "I", "O", "T", or such as "D6" or "C4".')
    if name in "IOT":
        return _polyhedral(name)
    n, index = int(name[1:]), "xyz".index(axis.lower())
    if n > _MOST_ROTATIONS:
        raise RotationError(f"The group {name} has over {_MOST_ROTATIONS:,} turns. {_ANY_TURN}")
    turns = UnitQuaternion.from_euler("xyz"[index], np.arange(n) * (2 * math.pi / n))
    if name[0] == "C":
        return turns
    flip = UnitQuaternion.from_wxyz(np.eye(4)[1 + (index + 1) % 3])
    return UnitQuaternion.concatenate([turns, (turns * flip).canonical()])


@cached
def _polyhedral(name: str) -> UnitQuaternion:
    """The vertices of the 24-cell, and of its dual or of the rest of the 600-cell."""
    golden = (1 + math.sqrt(5)) / 2
    orders = list(itertools.permutations(range(4)))
    seeds = [((1, 0, 0, 0), orders), ((0.5,) * 4, orders)]
    if name == "O":
        seeds.append(((math.sqrt(0.5), math.sqrt(0.5), 0, 0), orders))
    if name == "I":
        odd = [p for p in orders if sum(a > b for a, b in itertools.combinations(p, 2)) % 2]
        seeds.append(((golden / 2, 0.5, 0.5 / golden, 0), odd))
    signs = np.array(list(itertools.product((1, -1), repeat=4)))
    points = np.concatenate(
        [np.array(seed, float)[np.array(chosen)][:, None] * signs for seed, chosen in seeds],
        axis=None,
    )
    distinct = np.unique(
        UnitQuaternion.from_wxyz(points.reshape(-1, 4)).canonical().as_wxyz(), axis=0
    )
    return UnitQuaternion.from_wxyz(distinct[::-1])


@ignore_float_errors
def reduce(a: A, left: Attitude | None = None, right: Attitude | None = None) -> tuple[A, Any, Any]:
    """Find the smallest rotation among all the products ``left[i] * a * right[j]``.

    Args:
        a: Attitudes of any class and shape.
        left: A batch of shape ``(n,)``, such as the symmetries of the inertial frame, or None.
        right: A batch of shape ``(m,)``, such as the symmetries of the body, or None.

    Returns:
        The smallest products in the class of `a`, the indices i, and the indices j. All three have
        the shape of `a`. If a batch is None, so are its indices.

    Raises:
        RotationError: If `left` or `right` is empty, or has several axes. Also if n times m is
            above ten million.

    Examples:
        >>> square_plate = EulerZYX(yaw=100, degrees=True)
        >>> smallest, _, _ = symmetry.reduce(square_plate, right=symmetry.group("C4"))
        >>> print(f"{smallest.magnitude(degrees=True):.1f}")
        10.0
    """
    q = require_numpy_attitude(a, "a")._quaternions()
    lefts, rights = _elements(left, "left"), _elements(right, "right")
    if len(lefts) * len(rights) > _MOST_ROTATIONS:
        raise RotationError(
            f"There are {len(lefts):,} times {len(rights):,} pairs of left and right, and the "
            f"limit is {_MOST_ROTATIONS:,}. Pass smaller groups. {_ANY_TURN}"
        )
    # The scalar part of L ⊙ Q ⊙ R is that of Q ⊙ (R ⊙ L): a dot product.
    probes = wxyz.conjugate(wxyz.product(rights, lefts[:, None])).reshape(-1, 4).T
    rows, size = q.reshape(-1, 4), _CANDIDATES // probes.shape[1] + 1
    best: NDArray[np.intp] = np.empty(len(rows), dtype=np.intp)
    for start in range(0, len(rows), size):
        best[start : start + size] = np.abs(rows[start : start + size] @ probes).argmax(axis=1)
    i, j = np.divmod(best.reshape(a.shape), len(rights))
    reduced = UnitQuaternion.from_wxyz(
        wxyz.product(wxyz.product(lefts[i], q), rights[j])
    ).canonical()
    indices = None if left is None else i, None if right is None else j
    return type(a)._from_quaternions(reduced.as_wxyz()), *indices


def _elements(batch: Attitude | None, name: str) -> Array:
    if batch is None:
        return np.eye(1, 4)
    if require_numpy_attitude(batch, name).ndim > 1 or 0 in batch.shape:
        raise RotationError(f"Expected {name} of shape (n,) with n >= 1, got shape {batch.shape}.")
    return batch._quaternions().reshape(-1, 4)
