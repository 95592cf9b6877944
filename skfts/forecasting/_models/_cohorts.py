"""Cohorts that age along the grid."""

from collections.abc import Iterator

import numpy as np

from ..._input.typing import Array
from ._averages import recent_change
from ._roughness import sparing_constants


class Cohorts:
    """Each value moves one point up the grid a step, and changes as others lately did there."""

    @sparing_constants
    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        ageing = recent_change(curves[1:, 1:] - curves[:-1, :-1], origins)
        forecast = curves[origins]
        while True:
            forecast = np.hstack([forecast[:, :1], forecast[:, :-1] + ageing])
            yield forecast
