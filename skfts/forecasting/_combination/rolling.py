"""Time series cross-validation: forecasts from many past origins, for weights and errors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._input.typing import Array
from ..._stored import record
from .combination import Combination, Weights
from .folds import RollingOriginFit
from .weights import best_weights, clarity_of_drift, emphasis_of, error_products, prior_weights

#: Time and memory grow with the origins, and neighbouring ones say much the same.
_MOST_ORIGINS = 100
#: A horizon is cross-validated only if it fits this many times into the test rows.
_LEAST_SPANS = 2
#: More errors than this, 2 MB, would be most of a pickle, and are kept as 16-bit integers. That
#: moves a path by about 1e-4 of its standard deviation.
_MOST_EXACT = 250_000


@record("errors")
@dataclass(frozen=True)
class Errors:
    """Errors of the combined forecast, as the final chain splits them."""

    #: For each step, shape (n_origins, n_columns). Late origins have not reached the later steps.
    by_step: list[Array]
    origins: Array
    #: The number of rows that the origins are spread over.
    n_rows: int
    #: False if no fold could be fitted, so that the errors are those of the final fit.
    is_out_of_sample: bool
    #: The mean products of the models' errors at each step; None from earlier releases.
    products: Array | None = None
    #: If the errors are rounded to integers, their unit at each step and in each column.
    units: Array | None = None

    def at_each_step(self) -> Iterator[Array]:
        """The errors in the units of the curves."""
        if self.units is None:
            return iter(self.by_step)
        return map(np.multiply, self.by_step, self.units)

    def compact(self) -> "Errors":
        """Rounded, if there are many."""
        if sum(each.size for each in self.by_step) <= _MOST_EXACT:
            return self
        largest = np.array([np.abs(each).max(axis=0) for each in self.by_step])
        units = largest / np.iinfo(np.int16).max + np.finfo(float).tiny
        rounded = [np.rint(each).astype(np.int16) for each in map(np.divide, self.by_step, units)]
        return replace(self, by_step=rounded, units=units)


def roll(
    final: RollingOriginFit,
    folds: list[RollingOriginFit],
    combinations: list[list[Combination]],
    exog: Array | None,
    horizon: int,
) -> tuple[list[Weights], Errors]:
    """Weigh the models of each block of columns, and keep the errors that remain.

    `combinations` holds, for each fold, a combination for each block of its chain.
    """
    n_rows = sum(fold.stop - fold.start for fold in folds)
    origins = [_origins(fold, n_rows) for fold in folds]
    n_steps = min(horizon, max(n_rows // _LEAST_SPANS, 1))
    weighed = [
        _weigh(folds, [each[block] for each in combinations], block, origins, n_steps)
        for block in range(len(final.chain.blocks))
    ]
    errors = []
    for number, (fold, rows) in enumerate(zip(folds, origins, strict=True)):
        forecasts = np.hstack([np.vstack(by_fold[number]) for _, by_fold, _ in weighed])
        errors.append(_final_errors(final, fold, forecasts, rows, n_steps, exog))
    by_step = [np.vstack(each) for each in zip(*errors, strict=True)]
    record = Errors(by_step, np.concatenate(origins), n_rows, folds[0] is not final, weighed[0][2])
    return [weights for weights, _, _ in weighed], record


def _origins(fold: RollingOriginFit, n_rows: int) -> Array:
    """The fold's share of the origins. Uneven gaps keep them from falling on one season."""
    available = fold.stop - fold.start
    wanted = min(available, -(-available * _MOST_ORIGINS // n_rows))
    offsets = np.random.default_rng(0).uniform(size=wanted) if wanted < available else 0
    spread = (np.arange(wanted) + offsets) * available // wanted
    origins = fold.start - 1 + np.unique(spread.astype(np.intp))
    is_event = fold.effects.is_event(fold.timing)
    is_observed = ~(is_event[origins] | is_event[origins + 1])  # others have next to no error
    return origins[is_observed] if is_observed.any() else origins[:1]


def _reaching(fold: RollingOriginFit, origins: Array, step: int) -> Array:
    """The origins that have a row `step` later."""
    return origins[origins + step < len(fold.curves)]


def _weigh(
    folds: list[RollingOriginFit],
    combinations: list[Combination],
    block: int,
    origins: list[Array],
    n_steps: int,
) -> tuple[Weights, list[list[Array]], Array]:
    """One block's weights, each fold's combined forecasts at each step, and the error products."""
    names, n_rows = combinations[0].names, sum(fold.stop - fold.start for fold in folds)
    series = [fold.curves[:, fold.chain.blocks[block]] for fold in folds]
    running = [
        [
            combination.model(name, n_steps).forecasts(curves, fold.timing.positions, rows)
            for name in names
        ]
        for fold, combination, curves, rows in zip(
            folds, combinations, series, origins, strict=True
        )
    ]
    weights: list[Array] = []
    products = []
    emphasis = None
    clarity = clarity_of_drift(series[-1])
    combined: list[list[Array]] = [[] for _ in folds]
    for step in range(1, n_steps + 1):
        actual, errors = [], []
        for fold, curves, rows, models in zip(folds, series, origins, running, strict=True):
            actual.append(curves[_reaching(fold, rows, step) + step])
            errors.append(_errors_of(models, actual[-1]))
        # One step ahead has the most evidence, so it sets the emphasis and the prior of the rest.
        measured = _measured(errors, folds) if block == 0 else errors
        emphasis = emphasis_of(measured) if emphasis is None else emphasis
        scaled = _scaled(measured, emphasis)
        products.append(error_products(scaled))
        first = weights[0] if weights else None
        prior = prior_weights(names, first, clarity, products[-1].diagonal(), step)
        weights.append(best_weights(names, scaled, products[-1], prior, n_rows, step))
        for forecasts, curves, missed in zip(combined, actual, errors, strict=True):
            forecasts.append(curves - np.tensordot(weights[-1], missed, axes=1))
    return dict(zip(names, np.transpose(weights), strict=True)), combined, np.array(products)


def _errors_of(models: list[Iterator[Array]], actual: Array) -> Array:
    """Take each model one step on. The result has shape (n_models, n_origins, n_points)."""
    errors = np.empty((len(models), *actual.shape))
    for model, missed in zip(models, errors, strict=True):
        np.subtract(actual, next(model)[: len(actual)], out=missed)
    return errors


def _measured(errors: list[Array], folds: list[RollingOriginFit]) -> list[Array]:
    """The folds' errors in the subspace's inner product, if the points differ in weight."""
    if not np.ptp(folds[0].dynamics.weights):
        return errors
    return [
        missed * np.sqrt(fold.dynamics.weights) for missed, fold in zip(errors, folds, strict=True)
    ]


def _scaled(errors: list[Array], factors: Array) -> list[Array]:
    """A fold on fewer rows may have fewer columns."""
    return errors if (factors == 1).all() else [each * factors[: each.shape[2]] for each in errors]


def _final_errors(
    final: RollingOriginFit,
    fold: RollingOriginFit,
    forecasts: Array,
    origins: Array,
    n_steps: int,
    exog: Array | None,
) -> list[Array]:
    """A fold's errors at each step. Its own units are undone, and the final chain's applied."""
    starts = [_reaching(fold, origins, step) for step in range(1, n_steps + 1)]
    targets = np.concatenate([rows + step for step, rows in enumerate(starts, start=1)])
    timing, exog = fold.timing[targets], None if exog is None else exog[targets]
    forecasts = fold.effects.added(forecasts, timing, exog)
    if fold.chain is not final.chain and final.chain.preprocessor is not None:
        forecasts = fold.chain.carry_over(forecasts, timing, final.chain)
    forecasts = final.effects.removed(forecasts, timing, exog)
    # A forecast that left a step's domain is replaced by the curve at its origin.
    is_lost = np.isnan(forecasts[:, 0])
    forecasts[is_lost] = final.curves[np.concatenate(starts)[is_lost]]
    return np.split(final.curves[targets] - forecasts, np.cumsum([*map(len, starts)])[:-1])
