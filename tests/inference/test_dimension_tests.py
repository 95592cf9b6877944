import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfts import (
    Detrender,
    SkftsWarning,
    UnitRootDimensionSelector,
    ckp_test,
    compare_dimensions,
    fpca_test,
    variance_ratio_test,
)
from tests import literal

TRENDS = ["none", "constant", "linear"]


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("projection", ["partial_sums", "covariance"])
def test_variance_ratio_formula(curves, trend, projection):
    for dim, ell in ((1, 1), (2, 4), (5, 8)):
        result = variance_ratio_test(curves, dim, ell, projection, trend=trend)
        assert result.statistic == pytest.approx(
            literal.variance_ratio(curves, dim, ell, trend, projection)
        )


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("kernel", literal.KERNELS)
def test_fpca_formula(curves, trend, kernel):
    for dim, ell in ((0, 2), (1, 2), (3, 6)):
        result = fpca_test(curves, dim, ell, trend=trend, kernel=kernel, bandwidth=5.5)
        assert result.statistic == pytest.approx(
            literal.fpca_statistic(curves, dim, ell, trend, kernel, 5.5)
        )


@pytest.mark.parametrize("trend", TRENDS)
def test_ckp_formula(curves, trend):
    small = curves @ literal.axes(curves - curves.mean(axis=0)).T * [1, 1, *[0.01] * 6]
    assert ckp_test(small, 3).bandwidth < ckp_test(small, 3, standardize=True).bandwidth
    for dim in (1, 3):
        result = ckp_test(curves, dim, trend=trend)
        assert result.statistic == pytest.approx(literal.ckp(curves, dim, trend, result.bandwidth))


@pytest.mark.parametrize(
    ("test", "options", "first", "values", "digits"),
    [
        (variance_ratio_test, {"trend": "linear"}, 1, [146.293, 410.105, 1354.942, 2559.351], 3),
        (variance_ratio_test, {}, 1, [10.626, 129.066, 437.195, 1356.595], 3),
        (
            variance_ratio_test,
            {"trend": "linear", "projection": "covariance"},
            1,
            [151.61, 409.16],
            2,
        ),
        (fpca_test, {}, 0, [5.0857], 4),
        (fpca_test, {}, 1, [0.32108, 0.40195, 0.23121], 5),
        (fpca_test, {"trend": "linear"}, 0, [0.0893, 0.26522, 0.31949, 0.22935], 5),
    ],
)
def test_hqm_reference_values(hqm, test, options, first, values, digits):
    for dim, value in enumerate(values, start=first):
        assert round(test(hqm, dim, grid=hqm.columns, **options).statistic, digits) == value


def test_hqm_third_published_value(hqm):
    """The authors print 1355.09. The formula gives 1355.083, here and in the literal coding."""
    weights = np.r_[0.5, np.ones(198), 0.5]
    expected = literal.variance_ratio(
        hqm.to_numpy() * np.sqrt(weights), 3, 5, "linear", "covariance"
    )
    result = variance_ratio_test(hqm, 3, projection="covariance", trend="linear", grid=hqm.columns)
    assert result.statistic == pytest.approx(expected, rel=1e-9)
    assert round(expected, 3) == 1355.083


def test_the_law_follows_the_detrending(curves):
    detrended = Detrender().fit_transform(curves)
    for test in (variance_ratio_test, fpca_test, ckp_test):
        assert test(curves, 2).trend == "constant"
        for form in (detrended, detrended.astype(np.float32), detrended + 5):
            assert test(form, 2).trend == "linear"
            assert test(form, 2).pvalue == pytest.approx(
                test(curves, 2, trend="linear").pvalue, abs=1e-4
            )
        with pytest.warns(SkftsWarning, match="orthogonal to a linear trend"):
            assert test(detrended, 2, trend="constant").trend == "constant"
        with pytest.warns(SkftsWarning, match="demeaned"):
            test(curves - curves.mean(axis=0), 2, trend="none")
    assert fpca_test(Detrender(period=7).fit_transform(curves + 1e8), 2).trend == "linear"


def test_directions_cannot_use_up_the_rows(rng):
    """With ell = 9, every sample of ten rows would give the same statistic."""
    X = rng.standard_normal((10, 50))
    assert variance_ratio_test(X, 7).ell == 8
    with pytest.raises(ValueError, match="ell <= 8"):
        variance_ratio_test(X, 3, ell=9)


def test_result_is_frozen_and_speaks(curves):
    result = pickle.loads(pickle.dumps(variance_ratio_test(curves, 2)))
    assert list(result.critical_values) == [0.10, 0.05, 0.01]
    assert (result.dim, result.ell, result.pvalue_bound) == (2, 4, None)
    assert "do not reject the null hypothesis: 2 stochastic trends" in str(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(TypeError):
        result.critical_values[0.05] = 0


def test_pvalue_past_the_table_is_a_bound(curves):
    result = variance_ratio_test(curves, 6)
    assert (result.pvalue, result.pvalue_bound) == (1e-4, "<")
    assert "< 0.0001" in str(result)
    with pytest.raises(ValueError, match="resolved tail"):
        result.rejects(1e-6)
    assert ckp_test(curves.cumsum(axis=0), 1, bandwidth=2).pvalue_bound == ">"


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (variance_ratio_test, {"dim": 0}, "dim must be an integer of at least 1"),
        (variance_ratio_test, {"dim": 1.5}, "dim must be an integer"),
        (variance_ratio_test, {"dim": 9}, "dim=9 is too large"),
        (variance_ratio_test, {"dim": 3, "ell": 2}, "ell must be an integer of at least 3"),
        (variance_ratio_test, {"dim": 3, "ell": 9}, "ell=9 is too large"),
        (fpca_test, {"dim": 8}, "dim=8 is too large"),
        (fpca_test, {"dim": 2, "ell": 2}, "ell must be an integer of at least 3"),
        (fpca_test, {"dim": 2, "bandwidth": 300}, "bandwidth=300 is too large"),
        (fpca_test, {"dim": 2, "kernel": "gauss"}, "kernel must be one of"),
        (ckp_test, {"dim": 9}, "dim=9 is too large"),
    ],
)
def test_bad_arguments(curves, test, options, message):
    with pytest.raises(ValueError, match=message):
        test(curves, **options)


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
def test_comparison_matches_the_selector(curves):
    comparison = compare_dimensions(curves, [1, 3, 6])
    for method, estimates in comparison.estimates.items():
        fits = [
            UnitRootDimensionSelector(method, max_dim=top).fit(curves) for top in (1, 3, 6, None)
        ]
        assert_allclose(
            [*estimates, comparison.selected[method]], [fit.n_components_ for fit in fits]
        )
        assert method in str(comparison)
    assert comparison.to_frame().loc[6, "adaptive"] == 2
