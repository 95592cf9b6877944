"""A line and seasonal means, by least squares on the levels."""

import numpy as np

from .._input.typing import Array
from .._linalg.basics import CACHE_VALUES, row_blocks
from .._time.positions import TimePositions

#: A block's dummies have a row for each of its seasons, so blocks are no longer than this.
_MOST_ROWS = 1024


def fit_line_and_means(
    values: Array, timing: TimePositions, trend: str, period: int
) -> tuple[Array, Array, Array]:
    """The intercept, the slope, and seasonal deviations that sum to zero."""
    positions, seasons = timing.positions, timing.check_seasons(period)
    counts = np.bincount(seasons, minlength=period)
    if not counts.all():
        raise ValueError(
            f"With period={period}, no row falls in season {np.argmin(counts)}. Use a longer "
            "sample, or a period that counts the steps between rows."
        )
    middles = np.bincount(seasons, positions) / counts
    clock = positions - middles[seasons]
    # Sums are taken from the first curve, so that a large level costs them no accuracy.
    means, slope = np.zeros((period, values.shape[1])), np.zeros(values.shape[1])
    for rows in row_blocks(len(values), min(1 + CACHE_VALUES // values.shape[1], _MOST_ROWS)):
        block = values[rows] - values[0]
        present, members = np.unique(seasons[rows], return_inverse=True)
        shares = (members == np.arange(len(present))[:, None]) / counts[present, None]
        means[present] += shares @ block
        slope += clock[rows] @ block
    slope = slope / (clock @ clock) if trend == "linear" else np.zeros_like(slope)
    means -= np.outer(middles, slope)
    level = means.mean(axis=0)
    has_level = trend != "none" or period > 1
    return values[0] + level if has_level else np.zeros_like(slope), slope, means - level
