"""What the models that mix neighbouring points share."""

from collections.abc import Callable, Iterator
from functools import lru_cache, wraps
from typing import Any

import numpy as np
from scipy import linalg

from ..._input.typing import Array
from ._averages import mean_so_far

#: The penalty on second differences that leaves detail of up to about ten points as rough.
_STIFFNESS = 100.0
#: Up to so many points, a product with the dense inverse is faster than a banded solve.
_MOST_DENSE = 300

Method = Callable[[Any, Array, Array, Array], Iterator[Array]]


def sparing_constants(method: Method) -> Method:
    """Make a model's forecasts leave alone the points that have never moved."""

    @wraps(method)
    def sparing(model: Any, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        has_moved = curves != curves[0]
        first_move = np.where(has_moved.any(axis=0), has_moved.argmax(axis=0), len(curves))
        is_still, forecasts = origins[:, None] < first_move, method(model, curves, times, origins)
        if not is_still.any():
            return forecasts
        return (np.where(is_still, curves[0], forecast) for forecast in forecasts)

    return sparing


def rough_departure(curves: Array, origins: Array) -> Array:
    """The mean curve may be rough for good, as infant mortality is, so only departures count."""
    return rough_part(curves[origins] - mean_so_far(curves, origins))


def rough_part(curves: Array) -> Array:
    """What Whittaker's smoother takes out: D'(DD' + I / stiffness)^-1 D x."""
    bends = np.diff(curves, 2, axis=1)
    if bends.shape[1] < 3:
        return np.zeros_like(curves)
    if bends.shape[1] <= _MOST_DENSE:
        return bends @ _responses(bends.shape[1])
    return _from_bends(bends)


@lru_cache(maxsize=8)
def _responses(n_bends: int) -> Array:
    return _from_bends(np.eye(n_bends))


def _from_bends(bends: Array) -> Array:
    bands = np.repeat([[1.0], [-4.0], [6 + 1 / _STIFFNESS]], bends.shape[1], axis=1)
    solved = np.zeros((len(bends), bends.shape[1] + 4))
    solved[:, 2:-2] = linalg.solveh_banded(bands, bends.T, check_finite=False).T
    return np.diff(solved, 2, axis=1)
