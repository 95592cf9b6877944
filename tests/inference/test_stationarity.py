import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import kpss

from skfts import (
    SkftsWarning,
    fpca_test,
    integration_order,
    integration_test,
    kpss_test,
    subspace_test,
)
from skfts.simulation import make_seo_shang
from tests import literal


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore::FutureWarning")
@pytest.mark.parametrize(("trend", "regression"), [("constant", "c"), ("linear", "ct")])
def test_kpss_on_one_column_is_statsmodels(rng, trend, regression):
    x = rng.standard_normal(300) + 0.05 * rng.standard_normal(300).cumsum()
    statistic, _, _, points = kpss(x, regression, nlags=7)
    options = {"trend": trend, "kernel": "bartlett", "bandwidth": 8}
    result = kpss_test(x, **options)
    assert result.statistic == pytest.approx(statistic)
    assert result.critical_values[0.05] == pytest.approx(points["5%"], rel=0.015)
    assert kpss_test(x, "norm", **options).pvalue == pytest.approx(result.pvalue)


def test_kpss_formulas(rng):
    X = rng.standard_normal((200, 5)) * [4, 3, 2, 0.5, 0.1]
    U = literal.residuals(X, "constant")
    values, vectors = np.linalg.eigh(literal.two_sided(U, "parzen", 200 ** (1 / 3)))
    norm, pivotal = kpss_test(X, "norm"), kpss_test(X)
    assert norm.statistic == pytest.approx((U.cumsum(axis=0) ** 2).sum() / 200**2)
    assert_allclose(norm.eigenvalues, values[::-1])
    assert pivotal.n_components == 3
    assert pivotal.statistic == pytest.approx(
        literal.kpss(U @ vectors[:, 2:], "parzen", 200 ** (1 / 3))
    )
    with pytest.warns(SkftsWarning, match="variance_share is not used"):
        kpss_test(X, "norm", variance_share=0.5)


@pytest.mark.parametrize("n_points", [8, 400])
def test_subspace_tests_are_fpca_tests_of_projections(rng, curves, n_points):
    X = curves @ rng.standard_normal((8, n_points))
    grid = np.sort(rng.random(n_points))
    root = np.sqrt(np.convolve(np.diff(grid), [0.5, 0.5]))
    directions = rng.standard_normal((2, n_points))
    span = np.linalg.qr((directions * root).T)[0]
    inside = X * root @ span
    outside = X * root - inside @ span.T
    for hypothesis, dim, expected in (
        ("in_nonstationary", 3, fpca_test(outside, 1)),
        ("in_nonstationary", 2, fpca_test(outside, 0)),
        ("contains_nonstationary", None, fpca_test(outside, 0)),
        ("in_stationary", None, fpca_test(inside, 0, ell=2)),
    ):
        result = subspace_test(X, directions, hypothesis, dim, grid=grid)
        assert result.statistic == pytest.approx(expected.statistic)
        assert result.critical_values == expected.critical_values


def test_subspace_test_estimates_dim(curves):
    assert subspace_test(curves, np.ones(8), "in_nonstationary").dim == 2
    with pytest.warns(SkftsWarning, match="dim is not used"):
        subspace_test(curves, np.ones(8), "in_stationary", dim=2)


@pytest.mark.parametrize(
    ("directions", "hypothesis", "message"),
    [
        ([np.ones(8), 2 * np.ones(8)], "in_stationary", "linearly dependent"),
        (np.zeros(8), "in_stationary", "linearly dependent"),
        (np.ones((8, 2)), "in_stationary", "shape"),
        (np.full(8, np.nan), "in_stationary", "NaN"),
        (np.eye(8)[:3], "in_nonstationary", "cannot lie in"),
        (np.eye(8), "contains_nonstationary", "Nothing is left"),
        (np.ones(8), "equal", "hypothesis must be one of"),
    ],
)
def test_bad_directions(curves, directions, hypothesis, message):
    with pytest.raises(ValueError, match=message):
        subspace_test(curves, directions, hypothesis)


def test_integration_hqm_reference_values(hqm):
    def statistic(order, trend):
        return integration_test(hqm, order, bandwidth=4, trend=trend, grid=hqm.columns).statistic

    assert round(statistic(0, "initial"), 3) == 18.416
    assert [round(statistic(order, "initial"), 5) for order in (1, 2)] == [0.66215, 0.00461]
    assert round(statistic(0, "constant"), 3) == 10.891


@pytest.mark.parametrize("trend", ["none", "constant", "linear", "initial"])
@pytest.mark.parametrize("order", [0, 1, 3])
def test_integration_formula(curves, trend, order):
    levels = curves - curves[0] if trend == "initial" else literal.residuals(curves, trend)
    series = np.diff(levels @ literal.axes(levels.cumsum(axis=0))[:1].T, order, axis=0)
    if (trend, order) == ("linear", 1):
        series -= series.mean()
    if (trend, order) == ("initial", 0):
        series = series[1:]
    result = integration_test(curves, order, trend=trend)
    assert result.statistic == pytest.approx(literal.kpss(series, "bartlett", 3))


@pytest.mark.filterwarnings("ignore:No order of integration is accepted")  # a drift may fit too
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("d", "interval"),
    [(-0.45, (-0.5, 0)), (0, (0, 0)), (0.5, (0, 1)), (1, (1, 1)), (1.49, (1, 2)), (2, (2, 2))],
)
def test_integration_order(d, interval, reverse):
    draws = (
        make_seo_shang(1500, d, output="coefficients", random_state=seed) for seed in range(15)
    )
    verdicts = [integration_order(draw.data, reverse=reverse) for draw in draws]
    right = [verdict for verdict in verdicts if verdict.interval == interval]
    assert len(right) >= 11
    assert right[0].order == (d if d == int(d) else None)
    assert right[0].results[0].order == (2 if reverse else 0)
    assert "Conclusion" in str(right[0])


def test_order_above_the_highest_tested(curves):
    verdict = integration_order(curves, max_order=0)
    assert verdict.interval == (0, np.inf)
    assert "raise max_order" in str(verdict)
    with pytest.raises(ValueError, match="polynomial in time"):
        integration_test(np.arange(50.0) ** 2, 3)
