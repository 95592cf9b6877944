"""The model that resampling draws from: what it finds in a sample, and what it must not copy."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import skfts
from skfts._core.sample import Sample
from skfts._deterministic.design import Design
from skfts._deterministic.detection.seasonal import find_seasons
from skfts._resampling.null_model import fit_null_model
from skfts._spectral.arma import Arma, Candidates
from skfts._spectral.comparison import comparison_for, largest_root
from skfts._spectral.components import Band, split_band, stationary_power
from skfts._spectral.factors import factors_for, spectra_of
from tests.literal import autoregressions


def draw(model, rng, n_draws):
    return model.draw(model.signs(rng, n_draws))


def test_the_block_filter_is_the_recursion(rng):
    signs, shocks = rng.choice([-1.0, 1.0], (3, 37)), rng.standard_normal((37, 4))
    right = signal.lfilter([1, -0.3], [1, -0.8], signs[:, :, None] * shocks, axis=1)
    assert_allclose(Arma(0.8, -0.3).signed_series(signs, shocks), right)


def test_a_rhythm_has_the_spectrum_of_its_filter(rng):
    angles, rhythms = np.linspace(0.1, 3, 20), factors_for(80)[::9]
    for rhythm, spectrum in zip(rhythms, spectra_of(rhythms, angles), strict=True):
        assert_allclose(spectrum, np.abs(signal.freqz(*rhythm, worN=angles)[1]) ** 2)
    model, shocks = Arma(0.4, 0.0, rhythms[-1]), rng.standard_normal((50, 2))
    assert_allclose(model.shocks(model.signed_series(-np.ones((1, 50)), shocks)[0]), -shocks)


def test_the_model_finds_a_small_trend_and_the_roots(rng):
    curves = autoregressions(rng, 3000, [0.7, -0.4, 1.0]) * [30, 10, 0.1]
    sample = Sample.from_curves(curves, "constant")
    model = fit_null_model(sample, 1)
    assert_allclose([each.model.root for each in model.components[1:]], [0.7, -0.4], atol=0.07)
    drawn = sample.to_curves(draw(model, rng, 1)[0])
    assert_allclose(np.diff(drawn, axis=0).std(axis=0), np.diff(curves, axis=0).std(axis=0), 0.1)
    assert_allclose([np.corrcoef(x[1:], x[:-1])[0, 1] for x in drawn.T], [0.7, -0.4, 1], atol=0.07)


def test_a_further_trend_is_not_copied(rng):
    sample = Sample.from_curves(autoregressions(rng, 400, [1.0, 0.5]), "constant")
    first = fit_null_model(sample, 0).components[0]
    assert not first.is_trend and first.model.root == pytest.approx(0.5, abs=0.12)
    kept = fit_null_model(sample, 0, or_more=True).components
    assert [each.is_trend for each in kept] == [True, False]


def test_a_missing_trend_is_made_a_plain_random_walk(rng):
    model = fit_null_model(Sample.from_curves(rng.standard_normal((200, 1)), "constant"), 1)
    changes = np.diff(draw(model, rng, 100)[:, :, 0])
    assert abs(np.corrcoef(changes[:, 1:].ravel(), changes[:, :-1].ravel())[0, 1]) < 0.05


def test_a_missing_trend_is_put_in_the_largest_component(rng):
    curves = autoregressions(rng, 300, [1.0, 0.0, 0.0, 0.0]) * [1, 3, 1, 0.1]
    sample = Sample.from_curves(curves, "constant")
    drawn = np.array([sample.to_curves(each) for each in draw(fit_null_model(sample, 2), rng, 50)])
    growth = drawn.var(axis=(0, 1)) / np.diff(drawn, axis=1).var(axis=(0, 1))
    assert growth[:2].min() > 20 > growth[2:].max()  # 300 / 6 for a walk, and 1 / 2 for noise


def test_draws_keep_a_change_of_volatility_and_a_weekly_pattern(rng):
    weekends = np.outer(np.arange(210) % 7 >= 5, [20.0, 0.0])
    noise = rng.standard_normal((210, 2)) * np.repeat([1, 4], 105)[:, None]
    sample = Sample.from_curves(weekends + noise, "constant")
    stack = draw(fit_null_model(sample, 0), rng, 300)
    assert_allclose(sample.to_curves(stack.mean(axis=0)), weekends - weekends.mean(axis=0), atol=2)
    early, late = stack.var(axis=0).reshape(2, -1).mean(axis=1) ** 0.5
    assert 3 < late / early < 5


def test_a_hump_is_not_taken_for_a_large_root(rng):
    series = signal.lfilter([1], [1, -1.2, 0.45], rng.standard_normal(3000))
    model = fit_null_model(Sample.from_curves(series, "constant"), 0).components[0].model
    impulse = np.eye(30)[0]
    assert_allclose(model.series(impulse), signal.lfilter([1], [1, -1.2, 0.45], impulse), atol=0.1)


def test_a_further_trend_among_large_cycles_is_not_copied(rng):
    growths = []
    for mixing in rng.standard_normal((8, 4, 4)):
        cycles = signal.lfilter([1], [1, -0.9, 0.35], rng.standard_normal((300, 3)), axis=0)
        walk = 0.2 * rng.standard_normal((300, 1)).cumsum(axis=0)
        sample = Sample.from_curves(np.hstack([walk, cycles]) @ mixing, "constant")
        stack = draw(fit_null_model(sample, 0), rng, 50)
        drawn = np.array([sample.to_curves(each) for each in stack]) @ np.linalg.inv(mixing)[:, 0]
        growths.append(drawn.var() / np.diff(drawn).var())
    assert np.mean(growths) < 2.5  # 1.5 for the cycles, and 300 / 6 for a walk


def wave(n_times, period, n_points):
    return np.sin(2 * np.pi * np.arange(n_times)[:, None] / period + np.arange(n_points))


@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
def test_every_draw_keeps_steady_waves(rng, trend):
    waves = 20 * wave(260, 52.18, 3) + 5 * wave(260, 9.3, 3)
    sample = Sample.from_curves(waves + autoregressions(rng, 260, [0.3, 0.3, 0.0]), trend)
    shared = sample.to_curves(draw(fit_null_model(sample, 0), rng, 200).mean(axis=0))
    expected = waves if trend == "none" else signal.detrend(waves, axis=0, type=trend)
    assert np.std(shared - expected) < 0.05 * np.std(waves)


@pytest.mark.parametrize("n_times", [20, 60, 400])
def test_walks_and_noise_seldom_have_a_wave(rng, n_times):
    samples = [autoregressions(rng, n_times, [1, 1, 0.7, 0.3, 0, 0]) for _ in range(200)]
    assert (
        np.mean([bool(find_seasons(x, Design.plain(n_times, "constant"))) for x in samples]) < 0.05
    )


@pytest.mark.filterwarnings("ignore:Most resamples give the same")
@pytest.mark.parametrize("n_times", [20, 100])
def test_curves_that_are_nothing_but_a_wave_are_stationary(n_times):
    assert not skfts.kpss_test(wave(n_times, 5.3, 4), n_resamples=39).rejects()


def test_size_holds_beside_a_large_wave(rng):
    run = partial(skfts.fpca_test, dim=1, trend="constant", n_resamples=39)
    samples = [autoregressions(rng, 160, [1, 0.4, 0.4, 0.4, 0]) for _ in range(60)]
    assert np.mean([run(x + 6 * wave(160, 41.5, 5)).rejects() for x in samples]) < 0.15


def test_power_is_corrected_by_the_diagonal_of_the_hat_matrix(rng):
    band = Band.of(autoregressions(rng, 60, [1, 1, 0.5, 0, 0]), "constant")
    split, seen = split_band(band, 2, 1), np.arange(59) % 5 != 0
    trends, _, rest = split.apply(band.cosines)
    hat = np.diag(trends @ np.linalg.inv(trends[seen].T @ trends[seen]) @ trends.T)
    right = (rest**2).sum(axis=1) / np.where(seen, 1 - hat, 1 + hat)
    assert_allclose(stationary_power(band, split, seen)[:, -1], right)


def test_a_long_sample_needs_no_matrix_of_rows_by_rows(rng):
    sample = Sample.from_curves(autoregressions(rng, 5000, [1, 0.5, 0]), "constant")
    tracemalloc.start()
    fit_null_model(sample, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 5000**2 / 4


def test_a_fit_beside_slow_terms_keeps_the_persistence_that_they_take(rng):
    design = Design(Design.plain(100, "none").timing, "linear", (25, 50, 75))
    band = Band.of(design.remove(autoregressions(rng, 100, [0.6] * 400)), "linear", design.basis)
    candidates = Candidates.for_levels(band.angles, 0.9, 100)
    allowed, ignored = (
        np.mean([each.root for each in candidates.best(candidates.fits(band.cosines**2, degrees))])
        for degrees in (band.degrees, np.ones(98))
    )
    assert band.degrees.sum() == pytest.approx(100 - design.n_terms, abs=0.05)
    assert abs(allowed - 0.6) < abs(ignored - 0.6) - 0.02


def test_the_margin_for_a_trend_shrinks_with_the_information_that_terms_take():
    n_times, timing = 100, Design.plain(100, "none").timing
    comparison, root = comparison_for(n_times, "constant"), largest_root(n_times)
    angles = np.pi * np.arange(1, n_times) / n_times
    walk, stationary = (
        np.abs(signal.freqz(1, [1, -each], worN=angles)[1]) ** 2 for each in (1, root)
    )
    ratios = root * stationary / walk  # at a scale at which they agree in the short run
    information = ratios - 1 - np.log(ratios)
    margins = []
    for steps in (), (40,), (20, 75):
        design = Design(timing, "constant", steps)
        degrees = Band.of(np.ones((n_times, 1)), "constant", design.basis).degrees
        margins.append(comparison.margin_beside(degrees))
        assert margins[-1] == pytest.approx(2 * degrees @ information / information.sum())
    assert margins[0] == pytest.approx(2) and margins[0] > margins[1] > margins[2] > 0


def test_steps_do_not_make_a_stationary_series_a_further_trend(rng):
    def share_of_trends(trend):
        samples = (Sample.from_curves(X[:, None], trend) for X in series.T)
        models = (fit_null_model(each, 0, or_more=True) for each in samples)
        return np.mean([model.components[0].is_trend for model in models])

    series = autoregressions(rng, 100, [0.7] * 300)
    assert share_of_trends(skfts.Deterministic(steps=[20, 75])) < share_of_trends("constant") + 0.1
