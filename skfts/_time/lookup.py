"""From a time as the user writes it to the rows of a sample, and back."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timezone
from functools import cached_property
from typing import Any

import numpy as np

from .._input.parameters import is_number
from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._input.warnings import TimeWarning, warn
from .labels import YEARS, as_periods, period_starts, time_levels
from .positions import ROUNDING
from .text import sort_key
from .times import Times, as_dates

#: No fold is shorter than this share of the rows that its terms were written for.
_LEAST_FOLD = 1 / 25
_INSTANT = np.timedelta64(1, "us")


@dataclass(frozen=True)
class RowLabels:
    """The labels of a sample's rows: as `times`, as the pandas `index` has them, or neither."""

    n_rows: int
    times: Times | None = None
    index: Any = None

    @classmethod
    def of(cls, X: Table, n_rows: int, times: Times | None, from_index: bool = True) -> "RowLabels":
        """For a table whose rows have these times, which may have come apart from it."""
        if not (from_index and is_pandas(X)):
            return cls(n_rows, times)
        levels = time_levels(X.index)
        others = [level for level in range(X.index.nlevels) if levels and level not in levels]
        return cls(n_rows, times, X.index.droplevel(others))

    def rows(self, label: Any) -> range:
        """The rows that a label covers. If there are none, where they would be."""
        if self.index is not None and (row := self._texts.get(_text(label))) is not None:
            return range(row, row + 1)
        if self.times is None and self.index is not None:
            return self._by_order(label)
        if self.times is None or self.times.kind == "number":
            return self._by_number(label)
        if self.times.kind == "duration":
            return self._by_number(_seconds(label))
        return self._by_date(label)

    def label(self, row: int) -> Any:
        """A row's label as a plain value, which `rows` reads back."""
        times = self.times
        if times is None:
            return row if self.index is None else _plain(self.index[row])
        if times.kind in ("number", "duration"):
            number = float(times.values[row])
            return int(number) if number % 1 == 0 else number
        if times.kind != "date":
            return str(as_periods(times.kind, times.values[[row]])[0])
        if (times.local == times.local[row]).sum() > 1:  # the hour in which the clocks go back
            return f"{np.datetime_as_string(times.values[row], self._unit)}+00:00"
        return str(np.datetime_as_string(times.local[row], self._unit))

    def describe(self) -> str:
        """What the rows are labelled by, for a message."""
        if self.times is None and self.index is None:
            return (
                f"The rows have no labels, so times are positions from 0 to {self.n_rows - 1}. In "
                "a pipeline, `set_output(transform='pandas')` keeps an index."
            )
        return f"Times are labels here, from {self.label(0)!r} to {self.label(self.n_rows - 1)!r}."

    @cached_property
    def _texts(self) -> dict[str, int]:
        """Labels that are no numbers or dates in the index are found as they are written there."""
        if self.times is not None and self.index.dtype.kind in "iufmM":
            return {}
        return {_text(label): row for row, label in enumerate(self.index)}

    @cached_property
    def _unit(self) -> Any:
        """The coarsest that tells the dates apart."""
        assert self.times is not None
        apart = (
            unit
            for unit in ("D", "s")
            if len(np.unique(self.times.values.astype(f"M8[{unit}]"))) == self.n_rows
        )
        unit = next(apart, "us")
        is_shared = unit == "D" and len(np.unique(self.times.local.astype("M8[D]"))) < self.n_rows
        return "s" if is_shared else unit

    def _by_order(self, label: Any) -> range:
        keys, key = [sort_key(each) for each in self.index], sort_key(label)
        if not key or not all(keys) or keys != sorted(keys) or len(key) > len(keys[0]):
            raise self._unreadable(label)
        heads = [each[: len(key)] for each in keys]
        return range(sum(head < key for head in heads), sum(head <= key for head in heads))

    def _by_number(self, label: Any) -> range:
        numbers = np.arange(self.n_rows) if self.times is None else self.times.values
        with suppress(ValueError):
            label = float(label) if isinstance(label, str) else label
        if not is_number(label):
            raise self._unreadable(label)
        counts_rows = self.times is None or self.times.counts_rows
        is_year = counts_rows and int(label) in YEARS and 3 * numbers[-1] < label
        self._warn_if_far(label, (label - numbers[0]) / (numbers[-1] - numbers[0] + 1), is_year)
        slack = ROUNDING * np.diff(numbers).min(initial=1.0)
        return _between(numbers, numbers, label - slack, label + slack)

    def _by_date(self, label: Any) -> range:
        assert self.times is not None
        times, interval = self.times, _interval(label)
        if interval is None:
            raise self._unreadable(label)
        start, stop, is_utc = interval
        if times.kind == "date":
            dates = times.values if is_utc else np.maximum.accumulate(times.local)
            firsts = lasts = dates
        else:
            firsts = period_starts(times)
            lasts = as_dates(as_periods(times.kind, times.values).to_timestamp(how="end"))
        first, last = firsts[0].astype(start.dtype), lasts[-1].astype(start.dtype)
        self._warn_if_far(label, (start - first) / (last - first + _INSTANT))
        return _between(firsts, lasts, start, stop)

    def _warn_if_far(self, label: Any, n_spans: float, is_odd: bool = False) -> None:
        if is_odd or _LEAST_FOLD * n_spans > 1:
            warn(
                f"The time {label!r} lies far after these rows, so its term is left out. "
                f"{self.describe()}",
                TimeWarning,
            )

    def _unreadable(self, label: Any) -> ValueError:
        return ValueError(f"{label!r} is no time of these rows. {self.describe()}")


def _between(firsts: Array, lasts: Array, start: Any, stop: Any) -> range:
    """The rows that overlap an interval, which does not include its `stop`."""
    return range(int(np.searchsorted(lasts, start)), int(np.searchsorted(firsts, stop)))


def _interval(label: Any) -> tuple[Any, Any, bool] | None:
    """The dates that a label spans, as far as it is precise, and whether they are in UTC."""
    if is_number(label):
        label = f"{label:04.0f}" if label % 1 == 0 and 0 < label < 10_000 else None
    if isinstance(label, str):
        label = _parsed(label)
    if hasattr(label, "ordinal"):
        return (
            as_dates(label.start_time.to_numpy()),
            as_dates((label + 1).start_time.to_numpy()),
            False,
        )
    if isinstance(label, datetime) and label.tzinfo is not None:
        instant = np.datetime64(label.astimezone(timezone.utc).replace(tzinfo=None), "us")
        return instant, instant + _INSTANT, True
    if not isinstance(label, date | np.datetime64):
        return None
    start = np.datetime64(label)
    stop = start + np.timedelta64(1, np.datetime_data(start.dtype)[0])  # type: ignore[call-overload]
    return (
        start.astype("datetime64[us]"),
        max(stop.astype("datetime64[us]"), start + _INSTANT),
        False,
    )


def _parsed(text: str) -> Any:
    """ISO dates of any precision, and with pandas also quarters. Other orders are ambiguous."""
    if not text[:4].isdigit() or (len(text) > 4 and text.isdigit()):
        return None
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text.replace("Z", "+00:00"))).tzinfo is not None:
            return moment
    with suppress(ValueError):
        return np.datetime64(text)
    with suppress(ValueError, ImportError):
        import pandas as pd

        return pd.Period(text)
    return None


def _seconds(label: Any) -> Any:
    if isinstance(label, np.timedelta64):
        return float(label / np.timedelta64(1, "s"))
    return label.total_seconds() if hasattr(label, "total_seconds") else label


def _plain(label: Any) -> Any:
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label


def _text(label: Any) -> str:
    return str(_plain(label))
