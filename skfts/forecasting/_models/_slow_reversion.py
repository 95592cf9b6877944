"""A ridge regression on the last curve's departure from a slow average."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import right_svd
from ..._stored import record
from ._averages import SLOW, moving_average

#: So many principal scores of the departures are regressors, in so many of the latest rows.
_MOST_SCORES, _MOST_ROWS = 20, 1000
#: The penalties tried, as shares of the mean variance of the scores.
_PENALTIES = np.geomspace(1e-4, 10, 11)


@record("slow reversion")
@dataclass(frozen=True)
class SlowReversion:
    """The next curve is the slow average, plus a linear map of the last one's departure from it.

    All the points enter, so that the late hours of a day can tell the early ones of the next.
    """

    axes: Array
    slopes: Array

    @classmethod
    def fit(cls, curves: Array) -> "SlowReversion":
        """On the leading scores of the departures, with the penalty of generalised cross-validation."""
        curves = curves[-_MOST_ROWS:]
        averages = moving_average(curves, np.arange(len(curves)), SLOW)
        departures, later = (curves - averages)[:-1], curves[1:] - averages[:-1]
        sizes, axes = (
            each[: min(_MOST_SCORES, len(curves) // 2)] for each in right_svd(departures)
        )
        if not sizes[0]:
            return cls(axes, np.zeros(axes.shape))
        unit = sizes[0]
        variances, products = (sizes / unit) ** 2, (departures @ axes.T / unit).T @ (later / unit)
        weights = 1 / (variances + _PENALTIES[:, None] * variances.mean())
        explained = (2 * weights - weights**2 * variances) @ (products**2).sum(axis=1)
        scores = (np.sum((later / unit) ** 2) - explained) / (len(later) - weights @ variances) ** 2
        return cls(axes, weights[np.argmin(scores), :, None] * products)

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        level, forecast = moving_average(curves, origins, SLOW), curves[origins]
        while True:
            forecast = level + (forecast - level) @ self.axes.T @ self.slopes
            level = level + SLOW * (forecast - level)
            yield forecast
