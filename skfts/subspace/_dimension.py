"""Estimates of the number of trends: the sequential tests and the two criteria."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._core.sample import Sample
from .._input.parameters import check_integer, check_number, check_option, warn
from .._input.typing import Array, Bandwidth
from ..inference import _fpca, _variance_ratio
from ..inference._ckp import ckp_result
from ..inference._result import HypothesisTestResult
from ..null import MAX_DIM, MAX_SLACK
from ._adaptive import Evidence, automatic_ceiling, weigh_sample
from ._plausible import find_doubt

#: The settings that each method reads, besides max_dim.
METHOD_SETTINGS = {
    "variance_ratio": ("alpha", "ell", "slack"),
    "fpca": ("alpha", "ell", "slack", "kernel", "bandwidth"),
    "ckp": ("alpha", "kernel", "bandwidth"),
    "eigenvalue_ratio": (),
    "adaptive": (),
}
TOP_DOWN = ("variance_ratio", "ckp")
#: The eigenvalue ratios are searched this far, and twice as far while the last is the smallest.
_FIRST_RATIOS = 10


@dataclass(frozen=True)
class DimensionRule:
    """The arguments of `UnitRootDimensionSelector` that say how to choose."""

    method: str = "variance_ratio"
    alpha: float = 0.05
    max_dim: int | None = None
    ell: int | None = None
    slack: int | None = None
    kernel: str = "parzen"
    bandwidth: Bandwidth = None

    def __post_init__(self) -> None:
        check_option(self.method, "method", METHOD_SETTINGS)
        check_number(self.alpha, "alpha", 1e-4, 0.5)
        least = {"max_dim": 1, "ell": 1, "slack": int(self.method == "fpca")}
        for name, minimum in least.items():
            if getattr(self, name) is not None:
                check_integer(getattr(self, name), name, minimum, MAX_DIM)


@dataclass(frozen=True)
class Selection:
    """An estimate, its ceiling and its evidence: tests, or a criterion for 0, 1, ... trends."""

    dim: int
    max_dim: int
    results: list[HypothesisTestResult] = field(default_factory=list)
    criterion: Array | None = None
    #: Whether the evidence leaves room for more trends than the ceiling allowed.
    at_ceiling: bool = False
    #: The adaptive rule's count, if the tests started from it.
    first_estimate: int | None = None


class Count(NamedTuple):
    """A selection, the adaptive rule's probabilities, and what is doubtful about the two."""

    selection: Selection
    probabilities: Array
    doubt: str | None


def select_dimension(sample: Sample, rule: DimensionRule) -> Count:
    """Estimate the number of trends, and warn if the estimate is in doubt."""
    count = count_dimension(sample, rule, weigh_sample(sample, rule.max_dim))
    if count.doubt is not None:
        warn(count.doubt)
    return count


def count_dimension(sample: Sample, rule: DimensionRule, evidence: Evidence) -> Count:
    """Estimate the number of trends, given the adaptive rule's `evidence`."""
    ceiling = _ceiling(sample, rule)
    if rule.method == "adaptive":
        selection = _most_probable(evidence, rule, ceiling)
    elif rule.method == "fpca":
        selection = _bottom_up(sample, rule, ceiling)
    elif rule.method == "eigenvalue_ratio":
        selection = _largest_drop(sample, rule, ceiling)
    elif rule.max_dim is None:
        selection = _from_first_estimate(sample, rule, evidence, ceiling)
    else:
        selection = top_down(sample, rule, ceiling)
    probabilities = np.exp(evidence.log_probabilities)
    doubt = find_doubt(selection.dim, probabilities, sample.rank, _remedy(rule, selection))
    return Count(selection, probabilities, doubt)


