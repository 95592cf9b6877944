"""Which labels are times, how text is read, and that every index of times must run forward."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfts import Detrender, SkftsWarning, SubspaceForecaster, kpss_test
from tests.time.designs import drifting, residuals

X = drifting(n_points=4)
RIGHT = residuals(X, 150)
MONTHS = pd.date_range("1990", periods=200, freq="MS")
DAYS = pd.date_range("2019-08-05", periods=200)
HOURS = pd.date_range("2021-01-09", periods=200, freq="h")
QUARTERS = pd.period_range("1970", periods=200, freq="Q")
TEXTS = {
    **{form: MONTHS.strftime(form) for form in ("%b-%y", "%y-%b", "%B %Y", "%m/%Y", "%Y-%m")},
    **{form: MONTHS.strftime(form) for form in ("%YM%m", "%d/%m/%y", "%Y %b", "%d.%m.%Y")},
    **{form: DAYS.strftime(form) for form in ("%d/%m/%Y", "%m/%d/%y", "%y/%m/%d", "%d-%b-%y")},
    **{form: DAYS.strftime(form) for form in ("%A, %d %B %Y", "%b %d, %Y", "%Y.%m.%d")},
    **{form: HOURS.strftime(form) for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p")},
    "UTC": HOURS.strftime("%Y-%m-%dT%H:%M:%SZ"),
    "1960 to 1976": pd.date_range("1960", periods=200, freq="MS").strftime("%b-%y"),
    "two forms": DAYS[:90].strftime("%Y-%m-%d").append(DAYS[90:].strftime("%d/%m/%Y")),
    "1970Q1": QUARTERS.astype(str),
    "Q1 1970": QUARTERS.strftime("Q%q %Y"),
}
NAMES = ["north"] * 200
OTHERS = {
    "name, date": pd.MultiIndex.from_arrays([NAMES, MONTHS]),
    "date, name": pd.MultiIndex.from_arrays([MONTHS, NAMES]),
    "code, text": pd.MultiIndex.from_arrays([[7] * 200, TEXTS["%b-%y"]]),
    "name, year": pd.MultiIndex.from_arrays([NAMES, range(1800, 2000)]),
    "name, period": pd.MultiIndex.from_arrays([NAMES, QUARTERS]),
    "year, date": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS]),
    "categories": pd.CategoricalIndex(MONTHS),
    "intervals": pd.interval_range(MONTHS[0], periods=200, freq="MS"),
    "period objects": QUARTERS.astype(object),
    "duration objects": pd.Index((HOURS - HOURS[0]).to_pytimedelta(), dtype=object),
}
ORDERED = {
    "year, month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
    "name, year, month": pd.MultiIndex.from_arrays([NAMES, MONTHS.year, MONTHS.month_name()]),
    "date, hour": pd.MultiIndex.from_arrays([HOURS.normalize(), HOURS.hour]),
    "weeks": pd.date_range("2019", periods=200, freq="W").strftime("%G-W%V"),
    "seasons": pd.Index([f"{year}-{(year + 1) % 100:02}" for year in range(1820, 2020)]),
}


@pytest.mark.parametrize("index", (TEXTS | OTHERS).values(), ids=TEXTS | OTHERS)
def test_later_rows_are_read_as_the_sample_was(index):
    frame = pd.DataFrame(X, index)
    detrender = Detrender().fit(frame.iloc[:150])
    for rows in (np.r_[:200], np.r_[151:155], np.r_[180], np.r_[2]):
        assert_allclose(detrender.transform(frame.iloc[rows] + 50), RIGHT[rows] + 50)


@pytest.mark.parametrize("index", (TEXTS | OTHERS | ORDERED).values(), ids=TEXTS | OTHERS | ORDERED)
def test_every_index_of_times_must_run_forward(index):
    frame = pd.DataFrame(X, index)
    assert kpss_test(frame).statistic == pytest.approx(kpss_test(X).statistic)
    for rows, fault in (
        (np.r_[199:-1:-1], "backwards"),
        (np.r_[:20, 21, 20, 22:200], "not sorted"),
        (np.r_[:100, 99:200], "repeats"),
    ):
        with pytest.raises(ValueError, match=fault):
            kpss_test(frame.iloc[rows])


@pytest.mark.parametrize("names", [["north", "south"], [1, 2]])
def test_stacked_series_are_refused(names):
    with pytest.raises(ValueError, match=r"repeats.*stacked"):
        kpss_test(pd.DataFrame(X, pd.MultiIndex.from_product([names, MONTHS[:100]])))


@pytest.mark.parametrize(
    ("index", "right"),
    [
        (TEXTS["%b-%y"], MONTHS),
        (TEXTS["%d/%m/%Y"], DAYS),
        (TEXTS["Q1 1970"], QUARTERS),
        (OTHERS["name, date"], OTHERS["name, date"]),
        (ORDERED["year, month"], pd.RangeIndex(200)),
    ],
)
def test_future_labels(index, right):
    forecast = SubspaceForecaster().fit(pd.DataFrame(X, index).iloc[:150]).forecast(50)
    assert list(forecast.index) == list(right[150:])


def test_text_that_reads_as_well_both_ways_is_flagged():
    with pytest.warns(SkftsWarning, match="ambiguous.*format="):
        Detrender().fit(X[:12], time=MONTHS[:12].strftime("%d/%m/%Y"))
    dated = Detrender().fit(X[:150], time=DAYS[:150])
    with pytest.warns(SkftsWarning, match="ambiguous"):
        dated.transform(X[:1], time=["02/03/2020"])


def test_an_unreadable_date_is_named():
    labels = DAYS.strftime("%Y-%m-%d").tolist()
    for fault in ("2019-02-30", "n/a", None):
        with pytest.raises(ValueError, match=r"row 7 .* unreadable"):
            Detrender().fit(pd.DataFrame(X, [*labels[:7], fault, *labels[8:]]))


@pytest.mark.parametrize(
    "labels",
    [
        [f"run {number}" for number in range(200, 0, -1)],
        [f"{number % 7}-{number % 11}" for number in range(200)],
        pd.date_range("2019", periods=200).strftime("%b-%d"),
        np.delete(np.arange(203), [0, 40, 170]),
        np.delete(np.arange(5000, 5230), np.r_[20:50]),
    ],
)
def test_labels_that_are_not_times_count_as_rows(labels):
    frame = pd.DataFrame(X, labels)
    detrender = Detrender().fit(frame.iloc[:150])
    assert_allclose(detrender.transform(frame), RIGHT, atol=1e-9)
    assert_allclose(detrender.transform(frame.iloc[150:]), RIGHT[150:])


def test_dropped_row_numbers_leave_the_seasons_in_doubt():
    with pytest.warns(SkftsWarning, match="seasons may be shifted.*time="):
        Detrender(period=4).fit(pd.DataFrame(X).drop(40))


@pytest.mark.parametrize("sample_index", [None, MONTHS[:150], np.arange(1800, 1950)])
def test_row_numbers_of_another_frame_do_not_place_rows(sample_index):
    detrender = Detrender().fit(pd.DataFrame(X[:150], sample_index))
    for labels in (np.arange(50), np.arange(1, 51), np.delete(np.arange(51), 9)):
        assert_allclose(detrender.transform(pd.DataFrame(X[150:], labels)), RIGHT[150:])


def test_row_numbers_of_the_same_frame_do():
    frame = pd.DataFrame(X)
    detrender = Detrender().fit(frame[20:150])
    right = detrender.transform(X, time=np.arange(200))
    for rows in (slice(None), slice(149, None), slice(170, None)):
        assert_allclose(detrender.transform(frame[rows]), right[rows])
    with pytest.warns(SkftsWarning, match="placed by their row numbers"):
        assert_allclose(detrender.transform(frame[5:15]), right[5:15])
