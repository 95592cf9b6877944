"""The sequences of tests: down from a ceiling, up from zero, and up and then down."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._core.sample import Sample
from ...inference import _fpca
from ...inference._ckp import ckp_result
from ...inference._long_run_ratios import inverse_ratio_results
from ...inference._result import HypothesisTestResult
from ...inference._variance_ratio import DEFAULT_SLACK, variance_ratio_results
from .adaptive import Posterior
from .rule import DimensionRule, Selection

#: The authors' up-down procedure turns this far above the bottom-up estimate.
_UP_DOWN_MARGIN = 5


def top_down(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    """The published procedure: the first dimension from `ceiling` down that is not rejected."""
    dims = range(ceiling, 0, -1)
    tests: Iterator[HypothesisTestResult]
    if rule.method == "ckp":
        tests = (
            ckp_result(sample, dim, rule.kernel, rule.bandwidth, bootstrap=rule.bootstrap)
            for dim in dims
        )
    else:
        projection = "covariance" if rule.method == "up_down" else "partial_sums"
        tests = variance_ratio_results(
            sample, _hypotheses(sample, rule, dims), projection, rule.bootstrap
        )
    results = _until_accepted(tests, rule.alpha)
    dim = 0 if results[-1].rejects(rule.alpha) else results[-1].dim
    start = f"max_dim={ceiling}, as given."
    return Selection(dim, ceiling, results, at_ceiling=dim == ceiling, start=start)


def from_first_estimate(
    sample: Sample, rule: DimensionRule, ceiling: int, posterior: Posterior
) -> Selection:
    """Test down from the most probable count. A higher start would only show a lack of power.

    From 0 there is nowhere to go, but the test of one trend is still run, for the record.
    """
    first = int(np.argmax(posterior.log_probabilities))
    if rule.slack is None:
        # A small trend lies behind larger stationary components. A projection that stops short of
        # it makes the tests reject a true count.
        rule = replace(rule, slack=DEFAULT_SLACK + max(int(posterior.depths[first]) - first, 0))
    tested = top_down(sample, rule, min(max(first, 1), ceiling))
    dim, source = min(tested.dim, first), "the adaptive rule's most probable count"
    if first == 0:
        start = f"0, {source}. The test of one trend is shown, but cannot raise it."
    elif first > ceiling:
        start = f"{ceiling}, the most that the settings allow; {source} is {first}."
    else:
        start = f"{first}, {source}. Higher counts were not tested."
    return replace(tested, dim=dim, at_ceiling=dim == ceiling < first, start=start)


def bottom_up(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    """The first dimension from 0 up that is not rejected."""
    tests: Iterator[HypothesisTestResult]
    dims = range(min(ceiling + 1, sample.capacity))
    if rule.method == "fpca":
        tests = (
            _fpca.fpca_result(sample, dim, ell, rule.kernel, rule.bandwidth, rule.bootstrap)
            for dim, ell in _hypotheses(sample, rule, dims, _fpca.DEFAULT_SLACK)
        )
    else:
        tests = inverse_ratio_results(sample, _hypotheses(sample, rule, dims), rule.bootstrap)
    results = _until_accepted(tests, rule.alpha)
    if results[-1].rejects(rule.alpha):
        return Selection(ceiling, ceiling, results, at_ceiling=True)
    return Selection(results[-1].dim, ceiling, results)


def up_down(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    """Test down from a little above the bottom-up estimate."""
    first = bottom_up(sample, rule, ceiling).dim
    top = min(first + _UP_DOWN_MARGIN, ceiling)
    start = f"{top}, after the inverse variance ratio tests, bottom-up, gave {first}."
    return replace(top_down(sample, rule, top), start=start)


def _hypotheses(
    sample: Sample, rule: DimensionRule, dims: range, default_slack: int = DEFAULT_SLACK
) -> list[tuple[int, int]]:
    """Each dimension with its `ell`."""
    slack = default_slack if rule.slack is None else rule.slack
    return [(dim, rule.ell or min(dim + slack, sample.capacity)) for dim in dims]


def _until_accepted(
    tests: Iterable[HypothesisTestResult], alpha: float
) -> list[HypothesisTestResult]:
    results = []
    for result in tests:
        results.append(result)
        if not result.rejects(alpha):
            break
    return results
