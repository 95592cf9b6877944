"""The unit root dimension test of Chang, Kim and Park."""

from functools import partial

import numpy as np

from .._core.limit import limit_case
from .._core.long_run import (
    andrews_bandwidths,
    check_positive,
    principal_scores,
    resolve_bandwidth,
    two_sided_sum,
)
from .._core.sample import Sample
from .._deterministic.design import Design
from .._deterministic.specification import Trend
from .._input.parameters import check_flag, check_integer
from .._input.typing import Array, Bandwidth, Seed, Table
from .._input.warnings import UnusedArgumentWarning, warn
from .._linalg.batched_axes import leading_scores
from .._resampling import batches as batches
from .._resampling.bootstrap import Bootstrap, make_bootstrap
from .._resampling.draws import Draws
from .._resampling.moments import LEVELS
from ..null import MAX_DIM, ckp_law
from ._result import HypothesisTestResult, count_trends, make_result


def ckp_test(
    X: Table,
    dim: int,
    *,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    standardize: bool = False,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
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
        None is ``"andrews"``.
    standardize : bool, default=False
        Whether Andrews' rule sees standardised scores. That gives the stationary directions more
        say and the test less power, and comes closer to the application in [1]_.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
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
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress, "lower")
    sample = Sample.from_curves(X, trend, grid)
    sample.check_size(dim, "dim")
    if check_flag(standardize, "standardize") and bandwidth not in (None, "andrews"):
        warn(
            "standardize is not used with a fixed bandwidth. Leave it at its default.",
            UnusedArgumentWarning,
        )
    return ckp_result(sample, dim, kernel, bandwidth, standardize, bootstrap)


def ckp_result(
    sample: Sample,
    dim: int,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    standardize: bool = False,
    bootstrap: Bootstrap | None = None,
) -> HypothesisTestResult:
    """Run the test on a decomposed sample."""
    changes = sample.design.changes(sample.scores(dim))
    scaled = changes / sample.singular_values[:dim]  # whose levels have the identity covariance
    width = resolve_bandwidth(
        bandwidth,
        kernel,
        sample.n_times,
        "andrews",
        lambda: scaled if standardize else principal_scores(changes),
    )
    long_run = two_sided_sum(scaled, kernel, width)
    largest = np.linalg.eigvalsh(long_run)[-1]
    check_positive(largest, kernel)
    fixed = None if bandwidth in (None, "andrews") else width
    resampled = partial(
        _resampled,
        dim=dim,
        kernel=kernel,
        width=fixed,
        standardize=standardize,
        design=sample.design,
    )
    return make_result(
        "Chang, Kim and Park test",
        1 / (largest * sample.n_times**2),
        bootstrap.run(sample, dim, resampled, dim)
        if bootstrap
        else ckp_law(dim, limit_case(sample.terms)),
        "lower",
        (count_trends(dim), f"fewer than {count_trends(dim)}"),
        {"dim": dim, "kernel": kernel, "bandwidth": width, "trend": sample.design.name},
        n_curves=sample.n_times,
        converges_slowly=True,
    )


def _resampled(
    draws: Draws,
    dim: int,
    kernel: str,
    width: float | Array | None,
    standardize: bool,
    design: Design,
) -> Array:
    """The statistic of each draw, on its own directions. Without a `width`, each has Andrews'."""
    scores = draws.leading_scores(LEVELS, dim)
    changes = design.changes(scores)
    scaled = changes / np.linalg.norm(scores, axis=1, keepdims=True)
    if width is None:
        seen = scaled if standardize else leading_scores(changes, batches.gram(changes), dim)
        width = andrews_bandwidths(seen, kernel)
    largest = np.linalg.eigvalsh(batches.long_run(scaled, kernel, width))[:, -1]
    return batches.ratios(1 / draws.shape[1] ** 2, largest)
