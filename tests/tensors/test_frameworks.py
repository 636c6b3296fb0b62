"""What the frameworks offer beyond arithmetic: mixed precision, indexing, compiling and export."""

import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.frameworks import Jax, Torch
from support.members import SUITES, VECTORS
from support.reference import CLASSES, close

from rotations import (
    Attitude,
    AxisAngle,
    EulerZYX,
    Gibbs,
    InvalidAttitudeError,
    RotationMatrix,
    UnitQuaternion as Q,
    VectorMeasurements,
    formula,
    so3,
)

pytestmark = pytest.mark.tensors


@pytest.fixture
def torch(tensors_on):
    return Torch().torch


@pytest.fixture
def jax(tensors_on):
    return Jax().jax


def test_the_tolerance_follows_the_given_dtype(framework):
    truth = Rotation.random(2000, rng=0)
    xp = framework.xp
    coarse = xp.asarray(truth.as_matrix(), dtype=xp.bfloat16)
    given = framework.numpy(xp.asarray(coarse, dtype=xp.float64))
    u, _, vt = np.linalg.svd(given)
    for found in (RotationMatrix(coarse), framework.quick(Q.from_matrix)(coarse)):
        close(framework.numpy(found.as_matrix()), u @ vt, 1e-6)
    assert RotationMatrix([coarse[0], coarse[1]]).shape == (2,)
    assert Q.from_wxyz(xp.asarray([1.0078125, 0, 0, 0], dtype=xp.bfloat16)).w == 1
    for refused in (1.05 * coarse, framework.array(given, "float32")):
        with pytest.raises(InvalidAttitudeError, match="not a rotation"):
            RotationMatrix(refused)


@pytest.mark.parametrize("dtype", ["bfloat16", "float16"])
def test_autocast_changes_nothing(torch, dtype):
    v = torch.tensor(VECTORS, dtype=torch.float32)
    a, b = (torch.tensor(Rotation.random(2000, rng=i).as_matrix()).float() for i in range(2))
    near = Rotation.from_rotvec(np.random.default_rng(0).normal(0.5, 0.01, (10**5, 3)))
    with torch.autocast("cpu", getattr(torch, dtype)):
        results = [*SUITES["UnitQuaternion"](v), *SUITES["the rest"](v)]
        product, mean = (
            RotationMatrix(a @ b),
            Q.from_xyzw(torch.tensor(near.as_quat()).float()).mean(),
        )
    plain = [*SUITES["UnitQuaternion"](v), *SUITES["the rest"](v)]
    assert all(map(torch.equal, results, plain))
    close(product.matrix.numpy(), (a @ b).numpy(), 0.02)
    close(mean.as_matrix().numpy(), near.mean().as_matrix(), 1e-6)


def arrays_handed_out(a):
    names = [n for n in dir(type(a)) if isinstance(getattr(type(a), n, None), property)]
    found = [getattr(a, n) for n in names if n not in ("shape", "ndim")]
    calls = ("as_matrix", "as_wxyz", "as_xyzw", "as_rpy", "as_rotvec")
    return found + [getattr(a, n)() for n in calls if hasattr(a, n)]


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("rows", [0, slice(None)])
def test_no_array_that_is_handed_out_changes_the_attitude(torch, cls, rows):
    a = cls.from_rotvec(torch.tensor(VECTORS[rows]))
    before = a.coordinates.tolist()
    for array in [*arrays_handed_out(a), *arrays_handed_out(a[...]), np.asarray(a)]:
        array -= 0.4
    assert a.coordinates.tolist() == before
    v = torch.tensor(VECTORS[rows], requires_grad=True)
    for array in arrays_handed_out(cls.from_rotvec(v)):
        assert torch.autograd.grad(array.sum(), v, retain_graph=True)[0].abs().sum() > 0


def test_no_array_that_is_handed_out_changes_the_measurements(torch):
    measured = VectorMeasurements(body=torch.eye(3), inertial=torch.eye(3), weights=torch.ones(3))
    for array in arrays_handed_out(measured):
        array *= 0
    assert measured.body_matrix.tolist() == measured.inertial_matrix.tolist() == np.eye(3).tolist()


KEYS = np.s_[
    1, -2, np.int64(1), 2, -3, np.int64(10), (0, 7), (..., 4), (0, 0, 0, 0), (None, 1), True, 1.0,
    ::-1, (slice(None), slice(2, 0, -1)), 5:, [1], [], [0, 2], [[1], [0]], (0, slice(None), [1, 3]),
    ([0, 1], None, [2, 0]), [True, False], [True], np.array([1, 1], "u1"), np.array([1]),
    np.array([-3]), np.array(1), np.eye(2, 3, dtype=bool), (..., np.array([3, -4])),
]  # fmt: skip


