"""Dates of every rhythm: where their rows lie, and what comes after them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge

from skfts import Detrender, SkftsWarning, SubspaceForecaster, fpca_test
from skfts._time.timeline import Timeline
from tests.time.designs import (
    CALENDARS,
    TRADING_DAY,
    drifting,
    residuals,
    sessions,
    without_freq,
)

X = drifting(n_points=4)
every_calendar = pytest.mark.parametrize("dates", CALENDARS.values(), ids=CALENDARS)


def random_walk(period=None):
    """Forecasts the last residual, plus the trend and the season of the row to come."""
    zero = DummyRegressor(strategy="constant", constant=np.zeros(4))
    return SubspaceForecaster(Detrender(period=period), regressor=zero)


def walk_forecasts(X, n_train, seasons):
    left = residuals(X, n_train, seasons)
    return (X - left)[n_train:] + left[n_train - 1], (X - left)[1:] + left[:-1]


@every_calendar
@pytest.mark.parametrize("form", [pd.Index, without_freq])
def test_rows_are_placed_and_labels_continue(dates, form):
    frame, right = pd.DataFrame(X, form(dates)), residuals(X, 150)
    late = Detrender().fit(frame.iloc[40:150])
    assert_allclose(late.transform(frame), late.transform(X), atol=1e-8)
    model = random_walk().fit(frame.iloc[:150])
    assert list(model.forecast(50).index) == list(dates[150:])
    detrender = Detrender().fit(frame.iloc[:150])
    for rows in (np.r_[:200], np.r_[170:200], np.r_[199], np.r_[180, 3, 160]):
        assert_allclose(detrender.transform(frame.iloc[rows]), right[rows], atol=1e-8)


@pytest.mark.parametrize("name", [name for name, dates in CALENDARS.items() if dates.tz])
def test_the_same_instants_are_the_same_rows(name):
    pa = pytest.importorskip("pyarrow")
    dates = CALENDARS[name]
    instants = dates.tz_convert("Asia/Tokyo")
    forms = [
        lambda dates: dates,
        lambda dates: pd.Series(dates),
        lambda dates: list(dates.to_pydatetime()),
        lambda dates: pl.Series(dates),
        lambda dates: pa.array(dates),
        lambda dates: pa.chunked_array([pa.array(dates)]),
        lambda dates: pd.Index(pd.arrays.ArrowExtensionArray(pa.array(dates))),
    ]
    right = Detrender(period=4).fit(X[:150], time=dates[:150]).transform(X[160:], time=dates[160:])
    for first, later in zip(forms, forms[1:] + forms[:1], strict=True):
        detrender = Detrender(period=4).fit(X[:150], time=first(dates[:150]))
        for each in (instants, instants.tz_convert("UTC")):
            assert_allclose(detrender.transform(X[160:], time=later(each[160:])), right)


@pytest.mark.parametrize("freq", ["D", "B", "MS"])
def test_local_midnights_written_in_utc_are_even(freq):
    dates = pd.date_range("2021-01-01", periods=200, freq=freq, tz="Europe/London")
    frame = pd.DataFrame(X, without_freq(dates.tz_convert("UTC")))
    assert_allclose(Detrender().fit(frame[:150]).transform(frame[170:]), residuals(X, 150)[170:])


def test_a_zone_on_one_side_only_is_flagged():
    hours = pd.date_range("2021-06-01", periods=200, freq="h", tz="Asia/Tokyo")
    for first, later in ((hours, hours.tz_localize(None)), (hours.tz_localize(None), hours)):
        detrender = Detrender().fit(X[:150], time=first[:150])
        with pytest.warns(SkftsWarning, match="time zone"):
            assert_allclose(detrender.transform(X[170:], time=later[170:]), residuals(X, 150)[170:])


@pytest.mark.parametrize("start", ["2021-03-21", "2021-03-25", "2021-10-24", "2021-10-28"])
@pytest.mark.parametrize("as_text", [False, True])
def test_hourly_seasons_follow_the_local_clock(start, as_text):
    hours = pd.date_range(start, periods=200, freq="h", tz="Europe/London")
    seasons = hours.hour.to_numpy()
    Y = X + np.abs(seasons - 12)[:, None]
    frame = pd.DataFrame(Y, hours.astype(str) if as_text else hours)
    detrender, right = Detrender(period=24).fit(frame[:150]), residuals(Y, 150, seasons)
    assert_allclose(detrender.transform(frame[150:]), right[150:], atol=1e-8)
    model, (path, one_step) = random_walk(24).fit(frame[:150]), walk_forecasts(Y, 150, seasons)
    assert_allclose(model.predict(frame[150:])[:-1], one_step[150:])
    if not as_text:  # offsets alone do not say when the clocks will change
        assert_allclose(model.forecast(50), path)
        assert_allclose(detrender.transform(pd.DataFrame(Y[150:])), right[150:], atol=1e-8)


@pytest.mark.parametrize("form", [pd.Index, without_freq, lambda days: days.to_period("D")])
@pytest.mark.parametrize("n_train", [144, 145, 150])  # 4 July falls after the 145th
def test_holidays_shift_neither_trend_seasons_nor_lags(form, n_train):
    days = pd.date_range(end="2019-07-03", periods=145, freq=TRADING_DAY)
    days = pd.date_range(days[0], periods=200, freq=TRADING_DAY)
    seasons = days.day_of_week.to_numpy()
    Y = X + 10 * (seasons == 0)[:, None]
    frame = pd.DataFrame(Y, form(days))
    train, later = frame.iloc[:n_train], frame.iloc[n_train:]
    detrender = Detrender(period=5).fit(train)
    assert_allclose(detrender.transform(later), residuals(Y, n_train, seasons)[n_train:], atol=1e-8)
    assert fpca_test(detrender.transform(train), 2).trend == "linear"

    model, (path, one_step) = random_walk(5).fit(train), walk_forecasts(Y, n_train, seasons)
    assert_allclose(model.predict(later)[:-1], one_step[n_train:])
    forecast = model.forecast(200 - n_train)
    if form is pd.Index:
        assert forecast.index.equals(later.index)
        assert_allclose(forecast, path)
    mondays = np.diff(forecast[0], prepend=forecast[0].iloc[0]) > 5
    assert np.array_equal(mondays[1:], forecast.index.day_of_week[1:] == 0)

    # The default finds the week by itself.
    found = SubspaceForecaster().fit(train).predict(later)[:-1] - Y[n_train + 1 :]
    assert np.abs(found).mean() < 1.5 * np.abs(np.diff(X, axis=0)).mean()

    lagged = SubspaceForecaster(Detrender(), regressor=Ridge(), lags=2)
    right = lagged.fit(Y[:n_train]).predict(Y[n_train:])
    assert_allclose(lagged.fit(train).predict(later), right)


def test_a_first_holiday_just_after_the_sample_keeps_the_lags():
    frame = pd.DataFrame(X, pd.bdate_range("2021-01-04", periods=201).delete(150))
    model = SubspaceForecaster(Detrender(), lags=2)
    right = model.fit(X[:150]).predict(X[150:])
    assert_allclose(model.fit(frame[:150]).predict(frame[150:]), right)


def test_trading_hours_with_holidays_and_a_half_day():
    hours = sessions(pd.date_range("2019-11-01", periods=29, freq=TRADING_DAY), range(10, 17))
    hours = hours[(hours.normalize() != "2019-11-29") | (hours.hour < 14)]
    frame = pd.DataFrame(X, hours)
    right = residuals(X, 150, hours.hour.to_numpy())
    assert_allclose(Detrender(period=7).fit(frame[:150]).transform(frame), right, atol=1e-8)


def test_odd_weekend_sessions_count_as_rows():
    days = pd.bdate_range("2021-01-04", periods=198).union(pd.date_range("2021-02-06", periods=2))
    frame = pd.DataFrame(X, days)
    assert_allclose(Detrender().fit(frame[:150]).transform(frame), residuals(X, 150), atol=1e-8)
    assert list(random_walk().fit(frame[:150]).forecast(50).index) == list(days[150:])


def test_a_gap_among_trading_days_is_counted_at_the_samples_rate():
    frame = pd.DataFrame(X, without_freq(pd.date_range("2019", periods=200, freq=TRADING_DAY)))
    detrender = Detrender().fit(frame[:150])
    steps_off = (detrender.transform(frame[180:]) - residuals(X, 150)[180:]) / detrender.slope_
    assert np.abs(steps_off).max() < 1
    with pytest.warns(SkftsWarning, match="seasons may be shifted.*time="):
        Detrender(period=21).fit(frame[:150]).transform(frame[180:])


def test_holidays_move_weekly_and_monthly_labels_but_not_their_rows():
    for nominal in (CALENDARS["W-WED"], pd.date_range("2015", periods=200, freq="BMS")):
        moved = pd.DatetimeIndex([TRADING_DAY.rollforward(date) for date in nominal])
        assert (moved != nominal).any()
        frame = pd.DataFrame(X, moved)
        assert_allclose(Detrender().fit(frame[:150]).transform(frame), residuals(X, 150), atol=1e-8)
        assert list(random_walk().fit(frame[:150]).forecast(50).index) == list(nominal[150:])


@pytest.mark.parametrize("name", ["D", "h", "BME", "the 15th", "500ms"])
def test_missing_rows_are_gaps_unless_they_can_be_holidays(name):
    kept = np.delete(np.arange(200), [30, 31, 77])
    with pytest.warns(SkftsWarning, match="unevenly"):
        got, right = (
            Detrender(period=4).fit_transform(X[kept], time=time)
            for time in (CALENDARS[name][kept], kept)
        )
    assert_allclose(got, right, atol=1e-8)


def test_a_timeline_places_a_newer_history_by_explicit_times():
    days = pd.date_range("2019", periods=200, freq=TRADING_DAY)
    timeline = Timeline.of(X[:150], X[:150], time=days[:150], period=5)
    moments = timeline.place_history(X[160:], X[160:], time=days[160:])
    assert_allclose(moments.positions, np.arange(160, 200))
    weekdays = (timeline.after(moments).seasons(5) + days[0].day_of_week) % 5
    assert np.array_equal(weekdays, days.shift(1)[160:].day_of_week)
    with pytest.raises(ValueError, match="backwards"):
        timeline.place_history(X[160:], X[160:], time=days[160:][::-1])


def with_long_holidays():
    """Working days that lose a day now and then, and four and three soon after the 150th."""
    return pd.bdate_range("2021-01-04", periods=214).delete(
        [20, 50, 51, 52, 90, 120, *range(160, 164), 168, 170, 171, 172]
    )


def test_a_dates_place_does_not_depend_on_the_rows_after_it():
    days = with_long_holidays()
    frame, seasons = pd.DataFrame(X, days), days.day_of_week.to_numpy()
    detrender, model = Detrender().fit(frame[:150]), random_walk(5).fit(frame[:150])
    right, (_, one_step) = residuals(X, 150), walk_forecasts(X, 150, seasons)
    for stop in range(152, 201):
        assert_allclose(detrender.transform(frame[150:stop]), right[150:stop], atol=1e-8)
        assert_allclose(model.predict(frame[150:stop])[:-1], one_step[150 : stop - 1])
    assert_allclose(model.preprocessor_.transform(frame), residuals(X, 150, seasons), atol=1e-8)


def test_thinned_trading_days_are_not_taken_for_holidays():
    frame = pd.DataFrame(X, without_freq(pd.date_range("2019", periods=200, freq=TRADING_DAY)))
    detrender = Detrender().fit(frame[:150])
    off = (detrender.transform(frame[150::5]) - residuals(X, 150)[150::5]) / detrender.slope_
    assert np.abs(off).max() < 1.5
    for selection in (frame[150::2], frame[150:].query("index.dt.day_of_week < 3")):
        with pytest.warns(SkftsWarning, match="which of the working days.*holidays"):
            detrender.transform(selection)


@pytest.mark.parametrize("start", ["2020-12-04", "2021-06-25"])
@pytest.mark.parametrize(("freq", "period"), [("D", 7), ("B", 5)])
def test_days_in_utc_keep_their_seasons_when_the_clocks_first_change(start, freq, period):
    days = pd.date_range(start, periods=200, freq=freq, tz="Europe/London").tz_convert("UTC")
    Y = drifting(period=period)
    frame = pd.DataFrame(Y, without_freq(days))
    got = Detrender(period=period).fit(frame[:70]).transform(frame)
    assert_allclose(got, residuals(Y, 70, np.arange(200) % period), atol=1e-8)


@pytest.mark.parametrize("start", ["2021-02-01", "2021-09-27"])
def test_trading_hours_in_utc_are_flagged_when_the_clocks_first_change(start):
    hours = sessions(pd.bdate_range(start, periods=40), range(10, 15)).tz_localize("US/Eastern")
    frame = pd.DataFrame(X, hours.tz_convert("UTC"))
    with pytest.warns(SkftsWarning, match="times of the day.*tz_convert"):
        Detrender(period=5).fit(frame[:125]).transform(frame[125:])
    frame = frame.tz_convert("US/Eastern")
    got = Detrender(period=5).fit(frame[:125]).transform(frame)
    assert_allclose(got, residuals(X, 125, np.arange(200) % 5), atol=1e-8)


def test_monthly_labels_without_a_known_rule_are_flagged(rng):
    dates = CALENDARS["the 15th"] + pd.to_timedelta(rng.integers(-3, 4, 200), unit="D")
    model = random_walk().fit(pd.DataFrame(X, dates)[:150])
    with pytest.warns(SkftsWarning, match="only the months.*to_period"):
        labels = model.forecast(50).index
    assert labels.to_period("M").equals(dates[150:].to_period("M"))
