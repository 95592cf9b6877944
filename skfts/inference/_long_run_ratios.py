"""The variance ratio tests of Nielsen, Seo and Seong's later paper, on long-run covariances.

Each compares two of: the scores, their partial sums and their differences. All sums have
Tukey-Hanning weights and whole bandwidths.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import linalg

from .._core.limit import limit_case
from .._core.long_run import andrews_bandwidth, andrews_bandwidths, two_sided_sum
from .._core.sample import Sample
from .._deterministic.design import Design
from .._deterministic.specification import Trend
from .._input.parameters import check_integer
from .._input.typing import Array, Seed, Table
from .._input.warnings import InferenceWarning, warn
from .._resampling import batches as batches
from .._resampling.bootstrap import Bootstrap, make_bootstrap
from .._resampling.draws import Draws
from .._resampling.moments import long_run_moments
from ..null import MAX_DIM, MAX_SLACK, inverse_variance_ratio_law, long_run_variance_ratio_law
from ._result import HypothesisTestResult, count_trends, make_result
from ._variance_ratio import resolve_ell

_KERNEL = "tukey_hanning"
_ORDERS = ((1, 0), (2, 0))


def inverse_variance_ratio_test(
    X: Table,
    dim: int,
    ell: int | None = None,
    *,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTestResult:
    """Test for `dim` stochastic trends against more, by the inverse variance ratio.

    The statistic of [1]_ sets the partial sums against the levels, in the ``ell - dim`` least
    persistent of `ell` directions. It rejects when large, and with ``dim=0`` it tests
    stationarity. The null law is our derivation: see :doc:`/methods/departures`.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    dim : int
        The number of trends under the null hypothesis.
    ell : int, default=None
        The number of directions projected on, above `dim`. None is ``dim + 2``, or the rank of
        the curves if that is less.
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
    .. [1] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on common trends in functional time
       series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import inverse_variance_ratio_test
    >>> X = np.random.default_rng(0).standard_normal((300, 5))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> [inverse_variance_ratio_test(X, dim).rejects() for dim in (0, 1)]
    [True, False]
    """
    dim = check_integer(dim, "dim", 0, MAX_DIM)
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    sample = Sample.from_curves(X, trend, grid)
    ell = resolve_ell(sample, dim, ell, spare=1)
    check_integer(ell - dim, "ell - dim", 1, MAX_SLACK)
    return next(inverse_ratio_results(sample, [(dim, ell)], bootstrap))


def long_run_variance_ratio_test(
    X: Table,
    dim: int,
    ell: int | None = None,
    orders: tuple[int, int] = (1, 0),
    *,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTestResult:
    """Test for `dim` stochastic trends against fewer, by a ratio of long-run variances.

    The statistic of [1]_ sets the differences against the levels or their partial sums. It rejects
    when large. Their orders (2, 1) are ``variance_ratio_test(projection="covariance")``. The null
    laws are our derivation: see :doc:`/methods/departures`.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    dim : int
        The number of trends under the null hypothesis, at least 1.
    ell : int, default=None
        The number of directions projected on, at least `dim`. None is ``dim + 2``, or the rank
        of the curves if that is less.
    orders : {(1, 0), (2, 0)}, default=(1, 0)
        The orders of integration of the two series compared: the levels (1) or their partial sums
        (2), and the differences (0).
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
    .. [1] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on common trends in functional time
       series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import long_run_variance_ratio_test
    >>> X = np.random.default_rng(0).standard_normal((300, 5))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> [long_run_variance_ratio_test(X, dim).rejects() for dim in (2, 1)]
    [True, False]
    """
    dim = check_integer(dim, "dim", 1, MAX_DIM)
    if np.ndim(orders) != 1 or tuple(orders) not in _ORDERS:
        raise ValueError(
            f"orders must be (1, 0) or (2, 0); got {orders!r}. For (2, 1), use "
            "variance_ratio_test(projection='covariance')."
        )
    order = int(orders[0])
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    sample = Sample.from_curves(X, trend, grid)
    ell = resolve_ell(sample, dim, ell)
    resampled = partial(
        _resampled_long_run_ratio, dim=dim, ell=ell, order=order, design=sample.design
    )
    return make_result(
        "Long-run variance ratio test",
        _long_run_ratio(_long_run_scores(sample, ell), dim, order, sample.design),
        bootstrap.run(sample, dim, resampled, ell)
        if bootstrap
        else long_run_variance_ratio_law(dim, order, limit_case(sample.terms)),
        "upper",
        (count_trends(dim), f"fewer than {count_trends(dim)}"),
        {"dim": dim, "ell": ell, "orders": (order, 0), "trend": sample.design.name},
        n_curves=sample.n_times,
    )


def inverse_ratio_results(
    sample: Sample, hypotheses: Sequence[tuple[int, int]], bootstrap: Bootstrap | None = None
) -> Iterator[HypothesisTestResult]:
    """Test each (dim, ell) in turn, from one choice of directions."""
    scores = _long_run_scores(sample, max(ell for _, ell in hypotheses))
    for dim, ell in hypotheses:
        resampled = partial(_resampled_inverse_ratio, dim=dim, ell=ell)
        yield make_result(
            "Inverse variance ratio test",
            _inverse_ratio(scores[:, :ell], dim),
            bootstrap.run(sample, dim, resampled, ell)
            if bootstrap
            else inverse_variance_ratio_law(
                dim, ell - dim, limit_case(sample.terms, against_more=True)
            ),
            "upper",
            (count_trends(dim), f"at least {count_trends(dim + 1)}"),
            {"dim": dim, "ell": ell, "trend": sample.design.name},
            n_curves=sample.n_times,
            converges_slowly=True,
        )


def _long_run_scores(sample: Sample, count: int) -> Array:
    return sample.long_run_scores(count, _KERNEL, _whole(sample.n_times ** (1 / 3)))


def _inverse_ratio(scores: Array, dim: int) -> float:
    n_rows = len(scores)
    fast = two_sided_sum(scores, _KERNEL, _whole(n_rows ** (1 / 5)))
    roots = _roots(fast, np.cumsum(scores, axis=0), n_rows)
    return float((1 / roots[dim:]).sum())


def _long_run_ratio(scores: Array, dim: int, order: int, design: Design) -> float:
    changes = design.changes(scores)
    fast = two_sided_sum(changes, _KERNEL, _whole(andrews_bandwidth(changes, _KERNEL)))
    slow = scores if order == 1 else np.cumsum(scores, axis=0)
    return float(_roots(fast, slow[1:], len(changes) ** (2 * order - 1))[:dim].sum())


def _roots(fast: Array, slow: Array, rate: float) -> Array:
    """Rising, scaled roots of ``det(fast - root * L)``, for L the long-run sum of `slow`."""
    bandwidth = _whole(len(slow) ** (1 / 3))
    roots = linalg.eigvals(fast, two_sided_sum(slow, _KERNEL, bandwidth))
    if roots.imag.any() or roots.real.min() <= 0:
        warn(
            "A Tukey-Hanning long-run covariance of these scores is not positive definite, so the "
            "statistic is unreliable. Remove any seasons, lower ell, or use variance_ratio_test.",
            InferenceWarning,
        )
    return float(rate) * bandwidth * np.sort(roots.real)


def _resampled_inverse_ratio(draws: Draws, dim: int, ell: int) -> Array:
    """`_inverse_ratio` of each draw, on its own directions."""
    scores, n_rows = _resampled_scores(draws, ell), draws.shape[1]
    fast = batches.long_run(scores, _KERNEL, _whole(n_rows ** (1 / 5)))
    return (1 / _resampled_roots(fast, np.cumsum(scores, axis=1), n_rows)[:, dim:]).sum(axis=1)


def _resampled_long_run_ratio(
    draws: Draws, dim: int, ell: int, order: int, design: Design
) -> Array:
    """`_long_run_ratio` of each draw, on its own directions and with its own bandwidth."""
    scores = _resampled_scores(draws, ell)
    changes = design.changes(scores)
    widths = np.array([_whole(width) for width in andrews_bandwidths(changes, _KERNEL)])
    fast = batches.long_run(changes, _KERNEL, widths)
    slow = scores if order == 1 else np.cumsum(scores, axis=1)
    roots = _resampled_roots(fast, slow[:, 1:], changes.shape[1] ** (2 * order - 1))
    return roots[:, :dim].sum(axis=1)


def _resampled_scores(draws: Draws, count: int) -> Array:
    n_times = draws.shape[1]
    moments = long_run_moments(_KERNEL, _whole(n_times ** (1 / 3)), n_times)
    return draws.leading_scores(moments, count)


def _resampled_roots(fast: Array, slow: Array, rate: float) -> Array:
    bandwidth = _whole(slow.shape[1] ** (1 / 3))
    scales = np.linalg.norm(slow, axis=1, keepdims=True)
    inverse = np.linalg.pinv(batches.long_run(slow / scales, _KERNEL, bandwidth), hermitian=True)
    roots = np.linalg.eigvals(inverse @ (fast / scales / batches.transposed(scales)))
    return float(rate) * bandwidth * np.sort(roots.real, axis=1)


def _whole(bandwidth: float) -> int:
    return max(round(bandwidth), 1)
