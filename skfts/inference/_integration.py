"""Seo and Shang's tests of integer against fractional integration."""

import math
from dataclasses import dataclass

import numpy as np

from .._core.deterministic import TRENDS, remove_trend
from .._core.long_run import check_positive, resolve_bandwidth, two_sided_sum
from .._core.sample import MIN_ROWS, Sample
from .._input.parameters import check_flag, check_fraction, check_integer, check_option
from .._input.typing import Bandwidth, Table
from .._input.validation import check_curves
from ..null import quadratic_form_law
from ._result import HypothesisTestResult, format_sequence, make_result


def integration_test(
    X: Table,
    order: int,
    *,
    kernel: str = "bartlett",
    bandwidth: Bandwidth = None,
    trend: str = "auto",
    grid: Table = None,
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
    trend : {"auto", "none", "constant", "linear", "initial"}, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
        Curves with a drift need ``"linear"``. ``"initial"`` subtracts the first curve, as the
        paper's applications do; it rejects order 0 for most stationary data.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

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
    return _DominantScores(X, trend, grid).test(order, kernel, bandwidth)


@dataclass(frozen=True, repr=False, eq=False)
class IntegrationOrderResult:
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
    """

    order: int | None
    interval: tuple[float, float]
    results: tuple[HypothesisTestResult, ...]
    alpha: float

    def __repr__(self) -> str:
        low, high = self.interval
        if self.order is not None:
            verdict = f"the curves are I({self.order})"
        elif high == math.inf:
            verdict = f"d is above {low:g}, the highest order tested; raise max_order"
        else:
            verdict = f"the order is fractional, with d in ({low:g}, {high:g})"
        table = format_sequence(self.results, ["order", "side"], self.alpha)
        title = f"Order of integration (trend={self.results[0].trend})"
        return f"{title}\n{table}\nConclusion: {verdict}."


def integration_order(
    X: Table,
    *,
    max_order: int = 2,
    reverse: bool = False,
    alpha: float = 0.05,
    kernel: str = "bartlett",
    bandwidth: Bandwidth = None,
    trend: str = "auto",
    grid: Table = None,
) -> IntegrationOrderResult:
    """Find the integer order of integration, or the interval that holds a fractional one.

    :func:`integration_test` runs for the orders 0, 1, ... while it rejects in the upper tail
    (Seo and Shang, Section 3.4.1).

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
    kernel, bandwidth, trend, grid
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
    scores = _DominantScores(X, trend, grid)
    low, high = -0.5, math.inf
    results = []
    for order in reversed(orders) if check_flag(reverse, "reverse") else orders:
        results.append(scores.test(order, kernel, bandwidth))
        if not results[-1].rejects(alpha):
            return IntegrationOrderResult(order, (order, order), tuple(results), alpha)
        above = results[-1].side == "upper"
        low, high = (order, high) if above else (low, order)
        if above == reverse:
            break
    return IntegrationOrderResult(None, (low, high), tuple(results), alpha)


class _DominantScores:
    """The levels in the most persistent direction, which serves every order."""

    def __init__(self, X: Table, trend: str, grid: Table) -> None:
        check_option(trend, "trend", ("auto", *TRENDS, "initial"))
        values = check_curves(X, allow_1d=True, min_rows=MIN_ROWS)
        if trend == "initial":
            values = values[1:] - values[0]
        sample = Sample.from_values(X, values, "none" if trend == "initial" else trend, grid)
        self.trend = trend if trend == "initial" else sample.trend
        self._n_terms, self._floor = TRENDS.index(sample.trend), sample.floor
        self._levels = sample.partial_sum_scores(1)
        if trend == "initial":  # the first curve is zero, and the differences start from it
            self._levels = np.vstack([[0.0], self._levels])
        self._n_times = len(self._levels)

    def test(self, order: int, kernel: str, bandwidth: Bandwidth) -> HypothesisTestResult:
        if order > len(self._levels) - MIN_ROWS + 2:
            raise ValueError(
                f"order={order} is too large for a sample of {self._n_times} rows. Lower it."
            )
        # Each difference takes one power of time off the deterministic terms.
        terms = TRENDS[max(self._n_terms - order, 0)]
        levels = self._levels[1:] if (self.trend, order) == ("initial", 0) else self._levels
        series = remove_trend(np.diff(levels, n=order, axis=0), terms)
        if np.linalg.norm(series) <= 2**order * self._floor:
            raise ValueError(
                f"X is a polynomial in time: its differences of order {order} are constant, so no "
                "variation is left to analyse. Pass curves that vary at random."
            )
        default = math.floor(self._n_times**0.2 + 1e-9)
        width = resolve_bandwidth(bandwidth, kernel, self._n_times, default, lambda: series)
        long_run = two_sided_sum(series, kernel, width)[0, 0]
        check_positive(long_run, kernel)
        statistic = (np.cumsum(series) ** 2).sum() / (len(series) ** 2 * long_run)
        law = quadratic_form_law([1.0], terms)
        side = "upper" if statistic > law.quantile(0.5) else "lower"
        return make_result(
            "Integer integration test",
            statistic,
            law,
            "both",
            (f"the curves are I({order})", f"the curves are I(d) with d other than {order}"),
            {"order": order, "kernel": kernel, "bandwidth": width, "trend": self.trend},
            side=side,
        )
