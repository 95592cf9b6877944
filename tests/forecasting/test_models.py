"""The simple models against literal formulas, the weights against an optimiser, and stability."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, RidgeCV

from skfts import NonstationarySubspace, SkftsWarning, SubspaceForecaster
from skfts._time.timeline import Timeline
from skfts.forecasting._combination.weights import _minimise_on_simplex
from skfts.forecasting._models import simple_model
from skfts.forecasting._models.error_correction.own_slopes import fit_own_slopes
from skfts.forecasting._models.error_correction.ridge import PENALTIES, ridge_slopes
from skfts.forecasting._models.error_correction.stability import is_explosive, is_explosive_alone

pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")


def average(rows, newest):
    return np.average(rows, axis=0, weights=(1 - newest) ** np.arange(len(rows))[::-1])


def smooth(curve):
    bends = np.diff(np.eye(len(curve)), 2, axis=0)
    return np.linalg.solve(np.eye(len(curve)) + 100 * bends.T @ bends, curve)


def change(past):
    return np.diff(past, axis=0).mean(axis=0)


def rough(past):
    return past[-1] - past.mean(axis=0) - smooth(past[-1] - past.mean(axis=0))


def aged(past, step):
    ageing = average(past[1:, 1:] - past[:-1, :-1], 0.3)
    return [past[-1, max(j - step, 0)] + ageing[max(j - step, 0) : j].sum() for j in range(8)]


LITERAL = {
    "random walk": lambda past, step: past[-1],
    "drift": lambda past, step: past[-1] + step * change(past),
    "recent drift": lambda past, step: (
        past[-1] + 9 * (1 - 0.9**step) * average(np.diff(past, axis=0), 0.3)
    ),
    "smoothing": lambda past, step: average(past, 0.1),
    "smoothing with drift": lambda past, step: average(
        past + np.outer(step + np.arange(len(past))[::-1], change(past)), 0.3
    ),
    "mean": lambda past, step: past.mean(axis=0),
    "smooth drift": lambda past, step: past[-1] - rough(past) + step * smooth(change(past)),
    "travelling bumps": lambda past, step: (
        past[-1] - rough(past) + np.r_[rough(past)[step:], np.zeros(step)]
    ),
    "cohorts": aged,
}


@pytest.mark.parametrize("model", LITERAL)
@pytest.mark.parametrize("origins", [[1, 5, 120], [290, 299]])
def test_a_model_is_its_formula_on_the_rows_so_far(curves, model, origins):
    running = simple_model(model, 1, is_released=True).forecasts(curves, None, np.array(origins))
    for step, forecasts in enumerate(islice(running, 3), start=1):
        right = [LITERAL[model](curves[: origin + 1], step) for origin in origins]
        assert_allclose(forecasts, right, atol=1e-9)


def test_recent_seasons_repeat_a_fixed_cycle(rng):
    X = np.tile(rng.standard_normal((5, 3)), (100, 1))
    forecasts = simple_model("recent seasons", 5).forecasts(X[:480], None, np.array([471, 479]))
    for step, forecast in enumerate(islice(forecasts, 8), start=1):
        assert_allclose(forecast, X[[471 + step, 479 + step]], atol=1e-9)


def test_weights_solve_the_constrained_problem(rng):
    for _ in range(10):
        errors = rng.standard_normal((6, 9)) + rng.standard_normal(9)
        form = errors @ errors.T
        best = optimize.minimize(
            lambda w, form=form: w @ form @ w,
            np.full(6, 1 / 6),
            bounds=[(0, 1)] * 6,
            constraints=optimize.LinearConstraint(np.ones(6), 1, 1),
            tol=1e-12,
        )
        assert_allclose(_minimise_on_simplex(form), best.x, atol=1e-4)


def populations(rng):
    births = rng.standard_normal(200)
    return np.array([births[year : year + 40][::-1] for year in range(120)]) - np.arange(40) / 10


def futures(rng):
    contracts = rng.standard_normal(200)
    level = rng.standard_normal((120, 1)).cumsum(axis=0) / 5
    return level + np.array([contracts[day : day + 40] for day in range(120)])


def evolving_seasons(rng):
    return signal.lfilter([1], [1, 0, 0, -1], rng.standard_normal((120, 10)), axis=0) + np.tile(
        20 * rng.standard_normal((3, 10)), (40, 1)
    )


@pytest.mark.parametrize(
    ("design", "winners", "most_error"),
    [
        (populations, ["cohorts"], 0.1),
        (futures, ["travelling bumps"], 0.3),
        (evolving_seasons, ["recent seasons", "error correction", "slow reversion"], 0.01),
        (lambda rng: rng.standard_normal((120, 30)), ["mean", "error correction"], 0.55),
    ],
)
def test_the_right_model_takes_the_weight(rng, design, winners, most_error):
    X = design(rng)
    forecaster = SubspaceForecaster().fit(X[:100])
    weights = forecaster.weights_
    assert_allclose(sum(weights.values()), np.ones(12))
    assert min(each.min() for each in weights.values()) >= 0
    assert sum(weights[name][0] for name in winners) > 0.7
    assert -forecaster.score(X[100:]) < most_error * np.mean(np.diff(X[100:], axis=0) ** 2)
    assert f"{weights[winners[0]][0]:.2f}" in forecaster.summary().split(f"  {winners[0]}")[1][:30]


def test_a_drift_is_found_in_fifteen_rows():
    for seed in range(5):
        X = np.random.default_rng(seed).normal(1, 0.2, (15, 4)).cumsum(axis=0)
        assert_allclose(SubspaceForecaster().fit(X).forecast(5)[-1] - X[-1], 5, atol=0.9)


def test_seasons_are_found_and_not_invented(rng):
    walks = [rng.standard_normal((rows, 6)).cumsum(axis=0) for rows in (20, 60, 200) * 5]
    assert not any("Seasonal" in SubspaceForecaster().fit(X).summary() for X in walks)
    for period in (4, 7, 12):
        X = walks[2] + 5 * (np.arange(200) % period == 1)[:, None]
        assert f"period {period} " in SubspaceForecaster().fit(X).summary()


@pytest.mark.parametrize("lags", [1, 8, 60])
@pytest.mark.parametrize("level", [0.0, -1e-3, -0.2])
def test_the_recursion_agrees_with_the_eigenvalues(lags, level, rng):
    slopes = rng.normal(size=(40, 1 + lags)) * np.linspace(0.1, 2, 40)[:, None] / np.sqrt(lags)
    slopes[:, 0] = level
    explodes = is_explosive_alone(slopes)
    assert explodes.tolist() == [is_explosive(each[None]) for each in slopes]
    assert 0 < explodes.sum() < 40


@pytest.mark.parametrize("lags", [0, 3])
def test_own_slopes_are_shrunk_least_squares(lags, rng):
    levels, lagged = rng.normal(size=(80, 4)), rng.normal(size=(80, lags, 4))
    changes = rng.normal(size=(80, 4)) + levels * [-1, -0.2, 0, 1] + 0.3 * lagged.sum(axis=1)
    weights = rng.dirichlet(np.full(80, 5))

    def shrunk(features, target):
        inverse = np.linalg.inv(features.T @ (weights[:, None] * features))
        slopes = inverse @ features.T @ (weights * target)
        variances = weights**2 @ (target - features @ slopes) ** 2 * inverse.diagonal()
        return slopes * np.maximum(1 - 1.5 * variances / slopes**2, 0)

    alone, full = fit_own_slopes(levels, lagged, changes, weights)
    for score, (level, past, change) in enumerate(zip(levels.T, lagged.T, changes.T, strict=True)):
        correction = min(shrunk(np.column_stack([level, past.T]), change)[0], 0)
        assert np.allclose(alone[score], [0, *shrunk(past.T, change)])
        assert np.allclose(full[score], [correction, *shrunk(past.T, change - correction * level)])


@pytest.mark.parametrize("shape", [(40, 5), (90, 70), (30, 200), (80, 200)])
def test_lee_carter_from_every_row_is_that_of_the_rows_so_far(shape, rng):
    X = 1e4 + rng.normal(0.1, size=shape).cumsum(axis=0)
    predicted = SubspaceForecaster(models=["Lee-Carter"]).fit(X).predict(X)
    assert np.allclose(predicted[0], X[0])
    for row in range(1, len(X)):
        axis = np.linalg.svd(X[: row + 1] - X[: row + 1].mean(axis=0), False)[2][0]
        assert np.allclose(predicted[row] - X[row], (X[row] - X[0]) @ axis / row * axis)


@pytest.mark.parametrize(("n_rows", "signal"), [(8, 1), (60, 0), (60, 0.5), (60, 30)])
def test_the_ridge_is_that_of_scikit_learn(n_rows, signal, rng):
    features = rng.normal(size=(n_rows, 12)) / np.sqrt(n_rows)
    targets = signal * features[:, :3] + rng.normal(size=(n_rows, 3)) / np.sqrt(n_rows)
    expected = RidgeCV(PENALTIES, fit_intercept=False).fit(features, targets).coef_
    assert np.allclose(ridge_slopes(features, targets), expected.T)


def test_roots_are_those_of_the_autoregression(rng):
    """With slopes a, b, c on the level and two changes, x' = (1 + a + b) x + (c - b) x1 - c x2."""
    slopes = rng.uniform(-1.2, 0.6, (200, 3))
    roots = [np.abs(np.roots([1, -(1 + a + b), b - c, c])).max() for a, b, c in slopes]
    assert np.array_equal(is_explosive_alone(slopes), np.array(roots) > 1)
    assert [is_explosive(each[None]) for each in slopes] == [root > 1 for root in roots]
    assert 0.2 < np.mean(np.array(roots) > 1) < 0.8


