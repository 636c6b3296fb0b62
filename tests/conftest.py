import gc
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import settings
from support.environment import DATA, ROOT, needs_llvm
from support.frameworks import Jax, Torch

import rotations

BATCH_ENGINES = ["numpy", pytest.param("compiled", marks=needs_llvm)]

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    os.environ["MPLBACKEND"] = "Agg"
    # Tracing makes many small objects, and collecting them often is slow.
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def _default_engine():
    rotations.set_engine("numpy")


@pytest.fixture(params=BATCH_ENGINES)
def engine(request, _default_engine):
    rotations.set_engine(request.param)
    return request.param


@pytest.fixture(params=["floats", *BATCH_ENGINES])
def run(request, _default_engine):
    """`run(f, *batches)` is f on the batches, or on floats f on each element, stacked."""
    if request.param == "floats":
        return lambda f, *batches: np.array([f(*items) for items in zip(*batches, strict=True)])
    rotations.set_engine(request.param)

    def batched(f, *batches):
        # Without the compiler a few elements run on floats, so a short batch is repeated.
        count = len(batches[0])
        rows = np.arange(max(count, 24)) % count
        return np.asarray(f(*(batch[rows] for batch in batches)))[:count]

    return batched


@pytest.fixture
def tensors_on():
    pytest.importorskip("array_api_compat", reason="needs the tensors extra")
    rotations.set_array_api(True)
    yield
    rotations.set_array_api(False)


@pytest.fixture(params=[Torch, Jax], ids=["torch", "jax"])
def framework(request, tensors_on):
    return request.param()


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the recorded data is absent: set ROTATIONS_TEST_DATA to its folder")
    return DATA


@pytest.fixture
def python(tmp_path):
    """Run Python in an empty folder, with the packages in `hide` as if not installed."""

    def call(*arguments, hide=(), check=True, **environment):
        stubs = tmp_path / "-".join(("hidden", *hide))
        stubs.mkdir(exist_ok=True)
        for name in hide:
            (stubs / f"{name}.py").write_text(f"raise ModuleNotFoundError(name={name!r})")
        env = {k: v for k, v in os.environ.items() if k != "ROTATIONS_ENGINE"}
        env |= {"PYTHONPATH": f"{stubs}{os.pathsep}{ROOT}", "PYTHONUTF8": "1", **environment}
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=env,
            capture_output=True,
            encoding="utf-8",
            timeout=200,
        )
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

    return call
