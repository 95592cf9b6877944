"""Split a sample into its most persistent directions and the principal components of the rest.

The work is done on cosine coefficients, which are nearly independent, so some can be held out.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._input.typing import Array
from .._linalg.basics import EPS
from .._linalg.batched_axes import solved_axes

#: One direction can be told apart for about this many rows. Any weaker ones are discounted.
_ROWS_PER_DIRECTION = 10
#: Every fifth frequency is held out in turn, so the few lowest, which matter most, go one by one.
_N_FOLDS = 5
#: Added to a sum of squares that is zero if a direction is constant or purely seasonal.
_TINY = EPS**4


def band_angles(n_times: int, trend: str) -> Array:
    """In radians per row. Demeaning removes cosine 0, and detrending nearly all of cosine 1."""
    return np.pi * np.arange(2 if trend == "linear" else 1, n_times) / n_times


class Band(NamedTuple):
    """Cosine coefficients of the scores, a row for each frequency."""

    cosines: Array
    angles: Array
    n_times: int
    #: One less the leverage of each frequency in the regression on the terms.
    degrees: Array

    @classmethod
    def of(cls, scores: Array, trend: str, terms: Array | None = None) -> "Band":
        """The coefficients at the `band_angles`, scaled to unit size.

        The scores are residuals on the `trend`, or on the orthonormal `terms` if there are more.
        """
        angles = band_angles(len(scores), trend)
        cosines = fft.dct(scores, axis=0, norm="ortho")[-len(angles) :]
        degrees = np.ones(len(angles))
        if terms is not None:
            degrees -= (fft.dct(terms, axis=0, norm="ortho")[-len(angles) :] ** 2).sum(axis=1)
        return cls(cosines / (np.linalg.norm(cosines) or 1.0), angles, len(scores), degrees)

    @property
    def gains(self) -> Array:
        """The column of factors by which differencing multiplies the coefficients."""
        return 2 * np.sin(self.angles[:, None] / 2)


class Split(NamedTuple):
    """Trends, the regression of the scores on them, and the principal axes of its residuals."""

    weights: Array
    loadings: Array
    axes: Array

    def apply(self, rows: Array) -> tuple[Array, Array, Array]:
        """The trends, the leading stationary components, and the rest."""
        trends = rows @ self.weights
        stationary = rows - trends @ self.loadings
        leading = stationary @ self.axes
        return trends, leading, stationary - leading @ self.axes.T

    def shrunk_loadings(self, band: Band) -> Array:
        """The trends' directions, less the variance that their regression finds by chance.

        A small trend takes up the slow part of large stationary components. Left there, it would
        make the trend easier to find in the draws than it was in the sample.
        """
        trends, leading, _ = self.apply(band.cosines)
        n_slow = int(np.sqrt(band.n_times))
        chance = (leading[: n_slow + trends.shape[1]] ** 2).sum(axis=0) / n_slow
        along = self.loadings @ self.axes
        sizes = (trends**2).sum(axis=0)[:, None] + _TINY
        kept = np.sign(along) * np.sqrt(np.maximum(along**2 - chance / sizes, 0.0))
        return self.loadings + (kept - along) @ self.axes.T


def split_band(band: Band, dim: int, n_leading: int) -> Split:
    """Take out `dim` trends, and find `n_leading` axes of what they leave."""
    weights = _most_persistent(band, dim) if dim else np.empty((band.cosines.shape[1], 0))
    trends = band.cosines @ weights
    loadings = np.linalg.pinv(trends) @ band.cosines
    stationary = band.cosines - trends @ loadings
    return Split(weights, loadings, _principal_axes(stationary, n_leading))


def _principal_axes(matrix: Array, count: int) -> Array:
    if not count:
        return np.empty((matrix.shape[1], 0))
    return solved_axes((matrix.T @ matrix)[None], count)[1][0]


def _most_persistent(band: Band, count: int) -> Array:
    """The combinations of the scores with the most variance for their changes, however small."""
    changes = band.gains * band.cosines
    moments = changes.T @ changes
    surplus = np.linalg.eigvalsh(moments)[::-1][band.n_times // _ROWS_PER_DIRECTION :]
    ridge = surplus.max(initial=EPS**2) + np.sqrt(EPS) * moments.diagonal()
    whiten = np.linalg.inv(np.linalg.cholesky(moments + np.diag(ridge))).T
    return whiten @ _principal_axes(band.cosines @ whiten, count)


def stationary_power(band: Band, split: Split, seen: Array | slice = slice(None)) -> Array:
    """Squared coefficients of the leading components, and in a last column those of the rest.

    Components can swap places between folds, so each is in units of its changes in the rows `seen`.
    """
    trends, leading, rest = split.apply(band.cosines)
    units = ((band.gains * leading)[seen] ** 2).sum(axis=0) + _TINY
    power = np.column_stack([leading**2 / units, (rest**2).sum(axis=1)])
    return power / _residual_variances(trends, seen)[:, None]


def _residual_variances(trends: Array, seen: Array | slice) -> Array:
    """A regression on the trends shrinks the residuals that it has seen, and swells the others."""
    whiten = np.linalg.pinv(np.linalg.qr(trends[seen], mode="r"))
    leverages = ((trends @ whiten) ** 2).sum(axis=1)
    variances = 1 + leverages
    variances[seen] = np.maximum(1 - leverages[seen], EPS)
    return variances


def held_out_power(band: Band, split: Split) -> Array:
    """`stationary_power`, each frequency on the split that the other folds would have chosen."""
    dim, n_leading = split.weights.shape[1], split.axes.shape[1]
    power = np.empty((len(band.angles), n_leading + 1))
    for fold in range(_N_FOLDS):
        seen = np.arange(len(power)) % _N_FOLDS != fold
        refit = split_band(
            Band(band.cosines[seen], band.angles[seen], band.n_times, band.degrees[seen]),
            dim,
            n_leading,
        )
        power[~seen] = stationary_power(band, refit, seen)[~seen]
    return power
