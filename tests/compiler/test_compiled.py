"""The compiled engine as a guest in a process: its start, its failures, threads, forks, signals."""

import os
import sys

import numpy as np
import pytest
from support.environment import needs_llvm

import rotations
from rotations import EulerZYX, UnitQuaternion

pytestmark = needs_llvm
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's fork and limits")

# `work` spends long enough on one product for "auto" to compile it, and checks every answer.
PRELUDE = """
import os, sys, time, numpy as np, rotations
from rotations._compiler.engines import compiled
from rotations._kernels.operations import product
Q = rotations.UnitQuaternion
q = Q.from_wxyz(np.tile([0.0, 0.6, 0, 0.8], (16, 1)))

def is_compiled():
    return product(Q._representation, Q._representation)._compiled_loop is not None

def work(seconds=3):
    end = time.process_time() + seconds
    while time.process_time() < end and not is_compiled() and not compiled._State.has_failed:
        assert np.allclose((q * q).w, -1)
    assert np.allclose((q * q).w, -1)
    return is_compiled()
"""


@pytest.fixture
def script(python):
    return lambda text, **options: python("-W", "error", "-c", PRELUDE + text, **options).stdout


def test_auto_starts_and_compiles_in_separate_calls_and_writes_nothing(script, tmp_path):
    text = """
states = set()
while not is_compiled():
    q * q
    states.add(("llvmlite" in sys.modules, is_compiled()))
print(sorted(states), "numba" in sys.modules)
"""
    folders = dict.fromkeys(
        ("ROTATIONS_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(tmp_path / "home")
    )
    assert script(text, **folders) == "[(False, False), (True, False), (True, True)] False\n"
    assert not (tmp_path / "home").exists()


def test_auto_stays_on_numpy_without_the_extra(script):
    assert script("print(work(), compiled._State.has_failed)", hide=["llvmlite"]) == "False True\n"


LIMIT = """
import resource
size = int(open("/proc/self/statm").read().split()[0]) * os.sysconf("SC_PAGE_SIZE")
resource.setrlimit(resource.RLIMIT_AS, (size + 30 * 2**20,) * 2)
"""
NO_EXECUTABLE_MEMORY = """
import ctypes
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE
    sys.exit(print("unsupported"))
"""
WILL_NOT_LOAD = """
import ctypes
def refuse(*args, **options):
    raise OSError("cannot open shared object file")
ctypes.CDLL = refuse
"""


@needs_linux
@pytest.mark.parametrize(
    "harm",
    [
        LIMIT,
        "compiled.load()" + LIMIT,
        NO_EXECUTABLE_MEMORY,
        "compiled.load()" + NO_EXECUTABLE_MEMORY,
        WILL_NOT_LOAD,
    ],
    ids=["memory", "memory, later", "not executable", "not executable, later", "will not load"],
)
@pytest.mark.slow
def test_auto_stays_on_numpy_when_the_compiler_fails(script, harm):
    out = script(harm + "print(work(), compiled._State.has_failed, work())")
    if out == "unsupported\n":
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert out == "False True False\n"


@pytest.mark.parametrize(
    "module", ["llvmlite.binding", "llvmlite.binding.ffi", "llvmlite.binding.module"]
)
@pytest.mark.slow
def test_ctrl_c_during_the_import_interrupts_one_call(script, module):
    text = f"""
class Once:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            sys.meta_path.remove(self)
            raise KeyboardInterrupt
sys.meta_path.insert(0, Once())
try:
    work()
except KeyboardInterrupt:
    print(work())
"""
    assert script(text) == "True\n"


@needs_linux
@pytest.mark.parametrize("engine", ["auto", "compiled"])
def test_a_signal_handler_may_call_in_during_a_compilation(script, engine):
    text = """
import signal
busy = []
def handle(*_):
    if compiled._State.is_busy:
        busy.append(np.allclose(q.as_rotvec() / np.pi, [0.6, 0, 0.8]))
        busy.append(np.allclose((q * q).w, -1))
    signal.setitimer(signal.ITIMER_REAL, 0.001)
signal.signal(signal.SIGALRM, handle)
signal.setitimer(signal.ITIMER_REAL, 0.001)
done = work()
signal.signal(signal.SIGALRM, signal.SIG_IGN)
print(done, set(busy))
"""
    assert script(text, ROTATIONS_ENGINE=engine) == "True {True}\n"


@needs_linux
@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.slow
def test_fork_while_another_thread_makes_first_calls(script, engine):
    text = """
import signal, threading, warnings
warnings.simplefilter("ignore", DeprecationWarning)  # about our own thread below
def first_calls():
    a = rotations.ModifiedRodrigues.random(40, rng=0)
    rotations.Trajectory(np.arange(40), a * q[0]).at(np.arange(39.0)).to(rotations.EulerZYX)
thread = threading.Thread(target=first_calls)
thread.start()
children = []
for _ in range(6):
    if not (pid := os.fork()):
        signal.alarm(60)
        first_calls()
        os._exit(0)
    children.append(pid)
    time.sleep(0.01)
thread.join()
print([os.waitpid(pid, 0)[1] for pid in children])
"""
    assert script(text, ROTATIONS_ENGINE=engine) == "[0, 0, 0, 0, 0, 0]\n"


@needs_linux
def test_thread_limits_and_no_helper_is_left_for_a_fork(script):
    text = """
import threading
big, cpus, started = q[np.zeros(400_000, int)], os.sched_getaffinity(0), []
start = threading.Thread.start
threading.Thread.start = lambda self: (started.append(self), start(self))

def helpers():
    started.clear()
    assert np.allclose((big * big).w, -1) and threading.active_count() == 1
    return len(started)

assert helpers() == 0  # NUMBA_NUM_THREADS
rotations.set_threads(None)
os.sched_setaffinity(0, {min(cpus)})
assert helpers() == 0
os.sched_setaffinity(0, cpus)
assert helpers() == min(len(cpus), 6) - 1
time.sleep(0.05)
if not (pid := os.fork()):
    os._exit(helpers() != min(len(cpus), 6) - 1)
print(os.waitpid(pid, 0)[1], is_compiled(), rotations.get_engine())
"""
    options = {"ROTATIONS_ENGINE": "numba", "NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    assert script(text, **options) == "0 True numba\n"


@pytest.mark.parametrize("engine", ["auto", "compiled"])
@pytest.mark.slow
def test_first_calls_from_many_threads(script, engine):
    text = """
import threading
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
gate = threading.Barrier(12)
def job(i):
    gate.wait()
    a = rotations.EulerZYX(yaw=np.full(1 + 3 * i, 0.1 * i))
    for _ in range(300):
        assert np.allclose((a * a).to(Q).as_rotvec(), [0, 0, 0.2 * i])
    return work(60)
with ThreadPoolExecutor(12) as pool:
    print(set(pool.map(job, range(12))))
"""
    assert script(text, ROTATIONS_ENGINE=engine) == "{True}\n"


def test_it_needs_no_source_file(script, tmp_path):
    """As in a frozen application, which holds only bytecode."""
    import compileall
    import shutil

    copy = shutil.copytree(os.path.dirname(rotations.__file__), tmp_path / "rotations")
    compileall.compile_dir(copy, legacy=True, quiet=1)
    for source in copy.rglob("*.py"):
        source.unlink()
    assert (
        script("print(work(), rotations.__file__[-3:])", ROTATIONS_ENGINE="compiled")
        == "True pyc\n"
    )


@needs_linux
@pytest.mark.slow
def test_a_million_calls_leak_nothing(script):
    text = """
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
few, vectors = q[:3], np.ones((16, 6))[:, ::2]
for count in (1000, 10**6):
    before = resident(), *map(sys.getrefcount, (few._data, vectors)), sys.getallocatedblocks()
    for i in range(count):
        few * few
        if i % 100 == 0:
            q.apply(vectors)  # which the loop refuses as it stands
    after = resident(), *map(sys.getrefcount, (few._data, vectors)), sys.getallocatedblocks()
print(after[0] - before[0] < 2**20, after[1:3] == before[1:3], after[3] - before[3] < 100)
"""
    assert script(text, ROTATIONS_ENGINE="compiled") == "True True True\n"


def test_the_loop_refuses_what_would_overrun_and_releases_it():
    rotations.set_engine("numba")
    q = UnitQuaternion.identity(2)
    assert q * q == q
    from rotations._kernels.operations import product

    loop = product(q._representation, q._representation)._compiled_loop._function
    out, good = np.zeros((20, 4)), np.tile([1.0, 0, 0, 0], (20, 1))
    resizable = bytearray(64)
    for arguments in (
        (out, good, good[:19], 1),
        (out, resizable, good, 1),
        (out, good, good[::-1], 1),
        (out, good, None, 1),
        (out[:0], good[:0], good[:0], 1),
        (q.coordinates, good[:2], good[:2], 1),
        (out, good, 1),
        (),
    ):
        assert loop(*arguments) is False
    resizable.clear()  # It would refuse while its buffer is held.
    assert not out.any()
    assert loop(out[:3], good[:3], good[0], 1) is True
    assert out[:, 0].tolist() == [1] * 3 + [0] * 17


@pytest.mark.parametrize(
    ("triple", "instruction"), [("aarch64-linux-gnu", "fmul"), ("x86_64-linux-gnu", "mulpd")]
)
def test_loops_compile_for_other_processors(triple, instruction):
    from llvmlite import binding

    from rotations._compiler.engines.compiled import cpython, trigonometry, vector_loop
    from rotations._compiler.tracing.program import trace_formula
    from rotations._hub.common import MATRIX
    from rotations._kernels.conversions import validating_converter

    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        machine = binding.Target.from_triple(triple).create_target_machine(cpu="generic")
    except RuntimeError:
        pytest.skip(f"this llvmlite has no target {triple}")
    batches = validating_converter(MATRIX, EulerZYX._representation, "strict")
    loop = vector_loop.source(
        trace_formula(batches.formula, batches.element_shapes, trigonometry.OPTIONS)
    )
    for source, expected in ((loop, instruction), (cpython.SOURCE, "PyObject_GetBuffer")):
        module = binding.parse_assembly(source)
        module.verify()
        assert expected in machine.emit_assembly(module)


@pytest.mark.parametrize(
    ("name", "layout"),
    [("_PY_BUFFER", "P8xPnniiPPPP"), ("_PY_BUFFER", "PPn"), ("_PY_METHOD_DEF", "PP4xiP")],
)
def test_another_layout_of_cpython_turns_the_engine_off(script, name, layout):
    text = f"""
import struct
from rotations._compiler.engines.compiled import cpython
cpython.{name} = struct.Struct({layout!r})
try:
    rotations.set_engine("compiled")
except ImportError as error:
    print("cannot run here" in str(error), work())
"""
    assert script(text) == "True False\n"


def test_auto_never_stops_a_fast_loop_to_compile_a_long_formula(script):
    text = """
work()
from rotations._compiler import Kernel
from rotations._compiler.engines import kernel
def long(x):
    for i in range(1000):
        x = x * x + i * 1e-9
    return x
slow_to_compile, clock = Kernel(long, ()), [0.0]
def runs(calls, seconds_each):
    kernel.perf_counter = lambda: clock.append(clock[-1] + seconds_each) or clock[-1]
    for _ in range(calls):
        slow_to_compile.run(np.zeros(20))
    return slow_to_compile._compiled_loop is not None
print(runs(100, 0.01), runs(1, 1.0))
"""
    assert script(text) == "False True\n"
