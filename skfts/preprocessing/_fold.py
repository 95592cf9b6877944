"""Fold a long series into one curve per year, month, week or day."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._input.parameters import check_integer, check_number, check_option, warn
from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._time.calendar import Calendar
from .._time.labels import check_time, period_starts
from .._time.times import Times

_MAX_SLOTS, _MAX_CELLS = 1_000_000, 50_000_000
_FREQUENCIES = {"year": "Y", "month": "M", "week": "W", "day": "D"}
#: NumPy's weeks start on Thursdays, three days after ours.
_WEEK_SHIFT = np.timedelta64(3, "D")


def fold_series(
    values: Table, dates: Table = None, by: str = "year", *, min_coverage: float = 0.0
) -> Any:
    """Fold a dated series into one curve per period, ready for :class:`BasisSmoother`.

    The longest period sets the columns. Shorter ones are stretched over them, each value going
    to the nearest column unchanged. Gaps, and the columns skipped by stretching, are NaN. This
    function needs pandas.

    Dates with a time zone are folded by the local clock: the hour that it skips is NaN, and the
    hour that it repeats holds the mean of its two values. Days and weeks have no columns for
    times at which there is never a date, such as the nights and weekends of a market, and
    the days on which it is closed have no rows.

    Parameters
    ----------
    values : pandas.Series or array-like of shape (n_values,)
        The series, in any order, with NaN for missing values.
    dates : array-like of shape (n_values,), default=None
        Their dates. None takes the index of `values`.
    by : {"year", "month", "week", "day"}, default="year"
        The period that makes one curve. Weeks start on Monday.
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

    frequency = _FREQUENCIES[check_option(by, "by", _FREQUENCIES)]
    check_number(min_coverage, "min_coverage", 0, 1)
    series, times = _dated_values(values, dates)
    starts, stops = _edges(times.local, by)
    calendar = Calendar.of(times)
    slots, n_slots = _slots(times, calendar, starts, stops)
    columns = np.unique(slots) if by in ("day", "week") else np.arange(n_slots)
    if len(columns) < 2:
        raise ValueError(f"The series has one value per {by} at most. Fold by a longer period.")
    index = pd.period_range(str(starts.min()), str(starts.max()), freq=frequency, name=by)
    rows = pd.DatetimeIndex(starts).to_period(frequency).asi8 - index.asi8[0]
    _check_span(times.local, rows, len(columns), by)

    # Values share a cell only if their dates are irregular or the clocks go back: take the mean.
    table = pd.Series(series).groupby([rows, slots]).mean().unstack()
    table = table.reindex(index=range(len(index)), columns=columns)
    table.index, table.columns = index, (columns + 0.5) / n_slots
    if by == "day" and calendar.has_days_off and calendar.locate(times).is_even:
        table = table.iloc[np.unique(rows)]
    coverage = table.notna().mean(axis=1).to_numpy()
    kept = np.flatnonzero((coverage >= min_coverage) & (coverage > 0))
    if not len(kept):
        raise ValueError(f"No {by} has data at min_coverage={min_coverage:g}. Lower it.")
    return table.iloc[kept[0] : kept[-1] + 1]


def _edges(local: Array, by: str) -> tuple[Array, Array]:
    """The first day of each date's period, and of the next."""
    shift = _WEEK_SHIFT * (by == "week")
    periods = (local + shift).astype(f"datetime64[{_FREQUENCIES[by]}]")
    return periods.astype("datetime64[D]") - shift, (periods + 1).astype("datetime64[D]") - shift


def _slots(times: Times, calendar: Calendar, starts: Array, stops: Array) -> tuple[Array, int]:
    """The step of its period in which each date falls, and the number of steps in the longest."""
    unit, step = calendar.spacing
    local, starts, stops = (
        each.astype(f"datetime64[{unit}]") for each in (times.local, starts, stops)
    )
    places = (local - starts).astype(np.int64) // step
    lengths = np.maximum(-(-(stops - starts).astype(np.int64) // step), 1)
    n_slots = check_integer(lengths.max(), "The number of points per curve", 1, _MAX_SLOTS)
    return ((places + 0.5) * n_slots / lengths).astype(np.int64), n_slots


def _check_span(local: Array, rows: Array, n_columns: int, by: str) -> None:
    """A mistyped year shows as one gap that is longer than all the rest of the series."""
    n_rows, gaps = rows.max() + 1, np.diff(rows)
    last = np.argmax(gaps)
    gap = f"There is no date between {local[last]} and {local[last + 1]}: is one mistyped?"
    is_stray = 2 * (gaps[last] - 1) > n_rows
    if n_rows * n_columns > _MAX_CELLS:
        remedy = gap if is_stray else "Resample the series, or fold a part of it."
        raise ValueError(
            f"A table of {n_rows:,} {by}s by {n_columns:,} points is beyond the limit of "
            f"{_MAX_CELLS:,} cells. {remedy}"
        )
    if is_stray:
        warn(f"Most of the {n_rows:,} {by}s are empty. {gap} Correct it, or fold each part alone.")


def _dated_values(values: Table, dates: Table) -> tuple[Array, Times]:
    """The values and their dates, in time order."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1 or len(series) < 2:
        raise ValueError(f"values must be one long series; got shape {series.shape}.")
    if dates is None and is_pandas(values):
        dates = values.index
    times = None if dates is None else check_time(dates, len(series)).confirmed()
    if times is not None and times.kind.startswith("period"):
        times = Times("date", period_starts(times))
    if times is None or times.kind != "date":
        raise ValueError("The series needs dates: pass dates=, or a Series with a date index.")
    ordered, order, counts = np.unique(times.values, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"The date {ordered[np.argmax(counts)]} repeats. Drop or average the duplicates. If "
            "the clocks went back then, name the zone: `tz_localize(zone, ambiguous='infer')`."
        )
    return series[order], replace(times[order], freq=None)
