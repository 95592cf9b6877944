"""The named models of a forecaster, and the forecasts that they give together."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ..._input.typing import Array
from ..._stored import record
from .._models import MEAN, SEASONS, SIMPLE, ZERO, Model, simple_model
from .._models.error_correction.dynamics import Dynamics
from .._models.error_correction.regressor import Shrinkage

ERROR_CORRECTION, FULL_CORRECTION = "error correction", "full error correction"
_UNSHRUNK = Shrinkage(drift=1.0, own_lags=1.0, correction=1.0, cross_effects=0.0)
_FOR_RESIDUALS = (ZERO, "random walk", "drift", "smoothing", MEAN)

#: For each model's name, its weight at 1, 2, ... steps. The last holds for all later steps.
Weights = dict[str, Array]


@record("combination")
@dataclass(frozen=True)
class Combination:
    """Error-correction models, which need a fit, and the names of simple ones, which do not."""

    fitted: dict[str, Dynamics]
    simple: tuple[str, ...] = ()
    #: 1 without seasons.
    period: int = 1

    @property
    def names(self) -> list[str]:
        """The names of the models, error correction first."""
        return [*self.fitted, *self.simple]

    def sole_weights(self) -> Weights:
        """All the weight on the first model."""
        return {self.names[0]: np.ones(1)}

    def model(self, name: str) -> Model:
        """The model of this name."""
        return self.fitted[name] if name in self.fitted else simple_model(name, self.period)

    def combined(
        self, weights: Weights, curves: Array, times: Array, origins: Array
    ) -> Iterator[Array]:
        """The weighted sum of the models' forecasts, step by step."""
        used = [name for name, each in weights.items() if each.any()]
        table = np.column_stack([weights[name] for name in used])
        running = [self.model(name).forecasts(curves, times, origins) for name in used]
        for step in count():
            total = np.zeros((len(origins), curves.shape[1]))
            for weight, model in zip(table[min(step, len(table) - 1)], running, strict=True):
                total += weight * next(model)
            yield total


def sole_combinations(dynamics: Dynamics, n_blocks: int) -> list[Combination]:
    """Error correction alone for the output of a chain, and zero for each block of residuals."""
    return [Combination({ERROR_CORRECTION: dynamics}), *[Combination({}, (ZERO,))] * (n_blocks - 1)]


def default_combinations(
    dynamics: Dynamics, n_blocks: int, shrinkage: Shrinkage, rebound: float, period: int
) -> list[Combination]:
    """All the models for the output, and a few for each block of residuals."""
    fitted = {
        name: dynamics.using(dynamics.regressor.with_shrinkage(each), rebound)
        for name, each in ((ERROR_CORRECTION, shrinkage), (FULL_CORRECTION, _UNSHRUNK))
    }
    simple = (*SIMPLE, SEASONS) if period > 1 else tuple(SIMPLE)
    return [
        Combination(fitted, simple, period),
        *[Combination({}, _FOR_RESIDUALS)] * (n_blocks - 1),
    ]
