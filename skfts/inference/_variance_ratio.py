"""The variance ratio test of Nielsen, Seo and Seong."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from .._core.limit import limit_case
from .._core.sample import Sample
from .._deterministic.specification import Trend
from .._input.parameters import check_integer, check_option
from .._input.typing import Array, Seed, Table
from .._linalg.basics import EIGENVALUE_ERROR, EPS, triangular_factor
from .._resampling import batches as batches
from .._resampling.bootstrap import Bootstrap, make_bootstrap
from .._resampling.draws import Draws
from .._resampling.moments import LEVELS, PARTIAL_SUMS
from ..null import MAX_DIM, variance_ratio_law
from ._result import HypothesisTestResult, count_trends, make_result

DEFAULT_SLACK = 2


def variance_ratio_test(
    X: Table,
    dim: int,
    ell: int | None = None,
    projection: str = "partial_sums",
    *,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTestResult:
    """Test for `dim` stochastic trends against fewer, by the variance ratio.

    The statistic is (3.23) of [1]_. It needs no long-run covariance, and rejects when large.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    dim : int
        The number of trends under the null hypothesis, at least 1.
    ell : int, default=None
        The number of directions projected on, at least `dim`. None is ``dim + 2``, or the rank
        of the curves if that is less.
    projection : {"partial_sums", "covariance"}, default="partial_sums"
        Whose leading eigenvectors these are: the covariance of the partial sums, or of the levels.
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
       subspace in functional time series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import variance_ratio_test
    >>> X = np.random.default_rng(0).standard_normal((300, 5))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> variance_ratio_test(X, dim=2).rejects(), variance_ratio_test(X, dim=1).rejects()
    (True, False)
    """
    dim = check_integer(dim, "dim", 1, MAX_DIM)
    check_option(projection, "projection", ("partial_sums", "covariance"))
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    sample = Sample.from_curves(X, trend, grid)
    ell = resolve_ell(sample, dim, ell)
    return next(variance_ratio_results(sample, [(dim, ell)], projection, bootstrap))


def resolve_ell(sample: Sample, dim: int, ell: int | None, spare: int = 0) -> int:
    """The number of directions to project on, which must exceed `dim` by `spare`."""
    sample.check_size(dim, "dim", spare)
    if ell is None:
        return min(dim + DEFAULT_SLACK, sample.capacity)
    sample.check_size(check_integer(ell, "ell", dim + spare), "ell")
    return int(ell)


def variance_ratio_results(
    sample: Sample,
    hypotheses: Sequence[tuple[int, int]],
    projection: str = "partial_sums",
    bootstrap: Bootstrap | None = None,
) -> Iterator[HypothesisTestResult]:
    """Test each (dim, ell) in turn, from one factorisation."""
    sums, levels = _factors(sample, max(ell for _, ell in hypotheses), projection)
    # Both factors are triangular, so the leading block of their ratio belongs to the leading
    # scores. Its squared singular values are the reciprocals of the generalized eigenvalues.
    ratio = sums @ np.linalg.inv(levels)
    for dim, ell in hypotheses:
        values = np.linalg.svd(ratio[:ell, :ell], compute_uv=False)[:dim]
        resampled = partial(_resampled, dim=dim, ell=ell, projection=projection)
        yield make_result(
            "Variance ratio test",
            ((sample.n_times / values) ** 2).sum(),
            bootstrap.run(sample, dim, resampled, ell)
            if bootstrap
            else variance_ratio_law(dim, limit_case(sample.terms)),
            "upper",
            (count_trends(dim), f"fewer than {count_trends(dim)}"),
            {"dim": dim, "ell": ell, "projection": projection, "trend": sample.design.name},
            n_curves=sample.n_times,
        )


def _factors(sample: Sample, count: int, projection: str) -> tuple[Array, Array]:
    """Triangular roots of the Gram matrices of the scores' partial sums, and of the scores."""
    if projection == "covariance":
        scores = sample.scores(count)
    else:
        values, directions = sample.partial_sums.leading(count)
        if EPS * values[0] < EIGENVALUE_ERROR * values[-1]:  # both are known without the rows
            return np.diag(values), triangular_factor((directions * sample.singular_values).T)
        scores = sample.project(directions)
    return triangular_factor(scores, cumulative=True), triangular_factor(scores)


def _resampled(draws: Draws, dim: int, ell: int, projection: str) -> Array:
    """The statistic of each draw, on its own directions."""
    moments = LEVELS if projection == "covariance" else PARTIAL_SUMS
    whitened = np.linalg.qr(draws.leading_scores(moments, ell))[0]
    values = np.linalg.eigvalsh(batches.gram_of_sums(whitened))[:, -dim:]
    return (draws.shape[1] ** 2 / values).sum(axis=1)
