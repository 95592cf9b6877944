"""What the other frequencies say of the chance that a period stands out."""

import numpy as np
from scipy import fft, special

from ..._input.typing import Array
from ..model import Model
from ..noise import cosines_of
from ..seasons import Season

#: The background of a harmonic is the mean square of so many cosines on either side.
_NEIGHBOURS = 8
#: A placebo has so many cycles more or fewer in the sample.
_PLACEBO_CYCLES = 1.5
#: The standard error of an interquartile range, as a share of it, times the root of the count.
_SPREAD_ERROR = 1.2


def background(model: Model, season: Season) -> float:
    """By what factor the residuals exceed their spectra near the harmonics of one of the seasons.

    The directions count by how much of the season they hold.
    """
    timing, fit = model.design.timing, model.fit
    squares = fit.residuals**2 * fit.precisions
    centres = 2 * timing.span / season.period * np.arange(1, season.n_harmonics + 1)
    near = np.unique(np.round(centres)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1) - 1)
    near = near[(near >= 0) & (near < len(squares))].astype(np.intp)
    factors = squares[near].sum(axis=0) / max(len(near) - season.n_columns, 1)
    pattern = (cosines_of(model.scores) - model.cosines) @ model.mixes
    held = (pattern[near] ** 2 * fit.precisions[near]).sum(axis=0) + np.finfo(float).tiny
    return float(held.sum() / (held / np.maximum(factors, 1.0)).sum())


def placebos(season: Season, span: float) -> list[Season]:
    """Like seasons at the nearest frequencies on either side that are free of this one."""
    cycles = span / season.period + np.array([-_PLACEBO_CYCLES, _PLACEBO_CYCLES])
    periods = span / np.maximum(cycles, _PLACEBO_CYCLES / 2)
    return [Season(float(period)) for period in periods]


def effective_directions(shocks: Array) -> int:
    """The number of independent series whose summed periodogram varies as much as this one.

    Directions that are lags of each other, as along a cohort, share every chance peak.
    """
    n_directions = shocks.shape[1]
    power = (np.abs(fft.rfft(shocks, axis=0)[1:]) ** 2).sum(axis=1) + np.finfo(float).tiny
    lower, upper = np.log(np.sort(power)[[len(power) // 4, 3 * len(power) // 4]])
    # Only what is beyond chance counts.
    spread = (upper - lower) / (1 + _SPREAD_ERROR / np.sqrt(len(power)))
    counts = np.arange(1, n_directions + 1)
    expected = np.log(special.gammaincinv(counts, 0.75) / special.gammaincinv(counts, 0.25))
    return int(counts[np.argmin(np.abs(expected - spread))])
