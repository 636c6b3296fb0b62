"""Put each example on its page of the site, as one script that runs alone."""

import re
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).parents[1] / "examples"
LINK = re.compile(r"The script is \[`(\w+\.py)`\]\(.*\)\.")
HELPER_IMPORT = re.compile(r"^(?:import|from) (_[a-z][a-z_]*)\b.*\n", re.MULTILINE)
MAIN = 'if __name__ == "__main__":'


def standalone(name: str) -> str:
    """The text of an example, followed by that of each helper which it imports."""
    text = (EXAMPLES / name).read_text("utf-8")
    helpers = HELPER_IMPORT.findall(text)
    for helper in helpers:
        summary, code = (EXAMPLES / f"{helper}.py").read_text("utf-8").split("\n", 1)
        helpers += HELPER_IMPORT.findall(code)  # The loop then takes these too.
        inlined = "# Helpers: " + summary.strip('"') + f"\n{code}\n\n"
        text = text.replace(f"{helper}.", "").replace(MAIN, inlined + MAIN)
    # An annotation may name a helper, which is now defined after it.
    future = '"""\n\nfrom __future__ import annotations\n\n'
    if HELPER_IMPORT.search(text):
        text = text.replace('"""\n\n', future, 1)
    return HELPER_IMPORT.sub("", text)


def add_script(app: Any, page: str, source: list[str]) -> None:
    """Replace a page's link to its example by a download and the whole script."""
    if link := LINK.search(source[0]):
        name, script = link[1], standalone(link[1])
        download = Path(app.outdir, page).with_name(name)
        download.parent.mkdir(parents=True, exist_ok=True)
        download.write_text(script, "utf-8")
        button = f'<p><a href="{name}" download>Download {name}</a></p>'
        source[0] = source[0].replace(link[0], f"{button}\n\n```python\n{script}```")
