"""Curves less their deterministic terms, without a copy of the curves."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array
from .basics import CACHE_VALUES, row_blocks


@dataclass(frozen=True)
class Residuals:
    """The matrix ``(values - mean - outer(line, slope)) * weights``, formed only on demand.

    A product with it is one with `values`, corrected afterwards. That is as accurate as the values
    themselves are. Without a `mean`, the `values` are the matrix.
    """

    values: Array
    mean: Array | None = None
    #: A linear trend over the rows, and its coefficient in each column.
    drift: tuple[Array, Array] | None = None
    weights: Array | None = None

    def form(self, rows: slice = slice(None)) -> Array:
        """These rows of the matrix. With a `mean`, they are a new array."""
        if self.mean is None:
            return self.values[rows]
        block = np.subtract(self.values[rows], self.mean, order="C")
        if self.drift is not None:
            line, slope = self.drift
            for part in row_blocks(len(block), 1 + CACHE_VALUES // len(slope)):
                block[part] -= np.outer(line[rows][part], slope)
        if self.weights is not None:
            block *= self.weights
        return block

    def project(self, vectors: Array) -> Array:
        """``matrix @ vectors.T``, with each column contiguous."""
        if self.weights is not None:
            vectors = vectors * self.weights
        scores = vectors @ self.values.T
        if self.mean is not None:
            scores -= (vectors @ self.mean)[:, None]
        if self.drift is not None:
            line, slope = self.drift
            for score, steepness in zip(scores, vectors @ slope, strict=True):
                score -= steepness * line
        return scores.T

    def cross(self, series: Array) -> Array:
        """``series.T @ matrix``, over the last rows if `series` is the shorter."""
        first = len(self.values) - len(series)
        products = series.T @ self.values[first:]
        if self.mean is not None:
            products -= series.sum(axis=0)[:, None] * self.mean
        if self.drift is not None:
            line, slope = self.drift
            products -= np.outer(line[first:] @ series, slope)
        return products if self.weights is None else products * self.weights

    def norm(self) -> float:
        """The Frobenius norm."""
        n_rows, n_columns = self.values.shape
        blocks = map(self.form, row_blocks(n_rows, 1 + CACHE_VALUES // n_columns))
        return float(np.sqrt(sum(np.vdot(block, block) for block in blocks)))
