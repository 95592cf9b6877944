"""P-values by resampling: the draws, the statistics on them, and what the result says."""

import pickle
from functools import partial

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from sklearn.base import clone

import skfts
from skfts import SkftsWarning
from skfts._core.runner import stream
from skfts._core.sample import Sample
from skfts._linalg.batched_axes import leading_axes
from skfts._resampling import batches as stacks
from skfts._resampling import null_model
from skfts._resampling.null_model import fit_null_model
from skfts._resampling.resamples import Resamples
from tests.literal import autoregressions, cointegrated

X = cointegrated(70, 14, 2, seed=1)
X.flags.writeable = False
TESTS = {
    "variance ratio": partial(skfts.variance_ratio_test, dim=2),
    "inverse": partial(skfts.inverse_variance_ratio_test, dim=2),
    "long-run": partial(skfts.long_run_variance_ratio_test, dim=2),
    "fpca": partial(skfts.fpca_test, dim=2),
    "ckp": partial(skfts.ckp_test, dim=2),
    "kpss": skfts.kpss_test,
    "integration": partial(skfts.integration_test, order=1),
    "subspace": partial(skfts.subspace_test, directions=np.ones(14), hypothesis="in_stationary"),
}
every_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


def assert_ranked_among(result, values, rtol=1e-6):
    """The p-value and the critical values of 39 draws, written out."""
    values = np.sort(values)
    above, below = (values >= result.statistic).sum(), (values <= result.statistic).sum()
    pvalue, critical = {
        "upper": ((above + 1) / 40, [values[-4], values[-2]]),
        "lower": ((below + 1) / 40, [values[3], values[1]]),
        "both": (min((min(above, below) + 1) / 20, 1), [values[[1, -2]], values[[0, -1]]]),
    }[result.tail]
    assert result.pvalue == pytest.approx(pvalue)
    assert_allclose([result.critical_values[a] for a in (0.1, 0.05)], critical, rtol=rtol)


def draws(curves, dim, trend, or_more=False):
    model = fit_null_model(Sample.from_curves(curves, trend), dim, or_more)
    return model.draw(model.signs(stream(0, 0), 39))


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
@pytest.mark.parametrize(
    ("test", "dim", "options"),
    [
        (skfts.variance_ratio_test, 2, {}),
        (skfts.variance_ratio_test, 1, {"ell": 5, "projection": "covariance"}),
        (skfts.inverse_variance_ratio_test, 0, {}),
        (skfts.inverse_variance_ratio_test, 2, {"ell": 5}),
        (skfts.long_run_variance_ratio_test, 2, {}),
        (skfts.long_run_variance_ratio_test, 1, {"orders": (2, 0)}),
        (skfts.fpca_test, 0, {"ell": 2, "bandwidth": "andrews"}),
        (skfts.fpca_test, 1, {"kernel": "quadratic_spectral"}),
        (skfts.fpca_test, 2, {"ell": 4, "bandwidth": "andrews"}),
        (skfts.ckp_test, 3, {}),
        (skfts.ckp_test, 2, {"standardize": True}),
        (skfts.ckp_test, 1, {"kernel": "bartlett", "bandwidth": lambda n: n / 2}),
        (skfts.integration_test, 0, {}),
        (skfts.integration_test, 1, {"bandwidth": "andrews"}),
    ],
)
def test_each_draw_gets_the_whole_plain_statistic(test, dim, options, trend):
    run = partial(test, trend=trend, **options)
    or_more = test is skfts.integration_test and dim > 0
    plain = [run(draw, dim).statistic for draw in draws(X, dim, trend, or_more)]
    result = run(X, dim, n_resamples=39)
    assert result.statistic == run(X, dim).statistic
    assert_ranked_among(result, plain)


