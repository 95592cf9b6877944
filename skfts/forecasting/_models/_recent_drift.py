"""A damped trend."""

from collections.abc import Iterator
from itertools import count

from ..._input.typing import Array
from ._averages import recent_change

#: The share of a recent drift that is left after each step.
_DAMPING = 0.9


class RecentDrift:
    """The last curve, moved on by the latest changes, which die away."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        forecast, change = curves[origins], recent_change(curves[1:] - curves[:-1], origins)
        for step in count(1):
            forecast = forecast + _DAMPING**step * change
            yield forecast
