import re
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.c_code import needs_compiler
from support.environment import ROOT

pytestmark = pytest.mark.slow  # Each test starts a process.

EXAMPLES = ROOT / "examples"
OPTIONAL = ["scipy", "llvmlite", "matplotlib"]
TRUTH = Rotation.from_euler(
    "ZYX", [[10, 20, 30], [180, 0, 0], [5, 90, 0], [40, 0, 0]], degrees=True
)


def number_after(label, text):
    return float(re.search(re.escape(label) + r"\s+([-+\d.e]+)", text)[1])


def log_text(kind):
    times, positions = np.arange(4)[:, None], np.arange(12).reshape(4, 3)
    header, separator, columns = {
        "tum": ("# t x y z qx qy qz qw\n", " ", [times, positions, TRUTH.as_quat()]),
        "kitti": ("", " ", [np.dstack([TRUTH.as_matrix(), positions]).reshape(4, 12)]),
        "euroc": (
            "#timestamp, p_x\n",
            ",",
            [1.4e18 + times * 5e6, positions, TRUTH.as_quat(scalar_first=True), positions],
        ),
    }[kind]
    return header + "".join(
        separator.join(map(repr, row)) + "\n" for row in np.hstack(columns).tolist()
    )


def test_every_example_is_run_here(request):
    source = request.path.read_text(encoding="utf-8")
    assert [p.name for p in EXAMPLES.glob("[a-z]*.py") if f'"{p.name}"' not in source] == []


def test_tour_and_custom_attitude(python):
    out = python(EXAMPLES / "tour.py", hide=OPTIONAL, PYTHONIOENCODING="ascii").stdout
    assert re.findall(r"(\w+Error):", out) == [
        "GimbalLockError",
        "UndefinedAxisError",
        "HalfTurnError",
        "HalfTurnError",
    ]
    assert "keeps every law" in python(EXAMPLES / "custom_attitude.py", hide=OPTIONAL).stdout


def test_paper_simulation(python, tmp_path):
    out = python(EXAMPLES / "paper_simulation.py", "--save", "out").stdout
    errors = [float(x) for x in re.findall(r"worst error (\S+)", out)]
    assert len(errors) == 15
    assert max(errors[:10]) < 1e-9
    assert re.findall(r"stops at (\S+) s with (\w+)", out) == [
        ("3.14", "GimbalLockError"),
        ("6.28", "HalfTurnError"),
    ]
    assert "at 3.0 s" in out
    assert len(list((tmp_path / "out").glob("*.png"))) == 3


@pytest.mark.parametrize("hide", [[], OPTIONAL])
def test_attitude_control(python, tmp_path, hide):
    out = python(EXAMPLES / "attitude_control.py", hide=hide).stdout
    turns, ends = np.array(re.findall(r"turns\s+(\S+) .* ends (\S+)", out), dtype=float).T
    assert turns == pytest.approx([340, 20, 20], abs=5)
    assert ends.max() < 1e-3
    assert (
        ('".[plot]"' in out) == bool(hide) != (tmp_path / "figures/attitude_control.png").exists()
    )


def test_spacecraft_mekf(python, tmp_path):
    out = python(EXAMPLES / "spacecraft_mekf.py").stdout
    assert number_after("Mean NEES", out) == pytest.approx(6, abs=0.2)
    assert int(re.search(r"(\d+)% of the orbit", out)[1]) >= 90
    assert (tmp_path / "figures/spacecraft_mekf.png").exists()


@pytest.mark.tensors
def test_learn_attitude(python, tmp_path, tensors_on):
    pytest.importorskip("torch", reason="needs PyTorch")
    out = python(EXAMPLES / "learn_attitude.py").stdout
    euler, quaternion, two_columns = map(float, re.findall(r"worst\s+(\S+)", out))
    assert two_columns < 10 < 90 < min(euler, quaternion)
    assert (tmp_path / "figures/learn_attitude.png").exists()


def test_learn_attitude_says_what_to_install(python):
    done = python(EXAMPLES / "learn_attitude.py", hide=["torch"], check=False)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "pip install torch" in done.stderr


def test_imu_filter_on_a_simulation(python):
    out = python(EXAMPLES / "imu_filter.py").stdout
    assert 3 * number_after("filter", out) < min(
        number_after("gyro alone", out), number_after("per sample", out)
    )
    bias = re.search(r"\[(.*)\]", out)[1].split()
    assert [float(b) for b in bias] == pytest.approx([0.01, -0.02, 0.015], abs=2e-3)


