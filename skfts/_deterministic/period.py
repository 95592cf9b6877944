"""Find the period of seasonal means, by cross-validation over the cycles."""

import numpy as np

from .._input.typing import Array
from .._time.positions import TimePositions

#: Half years, quarters, weeks of five to seven days, months, hours, half hours and the weeks of a
#: quarter, a half year and a year.
_PERIODS = (2, 3, 4, 5, 6, 7, 12, 13, 24, 26, 48, 52)
#: A season is judged by predicting one cycle from another.
_LEAST_CYCLES = 2
#: The t-ratio that a season's gain must reach. It is high because many periods are tried, but not
#: for the one that the calendar suggests.
_LEAST_T_RATIO, _NATURAL_T_RATIO = 3.0, 1.0
#: A pattern that is large enough to matter shows in this many of the latest rows and of the points.
_ROWS_SEARCHED, _POINTS_SEARCHED = 1000, 50
#: A gain below this share of the squared changes is rounding error.
_ROUNDING = 1e-9


def find_period(curves: Array, timing: TimePositions, natural: int) -> int:
    """The period whose means best predict the changes in other cycles; 1 if none clearly does."""
    stride = -(-curves.shape[1] // _POINTS_SEARCHED)
    changes = np.diff(curves[-_ROWS_SEARCHED:, ::stride], axis=0)
    changes /= np.abs(changes).max() or 1.0  # their fourth powers must not overflow
    searched = timing[-len(changes) - 1 :]
    plain = _left_out_squares(changes, np.zeros(len(changes), dtype=np.intp))
    least_gain = _ROUNDING * (changes**2).sum()
    totals = {1: 0.0}
    for period in _PERIODS:
        seasons = searched.seasons(period)
        if np.bincount(seasons, minlength=period).min() < _LEAST_CYCLES:
            continue
        seasons = seasons[1:]
        is_repeated = np.bincount(seasons)[seasons] > 1  # the first row ends no change
        seasons = np.unique(seasons[is_repeated], return_inverse=True)[1]
        gains = plain[is_repeated] - _left_out_squares(changes[is_repeated], seasons)
        # A pattern may lie in one season, so gains vary among the seasons and only then by chance.
        chance = np.sqrt(_left_out_squares(gains[:, None], seasons).sum())
        t_ratio = _NATURAL_T_RATIO if period == natural else _LEAST_T_RATIO
        if gains.sum() > max(t_ratio * chance, least_gain):
            totals[period] = gains.sum()
    return max(totals, key=totals.__getitem__)


def _left_out_squares(changes: Array, seasons: Array) -> Array:
    """Each row's squared distance from the mean of the other rows in its season."""
    counts = np.bincount(seasons)
    means = (seasons == np.arange(len(counts))[:, None]) / counts[:, None] @ changes
    inflation = (counts / (counts - 1))[seasons]
    return ((changes - means[seasons]) ** 2).sum(axis=1) * inflation**2
