"""A series, regressed on the curves' trends."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special
from sklearn.base import RegressorMixin, clone
from sklearn.metrics import r2_score
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits, numbered_names
from .._core.low_frequency import regress_on_trends
from .._core.sample import MIN_ROWS, Sample
from .._deterministic.design import Design
from .._deterministic.effects import Effects
from .._input.parameters import check_integer
from .._input.typing import Array, Table
from .._input.validation import column_labels
from .._input.warnings import InferenceWarning, quiet, warn
from .._tabular import ResultTable
from .._time.timeline import Timeline
from ..inference._result import HypothesisTestResult, format_pvalue, format_table
from ..subspace import NonstationarySubspace
from ._cointegration import residual_test
from ._target import read_target
from ._wald import wald_test

_COVERAGE = 0.95


class TrendRegressor(RegressorMixin, CurveEstimator):
    """Regress a series, or several, on the nonstationary scores of the curves.

    The slopes and their errors come from the lowest frequencies [1]_, and so allow for errors that
    are autocorrelated, and correlated with the trends' shocks. They mean something only if the
    series is cointegrated with the trends: `summary` shows that test. See :doc:`/guide/regression`.

    Parameters
    ----------
    subspace : NonstationarySubspace, default=None
        Counts and estimates the trends. Its `trend` gives the regression its deterministic terms.
        None is one with its defaults.

    Attributes
    ----------
    coef_, stderr_ : ndarray of shape (n_trends,) or (n_targets, n_trends)
        The slope on each trend's score, and its standard error.
    df_ : int
        The degrees of freedom of their t-ratios.
    intercept_ : float or ndarray of shape (n_targets,)
        The fitted value at the mean curve, beside any further terms.
    response_ : ndarray of shape (n_points,) or (n_targets, n_points)
        The function whose inner product with a curve is the trends' part of the fitted value.
    cointegration_ : list of HypothesisTestResult or None
        For each target, its :func:`cointegration_test`; None with no trend or no residual.
    subspace_ : NonstationarySubspace
        The fitted subspace.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    References
    ----------
    .. [1] J. Hwang and Y. Sun, "Simple, robust, and accurate F and t tests in cointegrated
       systems".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import TrendRegressor
    >>> rng = np.random.default_rng(0)
    >>> trend = rng.standard_normal(400).cumsum()
    >>> X, y = trend[:, None] + rng.standard_normal((400, 4)), 6 * trend + rng.standard_normal(400)
    >>> TrendRegressor().fit(X, y).coef_.round(1)
    array([3.])
    """

    def __init__(self, subspace: NonstationarySubspace | None = None) -> None:
        self.subspace = subspace

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.regressor_tags.poor_score = True  # independent rows have no trend to regress on
        return tags

    def set_params(self, **params: Any) -> "TrendRegressor":
        """Set parameters. A ``subspace__`` parameter makes the default subspace if it is None."""
        return super().set_params(**self._fill_defaults(params, subspace=NonstationarySubspace))

    @fits
    def fit(self, X: Table, y: Table) -> "TrendRegressor":
        """Estimate the trends, and the slopes on them.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : array-like of shape (n_times,) or (n_times, n_targets)
            The series. If both have a time index, its rows are matched with those of `X`.

        Returns
        -------
        TrendRegressor
            The fitted estimator.
        """
        if not isinstance(self.subspace, NonstationarySubspace | None):
            raise ValueError(f"subspace must be a NonstationarySubspace; got {self.subspace!r}.")
        values = self._validate_fit(X, min_rows=MIN_ROWS)
        targets = read_target(y, X, len(values))
        series, self._is_single = targets.reshape(len(values), -1), targets.ndim == 1
        self._names = _target_names(y, series.shape[1])
        self.subspace_ = clone(self.subspace or NonstationarySubspace()).fit(X)
        dim = self.subspace_.n_components_
        if dim == 0:
            warn(
                "The curves have no stochastic trend, so there is no slope, and the fit is the "
                "deterministic terms alone. For stationary curves use PCA and LinearRegression.",
                InferenceWarning,
            )
        with quiet():  # the subspace has said what there is to say
            sample = Sample.from_values(
                X, values, self.subspace_.trend_, self.subspace_.grid, every_row=True
            )
        scores = self._scores(values)
        # Without a level among the terms, the scores count from the zero curve.
        origin = self._scores(np.zeros_like(values[:1])) * (sample.trend == "none")
        self._regression = regress_on_trends(series, scores - origin, sample.terms)
        self.cointegration_ = [
            residual_test(sample, each, dim) if dim else None for each in series.T
        ]
        self.coef_, self.stderr_ = (
            self._by_target(each.T) for each in (self._regression.slopes, self._regression.stderr)
        )
        self.df_, self.response_ = self._regression.degrees, self.coef_ @ self.subspace_.components_
        level = self._fit_terms(X, values, series - scores @ self._regression.slopes, sample.terms)
        level = -origin[0] @ self._regression.slopes if sample.trend == "none" else level
        self.intercept_ = self._by_target(level)
        return self

    def predict(self, X: Table) -> Array:
        """Give the long-run value of the series for each curve.

        Beyond a constant, the terms need the rows' times, which are found as by :class:`Detrender`.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.

        Returns
        -------
        ndarray of shape (n_times,) or (n_times, n_targets)
            The fitted values.
        """
        values = self._validate_new(X)
        fitted = self._scores(values) @ self._regression.slopes + self.intercept_
        if self._timeline is not None:
            fitted = self._effects.added(fitted, self._timeline.place(X, values))
        return fitted[:, 0] if self._is_single else fitted

    def score(self, X: Table, y: Table, sample_weight: Table = None) -> float:
        """Give the coefficient of determination, with the rows of `y` matched as in `fit`.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.
        y : array-like of shape (n_times,) or (n_times, n_targets)
            The series.
        sample_weight : array-like of shape (n_times,), default=None
            A weight for each row of `X`.

        Returns
        -------
        float
            :math:`R^2`, averaged over the targets.
        """
        fitted = self.predict(X)
        return float(r2_score(read_target(y, X, len(fitted)), fitted, sample_weight=sample_weight))

    def confidence_interval(self, coverage: float = _COVERAGE) -> tuple[Array, Array]:
        """Give an interval for each slope.

        Parameters
        ----------
        coverage : float, default=0.95
            The probability inside each interval.

        Returns
        -------
        lower, upper : ndarray
            Shaped like `coef_`.
        """
        check_is_fitted(self)
        reach = self._regression.quantile(coverage) * self.stderr_
        return self.coef_ - reach, self.coef_ + reach

    def response_interval(self, coverage: float = _COVERAGE) -> tuple[Array, Array]:
        """Give a pointwise band for `response_`, which takes the trend functions as known.

        Parameters
        ----------
        coverage : float, default=0.95
            The probability inside the band at each point.

        Returns
        -------
        lower, upper : ndarray
            Shaped like `response_`.
        """
        check_is_fitted(self)
        fit, functions = self._regression, self.subspace_.components_
        spreads = np.sqrt(np.einsum("ip,ij,jp->p", functions, fit.inverse, functions))
        errors = self._by_target(np.outer(np.linalg.norm(fit.residuals, axis=0), spreads))
        reach = fit.quantile(coverage) * errors
        return self.response_ - reach, self.response_ + reach

    def wald_test(
        self, restriction: Table = None, value: Table = 0.0, *, target: int | None = None
    ) -> HypothesisTestResult:
        """Test that ``restriction @ coef_`` equals `value`, by an F statistic.

        Parameters
        ----------
        restriction : array-like of shape (n_restrictions, n_trends) or (n_trends,), default=None
            Linearly independent rows, or weights by the names in `to_frame`. None is all slopes.
        value : float or array-like of shape (n_restrictions,), default=0.0
            Their values under the null hypothesis; with no `restriction`, also by those names.
        target : int, default=None
            The column of `y`, if it had several.

        Returns
        -------
        HypothesisTestResult
            The statistic, p-value and settings.
        """
        check_is_fitted(self)
        if target is None and len(self._names) > 1:
            raise ValueError(f"y had {len(self._names)} columns. Say which to test with target=.")
        column = check_integer(target or 0, "target", 0, len(self._names) - 1)
        return wald_test(self._regression, column, restriction, value, self._trend_names)

    def to_frame(self) -> Any:
        """The table of `summary`, as a pandas DataFrame with a row for each trend and target."""
        check_is_fitted(self)
        return self._table().to_frame()

    def summary(self) -> str:
        """Lay out the slopes, and the test of whether the regression is spurious.

        Returns
        -------
        str
            Text to print.
        """
        check_is_fitted(self)
        title, columns, notes = self._table()
        table = format_table(list(columns), list(zip(*columns.values(), strict=True)))
        return "\n".join([title, table, *notes])

    @property
    def _trend_names(self) -> list[str]:
        return numbered_names("nonstationary", self.subspace_.n_components_).tolist()

    def _scores(self, values: Array) -> Array:
        subspace = self.subspace_
        return (values - subspace.mean_) @ (subspace.components_ * subspace.weights_).T

    def _by_target(self, rows: Array) -> Any:
        return rows[0] if self._is_single else rows

    def _fit_terms(self, X: Table, values: Array, left: Array, design: Design) -> Array:
        """Fit the further terms to what the trends leave, and give its level."""
        self._timeline, self._effects = None, Effects()
        if not design.is_plain or design.trend == "linear":
            self._timeline = Timeline.of(X, values)
            design = replace(design, timing=self._timeline.timing)
            self._effects = Effects.fit(left, design)
        return self._effects.removed(left, design.timing).mean(axis=0)

    def _table(self) -> ResultTable:
        fit, n_trends = self._regression, self.subspace_.n_components_
        slopes, errors = fit.slopes.T.ravel(), fit.stderr.T.ravel()
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = slopes / errors
        lower, upper = (each.ravel() for each in self.confidence_interval())
        columns: dict[str, Any] = {
            "trend": self._trend_names * len(self._names),
            "target": [name for name in self._names for _ in range(n_trends)],
            "coef": slopes,
            "stderr": errors,
            "t": ratios,
            "pvalue": 2 * special.stdtr(fit.degrees, -np.abs(ratios)),
            "lower 95%": lower,
            "upper 95%": upper,
        }
        settings = f"trend={self.subspace_.trend_}, {fit.degrees} degrees of freedom"
        title = f"Regression on {n_trends} trend(s) ({settings})"
        return ResultTable(title, columns, list(map(_verdict, self._names, self.cointegration_)))


def _target_names(y: Table, count: int) -> list[str]:
    labels = column_labels(y) or [getattr(y, "name", None) or "y"]
    return (
        [str(label) for label in labels]
        if len(labels) == count
        else numbered_names("y", count).tolist()
    )


def _verdict(name: str, test: HypothesisTestResult | None) -> str:
    if test is None:
        return f"Cointegration test of {name}: none, for want of a trend or of a residual."
    verdict = (
        "cointegrated" if test.rejects() else "the regression may be spurious, and its errors void"
    )
    evidence = f"statistic {test.statistic:.5g}, p-value {format_pvalue(test)}"
    return f"Cointegration test of {name}: {evidence}: {verdict}."
