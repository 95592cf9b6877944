"""How the number of trends is to be chosen, how high it may go, and what a method returns."""

from dataclasses import dataclass, field

from ..._core.sample import Sample
from ..._input.parameters import check_integer, check_number, check_option
from ..._input.typing import Array, Bandwidth
from ..._resampling.bootstrap import Bootstrap
from ..._stored import record
from ...inference._result import HypothesisTestResult
from ...null import MAX_DIM, MAX_SLACK
from .adaptive import automatic_ceiling

#: The settings that each method reads, besides max_dim.
METHOD_SETTINGS = {
    "variance_ratio": ("alpha", "ell", "slack"),
    "fpca": ("alpha", "ell", "slack", "kernel", "bandwidth"),
    "ckp": ("alpha", "kernel", "bandwidth"),
    "eigenvalue_ratio": (),
    "adaptive": (),
    "inverse_variance_ratio": ("alpha", "ell", "slack"),
    "up_down": ("alpha", "ell", "slack"),
}
#: The methods that test from a ceiling down, and those that test from 0 up.
TOP_DOWN = ("variance_ratio", "ckp")
BOTTOM_UP = ("fpca", "inverse_variance_ratio", "up_down")


@record("dimension rule")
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
    #: None takes the p-values from the limit laws.
    bootstrap: Bootstrap | None = None

    def __post_init__(self) -> None:
        check_option(self.method, "method", METHOD_SETTINGS)
        check_number(self.alpha, "alpha", 1e-4, 0.5)
        for name, minimum in {"max_dim": 1, "ell": 1, "slack": self.spare}.items():
            if getattr(self, name) is not None:
                check_integer(getattr(self, name), name, minimum, MAX_DIM)

    @property
    def uses_posterior(self) -> bool:
        """Whether the count is the adaptive rule's, which tests can at most lower."""
        return self.method == "adaptive" or (self.method in TOP_DOWN and self.max_dim is None)

    @property
    def spare(self) -> int:
        """A test against more trends needs a direction beyond those of its null hypothesis."""
        return int(self.method in BOTTOM_UP)


@dataclass(frozen=True)
class Selection:
    """An estimate, its ceiling and its posterior: tests, or a criterion for 0, 1, ... trends."""

    dim: int
    max_dim: int
    results: list[HypothesisTestResult] = field(default_factory=list)
    criterion: Array | None = None
    #: Whether the posterior leaves room for more trends than the ceiling allowed.
    at_ceiling: bool = False
    #: Where tests that run downwards started, in words.
    start: str | None = None


def resolve_ceiling(sample: Sample, rule: DimensionRule) -> int:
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


def largest_dimension(sample: Sample, rule: DimensionRule) -> int:
    """The highest ceiling that the rank and the rule's ell or slack allow."""
    if rule.ell is not None:
        sample.check_size(rule.ell, "ell")
        least = 2 if rule.method == "up_down" else 1  # it needs a trend to test down from
        check_integer(rule.ell, "ell", least, MAX_SLACK if rule.spare else MAX_DIM)
        return rule.ell - rule.spare
    if rule.slack is not None:
        sample.check_size(rule.slack, "slack", spare=int(rule.method != "fpca"))
        check_integer(rule.slack, "slack", 0, MAX_SLACK)
    if rule.method == "eigenvalue_ratio":  # the last eigenvalue has no ratio
        return min(max(sample.rank - 1, 1), sample.capacity, MAX_DIM)
    return min(sample.capacity - (rule.slack or 0), MAX_DIM)
