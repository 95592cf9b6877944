"""Means of the curves and of their changes, up to each origin."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import signal

from ..._input.typing import Array

#: The weight of the newest row in an average that follows the curves quickly, and slowly.
QUICK, SLOW = 0.3, 0.1
#: An average forgets a row once its weight has fallen by this factor.
_FORGOTTEN = 1e-12


def moving_average(series: Array, rows: Array, newest: float) -> Array:
    """The exponentially weighted mean of the series up to each of the increasing `rows`."""
    first = max(rows[0] - int(np.log(_FORGOTTEN) / np.log1p(-newest)), 0)
    sums = signal.lfilter([newest], [1, newest - 1], series[first : rows[-1] + 1], axis=0)
    return sums[rows - first] / (1 - (1 - newest) ** (rows - first + 1))[:, None]


def along(start: Array, change: Array) -> Iterator[Array]:
    """The straight line on from `start`, step by step."""
    return (start + step * change for step in count(1))


def mean_change(curves: Array, origins: Array) -> Array:
    """The mean of all changes up to each origin."""
    return (curves[origins] - curves[0]) / np.maximum(origins, 1)[:, None]


def recent_change(changes: Array, origins: Array) -> Array:
    """A quick average of the changes that lead up to each origin. The first row has none."""
    recent, has_past = np.zeros((len(origins), changes.shape[1])), origins > 0
    if has_past.any():
        recent[has_past] = moving_average(changes, origins[has_past] - 1, QUICK)
    return recent


def mean_so_far(curves: Array, origins: Array) -> Array:
    """The mean of all curves up to each origin."""
    first = origins[0]
    sums = curves[:first].sum(axis=0) + curves[first : origins[-1] + 1].cumsum(axis=0)
    return sums[origins - first] / (origins + 1)[:, None]
