"""The terms that are worth a fit: the best of each kind by a quick scan, with its statistic."""

from collections.abc import Collection, Iterator

import numpy as np

from ..seasons import Season
from .candidates import DRIFT, EVENT, KINK, PERIOD, STEP, Candidate, Term, best_break, best_event
from .canonical import Correlations
from .periods import likely_seasons, slow_period, slow_season

Proposals = Iterator[tuple[Term, float]]
#: A step that is proposed by its one large change, for a search that does not scan the residuals.
JUMP = "jump"


def in_residuals(
    current: Candidate, kinds: Collection[str], hints: tuple[float, ...], least_cycles: float
) -> Proposals:
    """What is abrupt or fast shows in the residuals, by its score statistic."""
    if STEP in kinds:
        statistics = current.scans.steps()
        step = best_break(statistics, STEP)
        yield step, statistics[int(step.place)]
    if EVENT in kinds:
        yield best_event(current.scans.events)
    if PERIOD in kinds:
        for season, statistic in likely_seasons(current.model, hints, least_cycles):
            yield Term(PERIOD, *season), statistic


def in_levels(
    current: Candidate, kinds: Collection[str], hints: tuple[float, ...], least_cycles: float
) -> Proposals:
    """What passes for a trend shows in the levels, by its likelihood ratio in an autoregression."""
    if not kinds:
        return
    design, correlations = current.model.design, Correlations(current.model)
    timing, at = design.timing, design.timing.positions[:, None]
    line = at[:, : design.trend != "linear"]
    if DRIFT in kinds and line.size:
        yield Term(DRIFT), correlations.likelihood_ratio(line)
    if STEP in kinds:
        step = best_break(correlations.steps(), STEP)
        yield step, correlations.likelihood_ratio(1.0 * (at >= at[int(step.place)]))
    if JUMP in kinds:
        statistics = correlations.jumps()
        step = best_break(statistics, STEP)
        yield step, statistics[int(step.place)]
    if EVENT in kinds:
        event, rows = best_event(correlations.events)[0], np.arange(len(at))[:, None]
        is_inside = (rows >= event.place) & (rows < event.place + event.size)
        yield event, correlations.likelihood_ratio(1.0 * is_inside)
    if KINK in kinds:
        kink = best_break(correlations.kinks(), KINK)
        columns = np.hstack([line, np.maximum(at - at[int(kink.place)], 0)])
        yield kink, correlations.likelihood_ratio(columns)
    if PERIOD in kinds:
        slow = slow_season(correlations.scores, timing, least_cycles)
        for season in (*slow, *(Season(each) for each in hints if each >= slow_period(len(at)))):
            yield Term(PERIOD, *season), correlations.of_harmonic(season.harmonics(timing, 1))