@pytest.mark.parametrize("form", ["pivotal", "norm"])
@pytest.mark.parametrize("options", [{}, {"bandwidth": "andrews"}, {"kernel": "flat_top"}])
def test_kpss_draws_are_rescaled_to_the_weights_of_the_sample(form, options):
    def weight(result):
        return result.n_components if form == "pivotal" else result.eigenvalues.sum()

    run = partial(skfts.kpss_test, form=form, trend="constant", **options)
    result, plain = run(X, n_resamples=39), map(run, draws(X, 0, "constant"))
    assert_ranked_among(result, [each.statistic * weight(result) / weight(each) for each in plain])


@pytest.mark.parametrize("name", ["variance ratio", "inverse", "fpca", "ckp", "integration"])
def test_draws_with_many_columns_get_the_plain_statistic_too(name):
    wide, run = cointegrated(150, 70, 2, seed=2), partial(TESTS[name], trend="constant")
    stack = draws(wide, run.keywords.get("dim", 1), "constant", name == "integration")
    plain = [run(draw).statistic for draw in stack]
    assert_ranked_among(run(wide, n_resamples=39), plain, rtol=1e-4)  # directions are iterated


@pytest.mark.parametrize("decay", [0.3, 0.99], ids=["few components", "many components"])
def test_kpss_draws_with_many_columns_cover_the_share(rng, decay):
    wide = rng.standard_normal((150, 70)) * decay ** np.minimum(np.arange(70), 9)
    run = partial(skfts.kpss_test, trend="constant")
    result, plain = run(wide, n_resamples=39), map(run, draws(wide, 0, "constant"))
    rescaled = [each.statistic * result.n_components / each.n_components for each in plain]
    assert_ranked_among(result, rescaled, rtol=1e-4)


@pytest.mark.parametrize("count", [1, 3, 30])
def test_leading_axes_of_flat_falling_graded_and_indefinite_spectra(rng, count):
    places = np.arange(1.0, 81)
    spectra = np.array([2 - places / 99, places**-2, 0.6**places, np.r_[3, 2, 1, -places[:77]]])
    axes = np.linalg.qr(rng.standard_normal((4, 80, 80)))[0]
    values, vectors = leading_axes(axes * spectra[:, None] @ axes.swapaxes(1, 2), count)
    assert_allclose(values, spectra[:, :count], rtol=1e-8)
    assert_allclose(np.abs((vectors * axes[:, :, :count]).sum(axis=1)), 1, rtol=1e-8)


def test_the_last_few_directions_are_drawn_as_many_would_be(monkeypatch):
    one_by_one = draws(X, 2, "linear")
    monkeypatch.setattr(null_model, "_FEW_LEFT", 0)
    assert_allclose(one_by_one, draws(X, 2, "linear"), atol=1e-10)


def test_directions_of_very_different_size_are_all_resolved():
    graded = X[:, :5] * 10.0 ** -np.arange(0, 10, 2)
    run = partial(skfts.variance_ratio_test, dim=3, ell=4, trend="constant")
    plain = [run(draw).statistic for draw in draws(graded, 3, "constant")]
    assert_ranked_among(run(graded, n_resamples=39), plain)


@pytest.mark.parametrize("kernel", ["parzen", "quadratic_spectral"])
def test_long_run_covariances_with_a_bandwidth_for_each_draw(rng, kernel):
    stack, widths = rng.standard_normal((3, 300, 2)), np.array([0.5, 7.0, 40.3])
    for draw, width, got in zip(stack, widths, stacks.long_run(stack, kernel, widths), strict=True):
        assert_allclose(got, skfts.long_run_covariance(draw, kernel, width, center=False))


@pytest.mark.parametrize(
    "test",
    [skfts.kpss_test, partial(skfts.integration_test, order=0), partial(skfts.fpca_test, dim=0)],
)
def test_size_is_restored_on_persistent_noise(rng, test):
    run = partial(test, trend="constant")
    samples = [autoregressions(rng, 80, np.full(12, 0.65)) for _ in range(100)]
    assert np.mean([run(curves).rejects() for curves in samples]) > 0.15
    assert np.mean([run(curves, n_resamples=39).rejects() for curves in samples]) < 0.12
    walks = [autoregressions(rng, 300, [1, 0.5, 0.5]) for _ in range(20)]
    assert np.mean([run(curves, n_resamples=39).rejects() for curves in walks]) > 0.5


