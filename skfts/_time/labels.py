"""Read time labels from an index or a `time` argument, and check their order."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._input.warnings import TimeWarning, warn
from .text import read_text, sort_key
from .times import Notation, Times, as_dates

#: Unnamed integers in this range are taken for years, and others for row numbers.
YEARS = range(1000, 2500)
#: What an index of row numbers is called, also after a round trip through a file.
_NO_NAMES = (None, "", "index", "Unnamed: 0")
#: The numbers that a spreadsheet gives to the days from 1927 to 2064. Saturdays are multiples of 7.
_SERIAL_DAYS = range(10_000, 60_000)
FROM_SERIAL = "pandas.to_datetime(labels, unit='D', origin='1899-12-30')"
_STARTS_WITH_A_YEAR = re.compile(r"(FY ?\d{4}|\d{4}\D)")


def index_times(X: Table, notation: Notation | None = None) -> Times | None:
    """The times in the index of `X`; None if it has no index or the labels are not times."""
    if not is_pandas(X) or len(levels := time_levels(X.index)) != 1:
        return None
    index = X.index.get_level_values(levels[0])
    times = _read(index, notation)
    return times and replace(times, counts_rows=_counts_rows(index))


def check_time(time: Table, n_rows: int, notation: Notation | None = None) -> Times:
    """Read an explicit `time` argument."""
    if np.shape(time) != (n_rows,):
        raise ValueError(
            f"time must be 1-D with one value per row of X ({n_rows}); got shape {np.shape(time)}."
        )
    if np.ma.is_masked(time):
        raise ValueError(
            f"The time label of row {np.argmax(time.mask)} is masked. Correct it or drop the row."
        )
    times = _read(time, notation)
    if times is None:
        raise ValueError("time must hold numbers, dates or pandas periods.")
    return times


def as_index(time: Table) -> Any:
    """A `time` argument as a pandas index, whichever library it came from."""
    import pandas as pd

    return pd.Index(time if isinstance(time, pd.Index | pd.Series) else list(time))


def check_order(X: Table, notation: Notation | None = None) -> Times | None:
    """Refuse an index that does not run forward in time, and return its times."""
    times, source = index_times(X, notation), "The index of X"
    if times is not None:
        check_increasing(times, X.index, source)
    elif is_pandas(X) and (keys := _sort_keys(X.index)):
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        check_increasing(Times("label", np.array([ranks[key] for key in keys])), X.index, source)
    return times


def check_increasing(times: Times, labels: Table, source: str) -> None:
    """Raise unless the times increase strictly."""
    values = times.values
    wrong = values[1:] <= values[:-1]
    if not wrong.any():
        return
    row, labels = int(np.argmax(wrong)), list(labels)
    repeats = len(np.unique(values)) < len(values)
    fault = "runs backwards (newest first)" if wrong.all() else "is not sorted"
    raise ValueError(
        f"{source} {'repeats labels' if repeats else fault}: {labels[row + 1]} follows "
        f"{labels[row]} at row {row + 1}. Time must be increasing, oldest row first. "
        f"{_remedy(times, labels[0], repeats)}"
    )


def warn_of_serial_dates(times: Times) -> None:
    """Warn of a spreadsheet's months or working days, which as numbers are unevenly spaced."""
    days = times.values
    if times.kind != "number" or (days % 1).any() or len(np.unique(np.diff(days))) < 2:
        return
    if int(days[0]) not in _SERIAL_DAYS or int(days[-1]) not in _SERIAL_DAYS:
        return
    # Row numbers have gaps too, but not at every weekend.
    if not times.counts_rows or (days % 7 > 1).all():
        warn(
            f"The time labels ({days[0]:.0f}, {days[1]:.0f}, ...) look like a spreadsheet's serial "
            f"dates, but are taken for plain numbers. Convert them with `{FROM_SERIAL}`.",
            TimeWarning,
        )


def time_levels(index: Any) -> list[int]:
    """The levels that tell the time: the last of (name, date), and both of (year, month)."""
    if index.nlevels == 1:
        return [0]
    levels = [index.get_level_values(level).unique() for level in range(index.nlevels)]
    kinds = [getattr(_convert(labels), "kind", None) for labels in levels]
    dated = [level for level, kind in enumerate(kinds) if kind not in (None, "number")]
    timed = dated or [level for level, kind in enumerate(kinds) if kind]
    if not timed:
        return []
    first = next((level for level in timed if len(levels[level]) > 1), timed[-1])
    if index.get_level_values(first).is_unique:
        return [first]
    finer = [
        level
        for level in range(first + 1, index.nlevels)
        if len(levels[level]) > 1 and (kinds[level] or all(map(sort_key, levels[level])))
    ]
    return [first, *finer]


def period_starts(times: Times) -> Array:
    """The dates at which periods begin."""
    return as_dates(as_periods(times.kind, times.values).to_timestamp())


def period_ordinals(times: Times, kind: str) -> Array:
    """The numbers of periods of this kind, or of those that dates lie in by their local clock."""
    import pandas as pd

    if times.kind == kind:
        return as_periods(kind, times.values).asi8
    if times.kind == "number":  # years, which pandas counts from 1970
        return times.values - 1970
    return pd.DatetimeIndex(times.local).to_period(pd.PeriodDtype(kind).freq).asi8


def as_periods(kind: str, values: Array) -> Any:
    """The pandas index of periods that `Times` of this kind hold as `values`."""
    import pandas as pd

    ordinals = values.astype("datetime64[D]") if kind == "period[D]" else values.round()
    return pd.PeriodIndex.from_ordinals(ordinals.astype(np.int64), freq=pd.PeriodDtype(kind).freq)


