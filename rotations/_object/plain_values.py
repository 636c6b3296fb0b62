"""Check the values that a parser of JSON, YAML or TOML gives. They may come from anybody.

Every check takes little time and memory, and gives a short message, whatever the value is.
"""

import math
import reprlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from rotations._inputs import as_real_array
from rotations._support.shapes import broadcast_shape
from rotations._support.types import Shape
from rotations.errors import InvalidAttitudeError

# NumPy 1 has 32 axes at most, and a matrix needs two of them.
_MOST_LEVELS = 30
# An alias of YAML repeats a list, and keys broadcast with each other. So a small file could ask for
# any memory. We allow this many entries, plus this many for each one that is really written.
_FREE_ENTRIES, _ENTRIES_PER_WRITTEN = 10**6, 16
_MOST_KEYS_NAMED = 3


def describe(value: Any) -> str:
    """A few characters for any value. The `repr` of a list or a huge integer could take long."""
    is_small = isinstance(value, (str, bytes, float)) or (
        isinstance(value, int) and value.bit_length() <= 64
    )
    return reprlib.repr(value) if is_small else type(value).__name__


def require_mapping(given: Any, example: str) -> None:
    """Refuse anything but a dict, such as a bare list, whose order is unknown."""
    if not isinstance(given, Mapping):
        raise InvalidAttitudeError(
            f"Expected a dict that names each number, got {type(given).__name__}. Write it as in "
            f"{example}."
        )


def require_keys(given: Any, known: Collection[str], required: Collection[str], owner: str) -> None:
    """Refuse a key that is unknown, and one that is missing."""
    unknown = islice((key for key in given if key not in known), _MOST_KEYS_NAMED)
    problems = [f"The key {describe(key)} is unknown" for key in unknown]
    problems += [f"The key {key!r} is missing" for key in required if key not in given]
    if problems:
        keys = ", ".join(map(repr, known))
        raise InvalidAttitudeError(f"{'. '.join(problems)}. The keys of {owner} are {keys}.")


def read_option(value: Any, options: Collection[str], key: str) -> Any:
    """Refuse a value that is none of the named options."""
    if not isinstance(value, str) or value not in options:
        wanted = " or ".join(map(repr, options))
        raise InvalidAttitudeError(f"Expected {wanted} for the key {key!r}, got {describe(value)}.")
    return value


def read_numbers(value: Any, key: str) -> Any:
    """The numbers as an array. Text and truth values are refused: NumPy would read the latter."""
    level, size, written = [value], 1, 0
    for _ in range(_MOST_LEVELS + 1):
        _refuse_text(level, key)
        lists = {id(x): x for x in level if isinstance(x, (list, tuple))}.values()
        if not lists:
            return as_real_array(value, f"the key {key!r}")
        size, written = size * max(map(len, lists)), written + sum(map(len, lists))
        _require_modest(size, written, f"The lists in the key {key!r}")
        level = list(chain.from_iterable(lists))
    raise InvalidAttitudeError(
        f"The key {key!r} has more than {_MOST_LEVELS} levels of lists, or a list that holds "
        "itself. Write one level for each axis of the batch."
    )


def require_modest_broadcast(*shapes: Shape) -> None:
    """Refuse batch shapes that broadcast to far more elements than they hold."""
    _require_modest(
        math.prod(broadcast_shape(*shapes)), max(map(math.prod, shapes), default=0), "The keys"
    )


def _require_modest(size: int, written: int, subject: str) -> None:
    if size > _FREE_ENTRIES + _ENTRIES_PER_WRITTEN * written:
        raise InvalidAttitudeError(
            f"{subject} repeat their numbers, to {size:.3g} entries or more. Write each number "
            "out, with no alias and no broadcasting, or build the batch in code."
        )


def _refuse_text(entries: list[Any], key: str) -> None:
    for entry in () if set(map(type, entries)) <= {float, int, list} else entries:
        if isinstance(entry, (str, bytes, bool)) or getattr(entry, "dtype", None) == np.bool_:
            raise InvalidAttitudeError(
                f"Expected numbers for the key {key!r}, got {describe(entry)}. Write numbers with "
                f"no quotes and no unit.{_as_yaml_wants(entry)}"
            )


def _as_yaml_wants(entry: Any) -> str:
    """YAML 1.1 reads 1e-3, 6.4e6 and -.5 as text. It wants a digit, a point and a sign."""
    with suppress(ValueError):
        if isinstance(entry, str) and math.isfinite(number := float(entry)):
            scientific = np.format_float_scientific(number, trim="0", exp_digits=1)
            return f" In YAML, write {scientific if 'e' in f'{entry}{number}'.lower() else number}."
    return ""
