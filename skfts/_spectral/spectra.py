"""How well a random walk, and stationary series of each persistence, explain a direction.

The variance of the cosine coefficient at frequency k falls like 1 / k^2 for a random walk. For a
stationary series it is 1 / (k^2 + a^2): it levels off below a *corner* a, which is about
n_times (1 - root) / pi. Every corner, zero included, is allowed the same short-run dynamics and
measurement noise, so these favour none.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._input.typing import Array
from .persistence import frequencies

#: The lowest stationary corner, as a multiple of sqrt(n_times): a root of 0.9 at 120 rows.
_LOWEST_CORNER = 0.35
_N_CORNERS = 12
#: Even among pure random walks, each step down the order of persistence adds about this much to
#: the corner, and uses up this much of a low frequency.
_CHANCE_CORNER, _LOST_FREQUENCIES = 2.0, 0.5
#: Smooth changes: the spectrum fades above this share of the rows, as with an autocorrelation of
#: about 0.4.
_FADING = 0.3
#: Noise takes over at a frequency from this multiple of sqrt(n_times) up to half the rows.
_LOUDEST_NOISE = 1.3
#: The prior on plain changes, on smooth ones, and on five levels of noise from loud to faint.
_SHORT_RUN_PRIOR = np.array([0.7, 0.2, 0.003, 0.007, 0.013, 0.026, 0.051])
#: Frequencies are pooled in bins of this ratio, within which the spectra barely change.
_BIN_RATIO = 1.1
#: Below this share of the whole, a sum of squares is rounding error.
_ROUNDING = 1e-12


class _Shapes(NamedTuple):
    #: The weight of each frequency for each direction, and where each bin starts.
    weights: Array
    starts: Array
    #: One over the spectra, of shape (n_directions, n_corners + 1, n_short_runs, n_bins).
    inverses: Array
    #: Their weighted log determinants.
    log_determinants: Array


def stationary_corners(n_times: int) -> Array:
    """The corners that are considered, from very persistent to white noise."""
    return np.geomspace(_LOWEST_CORNER * np.sqrt(n_times), 2 * n_times, _N_CORNERS)


def log_likelihoods(
    cosines: Array, n_times: int, trend: str, columns: Array | None = None
) -> Array:
    """Whittle's log likelihood of each direction (rows) as a trend, and then at each corner.

    The scale is integrated out, and the short run is averaged over its prior. So are the
    coefficients of the `columns` integrated out, which makes it a restricted likelihood.
    """
    shapes = _shapes(n_times, trend, cosines.shape[1])
    power = np.add.reduceat(cosines.T**2 * shapes.weights, shapes.starts, axis=1)
    squares = np.einsum("jcsk,jk->jcs", shapes.inverses, power) + np.finfo(float).tiny
    counts, determinants = shapes.weights.sum(axis=1), shapes.log_determinants
    if columns is not None and columns.size:
        squares, volumes = _regression(shapes, cosines, columns)
        counts, determinants = counts - columns.shape[2], determinants + volumes
    fits = -(counts[:, None, None] * np.log(squares) + determinants) / 2
    best = fits.max(axis=2)
    return best + np.log(np.exp(fits - best[:, :, None]) @ _SHORT_RUN_PRIOR)


def _regression(shapes: _Shapes, cosines: Array, columns: Array) -> tuple[Array, Array]:
    """Under each spectrum, the squares that the columns leave, and their log determinant."""
    squares, volumes = np.empty((2, *shapes.log_determinants.shape))
    for place, (weights, inverses) in enumerate(zip(shapes.weights, shapes.inverses, strict=True)):
        table = np.column_stack([columns[:, place], cosines[:, place]])
        products = np.add.reduceat(
            (weights[:, None] * table)[:, :, None] * table[:, None], shapes.starts
        )
        moments = np.tensordot(inverses, products, axes=1)
        diagonals = np.einsum("csqq->csq", moments)
        diagonals += _ROUNDING * diagonals + _ROUNDING**2 * diagonals.sum(axis=2, keepdims=True)
        pivots = np.einsum("csqq->csq", np.linalg.cholesky(moments)) ** 2
        squares[place], volumes[place] = pivots[..., -1], np.log(pivots[..., :-1]).sum(axis=2)
    return squares, volumes


@lru_cache(maxsize=8)
def _shapes(n_times: int, trend: str, n_directions: int) -> _Shapes:
    k = frequencies(n_times, trend)
    places = np.arange(n_directions)[:, None]
    weights = np.clip(np.arange(1, len(k) + 1) - _LOST_FREQUENCIES * places, 0, 1)
    bins = np.floor(np.log(np.arange(1, len(k) + 1)) / np.log(_BIN_RATIO))
    _, starts, sizes = np.unique(bins, return_index=True, return_counts=True)
    k2 = np.add.reduceat(k**2, starts) / sizes

    corners = np.append(0.0, stationary_corners(n_times))
    corners2 = (corners**2 + (_CHANCE_CORNER * places) ** 2)[:, :, None]
    plain = 1 / (k2 + corners2)
    smooth = plain / (1 + k2 / (_FADING * n_times) ** 2)
    noise = np.geomspace(_LOUDEST_NOISE * np.sqrt(n_times), n_times / 2, len(_SHORT_RUN_PRIOR) - 2)
    noisy = [plain + 1 / (level**2 + corners2) for level in noise]
    spectra = np.stack([plain, smooth, *noisy], axis=2)

    counts = np.add.reduceat(weights, starts, axis=1)
    return _Shapes(weights, starts, 1 / spectra, np.einsum("jcsk,jk->jcs", np.log(spectra), counts))
