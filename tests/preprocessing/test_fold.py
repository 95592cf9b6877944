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
