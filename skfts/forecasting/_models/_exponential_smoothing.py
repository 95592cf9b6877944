"""Simple exponential smoothing, without and with a drift."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..._input.typing import Array
from ._averages import QUICK, SLOW, along, mean_change, moving_average


class ExponentialSmoothing:
    """A slow exponential average of the curves."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        level = moving_average(curves, origins, SLOW)
        return (level for _ in count())


class ExponentialSmoothingWithDrift:
    """A quick exponential average, brought up to date and moved on by the mean change."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        change = mean_change(curves, origins)
        age = origins[:, None] - moving_average(np.arange(len(curves))[:, None], origins, QUICK)
        return along(moving_average(curves, origins, QUICK) + age * change, change)
