"""Turn principal scores into directions of falling persistence, free of chance patterns.

Among many stationary directions, some combination always looks slow. Two steps keep it from
passing for a trend: weak directions are discounted, and each frequency is judged on the direction
that the other frequencies would have chosen.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._core.linalg import row_blocks, triangular_factor
from .._input.typing import Array

#: Up to this many rows, every frequency is used. Beyond, the band narrows, so that in the limit
#: only the long run counts.
_FULL_BAND = 200
#: Frequencies above this multiple of sqrt(n_times) all count as fast, and weigh alike.
_FAST = 6.0
#: One direction can be told apart for about this many rows. Any weaker ones are discounted.
_ROWS_PER_DIRECTION = 10
#: Directions that are within this share of each other in persistence count as tied. It bounds the
#: first-order formula for leaving out a frequency, which divides by their distance.
_TIE = 0.15
#: Below this relative size, a variance is rounding error.
_ROUNDING = 1e-12
#: So many values stay in the cache.
_BLOCK_VALUES = 2**17


class Directions(NamedTuple):
    """Uncorrelated directions, the most persistent first."""

    #: Their cosine coefficients at `frequencies`, of shape (n_frequencies, n_directions).
    cosines: Array
    #: The share of the curves' variance that each carries outside the span of the earlier ones.
    shares: Array
    #: The number of scores that carry at least as much as that.
    depths: Array


def frequencies(n_times: int, trend: str) -> Array:
    """The band in use, in half cycles per sample, bent so that a random walk is exactly 1 / k^2."""
    return 2 * n_times / np.pi * np.sin(np.pi * _band(n_times, trend) / (2 * n_times))


def persistent_directions(scores: Array, trend: str, count: int) -> Directions:
    """Up to `count` combinations of the scores, with the most variance for their changes."""
    n_times = len(scores)
    cosines = _cosines(scores, _band(n_times, trend))
    squares = frequencies(n_times, trend) ** 2
    speeds = squares / (squares + _FAST**2 * n_times)
    levels, changes = cosines.T @ cosines, (cosines.T * speeds) @ cosines

    whiten = np.linalg.inv(np.linalg.cholesky(_discounted(changes, n_times)))
    persistence, rotation = np.linalg.eigh(whiten @ levels @ whiten.T)
    # A direction can be constant, or lie outside the band.
    varying = np.flatnonzero(persistence > np.sqrt(_ROUNDING))[::-1]
    persistence, turned = persistence[varying], cosines @ (whiten.T @ rotation[:, varying])

    loadings = cosines.T @ turned[:, :count] / np.sqrt(persistence[:count])
    own_variances = np.diag(triangular_factor(loadings)) ** 2
    return Directions(
        _left_out(turned, persistence, speeds, count),
        own_variances / levels.trace(),
        (levels.diagonal() >= own_variances[:, None]).sum(axis=1),
    )


def _band(n_times: int, trend: str) -> Array:
    """Demeaning removes cosine 0, and detrending nearly all of cosine 1."""
    last = min(n_times - 1, int(_FULL_BAND * (n_times / _FULL_BAND) ** 0.75))
    return np.arange(2 if trend == "linear" else 1, last + 1)


def _cosines(scores: Array, band: Array) -> Array:
    """The cosine coefficients in the band, of unit size. Long scores go a few at a time."""
    groups = row_blocks(scores.shape[1], 1 + _BLOCK_VALUES // len(scores))
    cosines = np.vstack([fft.dct(scores.T[group], norm="ortho")[:, band] for group in groups]).T
    return cosines / (np.linalg.norm(cosines) or 1.0)


def _discounted(changes: Array, n_times: int) -> Array:
    """Add the variance of the first direction that is too many for the rows to every direction."""
    surplus = np.linalg.eigvalsh(changes)[::-1][n_times // _ROWS_PER_DIRECTION :]
    ridge = surplus.max(initial=_ROUNDING**2)
    return changes + np.diag(ridge + _ROUNDING * changes.diagonal())


def _left_out(cosines: Array, persistence: Array, speeds: Array, count: int) -> Array:
    """The first `count` directions, each frequency as if it had no say in choosing them.

    A direction leans toward the later ones wherever that adds to its slow frequencies or takes
    from its fast ones. As in a regression, the leverage of a frequency says by how much.
    """
    leading = persistence[:count]
    gaps = np.maximum(leading - persistence[:, None], _TIE * leading)
    pull_of_later = cosines**2 @ np.tril(1 / gaps, k=-1)
    leverage = (1 - np.outer(speeds, leading)) * pull_of_later
    return cosines[:, :count] * (1 - np.minimum(leverage, 0)) / (1 + np.maximum(leverage, 0))
