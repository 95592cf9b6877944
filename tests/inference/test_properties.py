"""Size, power and invariances that every test must have."""

from functools import partial

import numpy as np
import pytest
from scipy import signal

import skfts
from skfts.simulation import make_bierens, make_mcelroy
from tests.literal import cointegrated


def trends(count):
    return lambda seed: cointegrated(400, 4, count, seed)


def on_axes(seed):
    X = np.random.default_rng(seed).standard_normal((400, 4))
    X[:, :2] = X[:, :2].cumsum(axis=0)
    return X


def tilted(seed):
    return on_axes(seed) @ np.linalg.qr(np.eye(4) + 0.5 * np.eye(4, k=-2))[0]


def common_trend(loadings):
    def draw(seed):
        noise = np.random.default_rng(seed).standard_normal((3000, 3))
        return noise[:, :1].cumsum(axis=0) * loadings + 0.3 * noise[:, 1:]

    return draw


def drifting(count):
    return lambda seed: trends(count)(seed) + np.arange(400)[:, None] / 10


def subspace(directions, hypothesis, **options):
    return partial(skfts.subspace_test, directions=directions, hypothesis=hypothesis, **options)


E = np.eye(4)
# The test, a design under its null hypothesis, and one under its alternative.
CASES = {
    "variance ratio": (partial(skfts.variance_ratio_test, dim=2), trends(2), trends(1)),
    "ckp": (partial(skfts.ckp_test, dim=2), trends(2), trends(1)),
    "fpca": (partial(skfts.fpca_test, dim=1), trends(1), trends(2)),
    "fpca, linear": (partial(skfts.fpca_test, dim=1, trend="linear"), drifting(1), drifting(2)),
    "kpss": (skfts.kpss_test, trends(0), trends(1)),
    "kpss, norm": (partial(skfts.kpss_test, form="norm", trend="linear"), drifting(0), drifting(1)),
    "in nonstationary": (subspace(E[0], "in_nonstationary", dim=2), on_axes, tilted),
    "contains": (subspace(E[:2], "contains_nonstationary"), on_axes, tilted),
    "in stationary": (subspace(E[2:], "in_stationary"), on_axes, tilted),
    "I(0)": (partial(skfts.integration_test, order=0), lambda s: trends(0)(s)[:, :1], trends(1)),
    "I(1)": (partial(skfts.integration_test, order=1), trends(1), trends(0)),
    "I(1), drift": (
        partial(skfts.integration_test, order=1, trend="linear"),
        drifting(1),
        drifting(0),
    ),
    "I(2)": (
        partial(skfts.integration_test, order=2),
        lambda s: trends(1)(s).cumsum(axis=0) - 3 * np.arange(400)[:, None],
        trends(1),
    ),
    "bierens": (
        partial(skfts.bierens_test, rank=0),
        lambda seed: make_bierens(2000, 2, 0, random_state=seed).data,
        common_trend([1, 1]),
    ),
    "differencing": (
        partial(skfts.differencing_test, a=[1, -1, 1, -1], b=[1, 1, 1, 1]),
        lambda seed: make_mcelroy(400, random_state=seed).data,
        lambda seed: signal.lfilter([1], [1, 0, 0, 0, -1], trends(0)(seed)[:, 0] - 3),
    ),
}
every_test = pytest.mark.parametrize(("test", "null", "alternative"), CASES.values(), ids=CASES)


@every_test
def test_size_and_power(test, null, alternative):
    assert 0.015 <= np.mean([test(null(seed)).rejects() for seed in range(400)]) <= 0.095
    assert np.mean([test(alternative(seed)).rejects() for seed in range(100)]) >= 0.65


def test_restriction_test_is_conservative_and_has_power():
    test = partial(skfts.bierens_restriction_test, restriction=[1, 1], rank=1)
    assert np.mean([test(common_trend([1, -1])(seed)).rejects() for seed in range(300)]) < 0.085
    assert np.mean([test(common_trend([1, 1])(seed)).rejects() for seed in range(100)]) > 0.8


@every_test
def test_units_change_no_pvalue(test, null, alternative):
    for seed in range(3):
        for factor in (1e-6, 1e6, -1):
            assert test(factor * null(seed)).pvalue == pytest.approx(
                test(null(seed)).pvalue, abs=1e-8
            )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "test",
    [
        partial(skfts.variance_ratio_test, dim=2),
        partial(skfts.ckp_test, dim=3),
        partial(skfts.fpca_test, dim=2, ell=4, bandwidth="andrews"),
        partial(skfts.kpss_test, bandwidth="andrews"),
        partial(skfts.kpss_test, form="norm"),
        partial(skfts.integration_test, order=1),
    ],
)
@pytest.mark.parametrize("n_points", [6, 150])
def test_coordinates_and_deterministic_terms_do_not_matter(test, seed, n_points):
    rng = np.random.default_rng(seed)
    X = cointegrated(120, 6, 2, seed)
    embedding = np.linalg.qr(rng.standard_normal((n_points, 6)))[0].T
    line = np.vander(np.arange(120), 2) @ rng.standard_normal((2, n_points))
    moved = test(X @ embedding + line, trend="linear")
    assert moved.statistic == pytest.approx(test(X, trend="linear").statistic, rel=1e-7)
