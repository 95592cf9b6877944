"""Displays of estimators inside pipelines and searches, and of forecasts among later data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA, KernelPCA
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skfts import (
    Detrender,
    NonstationarySubspace,
    SkftsWarning,
    SubspaceForecaster,
    UnitRootDimensionSelector,
)
from skfts.plotting import EigenvalueDisplay, ForecastDisplay, ProbabilityDisplay, TrendDisplay

MONTHS = pd.date_range("2000", periods=60, freq="MS")


@pytest.fixture
def X(curves):
    return curves[:60] + 0.5 * np.arange(60)[:, None] + 100


def forecaster():
    return SubspaceForecaster(subspace=NonstationarySubspace(2), regressor=Ridge())


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_trends_are_in_the_units_of_the_input(curves, output):
    inner = make_pipeline(StandardScaler(), "passthrough", PCA(4, whiten=True))
    subspace = NonstationarySubspace(2, subspace="nonstationary")
    pipe = make_pipeline(inner, make_pipeline(subspace)).set_output(transform=output).fit(curves)
    display = TrendDisplay.from_estimator(pipe, curves)
    scaler, pca = inner[0], inner[2]
    loadings = np.sqrt(pca.explained_variance_)[:, None] * pca.components_ * scaler.scale_
    part = np.asarray(pipe.transform(curves)) @ loadings
    assert_allclose(display.scores @ display.functions, part, atol=1e-9)


@pytest.mark.parametrize("inverse", [None, np.exp])
def test_trends_stop_at_a_logarithm_and_say_so(X, inverse):
    log = FunctionTransformer(np.log, inverse)
    pipe = make_pipeline(SimpleImputer(), log, PCA(4), NonstationarySubspace(2)).fit(X)
    display = TrendDisplay.from_estimator(pipe, X)
    assert_allclose(display.functions, pipe[-1].components_ @ pipe[-2].components_, atol=1e-9)
    assert "after FunctionTransformer" in display.ax_[0].get_ylabel()


def test_trends_that_cannot_be_drawn(curves):
    pipe = make_pipeline(KernelPCA(8), NonstationarySubspace(2)).fit(curves)
    with pytest.raises(ValueError, match="KernelPCA has no linear inverse"):
        TrendDisplay.from_estimator(pipe, curves)
    with pytest.raises(ValueError, match="branches"):
        TrendDisplay.from_estimator(make_union(NonstationarySubspace(2)).fit(curves), curves)


def test_searches_and_other_wrappers(curves):
    pipe = make_pipeline(make_pipeline(NonstationarySubspace()), Ridge())
    grid = {"pipeline__nonstationarysubspace__bandwidth": [3, 9]}
    search = GridSearchCV(pipe, grid, cv=TimeSeriesSplit(2, test_size=20)).fit(curves, curves[:, 0])
    best = search.best_estimator_[0][0]
    for wrapped in (search, FrozenEstimator(search)):
        assert_array_equal(EigenvalueDisplay.from_estimator(wrapped).eigenvalues, best.eigenvalues_)
    assert_array_equal(TrendDisplay.from_estimator(search, curves).functions, best.components_)
    model = forecaster().fit(curves)
    assert_array_equal(
        TrendDisplay.from_estimator(model, curves).functions, model.subspace_.components_
    )
    unfitted = GridSearchCV(pipe, grid, cv=search.cv, refit=False).fit(curves, curves[:, 0])
    with pytest.raises(ValueError, match="refit=True"):
        EigenvalueDisplay.from_estimator(unfitted)


def test_a_selector_before_a_fixed_subspace(curves):
    pipe = make_pipeline(UnitRootDimensionSelector(), NonstationarySubspace(1)).fit(curves)
    assert ProbabilityDisplay.from_estimator(pipe).selected == 2
    with pytest.raises(ValueError, match="n_components='auto'"):
        ProbabilityDisplay.from_estimator(pipe[-1])


@pytest.mark.parametrize(
    ("dated", "output"), [(False, "default"), (True, "default"), (True, "pandas")]
)
def test_forecast_behind_a_detrender(X, dated, output):
    table = pd.DataFrame(X, MONTHS) if dated else X
    pipe = make_pipeline(make_pipeline(Detrender(period=4), StandardScaler()), forecaster())
    pipe.set_output(transform=output).fit(table[:50])
    display = ForecastDisplay.from_estimator(pipe, table, 12, column=3)

    design = np.column_stack([np.arange(62), np.eye(4)[np.arange(62) % 4]])
    terms = design[50:] @ np.linalg.lstsq(design[:50], X[:50, 3], rcond=None)[0]
    scaler = pipe[0][1]
    tables = [pipe[-1].forecast(12), *pipe[-1].forecast_interval(12)]
    expected = np.array(tables)[:, :, 3] * scaler.scale_[3] + scaler.mean_[3] + terms
    assert_allclose([display.forecast, display.lower, display.upper], expected)
    months = pd.date_range("2004-03", periods=12, freq="MS")
    assert_array_equal(display.positions, months if dated else np.arange(50, 62))


def test_a_falling_inverse_swaps_the_bounds(X):
    pipe = make_pipeline(FunctionTransformer(np.reciprocal, np.reciprocal), forecaster()).fit(X)
    display = ForecastDisplay.from_estimator(pipe, X, 2)
    assert_allclose(display.lower, 1 / pipe[-1].forecast_interval(2)[1][-1])


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (PCA(4), "mixes the columns"),
        (FunctionTransformer(np.fliplr, np.fliplr), "mixes the columns"),
        (FunctionTransformer(np.log), "no inverse"),
    ],
)
def test_forecasts_that_cannot_be_drawn(X, step, cause):
    with pytest.raises(ValueError, match=cause):
        ForecastDisplay.from_estimator(make_pipeline(step, forecaster()).fit(X), X)


def test_a_detrender_of_another_sample(X):
    frame = pd.DataFrame(X, MONTHS)
    pipe = make_pipeline(FrozenEstimator(Detrender().fit(frame[:40])), forecaster()).fit(frame)
    with pytest.raises(ValueError, match="end at different times"):
        ForecastDisplay.from_estimator(pipe, frame)


@pytest.mark.parametrize("index", [None, pd.RangeIndex(60), pd.RangeIndex(1950, 2010), MONTHS])
@pytest.mark.parametrize("start", [0, 35])
def test_forecast_over_later_data(X, index, start):
    table = X if index is None else pd.DataFrame(X, index)
    times = np.arange(-start, 60 - start) if index is None else index
    model = forecaster().fit(table[:50])
    along = ForecastDisplay.from_estimator(model, table[start:], 6, column=1)
    assert_array_equal(along.positions, times[50:56])
    assert_allclose(along.forecast, np.asarray(model.forecast(6))[:, 1])
    assert_array_equal(along.observed[1], X[max(start, 26) : 50, 1])
    assert_array_equal(along.later[1], X[50:56, 1])
    across = ForecastDisplay.from_estimator(model, table[start:], 6)
    assert_array_equal([across.observed[1], across.later[1]], X[[49, 55]])
    assert ForecastDisplay.from_estimator(model, table[start:], 11).later is None


def test_only_later_data(X):
    frame = pd.DataFrame(X, MONTHS)
    display = ForecastDisplay.from_estimator(forecaster().fit(frame[:50]), frame[50:], 3)
    assert len(display.observed[0]) == 0
    assert_array_equal(display.later[1], X[52])


def test_data_without_the_end_of_the_sample_warn(X):
    with pytest.warns(SkftsWarning, match="does not hold the last curve"):
        display = ForecastDisplay.from_estimator(forecaster().fit(X), X.round(1), column=0)
    assert display.positions[0] == 60


def test_forecast_arguments(X):
    frame = pd.DataFrame(X)
    model = forecaster().fit(frame)
    assert len(ForecastDisplay.from_estimator(model, frame, column=0, n_history=7).observed[0]) == 7
    with pytest.raises(ValueError, match="same order"):
        ForecastDisplay.from_estimator(model, frame.iloc[:, ::-1])
    with pytest.warns(SkftsWarning, match="n_history is not used"):
        ForecastDisplay.from_estimator(model, frame, n_history=7)
    with pytest.warns(SkftsWarning, match="grid is not used"):
        ForecastDisplay.from_estimator(model, frame, column=0, grid=np.arange(8))


def test_exog_is_handed_on(X):
    class Shifted(SubspaceForecaster):
        def forecast(self, steps, *, exog):
            return super().forecast(steps) + exog

        def forecast_interval(self, steps, coverage, *, exog):
            return [bound + exog for bound in super().forecast_interval(steps, coverage)]

    frame = pd.DataFrame(X, MONTHS)
    shifted = Shifted(**forecaster().get_params(deep=False)).fit(frame)
    plain = ForecastDisplay.from_estimator(forecaster().fit(frame), frame, 2)
    display = ForecastDisplay.from_estimator(shifted, frame, 2, exog=np.array([[1.0], [5.0]]))
    assert_allclose([display.forecast - plain.forecast, display.upper - plain.upper], 5)


def test_a_forecasters_detrender_gets_the_dates_that_a_step_dropped(X):
    frame = pd.DataFrame(X, MONTHS)
    steps = make_pipeline(StandardScaler(), Detrender())
    fitted = SubspaceForecaster(steps, NonstationarySubspace(2)).fit(frame[:40])
    whole, late = (TrendDisplay.from_estimator(fitted, frame[first:]) for first in (0, 45))
    assert_allclose(late.scores, whole.scores[45:])


def test_trends_warn_if_the_detrender_cannot_know_the_dates(X):
    frame = pd.DataFrame(X, MONTHS)
    pipe = make_pipeline(StandardScaler(), Detrender(), NonstationarySubspace(2)).fit(frame[:40])
    TrendDisplay.from_estimator(pipe, frame[30:])
    for rows in (frame[41:], frame.drop(MONTHS[50])):
        with pytest.warns(SkftsWarning, match="fitted without the times"):
            TrendDisplay.from_estimator(pipe, rows)


def test_a_gap_in_the_later_rows_does_not_move_the_forecast(X):
    frame = pd.DataFrame(X, MONTHS)
    pipe = make_pipeline(StandardScaler(), forecaster()).fit(frame[:50])
    display = ForecastDisplay.from_estimator(pipe, frame.drop(MONTHS[50:53]), 5, column=0)
    assert_array_equal(display.positions, MONTHS[50:55])
    assert_array_equal(display.later[1], X[53:55, 0])


def test_trends_that_are_left_out_are_counted(curves):
    display = TrendDisplay.from_estimator(NonstationarySubspace(3).fit(curves), curves, n_trends=2)
    assert display.ax_[0].get_title() == "2 of 3 trends"
