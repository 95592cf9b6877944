"""The nonstationary subspace, and projections on it and on its complement."""

from typing import Any, ClassVar

import numpy as np
from sklearn.base import TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits, numbered_names
from .._core.fpca import METHODS, check_harris_rank, estimate_axes, fpca_bandwidth
from .._core.sample import MIN_ROWS, Removed, Sample
from .._deterministic.specification import Trend, check_trend, goes_beyond_polynomial, polynomial_of
from .._input.parameters import check_integer, check_option, warn_unused
from .._input.typing import Array, Bandwidth, Table
from .._input.warnings import UnusedArgumentWarning, warn
from .._linalg.basics import fix_signs
from .._stored import renamed
from .._time.calendar import Calendar
from .._time.gaps import steps_between, warn_of_gap
from .._time.labels import check_order
from ._bands import regress_curves, time_moment
from ._counting.plausible import find_caveats
from ._output import rounding_levels, slope_left_in, warn_of_leak, warn_of_no_scores
from ._score import MIN_SCORED_ROWS, forecast_error
from ._selector import STORED_WITHOUT, UnitRootDimensionSelector, fit_decomposed
from ._summary import (
    N_LEADING,
    describe_count,
    describe_inner_product,
    describe_stationary,
    describe_trends,
)


class NonstationarySubspace(TransformerMixin, CurveEstimator):
    """Estimate the subspace of the stochastic trends, and project curves on it or off it.

    `transform` works row by row: it subtracts `mean_` and projects. The stationary curves, the
    nonstationary curves and `mean_` add up to `X`. Real trends turn slowly, and then leak into the
    stationary part of later rows: for the features of a model, use :class:`StationaryFeatures`.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        The number of trends, or ``"auto"`` to let the selector choose.
    selector : UnitRootDimensionSelector, default=None
        None is one with its defaults. It inherits `trend` and `grid` unless it sets its own.
    method : {"modified", "ordinary", "partial_sums", "harris"}, default="modified"
        - ``"modified"``: the fully modified FPCA of [1]_, which removes the bias that arises when
          the trends' shocks are correlated with the stationary part;
        - ``"ordinary"``: eigenvectors of the covariance;
        - ``"partial_sums"``: eigenvectors of the covariance of the partial sums [2]_;
        - ``"harris"``: the form of ``"modified"`` for a few series (Section 3.3 of [1]_).
    subspace : {"stationary", "nonstationary", "both"}, default="stationary"
        What `transform` projects on. ``"both"`` is for scores, the nonstationary ones first.
    output : {"curves", "scores"}, default="curves"
        Projections on the grid, or their coordinates.
    n_stationary : int, default=None
        The number of `stationary_components_`, and so of stationary scores. None is all that the
        rank of the curves allows. Stationary curves always hold the whole complement.
    kernel : str, default="parzen"
        For ``"modified"`` and ``"harris"``, as in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        For ``"modified"`` and ``"harris"``. None is ``n_times ** (2 / 5)``.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms in the estimation. ``"auto"`` is a constant, or linear if `X` has
        been detrended. `transform` removes none but the mean: a :class:`Detrender` does.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Attributes
    ----------
    n_components_ : int
        The number of trends, which may be 0.
    components_ : ndarray of shape (n_components, n_points)
        A basis of the nonstationary subspace, orthonormal in the grid's inner product. The
        largest entry of each row is positive.
    stationary_components_ : ndarray of shape (n_stationary, n_points)
        The eigenvectors that follow, likewise.
    eigenvalues_ : ndarray of shape (rank,)
        The falling eigenvalues of the method's operator. The modified operator is not a
        covariance, so its last ones can be negative.
    explained_variance_ratio_ : ndarray of shape (n_components,)
        Each trend's share of the variance of the curves around their deterministic terms.
    weights_ : ndarray of shape (n_points,)
        The inner product: that of two curves is ``(f * weights_) @ g``.
    mean_ : ndarray of shape (n_points,)
        The mean curve.
    selector_ : UnitRootDimensionSelector or None
        The fitted selector; None if `n_components` is a number.
    trend_ : str or Deterministic
        The deterministic terms used.
    bandwidth_ : float or None
        The bandwidth used; None for the methods that have none.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    References
    ----------
    .. [1] W.-K. Seo, "Fully modified functional principal component analysis for cointegrated
       functional time series".
    .. [2] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on the dimension of the nonstationary
       subspace in functional time series", Theorem 4.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import NonstationarySubspace
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((500, 1)).cumsum(axis=0) + rng.standard_normal((500, 4))
    >>> NonstationarySubspace().fit(X).components_.round(1)
    array([[0.5, 0.5, 0.5, 0.5]])
    """

    # With metadata routing, Pipeline.score fails unless its last step knows this name.
    __metadata_request__score: ClassVar = {"sample_weight": None}

    # Earlier releases stored none of these.
    _slope: Array | None = None
    _time_moment: Array | None = None
    _stationary_variance = 0.0
    _rounding: Array | None = None
    _pads_scores = False

    def __init__(
        self,
        n_components: int | str = "auto",
        selector: UnitRootDimensionSelector | None = None,
        method: str = "modified",
        subspace: str = "stationary",
        output: str = "curves",
        n_stationary: int | None = None,
        kernel: str = "parzen",
        bandwidth: Bandwidth = None,
        trend: Trend = "auto",
        grid: Table = None,
    ) -> None:
        self.n_components = n_components
        self.selector = selector
        self.method = method
        self.subspace = subspace
        self.output = output
        self.n_stationary = n_stationary
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.trend = trend
        self.grid = grid

    def set_params(self, **params: Any) -> "NonstationarySubspace":
        """Set parameters. A ``selector__`` parameter makes the default selector if it is None."""
        return super().set_params(**self._fill_defaults(params, selector=UnitRootDimensionSelector))

    def fit(self, X: Table, y: None = None) -> "NonstationarySubspace":
        """Estimate the subspace.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : None
            Its values are ignored. If there is one, a model follows, which needs a column: so
            where there are no scores, `transform` gives one column of zeros.

        Returns
        -------
        NonstationarySubspace
            The fitted estimator.
        """
        return self._fit(X, y, Removed())

    @fits
    def _fit(self, X: Table, y: None, removed: Removed) -> "NonstationarySubspace":
        self._check_parameters()
        values = self._validate_fit(X, min_rows=MIN_ROWS)
        sample = Sample.from_values(X, values, self.trend, self.grid)
        sample.removed = removed
        selector = self._fit_selector(X, values, sample) if self.n_components == "auto" else None
        dim = int(self.n_components) if selector is None else selector.n_components_
        sample.check_size(dim, "n_components")
        n_stationary = sample.rank - dim if self.n_stationary is None else self.n_stationary
        sample.check_size(n_stationary, "n_stationary", spare=dim, limit=sample.rank)

        self.eigenvalues_, directions, self.bandwidth_ = self._decompose(sample, dim)
        functions = fix_signs(sample.to_curves(directions[: dim + n_stationary]))
        self.components_, self.stationary_components_ = functions[:dim], functions[dim:]
        self.n_components_, self.selector_ = dim, selector
        self.mean_, self.trend_, self.weights_ = (
            sample.mean,
            sample.design.name,
            sample.root_weights**2,
        )
        self._slope = slope_left_in(values, self.trend, sample)
        self._time_moment = time_moment(values)
        self._rounding = rounding_levels(values, sample, dim)
        self._measure_parts(sample, directions)
        self._caveats = [] if selector is None else find_caveats(sample, selector.probabilities_)
        if selector is not None and selector.unstated_terms_ is not None:
            self._caveats.append(f"The count changes with trend={selector.unstated_terms_!r}.")
        if goes_beyond_polynomial(self.trend_):
            self._allow_for_terms(values)
        self._pads_scores = y is not None and self._lacks_scores()
        return self

    def transform(self, X: Table) -> Array:
        """Subtract the mean and project.

        There is a warning if the stationary part is asked for, and is plainly larger than it was
        in the sample; and if the curves leave no scores to give.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.

        Returns
        -------
        ndarray of shape (n_times, n_points) or (n_times, n_scores)
            Curves or scores.
        """
        centred = self._validate_new(X) - self.mean_
        if self._fitted.output == "scores":
            return self._scores(centred)
        if self._fitted.subspace == "nonstationary":
            return self._trend_part(centred)
        return self._checked_stationary_part(centred)

    def score(self, X: Table, y: None = None) -> float:
        """Minus the mean squared error of the forecasts that the split implies within `X`.

        From each row, and for 1 to 20 steps, the trends stay where they are, and the stationary
        part returns to its mean over the rows of `X` so far. A linear trend goes on. Scores compare
        across counts, methods and bandwidths, but not across steps that change the curves first.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Consecutive curves after the sample: at least 3, and 50 or more to tell counts apart.
        y : None
            Ignored.

        Returns
        -------
        float
            Higher is better.
        """
        centred = self._validate_new(X) - self.mean_
        if (times := check_order(X)) is not None and not times.counts_rows and len(centred) > 1:
            advice = "The score takes each row for one step. Pass consecutive rows."
            warn_of_gap(X, steps_between(Calendar.of(times).positions), advice)
        if len(centred) < MIN_SCORED_ROWS:
            raise ValueError(
                f"score needs at least {MIN_SCORED_ROWS} consecutive rows to tell one split from "
                f"another; got {len(centred)}. Use longer test folds."
            )
        if self._fitted.trend == "linear" and "_slope" not in vars(self):
            raise ValueError(STORED_WITHOUT % "slope" % {"name": type(self).__name__})
        if self._slope is not None:
            centred -= np.outer(np.arange(len(centred)), self._slope)
        return -forecast_error(centred, centred - self._trend_part(centred), self.weights_)

    def inverse_transform(self, X: Table) -> Array:
        """Turn the output of `transform` into curves around the mean.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points) or (n_times, n_scores)
            Curves or scores.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The projection plus `mean_`.
        """
        if not len(self.get_feature_names_out()) and np.shape(X)[1:] == (0,):
            return np.tile(self.mean_, (len(X), 1))
        values = self._validate_inverse(X)
        if self._pads_scores:
            return np.tile(self.mean_, (len(values), 1))
        return self.mean_ + (
            values if self._fitted.output == "curves" else values @ self._score_functions()
        )

    def components_interval(self, X: Table, coverage: float = 0.95) -> tuple[Array, Array]:
        """Give pointwise bands around `components_`.

        Only the span of the trends is identified. So they are bands for the one basis of the true
        subspace whose inner products with `components_` form the identity: they show how the span
        may tilt, not how the functions may turn within it. See :doc:`/guide/regression`.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves that `fit` saw, in the same order.
        coverage : float, default=0.95
            The probability inside the band at each point.

        Returns
        -------
        lower, upper : ndarray of shape (n_components, n_points)
            The bounds.
        """
        fit = regress_curves(self, X, self._validate_new(X))
        reach = fit.quantile(coverage) * fit.stderr
        return self.components_ - reach, self.components_ + reach

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The names of the input columns, or nonstationary0, ..., stationary0, ... for scores."""
        names = self._input_names(input_features)
        if self._fitted.output == "curves":
            return names
        if self._pads_scores:
            return np.array(["zeros"], dtype=object)
        parts = self._parts().items()
        return np.concatenate([numbered_names(name, len(rows)) for name, rows in parts])

    def summary(self) -> str:
        """Say how many trends there are, which matter, and how fast the rest reverts.

        A half-life is the number of rows in which an AR(1) fitted to a score loses half of a
        shock. The tests behind the count are in ``selector_.summary()``.

        Returns
        -------
        str
            Text to print.
        """
        check_is_fitted(self)
        check_is_fitted(self, "explained_variance_ratio_", msg=STORED_WITHOUT % "summary")
        n_times = len(self._leading_scores)
        parts = [
            f"Subspaces of {n_times} curves (method={self._fitted.method}, trend={self.trend_})",
            describe_inner_product(self._fitted.grid),
            describe_count(self.n_components_, self.selector_),
            *self._caveats,
            describe_trends(self.explained_variance_ratio_),
            describe_stationary(
                self._leading_scores, self._leading_shares, polynomial_of(self.trend_)
            ),
        ]
        return "\n".join(part for part in parts if part)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases stored `weights_` under a private name."""
        super().__setstate__(renamed(state, "_weights", "weights_"))

    def _measure_parts(self, sample: Sample, directions: Array) -> None:
        """Keep how large the trends and the stationary part are."""
        dim = self.n_components_
        squares = directions**2 @ sample.singular_values**2
        shares = squares[: dim + N_LEADING] / (sample.singular_values**2).sum()
        self.explained_variance_ratio_, self._leading_shares = shares[:dim], shares[dim:]
        self._leading_scores = sample.rough_scores(directions[dim : dim + N_LEADING])
        self._stationary_variance = float(squares[dim:].sum()) / max(sample.n_times - 1 - dim, 1)

    def _allow_for_terms(self, values: Array) -> None:
        """They stay in the stationary part, and are no sign of a leak there."""
        centred = values - self.mean_
        self._stationary_variance += float(
            np.mean((centred - self._trend_part(centred)) ** 2 @ self.weights_)
        )
        self._caveats.append("transform leaves the terms in: a Detrender takes them out.")

    def _trend_part(self, centred: Array) -> Array:
        return centred @ (self.components_ * self.weights_).T @ self.components_

    def _checked_stationary_part(self, centred: Array) -> Array:
        """This overwrites `centred`."""
        centred -= self._trend_part(centred)
        if self._rounding is not None:
            centred[np.abs(centred) <= self._rounding] = 0.0
        if self._stationary_variance:
            drift = None if self._slope is None else self._slope - self._trend_part(self._slope)
            warn_of_leak(centred, self.weights_, self._stationary_variance, drift)
        return centred

    def _scores(self, centred: Array) -> Array:
        if self._lacks_scores():
            warn_of_no_scores(self._fitted, self._pads_scores)
            return np.zeros((len(centred), int(self._pads_scores)))
        scores = centred @ (self._score_functions() * self.weights_).T
        if self._fitted.subspace != "nonstationary":
            self._checked_stationary_part(centred)
        return scores

    def _lacks_scores(self) -> bool:
        return self._fitted.output == "scores" and not any(map(len, self._parts().values()))

    def _parts(self) -> dict[str, Array]:
        parts = {"nonstationary": self.components_, "stationary": self.stationary_components_}
        chosen = self._fitted.subspace
        return parts if chosen == "both" else {chosen: parts[chosen]}

    def _score_functions(self) -> Array:
        return np.vstack(list(self._parts().values()))

    def _check_parameters(self) -> None:
        check_option(self.method, "method", METHODS)
        check_option(self.subspace, "subspace", ("stationary", "nonstationary", "both"))
        check_option(self.output, "output", ("curves", "scores"))
        if self.subspace == "both" and self.output == "curves":
            raise ValueError("subspace='both' needs output='scores': as curves it is X itself.")
        if self.n_components != "auto":
            check_integer(self.n_components, "n_components, unless it is 'auto',", 0)
            warn_unused(self, ["selector"], "when n_components is a number")
        if not isinstance(self.selector, UnitRootDimensionSelector | None):
            raise ValueError(
                f"selector must be a UnitRootDimensionSelector or None; got {self.selector!r}."
            )
        if self.n_stationary is not None:
            check_integer(self.n_stationary, "n_stationary", 0)
        if self.method in ("ordinary", "partial_sums"):
            warn_unused(self, ["kernel", "bandwidth"], f"with method={self.method!r}")

    def _fit_selector(self, X: Table, values: Array, sample: Sample) -> UnitRootDimensionSelector:
        selector = UnitRootDimensionSelector() if self.selector is None else clone(self.selector)
        inherits = selector.grid is None and selector.trend in ("auto", sample.design.name)
        if selector.trend == "auto":
            selector.trend = self.trend
        if selector.grid is None:
            selector.grid = self.grid
        if selector.trend != self.trend and goes_beyond_polynomial(check_trend(selector.trend)):
            warn(
                f"The selector's trend={selector.trend!r} serves the count alone, and the terms "
                "stay in the estimate of the subspace. Give trend= to the subspace.",
                UnusedArgumentWarning,
            )
        if inherits:
            return fit_decomposed(selector, X, values, sample)
        if goes_beyond_polynomial(check_trend(selector.trend)):
            return selector.fit(X)
        own = Sample.from_values(X, values, selector.trend, selector.grid)
        own.removed = sample.removed
        return fit_decomposed(selector, X, values, own)

    def _decompose(self, sample: Sample, dim: int) -> tuple[Array, Array, float | None]:
        """Eigenvalues, directions and the bandwidth."""
        bandwidth = None
        if self.method in ("modified", "harris"):
            bandwidth = fpca_bandwidth(sample, dim, self.kernel, self.bandwidth)
        if self.method == "harris" and dim:
            check_harris_rank(sample)
        return *estimate_axes(sample, dim, self.method, self.kernel, bandwidth), bandwidth


def fit_residuals(subspace: NonstationarySubspace, X: Table, removed: Removed) -> None:
    """Fit with a count that allows for what was `removed`, unless a subclass has its own fit."""
    if type(subspace).fit is NonstationarySubspace.fit:
        subspace._fit(X, None, removed)
    else:
        subspace.fit(X)
