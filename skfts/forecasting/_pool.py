"""The named models of a forecaster, and the forecasts that they give together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np

from .._input.typing import Array
from . import _models as models
from ._dynamics import Dynamics
from ._regressor import Trust

ERROR_CORRECTION, FULL_CORRECTION, MEAN = "error correction", "full error correction", "mean"
_FULL_TRUST = Trust(drift=1.0, own_lags=1.0, correction=1.0, cross_effects=0.0)

Model = Callable[[Array, Array], Iterator[Array]]
#: For each model's name, its weight at 1, 2, ... steps. The last holds for all later steps.
Weights = dict[str, Array]

_SIMPLE: dict[str, Model] = {
    "random walk": models.random_walk,
    "drift": models.drift,
    "recent drift": models.recent_drift,
    "smoothing": models.smoothing,
    "smoothing with drift": models.smoothing_with_drift,
    MEAN: models.mean,
    "smooth drift": partial(models.sparing_constants, models.smooth_drift),
    "travelling bumps": partial(models.sparing_constants, models.travelling_bumps),
    "cohorts": partial(models.sparing_constants, models.cohorts),
}
_NOTHING: dict[str, Model] = {"nothing": models.nothing}
_FOR_LOSSES = ("random walk", "drift", "smoothing", MEAN)


@dataclass(frozen=True)
class Pool:
    """Error-correction models, which need a fit, and simple models, which do not."""

    fitted: dict[str, Dynamics]
    simple: dict[str, Model] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The names of the models, error correction first."""
        return [*self.fitted, *self.simple]

    def sole_weights(self) -> Weights:
        """All the weight on the first model."""
        return {self.names[0]: np.ones(1)}

    def forecasts(self, name: str, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """One model's curves 1, 2, ... steps after the increasing `origins`."""
        if name in self.simple:
            return self.simple[name](curves, origins)
        dynamics = self.fitted[name]
        return dynamics.forecasts(dynamics.windows(curves, origins), times[origins])

    def combined(
        self, weights: Weights, curves: Array, times: Array, origins: Array
    ) -> Iterator[Array]:
        """The weighted sum of the models' forecasts, step by step."""
        used = [name for name, each in weights.items() if each.any()]
        table = np.column_stack([weights[name] for name in used])
        running = [self.forecasts(name, curves, times, origins) for name in used]
        for step in count():
            total = np.zeros((len(origins), curves.shape[1]))
            for weight, model in zip(table[min(step, len(table) - 1)], running, strict=True):
                total += weight * next(model)
            yield total


def sole_pools(dynamics: Dynamics, n_blocks: int) -> list[Pool]:
    """Error correction alone for the output of a chain, and nothing for each of its losses."""
    return [Pool({ERROR_CORRECTION: dynamics}), *[Pool({}, _NOTHING)] * (n_blocks - 1)]


def default_pools(
    dynamics: Dynamics, n_blocks: int, trust: Trust, rebound: float, period: int
) -> list[Pool]:
    """All the models for the output, and a few for each loss. `period` is 1 without seasons."""
    fitted = {
        name: dynamics.using(dynamics.regressor.trusting(each), rebound)
        for name, each in ((ERROR_CORRECTION, trust), (FULL_CORRECTION, _FULL_TRUST))
    }
    simple = dict(_SIMPLE)
    if period > 1:
        simple["recent seasons"] = partial(models.recent_seasons, period=period)
    for_losses = Pool({}, {**_NOTHING, **{name: _SIMPLE[name] for name in _FOR_LOSSES}})
    return [Pool(fitted, simple), *[for_losses] * (n_blocks - 1)]
