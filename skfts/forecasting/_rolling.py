"""Forecast from many past origins with the trial fits, for the weights and for the errors."""

from dataclasses import dataclass

import numpy as np

from .._input.typing import Array
from ._chain import Losses
from ._combination import best_weights, prior_weights
from ._pool import Pool, Weights
from ._trials import Trial

#: Time and memory grow with the origins, and neighbouring ones say much the same.
_MOST_ORIGINS = 120
#: A horizon is tried out only if it fits this many times into the rows that judge it.
_LEAST_SPANS = 2


@dataclass(frozen=True)
class Errors:
    """Errors of the combined forecast, in the units of the final chain's output."""

    #: For each step, shape (n_origins, n_points). Late origins have not reached the later steps.
    by_step: list[Array]
    origins: Array
    #: The number of rows that the origins are spread over.
    n_rows: int
    #: What each step of the chain cannot give back of new curves.
    losses: Losses
    #: False if no trial could be fitted, so that the final fit had to judge itself.
    is_out_of_sample: bool


def roll(
    final: Trial, trials: list[Trial], pools: list[Pool], exog: Array | None, horizon: int
) -> tuple[Weights, Errors]:
    """Weigh the models of each trial's pool at every step, and keep the errors that remain."""
    names, last_row = pools[0].names, len(final.curves) - 1
    n_rows = sum(trial.stop - trial.start for trial in trials)
    origins = [_origins(trial, n_rows) for trial in trials]
    running = [
        [pool.forecasts(name, trial.curves, trial.moments.positions, rows) for name in names]
        for trial, pool, rows in zip(trials, pools, origins, strict=True)
    ]
    weights: list[Array] = []
    forecasts: list[list[Array]] = [[] for _ in trials]
    for step in range(1, min(horizon, max(n_rows // _LEAST_SPANS, 1)) + 1):
        targets = [rows[rows + step <= last_row] + step for rows in origins]
        stacks = [
            np.array([next(model)[: len(rows)] for model in models])
            for models, rows in zip(running, targets, strict=True)
        ]
        errors = _model_errors(trials, stacks, targets)
        # One step ahead has the most evidence, so its weights are the prior of the later steps.
        prior = weights[0] if weights else prior_weights(names)
        n_independent = min(errors.shape[1], (n_rows - step + 1) / step)
        weights.append(best_weights(names, errors, prior, n_independent, step))
        for kept, stack in zip(forecasts, stacks, strict=True):
            kept.append(np.tensordot(weights[-1], stack, axes=1))
    by_trial = [
        _final_errors(final, *each, exog) for each in zip(trials, origins, forecasts, strict=True)
    ]
    by_step = [np.vstack(each) for each in zip(*by_trial, strict=True)]
    losses = _unseen_losses(final, trials)
    errors_left = Errors(by_step, np.concatenate(origins), n_rows, losses, trials[0] is not final)
    return dict(zip(names, np.transpose(weights), strict=True)), errors_left


def _origins(trial: Trial, n_rows: int) -> Array:
    """The trial's share of the origins. Uneven gaps keep them from falling on one season."""
    available = trial.stop - trial.start
    wanted = min(available, -(-available * _MOST_ORIGINS // n_rows))
    offsets = np.random.default_rng(0).uniform(size=wanted) if wanted < available else 0
    spread = (np.arange(wanted) + offsets) * available // wanted
    return trial.start - 1 + np.unique(spread.astype(np.intp))


def _model_errors(trials: list[Trial], stacks: list[Array], targets: list[Array]) -> Array:
    """Shape (n_models, n_origins, n_points). A step may give fewer columns on fewer rows."""
    width = max(stack.shape[2] for stack in stacks)
    errors, first = np.zeros((len(stacks[0]), sum(map(len, targets)), width)), 0
    for trial, stack, rows in zip(trials, stacks, targets, strict=True):
        block = errors[:, first : first + len(rows), : stack.shape[2]]
        np.subtract(trial.curves[rows], stack, out=block)
        block *= np.sqrt(trial.dynamics.weights)
        first += len(rows)
    return errors


def _final_errors(
    final: Trial, trial: Trial, origins: Array, forecasts: list[Array], exog: Array | None
) -> list[Array]:
    """A trial's errors at each step. Its chain has its own units, so they go through the input's."""
    sizes = [len(each) for each in forecasts]
    rows = np.concatenate([origins[:size] + step for step, size in enumerate(sizes, start=1)])
    moments, exog = trial.moments[rows], None if exog is None else exog[rows]
    curves = trial.effects.added(np.vstack(forecasts), moments, exog)
    if trial.chain is not final.chain and final.chain.preprocessor is not None:
        curves = trial.chain.carry_over(curves, moments, final.chain)
    curves = final.effects.removed(curves, moments, exog)
    # A forecast that left a step's domain is replaced by the curve at its origin.
    is_lost = np.isnan(curves[:, 0])
    curves[is_lost] = final.curves[np.concatenate([origins[:size] for size in sizes])[is_lost]]
    errors = final.curves[rows] - curves
    return np.split(errors, np.cumsum(sizes)[:-1])


def _unseen_losses(final: Trial, trials: list[Trial]) -> Losses:
    """A step such as PCA loses more of new curves than of its own, so the trials' losses count."""
    losses: Losses = []
    for own, *unseen in zip(final.losses, *(trial.losses for trial in trials), strict=True):
        alike = [
            loss
            for loss in unseen
            if own is not None and loss is not None and loss.shape[1] == own.shape[1]
        ]
        losses.append(np.vstack(alike) if alike else own)
    return losses
