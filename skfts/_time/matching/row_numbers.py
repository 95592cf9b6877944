"""Decide whether time passed where row numbers are missing after a sample.

It did if the rows are a slice of the frame, or were filtered. It did not if they were never
observations. The numbers look the same either way, so the values are asked.
"""

from collections.abc import Callable
from dataclasses import replace

from ..._input.typing import Array
from ..._input.warnings import TimeWarning, warn
from ..calendar import Calendar
from ..positions import TimePositions, is_one_step

NUMBERS_REMEDY = (
    "If the numbers count time, name the index with `rename_axis('t')` and fit again, or pass "
    "time=. If they do not, use `reset_index(drop=True)`."
)
#: The values decide between two readings at these log odds, which chance hardly ever reaches.
_DECISIVE = 10.0


def across_gaps(
    spaced: TimePositions,
    closed: TimePositions,
    gaps: Array,
    calendar: Calendar,
    log_odds: Callable[[], float] | None,
) -> TimePositions:
    """Choose between times `spaced` by their numbers, and the same `closed` up.

    `gaps` are the steps to each later row from the one before. `log_odds` says how far the values
    favour the spacing; it is None for values that show nothing.
    """
    adjoin = is_one_step(gaps)
    is_slice = adjoin[1:].all() or not adjoin[1:].any()
    is_habit = _drops_as_the_sample(gaps, calendar)
    if adjoin.all() or (is_slice and not is_habit):
        return spaced
    odds = 0.0 if log_odds is None else log_odds()
    if abs(odds) >= _DECISIVE:
        return spaced if odds > 0 else closed
    closes = is_habit or odds < 0
    if log_odds is None or not is_habit:
        warn(
            "Row numbers are missing among these rows, and the values do not tell whether time "
            f"passed there. It is taken that {'none' if closes else 'it'} did. {NUMBERS_REMEDY}",
            TimeWarning,
        )
    return replace(closed, is_estimate=True) if closes else spaced


def _drops_as_the_sample(gaps: Array, calendar: Calendar) -> bool:
    """Whether these gaps are like those that were closed up in the sample."""
    is_thinned = len(gaps) > 1 and not is_one_step(gaps[1:]).any()
    opens_as_usual = gaps[0] <= 1 + (calendar.usual_break or 0)
    return bool(opens_as_usual and not is_thinned and gaps.max() <= 1 + calendar.longest_break)
