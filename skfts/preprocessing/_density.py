"""From samples per period to densities on a grid."""

from typing import ClassVar

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._core.estimator import StatefulEstimator, fits
from .._input.grid import check_grid, trapezoid_weights
from .._input.parameters import check_fraction, check_option, is_number, warn_unused
from .._input.typing import Array, Table
from .._input.validation import as_floats, check_curves, name_rows
from .._input.warnings import GridWarning, warn
from .._time.labels import check_order
from ._density_estimates import (
    epanechnikov_bandwidth,
    epanechnikov_density,
    local_likelihood_density,
)

_DEFAULT_POINTS = 101


class DensityCurves(TransformerMixin, StatefulEstimator):
    """Estimate one density per period from that period's sample.

    Each density is scaled to integrate to 1 over the grid.

    Parameters
    ----------
    grid : array-like of shape (n_points,), default=None
        Where to evaluate the densities. None is 101 points over the range seen in `fit`.
    method : {"kernel", "local_likelihood"}, default="kernel"
        The Epanechnikov kernel, which is zero away from the data, or the local likelihood of
        [1]_, which stays positive, as :class:`CenteredLogRatio` needs.
    bandwidth : float, default=None
        The half-width of the kernel. None is ``2.3449 * std * n ** (-1 / 5)`` for each period.
    span : float, default=0.4
        The share of the sample in each window of the local likelihood.

    Attributes
    ----------
    grid_ : ndarray of shape (n_points,)
        The grid used.

    References
    ----------
    .. [1] W.-K. Seo, "Fully modified functional principal component analysis for cointegrated
       functional time series", Appendix E.1.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import DensityCurves
    >>> rng = np.random.default_rng(0)
    >>> DensityCurves().fit_transform([rng.normal(size=n) for n in (300, 500)]).shape
    (2, 101)
    """

    __metadata_request__fit: ClassVar = {"weights": True}
    __metadata_request__transform: ClassVar = {"weights": True}

    def __init__(
        self,
        grid: Table = None,
        method: str = "kernel",
        bandwidth: float | None = None,
        span: float = 0.4,
    ) -> None:
        self.grid = grid
        self.method = method
        self.bandwidth = bandwidth
        self.span = span

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @fits
    def fit(self, X: Table, y: None = None, weights: Table = None) -> "DensityCurves":
        """Set up the grid.

        Parameters
        ----------
        X : sequence of 1-D arrays, or array-like of shape (n_times, n_observations)
            One sample per period, oldest first. Their sizes may differ, and NaN is skipped.
        y : None
            Ignored.
        weights : same layout as X, default=None
            A non-negative weight for each observation.

        Returns
        -------
        DensityCurves
            The fitted estimator.
        """
        check_option(self.method, "method", ("kernel", "local_likelihood"))
        check_fraction(self.span, "span")
        if self.bandwidth is not None and not (is_number(self.bandwidth) and self.bandwidth > 0):
            raise ValueError(f"bandwidth must be a positive number; got {self.bandwidth!r}.")
        unused = "span" if self.method == "kernel" else "bandwidth"
        warn_unused(self, [unused], f"with method={self.method!r}")
        pooled = np.concatenate([sample for sample, _ in _check_samples(X, weights)])
        if self.grid is None:
            self.grid_ = np.linspace(pooled.min(), pooled.max(), _DEFAULT_POINTS)
        elif np.size(self.grid) < 2:
            raise ValueError("grid must hold at least two points, or be None.")
        else:
            self.grid_ = check_grid(self.grid, np.size(self.grid))
        return self

    def fit_transform(self, X: Table, y: None = None, weights: Table = None) -> Array:
        """Fit, and estimate the densities of the same samples. The arguments are those of `fit`."""
        return self.fit(X, weights=weights).transform(X, weights=weights)

    def transform(self, X: Table, weights: Table = None) -> Array:
        """Estimate the densities.

        Parameters
        ----------
        X, weights
            As in `fit`.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The densities on `grid_`.
        """
        check_is_fitted(self)
        densities, misfits = [], []
        rule = trapezoid_weights(self.grid_)
        for row, (sample, weight) in enumerate(_check_samples(X, weights)):
            try:
                density = self._estimate(sample, weight)
                if not density.any():
                    raise ValueError("no observation is near a point of the grid. Change the grid.")
            except ValueError as error:
                raise ValueError(f"No density for {name_rows(X, [row])}: {error}") from None
            if abs(density @ rule - 1) > 0.2:
                misfits.append(row)
            densities.append(density / (density @ rule))
        if misfits:
            warn(
                f"The grid misses much of the mass of {name_rows(X, misfits)}, or is too coarse "
                "for it, and the density was rescaled to make up. Use a wider or finer grid.",
                GridWarning,
            )
        return np.array(densities)

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The points of the grid, as text, from which the next step can read it."""
        check_is_fitted(self)
        return np.array([repr(point) for point in self.grid_.tolist()], dtype=object)

    def _estimate(self, sample: Array, weights: Array) -> Array:
        if self._fitted.method == "kernel":
            bandwidth = self._fitted.bandwidth or epanechnikov_bandwidth(sample, weights)
            return epanechnikov_density(sample, weights, self.grid_, bandwidth)
        inside = (sample >= self.grid_[0]) & (sample <= self.grid_[-1])
        if not inside.any():
            return np.zeros_like(self.grid_)
        mass = weights[inside].sum()
        shares = weights[inside] / mass
        return mass * local_likelihood_density(
            sample[inside], shares, self.grid_, self._fitted.span
        )


def _rows(table: Table) -> list[Array]:
    if len(getattr(table, "shape", ())) > 1 or not hasattr(table, "__iter__"):
        return list(check_curves(table, allow_nan=True))
    return [as_floats(row) for row in table]


def _check_samples(X: Table, weights: Table) -> list[tuple[Array, Array]]:
    """Each period's observations of positive weight, with weights that sum to 1."""
    samples = _rows(X)
    check_order(X)
    if not samples or any(sample.ndim != 1 for sample in samples):
        raise ValueError(
            "X must hold one 1-D sample per period. Reshape your data into a list of arrays, or "
            "a 2-D array with a row per period."
        )
    all_weights = (
        [np.ones_like(sample) for sample in samples] if weights is None else _rows(weights)
    )
    if [weight.shape for weight in all_weights] != [sample.shape for sample in samples]:
        raise ValueError("weights must have the layout of X, with one weight per observation.")
    checked = []
    for row, (sample, weight) in enumerate(zip(samples, all_weights, strict=True)):
        sample, weight = sample[~np.isnan(sample)], weight[~np.isnan(sample)]
        if not (np.isfinite(sample) & np.isfinite(weight) & (weight >= 0)).all():
            raise ValueError(
                f"There is an infinite value, or a negative or missing weight, in "
                f"{name_rows(X, [row])}. Remove that observation."
            )
        sample, weight = sample[weight > 0], weight[weight > 0]
        if not len(sample) or np.ptp(sample) == 0:
            raise ValueError(
                f"A density needs two distinct observations, and {name_rows(X, [row])} has fewer. "
                "Drop that period, or merge it with the next."
            )
        checked.append((sample, weight / weight.sum()))
    return checked
