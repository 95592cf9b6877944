"""The unit root dimension test of Chang, Kim and Park."""

import numpy as np

from .._core.long_run import check_positive, resolve_bandwidth, two_sided_sum
from .._core.parameters import check_integer
from .._core.sample import Sample
from .._core.typing import Bandwidth, Table
from ..null import MAX_DIM, ckp_law
from ._result import HypothesisTestResult, count_trends, make_result


def ckp_test(
    X: Table,
    dim: int,
    *,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    trend: str = "auto",
    grid: Table = None,
) -> HypothesisTestResult:
    """Test for `dim` stochastic trends against fewer, as Chang, Kim and Park do.

    On the first `dim` principal components, the statistic is the smallest generalized eigenvalue
    of the covariance of the levels against the long-run covariance of the differences. It rejects
    when small. [1]_ shows that it rejects far too often when the stationary part is large, and
    loses power as `dim` grows: prefer :func:`variance_ratio_test`.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    dim : int
        The number of trends under the null hypothesis, at least 1.
    kernel : str, default="parzen"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``"andrews"``, applied to the differences of the standardised scores: like the
        statistic, it does not depend on their scales.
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
    .. [1] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on the dimension of the nonstationary
       subspace in functional time series", Section 4.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import ckp_test
    >>> X = np.random.default_rng(0).standard_normal((300, 3))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> ckp_test(X, dim=2).rejects(), ckp_test(X, dim=1).rejects()
    (True, False)
    """
    dim = check_integer(dim, "dim", 1, MAX_DIM)
    sample = Sample.from_curves(X, trend, grid)
    sample.check_size(dim, "dim")
    return ckp_result(sample, dim, kernel, bandwidth)


def ckp_result(
    sample: Sample, dim: int, kernel: str = "parzen", bandwidth: Bandwidth = None
) -> HypothesisTestResult:
    """Run the test on a decomposed sample."""
    # Scaled like this, the levels have the identity for their covariance.
    changes = np.diff(sample.scores(dim), axis=0) / sample.singular_values[:dim]
    width = resolve_bandwidth(bandwidth, kernel, sample.n_times, "andrews", lambda: changes)
    long_run = two_sided_sum(changes, kernel, width)
    largest = np.linalg.eigvalsh(long_run)[-1]
    check_positive(largest, kernel)
    return make_result(
        "Chang, Kim and Park test",
        1 / (largest * sample.n_times**2),
        ckp_law(dim, sample.trend),
        "lower",
        (count_trends(dim), f"fewer than {count_trends(dim)}"),
        {"dim": dim, "kernel": kernel, "bandwidth": width, "trend": sample.trend},
    )
