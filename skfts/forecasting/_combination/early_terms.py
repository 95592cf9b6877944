"""The terms and the outside effects of a fold, which sees only the first rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._core.pipeline import steps_of
from ..._deterministic.design import Design
from ..._deterministic.effects import Effects
from ..._deterministic.seasons import Season
from ..._input.typing import Array
from ..._time.positions import TimePositions
from ...preprocessing import Detrender
from .._exog import information, scaled_changes
from .._released_effects import DummyEffects
from .._terms import AnyEffects

#: Early rows cannot fit the harmonics of a period in fewer cycles than this.
_LEAST_CYCLES = 1.5
#: Nor a regressor of which they hold less than this share of the information, row for row.
_LEAST_INFORMATION = 0.2
#: A season with more coefficients than this for each row would, if it came from all the rows, fit
#: those that a fold is tested on so closely that intervals were a fifth too narrow.
_MOST_LENT = 0.2


def keep_found_terms(preprocessor: Any, fitted: Any) -> None:
    """Give each Detrender that would search the terms that its `fitted` original has found."""
    for step, original in zip(steps_of(preprocessor), steps_of(fitted), strict=True):
        if isinstance(step, Detrender) and step.trend == "detect":
            step.trend = original.trend_


def refit_early(
    final: AnyEffects, curves: Array, timing: TimePositions, exog: Array | None, n_early: int
) -> AnyEffects:
    """The effects as the first rows would have them.

    What those cannot identify comes from all the rows. Otherwise a break that the final fit knows
    would count among the errors of its forecasts.
    """
    if isinstance(final, DummyEffects):
        early_exog = None if exog is None else exog[:n_early]
        return DummyEffects.fit(curves[:n_early], timing[:n_early], early_exog, final.period)
    design = final.design(timing)
    is_late = np.array([_is_late(each, timing, n_early) for each in design.seasons], dtype=bool)
    seasons = tuple(each for each, late in zip(design.seasons, is_late, strict=True) if not late)
    early = Design(timing[:n_early], design.trend, seasons=seasons)
    late_columns = np.zeros(0, dtype=bool) if exog is None else _unidentified(exog, early, timing)
    known = Effects()
    if final.dated is not None or is_late.any() or late_columns.any():
        known = Effects.fit(curves, design, exog).only(is_late, late_columns)
    early_exog = None if exog is None else exog[:n_early] * ~late_columns
    left = known.removed(curves[:n_early], early.timing, None if exog is None else exog[:n_early])
    return Effects.fit(left, early, early_exog).joined(known)


def _is_late(season: Season, timing: TimePositions, n_early: int) -> bool:
    """Whether a fold takes the season from all the rows. It fails if it can have it neither way."""
    span = timing[:n_early].span
    if season.n_columns <= _MOST_LENT * len(timing.positions):
        return _LEAST_CYCLES * season.period > span
    if season.period > span:
        raise ValueError(f"{n_early} rows hold no whole cycle of {season.period:g}.")
    return False


def _unidentified(exog: Array, early: Design, timing: TimePositions) -> Array:
    """The columns of which the `early` rows tell too little, beside their seasons."""
    _, _, lengths = scaled_changes(exog)
    in_early, in_all = (
        information(np.diff(design.prepare(exog[: design.n_times]), axis=0) / lengths)
        for design in (early, replace(early, timing=timing))
    )
    return in_early < _LEAST_INFORMATION * in_all
