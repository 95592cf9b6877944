"""Take out steady harmonics of any period, such as the year in weekly or daily curves.

Shocks with random signs cannot follow one, so the draws keep it as it is.
"""

import numpy as np
from scipy import fft, optimize

from .._input.typing import Array
from .._linalg.basics import ar1_slopes
from .terms import remove_trend

#: With fewer cycles in the sample, a smooth trend could pass for a harmonic.
_LEAST_CYCLES = 3
#: A harmonic has three parameters. Each costs twice Schwarz's penalty, as many periods are tried.
_COST = 3 * 2.0
#: Enough for a year and its first harmonics. A harmonic that matters shows in the leading scores.
_MOST_HARMONICS, _SCORES_SEARCHED = 3, 10
#: The search is so much finer than Fourier's frequencies, and misses at most 5% of a peak.
_PADDING = 4
#: The frequency is then refined to this share of the search's step.
_PRECISION = 1e-3


def without_harmonics(scores: Array, trend: str) -> Array:
    """The scores less the sinusoids that clearly explain a leading one, if any do."""
    for _ in range(_MOST_HARMONICS):
        angle = _steady_angle(_whitened(scores[:, :_SCORES_SEARCHED]).T)
        if angle is None:
            break
        changes = remove_trend(np.diff(scores, axis=0), "constant")
        scores = remove_trend(scores - _fitted_harmonic(changes, angle), trend)
    return scores


def _whitened(scores: Array) -> Array:
    """The residuals of an AR(1) for each column. Trends and noise both leave a flat spectrum."""
    past, present = (remove_trend(rows, "constant") for rows in (scores[:-1], scores[1:]))
    return present - ar1_slopes(past, present) * past


def _steady_angle(rows: Array) -> float | None:
    """The frequency, in radians per step, that explains most of any row, if it pays its cost."""
    n_steps = rows.shape[1]
    n_padded = fft.next_fast_len(_PADDING * n_steps, real=True)
    angles = 2 * np.pi * fft.rfftfreq(n_padded)
    # Within a Fourier frequency of pi, a periodogram overstates what a harmonic explains.
    tried = (angles >= _LEAST_CYCLES * 2 * np.pi / n_steps) & (angles <= np.pi * (1 - 2 / n_steps))
    totals = n_steps / 2 * (rows**2).sum(axis=1, keepdims=True) + np.finfo(float).tiny
    shares = np.abs(fft.rfft(rows, n_padded)) ** 2 / totals * tried
    row, peak = np.unravel_index(shares.argmax(), shares.shape)
    if 1 - shares[row, peak] > n_steps ** (-_COST / n_steps):
        return None
    # A sinusoid's changes are a sinusoid of the same frequency, so the fit serves any series.
    return optimize.minimize_scalar(
        lambda angle: np.var(rows[row] - np.diff(_fitted_harmonic(rows[row], angle))),
        bounds=(angles[peak - 1], angles[peak + 1]),
        method="bounded",
        options={"xatol": _PRECISION * angles[1]},
    ).x


def _fitted_harmonic(changes: Array, angle: float) -> Array:
    """The sinusoid whose changes best fit these centred ones. It has one row more."""
    phases = angle * np.arange(len(changes) + 1)
    harmonics = np.column_stack([np.cos(phases), np.sin(phases)])
    return harmonics @ (
        np.linalg.pinv(remove_trend(np.diff(harmonics, axis=0), "constant")) @ changes
    )
