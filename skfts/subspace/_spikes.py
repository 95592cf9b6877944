"""Take out single rows that are far off, such as a misplaced decimal point.

To the adaptive rule such a row would be white noise, loud enough to hide a trend.
"""

import numpy as np

from .._core.deterministic import remove_trend
from .._input.typing import Array

#: A spike is this multiple of this quantile of the changes: about seven standard deviations. The
#: quantile is high so that series which often stand still, and weekly dips, have none.
_SPIKE, _QUANTILE = 4.0, 0.9
#: A row that is large enough to matter shows in this many leading scores.
_SCORES_SEARCHED = 5


def without_spikes(scores: Array, trend: str) -> Array:
    """The scores, with each row that leaps away and straight back set between its neighbours."""
    leading = scores[:, :_SCORES_SEARCHED]
    limits = _SPIKE * np.quantile(np.abs(np.diff(leading, axis=0)), _QUANTILE, axis=0)
    around = np.pad(np.arange(len(scores)), 1, mode="reflect")
    before, after = around[:-2], around[2:]
    rise, fall = leading - leading[before], leading - leading[after]
    leaps = (rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) > limits)
    rows = np.flatnonzero(leaps.any(axis=1))
    if not len(rows):
        return scores
    # An end row has one neighbour, and seems to leap if that one does.
    rows = rows[~(np.isin(before[rows], rows) & np.isin(rows, (0, len(scores) - 1)))]
    mended = scores.copy()
    mended[rows] = (scores[before[rows]] + scores[after[rows]]) / 2
    return remove_trend(mended, trend)
