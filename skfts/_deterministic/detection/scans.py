"""Score statistics of a step, a kink or an event at every row, under a fitted model's spectra.

The precision matrix of each direction is diagonal in the cosines, so each scan is a few transforms.
"""

from functools import cached_property

import numpy as np
from scipy import fft

from ..._input.typing import Array
from ..noise import differencing_gains, series_of

#: A candidate that keeps less than this share of its information beside the terms is one of them.
_COLLINEAR = 1e-8


class Scans:
    """For the `residuals` of a weighted regression on `columns`, all as cosine coefficients."""

    def __init__(self, residuals: Array, precisions: Array, columns: Array) -> None:
        self._precisions, self._n_times = precisions, len(residuals) + 1
        weighted = precisions * residuals
        if columns.size:
            products = precisions.T[:, :, None] * columns
            whiten = np.linalg.inv(np.linalg.cholesky(columns.T @ products))
            known = (products @ whiten.swapaxes(1, 2)).transpose(1, 2, 0)
            weighted = weighted - np.einsum(
                "kqj,qj->kj", known, np.einsum("kqj,kj->qj", known, residuals)
            )
            weighted = np.concatenate([weighted[:, None], known], axis=1)
        #: The products with a step at each row, and past the last: of the residuals, then of the
        #: orthonormal terms. Of shape (n_times + 1, 1 + n_columns, n_directions).
        self._after = sums_from(series_of(weighted.reshape(len(weighted), -1, precisions.shape[1])))

    def steps(self) -> Array:
        """For a new level from each row on."""
        return self._statistics(self._after[:-1], self._of_steps[:-1])

    def events(self, length: int) -> Array:
        """For a shift of so many rows, from each row that leaves room for them."""
        lags, starts = self._step_lags, np.arange(self._n_times + 1 - length)
        between = lags[length] - lags[2 * starts + length]
        information = self._of_steps[:-length] + self._of_steps[length:] - 2 * between
        return self._statistics(self._after[:-length] - self._after[length:], information)

    def kinks(self) -> Array:
        """For a new slope after each row."""
        lags = self._lags(2)
        rows, last = np.arange(self._n_times), self._n_times - 1
        own = lags[0] + lags[2 * rows + 1]
        information = own + own[last] - 2 * (lags[last - rows] + lags[last + rows + 1])
        return self._statistics(sums_from(self._after)[1:-1], information)

    @cached_property
    def _step_lags(self) -> Array:
        return self._lags(1)

    @cached_property
    def _of_steps(self) -> Array:
        return self._step_lags[0] - self._step_lags[::2]

    def _lags(self, n_sums: int) -> Array:
        """``mean(weights * cos(angle * lag))`` for lags 0 to 2 n_times, after so many sums."""
        weights = np.zeros((self._n_times + 1, self._precisions.shape[1]))
        weights[1:-1] = self._precisions / differencing_gains(self._n_times)[:, None] ** n_sums
        lags = fft.irfft(weights, axis=0)
        return np.concatenate([lags, lags[:1]])

    @staticmethod
    def _statistics(products: Array, information: Array) -> Array:
        left = information - np.einsum("tqj,tqj->tj", products[:, 1:], products[:, 1:])
        usable = np.where(left > _COLLINEAR * np.abs(information), left, np.inf)
        return np.einsum("tj->t", products[:, 0] ** 2 / usable)


def sums_from(series: Array) -> Array:
    """The sum from each row to the end, and a last row of zeros."""
    sums = np.zeros((len(series) + 1, *series.shape[1:]))
    np.cumsum(series[::-1], axis=0, out=sums[-2::-1])
    return sums