@pytest.mark.parametrize("lags", [0, 1, 3])
def test_the_default_never_explodes(rng, lags):
    growing = signal.lfilter([1], [1, -1.06], rng.standard_normal((70, 4)), axis=0)
    for X in (growing, rng.standard_normal((25, 30)).cumsum(axis=0)):
        path = SubspaceForecaster(lags=lags).fit(X).forecast(2000)
        assert np.abs(np.diff(path, axis=0)).max() < 3 * np.abs(np.diff(X, axis=0)).max()


def test_an_explosive_regressor_warns_and_others_do_not(rng, curves):
    growing = signal.lfilter([1], [1, -1.06], rng.standard_normal((90, 3)), axis=0)
    with pytest.warns(SkftsWarning, match="explosive"):
        SubspaceForecaster(None, NonstationarySubspace(0), LinearRegression()).fit(growing)
    forest = RandomForestRegressor(5, random_state=0)
    SubspaceForecaster(None, NonstationarySubspace(0), forest).fit(growing)
    SubspaceForecaster(regressor=LinearRegression(), lags=3).fit(curves)


def test_large_points_do_not_spill_over_small_ones(rng):
    smooth = rng.standard_normal((90, 1)).cumsum(axis=0) / 3
    curves = (smooth + rng.standard_normal((90, 40))) * np.repeat([1, 1000], 20)
    forecast = SubspaceForecaster().fit(curves[:80]).forecast(10)
    assert np.mean((forecast - curves[80:])[:, :20] ** 2, axis=0).max() < 10  # the noise has 1


