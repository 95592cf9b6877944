import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from statsmodels.tsa.api import VAR

from skfts import (
    BasisSmoother,
    CenteredLogRatio,
    Detrender,
    NonstationarySubspace,
    SkftsWarning,
    SubspaceForecaster,
    UnitRootDimensionSelector,
)
from skfts.datasets import load_us_mortality
from skfts.simulation import make_seo

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
PREPROCESSORS = [
    None,
    Detrender(period=4),
    make_pipeline(BasisSmoother(n_basis=6, output="coefficients"), Detrender(), StandardScaler()),
]


def test_without_trends_least_squares_is_a_var(curves):
    forecaster = SubspaceForecaster(None, NonstationarySubspace(0), LinearRegression(), lags=2)
    assert_allclose(forecaster.fit(curves).forecast(6), VAR(curves).fit(3).forecast(curves[-3:], 6))


def test_a_zero_regressor_is_a_random_walk_around_the_trend(curves):
    zero = DummyRegressor(strategy="constant", constant=np.zeros(8))
    forecaster = SubspaceForecaster(Detrender(), regressor=zero).fit(curves)
    slope = np.polyfit(np.arange(300), curves, 1)[0]
    assert_allclose(forecaster.forecast(4), curves[-1] + np.outer([1, 2, 3, 4], slope))
    assert_allclose(forecaster.predict(curves), curves + slope)


@pytest.mark.parametrize("preprocessor", PREPROCESSORS)
@pytest.mark.parametrize("lags", [0, 3])
def test_predict_is_causal_and_consistent(rng, curves, preprocessor, lags):
    forecaster = SubspaceForecaster(preprocessor, lags=lags).fit(curves[:240])
    whole = forecaster.predict(curves)
    assert_allclose(whole[239], forecaster.forecast(1)[0])
    for rows in (np.r_[240:300], np.r_[100:260], np.r_[7], np.r_[200, 30, 90]):
        assert_allclose(forecaster.predict(curves[rows]), whole[rows])
    for start in (100, 270):
        changed = curves.copy()
        changed[start:] += 10 * rng.standard_normal((300 - start, 8))
        assert_allclose(forecaster.predict(changed)[:start], whole[:start])
    assert forecaster.score(curves[240:]) == pytest.approx(
        -np.mean((whole[240:-1] - curves[241:]) ** 2)
    )


def test_error_correction_alone_follows_its_own_path(curves):
    forecaster = SubspaceForecaster(Detrender(period=4), regressor=Ridge(), lags=2).fit(curves)
    path = forecaster.forecast(4)
    assert_allclose(forecaster.predict(path)[:-1], path[1:])
    assert list(forecaster.weights_) == ["error correction"]
    assert "alone, with Ridge()" in forecaster.summary()


@pytest.mark.parametrize(("regressor", "tolerance"), [(Ridge(), 1e-9), (None, 0.05)])
def test_an_index_places_rows_that_do_not_follow_on(curves, regressor, tolerance):
    frame = pd.DataFrame(curves, pd.period_range("1990Q1", periods=300, freq="Q"))
    forecaster = SubspaceForecaster(Detrender(period=4), regressor=regressor).fit(frame[:240])
    right = forecaster.predict(curves)[262:]
    assert_allclose(forecaster.predict(frame[261:])[1:], right, atol=tolerance)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(303),
        pd.Index(np.arange(500, 2015, 5), name="year"),
        pd.period_range("1990-01", periods=303, freq="M"),
        pd.date_range("1990-01-31", periods=303, freq="ME"),
        pd.DatetimeIndex(
            pd.date_range("1990-01-15", periods=303, freq=pd.DateOffset(months=1)).values
        ),
        pd.bdate_range("2020-01-01", periods=305).delete([20, 90]),
        pd.date_range("2020-01-01", periods=303, freq="h", tz="Asia/Tokyo"),
    ],
)
def test_future_labels(curves, index):
    forecaster = SubspaceForecaster().fit(pd.DataFrame(curves, index[:300], list("abcdefgh")))
    for table in (forecaster.forecast(3), *forecaster.forecast_interval(3)):
        assert list(table.index) == list(index[300:])
        assert (list(table.columns), table.index.name) == (list("abcdefgh"), index.name)


@pytest.mark.parametrize("preprocessor", PREPROCESSORS)
def test_forecasts_follow_the_units(curves, preprocessor):
    plain, scaled = (
        SubspaceForecaster(preprocessor).fit(factor * curves + 4) for factor in (1, 1e-6)
    )
    assert_allclose((scaled.forecast(3) - 4) * 1e6, plain.forecast(3) - 4, atol=1e-5)


def test_accuracy_and_coverage_on_seos_design():
    ours, walk, covered = [], [], []
    for seed in range(60):
        X = make_seo(290, 2, random_state=seed).data[:, ::4]
        forecaster = SubspaceForecaster().fit(X[:250])
        ours.append(-forecaster.score(X[249:]))
        walk.append(np.mean(np.diff(X[249:], axis=0) ** 2))
        lower, upper = forecaster.forecast_interval(5, n_draws=400)
        covered.append((lower < X[250:255]) & (X[250:255] < upper))
    assert np.mean(ours) / np.mean(walk) < 0.75
    assert 0.86 < np.mean(covered) < 0.94


