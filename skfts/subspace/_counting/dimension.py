"""The number of trends by any method, and whether it is in doubt."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._core.sample import Sample
from ..._deterministic.specification import Deterministic
from ..._input.typing import Array
from ..._input.warnings import TrendCountWarning, quiet, warn
from .adaptive import Posterior, sample_posterior
from .plausible import find_doubt
from .rule import BOTTOM_UP, TOP_DOWN, DimensionRule, Selection, resolve_ceiling
from .sequences import bottom_up, from_first_estimate, top_down, up_down
from .unstated import Unstated, find_unstated_terms

#: The eigenvalue ratios are searched this far, and twice as far while the last is the smallest.
_FIRST_RATIOS = 10


class Count(NamedTuple):
    """A selection, the adaptive rule's probabilities, and what is doubtful about the two."""

    selection: Selection
    probabilities: Array
    doubt: str | None
    unstated_terms: Deterministic | None


def select_dimension(sample: Sample, rule: DimensionRule) -> Count:
    """Estimate the number of trends, and warn if the estimate is in doubt."""
    posterior = sample_posterior(sample, rule.max_dim)
    selection = search_dimension(_with_removed_terms(sample, rule), rule, posterior)
    probabilities = np.exp(posterior.log_probabilities)
    terms, doubt = check_terms(sample, rule, posterior, selection.dim) or (None, None)
    doubt = doubt or find_doubt(selection.dim, probabilities, sample.rank, _remedy(rule, selection))
    if doubt is not None:
        warn(doubt, TrendCountWarning)
    return Count(selection, probabilities, doubt, terms)


def check_terms(
    sample: Sample, rule: DimensionRule, posterior: Posterior, dim: int
) -> Unstated | None:
    """The terms that the rule's count `dim` rests on, if any."""

    def recount(other: Sample) -> int:
        with quiet():
            return search_dimension(
                other, DimensionRule(rule.method, rule.alpha), sample_posterior(other)
            ).dim

    return find_unstated_terms(sample, posterior, dim, recount)


def search_dimension(sample: Sample, rule: DimensionRule, posterior: Posterior) -> Selection:
    """Apply the rule's method, given the adaptive rule's `posterior`."""
    ceiling = resolve_ceiling(sample, rule)
    if rule.method == "adaptive":
        return _most_probable(posterior, rule, ceiling)
    if rule.method == "eigenvalue_ratio":
        return _largest_drop(sample, rule, ceiling)
    if rule.method == "up_down":
        return up_down(sample, rule, ceiling)
    if rule.method in BOTTOM_UP:
        return bottom_up(sample, rule, ceiling)
    if rule.max_dim is None:
        return from_first_estimate(sample, rule, ceiling, posterior)
    return top_down(sample, rule, ceiling)


def _with_removed_terms(sample: Sample, rule: DimensionRule) -> Sample:
    """The posterior allows for what the curves have lost. A count without it needs the terms."""
    if rule.uses_posterior:
        return sample
    if sample.removed.has_exog:
        warn(
            f"method={rule.method!r} with max_dim={rule.max_dim} cannot allow for the estimated "
            "effects of slow regressors in exog, which may add a trend or hide one. Use the "
            "default selector, or state breaks with trend=Deterministic(...).",
            TrendCountWarning,
        )
    terms = sample.removed.terms
    return sample if terms is None else sample.beside(replace(terms, trend=sample.trend))


def _minimise(criterion: Array) -> Selection:
    dim, ceiling = int(np.argmin(criterion)), len(criterion) - 1
    return Selection(dim, ceiling, criterion=criterion, at_ceiling=dim == ceiling)


def _most_probable(posterior: Posterior, rule: DimensionRule, ceiling: int) -> Selection:
    """The criterion is the log odds of no trend. It is infinite for counts past the posterior."""
    logs = posterior.log_probabilities[: ceiling + 1]
    beyond = np.full(max((rule.max_dim or 0) + 1 - len(logs), 0), np.inf)
    return _minimise(np.append(logs[0] - logs, beyond))


def _largest_drop(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    ratios = _eigenvalue_ratios(sample, ceiling)
    reach = rule.max_dim or _FIRST_RATIOS
    while reach < ceiling and np.argmin(ratios[: reach + 1]) == reach:
        reach *= 2
    return _minimise(ratios[: reach + 1])


def _eigenvalue_ratios(sample: Sample, ceiling: int) -> Array:
    """Li, Robinson and Shang's ratios. No ratio belongs to 0 trends, so that entry is infinite."""
    eigenvalues = np.append((sample.singular_values / sample.singular_values[0]) ** 2, 0.0)
    eigenvalues[eigenvalues < 1e-4] = 0.0
    upper, lower = eigenvalues[:ceiling], eigenvalues[1 : ceiling + 1]
    return np.append(np.inf, np.divide(lower, upper, out=np.ones(ceiling), where=upper > 0))


def _remedy(rule: DimensionRule, selection: Selection) -> str:
    """What to do if the estimate turns out to be implausible."""
    limits = [name for name in ("max_dim", "ell", "slack") if getattr(rule, name) is not None]
    if selection.at_ceiling and limits:
        return f"It is at the ceiling set by {' and '.join(limits)}: try the default, None."
    if rule.method in TOP_DOWN and rule.max_dim is not None:
        return "These tests have little power at high dimensions: try max_dim=None."
    if rule.method == "variance_ratio":
        return (
            "If the p-value is near alpha, it may be a chance rejection: try a smaller alpha. If "
            "it is far below, the probabilities may have taken a slow cycle for a trend: state "
            "any such with trend=Deterministic(periods=...)."
        )
    return "Compare the methods with compare_dimensions."
