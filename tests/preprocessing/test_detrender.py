import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from skfts import BasisSmoother, Detrender, NonstationarySubspace, SkftsWarning, fpca_test


def expected(X, n_train, period=1, time=None):
    time = np.arange(len(X)) if time is None else time
    design = np.column_stack([time, np.eye(period)[time % period]])
    return X - design @ np.linalg.lstsq(design[:n_train], X[:n_train], rcond=None)[0]


INDEXES = {
    "default": None,
    "years": np.arange(1700, 2000),
    "every fifth": np.arange(0, 1500, 5),
    "decimal years": np.round(1990 + np.arange(300) / 12, 3),
    "months": pd.period_range("1990-01", periods=300, freq="M"),
    "month ends": pd.date_range("1990-01-31", periods=300, freq="ME"),
    "business month ends": pd.DatetimeIndex(pd.date_range("1990", periods=300, freq="BME").values),
    "quarters": pd.date_range("1900-01-01", periods=300, freq="QS", tz="Europe/London"),
    "business days": pd.bdate_range("2020-01-01", periods=300),
    "weeks": pd.date_range("2020-01-03", periods=300, freq="W-FRI"),
    "days over a clock change": pd.date_range("2020-01-01", periods=300, tz="Europe/Paris"),
    "hours": pd.date_range("2020-06-20", periods=300, freq="h", tz="Europe/Paris"),
    "durations": pd.timedelta_range(0, periods=300, freq="15min"),
}


@pytest.mark.parametrize("period", [None, 12])
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_the_trend_continues_under_any_index(curves, index, period):
    frame = pd.DataFrame(curves, index)
    detrender, right = (
        Detrender(period=period).fit(frame.iloc[:240]),
        expected(curves, 240, period or 1),
    )
    for rows in (slice(240, None), slice(270, None), slice(299, None), slice(10, 20), slice(None)):
        assert_allclose(detrender.transform(frame.iloc[rows]), right[rows], atol=1e-9)
        residuals = pd.DataFrame(right[rows], frame.index[rows])
        assert_allclose(detrender.inverse_transform(residuals), curves[rows])


@pytest.mark.parametrize("period", [None, 7])
def test_bare_rows_are_recognised(rng, curves, period):
    detrender, right = (
        Detrender(period=period).fit(curves[:240]),
        expected(curves, 240, period or 1),
    )
    for rows in (
        np.r_[:240],
        np.r_[:300],
        np.r_[230:260],
        np.r_[5],
        rng.permutation(240),
    ):
        assert_allclose(detrender.transform(curves[rows]), right[rows], atol=1e-9)
        assert_allclose(detrender.transform(curves[rows] * (1 + 1e-15)), right[rows], atol=1e-9)
        assert_allclose(detrender.inverse_transform(right[rows]), curves[rows])
    assert_allclose(detrender.transform(curves[240:]), right[240:], atol=1e-9)
    with pytest.warns(SkftsWarning, match="not the residuals of fit.*time="):
        assert_allclose(detrender.inverse_transform(right[240:]), curves[240:])
    assert_allclose(detrender.transform(curves.astype(np.float32)), right, atol=1e-5)
    assert_allclose(detrender.transform(pd.DataFrame(curves[240:])), right[240:], atol=1e-9)


@pytest.mark.parametrize(
    "rows", [np.r_[250:255, 0:5], np.r_[0:5, 250:255], np.r_[238, 239, 250, 3]]
)
def test_mixed_rows_point_to_time(curves, rows):
    detrender = Detrender().fit(curves[:240])
    with pytest.raises(ValueError, match="time="):
        detrender.transform(curves[rows])
    assert_allclose(detrender.transform(curves[rows], time=rows), expected(curves, 240)[rows])


