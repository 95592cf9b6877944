"""The default regressor: a random walk, plus parts that are each shrunk toward zero."""

from copy import copy
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin

from ...._input.typing import Array
from ...._stored import Stored, record
from .own_slopes import TINY, fit_own_slopes
from .ridge import ridge_slopes
from .stability import is_explosive, is_explosive_alone

#: The cross effects use this many leading scores of each block of features.
_CROSS_SCORES = 10
#: A change is violent if its square exceeds the median by this factor.
_VIOLENT = 2
#: Explosive slopes are multiplied by these in turn, until they are not.
_DAMPINGS = (1.0, 0.95, 0.9, 0.8, 0.6, 0.3, 0.0)
#: Cross effects among more features than this take too long to prove stable, and are left out.
_MOST_CROSS_FEATURES = 500


@record("shrinkage")
class Shrinkage(NamedTuple):
    """How much each part of the default regressor counts, from 0 to 1."""

    drift: float
    own_lags: float
    correction: float
    cross_effects: float


class _Blocks(NamedTuple):
    """The centred levels of the stationary scores, and the changes by row, lag and score."""

    levels: Array
    lagged: Array

    @property
    def n_trends(self) -> int:
        """The number of leading scores that have no level."""
        return self.lagged.shape[2] - self.levels.shape[1]

    def leading(self) -> Array:
        """The features of the cross effects."""
        lagged = self.lagged[:, :, :_CROSS_SCORES].reshape(len(self.levels), -1)
        return np.hstack([self.levels[:, :_CROSS_SCORES], lagged])

    def own_effects(self, slopes: Array) -> Array:
        """What each score's own level and lags add to its change."""
        effects = np.einsum("tkj,kj->tj", self.lagged, slopes[:, 1:].T.copy())
        effects[:, self.n_trends :] += self.levels * slopes[self.n_trends :, 0]
        return effects


class ShrunkErrorCorrection(Stored, RegressorMixin, BaseEstimator):
    """Predicts the changes of all scores from the stationary scores and `lags` lagged changes.

    The prediction is the sum of four parts, weighted by `trust`: the drift; each score's own
    lagged changes; what its own level adds to these; and a ridge fit of all cross effects.

    A score's *own slopes* are those on its level, and then on each of its lags.
    """

    def __init__(self, lags: int = 1, trust: tuple[float, ...] = (1.0, 1.0, 0.0, 0.0)) -> None:
        self.lags = lags
        self.trust = trust

    def fit(self, X: Array, y: Array) -> "ShrunkErrorCorrection":
        """Fit all the parts. `X` holds the stationary scores, then the changes lag by lag."""
        y = y.reshape(len(y), -1)
        weights = calm_weights(y, self.lags)
        self.drift_, self.centre_ = weights @ y, weights @ X
        changes, blocks = y - self.drift_, self._blocks(X)
        levels = np.zeros_like(changes)  # the trends have no level to correct
        levels[:, blocks.n_trends :] = blocks.levels
        self.lag_slopes_, self.full_slopes_ = fit_own_slopes(
            levels, blocks.lagged, changes, weights
        )
        unexplained = changes - blocks.own_effects(self.full_slopes_)
        self._fit_cross_effects(blocks.leading(), unexplained, weights)
        return self

    def parts(self, X: Array) -> list[Array]:
        """The four parts of the prediction, before they are weighted."""
        blocks = self._blocks(X)
        return [
            np.broadcast_to(self.drift_, (len(X), len(self.drift_))),
            blocks.own_effects(self.lag_slopes_),
            blocks.own_effects(self.full_slopes_ - self.lag_slopes_),
            blocks.leading() / self.scale_ @ self.cross_,
        ]

    def predict(self, X: Array) -> Array:
        """The changes of the scores."""
        trust, blocks = Shrinkage(*self.trust), self._blocks(X)
        changes = blocks.own_effects(self._own_slopes()) + trust.drift * self.drift_
        if trust.cross_effects:
            changes += blocks.leading() * (trust.cross_effects / self.scale_) @ self.cross_
        return changes

    def with_shrinkage(self, trust: Shrinkage) -> "ShrunkErrorCorrection":
        """A copy of the fit with this trust, damped wherever it would be explosive."""
        stable = copy(self)
        stable.trust = trust
        dampings = _stable_dampings(stable._own_slopes())[:, None]
        stable.lag_slopes_ = dampings * self.lag_slopes_
        stable.full_slopes_ = dampings * self.full_slopes_
        if trust.cross_effects:
            stable.trust = trust._replace(cross_effects=stable._stable_cross_weight())
        return stable

    def _fit_cross_effects(self, leading: Array, changes: Array, weights: Array) -> None:
        roots = np.sqrt(weights)[:, None]
        self.scale_ = np.linalg.norm(roots * leading, axis=0) + TINY
        self.cross_ = np.zeros((leading.shape[1], changes.shape[1]))
        if 0 < leading.shape[1] <= _MOST_CROSS_FEATURES:
            self.cross_ = ridge_slopes(roots * leading / self.scale_, roots * changes)

    def _own_slopes(self) -> Array:
        trust = Shrinkage(*self.trust)
        added = self.full_slopes_ - self.lag_slopes_
        return trust.own_lags * self.lag_slopes_ + trust.correction * added

    def _stable_cross_weight(self) -> float:
        """Only the leading scores feed back, so their system decides."""
        if len(self.scale_) > _MOST_CROSS_FEATURES:
            return 0.0
        n_scores = len(self.drift_)
        n_trends = (self.lags + 1) * n_scores - len(self.centre_)
        size = min(n_trends + _CROSS_SCORES, n_scores)
        is_leading = np.zeros((self.lags + 1, size), dtype=bool)
        is_leading[0, n_trends:] = is_leading[1:, :_CROSS_SCORES] = True
        cross = np.zeros((size, is_leading.size))
        cross[:, is_leading.ravel()] = self.cross_[:, :size].T / self.scale_
        own = np.hstack([np.diag(slopes) for slopes in self._own_slopes()[:size].T])
        shares = Shrinkage(*self.trust).cross_effects * np.array(_DAMPINGS)
        return next(
            (float(share) for share in shares if not is_explosive(own + share * cross)), 0.0
        )

    def _blocks(self, X: Array) -> _Blocks:
        centred, n_scores = X - self.centre_, len(self.drift_)
        levels, lagged = np.hsplit(centred, [X.shape[1] - self.lags * n_scores])
        return _Blocks(levels, lagged.reshape(len(X), self.lags, n_scores))


def calm_weights(changes: Array, lags: int) -> Array:
    """Row weights that sum to 1, and keep a few violent changes from deciding the fit."""
    sizes = (changes**2).sum(axis=1)
    if lags:  # a violent change is also the next row's feature
        sizes[1:] = np.maximum(sizes[1:], sizes[:-1])
    weights = 1 / np.maximum(sizes / (_VIOLENT * np.median(sizes) or np.inf), 1)
    return weights / weights.sum()


def _stable_dampings(slopes: Array) -> Array:
    """For each score, the mildest damping under which its own slopes are not explosive."""
    dampings = np.ones(len(slopes))
    unsettled = np.arange(len(slopes))
    for damping in _DAMPINGS:
        dampings[unsettled] = damping
        unsettled = unsettled[is_explosive_alone(damping * slopes[unsettled])]
        if not len(unsettled):
            break
    return dampings
