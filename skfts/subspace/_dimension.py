"""Estimates of the number of trends: the sequential tests and the two criteria."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from .._core.sample import Sample
from .._input.parameters import check_integer, check_number, check_option, warn
from .._input.typing import Array, Bandwidth
from ..inference import _fpca, _variance_ratio
from ..inference._ckp import ckp_result
from ..inference._result import HypothesisTestResult, count_trends
from ..null import MAX_DIM, MAX_SLACK
from ._adaptive import adaptive_criterion

#: The settings that each method reads, besides max_dim.
METHOD_SETTINGS = {
    "variance_ratio": ("alpha", "ell", "slack"),
    "fpca": ("alpha", "ell", "slack", "kernel", "bandwidth"),
    "ckp": ("alpha", "kernel", "bandwidth"),
    "eigenvalue_ratio": (),
    "adaptive": (),
}
#: Where the ceiling starts. The tests start at the papers' 5: more only costs them power.
_FIRST_CEILING = {"variance_ratio": 5, "ckp": 5, "eigenvalue_ratio": 10, "adaptive": 10}
#: It rises by itself to this at most, and to one trend for so many rows.
_LAST_CEILING, _ROWS_PER_TREND = 40, 4
#: An estimate this far below, or above, the adaptive one is put down to a lack of power. The
#: top-down tests lack it only with fewer rows than this per direction.
_SHORTFALL, _EXCESS, _ROWS_PER_RANK = 4, 3, 20
#: From this many trends on, an estimate from fewer rows per trend than this is called rough.
_MANY, _ROWS_TO_COUNT = 8, 40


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
                check_integer(getattr(self, name), name, minimum)


@dataclass(frozen=True)
class Selection:
    """An estimate, its ceiling and its evidence: tests, or a criterion for 0, 1, ... trends."""

    dim: int
    max_dim: int
    results: list[HypothesisTestResult] = field(default_factory=list)
    criterion: Array | None = None
    #: Whether the evidence leaves room for more trends than the ceiling allowed.
    at_ceiling: bool = False


def select_dimension(sample: Sample, rule: DimensionRule) -> Selection:
    """Estimate the number of trends, and warn if the estimate is in doubt."""
    selection = search_dimension(sample, rule)
    if selection.at_ceiling:
        advice = _ceiling_advice(sample, rule, selection)
        warn(f"The estimate, {count_trends(selection.dim)}, {advice}")
    elif selection.dim >= _MANY and sample.n_times < _ROWS_TO_COUNT * selection.dim:
        warn(
            f"The estimate, {count_trends(selection.dim)}, is rough: with so many, an exact count "
            f"takes about {_ROWS_TO_COUNT} rows per trend, and there are {sample.n_times} rows. "
            "Compare the methods with compare_dimensions."
        )
    elif rule.method != "adaptive":
        _cross_check(sample, rule.method, selection.dim)
    return selection


def _cross_check(sample: Sample, method: str, dim: int) -> None:
    """Where a method is known to go far wrong, warn if the adaptive rule says that it has."""
    top_down = method in ("variance_ratio", "ckp")
    if top_down and (dim < _EXCESS or sample.n_times > _ROWS_PER_RANK * sample.rank):
        return
    other = search_dimension(sample, DimensionRule("adaptive")).dim
    if top_down and dim >= other + _EXCESS:
        fault = "stops too high when the curves have many directions for their rows"
    elif not top_down and other >= dim + (1 if other >= _MANY else _SHORTFALL):
        fault = "stops early when there are many"
    else:
        return
    warn(
        f"The estimate, {count_trends(dim)}, is doubtful: method={method!r} {fault}, and "
        f"method='adaptive' finds {other}. Compare the methods with compare_dimensions."
    )


def search_dimension(sample: Sample, rule: DimensionRule) -> Selection:
    """Estimate the number of trends. Without max_dim, an estimate at the ceiling doubles it."""
    limit = largest_dimension(sample, rule)
    if rule.max_dim is not None:
        check_integer(rule.max_dim, "max_dim", 1, MAX_DIM)
        sample.check_size(rule.max_dim, "max_dim")
        if rule.max_dim > limit:
            raise ValueError(
                f"max_dim={rule.max_dim} is too large: with ell={rule.ell}, slack={rule.slack} "
                f"and curves of rank {sample.rank}, method={rule.method!r} allows max_dim <= "
                f"{limit}. Lower max_dim, or leave it at None."
            )
        return _select(sample, rule, rule.max_dim)
    if rule.ell is not None:
        return _select(sample, rule, limit)
    limit = min(limit, automatic_ceiling(sample))
    ceiling = min(limit, _FIRST_CEILING.get(rule.method, limit))
    selection = _select(sample, rule, ceiling)
    # The CKP test loses its power as the ceiling rises, so a restart would only chase it upwards.
    # The adaptive rule falls a little short of a ceiling that is too low, so it restarts sooner.
    reach = {"ckp": np.inf, "adaptive": 0.75}.get(rule.method, 1.0)
    while selection.dim >= reach * ceiling and ceiling < limit:
        ceiling = min(2 * ceiling, limit)
        selection = _select(sample, rule, ceiling)
    return selection


def automatic_ceiling(sample: Sample) -> int:
    """The most trends that are considered for this many rows, unless the user asks for more."""
    return min(_LAST_CEILING, max(sample.n_times // _ROWS_PER_TREND, 1))


def largest_dimension(sample: Sample, rule: DimensionRule) -> int:
    """The highest ceiling that the rank and the rule's ell or slack allow."""
    if rule.ell is not None:
        sample.check_size(rule.ell, "ell")
        check_integer(rule.ell, "ell", 1, MAX_SLACK if rule.method == "fpca" else MAX_DIM)
        return rule.ell - (rule.method == "fpca")
    if rule.slack is not None:
        sample.check_size(rule.slack, "slack", spare=int(rule.method != "fpca"))
        check_integer(rule.slack, "slack", 0, MAX_SLACK)
    if rule.method == "eigenvalue_ratio":  # the last eigenvalue has no ratio
        return min(max(sample.rank - 1, 1), sample.capacity, MAX_DIM)
    return min(sample.capacity - (rule.slack or 0), MAX_DIM)


