"""The settings of the site. Build it with ``python -m sphinx -W docs SITE``."""

import inspect
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

# The site describes this checkout.
sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(0, str(Path(__file__).parent))

import gallery_scripts

import rotations

project = "rotations"
version = release = rotations.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give shapes and units, which say more.
autosummary_generate = False
napoleon_numpy_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"rotations {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_math_renderer = "mathml"

# A class with more members than this starts with a table of them.
MEMBERS_WITHOUT_TABLE = 10
# Only the author of a class needs these. They stand once, at the end of the page of `Attitude`.
HOOKS = {
    name
    for name in vars(rotations.Attitude)
    if "coordinates_to" in name or name.endswith(("to_coordinates", "validate_coordinates"))
}


def write_mathml(translator: Any, node: Any) -> None:
    """Typeset a formula as MathML, which a browser draws with no script and no network."""
    if isinstance(node, nodes.math_block):
        formula = convert(node.astext(), display="block")
        translator.body.append(f'<div class="math">{formula}</div>')
    else:
        translator.body.append(convert(node.astext()))
    raise nodes.SkipNode


def add_table_of_members(
    app: Any, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """List the members of a large class, each with the first sentence of its docstring."""
    if kind != "class":
        return
    public = [x for x in dir(value) if x[0] != "_" and x not in HOOKS]
    members = [x for x in public if is_method_or_property(getattr(value, x))]
    if len(members) > MEMBERS_WITHOUT_TABLE and not issubclass(value, BaseException):
        lines += ["", ".. rubric:: Members", "", ".. autosummary::", "   :nosignatures:", ""]
        lines += [f"   ~{page_of(value, name, member)}.{member}" for member in members]


def page_of(cls: type, name: str, member: str) -> str:
    """The class under which a member is described. The Euler classes link to their parents."""
    if not name.startswith("rotations.euler.") or not hasattr(rotations.euler.EulerAngles, member):
        return cls.__name__
    return "rotations.Attitude" if hasattr(rotations.Attitude, member) else "EulerAngles"


def is_method_or_property(member: Any) -> bool:
    """Whether a member is one of these, and not a constant or the kernel of a hook."""
    return inspect.isroutine(member) or isinstance(member, property)


def skip_repeated_hooks(
    app: Any, kind: str, name: str, member: Any, skip: bool, options: Any
) -> bool | None:
    """Leave out the hooks of each built-in class, because the page of `Attitude` explains them."""
    is_constant = hasattr(rotations.Attitude, name) and not is_method_or_property(member)
    return True if is_constant or name in HOOKS else None


def setup(app: Any) -> None:
    """Register the functions above with Sphinx."""
    app.connect("source-read", gallery_scripts.add_script)
    app.connect("autodoc-skip-member", skip_repeated_hooks)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-docstring", add_table_of_members, priority=600)
