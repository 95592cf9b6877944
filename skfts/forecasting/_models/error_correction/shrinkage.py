"""The shrinkage weights of the default regressor, from rows that its fit has not seen.

Scores that were made stationary in a sample always revert within it, so only later rows can tell.
"""

from typing import NamedTuple

import numpy as np

from ...._input.typing import Array
from ...._linalg.basics import stack_padded
from .dynamics import Dynamics
from .regressor import Shrinkage, calm_weights

#: With fewer unseen rows than this, nothing can be told, and the usual drift and lags are kept.
_LEAST_ROWS, _UNTESTED = 5, Shrinkage(drift=0.5, own_lags=1.0, correction=0.0, cross_effects=0.0)
#: Standard errors taken off each weight. Own lags are shrunk already, and get the benefit of doubt.
_CAUTION = Shrinkage(drift=1.0, own_lags=-2.0, correction=2.0, cross_effects=2.0)
#: White noise takes back half of its last change, and nothing plausible takes more.
_MOST_REBOUND = 0.5
#: A part with less than this share of the squared changes is rounding error.
_NEGLIGIBLE = 1e-12


class HeldOut(NamedTuple):
    """A fit, and rows that it has not seen, behind the ``lags + 1`` rows that lead up to them."""

    dynamics: Dynamics
    curves: Array
    times: Array


def estimate_shrinkage(folds: list[HeldOut]) -> tuple[Shrinkage, float]:
    """The weights of the parts of the regressor, and the rebound of the remainder."""
    if sum(len(fold.curves) - fold.dynamics.lags - 1 for fold in folds) < _LEAST_ROWS:
        return _UNTESTED, 0.0
    changes, *parts, rest, rest_before = map(
        stack_padded, zip(*map(_held_out_parts, folds), strict=True)
    )
    weights = calm_weights(changes, folds[0].dynamics.lags)
    floor = _NEGLIGIBLE * weights @ (changes**2).sum(axis=1)
    shrinkage = []
    for part, caution in zip(parts, _CAUTION, strict=True):
        shrinkage.append(_share(changes, part, weights, caution, floor))
        changes = changes - shrinkage[-1] * part
    rebound = _MOST_REBOUND * _share(rest, -_MOST_REBOUND * rest_before, weights, 0.0, floor)
    return Shrinkage(*shrinkage), rebound


def _held_out_parts(fold: HeldOut) -> list[Array]:
    """Unseen changes of the scores, the predicted parts, and the remainder's changes with a lag."""
    dynamics, curves, times = fold
    features, changes = dynamics.regression(curves, times)
    rest = dynamics.remainder(np.diff(curves, axis=0)) * np.sqrt(dynamics.weights)
    before = rest[dynamics.lags - 1 : -1] if dynamics.lags else np.zeros_like(rest)
    return [changes, *dynamics.regressor.parts(features), rest[dynamics.lags :], before]


def _share(changes: Array, part: Array, weights: Array, caution: float, floor: float) -> float:
    """The least-squares weight of `part`, less `caution` standard errors, from 0 to 1."""
    sizes = weights * np.einsum("tj,tj->t", part, part)
    gains = weights * np.einsum("tj,tj->t", part, changes)
    if sizes.sum() <= floor:
        return 0.0
    best = gains.sum() / sizes.sum()
    error = np.linalg.norm((gains - best * sizes) / sizes.sum())
    return float(np.clip(best - caution * error, 0, 1))
