import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from skfts import SkftsWarning, fold_series


@pytest.mark.parametrize("zone", [None, "America/Toronto", "Australia/Sydney", "Asia/Kolkata"])
@pytest.mark.parametrize(("by", "n_columns"), [("day", 24), ("week", 168)])
def test_days_and_weeks_follow_the_local_clock(rng, zone, by, n_columns):
    hours = pd.date_range("2018-01-01", "2018-12-30 23:00", freq="h", tz=zone)
    series = pd.Series(rng.standard_normal(len(hours)), hours)
    periods = hours.tz_localize(None).to_period(by[0].upper())
    places = (24 * hours.day_of_week + hours.hour) % n_columns
    right = series.groupby([periods, places]).mean().unstack()
    folded = fold_series(series, by=by)
    assert folded.index.equals(right.index)
    assert_allclose(folded, right)
    assert_allclose(folded.columns * n_columns, np.arange(n_columns) + 0.5)


def test_a_working_week_has_no_columns_for_the_weekend():
    days = pd.bdate_range("2021-01-04", periods=50)
    folded = fold_series(pd.Series(np.arange(50.0), days), by="week")
    assert_allclose(folded, np.arange(50).reshape(10, 5))


@pytest.mark.parametrize("frequency", ["D", "W", "MS"])
def test_a_period_needs_two_points(frequency):
    with pytest.raises(ValueError, match="longer period"):
        fold_series(pd.Series(1.0, pd.date_range("2020", periods=40, freq=frequency)), by="day")


def test_a_mistyped_year_is_named():
    def mistyped(step):
        dates = np.datetime64("2020-01-01", "s") + np.timedelta64(1, step) * np.arange(800)
        dates[5] = "2920-01-06"
        return np.ones(800), dates

    with pytest.warns(SkftsWarning, match="2920-01-06.*mistyped"):
        assert fold_series(*mistyped("D")).count().sum() == 800
    with pytest.raises(ValueError, match=r"beyond the limit.*2920-01-06.*mistyped"):
        fold_series(*mistyped("m"))


def test_a_market_has_neither_nights_nor_closed_days():
    days = pd.bdate_range("2021-03-01", periods=31).delete(24)
    bars = pd.to_timedelta(9.5 + np.arange(13) / 2, unit="h")
    dates = pd.DatetimeIndex([day + bar for day in days for bar in bars])
    folded = fold_series(np.arange(390.0), dates.tz_localize("America/New_York"), "day")
    assert_allclose(folded, np.arange(390).reshape(30, 13))
    assert folded.index.equals(days.to_period("D"))


def test_the_zone_may_come_from_polars_or_from_text():
    hours = pd.date_range("2021-10-28", periods=169, freq="h", tz="Europe/Paris")
    right = fold_series(np.arange(169.0), hours, "day")
    assert right.shape == (7, 24) and right.iloc[3, 2] == 74.5
    for dates in (pl.Series(hours), hours.astype(str)):
        assert fold_series(np.arange(169.0), dates, "day").equals(right)


def _years(freq, **options):
    return pd.date_range("2001", "2004-12-31", freq=freq, **options)


def _jittered(dates, seconds):
    moves = np.random.default_rng(0).integers(-seconds, seconds + 1, len(dates))
    return dates + pd.to_timedelta(moves, unit="s")


HOURS = pd.date_range("2021-03-01", periods=240, freq="h")
SCHEDULES = {
    "1st and 15th": (_years("SMS"), "year", 24),
    "1st and 15th by month": (_years("SMS"), "month", 2),
    "15th and month end": (_years("SME"), "year", 24),
    "1st or the weekday before": (_years("MS") + pd.offsets.Day() - pd.offsets.BDay(), "year", 12),
    "jittered hours": (_jittered(HOURS, 3), "day", 24),
    "jittered half past": (_jittered(HOURS + pd.offsets.Minute(30), 200), "day", 24),
    "one stamp early": (HOURS - pd.to_timedelta(1 * (np.arange(240) == 3), unit="s"), "day", 24),
}


@pytest.mark.parametrize(("dates", "by", "n_columns"), SCHEDULES.values(), ids=SCHEDULES)
def test_each_value_has_its_own_cell(dates, by, n_columns):
    values = np.arange(len(dates), dtype=float)
    assert_allclose(fold_series(values, dates, by), values.reshape(-1, n_columns))
    with_gap = fold_series(np.delete(values, 31), dates.delete(31), by)
    assert_allclose(with_gap, np.where(values == 31, np.nan, values).reshape(-1, n_columns))


@pytest.mark.parametrize("by", ["year", "month", "week"])
def test_local_midnights_in_utc_fold_as_their_days(by):
    days = _years("D", tz="Europe/London")
    values = np.arange(len(days), dtype=float)
    assert fold_series(values, days.tz_convert("UTC"), by).equals(fold_series(values, days, by))


@pytest.mark.parametrize("start", ["2021-03-25", "2021-10-28"])
def test_jitter_as_the_clocks_change(start):
    hours = pd.date_range(start, periods=240, freq="h", tz="Europe/Paris")
    values = np.arange(240.0)
    assert fold_series(values, _jittered(hours, 3), "day").equals(fold_series(values, hours, "day"))


def test_values_that_share_a_cell_are_flagged(rng):
    dates = HOURS[0] + pd.to_timedelta(rng.exponential(3600, 500).cumsum().round(3), unit="s")
    with pytest.warns(SkftsWarning, match="share a cell.*resample"):
        fold_series(np.ones(500), dates, "day")


def test_a_market_in_utc_has_no_rows_for_closed_days_but_has_for_an_outage():
    days = pd.bdate_range("2021-02-01", periods=100).delete(10)
    bars = pd.to_timedelta(9.5 + np.arange(13) / 2, unit="h")
    for known in (days, days.delete(np.r_[50:65])):
        dates = pd.DatetimeIndex([day + bar for day in known for bar in bars], tz="US/Eastern")
        folded = fold_series(np.ones(len(dates)), dates.tz_convert("UTC"), "day")
        assert folded.index.equals(days.to_period("D"))
        assert folded.count().sum() == len(dates)


def test_too_many_points_per_curve_name_the_remedy():
    series = pd.Series(1.0, pd.date_range("2021-01-01", periods=10, freq="s"))
    with pytest.raises(ValueError, match=r"a year has 31,536,000 points.*shorter period"):
        fold_series(series)


def test_a_long_series_is_its_reshaped_values(rng):
    values = np.where(rng.random(50 * 1440) < 0.1, np.nan, rng.standard_normal(50 * 1440))
    dates = pd.date_range("1969-12-01", periods=len(values), freq="min")
    np.testing.assert_array_equal(fold_series(values, dates, "day"), values.reshape(50, 1440))
