from functools import partial
from itertools import product

import numpy as np
import pytest

from skfts import SkftsWarning, ckp_test, fpca_test, variance_ratio_test
from skfts import UnitRootDimensionSelector as Selector
from skfts.simulation import make_factor_curves, make_nielsen, make_seo
from tests import literal

METHODS = ["variance_ratio", "fpca", "ckp", "eigenvalue_ratio", "adaptive"]


@pytest.mark.parametrize(
    ("method", "test", "dims"),
    [
        ("variance_ratio", variance_ratio_test, [5, 4, 3, 2]),
        ("fpca", fpca_test, [0, 1, 2]),
        ("ckp", ckp_test, [5, 4, 3, 2]),
    ],
)
def test_the_sequence_is_the_single_tests(curves, method, test, dims):
    selector = Selector(method).fit(curves)
    assert [result.dim for result in selector.results_] == dims
    for result in selector.results_:
        assert result.statistic == pytest.approx(test(curves, result.dim).statistic)
        assert f"{result.statistic:.5g}" in selector.summary()
    assert "Conclusion: 2 stochastic trends" in selector.summary()
    assert np.array_equal(selector.transform(curves), curves)


def test_ell_slack_and_ceiling(curves):
    assert [(r.dim, r.ell) for r in Selector(ell=4).fit(curves).results_] == [
        (4, 4),
        (3, 4),
        (2, 4),
    ]
    assert Selector("fpca", ell=4).fit(curves).max_dim_ == 3
    assert [r.ell for r in Selector("fpca", slack=2).fit(curves).results_] == [2, 3, 4]
    assert Selector(slack=4).fit(curves).max_dim_ == 4
    assert Selector().fit(np.diff(curves, axis=0)).n_components_ == 0


def test_chance_trends_in_wide_noise_are_flagged(rng):
    with pytest.warns(SkftsWarning, match="stops too high.*'adaptive' finds 0"):
        assert Selector().fit(rng.standard_normal((200, 55))).n_components_ >= 3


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
