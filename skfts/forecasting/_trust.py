"""How far each part of the default regressor is borne out by rows that its fit has not seen.

Scores that were made stationary in a sample always revert within it, so only later rows can tell.
"""

import numpy as np

from .._input.typing import Array
from ._regressor import Trust, calm_weights
from ._trials import Trial, stack_padded

#: With fewer unseen rows than this, nothing can be told, and the usual drift and lags are kept.
_LEAST_ROWS, _UNTRIED = 5, Trust(drift=0.5, own_lags=1.0, correction=0.0, cross_effects=0.0)
#: Standard errors taken off each trust. Own lags are shrunk already, and get the benefit of doubt.
_CAUTION = Trust(drift=1.0, own_lags=-2.0, correction=2.0, cross_effects=2.0)
#: White noise takes back half of its last change, and nothing plausible takes more.
_MOST_REBOUND = 0.5
#: A part with less than this share of the squared changes is rounding error.
_NEGLIGIBLE = 1e-12


def earned_trust(trials: list[Trial]) -> tuple[Trust, float]:
    """The trust in the parts of the regressor, and the rebound of the remainder."""
    if sum(trial.stop - trial.start for trial in trials) < _LEAST_ROWS:
        return _UNTRIED, 0.0
    changes, *parts, rest, rest_before = map(
        stack_padded, zip(*map(_evidence, trials), strict=True)
    )
    weights = calm_weights(changes, trials[0].dynamics.lags)
    floor = _NEGLIGIBLE * weights @ (changes**2).sum(axis=1)
    trust = []
    for part, caution in zip(parts, _CAUTION, strict=True):
        trust.append(_share(changes, part, weights, caution, floor))
        changes = changes - trust[-1] * part
    rebound = _MOST_REBOUND * _share(rest, -_MOST_REBOUND * rest_before, weights, 0.0, floor)
    return Trust(*trust), rebound


def _evidence(trial: Trial) -> list[Array]:
    """Unseen changes of the scores, the predicted parts, and the remainder's changes with a lag."""
    dynamics = trial.dynamics
    rows = slice(trial.start - dynamics.lags - 1, trial.stop)
    curves = trial.curves[rows, trial.chain.blocks[0]]
    features, changes = dynamics.regression(curves, trial.moments.positions[rows])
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
