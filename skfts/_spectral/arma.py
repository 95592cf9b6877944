"""The short-run dynamics of one series: an ARMA(1, 1) or an AR(2), and perhaps a cycle.

They are fitted to its cosine coefficients, which are nearly independent and do not depend on the
mean. So Whittle's likelihood lacks most of the downward bias of least squares in a short sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, signal

from .._input.typing import Array
from .._linalg.basics import row_blocks
from .factors import RESOLUTION, ArmaFactor, factors_for, spectra_of

#: The stationary roots tried: so many, evenly spaced in Fisher's z from this one to the largest.
_N_ROOTS, _LOWEST_ROOT = 40, -0.76
#: The moving averages tried. Below -0.6 they all but cancel a large root, so that a stationary
#: series would pass for a trend, and the other way round.
_MOVING_AVERAGES = (0.0, -0.6, -0.45, -0.3, -0.15, 0.15, 0.3, 0.45, 0.6, 0.8)
#: Stronger ones, and factors, are tried only beside these roots, which they cannot cancel.
_STRONG_AVERAGES, _SMALL_ROOTS = (-0.75, -0.9), (-0.3, 0.0, 0.2, 0.4, 0.55)
#: Minus the second coefficients of the AR(2)s tried. An ARMA(1, 1) would take their broad hump for
#: a large root. The sum of both coefficients is bounded as a root is.
_BENDS = (0.15, 0.25, 0.35, 0.45, 0.55, 0.65)
#: A trend's changes are smooth, with a root, or are partly taken back, with a moving average.
_CHANGE_ROOTS, _CHANGE_AVERAGES = np.linspace(0.05, 0.7, 10), np.linspace(-0.6, -0.05, 14)
#: What a further coefficient must add to the log likelihood. For the changes it is Akaike's cost.
#: For the levels it is twice that, since a moving average makes the root much less certain.
#: A second lag does so less, and costs in between.
_CHANGE_COST, _LEVEL_COST, _BEND_COST = 1.0, 2.0, 1.5
#: A factor is the best of hundreds, and costs about the logarithm of their number.
_FACTOR_COST = 6.0
#: Frequencies are pooled in bins of this ratio or less, within which the spectra barely change.
_BIN_RATIO = 1.05
#: Many series at once are filtered so many rows at a time, by a product of matrices.
_BLOCK_ROWS = 16
_NO_FACTOR = ArmaFactor()


@dataclass(frozen=True)
class Arma:
    """``x[t] = root * x[t - 1] + e[t] + average * e[t - 1]``, and then the `factor`'s filter."""

    root: float
    average: float
    factor: ArmaFactor = _NO_FACTOR

    def shocks(self, series: Array) -> Array:
        """The shocks that give this series, or each of its columns."""
        return signal.lfilter(*self._polynomials[::-1], series, axis=0)

    def series(self, shocks: Array) -> Array:
        """The series that these shocks give, or each row of them."""
        return signal.lfilter(*self._polynomials, shocks)

    def signed_series(self, signs: Array, shocks: Array) -> Array:
        """A batch: for each row of `signs`, the series that the signed columns of `shocks` give."""
        if self.factor != _NO_FACTOR:
            return signal.lfilter(*self._polynomials, signs[:, :, None] * shocks, axis=1)
        n_draws, n_columns = len(signs), shocks.shape[1]
        batch = np.empty((n_draws, *shocks.shape))
        inputs = np.zeros((n_draws, 1 + _BLOCK_ROWS, n_columns))
        for rows in row_blocks(len(shocks), _BLOCK_ROWS):
            size = len(shocks[rows])
            np.einsum("bt,tj->btj", signs[:, rows], shocks[rows], out=inputs[:, 1 : size + 1])
            np.matmul(self._block_response[:size], inputs, out=batch[:, rows])
            inputs[:, 0] = self.root * batch[:, rows][:, -1] + self.average * inputs[:, size]
        return batch

    @cached_property
    def _block_response(self) -> Array:
        """How a block responds to what the last block hands on, and then to its own shocks."""
        response = linalg.toeplitz(self.series(np.eye(_BLOCK_ROWS)[0]), np.zeros(_BLOCK_ROWS))
        return np.column_stack([self.root ** np.arange(_BLOCK_ROWS), response])

    @cached_property
    def _polynomials(self) -> tuple[Array, Array]:
        numerator, denominator = self.factor
        return np.convolve([1, self.average], numerator), np.convolve([1, -self.root], denominator)