def test_imu_filter_on_broad(python, data):
    out = python(EXAMPLES / "imu_filter.py", data / "broad_02_imu.csv", hide=OPTIONAL).stdout
    assert number_after("per sample", out) == 5.855
    assert number_after("from_imu", out) < 1.5
    assert number_after("ImuFilter", out) < 2
    assert number_after("mounted", out) < 1.5
    assert number_after("filter", out) == pytest.approx(2.28, abs=0.005)


@pytest.mark.parametrize(
    ("kind", "encoding"), [("tum", "utf-8-sig"), ("kitti", "utf-16"), ("euroc", "ascii")]
)
def test_flight_log_formats(python, tmp_path, kind, encoding):
    (tmp_path / "log").write_text(log_text(kind) + "\n", encoding=encoding, newline="\r\n")
    out = python(
        EXAMPLES / "flight_log.py", "log", "--format", kind, "--plot", PYTHONIOENCODING="ascii"
    ).stdout
    assert re.findall(r"cannot hold rows (.*)", out) == [
        "2 (GimbalLockError)",
        "1 (HalfTurnError)",
        "1 (HalfTurnError)",
    ]
    assert (tmp_path / "figures" / "flight_log.png").exists()


@pytest.mark.parametrize(
    ("script", "text", "arguments", "words"),
    [
        ("flight_log.py", None, ["--format", "tum"], "Cannot read"),
        ("flight_log.py", "", ["--format", "tum"], "no rows"),
        ("flight_log.py", log_text("kitti"), ["--format", "tum"], "got 12 columns"),
        ("flight_log.py", log_text("tum"), ["--format", "euroc"], "--format tum?"),
        ("flight_log.py", "0 0 0 0 0 0 0 nan", ["--format", "tum"], "too few rows"),
        ("flight_log.py", log_text("tum"), ["--format", "tum", "--plot"], '".[plot]"'),
        ("imu_filter.py", log_text("euroc"), [], "header"),
        ("pose_error.py", log_text("kitti"), ["log"], "got 12 columns"),
        ("pose_error.py", log_text("tum"), ["log"], "on a line"),
    ],
    ids=range(9),
)
def test_a_bad_file_gives_one_line(python, tmp_path, script, text, arguments, words):
    if text is not None:
        (tmp_path / "log").write_text(text)
    done = python(EXAMPLES / script, "log", *arguments, hide=OPTIONAL, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr


def test_flight_log_on_the_real_files(python, data):
    tum = python(
        EXAMPLES / "flight_log.py", data / "tum_fr2_desk_groundtruth.txt", "--format", "tum"
    ).stdout
    assert tum.count("rows 10038, 10070, 10109, 10155 (HalfTurnError)") == 2
    kitti = python(
        EXAMPLES / "flight_log.py", data / "kitti_06_poses.txt", "--format", "kitti"
    ).stdout
    assert "nan" not in kitti
    errors = [float(x) for x in re.findall(r"round-trip error: (\S+)", tum + kitti)]
    assert len(errors) == 10
    assert max(errors) < 4e-15


def test_the_benchmark_runs_and_its_results_agree(python):
    pytest.importorskip("scipy", minversion="1.17", reason="the benchmark needs SciPy 1.17")
    out = python(ROOT / "benchmarks" / "run.py", "--quick", "--numpy-only").stdout
    assert "| numpy, geometric mean |" in out
    assert "one filter step" in out


def test_camera_slews(python, tmp_path):
    out = python(EXAMPLES / "camera_slews.py").stdout
    assert sorted(re.findall(r"to target (\d)", out)) == list("1234")
    assert number_after("its limit:", out) == 1
    assert number_after("the Sun:", out) < 30
    assert (tmp_path / "figures/camera_slews.png").exists()


def pose_errors(text):
    return np.array(re.findall(r"RMS: (\S+) m and (\S+)", text), float).ravel()


def test_pose_error_on_a_simulation(python, tmp_path):
    relative = pose_errors(python(EXAMPLES / "pose_error.py").stdout)[2:]
    noise = 0.003 * np.sqrt(3)
    assert relative == pytest.approx([noise, np.degrees(noise)], rel=0.05)
    assert (tmp_path / "figures/pose_error.png").exists()


def test_pose_error_agrees_with_evo(python, data):
    """The figures are those of `evo_ape tum -a` and `evo_rpe tum`, for lengths and for angles."""
    files = [data / f"tum_fr2_desk_{name}.txt" for name in ("orb", "groundtruth")]
    out = python(EXAMPLES / "pose_error.py", *files, hide=OPTIONAL).stdout
    assert pose_errors(out) == pytest.approx([0.008119, 0.989036, 0.003490, 0.280519], abs=1e-6)


def test_pose_error_passes_over_an_empty_column(python, tmp_path, rng):
    rows = np.column_stack([np.arange(4), rng.normal(size=(4, 3)), TRUTH.as_quat()])
    lines = [",".join(map(repr, row)) for row in rows.tolist()]
    (tmp_path / "plain.csv").write_text("\n".join(lines))
    holed = ["t,label,x,y,z,qx,qy,qz,qw,error", *(x.replace(",", ",,", 1) + ",nan" for x in lines)]
    (tmp_path / "holed.csv").write_text("\n".join(holed))
    out = python(EXAMPLES / "pose_error.py", "holed.csv", "plain.csv", hide=OPTIONAL).stdout
    assert pose_errors(out).tolist() == [0, 0, 0, 0]


def test_inverse_kinematics(python):
    out = python(EXAMPLES / "inverse_kinematics.py", hide=OPTIONAL).stdout
    assert int(re.search(r"200 goals in (\d+) steps", out)[1]) < 10
    assert max(map(float, re.search(r"tool: (\S+) rad and (\S+) m", out).groups())) < 1e-11


@needs_compiler
def test_pointing_law(python, tmp_path):
    out = python(EXAMPLES / "pointing_law.py", "--c-file", "law.c", hide=OPTIONAL).stdout
    assert number_after("at most", out) < 1e-14
    # The satellite passes 548 km away at about 7.2 km/s, and also turns about the camera's axis.
    assert np.degrees(7.2 / 548) < number_after("rate:", out) < 2
    assert "int pointing_law(" in (tmp_path / "law.c").read_text()


def test_pose_error_warns_of_a_scale_and_fits_it(python, tmp_path, rng):
    rows = np.column_stack([np.arange(4), rng.normal(size=(4, 3)), TRUTH.as_quat()])
    np.savetxt(tmp_path / "small", rows)
    np.savetxt(tmp_path / "true", rows * [1, 2.2, 2.2, 2.2, 1, 1, 1, 1])
    call = partial(python, EXAMPLES / "pose_error.py", "small", "true", hide=OPTIONAL)
    assert re.search(r"by 2\.2.*--scale", call().stderr)
    assert pose_errors(call("--scale").stdout).tolist() == [0, 0, 0, 0]


def test_hand_eye_on_a_simulation(python, tmp_path):
    out = python(EXAMPLES / "hand_eye.py").stdout
    position = np.array(re.search(r"\(m\): (.*)", out)[1].split(), float)
    assert position == pytest.approx([0.05, 0.01, 0.08], abs=5e-4)
    assert (number_after("Add", out), number_after("with", out)) == (0.12, 8)
    assert (tmp_path / "figures/hand_eye.png").exists()


def test_hand_eye_reads_columns_by_their_names(python, tmp_path, data):
    hand, camera = (data / "hand_eye" / f"{x}.csv" for x in ("hand_in_base", "camera_in_target"))
    rows = np.loadtxt(hand, delimiter=",")[:, [0, 7, 4, 5, 6, 1, 2, 3]]
    for name, header in (("named", "t,qw,qx,qy,qz,x,y,z"), ("unknown", "t,qw,qx,qy,qz,a,b,c")):
        np.savetxt(tmp_path / name, rows, delimiter=",", header=header, comments="")
    call = partial(python, EXAMPLES / "hand_eye.py", hide=OPTIONAL, check=False)
    assert number_after("Add", call("named", camera).stdout) == 0.016
    assert "another order" in call("unknown", camera).stderr


def test_ground_tracking(python):
    out = python(EXAMPLES / "ground_tracking.py", hide=OPTIONAL).stdout
    lagging, leading = map(float, re.findall(r"rate: (\S+)", out))
    # The lag is the rate times 2 / FREQUENCY. The target passes 550 km away at 7.2 km/s.
    assert lagging == pytest.approx(np.degrees(7.2 / 550) * 4, rel=0.1)
    assert leading < lagging / 50
