"""Forward and backward in float32: beside roma in eager PyTorch, and jaxlie under `jit`.

As in the core jobs, compose, log and apply take attitudes that exist. The last row builds them from
plain tensors at each call, with the checks and the normalising that neither peer does.
"""

import importlib.util
import statistics
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from against_scipy.jobs import Inputs
from timing import Entry, duration, print_table, race, ratio

import rotations
from rotations import UnitQuaternion

Calls = dict[str, Callable[..., Any]]

_OURS: Calls = {
    "compose": lambda a, b: (a * b).coordinates,
    "to matrix": lambda a: a.as_matrix(),
    "exp": lambda v: UnitQuaternion.from_rotvec(v).coordinates,
    "log": lambda a: a.as_rotvec(),
    "from matrix": lambda m: UnitQuaternion.from_matrix(m).coordinates,
    "apply": lambda a, v: a.apply(v),
}


class Peer(NamedTuple):
    """A library's jobs on xyzw tensors, and how its framework runs a job both ways."""

    calls: Calls
    tensor: Callable[[Any], Any]
    entry: Callable[[Callable[..., Any], list[Any]], Entry]


def _operands(size: int) -> dict[str, list[Any]]:
    x = Inputs(size)
    p, q = x.xyzw, x.s.as_quat()
    arrays = {
        "compose": [p, q],
        "to matrix": [p],
        "exp": [x.rotvec],
        "log": [p],
        "from matrix": [x.matrix],
        "apply": [p, x.vectors],
    }
    return {job: [a.astype(np.float32) for a in arrays[job]] for job in _OURS}


def _built(tensors: Sequence[Any]) -> list[Any]:
    return [UnitQuaternion.from_xyzw(t) if t.shape[-1] == 4 else t for t in tensors]


def _size_of_each(result: Any) -> Any:
    """What does not depend on a quaternion's order or sign, to the digits that float32 has."""
    return np.sort(np.abs(np.asarray(result[0])), axis=-1) / 100


def _roma() -> Peer:
    import roma
    import torch

    def entry(call: Callable[..., Any], operands: list[Any]) -> Entry:
        leaves = [x.requires_grad_() for x in torch.utils._pytree.tree_leaves(operands)]

        def both_ways() -> Any:
            result = call(*operands)
            return result.detach(), torch.autograd.grad(result.sum(), leaves)

        return Entry(both_ways, _size_of_each)

    calls = {
        "compose": roma.quat_product,
        "to matrix": roma.unitquat_to_rotmat,
        "exp": roma.rotvec_to_unitquat,
        "log": roma.unitquat_to_rotvec,
        "from matrix": roma.rotmat_to_unitquat,
        "apply": lambda q, v: roma.quat_action(q, v, is_normalized=True),
    }
    return Peer(calls, torch.tensor, entry)


def _jaxlie() -> Peer:
    import jax
    from jaxlie import SO3

    def entry(call: Callable[..., Any], operands: list[Any]) -> Entry:
        def both_ways(cotangent: Any, *given: Any) -> Any:
            result, backward = jax.vjp(call, *given)
            return result, jax.tree.leaves(backward(cotangent))

        compiled, ones = jax.jit(both_ways), jax.numpy.ones(jax.eval_shape(call, *operands).shape)
        return Entry(lambda: jax.block_until_ready(compiled(ones, *operands)), _size_of_each)

    build = SO3.from_quaternion_xyzw
    calls: Calls = {
        "compose": lambda p, q: (build(p) @ build(q)).wxyz,
        "to matrix": lambda q: build(q).as_matrix(),
        "exp": lambda v: SO3.exp(v).wxyz,
        "log": lambda q: build(q).log(),
        "from matrix": lambda m: SO3.from_matrix(m).wxyz,
        "apply": lambda q, v: build(q).apply(v),
    }
    return Peer(calls, jax.numpy.asarray, entry)


def _seconds(peer: Peer, job: str, arrays: list[Any], rounds: int) -> dict[str, float]:
    def tensors() -> list[Any]:
        return list(map(peer.tensor, arrays))

    entries = {
        "peer": peer.entry(peer.calls[job], tensors()),
        "ours": peer.entry(_OURS[job], _built(tensors())),
        "building": peer.entry(lambda *given: _OURS[job](*_built(given)), tensors()),
    }
    return race(job, entries, rounds)


def report(sizes: Sequence[int], rounds: int) -> None:
    """Our time and speed-up for each peer that is installed."""
    header, columns = ["job"], []
    for name, load in (("roma", _roma), ("jaxlie", _jaxlie)):
        if not importlib.util.find_spec(name):
            continue
        peer = load()
        rotations.set_array_api(True)
        for size in sizes:
            jobs = [_seconds(peer, *job, 3 * rounds) for job in _operands(size).items()]
            cells = [f"{duration(s['ours'])}, {ratio(s['peer'] / s['ours'])}" for s in jobs]
            means = (
                statistics.geometric_mean(s["peer"] / s[way] for s in jobs)
                for way in ("ours", "building")
            )
            header.append(f"{name}, {size:,}")
            columns.append([*cells, *map(ratio, means)])
    rotations.set_array_api(False)
    labels = [*_OURS, "geometric mean", "the same, with `from_xyzw` in each call"]
    print_table("Tensors, forward and backward", header, zip(labels, *columns, strict=True))
