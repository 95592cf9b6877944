"""The drift at each point, as far as the sample up to each origin bears it out."""

from typing import NamedTuple

import numpy as np

from ..._input.typing import Array
from ._roughness import rough_part
from ._shocks import one_off_shocks

#: The weighted mean of the changes is as precise as the plain one of this share of them.
EFFECTIVE_ROWS = 8 / 9
#: A random walk is told from noise by its changes over so many rows.
_LAG = 5
#: However little a pattern has lasted, it keeps this share from one step to the next.
_LEAST_RETENTION = 0.88
#: The other points move a point's drift by half as much as they ask, if that is so many of its own
#: standard errors, and by ever less beyond. Columns that are no grid are then left to themselves.
_MOST_BORROWED = 3.0
#: Of the many points' squared t-ratios, one alone counts by this share.
_OF_ONE_POINT = 0.25
#: In a random walk, the slope of a fitted line has this share more variance than the mean change.
_LOSS_OF_A_LINE = 0.2
#: Below this share of the largest change, a standard error is rounding error.
_ROUNDING = 1e-12


class Drifts(NamedTuple):
    """Each of shape (n_origins, n_points), or with one column for all the points."""

    lasting: Array
    #: A pattern across the grid, and the share of it that is left after each step.
    fading: Array
    retention: Array
    #: The variances of the steps of a random walk, and of white noise on top of it.
    walk: Array
    noise: Array

    def at(self, step: int) -> Array:
        """The change into this step."""
        return self.lasting + self.retention**step * self.fading


class _Estimates(NamedTuple):
    """For each point, and in a last column for the mean over the grid."""

    drift: Array
    #: The same with each change weighted by the root of its row number, and from each half.
    recent: Array
    early: Array
    late: Array
    variance: Array
    walk: Array
    noise: Array

    @property
    def squared_t_ratio(self) -> Array:
        """Of the whole curves or of their mean, which noise hides less: the larger."""
        signal, variance = self.drift**2, self.variance
        whole = signal[:, :-1].sum(axis=1) / variance[:, :-1].sum(axis=1)
        return np.maximum(whole, signal[:, -1] / variance[:, -1])[:, None]


def estimate_drifts(curves: Array, origins: Array) -> Drifts:
    """Each point's own drift, moved toward one that is smooth and flattens across the grid.

    The pattern fades at the pace at which that of the first half had faded by the second, and its
    rough part is shrunk by its split-half reliability. All is shrunk by ``t**4 / (t**4 + 1)``.
    """
    unit, found = _estimate(curves[: origins[-1] + 1], origins, _LAG)
    own, _, early, late, variance, walk, noise = (each[:, :-1] for each in found)
    smooth, rough = _pattern(own)
    lasts, rough_lasts = map(_agreement, _pattern(early), _pattern(late))
    retention = np.maximum(lasts ** (2 / np.maximum(origins, 1)[:, None]), _LEAST_RETENTION)
    common, pattern = found.recent[:, -1:], smooth + 2 * rough_lasts / (1 + rough_lasts) * rough
    # The pattern is judged where it will be after as many steps as there are rows.
    asked = common + retention ** origins[:, None] * pattern - own
    plain_variance = (walk + 2 * noise) / np.maximum(origins, 1)[:, None] + _ROUNDING**2
    borrowed = 1 / (1 + asked**2 / (_MOST_BORROWED**2 * plain_variance))
    squared_t = np.maximum(found.squared_t_ratio, _OF_ONE_POINT * own**2 / variance)
    kept = unit * (1 - 1 / (1 + squared_t**2))
    lasting = own + borrowed * (common - own)
    return Drifts(
        kept * lasting, kept * borrowed * pattern, retention, unit**2 * walk, unit**2 * noise
    )


def squared_t_ratio(curves: Array, lag: int) -> float:
    """That of the drift of all the rows, by their changes over `lag` rows.

    If those vary more than a random walk's, the slope wanders, and is less sure by as much again.
    """
    unit, found = _estimate(curves, np.array([len(curves) - 1]), lag)
    of_one_row = np.var(np.diff(curves, axis=0) / unit, axis=0).sum() + _ROUNDING**2
    return found.squared_t_ratio.item() / max(found.walk[0, :-1].sum() / of_one_row, 1.0)


def _estimate(curves: Array, origins: Array, lag: int) -> tuple[float, _Estimates]:
    """In the unit of the largest change. Where noise outweighs the walk, a line is fitted."""
    changes = np.diff(curves, axis=0, prepend=curves[:1])
    unit = float(np.abs(changes).max()) or 1.0
    shocks, lost = one_off_shocks(changes, origins)
    changes = np.column_stack([changes, changes.mean(axis=1)]) / unit
    rows, n_changes = np.arange(len(changes), dtype=np.float64), np.maximum(origins, 1)[:, None]
    table = np.column_stack([changes, rows > 0])

    def sums(weights: Array, ends: Array = origins) -> Array:
        weighted = table * weights[:, None]
        return weighted.cumsum(axis=0)[ends] - (lost * (shocks <= ends[:, None])) @ weighted[shocks]

    whole, early = (sums(np.ones(len(rows)), ends) for ends in (origins, origins // 2))
    # The slope of a line is a mean of the changes, with weights that are a parabola.
    totals = (
        whole,
        sums(np.sqrt(rows)),
        (n_changes + 1) * sums(rows) - sums(rows**2),
        early,
        whole - early,
    )
    plain, recent, line, *halves = (
        each[:, :-1] / np.maximum(each[:, -1:], _ROUNDING) for each in totals
    )

    walk, noise = _walk_and_noise(changes.cumsum(axis=0), origins, lag)
    of_walk, of_ends = walk / n_changes + _ROUNDING**2, 2 * noise / n_changes**2
    share = of_ends / (of_ends + _LOSS_OF_A_LINE * of_walk)
    variance = of_walk + of_ends * ((1 - share) ** 2 + 6 / n_changes)
    # In a few rows noise cannot be told from a walk, and two changes give no variance to go by.
    is_short = origins <= lag + 1
    variance[is_short] = ((walk + 2 * noise) / n_changes + _ROUNDING**2)[is_short]
    variance[origins <= 2] = np.inf
    drift, recent = (each + share * (line - each) for each in (plain, recent))
    return unit, _Estimates(drift, recent, halves[0], halves[1], variance, walk, noise)


def _walk_and_noise(levels: Array, origins: Array, lag: int) -> tuple[Array, Array]:
    """Changes over m rows have m times the walk's variance, and twice the noise's."""

    def variance(span: int) -> Array:
        changes = np.vstack([np.zeros_like(levels[:span]), levels[span:] - levels[:-span]])
        count = np.maximum(origins + 1 - span, 1)[:, None]
        means, squares = (each.cumsum(axis=0)[origins] / count for each in (changes, changes**2))
        return np.maximum(squares - means**2, 0.0)

    near, far = variance(1), variance(lag)
    walk = np.clip((far - near) / (lag - 1), 0, far / lag)
    return walk, np.maximum(near - walk, 0) / 2


def _pattern(drift: Array) -> tuple[Array, Array]:
    """What is left beside the mean over the grid: the smooth part and the rough one."""
    rough = rough_part(drift)
    return drift - drift.mean(axis=1, keepdims=True) - rough, rough


def _agreement(early: Array, late: Array) -> Array:
    """Lin's concordance about zero, and at least 0."""
    squares = (early**2 + late**2).sum(axis=1, keepdims=True) + _ROUNDING**2
    return np.maximum(2 * (early * late).sum(axis=1, keepdims=True) / squares, 0)
