"""The roll-down of a term structure."""

from collections.abc import Iterator
from itertools import count

from ..._input.typing import Array
from ._roughness import rough_departure, sparing_constants


class TravellingBumps:
    """What is rough in the last curve moves one point down the grid a step, as contracts do."""

    @sparing_constants
    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        rough = rough_departure(curves, origins)
        smooth = curves[origins] - rough
        for step in count(1):
            forecast = smooth.copy()
            forecast[:, :-step] += rough[:, step:]
            yield forecast
