"""Where the knots of a spline basis go, and whether they follow the curves."""

import numpy as np

from ..._input.typing import Array, Table
from .moments import moments
from .spline_fit import SplineFit

#: Adaptive knots follow the mean curve and this many principal components, which leaves out noise.
_N_COMPONENTS = 3
#: A miss of the mean curve counts this many times its size, since it biases every row.
_MEAN_WEIGHT = 3.0
#: Knots added beyond the number wanted, so that early, coarse choices can be undone.
_SPARE_KNOTS = 20
#: A miss is large from this share of a curve's range, and stands out from this many typical ones.
_LARGE_MISS, _STANDS_OUT = 0.02, 10.0
#: Misses under this share of the values are rounding error.
_ROUNDING = 1e-9
#: So many rows, spread over the sample, are checked, and this share of them is most.
_CHECKED_ROWS, _MOST_ROWS = 40, 0.75


def uniform_knots(grid: Array, count: int) -> Array:
    """Interior knots at quantiles of the grid, so that each spline has its share of the points."""
    ranks = np.linspace(0, len(grid) - 1, count + 2)[1:-1]
    return np.interp(ranks, np.arange(len(grid)), grid)


def adaptive_knots(curves: Array, grid: Array, count: int, degree: int) -> Array:
    """Interior knots: too many are added where the fit is worst, then the least useful removed.

    They are drawn from the knots of the spline that interpolates the grid, so the points always
    determine the fit, however closely the knots crowd.
    """
    sites = np.convolve(grid, np.ones(degree) / degree, mode="valid")[1:-1]
    shapes, taken = _main_shapes(curves), np.zeros(len(sites), dtype=bool)

    while taken.sum() < min(count + _SPARE_KNOTS, len(sites)):
        squares = (SplineFit(grid, shapes, sites[taken], degree).residuals ** 2).sum(axis=1)
        taken[_next_site(sites, taken, grid, squares)] = True
    while taken.sum() > count:
        costs = SplineFit(grid, shapes, sites[taken], degree).removal_costs()
        taken[np.flatnonzero(taken)[np.argmin(costs)]] = False
    return sites[taken]


def check_knots(knots: Table, grid: Array) -> Array:
    """The interior ones of the user's knots."""
    try:
        positions = np.array(knots, dtype=np.float64)
    except (TypeError, ValueError):
        positions = np.array(np.nan)
    if positions.ndim != 1 or not np.isfinite(positions).all() or (np.diff(positions) <= 0).any():
        raise ValueError(
            f"knots must be 'uniform', 'adaptive' or strictly increasing positions; got {knots!r}. "
            "To set only their number, use n_basis."
        )
    if ((positions < grid[0]) | (positions > grid[-1])).any():
        raise ValueError(
            f"knots run from {positions[0]:g} to {positions[-1]:g}, but the grid only from "
            f"{grid[0]:g} to {grid[-1]:g}. Give them in its units, which without a grid are "
            "column numbers."
        )
    return positions[(positions > grid[0]) & (positions < grid[-1])]


def missed_columns(curves: Array, operator: Array, basis: Array) -> tuple[Array, float]:
    """The columns where most curves lie far to one side of their fit, and the largest mean miss."""
    sample = curves[:: -(-len(curves) // _CHECKED_ROWS)]
    mean = sample.mean(axis=0)
    misses = mean - mean @ operator @ basis
    sizes = np.abs(misses)
    large = max(_LARGE_MISS * np.ptp(sample, axis=1).mean(), _ROUNDING * np.abs(mean).max())
    columns = np.flatnonzero(sizes > large)
    if len(columns):
        columns = columns[sizes[columns] > _STANDS_OUT * np.median(sizes)]
        each = sample[:, columns] - sample @ operator @ basis[:, columns]
        columns = columns[(each * np.sign(misses[columns]) > large).mean(axis=0) >= _MOST_ROWS]
    return columns, float(sizes[columns].max(initial=0.0))


def _main_shapes(curves: Array) -> Array:
    """Columns that hold the mean curve and the leading components, at their sizes."""
    mean, components = moments(curves, _N_COMPONENTS)
    return np.vstack([_MEAN_WEIGHT * mean, components]).T


def _next_site(sites: Array, taken: Array, grid: Array, squares: Array) -> int:
    """The free site that halves the squared misses of the interval that has the most of them.

    A point's miss counts for the nearest free site, so a full interval calls on its neighbours.
    """
    free = np.flatnonzero(~taken)
    nearest = np.searchsorted((sites[free[1:]] + sites[free[:-1]]) / 2, grid)
    loads = np.bincount(nearest, squares, len(free))
    intervals = np.cumsum(taken)[free]
    worst = intervals == intervals[np.argmax(np.bincount(intervals, loads)[intervals])]
    running = np.cumsum(loads[worst])
    return int(free[worst][np.searchsorted(running, running[-1] / 2)])
