"""The calendar of a sample: decided once, it places every label before, in or after it.

A date's place never depends on the rows after it. So before the first or second new row, a gap as
short as a usual holiday counts as one, and a longer gap counts as time, with a warning if the
sample had so long a holiday.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._input.typing import Array
from .._input.warnings import TimeWarning, warn
from .._stored import record
from .frequency import choose_scale, run_before, run_of
from .labels import period_starts
from .positions import ROUNDING, TimePositions, is_one_step
from .scales import SNAP, Daily, Elapsed, Months, RowNumbers, Scale, WorkingDays, WorkingHours
from .times import DAY, Times
from .weeks import WEEKS, follows_the_year, iso_clock

#: Holidays may leave a working day on its own, so rows may open with this many gaps.
_OPENING_GAPS = 2
DAYS_IN_A_YEAR = 365.25
#: The mean step of weekly rows is seven days to within this, even if holidays move a few.
_WEEK_SLACK = 0.1


@record("calendar")
@dataclass(frozen=True)
class Calendar:
    """Takes labels to times, and times to the labels and times that follow.

    The `scale` counts *steps* from the first row. A row's *position* is that count less the breaks
    before it: holidays, dropped row numbers, and whatever the frequency skips.
    """

    #: The first and the last label of the sample, with its zone and its notation.
    ends: Times
    scale: Scale
    #: The ticks at the first row, and in one step.
    origin: float
    step: float
    #: The steps and the positions of the sample's rows.
    steps: Array
    positions: Array
    #: A pandas frequency, which then says what labels lie outside the sample.
    freq: Any = None
    #: The steps in the day or week that seasons can follow; 0 if the clock adds nothing.
    cycle: int = 0
    #: The steps in the sample's typical break; None to close none beyond the sample.
    usual_break: float | None = 0.0
    #: The day of the first row, if the rows are weeks whose seasons follow the year.
    first_week: Any = None

    @classmethod
    def of(cls, times: Times) -> "Calendar":
        """The calendar of increasing labels."""
        scale, freq = choose_scale(times)
        ticks = scale.ticks(times)
        step = scale.step(ticks)
        steps = (ticks - ticks[0]) / step
        if _is_whole(steps).all():
            steps = np.round(steps)
        positions, usual_break = np.arange(len(steps), dtype=np.float64), 0.0
        if freq is None:
            positions, usual_break = _without_breaks(steps, scale)
        cycle = _cycle(scale, step, times)
        return cls(
            times[[0, -1]], scale, ticks[0], step, steps, positions, freq, cycle, usual_break
        )

    @property
    def counts_rows(self) -> bool:
        """Whether the labels are only row numbers."""
        return isinstance(self.scale, RowNumbers)

    @property
    def longest_break(self) -> float:
        """The most steps that the sample passes over between two rows."""
        return float((np.diff(self.steps) - np.diff(self.positions)).max(initial=0))

    @property
    def has_days_off(self) -> bool:
        """Whether the week has days without rows."""
        return self.scale.holiday > 0

    @property
    def spacing(self) -> tuple[str, int]:
        """The time between neighbouring dates, as a NumPy unit and a number of them."""
        unit, size = self.scale.tick
        return unit, max(round(size * self.step), 1)

    @property
    def natural_periods(self) -> tuple[float, ...]:
        """The steps in a day, a week and a year, as far as the labels tell and there are two."""
        kind = self.ends.kind
        if kind == "period[M]" or kind.startswith("period[Q"):
            periods = [(12 if kind == "period[M]" else 4) / self.step]
        elif self._first_day is not None:
            periods = [WEEKS, round(DAYS_IN_A_YEAR / 7, 2)]
        elif kind not in ("date", "period[D]") or not self.positions[-1]:
            periods = []
        elif self.spacing[0] == "M":
            periods = [12 / self.spacing[1]]
        elif self.has_days_off:
            periods = [self.cycle]
        else:
            per_day = self.positions[-1] / (np.diff(self.ends.values)[0] / DAY)
            periods = [round(per_day * days, 2) for days in (1, 7, DAYS_IN_A_YEAR)]
        return tuple(float(period) for period in periods if period >= 2)

    def suited_to(self, values: Array) -> "Calendar":
        """For weekly curves, the calendar on which each year has 52 seasons, if they follow it."""
        if self._first_day is None:
            return self
        is_yearly = follows_the_year(values, self.steps, iso_clock(self._first_day, self.steps))
        return replace(self, cycle=WEEKS, first_week=self._first_day) if is_yearly else self

    def nominal(self, times: Times) -> Array:
        """The day or month that each date stands for, or else the date by the local clock."""
        if isinstance(self.scale, Months):
            return self.scale.ticks(times).astype(np.int64).astype("datetime64[M]")
        if isinstance(self.scale, Daily) and not isinstance(self.scale, WorkingHours):
            return self.scale.days(times)
        return times.local

    def locate(self, times: Times, consecutive: bool = False) -> TimePositions:
        """The times of labels. Among `consecutive` rows, a short gap is a holiday."""
        times = self._on_own_clock(times)
        if isinstance(self.scale, WorkingHours) and not self.scale.keeps_hours(times):
            warn(
                "Some of these rows fall at times of the day that fit did not see, so they may be "
                "misplaced. If a local schedule is stored in UTC and the clocks have changed, "
                "convert all the dates with `tz_convert(zone)` and fit again.",
                TimeWarning,
            )
        steps = self._steps_of(times)
        known_steps, known_positions = self._reaching(steps)
        inside = np.clip(steps, known_steps[0], known_steps[-1])
        counted = np.interp(inside, known_steps, known_positions) + (steps - inside)
        positions = self._close_up(counted, consecutive)
        is_estimate = self._rate != 1 and bool((positions % 1).any())
        if self.counts_rows:
            is_estimate |= not np.allclose(np.diff(steps), np.diff(positions))
        return self._timing(positions, self._clock(steps, times), is_estimate)

    def at(self, positions: Array) -> TimePositions:
        """The times at positions, with no holidays beyond the sample but the frequency's."""
        steps = self._steps_at(positions)
        zone = self.ends.last_zone
        times = None
        if self.cycle and isinstance(self.scale, Elapsed) and zone is not None:
            times = Times.in_zone(self.scale.labels(self.origin + self.step * steps), zone)
        return self._timing(positions, self._clock(steps, times))

    def after(self, timing: TimePositions) -> TimePositions:
        """The time that follows each: that of the next row, if it is one step on."""
        rounded = np.round(timing.positions)
        clock = timing.clock + (self.at(rounded + 1).clock - self.at(rounded).clock)
        is_next = is_one_step(np.diff(timing.positions))
        clock[:-1][is_next] = timing.clock[1:][is_next]
        return replace(timing, positions=timing.positions + 1, clock=clock)

    def ending_at(self, times: Times) -> "Calendar":
        """The calendar whose future labels come after these labels, and not after the sample."""
        return replace(self, ends=self._on_own_clock(times)[[0, -1]])

    def extended(self, times: Times, positions: Array) -> "Calendar":
        """The calendar of the sample followed by rows that it has placed at `positions`."""
        later = positions > self.positions[-1] + ROUNDING
        if not later.any():
            return self
        times = self._on_own_clock(times)[later]
        return replace(
            self,
            ends=self.ends.until(times),
            steps=np.append(self.steps, self._steps_of(times)),
            positions=np.append(self.positions, positions[later]),
        )

    def future_labels(self, count: int) -> Array:
        """The labels after the sample: dates by the local clock, except on an `Elapsed` scale."""
        if self.freq is not None:
            run = run_of(self.freq, self.ends[1:], count + 1)[1:]
            return run.values if isinstance(self.scale, Elapsed) else run.local
        if isinstance(self.scale, Months) and self.scale.is_rough:
            warn(
                "The sample's dates follow no known rule for the day of the month, so only the "
                "months of the forecast's labels are sure. Give the index a `freq`, or label the "
                "rows by month with `to_period('M')`.",
                TimeWarning,
            )
        last = self.scale.ticks(self.ends)[-1]
        return self.scale.labels(last + self.step * np.arange(1, count + 1))

    @property
    def _rate(self) -> float:
        """The share of the sample's steps that no break took."""
        return self.positions[-1] / self.steps[-1] if self.freq is None and self.steps[-1] else 1.0

    @property
    def _first_day(self) -> Any:
        """A day in the first row's week, if the rows are weeks; else None."""
        if self.ends.kind.startswith("period[W") and self.step == 1:
            return period_starts(self.ends)[0].astype("datetime64[D]") + 3 * DAY
        if self.ends.kind != "date" or not self.steps[-1]:
            return None
        is_weekly = abs(np.diff(self.ends.local)[0] / DAY / self.steps[-1] - 7) < _WEEK_SLACK
        return self.ends.local[0].astype("datetime64[D]") if is_weekly else None

    def _timing(self, positions: Array, clock: Array, is_estimate: bool = False) -> TimePositions:
        return TimePositions(positions, clock, self.cycle, is_estimate, self.first_week is not None)

    def _on_own_clock(self, times: Times) -> Times:
        if times.kind != self.ends.kind:
            raise ValueError(
                f"These rows are labelled by {times.kind}, but fit saw {self.ends.kind} labels. "
                "Use the same kind of index, or of time=, in both."
            )
        if times.kind != "date":
            return times
        zoned = [each for each in (times, self.ends) if each.wall_clock is not None]
        has_hours = isinstance(self.scale, Elapsed | WorkingHours)
        if has_hours and len(zoned) == 1 and zoned[0].offsets.any():
            warn(
                "Either these dates or those that fit saw have a time zone, but not both. They are "
                "taken to be on the same local clock. Give both a zone with `tz_localize`.",
                TimeWarning,
            )
        if self.ends.wall_clock is None:
            return Times("date", times.local)
        return times.on_clock_of(self.ends)

    def _steps_of(self, times: Times) -> Array:
        steps = (self.scale.ticks(times) - self.origin) / self.step
        snaps = not (self.steps % 1).any()
        return np.where(snaps & _is_whole(steps), np.round(steps), steps)

    def _steps_at(self, positions: Array) -> Array:
        steps, known = self._extended(-positions.min(), positions.max() - self.positions[-1])
        inside = np.clip(positions, known[0], known[-1])
        return np.interp(inside, known, steps) + (positions - inside)

    def _reaching(self, steps: Array) -> tuple[Array, Array]:
        """Known steps and their positions, continued by the frequency past both ends of `steps`."""
        shortest = np.diff(self.steps).min(initial=1.0)
        return self._extended(-steps.min() / shortest, (steps.max() - self.steps[-1]) / shortest)

    def _extended(self, before: float, after: float) -> tuple[Array, Array]:
        """The sample's steps and positions, with so many rows of the frequency on either side."""
        if self.freq is None:
            return self.steps, self.positions
        earlier = later = np.empty(0)
        if before > 0:
            earlier = self._steps_of(run_before(self.freq, self.ends[:1], int(before) + 2))
        if after > 0:
            later = self._steps_of(run_of(self.freq, self.ends[1:], int(after) + 3))[1:]
        steps = np.concatenate([earlier, self.steps, later])
        return steps, np.arange(len(steps), dtype=np.float64) - len(earlier)

    def _close_up(self, counted: Array, consecutive: bool) -> Array:
        """Close the breaks that rows beyond the sample show. Elsewhere, the sample's rate holds."""
        end = self.positions[-1]
        positions = np.where(counted < 0, counted * self._rate, counted)
        ahead, members = np.unique(counted[counted > end] - end, return_inverse=True)
        gaps = np.diff(ahead, prepend=0.0)
        closed = (gaps == 1) & bool(self.usual_break)
        expects_holidays = self.usual_break is not None and (self.usual_break or consecutive)
        if isinstance(self.scale, WorkingDays) and self.has_days_off and expects_holidays:
            closed = self._holidays(self.scale, gaps - 1, consecutive, overlaps=end in counted)
        if closed.any() or self._rate != 1:
            lengths = np.where(closed, 1, gaps * self._rate)
            positions[counted > end] = end + lengths.cumsum()[members]
        return positions

    def _holidays(
        self, scale: WorkingDays, missing: Array, consecutive: bool, overlaps: bool
    ) -> Array:
        """Which gaps after the sample are holidays. No gap is judged by the rows after it.

        Until the rows have shown that they follow each other, a gap may be the user's own, so only
        the first few count, and only if they are as short as the sample's usual holiday.
        """
        is_short, is_credible = scale.may_be_holidays(missing)
        adjoin = (missing <= 0) | consecutive
        adjoin[:1] = overlaps
        is_usual = missing <= max(self.usual_break or 0, scale.holiday)
        opens = is_usual & (np.arange(len(missing)) < _OPENING_GAPS)
        closed = (missing <= 0) | (is_short & is_credible & ((adjoin.cumsum() > 0) | opens))
        follows_one = np.cumsum(closed & (missing > 0)) > 0
        is_like_a_holiday = (missing <= self.longest_break) | follows_one
        if (is_short & is_like_a_holiday & ~closed).any():
            warn(
                "The dates do not tell which of the working days missing before or among these "
                "rows were holidays, so the rows may be misplaced. Pass all the rows since the "
                "sample and select afterwards, or fit on an index whose `freq` lists the holidays.",
                TimeWarning,
            )
        return closed

    def _clock(self, steps: Array, times: Times | None) -> Array:
        if self.first_week is not None:
            return iso_clock(self.first_week, steps)
        if not (self.cycle and isinstance(self.scale, Elapsed)) or times is None:
            return steps
        changes = (times.offsets - self.ends.offsets[0]) / np.timedelta64(1, "us")
        local = steps + changes / self.step
        # A change of less than a step moves no row to another season.
        return np.where(_is_whole(local), np.round(local), steps)


def _without_breaks(steps: Array, scale: Scale) -> tuple[Array, float]:
    """The positions of a sample's rows, and the size of its typical break."""
    missing = np.diff(steps) - 1
    closed = scale.breaks(missing) & (missing != 0)
    if not closed.any():
        return steps, 0.0
    positions = np.append(0.0, np.where(closed, 1.0, missing + 1).cumsum())
    return positions, float(np.median(np.abs(missing[closed])))


def _is_whole(steps: Array) -> Array:
    return np.abs(steps - np.round(steps)) < SNAP


def _cycle(scale: Scale, step: float, times: Times) -> int:
    if isinstance(scale, Elapsed) and times.wall_clock is not None:
        per_day = DAY / np.timedelta64(1, "us") / step
        return round(per_day) if _is_whole(np.array(per_day)) else 0
    if isinstance(scale, WorkingDays) and scale.holiday and step == 1:
        return scale.per_day if scale.per_day > 1 else scale.weekmask.count("1")
    return 0
