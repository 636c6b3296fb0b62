"""On eager PyTorch each call costs time, and each read from the device stalls a GPU."""

import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.reference import close

from rotations import Gibbs, RotationMatrix, UnitQuaternion as Q

pytestmark = pytest.mark.tensors

# The call, its operands, and the most operations that `operations` below may count for it.
JOBS = {
    "compose": (lambda a, b: a * b, "qq", 115),
    "to matrix": (Q.as_matrix, "q", 110),
    "exp": (Q.from_rotvec, "v", 95),
    "log": (Q.as_rotvec, "q", 70),
    "from matrix": (Q.from_matrix, "m", 365),
    "apply": (Q.apply, "qv", 160),
    "compose matrices": (lambda a, b: a * b, "MM", 195),
}


@pytest.fixture
def torch(tensors_on):
    return pytest.importorskip("torch")


def operands(torch, kinds, attitudes, dtype="float32"):
    arrays = {"q": attitudes.as_wxyz(), "v": attitudes.as_rotvec(), "m": attitudes.as_matrix()}
    given = [torch.tensor(arrays[kind.lower()], dtype=getattr(torch, dtype)) for kind in kinds]
    build = {"q": Q.from_wxyz, "M": RotationMatrix}
    return [build.get(kind, lambda x: x)(x) for kind, x in zip(kinds, given, strict=True)]


def operations(torch, call, given):
    """How many operations the call and its gradient dispatch. Views do not count."""
    from torch.utils._python_dispatch import TorchDispatchMode
    from torch.utils._pytree import tree_leaves

    seen, leaves = [], [leaf.requires_grad_() for leaf in tree_leaves(given)]

    class Counter(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, args=(), options=None):
            seen.append(not operation.is_view)
            return operation(*args, **(options or {}))

    with Counter():
        (result,) = tree_leaves(call(*given))
        torch.autograd.grad(result, leaves, torch.ones_like(result))
    return sum(seen)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_few_operations(torch, dtype):
    attitudes = Q.random(100, rng=0)
    for name, (call, kinds, most) in JOBS.items():
        assert operations(torch, call, operands(torch, kinds, attitudes, dtype)) <= most, name


@pytest.fixture
def reads(torch, monkeypatch):
    """A list that grows at each read of a tensor's values. Tensors seem to be on a GPU."""
    monkeypatch.setattr(torch.Tensor, "is_cpu", False, raising=False)
    seen = []
    for name in ("__bool__", "__float__", "item", "tolist", "numpy"):
        method = getattr(torch.Tensor, name)
        monkeypatch.setattr(torch.Tensor, name, lambda x, own=method: seen.append(1) or own(x))
    return seen


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("angle", [None, 0.0, 1e-9, np.pi])
def test_one_read_even_for_unusual_attitudes(torch, reads, angle, dtype):
    attitudes = Q.random(100, rng=0)
    if angle is not None:
        attitudes = Q.concatenate([attitudes, Q.from_rotvec([0, angle, 0])])
    more = [
        (lambda m: Q.from_matrix(m * 1.001), "m"),
        (lambda m: RotationMatrix.nearest(2 * m), "m"),
    ]
    for call, kinds, *_ in [*JOBS.values(), *more, (lambda v: Gibbs.from_rotvec(v / 2), "v")]:
        given = operands(torch, kinds, attitudes, dtype)
        reads.clear()
        call(*given)
        assert len(reads) <= 1


def test_a_large_batch_reads_once_and_agrees(torch, reads):
    attitudes = Q.random(5000, rng=0)
    for call, kinds, _ in JOBS.values():
        given = operands(torch, kinds, attitudes, "float64")
        reads.clear()
        large = call(*given)
        assert len(reads) <= 1
        close(np.asarray(large)[:50], np.asarray(call(*(x[:50] for x in given))), 2e-15)


@pytest.mark.parametrize("mode", ["inference", "hessian", "functionalize", "fake"])
def test_the_mode_of_the_first_call_does_not_stay(torch, mode):
    class Fresh(Gibbs):
        singularities = ()  # So it shares no kernel with Gibbs.

    def call(rotvec):
        return Fresh.from_rotvec(rotvec, degrees=True).as_matrix()

    rotvec = torch.full((2, 3), 20.0, dtype=torch.float64)
    if mode == "inference":
        with torch.inference_mode():
            call(rotvec)
    elif mode == "fake":
        with torch._subclasses.FakeTensorMode() as fake:
            assert call(fake.from_tensor(rotvec)).shape == (2, 3, 3)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # PyTorch warns about its own code.
            getattr(torch.func, mode)(call)(rotvec)
    close(call(rotvec), Rotation.from_rotvec(rotvec.numpy(), degrees=True).as_matrix())
    assert torch.autograd.gradcheck(call, rotvec.requires_grad_())