def test_many_true_trends_are_not_rejected(rng):
    samples = [autoregressions(rng, 100, [1.0] * 6 + [0.0] * 14) for _ in range(60)]
    run = partial(skfts.variance_ratio_test, dim=6, trend="constant", n_resamples=39)
    assert np.mean([run(curves).rejects() for curves in samples]) < 0.18


@pytest.mark.parametrize(
    ("numerator", "denominator", "amplitude"),
    [([1], [1, 0, 0, 0, -0.5], 0), ([1, -0.8], [1], 0), ([1], [1], 3)],
    ids=["seasonal echo", "strong moving average", "cycle of 11 rows"],
)
def test_size_holds_beyond_simple_autoregressions(rng, numerator, denominator, amplitude):
    noise = signal.lfilter(numerator, denominator, rng.standard_normal((40, 260, 6)), axis=1)
    wave = amplitude * np.sin(2 * np.pi * np.arange(160)[:, None] / 11 + np.arange(6))
    run = partial(skfts.integration_test, order=0, trend="constant", n_resamples=39)
    assert np.mean([run(curves + wave).rejects() for curves in noise[:, 100:]]) <= 0.2


def test_the_variance_ratio_gains_power_in_wide_noise(rng):
    run = partial(skfts.variance_ratio_test, dim=2, trend="constant")
    samples = [autoregressions(rng, 100, [1.0] + [0.0] * 29) for _ in range(30)]
    plain, resampled = (
        np.mean([run(x, n_resamples=n).rejects() for x in samples]) for n in (None, 39)
    )
    assert resampled > plain + 0.15


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize(
    ("order", "trend"), [(2, "constant"), (2, "linear"), (1, "initial"), (2, "initial")]
)
def test_in_long_samples_the_draws_follow_the_limit_law(rng, order, trend):
    curves = rng.standard_normal((600, 2))
    for _ in range(order):
        curves[:, 0] = curves[:, 0].cumsum()
    run = partial(skfts.integration_test, curves, order, trend=trend)
    assert_allclose(run(n_resamples=999).critical_values[0.1], run().critical_values[0.1], 0.25)


def test_subtracting_the_first_curve_no_longer_rejects_stationary_curves(rng):
    run = partial(skfts.integration_test, order=0, trend="initial")
    samples = rng.standard_normal((40, 100, 3))
    assert np.mean([run(curves).rejects() for curves in samples]) > 0.8
    assert np.mean([run(curves, n_resamples=39).rejects() for curves in samples]) < 0.15


def test_a_subspace_test_resamples_the_projected_curves():
    result = skfts.subspace_test(X, np.eye(14)[0], "in_nonstationary", 2, n_resamples=99)
    direct = skfts.fpca_test(X[:, 1:], 1, n_resamples=99)
    assert (result.pvalue, result.n_resamples, result.random_state) == (direct.pvalue, 99, 0)
    assert result.critical_values[0.05] == pytest.approx(direct.critical_values[0.05])


@every_test
def test_the_seed_alone_decides(test):
    def evidence(curves=X, **options):
        result = test(curves, n_resamples=210, **options)
        return np.hstack([result.pvalue, *result.critical_values.values()])

    with joblib.parallel_config("threading"):
        assert np.array_equal(evidence(), evidence(n_jobs=2))
    assert not np.array_equal(evidence(), evidence(random_state=1))
    assert_allclose(evidence(), evidence(-1e60 * X), rtol=1e-6)


def test_processes_give_the_same_result():
    run = partial(skfts.fpca_test, X, 1, n_resamples=250, bandwidth=lambda n: n**0.3)
    assert dict(run().critical_values) == dict(run(n_jobs=2).critical_values)


