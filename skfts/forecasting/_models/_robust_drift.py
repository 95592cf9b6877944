"""The long-run model: a drift that is kept as far as the sample bears it out."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..._input.typing import Array
from ._roughness import rough_departure, rough_part, sparing_constants
from ._shocks import one_off_shocks

#: The weighted mean of the changes is as precise as the plain one of this share of them.
EFFECTIVE_ROWS = 8 / 9
#: The variance of the drift is judged by changes over so many rows, in which noise counts little.
_LAG = 5
#: However little a pattern has lasted, it keeps this share from one step to the next.
_LEAST_RETENTION = 0.88
#: Below this share of their mean square, the variance of changes is rounding error.
_ROUNDING = 1e-12
_TINY = np.finfo(float).tiny


class Drifts(NamedTuple):
    """For each origin: the drift that all points share, and the pattern across the grid."""

    common: Array
    pattern: Array
    #: The share of the pattern that is left after each step.
    retention: Array

    def at(self, step: int) -> Array:
        """The change into this step."""
        return self.common + self.retention**step * self.pattern


class RobustDrift:
    """The last curve, less its rough departure from the mean, moved on by `estimate_drifts`."""

    @sparing_constants
    def forecasts(self, curves: Array, times: Array, origins: Array) -> Iterator[Array]:
        """As `Model` describes."""
        drifts = estimate_drifts(curves, origins)
        forecast = curves[origins] - rough_departure(curves, origins)
        for step in count(1):
            forecast = forecast + drifts.at(step)
            yield forecast


def estimate_drifts(curves: Array, origins: Array) -> Drifts:
    """From the mean of the changes up to each origin, in which one-off shocks count less.

    The common part weights each change by the root of its row number. The pattern fades at the pace
    at which that of the first half had faded by the second, and its rough part is shrunk by as
    much as that lasted. All is shrunk by ``t**4 / (t**4 + 1)`` for the drift's t-ratio.
    """
    changes, unit = _unit_changes(curves[: origins[-1] + 1])
    recent, whole, early, late = _means(changes, origins)
    kept = 1 - 1 / (1 + _squared_t_ratios(changes, whole, origins, _LAG) ** 2)
    smooth, rough = _pattern(whole)
    lasting, lasting_rough = map(_agreement, _pattern(early), _pattern(late))
    retention = np.maximum(lasting ** (2 / np.maximum(origins, 1)[:, None]), _LEAST_RETENTION)
    has_moved = origins[:, None] >= np.where(
        changes.any(axis=0), (changes != 0).argmax(axis=0), len(changes)
    )
    scale = unit * kept * has_moved
    return Drifts(
        scale * recent.mean(axis=1, keepdims=True),
        scale * (smooth + lasting_rough * rough),
        retention,
    )


def squared_t_ratio(curves: Array, lag: int) -> float:
    """That of the drift of all the rows, by the variance of their changes over `lag` rows."""
    changes, last = _unit_changes(curves)[0], np.array([len(curves) - 1])
    return _squared_t_ratios(changes, _means(changes, last)[1], last, lag).item()


def _unit_changes(curves: Array) -> tuple[Array, float]:
    changes = np.diff(curves, axis=0, prepend=curves[:1])
    unit = float(np.abs(changes).max()) or 1.0
    return changes / unit, unit


def _means(changes: Array, origins: Array) -> list[Array]:
    """Up to each origin: the weighted mean, the plain one, and those of each half."""
    shocks, lost = one_off_shocks(changes, origins)
    rows = np.arange(len(changes), dtype=np.float64)
    table = np.column_stack([changes, rows > 0])
    weighted = table * np.sqrt(rows)[:, None]
    running = table.cumsum(axis=0)
    recent = weighted.cumsum(axis=0)[origins] - lost @ weighted[shocks]
    whole = running[origins] - lost @ table[shocks]
    early = running[origins // 2] - (lost * (shocks <= origins[:, None] // 2)) @ table[shocks]
    return [
        each[:, :-1] / np.maximum(each[:, -1:], _TINY)
        for each in (recent, whole, early, whole - early)
    ]


def _squared_t_ratios(changes: Array, drift: Array, origins: Array, lag: int) -> Array:
    """Of the whole curves or of their mean over the grid, which noise hides less: the larger."""
    levels = changes.cumsum(axis=0)
    spans = np.vstack([np.zeros_like(levels[:lag]), levels[lag:] - levels[:-lag]])
    n_spans = np.maximum(origins + 1 - lag, 1)

    def ratios(spans: Array, drift: Array) -> Array:
        means = spans.cumsum(axis=0)[origins] / n_spans[:, None]
        squares = np.einsum("tj,tj->t", spans, spans).cumsum()[origins] / n_spans
        signal = (drift**2).sum(axis=1)
        variances = np.maximum((squares - (means**2).sum(axis=1)) / lag, _ROUNDING * signal)
        return (n_spans - 1) * signal / (variances + _TINY)

    overall = (each.mean(axis=1, keepdims=True) for each in (spans, drift))
    return np.maximum(ratios(spans, drift), ratios(*overall))[:, None]


def _pattern(drift: Array) -> tuple[Array, Array]:
    """What is left beside the mean over the grid: the smooth part and the rough one."""
    rough = rough_part(drift)
    return drift - drift.mean(axis=1, keepdims=True) - rough, rough


def _agreement(early: Array, late: Array) -> Array:
    """Lin's concordance about zero, and at least 0."""
    squares = (early**2 + late**2).sum(axis=1, keepdims=True)
    return np.maximum(2 * (early * late).sum(axis=1, keepdims=True) / (squares + _TINY), 0)
