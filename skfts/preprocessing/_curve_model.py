"""A Gaussian model of curves, and what it expects where a curve is not observed.

A curve is a mean, plus a few factors, plus a path that wanders along the grid, plus noise. The
factors carry what other curves show. The path carries what they do not: alone, it interpolates a
curve's departure from the mean across a gap, and holds it beyond the last point. Its precision
matrix is tridiagonal, so the cost of a curve is linear in the number of points.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._input.typing import Array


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


@dataclass(frozen=True)
class CurveModel:
    """Curves with this mean, and the covariance ``factors' factors`` plus that of `local`."""

    mean: Array
    factors: Array
    local: LocalPart

    def fill(self, values: Array) -> Array:
        """A copy in which each NaN is its expectation, given the other points of its own row."""
        filled = values.copy()
        for observed, rows in missing_patterns(np.isnan(values)):
            if not observed.all():
                expected = self.expect(values[rows], observed, ~observed, np.ones(1))
                filled[np.ix_(rows, ~observed)] = expected[0]
        return filled

    def expect(self, curves: Array, observed: Array, wanted: Array, scales: Array) -> Array:
        """The `wanted` points given the `observed` ones, with `local` times each of `scales`.

        The result has the shape (scales, curves, wanted points).
        """
        rank = len(self.factors)
        stacked = np.vstack([self.factors, np.where(observed, curves - self.mean, 0.0)])
        paths, weighted = self.local.follow(stacked, observed)
        products, paths = stacked @ weighted[:rank].T, paths[:, wanted]
        # Generalised ridge regression of each curve on the factors.
        strengths, axes = np.linalg.eigh(products[:rank])
        scores = products[rank:] @ axes / (np.maximum(strengths, 0) + scales[:, None, None])
        beyond_path = axes.T @ (self.factors[:, wanted] - paths[:rank])
        return self.mean[wanted] + paths[rank:] + scores @ beyond_path


def missing_patterns(missing: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct pattern of observed points, with the rows that have it."""
    groups: dict[bytes, list[int]] = {}
    for row, key in enumerate(np.packbits(missing, axis=1)):
        groups.setdefault(key.tobytes(), []).append(row)
    for rows in groups.values():
        yield ~missing[rows[0]], np.array(rows)
