from functools import partial
from itertools import product
from operator import itemgetter

import numpy as np
import pytest

from skfts import (
    SkftsWarning,
    ckp_test,
    fpca_test,
    inverse_variance_ratio_test,
    variance_ratio_test,
)
from skfts import UnitRootDimensionSelector as Selector
from skfts.simulation import make_factor_curves, make_nielsen, make_seo
from tests import literal

METHODS = [
    "variance_ratio",
    "fpca",
    "ckp",
    "eigenvalue_ratio",
    "adaptive",
    "inverse_variance_ratio",
    "up_down",
]


@pytest.mark.parametrize(
    ("method", "test", "dims"),
    [
        ("variance_ratio", variance_ratio_test, [5, 4, 3, 2]),
        ("fpca", fpca_test, [0, 1, 2]),
        ("ckp", ckp_test, [5, 4, 3, 2]),
    ],
)
def test_the_sequence_is_the_single_tests(curves, method, test, dims):
    selector = Selector(method, max_dim=5).fit(curves)
    assert [result.dim for result in selector.results_] == dims
    for result in selector.results_:
        assert result.statistic == pytest.approx(test(curves, result.dim).statistic)
        assert f"{result.statistic:.5g}" in selector.summary()
    assert "Conclusion: 2 stochastic trends" in selector.summary()
    assert np.array_equal(selector.transform(curves), curves)


@pytest.mark.parametrize(
    ("method", "test"), [("variance_ratio", variance_ratio_test), ("ckp", ckp_test)]
)
def test_top_down_methods_start_from_the_most_probable_count(curves, method, test):
    selector = Selector(method).fit(curves)
    assert selector.max_dim_ == selector.probabilities_.argmax() == 2
    assert [r.statistic for r in selector.results_] == [pytest.approx(test(curves, 2).statistic)]
    assert "Start: 2, the adaptive rule's" in selector.summary()
    assert "ceiling" not in selector.summary()
    assert "Start: max_dim=4, as given" in Selector(method, max_dim=4).fit(curves).summary()


def test_alpha_decides_below_the_start():
    draws = (literal.cointegrated(300, 8, 2, seed) for seed in range(9))
    pvalue, curves = min(((variance_ratio_test(X, 2).pvalue, X) for X in draws), key=itemgetter(0))
    assert Selector(alpha=pvalue - 0.001).fit(curves).n_components_ == 2
    with pytest.warns(SkftsWarning, match="doubtful: only 2 is plausible"):
        selector = Selector(alpha=pvalue + 0.001).fit(curves)
    assert selector.n_components_ < 2 and "doubtful" in selector.summary()


def test_ell_slack_and_ceiling(curves):
    def hypotheses(**options):
        return [(result.dim, result.ell) for result in Selector(**options).fit(curves).results_]

    assert hypotheses(ell=4, max_dim=4) == [(4, 4), (3, 4), (2, 4)]
    assert hypotheses(ell=5) == hypotheses(slack=3) == [(2, 5)]
    assert hypotheses(method="fpca", slack=2) == [(0, 2), (1, 3), (2, 4)]
    assert Selector("fpca", ell=4).fit(curves).max_dim_ == 3
    with pytest.warns(SkftsWarning, match="ceiling set by ell"):
        assert "the most that the settings allow" in Selector(ell=1).fit(curves).summary()


def test_wide_noise_has_no_trend_though_the_tests_lack_power(rng):
    X = rng.standard_normal((200, 55))
    selector = Selector().fit(X)
    assert (selector.n_components_, selector.confidence_interval()) == (0, (0, 0))
    assert [(result.dim, result.rejects()) for result in selector.results_] == [(1, False)]
    assert "cannot raise it" in selector.summary()
    with pytest.warns(SkftsWarning, match="only 0 is plausible.*max_dim=None"):
        assert Selector(max_dim=8).fit(X).n_components_ >= 3


@pytest.mark.filterwarnings("ignore:.*is doubtful:skfts.SkftsWarning")
def test_eigenvalue_ratio(curves):
    eigenvalues = np.linalg.eigvalsh(np.cov(curves.T))[::-1]
    selector = Selector("eigenvalue_ratio").fit(curves)
    np.testing.assert_allclose(selector.criterion_[1:], eigenvalues[1:] / eigenvalues[:-1])
    scores = np.linalg.svd(curves - curves.mean(axis=0), full_matrices=False)[0]
    cut = Selector("eigenvalue_ratio").fit(scores * [1, 0.1, 0.02, 0.009, 1e-3, 1e-6, 1e-7, 1e-8])
    assert cut.n_components_ == 3
    assert cut.criterion_[3:].tolist() == [0, 1, 1, 1, 1]


@pytest.mark.parametrize("method", METHODS)
def test_an_estimate_at_the_ceiling_warns(curves, method):
    with pytest.warns(SkftsWarning, match="ceiling"):
        assert "This is the ceiling" in Selector(method, max_dim=1).fit(curves).summary()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("count", "extra"), [(15, 0), (15, 10), (25, 0)])
