"""Canonical correlations of slow terms with the scores, which propose and screen those terms.

A fitted random walk takes up a drift, a kink or a slow cycle, so residuals do not show them. But
some mix of the scores then follows the term closely, and more closely with two rows than with one.
"""

from functools import cached_property

import numpy as np

from ..._input.typing import Array
from ..model import Model
from ..noise import series_of
from .scans import sums_from

#: Added to the diagonal of unit columns' products, since a score may be exactly one of the terms.
_RIDGE, _TINY = 1e-12, np.finfo(float).tiny


class Correlations:
    """For the scores of a model, beside its terms."""

    def __init__(self, model: Model) -> None:
        n_times = len(model.scores)
        known = np.full((n_times, 1), n_times**-0.5)
        if model.columns.size:
            known = np.hstack([known, series_of(model.columns)])
        self._known, self._line = known, model.design.timing.positions
        #: Orthonormal columns that span what the terms leave of the scores.
        self.scores = _orthonormal(self._beside_terms(model.design.prepare(model.scores)))

    def steps(self) -> Array:
        """The squared multiple correlation of a new level from each row on."""
        lengths = np.arange(len(self.scores), 0, -1.0)
        return self._shares(self._after[:-1], lengths)

    def kinks(self) -> Array:
        """The same for a new slope after each row."""
        later = np.arange(len(self.scores) - 1, -1, -1.0)
        return self._shares(sums_from(self._after)[1:-1], later * (later + 1) * (2 * later + 1) / 6)

    def events(self, length: int) -> Array:
        """The same for a shift of so many rows, from each row that leaves room for them."""
        return self._shares(self._after[:-length] - self._after[length:], np.array(float(length)))

    def jumps(self) -> Array:
        """The likelihood ratio below for a shock of its own in each row, and zero in the first.

        A shift that does not last follows no step closely, but starts and ends with such a shock.
        """
        past, shocks = np.hsplit(self._lagged, 2)
        free = 1 - np.einsum("tj,tj->t", past, past)
        left = free - np.einsum("tj,tj->t", shocks, shocks)
        return np.append(0.0, len(free) * np.log(free.clip(_RIDGE) / left.clip(_RIDGE)))

    def likelihood_ratio(self, columns: Array) -> float:
        """Twice the log likelihood ratio for these terms in a vector autoregression of order 1.

        Noise on a random walk makes it too large, so it serves only to rule terms out.
        """
        terms = _orthonormal(self._beside_terms(columns)[1:])
        explained = self._lagged.T @ terms
        past = explained[: self.scores.shape[1]]
        left = np.eye(terms.shape[1]) - [past.T @ past, explained.T @ explained]
        before, after = np.linalg.slogdet(left)[1]
        return len(terms) * float(before - after)

    def of_harmonic(self, waves: Array) -> float:
        """The same for a cosine and a sine whose period may be a little off.

        Their products with time make up for that, and what those explain by chance is taken off.
        """
        drifting = waves * (self._line - self._line.mean())[:, None] / np.ptp(self._line)
        chance = waves.shape[1] * self.scores.shape[1]
        return self.likelihood_ratio(np.hstack([waves, drifting])) - chance

    @cached_property
    def _lagged(self) -> Array:
        return _orthonormal(np.hstack([self.scores[:-1], self.scores[1:]]))

    @cached_property
    def _after(self) -> Array:
        """Breaks are sought beside a line: products with the terms and it, then with the scores."""
        line = self._beside_terms(self._line[:, None] / np.linalg.norm(self._line))
        line /= np.hypot(np.linalg.norm(line), _RIDGE**0.5)
        scores = _orthonormal(self.scores - line @ (line.T @ self.scores))
        return sums_from(np.hstack([self._known, line, scores]))

    def _shares(self, products: Array, squares: Array) -> Array:
        n_known = self._known.shape[1] + 1
        known, scores = products[:, :n_known], products[:, n_known:]
        left = squares - np.einsum("tq,tq->t", known, known)
        usable = np.where(left > _RIDGE**0.5 * squares, left, np.inf)
        return np.einsum("tj,tj->t", scores, scores) / usable

    def _beside_terms(self, columns: Array) -> Array:
        return columns - self._known @ (self._known.T @ columns)


def _orthonormal(columns: Array) -> Array:
    """Each column beside the earlier ones, at unit length; shorter if it is all but one of them."""
    gram = columns.T @ columns
    gram.flat[:: len(gram) + 1] += _RIDGE * gram.trace() + _TINY
    if len(gram) == 1:
        return columns / np.sqrt(gram)
    return columns @ np.linalg.inv(np.linalg.cholesky(gram)).T
