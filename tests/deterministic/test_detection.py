"""The search for terms, and the default's warning."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal

import skfts
from skfts import Deterministic, TrendCountWarning, detect_deterministic
from skfts import UnitRootDimensionSelector as Selector
from skfts._deterministic.design import Design
from skfts._deterministic.detection.candidates import best_event
from skfts._deterministic.detection.canonical import Correlations
from skfts._deterministic.detection.scans import Scans
from skfts._deterministic.model import Model, leading_scores
from skfts._deterministic.noise import cosines_of
from skfts.datasets import load_us_mortality
from skfts.plotting import DeterministicDisplay

ROWS = np.arange(240)[:, None]
CASES = [
    (ROWS / 20, Deterministic("linear")),
    (4.0 * (ROWS >= 100), Deterministic(steps=[100])),
    (ROWS / 5 + (ROWS - 150).clip(0), Deterministic("linear", kinks=[150])),
    (5 * np.sin(2 * np.pi * ROWS / 120), Deterministic(periods=[120])),
]
FAST_CASES = [
    (8.0 * ((ROWS >= 60) & (ROWS <= 64)), Deterministic(events=[(60, 64)])),
    (8.0 * (ROWS >= 238), Deterministic(events=[(238, 239)])),
    (4.0 * (ROWS % 13 == 2), Deterministic(periods=[13])),
]


def plain(rng, n_times=240):
    return rng.standard_normal((n_times, 1)).cumsum(axis=0) + rng.standard_normal((n_times, 10))


def marked(rng, column):
    return plain(rng) + column * np.linspace(-2, 2, 10)


def test_scans_are_the_score_statistics_of_their_columns(rng):
    rows = np.arange(60)
    model = Model(plain(rng, 60)[:, :3], Design(Design.plain(60, "none").timing, "linear", (20,)))
    residuals, precisions = model.fit.residuals, model.fit.precisions

    def literal(column):
        total = 0
        for errors, roots in zip(residuals.T, np.sqrt(precisions.T), strict=True):
            known, tried = model.columns * roots[:, None], cosines_of(1.0 * column) * roots
            tried -= known @ np.linalg.lstsq(known, tried, rcond=None)[0]
            total += (tried @ (errors * roots)) ** 2 / (tried @ tried)
        return pytest.approx(total)

    scans = Scans(residuals, precisions, model.columns)
    assert scans.steps()[33] == literal(rows >= 33)
    assert scans.kinks()[33] == literal((rows - 33).clip(0))
    assert scans.events(3)[57] == literal(rows >= 57)
    assert scans.events(2)[7] == literal(np.isin(rows, (7, 8)))


@pytest.mark.parametrize(("column", "terms"), CASES + FAST_CASES)
def test_each_kind_is_found_with_its_evidence_in_any_units(rng, column, terms):
    samples = [marked(rng, column) for _ in range(5)]
    found = [detect_deterministic(X) for X in samples]
    assert found.count(terms) >= 4
    assert [detect_deterministic(1e9 + 1e4 * X) for X in samples] == found
    right = found[found.index(terms)]
    assert max(each.pvalue for each in right.evidence) <= 0.01 and "search" in right.summary()


def test_two_periods_and_a_step_are_found_together(rng):
    days, rows = pd.date_range("2015", periods=1500), np.arange(1500)[:, None]
    columns = np.hstack([rows % 7 > 4, np.cos(2 * np.pi * rows / 365.25), rows >= 800])
    X = plain(rng, 1500) + columns @ rng.normal(0, 3, (3, 10))
    found = detect_deterministic(pd.DataFrame(X, days))
    assert found == Deterministic(steps=["2017-03-11"], periods=[7, 365.25])
    assert detect_deterministic(X, time=days) == found
    assert detect_deterministic(X).periods == pytest.approx([7, 365.25], abs=0.5)


@pytest.mark.parametrize("n_times", [30, 100, 400])
def test_walks_and_stochastic_cycles_seldom_have_terms(rng, n_times):
    def draw():
        cycles = signal.lfilter([1], [1, -1.2, 0.6], rng.standard_normal((n_times, 2)), axis=0)
        return plain(rng, n_times) + cycles @ rng.standard_normal((2, 10))

    assert np.mean([detect_deterministic(draw()) != Deterministic() for _ in range(100)]) <= 0.1


@pytest.mark.parametrize(("column", "terms"), CASES)
def test_the_default_names_terms_that_mend_its_count(rng, column, terms):
    X = marked(rng, column)
    for count in (skfts.NonstationarySubspace().fit, skfts.compare_dimensions, Selector().fit):
        with pytest.warns(TrendCountWarning, match="rests on") as caught:
            fitted = count(X)
    assert fitted.n_components_ > 1 and repr(fitted.unstated_terms_) in str(caught[0].message)
    for trend in (fitted.unstated_terms_, terms, "detect"):
        assert Selector(trend=trend).fit(X).n_components_ == 1
    assert Selector(trend="constant").fit(X).n_components_ == fitted.n_components_


def test_a_long_sample_is_checked_too(rng):
    X = plain(rng, 6000) + 2 * (np.arange(6000)[:, None] >= 4321) * np.linspace(-2, 2, 10)
    with pytest.warns(TrendCountWarning, match=r"steps=\[4321\]"):
        Selector().fit(X)


def test_plain_curves_and_a_drift_along_the_trend_do_not_warn_of_terms(rng):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TrendCountWarning)
        fits = [Selector().fit(plain(rng) + slope * ROWS) for slope in (0, 0.1) * 30]
    assert np.mean([fit.unstated_terms_ is not None for fit in fits]) <= 0.05


@pytest.mark.parametrize(
    ("make", "order"),
    [
        (lambda rng: plain(rng) + 0.4 * ROWS, 1),
        (lambda rng: rng.standard_normal((240, 5)) + 0.01 * ROWS, 0),
        (lambda rng: rng.standard_normal((240, 5)) + (ROWS >= 100), 0),
    ],
)
def test_a_drift_or_a_break_is_not_called_fractional(rng, make, order):
    with pytest.warns(skfts.InferenceWarning, match="would explain"):
        result = skfts.integration_order(make(rng))
    assert result.order is None and "fractional" not in str(result)
    assert f"the curves are I({order})" in result.explanation


def test_curves_without_noise_and_short_ones(rng):
    assert detect_deterministic(np.ones((50, 3))) == Deterministic()
    assert detect_deterministic(1.0 * (ROWS >= 70)).steps == (70,)
    with pytest.raises(ValueError, match="needs 20 rows"):
        detect_deterministic(plain(rng, 19))


def test_the_pandemic_is_found_and_drawn():
    rates = load_us_mortality("male", log=True, as_frame=True).data
    display = DeterministicDisplay.from_curves(rates)
    assert display.terms.events[-1][0] == 2020 and display.terms.trend == "linear"
    marks = [line.get_xdata()[0] for line in display.ax_.lines if line.get_linestyle() == ":"]
    assert marks == list(display.terms.kinks)
    assert np.std(display.scores[:, 0] - display.fitted[:, 0]) < 0.3 * np.std(display.scores[:, 0])
    plt.close(display.figure_)


def test_the_wars_are_found_in_french_mortality(reference):
    rates = pd.read_csv(reference / "panel/mort_france_male.csv", index_col=0)
    spans = [np.resize(each, 2) for each in detect_deterministic(rates).events]
    years = {year for first, last in spans for year in range(first, last + 1)}
    assert {1914, 1915, 1916, 1917, 1918, 1940, 1944} <= years and len(years) <= 16


@pytest.mark.parametrize("shape", [(120, 5), (120, 60), (120, 300)])
@pytest.mark.parametrize("decay", [0.9, 0.3])
def test_the_leading_scores_are_the_left_singular_vectors(shape, decay, rng):
    X = rng.normal(size=shape) * decay ** np.arange(shape[1])
    scores = leading_scores(X)
    expected = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[0][:, :12]
    assert np.allclose(np.abs(scores.T @ expected), np.eye(expected.shape[1]), atol=1e-6)


def with_harmonics(rng, n_times, period, n_harmonics, size):
    angles = 2 * np.pi * np.outer(np.arange(n_times), np.arange(1, n_harmonics + 1)) / period
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    return plain(rng, n_times) + waves @ rng.normal(0, size, (2 * n_harmonics, 10))


@pytest.mark.parametrize("size", [1, 100])
@pytest.mark.parametrize(("period", "n_harmonics"), [(7, 3), (12, 5), (11.5, 4), (45.41, 8)])
def test_a_period_is_found_and_not_its_multiple(rng, period, n_harmonics, size):
    for _ in range(3):
        (found,) = detect_deterministic(with_harmonics(rng, 500, period, n_harmonics, size)).periods
        assert found == pytest.approx(period, rel=0 if period % 1 == 0 else 1e-3 / size)


def test_a_period_is_as_precise_as_nonlinear_least_squares(rng):
    rows, errors = np.arange(300), []

    def squares(period, X):
        angles = 2 * np.pi * np.outer(rows, [1, 2, 3]) / period
        return np.linalg.lstsq(np.c_[rows**0, np.cos(angles), np.sin(angles)], X, None)[1].sum()

    for _ in range(20):
        angles = 2 * np.pi * np.outer(rows, [1, 2, 3]) / 17.3
        X = np.cos(angles) @ rng.standard_normal((3, 6)) + rng.standard_normal((300, 6))
        best = optimize.minimize_scalar(squares, bounds=(17.2, 17.4), args=(X,)).x
        errors.append(np.array([*detect_deterministic(X).periods, best]) - 17.3)
    ours, theirs = np.sqrt(np.mean(np.square(errors), axis=0))
    assert ours < 1.5 * theirs


def test_cohorts_seldom_have_a_fast_period(rng):
    def draw():
        births = rng.standard_normal(230)
        return np.array([births[year : year + 30][::-1] for year in range(200)])

    found = [detect_deterministic(draw()).periods for _ in range(20)]
    assert np.mean([min(each, default=np.inf) < 25 for each in found]) <= 0.25


def test_daily_load_has_a_week_and_a_year(reference):
    load = pd.read_csv(reference / "panel/load_ontario_daily.csv", index_col=0).to_numpy()
    assert skfts.SubspaceForecaster().fit(load).trend_.periods == pytest.approx(
        [7, 365.25], abs=0.4
    )


@pytest.mark.parametrize(("n_times", "period"), [(48, 12), (208, 52)])
def test_four_large_spikes_are_a_season(rng, n_times, period):
    for _ in range(5):
        X = plain(rng, n_times) + np.outer(np.arange(n_times) % period == 3, rng.normal(0, 20, 10))
        assert detect_deterministic(X) == Deterministic(periods=[period])
        stated = skfts.Detrender(Deterministic(periods=[period])).fit(X)
        assert stated.harmonics_ == {period: period // 2}


@pytest.mark.parametrize("periods", [(11, 13), (20, 27)])
def test_two_periods_are_not_their_common_multiple(rng, periods):
    X = sum(with_harmonics(rng, 400, period, 1, 10) for period in periods)
    assert detect_deterministic(X).periods == periods


def test_jumps_are_the_likelihood_ratios_of_impulse_dummies(rng):
    scores = rng.standard_normal((60, 3)).cumsum(axis=0)
    scores -= scores.mean(axis=0)

    def log_determinant(regressors):
        residuals = scores[1:] - regressors @ np.linalg.lstsq(regressors, scores[1:], rcond=None)[0]
        return np.linalg.slogdet(residuals.T @ residuals)[1]

    beside = [log_determinant(np.column_stack([scores[:-1], dummy])) for dummy in np.eye(59)]
    jumps = Correlations(Model(scores, Design.plain(60, "constant"))).jumps()
    assert_allclose(jumps[1:], 59 * (log_determinant(scores[:-1]) - np.array(beside)), atol=1e-6)


@pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")
@pytest.mark.parametrize("stop", [111, 131])
def test_a_shift_that_does_not_last_is_found_and_named_by_default(rng, stop):
    found = []
    for X in rng.standard_normal((10, 200, 8)):
        X[:, 0] = X[:, 0].cumsum()
        X[91:stop, 1] += 15
        both = Selector().fit(X).unstated_terms_, detect_deterministic(X)
        found.append([terms is not None and list(terms.steps) == [91, stop] for terms in both])
    assert (np.mean(found, axis=0) >= 0.9).all()


def test_the_shorter_of_two_tied_events_is_proposed():
    for rounding in 1e-12, -1e-12:
        scans = {1: np.array([0, 0, 40.0]), 2: np.array([0, 40 + rounding])}
        event, _ = best_event(lambda length, scans=scans: scans.get(length, np.zeros(1)))
        assert event[1:] == (2, 1)


def test_a_huge_temporary_shift_is_found_among_heavy_tails(rng):
    found = []
    for _ in range(6):
        X = (rng.standard_normal((250, 8)) / np.sqrt(rng.chisquare(4, (250, 1)) / 4)).cumsum(axis=0)
        X[83:113] += 1000
        found.append({83, 113} <= set(detect_deterministic(X).steps))
    assert all(found)


def test_a_step_among_heavy_tails_is_not_reported_as_an_event_beside_it(rng):
    beside = []
    for _ in range(12):
        X = (rng.standard_normal((250, 8)) / np.sqrt(rng.chisquare(3, (250, 1)) / 3)).cumsum(axis=0)
        X[83:] += 15
        spans = [np.resize(each, 2) for each in detect_deterministic(X).events]
        beside.append(any(first <= 83 <= last + 1 for first, last in spans))
    assert np.mean(beside) < 0.2  # now and then the tails put a real one there


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("last", [40, 41, 44])
def test_curves_that_are_nothing_but_an_event(rng, last):
    X = np.zeros((80, 6))
    X[40 : last + 1] = rng.normal(0, 30, 6)
    found = detect_deterministic(X)
    assert np.abs(skfts.Detrender(found).fit_transform(X)).max() < 1e-8
