"""Regression of curves on factors, with the local part as its error, at many scales of that part.

Curves with the same gaps share one eigendecomposition. So do curves with a few gaps each, if every
missing point gets a dummy variable, as in Bartlett's analysis of missing plots.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._input.typing import Array
from .local_part import LocalPart

#: A Cholesky pivot under this share of its diagonal entry has lost too many digits.
_LEAST_PIVOT = 1e-6


class Regression:
    """Generalised ridge regression of the `observed` points of centred curves on the factors."""

    def __init__(
        self, factors: Array, local: LocalPart, curves: Array, observed: Array, wanted: Array
    ) -> None:
        rank = len(factors)
        self._stacked = np.vstack([factors, np.where(observed, curves, 0.0)])
        paths, self._weighted = local.follow(self._stacked, observed)
        products, paths = self._stacked @ self._weighted[:rank].T, paths[:, wanted]
        strengths, self._axes = np.linalg.eigh(products[:rank])
        self._strengths, self._products = np.maximum(strengths, 0), products[rank:] @ self._axes
        self._n_observed = np.count_nonzero(observed)
        self._paths = paths[rank:]
        self._beyond_path = self._axes.T @ (factors[:, wanted] - paths[:rank])

    def expect(self, scales: Array) -> Array:
        """The wanted points at each scale of the local part, as (curves, scales, points)."""
        return self._predict(self._products[:, None], self._paths[:, None], scales)

    def expect_sums(self, terms: Array, coefficients: Array, scales: Array) -> Array:
        """The same for weighted sums of the curves that each row of `terms` numbers.

        The `coefficients` have the shape (sums, scales, terms).
        """
        products, paths = coefficients @ self._products[terms], coefficients @ self._paths[terms]
        return self._predict(products, paths, scales)

    def average(self, scales: Array) -> Array:
        """The wanted points, averaged over `scales` by the likelihood of the observed ones."""
        rank, shrinkage = len(self._strengths), self._shrinkage(scales)
        squares = np.einsum("ij,ij->i", self._stacked[rank:], self._weighted[rank:])
        distances = (squares[:, None] - self._products**2 @ shrinkage.T) / scales
        weights = _posterior(distances + self.log_determinants(scales))
        return self._paths + (self._products * (weights @ shrinkage)) @ self._beyond_path

    def log_determinants(self, scales: Array) -> Array:
        """Those of the observed points' covariance matrix at each scale, up to a constant."""
        of_factors = np.log1p(self._strengths / scales[:, None]).sum(axis=1)
        return of_factors + self._n_observed * np.log(scales)

    def set_gram(self, gram: Array, terms: Array, n_users: list[int], scales: Array) -> None:
        """Write the products of the curves in each row of `terms`, under scale times precision.

        Each term is used by the first `n_users` rows. `gram` has the shape (terms, terms, rows,
        scales), and only its upper triangles are set: to the products at the least scale plus what
        each scale adds. Both are sums of squares, so that strong factors cancel no digits.
        """
        least = scales.min()
        at_least = self._gram_at(terms, least).transpose(1, 2, 0)
        growth = self._shrinkage(scales).T * (scales - least) / (self._strengths[:, None] + least)
        products = self._products[terms.T]
        for term, users in enumerate(n_users):
            row, later = gram[term, term:, :users], products[term:, :users]
            np.matmul(later[0] * later, growth, out=row)
            row += at_least[term, term:, :users, None]

    def _gram_at(self, terms: Array, scale: float) -> Array:
        """The products of the residuals plus those of the penalty, as (rows, terms, terms)."""
        rank = len(self._strengths)
        scores = (self._products / (self._strengths + scale)) @ self._axes.T
        residuals = self._stacked[rank:] - scores @ self._stacked[:rank]
        weighted = self._weighted[rank:] - scores @ self._weighted[:rank]
        left, right = np.hstack([residuals, scores]), np.hstack([weighted, scale * scores])
        return left[terms] @ right[terms].swapaxes(1, 2)

    def _shrinkage(self, scales: Array) -> Array:
        return 1 / (self._strengths + scales[:, None])

    def _predict(self, products: Array, paths: Array, scales: Array) -> Array:
        predicted = (products * self._shrinkage(scales)) @ self._beyond_path
        predicted += paths
        return predicted


