"""The forecaster's deterministic terms and outside effects, which the models need not forecast."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from .._core.pipeline import steps_of
from .._deterministic.design import SLOW_HARMONICS, Design
from .._deterministic.detection.candidates import PERIOD
from .._deterministic.detection.search import Search
from .._deterministic.effects import Effects
from .._deterministic.model import leading_scores
from .._deterministic.resolution import SampleTimes, resolve_terms, stated_design, times_among
from .._deterministic.seasons import Season, SeasonalFit
from .._deterministic.specification import Deterministic, Trend, check_trend, polynomial_of
from .._input.typing import Array
from .._input.warnings import ForecastWarning, quiet, warn
from .._time.lookup import RowLabels
from .._time.positions import TimePositions
from ..preprocessing import Detrender
from ..subspace import NonstationarySubspace
from ._released_effects import DummyEffects
from ._removed import slow_regressors

AnyEffects = Effects | DummyEffects

#: A season is put into forecasts once it has come round twice.
_SEASONS = Search((PERIOD,), (PERIOD,), least_cycles=2, is_thorough=False)
#: A season is tried on this last share of the rows, or on its last cycle if that is longer.
_HELD_OUT = 0.4
#: It is judged on changes over so many steps, since a slow season hardly shows in one.
_TRIED_STEPS = (1, 2, 5, 11)


def chosen_trend(trend: Trend, subspace: NonstationarySubspace) -> Trend:
    """The forecaster's terms. Those of its subspace must go into the forecasts too."""
    if check_trend(subspace.trend) != "detect" and isinstance(subspace.trend, str):
        return check_trend(trend)
    if check_trend(trend) not in ("auto", subspace.trend):
        raise ValueError(
            f"The forecaster has trend={trend!r}, and its subspace trend={subspace.trend!r}. State "
            "the terms once, on the forecaster."
        )
    return subspace.trend


def design_for(
    trend: Trend,
    curves: Array,
    when: SampleTimes,
    exog: Array | None,
    preprocessor: Any,
    search: bool,
) -> tuple[Design, bool]:
    """The stated or detected terms, with the seasons that a `search` finds if none are stated.

    The second value says whether there was a search, and all that it found is among the terms.
    """
    design = Design(when.timing, "linear" if trend == "linear" else "constant")
    if trend == "detect" or isinstance(trend, Deterministic):
        design = resolve_terms(trend, _without_effects(curves, design, exog), when)
    if trend == "detect" and design.n_times - 1 in design.events:
        warn(
            f"trend='detect' found {design.stated!r}, so the forecast returns to where the curves "
            "were before the last rows. But no rows yet tell that event from a lasting shift. If "
            "it may last, state the terms without it.",
            ForecastWarning,
        )
    has_effects = exog is not None or not design.is_plain
    design = _with_removed_breaks(design, when, preprocessor)
    # A Detrender's line and seasons have taken a part of any other effects, which would come back
    # as a trend or a season. So they are fitted again beside those.
    if _removes_line(preprocessor) and (has_effects or slow_regressors(design, None).size):
        design = replace(design, trend="linear")
    removed = _removed_seasons(preprocessor)
    if removed and has_effects:
        design = replace(design, seasons=_richest(*design.seasons, *removed))
    _check_rows(design, exog)
    _warn_of_few_cycles(design)
    if removed or design.seasons or not search:
        return design, False
    curves = _without_effects(curves, design, exog)
    residuals = design.remove(curves - curves[0])
    scores = leading_scores(residuals, np.abs(curves).max())
    found = replace(_SEASONS, hints=when.hints).run(scores, design).model.design
    kept = _predictive_seasons(found, residuals)
    return replace(found, seasons=kept), len(kept) == len(found.seasons)


def _without_effects(curves: Array, design: Design, exog: Array | None) -> Array:
    """The effects are estimated beside the terms, which stay in."""
    return curves if exog is None else curves - exog @ Effects.fit(curves, design, exog).exog_curves


def _check_rows(design: Design, exog: Array | None) -> None:
    n_effects = 0 if exog is None else exog.shape[1]
    if design.n_terms + n_effects >= design.n_times:
        raise ValueError(
            f"The deterministic terms, those of any Detrender and exog have {design.n_terms} + "
            f"{n_effects} coefficients in each column, which leaves nothing of {design.n_times} "
            "rows. Use fewer of them, or more rows."
        )


