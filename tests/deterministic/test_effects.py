"""Terms that are fitted, taken out and continued: by the detrender and by the forecaster."""

import pickle
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from sklearn.linear_model import Ridge

import skfts
from skfts import Deterministic, Detrender, NonstationarySubspace, SubspaceForecaster
from skfts.forecasting._removed import probability_of_no_effect
from tests.literal import autoregressions

ROWS = np.arange(260)[:, None]
TERMS = Deterministic("linear", [50], [120], [80, (197, 199)], [7, 30.44])


def exact(rng):
    waves = [np.cos(2 * np.pi * ROWS * order / 30.44 + order) for order in (1, 2, 5)]
    dated = [ROWS >= 50, (ROWS - 120).clip(0) / 20, *(row == ROWS for row in (80, 197, 198, 199))]
    columns = np.hstack([ROWS / 20, *dated, *waves, np.arange(7) == ROWS % 7])
    curves = rng.normal(0, 5, (columns.shape[1], 4))
    return columns @ curves, curves


def test_the_detrender_recovers_each_term_and_continues_them(rng):
    path, curves = exact(rng)
    X = pd.DataFrame(path + 1e-3 * rng.standard_normal(path.shape))
    fitted = pickle.loads(pickle.dumps(Detrender(TERMS).fit(X[:200])))
    assert fitted.harmonics_[7] == 3 and 5 <= fitted.harmonics_[30.44] <= 7
    effects = [fitted.slope_ * 20, *fitted.effects_["steps"], *fitted.effects_["kinks"] * 20]
    assert_allclose([*effects, *fitted.effects_["events"]], curves[:7], atol=0.01)
    assert np.abs(fitted.transform(X)).max() < 0.01
    assert_allclose(
        fitted.inverse_transform(np.zeros((60, 4)), time=ROWS[200:, 0]), path[200:], atol=0.01
    )
    assert_allclose(fitted.transform(X[200:].to_numpy()), fitted.transform(X)[200:])


def test_a_step_is_fitted_on_the_changes_of_a_walk_and_on_the_levels_of_noise(rng):
    errors = []
    for _ in range(40):
        X = np.column_stack([rng.standard_normal(260).cumsum(), rng.standard_normal(260)])
        errors.append(Detrender(Deterministic(steps=[130])).fit(X).effects_["steps"][0])
    # At best 1 and 2 / sqrt(260); the other way round, they would be 9 and 1.4.
    assert (np.sqrt(np.mean(np.square(errors), axis=0)) < [1.6, 0.35]).all()


def test_period_and_terms_go_together_and_the_tests_see_the_line_gone(rng):
    X = exact(rng)[0] + rng.standard_normal((260, 4))
    terms = Deterministic("linear", [50], [120], [80, (197, 199)], [30.44])
    fitted = Detrender(terms, period=7)
    residuals = fitted.fit_transform(X)
    assert fitted.seasonal_.shape == (7, 4) and 0.85 < residuals.std() < 1.05
    assert skfts.kpss_test(residuals).trend == "linear"


@pytest.mark.parametrize(
    "forecaster",
    [
        SubspaceForecaster(trend=TERMS),
        SubspaceForecaster(regressor=Ridge(), trend=TERMS),
        SubspaceForecaster(Detrender(TERMS)),
        SubspaceForecaster(subspace=NonstationarySubspace(trend=TERMS)),
    ],
)
def test_forecasts_continue_the_terms_from_inside_an_event(rng, forecaster):
    path = exact(rng)[0]
    forecaster.fit(path[:200] + 0.05 * rng.standard_normal((200, 4)))
    assert_allclose(forecaster.forecast(60), path[200:], atol=0.25)


def test_a_late_break_does_not_widen_the_intervals(rng):
    X, step = rng.standard_normal((100, 3)).cumsum(axis=0), 1.0 * (ROWS[:105] >= 85)
    plain = np.ptp(SubspaceForecaster().fit(X).forecast_interval(5), axis=0)
    stated = SubspaceForecaster(trend=Deterministic(steps=[85])).fit(X + 100 * step[:100])
    outside = SubspaceForecaster().fit(X + 100 * step[:100], exog=step[:100])
    for bounds in (stated.forecast_interval(5), outside.forecast_interval(5, exog=step[100:])):
        assert np.mean(np.ptp(bounds, axis=0) / plain) == pytest.approx(1, abs=0.2)
    assert "steps=[85]" in stated.summary()


