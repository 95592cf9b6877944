"""Tell curves that were detrended, even if they have since been rounded or lost a few rows.

Their slope is no longer zero, but it is far smaller than their other slow movements: the bends
that Legendre polynomials of the next degrees measure. In other curves it is as large, or larger.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._input.typing import Array
from .._linalg.basics import EPS, leading_eigenpairs
from .._linalg.residuals import Residuals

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
#: Below this share of the first score's variance, a score is rounding error.
_ROUNDING = 1e-12


def flatness(centred: Residuals, slope: Array, mean: Array, squares: float) -> float:
    """Roughly, the chance of so small a slope in curves that were not detrended.

    `slope` is the product of the `centred` curves with the linear trend of unit length, and
    `squares` is their sum of squares.
    """
    n_times, in_slope = len(centred.values), slope @ slope
    if n_times < _MIN_ROWS or in_slope >= _STEEP * squares:
        return 1.0
    bends = centred.cross(_bend_basis(n_times))
    if in_slope >= np.vdot(bends, bends) / len(bends) / 2:
        return 1.0

    scores = centred.form()
    if len(slope) > 1:
        axes = _leading_axes(scores)
        scores, bends, slope, mean = scores @ axes, bends @ axes, slope @ axes, mean @ axes
    if _lack_one_row(scores + mean):
        return 0.0
    variances = (scores.T @ scores).diagonal()
    autocorrelations = (scores[1:].T @ scores[:-1]).diagonal() / variances
    expected = np.sqrt((bends.T @ bends).diagonal() / len(bends)) + np.finfo(np.float64).tiny
    expected *= np.interp(autocorrelations, _AUTOCORRELATIONS, _SLOPE_RATIOS)
    slopes, levels = np.abs(slope) / expected, np.abs(mean) * n_times**0.5 / expected

    # Detrending takes the level too, and dropped rows restore as much of it as of the slope. Curves
    # that were only centred have no level at all, which is no evidence.
    evidence = _evidence(slopes)
    chances = _combined(evidence, 1)
    if levels[0] > 1:
        chances *= _ODDS_OF_A_LEVEL
    elif levels[0] > _WEAK * slopes[0]:
        chances = np.minimum(chances, _combined(evidence + _evidence(levels), 2))
    n_strong = np.count_nonzero(variances >= _WEAK * variances[0])
    return float(min([1.0, *chances[n_strong - 1 :]]))


@lru_cache(maxsize=4)
def _bend_basis(n_times: int) -> Array:
    """The polynomials as columns of unit length."""
    polynomials = legendre.legvander(np.linspace(-1, 1, n_times), _DEGREES[-1])[:, _DEGREES]
    return np.asfortranarray(polynomials / np.linalg.norm(polynomials, axis=0))


def _evidence(ratios: Array) -> Array:
    """Minus the log of the chance of a t-ratio as small as each."""
    return -np.log(np.maximum(2 * special.stdtr(len(_DEGREES), ratios) - 1, EPS))


def _combined(evidence: Array, per_score: int) -> Array:
    """Fisher's combined chance in the first 1, 2, ... scores, each with so many t-ratios."""
    return special.gammaincc(per_score * np.arange(1, len(evidence) + 1), evidence.cumsum())


def _lack_one_row(series: Array) -> bool:
    """Whether one more row, somewhere, would make the level and the slope exactly zero.

    That row is minus the sum of the others, and it moves each later row on by a step.
    """
    # The moment about row 0 if the new row comes first, and then as it moves past each row.
    first = np.arange(1.0, len(series) + 1) @ series
    moments = np.concatenate([first[None], -series.sum(axis=0) - series]).cumsum(axis=0)
    return bool((moments**2).sum(axis=1).min() < _EXACT**2 * np.vdot(series, series))


def _leading_axes(centred: Array) -> Array:
    """The first principal axes, as columns."""
    is_wide = centred.shape[1] > len(centred)
    gram = centred @ centred.T if is_wide else centred.T @ centred
    count = min(_N_SCORES, len(gram), len(centred) // 4)
    values, vectors = leading_eigenpairs(gram, count)
    kept = np.flatnonzero(values > _ROUNDING * values[-1])[::-1]
    values, vectors = values[kept], vectors[:, kept]
    return centred.T @ vectors / np.sqrt(values) if is_wide else vectors
