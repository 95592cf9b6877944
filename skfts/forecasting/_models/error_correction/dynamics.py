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
#: The probes of one call hold about so many values.
_PROBE_VALUES = 2**23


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
        first = max(origins[0] - self.lags, 0)
        scores = self._scores(curves[first : origins[-1] + 1])
        # Before the first curve, the usual drift stands in.
        missing = np.arange(origins[0] - self.lags - first, 0)
        scores = np.vstack([scores[0] + np.outer(missing, self._scores(self._drift)), scores])
        rows = origins - first + len(missing)
        features = self._features_at(scores, rows, times[origins])
        before = np.where(origins[:, None], curves[origins - 1], curves[0] - self._drift)
        return self._run(features, curves[origins], before)

    def from_windows(self, window: Array, times: Array) -> Iterator[Array]:
        """The expected curves 1, 2, ... steps after each window, whose newest is at `times`."""
        scores = self._scores(window[::-1]).swapaxes(0, 1).reshape(-1, len(self.functions))
        features = self._features_at(scores, np.arange(self.lags, len(scores), len(window)), times)
        return self._run(features, window[0], window[min(self.lags, 1)])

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
        del features
        slopes = np.zeros((len(self.functions), (self.lags + 1) * len(self.functions)))
        for columns in row_blocks(len(centre), 1 + _PROBE_VALUES // len(centre)):
            block = slopes[:, self.n_trends :][:, columns]
            probes = np.tile(centre, (block.shape[1] + 1, 1))
            probes[1:, columns] += reach * np.eye(block.shape[1])
            responses = self.regressor.predict(probes).reshape(len(probes), -1)
            block[:] = (responses[1:] - responses[0]).T / reach
        return runs_away(slopes, np.abs(changes).mean(axis=0))

    def _scores(self, curves: Array) -> Array:
        return curves @ (self.functions * self.weights).T

    def _features_at(self, scores: Array, rows: Array, times: Array) -> Array:
        """The stationary levels, and then the changes lag by lag, all less any line."""
        levels = scores[rows] - self._mean - np.outer(times - self._middle, self._slope)
        levels, changes = levels[:, self.n_trends :], np.diff(scores, axis=0) - self._slope
        n_levels, n_scores = levels.shape[1], scores.shape[1]
        features = np.zeros((len(rows), max(n_levels + self.lags * n_scores, 1)))
        features[:, :n_levels] = levels
        for lag, start in enumerate(n_levels + n_scores * np.arange(self.lags), start=1):
            features[:, start : start + n_scores] = changes[rows - lag]
        return features

    def _run(self, features: Array, curves: Array, before: Array) -> Iterator[Array]:
        """On from the `curves` that have these features."""
        n_scores, n_levels = len(self.functions), len(self.functions) - self.n_trends
        bounce = self.remainder(curves - before) if self.rebound else None
        while True:
            changes = self.regressor.predict(features).reshape(len(curves), -1)
            curves = curves + (changes + self._slope) @ self.functions
            if bounce is not None:
                bounce *= -self.rebound
                curves += bounce
            yield curves
            parts = [features[:, :n_levels] + changes[:, self.n_trends :]]
            if self.lags:
                parts += [changes, features[:, n_levels:-n_scores]]
            features = np.hstack(parts) if self.lags or n_levels else features

    def _regression(self, scores: Array, times: Array) -> tuple[Array, Array]:
        rows = np.arange(self.lags, len(scores) - 1)
        changes = scores[rows + 1] - scores[rows] - self._slope
        return self._features_at(scores, rows, times[rows]), changes


def as_target(changes: Array) -> Array:
    """Regressors take a single target as a vector."""
    return changes[:, 0] if changes.shape[1] == 1 else changes
