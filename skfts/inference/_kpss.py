"""The functional KPSS test of stationarity."""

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
from .._core.sample import MIN_ROWS, Sample, constant_data_error, weighted_residuals
from .._deterministic.specification import Trend, goes_beyond_polynomial
from .._input.parameters import check_fraction, check_option
from .._input.typing import Array, Bandwidth, Seed, Table
from .._input.validation import check_curves
from .._input.warnings import UnusedArgumentWarning, warn
from .._linalg.basics import triangular_factor
from .._linalg.batched_axes import leading_axes, leading_scores
from .._resampling import batches as batches
from .._resampling.bootstrap import make_bootstrap
from .._resampling.draws import Draws
from .._resampling.resamples import Resamples
from ..null import Law, quadratic_form_law
from ._result import HypothesisTestResult, make_result

_DEFAULT_SHARE = 0.9
#: These can give negative eigenvalues, which the law leaves out.
_INDEFINITE_KERNELS = ("tukey_hanning", "flat_top")


def kpss_test(
    X: Table,
    form: str = "pivotal",
    *,
    variance_share: float = _DEFAULT_SHARE,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    trend: Trend = "auto",
    grid: Table = None,
    n_resamples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> HypothesisTestResult:
    """Test that the curves are stationary around their deterministic terms.

    These are the tests of [1]_ (constant) and [2]_ (linear trend). They reject when the partial
    sums of the residuals are large.

    Parameters
    ----------
    X : array-like of shape (n_times, n_points) or (n_times,)
        The curves, oldest row first.
    form : {"pivotal", "norm"}, default="pivotal"
        ``"pivotal"`` divides the leading scores of the long-run covariance by their eigenvalues;
        on one column it is the usual KPSS test. ``"norm"`` is ``sum(|S_t| ** 2) / n_times ** 2``
        for the partial sums ``S_t``, in the squared units of `X`, with a law that is weighted by
        all the eigenvalues.
    variance_share : float, default=0.9
        The share of the long-run variance that the scores of the pivotal form cover.
    kernel : str, default="parzen"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``n_times ** (1 / 3)``.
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
        With the details ``eigenvalues``, of the long-run covariance, and ``n_components``, the
        number of them that entered.

    References
    ----------
    .. [1] L. Horváth, P. Kokoszka and G. Rice, "Testing stationarity of functional time series".
    .. [2] P. Kokoszka and G. Young, "KPSS test for functional time series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import kpss_test
    >>> X = np.random.default_rng(1).standard_normal((300, 5))
    >>> kpss_test(X).rejects(), kpss_test(X.cumsum(axis=0)).rejects()
    (False, True)
    """
    check_option(form, "form", ("pivotal", "norm"))
    if check_fraction(variance_share, "variance_share") != _DEFAULT_SHARE and form == "norm":
        warn(
            "variance_share is not used with form='norm'. Leave it at its default.",
            UnusedArgumentWarning,
        )
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    values = check_curves(X, allow_1d=True, min_rows=MIN_ROWS)
    residuals, design, floor, _, _ = weighted_residuals(X, values, trend, grid)
    if np.linalg.norm(residuals) <= floor:
        raise constant_data_error(design.name)
    n_times, n_points = residuals.shape
    if n_points > n_times:  # the same curves, in coordinates of their own span
        residuals = triangular_factor(residuals.T).T

    width = resolve_bandwidth(
        bandwidth, kernel, n_times, n_times ** (1 / 3), lambda: principal_scores(residuals)
    )
    long_run = two_sided_sum(residuals, kernel, width)
    if form == "norm":
        eigenvalues = np.linalg.eigvalsh(long_run)
    else:
        eigenvalues, vectors = np.linalg.eigh(long_run)
    check_positive(eigenvalues[-1], kernel)
    eigenvalues = eigenvalues[eigenvalues > 1e-13 * eigenvalues[-1]][::-1]

    curves, weights = residuals, eigenvalues
    if form == "pivotal":
        covered = np.cumsum(eigenvalues)
        count = 1 + int(np.searchsorted(covered, variance_share * covered[-1]))
        residuals = residuals @ (vectors[:, ::-1][:, :count] / np.sqrt(eigenvalues[:count]))
        weights = np.ones(count)
    law: Law | Resamples
    if bootstrap is None:
        law = quadratic_form_law(weights, limit_case(design, against_more=True))
    else:
        resampled = partial(
            _resampled,
            share=variance_share if form == "pivotal" else None,
            total_weight=weights.sum(),
            kernel=kernel,
            width=None if bandwidth == "andrews" else width,
        )
        size = curves.shape[1]
        sample = Sample(curves.copy(), design, floor, np.zeros(size), np.ones(size))
        law = bootstrap.run(sample, 0, resampled, n_axes=None)
    sums = np.cumsum(residuals, axis=0, out=residuals).ravel(order="K")
    around = {"none": "zero", "constant": "a constant mean", "linear": "a linear trend"}[
        design.trend
    ]
    if goes_beyond_polynomial(design.name):
        around = "their deterministic terms"
    return make_result(
        "Functional KPSS test",
        sums @ sums / n_times**2,
        law,
        "upper",
        (f"the curves are stationary around {around}", "the curves are not stationary"),
        {"form": form, "kernel": kernel, "bandwidth": width, "trend": design.name},
        n_curves=n_times,
        converges_slowly=True,
        eigenvalues=eigenvalues,
        n_components=len(weights),
    )


def _resampled(
    draws: Draws, share: float | None, total_weight: float, kernel: str, width: float | Array | None
) -> Array:
    """The statistic of each draw: pivotal for a `share` of the variance, and else the norm.

    It grows with the sum of the weights in its law, which are the draw's own. So it is rescaled to
    the sample's `total_weight`. Without a `width`, each draw has Andrews'.
    """
    batch = draws.form()
    if width is None:
        scores = leading_scores(batch, batches.gram(batch), batch.shape[2])
        width = andrews_bandwidths(scores, kernel)
    if share is None:
        totals = _total_variances(batch, kernel, width)
        return total_weight * batches.ratios(batches.squared_sums(batch).sum(axis=1), totals)
    long_run = batches.long_run(batch, kernel, width)
    if kernel in _INDEFINITE_KERNELS:
        sizes = np.linalg.eigvalsh(long_run).clip(min=0)
    else:
        sizes = np.diagonal(long_run, axis1=1, axis2=2)
    totals = sizes.sum(axis=1)
    # The largest eigenvalues add up to at least as much as that many entries of the diagonal.
    most = _n_covering(np.sort(sizes)[:, ::-1], share * totals).max()
    variances, axes = leading_axes(long_run, most)
    counts = _n_covering(variances, share * totals)
    most = counts.max()
    terms = batches.ratios(batches.squared_sums(batch @ axes[:, :, :most]), variances[:, :most])
    return total_weight * terms.mean(axis=1, where=np.arange(most) < counts[:, None])


def _total_variances(batch: Array, kernel: str, width: float | Array) -> Array:
    """The sum of the positive eigenvalues of each long-run covariance. A trace needs no matrix."""
    if kernel in _INDEFINITE_KERNELS:
        return np.linalg.eigvalsh(batches.long_run(batch, kernel, width)).clip(min=0).sum(axis=1)
    return 2 * np.einsum("btj,btj->b", batches.weighted_past(batch, kernel, width), batch)


def _n_covering(falling: Array, wanted: Array) -> Array:
    """For each draw, how many of its `falling` values add up to the `wanted` sum; all at most."""
    return 1 + (np.cumsum(falling[:, :-1], axis=1) < wanted[:, None]).sum(axis=1)
