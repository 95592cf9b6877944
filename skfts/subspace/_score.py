"""How well a split into trends and a stationary part forecasts rows."""

import numpy as np

from .._input.typing import Array

#: Forecasts go up to so many steps. By then an AR(1) root of 0.9 has lost most of a shock, so
#: persistent but stationary directions gain from reverting, and are not taken for trends.
HORIZON = 20
#: The first row is its own mean, so only forecasts from the second on depend on the split.
MIN_SCORED_ROWS = 3


def forecast_error(curves: Array, stationary: Array, weights: Array) -> float:
    """The mean squared error if the trends stay, and the rest returns to its mean so far.

    That mean is of these rows alone. So the error depends neither on when they are, nor on how far
    the trends have gone since the sample, which would be chance.
    """
    means = np.cumsum(stationary, axis=0) / np.arange(1, len(curves) + 1)[:, None]
    forecasts = curves - stationary + means
    errors = [
        np.mean((curves[step:] - forecasts[:-step]) ** 2 @ weights)
        for step in range(1, min(HORIZON, len(curves) - 1) + 1)
    ]
    return float(np.mean(errors) / weights.sum())
