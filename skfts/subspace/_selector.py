"""The number of stochastic trends, as an estimator."""

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._core.sample import MIN_ROWS, Sample
from .._input.parameters import warn_unused
from .._input.typing import Array, Bandwidth, Table
from .._time.labels import check_order
from ..inference._result import count_trends, format_sequence, format_table
from ._dimension import METHOD_SETTINGS, DimensionRule, select_dimension

_TITLES = {
    "variance_ratio": "Variance ratio tests, top-down: dim trends against fewer",
    "fpca": "Modified FPCA tests, bottom-up: dim trends against more",
    "ckp": "Chang, Kim and Park tests, top-down: dim trends against fewer",
    "eigenvalue_ratio": "Eigenvalue ratios: the smallest is chosen",
    "adaptive": "Adaptive criterion: the smallest value is chosen",
}


class UnitRootDimensionSelector(TransformerMixin, CurveEstimator):
    """Choose the number of trends; to project, pass it to ``NonstationarySubspace(selector=...)``.

    As a step of its own in a pipeline it records its decision and passes the curves on unchanged.

    Parameters
    ----------
    method : {"variance_ratio", "fpca", "ckp", "eigenvalue_ratio", "adaptive"}
        - ``"variance_ratio"``, the default: :func:`variance_ratio_test`, from `max_dim` down to
          the first dimension that is not rejected;
        - ``"fpca"``: :func:`fpca_test`, from 0 up;
        - ``"ckp"``: :func:`ckp_test`, from `max_dim` down;
        - ``"eigenvalue_ratio"``: the largest drop between eigenvalues of the covariance (Li,
          Robinson and Shang), which cannot return 0;
        - ``"adaptive"``: this library's own rule, with no tuning; see :doc:`/adaptive`.
    alpha : float, default=0.05
        The level of each test.
    max_dim : int, default=None
        The ceiling. None is what a fixed `ell` allows. Without one it starts at 5 (at 10 for
        the two criteria) and doubles while the estimate reaches it, up to 40, the rank of the
        curves or a quarter of the rows; ``"ckp"`` does not restart. An estimate at the ceiling
        warns.
    ell : int, default=None
        A fixed projection dimension, for ``"variance_ratio"`` and ``"fpca"``.
    slack : int, default=None
        Without `ell`, the projection dimension is the null dimension plus this. None is 2 for
        the variance ratio, as far as the rank allows, and 1 for FPCA.
    kernel : str, default="parzen"
        For ``"fpca"`` and ``"ckp"``, as in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        For ``"fpca"`` and ``"ckp"``. None is the default of the test.
    trend : {"auto", "none", "constant", "linear"}, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.

    Attributes
    ----------
    n_components_ : int
        The estimated number of trends.
    results_ : list of HypothesisTestResult
        The tests, in the order run. Empty for the two methods that run none.
    criterion_ : ndarray of shape (max_dim + 1,) or None
        For those two, the value that is minimised, for 0, 1, ... trends.
    max_dim_ : int
        The ceiling used.
    trend_ : str
        The deterministic terms used.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    References
    ----------
    .. [1] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on the dimension of the nonstationary
       subspace in functional time series".
    .. [2] W.-K. Seo, "Fully modified functional principal component analysis for cointegrated
       functional time series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import UnitRootDimensionSelector
    >>> X = np.random.default_rng(0).standard_normal((300, 6))
    >>> X[:, :2] = X[:, :2].cumsum(axis=0)
    >>> UnitRootDimensionSelector().fit(X).n_components_
    2
    """

    def __init__(
        self,
        method: str = "variance_ratio",
        alpha: float = 0.05,
        max_dim: int | None = None,
        ell: int | None = None,
        slack: int | None = None,
        kernel: str = "parzen",
        bandwidth: Bandwidth = None,
        trend: str = "auto",
        grid: Table = None,
    ) -> None:
        self.method = method
        self.alpha = alpha
        self.max_dim = max_dim
        self.ell = ell
        self.slack = slack
        self.kernel = kernel
        self.bandwidth = bandwidth
        self.trend = trend
        self.grid = grid

    @fits
    def fit(self, X: Table, y: None = None) -> "UnitRootDimensionSelector":
        """Estimate the number of trends.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first.
        y : None
            Ignored.

        Returns
        -------
        UnitRootDimensionSelector
            The fitted estimator.
        """
        values = self._validate_fit(X, min_rows=MIN_ROWS)
        return self._fit_sample(Sample.from_values(X, values, self.trend, self.grid))

    def transform(self, X: Table) -> Array:
        """Return a copy of the curves.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The same curves.
        """
        values = self._validate_new(X)
        check_order(X)  # the steps after this one may no longer see the index
        return values.copy()

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The names of the input columns."""
        return self._input_names(input_features)

    def summary(self) -> str:
        """Lay out the evidence and the conclusion.

        Returns
        -------
        str
            A table to print.
        """
        check_is_fitted(self, "n_components_")
        if self.criterion_ is None:
            keys = [key for key in ("dim", "ell", "bandwidth") if key in self.results_[0].settings]
            table = format_sequence(self.results_, keys, self._rule.alpha)
        else:
            rows = [row for row in enumerate(self.criterion_.tolist()) if np.isfinite(row[1])]
            table = format_table(["dim", "criterion"], rows)
        caveat = " This is the ceiling, so there may be more." if self._at_ceiling else ""
        return (
            f"{_TITLES[self._rule.method]} (trend={self.trend_})\n{table}\n"
            f"Conclusion: {count_trends(self.n_components_)} (dimension {self.n_components_})."
            f"{caveat}"
        )

    def _fit_sample(self, sample: Sample) -> "UnitRootDimensionSelector":
        """Fit on curves that are decomposed already."""
        used = METHOD_SETTINGS[DimensionRule(self.method).method]
        unused = [name for name in METHOD_SETTINGS["fpca"] if name not in used]
        warn_unused(self, unused, f"with method={self.method!r}")
        if self.ell is not None and "ell" in used:
            warn_unused(self, ["slack"], "when ell is fixed")
        settings = {name: getattr(self, name) for name in used}
        self._rule = DimensionRule(self.method, max_dim=self.max_dim, **settings)
        selection = select_dimension(sample, self._rule)
        self.n_components_, self.max_dim_ = selection.dim, selection.max_dim
        self.results_, self.criterion_ = selection.results, selection.criterion
        self.trend_, self._at_ceiling = sample.trend, selection.at_ceiling
        return self
