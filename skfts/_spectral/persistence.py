"""Turn principal scores into directions of falling persistence, free of chance patterns.

Among many stationary directions, some combination always looks slow. Two steps keep it from
passing for a trend: weak directions are discounted, and each frequency is judged on the direction
that the other frequencies would have chosen.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._input.typing import Array
from .._linalg.basics import CACHE_VALUES, row_blocks, triangular_factor

#: Up to this many rows, every frequency is used. Beyond, the band narrows, so that in the limit
#: only the long run counts.
_FULL_BAND = 200
#: Frequencies above this multiple of sqrt(n_times) all count as fast, and weigh alike.
_FAST = 6.0
#: One direction can be told apart for about this many rows. Any weaker ones are discounted.
_ROWS_PER_DIRECTION = 10
#: A slow term takes one of the lowest frequencies, which tell most, and so each up to this many
#: asks for as many rows again. But the usual few trends are not discounted for that.
_MOST_SLOW, _FEWEST_APART = 2, 4
#: Directions that are within this share of each other in persistence count as tied. It bounds the
#: first-order formula for leaving out a frequency, which divides by their distance.
_TIE = 0.15
#: Below this relative size, a variance is rounding error.
_ROUNDING = 1e-12
#: The cosine transform runs several series side by side in the processor's vector registers.
_LEAST_GROUP = 4


class Directions(NamedTuple):
    """Uncorrelated directions, the most persistent first."""

    #: Their cosine coefficients at `frequencies`, of shape (n_frequencies, n_directions).
    cosines: Array
    #: Those of the terms as each direction has them, with a last axis for the terms; or None.
    columns: Array | None
    #: The share of the curves' variance that each carries outside the span of the earlier ones.
    shares: Array
    #: The number of scores that carry at least as much as that.
    depths: Array


def frequencies(n_times: int, trend: str) -> Array:
    """The band in use, in half cycles per sample, bent so that a random walk is exactly 1 / k^2."""
    band = _band(n_times, trend)
    return 2 * n_times / np.pi * np.sin(np.pi * np.arange(band.start, band.stop) / (2 * n_times))


def persistent_directions(
    scores: Array, trend: str, count: int, terms: Array | None = None
) -> Directions:
    """Up to `count` combinations of the scores, with the most variance for their changes.

    The levels and the changes are each taken beside the `terms`, given as orthonormal cosines.
    """
    n_times = len(scores)
    cosines = _cosines(scores, _band(n_times, trend))
    squares = frequencies(n_times, trend) ** 2
    speeds = squares / (squares + _FAST**2 * n_times)
    paced = cosines * np.sqrt(speeds)[:, None]
    n_apart = n_times // _ROWS_PER_DIRECTION
    if terms is not None:
        terms = terms[: len(cosines)]
        n_slow = np.sum(terms[: round(np.sqrt(n_times))] ** 2)
        n_apart = max(round(n_apart / (1 + min(n_slow, _MOST_SLOW))), min(n_apart, _FEWEST_APART))
        cosines, paced = _beside(cosines, terms), _beside(paced, terms * np.sqrt(speeds)[:, None])
    levels, changes = cosines.T @ cosines, paced.T @ paced
    del paced

    whiten = np.linalg.inv(np.linalg.cholesky(_discounted(changes, n_apart)))
    persistence, rotation = np.linalg.eigh(whiten @ levels @ whiten.T)
    # A direction can be constant, or lie outside the band.
    varying = np.flatnonzero(persistence > np.sqrt(_ROUNDING))[::-1]
    persistence, mixes = persistence[varying], whiten.T @ rotation[:, varying]

    loadings = levels @ mixes[:, :count] / np.sqrt(persistence[:count])
    own_variances = np.diag(triangular_factor(loadings)) ** 2
    factors = _left_out(cosines, mixes, persistence, speeds, count)
    return Directions(
        factors * (cosines @ mixes[:, :count]),
        None if terms is None else factors[:, :, None] * terms[:, None],
        own_variances / levels.trace(),
        (levels.diagonal() >= own_variances[:, None]).sum(axis=1),
    )


def _band(n_times: int, trend: str) -> slice:
    """Demeaning removes cosine 0, and detrending nearly all of cosine 1."""
    last = min(n_times - 1, int(_FULL_BAND * (n_times / _FULL_BAND) ** 0.75))
    return slice(2 if trend == "linear" else 1, last + 1)


def _cosines(scores: Array, band: slice) -> Array:
    """The cosine coefficients in the band, of unit size. Long scores go a few at a time."""
    cosines = np.empty((scores.shape[1], band.stop - band.start))
    for group in row_blocks(len(cosines), max(CACHE_VALUES // len(scores), _LEAST_GROUP)):
        cosines[group] = fft.dct(scores.T[group], norm="ortho")[:, band]
    cosines /= np.linalg.norm(cosines) or 1.0
    return cosines.T


def _beside(cosines: Array, columns: Array) -> Array:
    return cosines - columns @ np.linalg.lstsq(columns, cosines, rcond=None)[0]


def _discounted(changes: Array, n_apart: int) -> Array:
    """Add the variance of the first direction that is too many for the rows to every direction."""
    surplus = np.linalg.eigvalsh(changes)[::-1][n_apart:]
    ridge = surplus.max(initial=_ROUNDING**2)
    return changes + np.diag(ridge + _ROUNDING * changes.diagonal())


def _left_out(cosines: Array, mixes: Array, persistence: Array, speeds: Array, count: int) -> Array:
    """Factors that make the first `count` mixes as if each frequency had no say in choosing them.

    A direction leans toward the later ones wherever that adds to its slow frequencies or takes
    from its fast ones. As in a regression, the leverage of a frequency says by how much.
    """
    leading = persistence[:count]
    gaps = np.maximum(leading - persistence[:, None], _TIE * leading)
    pulls = np.tril(1 / gaps, k=-1)
    factors = np.empty((len(cosines), len(leading)))
    for rows in row_blocks(len(cosines), 1 + CACHE_VALUES // cosines.shape[1]):
        turned = cosines[rows] @ mixes
        leverage = (1 - speeds[rows, None] * leading) * (turned**2 @ pulls)
        factors[rows] = (1 + np.abs(leverage)) ** -np.sign(leverage)
    return factors
