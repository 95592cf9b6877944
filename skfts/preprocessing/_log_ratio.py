"""The centred log-ratio transform of densities."""

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from .._core.estimator import CurveEstimator, fits
from .._input.grid import resolve_grid, trapezoid_weights
from .._input.parameters import is_number
from .._input.typing import Array, Table
from .._input.validation import name_cell
from .._input.warnings import GridWarning, warn
from .._time.labels import check_order


class CenteredLogRatio(TransformerMixin, CurveEstimator):
    """Map densities into a linear space: the log of each, less its average over the grid.

    This is (E.1) of [1]_. Sums and projections of the result map back to densities.

    Parameters
    ----------
    grid : array-like of shape (n_points,), default=None
        Positions of the columns. None reads them from column labels that are increasing numbers,
        and else treats each row as shares that sum to 1.
    floor : float, default=None
        Smaller values, zeros included, are raised to this. None makes a zero an error. The log of
        a very small floor can dominate the analysis.

    Attributes
    ----------
    weights_ : ndarray of shape (n_points,)
        The integration weights.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    References
    ----------
    .. [1] W.-K. Seo, "Fully modified functional principal component analysis for cointegrated
       functional time series", Appendix E.

    Examples
    --------
    >>> from skfts import CenteredLogRatio
    >>> clr = CenteredLogRatio()
    >>> curves = clr.fit_transform([[0.2, 0.8]])
    >>> curves.round(3), clr.inverse_transform(curves)
    (array([[-0.693,  0.693]]), array([[0.2, 0.8]]))
    """

    def __init__(self, grid: Table = None, floor: float | None = None) -> None:
        self.grid = grid
        self.floor = floor

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

    @fits
    def fit(self, X: Table, y: None = None) -> "CenteredLogRatio":
        """Set up the integration weights.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Positive densities, oldest row first.
        y : None
            Ignored.

        Returns
        -------
        CenteredLogRatio
            The fitted estimator.
        """
        if self.floor is not None and not (is_number(self.floor) and self.floor > 0):
            raise ValueError(f"floor must be a positive number or None; got {self.floor!r}.")
        values = self._positive(X, self._validate_fit(X))
        grid = resolve_grid(X, self.grid, values.shape[1])
        self.weights_ = np.ones(values.shape[1]) if grid is None else trapezoid_weights(grid)
        self._mass = float(np.median(values @ self.weights_))
        return self

    def transform(self, X: Table) -> Array:
        """Take centred logs.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Positive densities.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            Curves that integrate to 0.
        """
        logs = np.log(self._positive(X, self._validate_new(X)))
        logs -= (logs @ self.weights_ / self.weights_.sum())[:, None]
        return logs

    def inverse_transform(self, X: Table) -> Array:
        """Exponentiate and normalise.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            Any curves.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            Densities that integrate to 1.
        """
        values = self._validate_inverse(X)
        if abs(self._mass - 1) > 0.05:
            warn(
                f"These densities integrate to 1, but those seen in fit integrate to about "
                f"{self._mass:.3g}, so the units differ. Pass the grid, or normalise the input.",
                GridWarning,
            )
        densities = np.exp(values - values.max(axis=1, keepdims=True))
        densities /= (densities @ self.weights_)[:, None]
        return densities

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The names of the input columns."""
        return self._input_names(input_features)

    def _positive(self, X: Table, values: Array) -> Array:
        check_order(X)
        smallest = values.min()
        if smallest < 0:
            raise ValueError(
                f"Negative values in data passed to CenteredLogRatio, first at "
                f"{name_cell(X, values < 0)}. A density cannot be negative: pass positive values, "
                "and smooth after the transform rather than before."
            )
        if self._fitted.floor is not None:
            return np.maximum(values, self._fitted.floor)
        if smallest == 0:
            raise ValueError(
                f"X has zeros, first at {name_cell(X, values == 0)}, and their log is undefined. "
                "Keep the part of the grid where every density is positive, estimate them with "
                "DensityCurves(method='local_likelihood'), or set floor."
            )
        return values
