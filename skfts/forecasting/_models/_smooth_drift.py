"""A drift that is smooth across the grid."""

from collections.abc import Iterator

from ..._input.typing import Array
from ._averages import along, mean_change
from ._roughness import rough_departure, rough_part, sparing_constants


class SmoothDrift:
    """The drift, smoothed across the grid. What is rough in the last curve vanishes."""

    @sparing_constants
    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        change = mean_change(curves, origins)
        return along(
            curves[origins] - rough_departure(curves, origins), change - rough_part(change)
        )
