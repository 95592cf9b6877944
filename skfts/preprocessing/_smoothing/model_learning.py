"""Learn a `CurveModel` from curves with gaps. No row needs to be complete.

The gaps get a first guess from their own rows. Then each stretch of time is filled in turn from
the mean and the covariance of the other stretches, for a few rounds. How far to trust that
covariance is decided by hiding observed points, again across stretches: curves that trend leave
the range of the others, which rows drawn at random would not show.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import interpolate, sparse
from scipy.sparse.linalg import spsolve

from ..._input.typing import Array
from .curve_model import CurveModel
from .local_part import LocalPart
from .moments import moments

#: Weaker directions than these are left to the path and the noise.
_MAX_FACTORS = 30
#: Stretches of time, and the rows of each in which points are held out.
_N_STRETCHES, _HELD_OUT_ROWS = 5, 12
#: The local parts to choose from: the weight of the noise against the path, and the size of both.
_NOISE_RATIOS, _SCALES = (0.01, 0.3, 10.0, 300.0), np.logspace(-8, 3, 34)
#: Squared errors this close in every kind of gap tie, and the model that extrapolates least wins.
_TIE = 1.05
#: The values have settled when a round moves them by this share of their held-out error.
_SETTLED = 0.02
#: What is still moving after these rounds varies mostly in the rows with the gap. To go on would
#: extrapolate the other rows far beyond what they show, and then confirm it from the filled values.
_MAX_ROUNDS = 5
#: The first validation sees only the first guesses, so it is run again after the rounds.
_N_TRIALS = 2
#: The finished model multiplies the variance of the path's level by this. Later curves may lie many
#: standard deviations from those seen, and their gaps must not be drawn back to the old level.
_LEVEL_ROOM = 30.0**2
#: A weight that counts for nothing, but keeps a matrix invertible.
_TRACE = 1e-6


def learn_model(values: Array, grid: Array) -> CurveModel:
    """The model of curves on `grid`, oldest first, with NaN for missing points."""
    mean = _aligned_mean(values, grid)
    shape = _local_shape(values - mean, grid)
    model = CurveModel(mean, np.empty((0, len(grid))), shape)
    if len(values) == 1:
        return model
    filled, missing = model.fill(values), np.isnan(values)
    for _ in range(_N_TRIALS if missing.any() else 1):
        local, error = _choose_local(values, filled, shape)
        for _ in range(_MAX_ROUNDS if missing.any() else 0):
            before = filled[missing]
            for rows, mean, factors in other_times(filled):
                filled[rows] = CurveModel(mean, factors, local).fill(values[rows])
            if np.mean((filled[missing] - before) ** 2) <= _SETTLED**2 * error:
                break
    return CurveModel(
        *moments(filled, _MAX_FACTORS), replace(local, level=_LEVEL_ROOM * local.level)
    )


def spread_evenly(n_rows: int, most: int) -> Array:
    """The positions of at most `most` rows, from the first to the last."""
    return np.linspace(0, n_rows - 1, min(n_rows, most)).round().astype(int)


def other_times(curves: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The rows of each stretch, with the moments that the other rows have by then."""
    for rows in np.array_split(np.arange(len(curves)), min(_N_STRETCHES, len(curves))):
        yield rows, *moments(np.delete(curves, rows, axis=0), _MAX_FACTORS)


def _choose_local(values: Array, filled: Array, shape: LocalPart) -> tuple[LocalPart, float]:
    """The local part that best restores both ends and single points, and its squared error."""
    columns = np.arange(values.shape[1])
    first_quarter = columns < max(len(columns) // 4, 1)
    gaps = [first_quarter, first_quarter[::-1], columns % 4 == 1]
    candidates = [shape.scaled(1 / (1 + ratio), ratio / (1 + ratio)) for ratio in _NOISE_RATIOS]
    squares, counts = np.zeros((len(gaps), len(candidates), len(_SCALES))), np.zeros(len(gaps))
    for rows, mean, factors in other_times(filled):
        held_out = values[rows[spread_evenly(len(rows), _HELD_OUT_ROWS)]]
        model = CurveModel(mean, factors, shape)
        for number, gap in enumerate(gaps):
            squares[number] += model.squared_errors(held_out, gap, candidates, _SCALES)
            counts[number] += np.isfinite(held_out[:, gap]).sum()
    tried = counts > 0
    if not tried.any():
        return shape, 0.0
    errors = squares[tried].reshape(tried.sum(), -1) / counts[tried, None] + np.finfo(float).tiny
    overall = np.exp(np.log(errors).mean(axis=0))  # gives each kind of gap the same say
    tied = (errors <= _TIE * errors[:, [overall.argmin()]]).all(axis=0)
    path_sizes = np.outer([local.level for local in candidates], _SCALES).ravel()
    best = np.argmax(np.where(tied, path_sizes, 0.0))
    candidate, scale = divmod(int(best), len(_SCALES))
    return candidates[candidate].scaled(_SCALES[scale], _SCALES[scale]), float(overall.min())


def _neighbours(values: Array) -> tuple[Array, Array, Array]:
    """The columns of each two successive observed points of a row, and the change between them."""
    rows, columns = np.nonzero(~np.isnan(values))
    same_row = rows[1:] == rows[:-1]
    return columns[:-1][same_row], columns[1:][same_row], np.diff(values[rows, columns])[same_row]


def _aligned_mean(values: Array, grid: Array) -> Array:
    """The curve that best matches the changes within rows, by least squares.

    Column means would not do: a column seen only late has the level of those years.
    """
    seen = ~np.isnan(values).all(axis=0)
    mean = np.nanmean(values[:, seen], axis=0)
    if len(mean) == 1:
        return np.repeat(mean, len(grid))
    left, right, changes = _neighbours(values[:, seen] - mean)
    identity = sparse.identity(len(mean), format="csr")
    differences = identity[right] - identity[left]
    weighted = differences.T @ sparse.diags(1 / (right - left))
    mean += spsolve((weighted @ differences + _TRACE * identity).tocsc(), weighted @ changes)
    known = grid[seen]
    return interpolate.PchipInterpolator(known, mean)(np.clip(grid, known[0], known[-1]))


def _local_shape(departures: Array, grid: Array) -> LocalPart:
    """A local part that is rough where the curves' departures from their mean are."""
    left, right, changes = _neighbours(departures)

    def sum_over_steps(terms: Array) -> Array:
        edges = np.bincount(left, terms, len(grid)) - np.bincount(right, terms, len(grid))
        return np.maximum(np.cumsum(edges)[:-1], 0)

    level = float(np.nanmean(departures**2)) or 1.0
    squares = np.diff(grid) * sum_over_steps(changes**2 / (grid[right] - grid[left]))
    # Each step also gets one typical observation, since some have no other.
    typical = (changes**2 / (right - left)).sum() / max(len(changes), 1)
    steps = (squares + typical) / (sum_over_steps(np.ones(len(changes))) + 1) + _TRACE * level
    around = np.pad(steps, 1, mode="edge")
    # Where curves are unusually rough, as death rates at the oldest ages, that is taken as noise.
    return LocalPart(np.minimum(steps, np.median(steps)), level, (around[:-1] + around[1:]) / 4)
