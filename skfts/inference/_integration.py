"""Seo and Shang's tests of integer against fractional integration."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.limit import warn_of_limit_law
from .._core.long_run import andrews_bandwidths, check_positive, resolve_bandwidth, two_sided_sum
from .._core.sample import MIN_ROWS, Sample
from .._deterministic.design import Design
from .._deterministic.detection.search import MIN_ROWS as MIN_SEARCHED_ROWS
from .._deterministic.resolution import SampleTimes, find_terms
from .._deterministic.specification import Trend, check_trend, goes_beyond_polynomial
from .._input.parameters import check_flag, check_fraction, check_integer
from .._input.typing import Array, Bandwidth, Seed, Table
from .._input.validation import check_curves
from .._input.warnings import InferenceWarning, quiet, warn
from .._resampling import batches as batches
from .._resampling.bootstrap import Bootstrap, make_bootstrap
from .._resampling.draws import Draws, FormedDraws
from .._resampling.moments import PARTIAL_SUMS
from .._resampling.resamples import Resamples
from .._stored import Stored
from .._tabular import ResultTable, Tabular
from ..null import Law, quadratic_form_law
from ._result import (
    HypothesisTestResult,
    describe_source,
    evidence_columns,
    format_sequence,
    make_result,
)

#: With more terms than this, any smooth fractional series can be made to look integrated once.
_MOST_EXPLAINING = 2


def integration_test(
    X: Table,
    order: int,
    *,
    kernel: str = "bartlett",
    bandwidth: Bandwidth = None,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTestResult:
    """Test that the curves are I(`order`), against a fractional order above or below.

    The curves are projected on the dominant eigenvector of their partial sums, and the scores are
    differenced `order` times [1]_. A large statistic points to a higher order and a small one to
    a lower order.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The curves, oldest row first.
    order : int
        The order of integration under the null hypothesis.
    kernel : str, default="bartlett"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``floor(n_times ** (1 / 5))``.
    trend : {"auto", "none", "constant", "linear", "initial", "detect"} or Deterministic, \
            default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
        Curves with a drift need ``"linear"``. ``"initial"`` subtracts the first curve, as the
        paper's applications do; it rejects order 0 for most stationary data.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.
    n_resamples : int, default=None
        The number of draws under the null hypothesis that give the p-value, such as 999. None is
        the limit law, which can mislead in short samples: see :doc:`/guide/count`.
    random_state : int, Generator or None, default=0
        The seed of the draws.
    n_jobs : int, default=None
        The number of joblib workers that share the draws. It does not change the result.
    progress : bool, default=False
        Whether to show a progress bar for the draws, which needs tqdm.

    Returns
    -------
    HypothesisTestResult
        Two-sided. The detail ``side`` is ``"upper"`` or ``"lower"``: the half of the null law in
        which the statistic lies.

    References
    ----------
    .. [1] W.-K. Seo and H. L. Shang, "Testing for integer integration in functional time series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import integration_test
    >>> X = np.random.default_rng(0).standard_normal((300, 4)).cumsum(axis=0)
    >>> result = integration_test(X, order=0)
    >>> result.rejects(), result.side
    (True, 'upper')
    """
    order = check_integer(order, "order", 0)
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress, "both")
    return _DominantScores(X, trend, grid).test(order, kernel, bandwidth, bootstrap)


@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrderResult(Tabular, Stored):
    """The verdict of :func:`integration_order`.

    Attributes
    ----------
    order : int or None
        The order of integration, or None if no integer was accepted.
    interval : tuple of float
        ``(order, order)``, or the open interval that holds d.
    results : tuple of HypothesisTestResult
        The tests, in the order run.
    alpha : float
        The level of each two-sided test.
    explanation : str or None
        If no integer was accepted, but one is beside a drift or other terms: which. If the
        bootstrap does not reject the next order either: that.
    """

    order: int | None
    interval: tuple[float, float]
    results: tuple[HypothesisTestResult, ...]
    alpha: float
    explanation: str | None = None

    def __repr__(self) -> str:
        low, high = self.interval
        if self.order is not None:
            verdict = f"the curves are I({self.order}), the first order that is not rejected"
            verdict += f". {self.explanation}" if self.explanation else ""
        elif self.explanation is not None:
            verdict = f"no order is accepted with these terms. {self.explanation}"
        elif high == math.inf:
            verdict = f"d is above {low:g}, the highest order tested; raise max_order"
        else:
            verdict = f"the order is fractional, with d in ({low:g}, {high:g})"
        table = format_sequence(self.results, ["order", "side"], self.alpha)
        title = f"Order of integration (trend={self.results[0].trend})"
        return f"{title}\n{table}\n{describe_source(self.results)}\nConclusion: {verdict}."

    def _table(self) -> ResultTable:
        title, *lines = repr(self).splitlines()
        columns = evidence_columns(self.results, ["order", "side"], self.alpha)
        return ResultTable(title, columns, [*describe_source(self.results).splitlines(), lines[-1]])


def integration_order(
    X: Table,
    *,
    max_order: int = 2,
    reverse: bool = False,
    alpha: float = 0.05,
    kernel: str = "bartlett",
    bandwidth: Bandwidth = None,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> IntegrationOrderResult:
    """Find the integer order of integration, or the interval that holds a fractional one.

    :func:`integration_test` runs for the orders 0, 1, ... while it rejects in the upper tail
    (Seo and Shang, Section 3.4.1). :func:`memory_parameter` estimates a fractional order.
    A drift or a break looks like a fractional order to these
    tests. So if an integer fits beside one, the result says so, and ``trend="auto"`` warns.
    The bootstrap allows for roots near one, and so has less power. With `n_resamples` the next
    order is therefore tested too, and there is a warning if neither is rejected.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The curves, oldest row first.
    max_order : int, default=2
        The highest order tested.
    reverse : bool, default=False
        Start at `max_order`, and go down while the test rejects in the lower tail.
    alpha : float, default=0.05
        The level of each two-sided test.
    kernel, bandwidth, trend, grid, n_resamples, random_state, n_jobs, progress
        As in :func:`integration_test`.

    Returns
    -------
    IntegrationOrderResult
        The order or the interval, and the tests.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import integration_order
    >>> X = np.random.default_rng(0).standard_normal((300, 4)).cumsum(axis=0)
    >>> integration_order(X).order
    1
    """
    orders = range(check_integer(max_order, "max_order", 0) + 1)
    check_fraction(alpha, "alpha")
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress, "both", alpha)
    sequence = orders[::-1] if check_flag(reverse, "reverse") else orders

    def tests(terms: Trend) -> Iterator[HypothesisTestResult]:
        test = partial(
            _DominantScores(X, terms, grid).test,
            kernel=kernel,
            bandwidth=bandwidth,
            bootstrap=bootstrap,
        )
        return map(test, sequence)

    def run(terms: Trend) -> IntegrationOrderResult:
        return _first_accepted(tests(terms), alpha, reverse)

    remaining = tests(trend)
    result = _first_accepted(remaining, alpha, reverse)
    if result.order is not None and bootstrap is not None:
        with suppress(ValueError):  # the rows may not suffice for one more difference
            return _checked_against(next(remaining, None), result)
    if result.order is not None or trend not in ("auto", "constant"):
        return result
    explanation = _explained_by_terms(X, result.interval, run)
    if explanation is not None and trend == "auto":
        warn(f"No order of integration is accepted. {explanation}.", InferenceWarning)
    return replace(result, explanation=explanation)


def _first_accepted(
    tests: Iterable[HypothesisTestResult], alpha: float, reverse: bool
) -> IntegrationOrderResult:
    low, high = -0.5, math.inf
    results = []
    for result in tests:
        results.append(result)
        order, above = result.order, result.side == "upper"
        if not result.rejects(alpha):
            return IntegrationOrderResult(order, (order, order), tuple(results), alpha)
        low, high = (order, high) if above else (low, order)
        if above == reverse:
            break
    return IntegrationOrderResult(None, (low, high), tuple(results), alpha)


def _checked_against(
    following: HypothesisTestResult | None, result: IntegrationOrderResult
) -> IntegrationOrderResult:
    """Warn if the order after the accepted one fits as well."""
    if following is None or following.rejects(result.alpha):
        return result
    doubt = (
        f"But I({following.order}) is not rejected either (p = {following.pvalue:.2f}), so these "
        "rows cannot tell the two apart"
    )
    warn(
        f"I({result.order}) is not rejected. {doubt}. Use more rows, or see memory_parameter.",
        InferenceWarning,
    )
    return replace(result, explanation=doubt)


def _explained_by_terms(
    X: Table, interval: tuple[float, float], run: Callable[[Trend], IntegrationOrderResult]
) -> str | None:
    """Say so if an order is accepted beside the terms that stand out, or else beside a drift."""
    values = check_curves(X, allow_1d=True)
    # A mean change is all that it takes to reject order 1 in the upper tail.
    tried: list[Trend] = ["linear"] if interval[0] >= 1 else []
    with quiet():
        if len(values) >= MIN_SEARCHED_ROWS:
            found = find_terms(values, SampleTimes.of(X, values))
            if 0 < len(found.evidence or ()) <= _MOST_EXPLAINING:
                tried.insert(0, found if goes_beyond_polynomial(found) else found.trend)
        for terms in tried:
            with suppress(ValueError):  # the curves may be these terms and nothing else
                if (order := run(terms).order) is not None:
                    cause = "a drift" if terms == "linear" else "deterministic terms"
                    fitting = f"with trend={terms!r} the curves are I({order})"
                    return f"But {cause} would explain that: {fitting}"
    return None


class _DominantScores:
    """The levels in the most persistent direction, which serves every order."""

    def __init__(self, X: Table, trend: Trend, grid: Table) -> None:
        check_trend(trend, "initial")
        values = check_curves(X, allow_1d=True, min_rows=MIN_ROWS)
        if trend == "initial":
            values = values[1:] - values[0]
        sample = Sample.from_values(X, values, "none" if trend == "initial" else trend, grid)
        self.trend = trend if trend == "initial" else sample.design.name
        self._sample = sample
        self._levels = sample.partial_sum_scores(1)
        if trend == "initial":  # the first curve is zero, and the differences start from it
            self._levels = np.vstack([[0.0], self._levels])
        self._n_times = len(self._levels)
        self._design = Design.plain(self._n_times, "none") if trend == "initial" else sample.design

    def test(
        self, order: int, kernel: str, bandwidth: Bandwidth, bootstrap: Bootstrap | None
    ) -> HypothesisTestResult:
        if order > len(self._levels) - MIN_ROWS + 2:
            raise ValueError(
                f"order={order} is too large for a sample of {self._n_times} rows. Lower it."
            )
        levels, of_levels = self._levels, self._design
        if (self.trend, order) == ("initial", 0):
            levels, of_levels = levels[1:], of_levels.without_first_row
        series, terms = (
            _differences(levels[None].copy(), of_levels, order)[0],
            of_levels.differenced(order),
        )
        if np.linalg.norm(series) <= 2**order * self._sample.floor:
            raise ValueError(
                f"X is a polynomial in time: its differences of order {order} are constant, so no "
                "variation is left to analyse. Pass curves that vary at random."
            )
        default = math.floor(self._n_times**0.2 + 1e-9)
        width = resolve_bandwidth(bandwidth, kernel, self._n_times, default, lambda: series)
        long_run = two_sided_sum(series, kernel, width)[0, 0]
        check_positive(long_run, kernel)
        statistic = (np.cumsum(series) ** 2).sum() / (len(series) ** 2 * long_run)
        law: Law | Resamples
        if bootstrap is None:
            warn_of_limit_law(self._sample.terms, against_more=order == 0)
            law = quadratic_form_law([1.0], terms.case)
        else:
            fixed = None if bandwidth == "andrews" else width
            resampled = partial(
                _resampled,
                order=order,
                trend=self.trend,
                of_levels=of_levels,
                kernel=kernel,
                width=fixed,
            )
            n_axes = 1 if _is_drawn_as_tested(order, self.trend) else None
            law = bootstrap.run(
                self._to_resample(order), min(order, 1), resampled, n_axes, or_more=order > 0
            )
        side = "upper" if statistic > law.quantile(0.5) else "lower"
        return make_result(
            "Integer integration test",
            statistic,
            law,
            "both",
            (f"the curves are I({order})", f"the curves are I(d) with d other than {order}"),
            {"order": order, "kernel": kernel, "bandwidth": width, "trend": self.trend},
            n_curves=self._n_times,
            converges_slowly=order == 0,
            side=side,
        )

    def _to_resample(self, order: int) -> Sample:
        """The curves, differenced until the null hypothesis makes them I(1) at most."""
        sample, n_differences = self._sample, max(order - 1, 0)
        if self.trend != "initial" and not n_differences:
            return sample
        scores = sample.scores(sample.rank)
        of_levels = self._design
        if self.trend == "initial":
            scores = np.vstack([np.zeros(sample.rank), scores])
            of_levels = of_levels if n_differences else Design.plain(self._n_times, "constant")
        series = _differences(scores[None], of_levels, n_differences)[0]
        terms = of_levels.differenced(n_differences)
        return Sample(series, terms, sample.floor, np.zeros(sample.rank), np.ones(sample.rank))


def _differences(batch: Array, design: Design, order: int) -> Array:
    """Each difference loses its terms, or the next would spread the spike that a step leaves."""
    for _ in range(order):
        design = design.differenced()
        batch = batches.detrend(np.diff(batch, axis=1), design)
    return batch if order else batches.detrend(batch, design)


def _is_drawn_as_tested(order: int, trend: Trend) -> bool:
    return order <= 1 and trend != "initial"


def _as_tested(batch: Array, order: int, trend: Trend, of_levels: Design) -> Array:
    """Sum what was differenced to be drawn, and take out the terms that the sample has lost."""
    for _ in range(order - 1):
        batch = np.cumsum(np.pad(batch, ((0, 0), (1, 0), (0, 0))), axis=1)
    if trend == "initial":
        return (batch - batch[:, :1])[:, 0 if order else 1 :]
    return batches.detrend(batch, of_levels)


def _resampled(
    draws: Draws,
    order: int,
    trend: Trend,
    of_levels: Design,
    kernel: str,
    width: float | Array | None,
) -> Array:
    """The statistic of each draw, on its own direction. Without a `width`, each has Andrews'."""
    if not _is_drawn_as_tested(order, trend):
        draws = FormedDraws(_as_tested(draws.form(), order, trend, of_levels))
    series = _differences(draws.leading_scores(PARTIAL_SUMS, 1), of_levels, order)
    if width is None:
        width = andrews_bandwidths(series, kernel)
    return batches.kpss_statistics(series, kernel, width)
