"""This library's own rule: a posterior over the number of trends, from a Whittle likelihood.

With d trends, the first d directions in the order of persistence are random walks, and the others
are stationary with corners that never fall. The constants are a prior, fitted on simulations.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._core.sample import Removed, Sample
from ..._deterministic.design import Design
from ..._deterministic.detection.seasonal import find_seasons, without_seasons
from ..._deterministic.model import cosine_basis, regressors
from ..._deterministic.outliers import without_outliers
from ..._deterministic.seasons import Season
from ..._input.typing import Array
from ..._spectral.persistence import persistent_directions
from ..._spectral.spectra import log_likelihoods, stationary_corners

#: Unless the user asks for more, counts go up to this, and to one trend for so many rows.
_LAST_CEILING, _ROWS_PER_TREND = 40, 4
#: Probabilities stop at this multiple of sqrt(n_times). Further random walks look like noise.
_REACH = 1.2
#: The directions are sought among this many principal scores, or this many more than the ceiling,
#: but in half the rows at most.
_LEAST_SCORES, _SPARE_SCORES = 30, 10
#: The prior on a corner a is a / (a + n_times), which is about even in the root. For the first
#: stationary direction it has this power, so that one which is far more persistent than all the
#: rest is taken for a trend sooner than one of many.
_FIRST_CORNER_POWER = 2.2
#: The probability that a direction simply shares the corner of the one before it.
_SAME_CORNER = 0.2
#: What a trend costs in log prior: the first one; any that is tiny; and number j + 1, per
#: j^2 / n_times, since each further one is harder to tell from a stationary direction.
_FIRST_COST, _TINY_COST, _CROWDING_COST = 1.6, 3.2, 1.1
#: A trend pays half the cost of being tiny if it carries the variance of this many rows.
_TINY_ROWS = 3.0
#: The spectra are approximations, so the posterior is tempered by this power.
_TEMPERING = 0.7


class Posterior(NamedTuple):
    """What the rule finds for 0, 1, ... trends. The last count stands for so many or more."""

    log_probabilities: Array
    #: How many principal components it takes to reach that many trends.
    depths: Array
    #: The scores that it rests on, without outliers and without the seasons that were found.
    scores: Array
    seasons: tuple[Season, ...] = ()


def automatic_ceiling(n_times: int, last: int = _LAST_CEILING) -> int:
    """The most trends that any method considers for this many rows."""
    return min(last, max(n_times // _ROWS_PER_TREND, 1))


def sample_posterior(sample: Sample, max_dim: int | None = None) -> Posterior:
    """The posterior from the curves. Only a `max_dim` above the usual ceiling changes it."""
    last = min(max(_LAST_CEILING, max_dim or 0), sample.capacity)
    posterior = _posterior(sample, last, sample.removed)
    if (null := sample.removed.no_effect) is None:
        return posterior
    removed = Removed(null.regressors, sample.removed.seasons)
    other = _posterior(sample.with_curves(null.curves), last, removed)
    return _averaged(posterior, other, null.probability)


def _posterior(sample: Sample, last: int, removed: Removed) -> Posterior:
    n_scores = max(_LEAST_SCORES, _ceiling(sample.n_times, last) + _SPARE_SCORES)
    scores = sample.kept_scores(min(n_scores, sample.rank))
    return scores_posterior(scores, sample.terms, last, removed)


def _averaged(own: Posterior, other: Posterior, weight: float) -> Posterior:
    """Bayesian model averaging, over the counts that the sample's `own` directions allow."""
    logs = np.logaddexp(
        own.log_probabilities + np.log1p(-weight), other.log_probabilities + np.log(weight)
    )
    logs[np.isinf(own.log_probabilities)] = -np.inf
    return own._replace(log_probabilities=logs - np.logaddexp.reduce(logs))


def scores_posterior(scores: Array, terms: Design, last: int, removed: Removed) -> Posterior:
    """The posterior from the leading principal scores of residuals, for up to `last` trends."""
    scores = without_outliers(scores[:, : len(scores) // 2], terms.trend)
    seasons = () if removed.seasons else find_seasons(scores, terms)
    scores = without_seasons(scores, terms, seasons)
    return clean_posterior(scores, terms, last, removed.regressors)._replace(seasons=seasons)


def clean_posterior(
    scores: Array, terms: Design, last: int, removed: Array | None = None
) -> Posterior:
    """The same for scores that have no outliers and no unstated seasons.

    The sizes of terms beyond a polynomial, and of the effects of `removed` regressors, are
    integrated out, so that their fit neither takes a trend with it nor leaves one behind.
    """
    n_times = len(scores)
    case, known = terms.trend, None
    if removed is not None or not terms.is_plain:
        fitted = regressors(terms) if removed is None else np.hstack([regressors(terms), removed])
        case, known = "constant", cosine_basis(fitted)
    ceiling = _ceiling(n_times, last)
    # One more direction is weighed, so that the last count too must explain a stationary one.
    cosines, columns, shares, depths = persistent_directions(scores, case, ceiling + 1, known)
    fits = log_likelihoods(cosines, n_times, case, columns)
    as_trends = np.append(0.0, np.cumsum(fits[:, 0] - _trend_costs(shares, n_times)))
    logs = _TEMPERING * (as_trends + _as_stationary(fits[:, 1:], n_times))
    logs = np.append(logs, np.full(ceiling, -np.inf))[: ceiling + 1]
    return Posterior(
        logs - np.logaddexp.reduce(logs), np.maximum.accumulate(np.append(0, depths)), scores
    )


def _ceiling(n_times: int, last: int) -> int:
    return min(automatic_ceiling(n_times, last), int(_REACH * np.sqrt(n_times)))


def _trend_costs(shares: Array, n_times: int) -> Array:
    """Minus the log prior odds of each further trend."""
    places = np.arange(len(shares))
    tininess = _TINY_ROWS / (_TINY_ROWS + n_times * shares)
    crowding = places**2 / n_times
    return _FIRST_COST * (places == 0) + _TINY_COST * tininess + _CROWDING_COST * crowding


def _as_stationary(fits: Array, n_times: int) -> Array:
    """For d = 0, 1, ..., the log likelihood that all but the first d directions are stationary.

    The corners are a Markov chain, so the sum over all their sequences is a backward recursion.
    """
    first, moves = _corner_chain(n_times)
    onward, later = np.zeros((len(fits) + 1, len(first))), np.zeros(len(first))
    for place in reversed(range(len(fits))):
        onward[place] = fits[place] + later
        later = np.logaddexp.reduce(moves + onward[place], axis=1)
    return np.logaddexp.reduce(first + onward, axis=1)


@lru_cache(maxsize=8)
def _corner_chain(n_times: int) -> tuple[Array, Array]:
    """Log probabilities of the first stationary corner, and of the moves from each to the next."""
    corners = stationary_corners(n_times)
    weights = corners / (corners + n_times)
    first = weights**_FIRST_CORNER_POWER
    upward = np.triu(np.tile(weights, (len(corners), 1)))
    upward /= upward.sum(axis=1, keepdims=True)
    moves = _SAME_CORNER * np.eye(len(corners)) + (1 - _SAME_CORNER) * upward
    with np.errstate(divide="ignore"):
        return np.log(first / first.sum()), np.log(moves)
