"""Count time in steps from the first row of a sample, for labels inside and beyond it."""

import numpy as np

from .._input.typing import Array, Table
from .labels import Times, check_order, index_times

#: Labels this close to a whole step are on it: decimal years are often rounded.
_SNAP = 0.02
_DAY = np.timedelta64(1, "D")


class TimeAxis:
    """The clock of a sample.

    Monthly, quarterly and yearly dates count months, whatever their lengths. Dates that skip
    weekends count business days, and their holidays are closed up unless `seasonal`, where the
    weekday matters. Other labels count in proportion to their values.
    """

    def __init__(self, times: Times, seasonal: bool = False, from_index: bool = False) -> None:
        self.kind, self._from_index = times.kind, from_index
        self.unit = _choose_unit(times) if times.kind == "date" else "value"
        self._first = times.values[0]
        ticks = self._ticks(times)
        self._origin = ticks[0]
        self.step = _usual_step(ticks)
        steps = (ticks - self._origin) / self.step
        self._snap = bool(np.abs(steps - np.round(steps)).max() < _SNAP)
        self._trading_days = steps if self.unit == "business day" and not seasonal else None
        self.positions = self.locate(times)

    @classmethod
    def from_index(cls, X: Table, n_rows: int, seasonal: bool = False) -> "TimeAxis":
        """The clock of the index of `X`, which must run forward; else that of its row numbers."""
        times = check_order(X)
        if times is None:
            return cls(Times("number", np.arange(n_rows, dtype=np.float64)))
        return cls(times, seasonal, from_index=True)

    @property
    def is_even(self) -> bool:
        """Whether the sample's rows are one step apart."""
        return bool(np.allclose(np.diff(self.positions), 1.0, rtol=0, atol=1e-6))

    def locate(self, times: Times) -> Array:
        """Positions of labels, in steps after the first row of the sample."""
        if times.kind != self.kind:
            raise ValueError(
                f"These rows are labelled by {times.kind}, but fit saw {self.kind} labels. Use "
                "the same kind of index, or of time=, in both."
            )
        steps = (self._ticks(times) - self._origin) / self.step
        if self._trading_days is not None:
            days = self._trading_days
            inside = np.clip(steps, 0, days[-1])
            rate = (len(days) - 1) / days[-1]
            return np.interp(inside, days, np.arange(len(days))) + (steps - inside) * rate
        nearest = np.round(steps)
        return np.where(self._snap & (np.abs(steps - nearest) < _SNAP), nearest, steps)

    def row_positions(self, rows: Array) -> Array:
        """Positions of row numbers, which go on in single steps past the end of the sample."""
        inside = np.minimum(rows, len(self.positions) - 1)
        return self.positions[inside] + (rows - inside)

    def labelled_positions(self, X: Table) -> Array | None:
        """Positions of the rows of `X`, if its index speaks of the same clock as the sample's."""
        times = index_times(X)
        if times is None or times.counts_rows:
            return None
        # Numbers from an index need not mean what numbers from elsewhere did.
        if not self._from_index and (times.kind == "number" or self.kind == "number"):
            return None
        return self.locate(times)

    def _ticks(self, times: Times) -> Array:
        if self.unit == "value":
            return times.values
        if self.unit == "second":
            return (times.values - self._first) / np.timedelta64(1, "s")
        local = times.local
        if self.unit == "month":
            return local.astype("datetime64[M]").astype(np.float64)
        days = local.astype("datetime64[D]")
        if self.unit == "day":
            return days.astype(np.float64)
        return np.busday_count(np.datetime64("1970-01-01"), days).astype(np.float64)


def _choose_unit(times: Times) -> str:
    local = times.local
    days, months = local.astype("datetime64[D]"), local.astype("datetime64[M]")
    gaps = np.diff(days) / _DAY
    if len(gaps) == 0 or gaps.min() < 1:
        return "second"
    from_start, to_end = (days - months) / _DAY, (months + 1 - days) / _DAY
    if gaps.min() >= 24 and min(np.ptp(from_start), np.ptp(to_end)) <= 4:
        return "month"
    if gaps.max() > 1 and np.is_busday(days).all():
        skipped = np.busday_count(days[:-1], days[1:]) - 1
        if skipped.max() <= 10 and skipped.mean() <= 0.1:
            return "business day"
    return "day" if np.ptp((local - days) / _DAY) < 0.05 else "second"


def _usual_step(ticks: Array) -> float:
    gaps = np.diff(ticks)
    if len(gaps) == 0:
        return 1.0
    if (gaps == np.round(gaps)).all() and np.gcd.reduce(gaps.astype(np.int64)) == gaps.min():
        return float(gaps.min())
    return float(gaps.sum() / max(np.round(gaps / np.median(gaps)).sum(), 1))