def _select(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
    if rule.method == "fpca":
        return _bottom_up(sample, rule, ceiling)
    if rule.method in ("variance_ratio", "ckp"):
        selection = _top_down(sample, rule, ceiling)
    else:
        score = adaptive_criterion if rule.method == "adaptive" else _eigenvalue_ratios
        criterion = score(sample, ceiling)
        selection = Selection(int(np.argmin(criterion)), ceiling, criterion=criterion)
    return replace(selection, at_ceiling=selection.dim == ceiling)


def _top_down(sample: Sample, rule: DimensionRule, ceiling: int) -> Selection:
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
            return Selection(result.dim, ceiling, results)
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


def _eigenvalue_ratios(sample: Sample, ceiling: int) -> Array:
    """Li, Robinson and Shang's ratios. No ratio belongs to 0 trends, so that entry is infinite."""
    eigenvalues = np.append((sample.singular_values / sample.singular_values[0]) ** 2, 0.0)
    eigenvalues[eigenvalues < 1e-4] = 0.0
    upper, lower = eigenvalues[:ceiling], eigenvalues[1 : ceiling + 1]
    return np.append(np.inf, np.divide(lower, upper, out=np.ones(ceiling), where=upper > 0))


def _ceiling_advice(sample: Sample, rule: DimensionRule, selection: Selection) -> str:
    if selection.dim == sample.rank:
        return (
            "is at the ceiling set by the rank of the curves: no stationary direction was found. "
            "If they were smoothed, try a larger basis."
        )
    if rule.ell is not None:
        remedy = "Raise ell and max_dim, or leave them at None."
    elif rule.method == "ckp":
        remedy = "This test has little power at high dimensions: try method='variance_ratio'."
    elif rule.max_dim is not None:
        remedy = "Raise max_dim, or leave it at None."
    else:
        remedy = (
            f"{sample.n_times} rows of rank {sample.rank} cannot settle it: smooth the curves, "
            "set max_dim, or try another method."
        )
    return f"is at the ceiling (max_dim={selection.max_dim}), so there may be more. {remedy}"
