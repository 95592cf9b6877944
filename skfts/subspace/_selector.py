"""The number of stochastic trends, as an estimator."""

from dataclasses import replace

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import CurveEstimator, fits
from .._core.sample import MIN_ROWS, Sample
from .._deterministic.specification import Trend
from .._input.parameters import changed_parameters, warn_unused
from .._input.typing import Array, Bandwidth, Seed, Table
from .._input.warnings import UnusedArgumentWarning, warn
from .._resampling.bootstrap import make_bootstrap
from .._time.labels import check_order
from ..inference._result import count_trends, describe_source, format_sequence, format_table
from ._counting.dimension import select_dimension
from ._counting.plausible import COVERAGE, describe_interval, find_caveats, plausible_counts
from ._counting.rule import METHOD_SETTINGS, DimensionRule

STORED_WITHOUT = "This %%(name)s was stored by a release that computed no %s. Fit it again."
_TITLES = {
    "variance_ratio": "Variance ratio tests, top-down: dim trends against fewer",
    "fpca": "Modified FPCA tests, bottom-up: dim trends against more",
    "ckp": "Chang, Kim and Park tests, top-down: dim trends against fewer",
    "eigenvalue_ratio": "Eigenvalue ratios: the smallest is chosen",
    "adaptive": "Adaptive criterion: the smallest value is chosen",
    "inverse_variance_ratio": "Inverse variance ratio tests, bottom-up: dim trends against more",
    "up_down": "Up-down: variance ratio tests on principal scores, dim trends against fewer",
}