def _warn_of_few_cycles(design: Design) -> None:
    period = max((each.period for each in design.seasons), default=0)
    if design.timing.span < _SEASONS.least_cycles * period:
        warn(
            f"The period {period:g} comes round only {design.timing.span / period:.2f} times, so "
            "its pattern is hard to tell from trends and other effects. Forecasts and intervals "
            "may be far off. Use two whole cycles, or compare with a fit without the period.",
            ForecastWarning,
        )


def _predictive_seasons(design: Design, curves: Array) -> tuple[Season, ...]:
    """The seasons that, fitted on the earlier rows, help to predict the later changes.

    One whose detail does not repeat may still help by its first harmonics.
    """
    kept: tuple[Season, ...] = ()
    for season in design.seasons:
        n_early = len(curves) - max(round(season.period), round(_HELD_OUT * len(curves)))
        loss = partial(_held_out_loss, curves, design.timing, max(n_early, 1))
        without = loss(kept)
        for form in season, Season(season.period, min(season.n_harmonics, SLOW_HARMONICS)):
            if loss((*kept, form)) < without:
                kept = (*kept, form)
                break
    return kept


def _held_out_loss(
    curves: Array, timing: TimePositions, last: int, seasons: tuple[Season, ...]
) -> float:
    """The log variances of the changes after the `last` fitted row, summed over a few steps."""
    if seasons:
        curves = curves - SeasonalFit(seasons, timing, np.arange(last + 1)).pattern(curves)
    later = curves[last:]
    steps = [step for step in _TRIED_STEPS if 2 * step <= len(later)]
    variances = [(later[step:] - later[:-step]).var(axis=0).sum() for step in steps]
    return float(np.log(np.add(variances, np.finfo(float).tiny)).sum())


def warn_of_unknown_terms(trend: Trend, later: RowLabels) -> None:
    """Say so if stated terms fall in the `later` rows of a history, which the fit has not seen."""
    if isinstance(trend, Deterministic) and (times := times_among(trend, later)):
        warn(
            f"The term at {times[0]!r} falls in rows that came after the fit, so its size there is "
            "not known, and they are taken as they are. Fit again with these rows.",
            ForecastWarning,
        )


def warn_of_short_slope(effects: AnyEffects, sample: TimePositions, future: TimePositions) -> None:
    """Say so if the slope after a kink goes on for longer than the sample has shown it.

    From there on, the error in that slope outweighs a random walk's own.
    """
    if not isinstance(effects, Effects) or effects.dated is None or not len(effects.dated.kinks):
        return
    seen = sample.positions[-1] - effects.dated.kinks.max()
    ahead = future.positions[-1] - sample.positions[-1]
    if ahead > seen:
        warn(
            f"The slope after the last kink rests on {seen:.0f} time steps, and is carried on for "
            f"{ahead:.0f}. The intervals take it as known. Unless it is sure to last, leave that "
            "kink out of the terms, or compare with trend='auto'.",
            ForecastWarning,
        )


def _with_removed_breaks(design: Design, when: SampleTimes, preprocessor: Any) -> Design:
    """With the dated terms of any Detrender, which in early folds does not know the late ones."""
    for step in steps_of(preprocessor):
        if isinstance(step, Detrender) and any(map(len, step.effects_.values())):
            with quiet():
                own = stated_design(cast(Deterministic, step.trend_), when)
            rows = {
                kind: tuple(sorted({*getattr(design, kind), *getattr(own, kind)}))
                for kind in ("steps", "kinks", "events")
            }
            trend = own.trend if own.kinks and own.trend == "linear" else design.trend
            design = replace(
                design, trend=trend, steps=rows["steps"], kinks=rows["kinks"], events=rows["events"]
            )
    return design


def _removes_line(preprocessor: Any) -> bool:
    detrenders = (step for step in steps_of(preprocessor) if isinstance(step, Detrender))
    return any(polynomial_of(step.trend_) == "linear" for step in detrenders)


def _removed_seasons(preprocessor: Any) -> tuple[Season, ...]:
    detrenders = [step for step in steps_of(preprocessor) if isinstance(step, Detrender)]
    return tuple(Season(*each) for step in detrenders for each in step.harmonics_.items())


def _richest(*seasons: Season) -> tuple[Season, ...]:
    """Each period once, with the most harmonics that it has among them."""
    periods = dict.fromkeys(each.period for each in seasons)
    return tuple(max(each for each in seasons if each.period == period) for period in periods)