def test_repeated_curves(curves):
    X = curves.copy()
    X[[11, 12, 100, 270]] = X[10]
    detrender, right = Detrender().fit(X[:240]), expected(X, 240)
    for rows in (np.r_[:240], np.r_[:300], np.r_[11:20], np.r_[240:300], np.r_[5, 50, 100, 200]):
        assert_allclose(detrender.transform(X[rows]), right[rows], atol=1e-9)
    with pytest.raises(ValueError, match="time="):
        detrender.transform(X[[10]])


def test_inverse_of_a_projection_keeps_its_times(curves):
    pipe = make_pipeline(Detrender(), NonstationarySubspace(2)).fit(curves)
    stationary = pipe.transform(curves)
    assert_allclose(pipe.inverse_transform(stationary), stationary + curves - expected(curves, 300))


def test_an_exact_line_round_trips():
    X = np.outer(np.arange(50), [1.0, -2.0]) + 5
    detrender = Detrender().fit(X[:40])
    assert_allclose(detrender.inverse_transform(detrender.transform(X[:40])), X[:40], atol=1e-12)
    residuals = detrender.transform(X[40:])
    assert_allclose(detrender.inverse_transform(residuals, time=np.arange(40, 50)), X[40:])


def test_gaps_are_respected_with_a_warning(rng, curves):
    time = np.sort(rng.choice(400, 300, replace=False))
    months = pd.period_range("1980-01", periods=400, freq="M")[time]
    for labels in (time, months, months.to_timestamp()):
        with pytest.warns(SkftsWarning, match="unevenly spaced"):
            residuals = Detrender(period=12).fit_transform(curves, time=labels)
        assert_allclose(residuals, expected(curves, 300, 12, time), atol=1e-9)


def test_holidays_are_closed_up(curves):
    days = pd.bdate_range("2020-01-01", periods=310).delete(np.arange(5, 305, 30))
    residuals = Detrender().fit_transform(pd.DataFrame(curves, days))
    assert_allclose(residuals, expected(curves, 300), atol=1e-9)
    assert fpca_test(residuals, 2).trend == "linear"


def test_an_index_does_not_override_the_clock_of_explicit_times(curves):
    frame = pd.DataFrame(curves)
    detrender = Detrender().fit(frame[:240], time=np.arange(1700, 1940))
    assert_allclose(detrender.transform(frame[240:]), expected(curves, 240)[240:])


def test_time_is_routed(curves):
    time = 3 * np.arange(300) + 1000
    with sklearn.config_context(enable_metadata_routing=True):
        pipe = make_pipeline(BasisSmoother(n_basis=8), Detrender()).fit(
            curves[:240], time=time[:240]
        )
        late = pipe.transform(curves[280:], time=time[280:])
        assert_allclose(late, expected(curves, 240)[280:], atol=1e-8)
        assert_allclose(pipe.inverse_transform(late, time=time[280:]), curves[280:])
        assert_allclose(pipe.fit_transform(curves, time=time), expected(curves, 300), atol=1e-8)


def test_constant_and_none(curves):
    assert_allclose(
        Detrender("constant").fit(curves).transform(curves[::-7]),
        curves[::-7] - curves.mean(axis=0),
    )
    assert_allclose(Detrender("none").fit_transform(curves), curves)


def test_auto_says_that_it_removes_no_slope(curves):
    with pytest.warns(SkftsWarning, match="does not look for a slope.*'linear'"):
        assert_allclose(Detrender("auto").fit_transform(curves), curves - curves.mean(axis=0))


def test_bad_input(curves):
    dated = Detrender().fit(pd.DataFrame(curves, INDEXES["months"]))
    for call, message in (
        (lambda: Detrender().fit(curves, time=np.arange(5)), "one value per row"),
        (lambda: Detrender().fit(curves, time=-np.arange(300)), "backwards"),
        (lambda: Detrender().fit(curves, time=np.full(300, np.nan)), "missing"),
        (lambda: Detrender(period=300).fit(curves), "at least 301"),
        (lambda: Detrender("cubic").fit(curves), "trend must be"),
        (lambda: dated.transform(pd.DataFrame(curves, INDEXES["years"])), "same kind of index"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
