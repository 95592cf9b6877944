"""Take out a seasonal pattern that was left in the curves.

To the adaptive rule it would be fast variation, which hides the trends that share its direction.
"""

import numpy as np

from .._core.deterministic import remove_trend
from .._core.linalg import EPS
from .._input.typing import Array

#: Quarters, weeks of five to seven days, months, hours, half hours and weeks of the year.
_PERIODS = (4, 5, 6, 7, 12, 24, 48, 52)
_LEAST_CYCLES = 4
#: Each mean costs this multiple of Schwarz's penalty, since many periods and columns are tried.
_PENALTY = 2.0
#: A pattern that is large enough to matter shows in this many rows of the leading scores.
_ROWS_SEARCHED, _SCORES_SEARCHED = 1000, 10


def without_seasons(scores: Array, trend: str) -> Array:
    """The scores less the seasonal pattern that best explains their changes, if any does."""
    changes = np.diff(scores[:_ROWS_SEARCHED, :_SCORES_SEARCHED], axis=0)
    changes -= changes.mean(axis=0)
    periods = [period for period in _PERIODS if _LEAST_CYCLES * period <= len(changes)]
    gains = [_gain(changes, period) for period in periods]
    if not any(gains):
        return scores
    period = periods[int(np.argmax(gains))]
    steps = _cycles(np.diff(scores, axis=0), period).mean(axis=0)
    pattern = np.cumsum(steps - steps.mean(axis=0), axis=0)
    return remove_trend(scores - pattern[(np.arange(len(scores)) - 1) % period], trend)


def _gain(changes: Array, period: int) -> float:
    """By how much the fit of seasonal means exceeds their cost, in the columns where it does."""
    cycles = _cycles(changes, period)
    n_rows = len(cycles) * period
    sums = cycles.sum(axis=0)
    squares = np.einsum("cpj,cpj->j", cycles, cycles) + np.finfo(float).tiny
    explained = (sums**2).sum(axis=0) / len(cycles) / squares
    fits = -n_rows * np.log(np.maximum(1 - explained, EPS))
    return float((fits - _PENALTY * (period - 1) * np.log(n_rows)).clip(min=0).sum())


def _cycles(series: Array, period: int) -> Array:
    """The whole cycles, of shape (n_cycles, period, n_columns)."""
    return series[: len(series) - len(series) % period].reshape(-1, period, series.shape[1])
