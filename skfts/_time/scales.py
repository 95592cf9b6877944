"""Ways to count time. Each takes labels to *ticks*, which are plain numbers, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.typing import Array
from .._stored import record
from .times import CLOCK_CHANGE, DAY, Times

EVERY_DAY, MONDAY_TO_FRIDAY = "1111111", "1111100"
_EPOCH, _MICROSECOND = np.datetime64("1970-01-01"), np.timedelta64(1, "us")
#: Holidays close a market for so many days: often, at the most, and around one New Year.
_USUAL_HOLIDAY, _LONGEST_HOLIDAY, _FESTIVE_DAYS = 2, 10, 4
#: No calendar loses a larger share of its working days to holidays.
_HOLIDAY_SHARE = 0.1
#: Labels this close to a whole step are on it: decimal years are often rounded.
SNAP = 0.02


@record("scale")
class Scale:
    """Counts numbers, durations and periods by their values."""

    @property
    def tick(self) -> tuple[str, float]:
        """For dates, the time between neighbouring ticks: a NumPy unit and a number of them."""
        return "us", 1

    @property
    def holiday(self) -> int:
        """The ticks that an ordinary holiday takes."""
        return 0

    def ticks(self, times: Times) -> Array:
        """The count at each label."""
        return times.values

    def labels(self, ticks: Array) -> Array:
        """The label at each count: dates by the local clock, except for `Elapsed`."""
        return ticks

    def step(self, ticks: Array) -> float:
        """The ticks from one row of a sample to the next."""
        return usual_step(ticks)

    def breaks(self, missing: Array) -> Array:
        """Which of the numbers of ticks missing between a sample's rows are no lapse of time."""
        return missing == 0


@record("row numbers")
class RowNumbers(Scale):
    """Counts the rows of a sample, whichever have been dropped from among them."""

    def breaks(self, missing: Array) -> Array:
        return np.full(len(missing), (missing == 0).any())


@record("elapsed")
@dataclass(frozen=True)
class Elapsed(Scale):
    """Counts the microseconds since the instant `start`, whatever the local clock does."""

    start: np.datetime64

    def ticks(self, times: Times) -> Array:
        return (times.values - self.start) / _MICROSECOND

    def labels(self, ticks: Array) -> Array:
        unit = np.timedelta64(1, "ns") if self.start.dtype == "datetime64[ns]" else _MICROSECOND
        return self.start + np.round(ticks * (_MICROSECOND / unit)).astype(np.int64) * unit


@record("daily")
@dataclass(frozen=True)
class Daily(Scale):
    """The base of scales with at most one row a day, stamped at `time_of_day`.

    Stamps that fall on either side of midnight as the clocks change belong to the same day, and
    `shift` moves them all into it.
    """

    time_of_day: np.timedelta64
    shift: np.timedelta64

    def days(self, times: Times) -> Array:
        """The day to which each label belongs, also if the clocks have changed since."""
        late = times.local - self.time_of_day + CLOCK_CHANGE
        is_on_time = np.isin(time_of_day(late) / CLOCK_CHANGE, (0, 1, 2))
        return np.where(is_on_time, late, times.local + self.shift).astype("datetime64[D]")


@record("months")
@dataclass(frozen=True)
class Months(Daily):
    """Counts months. Labels fall on `day`, or as near as the month and `roll` allow."""

    day: int = 1
    #: Where a label goes that would fall outside `weekmask`, in the terms of `numpy.busday_offset`.
    roll: Any = None
    weekmask: str = MONDAY_TO_FRIDAY
    #: The days of `weekmask` to go on from there, as for the third working day.
    offset: int = 0
    #: The days to add so that labels which roll over the turn of a month count in their own.
    lead: int = 0
    #: Whether this rule, though the best, misses many of the sample's labels.
    is_rough: bool = False

    @property
    def tick(self) -> tuple[str, float]:
        return "M", 1

    def ticks(self, times: Times) -> Array:
        return (self.days(times) + self.lead * DAY).astype("datetime64[M]").astype(np.float64)

    def labels(self, ticks: Array) -> Array:
        months = np.round(ticks).astype(np.int64).astype("datetime64[M]")
        days = np.minimum(months + (self.day - 1) * DAY, months + np.timedelta64(1, "M") - DAY)
        if self.roll is not None:
            days = np.busday_offset(days, self.offset, roll=self.roll, weekmask=self.weekmask)
        return days + self.time_of_day


