"""Fold a long series into one curve per year, month, week or day."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.memory import check_memory
from .._input.parameters import check_number, check_option
from .._input.typing import Array, Table
from .._input.validation import as_floats, is_pandas
from .._input.warnings import TimeWarning, warn
from .._linalg.basics import CACHE_VALUES, row_blocks
from .._time.calendar import Calendar
from .._time.labels import FROM_SERIAL, check_time, period_starts
from .._time.positions import is_one_step
from .._time.regular import parts_of_month, without_jitter
from .._time.scales import WorkingDays
from .._time.times import Times

_MAX_SLOTS, _MAX_CELLS = 1_000_000, 50_000_000
_FREQUENCIES = {"year": "Y", "month": "M", "week": "W", "day": "D"}
#: NumPy's weeks start on Thursdays, three days after ours.
_WEEK_SHIFT = np.timedelta64(3, "D")
#: Folding holds so many arrays of the series' size: with evenly spaced dates in no zone, and else.
_EVEN_COPIES, _UNEVEN_COPIES = 5, 12


class _Cells(NamedTuple):
    """Where each value goes: its period, as NumPy counts them, and its slot among `n_slots`."""

    periods: Array
    slots: Array
    n_slots: int


def fold_series(
    values: Table, dates: Table = None, by: str = "year", *, min_coverage: float = 0.0
) -> Any:
    """Fold a dated series into one curve per period, ready for :class:`BasisSmoother`.

    The longest period sets the columns. Shorter ones are stretched over them, each value going
    to the nearest column unchanged. Gaps, and the columns skipped by stretching, are NaN. This
    function needs pandas.

    Stamps that are slightly off their schedule count as on it, and a few fixed days of the month,
    such as the 1st and the 15th, get a column each. If dates are so irregular that values still
    share a cell, it holds their mean, with a warning.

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
    check_option(by, "by", _FREQUENCIES)
    check_number(min_coverage, "min_coverage", 0, 1)
    table = _tabulate(*_dated_values(values, dates), by)
    coverage = table.notna().mean(axis=1).to_numpy()
    kept = np.flatnonzero((coverage >= min_coverage) & (coverage > 0))
    if not len(kept):
        raise ValueError(f"No {by} has data at min_coverage={min_coverage:g}. Lower it.")
    return table.iloc[kept[0] : kept[-1] + 1]


def _tabulate(series: Array, times: Times, by: str) -> Any:
    """The frame of all the periods from the first date to the last, but for days off."""
    import pandas as pd

    is_even = times.wall_clock is None and not np.ptp(np.diff(times.values))
    check_memory(
        len(series) * (_EVEN_COPIES if is_even else _UNEVEN_COPIES),
        f"Folding {len(series):,} values",
        "Resample the series, or fold a part of it.",
    )
    periods, slots, n_slots = _distinct_cells(times, by)
    columns = np.flatnonzero(np.bincount(slots)) if by in ("day", "week") else np.arange(n_slots)
    if len(columns) < 2:
        raise ValueError(f"The series has one value per {by} at most. Fold by a longer period.")
    starts = _first_days(_distinct(periods), by)
    index = pd.period_range(str(starts[0]), str(starts[-1]), freq=_FREQUENCIES[by], name=by)
    rows = (periods - periods.min()).view(np.int64)
    del periods  # near the limit of cells, each of these arrays takes 400 MB
    _check_span(times.local, rows, len(columns), by)

    means = _cell_means(series, rows, slots, columns)
    del rows, slots
    table = pd.DataFrame(means, index, (columns + 0.5) / n_slots, copy=False)
    return table.iloc[_open_days(starts)] if by == "day" else table


def _cell_means(series: Array, rows: Array, slots: Array, columns: Array) -> Array:
    """The mean of the values in each row and each of the slots in `columns`; NaN without any."""
    shape = (rows.max() + 1, len(columns))
    sums, counts = np.zeros(shape), np.zeros(shape, dtype=np.int32)
    with np.errstate(invalid="ignore"):
        for block in row_blocks(len(series), CACHE_VALUES):
            is_known = ~np.isnan(series[block])
            cells = rows[block] * len(columns) + np.searchsorted(columns, slots[block])
            np.add.at(sums.ravel(), cells[is_known], series[block][is_known])
            np.add.at(counts.ravel(), cells[is_known], np.int32(1))
        return np.divide(sums, counts, out=sums)


def _distinct_cells(times: Times, by: str) -> _Cells:
    """The first layout that gives each value its own cell; failing that, the plain one."""
    plain = _by_steps(times, by)
    shared = _shared(plain, times)
    if not len(shared):
        return plain
    by_days = _by_days_of_month(times, by)
    if by_days is not None and not len(_shared(by_days, times)):
        return by_days
    regular = without_jitter(times)
    if not len(_shared(cells := _by_steps(regular, by), regular)):
        return cells
    warn(
        f"The dates are irregular, so {len(shared):,} values share a cell with an earlier one, "
        f"first at {times.local[shared[0]]}. Such a cell holds their mean. Put the series on a "
        "regular grid first, with `resample` or by rounding its dates.",
        TimeWarning,
    )
    return plain


