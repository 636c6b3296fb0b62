"""Build attitudes from the rows of a log that hold one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rotations._inputs import as_real_array, select_rows, table_columns, unpack
from rotations._series.timeline import Timeline
from rotations._support.faults import make_error
from rotations._support.types import Mask
from rotations.errors import InvalidAttitudeError, RotationError


def read_log(
    cls: Any,
    times: Any,
    rows: Any,
    build: Callable[[Any], Any],
    unit: str | None,
    require_type: Callable[[Any, str], Any],
) -> tuple[Any, Mask]:
    """A trajectory of the class `cls` from the good rows, and the mask of those rows."""
    values, built = _build_good_rows(rows, build, require_type)
    timeline, kept = Timeline.read_usable_rows(times, unit, built)
    return cls(timeline, values[kept[built]] if (kept != built).any() else values), kept


def _build_good_rows(
    rows: Any, build: Callable[[Any], Any], require_type: Callable[[Any, str], Any]
) -> tuple[Any, Mask]:
    """The attitudes or poses of the rows that `build` takes, and the mask of those rows."""
    good, dropouts = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    while True:  # A `build` of several stages may refuse some rows at each.
        try:
            attitudes = require_type(
                build(rows if good.all() else select_rows(rows, good)), "build(rows)"
            )
            break
        except RotationError as error:
            if error.mask is None or error.mask.shape[:1] != (good.sum(),) or not error.mask.any():
                raise
            marks = (
                error.mask,
                np.broadcast_to(vars(error).get("_dropouts", False), error.mask.shape),
            )
            refused, dropouts[good] = (x.reshape(good.sum(), -1).any(axis=1) for x in marks)
            good[good] = ~refused
            _refuse_wrong_columns(rows, good, dropouts, error)
    if attitudes.shape[:1] != (good.sum(),):
        raise InvalidAttitudeError(
            f"Expected build to give one attitude for each row, got shape {attitudes.shape} for "
            f"{good.sum()} rows."
        )
    return attitudes, good


def _refuse_wrong_columns(rows: Any, good: Mask, dropouts: Mask, refusal: RotationError) -> None:
    if good.mean() >= 0.5:
        return
    filled = good | (_hold_numbers(rows) & ~dropouts)
    refused = np.count_nonzero(filled & ~good)
    if not filled.any():
        raise make_error(type(refusal), "Every row is missing or zero. Check the columns.", ~good)
    if not good.any() or 2 * refused > np.count_nonzero(filled):
        raise make_error(
            type(refusal),
            f"build refuses {refused} of the {np.count_nonzero(filled)} rows that hold numbers. "
            f"Check that these are the attitude's columns. The cause: {refusal}",
            ~good,
        ) from refusal


def _hold_numbers(rows: Any) -> Mask:
    """The rows that are neither missing nor the zeros of a sensor that has not started."""
    names = getattr(getattr(rows, "dtype", None), "names", None)
    if columns := [rows[name] for name in names] if names else table_columns(rows):
        # The table may hold stamps and text too. If it has floats, only those count.
        kinds = [np.asarray(unpack(column)[0]).dtype.kind for column in columns]
        wanted = next((group for group in ("f", "O", "iu") if set(group) & set(kinds)), "")
        chosen = [column for column, kind in zip(columns, kinds, strict=True) if kind in wanted]
        rows = np.column_stack([as_real_array(column, "rows") for column in chosen or columns])
    numbers = as_real_array(rows, "rows")
    numbers = numbers.reshape(len(numbers), -1)
    numbers = numbers[:, np.isfinite(numbers).any(axis=0)]  # An empty column cannot be in use.
    return np.asarray(np.isfinite(numbers).all(axis=1) & numbers.any(axis=1))
