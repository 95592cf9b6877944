"""Take out additive outliers: single rows far off, such as a misplaced decimal point.

To the adaptive rule such a row would be white noise, loud enough to hide a trend.
"""

import numpy as np

from .._input.typing import Array
from .polynomial import remove_trend

#: An outlier is this multiple of this quantile of the changes: about seven standard deviations. The
#: quantile is high so that series which often stand still, and weekly dips, have none.
_OUTLYING, _QUANTILE = 4.0, 0.9
#: A row that is large enough to matter shows in this many leading scores.
_SCORES_SEARCHED = 5


def without_outliers(scores: Array, trend: str) -> Array:
    """The scores, with each row that leaps away and straight back set between its neighbours."""
    changes = np.diff(scores[:, :_SCORES_SEARCHED].T)
    sizes = np.abs(changes)
    is_large = sizes > _OUTLYING * np.quantile(sizes, _QUANTILE, axis=1, keepdims=True)
    if not is_large.any():
        return scores
    leaps = np.sign(changes) * is_large
    # Beyond each end the series is mirrored, so there it leaps back.
    leaps = np.hstack([-leaps[:, :1], leaps, -leaps[:, -1:]])
    rows = np.flatnonzero((leaps[:, :-1] * leaps[:, 1:] < 0).any(axis=0))
    if not len(rows):
        return scores
    around = np.pad(np.arange(len(scores)), 1, mode="reflect")
    before, after = around[:-2], around[2:]
    # An end row has one neighbour, and seems to leap if that one does.
    rows = rows[~(np.isin(before[rows], rows) & np.isin(rows, (0, len(scores) - 1)))]
    mended = scores.copy()
    mended[rows] = (scores[before[rows]] + scores[after[rows]]) / 2
    return remove_trend(mended, trend)
