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
#: A pattern may take this share of the rows, which a free one does in two cycles.
_MOST_SHARE = 0.5
#: Harmonics are not quite orthogonal, so together they may seem to leave less than this share.
_LEAST_LEFT = 0.01


def most_harmonics(period: float, n_times: int) -> int:
    """The harmonics that a period can have in so many rows."""
    if period == round(period) and period <= _MOST_SHARE * n_times:
        return int(period) // 2
    # Within a Fourier frequency of half the period, a fractional period's sine is not identified.
    distinct = period // 2 if period == round(period) else period * (0.5 - 0.5 / n_times)
    return max(math.floor(min(distinct, MOST_HARMONICS, _MOST_SHARE * n_times / 2)), 1)


def harmonic_power(shocks: Array, period: float, timing: TimePositions) -> Array:
    """What each harmonic explains of each direction's white `shocks`: chi-squared, by chance."""
    season = Season(period, most_harmonics(period, len(shocks)))
    if season.is_sparse:
        sums = fft.rfft(season.columns(timing).T @ shocks, axis=0)[1:]
        squares = np.abs(sums) ** 2
    else:
        sums = season.harmonics(timing, season.n_harmonics).T @ shocks
        squares = np.add.reduceat(sums**2, np.arange(0, len(sums), 2))
    power = 2 * squares / len(shocks)
    power[-1] /= 1 + season.n_columns % 2
    return power


def best_season(shocks: Array, season: Season, timing: TimePositions) -> tuple[Season, float]:
    """With the further harmonics that gain most over their cost, and their likelihood ratio."""
    power = harmonic_power(shocks, season.period, timing)[season.n_harmonics :]
    totals = np.einsum("tj,tj->j", shocks, shocks) + np.finfo(float).tiny
    n_left = len(shocks) - season.n_columns
    ratios = -n_left * np.log(np.maximum(1 - np.cumsum(power, axis=0) / totals, _LEAST_LEFT))
    added = np.minimum(
        2 * np.arange(1, len(power) + 1), math.ceil(season.period) - 1 - season.n_columns
    )
    costs = _COST * (added * n_left / np.maximum(n_left - added - 1, 1) + _ENTRY)
    gains = np.maximum(ratios - costs[:, None], 0).sum(axis=1) - _ENTRY * _COST
    count = int(np.argmax(np.append(0.0, gains)))
    grown = Season(season.period, season.n_harmonics + count)
    ratio = float(ratios[count - 1].sum()) if count else 0.0
    return Season.free(int(season.period)) if grown.is_sparse else grown, ratio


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
