"""Least-squares splines for the search for knots, at a cost that is linear in the points."""

from typing import Any

import numpy as np
from scipy import linalg
from scipy.interpolate import BSpline

from ..._input.typing import Array
from ..._linalg.basics import CACHE_VALUES, EPS, row_blocks

#: A block has at least this many points, so that slicing a sparse matrix costs next to nothing.
_LEAST_BLOCK = 256


class SplineFit:
    """The fit of each column of `values` on the grid, by the banded normal equations."""

    def __init__(self, grid: Array, values: Array, interior_knots: Array, degree: int) -> None:
        self._knots = np.pad(interior_knots, degree + 1, constant_values=(grid[0], grid[-1]))
        self._degree = degree
        self._design = self._design_matrix(grid)
        self._bands = self._gram_bands()
        self._coefficients = self._regress(values)
        # One step of iterative refinement restores the digits that the normal equations lose.
        self._coefficients += self._regress(values - self._design @ self._coefficients)
        self.residuals = values - self._design @ self._coefficients

    def removal_costs(self) -> Array:
        """For each interior knot, the most that the fit would move at any point without it.

        To remove a knot is to restrict the fit to no jump there in the highest derivative.
        """
        jumps = self._jumps()
        responses = np.ascontiguousarray(self._solve(jumps.T))
        moves = np.zeros(len(jumps))
        for points in row_blocks(len(self.residuals), _LEAST_BLOCK + CACHE_VALUES // len(jumps)):
            moves = np.maximum(moves, np.abs(self._design[points] @ responses).max(axis=0))
        moves /= (jumps.T * responses).sum(axis=0)
        return moves * np.linalg.norm(jumps @ self._coefficients, axis=1)

    def _splines(self) -> BSpline:
        return BSpline(self._knots, np.eye(len(self._knots) - self._degree - 1), self._degree)

    def _design_matrix(self, grid: Array) -> Any:
        """The splines' values as a sparse matrix, unless they are too few to repay its overhead."""
        if len(grid) * len(self._knots) <= CACHE_VALUES:
            return self._splines()(grid)
        return BSpline.design_matrix(grid, self._knots, self._degree, extrapolate=True)

    def _regress(self, values: Array) -> Array:
        return self._solve(self._design.T @ values)

    def _solve(self, right: Array) -> Array:
        widths = (self._degree, self._degree)
        return linalg.solve_banded(widths, self._bands, right, check_finite=False)

    def _gram_bands(self) -> Array:
        """The diagonals of the splines' Gram matrix, from the highest to the lowest."""
        gram, middle = self._design.T @ self._design, self._degree
        size = gram.shape[0]
        bands = np.zeros((2 * middle + 1, size))
        for offset in range(middle + 1):
            diagonal = gram.diagonal(offset)
            bands[middle - offset, offset:] = bands[middle + offset, : size - offset] = diagonal
        # A ridge the size of the rounding errors keeps crowded knots from making it singular.
        bands[middle] *= 1 + EPS
        return bands

    def _jumps(self) -> Array:
        """Those of each spline's highest derivative, in a row for each knot, scaled to 1."""
        splines, breaks = self._splines(), np.unique(self._knots)
        jumps = np.diff(splines((breaks[1:] + breaks[:-1]) / 2, nu=self._degree), axis=0)
        return jumps / np.abs(jumps).max(axis=1, keepdims=True)
