"""Regression on the trends, its residual test, the bands and the memory parameter."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.api import OLS

import skfts
from skfts import Deterministic, NonstationarySubspace, TrendRegressor, cointegration_test
from skfts.plotting import TrendDisplay

ROWS = np.arange(300)[:, None]


@pytest.fixture
def series(rng, curves):
    return curves @ rng.standard_normal((8, 2)) + rng.standard_normal((300, 2))


def regressor(**settings):
    return TrendRegressor(NonstationarySubspace(2, **settings))


def literal(y, scores, terms):
    n, count = len(y) - 1, 2 * scores.shape[1] + terms.shape[1] + 7
    sines = np.sqrt(2 / n) * np.sin(
        np.outer(np.arange(count) + 0.5, np.arange(1, n + 1)) * np.pi / n
    )
    return OLS(
        sines @ y[1:], sines @ np.hstack([scores[1:], np.diff(scores, axis=0), terms[1:]])
    ).fit()


@pytest.mark.parametrize(("trend", "n_powers"), [("none", 0), ("constant", 1), ("linear", 2)])
def test_it_is_least_squares_on_the_lowest_sines(curves, series, trend, n_powers):
    fitted, terms = regressor(trend=trend).fit(curves, series), ROWS ** np.arange(n_powers)
    functions = fitted.subspace_.components_
    right = literal(series[:, 1], curves @ functions.T, terms)
    assert_allclose([fitted.coef_[1], fitted.stderr_[1]], [right.params[:2], right.bse[:2]])
    assert_allclose(np.array(fitted.confidence_interval(0.9))[:, 1].T, right.conf_int(0.1)[:2])
    assert_allclose(fitted.to_frame()["pvalue"][2:], right.pvalues[:2], atol=1e-12)

    weights = np.append([1, -2], np.zeros(2 + n_powers))
    for restriction in ([1, -2], {"nonstationary1": -2, "nonstationary0": 1}):
        wald, test = fitted.wald_test(restriction, 0.3, target=1), right.f_test((weights, 0.3))
        assert_allclose(
            [wald.statistic, wald.pvalue], [test.fvalue, max(test.pvalue, 1e-9)], rtol=1e-5
        )
    at_a_point = right.t_test(np.append(functions[:, 3], np.zeros(2 + n_powers))).conf_int()[0]
    assert_allclose(np.array(fitted.response_interval())[:, 1, 3], at_a_point)
    of_a_column = literal(curves[:, 3], curves @ functions.T, terms).bse[:2]
    reach = fitted.subspace_.components_interval(curves)[1] - functions
    assert_allclose(reach[:, 3], stats.t.ppf(0.975, 7) * of_a_column)


def test_the_reference_values(reference, hqm):
    path = reference / "panel/yield_us_par_monthly.csv"
    y, grid = pd.read_csv(path, index_col=0)["10"], hqm.columns.astype(float)
    fitted = regressor(method="ordinary", grid=grid).fit(hqm["1990-01":], y)
    assert_allclose(
        [*fitted.coef_, *fitted.stderr_], [0.107817, 0.129310, 0.005681, 0.046343], atol=1e-6
    )
    test = cointegration_test(hqm["1990-01":], y, 2, grid=grid)
    assert_allclose([test.statistic, fitted.cointegration_[0].statistic], 145.552, atol=1e-3)
    memory = skfts.memory_parameter(hqm, grid=grid)
    assert_allclose([memory.d, memory.stderr], [0.74259, 0.13271], atol=1e-5)


def test_the_residual_law_is_that_of_random_walks(rng):
    points = [skfts.null.residual_ratio_law(dim, "constant").quantile(0.95) for dim in (1, 2, 3, 5)]
    assert_allclose(points, [174, 260, 360, 595], rtol=0.03)
    for trend in ("none", "linear", Deterministic(steps=[100])):
        walks = rng.standard_normal((200, 300, 3)).cumsum(axis=1)
        pvalues = [
            cointegration_test(each[:, 1:], each[:, 0], 2, trend=trend).pvalue for each in walks
        ]
        assert stats.kstest(pvalues, "uniform").pvalue > 0.005


def test_terms_do_not_move_the_slopes_and_go_on_in_predictions(rng, curves):
    terms = Deterministic("linear", steps=[90], kinks=[150], events=[40], periods=[12])
    columns = np.hstack(
        [ROWS / 50, ROWS >= 90, (ROWS - 150).clip(0) / 50, ROWS == 40, np.sin(ROWS * np.pi / 6)]
    )
    trends = NonstationarySubspace(2).fit(curves).components_
    y = curves @ trends.T @ [1.0, 2.0] + 0.1 * rng.standard_normal(300)
    X, marked = (
        pd.DataFrame(curves + columns @ rng.normal(0, 9, (5, 8))),
        y + columns @ rng.normal(0, 9, 5),
    )
    plain, fitted = (
        regressor(trend=terms).fit(curves[:250], y[:250]),
        regressor(trend=terms).fit(X[:250], marked[:250]),
    )
    assert_allclose([fitted.coef_, fitted.stderr_], [plain.coef_, plain.stderr_], rtol=1e-5)
    assert np.std(fitted.predict(X[250:]) - marked[250:]) < 0.1 * np.std(marked[250:])
    assert np.abs(np.mean(fitted.predict(X[250:]) - marked[250:])) < 2


def test_the_series_is_matched_by_its_times(curves, series):
    months = pd.period_range("1990-01", periods=300, freq="M")
    right = regressor().fit(curves[20:], series[20:, 0]).coef_
    for index in (months, months.to_timestamp(), months.to_timestamp(how="end").normalize()):
        y = pd.Series(series[:, 0], index)[::-1]
        for X in (pd.DataFrame(curves, each)[20:] for each in (months, months.to_timestamp())):
            assert_allclose(regressor().fit(X, y).coef_, right)
    with pytest.raises(ValueError, match="no value, or several, for row 279"):
        regressor().fit(X, y[1:])


def test_what_cannot_be_regressed_is_said(rng, curves):
    with pytest.warns(skfts.InferenceWarning, match="no stochastic trend"):
        fitted = TrendRegressor().fit(rng.standard_normal((200, 4)), np.arange(200))
    assert fitted.coef_.shape == (0,) and fitted.predict(np.zeros((1, 4))) == pytest.approx(99.5)
    with pytest.raises(ValueError, match="needs more than 7 rows"):
        regressor(method="ordinary").fit(curves[:7], np.arange(7.0))
    with pytest.raises(ValueError, match="no residual"):
        cointegration_test(curves, np.ones(300), 2)
    with pytest.raises(ValueError, match="curves that the subspace was fitted on"):
        NonstationarySubspace(2).fit(curves).components_interval(curves[1:])
    for rows in (curves[::-1], rng.permutation(curves)):
        with pytest.raises(ValueError, match="in another order"):
            NonstationarySubspace(2).fit(curves).components_interval(rows)
        with pytest.raises(ValueError, match="in another order"):
            TrendDisplay.from_estimator(NonstationarySubspace(2).fit(curves), rows, coverage=0.9)
    unrelated = regressor().fit(curves, rng.standard_normal(300).cumsum())
    assert "may be spurious" in unrelated.summary()


def test_drawn_bands_go_back_through_a_scaler(curves):
    pipe = make_pipeline(StandardScaler(), NonstationarySubspace(2)).fit(curves)
    display = TrendDisplay.from_estimator(pipe, curves, coverage=0.9)
    upper = pipe[1].components_interval(pipe[0].transform(curves), 0.9)[1]
    assert_allclose(display.functions + display.reach, upper * pipe[0].scale_, rtol=1e-6)
    assert len(display.ax_[0].collections) == 2
    plt.close(display.figure_)


@pytest.mark.parametrize("d", [0.0, 0.4, 0.7, 1.0, 1.4])
def test_memory_is_estimated_with_its_standard_error(rng, d):
    weights = np.append(1, np.cumprod((np.arange(999) + d) / np.arange(1, 1000)))
    samples = [5 + signal.fftconvolve(rng.standard_normal(1000), weights)[:1000] for _ in range(30)]
    results = [skfts.memory_parameter(x, "constant") for x in samples]
    errors = np.array([each.d for each in results]) - d
    assert abs(errors.mean()) < 0.07 and 0.6 < errors.std() / results[0].stderr < 1.5


def test_a_series_is_never_matched_in_the_wrong_order_in_silence(curves, series):
    years = pd.period_range("1700", periods=len(curves), freq="Y")
    X, y = pd.DataFrame(curves, index=years), pd.DataFrame(series, index=years)
    model = regressor().fit(X, y)
    assert model.score(X, y[::-1]) == pytest.approx(model.score(curves, series))
    with pytest.raises(ValueError, match="index of y runs backwards"):
        regressor().fit(curves, y[::-1])
    with pytest.warns(skfts.TimeWarning, match="taken in order"):
        regressor().fit(pd.DataFrame(curves), y.set_axis(np.arange(len(y)) + 3))


def test_the_values_of_a_wald_test_go_by_name(curves, series):
    model = regressor().fit(curves, series[:, 0])
    named = model.to_frame()["coef"][::-1]
    assert model.wald_test(value=named).statistic == pytest.approx(0, abs=1e-12)


def test_a_column_of_dates_is_no_series(curves, series):
    days = np.arange(len(curves)).astype("datetime64[D]")
    y = pl.DataFrame({"day": days, "y": series[:, 0]})
    with pytest.raises(ValueError, match="column of dates"):
        regressor().fit(curves, y)
    assert_allclose(*(regressor().fit(curves, each).coef_ for each in (y["y"], series[:, 0])))
