"""Notice a column that holds the time: years and row numbers would pass for a point of a curve."""

from typing import Any

import numpy as np

from .typing import Array
from .warnings import TimeWarning, warn

MOVE_TO_INDEX = (
    "Move dates to the index (`X.set_index(name)`, or `read_csv(..., index_col=name)`), or "
    "sort by them and drop the column."
)
#: Words for the time, and what pandas, polars and Arrow call an index that was written to a file.
_TIME_LABELS = {
    *("date", "time", "year", "month", "quarter", "period"),
    *("", "index", "level_0", "unnamed: 0", "__index_level_0__"),
}
#: A random walk rises so many times running with a chance of one in two thousand.
_LEAST_STEPS = 11
#: Months as fractions of a year, rounded to two decimals, differ by this share of their length.
_EVEN = 0.15


def check_no_time_column(labels: list[Any], values: Array) -> None:
    """Refuse a column that is named and ordered as times are, and warn of one that looks so."""
    for position, label in enumerate(labels):
        is_named = isinstance(label, str) and label.strip().lower() in _TIME_LABELS
        if is_named and len(values) > 1 and _is_ordered(values[:, position]):
            raise ValueError(
                f"Column {label!r} holds the time, not a point of the curves. {MOVE_TO_INDEX}"
            )
    if len(values) <= _LEAST_STEPS or len(labels) < 2:
        return
    # Files have their index at one end.
    for end in (0, -1):
        other = values[:, len(labels) // 2 if len(labels) > 2 else end - 1]
        if isinstance(labels[end], str) and _counts(values[:, end], other):
            warn(
                f"Column {labels[end]!r} looks as if it holds the time, but is taken for a point "
                f"of the curves. {MOVE_TO_INDEX}",
                TimeWarning,
            )


def warn_of_time_regressor(labels: list[Any], values: Array) -> None:
    """Warn of an outside regressor that is named and ordered as times are."""
    for label, column in zip(labels, values.T, strict=True):
        if str(label).strip().lower() in _TIME_LABELS and _runs_one_way(column):
            warn(
                f"In exog, column {label!r} looks as if it holds the time, but is taken for a "
                f"regressor. {MOVE_TO_INDEX}",
                TimeWarning,
            )


def _is_ordered(column: Array) -> bool:
    steps = np.diff(column)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _runs_one_way(column: Array) -> bool:
    return _is_ordered(column) and int(np.count_nonzero(np.diff(column))) >= _LEAST_STEPS


def _counts(column: Array, other: Array) -> bool:
    """Whether it runs one way, in equal or in whole steps, as the `other` column does not."""
    signs = _has_equal_steps, _is_whole
    return _runs_one_way(column) and any(looks(column) and not looks(other) for looks in signs)


def _has_equal_steps(column: Array) -> bool:
    steps = np.diff(column)
    return bool(np.ptp(steps) < _EVEN * np.abs(steps).max())


def _is_whole(column: Array) -> bool:
    return not np.nan_to_num(column % 1).any()
