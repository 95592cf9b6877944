"""Lee and Carter's model, from the last observed curve."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import eigsh

from ..._input.typing import Array
from ._averages import along, mean_change

#: Up to so many columns, all the eigenvectors cost less than iterating for one.
_MOST_DENSE = 60


class LeeCarter:
    """The first principal score is a random walk with drift, and the rest of the curve stays."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        axes = _first_axes(curves[: origins[-1] + 1], origins)
        drifts = np.einsum("op,op->o", mean_change(curves, origins), axes)
        return along(curves[origins], drifts[:, None] * axes)


def _first_axes(curves: Array, origins: Array) -> Array:
    """The first principal axis of the rows up to each origin, from running sums of products."""
    rows = curves - curves[0]
    rows /= np.abs(rows).max() or 1.0
    basis = None
    if rows.shape[1] > len(rows):
        basis, triangle = np.linalg.qr(rows.T)
        rows = triangle.T
    sums, products = np.zeros(rows.shape[1]), np.zeros((rows.shape[1],) * 2)
    axes, start = np.empty((len(origins), len(sums))), 0
    for axis, stop in zip(axes, origins + 1, strict=True):
        sums += rows[start:stop].sum(axis=0)
        products += rows[start:stop].T @ rows[start:stop]
        axis[:], start = _first_eigenvector(products - np.outer(sums, sums / stop)), stop
    return axes if basis is None else axes @ basis.T


def _first_eigenvector(scatter: Array) -> Array:
    """Zero for curves that have not moved."""
    if not scatter.trace() > 0:
        return np.zeros(len(scatter))
    if len(scatter) <= _MOST_DENSE:
        return np.linalg.eigh(scatter)[1][:, -1]
    start = np.random.default_rng(0).standard_normal(len(scatter))
    return eigsh(scatter / scatter.trace(), 1, which="LA", v0=start)[1][:, 0]