class DummyRegression:
    """The regression of curves that each lack a few of the `observed` points, at these `scales`.

    A missing point is set to zero, and gets a dummy variable. Its expectation is the multiple of
    that dummy which makes the curve most likely. The curves with the most gaps must come first.
    The local `parts` are alternatives, which are solved for together.
    """

    def __init__(
        self,
        factors: Array,
        parts: Sequence[LocalPart],
        curves: Array,
        observed: Array,
        wanted: Array,
        scales: Array,
    ) -> None:
        self._scales = scales
        vectors, self._terms = _with_dummies(curves, np.isnan(curves) & observed)
        self._is_gap = self._terms[:, :-1] > 0
        self._regressions = [Regression(factors, part, vectors, observed, wanted) for part in parts]
        n_users = np.count_nonzero(self._terms, axis=0).tolist()
        gram = np.zeros((len(n_users), len(n_users), len(curves), len(parts), len(scales)))
        for part, regression in enumerate(self._regressions):
            regression.set_gram(gram[..., part, :], self._terms, n_users, scales)
        self._pivots, is_accurate = _factorise(gram, n_users)
        self._coefficients = _minimiser(gram, n_users).transpose(2, 1, 3, 0)
        #: Whether each curve's result is right to rounding. If not, it needs its own regression.
        self.is_accurate = is_accurate.all(axis=(1, 2))

    def expect(self) -> Iterator[Array]:
        """For each local part, the wanted points at each scale, as (curves, scales, points)."""
        for regression, coefficients in zip(self._regressions, self._coefficients, strict=True):
            yield regression.expect_sums(self._terms, coefficients, self._scales)

    def average_gaps(self) -> Array:
        """The missing points, row after row, averaged over the first part's likely scales."""
        pivots, scales = self._pivots[:, :, 0], self._scales
        n_gaps = self._is_gap.sum(axis=1, keepdims=True)
        of_gaps = np.log(pivots[:-1]).sum(axis=0) - n_gaps * np.log(scales)
        log_determinants = self._regressions[0].log_determinants(scales) + of_gaps
        weights = _posterior(pivots[-1] / scales + log_determinants)
        return np.einsum("is,ist->it", weights, self._coefficients[0])[:, :-1][self._is_gap]


def _posterior(deviances: Array) -> Array:
    """The probabilities of the columns of each row, if all are equally likely beforehand."""
    weights = np.exp((deviances.min(axis=1, keepdims=True) - deviances) / 2)
    return weights / weights.sum(axis=1, keepdims=True)


def _with_dummies(curves: Array, gaps: Array) -> tuple[Array, Array]:
    """A row of zeros, the dummies and the curves; and for each curve the rows that are its terms.

    These are the row of zeros until all have as many, then its dummies, and last the curve itself.
    """
    columns = np.flatnonzero(gaps.any(axis=0))
    first_curve = 1 + len(columns)
    vectors = np.zeros((first_curve + len(curves), curves.shape[1]))
    vectors[np.arange(1, first_curve), columns] = 1.0
    vectors[first_curve:] = np.where(gaps, 0.0, curves)

    counts = gaps.sum(axis=1, keepdims=True)
    terms = np.zeros((len(curves), counts.max() + 1), dtype=np.intp)
    is_dummy = np.arange(counts.max())[::-1] < counts
    terms[:, :-1][is_dummy] = 1 + np.nonzero(gaps[:, columns])[1]
    terms[:, -1] = np.arange(first_curve, len(vectors))
    return vectors, terms


def _factorise(gram: Array, n_users: list[int]) -> tuple[Array, Array]:
    """Overwrite upper triangles by U of ``U' D U``; return D, and whether it kept enough digits.

    The matrices lie along the first two axes. They are many and tiny, so that a step for all of
    them at once is several times faster than a LAPACK call for each. Each step is taken for the
    first `n_users` of them.
    """
    pivots, is_accurate = np.ones(gram.shape[1:]), np.ones(gram.shape[2:], dtype=bool)
    for step, users in enumerate(n_users):
        row, above = gram[step, step:, :users], gram[:step, step:, :users]
        least = _LEAST_PIVOT * np.abs(row[0])
        if step:
            row -= np.einsum("i...,ij...->j...", pivots[:step, :users] * above[:, 0], above)
        if len(row) == 1:  # the last pivot divides nothing, and is zero for a perfect fit
            pivots[step] = row[0]
        else:
            is_accurate[:users] &= row[0] > least
            np.copyto(pivots[step, :users], row[0], where=is_accurate[:users])
            row[1:] *= is_accurate[:users] / pivots[step, :users]
    return pivots, is_accurate


def _minimiser(triangle: Array, n_users: list[int]) -> Array:
    """The c that ends in 1 and minimises ``c' U' D U c``, by back substitution."""
    solution = np.zeros(triangle.shape[1:])
    solution[-1] = 1.0
    for step in reversed(range(len(triangle) - 1)):
        later = np.s_[step + 1 :, : n_users[step]]
        sums = np.einsum("i...,i...->...", triangle[step][later], solution[later])
        solution[step, : n_users[step]] = -sums
    return solution