_BACKGROUNDS = [Arma(root, 0.0) for root in _SMALL_ROOTS]


class Candidates:
    """Models to choose from, for cosine coefficients at these `angles`, in radians per row.

    Each of the `factors` is tried beside each of the small roots.
    """

    def __init__(
        self,
        models: list[Arma],
        costs: Array,
        angles: Array,
        n_differences: int = 0,
        factors: Sequence[ArmaFactor] = (),
    ) -> None:
        self._models, self._factors = models, factors
        self._costs = np.append(costs, np.full(len(factors) * len(_SMALL_ROOTS), _FACTOR_COST))
        bins = np.floor(np.log(angles) / np.log(_BIN_RATIO) + angles / RESOLUTION)
        _, self._starts, sizes = np.unique(bins, return_index=True, return_counts=True)
        centres = np.add.reduceat(angles, self._starts) / sizes
        differencing = (2 - 2 * np.cos(centres)) ** n_differences
        # The precisions, or inverse spectra. Those of a factor and its root are kept apart.
        self._of_models = differencing / _spectra(models, centres)
        self._of_roots = differencing / _spectra(_BACKGROUNDS, centres)
        self._of_factors = 1 / spectra_of(factors, centres)
        self._logs = [-np.log(each) for each in (self._of_models, self._of_factors, self._of_roots)]

    @classmethod
    def for_levels(cls, angles: Array, max_root: float, n_times: int) -> "Candidates":
        """The models of a stationary series."""
        roots = np.tanh(np.linspace(np.arctanh(_LOWEST_ROOT), np.arctanh(max_root), _N_ROOTS))
        models = [Arma(root, average) for average in _MOVING_AVERAGES for root in roots]
        models += [Arma(root, average) for average in _STRONG_AVERAGES for root in _SMALL_ROOTS]
        costs = _LEVEL_COST * np.array([model.average != 0 for model in models])
        humps = [_two_lags(total + bend, -bend) for total in roots[::-2] for bend in _BENDS]
        costs = np.append(costs, np.full(len(humps), _BEND_COST))
        return cls(models + humps, costs, angles, factors=factors_for(n_times))

    @classmethod
    def for_changes(cls, angles: Array) -> "Candidates":
        """The models of a trend's changes. They too are fitted to the levels."""
        models = [Arma(root, 0.0) for root in _CHANGE_ROOTS]
        models += [Arma(0.0, average) for average in _CHANGE_AVERAGES]
        costs = np.append(0.0, np.full(len(models), _CHANGE_COST))
        return cls([Arma(0.0, 0.0), *models], costs, angles, n_differences=1)

    def fits(self, power: Array, degrees: Array) -> Array:
        """Each model's log likelihood, less its cost, for each column of squared coefficients.

        A frequency counts by the `degrees` of freedom that a regression has left it, which is the
        restricted likelihood to first order.
        """
        pooled = np.add.reduceat(power, self._starts)
        without_roots = np.hstack([root[:, None] * pooled for root in self._of_roots])
        with_factors = (self._of_factors @ without_roots).reshape(-1, power.shape[1])
        squares = np.vstack([self._of_models @ pooled, with_factors])
        deviances = degrees.sum() * np.log(squares + np.finfo(float).tiny)
        counts = np.add.reduceat(degrees, self._starts)
        plain, of_factors, of_roots = (each @ counts for each in self._logs)
        log_determinants = np.append(plain, np.add.outer(of_factors, of_roots))
        return -(deviances + log_determinants[:, None]) / 2 - self._costs[:, None]

    def best(self, fits: Array) -> list[Arma]:
        """The model that fits each column best."""
        return list(map(self._model, fits.argmax(axis=0)))

    def _model(self, row: int) -> Arma:
        if row < len(self._models):
            return self._models[row]
        factor, root = divmod(row - len(self._models), len(_SMALL_ROOTS))
        return Arma(_SMALL_ROOTS[root], 0.0, self._factors[factor])


def _two_lags(first: float, second: float) -> Arma:
    return Arma(0.0, 0.0, ArmaFactor(denominator=(1.0, -first, -second)))


def _spectra(models: list[Arma], angles: Array) -> Array:
    plain = [ArmaFactor((1.0, each.average), (1.0, -each.root)) for each in models]
    return spectra_of(plain, angles) * spectra_of([each.factor for each in models], angles)
