"""Seo's tests of hypotheses on the nonstationary and stationary subspaces."""

import dataclasses

import numpy as np
from scipy import linalg

from .._core.linalg import triangular_factor
from .._core.parameters import check_integer, check_option, warn
from .._core.sample import Sample
from .._core.typing import Array, Bandwidth, Table
from ..null import MAX_DIM
from ._dimension import DimensionRule, select_dimension
from ._fpca import fpca_result
from ._result import HypothesisTestResult, freeze

_CLAIMS = {
    "in_nonstationary": ("lies in", "does not lie in", "nonstationary"),
    "contains_nonstationary": ("contains", "does not contain", "nonstationary"),
    "in_stationary": ("lies in", "does not lie in", "stationary"),
}


def subspace_test(
    X: Table,
    directions: Table,
    hypothesis: str,
    dim: int | None = None,
    *,
    kernel: str = "parzen",
    bandwidth: Bandwidth = None,
    trend: str = "auto",
    grid: Table = None,
) -> HypothesisTestResult:
    """Test how the span of some functions relates to the two subspaces.

    Each hypothesis is an :func:`fpca_test` of a projected series (Section 4.2 of [1]_).

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    directions : array-like of shape (n_directions, n_points) or (n_points,)
        Linearly independent functions, in the coordinates of `X`. They must not be estimated
        from `X`.
    hypothesis : {"in_nonstationary", "contains_nonstationary", "in_stationary"}
        The null hypothesis, for the span M of the directions:

        - ``"in_nonstationary"``: M lies in the nonstationary subspace, so that projecting it
          out leaves ``dim - n_directions`` trends;
        - ``"contains_nonstationary"``: M holds all the trends, so that none is left;
        - ``"in_stationary"``: the scores on M are stationary.
    dim : int, default=None
        The number of trends in `X`, which only ``"in_nonstationary"`` depends on. None estimates
        it as the default :class:`UnitRootDimensionSelector` does.
    kernel : str, default="parzen"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``n_times ** (2 / 5)``.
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
    >>> from skfts import subspace_test
    >>> X = np.random.default_rng(0).standard_normal((300, 3))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> subspace_test(X, [1, 0, 0], "in_nonstationary").rejects()
    False
    >>> subspace_test(X, [1, 0, 0], "in_stationary").rejects()
    True
    """
    holds, fails, space = _CLAIMS[check_option(hypothesis, "hypothesis", _CLAIMS)]
    sample = Sample.from_curves(X, trend, grid)
    span = orthonormal_span(directions, sample.root_weights)
    if dim is not None:
        dim = check_integer(dim, "dim", 0, MAX_DIM)
        sample.check_size(dim, "dim")
        if hypothesis != "in_nonstationary":
            warn(f"dim is not used with hypothesis={hypothesis!r}. Leave it at None.")
    elif hypothesis == "in_nonstationary":
        dim = select_dimension(sample, DimensionRule()).dim
    result = span_result(sample, span, hypothesis, dim or 0, kernel, bandwidth)
    return dataclasses.replace(
        result,
        name="Subspace test",
        null_hypothesis=f"the span of the directions {holds} the {space} subspace",
        alternative=f"the span of the directions {fails} the {space} subspace",
        settings=freeze(
            {"hypothesis": hypothesis, "n_directions": len(span), "dim": dim}
            | {key: result.settings[key] for key in ("kernel", "bandwidth", "trend")}
        ),
    )


def span_result(
    sample: Sample, span: Array, hypothesis: str, dim: int, kernel: str, bandwidth: Bandwidth
) -> HypothesisTestResult:
    """The FPCA test behind a hypothesis on the orthonormal rows of `span`."""
    inside = sample.to_directions(span)
    scores = sample.project(inside)
    if hypothesis == "in_stationary":
        projected = sample.with_scores(scores)
        if projected.rank < len(span):
            raise ValueError(
                f"The scores on the {len(span)} direction(s) have rank {projected.rank}: X does "
                "not vary along all of them. Leave out the directions on which X is constant."
            )
        return fpca_result(projected, 0, len(span), kernel, bandwidth)

    left = dim - len(span) if hypothesis == "in_nonstationary" else 0
    if left < 0:
        raise ValueError(
            f"{len(span)} direction(s) cannot lie in a nonstationary subspace of dimension "
            f"dim={dim}. Test fewer directions, or pass a larger dim."
        )
    # The span may stick out of the sample's own: those parts need coordinates too.
    outside = (span - sample.to_curves(inside)) * sample.root_weights
    extended = np.hstack([inside, triangular_factor(outside.T).T])
    remainder = scores @ -extended
    remainder[:, : sample.rank] += sample.scores(sample.rank)
    projected = sample.with_scores(remainder)
    if projected.rank <= left:
        raise ValueError(
            f"Nothing is left to test: without the directions the curves have rank "
            f"{projected.rank}, and {left} trend(s) are allowed. Test fewer directions."
        )
    return fpca_result(projected, left, None, kernel, bandwidth)


def orthonormal_span(directions: Table, root_weights: Array) -> Array:
    """Check the directions, and make them orthonormal in the inner product."""
    rows = np.atleast_2d(np.asarray(directions, dtype=np.float64))
    if rows.ndim != 2 or rows.shape[1] != len(root_weights) or not len(rows):
        raise ValueError(
            f"directions must have shape (n_directions, {len(root_weights)}): one function per "
            f"row, with one value per column of X. Got shape {np.shape(directions)}."
        )
    if not np.isfinite(rows).all():
        raise ValueError("directions contains NaN or infinity. Give every point a finite value.")
    rows = rows * root_weights
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    span = linalg.orth((rows / np.where(lengths > 0, lengths, 1.0)).T, rcond=1e-10).T
    if len(span) < len(rows):
        raise ValueError(
            f"The directions are linearly dependent: {len(rows)} row(s) have rank {len(span)}. "
            "Remove the rows that are zero, or combinations of the others."
        )
    return span / root_weights
