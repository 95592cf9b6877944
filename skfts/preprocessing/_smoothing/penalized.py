"""Penalised least squares for curves that are observed at the same points."""

import numpy as np

from ..._input.typing import Array
from ..._linalg.basics import thin_svd

_UNSEEN = 1e-9


class PatternFit:
    """Minimises ``|y - design c|^2 + penalty |roughness c|^2`` for any y and any penalty.

    The two matrices are diagonalised together, once. Where the points leave coefficients open
    and there is no penalty, the least rough solution is taken.
    """

    def __init__(self, design: Array, roughness: Array) -> None:
        #: The penalty at which fit and roughness weigh about the same.
        self.balance = float((design**2).sum() / (roughness**2).sum()) if roughness.any() else 1.0
        stacked = np.vstack([design, np.sqrt(self.balance) * roughness])
        left, sizes, right = thin_svd(stacked)
        kept = sizes > 1e-13 * sizes[0]
        left, sizes, right = left[:, kept], sizes[kept], right[kept]
        self._analysis, self._seen, turn = thin_svd(left[: len(design)])
        self._rough = ((left[len(design) :] @ turn.T) ** 2).sum(axis=0) / self.balance
        self._synthesis = (turn / sizes) @ right
        self.is_determined = int((self._seen > _UNSEEN).sum()) == design.shape[1]

    def operator(self, penalty: float) -> Array:
        """The matrix that takes rows of observed values to rows of coefficients."""
        gain = self._shrinkage(np.array([penalty]))[0] / np.maximum(self._seen, _UNSEEN)
        return (self._analysis * gain) @ self._synthesis

    def losses(self, curves: Array, penalties: Array) -> tuple[Array, Array]:
        """The residual sum of squares and degrees of freedom of all curves, for each penalty."""
        scores = curves @ self._analysis
        shrinkage = self._shrinkage(penalties)
        outside = np.linalg.norm(curves - scores @ self._analysis.T) ** 2
        squares = outside + (1 - shrinkage) ** 2 @ (scores**2).sum(axis=0)
        return squares, curves.size - len(curves) * shrinkage.sum(axis=1)

    def _shrinkage(self, penalties: Array) -> Array:
        seen = np.where(self._seen > _UNSEEN, self._seen**2, 0.0)
        total = seen + np.outer(penalties, self._rough)
        return seen / np.where(total > 0, total, 1.0)


def gcv_penalty(fit: PatternFit, curves: Array) -> float:
    """The one penalty that minimises generalised cross-validation over all the curves."""
    penalties = fit.balance * np.logspace(-6, 14, 201)
    squares, freedom = fit.losses(curves, penalties)
    scores = np.where(freedom > 1e-6, squares / np.maximum(freedom, 1e-6) ** 2, np.inf)
    return float(penalties[np.argmin(scores)])
