"""The short-run dynamics of one series: an ARMA(1, 1), fitted to its cosine coefficients.

These are nearly independent, and do not depend on the mean. So Whittle's likelihood on them lacks
most of the downward bias that least squares has in a short sample.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from .._core.linalg import row_blocks
from .._input.typing import Array

#: The stationary roots tried: so many, evenly spaced in Fisher's z from this one to the largest.
_N_ROOTS, _LOWEST_ROOT = 40, -0.76
#: The moving averages tried. Below -0.6 they all but cancel a large root, so that a stationary
#: series would pass for a trend, and the other way round.
_MOVING_AVERAGES = (0.0, -0.6, -0.45, -0.3, -0.15, 0.15, 0.3, 0.45, 0.6, 0.8)
#: A trend's changes are smooth, with a root, or are partly taken back, with a moving average.
_CHANGE_ROOTS, _CHANGE_AVERAGES = np.linspace(0.05, 0.7, 10), np.linspace(-0.6, -0.05, 14)
#: What a further coefficient must add to the log likelihood. For the changes it is Akaike's cost.
#: For the levels it is twice that, since a moving average makes the root much less certain.
_CHANGE_COST, _LEVEL_COST = 1.0, 2.0
#: Frequencies are pooled in bins of this ratio, within which the spectra barely change.
_BIN_RATIO = 1.05
#: Many series at once are filtered so many rows at a time, by a product of matrices.
_BLOCK_ROWS = 16


class Arma(NamedTuple):
    """``x[t] = root * x[t - 1] + e[t] + average * e[t - 1]``, with time along the first axis."""

    root: float
    average: float

    def shocks(self, series: Array) -> Array:
        """The shocks that give this series."""
        return signal.lfilter([1, -self.root], [1, self.average], series, axis=0)

    def series(self, shocks: Array) -> Array:
        """The series that these shocks give."""
        return signal.lfilter([1, self.average], [1, -self.root], shocks, axis=0)

    def signed_series(self, signs: Array, shocks: Array) -> Array:
        """``series(column[:, None] * shocks)`` for each column of `signs`, as a stack."""
        response = linalg.toeplitz(self.series(np.eye(_BLOCK_ROWS)[0]), np.zeros(_BLOCK_ROWS))
        decay = self.root ** np.arange(_BLOCK_ROWS)
        n_draws, n_columns = signs.shape[1], shocks.shape[1]
        stack = np.empty((n_draws, *shocks.shape))
        # Each block responds to its own shocks, and in row 0 to what the last block hands on.
        inputs = np.zeros((n_draws, 1 + _BLOCK_ROWS, n_columns))
        matrix = np.column_stack([decay, response])
        for rows in row_blocks(len(shocks), _BLOCK_ROWS):
            size = len(shocks[rows])
            np.einsum("tb,tj->btj", signs[rows], shocks[rows], out=inputs[:, 1 : size + 1])
            np.matmul(matrix[:size], inputs, out=stack[:, rows])
            inputs[:, 0] = self.root * stack[:, rows][:, -1] + self.average * inputs[:, size]
        return stack


class Candidates:
    """Models to choose from, for cosine coefficients at these `angles`, in radians per row."""

    def __init__(
        self, roots: Array, averages: Array, costs: Array, angles: Array, n_differences: int = 0
    ) -> None:
        self._roots, self._averages, self._costs = roots, averages, costs
        bins = np.floor(np.log(angles) / np.log(_BIN_RATIO))
        _, self._starts, sizes = np.unique(bins, return_index=True, return_counts=True)
        cosines = np.add.reduceat(np.cos(angles), self._starts) / sizes
        root, average = roots[:, None], averages[:, None]
        self._spectra = (1 + average**2 + 2 * average * cosines) / (
            1 + root**2 - 2 * root * cosines
        )
        self._spectra /= (2 - 2 * cosines) ** n_differences
        self._log_determinants = np.log(self._spectra) @ sizes

    @classmethod
    def for_levels(cls, angles: Array, max_root: float) -> "Candidates":
        """The models of a stationary series."""
        steps = np.linspace(np.arctanh(_LOWEST_ROOT), np.arctanh(max_root), _N_ROOTS)
        roots, averages = map(np.ravel, np.meshgrid(np.tanh(steps), _MOVING_AVERAGES))
        return cls(roots, averages, _LEVEL_COST * (averages != 0), angles)

    @classmethod
    def for_changes(cls, angles: Array) -> "Candidates":
        """The models of a trend's changes. They too are fitted to the levels."""
        roots = np.r_[0.0, _CHANGE_ROOTS, np.zeros_like(_CHANGE_AVERAGES)]
        averages = np.r_[0.0, np.zeros_like(_CHANGE_ROOTS), _CHANGE_AVERAGES]
        return cls(roots, averages, _CHANGE_COST * (roots != averages), angles, n_differences=1)

    def fits(self, power: Array) -> Array:
        """Each model's log likelihood, less its cost, for each column of squared coefficients."""
        squares = (1 / self._spectra) @ np.add.reduceat(power, self._starts)
        deviances = len(power) * np.log(squares + np.finfo(float).tiny)
        return -(deviances + self._log_determinants[:, None]) / 2 - self._costs[:, None]

    def best(self, fits: Array) -> list[Arma]:
        """The model that fits each column best."""
        return [Arma(self._roots[row], self._averages[row]) for row in fits.argmax(axis=0)]
