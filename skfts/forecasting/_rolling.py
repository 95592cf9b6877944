"""Forecast from many past origins with the trial fits, for the weights and for the errors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._input.typing import Array
from ._combination import best_weights, emphasis_of, prior_weights
from ._pool import Pool, Weights
from ._trials import Trial

#: Time and memory grow with the origins, and neighbouring ones say much the same.
_MOST_ORIGINS = 100
#: A horizon is tried out only if it fits this many times into the rows that judge it.
_LEAST_SPANS = 2


@dataclass(frozen=True)
class Errors:
    """Errors of the combined forecast, as the final chain splits them."""

    #: For each step, shape (n_origins, n_columns). Late origins have not reached the later steps.
    by_step: list[Array]
    origins: Array
    #: The number of rows that the origins are spread over.
    n_rows: int
    #: False if no trial could be fitted, so that the final fit had to judge itself.
    is_out_of_sample: bool


def roll(
    final: Trial, trials: list[Trial], pools: list[list[Pool]], exog: Array | None, horizon: int
) -> tuple[list[Weights], Errors]:
    """Weigh the models of each block of columns, and keep the errors that remain.

    `pools` holds, for each trial, a pool for each block of its chain.
    """
    n_rows = sum(trial.stop - trial.start for trial in trials)
    origins = [_origins(trial, n_rows) for trial in trials]
    n_steps = min(horizon, max(n_rows // _LEAST_SPANS, 1))
    weighed = [
        _weigh(trials, [each[block] for each in pools], block, origins, n_steps)
        for block in range(len(final.chain.blocks))
    ]
    errors = []
    for number, (trial, rows) in enumerate(zip(trials, origins, strict=True)):
        forecasts = np.hstack([np.vstack(by_trial[number]) for _, by_trial in weighed])
        errors.append(_final_errors(final, trial, forecasts, rows, n_steps, exog))
    by_step = [np.vstack(each) for each in zip(*errors, strict=True)]
    record = Errors(by_step, np.concatenate(origins), n_rows, trials[0] is not final)
    return [weights for weights, _ in weighed], record


def _origins(trial: Trial, n_rows: int) -> Array:
    """The trial's share of the origins. Uneven gaps keep them from falling on one season."""
    available = trial.stop - trial.start
    wanted = min(available, -(-available * _MOST_ORIGINS // n_rows))
    offsets = np.random.default_rng(0).uniform(size=wanted) if wanted < available else 0
    spread = (np.arange(wanted) + offsets) * available // wanted
    return trial.start - 1 + np.unique(spread.astype(np.intp))


def _reaching(trial: Trial, origins: Array, step: int) -> Array:
    """The origins that have a row `step` later."""
    return origins[origins + step < len(trial.curves)]


def _weigh(
    trials: list[Trial], pools: list[Pool], block: int, origins: list[Array], n_steps: int
) -> tuple[Weights, list[list[Array]]]:
    """One block's weights, and for each trial its combined forecasts at each step."""
    names, n_rows = pools[0].names, sum(trial.stop - trial.start for trial in trials)
    series = [trial.curves[:, trial.chain.blocks[block]] for trial in trials]
    running = [
        [pool.forecasts(name, curves, trial.moments.positions, rows) for name in names]
        for trial, pool, curves, rows in zip(trials, pools, series, origins, strict=True)
    ]
    weights: list[Array] = []
    emphasis = None
    combined: list[list[Array]] = [[] for _ in trials]
    for step in range(1, n_steps + 1):
        actual, errors = [], []
        for trial, curves, rows, models in zip(trials, series, origins, running, strict=True):
            actual.append(curves[_reaching(trial, rows, step) + step])
            errors.append(_errors_of(models, actual[-1]))
        # One step ahead has the most evidence, so it sets the prior and the emphasis of the rest.
        prior = weights[0] if weights else prior_weights(names)
        measured = _measured(errors, trials) if block == 0 else errors
        emphasis = emphasis_of(measured) if emphasis is None else emphasis
        weights.append(best_weights(names, _scaled(measured, emphasis), prior, n_rows, step))
        for forecasts, curves, missed in zip(combined, actual, errors, strict=True):
            forecasts.append(curves - np.tensordot(weights[-1], missed, axes=1))
    return dict(zip(names, np.transpose(weights), strict=True)), combined


def _errors_of(models: list[Iterator[Array]], actual: Array) -> Array:
    """Take each model one step on. The result has shape (n_models, n_origins, n_points)."""
    errors = np.empty((len(models), *actual.shape))
    for model, missed in zip(models, errors, strict=True):
        np.subtract(actual, next(model)[: len(actual)], out=missed)
    return errors


def _measured(errors: list[Array], trials: list[Trial]) -> list[Array]:
    """The trials' errors in the subspace's inner product, if the points differ in weight."""
    if not np.ptp(trials[0].dynamics.weights):
        return errors
    return [
        missed * np.sqrt(trial.dynamics.weights)
        for missed, trial in zip(errors, trials, strict=True)
    ]


def _scaled(errors: list[Array], factors: Array) -> list[Array]:
    """A trial on fewer rows may have fewer columns."""
    return errors if (factors == 1).all() else [each * factors[: each.shape[2]] for each in errors]


def _final_errors(
    final: Trial, trial: Trial, forecasts: Array, origins: Array, n_steps: int, exog: Array | None
) -> list[Array]:
    """A trial's errors at each step. Its own units are undone, and the final chain's applied."""
    starts = [_reaching(trial, origins, step) for step in range(1, n_steps + 1)]
    targets = np.concatenate([rows + step for step, rows in enumerate(starts, start=1)])
    moments, exog = trial.moments[targets], None if exog is None else exog[targets]
    forecasts = trial.effects.added(forecasts, moments, exog)
    if trial.chain is not final.chain and final.chain.preprocessor is not None:
        forecasts = trial.chain.carry_over(forecasts, moments, final.chain)
    forecasts = final.effects.removed(forecasts, moments, exog)
    # A forecast that left a step's domain is replaced by the curve at its origin.
    is_lost = np.isnan(forecasts[:, 0])
    forecasts[is_lost] = final.curves[np.concatenate(starts)[is_lost]]
    return np.split(final.curves[targets] - forecasts, np.cumsum([*map(len, starts)])[:-1])
