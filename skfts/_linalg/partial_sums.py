"""The leading principal axes of the curves' partial sums."""

import numpy as np

from .._input.typing import Array
from .basics import right_svd, thin_svd, triangular_factor
from .principal import Decomposition

#: An iteration for k vectors carries 2 k and this many more. Eigenvalues of partial sums mostly
#: fall like 1 / k^2 or faster, so each step then cuts the error to a quarter or less.
_SPARE_VECTORS = 4
#: It beats a whole SVD if the rank is this multiple of the vectors that it carries.
_RANK_PER_VECTOR = 8
#: It stops at this relative residual, far below the digits of a statistic, or gives up.
_CONVERGED, _MOST_STEPS = 1e-10, 20


class PartialSumAxes:
    """The SVD of the partial sums of the principal scores, as far as it is asked for."""

    def __init__(self, decomposition: Decomposition) -> None:
        self._coordinates, self._axes = decomposition.coordinates, decomposition.axes
        self._sums = decomposition.sums
        self._values, self._directions = np.empty(0), np.empty((0, len(self._axes)))

    def leading(self, count: int) -> tuple[Array, Array]:
        """The `count` largest singular values and their right singular vectors as rows."""
        if count > len(self._values):
            self._values, self._directions = self._from_gram(count) or self._from_rows(count)
        return self._values[:count], self._directions[:count]

    def _from_gram(self, count: int) -> tuple[Array, Array] | None:
        """From the Gram matrix of a long sample, if it has kept so many."""
        if self._sums is None:
            return None
        root = self._sums.root()
        values, directions = (part[:count] for part in self._solve(root.rows, count))
        if len(values) == count and root.is_accurate(values, directions @ self._axes):
            return values, directions
        return None

    def _from_rows(self, count: int) -> tuple[Array, Array]:
        matrix = self._coordinates.form()
        if self._sums is None:
            return self._solve(np.cumsum(matrix, axis=0), count)
        return self._solve(triangular_factor(matrix, cumulative=True), count)

    def _solve(self, rows: Array, count: int) -> tuple[Array, Array]:
        """At least `count` singular values of rows of coordinates, with their directions."""
        n_carried = 2 * count + _SPARE_VECTORS
        pays = _RANK_PER_VECTOR * n_carried <= len(self._axes)
        if pays and (found := _iterate(rows, count, n_carried)):
            return found[0], found[1] @ self._axes.T
        return right_svd(rows @ self._axes.T)


def _iterate(rows: Array, count: int, n_carried: int) -> tuple[Array, Array] | None:
    """Leading singular values and right vectors by subspace iteration; None if it stalls.

    The start is arbitrary but fixed, so that no pattern in the data can hide a vector from it.
    """
    pulled = np.random.default_rng(0).uniform(-1, 1, (n_carried, len(rows))) @ rows
    for _ in range(_MOST_STEPS):
        basis = np.linalg.qr(pulled.T)[0]
        left, values, rotation = thin_svd(rows @ basis)
        pulled = left.T @ rows
        outside = pulled[:count] - pulled[:count] @ basis @ basis.T
        if (np.linalg.norm(outside, axis=1) <= _CONVERGED * values[:count]).all():
            return values[:count], rotation[:count] @ basis.T
    return None
