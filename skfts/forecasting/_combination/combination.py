"""The named models of a forecaster, and the forecasts that they give together."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import numpy as np

from ..._input.typing import Array
from ..._stored import record
from .._choice import Choice
from .._models import (
    ERROR_CORRECTION,
    FULL_CORRECTION,
    MEAN,
    ROBUST_DRIFT,
    SEASONS,
    SLOW_REVERSION,
    SMOOTH_DRIFT,
    ZERO,
    CurveModel,
    Model,
    OwnModel,
    SlowReversion,
    simple_model,
)
from .._models.error_correction.dynamics import Dynamics
from .._models.error_correction.regressor import Shrinkage
from .long_run import continued

_UNSHRUNK = Shrinkage(drift=1.0, own_lags=1.0, correction=1.0, cross_effects=0.0)
_FOR_RESIDUALS = (ZERO, "random walk", "drift", "smoothing", MEAN)

#: For each model's name, its weight at 1, 2, ... steps.
Weights = dict[str, Array]


@record("combination")
@dataclass(frozen=True)
class Combination:
    """Models that need a fit, error correction first, and the names of simple ones that do not."""

    fitted: dict[str, Any]
    simple: tuple[str, ...] = ()
    #: 1 without seasons.
    period: int = 1
    #: The models that take part, unless all of the above do; and the user's own among them.
    listed: tuple[str, ...] | None = None
    own: dict[str, CurveModel] | None = None

    @property
    def names(self) -> list[str]:
        """The names of the models that take part."""
        return list(self.listed or (*self.fitted, *self.simple))

    @property
    def has_long_run(self) -> bool:
        """Whether the robust drift takes over after the tested steps. Else the last weights hold.

        It does so in the combinations of earlier releases too, which had the smooth drift.
        """
        return len(self.names) > 1 and (ROBUST_DRIFT in self.names or SMOOTH_DRIFT in self.simple)

    def sole_weights(self) -> Weights:
        """All the weight on the first model."""
        return {self.names[0]: np.ones(1)}

    def model(self, name: str, steps: int) -> Model:
        """The model of this name, which will be asked for so many steps at most."""
        if self.own and name in self.own:
            return OwnModel(name, self.own[name], steps)
        return (
            self.fitted[name]
            if name in self.fitted
            else simple_model(name, self.period, is_released=self.listed is None)
        )

    def combined(
        self,
        weights: Weights,
        curves: Array,
        times: Array,
        origins: Array,
        steps: int,
        is_stationary: bool,
    ) -> Iterator[Array]:
        """The weighted sum of the models' forecasts, step by step."""
        used = [name for name, each in weights.items() if each.any()]
        table = np.column_stack([weights[name] for name in used])
        running = [self.model(name, steps).forecasts(curves, times, origins) for name in used]
        rows = (table[min(step, len(table) - 1)] for step in count())
        parts = (
            {
                name: weight * next(model)
                for name, weight, model in zip(used, row, running, strict=True)
            }
            for row in rows
        )
        for step, each in enumerate(parts, start=1):
            yield sum(each.values(), np.zeros((len(origins), curves.shape[1])))
            if self.has_long_run and step == len(table):
                later = map(_seasons_apart, chain([each], parts))
                yield from continued(later, curves, origins, step, is_stationary)


def _seasons_apart(parts: dict[str, Array]) -> tuple[Array, Array]:
    zero = np.zeros(next(iter(parts.values())).shape)
    others = (part for name, part in parts.items() if name != SEASONS)
    return sum(others, zero), parts.get(SEASONS, zero)


def sole_combinations(dynamics: Dynamics, n_blocks: int) -> list[Combination]:
    """Error correction alone for the output of a chain, and zero for each block of residuals."""
    return [Combination({ERROR_CORRECTION: dynamics}), *[Combination({}, (ZERO,))] * (n_blocks - 1)]


def chosen_combinations(
    choice: Choice, fitted: dict[str, Any], curves: Array, n_blocks: int, period: int
) -> list[Combination]:
    """The chosen models for the output `curves`, and a few for each block of residuals."""
    # Without a period, the recent seasons are one more random walk.
    names = tuple(name for name in choice.names if name != SEASONS or period > 1) or choice.names
    if SLOW_REVERSION in names:
        fitted = {**fitted, SLOW_REVERSION: SlowReversion.fit(curves)}
    first = Combination(fitted, period=period, listed=names, own=choice.own)
    return [first, *[Combination({}, _FOR_RESIDUALS)] * (n_blocks - 1)]


def shrunk_corrections(
    dynamics: Dynamics, shrinkage: Shrinkage, rebound: float, choice: Choice
) -> dict[str, Dynamics]:
    """The default regressor's fit, as far as it helped in held-out rows, and in full if chosen."""
    return {
        name: dynamics.using(dynamics.regressor.with_shrinkage(each), rebound)
        for name, each in ((ERROR_CORRECTION, shrinkage), (FULL_CORRECTION, _UNSHRUNK))
        if name == ERROR_CORRECTION or name in choice.names
    }
