"""The random walk, without and with a drift."""

from collections.abc import Iterator
from itertools import count

from ..._input.typing import Array
from ._averages import along, mean_change


class RandomWalk:
    """The last curve."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        last = curves[origins]
        return (last for _ in count())


class Drift:
    """The last curve, moved on by the mean of all changes."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        return along(curves[origins], mean_change(curves, origins))
