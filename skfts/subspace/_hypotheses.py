"""Seo's tests of hypotheses on the subspaces, one of which needs the number of trends."""

import dataclasses

import numpy as np

from .._core.sample import Sample
from .._deterministic.specification import Trend
from .._input.matching import on_columns
from .._input.parameters import check_integer, check_option
from .._input.typing import Array, Bandwidth, Seed, Table
from .._input.validation import as_floats, column_labels
from .._input.warnings import GridWarning, UnusedArgumentWarning, quiet, warn
from .._resampling.bootstrap import make_bootstrap
from ..inference._result import HypothesisTestResult, freeze
from ..inference._subspace import orthonormal_span, span_result
from ..null import MAX_DIM
from ._counting.dimension import select_dimension
from ._counting.rule import DimensionRule

_CLAIMS = {
    "in_nonstationary": ("lies in", "does not lie in", "nonstationary"),
    "contains_nonstationary": ("contains", "does not contain", "nonstationary"),
    "in_stationary": ("lies in", "does not lie in", "stationary"),
}
#: A direction on up to so many columns is a spread or a butterfly, and no function.
_FEW_COLUMNS = 3


def subspace_test(
    X: Table,
    directions: Table,
    hypothesis: str,
    dim: int | None = None,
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
    """Test how the span of some functions relates to the two subspaces.

    Each hypothesis is an :func:`fpca_test` of a projected series (Section 4.2 of [1]_).

    Parameters
    ----------
    X : array-like of shape (n_times, n_points)
        The curves, oldest row first.
    directions : array-like of shape (n_directions, n_points) or (n_points,), or dict
        Linearly independent functions, in the coordinates of `X`. Those of a dict, a Series or a
        frame are matched by label, and are 0 at the others. They must not be estimated from `X`.
        A score is an inner product, so with a `grid` a function is not a set of column
        weights. To test a spread or another combination of the columns, leave `grid` out.
    hypothesis : {"in_nonstationary", "contains_nonstationary", "in_stationary"}
        The null hypothesis, for the span M of the directions:

        - ``"in_nonstationary"``: M lies in the nonstationary subspace, so that projecting it
          out leaves ``dim - n_directions`` trends;
        - ``"contains_nonstationary"``: M holds all the trends, so that none is left;
        - ``"in_stationary"``: the scores on M are stationary.
    dim : int, default=None
        The number of trends in `X`, which only ``"in_nonstationary"`` depends on. None estimates
        it as the default :class:`UnitRootDimensionSelector` does. The bootstrap takes it as given.
    kernel : str, default="parzen"
        As in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        None is ``n_times ** (2 / 5)``.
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
    >>> from skfts import subspace_test
    >>> X = np.random.default_rng(0).standard_normal((300, 3))
    >>> X[:, 0] = X[:, 0].cumsum()
    >>> subspace_test(X, [1, 0, 0], "in_nonstationary").rejects()
    False
    >>> subspace_test(X, [1, 0, 0], "in_stationary").rejects()
    True
    """
    holds, fails, space = _CLAIMS[check_option(hypothesis, "hypothesis", _CLAIMS)]
    bootstrap = make_bootstrap(n_resamples, random_state, n_jobs, progress)
    with quiet() as said:
        sample = Sample.from_curves(X, trend, grid)
    directions = on_columns(directions, column_labels(X), sample.n_points, "directions")
    span = orthonormal_span(directions, sample.root_weights)
    rows = np.atleast_2d(as_floats(directions))
    # Without a grid, a spread is a weighted sum of columns, whose places then do not matter.
    is_of_columns = hypothesis == "in_stationary" and grid is None and all(map(_is_spread, rows))
    for each in said:
        if not (is_of_columns and isinstance(each, GridWarning)):
            warn(str(each), type(each))
    if hypothesis == "in_stationary":
        _warn_of_weighted_spread(rows, sample.root_weights)
    if dim is not None:
        dim = check_integer(dim, "dim", 0, MAX_DIM)
        sample.check_size(dim, "dim")
        if hypothesis != "in_nonstationary":
            warn(
                f"dim is not used with hypothesis={hypothesis!r}. Leave it at None.",
                UnusedArgumentWarning,
            )
    elif hypothesis == "in_nonstationary":
        dim = select_dimension(sample, DimensionRule()).selection.dim
    result = span_result(sample, span, hypothesis, dim or 0, kernel, bandwidth, bootstrap)
    return dataclasses.replace(
        result,
        name="Subspace test",
        null_hypothesis=f"the span of the directions {holds} the {space} subspace",
        alternative=f"the span of the directions {fails} the {space} subspace",
        settings=freeze(
            {"hypothesis": hypothesis, "n_directions": len(span), "dim": dim}
            | {key: value for key, value in result.settings.items() if key not in ("dim", "ell")}
        ),
    )


def _is_spread(direction: Array) -> bool:
    return bool(np.count_nonzero(direction) <= min(_FEW_COLUMNS, len(direction) - 1))


def _warn_of_weighted_spread(directions: Array, root_weights: Array) -> None:
    for direction in directions:
        weights = root_weights[direction != 0]
        if _is_spread(direction) and not np.allclose(weights / weights[0], 1):
            warn(
                "With grid=, the columns of this direction get unequal weights, so its score is "
                "not their spread. To test a spread, leave grid out.",
                GridWarning,
            )
            return
