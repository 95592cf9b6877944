"""Fill gaps from what the other curves show, and say when the filled values are in doubt."""

from functools import cached_property

import numpy as np

from ..._input.typing import Array, Table
from ..._input.validation import name_columns, name_rows
from ..._input.warnings import FilledValuesWarning, warn
from ..._stored import record
from .curve_model import CurveModel
from .model_learning import learn_model, other_times, spread_evenly

#: Of complete curves, this many are kept in case later ones have gaps.
_KEPT_ROWS = 500
#: A column is rarely seen if it has under this share of the rows that the fullest column has.
_RARELY_SEEN = 1 / 3
#: Such columns are a blind spot if more than this share of all columns lie side by side.
_WIDE = 1 / 8
#: A column is often filled from this share of the rows on.
_OFTEN_FILLED = 1 / 4
#: Fewer errors than this cannot show whether they are integrated.
_FEWEST_ERRORS = 10
#: Errors under this share of the change from one row to the next are too small to be counted.
_NEGLIGIBLE = 0.01
#: A filled value is wild if it leaves the range of the observed ones by this share of that range.
_WILD = 1 / 2
#: Values that are all equal have no range, and are restored only to this relative precision.
_ROUNDING = 1e-9


@record("gap filler")
class GapFiller:
    """Fills gaps from a sample of curves. Complete curves are studied only once a gap turns up."""

    def __init__(self, values: Array, grid: Array) -> None:
        self._grid = grid
        self.low, self.high = np.nanmin(values), np.nanmax(values)
        if _has_gaps(values):
            self.model = learn_model(values, grid)
        else:
            self._sample = values[spread_evenly(len(values), _KEPT_ROWS)]

    @cached_property
    def model(self) -> CurveModel:
        """The mean and the covariance of the curves."""
        return learn_model(self._sample, self._grid)

    def fill(self, values: Array) -> Array:
        """`values` itself if it is complete, and else a filled copy."""
        return self.model.fill(values) if _has_gaps(values) else values


def warn_if_wild(X: Table, values: Array, filled: Array, filler: GapFiller) -> None:
    """Warn of rows filled far outside the range of the training curves and their own points."""
    if filled is values:
        return
    # A row's own points span the mean curve, moved up or down as far as any of them is.
    mean = filler.model.mean
    low = np.minimum(mean.min() + np.nanmin(values - mean, axis=1), filler.low)
    high = np.maximum(mean.max() + np.nanmax(values - mean, axis=1), filler.high)
    margin = _WILD * (high - low) + _ROUNDING * np.abs(high)
    excess = np.maximum(low[:, None] - filled, filled - high[:, None]) - margin[:, None]
    rows = np.flatnonzero((excess > 0).any(axis=1))
    if len(rows):
        warn(
            f"The filled values in {name_rows(X, rows)} reach {filled.flat[excess.argmax()]:.3g}, "
            "far outside the row's own points and the curves seen in fit "
            f"({filler.low:.3g} to {filler.high:.3g}), so they are extrapolated. Fit on curves "
            "like these that have the missing points, or leave out these rows or those columns.",
            FilledValuesWarning,
        )


def warn_if_filling_decides(X: Table, values: Array, filled: Array, filler: GapFiller) -> None:
    """Warn if a trend may lie where the curves are filled, and so be hidden or cut in two."""
    if filled is values:
        return
    missing = np.isnan(values)
    columns, cause = _blind_spots(missing), "are observed in few rows or none"
    if not len(columns):
        columns, cause = _relays(missing), "include some that stop before the others start"
    if not len(columns):
        columns = _wandering_columns(values, filled, filler.model)
        cause = "are often missing, and where observed they wander from what the rest predicts"
    if len(columns):
        warn(
            f"The filled values could decide the number of trends: the points in "
            f"{name_columns(X, columns)} {cause}. Compare with the result without these columns, "
            "or on the rows that have them.",
            FilledValuesWarning,
        )


def _has_gaps(values: Array) -> bool:
    return bool(np.isnan(values.min()))


def _blind_spots(missing: Array) -> Array:
    """Wide stretches of rarely seen columns, and ends of the grid that are never seen."""
    counts = (~missing).sum(axis=0)
    wide = _wide_stretches(counts < _RARELY_SEEN * counts.max())
    seen = np.flatnonzero(counts)
    ends = [np.arange(seen[0]), np.arange(seen[-1] + 1, len(counts))]
    return np.unique(np.concatenate(wide + ends))


def _relays(missing: Array) -> Array:
    """Wide stretches of columns that stop before others start, so that no row can compare them."""
    starts, stops = missing.argmin(axis=0), len(missing) - missing[::-1].argmin(axis=0)
    early, late = _wide_stretches(stops <= starts.max()), _wide_stretches(starts >= stops.min())
    return np.unique(np.concatenate(early + late)) if early and late else np.arange(0)


def _wide_stretches(chosen: Array) -> list[Array]:
    """The wide runs of adjacent columns among the `chosen`."""
    columns = np.flatnonzero(chosen)
    stretches = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    return [stretch for stretch in stretches if len(stretch) > max(_WIDE * len(chosen), 1)]


def _wandering_columns(values: Array, filled: Array, model: CurveModel) -> Array:
    """The often filled columns, if their errors are like a trend when the gaps are moved in time.

    The mean square of n errors over half that of their changes is 1 for noise, and grows like n
    for a random walk. The root of n lies between the two.
    """
    missing = np.isnan(values)
    moved = np.roll(missing, len(values) // 2, axis=0) & ~missing
    often = missing.mean(axis=0) >= _OFTEN_FILLED
    columns = np.flatnonzero(often & (moved.sum(axis=0) >= _FEWEST_ERRORS))
    if not len(columns):
        return columns
    errors = np.where(moved, np.nan, values)
    for rows, mean, factors in other_times(filled):
        errors[rows] = CurveModel(mean, factors, model.local).fill(errors[rows]) - values[rows]
    series = [errors[moved[:, column], column] for column in columns]
    sizes = np.array([np.mean(each**2) for each in series])
    limits = np.array([np.sqrt(len(each)) * np.mean(np.diff(each) ** 2) / 2 for each in series])
    negligible = _NEGLIGIBLE**2 * np.mean(np.diff(filled[:, columns], axis=0) ** 2, axis=0)
    limits = np.maximum(limits, negligible)
    return columns[sizes > limits] if sizes.sum() > limits.sum() else columns[:0]
