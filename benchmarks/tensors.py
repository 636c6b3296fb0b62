"""Forward and backward in float32: beside roma in eager PyTorch, and jaxlie under `jit`."""

import importlib.util
import statistics
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from nine_jobs import Inputs
from timing import Entry, duration, print_table, race, ratio

import rotations
from rotations import UnitQuaternion

Calls = dict[str, Callable[..., Any]]

# Each job starts from plain arrays, so ours include the checks of `from_xyzw`.
_OURS: Calls = {
    "compose": lambda p, q: (UnitQuaternion.from_xyzw(p) * UnitQuaternion.from_xyzw(q)).coordinates,
    "exp": lambda v: UnitQuaternion.from_rotvec(v).coordinates,
    "log": lambda q: UnitQuaternion.from_xyzw(q).as_rotvec(),
    "from matrix": lambda m: UnitQuaternion.from_matrix(m).coordinates,
    "apply": lambda q, v: UnitQuaternion.from_xyzw(q).apply(v),
}


def _operands(size: int) -> dict[str, list[Any]]:
    x = Inputs(size)
    p, q = x.a.as_quat(), x.b.as_quat()
    arrays = {
        "compose": [p, q],
        "exp": [x.rotvec],
        "log": [p],
        "from matrix": [x.matrix],
        "apply": [p, x.vectors],
    }
    return {job: [a.astype(np.float32) for a in given] for job, given in arrays.items()}


def _size_of_each(result: Any) -> Any:
    """What does not depend on a quaternion's order or sign, to the digits that float32 has."""
    return np.sort(np.abs(np.asarray(result[0])), axis=-1) / 100


def _roma() -> tuple[Calls, Callable[..., Entry]]:
    import roma
    import torch

    def entry(call: Callable[..., Any], arrays: list[Any]) -> Entry:
        operands = [torch.tensor(a, requires_grad=True) for a in arrays]

        def both_ways() -> Any:
            result = call(*operands)
            return result.detach(), torch.autograd.grad(result.sum(), operands)

        return Entry(both_ways, _size_of_each)

    names = (
        roma.quat_product,
        roma.rotvec_to_unitquat,
        roma.unitquat_to_rotvec,
        roma.rotmat_to_unitquat,
    )
    return dict(
        zip(_OURS, (*names, lambda q, v: roma.quat_action(q, v, is_normalized=True)), strict=True)
    ), entry


def _jaxlie() -> tuple[Calls, Callable[..., Entry]]:
    import jax
    from jaxlie import SO3

    def entry(call: Callable[..., Any], arrays: list[Any]) -> Entry:
        operands = list(map(jax.numpy.asarray, arrays))

        def both_ways(cotangent: Any, *given: Any) -> Any:
            result, backward = jax.vjp(call, *given)
            return result, backward(cotangent)

        compiled, ones = jax.jit(both_ways), jax.numpy.ones_like(jax.jit(call)(*operands))
        return Entry(lambda: jax.block_until_ready(compiled(ones, *operands)), _size_of_each)

    build = SO3.from_quaternion_xyzw
    return {
        "compose": lambda p, q: (build(p) @ build(q)).wxyz,
        "exp": lambda v: SO3.exp(v).wxyz,
        "log": lambda q: build(q).log(),
        "from matrix": lambda m: SO3.from_matrix(m).wxyz,
        "apply": lambda q, v: build(q).apply(v),
    }, entry


def report(sizes: Sequence[int], rounds: int) -> None:
    """Our time and speed-up for each peer that is installed."""
    header, columns = ["job"], []
    for name, load in (("roma", _roma), ("jaxlie", _jaxlie)):
        if not importlib.util.find_spec(name):
            continue
        theirs, entry = load()
        rotations.set_array_api(True)
        for size in sizes:
            cells, speedups = [], []
            for job, arrays in _operands(size).items():
                seconds = race(
                    job,
                    {name: entry(theirs[job], arrays), "ours": entry(_OURS[job], arrays)},
                    rounds,
                )
                speedups.append(seconds[name] / seconds["ours"])
                cells.append(f"{duration(seconds['ours'])}, {ratio(speedups[-1])}")
            header.append(f"{name}, {size:,}")
            columns.append([*cells, ratio(statistics.geometric_mean(speedups))])
    rotations.set_array_api(False)
    print_table(
        "Tensors, forward and backward",
        header,
        zip([*_OURS, "geometric mean"], *columns, strict=True),
    )
