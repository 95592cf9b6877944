"""The models that a forecaster combines, and their names.

All but error correction have nothing to fit, so their past errors are out of sample.
"""

from collections.abc import Iterator
from typing import Protocol

from ..._input.typing import Array
from ._averages import moving_average
from ._cohorts import Cohorts
from ._exponential_smoothing import ExponentialSmoothing, ExponentialSmoothingWithDrift
from ._mean import Mean, Zero
from ._random_walk import Drift, RandomWalk
from ._recent_drift import RecentDrift
from ._recent_seasons import RecentSeasons
from ._smooth_drift import SmoothDrift
from ._travelling_bumps import TravellingBumps

__all__ = ["MEAN", "SEASONS", "SIMPLE", "ZERO", "Model", "moving_average", "simple_model"]


class Model(Protocol):
    """A way to forecast curves."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """Yield the curves 1, 2, ... steps after each of the increasing rows `origins`.

        `times` holds the position of each curve. No row later than an origin is read for it.
        """


#: These names are the keys of a forecaster's `weights_`, and are what its pickles hold.
MEAN, SEASONS, ZERO = "mean", "recent seasons", "nothing"
SIMPLE: dict[str, Model] = {
    "random walk": RandomWalk(),
    "drift": Drift(),
    "recent drift": RecentDrift(),
    "smoothing": ExponentialSmoothing(),
    "smoothing with drift": ExponentialSmoothingWithDrift(),
    MEAN: Mean(),
    "smooth drift": SmoothDrift(),
    "travelling bumps": TravellingBumps(),
    "cohorts": Cohorts(),
}


def simple_model(name: str, period: int) -> Model:
    """The model of this name, for curves whose seasons have this `period`."""
    return {**SIMPLE, SEASONS: RecentSeasons(period), ZERO: Zero()}[name]