def largest_dimension(sample: Sample, rule: DimensionRule) -> int:
    """The highest ceiling that the rank and the rule's ell or slack allow."""
    if rule.ell is not None:
        sample.check_size(rule.ell, "ell")
        if rule.method == "fpca":
            check_integer(rule.ell, "ell", 1, MAX_SLACK)
        return rule.ell - (rule.method == "fpca")
    if rule.slack is not None:
        sample.check_size(rule.slack, "slack", spare=int(rule.method != "fpca"))
        check_integer(rule.slack, "slack", 0, MAX_SLACK)
    if rule.method == "eigenvalue_ratio":  # the last eigenvalue has no ratio
        return min(max(sample.rank - 1, 1), sample.capacity, MAX_DIM)
    return min(sample.capacity - (rule.slack or 0), MAX_DIM)


def _ceiling(sample: Sample, rule: DimensionRule) -> int:
    """`max_dim` if it can be honoured; without it, the most that the rule could return."""
    limit = largest_dimension(sample, rule)
    if rule.max_dim is None:
        return limit if rule.ell is not None else min(limit, automatic_ceiling(sample.n_times))
    sample.check_size(rule.max_dim, "max_dim")
    if rule.max_dim > limit:
        raise ValueError(
            f"max_dim={rule.max_dim} is too large: with ell={rule.ell}, slack={rule.slack} "
            f"and curves of rank {sample.rank}, method={rule.method!r} allows max_dim <= "
            f"{limit}. Lower max_dim, or leave it at None."
        )
    return rule.max_dim


def _from_first_estimate(
    sample: Sample, rule: DimensionRule, evidence: Evidence, ceiling: int
) -> Selection:
    """Test down from the most probable count. A higher start would only show a lack of power.

    From 0 there is nowhere to go, but the test of one trend is still run, for the record.
    """
    first = int(np.argmax(evidence.log_probabilities))
    if rule.slack is None:
        # A small trend lies behind larger stationary components. A projection that stops short of
        # it makes the tests reject a true count.
        ahead = max(int(evidence.depths[first]) - first, 0)
        rule = replace(rule, slack=_variance_ratio.DEFAULT_SLACK + ahead)
    tested = top_down(sample, rule, min(max(first, 1), ceiling))
    dim = min(tested.dim, first)
    return replace(tested, dim=dim, at_ceiling=dim == ceiling < first, first_estimate=first)


def top_down(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    """The published procedure: the first dimension from `ceiling` down that is not rejected."""
    dims = range(ceiling, 0, -1)
    tests: Iterator[HypothesisTestResult]
    if rule.method == "ckp":
        tests = (ckp_result(sample, dim, rule.kernel, rule.bandwidth) for dim in dims)
    else:
        slack = _variance_ratio.DEFAULT_SLACK if rule.slack is None else rule.slack
        hypotheses = [(dim, rule.ell or min(dim + slack, sample.capacity)) for dim in dims]
        tests = _variance_ratio.variance_ratio_results(sample, hypotheses)
    results = []
    for result in tests:
        results.append(result)
        if not result.rejects(rule.alpha):
            return Selection(result.dim, ceiling, results, at_ceiling=result.dim == ceiling)
    return Selection(0, ceiling, results)


def _bottom_up(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    results = []
    for dim in range(ceiling + 1):
        ell = rule.ell or dim + (rule.slack or _fpca.DEFAULT_SLACK)
        if ell > sample.capacity:
            break
        results.append(_fpca.fpca_result(sample, dim, ell, rule.kernel, rule.bandwidth))
        if not results[-1].rejects(rule.alpha):
            return Selection(dim, ceiling, results)
    return Selection(ceiling, ceiling, results, at_ceiling=True)


def _minimise(criterion: Array) -> Selection:
    dim, ceiling = int(np.argmin(criterion)), len(criterion) - 1
    return Selection(dim, ceiling, criterion=criterion, at_ceiling=dim == ceiling)


def _most_probable(evidence: Evidence, rule: DimensionRule, ceiling: int) -> Selection:
    """The criterion is the log odds of no trend. It is infinite for counts beyond the evidence."""
    logs = evidence.log_probabilities[: ceiling + 1]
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
            "The tests reject a true count with probability alpha: see if a smaller alpha keeps "
            "it. A slow cycle looks like a trend to the probabilities: remove it with "
            "Detrender(period=...)."
        )
    return "Compare the methods with compare_dimensions."