def test_a_forecast_that_turns_positive_curves_negative_warns(rng):
    falling = np.linspace(30, 1, 30)[:, None] + 0.1 * rng.standard_normal((30, 4))
    with pytest.warns(SkftsWarning, match="negative at 4 point"):
        SubspaceForecaster().fit(falling).forecast(5)
    assert SubspaceForecaster().fit(falling - 2).forecast(5).max() < 0


@pytest.mark.parametrize("n_rows", [24, 30, 36])
def test_two_cycles_show_a_strong_season(rng, n_rows):
    season = 3 * np.sin(2 * np.pi * np.arange(n_rows + 12)[:, None] / 12 + np.linspace(0, 1, 8))
    curves = season + 0.2 * rng.standard_normal(season.shape)
    forecast = SubspaceForecaster().fit(curves[:n_rows]).forecast(12)
    assert np.mean((forecast - season[n_rows:]) ** 2) < 0.2


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        (pd.period_range("2000", periods=30, freq="M"), (12,)),
        (pd.period_range("2000", periods=30, freq="Q"), (4,)),
        (pd.period_range("2000", periods=30, freq="D"), (7, 365.25)),
        (pd.date_range("2000", periods=30, freq="ME"), (12,)),
        (pd.date_range("2000", periods=30, freq="QS"), (4,)),
        (pd.date_range("2000", periods=30), (7, 365.25)),
        (pd.date_range("2000", periods=30, freq="h"), (24, 168, 8766)),
        (pd.bdate_range("2000", periods=30), (5,)),
        (pd.date_range("2000", periods=30, freq="W"), (52, 52.18)),
        (pd.date_range("2000", periods=30, freq="YS"), ()),
        (pd.RangeIndex(30), ()),
    ],
)
def test_the_periods_that_a_calendar_suggests(index, periods):
    values = np.zeros((30, 1))
    assert Timeline.of(pd.DataFrame(values, index), values).calendar.natural_periods == periods


def test_a_weak_season_is_found_more_often_in_monthly_dates(rng):
    months = pd.period_range("2000", periods=30, freq="M")
    season = 2.2 * np.tile(rng.standard_normal((12, 1)), (3, 3))[:30]
    samples = season + rng.standard_normal((12, 30, 3))
    bare, dated = (
        sum("period 12" in SubspaceForecaster().fit(label(X)).summary() for X in samples)
        for label in (np.asarray, lambda X: pd.DataFrame(X, months))
    )
    assert dated >= bare + 3


def test_a_constant_point_stays_and_costs_the_others_nothing(rng):
    births = rng.standard_normal(110)
    ages = np.array([births[year : year + 20][::-1] for year in range(90)])
    curves = np.column_stack([ages, np.full(90, 7.0)])
    forecast = SubspaceForecaster().fit(curves[:-1]).forecast()[0]
    assert forecast[-1] == pytest.approx(7.0)
    assert np.mean((forecast - curves[-1])[1:] ** 2) < 0.1  # a random walk has 2
