"""The default regressor: a random walk, plus parts that each have to earn their place."""

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import RidgeCV

from .._core.linalg import row_blocks
from .._input.typing import Array

#: The cross effects use this many leading scores of each block of features.
_CROSS_SCORES = 10
#: A coefficient is shrunk to zero unless its squared t-ratio exceeds this.
_THRESHOLD = 1.5


class ShrunkErrorCorrection(RegressorMixin, BaseEstimator):
    """Predicts the changes of all scores from the stationary scores and `lags` lagged changes.

    The prediction is the sum of four parts, weighted by `trust`: the drift; each score's own
    lagged changes; what its own level adds to these; and a ridge fit of all cross effects.
    """

    def __init__(self, lags: int = 1, trust: tuple[float, ...] = (1.0, 1.0, 0.0, 0.0)) -> None:
        self.lags = lags
        self.trust = trust

    def fit(self, X: Array, y: Array) -> "ShrunkErrorCorrection":
        """Fit all the parts. `X` holds the stationary scores, then the changes lag by lag."""
        y = y.reshape(len(y), -1)
        weights = calm_weights(y, self.lags)
        self.drift_, self.centre_ = weights @ y, weights @ X
        blocks = list(row_blocks(len(y), 1 + 2**15 // X.shape[1]))
        # For each score, the moments of its level, its lags and its change, under the weights and
        # under their squares: these give the least-squares fits and their sampling variances.
        moments = np.zeros((2, y.shape[1], self.lags + 2, self.lags + 2))
        for rows in blocks:
            columns = np.dstack([*self._own_features(X[rows]), y[rows] - self.drift_]).swapaxes(
                0, 1
            )
            for total, power in zip(moments, (1, 2), strict=True):
                total += (columns.swapaxes(1, 2) * weights[rows] ** power) @ columns

        self.lag_slopes_, self.full_slopes_ = np.zeros((2, y.shape[1], self.lags + 1))
        self.full_slopes_[:, 0] = np.clip(_shrunk_slopes(moments, 0)[:, 0], -1.9, 0)
        if self.lags:
            self.lag_slopes_[:, 1:] = _shrunk_slopes(moments, 1)
            self.full_slopes_[:, 1:] = _shrunk_slopes(moments, 1, self.full_slopes_[:, :1])

        root = np.sqrt(weights)[:, None]
        leading = np.vstack([root[rows] * self._leading_features(X[rows]) for rows in blocks])
        self.scale_ = np.linalg.norm(leading, axis=0) + 1e-150
        self.cross_ = np.zeros((leading.shape[1], y.shape[1]))
        if leading.size:
            errors = np.empty_like(y)
            for rows in blocks:
                fitted = np.einsum("ktj,jk->tj", self._own_features(X[rows]), self.full_slopes_)
                errors[rows] = root[rows] * (y[rows] - self.drift_ - fitted)
            ridge = RidgeCV(alphas=np.logspace(-2, 2, 5), fit_intercept=False)
            self.cross_ = ridge.fit(leading / self.scale_, errors).coef_.reshape(y.shape[1], -1).T
        return self

    def parts(self, X: Array) -> list[Array]:
        """The four parts of the prediction, before they are weighted."""
        own = self._own_features(X)
        return [
            np.broadcast_to(self.drift_, own.shape[1:]),
            np.einsum("ktj,jk->tj", own, self.lag_slopes_),
            np.einsum("ktj,jk->tj", own, self.full_slopes_ - self.lag_slopes_),
            self._leading_features(X) / self.scale_ @ self.cross_,
        ]

    def predict(self, X: Array) -> Array:
        """The changes of the scores."""
        return np.tensordot(self.trust, self.parts(X), axes=1)

    def _blocks(self, X: Array) -> list[Array]:
        edges = X.shape[1] - len(self.drift_) * np.arange(self.lags, 0, -1)
        return np.split(X - self.centre_, edges, axis=1)

    def _own_features(self, X: Array) -> Array:
        """Shape (1 + lags, rows, scores). The trends have no level to correct, so theirs is 0."""
        levels, *lagged = self._blocks(X)
        return np.array(
            [np.pad(levels, ((0, 0), (len(self.drift_) - levels.shape[1], 0))), *lagged]
        )

    def _leading_features(self, X: Array) -> Array:
        return np.hstack([block[:, :_CROSS_SCORES] for block in self._blocks(X)])


def _shrunk_slopes(moments: Array, first: int, level_slopes: Array | float = 0.0) -> Array:
    """Each score's least-squares slopes from feature `first` on, times a James-Stein factor.

    `level_slopes` times the level is taken off the change beforehand.
    """
    plain, squared = moments
    block = plain[:, first:-1, first:-1]
    scales = np.sqrt(np.einsum("jkk->jk", block)) + 1e-150
    units = scales[:, :, None] * scales[:, None, :]
    inverse = np.linalg.pinv(block / units, 1e-10, hermitian=True) / units
    targets = plain[:, first:-1, -1] - level_slopes * plain[:, first:-1, 0]
    slopes = np.einsum("jkl,jl->jk", inverse, targets)
    residual = np.zeros(plain.shape[:2])
    residual[:, :1] -= level_slopes
    residual[:, first:-1], residual[:, -1] = -slopes, 1.0
    variance = np.einsum("jk,jkl,jl->j", residual, squared, residual)
    noise = variance[:, None] * np.einsum("jkk->jk", inverse)
    return slopes * np.clip(1 - _THRESHOLD * noise / np.where(slopes, slopes**2, np.inf), 0, 1)


def calm_weights(changes: Array, lags: int) -> Array:
    """Row weights that sum to 1, and keep a few violent changes from deciding the fit."""
    sizes = (changes**2).sum(axis=1)
    if lags:  # a violent change is also the next row's feature
        sizes[1:] = np.maximum(sizes[1:], sizes[:-1])
    weights = 1 / np.maximum(sizes / (2 * np.median(sizes) or np.inf), 1)
    return weights / weights.sum()


def earned_trust(changes: Array, parts: list[Array], weights: Array, caution: list[float]) -> Array:
    """A weight from 0 to 1 for each part in turn, from changes that the fit has not seen.

    It is the least-squares weight, less `caution` standard errors.
    """
    trust, errors = np.zeros(len(parts)), changes
    for number, part in enumerate(parts):
        sizes, gains = weights * (part**2).sum(axis=1), weights * (part * errors).sum(axis=1)
        if sizes.sum() > 1e-12 * weights @ (changes**2).sum(axis=1):
            best = gains.sum() / sizes.sum()
            error = np.linalg.norm(gains - best * sizes) / sizes.sum()
            trust[number] = np.clip(best - caution[number] * error, 0, 1)
            errors = errors - trust[number] * part
    return trust
