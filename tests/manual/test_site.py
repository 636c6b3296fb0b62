"""The site builds without a warning, needs no network, and has every public name."""

import inspect
import re

import pytest
from support.environment import ROOT

import rotations


@pytest.mark.slow
def test_the_site_is_complete_and_needs_no_network(python, tmp_path):
    for package in ("sphinx", "myst_parser", "furo", "latex2mathml", "ruff"):
        pytest.importorskip(package, reason="needs the docs and dev extras")
    python("-m", "sphinx", "-q", "-W", ROOT / "docs", "site")
    html = "".join(page.read_text("utf-8") for page in (tmp_path / "site").rglob("*.html"))
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', html)
    assert "<mfrac>" in html
    assert "object&gt;" not in html  # as in the default `repr` of an attribute
    names = {"Attitude.shape", "Gibbs.vector", "Trajectory.from_log"}
    for name in rotations.__all__:
        value = getattr(rotations, name)
        names |= {f"{name}.{x}" for x in value.__all__} if inspect.ismodule(value) else {name}
    names.remove("euler.EulerZYX")  # It is the same class as `EulerZYX`, and has one page.
    assert names - set(re.findall(r'id="rotations\.([\w.]+)"', html)) == set()
    page = (tmp_path / "site/reference/unit_quaternion.html").read_text("utf-8")
    assert 'id="rotations.UnitQuaternion.apply"' in page
    assert "[source]" in page

    downloads = sorted((tmp_path / "site/gallery").glob("*.py"))
    assert [x.name for x in downloads] == sorted(
        x.name for x in (ROOT / "examples").glob("[a-z]*.py")
    )
    assert not list(
        (tmp_path / "site").glob("_downloads/*/*.py")
    )  # Those would lack their helpers.
    python("-m", "ruff", "check", "--isolated", "--select", "F821", *downloads)  # no undefined name
    assert "absolute pose error" in python(tmp_path / "site/gallery/pose_error.py").stdout
