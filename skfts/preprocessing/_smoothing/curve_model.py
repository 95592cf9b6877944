"""A Gaussian model of curves, and what it expects where a curve is not observed.

A curve is a mean, plus a few factors, plus a random walk along the grid, plus noise. The
factors carry what other curves show. The path carries what they do not: alone, it interpolates a
curve's departure from the mean across a gap, and holds it beyond the last point. Its precision
matrix is tridiagonal, so the cost of a curve is linear in the number of points.

The size of the path and the noise is a least size. A curve that is rougher, if only by rounding,
shows a larger one in its own points; else weak factors would fit its noise, and magnify it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..._input.typing import Array
from ..._stored import record

#: The multiples of the local part that a curve may have, equally likely before it is seen. They
#: reach from the smallest size that can be learned to one at which the factors count for nothing.
_ROW_SCALES = np.logspace(0, 12, 37)


@record("local part")
@dataclass(frozen=True)
class LocalPart:
    """The variances of the path's steps, of the path's level, and of the noise at each point."""

    steps: Array
    level: float
    noise: Array

    def scaled(self, path: float, noise: float) -> "LocalPart":
        """A copy with the path's variances and the noise's multiplied by these."""
        return LocalPart(path * self.steps, path * self.level, noise * self.noise)

    def follow(self, curves: Array, observed: Array) -> tuple[Array, Array]:
        """The paths expected from the `observed` points of curves that have no mean or factors.

        Also returns those points times the inverse of their covariance matrix, with 0 elsewhere.
        """
        weights, links = observed / self.noise, 1 / self.steps
        bands = np.zeros((2, len(weights)))
        bands[0] = weights + 1 / (self.level * len(weights))
        bands[0, :-1] += links
        bands[0, 1:] += links
        bands[1, :-1] = -links
        paths = linalg.solveh_banded(bands, (curves * weights).T, lower=True, check_finite=False).T
        return paths, (curves - paths) * weights


@record("curve model")
@dataclass(frozen=True)
class CurveModel:
    """Curves with this mean, and the covariance ``factors' factors`` plus `local` or more."""

    mean: Array
    factors: Array
    local: LocalPart

    def fill(self, values: Array) -> Array:
        """A copy in which each NaN is its expectation, given the other points of its own row."""
        filled = values.copy()
        for observed, rows in missing_patterns(np.isnan(values)):
            if not observed.all():
                regression = _Regression(self, values[rows], observed, ~observed)
                scores = regression.likely_scores(_ROW_SCALES)
                filled[np.ix_(rows, ~observed)] = regression.predict(scores)
        return filled

    def expect(self, curves: Array, observed: Array, wanted: Array, scales: Array) -> Array:
        """The `wanted` points given the `observed` ones, with `local` times each of `scales`.

        The result has the shape (scales, curves, wanted points).
        """
        regression = _Regression(self, curves, observed, wanted)
        return regression.predict(regression.scores(scales))


class _Regression:
    """Generalised ridge regression of the observed points of curves on a model's factors."""

    def __init__(self, model: CurveModel, curves: Array, observed: Array, wanted: Array) -> None:
        rank = len(model.factors)
        stacked = np.vstack([model.factors, np.where(observed, curves - model.mean, 0.0)])
        paths, weighted = model.local.follow(stacked, observed)
        products, paths = stacked @ weighted[:rank].T, paths[:, wanted]
        strengths, axes = np.linalg.eigh(products[:rank])
        self._strengths, self._products = np.maximum(strengths, 0), products[rank:] @ axes
        self._squares = np.einsum("ij,ij->i", stacked[rank:], weighted[rank:])
        self._n_observed = np.count_nonzero(observed)
        self._without_factors = model.mean[wanted] + paths[rank:]
        self._beyond_path = axes.T @ (model.factors[:, wanted] - paths[:rank])

    def scores(self, scales: Array) -> Array:
        """The expected scores for each scale of the local part, as (scales, curves, factors)."""
        return self._products / (self._strengths + scales[:, None, None])

    def likely_scores(self, scales: Array) -> Array:
        """Each curve's scores, averaged over `scales` by the likelihood of its observed points."""
        scales = scales[:, None]
        shrinkage = 1 / (self._strengths + scales)
        distances = (self._squares - shrinkage @ self._products.T**2) / scales
        log_volumes = np.log1p(self._strengths / scales).sum(axis=1, keepdims=True)
        deviances = distances + log_volumes + self._n_observed * np.log(scales)
        weights = np.exp((deviances.min(axis=0) - deviances) / 2)
        return self._products * ((weights / weights.sum(axis=0)).T @ shrinkage)

    def predict(self, scores: Array) -> Array:
        """The wanted points of the curves that have these scores."""
        return self._without_factors + scores @ self._beyond_path


def missing_patterns(missing: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct pattern of observed points, with the rows that have it."""
    groups: dict[bytes, list[int]] = {}
    for row, key in enumerate(np.packbits(missing, axis=1)):
        groups.setdefault(key.tobytes(), []).append(row)
    for rows in groups.values():
        yield ~missing[rows[0]], np.array(rows)
