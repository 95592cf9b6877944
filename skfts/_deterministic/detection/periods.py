"""The periods that residuals point to: a peak of their periodogram, or a comb of peaks."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import fft, optimize

from ..._input.typing import Array
from ..harmonics import best_season, most_harmonics
from ..model import Model
from ..noise import cosines_of, spectra_for
from ..seasons import MOST_HARMONICS, Season

#: The periodogram is so much finer than Fourier's frequencies, and misses at most 5% of a peak.
_PADDING = 4
#: Whole periods are tried with their harmonics up to a year of days. Longer ones show by a peak.
_LONGEST_COMB = 366
#: A frequency is refined to this share of a cycle in the sample, on so many harmonics.
_PRECISION, _REFINED_HARMONICS = 2e-4, 3
#: A whole period that fits over so many cycles is not refined: no other is near enough.
_MANY_CYCLES = 30
#: A whole or a calendar period is preferred unless twice the log likelihood falls by more. With one
#: degree of freedom, a true one is then given up about once in 400 times.
_ROUNDING_COST = 9.0
#: From this multiple of sqrt(n_times) on, a period nears the slowest stationary spectrum's bend.
_SLOW = 2.0
#: Sidebands lie within this share of the distance between harmonics.
_SIDEBAND = 0.1
#: The background of a harmonic is the mean square of so many cosines on either side.
_NEIGHBOURS = 8
#: A placebo has so many cycles more or fewer in the sample.
_PLACEBO_CYCLES = 1.5


def likely_seasons(
    model: Model, hints: tuple[float, ...], least_cycles: float
) -> Iterator[tuple[Season, float]]:
    """The calendar's periods, the best whole one and the highest peak, with their statistics."""
    shocks, timing = model.shocks, model.design.timing
    longest = (np.ptp(timing.positions) + 1) / least_cycles
    power = _periodogram(_on_whole_steps(shocks, timing.positions))
    frequencies = np.linspace(0, 0.5, len(power))
    for known in model.design.seasons:
        power[is_sideband(frequencies, known, np.ptp(timing.positions) + 1)] = 2 * shocks.shape[1]
    whole = _best_comb(power, shocks.shape[1], int(min(longest, _LONGEST_COMB, len(shocks) / 2)))
    for period in dict.fromkeys(each for each in (*hints, whole) if 2 <= each <= longest):
        season, ratio = best_season(shocks, Season(period, 0), timing)
        if season.n_harmonics:
            yield season, ratio
    yield from _peak(power, 2, longest)


def slow_season(scores: Array, positions: Array, least_cycles: float) -> Iterator[Season]:
    """The slow period that orthonormal `scores` follow most closely, if there is room for one."""
    power = _periodogram(_on_whole_steps(scores, positions))
    longest = (np.ptp(positions) + 1) / least_cycles
    return (season for season, _ in _peak(power, slow_period(len(scores)), longest))


def slow_period(n_times: int) -> float:
    """From this period on, a fitted random walk takes up much of a harmonic."""
    return _SLOW * n_times**0.5


def refined_season(season: Season, model: Model, null: Model, hints: tuple[float, ...]) -> Season:
    """The nearby period that fits best, under the spectra of the `model` that adds it to `null`."""
    timing = null.design.timing
    span, n_times = np.ptp(timing.positions) + 1, len(timing.positions)
    if (
        season.is_sparse
        or (season.is_whole and season.period * _MANY_CYCLES <= span)
        or season.period == 2
    ):
        return season
    precisions, spectra = model.fit.precisions, spectra_for(n_times)

    def at(period: float) -> Season:
        return Season(period, min(season.n_harmonics, most_harmonics(period, n_times)))

    def columns_at(period: float) -> Array:
        return np.hstack(
            [null.columns, cosines_of(at(period).harmonics(timing, _REFINED_HARMONICS))]
        )

    # The later harmonics stay out, or they would leak into the first.
    first = columns_at(season.period)
    fitted = null.cosines @ model.mixes - model.fit.residuals
    weighted = precisions * (model.fit.residuals + first @ np.linalg.lstsq(first, fitted, None)[0])

    def explained(period: float) -> float:
        columns = columns_at(period)
        products = (weighted.T @ columns)[:, :, None]
        grams = spectra.weighted(precisions[spectra.starts].T, columns, columns)
        ridge = 1e-12 * np.einsum("jqq->j", grams)[:, None, None] * np.eye(columns.shape[1])
        return float(np.vdot(products, np.linalg.solve(grams + ridge, products)))

    cycles, reach = span / season.period, 0.5 / min(season.n_harmonics, _REFINED_HARMONICS)
    best = optimize.minimize_scalar(
        lambda count: -explained(span / count),
        bounds=(max(cycles - reach, 1), min(cycles + reach, span / 2 - 0.5)),
        method="bounded",
        options={"xatol": _PRECISION},
    )
    digits = 1 - int(np.floor(np.log10(_PRECISION / best.x)))
    period = float(f"{span / best.x:.{digits}g}")
    rounded = [each for each in (*hints, round(period)) if abs(span / each - best.x) <= 2 * reach]
    fits = {each: explained(each) for each in rounded}
    if fits and max(fits.values()) >= -best.fun - _ROUNDING_COST:
        period = max(fits, key=fits.__getitem__)
    return at(period)


def is_sideband(frequencies: Array | float, season: Season, span: float) -> Array:
    """Which frequencies, in cycles a step, lie by one of the season's harmonics."""
    orders = np.maximum(np.round(frequencies * season.period), 1)
    distances = np.abs(frequencies - orders / season.period)
    is_fitted = orders <= season.n_harmonics
    return (distances < 1 / span) | (is_fitted & (distances * season.period < _SIDEBAND))


def background(model: Model, season: Season) -> float:
    """By what factor the residuals exceed their spectra near the harmonics of one of the seasons.

    The directions count by how much of the season they hold.
    """
    timing, fit = model.design.timing, model.fit
    squares = fit.residuals**2 * fit.precisions
    centres = (
        2 * (np.ptp(timing.positions) + 1) / season.period * np.arange(1, season.n_harmonics + 1)
    )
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


def _peak(power: Array, shortest: float, longest: float) -> Iterator[tuple[Season, float]]:
    size = 2 * (len(power) - 1)
    # Within a Fourier frequency of half a cycle a step, a periodogram overstates a harmonic.
    first, stop = int(np.ceil(size / longest)), min(int(size / shortest), len(power) - _PADDING)
    if first < stop:
        peak = first + int(np.argmax(power[first:stop]))
        yield Season(size / peak), float(power[peak])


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


def _best_comb(power: Array, n_directions: int, longest: int) -> int:
    """The whole period whose first harmonics together stand out most; 0 if there is none to try."""
    if longest < 2:
        return 0
    places, shares = _combs(2 * (len(power) - 1), longest)
    degrees = 2 * n_directions * np.cumsum(shares, axis=1)
    means = np.cumsum(shares * power[places], axis=1) / degrees
    # Wilson and Hilferty's cube root makes the chi-squared means nearly normal.
    return 2 + int(np.argmax(((np.cbrt(means) - 1) * np.sqrt(degrees)).max(axis=1)))


@lru_cache(maxsize=4)
def _combs(size: int, longest: int) -> tuple[Array, Array]:
    """For each period from 2, where its harmonics lie and the share of two columns in each."""
    periods, orders = np.arange(2, longest + 1)[:, None], np.arange(1, MOST_HARMONICS + 1)
    places = np.minimum(np.round(size * orders / periods), size // 2).astype(np.intp)
    return places, (np.sign(periods - 2 * orders) + 1) / 2
