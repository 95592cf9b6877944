"""This library's own estimate of the number of trends. The manual gives the evidence for it.

In the cosine transform of a series, the variance at frequency k falls like 1 / k^2 for a random
walk and levels off below some corner for a stationary series. The curves are turned into
directions of falling persistence, and each direction gets a Bayes factor between those two
shapes. Both shapes allow the same measurement noise and short-run dynamics, so these favour
neither. The estimate is the number of leading directions with the highest total evidence.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from .._core.linalg import graded_eigh, triangular_factor
from .._core.sample import Sample
from .._input.typing import Array

#: Directions kept beyond the ceiling: among the principal scores, and then among the slow ones.
_SPARE_SCORES, _SPARE_DIRECTIONS, _LEAST_CEILING = 40, 4, 10
#: Slow directions are those with most variance below about this frequency. A sharper focus, as
#: in the partial sums, would pick out chance patterns in wide, noisy data.
_SLOW_CORNER = 25.0


def adaptive_criterion(sample: Sample, ceiling: int) -> Array:
    """Minus the log evidence for 0, 1, ..., `ceiling` trends."""
    power = _ordered_cosines(sample, max(ceiling, _LEAST_CEILING))[:, :ceiling] ** 2
    # Detrending removes the lowest frequency, and each earlier direction about half of another.
    lost = (sample.trend == "linear") + np.arange(power.shape[1]) / 2
    counts = np.clip(np.arange(1, len(power) + 1)[:, None] - lost, 0, 1)
    starts = _bin_starts(len(power))
    power, counts = np.add.reduceat(power * counts, starts), np.add.reduceat(counts, starts)

    # Whittle's likelihood with the scale integrated out, averaged over each family of shapes.
    evidence = np.zeros(ceiling)
    for sign, (logs, inverses) in zip(
        (1, -1), _spectra(sample.n_times, power.shape[1]), strict=True
    ):
        squares = np.maximum(np.einsum("jsk,kj->js", inverses, power), 1e-300)
        fits = (
            -(counts.sum(axis=0)[:, None] * np.log(squares) + np.einsum("jsk,kj->js", logs, counts))
            / 2
        )
        best = fits.max(axis=1)
        evidence[: len(best)] += sign * (best + np.log(np.exp(fits - best[:, None]).mean(axis=1)))
    evidence[power.shape[1] :] = -np.inf
    return np.concatenate([[0.0], -np.cumsum(evidence)])


def _frequencies(n_times: int) -> Array:
    """The band in use, in half cycles per sample, bent so that a random walk is exactly 1 / k^2.

    The band narrows as the sample grows, so that in the limit only the long run counts.
    """
    count = min(n_times - 1, int(200 * (n_times / 200) ** 0.75))
    return 2 * n_times / np.pi * np.sin(np.pi * np.arange(1, count + 1) / (2 * n_times))


def _ordered_cosines(sample: Sample, ceiling: int) -> Array:
    """Cosine coefficients of uncorrelated directions, the most persistent first."""
    k = _frequencies(sample.n_times)[:, None]
    scores = sample.scores(min(sample.rank, ceiling + _SPARE_SCORES))
    cosines = fft.dct(scores, axis=0, norm="ortho")[1 : len(k) + 1]
    if cosines.shape[1] > ceiling + _SPARE_DIRECTIONS:
        slow = cosines / np.hypot(k, _SLOW_CORNER)
        cosines = cosines @ graded_eigh(slow.T @ slow)[1][: ceiling + _SPARE_DIRECTIONS].T
    _, sizes, axes = np.linalg.svd(triangular_factor(cosines), full_matrices=False)
    varying = sizes > sample.floor  # a direction can be constant, or lie outside the band
    white = cosines @ (axes[varying].T / sizes[varying])
    changes = k * white
    return white @ np.linalg.eigh(changes.T @ changes)[1]


def _bin_starts(count: int) -> Array:
    """Where each bin of frequencies starts. The spectra barely change within 5%."""
    return np.unique((1.05 ** np.arange(np.log(count) / np.log(1.05) + 1e-9)).astype(int)) - 1


@lru_cache(maxsize=16)
def _spectra(n_times: int, n_directions: int) -> list[tuple[Array, Array]]:
    """Logs and inverses of the trend and the stationary shapes: (directions, shapes, bins)."""
    k = _frequencies(n_times)
    starts = _bin_starts(len(k))
    k2 = np.add.reduceat(k**2, starts) / np.diff(starts, append=len(k))
    # Noise takes over at one of these frequencies. Autocorrelation, in the series itself or in
    # its noise, makes the spectrum fade towards the short run.
    noise = np.geomspace(np.sqrt(n_times) / 2, 2 * n_times, 7)[:, None] ** 2

    def fading(*shares: float) -> Array:
        return 1 / (1 + k2 / (n_times * np.array(shares)[:, None]) ** 2)

    # Even among pure random walks, the least persistent combination of many has a corner.
    ahead = np.arange(n_directions)
    chance = np.maximum(ahead, 2.3 * ahead - 7)
    families = []
    for corners in (np.zeros(1), np.geomspace(np.sqrt(n_times), 2 * n_times, 8)):
        corner = (chance[:, None] ** 2 + corners**2)[:, :, None, None]
        base = 1 / (k2 + corner)
        floors = 1 / (noise + corner)
        variants = [base * fading(np.inf, np.inf, 0.15, 0.25, 0.45), base + floors]
        variants += [base + floors[:, :, :4] * fading(share) for share in (0.3, 0.6)]
        shapes = np.concatenate(np.concatenate(variants, axis=2).swapaxes(0, 1), axis=1)
        families.append((np.log(shapes), 1 / shapes))
    return families
