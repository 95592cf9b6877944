"""The steps that turn a sample into a fitted model."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from .._core.pipeline import steps_of
from .._deterministic.period import find_period
from .._input.typing import Array, Table
from .._input.validation import labelled_like
from .._input.warnings import ForecastWarning, warn
from ..subspace import NonstationarySubspace
from ._chain import Chain, Preprocessed
from ._combination.combination import Combination, Weights, default_combinations, sole_combinations
from ._combination.folds import RollingOriginFit, Training, fit_folds, held_out_rows, quietly
from ._combination.rolling import Errors, roll
from ._effects import Effects
from ._fitted_model import FittedModel
from ._grid import warn_if_grid_is_lost
from ._models.error_correction.dynamics import Dynamics
from ._models.error_correction.regressor import ShrunkErrorCorrection
from ._models.error_correction.shrinkage import estimate_shrinkage
from ._steps import period_of

#: Steps that are always cross-validated: a year of months. Each costs time and memory in `fit`.
_LEAST_HORIZON = 12


@dataclass(frozen=True)
class Settings:
    """The forecaster's arguments."""

    preprocessor: Any
    subspace: NonstationarySubspace
    regressor: Any
    lags: int
    horizon: int


def fit_model(training: Training, settings: Settings) -> tuple[FittedModel, NonstationarySubspace]:
    """Preprocess, take out the effects, split the space, fit the dynamics, and combine models."""
    timeline, chain = training.timeline, Chain(settings.preprocessor)
    preprocessed = chain.fit(training.table, timeline)
    effects, split = _remove_effects(preprocessed.split, chain, training, settings)
    curves = split[:, chain.blocks[0]]
    subspace = _fit_subspace(curves, preprocessed, chain, effects, settings)
    dynamics = _fit_dynamics(curves, timeline.timing.positions, subspace, settings)
    model = FittedModel.of(timeline, chain, effects, split, dynamics)
    if settings.regressor is None:
        return _with_all_models(model, training, settings), subspace
    _warn_if_explosive(dynamics, curves, timeline.timing.positions)
    return model, subspace


def _remove_effects(
    split: Array, chain: Chain, training: Training, settings: Settings
) -> tuple[Effects, Array]:
    """The seasonal means and the effects of `exog`, and the split rows without them."""
    timing = training.timeline.timing
    period = _period(split[:, chain.blocks[0]], training, settings)
    effects = Effects.fit(split, timing, training.exog, period)
    return effects, effects.removed(split, timing, training.exog)


def _fit_subspace(
    curves: Array, preprocessed: Preprocessed, chain: Chain, effects: Effects, settings: Settings
) -> NonstationarySubspace:
    """The subspace gets the column labels, from which it tells an uneven grid."""
    warn_if_grid_is_lost([*steps_of(chain.preprocessor), settings.subspace], preprocessed.columns)
    output = preprocessed.output
    table = output if effects.slopes is None else labelled_like(curves, output)
    return clone(settings.subspace).fit(table)


def _warn_if_explosive(dynamics: Dynamics, curves: Array, times: Array) -> None:
    with quietly():
        is_explosive = dynamics.is_explosive(curves, times)
    if is_explosive:
        warn(
            "The fitted dynamics are explosive, so long forecasts grow without bound. Use a "
            "regressor that shrinks more, fewer lags, a smaller subspace__n_stationary, or "
            "regressor=None, which is never explosive.",
            ForecastWarning,
        )


def errors_of_own_regressor(
    model: FittedModel, training: Training, grid: Table, horizon: int
) -> Errors:
    """Cross-validate the error-correction model alone."""
    final = _as_fold(model)
    folds = fit_folds(final, training, grid)
    combinations = [sole_combinations(fold.dynamics, len(model.combinations)) for fold in folds]
    return _roll(final, model.combinations, folds, combinations, training, horizon)[1]


def _with_all_models(model: FittedModel, training: Training, settings: Settings) -> FittedModel:
    final = _as_fold(model)
    folds = fit_folds(final, training, settings.subspace.grid)
    shrinkage, rebound = estimate_shrinkage([fold.held_out for fold in folds])
    period = max(model.effects.period, period_of(settings.preprocessor))
    combinations, *fold_combinations = (
        default_combinations(each.dynamics, len(model.combinations), shrinkage, rebound, period)
        for each in (final, *folds)
    )
    weights, errors = _roll(
        final, combinations, folds, fold_combinations, training, settings.horizon
    )
    return replace(model, combinations=combinations, weights=weights, errors=errors)


def _roll(
    final: RollingOriginFit,
    combinations: list[Combination],
    folds: list[RollingOriginFit],
    fold_combinations: list[list[Combination]],
    training: Training,
    horizon: int,
) -> tuple[list[Weights], Errors]:
    """Weights and errors from the folds, or, if they cannot be used, from the final fit."""
    horizon = max(horizon, _LEAST_HORIZON)
    with quietly():
        if folds:
            with suppress(ValueError):
                return roll(final, folds, fold_combinations, training.exog, horizon)
        return roll(final, [final], [combinations], training.exog, horizon)


def _as_fold(model: FittedModel) -> RollingOriginFit:
    rows = held_out_rows(len(model.curves), model.dynamics.lags)
    parts = model.chain, model.effects, model.dynamics, model.curves, model.timeline.timing
    return RollingOriginFit(*parts, rows.start, rows.stop)


def _period(curves: Array, training: Training, settings: Settings) -> int:
    """The period of the seasonal means among the effects."""
    stated = period_of(settings.preprocessor)
    if stated > 1:
        # The curves have lost these seasons, but a regressor's own would come back with its effect.
        return 1 if training.exog is None else stated
    if settings.regressor is not None:
        return 1
    timing = training.timeline.timing
    plain = Effects.fit(curves, timing, training.exog, 1)
    natural = training.timeline.calendar.natural_period
    return find_period(plain.removed(curves, timing, training.exog), timing, natural)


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
