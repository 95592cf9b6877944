"""Every estimate of the number of trends, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._core.sample import Sample
from .._deterministic.specification import Trend
from .._input.parameters import check_integer, check_option
from .._input.typing import Seed, Table
from .._input.warnings import TrendCountWarning, warn
from .._resampling.bootstrap import make_bootstrap, remembering
from .._stored import Stored
from .._tabular import ResultTable, Tabular
from ..inference._result import format_table, freeze
from ..null import MAX_DIM
from ._counting.adaptive import automatic_ceiling, sample_posterior
from ._counting.dimension import check_terms, search_dimension
from ._counting.plausible import describe_estimate, plausible_counts
from ._counting.rule import METHOD_SETTINGS, DimensionRule, largest_dimension

#: The table has this many ceilings by default, which fit on one line.
_DEFAULT_CEILINGS = 12
#: These run the same tests under every ceiling, which only cuts their sequence short.
_ONLY_UPWARDS = ("fpca", "inverse_variance_ratio")


@dataclass(frozen=True, repr=False, eq=False)
class DimensionComparison(Tabular, Stored):
    """The table of :func:`compare_dimensions`.

    Attributes
    ----------
    selected : mapping
        What each method selects with ``max_dim=None``.
    max_dims : tuple of int
        The ceilings tried.
    estimates : mapping
        For each method, its estimate at each of `max_dims`.
    alpha : float
        The level of the tests.
    trend : str or Deterministic
        The deterministic terms used.
    recommended : int
        The count to report, which is that of the default selector.
    interval : tuple of int
        The 90% interval, as in :meth:`~skfts.UnitRootDimensionSelector.confidence_interval`.
    n_resamples : int or None
        The number of draws behind each test, or None for the limit laws.
    """

    selected: Mapping[str, int]
    max_dims: tuple[int, ...]
    estimates: Mapping[str, tuple[int, ...]]
    alpha: float
    trend: Trend
    # Comparisons that were stored without these still open.
    recommended: int | None = None
    interval: tuple[int, int] | None = None
    n_resamples: int | None = None

    def _table(self) -> ResultTable:
        """A row for each `max_dim`, and a column for each method."""
        title, *_, last = repr(self).splitlines()
        selected = ", ".join(f"{method} {dim}" for method, dim in self.selected.items())
        notes = [f"With max_dim=None: {selected}.", *[last] * (self.recommended is not None)]
        return ResultTable(title, {"max_dim": self.max_dims, **self.estimates}, notes)

    def __repr__(self) -> str:
        rows = [[method, self.selected[method], *self._cells(method)] for method in self.estimates]
        table = format_table(["max_dim", "None", *map(str, self.max_dims)], rows)
        draws = "" if self.n_resamples is None else f", {self.n_resamples} resamples"
        settings = f"alpha={self.alpha:g}, trend={self.trend}{draws}"
        title = f"Estimated number of stochastic trends ({settings})"
        lines = [title, table, "* held down by the ceiling, so there may be more"]
        if self.recommended is not None and self.interval is not None:
            lines.append(_recommend(self.recommended, *self.interval))
        return "\n".join(lines)

    def _cells(self, method: str) -> list[str]:
        """A method that picks the best count may stop short of a ceiling that hides its choice."""
        return [
            f"{dim}{'*' * (dim == top or top < self.selected[method])}"
            for dim, top in zip(self.estimates[method], self.max_dims, strict=True)
        ]


def _recommend(dim: int, low: int, high: int) -> str:
    answer = describe_estimate(dim, low, high)
    if low <= dim <= high:
        return f"Recommendation: report {answer}."
    return f"Recommendation: report the disagreement. The default tests find {answer}."


def compare_dimensions(
    X: Table,
    max_dims: Sequence[int] | None = None,
    *,
    methods: Sequence[str] | None = None,
    alpha: float = 0.05,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> DimensionComparison:
    """Tabulate the number of trends that each method selects, and how it moves with `max_dim`.

    An estimate that follows the ceiling upwards says more about the method than about the data.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    max_dims : sequence of int, default=None
        The ceilings to try. None is 1 to 12, as far as the rank of the curves allows.
    methods : sequence of str, default=None
        Methods of :class:`UnitRootDimensionSelector`, each with its defaults. None is all seven.
    alpha : float, default=0.05
        The level of the tests.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.
    n_resamples : int, default=None
        The number of draws that give each test its p-value, such as 199. None is the limit laws.
        Each distinct test is drawn once, but there are dozens: fewer `max_dims` save time.
    random_state : int, Generator or None, default=0
        The seed of the draws.
    n_jobs : int, default=None
        The number of joblib workers that share the draws. It does not change the result.
    progress : bool, default=False
        Whether to show a progress bar for the draws of each test, which needs tqdm.

    Returns
    -------
    DimensionComparison
        Prints as one table, and a recommendation.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import compare_dimensions
    >>> X = np.random.default_rng(0).standard_normal((300, 6))
    >>> X[:, :2] = X[:, :2].cumsum(axis=0)
    >>> compare_dimensions(X).estimates["variance_ratio"]
    (1, 2, 2, 2, 2)
    """
    names = [methods] if isinstance(methods, str) else methods or list(METHOD_SETTINGS)
    names = [check_option(name, "Each method", METHOD_SETTINGS) for name in names]
    bootstrap = remembering(
        make_bootstrap(
            n_resamples, random_state, n_jobs, progress, alpha=DimensionRule(alpha=alpha).alpha
        )
    )
    sample = Sample.from_curves(X, trend, grid)
    if max_dims is None:
        limits = (largest_dimension(sample, DimensionRule(name)) for name in names)
        max_dims = range(1, min(_DEFAULT_CEILINGS, automatic_ceiling(sample.n_times), *limits) + 1)
    ceilings = tuple(check_integer(top, "Each max_dim", 1, MAX_DIM) for top in max_dims)
    posterior = sample_posterior(sample, max(ceilings, default=None))

    def estimate(method: str, max_dim: int | None = None) -> int:
        return search_dimension(
            sample, DimensionRule(method, alpha, max_dim, bootstrap=bootstrap), posterior
        ).dim

    def at_each_ceiling(method: str) -> tuple[int, ...]:
        if method in _ONLY_UPWARDS and ceilings:
            highest = estimate(method, max(ceilings))
            return tuple(min(highest, top) for top in ceilings)
        return tuple(estimate(method, top) for top in ceilings)

    recommended = estimate("variance_ratio")
    if (
        unstated := check_terms(sample, DimensionRule(alpha=alpha), posterior, recommended)
    ) is not None:
        warn(unstated.message, TrendCountWarning)
    return DimensionComparison(
        freeze({name: estimate(name) for name in names}),
        ceilings,
        freeze({name: at_each_ceiling(name) for name in names}),
        alpha,
        sample.design.name,
        recommended,
        plausible_counts(np.exp(posterior.log_probabilities)),
        n_resamples,
    )
