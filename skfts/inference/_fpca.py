"""Seo's test for the number of trends, from fully modified FPCA."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._core.fpca import estimate_correction, fpca_bandwidth, modified_fpca, modified_scores
from .._core.long_run import inverse_root, two_sided_sum
from .._core.sample import Sample
from .._input.parameters import check_integer
from .._input.typing import Array, Bandwidth, Table
from ..null import MAX_DIM, MAX_SLACK, fpca_law
from ._result import HypothesisTestResult, count_trends, make_result

DEFAULT_SLACK = 1


def fpca_test(
    X: Table,
    dim: int,
    ell: int | None = None,
    *,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    trend: str = "auto",
    grid: Table = None,
) -> HypothesisTestResult:
    """Test for `dim` stochastic trends against more, by fully modified FPCA.

    The statistic is (4.6) of [1]_: a KPSS statistic of the modified scores that follow the first
    `dim`. It rejects when large, and with ``dim=0`` it tests stationarity. Its power falls as
    `dim` grows.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    dim : int
        The number of trends under the null hypothesis.
    ell : int, default=None
        The paper's K: the scores from ``dim + 1`` to `ell` are tested. None is ``dim + 1``.
    kernel : str, default="parzen"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``n_times ** (2 / 5)``. Andrews' rule grows with the persistence that is being
        tested for, which costs much power.
    trend : {"auto", "none", "constant", "linear"}, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Returns
    -------
    HypothesisTestResult
        The statistic, p-value and settings.

    References
    ----------
    .. [1] W.-K. Seo, "Fully modified functional principal component analysis for cointegrated
       functional time series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import fpca_test
    >>> X = np.random.default_rng(0).standard_normal((300, 5))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> fpca_test(X, dim=0).rejects(), fpca_test(X, dim=1).rejects()
    (True, False)
    """
    dim = check_integer(dim, "dim", 0, MAX_DIM)
    return fpca_result(Sample.from_curves(X, trend, grid), dim, ell, kernel, bandwidth)


def fpca_result(
    sample: Sample, dim: int, ell: int | None, kernel: str, bandwidth: Bandwidth
) -> HypothesisTestResult:
    """Run the test on a decomposed sample."""
    sample.check_size(dim, "dim", spare=1)
    ell = dim + DEFAULT_SLACK if ell is None else check_integer(ell, "ell", dim + 1)
    sample.check_size(ell, "ell")
    check_integer(ell - dim, "ell - dim", 1, MAX_SLACK)
    return next(fpca_results(sample, dim, [ell], kernel, bandwidth))


def fpca_results(
    sample: Sample, dim: int, ells: Sequence[int], kernel: str, bandwidth: Bandwidth
) -> Iterator[HypothesisTestResult]:
    """Test one dimension with each `ell` in turn, from one modified FPCA."""
    width = fpca_bandwidth(sample, dim, kernel, bandwidth)
    if dim == 0:
        scores = sample.scores(max(ells))
    else:
        correction = estimate_correction(sample, dim, kernel, width)
        directions = modified_fpca(sample, correction)[1][dim : max(ells)]
        scores = modified_scores(sample, correction, directions)
    statistics = _cumulative_kpss(scores, kernel, width)
    for ell in ells:
        yield make_result(
            "Modified FPCA test",
            statistics[ell - dim - 1],
            fpca_law(dim, ell - dim, sample.trend),
            "upper",
            (count_trends(dim), f"at least {count_trends(dim + 1)}"),
            {"dim": dim, "ell": ell, "kernel": kernel, "bandwidth": width, "trend": sample.trend},
        )


def _cumulative_kpss(scores: Array, kernel: str, bandwidth: float) -> Array:
    """Statistic (4.6) of the first column, the first two columns, and so on."""
    root = inverse_root(two_sided_sum(scores, kernel, bandwidth), kernel)
    sums = np.cumsum(scores @ root.T, axis=0)
    return np.cumsum(np.einsum("ij,ij->j", sums, sums)) / len(scores) ** 2
