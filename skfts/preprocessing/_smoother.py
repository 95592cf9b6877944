"""Least-squares smoothing of each curve in a basis."""

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from .._core.estimator import CurveEstimator, fits, numbered_names
from .._input.grid import resolve_grid, trapezoid_weights
from .._input.parameters import check_integer, check_option, is_number, warn, warn_unused
from .._input.typing import Array, Table
from .._input.validation import name_rows
from .._time.labels import check_order
from ._basis import bspline_basis, fourier_basis, legendre_basis
from ._penalized import PatternFit, gcv_penalty, missing_patterns, penalty_balance

MAX_BASIS = 1000
_DEFAULT_BASIS = 20
#: A filled value is doubtful if it multiplies the noise by more than this, or if its gap (as a
#: share of the grid) or its overshoot (as a share of the curve's range) is above the next.
_NOISE_GAIN, _DOUBTFUL_SHARE = 10.0, 0.25


class BasisSmoother(TransformerMixin, CurveEstimator):
    """Fit each curve on its observed points in a basis, which also fills the missing ones.

    A warning names the rows whose filled values are poorly determined by their points.

    Parameters
    ----------
    basis : {"bspline", "fourier", "legendre"}, default="bspline"
        The basis. B-spline knots lie at quantiles of the grid.
    n_basis : int, default=None
        The number of functions. None is 20, or two thirds of the points on a shorter grid; it
        drops by up to half if a curve seen in `fit` has fewer points than that.
    degree : int, default=3
        The degree of the B-splines.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns. None reads them from column labels that are increasing numbers,
        also as text, and else takes even spacing.
    penalty : float or "gcv", default=0.0
        The weight of ``int f''(u) ** 2 du`` against the sum of squared residuals, with the grid
        rescaled to [0, 1]; linear splines use the first derivative. ``"gcv"`` chooses one weight
        for all curves in `fit`, by generalised cross-validation.
    output : {"curves", "coefficients"}, default="curves"
        Values on the grid, or coordinates in the basis after it has been orthonormalised in the
        grid's inner product. Coefficients need no `grid` downstream.
    period : float, default=None
        The period of the Fourier basis, in the units of the grid (of column numbers, without
        one). None is the length of the grid, so that the first and the last point get the same
        value; twelve monthly points need ``period=12``.

    Attributes
    ----------
    grid_ : ndarray of shape (n_points,)
        The positions used.
    n_basis_ : int
        The number of functions used.
    penalty_ : float
        The penalty used.
    components_ : ndarray of shape (n_basis, n_points)
        The orthonormalised basis.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_points,)
        The column names seen in `fit`, if they are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from skfts import BasisSmoother
    >>> X = [[0.0, 1.0, 4.0, np.nan, 16.0, 25.0, 36.0, 49.0, 64.0, 81.0]]
    >>> BasisSmoother(n_basis=4).fit_transform(X)[0, 2:5].round(6)
    array([ 4.,  9., 16.])
    """

    def __init__(
        self,
        basis: str = "bspline",
        n_basis: int | None = None,
        degree: int = 3,
        grid: Table = None,
        penalty: float | str = 0.0,
        output: str = "curves",
        *,
        period: float | None = None,
    ) -> None:
        self.basis = basis
        self.n_basis = n_basis
        self.degree = degree
        self.grid = grid
        self.penalty = penalty
        self.output = output
        self.period = period

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Table, y: None = None) -> "BasisSmoother":
        """Set up the basis and the penalty.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, oldest row first, with NaN for missing points.
        y : None
            Ignored.

        Returns
        -------
        BasisSmoother
            The fitted estimator.
        """
        self._fit(X)
        return self

    def fit_transform(self, X: Table, y: None = None) -> Array:
        """Fit, and smooth the same curves. The arguments are those of `fit`."""
        return self._smooth(X, *self._fit(X))

    def transform(self, X: Table) -> Array:
        """Smooth each curve.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points)
            The curves, with NaN for missing points.

        Returns
        -------
        ndarray of shape (n_times, n_points) or (n_times, n_basis)
            Curves or coefficients.
        """
        values = self._validate_new(X, allow_nan=True)
        check_order(X)  # the steps after this one may no longer see the index
        missing = np.isnan(values)
        self._check_counts(X, missing)
        return self._smooth(X, values, missing)

    def inverse_transform(self, X: Table) -> Array:
        """Turn the output of `transform` into curves on the grid.

        Parameters
        ----------
        X : array-like of shape (n_times, n_points) or (n_times, n_basis)
            Curves, which come back as they are, or coefficients.

        Returns
        -------
        ndarray of shape (n_times, n_points)
            The smooth curves.
        """
        values = self._validate_inverse(X)
        return values.copy() if self._fitted.output == "curves" else values @ self.components_

    def get_feature_names_out(self, input_features: Table = None) -> Array:
        """The names of the input columns, or basis0, basis1, ... for coefficients."""
        names = self._input_names(input_features)
        return names if self._fitted.output == "curves" else numbered_names("basis", self.n_basis_)

    @fits
    def _fit(self, X: Table) -> tuple[Array, Array]:
        self._check_parameters()
        values = self._validate_fit(X, allow_nan=True)
        check_order(X)
        n_points = values.shape[1]
        grid = resolve_grid(X, self.grid, n_points)
        self.grid_ = np.arange(n_points, dtype=np.float64) if grid is None else grid
        missing = np.isnan(values)
        self.n_basis_ = self._choose_size(n_points, _fewest_points(missing))
        self._check_counts(X, missing)

        design, roughness = self._evaluate_basis()
        root_weights = np.ones(n_points) if grid is None else np.sqrt(trapezoid_weights(grid))
        triangle = np.linalg.qr(root_weights[:, None] * design, mode="r")
        sizes = np.linalg.svd(triangle, compute_uv=False)
        if sizes[-1] < 1e-9 * sizes[0]:
            raise ValueError(
                f"n_basis={self.n_basis_} is too large for this grid: on its {n_points} points the "
                f"{self.basis} functions are linearly dependent. Use a smaller n_basis."
            )
        orthonormalise = np.linalg.inv(triangle) * np.sign(np.diag(triangle))
        self.components_ = (design @ orthonormalise).T
        self._roughness = roughness @ orthonormalise

        if isinstance(self.penalty, str):
            patterns = (
                (self._pattern_fit(observed), values[np.ix_(rows, observed)])
                for observed, rows in missing_patterns(missing)
            )
            self.penalty_ = gcv_penalty(
                patterns, penalty_balance(self.components_, self._roughness)
            )
        else:
            self.penalty_ = float(self.penalty)
        if self.penalty_:
            self._operator = self._pattern_fit(np.ones(n_points, dtype=bool)).operator(
                self.penalty_
            )
        else:  # the basis is orthonormal up to the weights, so the normal equations are safe
            self._operator = self.components_.T @ np.linalg.inv(
                self.components_ @ self.components_.T
            )
        return values, missing

    def _check_parameters(self) -> None:
        check_option(self.basis, "basis", ("bspline", "fourier", "legendre"))
        check_option(self.output, "output", ("curves", "coefficients"))
        check_integer(self.degree, "degree", 1, 20)
        if self.n_basis is not None:
            check_integer(self.n_basis, "n_basis", 1, MAX_BASIS)
        if self.penalty != "gcv" and not (is_number(self.penalty) and float(self.penalty) >= 0):
            raise ValueError(f"penalty must be 'gcv' or at least 0; got {self.penalty!r}.")
        if self.period is not None and not (is_number(self.period) and self.period > 0):
            raise ValueError(f"period must be a positive number or None; got {self.period!r}.")
        unused = {"bspline": ["period"], "fourier": ["degree"], "legendre": ["degree", "period"]}
        warn_unused(self, unused[self.basis], f"with basis={self.basis!r}")

    def _choose_size(self, n_points: int, fewest: int) -> int:
        least = self.degree + 1 if self.basis == "bspline" else 1
        if self.n_basis is not None:
            size = self.n_basis
        else:
            size = min(_DEFAULT_BASIS, max(2 * n_points // 3, 4), n_points)
            if self.penalty == 0:
                size = max(min(size, fewest), size // 2)
            if self.basis == "fourier":  # whole pairs, and the two ends may be one point
                size = max(min(size, n_points - 1) - 1, 0) | 1
            if self.degree == 3:  # the default degree adapts to a short grid
                return size
            size = max(size, least)
        if size > n_points:
            raise ValueError(
                f"n_basis={size} is too large: X has {n_points} feature(s), too few points for "
                f"that basis. Use n_basis <= {n_points}, with a degree below it."
            )
        if size < least:
            raise ValueError(
                f"B-splines of degree={self.degree} need n_basis >= {least}; got {size}. Raise "
                "n_basis, or lower the degree."
            )
        return int(size)

    def _evaluate_basis(self) -> tuple[Array, Array]:
        length = np.ptp(self.grid_) or 1.0
        points = (self.grid_ - self.grid_[0]) / length
        if self.basis == "fourier":
            return fourier_basis(points, self.n_basis_, (self.period or length) / length)
        if self.basis == "legendre":
            return legendre_basis(points, self.n_basis_)
        return bspline_basis(points, self.n_basis_, min(self.degree, self.n_basis_ - 1))

    def _pattern_fit(self, observed: Array) -> PatternFit:
        return PatternFit(self.components_.T[observed], self._roughness)

    def _check_counts(self, X: Table, missing: Array) -> None:
        needed = self.n_basis_ if self._fitted.penalty == 0 else min(self.n_basis_, 2)
        if _fewest_points(missing) < needed:
            counts = (~missing).sum(axis=1)
            short = np.flatnonzero(counts < needed)
            raise ValueError(
                f"Too few observed points in {name_rows(X, short)}: {counts[short[0]]}, where "
                f"n_basis={self.n_basis_} with penalty={self._fitted.penalty!r} needs {needed}. "
                "Drop such rows, lower n_basis, or set a penalty."
            )

    def _smooth(self, X: Table, values: Array, missing: Array) -> Array:
        coefficients = values @ self._operator  # NaN in the incomplete rows, for now
        incomplete = np.flatnonzero(missing.any(axis=1))
        doubtful = np.zeros(len(values), dtype=bool)
        for observed, members in missing_patterns(missing[incomplete]):
            rows = incomplete[members]
            coefficients[rows], doubtful[rows] = self._fill(
                values[np.ix_(rows, observed)], observed
            )
        if doubtful.any():
            warn(
                f"The missing points of {name_rows(X, np.flatnonzero(doubtful))} are extrapolated "
                "far from the data or poorly determined by it, so their values may be wild. Drop "
                "those rows or the sparse columns, lower n_basis, or set a penalty."
            )
        return coefficients @ self.components_ if self._fitted.output == "curves" else coefficients

    def _fill(self, curves: Array, observed: Array) -> tuple[Array, Array]:
        """Coefficients of curves with one pattern, and whether their filled values are doubtful."""
        fit = self._pattern_fit(observed)
        operator = fit.operator(self.penalty_)
        coefficients = curves @ operator
        gaps = self.components_[:, ~observed]
        edges = np.concatenate([[-1], np.flatnonzero(observed), [len(observed)]])
        widths = np.diff(self.grid_[np.clip(edges, 0, len(observed) - 1)])[np.diff(edges) > 1]
        unsupported = (
            (self.penalty_ == 0 and not fit.is_determined)
            or widths.max() > _DOUBTFUL_SHARE * np.ptp(self.grid_)
            or np.linalg.norm(operator @ gaps, axis=0).max() > _NOISE_GAIN
        )
        filled, low, high = coefficients @ gaps, curves.min(axis=1), curves.max(axis=1)
        overshoot = np.maximum(filled.max(axis=1) - high, low - filled.min(axis=1))
        allowed = _DOUBTFUL_SHARE * (high - low) + 1e-9 * np.abs(high)
        return coefficients, unsupported | (overshoot > allowed)


def _fewest_points(missing: Array) -> int:
    return missing.shape[1] - (int(missing.sum(axis=1).max()) if missing.any() else 0)
