"""The interface of a null law, and the law that a table of quantiles defines."""

from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from .._input.typing import Array
from .._stored import Stored


class Law(Protocol):
    """A continuous distribution whose tails are known down to `resolution`."""

    @property
    def resolution(self) -> float:
        """The smallest tail probability that is resolved."""

    def cdf(self, x: float) -> float:
        """The probability of a value up to `x`."""

    def quantile(self, probability: float) -> float:
        """The value that has this probability below it."""


def probability_grid(resolution: float, size: int) -> Array:
    """Probabilities evenly spaced in normal scores, which is dense in the tails."""
    edge = ndtri(resolution)
    return ndtr(np.linspace(edge, -edge, size))


class TabulatedLaw(Stored):
    """A law given by quantiles on a `probability_grid`, interpolated in normal scores."""

    def __init__(self, quantiles: Array, resolution: float) -> None:
        self.resolution = resolution
        self._quantiles = quantiles.astype(np.float64)
        self._scores = ndtri(probability_grid(resolution, len(quantiles)))

    def cdf(self, x: float) -> float:
        """The probability of a value up to `x`: 0 or 1 beyond the table."""
        return float(ndtr(np.interp(x, self._quantiles, self._scores, left=-np.inf, right=np.inf)))

    def quantile(self, probability: float) -> float:
        """The value that has this probability below it."""
        return float(np.interp(ndtri(probability), self._scores, self._quantiles))
