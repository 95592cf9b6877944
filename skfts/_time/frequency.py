"""Decide how a sample counts time: by its declared frequency, by pandas' guess, then by ours."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .._input.typing import Array
from .scales import (
    EVERY_DAY,
    MONDAY_TO_FRIDAY,
    Daily,
    Elapsed,
    Months,
    RowNumbers,
    Scale,
    Weeks,
    WorkingDays,
    WorkingHours,
    time_of_day,
    usual_step,
)
from .times import CLOCK_CHANGE, DAY, Times, as_dates

_MIDNIGHT = np.timedelta64(0, "us")
#: So many labels of a known frequency show its working week and its hours.
_ENOUGH_LABELS = 64
#: Weekends and holidays move a monthly label by no more days than this.
_MONTHLY_SPREAD = 10
#: Labels on either side of the turn of a month all lie on one side if moved by so many days.
_ROLLED_OVER = 5
#: A rule for the day of the month holds if it gives this share of the labels. Holidays move others,
#: but a wrong rule can be right on five weekdays in seven.
_BY_THE_RULE = 0.75
#: A month has at least so many working days.
_WORKING_DAYS = 20
#: The latest day that pandas takes for the middle of a month.
_LAST_MID_MONTH = 27
#: A market keeps its weekends if no more than this share of its recent days fell on one.
_RECENT_DAYS, _ODD_WEEKENDS = 250, 0.02
#: Weekly labels keep to one weekday at least this often.
_ON_THE_WEEKDAY = 0.75


def choose_scale(times: Times) -> tuple[Scale, Any]:
    """The scale of increasing labels, and their pandas frequency if that says more than it."""
    if times.values.dtype.kind != "M":
        return (RowNumbers() if times.counts_rows else Scale()), None
    freq = times.freq or _infer_freq(times)
    if freq is None:
        return _guess_scale(times), None
    import pandas as pd

    if isinstance(freq, pd.offsets.Day):
        return WorkingDays(*_stamp(times)), None
    if isinstance(freq, pd.offsets.Tick):
        return Elapsed(times.values[0]), None
    if len(times.values) < _ENOUGH_LABELS:
        times = run_of(freq, times[:1], _ENOUGH_LABELS)
    return _guess_scale(times), freq


def run_of(freq: Any, start: Times, count: int) -> Times:
    """The first `count` labels of a pandas frequency, from the one label `start` on."""
    import pandas as pd

    local = pd.date_range(start.local[0], periods=count, freq=freq, unit="us")
    return Times("date", as_dates(local)).on_clock_of(start)


def run_before(freq: Any, stop: Times, count: int) -> Times:
    """About `count` labels of a pandas frequency that lead up to the one label `stop`."""
    import pandas as pd

    # Run backwards, business hours would fall on their ends, and not on their starts.
    end = pd.Timestamp(stop.local[0])
    local = pd.date_range(end - count * freq, end, freq=freq, unit="us")
    return Times("date", as_dates(local[local < end])).on_clock_of(stop)


def _infer_freq(times: Times) -> Any:
    """What pandas infers, if it gives back the labels: it takes any eight hours for 9 to 17."""
    try:
        import pandas as pd
    except ImportError:
        return None
    if len(times.values) < 3:
        return None
    dates = pd.DatetimeIndex(times.local, freq="infer")
    if isinstance(dates.freq, pd.offsets.Day):
        return dates.freq
    if isinstance(dates.freq, pd.offsets.Tick):
        return None if np.ptp(np.diff(times.values)) else dates.freq
    candidates = [] if dates.freq is None else [dates.freq]
    middles = dates.day[~(dates.is_month_start | dates.is_month_end)].unique()
    if len(middles) == 1 and middles[0] <= _LAST_MID_MONTH:  # twice a month, which pandas misses
        halves = pd.offsets.SemiMonthBegin, pd.offsets.SemiMonthEnd
        candidates += [half(day_of_month=middles[0]) for half in halves]
    for freq in candidates:
        if np.array_equal(run_of(freq, times[:1], len(dates)).local, times.local):
            return freq
    return None


def _guess_scale(times: Times) -> Scale:
    stamp = _stamp(times)
    days = Daily(*stamp).days(times)
    gaps = np.diff(days) / DAY
    if len(gaps) == 0 or gaps.min() < 1:
        return _within_days(times)
    if _are_monthly(days):
        return _months(days, stamp, leads=(0,))
    if leads := [lead for lead in (_ROLLED_OVER, -_ROLLED_OVER) if _are_monthly(days + lead * DAY)]:
        return _months(days, stamp, leads)
    if (weekmask := _working_week(days)) != EVERY_DAY:
        return WorkingDays(*stamp, weekmask)
    weekdays = _weekdays(days)
    is_usual = weekdays == np.bincount(weekdays).argmax()
    weeks = Weeks(*stamp, days[is_usual][0])
    if _ON_THE_WEEKDAY <= is_usual.mean() < 1 and np.diff(weeks.ticks(times)).min() > 0:
        return weeks
    if np.ptp(times.local - days) <= CLOCK_CHANGE:
        return WorkingDays(*stamp)
    return Elapsed(times.values[0])


def _stamp(times: Times) -> tuple[np.timedelta64, np.timedelta64]:
    """The `time_of_day` and the `shift` of daily labels."""
    shifted = time_of_day(times.local + CLOCK_CHANGE)
    if np.ptp(shifted) <= CLOCK_CHANGE < np.ptp(time_of_day(times.local)):
        return shifted[-1] - CLOCK_CHANGE, CLOCK_CHANGE
    return time_of_day(times.local)[-1], _MIDNIGHT


def _are_monthly(days: Array) -> bool:
    months = days.astype("datetime64[M]")
    spread = min(np.ptp(days - edge) / DAY for edge in (months, months + np.timedelta64(1, "M")))
    # Every 28 or 30 days stays near one day of the month too, but only for a while.
    drifts = spread > 0 and np.ptp(np.diff(days) / DAY) == 0
    return len(np.unique(months)) == len(days) and spread <= _MONTHLY_SPREAD and not drifts


def _months(
    days: Array, stamp: tuple[np.timedelta64, np.timedelta64], leads: Sequence[int]
) -> Months:
    """The first rule for the day of the month that gives the most labels."""
    best, best_share = Months(*stamp), -1.0
    for lead, (day, roll, weekmask, offset) in product(leads, _monthly_rules(days)):
        rule = Months(*stamp, day, roll, weekmask, offset, lead)
        labels = rule.labels(rule.ticks(Times("date", days + rule.time_of_day)))
        if (share := (labels == days + rule.time_of_day).mean()) > best_share:
            best, best_share = rule, share
        if share == 1:
            break
    return replace(best, is_rough=bool(best_share < _BY_THE_RULE))


def _monthly_rules(days: Array) -> Iterator[tuple[int, str | None, str, int]]:
    """A fixed day or the working day next to it, the n-th of one weekday, the n-th working day."""
    days_of_month = (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    usual_day = int(np.bincount(days_of_month).argmax())
    for roll in (None, "modifiedpreceding", "modifiedfollowing", "preceding", "following"):
        for day in (31, 1, usual_day):
            yield day, roll, MONDAY_TO_FRIDAY, 0
    weekday = np.bincount(_weekdays(days)).argmax()
    weekmask = "".join("1" if each == weekday else "0" for each in range(7))
    yield 31, "preceding", weekmask, 0
    for day in (1, 8, 15, 22, *np.unique(days_of_month).tolist()):
        yield day, "following", weekmask, 0
    for offset in range(1, _WORKING_DAYS):
        yield 1, "following", MONDAY_TO_FRIDAY, offset
        yield 31, "preceding", MONDAY_TO_FRIDAY, -offset


def _weekdays(days: Array) -> Array:
    return (days.astype(np.int64) + 3) % 7  # 1 January 1970 was a Thursday


def _working_week(days: Array) -> str:
    """The weekdays of these distinct days, if they follow each other and skip the others."""
    weekdays, n_weeks = _weekdays(days), (days[-1] - days[0]) / (7 * DAY)
    is_open = np.bincount(weekdays, minlength=7) > 0
    keeps_weekends = (weekdays[-_RECENT_DAYS:] >= 5).mean() <= _ODD_WEEKENDS
    if keeps_weekends:
        is_open[5:] = False
    weekmask = "".join(map(str, is_open.astype(int)))
    if n_weeks < 2:  # too short to show a habit, unless it is the usual one
        skips_a_weekend = np.busday_count(days[0], days[-1]) < 7 * n_weeks - 0.5
        weekmask = MONDAY_TO_FRIDAY if skips_a_weekend and keeps_weekends else EVERY_DAY
    if weekmask.count("1") < 2 or len(days) < 2:
        return EVERY_DAY
    gaps = np.busday_count(days[:-1], days[1:], weekmask)
    return weekmask if np.median(gaps) == 1 else EVERY_DAY


def _within_days(times: Times) -> Scale:
    """Fixed times of the day if these leave fewer gaps than the time that has elapsed."""
    elapsed = Elapsed(times.values[0])
    slots, counts = np.unique(time_of_day(times.local), return_counts=True)
    if counts.min() < 2:
        return elapsed
    weekmask = _working_week(np.unique(times.local.astype("datetime64[D]")))
    hours = WorkingHours(
        _MIDNIGHT, _MIDNIGHT, weekmask, tuple((slots / np.timedelta64(1, "us")).tolist())
    )
    ticks, instants = hours.ticks(times), elapsed.ticks(times)
    if np.diff(ticks).min() <= 0:
        return elapsed
    steps = instants / usual_step(instants)
    is_on_grid = np.allclose(steps, np.round(steps), rtol=0, atol=1e-6)
    is_fuller = np.ptp(ticks) < steps[-1] - 0.5 or (
        not is_on_grid and np.median(np.diff(ticks)) == 1
    )
    return hours if is_fuller else elapsed