def test_indexing_agrees_with_numpy(framework):
    angles = np.arange(24.0).reshape(2, 3, 4)
    on_numpy, on_tensors = EulerZYX(yaw=angles), EulerZYX(yaw=framework.array(angles))
    for key in KEYS:
        parts = key if isinstance(key, tuple) else (key,)
        as_tensors = tuple(framework.xp.asarray(k) if type(k) is np.ndarray else k for k in parts)
        for a, given in ((on_tensors, key), (on_tensors, as_tensors), (on_numpy, as_tensors)):
            try:
                expected = angles[key]
            except IndexError:
                with pytest.raises(IndexError):
                    a[given]
            else:
                assert np.array_equal(np.asarray(a[given].yaw), expected), key
    slope = framework.grad(lambda x: EulerZYX(yaw=x)[::-1][[0, 0]].yaw.sum())
    assert slope(framework.array([1, 2, 3])).tolist() == [0, 0, 2]


def test_a_tensor_is_an_index_with_the_switch_off():
    assert Q.random(4)[Torch().torch.tensor([1])].shape == (1,)


def test_a_traced_index_out_of_range_gives_nan(jax):
    a = EulerZYX(yaw=[1.0, 2.0, 3.0])
    for pick in (jax.jit(lambda a, i: a[i].yaw), lambda _, i: jax.vmap(lambda j: a[j].yaw)(i)):
        close(np.asarray(pick(a, np.array([2, 3, -1]))), [3, np.nan, 3])


def test_a_weak_type_does_not_widen(jax):
    a = EulerZYX(yaw=jax.numpy.float32(0.5))

    def run(a, dt):
        return jax.lax.scan(lambda a, _: (a.propagate([0, 0, 1], dt), None), a, length=3)[0]

    yaw = jax.jit(run)(a, 0.1).yaw
    assert yaw.dtype == np.float32
    close(float(yaw), 0.8, 1e-6)


def test_any_leaf_prints(jax):
    a = Gibbs(jax.numpy.ones((2, 3)))
    assert repr(jax.tree.map(jax.numpy.shape, a)) == "Gibbs.from_coordinates((2, 3))"
    assert repr(jax.tree.map(np.sum, jax.device_get(a))).startswith("Gibbs.from_coordinates(")
    assert repr(jax.tree.map(lambda x: np.zeros(2), a)) == "Gibbs.from_coordinates(array([0., 0.]))"


def test_an_old_jax_is_named(python):
    Jax()
    script = """
import jax, rotations
jax.__version__ = "0.4.35"
rotations.set_array_api(True)
print(rotations.Gibbs([0, 0, 0]).magnitude())
rotations.Gibbs(jax.numpy.ones(3))
"""
    done = python("-c", script, check=False)
    assert done.stdout == "0.0\n"
    assert "need version 0.4.36 or later, not 0.4.35" in done.stderr


def test_an_old_pytorch_is_named(python, torch):
    script = """
import torch, rotations
torch.__version__ = "2.5.1+cpu"
rotations.set_array_api(True)
rotations.Gibbs(torch.ones(3))
"""
    assert "need version 2.6 or later, not 2.5.1" in python("-c", script, check=False).stderr


def test_a_pytorch_that_cannot_tell_whether_it_exports(torch, monkeypatch):
    monkeypatch.delattr(torch.compiler, "is_exporting", raising=False)
    close(Q.from_wxyz(torch.tensor([-0.6, 0, 0, 0.8])).canonical().w, 0.6, 1e-7)


