"""Each score's regression on its own level and lagged changes, shrunk by the t-ratios."""

from typing import NamedTuple

import numpy as np

from ...._input.typing import Array
from ...._linalg.basics import row_blocks

#: A slope is shrunk to zero unless its squared t-ratio exceeds this.
_THRESHOLD = 1.5
#: Keeps a feature that is all zeros from being divided by its length.
TINY = 1e-150
#: Features that agree to this share of their variance count as one.
_COLLINEAR = 1e-10
#: Makes singular correlations invertible, and changes no others beyond rounding.
_RIDGE = 1e-13
#: Up to this variance inflation factor, a plain inverse is as good as the slower pseudo-inverse.
_MOST_INFLATION = 1e4
#: The scores are fitted in groups whose features hold about so many values.
_GROUP_VALUES = 2**20


class _LeastSquares(NamedTuple):
    """With a row for each score."""

    slopes: Array
    residuals: Array

    def less(self, multiples: Array, other: "_LeastSquares") -> "_LeastSquares":
        """The fit to this target less a multiple of the other's."""
        return _LeastSquares(*(a - multiples * b for a, b in zip(self, other, strict=True)))


def fit_own_slopes(
    levels: Array, lagged: Array, changes: Array, weights: Array
) -> tuple[Array, Array]:
    """The slopes on the level and the lags: first without the level, and then with it.

    `lagged` has shape (n_rows, lags, n_scores). A level can only pull a score back.
    """
    n_rows, lags, n_scores = lagged.shape
    alone, full = np.zeros((2, n_scores, 1 + lags))
    roots = np.sqrt(weights)
    for group in row_blocks(n_scores, 1 + _GROUP_VALUES // (n_rows * (1 + lags))):
        features = np.multiply(lagged[:, :, group].T, roots, order="C")
        level, change = (each[:, group].T * roots for each in (levels, changes))
        alone[group, 1:], full[group, :1], full[group, 1:] = _fit(features, level, change, weights)
    return alone, full


def _fit(features: Array, level: Array, change: Array, weights: Array) -> tuple[Array, ...]:
    """By Frisch and Waugh, the level needs only its residual on the lags, and no second inverse."""
    lengths = np.sqrt(np.einsum("jkt,jkt->jk", features, features)) + TINY
    features /= lengths[:, :, None]
    inverse = _inverse(features @ features.swapaxes(1, 2))
    inflation = np.einsum("jkk->jk", inverse)

    def on_lags(target: Array) -> _LeastSquares:
        slopes = (inverse @ (features @ target[:, :, None])).swapaxes(1, 2)
        return _LeastSquares(slopes[:, 0], target - (slopes @ features)[:, 0])

    of_change, of_level = on_lags(change), on_lags(level)
    left = (of_level.residuals**2).sum(axis=1, keepdims=True)
    left[left <= _COLLINEAR * (level**2).sum(axis=1, keepdims=True) + TINY**2] = np.inf
    slope = (of_level.residuals * of_change.residuals).sum(axis=1, keepdims=True) / left
    with_level = _LeastSquares(slope, of_change.less(slope, of_level).residuals)
    correction = _shrunk(with_level, 1 / left, weights).clip(max=0)
    alone, beside_level = (
        _shrunk(each, inflation, weights) / lengths
        for each in (of_change, of_change.less(correction, of_level))
    )
    return alone, correction, beside_level


def _inverse(correlations: Array) -> Array:
    """The pseudo-inverse of each matrix."""
    identity = np.eye(correlations.shape[1])
    inverse = np.linalg.inv(correlations + _RIDGE * identity)
    largest = np.abs(np.einsum("jkk->jk", inverse)).max(axis=1, initial=0)
    if (is_collinear := ~(largest < _MOST_INFLATION)).any():
        inverse[is_collinear] = np.linalg.pinv(correlations[is_collinear], _COLLINEAR, True)
    return inverse


def _shrunk(fit: _LeastSquares, inverse_diagonal: Array, weights: Array) -> Array:
    variances = (fit.residuals**2 @ weights)[:, None] * inverse_diagonal
    squares = np.where(fit.slopes, fit.slopes**2, np.inf)
    return fit.slopes * np.clip(1 - _THRESHOLD * variances / squares, 0, 1)
