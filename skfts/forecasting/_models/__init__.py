"""The models that a forecaster combines, and their names.

Error correction and the slow reversion are fitted anew in each fold. The others have nothing to
fit, so their past errors are out of sample as they are.
"""

from collections.abc import Iterator
from typing import Protocol

from ..._input.typing import Array
from ._averages import mean_so_far, moving_average
from ._cohorts import Cohorts
from ._drifts import EFFECTIVE_ROWS, estimate_drifts, squared_t_ratio
from ._exponential_smoothing import ExponentialSmoothing, ExponentialSmoothingWithDrift
from ._lee_carter import LeeCarter
from ._mean import Mean, Zero
from ._own import CurveModel, OwnModel, OwnModelError
from ._random_walk import Drift, RandomWalk
from ._recent_drift import RecentDrift
from ._recent_seasons import RecentSeasons
from ._robust_drift import RobustDrift
from ._slow_reversion import SlowReversion
from ._smooth_drift import SmoothDrift
from ._travelling_bumps import TravellingBumps

__all__ = [
    "BUILT_IN",
    "DEFAULT_MODELS",
    "EFFECTIVE_ROWS",
    "ERROR_CORRECTION",
    "FULL_CORRECTION",
    "MEAN",
    "ROBUST_DRIFT",
    "SEASONS",
    "SIMPLE",
    "SLOW_REVERSION",
    "SMOOTH_DRIFT",
    "ZERO",
    "CurveModel",
    "Model",
    "OwnModel",
    "OwnModelError",
    "SlowReversion",
    "estimate_drifts",
    "mean_so_far",
    "moving_average",
    "simple_model",
    "squared_t_ratio",
]


class Model(Protocol):
    """A way to forecast curves."""

    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """Yield the curves 1, 2, ... steps after each of the increasing rows `origins`.

        `times` holds the position of each curve. No row later than an origin is read for it.
        """


#: These names are the keys of a forecaster's `weights_`, and are what its pickles hold.
MEAN, SEASONS, ZERO = "mean", "recent seasons", "nothing"
ERROR_CORRECTION, FULL_CORRECTION = "error correction", "full error correction"
ROBUST_DRIFT, SLOW_REVERSION, SMOOTH_DRIFT = "robust drift", "slow reversion", "smooth drift"
SIMPLE: dict[str, Model] = {
    "random walk": RandomWalk(),
    "drift": Drift(),
    "recent drift": RecentDrift(),
    "smoothing": ExponentialSmoothing(),
    "smoothing with drift": ExponentialSmoothingWithDrift(),
    MEAN: Mean(),
    SMOOTH_DRIFT: SmoothDrift(),
    ROBUST_DRIFT: RobustDrift(),
    "travelling bumps": TravellingBumps(),
    "cohorts": Cohorts(),
    "Lee-Carter": LeeCarter(),
}
BUILT_IN = (ERROR_CORRECTION, FULL_CORRECTION, SLOW_REVERSION, *SIMPLE, SEASONS)
#: The others add nothing to these on any set of curves that was tried.
DEFAULT_MODELS = (
    ERROR_CORRECTION,
    SLOW_REVERSION,
    "random walk",
    "recent drift",
    ROBUST_DRIFT,
    "smoothing",
    MEAN,
    "travelling bumps",
    "cohorts",
    SEASONS,
)


def simple_model(name: str, period: int, is_released: bool = False) -> Model:
    """The model of this name, for curves whose seasons have this `period`.

    `is_released` asks for it as the pickles of version 0.1.0 had it.
    """
    varying: dict[str, Model] = {
        SEASONS: RecentSeasons(period),
        "cohorts": Cohorts(is_robust=not is_released),
    }
    return {**SIMPLE, ZERO: Zero(), **varying}[name]