def test_two_sets_of_terms_are_refused(curves):
    subspace = NonstationarySubspace(trend=Deterministic(steps=[9]))
    with pytest.raises(ValueError, match="State the terms once"):
        SubspaceForecaster(subspace=subspace, trend="linear").fit(curves)


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
def test_a_step_regressor_adds_no_trend(rng):
    samples = rng.normal(size=(20, 200, 1)).cumsum(axis=1) + rng.normal(size=(20, 200, 12))
    fits = [SubspaceForecaster().fit(X, exog=1.0 * (ROWS[:200] >= 120)) for X in samples]
    counts = np.array([fit.subspace_.n_components_ for fit in fits])
    assert np.mean(counts == 1) >= 0.85


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
@pytest.mark.parametrize("n_trends", [0, 1])
def test_the_forecaster_counts_as_if_its_regressors_were_stated_terms(rng, n_trends):
    terms, steps = Deterministic(steps=[50, 100, 160]), 1.0 * (ROWS[:200] >= [50, 100, 160])
    roots, counts = np.append(np.ones(n_trends), rng.uniform(0.3, 0.8, 8)), []
    for _ in range(8):
        factors = np.hstack([autoregressions(rng, 200, roots), 5 * steps])
        X = factors @ rng.standard_normal((factors.shape[1], 30)) + rng.normal(0, 0.1, (200, 30))
        fits = (
            SubspaceForecaster().fit(X, exog=steps),
            SubspaceForecaster(trend=terms).fit(X),
            SubspaceForecaster(Detrender(terms)).fit(X),
        )
        stated = skfts.UnitRootDimensionSelector(trend=terms).fit(X)
        for fit in fits:
            assert_allclose(fit.subspace_.selector_.probabilities_, stated.probabilities_, atol=0.1)
        counts.append([fit.subspace_.n_components_ for fit in fits])
    assert np.mean(np.equal(counts, n_trends)) >= 0.85


def test_a_year_of_weeks_is_found_and_is_not_52_weeks(rng):
    weeks = pd.date_range("2010-01-04", periods=520, freq="W-MON")
    wave = np.cos(2 * np.pi * weeks.day_of_year.to_numpy() / 365.25)[:, None]
    X = wave + rng.normal(0, 0.1, (520, 6))
    for table in (X, pd.DataFrame(X, weeks)):
        fitted = SubspaceForecaster().fit(table[:-52])
        assert fitted.trend_.periods == pytest.approx([52.18], abs=0.03)
        assert np.abs(np.asarray(fitted.forecast(52)) - wave[-52:]).max() < 0.12


@pytest.mark.parametrize("as_index", [lambda days: days, lambda days: days.to_period("W")])
@pytest.mark.parametrize(
    "make", [lambda: Detrender(period=52), lambda: Detrender(Deterministic(periods=[52]))]
)
def test_weekly_seasons_follow_the_year_or_strict_cycles_as_the_curves_do(rng, as_index, make):
    weeks = pd.date_range("2000-01-03", periods=1200, freq="W-MON")
    for dip in (weeks.isocalendar().week.to_numpy() == 30, np.arange(1200) % 52 == 30):
        X = pd.DataFrame(dip[:, None] + rng.normal(0, 0.03, (1200, 3)), as_index(weeks))
        assert np.abs(make().fit(X[:600]).transform(X[600:])).max() < 0.2


def test_a_week_53_in_labels_that_are_no_dates_warns(rng):
    weeks = pd.date_range("2019-01-07", periods=200, freq="W-MON").strftime("%G-W%V")
    X = pd.DataFrame(rng.standard_normal((200, 2)), weeks)
    for detrender in (Detrender(period=52), Detrender(Deterministic(periods=[52]))):
        with pytest.warns(skfts.TimeWarning, match="week 53"):
            detrender.fit(X)


def test_a_year_of_hours_beside_a_regressor_needs_no_dense_dummies(rng):
    n_rows = 3 * 8760
    exog = np.resize(rng.standard_normal(8760), n_rows + 2) + rng.standard_normal(n_rows + 2)
    X = np.outer(exog, [3.0, -2.0]) + 0.1 * rng.standard_normal((n_rows + 2, 2))
    tracemalloc.start()
    fitted = SubspaceForecaster(Detrender(period=8760)).fit(X[:-2], exog=exog[:-2])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * 8 * n_rows * 8760
    assert_allclose(fitted.forecast(2, exog=exog[-2:]), X[-2:], atol=0.5)


