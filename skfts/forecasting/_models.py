"""The simple models that compete with error correction.

Each takes a history of curves and the rows to forecast from, its *origins*, and yields the curves
1, 2, ... steps after every origin. It reads no row later than the origin, and has nothing to fit,
so its past errors are out of sample.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from scipy import linalg, signal

from .._input.typing import Array

#: The weight of the newest row in an average that follows the curves quickly, and in a slow one.
_QUICK, _SLOW = 0.3, 0.1
#: The share of a recent drift that is left after each step.
_DAMPING = 0.9
#: The penalty on second differences that leaves detail of up to about ten points as rough.
_STIFFNESS = 100.0
#: An average forgets a row once its weight has fallen by this factor.
_FORGOTTEN = 1e-12


def nothing(curves: Array, origins: Array) -> Iterator[Array]:
    """Zeros, for what a step of the preprocessor loses if that is noise."""
    zeros = np.zeros((len(origins), curves.shape[1]))
    return (zeros for _ in count())


def random_walk(curves: Array, origins: Array) -> Iterator[Array]:
    """The last curve."""
    last = curves[origins]
    return (last for _ in count())


def drift(curves: Array, origins: Array) -> Iterator[Array]:
    """The last curve, moved on by the mean of all changes."""
    return _along(curves[origins], _mean_change(curves, origins))


def recent_drift(curves: Array, origins: Array) -> Iterator[Array]:
    """The last curve, moved on by the latest changes, which die away."""
    forecast, change = curves[origins], _recent_change(curves[1:] - curves[:-1], origins)
    for step in count(1):
        forecast = forecast + _DAMPING**step * change
        yield forecast


def smoothing(curves: Array, origins: Array) -> Iterator[Array]:
    """A slow exponential average of the curves."""
    level = moving_average(curves, origins, _SLOW)
    return (level for _ in count())


def smoothing_with_drift(curves: Array, origins: Array) -> Iterator[Array]:
    """A quick exponential average, brought up to date and moved on by the mean change."""
    change = _mean_change(curves, origins)
    age = origins[:, None] - moving_average(np.arange(len(curves))[:, None], origins, _QUICK)
    return _along(moving_average(curves, origins, _QUICK) + age * change, change)


def mean(curves: Array, origins: Array) -> Iterator[Array]:
    """The mean of all curves so far."""
    level = _mean_so_far(curves, origins)
    return (level for _ in count())


def smooth_drift(curves: Array, origins: Array) -> Iterator[Array]:
    """The drift, smoothed across the grid. What is rough in the last curve vanishes."""
    change = _mean_change(curves, origins)
    return _along(curves[origins] - _rough_departure(curves, origins), change - _rough(change))


def travelling_bumps(curves: Array, origins: Array) -> Iterator[Array]:
    """What is rough in the last curve moves one point down the grid a step, as contracts do."""
    rough = _rough_departure(curves, origins)
    smooth = curves[origins] - rough
    for step in count(1):
        forecast = smooth.copy()
        forecast[:, :-step] += rough[:, step:]
        yield forecast


def cohorts(curves: Array, origins: Array) -> Iterator[Array]:
    """Each value moves one point up the grid a step, and changes as others lately did there."""
    ageing = _recent_change(curves[1:, 1:] - curves[:-1, :-1], origins)
    forecast = curves[origins]
    while True:
        forecast = np.hstack([forecast[:, :1], forecast[:, :-1] + ageing])
        yield forecast


def recent_seasons(curves: Array, origins: Array, period: int) -> Iterator[Array]:
    """The last curve, moved on by the changes at the same season in the latest cycles."""
    changes = np.zeros((period + len(curves), curves.shape[1]))  # opens with a cycle of zeros
    changes[period + 1 :] = curves[1:] - curves[:-1]
    for season in range(period):
        changes[season::period] = signal.lfilter(
            [_QUICK], [1, _QUICK - 1], changes[season::period], axis=0
        )
    cycle = sum(changes[origins + 1 + season] for season in range(period)) / period
    forecast = curves[origins]
    for step in count():
        forecast = forecast + changes[origins + 1 + step % period] - cycle
        yield forecast


def sparing_constants(
    model: Callable[[Array, Array], Iterator[Array]], curves: Array, origins: Array
) -> Iterator[Array]:
    """A model that mixes neighbouring points, but leaves alone those that have never moved."""
    has_moved = curves != curves[0]
    first_move = np.where(has_moved.any(axis=0), has_moved.argmax(axis=0), len(curves))
    is_still, forecasts = origins[:, None] < first_move, model(curves, origins)
    if not is_still.any():
        return forecasts
    return (np.where(is_still, curves[0], forecast) for forecast in forecasts)


def moving_average(series: Array, rows: Array, newest: float) -> Array:
    """The exponentially weighted mean of the series up to each of the increasing `rows`."""
    first = max(rows[0] - int(np.log(_FORGOTTEN) / np.log1p(-newest)), 0)
    sums = signal.lfilter([newest], [1, newest - 1], series[first : rows[-1] + 1], axis=0)
    return sums[rows - first] / (1 - (1 - newest) ** (rows - first + 1))[:, None]


def _along(start: Array, change: Array) -> Iterator[Array]:
    return (start + step * change for step in count(1))


def _mean_change(curves: Array, origins: Array) -> Array:
    return (curves[origins] - curves[0]) / np.maximum(origins, 1)[:, None]


def _recent_change(changes: Array, origins: Array) -> Array:
    """A quick average of the changes that lead up to each origin. The first row has none."""
    recent, has_past = np.zeros((len(origins), changes.shape[1])), origins > 0
    if has_past.any():
        recent[has_past] = moving_average(changes, origins[has_past] - 1, _QUICK)
    return recent


def _mean_so_far(curves: Array, origins: Array) -> Array:
    first = origins[0]
    sums = curves[:first].sum(axis=0) + curves[first : origins[-1] + 1].cumsum(axis=0)
    return sums[origins - first] / (origins + 1)[:, None]


def _rough_departure(curves: Array, origins: Array) -> Array:
    """The mean curve may be rough for good, as infant mortality is, so only departures count."""
    return _rough(curves[origins] - _mean_so_far(curves, origins))


def _rough(curves: Array) -> Array:
    """What Whittaker's smoother takes out: D'(DD' + I / stiffness)^-1 D x."""
    bends = np.diff(curves, 2, axis=1)
    if bends.shape[1] < 3:
        return np.zeros_like(curves)
    bands = np.repeat([[1.0], [-4.0], [6 + 1 / _STIFFNESS]], bends.shape[1], axis=1)
    solved = np.zeros((len(curves), curves.shape[1] + 2))
    solved[:, 2:-2] = linalg.solveh_banded(bands, bends.T, check_finite=False).T
    return np.diff(solved, 2, axis=1)