def test_it_does_not_lose_to_the_random_walk_on_mortality():
    X = load_us_mortality(log=True).data
    changes = np.diff(X, axis=0)
    walks = [np.mean((changes[71:] - drift) ** 2) for drift in (0, changes[:71].mean(axis=0))]
    assert -SubspaceForecaster().fit(X[:72]).score(X[71:]) < 1.02 * min(walks)


def test_cross_effects_are_learned(rng):
    """A trend that corrects toward a stationary series: only the cross effect can see it."""
    e = rng.standard_normal((1201, 2))
    X = np.column_stack([(0.3 * e[1:, 0] + e[:-1, 1]).cumsum(), e[1:, 1]])
    assert -SubspaceForecaster().fit(X[:1000]).score(X[1000:]) < 0.65


def test_intervals_are_seeded_nested_and_cover_what_smoothing_drops(rng):
    X = rng.standard_normal((400, 1)).cumsum(axis=0) / 20 + rng.standard_normal((400, 60))
    forecaster = SubspaceForecaster(BasisSmoother(n_basis=5)).fit(X[:380])
    lower, upper = forecaster.forecast_interval(20)
    assert 0.86 < np.mean((lower < X[380:]) & (X[380:] < upper)) < 0.94
    assert np.array_equal(forecaster.forecast_interval(20)[0], lower)
    assert (forecaster.forecast_interval(20, 0.5)[0] > lower).all()


def test_density_forecasts_are_densities(curves):
    grid = np.linspace(0, 2, 8)
    densities = np.exp(curves / 10) / integrate.trapezoid(np.exp(curves / 10), grid)[:, None]
    forecaster = SubspaceForecaster(CenteredLogRatio(grid)).fit(densities)
    assert_allclose(integrate.trapezoid(forecaster.forecast(3), grid), 1)
    assert (forecaster.forecast_interval(3)[0] > 0).all()


def test_missing_points_and_single_output_regressors(curves):
    X = np.repeat(curves[:120], 4, axis=1)
    X[::9, 13] = np.nan
    forecaster = SubspaceForecaster(BasisSmoother(n_basis=6), regressor=SVR()).fit(X[:100])
    assert np.isfinite(
        [forecaster.score(X[100:]), *forecaster.forecast_interval(2)[0].ravel()]
    ).all()


def test_grid_search_needs_no_target():
    X = make_seo(300, 2, random_state=0).data
    forecaster = SubspaceForecaster(
        BasisSmoother(degree=2), NonstationarySubspace(selector=UnitRootDimensionSelector())
    )
    grid = {
        "subspace__bandwidth": [4, 8],
        "subspace__selector__ell": [4, 5],
        "preprocessor__n_basis": [6, 20],
    }
    search = GridSearchCV(
        forecaster, grid, cv=TimeSeriesSplit(), n_jobs=2, error_score="raise"
    ).fit(X)
    scores = cross_val_score(search.best_estimator_, X, cv=TimeSeriesSplit())
    assert search.best_score_ == pytest.approx(scores.mean())
    assert -search.best_score_ < 0.75 * np.mean(np.diff(X, axis=0) ** 2)
    assert search.best_estimator_.forecast(2).shape == (2, 200)
    assert SubspaceForecaster().set_params(subspace__selector__ell=5).subspace.selector.ell == 5


@pytest.mark.filterwarnings("ignore:These rows are not stationary")  # one fold misses a trend
def test_supervised_pipeline(curves):
    y = NonstationarySubspace(2).fit_transform(curves)[:, 0]
    pipe = Pipeline(
        [("detrend", Detrender()), ("subspace", NonstationarySubspace()), ("ridge", Ridge())]
    )
    search = GridSearchCV(
        pipe, {"subspace__selector__ell": [4, 6]}, cv=TimeSeriesSplit(3), n_jobs=2
    )
    assert search.fit(curves, y).best_score_ > 0.5


def test_bad_input(curves):
    fitted = SubspaceForecaster().fit(curves)
    for call, message in (
        (lambda: fitted.forecast(0), "steps"),
        (lambda: SubspaceForecaster(regressor="ridge").fit(curves), "regressor must be"),
        (lambda: SubspaceForecaster("smooth").fit(curves), "preprocessor must be"),
        (lambda: fitted.forecast_interval(1, 90), "coverage"),
        (lambda: fitted.score(curves[:1]), "at least 2"),
        (lambda: SubspaceForecaster(horizon=0).fit(curves), "horizon"),
        (lambda: fitted.forecast(time=[1]), "Pass both"),
        (lambda: fitted.simulate(100_000, 100), "n_paths <= 62"),
        (lambda: SubspaceForecaster(lags=200).fit(curves), "at least 405"),
        (
            lambda: SubspaceForecaster(UnitRootDimensionSelector()).fit(curves),
            "no inverse_transform",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_trial_fit_does_not_repeat_the_warnings(curves):
    with pytest.warns(SkftsWarning, match="does not look for a slope") as caught:
        SubspaceForecaster(Detrender("auto")).fit(curves)
    assert len(caught) == 1
