"""Forecasters that the first release stored: their state, and the paths behind their intervals.

They hold the error-correction model alone, and too little of the sample to repeat the fit.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_predict

from .._deterministic.effects import Effects
from .._input.typing import Array
from .._time import released
from ._exog import Regressors
from ._fitted_model import FittedModel
from ._models.error_correction.dynamics import Dynamics, as_target
from ._steps import period_of

_FOLDS = 10


def updated(state: dict[str, Any]) -> dict[str, Any]:
    """Today's state of a fitted forecaster."""
    state = dict(state)
    if "_axis" in state:
        table = None
        if state["_index"] is not None:
            index, _, columns = state["_index"]
            state["_index"], table = (index, columns), index.to_series()
        axis, memory = state.pop("_axis"), state.pop("_memory")
        period = period_of(state["preprocessor_"])
        state["_timeline"] = released.timeline(axis, memory, period, table)
    chain, timeline = state.pop("_chain"), state.pop("_timeline")
    residuals = vars(chain).pop("_losses")
    chain.lossy = [number for number, residual in enumerate(residuals) if residual is not None]
    curves = chain.join(state.pop("_curves"), [residuals[number] for number in chain.lossy])
    state["_model"] = FittedModel.of(timeline, chain, Effects(), curves, state.pop("_dynamics"))
    return {**state, "_regressors": Regressors(), "_table": None, "_time": None}


def bootstrap_paths(
    model: FittedModel, history: Array, times: Array, n_paths: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Split rows at each of the `times`, driven by resampled errors and residuals of the sample."""
    dynamics, (output, *lost) = model.dynamics, model.chain.blocks
    shocks = _shocks(dynamics, model.curves[:, output], model.timeline.timing.positions)
    drift_errors = rng.choice(shocks, n_paths) / np.sqrt(len(shocks))
    window = dynamics.windows(history[:, output], np.full(n_paths, len(history) - 1))
    for time in times:
        curves = next(dynamics.from_windows(window, np.full(n_paths, time - 1)))
        curves += drift_errors + rng.choice(shocks, n_paths)
        window = np.concatenate([curves[None], window[:-1]])
        residuals = [rng.choice(model.curves[:, block], n_paths) for block in lost[::-1]]
        yield np.hstack([curves, *residuals[::-1]])


def _shocks(dynamics: Dynamics, curves: Array, times: Array) -> Array:
    """Centred one-step errors on the training curves, each from a fit without its row."""
    features, changes = dynamics.regression(curves, times)
    folds = KFold(min(_FOLDS, len(features)))
    fitted = cross_val_predict(clone(dynamics.regressor), features, as_target(changes), cv=folds)
    remainders = dynamics.remainder(np.diff(curves, axis=0))
    errors = (changes - fitted.reshape(changes.shape)) @ dynamics.functions
    errors += remainders[dynamics.lags :]
    if dynamics.rebound:
        errors += dynamics.rebound * remainders[dynamics.lags - 1 : -1]
    return errors - errors.mean(axis=0)
