"""Cohorts that age along the grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.typing import Array
from ._averages import QUICK, recent_change
from ._roughness import sparing_constants
from ._shocks import one_off_shocks


@dataclass(frozen=True)
class Cohorts:
    """Each value moves one point up the grid a step, and changes as others lately did there."""

    #: Whether one-off shocks count less. In the forecasters of earlier releases they did not.
    is_robust: bool = True

    @sparing_constants
    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        changes = curves[1:, 1:] - curves[:-1, :-1]
        ageing = recent_change(changes, origins)
        if self.is_robust and changes.size:
            ageing = _without_shocks(ageing, changes, origins)
        forecast = curves[origins]
        while True:
            forecast = np.hstack([forecast[:, :1], forecast[:, :-1] + ageing])
            yield forecast


def _without_shocks(average: Array, changes: Array, origins: Array) -> Array:
    """Shocks are judged beside the mean of the changes so far, since cohorts age all the time."""
    usual = changes.cumsum(axis=0) / np.arange(1, len(changes) + 1)[:, None]
    surprises = np.vstack([np.zeros_like(changes[:1]), changes - usual])
    shocks, lost = one_off_shocks(surprises[: origins[-1] + 1], origins)
    ages = np.maximum(origins[:, None] - shocks, 0)
    lost *= QUICK * (1 - QUICK) ** ages / (1 - (1 - QUICK) ** np.maximum(origins, 1))[:, None]
    return (average - lost @ changes[shocks - 1]) / (1 - lost.sum(axis=1, keepdims=True))
