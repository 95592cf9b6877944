"""The steps that turn a sample into a fitted model."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from .._input.typing import Array, Table
from .._input.validation import labelled_like
from .._input.warnings import ForecastWarning, warn
from ..subspace import NonstationarySubspace
from ._chain import Chain
from ._dynamics import Dynamics
from ._effects import Effects, find_period
from ._model import Model
from ._pool import Pool, Weights, default_pools, sole_pools
from ._regressor import ShrunkErrorCorrection
from ._rolling import Errors, roll
from ._steps import period_of
from ._trials import Training, Trial, judged_rows, quietly, run_trials
from ._trust import earned_trust

#: Steps that are always tried out: a year of months. Each costs time and memory in `fit`.
_LEAST_HORIZON = 12


@dataclass(frozen=True)
class Settings:
    """The forecaster's arguments."""

    preprocessor: Any
    subspace: NonstationarySubspace
    regressor: Any
    lags: int
    horizon: int


def fit_model(training: Training, settings: Settings) -> tuple[Model, NonstationarySubspace]:
    """Fit the chain, the effects, the subspace and the dynamics, and weigh the models."""
    timeline, moments = training.timeline, training.timeline.moments
    chain = Chain(settings.preprocessor)
    output, split = chain.fit(training.table, timeline)
    period = _period(split[:, chain.blocks[0]], training, settings)
    effects = Effects.fit(split, moments, training.exog, period)
    split = effects.removed(split, moments, training.exog)
    curves = split[:, chain.blocks[0]]
    subspace = clone(settings.subspace)
    subspace.fit(output if effects.slopes is None else labelled_like(curves, output))
    dynamics = _fit_dynamics(curves, moments.positions, subspace, settings)
    pools = sole_pools(dynamics, len(chain.blocks))
    model = Model(timeline, chain, effects, split, pools, [pool.sole_weights() for pool in pools])
    if settings.regressor is None:
        return _with_all_models(model, training, settings), subspace
    with quietly():
        is_explosive = dynamics.is_explosive(curves, moments.positions)
    if is_explosive:
        warn(
            "The fitted dynamics are explosive, so long forecasts grow without bound. Use a "
            "regressor that shrinks more, fewer lags, a smaller subspace__n_stationary, or "
            "regressor=None, which is never explosive.",
            ForecastWarning,
        )
    return model, subspace


def errors_of_own_regressor(model: Model, training: Training, grid: Table, horizon: int) -> Errors:
    """Try out the error-correction model alone."""
    final = _as_trial(model)
    trials = run_trials(final, training, grid)
    pools = [sole_pools(trial.dynamics, len(model.pools)) for trial in trials]
    return _roll(final, model.pools, trials, pools, training, horizon)[1]


def _with_all_models(model: Model, training: Training, settings: Settings) -> Model:
    final = _as_trial(model)
    trials = run_trials(final, training, settings.subspace.grid)
    trust, rebound = earned_trust(trials)
    period = max(model.effects.period, period_of(settings.preprocessor))
    pools, *trial_pools = (
        default_pools(each.dynamics, len(model.pools), trust, rebound, period)
        for each in (final, *trials)
    )
    weights, errors = _roll(final, pools, trials, trial_pools, training, settings.horizon)
    return replace(model, pools=pools, weights=weights, errors=errors)


def _roll(
    final: Trial,
    pools: list[Pool],
    trials: list[Trial],
    trial_pools: list[list[Pool]],
    training: Training,
    horizon: int,
) -> tuple[list[Weights], Errors]:
    """Judge by the trials, or, if they cannot be used, by the final fit itself."""
    horizon = max(horizon, _LEAST_HORIZON)
    with quietly():
        if trials:
            with suppress(ValueError):
                return roll(final, trials, trial_pools, training.exog, horizon)
        return roll(final, [final], [pools], training.exog, horizon)


def _as_trial(model: Model) -> Trial:
    rows = judged_rows(len(model.curves), model.dynamics.lags)
    parts = model.chain, model.effects, model.dynamics, model.curves, model.timeline.moments
    return Trial(*parts, rows.start, rows.stop)


def _period(curves: Array, training: Training, settings: Settings) -> int:
    """The period of the seasonal means among the effects."""
    stated = period_of(settings.preprocessor)
    if stated > 1:
        # The curves have lost these seasons, but a regressor's own would come back with its effect.
        return 1 if training.exog is None else stated
    if settings.regressor is not None:
        return 1
    moments = training.timeline.moments
    plain = Effects.fit(curves, moments, training.exog, 1)
    natural = training.timeline.calendar.natural_period
    return find_period(plain.removed(curves, moments, training.exog), moments, natural)


def _fit_dynamics(
    curves: Array, times: Array, subspace: NonstationarySubspace, settings: Settings
) -> Dynamics:
    functions = np.vstack([subspace.components_, subspace.stationary_components_])
    if not len(functions):
        raise ValueError("The subspace has no trends and n_stationary=0. Raise n_stationary.")
    regressor = settings.regressor
    if regressor is None:
        regressor = ShrunkErrorCorrection(settings.lags)
    elif len(functions) > 1 and not get_tags(regressor).target_tags.multi_output:
        regressor = MultiOutputRegressor(regressor)
    is_linear = subspace.trend_ == "linear"
    dynamics = Dynamics(
        functions, subspace.weights_, subspace.n_components_, settings.lags, is_linear
    )
    return dynamics.fit(curves, times, clone(regressor))
