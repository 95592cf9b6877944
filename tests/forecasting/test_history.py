"""Newer histories, times, outside regressors and fitted values."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

from skfts import BasisSmoother, Detrender, SkftsWarning, SubspaceForecaster

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
INDEXES = [
    pd.RangeIndex(303),
    pd.Index(np.arange(500, 2015, 5), name="year"),
    pd.period_range("1990-01", periods=303, freq="M"),
    pd.bdate_range("2020-01-01", periods=305).delete([20, 260]),
    pd.date_range("2020-10-15", periods=303, freq="h", tz="Europe/Paris"),
]


@pytest.mark.parametrize("index", INDEXES)
def test_a_newer_history_moves_the_origin(curves, index):
    frame = pd.DataFrame(curves, index[:300])
    forecaster = SubspaceForecaster(Detrender()).fit(frame.iloc[:250])
    assert_frame_equal(forecaster.forecast(3, X=frame.iloc[:250]), forecaster.forecast(3))
    right = forecaster.forecast(3, X=frame)
    assert list(right.index) == list(index[300:])
    assert_allclose(right.iloc[0], forecaster.predict(frame)[-1])
    for start in (100, 250):
        assert_frame_equal(forecaster.forecast(3, X=frame.iloc[start:]), right)
    lower, upper = forecaster.forecast_interval(3, X=frame.iloc[250:])
    assert (lower < right).all(axis=None) and (right < upper).all(axis=None)
    assert forecaster.forecast(X=frame.iloc[250:251]).index[0] == index[251]


def test_time_stands_for_the_index(curves):
    days = pd.bdate_range("2021-01-04", periods=305).delete([30, 97])
    X = curves + 10 * (days[:300].day_of_week == 0)[:, None]
    dated, bare = pd.DataFrame(X, days[:300]), pd.DataFrame(X)
    right = SubspaceForecaster(Detrender(period=5)).fit(dated[:250])
    timed = SubspaceForecaster(Detrender(period=5)).fit(bare[:250], time=days[:250])
    assert_frame_equal(timed.forecast(4), right.forecast(4))
    newer = timed.forecast(3, X=bare[250:], time=days[250:300])
    assert_frame_equal(newer, right.forecast(3, X=dated[250:]))
    assert timed.score(bare[250:], time=days[250:300]) == pytest.approx(right.score(dated[250:]))


def test_fitted_values_belong_to_their_rows(curves):
    frame = pd.DataFrame(curves.copy(), INDEXES[2][:300])
    frame.iloc[40, 3] = np.nan
    forecaster = SubspaceForecaster(BasisSmoother(n_basis=6)).fit(frame)
    fitted = forecaster.fitted_values_
    assert fitted.iloc[0].isna().all()
    assert_allclose(fitted.iloc[1:], forecaster.predict(frame)[:-1])
    assert_frame_equal(forecaster.residuals_, frame - fitted)
    assert not hasattr(SubspaceForecaster(), "residuals_")


@pytest.fixture
def weather(rng):
    """Curves, the same with the effects of a seasonal and a rare regressor, and the regressors."""
    days = pd.date_range("2022-01-03", periods=210)
    exog = pd.DataFrame(
        {
            "heat": 3 * np.sin(2 * np.pi * np.arange(210) / 7) + rng.standard_normal(210).cumsum(),
            "holiday": rng.random(210) < 0.08,
        },
        days,
    )
    plain = pd.DataFrame(rng.standard_normal((210, 4)).cumsum(axis=0) / 10, days)
    return plain, plain + exog.to_numpy(float) @ [[1, 2, 3, 4], [-5, -5, 0, 0]], exog


@pytest.mark.parametrize("preprocessor", [None, Detrender(period=7)])
@pytest.mark.parametrize("regressor", [None, Ridge()])
def test_regressors_act_on_their_own_rows(weather, preprocessor, regressor):
    _, X, exog = weather
    forecaster = SubspaceForecaster(preprocessor, regressor=regressor).fit(X[:200], exog=exog[:200])
    forecast = forecaster.forecast(5, exog=exog)
    assert_allclose(forecast, X[200:205], atol=0.8)
    assert_allclose(forecaster.forecast(5, exog=exog[200:205].to_numpy(float)), forecast)
    lower, upper = forecaster.forecast_interval(5, exog=exog)
    assert (upper - lower).iloc[0].max() < 0.6
    assert_allclose(forecaster.forecast(2, X=X[200:208], exog=exog), X[208:], atol=0.5)
    assert_allclose(forecaster.predict(X[200:209], exog=exog), X[201:], atol=0.5)
    assert -forecaster.score(X[200:], exog=exog[200:]) < 0.03
    assert forecaster.residuals_.std().max() < 0.15


def test_regressors_are_routed(weather):
    plain, X, exog = weather
    cv = TimeSeriesSplit(2, test_size=20)
    with sklearn.config_context(enable_metadata_routing=True):
        params = {"exog": exog, "time": X.index}
        scores = cross_val_score(SubspaceForecaster(), X.to_numpy(), cv=cv, params=params)
    assert_allclose(scores, cross_val_score(SubspaceForecaster(), plain, cv=cv), rtol=0.2)


LABELS = {
    "dates": lambda days: days,
    "text": lambda days: days.strftime("%Y-%m-%d"),
    "day first": lambda days: days.strftime("%d/%m/%Y"),
    "objects": lambda days: pd.Index(days.date),
    "two levels": lambda days: pd.MultiIndex.from_product([["load"], days]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
@pytest.mark.parametrize("as_time", [False, True])
@pytest.mark.parametrize("curve_labels", ["dates", "text", "objects"])
@pytest.mark.parametrize("exog_labels", LABELS)
def test_regressors_are_found_by_their_times(weather, as_time, curve_labels, exog_labels):
    _, X, exog = weather
    days, plain = LABELS[curve_labels](X.index), exog.to_numpy(float)
    shuffled = exog.set_axis(LABELS[exog_labels](X.index))[::-1]

    def given(rows):
        if as_time:
            return {"X": X.to_numpy()[rows], "time": days[rows]}
        return {"X": X.set_axis(days)[rows]}

    early, late = given(slice(5, 200)), given(slice(200, 207))
    fitted = SubspaceForecaster().fit(**early, exog=shuffled)
    right = SubspaceForecaster().fit(**early, exog=plain[5:200])
    assert_allclose(fitted.forecast(3, exog=shuffled), right.forecast(3, exog=plain[200:203]))
    for method, stop in (("forecast", 208), ("predict", 208), ("score", 207)):
        found = getattr(fitted, method)(**late, exog=shuffled)
        assert_allclose(found, getattr(right, method)(**late, exog=plain[200:stop]))
    with pytest.raises(ValueError, match=r"no row labelled 2022-07-2[89]"):
        fitted.score(**late, exog=shuffled[4:11])


def test_regressors_with_row_numbers_go_by_order_beside_time(weather):
    _, X, exog = weather
    table, numbered = X.reset_index(drop=True), exog.reset_index(drop=True)
    fitted = SubspaceForecaster().fit(table[:200], time=X.index[:200], exog=numbered[:200])
    right = SubspaceForecaster().fit(X[:200], exog=exog).forecast(3, exog=exog)
    assert_frame_equal(fitted.forecast(3, exog=numbered[200:203]), right, check_freq=False)


def test_regressors_of_other_years_are_refused(weather):
    _, X, exog = weather
    years = np.arange(1800, 2010)
    with pytest.raises(ValueError, match="no row labelled 1800"):
        SubspaceForecaster().fit(X.to_numpy(), time=years, exog=exog.set_axis(years + 1))


def test_rows_far_from_evenly_spaced_warn(curves):
    years = np.r_[1700:1800:5, 1800:2080]
    frame = pd.DataFrame(curves, pd.Index(years, name="year"))
    with pytest.warns(SkftsWarning, match="unevenly spaced in time: row 1 is 5 steps"):
        SubspaceForecaster().fit(frame)
    fitted = SubspaceForecaster().fit(frame[20:280].drop([1850, 1900]))
    with pytest.warns(SkftsWarning, match="row 2 is 11 steps"):
        fitted.forecast(X=frame.iloc[[280, 281, 292]])


def test_bad_regressors(weather):
    _, X, exog = weather
    fitted = SubspaceForecaster().fit(X[:200], exog=exog)
    for call, message in (
        (lambda: fitted.forecast(2), "fit saw exog"),
        (lambda: fitted.forecast(2, exog=np.ones((3, 2))), "needs 2 row"),
        (lambda: fitted.forecast(2, exog=exog[198:200]), "no row labelled 2022-07-22"),
        (lambda: fitted.forecast(2, exog=exog[["holiday", "heat"]]), "same order"),
        (lambda: fitted.forecast(1, exog=[[np.nan, 0]]), "finite numbers"),
        (lambda: SubspaceForecaster().fit(X[:20], exog=np.eye(20, 7)), "at most 6"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(SkftsWarning, match="last forecast is NaN"):
        assert np.isnan(fitted.predict(X[200:], exog=exog[200:])).any(axis=1).sum() == 1
    with pytest.warns(SkftsWarning, match="column 'one' gets no effect"):
        SubspaceForecaster().fit(X, exog=exog.assign(one=1.0))


def test_arguments_that_are_not_used_warn(curves):
    with pytest.warns(SkftsWarning, match="y is not used"):
        fitted = SubspaceForecaster().fit(curves, curves[:, 0])
    with pytest.warns(SkftsWarning, match="y is not used"):
        fitted.score(curves, curves[:, 0])
    with pytest.warns(SkftsWarning, match="exog is not used"):
        fitted.forecast(exog=[[1.0]])
