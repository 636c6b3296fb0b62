import inspect
import re

import pytest
from conftest import ROOT
from matplotlib import pyplot

import rotations

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in text_of(p)], ids=lambda p: p.name
)
def test_snippets_run(page):
    namespace = {"__name__": "snippet"}
    for snippet in re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL):
        exec(compile(snippet, page.name, "exec"), namespace)
    pyplot.close("all")
    assert len(namespace) > 2


def test_links_and_named_tests_exist():
    tests = "".join(map(text_of, (ROOT / "tests").glob("test_*.py")))
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)#]+)", text_of(page)):
            assert (page.parent / link).exists(), (page.name, link)
        for name in re.findall(r"`(test_\w+)`", text_of(page)):
            assert f"def {name}(" in tests, (page.name, name)


def public_members():
    for name in rotations.__all__:
        value = getattr(rotations, name)
        yield name, value
        if inspect.ismodule(value):
            yield from ((member, getattr(value, member)) for member in value.__all__)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            yield from (pair for pair in inspect.getmembers(value) if not pair[0].startswith("_"))


def test_every_public_name_is_documented():
    reference = text_of(ROOT / "docs" / "api.md")
    for name, value in public_members():
        assert re.search(rf"`{name}\b", reference), name
        if callable(value) or isinstance(value, property):
            assert value.__doc__, name


@pytest.mark.parametrize(
    ("package", "statement"),
    [
        ("llvmlite", "set_engine('compiled')"),
        ("matplotlib", "plot.frames(EulerZYX())"),
        ("scipy", "EulerZYX().as_scipy()"),
    ],
)
def test_a_missing_extra_says_what_to_install(python, package, statement):
    done = python("-c", f"from rotations import *; {statement}", hide=[package], check=False)
    assert re.match(f"ImportError: .* pip install {package}", done.stderr.splitlines()[-1])
