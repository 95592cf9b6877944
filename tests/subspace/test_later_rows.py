"""The subspace as a step: its score, and the traps that it speaks of."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from skfts import (
    Detrender,
    NonstationarySubspace,
    SkftsWarning,
    StationaryFeatures,
    SubspaceForecaster,
    UnitRootDimensionSelector,
)
from skfts.datasets import load_us_mortality
from skfts.simulation import make_factor_curves, make_seo


@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("n_later", [3, 30])
def test_the_score_is_the_error_of_the_implied_forecasts(curves, trend, n_later):
    grid, X = np.arange(8.0) ** 2, curves + np.outer(np.arange(300), np.arange(8))
    fitted = NonstationarySubspace(2, trend=trend, grid=grid).fit(X[:200])
    slope = np.polyfit(np.arange(200), X[:200], 1)[0] * (trend == "linear")
    later = X[200 : 200 + n_later] - np.outer(np.arange(n_later), slope)
    onto_trends = (fitted.components_ * fitted.weights_).T @ fitted.components_

    def error(row, step):
        mean = later[: row + 1].mean(axis=0)
        forecast = mean + (later[row] - mean) @ onto_trends
        return np.trapezoid((later[row + step] - forecast) ** 2, grid) / 49

    steps = range(1, min(n_later, 21))
    right = np.mean([np.mean([error(row, h) for row in range(n_later - h)]) for h in steps])
    assert_allclose(fitted.score(X[200 : 200 + n_later]), -right)


def test_a_search_needs_no_target_and_finds_the_count():
    grid = {"nonstationarysubspace__n_components": range(6)}
    pipe = make_pipeline(StandardScaler(with_std=False), NonstationarySubspace())
    search = GridSearchCV(pipe, grid, cv=TimeSeriesSplit(3))
    found = [
        search.fit(make_factor_curves(400, seed % 4, random_state=seed).data).best_index_
        for seed in range(12)
    ]
    assert np.mean(found == np.arange(12) % 4) >= 0.75


def test_rows_that_cannot_be_scored_are_refused(curves):
    fitted = NonstationarySubspace().fit(curves)
    with pytest.raises(ValueError, match="at least 3 consecutive rows"):
        fitted.score(curves[:2])
    with pytest.raises(ValueError, match="sort"):
        fitted.score(pd.DataFrame(curves, pd.date_range("2000", periods=300))[::-1])


@pytest.mark.parametrize("before", ["passthrough", Detrender()])
@pytest.mark.parametrize(
    "output", [{}, {"output": "scores"}, {"output": "scores", "subspace": "both"}], ids=str
)
def test_a_leak_into_later_rows_is_named(before, output):
    X = load_us_mortality("male", log=True, as_frame=True).data.loc[:2019, :100]
    pipe = make_pipeline(before, NonstationarySubspace(2, **output))
    pipe.fit_transform(X.loc[:1989])
    with pytest.warns(SkftsWarning, match="not stationary.*StationaryFeatures"):
        pipe.transform(X.loc[1990:])


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_a_true_model_seldom_warns(trend):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(40):
            X = make_seo(300, seed % 4, trend=trend, output="coefficients", random_state=seed).data
            NonstationarySubspace(trend=trend).fit(X[:200]).transform(X[200:])
    assert sum("StationaryFeatures" in str(each.message) for each in caught) <= 2


def test_a_selector_with_settings_says_that_the_next_step_ignores_it(curves):
    pipe = make_pipeline(UnitRootDimensionSelector(ell=5), NonstationarySubspace())
    with pytest.warns(SkftsWarning, match=r"\(ell\).*selector="):
        pipe.fit(curves)
    assert make_pipeline(Detrender(), pipe[0]).fit(curves)[-1].n_components_ == 2


def test_a_model_after_no_scores_predicts_its_mean(rng):
    X, trends = rng.standard_normal((300, 6)), {"subspace": "nonstationary", "output": "scores"}
    pipe = make_pipeline(NonstationarySubspace(**trends), Ridge()).set_output(transform="pandas")
    with pytest.warns(SkftsWarning, match="no stochastic trend.*zeros"):
        assert_allclose(pipe.fit(X, X[:, 0]).predict(X), X[:, 0].mean())
        assert_allclose(pipe[0].inverse_transform(pipe[0].transform(X))[0], X.mean(axis=0))
    union = make_pipeline(make_union(pipe[0], StandardScaler()), Ridge())
    right = make_pipeline(StandardScaler(), Ridge()).fit(X, X[:, 0]).predict(X)
    with pytest.warns(SkftsWarning, match="no stochastic trend"):
        assert_allclose(union.fit(X, X[:, 0]).predict(X), right)
    with pytest.warns(SkftsWarning, match="no stochastic trend.*no columns"):
        assert NonstationarySubspace(**trends).fit_transform(X).shape == (300, 0)


@pytest.mark.parametrize("n_points", [2, 12, 400])
def test_no_stationary_direction_gives_exact_zeros(rng, n_points):
    X = 50 + rng.standard_normal((200, 2)).cumsum(axis=0) @ rng.standard_normal((2, n_points))
    assert not NonstationarySubspace(2).fit(X[:150]).transform(X).any()
    with pytest.warns(SkftsWarning, match="No stationary direction"):
        NonstationarySubspace(2, output="scores").fit_transform(X)


def test_a_constant_column_gives_exact_zeros_until_it_moves(curves):
    X = np.insert(curves, 1, 0.3, axis=1)
    fitted = NonstationarySubspace().fit(X)
    assert not fitted.transform(X)[:, 1].any()
    assert_allclose(fitted.transform(X + 0.01 * np.eye(9)[1])[:, 1], 0.01)


def test_a_projection_as_the_forecasters_preprocessor_is_pointed_to_subspace(curves):
    projection = NonstationarySubspace(2)
    frozen = FrozenEstimator(NonstationarySubspace(2).fit(curves))
    for step in (projection, make_pipeline(Detrender(), projection), frozen):
        with pytest.warns(SkftsWarning, match="drops the trends.*subspace="):
            SubspaceForecaster(step, NonstationarySubspace(0), Ridge()).fit(curves)
    for step in (StationaryFeatures(), UnitRootDimensionSelector()):
        with pytest.raises(ValueError, match="subspace="):
            SubspaceForecaster(step).fit(curves)


def test_a_score_across_a_gap_warns(curves):
    frame = pd.DataFrame(curves, np.arange(1700, 2000))
    with pytest.warns(SkftsWarning, match="gap before row 20"):
        NonstationarySubspace(2).fit(frame[:200]).score(frame[200:].drop(range(1920, 1940)))
