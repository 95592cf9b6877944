"""Forecasters that release 0.1.0 stored: their state, and the paths behind their intervals.

They hold the error-correction model alone, and too little of the sample to repeat the fit.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_predict

from .._input.typing import Array
from .._time import released
from ._dynamics import Dynamics, as_target
from ._effects import Effects
from ._exog import Regressors
from ._model import Model
from ._pool import sole_pools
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
    losses = vars(chain).pop("_losses")
    chain.lossy = [number for number, loss in enumerate(losses) if loss is not None]
    curves = chain.join(state.pop("_curves"), [losses[number] for number in chain.lossy])
    pools = sole_pools(state.pop("_dynamics"), len(chain.blocks))
    weights = [pool.sole_weights() for pool in pools]
    state["_model"] = Model(timeline, chain, Effects(), curves, pools, weights)
    return {**state, "_regressors": Regressors(), "_table": None, "_time": None}


def bootstrap_paths(
    model: Model, history: Array, times: Array, n_paths: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Split rows at each of the `times`, driven by resampled errors and losses of the sample."""
    dynamics, (output, *lost) = model.dynamics, model.chain.blocks
    shocks = _shocks(dynamics, model.curves[:, output], model.timeline.moments.positions)
    drift_errors = rng.choice(shocks, n_paths) / np.sqrt(len(shocks))
    window = dynamics.windows(history[:, output], np.full(n_paths, len(history) - 1))
    for time in times:
        curves = next(dynamics.forecasts(window, np.full(n_paths, time - 1)))
        curves += drift_errors + rng.choice(shocks, n_paths)
        window = np.concatenate([curves[None], window[:-1]])
        losses = [rng.choice(model.curves[:, block], n_paths) for block in lost[::-1]]
        yield np.hstack([curves, *losses[::-1]])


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
