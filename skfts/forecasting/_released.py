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
from ._pool import ERROR_CORRECTION_ALONE, Pool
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
    state["_model"] = Model(
        timeline=state.pop("_timeline"),
        chain=state.pop("_chain"),
        effects=Effects(),
        curves=state.pop("_curves"),
        pool=Pool.alone(state.pop("_dynamics")),
        weights=ERROR_CORRECTION_ALONE,
    )
    return {**state, "_regressors": Regressors(), "_table": None, "_time": None}


def bootstrap_paths(
    dynamics: Dynamics,
    sample: tuple[Array, Array],
    window: Array,
    times: Array,
    n_paths: int,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Curves at each of the `times` after a window, driven by resampled errors of the sample."""
    shocks = _shocks(dynamics, *sample)
    drift_errors = rng.choice(shocks, n_paths) / np.sqrt(len(shocks))
    window = np.repeat(window, n_paths, axis=1)
    for time in times:
        curves = next(dynamics.forecasts(window, np.full(n_paths, time - 1)))
        curves += drift_errors + rng.choice(shocks, n_paths)
        window = np.concatenate([curves[None], window[:-1]])
        yield curves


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
