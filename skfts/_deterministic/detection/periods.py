"""The periods that residuals point to: a peak of their periodogram, or a comb of peaks."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._input.typing import Array
from ..._time.positions import TimePositions
from ..harmonics import best_season
from ..model import Model
from ..seasons import MOST_HARMONICS, Season

#: The periodogram is so much finer than Fourier's frequencies, and misses at most 5% of a peak.
_PADDING = 4
#: Whole periods are tried with their harmonics up to a year of days. Longer ones show by a peak.
_LONGEST_COMB = 366
#: The highest peak may be any harmonic up to this one.
_HIGHEST_PEAK = 8
#: A spike that comes twice has an autocorrelation of a half, less what noise takes.
_RECURRING = 0.4
#: A whole or a calendar period is preferred unless twice the log likelihood falls by more. With one
#: degree of freedom, a true one is then given up about once in 400 times.
ROUNDING_COST = 9.0
#: From this multiple of sqrt(n_times) on, a period nears the slowest stationary spectrum's bend.
_SLOW = 2.0
#: Sidebands lie within this share of the distance between harmonics.
_SIDEBAND = 0.1


def likely_seasons(
    model: Model, hints: tuple[float, ...], least_cycles: float
) -> Iterator[tuple[Season, float]]:
    """The calendar's periods, and the best comb's or else a spike's, with their statistics."""
    shocks, timing = model.shocks, model.design.timing
    longest = timing.span / least_cycles
    power = _periodogram(_on_whole_steps(shocks, timing.positions))
    frequencies = np.linspace(0, 0.5, len(power))
    for known in model.design.seasons:
        power[is_sideband(frequencies, known, timing.span)] = 2 * shocks.shape[1]
    best = _best_comb(power / (2 * shocks.shape[1]), shocks.shape, longest)
    periods = *hints, best or _period_of_spikes(model)
    for period in dict.fromkeys(each for each in periods if 2 <= each <= longest):
        season, ratio = best_season(shocks, Season(period, 0), timing)
        if season.n_harmonics:
            yield season, ratio


def slow_season(scores: Array, timing: TimePositions, least_cycles: float) -> Iterator[Season]:
    """The slow period that orthonormal `scores` follow most closely, if there is room for one."""
    power = _periodogram(_on_whole_steps(scores, timing.positions))
    longest = timing.span / least_cycles
    return map(Season, _peak(power, slow_period(len(scores)), longest))


def slow_period(n_times: int) -> float:
    """From this period on, a fitted random walk takes up much of a harmonic."""
    return _SLOW * n_times**0.5


def is_sideband(frequencies: Array | float, season: Season, span: float) -> Array:
    """Which frequencies, in cycles a step, lie by one of the season's harmonics."""
    orders = np.maximum(np.round(frequencies * season.period), 1)
    distances = np.abs(frequencies - orders / season.period)
    is_fitted = orders <= season.n_harmonics
    return (distances < 1 / span) | (is_fitted & (distances * season.period < _SIDEBAND))


def _peak(power: Array, shortest: float, longest: float) -> list[float]:
    """The period of the highest peak, by a parabola through it; none if there is no room."""
    size = 2 * (len(power) - 1)
    # Within a Fourier frequency of half a cycle a step, a periodogram overstates a harmonic.
    first, stop = int(np.ceil(size / longest)), min(int(size / shortest), len(power) - _PADDING)
    if first >= stop:
        return []
    peak = first + int(np.argmax(power[first:stop]))
    before, top, after = power[peak - 1 : peak + 2].tolist()
    shift = (after - before) / (4 * top - 2 * before - 2 * after) if before < top > after else 0.0
    return [size / max(peak + shift, first)]


def _period_of_spikes(model: Model) -> int:
    """The lag at which the shocks along some principal score abruptly come back; or 0.

    A spike has a flat spectrum, so that a few of them make no peak in a periodogram.
    """
    along = model.shocks[1:].T @ np.diff(model.scores, axis=0)
    series = _on_whole_steps(model.shocks @ along, model.design.timing.positions).T
    size = 2 * fft.next_fast_len(series.shape[1], real=True)
    covariances = fft.irfft(np.abs(fft.rfft(series, size)) ** 2)[:, : series.shape[1] // 2 + 1]
    correlations = covariances / (covariances[:, :1] + np.finfo(float).tiny)
    rises = (correlations[:, 2:] - np.maximum(correlations[:, 1:-1], 0)).max(axis=0)
    return 2 + int(rises.argmax()) if rises.max() > _RECURRING else 0


def _on_whole_steps(shocks: Array, positions: Array) -> Array:
    """With zeros for missing rows, unless these are the most."""
    steps = np.round(positions - positions[0]).astype(np.intp)
    if not len(steps) < steps[-1] + 1 <= 2 * len(steps):
        return shocks
    spread = np.zeros((steps[-1] + 1, shocks.shape[1]))
    spread[steps] = shocks * np.sqrt(len(spread) / len(shocks))
    return spread


def _periodogram(shocks: Array) -> Array:
    """Summed over the directions, and scaled to be chi-squared on two degrees for each."""
    size = 2 * fft.next_fast_len(_PADDING * len(shocks) // 2, real=True)
    sums = fft.rfft(shocks.T.astype(np.float32), size).view(np.float32)
    squares = np.einsum("jk,jk->k", sums, sums)
    return 2 * (squares[::2] + squares[1::2]).astype(np.float64) / len(shocks)


def _best_comb(power: Array, shape: tuple[int, ...], longest: float) -> float:
    """The period whose first harmonics together exceed a `power` of 1 most; 0 if none clearly does.

    It is whole, or has the highest peak among its first harmonics.
    """
    n_times, n_directions = shape
    size = 2 * (len(power) - 1)
    wholes = _whole_combs(size, int(min(longest, _LONGEST_COMB, n_times / 2)))
    multiples = np.outer(_peak(power, 2, longest), np.arange(1, _HIGHEST_PEAK + 1))
    others = _combs(size, multiples[multiples <= longest])
    deviances = np.append(
        _deviances(power, wholes, n_directions),
        _deviances(power, others, n_directions) - ROUNDING_COST,
    )
    if deviances.max(initial=0) < 2 * np.log(n_times):  # chance gives the best of so many as much
        return 0
    return [*wholes.periods.tolist(), *others.periods.tolist()][deviances.argmax()]


class _Combs(NamedTuple):
    periods: Array
    #: For each period and harmonic, its place in the periodogram and its share of two columns.
    places: Array
    shares: Array


def _combs(size: int, periods: Array) -> _Combs:
    orders, column = np.arange(1, MOST_HARMONICS + 1), periods[:, None]
    places = np.minimum(np.round(size * orders / column), size // 2).astype(np.intp)
    return _Combs(periods, places, (np.sign(column - 2 * orders) + 1) / 2)


@lru_cache(maxsize=4)
def _whole_combs(size: int, longest: int) -> _Combs:
    return _combs(size, np.arange(2, longest + 1))


def _deviances(power: Array, combs: _Combs, n_directions: int) -> Array:
    """For each comb, twice the log likelihood ratio for a larger variance at its first harmonics.

    Their amplitudes are averaged, so that empty ones count much against a comb. A week then comes
    before a fortnight, and two periods before their common multiple.
    """
    counts = np.cumsum(combs.shares, axis=1)
    amplitudes = np.cumsum(combs.shares * np.sqrt(power)[combs.places], axis=1) / counts
    means = np.maximum(amplitudes**2, 1.0)
    return 2 * n_directions * (counts * (means - 1 - np.log(means))).max(axis=1)