@pytest.mark.parametrize("last", [89, 99])
def test_intervals_count_from_the_last_row_before_an_event(rng, last):
    terms, widths = Deterministic(events=[(last - 7, last)]), []
    for walk in rng.standard_normal((6, 100, 4)).cumsum(axis=1):
        widths.append(
            np.ptp(SubspaceForecaster(trend=terms).fit(walk).forecast_interval(1), axis=0)
        )
    assert np.mean(widths) == pytest.approx(3.29 * (3 if last == 99 else 1), rel=0.25)


def test_a_late_break_in_a_detrender_does_not_widen_the_intervals(rng):
    X = rng.standard_normal((100, 4)) + 20 * (ROWS[:100] >= 80)
    fitted = SubspaceForecaster(Detrender(Deterministic(steps=[80]))).fit(X)
    assert np.ptp(fitted.forecast_interval(3), axis=0).mean() == pytest.approx(3.29, rel=0.3)


def test_what_the_forecaster_cannot_know_of_an_event_is_said(rng):
    X = pd.DataFrame(rng.standard_normal((130, 4)).cumsum(axis=0), range(1900, 2030))
    X.loc[1997:2003] += 30
    with pytest.warns(skfts.ForecastWarning, match="lasting shift"):
        SubspaceForecaster(trend="detect").fit(X[:100])
    fitted = SubspaceForecaster(trend=Deterministic(events=[(1997, 2003)])).fit(X[:100])
    fitted.forecast(X=X[50:100])
    with pytest.warns(skfts.ForecastWarning, match=r"\(1997, 2003\) falls in rows that came after"):
        fitted.forecast(X=X[100:103])


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
def test_a_detrenders_line_is_fitted_again_beside_a_step(rng):
    step, counts = 1.0 * (ROWS[:126] >= 60), []
    for _ in range(6):
        X = rng.normal(size=(126, 1)).cumsum(axis=0) + rng.normal(size=(126, 8))
        X = (X + step * rng.normal(0, 30, 8))[:120]
        twice = SubspaceForecaster(Detrender()).fit(X, exog=step[:120])
        once = SubspaceForecaster(trend="linear").fit(X, exog=step[:120])
        assert_allclose(twice.exog_coef_, once.exog_coef_, atol=1e-6)
        assert_allclose(*(each.forecast(6, exog=step[120:]) for each in (twice, once)), atol=0.05)
        counts.append(twice.subspace_.n_components_)
    assert counts.count(1) >= 5


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
@pytest.mark.parametrize(
    ("column", "trend"),
    [
        (np.cos(ROWS**2), "auto"),
        (ROWS == 110, Deterministic(events=[110])),
        (ROWS >= 66, Deterministic(steps=[66])),
        (ROWS >= 66, Deterministic(steps=[66], periods=[12])),
    ],
)
def test_the_size_of_an_effect_does_not_leak_through_a_detrender(rng, column, trend):
    X = rng.normal(size=(120, 1)).cumsum(axis=0) + rng.normal(size=(120, 6))
    effect = column[:132] * rng.normal(0, 30, 6)
    past, future = (column[:120], column[120:132]) if trend == "auto" else (None, None)
    small, large = (
        SubspaceForecaster(Detrender(period=12), trend=trend).fit(X + each[:120], exog=past)
        for each in (effect, 10 * effect)
    )
    forecasts = small.forecast(12, exog=future), large.forecast(12, exog=future) - 9 * effect[120:]
    assert_allclose(*forecasts, atol=0.1)
    assert_allclose(
        *(each.subspace_.selector_.probabilities_ for each in (small, large)), atol=1e-4
    )
    assert list(large.trend_.periods) == [12]


