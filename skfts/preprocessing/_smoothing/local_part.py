"""The part of a curve that no other curve shows: a random walk along the grid, plus noise."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..._input.typing import Array
from ..._stored import record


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
