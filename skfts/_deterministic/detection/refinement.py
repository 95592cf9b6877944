"""Refine a period by a step of Gauss and Newton's method, under the spectra fitted with it."""

import math

import numpy as np

from ..._input.typing import Array
from ..._time.calendar import DAYS_IN_A_YEAR
from ..model import Model
from ..noise import beside_columns, cosines_of
from ..seasons import Season
from .neighbours import background
from .periods import ROUNDING_COST

#: A step goes no further than so many cycles in the sample, within which a peak is concave.
_LONGEST_STEP = 0.5
#: A step of fewer standard errors than this is not worth another fit.
_SETTLED = 1.5
#: Without a calendar, a year of days or of weeks is as likely as a whole period.
_YEARS = DAYS_IN_A_YEAR, round(DAYS_IN_A_YEAR / 7, 2)
#: A period is written to this share of its standard error.
_RESOLUTION = 0.5


def refined_period(season: Season, model: Model, hints: tuple[float, ...]) -> float:
    """A better period for one of the model's dense seasons; its own if that would gain little."""
    if season.period == 2:
        return season.period
    span, fit = model.design.timing.span, model.fit
    slopes = beside_columns(_derivatives(season, model), model.columns, fit.precisions)
    # The period is known to about a cycle beforehand.
    information = 1 + np.vdot(slopes * fit.precisions, slopes)
    step = np.vdot(slopes * fit.precisions, fit.residuals) / information
    cycles = span / season.period + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
    cycles = float(np.clip(cycles, 1, span / 2 - 0.5))
    error = math.sqrt(background(model, season) / information)

    usual = (*(hints or _YEARS), round(span / cycles))
    nearest = min(usual, key=lambda period: abs(span / period - cycles))
    if (span / nearest - cycles) ** 2 <= _rounding_cost(span / nearest**2, error) * error**2:
        return nearest
    period = season.period if abs(step) <= _SETTLED * error else span / cycles
    return round(period, -math.floor(math.log10(_RESOLUTION * error * period / cycles)))


def _rounding_cost(spacing: float, error: float) -> float:
    """As in Schwarz's criterion, a free period pays for the places between two whole ones."""
    return ROUNDING_COST + 2 * math.log(max(spacing / error, 1.0))


def _derivatives(season: Season, model: Model) -> Array:
    """The cosines of what one more cycle in the sample adds to the season, to first order."""
    timing = model.design.timing
    waves = season.harmonics(timing, season.n_harmonics)
    curves = model.season_curves(season)
    pairs = np.arange(season.n_columns // 2)
    turned = np.zeros_like(curves)
    turned[2 * pairs] = (pairs[:, None] + 1) * curves[2 * pairs + 1]
    turned[2 * pairs + 1] = -(pairs[:, None] + 1) * curves[2 * pairs]
    angles = 2 * np.pi * (timing.positions - timing.positions.mean()) / timing.span
    return cosines_of(angles[:, None] * (waves @ turned))
