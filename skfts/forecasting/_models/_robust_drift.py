"""The long-run model: the last curve without its noise, and the drift."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..._input.typing import Array
from ._averages import QUICK, moving_average
from ._drifts import estimate_drifts
from ._roughness import rough_part

#: The average counts half where a walk's variance is this share of the noise's.
_HALF_AVERAGED = 0.03
#: What is rough passes in full if its mean square is below this multiple of half the changes'.
_PASSING = 2.0
_TINY = np.finfo(float).tiny


class RobustDrift:
    """The last curve, smoothed in time and across the grid as far as each point is noisy."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        curves = curves[: origins[-1] + 1]
        drifts, rows = estimate_drifts(curves, origins), np.arange(len(curves))[:, None]
        ages = origins[:, None] - moving_average(rows, origins, QUICK)
        average = moving_average(curves, origins, QUICK) + ages * drifts.at(0)
        share = (
            _HALF_AVERAGED * drifts.noise / (_HALF_AVERAGED * drifts.noise + drifts.walk + _TINY)
        )
        start = curves[origins] + share * (average - curves[origins])

        means = curves.cumsum(axis=0) / (rows + 1)
        # What is rough counts as noise only if it has stayed as small as the point's own changes.
        usual = (rough_part(curves - means) ** 2).cumsum(axis=0)[origins] / (origins[:, None] + 1)
        small = _PASSING * (drifts.noise + drifts.walk / 2)
        passing = small / np.maximum(usual, small + _TINY)
        forecast = start - passing * rough_part(start - means[origins])
        for step in count(1):
            forecast = forecast + drifts.at(step)
            yield forecast
