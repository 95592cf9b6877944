"""Forecasts and paths past the steps that were tested."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import skfts
from skfts import ForecastWarning, SubspaceForecaster
from skfts.datasets import load_us_mortality

pytestmark = pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
LOADINGS = np.linspace(1.5, 0.5, 12)


def one_index(rng, rows, drift=-0.02, shock=0.015):
    index = rng.normal(drift, shock, rows).cumsum()
    return np.outer(index, LOADINGS) + rng.normal(-4, 0.02, (rows, 12))


def in_jumps(rng, rows):
    index = (rng.random(rows) < 0.2).cumsum()
    return np.outer(index, LOADINGS) + rng.normal(0, 0.1, (rows, 12))


def cohorts(rng, rows):
    births = 0.05 * rng.standard_normal(rows + 30)
    return np.array([births[year : year + 30][::-1] for year in range(rows)])


def test_a_line_goes_on_exactly():
    line = np.outer(np.arange(300), [1.0, -2, 0, 0.5, 3, 3, -1])
    assert_allclose(SubspaceForecaster().fit(line[:50]).forecast(250), line[50:], atol=1e-4)


@pytest.mark.parametrize("design", [one_index, in_jumps])
def test_a_clear_drift_is_kept_with_its_pattern(rng, design):
    samples = [design(rng, 80) for _ in range(12)]
    moves = [SubspaceForecaster().fit(X).forecast(50)[-1] - X[-1] for X in samples]
    drifts = [np.diff(X, axis=0).mean(axis=0) for X in samples]
    assert_allclose(np.mean(moves, axis=0), 50 * np.mean(drifts, axis=0), rtol=0.12)


@pytest.mark.parametrize("design", [one_index, cohorts, lambda rng, rows: one_index(rng, rows, 0)])
@pytest.mark.parametrize("shock", [[1.0], [0.5, 1.0]])
def test_a_shock_in_the_last_rows_is_not_multiplied(rng, design, shock):
    X = design(rng, 70)
    shocked = X + np.append(np.zeros(70 - len(shock)), shock)[:, None]
    plain, moved = (SubspaceForecaster().fit(each).forecast(100) for each in (X, shocked))
    effects = np.abs((moved - plain).mean(axis=1))
    assert effects.max() < 2.5 and effects[-1] < effects[25] + 0.3


def test_the_pandemic_is_no_trend():
    rates = load_us_mortality("male", log=True, as_frame=True).data.loc[:2021, :100]
    far = SubspaceForecaster().fit(rates).forecast(49).loc[2070]
    assert (far < rates.loc[2021]).all() and far.mean() < rates.loc[2019].mean()


def test_stationary_curves_return_to_their_mean_and_spread(rng):
    X = signal.lfilter([1], [1, -0.85], rng.standard_normal((600, 5)), axis=0)
    X[-1] += 10
    fitted = SubspaceForecaster().fit(X)
    assert np.abs(fitted.forecast(200)[-1]).max() < 1
    widths = np.ptp(fitted.forecast_interval(200), axis=0)[-1]
    assert_allclose(widths, 3.29 / np.sqrt(1 - 0.85**2), rtol=0.25)


def test_a_season_longer_than_the_tested_steps_goes_on(rng):
    season = np.resize(rng.normal(0, 3, (24, 4)), (440, 4))
    forecast = SubspaceForecaster().fit(season[:340] + rng.normal(0, 0.3, (340, 4))).forecast(100)
    assert np.abs(forecast - season[340:]).max() < 0.5


def test_fifty_steps_have_the_right_width_and_the_spread_of_one(rng):
    widths, spreads = [], []
    for X in (one_index(rng, 60) for _ in range(15)):
        paths = SubspaceForecaster().fit(X).simulate(50, 300)
        widths.append(paths[:, -1].std(axis=0))
        spreads.append(np.diff(paths, axis=1).std(axis=0).mean(axis=1) / np.diff(X, axis=0).std())
    right = np.sqrt((0.015 * LOADINGS) ** 2 * (50 + 50**2 / 59) + 2 * 0.02**2)
    assert_allclose(np.mean(widths, axis=0), right, rtol=0.25)
    assert_allclose(np.mean(spreads, axis=0), 1, atol=0.2)


def test_far_paths_keep_an_identity_among_the_columns(curves):
    X = np.column_stack([curves[:, :3], curves[:, :3].sum(axis=1), np.full(300, 7.0)])
    fitted = SubspaceForecaster(models=["random walk"]).fit(X)
    paths = fitted.simulate(40, 50)
    assert_allclose(paths[:, :, :3].sum(axis=2), paths[:, :, 3], atol=1e-7)
    assert_allclose(paths[:, :, 4], 7)
    assert_allclose(SubspaceForecaster().fit(X).forecast(60)[:, 4], 7)


def test_yearly_harmonics_in_little_over_a_year_do_not_widen_the_band(rng):
    angles = 2 * np.pi * np.arange(70)[:, None] / 52
    exog = np.hstack([wave(order * angles) for order in (1, 2) for wave in (np.cos, np.sin)])
    X = rng.standard_normal((60, 6))
    fitted = SubspaceForecaster().fit(X + exog[:60] @ rng.normal(0, 3, (4, 6)), exog=exog[:60])
    widths = np.ptp(fitted.forecast_interval(10, exog=exog[60:]), axis=0)
    assert widths.mean() == pytest.approx(3.29, rel=0.35)


def test_a_negative_bound_of_positive_curves_warns(rng):
    with pytest.warns(ForecastWarning, match="lower bound is negative"):
        SubspaceForecaster().fit(rng.exponential(size=(100, 3))).forecast_interval()


@pytest.mark.parametrize("drifts", [np.full(12, 0.5), 0.5 * (-1) ** np.arange(12), np.eye(12)[5]])
def test_columns_that_are_no_grid_keep_their_own_levels_and_drifts(rng, drifts):
    errors = []
    for X in (drifts + rng.standard_normal((6, 112, 12))).cumsum(axis=1):
        errors.append(SubspaceForecaster().fit(X[:100]).forecast(12)[-1] - X[-1])
    assert np.mean(np.square(errors)) < 1.4 * (12 + 12**2 / 99)


def test_a_slope_that_wanders_is_followed(rng):
    samples = rng.standard_normal((6, 150, 1)).cumsum(axis=1).cumsum(axis=1) * LOADINGS
    best = samples[:, -1] + 5 * (samples[:, -1] - samples[:, -2])
    forecasts = [SubspaceForecaster().fit(X).forecast(5)[-1] for X in samples]
    assert np.linalg.norm(forecasts - best) < 0.35 * np.linalg.norm(best - samples[:, -1])


def test_a_line_in_noise_is_kept(rng):
    samples = (
        0.05 * np.arange(100)[:, None]
        + rng.normal(size=(8, 100, 1))
        + rng.normal(0, 0.1, (8, 100, 12))
    )
    far = [SubspaceForecaster().fit(X).forecast(100)[-1] for X in samples]
    assert np.mean(far) == pytest.approx(9.95, abs=1)


def test_regressors_far_beyond_the_sample_warn(rng):
    angles = 2 * np.pi * np.arange(220)[:, None] / 365
    exog = np.hstack([wave(order * angles) for order in (1, 2) for wave in (np.cos, np.sin)])
    fitted = SubspaceForecaster().fit(rng.normal(size=(120, 3)).cumsum(axis=0), exog=exog[:120])
    fitted.forecast(2, exog=exog[120:122])
    with pytest.warns(ForecastWarning, match="far beyond"):
        fitted.forecast(100, exog=exog[120:])


@pytest.mark.parametrize("in_detrender", [False, True])
def test_a_slope_that_is_carried_further_than_it_was_seen_warns(in_detrender, rng):
    X = rng.normal(size=(100, 4)).cumsum(axis=0)
    terms = skfts.Deterministic("linear", kinks=[84])
    options = {"preprocessor": skfts.Detrender(trend=terms)} if in_detrender else {"trend": terms}
    forecaster = SubspaceForecaster(**options).fit(X)
    forecaster.forecast(15)
    with pytest.warns(skfts.ForecastWarning, match="rests on 15 time steps.*carried on for 16"):
        forecaster.forecast_interval(16)
