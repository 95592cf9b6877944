"""The forecast past the tested steps: short-run effects die out, and the drift goes on."""

from collections.abc import Iterator

import numpy as np

from ..._input.typing import Array
from .._models import estimate_drifts, mean_so_far

#: The share of the combination's own change, beyond the drift, that is left after each step. All
#: that it can still add is the change of four steps.
_FADING = 0.8


def continued(
    combination: Iterator[tuple[Array, Array]],
    curves: Array,
    origins: Array,
    n_tested: int,
    is_stationary: bool,
) -> Iterator[Array]:
    """The curves after the last tested step.

    `combination` has its forecasts from that step on, in two parts: all but the seasons, and those.
    """
    drifts = estimate_drifts(curves, origins)
    before, seasons = next(combination)
    forecast, first_seasons = before + seasons, seasons
    # Stationary curves return to their mean, which any drift has moved on since the middle row.
    centre = mean_so_far(curves, origins) + drifts.at(0) * (origins[:, None] / 2 + n_tested)
    root = _root(curves[: origins[0] + 1]) if is_stationary else 1.0
    for beyond, (own, seasons) in enumerate(combination, start=1):
        drift = drifts.at(n_tested + beyond)
        fading = _FADING**beyond
        forecast = forecast + drift - (1 - fading) * (1 - root) * (forecast - centre)
        if fading > np.finfo(float).eps:
            forecast += fading * (own - before - drift)
        before, centre = own, centre + drift
        yield forecast + (seasons - first_seasons)


def _root(curves: Array) -> float:
    """The pace at which the curves return to their mean, from lags 1 and 2, which noise spares."""
    centred = curves - curves.mean(axis=0)
    centred /= np.abs(centred).max() or 1.0
    first, second = (np.vdot(centred[lag:], centred[:-lag]) for lag in (1, 2))
    return float(np.clip(second / first, 0, 1)) if first > 0 else 0.0
