"""The stationary part of each row, from that row and the rows before it alone.

Rows are discounted exponentially. The trend functions are estimated from time to time by the
subspace's own method. In between, recursive least squares of the curves on the trend scores and
the deterministic terms keeps both the functions and the mean up to date.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._core.fpca import estimate_axes, suits_harris
from .._core.sample import Sample, rounding_level
from .._input.typing import Array
from .._input.warnings import quiet
from .._linalg.basics import row_blocks

#: The method is run again after this share of a half-life, or of the rows so far if they are fewer.
#: Running it at every row forecasts no better, and a quarter loses 1% on short samples.
_REFRESH = 0.125
#: Rows more than this many half-lives old weigh under a thousandth, and are left out.
_MEMORY = 10
#: The recursion takes so many rows in one product: its cost for each row grows with this.
_BATCH_ROWS = 64


@dataclass(frozen=True)
class RecursiveProjection:
    """The settings of the projection. They are all that it takes from the whole sample."""

    dim: int
    method: str
    kernel: str
    bandwidth: float | None
    trend: str
    half_life: float
    root_weights: Array

    def project(self, curves: Array, rows: Array, out: Array) -> None:
        """Write the stationary parts of the increasing `rows` of `curves` to `out`."""
        spans = [span for span in self._spans(rows[-1] + 1) if _count_within(rows, span)]
        first = self._oldest(spans[0].start)
        coordinates, basis = self._coordinates(curves[first : rows[-1] + 1])
        size = float(np.linalg.norm(curves[first] * self.root_weights))
        done = 0
        for span in spans:
            oldest = self._oldest(span.start)
            window = coordinates[oldest - first : span.stop - first]
            if basis is not None:
                window = window[:, : span.stop - first]  # the rest is zero
            residuals, floor = self._residuals(window, span.start - oldest + 1, size)
            wanted = slice(done, done + _count_within(rows, span))
            parts = residuals[rows[wanted] - span.start]
            if basis is not None:
                parts = parts @ basis[: parts.shape[1]]
            parts[np.abs(parts) <= floor] = 0.0  # a scaler would blow up rounding error
            np.divide(parts, self.root_weights, out=out[wanted])
            done = wanted.stop

    def _spans(self, n_rows: int) -> Iterator[range]:
        """The runs of rows that share one estimate, which is made at the first of them."""
        start = 0
        while start < n_rows:
            stop = start + max(1, int(_REFRESH * min(start, self.half_life)))
            yield range(start, min(stop, n_rows))
            start = stop

    def _oldest(self, row: int) -> int:
        return math.floor(max(row - _MEMORY * self.half_life, 0))

    def _coordinates(self, curves: Array) -> tuple[Array, Array | None]:
        """Curves under the dot product; wide ones in a basis that grows by one with each row."""
        weighted = np.multiply(curves, self.root_weights, order="C")
        if weighted.shape[1] <= len(weighted):
            return weighted, None
        basis, triangle = linalg.qr(weighted.T, mode="economic", overwrite_a=True)
        return triangle.T, basis.T

    def _residuals(self, window: Array, n_known: int, size: float) -> tuple[Array, float]:
        """The stationary parts from the last of the `n_known` rows on, and their rounding level."""
        ages = np.arange(len(window)) - (n_known - 1.0)
        weights = 2 ** (ages / self.half_life)
        known, roots = slice(n_known), np.sqrt(weights[:n_known, None])
        terms = np.vander(ages, min(2 if self.trend == "linear" else 1, n_known))
        centred = window - window[n_known - 1]  # a large level then costs no accuracy
        coefficients = np.linalg.pinv(terms[known] * roots) @ (centred[known] * roots)
        centred -= terms @ coefficients
        discounted = (window if self.trend == "none" else centred)[known] * roots
        floor = rounding_level(float(np.linalg.norm(discounted)), size * math.sqrt(n_known))
        functions = self._trend_functions(discounted, floor)
        scores = centred @ functions.T
        residuals = (centred - scores @ functions)[n_known - 1 :]
        _update(residuals[1:], np.hstack([terms, scores]), weights)
        return residuals, floor

    def _trend_functions(self, discounted: Array, floor: float) -> Array:
        """Orthonormal rows that span the trends, as many as the rows so far can show."""
        n_rows, n_columns = discounted.shape
        if self.dim == 0 or np.linalg.norm(discounted) <= floor:
            return np.empty((0, n_columns))
        sample = Sample(discounted, "none", floor, np.zeros(n_columns), np.ones(n_columns))
        if sample.rank <= self.dim:
            return sample.to_curves(np.eye(sample.rank))
        method = self.method
        if method == "harris" and not suits_harris(sample):
            method = "modified"  # the same correction, with no covariance to invert
        bandwidth = None if self.bandwidth is None else min(self.bandwidth, n_rows)
        discount = 2 ** (-0.5 / self.half_life)
        with quiet():  # the whole sample has had its say on the kernel
            _, axes = estimate_axes(sample, self.dim, method, self.kernel, bandwidth, discount)
        return sample.to_curves(axes[: self.dim])


def _update(residuals: Array, regressors: Array, weights: Array) -> None:
    """Take from the last rows' residuals what weighted least squares up to each row explains.

    The earlier rows enter through their regressors alone: the estimate has fitted them already.
    """
    n_known = len(regressors) - len(residuals)
    factor = np.linalg.qr(regressors[:n_known] * np.sqrt(weights[:n_known, None]), mode="r")
    whitened, weights = regressors[n_known:] @ np.linalg.pinv(factor), weights[n_known:]
    gram = np.eye(whitened.shape[1])
    products = np.zeros((len(gram), residuals.shape[1]))
    for rows in row_blocks(len(residuals), _BATCH_ROWS):
        inputs = whitened[rows]
        weighted = inputs * weights[rows, None]
        grams = gram + np.cumsum(weighted[:, :, None] * inputs[:, None, :], axis=0)
        gains = np.linalg.solve(grams, inputs[:, :, None])[:, :, 0]
        fitted = gains @ products + np.tril(gains @ weighted.T) @ residuals[rows]
        gram, products = grams[-1], products + weighted.T @ residuals[rows]
        residuals[rows] -= fitted


def _count_within(rows: Array, span: range) -> int:
    return int(np.searchsorted(rows, span.stop) - np.searchsorted(rows, span.start))