def test_many_random_walks_are_counted_or_flagged(method, count, extra, recwarn):
    selector = Selector(method).fit(literal.cointegrated(1500, count + extra, count, seed=1))
    flagged = any(issubclass(warning.category, SkftsWarning) for warning in recwarn)
    assert selector.n_components_ == count or (
        flagged and method not in ("variance_ratio", "adaptive")
    )


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(300, 8), (10, 2), (10, 40), (5, 1)])
def test_every_combination_runs_and_prints(method, shape):
    X = literal.cointegrated(*shape, 1, seed=2)
    for trend, kernel, bandwidth in product(
        ["auto", "none", "linear"], literal.KERNELS, [None, "andrews", 2]
    ):
        try:
            summary = (
                Selector(method, kernel=kernel, bandwidth=bandwidth, trend=trend).fit(X).summary()
            )
        except ValueError as error:  # on so few rows, these two kernels can turn indefinite
            assert kernel in ("flat_top", "tukey_hanning") and shape[0] <= 10
            assert "not positive definite" in str(error)
        else:
            assert "Conclusion" in summary and "nan" not in summary


@pytest.mark.parametrize(
    "options",
    [
        {"kernel": "bartlett"},
        {"bandwidth": 3},
        {"ell": 5, "slack": 1},
        {"method": "ckp", "ell": 4},
        {"method": "adaptive", "alpha": 0.1},
    ],
)
def test_unused_arguments_warn(curves, options):
    with pytest.warns(SkftsWarning, match="is not used"):
        Selector(**options).fit(curves)


@pytest.mark.parametrize(
    "options",
    [
        {"max_dim": 9},
        {"ell": 9},
        {"max_dim": 5, "ell": 4},
        {"max_dim": 7, "slack": 2},
        {"alpha": 5},
        {"method": "fpca", "slack": 0},
        {"method": "aic"},
    ],
)
def test_what_cannot_be_honoured_is_an_error(curves, options):
    with pytest.raises(ValueError, match="|".join(options)):
        Selector(**options).fit(curves)


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize(
    "design",
    [
        partial(make_nielsen, theta=0.8, output="coefficients"),
        partial(make_seo, beta=(0.5, 0.7), output="coefficients"),
        partial(make_factor_curves, ma=(-0.5, 0.5), noise=0.5, endogeneity=0.5),
    ],
)
@pytest.mark.parametrize(
    ("trend", "n_times", "least"),
    [("constant", 200, 0.7), ("none", 500, 0.9), ("linear", 500, 0.85), ("constant", 2000, 0.95)],
)
def test_adaptive_accuracy(design, trend, n_times, least):
    right = [
        Selector("adaptive", trend=trend)
        .fit(design(n_times, true, random_state=seed).data)
        .n_components_
        == true
        for true, seed in product((0, 1, 3, 5), range(12))
    ]
    assert np.mean(right) >= least


def test_adaptive_ignores_units_rotation_and_the_line(rng):
    X = make_factor_curves(300, 3, random_state=0).data
    turn = 1e-6 * np.linalg.qr(rng.standard_normal((20, 20)))[0]
    selector = Selector("adaptive", trend="linear")
    expected = selector.fit(X).criterion_
    np.testing.assert_allclose(
        selector.fit((X + np.arange(300)[:, None]) @ turn).criterion_, expected, atol=1e-6
    )


@pytest.mark.parametrize(
    ("method", "test"),
    [
        ("variance_ratio", variance_ratio_test),
        ("fpca", fpca_test),
        ("ckp", ckp_test),
        ("inverse_variance_ratio", inverse_variance_ratio_test),
        ("up_down", partial(variance_ratio_test, projection="covariance")),
    ],
)
def test_a_resampled_sequence_is_the_single_tests(curves, method, test):
    selector = Selector(method, max_dim=3, n_resamples=39, random_state=5).fit(curves)
    for result in selector.results_:
        single = test(curves, result.dim, n_resamples=39, random_state=5)
        assert result.pvalue == single.pvalue
        assert result.critical_values[0.05] == single.critical_values[0.05]
    assert selector.n_components_ == 2 and "P-values from 39 resamples" in selector.summary()


def test_resampling_keeps_the_start_and_the_probabilities(curves):
    plain, resampled = Selector().fit(curves), Selector(n_resamples=39).fit(curves)
    assert np.array_equal(plain.probabilities_, resampled.probabilities_)
    assert (resampled.max_dim_, resampled.results_[0].n_resamples) == (plain.max_dim_, 39)
    with pytest.raises(ValueError, match="n_resamples >= 99"):
        Selector(alpha=0.01, n_resamples=39).fit(curves)


@pytest.mark.parametrize("method", ["adaptive", "eigenvalue_ratio"])
def test_methods_without_tests_warn_of_resampling(curves, method):
    with pytest.warns(SkftsWarning, match="n_resamples=99 is not used.*runs no tests"):
        selector = Selector(method, n_resamples=99).fit(curves)
    assert np.array_equal(selector.criterion_, Selector(method).fit(curves).criterion_)
