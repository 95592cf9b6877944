"""The model behind every search and fit of terms: ``scores = terms + independent directions``.

Each direction is a random walk or an autoregression, perhaps in noise. Their cosine coefficients
are nearly independent, so generalised least squares is weighted least squares on those. For a
random walk that is a fit to the changes, for white noise one to the levels, and in between one to
quasi-differences.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._input.typing import Array

#: The autoregressive roots lie at 1, and from this multiple of 1 / sqrt(n_times) below it on, as
#: they do in the count of trends.
_LEAST_DISTANCE, _N_ROOTS = 1.1, 7
#: Noise takes over from a random walk at so many frequencies, from the fourth cosine on.
_N_NOISES, _LOUDEST_NOISE = 7, 4
#: Second roots, for changes that are smooth, and first ones for series that alternate.
_SECOND_ROOTS, _NEGATIVE_ROOTS = (0.35, 0.7), (-0.3, -0.6)
#: Frequencies are pooled in bins of this ratio, within which the spectra barely change.
_BIN_RATIO = 1.12
#: In the order of persistence, all cosines beyond this multiple of sqrt(n_times) count as fast.
_FAST = 6.0
#: Below this share of the whole, a sum of squares is rounding error.
_ROUNDING = 1e-13
#: Series come at about unit size, or as zeros if the terms are all that they had. Their precisions
#: must then stay far from overflow.
_LEAST_SQUARES = 1e-60
#: Up to so many products, forming them all is faster than a matrix product for each bin.
_FEW_PRODUCTS = 20_000


class Spectra(NamedTuple):
    """The spectra that a direction may have, for so many rows."""

    #: The first cosine in each bin, and the bin of each cosine.
    starts: Array
    bins: Array
    #: One over each spectrum, of shape (n_spectra, n_bins), with its trace.
    inverses: Array
    traces: Array
    #: Its log determinant, less twice its log prior.
    costs: Array
    #: Which have a unit root, or the root next to it.
    is_persistent: Array

    def pooled(self, left: Array, right: Array) -> Array:
        """Under each spectrum, the weighted products of each left column with each right one."""
        return self.weighted(self.inverses, left, right)

    def weighted(self, weights: Array, left: Array, right: Array) -> Array:
        """The same under each row of `weights`, which has one for each bin."""
        if left.size * right.shape[1] <= _FEW_PRODUCTS:
            products = np.add.reduceat(left[:, :, None] * right[:, None, :], self.starts)
        else:
            bins = pairwise([*self.starts.tolist(), len(left)])
            products = np.array([left[start:stop].T @ right[start:stop] for start, stop in bins])
        return (weights @ products.reshape(len(products), -1)).reshape(-1, *products.shape[1:])


class Likelihood(NamedTuple):
    """The parts of the restricted likelihood of each series, under each spectrum."""

    log_squares: Array
    #: Those of the spectrum and of the columns under it, as logs, less twice its log prior.
    determinants: Array
    n_free: int

    @property
    def logs(self) -> Array:
        """The log likelihoods, of shape (n_spectra, n_series)."""
        return -(self.n_free * self.log_squares + self.determinants[:, None]) / 2


class Fit(NamedTuple):
    """Each series under the spectrum that suits it best."""

    likelihood: Likelihood
    #: Cosine coefficients, of shape (n_times - 1, n_series), and one over their variances.
    residuals: Array
    precisions: Array
    #: Of shape (n_columns, n_series).
    coefficients: Array


def cosines_of(series: Array) -> Array:
    """The cosine coefficients of each column, but for that of the mean."""
    return fft.dct(series, axis=0, norm="ortho")[1:]


def series_of(cosines: Array) -> Array:
    """The centred columns that have these coefficients."""
    return fft.idct(np.concatenate([np.zeros_like(cosines[:1]), cosines]), axis=0, norm="ortho")


@lru_cache(maxsize=8)
def differencing_gains(n_times: int) -> Array:
    """The factor by which differencing multiplies the variance of each cosine coefficient."""
    return 4 * np.sin(np.pi * np.arange(1, n_times) / (2 * n_times)) ** 2


@lru_cache(maxsize=8)
def spectra_for(n_times: int) -> Spectra:
    """Every root, alone, with each second root and in each noise that is not louder than it."""
    numbers = np.arange(1, n_times)
    labels = np.floor(np.log(numbers) / np.log(_BIN_RATIO))
    _, starts, bins, sizes = np.unique(labels, True, True, True)
    gains = np.add.reduceat(differencing_gains(n_times), starts) / sizes

    def autoregression(root: float) -> Array:
        return 1 / ((1 - root) ** 2 + root * gains)

    distances = np.append(0.0, np.geomspace(_LEAST_DISTANCE / np.sqrt(n_times), 1, _N_ROOTS))
    corners = np.geomspace(min(_LOUDEST_NOISE * np.pi / n_times, 1), 2, _N_NOISES)
    spectra = [autoregression(root) for root in _NEGATIVE_ROOTS]
    roots = list(_NEGATIVE_ROOTS)
    for distance in distances:
        plain = autoregression(1 - distance)
        spectra += [plain, *(plain * autoregression(root) for root in _SECOND_ROOTS)]
        spectra += [plain + corner**-2 for corner in corners[corners > distance]]
        roots += [1 - distance] * (len(spectra) - len(roots))
    inverses, gaps = 1 / np.array(spectra), 1 - np.array(roots)
    # The prior is even in the root, and a unit root is as likely as white noise.
    costs = np.log(spectra) @ sizes - 2 * np.log(np.where(gaps > 0, np.minimum(gaps, 1), 1))
    return Spectra(starts, bins, inverses, inverses @ sizes, costs, gaps < distances[2])


def independent_directions(cosines: Array, columns: Array) -> Array:
    """Mixes of the series that are uncorrelated in levels and in changes, beside the `columns`."""
    n_times = len(cosines) + 1
    gains = differencing_gains(n_times)
    pace = np.sqrt(gains / (gains + (_FAST * np.pi) ** 2 / n_times))[:, None]
    levels, changes = _gram_beside(cosines, columns), _gram_beside(pace * cosines, pace * columns)
    floor = _ROUNDING * np.einsum("kj,kj->j", cosines, cosines) + np.finfo(float).tiny
    whiten = np.linalg.inv(np.linalg.cholesky(changes + np.diag(floor)))
    return whiten.T @ np.linalg.eigh(whiten @ levels @ whiten.T)[1][:, ::-1]


def fit_spectra(cosines: Array, columns: Array) -> Fit:
    """Regress each series on the independent `columns`, under the best of the spectra.

    The coefficients are integrated out of the likelihood, so that they take no persistence with
    them.
    """
    spectra = spectra_for(len(cosines) + 1)
    power = np.add.reduceat(cosines**2, spectra.starts)
    totals = spectra.inverses @ power
    squares, determinants = totals, spectra.costs
    if columns.size:
        roots = np.linalg.cholesky(spectra.pooled(columns, columns))
        inverses = np.linalg.inv(roots)
        explained = inverses @ spectra.pooled(columns, cosines)
        squares = totals - np.einsum("sqj,sqj->sj", explained, explained)
        determinants = determinants + 2 * np.log(np.einsum("sqq->sq", roots)).sum(axis=1)
    # No direction is more regular than rounding error allows, whose spectrum is flat.
    rounding = _ROUNDING * np.outer(spectra.traces, power.sum(axis=0) / len(cosines))
    squares = np.maximum(squares, _ROUNDING * totals) + rounding + _LEAST_SQUARES
    likelihood = Likelihood(np.log(squares), determinants, len(cosines) - columns.shape[1])
    best, series = likelihood.logs.argmax(axis=0), np.arange(cosines.shape[1])
    precisions = spectra.inverses[best].T[spectra.bins] * (
        likelihood.n_free / squares[best, series]
    )
    coefficients = np.empty((0, len(series)))
    if columns.size:
        coefficients = np.einsum("jpq,jp->qj", inverses[best], explained[best, :, series])
        cosines = cosines - columns @ coefficients
    return Fit(likelihood, cosines, precisions, coefficients)


def beside_columns(cosines: Array, columns: Array, precisions: Array) -> Array:
    """What a regression on the `columns` leaves of each series, under its own `precisions`."""
    spectra = spectra_for(len(cosines) + 1)
    grams = spectra.weighted(precisions[spectra.starts].T, columns, columns)
    products = (precisions * cosines).T @ columns
    return cosines - columns @ np.linalg.solve(grams, products[:, :, None])[:, :, 0].T


def shared_precisions(residuals: Array, basis: Array) -> Array:
    """One over the spectrum that suits all these residuals on the orthonormal `basis` together."""
    variances = np.einsum("kj,kj->k", residuals, residuals)
    left = np.maximum(1 - np.einsum("kq,kq->k", basis, basis), _ROUNDING**0.5)
    if not variances.any():
        return np.ones(len(residuals))
    precisions = fit_spectra(
        np.sqrt(variances / left / variances.sum())[:, None], basis[:, :0]
    ).precisions
    return precisions[:, 0]


def independent_columns(columns: Array) -> Array:
    """Which columns add to the span of those before them."""
    if not columns.size:
        return np.zeros(columns.shape[1], dtype=bool)
    added = np.zeros(columns.shape[1])
    added[: len(columns)] = np.abs(np.diagonal(np.linalg.qr(columns, mode="r")))
    is_new = added > _ROUNDING**0.4 * np.linalg.norm(columns, axis=0)
    if not is_new.all():  # after a dependent column, a QR's later pivots are arbitrary
        first = int(np.argmin(is_new))
        is_new = np.insert(independent_columns(np.delete(columns, first, axis=1)), first, False)
    return is_new


def _gram_beside(cosines: Array, columns: Array) -> Array:
    if columns.size:
        cosines = cosines - columns @ np.linalg.solve(columns.T @ columns, columns.T @ cosines)
    return cosines.T @ cosines