def _remedy(times: Times, label: Any, repeats: bool) -> str:
    action = "Sort the rows"
    if repeats:
        action = "Drop or average the duplicates (`X[~X.index.duplicated()]`), then sort"
    if isinstance(label, tuple):
        return (
            f"{action} with `X = X.sort_index(level=...)`. If several series are stacked, "
            "select one with `X.xs(name)`."
        )
    convert = {"date": "pandas.to_datetime", "number": "pandas.to_numeric"}.get(times.kind)
    relabel = f".set_axis({convert}(X.index))" if convert and isinstance(label, str) else ""
    remedy = f"{action} with `X = X{relabel}.sort_index()`."
    if times.kind == "number" and not relabel:
        remedy += (
            " If the labels are only row numbers and the rows are in time order already, use "
            "`X.reset_index(drop=True)`."
        )
    elif times.kind == "date" and times.wall_clock is None and repeats:
        remedy += " If the clocks went back, use `X.tz_localize(zone, ambiguous='infer')`."
    return remedy


def _counts_rows(index: Any) -> bool:
    if index.dtype.kind not in "iu" or index.name not in _NO_NAMES:
        return False
    numbers = np.asarray(index, dtype=np.int64)
    if int(numbers.min()) in YEARS and int(numbers.max()) in YEARS:
        return False
    return len(numbers) == 1 or bool((np.diff(np.sort(numbers)) == 1).any())


def _sort_keys(index: Any) -> list[tuple]:
    """For labels that have an order in time but no spacing: (1990, 1), "1990-W05" or "1990-91"."""
    levels = [index.get_level_values(level) for level in time_levels(index)]
    if len(levels) > 1:
        columns = [
            map(sort_key, labels) if (times := _read(labels)) is None else times.values.tolist()
            for labels in levels
        ]
        return list(zip(*columns, strict=True))
    for labels in map(index.get_level_values, range(index.nlevels)):
        if all(isinstance(label, str) and _STARTS_WITH_A_YEAR.match(label) for label in labels):
            return list(map(sort_key, labels))
    return []


def _read(labels: Table, notation: Notation | None = None) -> Times | None:
    times = _convert(labels, notation)
    if times is not None and not np.isfinite(times.values).all():
        row = int(np.argmin(np.isfinite(times.values)))
        raise ValueError(
            f"The time label of row {row} ({list(labels)[row]!r}) is missing or unreadable. "
            "Correct the label or drop the row."
        )
    return times


def _convert(labels: Table, notation: Notation | None = None) -> Times | None:
    if getattr(labels, "nlevels", 1) > 1 or not len(labels):
        return None
    dtype = getattr(labels, "dtype", getattr(labels, "type", None))
    if str(dtype).startswith(("period", "interval", "datetime64")) and hasattr(labels, "array"):
        return _from_pandas(labels)
    values = np.asarray(labels)
    if values.dtype.kind == "M":
        # Polars and Arrow hand over UTC, and keep the zone in their type.
        zone = getattr(dtype, "time_zone", getattr(dtype, "tz", None))
        dates = as_dates(values)
        return Times("date", dates) if zone is None else Times.in_zone(dates, _zone(zone))
    if values.dtype.kind == "m":
        return Times("duration", values / np.timedelta64(1, "s"))
    first = next((value for value in values if value is not None), None)
    if hasattr(first, "ordinal"):
        return _from_pandas(list(values))
    if isinstance(first, timedelta | np.timedelta64):
        return _convert(values.astype("timedelta64[us]"))
    if isinstance(first, date | np.datetime64):
        return _from_objects(values)
    try:
        return Times("number", values.astype(np.float64))
    except (TypeError, ValueError):
        return read_text(values, notation)


def _from_pandas(labels: Any) -> Times | None:
    import pandas as pd

    index = pd.Index(labels)
    if isinstance(index, pd.IntervalIndex):
        return _convert(index.left)
    if isinstance(index, pd.PeriodIndex):
        if index.dtype == "period[D]":  # as dates, since days may be those of a working week
            return Times("period[D]", as_dates(index.asi8.astype("datetime64[D]")))
        return Times(str(index.dtype), np.where(index.isna(), np.nan, index.asi8))
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if index.tz is None:
        return Times("date", as_dates(index), freq=index.freq)
    utc, local = as_dates(index.tz_convert(None)), as_dates(index.tz_localize(None))
    return Times("date", utc, local, index.tz, index.freq)


def _from_objects(values: Array) -> Times:
    """Python's dates. Anything else among them, such as None or pandas' NaT, is missing."""
    dates = [at if isinstance(at, date | np.datetime64) and at == at else None for at in values]
    zones = [getattr(at, "tzinfo", None) for at in dates if at is not None]
    if not any(zones):
        return Times("date", as_dates(dates))
    aware = [at if isinstance(at, datetime) else None for at in dates]
    local = as_dates([at and at.replace(tzinfo=None) for at in aware])
    utc = local - np.array([at and at.utcoffset() for at in aware], dtype="timedelta64[us]")
    return Times("date", utc, local, zones[0] if len(set(map(str, zones))) == 1 else None)


def _zone(name: str) -> tzinfo:
    if name[0] in "+-":
        return timezone(datetime.strptime(name, "%z").utcoffset() or timedelta())
    return ZoneInfo(name)
