import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.stats.sandwich_covariance import S_hac_simple

from skfts import long_run_covariance
from tests import literal


@pytest.mark.parametrize("kernel", literal.KERNELS)
@pytest.mark.parametrize(
    ("shape", "bandwidth"), [((150, 2), 4.5), ((150, 7), 0.5), ((333, 7), 70), ((400, 5), 300)]
)
def test_equals_the_sum_over_lags(rng, kernel, shape, bandwidth):
    X = rng.standard_normal(shape) + 1
    for one_sided, formula in ((True, literal.one_sided), (False, literal.two_sided)):
        ours = long_run_covariance(X, kernel, bandwidth, one_sided=one_sided)
        assert_allclose(ours, formula(X - X.mean(axis=0), kernel, bandwidth), atol=1e-10)
    uncentred = long_run_covariance(X, kernel, bandwidth, center=False)
    assert_allclose(uncentred, literal.two_sided(X, kernel, bandwidth), atol=1e-9)


@pytest.mark.parametrize("shape", [(30_000, 20), (2500, 3)])
@pytest.mark.parametrize("bandwidth", [45, 64, 65, 66, 130])
def test_long_series_are_summed_block_by_block(rng, shape, bandwidth):
    X = rng.standard_normal(shape)
    assert_allclose(
        long_run_covariance(X, "bartlett", bandwidth, center=False),
        literal.two_sided(X, "bartlett", bandwidth),
        atol=1e-12,
    )


def test_agrees_with_statsmodels(rng):
    X = rng.standard_normal((200, 6))
    expected = S_hac_simple(X - X.mean(axis=0), nlags=5) / 200
    assert_allclose(long_run_covariance(X, "bartlett", 6), expected, atol=1e-12)


def test_one_sided_pairs_past_rows_with_present_columns(rng):
    e = rng.standard_normal(20_001)
    gamma = long_run_covariance(np.column_stack([e[1:], e[:-1]]), "flat_top", 4, one_sided=True)
    assert_allclose(gamma, [[1, 1], [0, 1]], atol=0.04)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "quadratic_spectral", "tukey_hanning"])
def test_andrews_closed_form(rng, kernel):
    x = signal.lfilter([1], [1, -0.6], rng.standard_normal(500))
    x -= x.mean()
    rho = x[1:] @ x[:-1] / (x[:-1] @ x[:-1])
    constant = {"parzen": 2.6614, "quadratic_spectral": 1.3221, "tukey_hanning": 1.7462}
    if kernel == "bartlett":
        width = 1.1447 * (500 * 4 * rho**2 / ((1 - rho) * (1 + rho)) ** 2) ** (1 / 3)
    else:
        width = constant[kernel] * (500 * 4 * rho**2 / (1 - rho) ** 4) ** (1 / 5)
    assert_allclose(
        long_run_covariance(x, kernel, "andrews"), long_run_covariance(x, kernel, width)
    )


def test_andrews_ignores_rotation_and_units(rng):
    X = rng.standard_normal((300, 3))
    X[:, 0] = signal.lfilter([1], [1, -0.8], X[:, 0])
    turn = 1e6 * np.linalg.qr(rng.standard_normal((3, 3)))[0]
    expected = turn.T @ long_run_covariance(X, bandwidth="andrews") @ turn
    assert_allclose(long_run_covariance(X @ turn, bandwidth="andrews"), expected)


def test_default_and_callable_bandwidth(curves):
    expected = long_run_covariance(curves, "parzen", 300**0.4)
    assert_allclose(long_run_covariance(curves), expected)
    assert_allclose(long_run_covariance(curves, bandwidth=lambda n: n**0.4), expected)


@pytest.mark.parametrize("bandwidth", [0, -1, np.nan, "auto", True, 300, lambda n: -n])
def test_bad_bandwidth(curves, bandwidth):
    with pytest.raises(ValueError, match="bandwidth"):
        long_run_covariance(curves, bandwidth=bandwidth)