class UnitRootDimensionSelector(TransformerMixin, CurveEstimator):
    """Choose the number of trends; to project, pass it to ``NonstationarySubspace(selector=...)``.

    As a step of its own in a pipeline it records its decision and passes the curves on unchanged.
    No later step reads that decision, so `fit_transform` warns if it has settings of its own.

    Whatever the method, the adaptive rule gives each count a probability. There is a warning if
    the estimate lies outside their 90% interval, or if that holds more than five counts; and if
    ``trend="auto"`` leaves in a drift, a break or a season that changes it.

    Parameters
    ----------
    method : str, default="variance_ratio"
        - ``"variance_ratio"``: :func:`variance_ratio_test`, from `max_dim` down to
          the first dimension that is not rejected;
        - ``"fpca"``: :func:`fpca_test`, from 0 up;
        - ``"ckp"``: :func:`ckp_test`, from `max_dim` down;
        - ``"eigenvalue_ratio"``: the largest drop between eigenvalues of the covariance (Li,
          Robinson and Shang), which cannot return 0;
        - ``"adaptive"``: this library's own rule, with no tuning; see :doc:`/methods/count`;
        - ``"inverse_variance_ratio"``: :func:`inverse_variance_ratio_test`, from 0 up [3]_;
        - ``"up_down"``: :func:`variance_ratio_test` with ``projection="covariance"``, down from
          that estimate plus 5 [3]_.
    alpha : float, default=0.05
        The level of each test.
    max_dim : int, default=None
        The ceiling. With a number, each method is the published procedure. With None,
        ``"variance_ratio"`` and ``"ckp"`` start from the count that the adaptive rule finds most
        probable, and the others go up to 40 or what the rows, the rank and `ell` allow.
    ell : int, default=None
        A fixed projection dimension, for the methods that test, other than ``"ckp"``.
    slack : int, default=None
        Without `ell`, the projection dimension is the null dimension plus this. None is 1 for
        FPCA, and else 2 as far as the rank allows. Without `max_dim`, ``"variance_ratio"`` adds
        one for each stationary component that is larger than a trend.
    kernel : str, default="parzen"
        For ``"fpca"`` and ``"ckp"``, as in :func:`long_run_covariance`.
    bandwidth : float, "andrews", callable or None, default=None
        For ``"fpca"`` and ``"ckp"``. None is the default of the test.
    trend : {"auto", "none", "constant", "linear", "detect"} or Deterministic, default="auto"
        The deterministic terms. ``"auto"`` is a constant, or linear if `X` has been detrended.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns, for trapezoid weights. None is the plain dot product.
    n_resamples : int, default=None
        The number of draws that give each test its p-value, such as 999. None is the limit law.
        It changes neither the start nor `probabilities_`. ``"adaptive"`` and
        ``"eigenvalue_ratio"`` run no tests, so they warn that it is not used.
    random_state : int, Generator or None, default=0
        The seed of the draws.
    n_jobs : int, default=None
        The number of joblib workers that share the draws. It does not change the result.
    progress : bool, default=False
        Whether to show a progress bar for the draws of each test, which needs tqdm.

    Attributes
    ----------
    n_components_ : int
        The estimated number of trends.
    probabilities_ : ndarray
        The adaptive rule's probability of 0, 1, ... trends. They sum to 1, and the last is that of
        so many or more.
    results_ : list of HypothesisTestResult
        The tests, in the order run; for ``"up_down"``, those on the way down. Empty for the two
        methods that run none.
    criterion_ : ndarray of shape (max_dim + 1,) or None
        For those two, the value that is minimised, for 0, 1, ... trends.
    max_dim_ : int
        The ceiling used.
    trend_ : str or Deterministic
        The deterministic terms used: those that were found, or stated and known by the last row.
    unstated_terms_ : Deterministic or None
        The terms that the warning names, if ``trend="auto"`` left in some that change the count.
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
    .. [3] M. Ø. Nielsen, W.-K. Seo and D. Seong, "Inference on common trends in functional time
       series".

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import UnitRootDimensionSelector
    >>> X = np.random.default_rng(0).standard_normal((300, 6))
    >>> X[:, :2] = X[:, :2].cumsum(axis=0)
    >>> selector = UnitRootDimensionSelector().fit(X)
    >>> selector.n_components_, selector.confidence_interval()
    (2, (2, 2))
    """

    # What the summary says of the start and of doubts. Earlier releases stored neither.
    _start: str | None = None
    _caveats: tuple[str | None, ...] = ()

    def __init__(
        self,
        method: str = "variance_ratio",
        alpha: float = 0.05,
        max_dim: int | None = None,
        ell: int | None = None,
        slack: int | None = None,
        kernel: str = "parzen",
        bandwidth: Bandwidth = None,
        trend: Trend = "auto",
        grid: Table = None,
        n_resamples: int | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        progress: bool = False,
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
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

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

    def fit_transform(self, X: Table, y: None = None) -> Array:
        """Fit, and return a copy of the curves. The arguments are those of `fit`."""
        self.fit(X)
        if names := changed_parameters(self):
            warn(
                "As a step of its own, the selector passes the curves on unchanged, and the next "
                f"step does not read its count or its settings ({', '.join(names)}). Pass it as "
                "NonstationarySubspace(selector=...), and search over selector__ parameters there.",
                UnusedArgumentWarning,
            )
        return self.transform(X)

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

    def confidence_interval(self, coverage: float = COVERAGE) -> tuple[int, int]:
        """Give the range of plausible numbers of trends.

        It spans the most probable counts, taken until their `probabilities_` reach `coverage`.
        See :doc:`/validation/count` for how often it holds the truth.

        Parameters
        ----------
        coverage : float, default=0.9
            The least probability inside the interval.

        Returns
        -------
        low, high : int
            The bounds, both included.
        """
        check_is_fitted(self, "n_components_")
        check_is_fitted(self, "probabilities_", msg=STORED_WITHOUT % "probabilities")
        return plausible_counts(self.probabilities_, coverage)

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
            table += f"\n{describe_source(self.results_)}"
        else:
            rows = [row for row in enumerate(self.criterion_.tolist()) if np.isfinite(row[1])]
            table = format_table(["dim", "criterion"], rows)
        title = f"{_TITLES[self._rule.method]} (trend={self.trend_})"
        dim = self.n_components_
        conclusion = f"Conclusion: {count_trends(dim)} (dimension {dim})"
        if hasattr(self, "probabilities_"):
            conclusion += f"; {describe_interval(*self.confidence_interval())}"
        caveat = " This is the ceiling, so there may be more." if self._at_ceiling else ""
        lines = [
            title,
            self._start and f"Start: {self._start}",
            table,
            f"{conclusion}.{caveat}",
            *self._caveats,
        ]
        return "\n".join(line for line in lines if line)

    def _fit_sample(self, sample: Sample) -> "UnitRootDimensionSelector":
        """Fit on curves that are decomposed already."""
        self._rule = self._make_rule()
        selection, self.probabilities_, doubt, self.unstated_terms_ = select_dimension(
            sample, self._rule
        )
        self.n_components_, self.max_dim_ = selection.dim, selection.max_dim
        self.results_, self.criterion_ = selection.results, selection.criterion
        self.trend_, self._at_ceiling = sample.design.name, selection.at_ceiling
        self._start = selection.start
        self._caveats = *find_caveats(sample, self.probabilities_), doubt
        return self

    def _make_rule(self) -> DimensionRule:
        """Check the settings that the method reads, and warn of the others."""
        used = METHOD_SETTINGS[DimensionRule(self.method).method]
        unused = [name for name in METHOD_SETTINGS["fpca"] if name not in used]
        warn_unused(self, unused, f"with method={self.method!r}")
        if self.ell is not None and "ell" in used:
            warn_unused(self, ["slack"], "when ell is fixed")
        settings = {name: getattr(self, name) for name in used}
        rule = DimensionRule(self.method, max_dim=self.max_dim, **settings)
        if "alpha" in used:
            bootstrap = make_bootstrap(
                self.n_resamples, self.random_state, self.n_jobs, self.progress, alpha=rule.alpha
            )
            return replace(rule, bootstrap=bootstrap)
        reason = f"with method={self.method!r}, which runs no tests; method='variance_ratio' does"
        seed = [] if self.random_state is None else ["random_state"]
        warn_unused(self, ["n_resamples", *seed, "n_jobs", "progress"], reason)
        return rule


def fit_decomposed(
    selector: UnitRootDimensionSelector, X: Table, values: Array, sample: Sample
) -> UnitRootDimensionSelector:
    """Fit a new selector on curves that have been checked and decomposed already."""
    selector._record_columns(X, values)
    return selector._fit_sample(sample)
