"""Forecasts of stationary curves."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..._input.typing import Array
from ._averages import mean_so_far


class Mean:
    """The mean of all curves so far."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        level = mean_so_far(curves, origins)
        return (level for _ in count())


class Zero:
    """Zeros, for reconstruction residuals that are noise."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        zeros = np.zeros((len(origins), curves.shape[1]))
        return (zeros for _ in count())
