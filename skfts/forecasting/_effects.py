"""Seasonal means and the effects of outside regressors, which the models need not forecast."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array
from .._time.moments import Moments

#: Half years, quarters, weeks of five to seven days, months, hours, half hours and the weeks of a
#: quarter, a half year and a year.
_PERIODS = (2, 3, 4, 5, 6, 7, 12, 13, 24, 26, 48, 52)
#: A season is judged by predicting one cycle from another.
_LEAST_CYCLES = 2
#: The t-ratio that a season's gain must reach. It is high because many periods are tried, but not
#: for the one that the calendar suggests.
_LEAST_T_RATIO, _NATURAL_T_RATIO = 3.0, 1.0
#: A season that explains a smaller share of the changes is not worth its means.
_LEAST_SHARE = 0.03
#: A pattern that is large enough to matter shows in this many of the latest rows and of the points.
_ROWS_SEARCHED, _POINTS_SEARCHED = 1000, 50
#: Regressors whose changes agree to this share count as one.
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Effects:
    """Linear effects on the level of the curves. What they leave may have stochastic trends."""

    #: 1 for no seasons.
    period: int = 1
    #: A curve for each season, and then for each regressor. None if there is neither.
    slopes: Array | None = None
    centre: Array | None = None

    @classmethod
    def fit(cls, curves: Array, moments: Moments, exog: Array | None, period: int) -> "Effects":
        """Least squares on the changes, since a regression of trending levels is spurious."""
        design = _design(moments, exog, period)
        if not design.size:
            return cls()
        changes = np.diff(design, axis=0)
        lengths = np.linalg.norm(changes, axis=0)
        lengths[lengths == 0] = 1
        changes -= changes.mean(axis=0)  # leaves the drift to the models
        left, values, right = np.linalg.svd(changes / lengths, full_matrices=False)
        kept = values > _COLLINEAR
        slopes = right[kept].T / values[kept] @ (left[:, kept].T @ np.diff(curves, axis=0))
        return cls(period, slopes / lengths[:, None], design.mean(axis=0))

    def added(self, curves: Array, moments: Moments, exog: Array | None) -> Array:
        """The curves with the effects."""
        return curves if self.slopes is None else curves + self._at(moments, exog)

    def removed(self, curves: Array, moments: Moments, exog: Array | None) -> Array:
        """The curves without the effects."""
        return curves if self.slopes is None else curves - self._at(moments, exog)

    def _at(self, moments: Moments, exog: Array | None) -> Array:
        return (_design(moments, exog, self.period) - self.centre) @ self.slopes


def find_period(curves: Array, moments: Moments, natural: int) -> int:
    """The period whose means best predict the changes in other cycles; 1 if none clearly does."""
    stride = -(-curves.shape[1] // _POINTS_SEARCHED)
    changes = np.diff(curves[-_ROWS_SEARCHED:, ::stride], axis=0)
    changes /= np.abs(changes).max() or 1.0  # their fourth powers must not overflow
    searched = moments[-len(changes) - 1 :]
    plain = _left_out_squares(changes, np.zeros(len(changes), dtype=np.intp))
    least_gain = _LEAST_SHARE * plain.sum() + _COLLINEAR * (changes**2).sum()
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


def _design(moments: Moments, exog: Array | None, period: int) -> Array:
    seasons = moments.seasons(period)[:, None] == np.arange(period if period > 1 else 0)
    return seasons.astype(np.float64) if exog is None else np.hstack([seasons, exog])