@record("weeks")
@dataclass(frozen=True)
class Weeks(Daily):
    """Counts the weeks from `start`, for labels that a holiday may move to another weekday."""

    start: np.datetime64

    @property
    def tick(self) -> tuple[str, float]:
        return "D", 7

    def ticks(self, times: Times) -> Array:
        return np.round((self.days(times) - self.start) / (7 * DAY))

    def labels(self, ticks: Array) -> Array:
        return self.start + 7 * np.round(ticks).astype(np.int64) * DAY + self.time_of_day


@record("working days")
@dataclass(frozen=True)
class WorkingDays(Daily):
    """Counts the days of the week that `weekmask` marks. Any other lies between two ticks."""

    weekmask: str = EVERY_DAY

    @property
    def tick(self) -> tuple[str, float]:
        return "D", 1

    @property
    def per_day(self) -> int:
        """The ticks in a working day."""
        return 1

    @property
    def holiday(self) -> int:
        return 0 if self.weekmask == EVERY_DAY else _USUAL_HOLIDAY * self.per_day

    def ticks(self, times: Times) -> Array:
        days = self.days(times)
        last_open = np.busday_offset(days, 0, roll="backward", weekmask=self.weekmask)
        days_off = (days - last_open) / DAY
        return np.busday_count(self._start, last_open, self.weekmask) + days_off / (days_off + 1)

    def step(self, ticks: Array) -> float:
        return usual_step(ticks[ticks % 1 == 0])

    def labels(self, ticks: Array) -> Array:
        days = np.busday_offset(self._start, np.round(ticks).astype(int), weekmask=self.weekmask)
        return days + self.time_of_day

    def breaks(self, missing: Array) -> Array:
        is_short = missing <= _LONGEST_HOLIDAY * self.per_day
        lost = np.maximum(missing[is_short], 0) / self.per_day
        if not self.holiday or not (missing == 0).any():
            return missing == 0
        are_holidays = lost.sum() <= max(_HOLIDAY_SHARE * len(lost) / self.per_day, _FESTIVE_DAYS)
        return is_short if are_holidays else missing == 0

    def may_be_holidays(self, missing: Array) -> tuple[Array, Array]:
        """Which gaps are short enough for holidays, and which leave their share so far credible."""
        is_short = missing <= _LONGEST_HOLIDAY * self.per_day
        lost = np.cumsum(np.maximum(missing, 0) * is_short)
        allowed = _LONGEST_HOLIDAY * self.per_day + _HOLIDAY_SHARE * np.arange(len(missing))
        return is_short, lost <= allowed

    @property
    def _start(self) -> np.datetime64:
        return np.busday_offset(_EPOCH, 0, roll="forward", weekmask=self.weekmask)


@record("working hours")
@dataclass(frozen=True)
class WorkingHours(WorkingDays):
    """Counts fixed times on working days: the `slots`, in microseconds by the local clock."""

    slots: tuple[float, ...] = (0.0,)

    @property
    def tick(self) -> tuple[str, float]:
        return "us", np.diff(self.slots).min()

    @property
    def per_day(self) -> int:
        return len(self.slots)

    def ticks(self, times: Times) -> Array:
        days, whole_day = super().ticks(times), DAY / _MICROSECOND
        knots = [self.slots[-1] - whole_day, *self.slots, self.slots[0] + whole_day]
        slots = np.interp(time_of_day(times.local) / _MICROSECOND, knots, range(len(knots))) - 1
        return np.ceil(days) * self.per_day + np.where(days % 1, -0.5, slots)

    def labels(self, ticks: Array) -> Array:
        days, slots = np.divmod(np.round(ticks).astype(np.int64), self.per_day)
        return super().labels(days) + np.array(self.slots, dtype=np.int64)[slots] * _MICROSECOND

    def keeps_hours(self, times: Times) -> bool:
        """Whether all the labels fall on the slots."""
        clock, slots = time_of_day(times.local) / _MICROSECOND, np.array(self.slots)
        nearest = slots[np.searchsorted((slots[1:] + slots[:-1]) / 2, clock)]
        return bool(np.abs(clock - nearest).max() <= SNAP * self.tick[1])


def time_of_day(local: Array) -> Array:
    """The time since midnight."""
    return local - local.astype("datetime64[D]")


def usual_step(ticks: Array) -> float:
    """The ticks from one row to the next where none is missing."""
    gaps = np.diff(ticks)
    if len(gaps) == 0:
        return 1.0
    if (gaps == np.round(gaps)).all() and np.gcd.reduce(gaps.astype(np.int64)) == gaps.min():
        return float(gaps.min())
    return float(gaps.sum() / max(np.round(gaps / np.median(gaps)).sum(), 1))
