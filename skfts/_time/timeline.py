"""The place in time of a sample's rows, of the rows that come later, and of those still to come."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._input.typing import Array, Table
from .._input.validation import is_pandas
from .._input.warnings import TimeWarning, warn
from .._stored import record, renamed
from .calendar import Calendar
from .future import future_index
from .gaps import ADJOINS
from .labels import (
    as_index,
    check_increasing,
    check_order,
    check_time,
    index_times,
    warn_of_serial_dates,
)
from .lookup import RowLabels
from .matching.continuity import Continuity
from .matching.row_memory import Reading, RowMemory, Verdict
from .matching.row_numbers import NUMBERS_REMEDY, across_gaps
from .positions import ROUNDING, TimePositions
from .times import Times
from .weeks import WEEKS, warn_of_week_53

_REMEDY = (
    "Say when they are with a time index, which `set_output(transform='pandas')` carries through "
    "a pipeline, or with time= where the method takes it."
)


@record("timeline")
@dataclass(frozen=True)
class Timeline:
    """What an estimator keeps from `fit` to answer "when is this row?".

    A row is placed by `time`, else by its index, else by its values. Where these cannot tell, the
    likeliest reading is taken with a warning.
    """

    calendar: Calendar
    #: The times of the sample's own rows.
    timing: TimePositions
    #: Whether the calendar is that of the sample's index.
    from_index: bool
    memory: RowMemory
    #: None for rows that have no trend or season to show whether they follow on.
    continuity: Continuity | None
    #: Whether the calendar is that of an enclosing estimator. Numbers as `time` then count steps.
    is_borrowed: bool = False
    #: The labels of the rows that `fit` saw, if they had any.
    times: Times | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1.0 stored the `timing` under another name."""
        vars(self).update(renamed(state, "moments", "timing"))

    @classmethod
    def of(cls, X: Table, values: Array, time: Table = None, period: int = 1) -> "Timeline":
        """The timeline of the curves `values`, made of `X`, whose seasons have this `period`.

        `time` is the user's argument, or the timeline of an estimator that encloses this one.
        """
        memory = RowMemory.of(_filled(values))
        if isinstance(time, Timeline):
            continuity = Continuity.of(values, time.timing, period)
            return replace(time, memory=memory, continuity=continuity, is_borrowed=True)
        if time is None:
            times = check_order(X)
        else:
            times = check_time(time, len(values))
            check_increasing(times, time, "time")
        from_index = time is None and times is not None
        if times is None and period == WEEKS and is_pandas(X):
            warn_of_week_53(X.index)
        given, times = times, times or Times("number", np.arange(len(values), dtype=np.float64))
        warn_of_serial_dates(times)
        calendar = Calendar.of(times.confirmed()).suited_to(values)
        timing = calendar.locate(times)
        continuity = Continuity.of(values, timing, period)
        return cls(calendar, timing, from_index, memory, continuity, times=given)

    def head(self, count: int) -> "Timeline":
        """The timeline to lend to an estimator that is fitted on the first rows only."""
        return replace(self, timing=self.timing[:count], times=self.times and self.times[:count])

    def extended(
        self, values: Array, timing: TimePositions, rows: Array, X: Table, time: Table
    ) -> "Timeline":
        """The timeline of a longer sample, whose `rows` came as `X` and `time`."""
        calendar = self.calendar
        if time is None:
            times = self._index_times(X)
        else:
            times = check_time(time, len(rows), calendar.ends.notation)
        if times is not None and not (times.counts_rows or calendar.counts_rows):
            calendar = calendar.extended(times, timing.positions[rows])
        memory, continuity = RowMemory.of(values), Continuity.of(values, timing, 1)
        return replace(self, calendar=calendar, timing=timing, memory=memory, continuity=continuity)

    def of_residuals(self, residuals: Array) -> "Timeline":
        """The timeline of the same rows with their trend and seasons taken out."""
        return replace(self, memory=RowMemory.of(residuals, self.memory.magnitude), continuity=None)

    def place(self, X: Table, values: Array, time: Table = None) -> TimePositions:
        """The times of any rows."""
        if isinstance(time, TimePositions):
            return time if self.is_borrowed else _recounted(time, self.calendar)
        if time is not None:
            return self._by_argument(self._read_time(time, len(values)), values)
        times = self._index_times(X)
        if (timing := self._by_labels(times, values, consecutive=False)) is not None:
            return timing
        reading = self._read(values)
        if reading.verdict in (Verdict.DEPARTS, Verdict.MIXED):
            raise ValueError(
                "Cannot place these rows in time: they are neither curves that fit saw, each at "
                f"one time, nor new curves that follow on from the end of that sample. {_REMEDY}"
            )
        return self._by_values(reading, values, times, may_overlap=False)

    def place_history(
        self, X: Table, values: Array, time: Table = None, *, may_overlap: bool = False
    ) -> TimePositions:
        """The times of rows that follow each other, oldest first.

        With `may_overlap`, a first row like the sample's last is taken to be that row.
        """
        if time is not None:
            given = self._read_time(time, len(values))
            check_increasing(given, time, "time")
            return self.calendar.locate(given, consecutive=True)
        times = self._usable(check_order(X, self.calendar.ends.notation))
        if (timing := self._by_labels(times, values, consecutive=True)) is not None:
            return timing
        return self._by_values(self._read(values), values, times, may_overlap)

    def reads_index(self, X: Table) -> bool:
        """Whether the index of `X` holds times of this calendar, and not mere row numbers."""
        times = self._index_times(X)
        return times is not None and not times.counts_rows

    def later_labels(self, X: Table, time: Table, timing: TimePositions) -> RowLabels | None:
        """The labels of those among some placed rows that lie after the sample, if any do."""
        is_later = timing.positions > self.timing.positions[-1] + ROUNDING
        if not is_later.any():
            return None
        times = self._index_times(X) if time is None else self._read_time(time, len(is_later))
        if times is None or self.times is None:
            times = Times("number", timing.positions)
        return RowLabels(int(is_later.sum()), times[is_later])

    def rows_of(self, values: Array, timing: TimePositions) -> Array | None:
        """The numbers of the training rows that these are; None unless they all are."""
        rows, is_inside = self._rows_at(timing)
        return rows if is_inside.all() and self.memory.holds(_filled(values), rows) else None

    def lead_in(self, timing: TimePositions, count: int) -> slice:
        """The training rows, `count` at most, that lead up to the first of these times."""
        known, first = self.timing.positions, timing.positions[0]
        stop = int(np.searchsorted(known, first - ROUNDING))
        adjoins = stop > 0 and first - known[stop - 1] < ADJOINS
        return slice(max(stop - count, 0) if adjoins else stop, stop)

    def after(self, timing: TimePositions) -> TimePositions:
        """The time that follows each of these."""
        return self.calendar.after(timing)

    def future(self, count: int, after: TimePositions | None = None) -> TimePositions:
        """The times of the next `count` rows after the sample, or after other rows."""
        last = (self.timing if after is None else after)[np.full(count, -1)]
        return self._moved(last, np.arange(1, count + 1))

    def future_index(self, index: Any, count: int) -> Any:
        """Labels for the rows after the sample, in the form of its pandas `index`."""
        import pandas as pd

        if self.from_index:
            return future_index(index, self.calendar, count)
        return pd.RangeIndex(len(index), len(index) + count)

    def index_after(self, X: Table, time: Table, future: TimePositions) -> Any:
        """Labels for the `future` of a pandas frame, in the form of `time`, else of its index."""
        import pandas as pd

        count = len(future.positions)
        if time is not None:
            index = as_index(time)
            given = check_time(time, len(index), self.calendar.ends.notation)
            return future_index(index, self.calendar.ending_at(given), count)
        times = self._index_times(X)
        if times is not None:
            return future_index(X.index, self.calendar.ending_at(times), count)
        first = X.index[-1] + 1 if X.index.dtype.kind in "iu" else round(future.positions[0])
        return pd.RangeIndex(first, first + count)

    def _read_time(self, time: Table, n_rows: int) -> Times:
        return check_time(time, n_rows, self.calendar.ends.notation).confirmed()

    def _index_times(self, X: Table) -> Times | None:
        return self._usable(index_times(X, self.calendar.ends.notation))

    def _usable(self, times: Times | None) -> Times | None:
        """The times of an index, if they speak of the same clock as the sample's."""
        if times is None:
            return None
        is_numeric = self.calendar.ends.kind == "number"
        # Numbers from an index need not mean what numbers from elsewhere did.
        if not self.from_index and (is_numeric or times.kind == "number"):
            return None
        return None if times.counts_rows and not is_numeric else times

    def _by_argument(self, times: Times, values: Array) -> TimePositions:
        """Place rows by `time`, and warn if its numbers seem to count from another origin."""
        calendar = self.calendar
        if self.is_borrowed and times.kind == "number":
            if calendar.ends.kind == "number":
                as_labels = calendar.locate(times).positions
                self._check_origin(values, times.values, as_labels, "steps, from 0")
            return calendar.at(times.values)
        timing = calendar.locate(times)
        if calendar.counts_rows:
            taken = f"row numbers, from {calendar.origin:.0f}"
            self._check_origin(values, timing.positions, times.values, taken)
        return timing

    def _check_origin(self, values: Array, taken: Array, other: Array, meaning: str) -> None:
        if taken[0] == other[0] or self._bears_out(values, self.calendar.at(taken)):
            return
        if self._bears_out(values, self.calendar.at(other)):
            warn(
                f"The numbers in time= are read as {meaning} at the first row that fit saw, but "
                "the values do not lie there. Count from that row, or leave time= out.",
                TimeWarning,
            )

    def _by_labels(
        self, times: Times | None, values: Array, consecutive: bool
    ) -> TimePositions | None:
        """Times place rows. Row numbers may be another frame's, so the values have to agree."""
        if times is None:
            return None
        timing = self.calendar.locate(times.confirmed(), consecutive)
        if not (times.counts_rows or self.calendar.counts_rows):
            return timing
        if self._rows_at(timing)[1].any():
            is_own = self._bears_out(values, timing)
            # A new frame's index is not thinned out, and changed residuals cannot be checked.
            is_own |= not times.counts_rows and self.continuity is None
        else:
            is_own = not times.counts_rows or timing.positions.min() > self.timing.positions[-1]
        return self._by_numbers(values, timing) if is_own else None

    def _by_numbers(self, values: Array, spaced: TimePositions) -> TimePositions:
        """Keep or close the gaps in the row numbers after the sample, and check the result."""
        later, ranks = self._later_rows(spaced)
        if not len(later):
            return spaced
        closed = spaced.with_rows(ranks >= 0, self._at_rows(len(self.timing.positions) + ranks))
        gaps = np.diff(spaced.positions[later], prepend=self.timing.positions[-1])
        log_odds = None
        if self.continuity is not None:
            readings = values[later], spaced[later], closed[later]
            log_odds = partial(self.continuity.log_odds, *readings, self.memory.rounding)
        timing = across_gaps(spaced, closed, gaps, self.calendar, log_odds)
        if self.calendar.counts_rows and (timing.positions % 1).any():
            warn(
                "The index holds row numbers, some of them dropped, so it does not tell how many "
                f"rows lie between the sample and these. {NUMBERS_REMEDY}",
                TimeWarning,
            )
        elif self.continuity is not None and not self._bears_out(values[later], timing[later]):
            warn(
                "These rows are placed by their row numbers, but their values do not look as if "
                f"they lie there: the numbers may be another frame's. {NUMBERS_REMEDY}",
                TimeWarning,
            )
        return timing

    def _later_rows(self, timing: TimePositions) -> tuple[Array, Array]:
        """One row for each time after the sample, in order, and each row's rank among them."""
        distinct, rows, ranks = np.unique(timing.positions, True, True)
        n_earlier = np.searchsorted(distinct, self.timing.positions[-1] + ROUNDING)
        return rows[n_earlier:], ranks - n_earlier

    def _bears_out(self, values: Array, timing: TimePositions) -> bool:
        """Whether the rows are training rows at these times, or else continue the sample."""
        rows, is_inside = self._rows_at(timing)
        if is_inside.any():
            return self.memory.holds(_filled(values[is_inside]), rows[is_inside])
        later, _ = self._later_rows(timing)
        if self.continuity is None or not len(later):
            return False
        return self.continuity.admits(values[later], timing[later], self.memory.rounding)

    def _read(self, values: Array) -> Reading:
        """Find rows in the sample. Any that come before its first must lead up to it."""
        reading = self.memory.read(_filled(values))
        if reading.verdict is Verdict.ALIKE:
            reading = self._settle_likeness(reading.rows, values)
        earlier = np.flatnonzero(reading.rows < 0)[::-1]
        if len(earlier) and self.continuity is not None:
            timing = self._at_rows(reading.rows[earlier])
            backwards = self.continuity.reversed()
            if not backwards.admits(values[earlier], timing, self.memory.rounding):
                return Reading(Verdict.MIXED, reading.rows)
        return reading

    def _settle_likeness(self, rows: Array, values: Array) -> Reading:
        """Rows that are only like training rows are those revised, unless they may follow on."""
        lag = len(self.timing.positions) - rows[0]
        if not self._admits(values, rows + lag):
            return Reading(Verdict.SEEN, rows)
        period = 1 if self.continuity is None else self.continuity.period
        is_whole_sample = rows[0] == 0 and len(rows) >= lag
        if is_whole_sample or period == 1 or lag % period:
            warn(
                "These rows are like some that fit saw. They may be those rows revised, or new "
                "ones whose seasons have come round again, and are taken for "
                f"{'the former' if is_whole_sample else 'new ones'}. {_REMEDY}",
                TimeWarning,
            )
        return Reading(Verdict.SEEN, rows) if is_whole_sample else Reading(Verdict.NEW, rows + lag)

    def _by_values(
        self, reading: Reading, values: Array, numbers: Times | None, may_overlap: bool
    ) -> TimePositions:
        verdict, rows = reading
        if verdict is Verdict.OPENS_WITH_LAST:
            return self._settle_opening(rows, values, may_overlap)
        if verdict in (Verdict.MAYBE_SEEN, Verdict.MIXED):
            warn(
                f"Some of these rows equal curves that fit saw, perhaps by chance. {_REMEDY}",
                TimeWarning,
            )
        elif verdict is Verdict.SEEN and (rows == len(self.timing.positions) - 1).sum() > 1:
            warn(
                "These rows repeat the last that fit saw. They may be a forecast that carries it "
                f"forward, but are taken for that same row again. {_REMEDY}",
                TimeWarning,
            )
        elif verdict is Verdict.NEW and not self._admits(values, rows):
            return self._despite_doubt(rows, numbers)
        elif verdict is Verdict.NEW and numbers is not None and (np.diff(numbers.values) > 0).all():
            # Another frame's numbers do not say where the rows start, but may show gaps among them.
            spaced = self._at_rows(rows[0] + (numbers.values - numbers.values[0]).astype(np.intp))
            return self._by_numbers(values, spaced)
        elif verdict is Verdict.SEEN and self.continuity is not None:
            later = rows >= len(self.timing.positions)
            if later.any() and not self._admits(values[later], rows[later]):
                warn(
                    f"These rows run through the end of the sample, and then jump. {_REMEDY}",
                    TimeWarning,
                )
        return self._at_rows(rows)

    def _despite_doubt(self, rows: Array, numbers: Times | None) -> TimePositions:
        """Place new rows that give no sign of following on: by their row numbers, if any."""
        doubt = "These rows do not look as if they follow on from the sample that fit saw"
        if self.continuity is None:
            doubt = "These are not the residuals of fit, and they do not show when they are"
        # Any new frame starts at 0, and numbers below a sample of years are not years.
        lowest = 1 if self.calendar.counts_rows else max(self.calendar.origin, 1)
        if numbers is not None and numbers.values[0] >= lowest:
            warn(
                f"{doubt}. They are placed by their row numbers, which may be wrong. {_REMEDY}",
                TimeWarning,
            )
            return self.calendar.locate(numbers)
        warn(
            f"{doubt}. They are placed right after the sample, which may be wrong. {_REMEDY}",
            TimeWarning,
        )
        return self._at_rows(rows)

    def _settle_opening(
        self, overlapping: Array, values: Array, may_overlap: bool
    ) -> TimePositions:
        """Let the later rows say whether the first is the sample's last, or a copy of it."""
        copies = len(self.timing.positions) - overlapping[0]
        following = overlapping + copies
        overlaps, follows = (
            copies < len(values) and self._admits(values[copies:], rows[copies:])
            for rows in (overlapping, following)
        )
        if overlaps != follows:
            return self._at_rows(overlapping if overlaps else following)
        is_copy = self.memory.carries_forward
        if is_copy or not (may_overlap and overlaps):
            taken = "a copy" if is_copy else "that row"
            warn(
                "The first row equals the last that fit saw. It may be that row again, or a copy "
                f"carried forward, and is taken for {taken}. {_REMEDY}",
                TimeWarning,
            )
        return self._at_rows(following if is_copy else overlapping)

    def _admits(self, values: Array, rows: Array) -> bool:
        if self.continuity is None:
            return False
        return self.continuity.admits(values, self._at_rows(rows), self.memory.rounding)

    def _at_rows(self, rows: Array) -> TimePositions:
        """The times of row numbers, which go on in single steps past both ends of the sample."""
        inside = np.clip(rows, 0, len(self.timing.positions) - 1)
        return self._moved(self.timing[inside], rows - inside)

    def _moved(self, timing: TimePositions, steps: Array) -> TimePositions:
        positions = timing.positions + steps
        elapsed = self.calendar.at(positions).clock - self.calendar.at(timing.positions).clock
        return replace(timing, positions=positions, clock=timing.clock + elapsed)

    def _rows_at(self, timing: TimePositions) -> tuple[Array, Array]:
        """The training row at each time, and whether there is one."""
        known = self.timing.positions
        rows = np.minimum(np.searchsorted(known, timing.positions - ROUNDING), len(known) - 1)
        return rows, np.abs(known[rows] - timing.positions) < ROUNDING


def _recounted(timing: TimePositions, calendar: Calendar) -> TimePositions:
    """The times on the own `calendar` that a detrender in a forecaster has in the first release."""
    return replace(timing, positions=calendar.locate(Times("number", timing.positions)).positions)


def _filled(values: Array) -> Array:
    """Missing points as zeros, so that rows with the same gaps can be compared."""
    return np.nan_to_num(values) if np.isnan(values.sum()) else values