def _shared(cells: _Cells, times: Times) -> Array:
    """The values in the cell of the one before, unless the clocks went back between them."""
    is_same = [each[1:] == each[:-1] for each in (cells.periods, cells.slots)]
    later = 1 + np.flatnonzero(is_same[0] & is_same[1])
    return later[times[later].offsets >= times[later - 1].offsets]


def _by_steps(times: Times, by: str) -> _Cells:
    """A slot for each step of the longest period, over which the shorter ones are stretched."""
    dates, unit, step = _nominal_dates(times)
    periods = _periods(dates, by)
    distinct = _distinct(periods)
    starts, stops = (_first_days(each, by).astype(unit) for each in (distinct, distinct + 1))
    lengths = np.maximum(-(-(stops - starts).astype(np.int64) // step), 1)
    n_slots = int(lengths.max())
    if n_slots > _MAX_SLOTS:
        raise ValueError(
            f"The dates are so close that a {by} has {n_slots:,} points per curve, which is beyond "
            f"the limit of {_MAX_SLOTS:,}. Resample the series, or fold by a shorter period."
        )
    slots = np.empty(len(dates), dtype=np.int64)
    for block in row_blocks(len(dates), CACHE_VALUES):
        own = np.searchsorted(distinct, periods[block])
        places = (dates[block].astype(unit) - starts[own]).astype(np.int64) // step
        slots[block] = (places + 0.5) * n_slots / lengths[own]
    return _Cells(periods, slots, n_slots)


def _nominal_dates(times: Times) -> tuple[Array, str, int]:
    """The dates that the times stand for, and their spacing as a dtype and a count of its unit."""
    calendar = Calendar.of(times)
    unit, step = calendar.spacing
    return calendar.nominal(times), f"datetime64[{unit}]", step


def _by_days_of_month(times: Times, by: str) -> _Cells | None:
    """A slot for each of a few fixed days of the month, if the dates keep to such."""
    parts = parts_of_month(times.local)
    if parts is None or by not in ("year", "month"):
        return None
    n_months, n_parts = (12 if by == "year" else 1), int(parts.max()) + 1
    months = times.local.astype("datetime64[M]").astype(np.int64) % n_months
    return _Cells(_periods(times.local, by), months * n_parts + parts, n_months * n_parts)


def _open_days(days: Array) -> Array:
    """Which days, from the first of these to the last, are neither days off nor holidays."""
    span, calendar = np.arange(days[0], days[-1] + 1), Calendar.of(Times("date", days))
    if not (isinstance(calendar.scale, WorkingDays) and calendar.has_days_off):
        return np.arange(len(span))
    is_gap = np.append(~is_one_step(np.diff(calendar.positions)), False)
    is_missing = is_gap[np.searchsorted(days, span, side="right") - 1]
    is_missing &= np.is_busday(span, calendar.scale.weekmask)
    return np.flatnonzero(np.isin(span, days) | is_missing)


def _periods(local: Array, by: str) -> Array:
    """The period of each date."""
    return (local + _WEEK_SHIFT * (by == "week")).astype(f"datetime64[{_FREQUENCIES[by]}]")


def _first_days(periods: Array, by: str) -> Array:
    return periods.astype("datetime64[D]") - _WEEK_SHIFT * (by == "week")


def _distinct(periods: Array) -> Array:
    """The periods that occur, in order. They come in long runs, which need no sorting."""
    return np.unique(periods[np.append(True, periods[1:] != periods[:-1])])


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
        warn(
            f"Most of the {n_rows:,} {by}s are empty. {gap} Correct it, or fold each part alone.",
            TimeWarning,
        )


def _dated_values(values: Table, dates: Table) -> tuple[Array, Times]:
    """The values and their dates, in time order."""
    series = as_floats(values)
    if series.ndim != 1 or len(series) < 2:
        raise ValueError(f"values must be one long series; got shape {series.shape}.")
    if dates is None and is_pandas(values):
        dates = values.index
    times = None if dates is None else check_time(dates, len(series)).confirmed()
    if times is not None and times.kind.startswith("period"):
        times = Times("date", period_starts(times))
    if times is None or times.kind != "date":
        raise ValueError(
            "The series needs dates: pass dates=, or a Series with a date index. Convert a "
            f"spreadsheet's serial dates with `{FROM_SERIAL}`."
        )
    if (times.values[1:] > times.values[:-1]).all():
        return series, replace(times, freq=None)
    ordered, order, counts = np.unique(times.values, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise ValueError(
            f"The date {ordered[np.argmax(counts)]} repeats. Drop or average the duplicates. If "
            "the clocks went back then, name the zone: `tz_localize(zone, ambiguous='infer')`."
        )
    return series[order], replace(times[order], freq=None)
