"""Breitung's variance ratio, on the residuals of a regression on the trends."""

import numpy as np

from .._core.limit import limit_case
from .._core.sample import MIN_ROWS, Sample, rounding_level
from .._deterministic.specification import Trend
from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import check_curves
from ..inference._result import HypothesisTestResult, count_trends, make_result
from ..null import MAX_DIM, residual_ratio_law
from ._target import read_target


def cointegration_test(
    X: Table, y: Table, dim: int, *, trend: Trend = "auto", grid: Table = None
) -> HypothesisTestResult:
    """Test that the regression of a series on the curves' trends is spurious.

    For the least-squares residuals ``u`` of `y` on the first `dim` principal scores and the terms,
    the statistic is ``n_times ** 2 * sum(u ** 2) / sum(cumsum(u) ** 2)`` [1]_. It needs no long-run
    variance, and rejects when large. The null hypothesis has `y` I(1): a stationary one
    rejects too.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    y : array-like of shape (n_times,)
        The series. If both have a time index, its rows are matched with those of `X`.
    dim : int
        The number of trends in `X`, at least 1.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms of both. ``"auto"`` is a constant, or linear if `X` has been
        detrended, and ``"detect"`` searches `X`.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Returns
    -------
    HypothesisTestResult
        The statistic, p-value and settings.

    References
    ----------
    .. [1] J. Breitung, "Nonparametric tests for unit roots and cointegration".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import cointegration_test
    >>> rng = np.random.default_rng(0)
    >>> trend, other = rng.standard_normal((2, 300)).cumsum(axis=1)
    >>> X = trend[:, None] + rng.standard_normal((300, 5))
    >>> [cointegration_test(X, y, dim=1).rejects() for y in (trend, other)]
    [True, False]
    """
    dim = check_integer(dim, "dim", 1, MAX_DIM)
    values = check_curves(X, allow_1d=True, min_rows=MIN_ROWS)
    series = read_target(y, X, len(values)).reshape(len(values), -1)
    if series.shape[1] > 1:
        raise ValueError(f"y must be one series; got {series.shape[1]}. Test each in turn.")
    sample = Sample.from_values(X, values, trend, grid, every_row=True)
    sample.check_size(dim, "dim", limit=min(sample.rank, sample.n_times - 2 - sample.terms.n_terms))
    result = residual_test(sample, series[:, 0], dim)
    if result is None:
        raise ValueError(
            "y is exactly a combination of the trends and the deterministic terms, so no residual "
            "is left to test. Pass a series that is not made from them."
        )
    return result


def residual_test(sample: Sample, series: Array, dim: int) -> HypothesisTestResult | None:
    """The test on a decomposed sample; None if the residuals are rounding error."""
    axes = sample.scores(dim) / sample.singular_values[:dim]
    left = sample.terms.remove(series[:, None])[:, 0]
    residuals = left - axes @ (axes.T @ left)
    size = np.linalg.norm(residuals)
    if size <= rounding_level(float(np.linalg.norm(left)), float(np.linalg.norm(series))):
        return None
    trends = count_trends(dim)
    return make_result(
        "Residual variance ratio test",
        sample.n_times**2 / np.sum(np.cumsum(residuals / size) ** 2),
        residual_ratio_law(dim, limit_case(sample.terms)),
        "upper",
        (f"y is not cointegrated with the {trends}", f"y is cointegrated with the {trends}"),
        {"dim": dim, "trend": sample.design.name},
    )