@pytest.mark.parametrize("state", [None, np.random.default_rng(1), np.random.RandomState(1)])
def test_the_result_records_a_seed_that_repeats_it(state):
    first = skfts.kpss_test(X, n_resamples=19, random_state=state)
    again = skfts.kpss_test(X, n_resamples=19, random_state=first.random_state)
    assert first.critical_values[0.05] == again.critical_values[0.05]


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
@pytest.mark.parametrize("size", [39, 99, 100, 199, 250])
def test_critical_values_agree_with_the_pvalue_even_at_ties(tail, size):
    resamples = Resamples(np.arange(size) // 2 * 1.0, 0, 0.9)
    for alpha in (0.1, 0.05, 0.01):
        critical = resamples.critical_value(alpha, tail)
        bounds = {"upper": (-np.inf, critical), "lower": (critical, np.inf), "both": critical}
        low, high = bounds[tail]
        for value in np.arange(-1, size / 2 + 1, 0.5):
            assert (resamples.pvalue(value, tail) <= alpha) == (value < low or value > high)


def test_a_level_out_of_reach_is_refused():
    result = skfts.kpss_test(X, n_resamples=19)
    assert np.isnan(result.critical_values[0.01]) and "too few resamples (1%)" in repr(result)
    with pytest.raises(ValueError, match=r"never reject at the level 0\.01.*>= 99"):
        result.rejects(0.01)
    with pytest.raises(ValueError, match="n_resamples >= 19"):
        skfts.kpss_test(X, n_resamples=18)
    with pytest.raises(ValueError, match="n_resamples >= 39"):
        skfts.integration_test(X, 0, n_resamples=38)
    with pytest.raises(ValueError, match="n_resamples >= 199"):
        skfts.integration_order(X, alpha=0.01, n_resamples=99)


def test_the_order_is_found_by_the_single_tests(curves):
    found = skfts.integration_order(curves, n_resamples=99, random_state=4)
    for result in found.results:
        single = skfts.integration_test(curves, result.order, n_resamples=99, random_state=4)
        assert (result.pvalue, result.side) == (single.pvalue, single.side)
    assert [each.order for each in found.results] == [0, 1]
    assert "P-values from 99 resamples" in repr(found)


@every_test
def test_the_result_names_its_source_and_advises_in_short_samples(test):
    short, resampled = repr(test(X)), repr(test(X, n_resamples=39))
    assert "the limit law" in short and "n_resamples" in short
    assert "39 resamples" in resampled and "limit law" not in resampled
    assert "n_resamples" not in repr(test(cointegrated(5000, 14, 2, seed=1)))


def test_in_longer_samples_only_a_doubtful_rejection_gets_the_advice(rng):
    noise = rng.standard_normal((1000, 3))
    assert not skfts.kpss_test(noise).short_sample
    assert skfts.kpss_test(noise.cumsum(axis=0)).short_sample
    assert not skfts.fpca_test(noise.cumsum(axis=0), 0).short_sample
    assert "n_resamples" not in repr(skfts.bierens_test(X[:, :2], 0))


def test_draws_without_a_statistic_are_reported():
    with pytest.warns(SkftsWarning, match="of 99 resamples.*not positive definite"):
        skfts.fpca_test(X, 0, 3, kernel="flat_top", bandwidth=16, n_resamples=99)


@pytest.mark.parametrize("scale", [1, 3, 0.7])
def test_rounding_does_not_decide_on_curves_without_noise(scale):
    times = np.arange(120)
    with pytest.warns(SkftsWarning, match="Most resamples give the same statistic"):
        assert skfts.kpss_test(scale * (-1.0) ** times, n_resamples=99).pvalue == 1
    with pytest.warns(SkftsWarning, match="Most resamples give the same statistic"):
        assert skfts.variance_ratio_test(scale * (times > 60), 1, n_resamples=99).pvalue == 1


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
@pytest.mark.parametrize("test", [skfts.kpss_test, partial(skfts.fpca_test, dim=0)])
def test_a_random_walk_is_found_with_any_deterministic_terms(rng, test, trend):
    walks = rng.standard_normal((20, 400)).cumsum(axis=1)
    assert np.mean([test(x, trend=trend, n_resamples=39).rejects() for x in walks]) > 0.7
    assert test(100 + walks[0], trend=trend, n_resamples=39).rejects()


def test_a_result_that_was_stored_without_the_new_fields_opens():
    result = skfts.kpss_test(X)
    del vars(result)["n_resamples"], vars(result)["short_sample"]
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.n_resamples is None and "the limit law" in repr(loaded)


@every_test
def test_bad_and_unused_arguments(test):
    for name, value in [("n_resamples", 99.0), ("random_state", "a"), ("n_jobs", 0)]:
        with pytest.raises(ValueError, match=f"{name} must be"):
            test(X, **{"n_resamples": 99, name: value})
    for name in ("random_state", "n_jobs"):
        with pytest.warns(SkftsWarning, match=f"{name} is not used without n_resamples"):
            test(X, **{name: 2})


@pytest.mark.parametrize(
    "run",
    [
        *TESTS.values(),
        skfts.integration_order,
        partial(skfts.compare_dimensions, max_dims=[1], methods="ckp"),
        lambda curves, **options: skfts.UnitRootDimensionSelector(**options).fit(curves).summary(),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not rejected either")
def test_progress_is_shown_on_request_and_changes_nothing(run, capsys):
    pytest.importorskip("tqdm")
    silent = repr(run(X, n_resamples=139))
    assert not capsys.readouterr().err
    assert repr(run(X, n_resamples=139, progress=True)) == silent
    assert "2/2" in capsys.readouterr().err
    with pytest.warns(SkftsWarning, match="progress is not used without n_resamples"):
        run(X, progress=True)
    with pytest.raises(ValueError, match="progress must be True or False"):
        run(X, n_resamples=139, progress="yes")


def test_a_selector_that_was_stored_without_progress_opens():
    selector = skfts.UnitRootDimensionSelector(n_resamples=19).fit(X)
    for holder in (selector, selector._fitted, selector._rule.bootstrap):
        del vars(holder)["progress"]
    loaded = pickle.loads(pickle.dumps(selector))
    assert repr(loaded) == "UnitRootDimensionSelector(n_resamples=19)"
    assert clone(loaded).fit(X).summary() == loaded.summary()


def test_too_few_rows_are_refused():
    with pytest.raises(ValueError, match="20 here, but there are 19"):
        skfts.kpss_test(X[:19], n_resamples=99)
    with pytest.raises(ValueError, match="24 here, but there are 22"):
        skfts.variance_ratio_test(X[:22], 12, n_resamples=99)


def test_the_draws_know_that_the_direction_was_chosen_among_several_trends(rng):
    run = partial(skfts.integration_test, order=1, trend="constant")
    samples = rng.standard_normal((600, 200, 3)).cumsum(axis=1)
    simulated = np.quantile([run(curves).statistic for curves in samples], [0.05, 0.95])
    drawn = [run(curves, n_resamples=199).critical_values[0.1] for curves in samples[:9]]
    assert_allclose(np.median(drawn, axis=0), simulated, rtol=0.3)
    assert simulated[0] > 1.5 * run(samples[0]).critical_values[0.1][0]


def test_an_order_that_the_rows_cannot_tell_from_the_next_warns(recwarn):
    doubtful = []
    for noise in np.random.default_rng(0).standard_normal((10, 60, 3)):
        X = signal.lfilter([1], [1, -0.8], noise, axis=0)
        tests = [skfts.integration_test(X, order, n_resamples=199) for order in (0, 1)]
        if not tests[0].rejects():
            recwarn.clear()
            result = skfts.integration_order(X, n_resamples=199)
            doubtful.append(not tests[1].rejects())
            assert result.order == 0 and len(recwarn) == doubtful[-1]
            assert (f"either (p = {tests[1].pvalue:.2f})" in repr(result)) == doubtful[-1]
    assert any(doubtful) and not all(doubtful)


def test_the_next_order_is_left_out_if_the_rows_do_not_suffice():
    walk = np.random.default_rng(0).standard_normal((20, 2)).cumsum(axis=0)
    with pytest.raises(ValueError, match="needs 20 rows"):
        skfts.integration_test(walk, 2, n_resamples=199)
    assert skfts.integration_order(walk, n_resamples=199).order == 1
