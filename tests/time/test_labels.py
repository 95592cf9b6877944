"""Which labels are times, how text is read, and that every index of times must run forward."""

import warnings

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
    for labels in (np.arange(50), np.arange(1, 51)):
        assert_allclose(detrender.transform(pd.DataFrame(X[150:], labels)), RIGHT[150:])


def test_row_numbers_of_the_same_frame_do():
    frame = pd.DataFrame(X)
    detrender = Detrender().fit(frame[20:150])
    right = detrender.transform(X, time=np.arange(200))
    for rows in (slice(None), slice(149, None), slice(170, None)):
        assert_allclose(detrender.transform(frame[rows]), right[rows])
    with pytest.warns(SkftsWarning, match="placed by their row numbers"):
        assert_allclose(detrender.transform(frame[5:15]), right[5:15])


STEEP = drifting(300, slope=5)
STEEP_RIGHT = residuals(STEEP, 200)
FILTERED = np.r_[200:220, 260:300]


@pytest.mark.parametrize("first", [0, 900])  # from 900 on, later numbers look like years
@pytest.mark.parametrize(
    "rows",
    [np.r_[200:300:5], np.r_[200:300:2], np.r_[:300:7], FILTERED, np.r_[200:230, 231:300]],
)
def test_thinned_and_filtered_rows_keep_their_numbers(rows, first):
    frame = pd.DataFrame(STEEP, first + np.arange(300))
    detrender, right = Detrender().fit(frame.iloc[:200]), STEEP_RIGHT[rows]
    assert_allclose(detrender.transform(frame.iloc[rows]), right, atol=1e-8)
    assert_allclose(detrender.transform(frame.iloc[rows[::-1]]), right[::-1], atol=1e-8)
    assert_allclose(detrender.transform(STEEP[rows], time=first + rows), right, atol=1e-8)


@pytest.mark.parametrize("first", [0, 200])
def test_the_values_tell_whether_time_passed_at_missing_numbers(first):
    detrender, labels = Detrender().fit(pd.DataFrame(STEEP[:200])), FILTERED - 200 + first
    for rows in (FILTERED, np.r_[200:260]):
        got = detrender.transform(pd.DataFrame(STEEP[rows], labels))
        assert_allclose(got, STEEP_RIGHT[rows], atol=1e-8)


@pytest.mark.parametrize("first", [0, 150])
def test_missing_numbers_are_flagged_if_the_values_cannot_tell(first):
    later = pd.DataFrame(X[150:], first + np.delete(np.arange(51), 9))
    with pytest.warns(SkftsWarning, match="whether time passed.*none did.*time="):
        assert_allclose(Detrender().fit(pd.DataFrame(X[:150])).transform(later), RIGHT[150:])


def test_residuals_cannot_tell():
    detrender = Detrender().fit(pd.DataFrame(STEEP[:200]))
    with pytest.warns(SkftsWarning, match="whether time passed"):
        got = detrender.inverse_transform(pd.DataFrame(STEEP_RIGHT).iloc[FILTERED])
    assert_allclose(got, STEEP[FILTERED])


@pytest.mark.parametrize("rows", [np.s_[50:], np.s_[60:], np.s_[60::5]])
def test_later_numbers_of_another_frame_are_flagged(rows):
    with pytest.warns(SkftsWarning, match="another frame's.*time="):
        Detrender().fit(pd.DataFrame(STEEP[:50])).transform(pd.DataFrame(STEEP[50:])[rows])


def test_time_counts_as_the_row_numbers_of_the_sample_did():
    detrender = Detrender().fit(pd.DataFrame(STEEP)[100:150])
    right = residuals(STEEP[100:160], 50)[50:]
    assert_allclose(detrender.transform(STEEP[150:160], time=np.arange(150, 160)), right)
    with pytest.warns(SkftsWarning, match="row numbers, from 100"):
        detrender.transform(STEEP[150:160], time=np.arange(50, 60))


@pytest.mark.parametrize("seed", range(40))
def test_filtered_rows_are_placed_by_their_numbers_or_there_is_a_warning(seed):
    rng = np.random.default_rng(seed)
    Y = drifting(200, slope=rng.choice([0, 0.05, 0.5]), seed=seed)
    rows = 100 + np.flatnonzero(rng.random(100) < rng.choice([0.2, 0.5, 0.95]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        got = Detrender().fit(pd.DataFrame(Y[:100])).transform(pd.DataFrame(Y).iloc[rows])
    assert caught or np.allclose(got, residuals(Y, 100)[rows])


@pytest.mark.parametrize("index", [MONTHS, QUARTERS, np.arange(1800, 2000), np.arange(100, 300)])
def test_a_forecasters_own_detrender_reads_the_index_and_counts_steps(index):
    Y = drifting(period=4)
    frame, right = pd.DataFrame(Y, index), residuals(Y, 150, np.arange(200) % 4)[165:]
    detrender = SubspaceForecaster(Detrender(period=4)).fit(frame.iloc[:150]).preprocessor_
    assert_allclose(detrender.transform(frame.iloc[165:]), right)
    assert_allclose(detrender.inverse_transform(pd.DataFrame(right, index[165:])), Y[165:])
    assert_allclose(detrender.transform(Y[165:], time=np.arange(165, 200)), right)
    if isinstance(index, np.ndarray):
        with pytest.warns(SkftsWarning, match="read as steps"):
            detrender.transform(Y[165:], time=index[165:])
    else:
        assert_allclose(detrender.transform(Y[165:], time=index[165:]), right)
