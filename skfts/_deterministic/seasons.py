"""Take out a seasonal pattern that was left in the curves.

To a fit of persistence it is fast variation, which hides the trends that share its direction.
"""

import numpy as np

from .._input.typing import Array
from .._linalg.basics import EPS
from .terms import remove_trend

#: Quarters, weeks of five to seven days, months, hours, half hours and weeks of the year.
_PERIODS = np.array([4, 5, 6, 7, 12, 24, 48, 52])
_LEAST_CYCLES = 4
#: Each mean costs this multiple of Schwarz's penalty, since many periods and columns are tried.
_PENALTY = 2.0
#: A pattern that is large enough to matter shows in this many rows of the leading scores.
_ROWS_SEARCHED, _SCORES_SEARCHED = 1000, 10


def without_seasons(scores: Array, trend: str) -> Array:
    """The scores less the seasonal pattern that best explains their changes, if any does."""
    changes = np.ascontiguousarray(np.diff(scores[:_ROWS_SEARCHED, :_SCORES_SEARCHED], axis=0))
    changes -= changes.mean(axis=0)
    periods = _PERIODS[len(changes) >= _LEAST_CYCLES * _PERIODS]
    gains = _gains(changes, periods)
    if not gains.any():
        return scores
    period = int(periods[np.argmax(gains)])
    steps = _cycles(np.diff(scores, axis=0), period).mean(axis=0)
    pattern = np.cumsum(steps - steps.mean(axis=0), axis=0)
    return remove_trend(scores - pattern[(np.arange(len(scores)) - 1) % period], trend)


def _gains(changes: Array, periods: Array) -> Array:
    """By how much each period's means fit better than they cost, in the columns where they do."""
    n_cycles = len(changes) // periods
    n_rows = n_cycles * periods
    in_means = np.empty((len(periods), changes.shape[1]))
    for place, period in enumerate(periods):
        sums = np.einsum("cpj->pj", _cycles(changes, period))
        in_means[place] = np.einsum("pj,pj->j", sums, sums) / n_cycles[place]
    squares = np.cumsum(changes**2, axis=0)[n_rows - 1] + np.finfo(float).tiny
    fits = -n_rows[:, None] * np.log(np.maximum(1 - in_means / squares, EPS))
    costs = _PENALTY * (periods - 1) * np.log(n_rows)
    return np.maximum(fits - costs[:, None], 0).sum(axis=1)


def _cycles(series: Array, period: int) -> Array:
    """The whole cycles, of shape (n_cycles, period, n_columns)."""
    return series[: len(series) - len(series) % period].reshape(-1, period, series.shape[1])
