"""Weekly rows, of which a year has 52 or 53."""

from typing import Any

import numpy as np

from .._input.typing import Array
from .._input.warnings import TimeWarning, warn
from .text import sort_key
from .times import DAY

WEEKS = 52
#: Strict cycles of 52 rows must fit so much better, in twice the log likelihood of one series.
_STRICT_COST = 4.0


def iso_clock(first_day: Any, steps: Array) -> Array:
    """Weeks since the first, at 52 in each ISO year. Week 53 is week 52 again."""
    days = first_day + np.round(np.append(0.0, steps)).astype(np.int64) * 7 * DAY
    # A week belongs to the year of its Thursday, and NumPy counts days from a Thursday.
    thursdays = days + (3 - (days.astype(np.int64) + 3) % 7) * DAY
    years = thursdays.astype("datetime64[Y]")
    weeks = WEEKS * years.astype(np.int64) + np.minimum((thursdays - years) // (7 * DAY), WEEKS - 1)
    return (weeks[1:] - weeks[0] + steps - np.round(steps)).astype(np.float64)


def follows_the_year(values: Array, steps: Array, clock: Array) -> bool:
    """Whether seasonal means fit by the `clock`, and not plainly better by the `steps`."""
    if np.array_equal(steps, clock):
        return True
    filled = np.nan_to_num(values - np.nanmean(values[:1]))
    scaled = filled / (np.abs(filled).max() or 1.0)
    by_year, strictly = (
        _log_misfit(scaled, steps, each) + _log_misfit(np.diff(scaled, axis=0), steps[1:], each[1:])
        for each in (clock, steps)
    )
    return len(values) * (by_year - strictly) < _STRICT_COST


def warn_of_week_53(index: Any) -> None:
    """For a period of 52 rows whose labels are no dates."""
    if any(sort_key(label)[1:] == (WEEKS + 1,) for label in index):
        warn(
            "The labels have a week 53, which shifts a season of 52 rows by one. Give the rows "
            "dates, as by `pandas.to_datetime('2020-W53' + '-1', format='%G-W%V-%u')`.",
            TimeWarning,
        )


def _log_misfit(values: Array, steps: Array, clock: Array) -> float:
    """Of a line and seasonal means."""
    seasons = np.round(clock).astype(np.int64) % WEEKS
    members = seasons == np.arange(WEEKS)[:, None]
    table = np.column_stack([steps, values])
    within = table - (members @ table / np.maximum(members.sum(axis=1), 1)[:, None])[seasons]
    line, left = within[:, 0], within[:, 1:]
    left -= np.outer(line, line @ left / (line @ line or np.inf))
    return float(np.log(np.vdot(left, left) + np.finfo(float).eps))
