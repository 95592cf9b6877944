"""Read time labels from an index or a `time` argument, and check their order."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import is_pandas

_DATE_LIKE = re.compile(r"\d{4}|\d+[/.-]\d+|^[A-Za-z]{3}[ -]\d\d$")


@dataclass(frozen=True)
class Times:
    """Time labels: floats, or for the kind "date" datetime64 values in UTC."""

    kind: str
    values: Array
    #: For dates with a time zone, what the local clock showed.
    wall_clock: Array | None = None

    @property
    def local(self) -> Array:
        """The values by the local clock."""
        return self.values if self.wall_clock is None else self.wall_clock

    @property
    def counts_rows(self) -> bool:
        """Whether these are 0, 1, 2, ..., which a frame gets when nobody gives it an index."""
        return self.kind == "number" and np.array_equal(self.values, np.arange(len(self.values)))


def index_times(X: Table) -> Times | None:
    """The times in the index of `X`; None if it has no index or the labels are not times."""
    return _read(X.index) if is_pandas(X) else None


def check_time(time: Table, n_rows: int) -> Times:
    """Read an explicit `time` argument."""
    if np.shape(time) != (n_rows,):
        raise ValueError(
            f"time must be 1-D with one value per row of X ({n_rows}); got shape {np.shape(time)}."
        )
    times = _read(time)
    if times is None:
        raise ValueError("time must hold numbers, dates or pandas periods.")
    return times


def check_order(X: Table) -> Times | None:
    """Refuse an index that does not run forward in time, and return its times."""
    times, source = index_times(X), "The index of X"
    if times is not None:
        check_increasing(times, X.index, source)
    elif is_pandas(X) and (keys := _sort_keys(X.index)) is not None:
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        check_increasing(Times("label", np.array([ranks[key] for key in keys])), X.index, source)
    return times


def _sort_keys(index: Any) -> list[tuple] | None:
    """For labels that have an order in time but no spacing: (1990, 1), "1990M1" or "1990-91"."""
    if index.nlevels > 1:
        return list(index) if index.levels[0].dtype.kind in "iufM" else None
    if all(isinstance(label, str) and re.match(r"\d{4}\D", label) for label in index):
        return [tuple(map(int, re.findall(r"\d+", label))) for label in index]
    return None


def check_increasing(times: Times, labels: Table, source: str) -> None:
    """Raise unless the times increase strictly."""
    values = times.values
    wrong = values[1:] <= values[:-1]
    if not wrong.any():
        return
    row, labels = int(np.argmax(wrong)), list(labels)
    if len(np.unique(values)) < len(values):
        fault = "repeats labels"
        remedy = "Drop or average the duplicates (`X[~X.index.duplicated()]`), then sort"
    else:
        fault = "runs backwards (newest first)" if wrong.all() else "is not sorted"
        remedy = "Sort the rows"
    if isinstance(labels[0], str):
        convert = {"date": "pandas.to_datetime", "number": "pandas.to_numeric"}.get(times.kind)
        relabel = f".set_axis({convert}(X.index))" if convert else ""
        remedy += f" with `X = X{relabel}.sort_index()`."
    elif times.kind == "number":
        remedy += " with `X = X.sort_index()`. If the labels are only row numbers and the rows "
        remedy += "are in time order already, use `X.reset_index(drop=True)`."
    else:
        remedy += " with `X = X.sort_index()`."
    raise ValueError(
        f"{source} {fault}: {labels[row + 1]} follows {labels[row]} at row {row + 1}. Time must "
        f"be increasing, oldest row first. {remedy}"
    )


def _read(labels: Table) -> Times | None:
    times = _convert(labels)
    if times is not None and not np.isfinite(times.values).all():
        row = int(np.argmin(np.isfinite(times.values)))
        raise ValueError(
            f"The time label of row {row} ({list(labels)[row]!r}) is missing or unreadable. "
            "Correct the label or drop the row."
        )
    return times


def _convert(labels: Table) -> Times | None:
    dtype = getattr(labels, "dtype", None)
    if getattr(labels, "nlevels", 1) > 1:
        return None
    if str(dtype).startswith("period") or getattr(dtype, "tz", None) is not None:
        import pandas as pd

        index = pd.Index(labels)
        if str(dtype).startswith("period"):
            return Times(str(dtype), np.where(index.isna(), np.nan, index.asi8))
        return Times("date", _dates(index.tz_convert(None)), _dates(index.tz_localize(None)))
    values = np.asarray(labels)
    if values.dtype.kind == "M":
        return Times("date", _dates(values))
    if values.dtype.kind == "m":
        return Times("duration", values / np.timedelta64(1, "s"))
    try:
        return Times("number", values.astype(np.float64))
    except (TypeError, ValueError):
        pass
    if hasattr(values[0], "year"):
        if not hasattr(values[0], "ordinal") and getattr(values[0], "tzinfo", None) is None:
            return Times("date", _dates(values))
        import pandas as pd

        index = pd.Index(list(values))
        return _convert(pd.to_datetime(index, utc=True) if index.dtype == object else index)
    if any(isinstance(value, str) and _DATE_LIKE.search(value) for value in values[:3]):
        return _parse_text(values)
    return None


def _dates(values: Any) -> Array:
    return np.asarray(values).astype("datetime64[us]")


def _parse_text(values: Array) -> Times | None:
    """Read text as dates. Of month first and day first, take the more regular reading."""
    try:
        return Times("date", _dates(values.astype(str)))
    except (ValueError, UserWarning, DeprecationWarning):
        import pandas as pd

    if all(re.fullmatch(r"\d{4}-?Q[1-4]", str(value)) for value in values):
        return _convert(pd.PeriodIndex(values, freq="Q"))
    readings: list[Array] = []
    for options in ({}, {"dayfirst": True}, {"format": "%b-%y"}, {"format": "mixed"}):
        if "format" in options and any(not np.isnat(dates).any() for dates in readings):
            break
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # pandas reports each guess of a format
            parsed = pd.to_datetime(values, errors="coerce", utc=True, **options)
        readings.append(_dates(parsed.tz_convert(None)))

    def disorder(dates: Array) -> tuple[int, float]:
        steps = np.diff(dates[~np.isnat(dates)].astype(np.float64))
        spread = steps.std() / (np.abs(steps).mean() + 1) if len(steps) else 0.0
        return int(np.isnat(dates).sum()), spread

    best = min(readings, key=disorder)
    return Times("date", best) if 2 * np.isnat(best).sum() < len(best) else None
