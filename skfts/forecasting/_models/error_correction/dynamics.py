"""The error-correction model, on curves that have been through the preprocessor."""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from ...._input.typing import Array
from ...._linalg.basics import row_blocks
from ...._stored import record
from .stability import runs_away

#: A regressor is probed this many standard deviations out, where a bounded one, such as a forest,
#: has no slope left.
_FAR_OUT = 1e6
#: The features that are probed in one call.
_PROBES = 1000


@record("dynamics")
class Dynamics:
    """Takes a *window*, the last ``lags + 1`` curves with the newest first, to the next curves.

    Windows have shape (lags + 1, n_rows, n_points). The remainder of a curve, outside the span of
    `functions`, is a random walk that takes back the share `rebound` of its last change.
    """

    def __init__(
        self, functions: Array, weights: Array, n_trends: int, lags: int, linear: bool
    ) -> None:
        self.functions, self.weights, self.n_trends = functions, weights, n_trends
        self.lags, self.linear = lags, linear
        self.rebound = 0.0

    def fit(self, curves: Array, times: Array, regressor: Any) -> "Dynamics":
        """Fit `regressor` to the changes of the scores."""
        scores, self._middle = self._scores(curves), times.mean()
        clock = times - self._middle
        self._mean = scores.mean(axis=0)
        self._slope = clock @ (scores - self._mean) / (clock @ clock) * self.linear
        self._drift = (curves[-1] - curves[0]) / (len(curves) - 1)
        features, changes = self._regression(scores, times)
        self.regressor = regressor.fit(features, as_target(changes))
        return self

    def using(self, regressor: Any, rebound: float) -> "Dynamics":
        """A copy with another fit to the same features."""
        other = copy(self)
        other.regressor, other.rebound = regressor, rebound
        return other

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        return self.from_windows(self.windows(curves, origins), times[origins])

    def from_windows(self, window: Array, times: Array) -> Iterator[Array]:
        """The expected curves 1, 2, ... steps after each window, whose newest is at `times`."""
        scores, curves = self._scores(window), window[0]
        bounce = self.remainder(window[0] - window[1]) if self.rebound else None
        while True:
            features = self._features_of(scores, times)
            changes = self.regressor.predict(features).reshape(len(times), -1) + self._slope
            scores, times = np.concatenate([scores[:1] + changes, scores[:-1]]), times + 1
            curves = curves + changes @ self.functions
            if bounce is not None:
                bounce *= -self.rebound
                curves += bounce
            yield curves

    def windows(self, curves: Array, rows: Array) -> Array:
        """The windows that end at `rows`. Before the first curve, the usual drift stands in."""
        wanted = rows - np.arange(self.lags + 1)[:, None]
        windows = curves[np.maximum(wanted, 0)]
        windows[wanted < 0] += np.outer(wanted[wanted < 0], self._drift)
        return windows

    def regression(self, curves: Array, times: Array) -> tuple[Array, Array]:
        """The features of each row that has all its lags, and the changes that follow them."""
        return self._regression(self._scores(curves), times)

    def remainder(self, curves: Array) -> Array:
        """What lies outside the modelled scores."""
        return curves - self._scores(curves) @ self.functions

    def is_explosive(self, curves: Array, times: Array) -> bool:
        """Whether forecasts grow exponentially, judged by the regressor's slopes far out."""
        features, changes = self.regression(curves, times)
        if self.lags == 0 and self.n_trends == len(self.functions):
            return False
        centre, reach = features.mean(axis=0), _FAR_OUT * np.linalg.norm(changes) / len(changes)
        slopes = np.zeros((len(self.functions), (self.lags + 1) * len(self.functions)))
        for columns in row_blocks(len(centre), _PROBES):
            block = slopes[:, self.n_trends :][:, columns]
            probes = reach * np.eye(block.shape[1] + 1, len(centre), columns.start - 1)
            probes[0] = 0
            responses = self.regressor.predict(centre + probes).reshape(len(probes), -1)
            block[:] = (responses[1:] - responses[0]).T / reach
        return runs_away(slopes, np.abs(changes).mean(axis=0))

    def _scores(self, curves: Array) -> Array:
        return curves @ (self.functions * self.weights).T

    def _features_of(self, window: Array, times: Array) -> Array:
        levels, changes = window[0] - self._mean, window[:-1] - window[1:]
        if self.linear:
            levels -= np.outer(times - self._middle, self._slope)
            changes -= self._slope
        features = np.hstack([levels[:, self.n_trends :], *changes])
        return features if features.size else np.zeros((len(times), 1))

    def _regression(self, scores: Array, times: Array) -> tuple[Array, Array]:
        rows = np.arange(self.lags, len(scores) - 1)
        window = scores[rows - np.arange(self.lags + 1)[:, None]]
        return self._features_of(window, times[rows]), scores[rows + 1] - scores[rows] - self._slope


def as_target(changes: Array) -> Array:
    """Regressors take a single target as a vector."""
    return changes[:, 0] if changes.shape[1] == 1 else changes
