"""Scores and backtests, against loops over `forecast`."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, KFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from skfts import BasisSmoother, Detrender, SkftsWarning, SubspaceForecaster
from skfts.forecasting import backtest

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")


@pytest.mark.parametrize(("n_test", "first_origin"), [(8, 281), (3, 280)])
def test_the_score_averages_over_the_horizon(curves, n_test, first_origin):
    forecaster = SubspaceForecaster(Detrender(period=4), horizon=3).fit(curves[:280])
    end, errors = 280 + n_test, []
    for step in (1, 2, 3):
        origins = range(first_origin, end - step + 1)
        forecasts = [forecaster.forecast(step, X=curves[:origin])[-1] for origin in origins]
        errors.append(np.mean((forecasts - curves[first_origin + step - 1 : end]) ** 2))
    assert forecaster.score(curves[280:end]) == pytest.approx(-np.mean(errors))


def test_folds_of_one_row(curves):
    cv = TimeSeriesSplit(3, test_size=1)
    errors = [
        SubspaceForecaster().fit(curves[a]).forecast() - curves[b] for a, b in cv.split(curves)
    ]
    assert_allclose(
        cross_val_score(SubspaceForecaster(), curves, cv=cv), -np.square(errors).mean((1, 2))
    )
    with pytest.warns(SkftsWarning, match="only 1 step"):
        SubspaceForecaster(horizon=2).fit(curves[:-1]).score(curves[-1:])


def test_a_long_horizon_is_tried_out(curves):
    assert len(SubspaceForecaster(horizon=20).fit(curves).weights_["robust drift"]) == 20


@pytest.mark.parametrize("regressor", [None, Ridge()])
@pytest.mark.parametrize("n_rows", [1, 2])
def test_a_short_fold_after_a_gap_is_forecast_from_the_sample(curves, regressor, n_rows):
    frame = pd.DataFrame(curves, pd.period_range("1990-01", periods=300, freq="M"))
    forecaster = SubspaceForecaster(regressor=regressor, horizon=2).fit(frame[:280])
    errors = forecaster.forecast(6 + n_rows)[6:] - frame[286 : 286 + n_rows]
    with pytest.warns(SkftsWarning, match="start 7 steps after"):
        score = forecaster.score(frame[286 : 286 + n_rows])
    assert score == pytest.approx(-np.square(errors.to_numpy()).mean())


@pytest.mark.filterwarnings("ignore:The rows are unevenly spaced")
@pytest.mark.parametrize(
    "cv", [KFold(3), KFold(3, shuffle=True, random_state=0), TimeSeriesSplit(2, gap=10)]
)
def test_shuffled_and_gapped_folds_warn(curves, cv):
    frame = pd.DataFrame(curves, pd.period_range("1990-01", periods=300, freq="M"))
    train, test = next(cv.split(frame))
    forecaster = SubspaceForecaster().fit(frame.iloc[train])
    with pytest.warns(SkftsWarning, match="TimeSeriesSplit"):
        forecaster.score(frame.iloc[test])


def test_a_backtest_is_a_loop_over_origins(curves):
    result = backtest(SubspaceForecaster(), curves, 3, n_origins=3, start=277, coverage=0.5)
    assert list(result.origins) == [277, 287, 297]
    rows = []
    for origin in result.origins:
        past, future = curves[:origin], curves[origin : origin + 3]
        fitted = SubspaceForecaster().fit(past)
        lower, upper = fitted.forecast_interval(3, 0.5)
        drift = past[-1] + np.outer([1, 2, 3], np.diff(past, axis=0).mean(axis=0))
        errors = [(guess - future) ** 2 for guess in (fitted.forecast(3), past[-1], drift)]
        rows.append([*errors, (lower <= future) & (future <= upper)])
    ours, walk, drift, covered = np.mean(rows, axis=(0, 3))
    right = np.column_stack([ours, walk, drift, ours / np.minimum(walk, drift), covered])
    assert_allclose(result.to_frame(), right)
    assert "3 origins" in repr(result) and f"{ours[0]:.3g}" in repr(result)
    shared = backtest(
        SubspaceForecaster(), curves, 3, n_origins=3, start=277, n_jobs=2, progress=True
    )
    assert np.array_equal(shared.squared_errors, result.squared_errors)


@pytest.mark.filterwarnings("ignore:The fits at .* The estimate")
def test_a_backtest_takes_searches_gaps_and_regressors(rng, curves):
    exog = rng.standard_normal(300)
    X = curves + 20 * exog[:, None]
    X[[200, 289, 299], 2] = np.nan
    forecaster = SubspaceForecaster(BasisSmoother(n_basis=6))
    result = backtest(forecaster, X, 2, n_origins=3, start=290, exog=exog, time=np.arange(300))
    assert (result.ratio < 0.1).all()
    search = GridSearchCV(SubspaceForecaster(), {"lags": [1]}, cv=TimeSeriesSplit(2))
    plain = backtest(SubspaceForecaster(), curves, n_origins=2)
    assert_allclose(backtest(search, curves, n_origins=2).mse, plain.mse)


def test_a_backtest_reports_each_reason_once_and_refuses_bad_input(curves):
    with pytest.warns(SkftsWarning) as caught:
        backtest(SubspaceForecaster(Detrender("auto")), curves, n_origins=2)
    said = {each.category.__name__: str(each.message) for each in caught}
    assert len(caught) == 2 and "1 of 2 origins warned" in said["TrendCountWarning"]
    assert "2 of 2 origins warned. The last: Detrender" in said["UnusedArgumentWarning"]
    with pytest.raises(ValueError, match="preprocessor="):
        backtest(make_pipeline(Detrender(), SubspaceForecaster()), curves)
    with pytest.raises(ValueError, match="Lower start or steps"):
        backtest(SubspaceForecaster(), curves, 200)