@pytest.mark.parametrize(("statistic", "degrees"), [(0.0, 1), (12.2, 12), (40.0, 12), (90.0, 36)])
def test_the_probability_of_no_effect_is_that_of_a_mixture_of_chi_squares(statistic, degrees):
    def likelihood_ratio(shrinkage):
        at = max(statistic, 1e-12)
        return stats.chi2.pdf(at, degrees, scale=1 / (1 - shrinkage)) / stats.chi2.pdf(at, degrees)

    right = 1 / (1 + integrate.quad(likelihood_ratio, 0, 1)[0])
    assert probability_of_no_effect(statistic, degrees) == pytest.approx(right, rel=1e-6)


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
def test_regressors_without_an_effect_leave_the_count_nearly_as_it_was(rng):
    def probabilities(X, exog=None):
        return SubspaceForecaster().fit(X, exog=exog).subspace_.selector_.probabilities_

    steps, fast = 1.0 * (ROWS[:100] >= [25, 50, 80]), rng.standard_normal((100, 1))
    exog, distances = np.hstack([steps, fast]), []
    for _ in range(8):
        X = autoregressions(rng, 100, [1, 1, 0.7, 0.5]) @ rng.standard_normal((4, 10))
        X += 0.3 * rng.standard_normal(X.shape)
        alone = probabilities(X)
        X = X + fast * rng.normal(0, 10, 10)
        idle, real = (probabilities(X + size * steps @ np.eye(3, 10), exog) for size in (0, 50))
        distances.append([np.abs(each - alone).sum() for each in (idle, real)])
    idle, real = np.mean(distances, axis=0)
    assert idle < real / 2


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
def test_a_selector_with_its_own_grid_allows_for_the_regressors(rng):
    steps = 1.0 * (ROWS[:120] >= [30, 60, 90])
    X = autoregressions(rng, 120, [1, 0.7, 0.5, 0.3]) + steps @ rng.normal(0, 9, (3, 4))
    grid = np.array([0, 1, 3, 7])
    own = NonstationarySubspace(selector=skfts.UnitRootDimensionSelector(grid=grid))
    fits = (
        SubspaceForecaster(subspace=each).fit(X, exog=steps).subspace_.selector_
        for each in (own, NonstationarySubspace(grid=grid))
    )
    assert_allclose(*(each.probabilities_ for each in fits))


def test_a_subclass_of_the_subspace_keeps_its_own_fit(rng):
    class Marked(NonstationarySubspace):
        def fit(self, X, y=None):
            super().fit(X, y)
            self.is_marked_ = True
            return self

    X = rng.standard_normal((100, 4)).cumsum(axis=0)
    fitted = SubspaceForecaster(subspace=Marked(4)).fit(X, exog=1.0 * (ROWS[:100] >= 50))
    assert fitted.subspace_.is_marked_


@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_events_at_the_ends_are_as_if_their_rows_were_dropped(rng, trend):
    X = rng.normal(size=(100, 1)).cumsum(axis=0) + rng.normal(size=(100, 6))
    whole = Deterministic(trend, steps=[40], events=[(0, 9), 60, (80, 99)])
    inner = Deterministic(trend, steps=[30], events=[50])
    for test in (
        skfts.kpss_test,
        partial(skfts.fpca_test, dim=1),
        partial(skfts.integration_test, order=1),
    ):
        results = test(X, trend=whole, n_resamples=39), test(X[10:80], trend=inner, n_resamples=39)
        assert_allclose(*([each.statistic, each.pvalue] for each in results))
    fits = NonstationarySubspace(1, trend=whole).fit(X), NonstationarySubspace(1, trend=inner)
    assert_allclose(fits[0].components_, fits[1].fit(X[10:80]).components_, atol=1e-8)


@pytest.mark.parametrize(("last", "n_resamples"), [(100, None), (150, 39)])
def test_a_long_event_in_white_noise_is_no_trend(rng, last, n_resamples):
    test = partial(
        skfts.kpss_test, trend=Deterministic(events=[(70, last)]), n_resamples=n_resamples
    )
    assert np.mean([test(X).rejects() for X in rng.normal(size=(40, 200, 8))]) <= 0.125


@pytest.mark.parametrize("test", [skfts.kpss_test, partial(skfts.integration_test, order=0)])
def test_the_limit_law_warns_of_a_very_long_event(rng, test):
    with pytest.warns(skfts.InferenceWarning, match="81 of 200 rows"):
        test(rng.normal(size=(200, 4)), trend=Deterministic(events=[(70, 150)]))


@pytest.mark.parametrize(
    "test",
    [
        skfts.kpss_test,
        partial(skfts.integration_test, order=0),
        partial(skfts.fpca_test, dim=0),
        partial(skfts.inverse_variance_ratio_test, dim=0),
    ],
)
def test_the_limit_law_warns_of_a_free_pattern_in_few_cycles(rng, test):
    X = rng.normal(size=(120, 4)) + rng.normal(0, 5, (12, 4))[np.arange(120) % 12]
    terms = Deterministic(periods=[12])
    with warnings.catch_warnings():
        warnings.simplefilter("error", skfts.InferenceWarning)
        test(X, trend=terms)
        test(X[:30], trend=terms, n_resamples=39)
    with pytest.warns(skfts.InferenceWarning, match="coefficients from 30 rows"):
        test(X[:30], trend=terms)


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
@pytest.mark.parametrize(
    ("forecaster", "n_regressors"),
    [
        (SubspaceForecaster(Detrender(period=12)), 1),
        (SubspaceForecaster(Detrender(period=12), trend=Deterministic(events=[5])), 0),
        (SubspaceForecaster(trend=Deterministic(periods=[12])), 0),
    ],
)
def test_intervals_hold_with_a_free_pattern_in_under_two_cycles(rng, forecaster, n_regressors):
    inside = []
    for _ in range(10):
        X = rng.normal(size=(23, 6)) + rng.normal(0, 5, (12, 6))[np.arange(23) % 12]
        past, future = np.split(rng.normal(size=23), [20]) if n_regressors else (None, None)
        with pytest.warns(skfts.ForecastWarning, match="comes round only 1.67 times"):
            forecaster.fit(X[:20], exog=past)
        lower, upper = forecaster.forecast_interval(3, exog=future)
        inside.append((lower < X[20:]) & (X[20:] < upper))
    assert np.mean(inside) > 0.82


