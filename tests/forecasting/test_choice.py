"""The argument `models`: names, the user's own functions, and what each is said to add."""

import pickle
import re
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skfts import SubspaceForecaster, UnusedArgumentWarning
from skfts.forecasting import DEFAULT_MODELS, backtest

pytestmark = pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")


def drifting(history, steps):
    forecast = history[-1] + np.outer(
        np.arange(1, steps + 1), np.diff(history, axis=0).mean(axis=0)
    )
    history[:] = np.nan
    return forecast


def mirrored(history, steps):
    return [history[-1][:: (-1) ** step] for step in range(1, steps + 1)]


def test_lee_carter_is_its_formula_at_any_horizon(curves):
    pca = PCA(1).fit(curves)
    drift = np.diff(pca.transform(curves), axis=0).mean() * pca.components_[0]
    fitted = SubspaceForecaster(models=["Lee-Carter"]).fit(curves)
    assert_allclose(fitted.forecast(50), curves[-1] + np.outer(np.arange(1, 51), drift))
    assert list(fitted.weights_) == ["Lee-Carter"] and "correction" not in fitted.summary()


def test_a_function_is_treated_like_the_model_that_it_copies(curves):
    own, built_in = (
        pickle.loads(pickle.dumps(SubspaceForecaster(models=["mean", each]).fit(curves[:250])))
        for each in (drifting, "drift")
    )
    assert_allclose(own.weights_["drifting"], built_in.weights_["drift"])
    for read in (
        lambda fitted: fitted.forecast_interval(30, X=curves[250:]),
        lambda fitted: fitted.predict(curves[250:]),
        lambda fitted: fitted.fitted_values_[5:],
        lambda fitted: backtest(fitted, curves, 2, n_origins=2).to_frame(),
    ):
        assert_allclose(read(own), read(built_in), atol=1e-5)


def test_the_model_that_knows_best_gets_the_weight_and_the_credit(rng):
    X = rng.standard_normal((150, 8))
    for row in range(1, 150):
        X[row] += X[row - 1, ::-1]
    fitted = SubspaceForecaster(models=["random walk", "drift", ("mine", mirrored)]).fit(X)
    assert fitted.weights_["mine"][0] > 0.8
    adds = dict(re.findall(r"  ([a-z ]+?) +[\d. ]+ ([\d.]+)%", fitted.summary()))
    assert float(adds["mine"]) > 50 and float(adds["random walk"]) < 10


def test_the_default_is_its_list_and_lists_can_be_searched(curves):
    listed = SubspaceForecaster(models=list(DEFAULT_MODELS)).fit(curves)
    assert_array_equal(listed.forecast(20), SubspaceForecaster().fit(curves).forecast(20))
    grid = {"models": [["mean"], [drifting]]}
    search = GridSearchCV(SubspaceForecaster(), grid, cv=TimeSeriesSplit(2), error_score="raise")
    assert search.fit(curves).best_params_ == {"models": [drifting]}


def test_a_regressor_is_the_error_correction_model_among_others(curves):
    alone = SubspaceForecaster(regressor=Ridge()).fit(curves)
    listed = SubspaceForecaster(regressor=Ridge(), models=["error correction"]).fit(curves)
    assert_allclose(listed.forecast(20), alone.forecast(20))
    with pytest.warns(UnusedArgumentWarning, match="regressor is not used"):
        SubspaceForecaster(regressor=Ridge(), models=["drift"]).fit(curves)


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ([("bad", lambda history, steps: 1 / 0)], "'bad'.* ZeroDivisionError"),
        ([("bad", lambda history, steps: history[-1])], r"'bad'.* returned shape \(8,\)"),
        ([("bad", lambda history, steps: np.full((steps, 8), np.nan))], "'bad'.* NaN"),
        ([partial(drifting, more=1)], "'drifting'.* TypeError"),
        (["lee carter"], "'Lee-Carter'.*got 'lee carter'"),
        ([Ridge()], r"model\(history, steps\)"),
        ([drifting, drifting], "'drifting' stands for two"),
        ([("mean", drifting)], "'mean' stands for two"),
        ([], "one model or more"),
    ],
)
def test_a_bad_model_is_named(curves, models, message):
    with pytest.raises(ValueError, match=message):
        SubspaceForecaster(models=models).fit(curves)
