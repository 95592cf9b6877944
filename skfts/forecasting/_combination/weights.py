"""Weights for the models at one horizon, from their errors at past origins."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..._input.typing import Array
from ..._linalg.basics import stack_padded
from .._models import ERROR_CORRECTION, ROBUST_DRIFT, squared_t_ratio

#: The pull toward the prior weights is worth this many independent errors at one step. It grows
#: with the root of the horizon, since what wins far ahead changes more from one era to the next.
_SHRINKAGE = 20.0
#: A drift with this squared t-ratio is half clear, by changes over this multiple of sqrt(n_times).
_CLEAR, _CLARITY_LAG = 5.0, 1.5
#: The pull toward a clear drift is so many times as strong again.
_FIRMNESS = 30.0
#: It is halved where the drift has so many times the least squared error, and falls by this power.
_REFUTING, _SHARPNESS = 5.0, 6
#: The folds have fewer rows than the final fit, so their error correction is credited this share.
_HANDICAP = 0.04
#: An origin is violent, as in a war, if its squared errors exceed the median by this factor.
_VIOLENT = 3.0
#: A point's errors are scaled up to at least this share of the average point's squares. Otherwise
#: a model that suits the large points may spill their errors over the small ones.
_LEAST_SHARE = 0.3
#: Models that differ by less than this share of the largest squared error are the same.
_ROUNDING = 1e-12


class Prior(NamedTuple):
    """The weights to shrink toward, and by what factor more firmly than usual."""

    weights: Array
    firmness: float = 1.0


def clarity_of_drift(curves: Array) -> float:
    """From 0 to 1. The lag is long, so that a smooth wander does not pass for a drift."""
    lag = max(round(_CLARITY_LAG * np.sqrt(len(curves))), 2)
    return 1 - 1 / (1 + (squared_t_ratio(curves, lag) / _CLEAR) ** 2)


def prior_weights(
    names: list[str], first: Array | None, clarity: float, squares: Array, step: int
) -> Prior:
    """Equal at one step, and then the `first` step's weights; with a clear drift, that drift.

    Far ahead, the errors of a short sample say little, and a clear drift outgrows all else. But not
    if its mean `squares` are several times another model's, as where the slope itself wanders.
    """
    if first is None:
        return Prior(np.full(len(names), 1 / len(names)))
    is_drift = np.array(names) == ROBUST_DRIFT
    excess = min(
        squares @ is_drift / (_REFUTING * squares.min() + _ROUNDING * squares.max() or 1.0),
        1 / _ROUNDING,
    )
    share = is_drift.any() * clarity * (1 - 1 / step) / (1 + excess**_SHARPNESS)
    return Prior(first + share * (is_drift - first), 1 + _FIRMNESS * share)


def best_weights(
    names: list[str], errors: list[Array], products: Array, prior: Prior, n_rows: int, step: int
) -> Array:
    """Non-negative weights that sum to 1, and minimise the squared error plus a pull to `prior`.

    `errors` holds an array of shape (n_models, n_origins, n_points) for each fold, and `products`
    their `error_products`. The origins are spread over `n_rows`.
    """
    if not products.any():
        return prior.weights
    credit = np.array([1 - _HANDICAP * (name == ERROR_CORRECTION) for name in names])
    products = products * np.outer(credit, credit)
    squares = products.diagonal()
    n_independent = min(sum(each.shape[1] for each in errors), (n_rows - step + 1) / step)
    evidence = n_independent * _n_directions(stack_padded([each[0] for each in errors]))
    pull = (
        prior.firmness * _SHRINKAGE * np.sqrt(step) / evidence * squares.min()
        + _ROUNDING * squares.max()
    )
    away = np.eye(len(names)) - prior.weights  # for weights that sum to 1, w @ away is w - prior
    return _minimise_on_simplex(products + pull * away @ away.T)


def loss_without(products: Array, is_left_out: Array) -> float:
    """The share by which the least squared error would rise without some models, over the steps."""

    def least(form: Array) -> float:
        form = form + _ROUNDING * form.diagonal().max() * np.eye(len(form))
        weights = _minimise_on_simplex(form)
        return float(weights @ form @ weights)

    rest = np.ix_(~is_left_out, ~is_left_out)
    ratios = [least(each[rest]) / least(each) for each in products if each[rest].any()]
    return max(float(np.mean(ratios or 1.0)) - 1, 0.0)


def emphasis_of(errors: list[Array]) -> Array:
    """A factor for each point's errors, above 1 where the median model's errors are small."""
    squares = stack_padded([np.einsum("mop,mop->mp", each, each) for each in errors])
    by_model = squares.reshape(len(errors), len(errors[0]), -1).sum(axis=0)
    typical = np.median(by_model, axis=0)
    shares = typical / (typical.mean() or 1.0)
    return np.sqrt(_LEAST_SHARE / shares.clip(_ROUNDING, _LEAST_SHARE))


def error_products(errors: list[Array]) -> Array:
    """The mean products of the models' errors, in which violent origins count less."""
    products = np.vstack([each.transpose(1, 0, 2) @ each.transpose(1, 2, 0) for each in errors])
    sizes = np.median(np.einsum("omm->om", products), axis=1)
    weights = 1 / np.sqrt(np.maximum(sizes / (_VIOLENT * np.median(sizes) or np.inf), 1))
    return np.tensordot(weights / weights.sum(), products, axes=1)


def _n_directions(errors: Array) -> float:
    """The effective number of independent points in a curve of errors."""
    if not errors.any():
        return 1.0
    unit = errors / np.linalg.norm(errors)
    products = unit @ unit.T if len(unit) < unit.shape[1] else unit.T @ unit
    return float(1 / (products**2).sum())


def _minimise_on_simplex(form: Array) -> Array:
    """Minimising x'Qx + (1 - sum x)^2 over x >= 0 gives a multiple of the weights."""
    values, vectors = np.linalg.eigh(form / form.diagonal().min())
    root = np.sqrt(values.clip(min=0))[:, None] * vectors.T
    system, target = np.vstack([root, np.ones(len(form))]), np.eye(len(form) + 1)[-1]
    solution, _ = nnls(system, target, maxiter=100 * len(form))
    return solution / solution.sum()
