"""The tests of Nielsen, Seo and Seong's later paper, and their procedures."""

import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

from skfts import (
    SkftsWarning,
    compare_dimensions,
    inverse_variance_ratio_test,
    long_run_variance_ratio_test,
    null,
    variance_ratio_test,
)
from skfts import UnitRootDimensionSelector as Selector
from tests import literal

TRENDS = ["none", "constant", "linear"]
AUTHORS_POINTS = {
    ("inverse", "constant"): [0.7417, 0.3787, 0.2047, 0.1335, 0.0970, 0.0750],
    ("inverse", "linear"): [0.2451, 0.1823, 0.1262, 0.0963, 0.0748, 0.0613],
    (2, "constant"): [2178, 11880, 34513, 79356, 151748],
    (2, "linear"): [10537, 33063, 75229, 148264, 256240],
    (1, "constant"): [27.20, 54.60, 89.22, 131.67, 181.15],
    (1, "linear"): [42.33, 80.63, 123.92, 175.41, 233.66],
}


@pytest.fixture(scope="module")
def coefficients(hqm):
    """The yields on the 40 polynomials that are orthonormal under the trapezoid rule."""
    grid = hqm.columns.astype(float).to_numpy()
    roots = np.sqrt(integrate.trapezoid(np.eye(len(grid)), grid))
    polynomials = legendre.legvander(2 * (grid - grid[0]) / np.ptp(grid) - 1, 39)
    return hqm.to_numpy() * roots @ np.linalg.qr(roots[:, None] * polynomials)[0]


def test_published_statistics(coefficients):
    inverse = [inverse_variance_ratio_test(coefficients, d, trend="linear") for d in range(6)]
    expected = [0.9355, 0.6042, 0.2136, 0.1182, 0.0988, 0.0717]
    assert_allclose([result.statistic for result in inverse], expected, atol=5e-5)
    for orders, expected in {
        (2, 0): [7007.65, 13261.54, 117284.83, 522860.44, 1208358.03],
        (1, 0): [24.25, 77.66, 259.58, 599.41, 1050.22],
    }.items():
        for dim, value in enumerate(expected, start=1):
            result = long_run_variance_ratio_test(coefficients, dim, orders=orders, trend="linear")
            assert result.statistic == pytest.approx(value, rel=1e-4, abs=0.005)


@pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
def test_published_counts(coefficients):
    assert Selector("inverse_variance_ratio", trend="linear").fit(coefficients).n_components_ == 6
    assert Selector("up_down", max_dim=7, trend="linear").fit(coefficients).n_components_ == 2


@pytest.mark.parametrize(("test", "trend"), AUTHORS_POINTS)
def test_critical_values_of_the_authors(test, trend):
    if test == "inverse":
        laws = [null.inverse_variance_ratio_law(dim, 2, trend) for dim in range(6)]
    else:
        laws = [null.long_run_variance_ratio_law(dim, test, trend) for dim in range(1, 6)]
    assert_allclose([law.quantile(0.95) for law in laws], AUTHORS_POINTS[test, trend], rtol=0.04)


@pytest.mark.parametrize("trend", TRENDS)
def test_tables_agree_with_random_walks(rng, trend):
    n, levels = 400, []
    for _ in range(800):
        walks = literal.residuals(rng.standard_normal((n, 3)).cumsum(axis=0), trend)
        sums = walks.cumsum(axis=0)
        bridges = literal.residuals(rng.standard_normal((n, 2)), trend).cumsum(axis=0)
        left = bridges - sums @ np.linalg.lstsq(sums, bridges, rcond=None)[0]
        first, second = (np.trace(np.linalg.inv(part.T @ part)) for part in (walks, sums))
        levels.append(
            [
                null.long_run_variance_ratio_law(3, 1, trend).cdf(n**2 * first),
                null.long_run_variance_ratio_law(3, 2, trend).cdf(n**4 * second),
                null.inverse_variance_ratio_law(3, 2, trend).cdf((left**2).sum() / n**2),
            ]
        )
    for sample in np.transpose(levels):
        assert stats.kstest(sample, "uniform").pvalue > 0.002


@pytest.mark.parametrize("trend", TRENDS)
def test_the_inverse_statistic_is_the_formula(curves, trend):
    def long_run(series, bandwidth):
        lags = np.abs(np.subtract.outer(np.arange(300), np.arange(300)))
        return (
            series.T
            @ np.vectorize(literal.KERNELS["tukey_hanning"], [float])(lags / bandwidth)
            @ series
        )

    residuals = literal.residuals(curves, trend)
    z = residuals @ linalg.eigh(long_run(residuals, 7))[1][:, -4:]
    mu = 300 * 7 * linalg.eigvalsh(long_run(z, 3), long_run(z.cumsum(axis=0), 7))
    result = inverse_variance_ratio_test(curves, 1, 4, trend=trend)
    assert result.statistic == pytest.approx((1 / mu[1:]).sum())


def test_units_and_rotation_do_not_matter(curves, rng):
    turned = 1e-6 * curves @ np.linalg.qr(rng.standard_normal((8, 8)))[0]
    for test in (inverse_variance_ratio_test, long_run_variance_ratio_test):
        assert test(turned, 2).statistic == pytest.approx(test(curves, 2).statistic)


def test_the_procedures_are_the_single_tests(curves):
    upward = Selector("inverse_variance_ratio").fit(curves)
    assert [result.statistic for result in upward.results_] == pytest.approx(
        [inverse_variance_ratio_test(curves, dim).statistic for dim in range(3)]
    )
    downward = Selector("up_down").fit(curves)
    assert [result.statistic for result in downward.results_] == pytest.approx(
        [variance_ratio_test(curves, d, projection="covariance").statistic for d in range(7, 1, -1)]
    )
    assert "Start: 7, after" in downward.summary()
    selected = compare_dimensions(curves).selected
    assert selected["inverse_variance_ratio"] == selected["up_down"] == 2


def test_bad_arguments(curves):
    for call, message in (
        (lambda: inverse_variance_ratio_test(curves, 2, ell=2), "ell must be .* at least 3"),
        (lambda: inverse_variance_ratio_test(curves, 8), "dim <= 7"),
        (lambda: long_run_variance_ratio_test(curves, 0), "dim must be"),
        (lambda: long_run_variance_ratio_test(curves, 1, orders=(2, 1)), "projection="),
        (lambda: Selector("up_down", ell=1).fit(curves), "ell must be"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_an_indefinite_long_run_covariance_warns(rng):
    X = np.cos(0.8 * np.pi * np.arange(300)) + 0.01 * rng.standard_normal(300)
    with pytest.warns(SkftsWarning, match="not positive definite"):
        inverse_variance_ratio_test(np.column_stack([X, rng.standard_normal(300)]), 0)
