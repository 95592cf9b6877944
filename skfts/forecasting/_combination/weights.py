"""Weights for the models at one horizon, from their errors at past origins."""

import numpy as np
from scipy.optimize import nnls

from ..._input.typing import Array
from ..._linalg.basics import stack_padded
from .combination import ERROR_CORRECTION

#: The pull toward the prior weights is worth this many independent errors at one step. It grows
#: with the root of the horizon, since what wins far ahead changes more from one era to the next.
_SHRINKAGE = 20.0
#: The folds have fewer rows than the final fit, so their error correction is credited this share.
_HANDICAP = 0.04
#: An origin is violent, as in a war, if its squared errors exceed the median by this factor.
_VIOLENT = 3.0
#: A point's errors are scaled up to at least this share of the average point's squares. Otherwise
#: a model that suits the large points may spill their errors over the small ones.
_LEAST_SHARE = 0.3
#: Models that differ by less than this share of the largest squared error are the same.
_ROUNDING = 1e-12


def best_weights(
    names: list[str], errors: list[Array], prior: Array, n_rows: int, step: int
) -> Array:
    """Non-negative weights that sum to 1, and minimise the squared error plus a pull to `prior`.

    `errors` holds an array of shape (n_models, n_origins, n_points) for each fold. The origins
    are spread over `n_rows`.
    """
    products = _error_products(errors)
    if not products.any():
        return prior
    credit = np.array([1 - _HANDICAP * (name == ERROR_CORRECTION) for name in names])
    products *= np.outer(credit, credit)
    squares = products.diagonal()
    n_independent = min(sum(each.shape[1] for each in errors), (n_rows - step + 1) / step)
    evidence = n_independent * _n_directions(stack_padded([each[0] for each in errors]))
    pull = _SHRINKAGE * np.sqrt(step) / evidence * squares.min() + _ROUNDING * squares.max()
    away = np.eye(len(names)) - prior  # for weights that sum to 1, w @ away is w - prior
    return _minimise_on_simplex(products + pull * away @ away.T)


def emphasis_of(errors: list[Array]) -> Array:
    """A factor for each point's errors, above 1 where the median model's errors are small."""
    squares = stack_padded([np.einsum("mop,mop->mp", each, each) for each in errors])
    by_model = squares.reshape(len(errors), len(errors[0]), -1).sum(axis=0)
    typical = np.median(by_model, axis=0)
    shares = typical / (typical.mean() or 1.0)
    return np.sqrt(_LEAST_SHARE / shares.clip(_ROUNDING, _LEAST_SHARE))


def _error_products(errors: list[Array]) -> Array:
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