def test_a_sharded_batch(python):
    Jax()
    script = """
import jax, numpy as np
from rotations import AxisAngle, EulerZYX, RotationMatrix, UnitQuaternion as Q, so3, wxyz
from rotations import VectorMeasurements

def results(v):
    a, t = Q.from_rotvec(v), v[:, 0]
    seen = VectorMeasurements(body=a[:, None].apply(np.eye(3)[:2]), inertial=np.eye(3)[:2])
    attitudes = [EulerZYX(yaw=t), AxisAngle([0, 0, 1], t), a.mean(), a.mean(t), a * EulerZYX(yaw=1)]
    attitudes += [Q.where(t > 0.5, a, Q.identity()), Q.stack([a, a]), a.to(RotationMatrix) ** 2]
    return [so3.hat(v), wxyz.gamma(v), a.apply([1, 0, 0]), Q.singularity_margin(a),
            seen.solve().loss, *(x.coordinates for x in attitudes)]

v = np.random.default_rng(0).uniform(size=(8, 3)).astype("f4")
mesh = jax.make_mesh((2,), ("batch",))
sharded = jax.device_put(v, jax.NamedSharding(mesh, jax.P("batch")))
found = results(sharded)
with jax.set_mesh(mesh):
    found += jax.jit(results)(sharded)
for x, expected in zip(found, 2 * results(v), strict=True):
    np.testing.assert_allclose(x, expected, atol=1e-5)
print(len(found[0].devices()))
"""
    assert python("-c", script, ROTATIONS_ARRAY_API="1", JAX_NUM_CPU_DEVICES="2").stdout == "2\n"


def test_torch_compile_needs_no_new_graph_for_a_new_value(python):
    Torch()
    script = """
import numpy as np, torch
from torch._dynamo.testing import CompileCounterWithBackend
from rotations import EulerZYX, UnitQuaternion as Q

def step(v, yaw, dt, mount, mounts):
    a = Q.identity(8) * Q.from_rotvec(v) * EulerZYX(yaw=yaw) * mount * mounts[1]
    a = Q.from_6d(a.as_6d(layout="rows"), layout="columns") * Q.from_axes("NED", to="ENU")
    a = a.change_axes(body=("FRD", "FLU"))
    return a.propagate(v, np.float64(0.1)).propagate(v, dt)[1:].as_matrix()

counter = CompileCounterWithBackend("aot_eager")
compiled, v, counts = torch.compile(step, fullgraph=True, backend=counter), torch.ones(8, 3), []
calls = [(v, 0.1 * i, 0.01 * i, Q.random(rng=i), Q.random(2, i)) for i in range(2, 7)]
expected = [step(*arguments) for arguments in calls]
for arguments, result in zip(calls, expected):
    torch.testing.assert_close(compiled(*arguments), result)
    counts.append(counter.frame_count)
# The first graph takes every Python number for a constant. The second takes them for variables.
print(counts[-1] - counts[1])
"""
    assert python("-c", script, ROTATIONS_ARRAY_API="1").stdout == "0\n"


def module_of(torch, function):
    return type("Module", (torch.nn.Module,), {"forward": lambda _, x: function(x)})().eval()


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:The given buffer is not writable")
def test_an_exported_program_takes_and_returns_attitudes(torch):
    file, module = io.BytesIO(), module_of(torch, lambda a: (a * a).to(Gibbs))
    program = torch.export.export(module, (Q.from_rotvec(torch.ones(3, 3).double()),))
    torch.export.save(program, file)
    file.seek(0)
    with torch.serialization.safe_globals([Q]):
        found = torch.export.load(file).module()(Q.from_rotvec(torch.tensor(VECTORS)))
    assert type(found) is Gibbs
    close(found.as_matrix().numpy(), Rotation.from_rotvec(2 * VECTORS).as_matrix())


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_onnx_export(torch):
    pytest.importorskip("onnxscript", reason="needs onnxscript")
    pytest.importorskip("onnxruntime", reason="needs onnxruntime")
    module = module_of(
        torch, lambda v: AxisAngle.from_matrix(Q.from_rotvec(v).as_matrix()).as_rotvec()
    )
    v = torch.tensor(3 * VECTORS).float()
    (found,) = torch.onnx.export(module, (torch.ones(3, 3),), verbose=False)(v)
    close(found.numpy(), Rotation.from_rotvec(3 * VECTORS).as_rotvec(), 1e-5)


def test_two_classes_share_one_formula(framework):
    @formula
    def normalized(coordinates):
        return coordinates / np.linalg.norm(coordinates, axis=-1, keepdims=True)

    class Three(Attitude):
        coordinate_shape, validate_coordinates = (3,), staticmethod(normalized)
        coordinates_to_matrix = staticmethod(formula(lambda c: so3.exp(c)))
        matrix_to_coordinates = staticmethod(formula(lambda m: so3.log(m)))

    class Four(Three):
        coordinate_shape = (4,)
        coordinates_to_matrix = staticmethod(formula(lambda c: so3.exp(c[..., 1:])))

    for cls, given in ((Three, [[0, 3, 4]] * 4), (Four, [[0, 0, 3, 4]] * 3)):
        found = cls.validate_coordinates(framework.array(given))
        close(framework.numpy(found), np.array(given) / 5)
