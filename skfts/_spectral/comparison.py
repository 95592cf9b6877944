"""Tell which directions are integrated, by fitting each both as stationary and as a trend."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .arma import Arma, Candidates
from .components import Band, Split, band_angles, split_band

#: Stationary roots stay below ``1 - this / sqrt(n_times)``. A smaller constant makes the tests
#: against more trends safer on very persistent curves, and gives them less power.
_ROOT_MARGIN = 1.8
#: A series counts as a trend unless a stationary model gains this much log likelihood, for each
#: series that it was picked from. The least persistent of so many true trends seldom gains as much.
_TREND_MARGIN = 2.0


def largest_root(n_times: int) -> float:
    """The most persistent autoregression that counts as stationary in so many rows."""
    return float(1 - _ROOT_MARGIN / np.sqrt(n_times))


class Fit(NamedTuple):
    """The best model of a series as stationary, that of its changes, and whether it is a trend."""

    level: Arma
    changes: Arma
    is_integrated: bool


class ModelComparison:
    """Fits series both as stationary and as trends."""

    def __init__(self, angles: Array, n_times: int) -> None:
        self._levels = Candidates.for_levels(angles, largest_root(n_times), n_times)
        self._changes = Candidates.for_changes(angles)
        self._information = _divergences(angles, largest_root(n_times))

    def margin_beside(self, degrees: Array) -> float:
        """The margin for one series, times the share of the information that the terms leave.

        Slow terms take the frequencies at which a stationary series gains on a trend. With the
        whole margin, it would then pass for one far more often than without terms.
        """
        return _TREND_MARGIN * float(np.average(degrees, weights=self._information))

    def fit(self, versions: list[tuple[float, Array]], degrees: Array, margin: float) -> list[Fit]:
        """A fit for each column of squared cosine coefficients, from weighted versions of them.

        A series is integrated unless a stationary model gains the `margin`.
        """
        as_level, as_trend = (
            np.sum([weight * candidates.fits(power, degrees) for weight, power in versions], axis=0)
            for candidates in (self._levels, self._changes)
        )
        is_integrated = as_trend.max(axis=0) > as_level.max(axis=0) - margin
        return list(
            map(Fit, self._levels.best(as_level), self._changes.best(as_trend), is_integrated)
        )


def _divergences(angles: Array, root: float) -> Array:
    """At each angle, twice the Kullback-Leibler divergence of a random walk from an AR(1)."""
    gains = 2 - 2 * np.cos(angles)
    ratios = root * gains / ((1 - root) ** 2 + root * gains)
    return ratios - 1 - np.log(ratios)


@lru_cache(maxsize=4)
def comparison_for(n_times: int, trend: str) -> ModelComparison:
    """One serves all the tests of a sequence."""
    return ModelComparison(band_angles(n_times, trend), n_times)


def find_trends(
    band: Band, comparison: ModelComparison, dim: int, n_modelled: int, look_further: bool
) -> tuple[Split, list[Fit]]:
    """The split with as many of the `dim` trends as the sample bears out, and their fits.

    With `look_further` it may have one more. Among large cycles, no principal component would show
    that one. It contradicts the null hypothesis, so it does not get the benefit of the doubt.
    """

    def with_trends(count: int, margin: float) -> tuple[Split, list[Fit]] | None:
        split = split_band(band, count, n_modelled - count)
        fits = comparison.fit([(1.0, (band.cosines @ split.weights) ** 2)], band.degrees, margin)
        return (split, fits) if all(fit.is_integrated for fit in fits) else None

    for count in range(dim, 0, -1):
        if found := with_trends(count, count * _TREND_MARGIN):
            break
    else:
        count, found = 0, None
    if look_further and count == dim < n_modelled:
        found = with_trends(dim + 1, margin=0.0) or found
    return found or (split_band(band, 0, n_modelled), [])
