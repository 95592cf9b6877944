"""Seo's test for the number of trends, from fully modified FPCA."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import linalg

from .._core.fpca import estimate_correction, fpca_bandwidth, modified_fpca, modified_scores
from .._core.limit import limit_case
from .._core.long_run import andrews_bandwidths, inverse_root, two_sided_sum
from .._core.sample import Sample
from .._deterministic.design import Design
from .._deterministic.specification import Trend
from .._input.parameters import check_integer
from .._input.typing import Array, Bandwidth, Seed, Table
from .._resampling import batches as batches
from .._resampling.bootstrap import Bootstrap, make_bootstrap
from .._resampling.draws import Draws
from .._resampling.moments import LEVELS, Downdate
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
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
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
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    return fpca_result(Sample.from_curves(X, trend, grid), dim, ell, kernel, bandwidth, bootstrap)


def fpca_result(
    sample: Sample,
    dim: int,
    ell: int | None,
    kernel: str,
    bandwidth: Bandwidth,
    bootstrap: Bootstrap | None = None,
) -> HypothesisTestResult:
    """Run the test on a decomposed sample."""
    sample.check_size(dim, "dim", spare=1)
    ell = dim + DEFAULT_SLACK if ell is None else check_integer(ell, "ell", dim + 1)
    sample.check_size(ell, "ell")
    check_integer(ell - dim, "ell - dim", 1, MAX_SLACK)
    return next(fpca_results(sample, dim, [ell], kernel, bandwidth, bootstrap))


def fpca_results(
    sample: Sample,
    dim: int,
    ells: Sequence[int],
    kernel: str,
    bandwidth: Bandwidth,
    bootstrap: Bootstrap | None = None,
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
    fixed = None if bandwidth == "andrews" else width
    for ell in ells:
        resampled = partial(
            _resampled, dim=dim, ell=ell, kernel=kernel, width=fixed, design=sample.design
        )
        yield make_result(
            "Modified FPCA test",
            statistics[ell - dim - 1],
            bootstrap.run(sample, dim, resampled, ell if fixed else None)
            if bootstrap
            else fpca_law(dim, ell - dim, limit_case(sample.terms, against_more=True)),
            "upper",
            (count_trends(dim), f"at least {count_trends(dim + 1)}"),
            {
                "dim": dim,
                "ell": ell,
                "kernel": kernel,
                "bandwidth": width,
                "trend": sample.design.name,
            },
            n_curves=sample.n_times,
        )


def _cumulative_kpss(scores: Array, kernel: str, bandwidth: float) -> Array:
    """Statistic (4.6) of the first column, the first two columns, and so on."""
    root = inverse_root(two_sided_sum(scores, kernel, bandwidth), kernel)
    sums = np.cumsum(scores @ root.T, axis=0)
    return np.cumsum(np.einsum("ij,ij->j", sums, sums)) / len(scores) ** 2


def _resampled(
    draws: Draws, dim: int, ell: int, kernel: str, width: float | Array | None, design: Design
) -> Array:
    """The statistic of each draw, on its own directions. Without a `width`, each has Andrews'."""
    count = draws.shape[2] if width is None else dim or ell
    axes = draws.leading_axes(LEVELS, count)
    scores = draws.project(axes)
    changes = design.changes(scores[:, :, :dim])
    if width is None:
        mixed = np.concatenate([changes, scores[:, 1:, dim:]], axis=2) if dim else scores
        width = andrews_bandwidths(mixed, kernel)
    if not dim:
        return batches.kpss_statistics(scores[:, :, :ell], kernel, width)
    axes, later = axes[:, :, :dim], design.without_first_row
    loadings, upsilon = _corrections(draws, axes, changes, kernel, width)
    modification = _modification(draws, axes, changes, loadings, upsilon, later)
    tested = draws.leading_axes(LEVELS, ell, less=modification)[:, :, dim:]
    modified = draws.project(tested)[:, 1:] - changes @ (loadings @ tested)
    return batches.kpss_statistics(batches.project_off(modified, later), kernel, width)


def _corrections(
    draws: Draws, axes: Array, changes: Array, kernel: str, width: float | Array
) -> tuple[Array, Array]:
    """The long-run regression of each draw on its trends' changes, and the bias that remains."""
    flip = batches.transposed
    past = batches.weighted_past(changes, kernel, width)
    around = past + batches.weighted_past(changes[:, ::-1].copy(), kernel, width)[:, ::-1]
    past += changes / (2 * changes.shape[1])

    def with_stationary(series: Array) -> Array:
        products = draws.cross(series)
        return products - products @ axes @ flip(axes)

    # As in the sample, only the directions of positive long-run variance are inverted.
    scales = np.linalg.norm(changes, axis=1)[:, :, None]
    variances, vectors = np.linalg.eigh(flip(around) @ changes / scales / flip(scales))
    inverses = 1 / np.where(variances > 0, variances, np.inf)
    vectors /= scales
    loadings = (vectors * inverses[:, None]) @ flip(vectors) @ with_stationary(around)
    return loadings, with_stationary(past) - flip(past) @ changes @ loadings


def _modification(
    draws: Draws, axes: Array, changes: Array, loadings: Array, upsilon: Array, later: Design
) -> Downdate:
    """What the Gram matrix of a draw loses on the way to the moments of (3.9).

    The first row goes, the changes are taken out, the deterministic terms go again, and so does
    the bias `upsilon`.
    """
    dropped = draws.cross(linalg.block_diag(1.0, later.basis))
    changes = batches.project_off(changes.copy(), later)
    cross = draws.cross(changes) - batches.gram(changes) @ loadings / 2
    left = [dropped, loadings, batches.transposed(axes)]
    right = [dropped / 2, cross, later.n_times * upsilon]
    return Downdate(np.concatenate(left, axis=1), np.concatenate(right, axis=1))
