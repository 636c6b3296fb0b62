import re

import pytest
from matplotlib import pyplot
from support.environment import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TENSORS = ROOT / "docs" / "tensors.md"


def text_of(page):
    return page.read_text(encoding="utf-8")


def snippets_of(page):
    return re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if snippets_of(p) and p != TENSORS], ids=lambda p: p.stem
)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": __name__}
    for snippet in snippets_of(page):
        exec(compile(snippet, page.name, "exec"), namespace)
    pyplot.close("all")
    assert len(namespace) > 2


@pytest.mark.tensors
@pytest.mark.parametrize("snippet", snippets_of(TENSORS), ids=lambda s: s.split()[1])
def test_tensor_snippets_run(python, tensors_on, snippet):
    pytest.importorskip(name := snippet.split()[1], reason=f"needs {name}")
    assert python("-c", f"{snippet}print('done')").stdout == "done\n"


def test_the_readme_shows_what_its_example_prints(capsys):
    exec(snippets_of(PAGES[0])[0], {})
    assert f"```text\n{capsys.readouterr().out}```" in text_of(PAGES[0])


def test_links_and_named_tests_exist():
    tests = "".join(map(text_of, (ROOT / "tests").rglob("test_*.py")))
    for page in PAGES:
        for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / (link or page.name)
            assert target.exists(), (page.name, link)
            if anchor:
                headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
                assert anchor in slugs, (page.name, anchor)
        for name in re.findall(r"`(test_\w+)`", text_of(page)):
            assert f"def {name}(" in tests, (page.name, name)


def test_the_readme_lists_every_page():
    for path in (ROOT / "docs").glob("*.md"):
        assert path.name in text_of(PAGES[0])


def test_every_example_is_in_the_gallery():
    for path in (ROOT / "examples").glob("[a-z]*.py"):
        assert f"(gallery/{path.stem}.md)" in text_of(ROOT / "docs" / "gallery.md")
        assert f"/examples/{path.name})" in text_of(ROOT / "docs" / "gallery" / f"{path.stem}.md")


@pytest.mark.slow
def test_the_script_draws_the_pictures_of_the_guides(python, tmp_path):
    python(ROOT / "docs" / "make_pictures.py", "--only", "guides", "--save", "drawn")
    shown_elsewhere = text_of(ROOT / "docs" / "gallery.md")
    pictures = {path.name for path in (ROOT / "docs" / "pictures").iterdir()}
    assert {path.name for path in (tmp_path / "drawn").iterdir()} == {
        name for name in pictures if f"/{name}" not in shown_elsewhere and name != "speed.png"
    }


@pytest.mark.parametrize(
    ("package", "statement"),
    [
        ("llvmlite", "set_engine('compiled')"),
        ("matplotlib", "plot.frames(EulerZYX())"),
        ("array_api_compat", "set_array_api(True)"),
        ("casadi", "traced(x=())(lambda x: x).to_casadi()"),
        ("scipy", "EulerZYX().as_scipy()"),
    ],
)
def test_a_missing_extra_says_what_to_install(python, package, statement):
    done = python("-c", f"from rotations import *; {statement}", hide=[package], check=False)
    command = f"pip install {package.replace('_', '-')}"
    assert re.match(f"ImportError: .* {command}", done.stderr.splitlines()[-1])
