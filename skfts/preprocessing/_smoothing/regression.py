"""Regression of curves on factors, with the local part as its error, at many scales of that part.

Curves with the same gaps share one eigendecomposition. So do curves with a few gaps each, if every
missing point gets a dummy variable, as in Bartlett's analysis of missing plots.
"""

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

    def gram(self, terms: Array, scales: Array) -> Array:
        """Products of the curves that each row of `terms` numbers, under scale times precision.

        The result has the shape (terms, terms, rows, scales), and only its upper triangles are
        set. They are the products at the least scale plus what each scale adds: both are sums of
        squares, so that strong factors cancel no digits.
        """
        least = scales.min()
        at_least = self._gram_at(terms, least).transpose(1, 2, 0)
        growth = self._shrinkage(scales).T * (scales - least) / (self._strengths[:, None] + least)
        products = self._products[terms.T]
        gram = np.empty((*at_least.shape, len(scales)))
        for term, own in enumerate(products):
            np.matmul(own * products[term:], growth, out=gram[term, term:])
            gram[term, term:] += at_least[term, term:, :, None]
        return gram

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
    that dummy which makes the curve most likely.
    """

    def __init__(
        self,
        factors: Array,
        local: LocalPart,
        curves: Array,
        observed: Array,
        wanted: Array,
        scales: Array,
    ) -> None:
        self._scales = scales
        vectors, self._terms = _with_dummies(curves, np.isnan(curves) & observed)
        self._is_gap = self._terms[:, :-1] > 0
        self._regression = Regression(factors, local, vectors, observed, wanted)
        gram = self._regression.gram(self._terms, scales)
        unused, rows = np.nonzero(~self._is_gap.T)
        gram[unused, unused, rows] = 1.0
        self._pivots, is_accurate = _factorise(gram)
        self._coefficients = _minimiser(gram).transpose(1, 2, 0)
        #: Whether each curve's result is right to rounding. If not, it needs its own regression.
        self.is_accurate = is_accurate.all(axis=1)

    def expect(self) -> Array:
        """The wanted points at each scale of the local part, as (curves, scales, points)."""
        return self._regression.expect_sums(self._terms, self._coefficients, self._scales)

    def average_gaps(self) -> Array:
        """The missing points, row after row, averaged over the scales by their likelihood."""
        distances = self._pivots[-1] / self._scales
        n_gaps = self._is_gap.sum(axis=1, keepdims=True)
        of_gaps = np.log(self._pivots[:-1]).sum(axis=0) - n_gaps * np.log(self._scales)
        weights = _posterior(distances + self._regression.log_determinants(self._scales) + of_gaps)
        return np.einsum("is,ist->it", weights, self._coefficients)[:, :-1][self._is_gap]


def _posterior(deviances: Array) -> Array:
    """The probabilities of the columns of each row, if all are equally likely beforehand."""
    weights = np.exp((deviances.min(axis=1, keepdims=True) - deviances) / 2)
    return weights / weights.sum(axis=1, keepdims=True)


def _with_dummies(curves: Array, gaps: Array) -> tuple[Array, Array]:
    """A row of zeros, the dummies and the curves; and for each curve the rows that are its terms.

    These are its dummies, then the row of zeros until all have as many, and last the curve itself.
    """
    columns = np.flatnonzero(gaps.any(axis=0))
    first_curve = 1 + len(columns)
    vectors = np.zeros((first_curve + len(curves), curves.shape[1]))
    vectors[np.arange(1, first_curve), columns] = 1.0
    vectors[first_curve:] = np.where(gaps, 0.0, curves)

    counts = gaps.sum(axis=1, keepdims=True)
    terms = np.zeros((len(curves), counts.max() + 1), dtype=np.intp)
    terms[np.arange(terms.shape[1]) < counts] = 1 + np.nonzero(gaps[:, columns])[1]
    terms[:, -1] = np.arange(first_curve, len(vectors))
    return vectors, terms


def _factorise(gram: Array) -> tuple[Array, Array]:
    """Overwrite upper triangles by U of ``U' D U``; return D, and whether it kept enough digits.

    The matrices lie along the first two axes. They are many and tiny, so that a step for all of
    them at once is several times faster than a LAPACK call for each.
    """
    pivots, is_accurate = np.empty(gram.shape[1:]), np.ones(gram.shape[2:], dtype=bool)
    least = _LEAST_PIVOT * np.abs(np.einsum("ii...->i...", gram))
    for step in range(len(gram)):
        row, above = gram[step, step:], gram[:step, step:]
        if step:
            row -= np.einsum("i...,ij...->j...", pivots[:step] * above[:, 0], above)
        pivots[step] = row[0]
        if len(row) > 1:  # the last pivot divides nothing, and is zero for a perfect fit
            is_accurate &= row[0] > least[step]
            pivots[step][~is_accurate] = 1.0
            row[1:] *= is_accurate / pivots[step]
    return pivots, is_accurate


def _minimiser(triangle: Array) -> Array:
    """The c that ends in 1 and minimises ``c' U' D U c``, by back substitution."""
    solution = np.ones(triangle.shape[1:])
    for step in reversed(range(len(triangle) - 1)):
        later = slice(step + 1, None)
        solution[step] = -np.einsum("i...,i...->...", triangle[step, later], solution[later])
    return solution
