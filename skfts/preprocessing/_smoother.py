"""Least-squares smoothing of each curve in a basis."""

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils import Tags

from .._core.estimator import CurveEstimator, fits, numbered_names
from .._input.grid import resolve_grid, trapezoid_weights
from .._input.memory import check_memory
from .._input.parameters import check_integer, check_option, is_number, warn_unused
from .._input.typing import Array, Table
from .._input.validation import name_columns, name_rows
from .._input.warnings import GridWarning, warn
from .._time.labels import check_order
from ._smoothing.basis import bspline_basis, fourier_basis, legendre_basis
from ._smoothing.filling import GapFiller, warn_if_filling_decides, warn_if_wild
from ._smoothing.knots import adaptive_knots, check_knots, missed_columns, uniform_knots
from ._smoothing.own_points import fit_own_points
from ._smoothing.penalized import PatternFit, gcv_penalty

MAX_BASIS = 1000
_DEFAULT_BASIS = 20
#: The decompositions of the basis hold this many arrays of its size at once.
_BASIS_COPIES, _PENALISED_BASIS_COPIES = 4, 6


class BasisSmoother(TransformerMixin, CurveEstimator):
    """Fill the gaps of each curve, and fit it in a basis.

    `fit` learns the mean and the covariance of the curves. A missing point gets its expectation
    given the other points of its row, and `fit` warns if long gaps could decide the number of
    trends. `fit` and `transform` warn if they lie far outside all that was observed. See
    :doc:`/reference/smoothing`.

    Parameters
    ----------
    basis : {"bspline", "fourier", "legendre"}, default="bspline"
        The basis.
    n_basis : int, default=None
        The number of functions. None is 20, or two thirds of the points on a shorter grid, or
        as many as the positions in `knots` make.
    degree : int, default=3
        The degree of the B-splines.
    grid : array-like of shape (n_points,), default=None
        Positions of the columns. None reads them from column labels that are increasing numbers,
        also as text, and else takes even spacing. :func:`parse_grid` reads labels like ``3 Mo``.
    penalty : float or "gcv", default=0.0
        The weight of the roughness against the sum of squared residuals, with the grid rescaled
        to [0, 1]. ``"gcv"`` chooses one weight for all curves in `fit`, by generalised
        cross-validation.
    output : {"curves", "coefficients"}, default="curves"
        Values on the grid, or coordinates in the basis after it has been orthonormalised in the
        grid's inner product. Coefficients need no `grid` downstream.
    period : float, default=None
        The period of the Fourier basis, in the units of the grid (of column numbers, without
        one). None is the length of the grid, so that the first and the last point get the same
        value; twelve monthly points need ``period=12``.
    knots : {"uniform", "adaptive"} or array-like, default="uniform"
        The interior knots of the B-splines: at quantiles of the grid, where the curves seen in
        `fit` bend, or at these positions, in the units of the grid.
    roughness : {"curvature", "harmonic"}, default="curvature"
        What `penalty` weighs. Curvature is the integral of the squared second derivative, or of
        the first for linear splines. For the Fourier basis, ``"harmonic"`` squares
        ``D^3 f + (2 pi / period)^2 D f`` instead, and so leaves the first sine and cosine whole.

    Attributes
    ----------
    grid_ : ndarray of shape (n_points,)
        The positions used.
    n_basis_ : int
        The number of functions used.
    knots_ : ndarray or None
        The interior knots used, for B-splines.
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
    >>> X = np.outer(np.arange(1, 21), [0.0, 1.0, 4.0, 9.0, 16.0, 25.0])
    >>> BasisSmoother().fit(X).transform([[0.0, 2.0, 8.0, 18.0, np.nan, np.nan]])[0, 3:].round(2)
    array([18., 32., 50.])
    """

    knots_: Array | None
    #: None in a pickle of the first release, which learned nothing about the curves.
    _filler: GapFiller | None = None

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
        knots: Table = "uniform",
        roughness: str = "curvature",
    ) -> None:
        self.basis = basis
        self.n_basis = n_basis
        self.degree = degree
        self.grid = grid
        self.penalty = penalty
        self.output = output
        self.period = period
        self.knots = knots
        self.roughness = roughness

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Table, y: None = None) -> "BasisSmoother":
        """Learn how to fill gaps, and set up the basis and the penalty.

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
        return self._output(self._fit(X) @ self._operator)

    def transform(self, X: Table) -> Array:
        """Fill and smooth each curve. No row's result depends on the other rows of `X`.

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
        if self._filler is None:
            fit = (self.grid_, self.components_, self._roughness, self.penalty_)
            return self._output(fit_own_points(X, values, self._operator, *fit))
        _check_not_empty(X, values)
        curves = self._filler.fill(values)
        warn_if_wild(X, values, curves, self._filler)
        return self._output(curves @ self._operator)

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
    def _fit(self, X: Table) -> Array:
        """Fit, and return the curves with their gaps filled."""
        self._check_parameters()
        values = self._validate_fit(X, allow_nan=True)
        check_order(X)
        _check_not_empty(X, values)
        n_points = values.shape[1]
        grid = resolve_grid(X, self.grid, n_points)
        self.grid_ = np.arange(n_points, dtype=np.float64) if grid is None else grid
        weights = np.ones(n_points) if grid is None else trapezoid_weights(grid)

        # A basis that cannot be used is refused before the gaps are filled, which takes longer.
        self._choose_functions()
        self._check_memory()
        n_adaptive = self._count_adaptive_knots()
        if not n_adaptive:
            self._orthonormalise(weights)
        self._filler = GapFiller(values, self.grid_)
        curves = self._filler.fill(values)
        if n_adaptive:
            self.knots_ = adaptive_knots(curves, self.grid_, n_adaptive, self.degree)
            self._orthonormalise(weights)
        self._set_operator(curves)
        warn_if_wild(X, values, curves, self._filler)
        warn_if_filling_decides(X, values, curves, self._filler)
        self._warn_if_knots_miss(X, curves)
        return curves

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
        check_option(self.roughness, "roughness", ("curvature", "harmonic"))
        if self.roughness == "harmonic" and self.basis != "fourier":
            raise ValueError(
                f"roughness='harmonic' needs basis='fourier'; got basis={self.basis!r}. Change "
                "one of the two."
            )
        unused = {
            "bspline": ["period"],
            "fourier": ["degree", "knots"],
            "legendre": ["degree", "period", "knots"],
        }
        warn_unused(self, unused[self.basis], f"with basis={self.basis!r}")
        if self.penalty == 0:
            warn_unused(self, ["roughness"], "with penalty=0")

    @property
    def _knot_rule(self) -> str | None:
        return self.knots if isinstance(self.knots, str) else None

    def _choose_functions(self) -> None:
        """Set the number of functions, and the knots. Adaptive ones are as yet uniform."""
        if self.basis != "bspline":
            self.n_basis_, self.knots_ = self._choose_size(), None
        elif self._knot_rule in ("uniform", "adaptive"):
            self.n_basis_ = self._choose_size()
            self.knots_ = uniform_knots(self.grid_, max(self.n_basis_ - self.degree - 1, 0))
        else:
            self.knots_ = check_knots(self.knots, self.grid_)
            size = len(self.knots_) + self.degree + 1
            most = min(len(self.grid_), MAX_BASIS)
            if size > most or self.n_basis not in (None, size):
                raise ValueError(
                    f"{len(self.knots_)} interior knots with degree={self.degree} make {size} "
                    f"functions, but n_basis={self.n_basis} and there can be at most {most}. "
                    "Leave n_basis at None, and use no more knots than that allows."
                )
            self.n_basis_ = size

    def _count_adaptive_knots(self) -> int:
        return len(self.knots_) if self.knots_ is not None and self._knot_rule == "adaptive" else 0

    def _check_memory(self) -> None:
        copies = _BASIS_COPIES if self.penalty == 0 else _PENALISED_BASIS_COPIES
        check_memory(
            copies * self.n_basis_ * len(self.grid_),
            f"n_basis={self.n_basis_} on {len(self.grid_):,} points",
            "Use a smaller n_basis, or average neighbouring columns.",
        )

    def _choose_size(self) -> int:
        size, n_points = self.n_basis, len(self.grid_)
        least = self.degree + 1 if self.basis == "bspline" else 1
        if size is None:
            size = min(_DEFAULT_BASIS, max(2 * n_points // 3, 4), n_points)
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
        start, length = self.grid_[0], np.ptp(self.grid_) or 1.0
        points = (self.grid_ - start) / length
        if self.knots_ is not None:
            degree = min(self.degree, self.n_basis_ - 1)
            return bspline_basis(points, (self.knots_ - start) / length, degree)
        if self.basis == "legendre":
            return legendre_basis(points, self.n_basis_)
        period = (self.period or length) / length
        return fourier_basis(points, self.n_basis_, period, self.roughness)

    def _orthonormalise(self, weights: Array) -> None:
        """Set the basis, orthonormal under `weights`, and its roughness."""
        design, roughness = self._evaluate_basis()
        triangle = np.linalg.qr(np.sqrt(weights)[:, None] * design, mode="r")
        sizes = np.linalg.svd(triangle, compute_uv=False)
        if sizes[-1] < 1e-9 * sizes[0]:
            placed = self.knots_ is not None and self._knot_rule is None
            raise ValueError(
                f"n_basis={self.n_basis_} is too large for this grid: on its {len(weights)} points "
                f"the {self.basis} functions are linearly dependent. Use "
                + ("fewer knots where the points are few." if placed else "a smaller n_basis.")
            )
        orthonormalise = np.linalg.inv(triangle) * np.sign(np.diag(triangle))
        self.components_ = (design @ orthonormalise).T
        self._roughness = roughness @ orthonormalise

    def _set_operator(self, curves: Array) -> None:
        """Set the penalty, and the matrix that takes complete curves to their coefficients."""
        basis = self.components_
        if self.penalty == 0:  # orthonormal up to the weights, so the normal equations are safe
            self.penalty_, self._operator = 0.0, basis.T @ np.linalg.inv(basis @ basis.T)
            return
        fit = PatternFit(basis.T, self._roughness)
        self.penalty_ = gcv_penalty(fit, curves) if self.penalty == "gcv" else float(self.penalty)
        self._operator = fit.operator(self.penalty_)

    def _warn_if_knots_miss(self, X: Table, curves: Array) -> None:
        """Check the default knots, unless a fixed penalty asks for a fit that misses."""
        is_uniform = self.knots_ is not None and self._knot_rule == "uniform"
        if not is_uniform or self.penalty not in (0, "gcv"):
            return
        columns, miss = missed_columns(curves, self._operator, self.components_)
        if len(columns):
            warn(
                f"The splines miss {name_columns(X, columns)} on the same side in most rows, by "
                f"up to {miss:.2g} on average: the curves bend more sharply than uniform knots "
                'allow. Set knots="adaptive", or give their positions.',
                GridWarning,
            )

    def _output(self, coefficients: Array) -> Array:
        return coefficients @ self.components_ if self._fitted.output == "curves" else coefficients


def _check_not_empty(X: Table, values: Array) -> None:
    """Wider tables with an empty row do not get past the common checks."""
    if values.shape[1] == 1 and np.isnan(values).any():
        empty = np.flatnonzero(np.isnan(values))
        raise ValueError(f"X is empty (all NaN) in {name_rows(X, empty)}. Drop such rows.")
