"""What the count of trends must know of the effects that the forecaster has taken out."""

import numpy as np
from scipy import special

from .._core.sample import NoEffect, Removed
from .._deterministic.design import Design
from .._deterministic.detection.search import MIN_ROWS
from .._deterministic.effects import Effects
from .._deterministic.model import Model, bartlett_factor, leading_scores, slow_part
from .._deterministic.polynomial import TRENDS
from .._input.typing import Array

#: A hypothesis that is less probable than this is not worth a count of its own.
_NEGLIGIBLE = 1e-3


def removed_from(curves: Array, design: Design, exog: Array | None, seasons: bool) -> Removed:
    """For `curves` that still hold the terms and the effects. `seasons` is as in `Removed`."""
    slow = slow_regressors(design, exog)
    if not slow.size:
        return Removed(None, seasons)
    if exog is None:
        return Removed(slow, seasons, terms=design.without_events())
    n_of_terms = slow_regressors(design, None).shape[1]
    return Removed(
        slow,
        seasons,
        terms=design.without_events() if n_of_terms else None,
        has_exog=slow.shape[1] > n_of_terms,
        no_effect=_no_effect(curves, design, exog),
    )


def slow_regressors(design: Design, exog: Array | None) -> Array:
    """Those beyond the polynomial whose estimated effects could add a trend, or hide one."""
    columns = design.without_events().slow_columns()[:, TRENDS.index(design.trend) :]
    return slow_part(columns if exog is None else np.hstack([columns, exog - exog[0]]))


def probability_of_no_effect(statistic: float, degrees: int) -> float:
    """From twice a log likelihood ratio, at even prior odds.

    The effects have the hyper-g prior of Liang, Paulo, Molina, Clyde and Berger, "Mixtures of g
    priors for Bayesian variable selection", that is uniform in the shrinkage ``u = g / (1 + g)``.
    The Bayes factor is then the integral of ``(1 - u)**(degrees / 2) * exp(u * statistic / 2)``.
    """
    factor = special.hyp1f1(1, degrees / 2 + 2, max(statistic, 0.0) / 2) / (degrees / 2 + 1)
    return float(1 / (1 + factor))


def _no_effect(curves: Array, design: Design, exog: Array) -> NoEffect | None:
    """The hypothesis that no slow column of `exog` moves the curves, if it is plausible."""
    is_slow = np.array([slow_part(column[:, None]).size > 0 for column in (exog - exog[0]).T])
    if not is_slow.any() or len(curves) < MIN_ROWS:
        return None
    others = None if is_slow.all() else exog[:, ~is_slow]
    left = Effects.fit(curves, design, others).removed(curves, design.timing, others)
    scores = leading_scores(left, np.abs(curves).max())
    if not scores.size:
        return None
    null, larger = Model(scores, design, others), Model(scores, design, exog)
    n_added = larger.columns.shape[1] - null.columns.shape[1]
    n_known = design.n_terms + int(np.sum(~is_slow))
    factor = bartlett_factor(scores.shape, n_known, n_added)
    if not (n_added and factor):
        return None
    statistic = factor * larger.against(null)[0]
    probability = probability_of_no_effect(statistic, n_added * scores.shape[1])
    if probability < _NEGLIGIBLE:
        return None
    slow = slow_regressors(design, others)
    return NoEffect(probability, left, slow if slow.size else None)
