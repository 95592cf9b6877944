"""Whether the forecasts of an error-correction model grow without bound.

*Slopes* have shape (n_scores, (1 + lags) n_scores): how the next changes depend on the levels, and
on the changes at each lag.
"""

import numpy as np

from ...._input.typing import Array

#: A repeated unit root is computed to about the square root of the machine's precision.
_UNIT_ROOT = 1 + 1e-7
#: An unknown regressor is followed for twice this many steps.
_STEPS_FOLLOWED = 200
#: Unit roots that feed each other double a response when the steps double. More is explosive.
_MOST_GROWTH = 2.5
#: Growth by this factor is explosive at once, long before it overflows.
_RUNAWAY = 1e50


def is_explosive(slopes: Array) -> bool:
    """Whether a root of a small system lies outside the unit circle."""
    n_scores, size = slopes.shape
    transition = np.zeros((size, size))
    transition[:n_scores] = slopes + np.eye(n_scores, size)
    if size > n_scores:
        transition[n_scores : 2 * n_scores] = slopes
        transition[2 * n_scores :, n_scores:] = np.eye(size - 2 * n_scores, size - n_scores)
    return bool(np.abs(np.linalg.eigvals(transition)).max() > _UNIT_ROOT)


def is_explosive_alone(slopes: Array) -> Array:
    """The same for single scores, each with a row of slopes, by Schur and Cohn's recursion.

    An autoregression is stable if all its partial autocorrelations lie between -1 and 1.
    """
    of_changes = np.column_stack([slopes[:, 1:], np.zeros(len(slopes))])
    of_levels = np.diff(of_changes, axis=1, prepend=-1 - slopes[:, :1])
    # With no slope on the level, its unit root is exact, and the changes decide.
    coefficients = np.where(slopes[:, :1], of_levels, of_changes)
    coefficients /= _UNIT_ROOT ** np.arange(1, slopes.shape[1] + 1)
    explodes = np.zeros(len(slopes), dtype=bool)
    while coefficients.size:
        explodes |= np.abs(coefficients[:, -1]) >= 1
        coefficients[explodes] = 0.0
        earlier, partial = coefficients[:, :-1], coefficients[:, -1:]
        coefficients = (earlier + partial * earlier[:, ::-1]) / (1 - partial**2)
    return explodes


def runs_away(slopes: Array, shock: Array) -> bool:
    """Whether the response to a shock keeps growing, for a system too large for its roots."""
    n_scores = len(slopes)
    state, sizes = np.zeros(slopes.shape[1]), []
    changes = shock
    for _ in range(2 * _STEPS_FOLLOWED):
        state[2 * n_scores :] = state[n_scores:-n_scores].copy()
        state[n_scores : 2 * n_scores] = changes[: len(state) - n_scores]
        state[:n_scores] += changes
        sizes.append(np.abs(state[:n_scores]).max())
        if sizes[-1] > _RUNAWAY * sizes[0]:
            return True
        changes = slopes @ state
    return max(sizes[_STEPS_FOLLOWED:]) > _MOST_GROWTH * max(sizes[:_STEPS_FOLLOWED])
