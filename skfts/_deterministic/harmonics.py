"""How many harmonics of a period the data bear out."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from .._input.typing import Array
from .._time.positions import TimePositions
from .design import Design
from .model import Model
from .seasons import MOST_HARMONICS, Season

#: What a coefficient must add to twice the log likelihood: a little more than Akaike's 2, since
#: only the directions that gain are counted. Each of those pays for two more coefficients. In few
#: rows the cost grows as in Hurvich and Tsai's correction.
_COST, _ENTRY = 2.5, 2
#: In the best mix of the directions, chance alone gives up to 2 for each coefficient and weight.
_MIX_COST = 4.0
#: A pattern may take this share of the rows, which a free one does in two cycles.
_MOST_SHARE = 0.5
#: Harmonics are not quite orthogonal, so together they may seem to leave less than this share.
_LEAST_LEFT = 0.01
#: Added to the diagonal, since curves without noise may leave a direction no shocks.
_RIDGE = 1e-12


def most_harmonics(period: float, n_times: int) -> int:
    """The harmonics that a period can have in so many rows."""
    if period == round(period) and period <= _MOST_SHARE * n_times:
        return int(period) // 2
    # Within a Fourier frequency of half the period, a fractional period's sine is not identified.
    distinct = period // 2 if period == round(period) else period * (0.5 - 0.5 / n_times)
    return max(math.floor(min(distinct, MOST_HARMONICS, _MOST_SHARE * n_times / 2)), 1)


def harmonic_sums(shocks: Array, period: float, timing: TimePositions) -> Array:
    """The coefficients of the `shocks` on each harmonic's unit cosine and sine."""
    season = Season(period, most_harmonics(period, len(shocks)))
    if season.is_sparse:
        complex_sums = fft.rfft(season.columns(timing).T @ shocks, axis=0)[1:]
        sums = np.stack([complex_sums.real, complex_sums.imag], axis=1)
    else:
        sums = np.zeros((2 * season.n_harmonics, shocks.shape[1]))
        sums[: season.n_columns] = season.harmonics(timing, season.n_harmonics).T @ shocks
        sums = sums.reshape(season.n_harmonics, 2, -1)
    sums[-1] /= math.sqrt(1 + season.n_columns % 2)
    return sums * math.sqrt(2 / len(shocks))


def best_season(shocks: Array, season: Season, timing: TimePositions) -> tuple[Season, float]:
    """With the further harmonics that gain most over their cost, and their likelihood ratio.

    They count in each direction that gains, or else in each canonical mix of them: a spike is as
    flat in its spectrum as noise is, so no direction is set apart for it.
    """
    sums = harmonic_sums(shocks, season.period, timing)[season.n_harmonics :]
    if not len(sums):
        return season, 0.0
    n_left = len(shocks) - season.n_columns
    added = np.minimum(
        2 * np.arange(1, len(sums) + 1), math.ceil(season.period) - 1 - season.n_columns
    )
    n_coefficients = (added * n_left / np.maximum(n_left - added - 1, 1))[:, None]
    totals = np.einsum("tj,tj->j", shocks, shocks) + np.finfo(float).tiny
    shares = np.cumsum(sums[:, 0] ** 2 + sums[:, 1] ** 2, axis=0) / totals
    choices = (
        _best_count(shares, _COST * (n_coefficients + _ENTRY), n_left),
        _best_count(
            _canonical_shares(shocks, sums), _MIX_COST * (n_coefficients + len(totals)), n_left
        ),
    )
    _, count, ratio = max(choices)
    grown = Season(season.period, season.n_harmonics + count)
    return Season.free(int(season.period)) if grown.is_sparse else grown, ratio


def _best_count(shares: Array, costs: Array, n_left: int) -> tuple[float, int, float]:
    """From the shares that 1, 2, ... harmonics explain: the best gain, count and ratio."""
    ratios = -n_left * np.log(np.maximum(1 - shares, _LEAST_LEFT))
    gains = np.maximum(ratios - costs, 0).sum(axis=1) - _ENTRY * _COST
    best = int(np.argmax(gains))
    return (gains[best], best + 1, float(ratios[best].sum())) if gains[best] > 0 else (0.0, 0, 0.0)


def _canonical_shares(shocks: Array, sums: Array) -> Array:
    """The squared canonical correlations with 1, 2, ... harmonics."""
    gram = shocks.T @ shocks
    gram += (_RIDGE * gram.trace() + np.finfo(float).tiny) * np.eye(len(gram))
    sums = sums @ np.linalg.inv(np.linalg.cholesky(gram)).T
    return np.linalg.eigvalsh(np.cumsum(sums.swapaxes(1, 2) @ sums, axis=0))


def grown_season(model: Model, season: Season) -> Season:
    """One of the model's seasons, with the harmonics that stand out of what the model leaves."""
    design = model.design
    grown = best_season(model.shocks, season, design.timing)[0]
    return grown if has_room(design, grown.n_columns - season.n_columns) else season


def with_more_harmonics(scores: Array, design: Design) -> Design:
    """Grow the seasons in turn, until none does. Each harmonic makes the next easier to see."""
    while True:
        model = Model(scores, design)
        for place, season in enumerate(design.seasons):
            if (grown := grown_season(model, season)) != season:
                seasons = (*design.seasons[:place], grown, *design.seasons[place + 1 :])
                design = replace(design, seasons=seasons)
                break
        else:
            return design


def has_room(design: Design, n_more: int = 0) -> bool:
    """Whether the terms leave enough rows to tell the noise by."""
    return design.n_terms + n_more <= _MOST_SHARE * design.n_times + 2
