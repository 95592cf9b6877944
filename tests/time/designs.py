"""Curves, calendars and a literal detrending for the tests of time."""

import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar

HOLIDAYS = USFederalHolidayCalendar().holidays("2015", "2030")
TRADING_DAY = pd.offsets.CustomBusinessDay(holidays=HOLIDAYS)


def drifting(n_times=200, n_points=12, period=None, slope=0.5, seed=0):
    """Two random walks, noise, a line and, with `period`, a season."""
    rng = np.random.default_rng(seed)
    walks = rng.normal(0, 0.3, (n_times, 2)).cumsum(axis=0) @ rng.normal(size=(2, n_points))
    X = walks + rng.normal(10, 0.3, walks.shape) + slope * np.arange(n_times)[:, None]
    if period:
        X += rng.normal(0, 4, (period, n_points))[np.arange(n_times) % period]
    return X


def residuals(X, n_train, seasons=0):
    """What least squares on the first rows leaves, with a trend in the row number."""
    seasons = np.broadcast_to(seasons, len(X))
    design = np.column_stack([np.arange(len(X)), seasons[:, None] == np.unique(seasons)])
    return X - design @ np.linalg.lstsq(design[:n_train], X[:n_train], rcond=None)[0]


def without_freq(dates):
    return pd.DatetimeIndex(list(dates))


def sessions(days, hours):
    return pd.DatetimeIndex([day + pd.Timedelta(hours=hour) for day in days for hour in hours])


def _run(freq, start="2016-01-04", **options):
    return pd.date_range(start, periods=200, freq=freq, **options)


def _monthly(day):
    return pd.DatetimeIndex(
        [month.replace(day=min(day, month.days_in_month)) for month in _run("MS")]
    )


_FREQUENCIES = (
    "ME MS BME BMS SMS SME QE BQS-FEB W-WED 2W 4W WOM-3FRI B D 3D 30D "
    "bh h 90min 500ms 1ms 250us 100ns"
)
#: 200 labels each, in a pattern that 150 of them show.
CALENDARS = {
    **{freq: _run(freq) for freq in _FREQUENCIES.split()},
    "the last Thursday": _run(pd.offsets.LastWeekOfMonth(weekday=3)),
    "years": _run("YE-JUN", "1800"),
    "the 15th": _monthly(15),
    "the 28th": _monthly(28),
    "the 30th": _monthly(30),
    "the 20th or the next weekday": _monthly(20) + pd.offsets.BDay(0),
    "the 1st or the weekday before": _run("MS") + pd.offsets.Day() - pd.offsets.BDay(),
    "month end or the next weekday": _run("ME") + pd.offsets.BDay(0),
    "the day after the third Friday": _run("WOM-3FRI") + pd.offsets.Day(),
    "the fourth working day": _run("BMS") + pd.offsets.BDay(3),
    "the last working day but two": _run("BME") - pd.offsets.BDay(2),
    "six days": _run(pd.offsets.CustomBusinessDay(weekmask="1111110")),
    "Sunday to Thursday": _run(pd.offsets.CustomBusinessDay(weekmask="1111001")),
    "three days": _run(pd.offsets.CustomBusinessDay(weekmask="1010100")),
    "days in a zone": _run("D", tz="America/Sao_Paulo", start="2016-01-04 12:00"),
    "month starts in a zone": _run("MS", tz="Europe/London"),
    "hours as the clocks go forward": _run("h", "2021-03-21", tz="Europe/London"),
    "hours as the clocks go back": _run("h", "2021-10-24", tz="Europe/London"),
    "six hours by the local clock": _run("6h", "2021-03-01").tz_localize("Europe/Paris"),
    "eight to four": sessions(pd.bdate_range("2021-01-04", periods=25), range(8, 16)),
    "with a lunch break": sessions(
        pd.bdate_range("2021-02-01", periods=40), [9.5, 10.5, 11.5, 13, 14]
    ).tz_localize("America/New_York"),
}
