"""The steps that turn a sample into a fitted model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from .._core.pipeline import steps_of
from .._core.sample import Removed
from .._deterministic.design import Design
from .._deterministic.effects import Effects
from .._deterministic.polynomial import TRENDS, split_trend
from .._deterministic.resolution import SampleTimes
from .._deterministic.specification import Deterministic, Trend
from .._input.memory import check_memory
from .._input.typing import Array, Table
from .._input.validation import labelled_like
from .._input.warnings import ForecastWarning, TrendCountWarning, quiet, warn
from ..subspace import NonstationarySubspace
from ..subspace._subspace import fit_residuals
from ._chain import Chain, Preprocessed
from ._choice import Choice
from ._combination.combination import (
    Combination,
    Weights,
    chosen_combinations,
    shrunk_corrections,
    sole_combinations,
)
from ._combination.folds import RollingOriginFit, Training, fit_folds, held_out_rows, quietly
from ._combination.rolling import Errors, roll
from ._fitted_model import FittedModel
from ._grid import warn_if_grid_is_lost
from ._models import ERROR_CORRECTION, FULL_CORRECTION, OwnModelError
from ._models.error_correction.dynamics import Dynamics
from ._models.error_correction.regressor import ShrunkErrorCorrection
from ._models.error_correction.shrinkage import estimate_shrinkage
from ._removed import removed_from
from ._steps import period_of
from ._storage import modelled_functions
from ._terms import design_for

#: Steps that are always cross-validated: a year of months. Each costs time and memory in `fit`.
_LEAST_HORIZON = 12
#: A fit holds so many copies of the lagged changes at once.
_LAGGED_COPIES = 3


@dataclass(frozen=True)
class Settings:
    """The forecaster's arguments."""

    preprocessor: Any
    subspace: NonstationarySubspace
    regressor: Any
    lags: int
    horizon: int
    trend: Trend
    #: None for the regressor alone.
    models: Choice | None


def fit_model(
    training: Training, settings: Settings
) -> tuple[FittedModel, NonstationarySubspace, Deterministic]:
    """Preprocess, take out the effects, split the space, fit the dynamics, and combine models."""
    timeline, chain = training.timeline, Chain(settings.preprocessor)
    preprocessed = chain.fit(training.table, timeline)
    with_effects = preprocessed.split[:, chain.blocks[0]]
    design, has_all_seasons = _design(with_effects, chain, training, settings)
    effects = Effects.fit(preprocessed.split, design, training.exog)
    split = effects.removed(preprocessed.split, timeline.timing, training.exog)
    split = np.ascontiguousarray(split)  # as a loaded pickle has it, so that both round alike
    curves = split[:, chain.blocks[0]]
    removed = removed_from(with_effects, design, training.exog, has_all_seasons)
    subspace = _fit_subspace(
        curves, removed, preprocessed, chain, replace(settings, trend=design.trend)
    )
    dynamics = _fit_dynamics(curves, timeline.timing.positions, subspace, settings)
    model = FittedModel.of(timeline, chain, effects, split, dynamics)
    model = replace(model, is_stationary=is_stationary(subspace), is_released=False)
    if settings.models is not None:
        model = _with_models(model, settings.models, training, settings)
    if settings.regressor is not None:
        _warn_if_explosive(dynamics, curves, timeline.timing.positions)
    periods = [round(each.period) if each.is_whole else each.period for each in design.seasons]
    return model, subspace, replace(design.stated or Deterministic(design.trend), periods=periods)


def _design(
    curves: Array, chain: Chain, training: Training, settings: Settings
) -> tuple[Design, bool]:
    """With the user's own regressor, no seasons are added unasked."""
    when = SampleTimes.on(training.timeline, training.table)
    search = settings.regressor is None
    return design_for(settings.trend, curves, when, training.exog, chain.preprocessor, search)


def _fit_subspace(
    curves: Array, removed: Removed, preprocessed: Preprocessed, chain: Chain, settings: Settings
) -> NonstationarySubspace:
    """The subspace gets the column labels, from which it tells an uneven grid.

    Its terms are settled, since the models forecast a drift whether or not it counts as a trend.
    """
    warn_if_grid_is_lost([*steps_of(chain.preprocessor), settings.subspace], preprocessed.columns)
    subspace = clone(settings.subspace)
    if subspace.trend not in TRENDS:
        is_linear = settings.trend == "linear"
        subspace.trend = "linear" if is_linear else split_trend(curves, "auto")[0]
    with quiet() as said:
        fit_residuals(subspace, labelled_like(curves, preprocessed.output), removed)
    uses_count = settings.models is None or {ERROR_CORRECTION, FULL_CORRECTION} & {
        *settings.models.names
    }
    for each in said:
        if uses_count or not isinstance(each, TrendCountWarning):
            warn(str(each), type(each))
    return subspace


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


def is_stationary(subspace: NonstationarySubspace) -> bool:
    """Whether no trend is plausible. The first release stored no interval."""
    selector: Any = subspace.selector_
    is_sure = not hasattr(selector, "probabilities_") or selector.confidence_interval() == (0, 0)
    return subspace.n_components_ == 0 and is_sure


def _with_models(
    model: FittedModel, choice: Choice, training: Training, settings: Settings
) -> FittedModel:
    final = _as_fold(model)
    folds = fit_folds(final, training, settings.subspace.grid)
    fits = [final, *folds]
    corrections = [{ERROR_CORRECTION: each.dynamics} for each in fits]
    if settings.regressor is None:
        shrinkage = estimate_shrinkage([fold.held_out for fold in folds])
        corrections = [shrunk_corrections(each.dynamics, *shrinkage, choice) for each in fits]
    period = max(model.effects.period, period_of(model.chain.preprocessor))
    ends = [final.stop, *(fold.start for fold in folds)]
    combinations, *fold_combinations = (
        chosen_combinations(
            choice, fitted, each.curves[:end, each.chain.blocks[0]], len(model.combinations), period
        )
        for each, fitted, end in zip(fits, corrections, ends, strict=True)
    )
    weights, errors = _roll(
        final, combinations, folds, fold_combinations, training, settings.horizon
    )
    return replace(model, combinations=combinations, weights=weights, errors=errors.compact())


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
            try:
                return roll(final, folds, fold_combinations, training.exog, horizon)
            except OwnModelError:
                raise
            except ValueError:  # a step that was fitted on early rows may refuse later ones
                pass
        return roll(final, [final], [combinations], training.exog, horizon)


def _as_fold(model: FittedModel) -> RollingOriginFit:
    rows = held_out_rows(len(model.curves), model.dynamics.lags)
    parts = model.chain, model.effects, model.dynamics, model.curves, model.timeline.timing
    return RollingOriginFit(*parts, rows.start, rows.stop)


def _fit_dynamics(
    curves: Array, times: Array, subspace: NonstationarySubspace, settings: Settings
) -> Dynamics:
    functions = modelled_functions(subspace)
    if not len(functions):
        raise ValueError("The subspace has no trends and n_stationary=0. Raise n_stationary.")
    check_memory(
        _LAGGED_COPIES * len(curves) * len(functions) * settings.lags,
        f"lags={settings.lags} of {len(functions):,} scores in {len(curves):,} rows",
        "Use fewer lags, or model fewer scores with subspace__n_stationary.",
    )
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