@pytest.mark.parametrize("trend", ["detect", Deterministic(steps=[30])])
def test_a_seasonal_regressor_does_not_change_what_a_detrender_leaves(rng, trend):
    X = rng.normal(size=(60, 4)).cumsum(axis=0)
    exog = rng.normal(size=(66, 1)) + 3 * np.sin(np.pi * ROWS[:66] / 6)
    without, beside = (
        SubspaceForecaster(Detrender(trend)).fit(X + size * exog[:60], exog=exog[:60])
        for size in (0, 20)
    )
    widths = (np.ptp(f.forecast_interval(6, exog=exog[60:]), axis=0) for f in (without, beside))
    assert np.mean(np.divide(*widths)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("forecaster", "column"),
    [
        (SubspaceForecaster(trend=Deterministic(steps=[80])), ROWS >= 80),
        (SubspaceForecaster(trend=Deterministic(events=[(80, 82)])), abs(ROWS - 81) <= 1),
        (SubspaceForecaster(Detrender(period=12)), ROWS % 12 == 3),
        (SubspaceForecaster(Detrender(period=7)), np.sin(2 * np.pi * ROWS / 7 + 1e-5 * ROWS)),
    ],
)
def test_a_regressor_that_a_term_takes_up_is_named(rng, forecaster, column):
    X = rng.normal(size=(260, 3)).cumsum(axis=0)
    exog = pd.DataFrame({"weather": rng.normal(size=260), "policy": 1.0 * column[:, 0]})
    with pytest.warns(skfts.ForecastWarning, match=r"\['policy'\] all but coincide"):
        forecaster.fit(X, exog=exog)
    with warnings.catch_warnings():
        warnings.simplefilter("error", skfts.ForecastWarning)
        forecaster.fit(X, exog=exog[["weather"]])


def test_seasons_and_regressors_must_leave_a_row(rng):
    with pytest.raises(ValueError, match="leaves nothing of 14 rows"):
        SubspaceForecaster(Detrender(period=12)).fit(rng.normal(size=(14, 3)), exog=ROWS[:14] ** 3)


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
@pytest.mark.parametrize(
    "options", [{"method": "fpca"}, {"method": "inverse_variance_ratio"}, {"max_dim": 3}]
)
def test_tests_count_inside_the_forecaster_as_they_do_alone(rng, options):
    X = autoregressions(rng, 150, [1, 0.5, 0.5, 0.2]) + (ROWS[:150] >= 60) * rng.normal(0, 9, 4)
    terms, select = Deterministic(steps=[60]), partial(skfts.UnitRootDimensionSelector, **options)
    forecaster = SubspaceForecaster(subspace=NonstationarySubspace(selector=select()))
    with pytest.warns(skfts.TrendCountWarning, match="cannot allow for the estimated effects"):
        forecaster.fit(X, exog=1.0 * (ROWS[:150] >= 60))
    fits = select(trend=terms).fit(X), forecaster.set_params(trend=terms).fit(X).subspace_.selector_
    assert_allclose(*([(each.statistic, each.pvalue) for each in fit.results_] for fit in fits))


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
def test_an_idle_regressor_does_not_widen_the_intervals_of_a_short_season(rng):
    X = rng.normal(size=(90, 5)) + rng.normal(0, 3, (52, 5))[np.arange(90) % 52]
    forecaster = SubspaceForecaster(Detrender(period=52))
    alone = np.ptp(forecaster.fit(X).forecast_interval(3), axis=0).mean()
    for exog in rng.normal(size=(10, 93)):
        bounds = forecaster.fit(X, exog=exog[:90]).forecast_interval(3, exog=exog[90:])
        assert np.ptp(bounds, axis=0).mean() < 1.5 * alone
