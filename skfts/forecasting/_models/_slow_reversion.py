"""A ridge regression on the last curve's departure from a slow average."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import leading_eigenpairs, right_svd
from ..._stored import record
from ._averages import SLOW, moving_average
from .error_correction.regressor import calm_weights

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
        """On the departures' leading scores, with the penalty by generalised cross-validation."""
        curves = curves[-_MOST_ROWS:]
        averages = moving_average(curves, np.arange(len(curves)), SLOW)
        roots = np.sqrt(calm_weights(_unit(np.diff(curves, axis=0)), lags=1))[:, None]
        departures, later = _unit(
            np.array([(curves - averages)[:-1], curves[1:] - averages[:-1]]) * roots
        )
        count = min(_MOST_SCORES, len(curves) // 2)
        variances, axes = _principal_axes(departures, count)
        if not variances[0]:
            return cls(axes, np.zeros(axes.shape))
        slopes = _ridge(variances, (departures @ axes.T).T @ later, later)
        # A departure may last, as in a random walk, but must not grow.
        return cls(axes, slopes / max(np.abs(np.linalg.eigvals(slopes @ axes.T)).max(), 1.0))

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        level, forecast = moving_average(curves, origins, SLOW), curves[origins]
        while True:
            forecast = level + (forecast - level) @ self.axes.T @ self.slopes
            level = level + SLOW * (forecast - level)
            yield forecast


def _principal_axes(rows: Array, count: int) -> tuple[Array, Array]:
    """With their sums of squares. Under any of the penalties, a Gram matrix is accurate enough."""
    if len(rows) < rows.shape[1]:
        sizes, axes = right_svd(rows)
        return sizes[:count] ** 2, axes[:count]
    values, vectors = leading_eigenpairs(rows.T @ rows, count)
    return values[::-1].clip(min=0), vectors.T[::-1]


def _unit(values: Array) -> Array:
    return values / (np.abs(values).max() or 1.0)


def _ridge(variances: Array, products: Array, targets: Array) -> Array:
    """The slopes on uncorrelated scores, from their squares and their products with the targets."""
    weights = 1 / (variances + _PENALTIES[:, None] * variances.mean())
    explained = (2 * weights - weights**2 * variances) @ (products**2).sum(axis=1)
    criteria = (np.vdot(targets, targets) - explained) / (len(targets) - weights @ variances) ** 2
    return weights[np.argmin(criteria), :, None] * products
