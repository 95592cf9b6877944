"""The default regressor: a random walk, plus parts that are each shrunk toward zero."""

from copy import copy
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import RidgeCV

from ...._input.typing import Array
from ...._stored import Stored, record
from .stability import is_explosive

#: The cross effects use this many leading scores of each block of features.
_CROSS_SCORES = 10
#: A slope is shrunk to zero unless its squared t-ratio exceeds this.
_THRESHOLD = 1.5
#: A change is violent if its square exceeds the median by this factor.
_VIOLENT = 2
#: Keeps a feature that is all zeros from being divided by its length.
_TINY = 1e-150
#: Features that agree to this share of their variance count as one.
_COLLINEAR = 1e-10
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
        self._fit_own_slopes(np.array(_with_trend_levels(blocks, y.shape[1])), changes, weights)
        unexplained = changes - _own_effects(blocks, self.full_slopes_)
        self._fit_cross_effects(_leading(blocks), unexplained, weights)
        return self

    def parts(self, X: Array) -> list[Array]:
        """The four parts of the prediction, before they are weighted."""
        blocks = self._blocks(X)
        return [
            np.broadcast_to(self.drift_, (len(X), len(self.drift_))),
            _own_effects(blocks, self.lag_slopes_),
            _own_effects(blocks, self.full_slopes_ - self.lag_slopes_),
            _leading(blocks) / self.scale_ @ self.cross_,
        ]

    def predict(self, X: Array) -> Array:
        """The changes of the scores."""
        trust, blocks = Shrinkage(*self.trust), self._blocks(X)
        changes = _own_effects(blocks, self._own_slopes()) + trust.drift * self.drift_
        if trust.cross_effects:
            changes += _leading(blocks) * (trust.cross_effects / self.scale_) @ self.cross_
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

    def _fit_own_slopes(self, own: Array, changes: Array, weights: Array) -> None:
        """`own` has shape (1 + lags, rows, scores)."""
        levels, lagged = own[0], own[1:]
        correction = _shrunk_slopes(own, changes, weights)[:, 0].clip(max=0)
        alone = _shrunk_slopes(lagged, changes, weights)
        beside_level = _shrunk_slopes(lagged, changes - correction * levels, weights)
        self.lag_slopes_ = np.column_stack([np.zeros_like(correction), alone])
        self.full_slopes_ = np.column_stack([correction, beside_level])

    def _fit_cross_effects(self, leading: Array, changes: Array, weights: Array) -> None:
        roots = np.sqrt(weights)[:, None]
        self.scale_ = np.linalg.norm(roots * leading, axis=0) + _TINY
        self.cross_ = np.zeros((leading.shape[1], changes.shape[1]))
        if leading.size:
            ridge = RidgeCV(alphas=np.logspace(-2, 2, 5), fit_intercept=False)
            ridge.fit(roots * leading / self.scale_, roots * changes)
            self.cross_ = ridge.coef_.reshape(changes.shape[1], -1).T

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

    def _blocks(self, X: Array) -> list[Array]:
        """The centred levels of the stationary scores, and the changes at each lag."""
        centred, n_scores = X - self.centre_, len(self.drift_)
        n_levels = X.shape[1] - self.lags * n_scores
        starts = range(n_levels, X.shape[1], n_scores)
        return [centred[:, :n_levels], *(centred[:, start : start + n_scores] for start in starts)]


def calm_weights(changes: Array, lags: int) -> Array:
    """Row weights that sum to 1, and keep a few violent changes from deciding the fit."""
    sizes = (changes**2).sum(axis=1)
    if lags:  # a violent change is also the next row's feature
        sizes[1:] = np.maximum(sizes[1:], sizes[:-1])
    weights = 1 / np.maximum(sizes / (_VIOLENT * np.median(sizes) or np.inf), 1)
    return weights / weights.sum()


def _leading(blocks: list[Array]) -> Array:
    return np.hstack([block[:, :_CROSS_SCORES] for block in blocks])


def _with_trend_levels(blocks: list[Array], n_scores: int) -> list[Array]:
    """The trends have no level to correct, so theirs is zero."""
    levels, *lagged = blocks
    return [np.hstack([np.zeros((len(levels), n_scores - levels.shape[1])), levels]), *lagged]


def _own_effects(blocks: list[Array], slopes: Array) -> Array:
    levels, *lagged = blocks
    n_trends = len(slopes) - levels.shape[1]
    effects = np.zeros((len(levels), len(slopes)))
    effects[:, n_trends:] = levels * slopes[n_trends:, 0]
    for lag, block in enumerate(lagged, start=1):
        effects += block * slopes[:, lag]
    return effects


def _shrunk_slopes(features: Array, changes: Array, weights: Array) -> Array:
    """Each score's weighted least-squares slopes on its own features, shrunk by their t-ratios."""
    if not len(features):
        return np.zeros((changes.shape[1], 0))
    weighted = features * weights[:, None]
    products = np.einsum("ktj,ltj->jkl", weighted, features)
    lengths = np.sqrt(np.einsum("jkk->jk", products)) + _TINY
    units = lengths[:, :, None] * lengths[:, None, :]
    inverse = np.linalg.pinv(products / units, _COLLINEAR, hermitian=True) / units
    slopes = np.einsum("jkl,jl->jk", inverse, np.einsum("ktj,tj->jk", weighted, changes))
    residuals = changes - np.einsum("ktj,jk->tj", features, slopes)
    variances = (weights**2 @ residuals**2)[:, None] * np.einsum("jkk->jk", inverse)
    return slopes * np.clip(1 - _THRESHOLD * variances / np.where(slopes, slopes**2, np.inf), 0, 1)


def _stable_dampings(slopes: Array) -> Array:
    """For each score, the mildest damping under which its own slopes are not explosive."""
    dampings = np.ones(len(slopes))
    unsettled = np.arange(len(slopes))
    for damping in _DAMPINGS:
        dampings[unsettled] = damping
        unsettled = unsettled[is_explosive(damping * slopes[unsettled, None])]
        if not len(unsettled):
            break
    return dampings
