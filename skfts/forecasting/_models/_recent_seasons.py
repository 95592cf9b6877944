"""Exponentially smoothed seasonal changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy import signal

from ..._input.typing import Array
from ._averages import QUICK


@dataclass(frozen=True)
class RecentSeasons:
    """The last curve, moved on by the changes at the same season in the latest cycles."""

    period: int

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        period = self.period
        changes = np.zeros((period + len(curves), curves.shape[1]))  # opens with a cycle of zeros
        changes[period + 1 :] = curves[1:] - curves[:-1]
        for season in range(period):
            changes[season::period] = signal.lfilter(
                [QUICK], [1, QUICK - 1], changes[season::period], axis=0
            )
        cycle = sum(changes[origins + 1 + season] for season in range(period)) / period
        forecast = curves[origins]
        for step in count():
            forecast = forecast + changes[origins + 1 + step % period] - cycle
            yield forecast
