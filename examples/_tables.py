"""Read a table of numbers as people save it, or stop with one line that says what is wrong."""

import codecs
import csv
import io
import math
import re
import sys
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A spreadsheet's #DIV/0! or #N/A is a bad cell, which must not hide its row as a comment.
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
NUMBER_LIKE = re.compile(r"[-+(]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?[-)]?( ?[a-z°/]{1,5})?")
BLANK = re.compile(r"|[-+]?(nan|inf)|na|n/a|<na>|null|none|-|#.*", re.IGNORECASE)
FEWEST_COLUMNS = 4  # A separator that gives fewer numbers a line is part of something else.
LINES_SAMPLED, MOST_LINES_NAMED = 200, 10


class Table(NamedTuple):
    """The columns that hold numbers."""

    names: list[str]  # in lower case, without units; empty if there is no header
    rows: NDArray[np.float64]  # NaN where a cell is empty or unreadable
    lines: NDArray[np.intp]  # each row's line in the file

    def columns(self, *names: str) -> NDArray[np.float64] | None:
        """The named columns, if the header has them all."""
        if not set(names) <= set(self.names):
            return None
        return self.rows[:, [self.names.index(name) for name in names]]

    def report(self, kept: NDArray[np.bool_], reason: str) -> None:
        """Say which rows are left out."""
        lines = self.lines[~kept]
        if len(lines):
            named = ", ".join(map(str, lines[:MOST_LINES_NAMED]))
            more = ", ..." if len(lines) > MOST_LINES_NAMED else ""
            print(f"Left out {len(lines)} of {len(kept)} rows, {reason}: lines {named}{more}")


def read_table(path: Path, layout: str) -> Table:
    """The table in a file. `layout` says what is expected, for messages."""
    lines = list(enumerate(io.StringIO(_text(path), newline=None), start=1))
    content = [(n, text) for n, line in lines if (text := COMMENT.split(line)[0].rstrip("\n"))]
    sample = [text for _, text in content[:: len(content) // LINES_SAMPLED + 1]]
    separator = next((s for s in ";\t," if _usual_count(sample, s) >= FEWEST_COLUMNS), " ")
    usual = _usual_count(sample, separator)
    rows = [(n, cells) for n, text in content if any(cells := _split(text, separator))]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, usual)), None)
    if first is None:
        sys.exit(f"{path} holds no rows of numbers; expected {layout}.")
    rows = rows[first:]

    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    grid = [cells[:width] if _fits(cells, width) else [""] * width for _, cells in rows]
    header = _header([line for _, line in lines[: rows[0][0] - 1]], separator, width)
    marks = Counter(mark for cells in grid for cell in cells for mark in ".," if mark in cell)
    decimal = "," if marks[","] > marks["."] else "."
    values = np.array([[_value(cell, decimal) for cell in cells] for cells in grid])
    wanted = [
        j
        for j in range(width)
        if _is_wanted([cells[j] for cells in grid], values[:, j], header[j] if header else None)
    ]
    names = [header[j] for j in wanted] if header else []
    return Table(names, values[:, wanted], np.array([n for n, _ in rows]))


def _text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        sys.exit(f"Cannot read {path}: {error.strerror}.")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Numbers are ASCII but for a typeset minus, so a legacy code page does no harm.
    text = raw.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\0", "")


def _split(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line.rstrip("\n")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in cells]


def _count(cells: list[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)


def _usual_count(lines: list[str], separator: str) -> int:
    """The numbers on a full line: the upper quartile passes over titles and spoiled rows."""
    counts = sorted(_count(_split(line, separator)) for line in lines)
    return counts[len(counts) * 3 // 4] if counts else 0


def _is_data(cells: list[str], usual: int) -> bool:
    numbers, blanks = _count(cells), sum(bool(BLANK.fullmatch(cell)) for cell in cells)
    return numbers > 0 and (2 * numbers > usual or numbers + blanks >= max(usual, len(cells)))


def _fits(cells: list[str], width: int) -> bool:
    """In a row of another width, no cell can be trusted to be in its column."""
    return len(cells) >= width and not _count(cells[width:])


def _header(lines: list[str], separator: str, width: int) -> list[str]:
    """Of the lines above the rows, the one that names the most columns; units repeat themselves."""
    best: list[str] = []
    for line in lines:
        bare = re.sub(r"\s*(\[.*?\]|\(.*?\))", "", line.lstrip("#% ")).lower().replace("#", "")
        names = _split(bare, separator if separator in bare else " ")
        if len(names) == width and len(set(names)) >= max(len(set(best)), width / 2):
            best = names
    return best


def _value(cell: str, decimal: str) -> float:
    if not NUMBER.fullmatch(cell) or ("." if decimal == "," else ",") in cell:
        return math.nan
    return float(cell.replace(",", "."))


def _is_wanted(cells: list[str], values: NDArray[np.float64], name: str | None) -> bool:
    """Whether a column is neither text, nor padding, nor the row numbers that pandas adds."""
    if name == "" and (np.diff(values) == 1).all():
        return False
    # Unreadable numbers stay, as NaN: without their column the next would take its place.
    numbers = sum(bool(NUMBER_LIKE.fullmatch(cell)) for cell in cells)
    words = len(cells) - numbers - sum(bool(BLANK.fullmatch(cell)) for cell in cells)
    return bool(numbers > words or (not words and (name or any(cells))))
