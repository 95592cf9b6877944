"""The error-correction model, on curves that have been through the preprocessor."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_predict

from .._input.typing import Array
from ._regressor import ShrunkErrorCorrection, calm_weights, earned_trust

#: Standard errors taken off the trust in the drift, own lags, own levels, cross effects and the
#: remainder. Own lags are shrunk already, so they get the benefit of the doubt.
_CAUTION = [1.0, -2.0, 2.0, 2.0, 0.0]


class Dynamics:
    """Takes a *window*, the last ``lags + 1`` curves with the newest first, to the next curve.

    Windows have shape (lags + 1, n_rows, n_points). The remainder of a curve, outside the span of
    `functions`, is a random walk that takes back the share `rebound` of its last change.
    """

    def __init__(
        self, functions: Array, weights: Array, n_trends: int, lags: int, linear: bool
    ) -> None:
        self.functions, self.weights, self.n_trends = functions, weights, n_trends
        self.lags, self.linear = lags, linear

    def fit(self, curves: Array, times: Array, regressor: Any, rebound: float) -> "Dynamics":
        """Fit `regressor` to the changes of the scores."""
        scores, self._middle = self._scores(curves), times.mean()
        clock = times - self._middle
        self._mean = scores.mean(axis=0)
        self._slope = clock @ (scores - self._mean) / (clock @ clock) * self.linear
        self._drift = (curves[-1] - curves[0]) / (len(curves) - 1)
        self._features, self._changes = self._regression(scores, times)
        self.regressor, self.rebound = regressor.fit(self._features, self._targets()), rebound
        return self

    def step(self, window: Array, times: Array) -> Array:
        """The expected curves after each window, whose newest curve is at `times`."""
        scores = self._scores(window)
        features = self._features_of(scores, times)
        changes = self.regressor.predict(features).reshape(len(times), -1) + self._slope
        following = window[0] + changes @ self.functions
        if self.rebound:
            following -= self.rebound * self._remainder(window[0] - window[1])
        return following

    def windows(self, curves: Array, rows: Array) -> Array:
        """The windows that end at `rows`. Before the first curve, the usual drift stands in."""
        wanted = rows - np.arange(self.lags + 1)[:, None]
        return curves[np.maximum(wanted, 0)] + np.minimum(wanted, 0)[:, :, None] * self._drift

    def shocks(self, curves: Array) -> Array:
        """Centred one-step errors on the training curves, each from a fit without its row."""
        folds = KFold(min(10, len(self._features)))
        fitted = cross_val_predict(clone(self.regressor), self._features, self._targets(), cv=folds)
        remainders = self._remainder(np.diff(curves, axis=0))
        errors = (self._changes - fitted.reshape(self._changes.shape)) @ self.functions
        errors += remainders[self.lags :]
        if self.rebound:
            errors += self.rebound * remainders[self.lags - 1 : -1]
        return errors - errors.mean(axis=0)

    def validate(
        self, curves: Array, times: Array, first: int
    ) -> tuple[ShrunkErrorCorrection, float]:
        """The default regressor and the rebound, as the rows from `first` on bear them out."""
        start = first - self.lags - 1
        features, changes = self._regression(self._scores(curves[start:]), times[start:])
        remainders = self._remainder(np.diff(curves[start:], axis=0)) * np.sqrt(self.weights)
        weights = calm_weights(changes, self.lags)
        trust = earned_trust(changes, self.regressor.parts(features), weights, _CAUTION)
        rebound = 0.0
        if self.lags and np.linalg.norm(remainders) > 1e-6 * np.linalg.norm(changes):
            # White noise takes back half of its last change, and nothing plausible takes more.
            past, present = remainders[self.lags - 1 : -1], remainders[self.lags :]
            rebound = earned_trust(present, [-past / 2], weights, _CAUTION[-1:])[0] / 2
        return ShrunkErrorCorrection(self.lags, tuple(trust.tolist())), rebound

    def _scores(self, curves: Array) -> Array:
        return curves @ (self.functions * self.weights).T

    def _remainder(self, curves: Array) -> Array:
        return curves - self._scores(curves) @ self.functions

    def _features_of(self, window: Array, times: Array) -> Array:
        levels = window[0] - self._mean - np.outer(times - self._middle, self._slope)
        features = np.hstack(
            [levels[:, self.n_trends :], *(window[:-1] - window[1:] - self._slope)]
        )
        return features if features.size else np.zeros((len(times), 1))

    def _regression(self, scores: Array, times: Array) -> tuple[Array, Array]:
        rows = np.arange(self.lags, len(scores) - 1)
        window = scores[rows - np.arange(self.lags + 1)[:, None]]
        return self._features_of(window, times[rows]), scores[rows + 1] - scores[rows] - self._slope

    def _targets(self) -> Array:
        single = self._changes.shape[1] == 1
        return self._changes[:, 0] if single else self._changes
