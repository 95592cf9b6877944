"""Fold a long series into one curve per year or month."""

from typing import Any

import numpy as np

from .._input.parameters import check_integer, check_number, check_option
from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._time.axis import TimeAxis
from .._time.labels import Times, check_time

_MAX_SLOTS = 1_000_000


def fold_series(
    values: Table, dates: Table = None, by: str = "year", *, min_coverage: float = 0.0
) -> Any:
    """Fold a dated series into one curve per year or month, ready for :class:`BasisSmoother`.

    The longest period sets the columns. Shorter ones are stretched over them, each value going
    to the nearest column unchanged. Gaps, and the columns skipped by stretching, are NaN. This
    function needs pandas.

    Parameters
    ----------
    values : pandas.Series or array-like of shape (n_values,)
        The series, in any order, with NaN for missing values.
    dates : array-like of shape (n_values,), default=None
        Their dates. None takes the index of `values`.
    by : {"year", "month"}, default="year"
        The period that makes one curve.
    min_coverage : float, default=0.0
        Periods at either end with less than this share of the columns observed are dropped.
        Periods in between always stay, even if empty, so that the rows are evenly spaced.

    Returns
    -------
    pandas.DataFrame
        A row per period. The column labels are the share of the period that has passed, so a
        Fourier basis for them has ``period=1``.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfts import fold_series
    >>> days = pd.date_range("2019-01-01", "2020-12-31")
    >>> curves = fold_series(pd.Series(1.0, index=days))
    >>> curves.shape, curves.count(axis=1).tolist()
    ((2, 366), [365, 366])
    """
    import pandas as pd

    frequency = {"year": "Y", "month": "M"}[check_option(by, "by", ("year", "month"))]
    check_number(min_coverage, "min_coverage", 0, 1)
    series, times = _dated_values(values, dates)
    local = times.local
    axis = TimeAxis(times)
    unit = {"month": "M", "second": "us"}.get(axis.unit, "D")
    step = round(axis.step * 1e6) if unit == "us" else max(round(axis.step), 1)

    periods = local.astype(f"datetime64[{frequency}]")
    starts, stops = (edge.astype(f"datetime64[{unit}]") for edge in (periods, periods + 1))
    places = (local.astype(starts.dtype) - starts).astype(np.int64) // step
    lengths = -(-(stops - starts).astype(np.int64) // step)
    n_slots = check_integer(lengths.max(), "The number of points per curve", 1, _MAX_SLOTS)
    if n_slots < 2:
        raise ValueError(f"The series has one value per {by} at most. Fold by a longer period.")
    slots = ((places + 0.5) * n_slots / lengths).astype(np.int64)

    # Values share a cell only if their dates are irregular or the clocks go back: take the mean.
    rows = (periods - periods[0]).astype(np.int64)
    table = pd.Series(series).groupby([rows, slots]).mean().unstack()
    table = table.reindex(index=range(rows[-1] + 1), columns=range(n_slots))
    table.index = pd.period_range(str(periods[0]), periods=len(table), freq=frequency, name=by)
    table.columns = (np.arange(n_slots) + 0.5) / n_slots
    coverage = table.notna().mean(axis=1).to_numpy()
    kept = np.flatnonzero((coverage >= min_coverage) & (coverage > 0))
    if not len(kept):
        raise ValueError(f"No {by} has data at min_coverage={min_coverage:g}. Lower it.")
    return table.iloc[kept[0] : kept[-1] + 1]


def _dated_values(values: Table, dates: Table) -> tuple[Array, Times]:
    """The values and their dates, in time order."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1 or len(series) < 2:
        raise ValueError(f"values must be one long series; got shape {series.shape}.")
    if dates is None and is_pandas(values):
        dates = values.index
    if str(getattr(dates, "dtype", "")).startswith("period"):
        dates = dates.array.to_timestamp()
    times = None if dates is None else check_time(dates, len(series))
    if times is None or times.kind != "date":
        raise ValueError("The series needs dates: pass dates=, or a Series with a date index.")
    ordered, order, counts = np.unique(times.values, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"The date {ordered[np.argmax(counts)]} repeats. Drop or average the duplicates."
        )
    wall_clock = None if times.wall_clock is None else times.wall_clock[order]
    return series[order], Times("date", ordered, wall_clock)
