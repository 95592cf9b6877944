"""Tell curves that were detrended, even if they have since been rounded or lost a few rows.

Their slope is no longer zero, but it is far smaller than their other slow movements: the bends
that Legendre polynomials of the next degrees measure. In other curves it is as large, or larger.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, special

from .._input.typing import Array

#: The degrees of the bends, and the rows needed to measure them.
_DEGREES, _MIN_ROWS = np.arange(2, 6), 12
#: So many principal scores are looked at. Those below this share of the first's variance count only
#: as evidence for detrending, as they may be the rounding itself.
_N_SCORES, _WEAK = 8, 1e-3
#: With a larger share of their variance in the slope, curves were not detrended.
_STEEP = 0.05
#: The slope is as large as the bends in white noise, under half of that in differenced noise, and
#: some four times that in a random walk. These go with a score's first autocorrelation.
_AUTOCORRELATIONS, _SLOPE_RATIOS = (-0.5, 0.0, 0.5, 1.0), (0.4, 0.9, 1.0, 3.0)
#: Curves that have a level are so many times less likely to have been detrended.
_ODDS_OF_A_LEVEL = 100
#: Far above rounding error, and far below a coincidence.
_EXACT = 1e-6


def flatness(centred: Array, slope: Array, mean: Array) -> float:
    """Roughly, the chance of so small a slope in curves that were not detrended.

    `slope` is the product of the `centred` curves with the linear trend of unit length.
    """
    n_times = len(centred)
    if n_times < _MIN_ROWS or slope @ slope >= _STEEP * np.vdot(centred, centred):
        return 1.0
    bends = _bend_basis(n_times) @ centred
    if slope @ slope >= np.vdot(bends, bends) / len(bends) / 2:
        return 1.0

    axes = _leading_axes(centred)
    scores, levels = centred @ axes, mean @ axes
    if _lack_one_row(scores + levels):
        return 0.0
    variances = (scores**2).sum(axis=0)
    autocorrelations = (scores[1:] * scores[:-1]).sum(axis=0) / variances
    expected = np.sqrt(((bends @ axes) ** 2).mean(axis=0)) + np.finfo(np.float64).tiny
    expected *= np.interp(autocorrelations, _AUTOCORRELATIONS, _SLOPE_RATIOS)
    slopes, levels = np.abs(slope @ axes) / expected, np.abs(levels) * np.sqrt(n_times) / expected

    # Detrending takes the level too, and dropped rows restore as much of it as of the slope. Curves
    # that were only centred have no level at all, which is no evidence.
    chances = _combined([slopes])
    if levels[0] > 1:
        chances *= _ODDS_OF_A_LEVEL
    elif levels[0] > _WEAK * slopes[0]:
        chances = np.minimum(chances, _combined([slopes, levels]))
    n_strong = (variances >= _WEAK * variances[0]).sum()
    return float(chances[n_strong - 1 :].min(initial=1.0))


@lru_cache(maxsize=4)
def _bend_basis(n_times: int) -> Array:
    """The polynomials as rows of unit length."""
    polynomials = legendre.legvander(np.linspace(-1, 1, n_times), _DEGREES[-1])[:, _DEGREES]
    return (polynomials / np.linalg.norm(polynomials, axis=0)).T


def _combined(ratios: list[Array]) -> Array:
    """Fisher's combined chance of such small t-ratios in the first 1, 2, ... scores."""
    chances = np.maximum(2 * special.stdtr(len(_DEGREES), ratios) - 1, np.finfo(np.float64).eps)
    counts = len(ratios) * np.arange(1, chances.shape[1] + 1)
    return special.chdtrc(2 * counts, -2 * np.log(chances).sum(axis=0).cumsum())


def _lack_one_row(series: Array) -> bool:
    """Whether one more row, somewhere, would make the level and the slope exactly zero.

    That row is minus the sum of the others, and it moves each later row on by a step.
    """
    places = np.arange(len(series) + 1)
    later = np.vstack([np.cumsum(series[::-1], axis=0)[::-1], np.zeros(series.shape[1])])
    moments = places[:-1] @ series + later - np.outer(places, later[0])
    return bool(np.linalg.norm(moments, axis=1).min() < _EXACT * np.linalg.norm(series))


def _leading_axes(centred: Array) -> Array:
    """The first principal axes, as columns."""
    is_wide = centred.shape[1] > len(centred)
    gram = centred @ centred.T if is_wide else centred.T @ centred
    count = min(_N_SCORES, len(gram), len(centred) // 4)
    values, vectors = linalg.eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))
    kept = np.flatnonzero(values > 1e-12 * values[-1])[::-1]
    values, vectors = values[kept], vectors[:, kept]
    return centred.T @ vectors / np.sqrt(values) if is_wide else vectors
