"""Draws of many columns, which are never formed, against the same draws as arrays."""

from functools import partial

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import skfts
from skfts._core.runner import stream
from skfts._core.sample import Sample
from skfts._linalg.lanczos import lanczos_axes
from skfts._resampling import draws
from skfts._resampling.draws import ImplicitDraws
from skfts._resampling.moments import LEVELS, PARTIAL_SUMS, Downdate, long_run_moments
from skfts._resampling.null_model import fit_null_model
from tests.literal import cointegrated

pytestmark = pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")

N_TIMES = 160
X = cointegrated(N_TIMES, 120, 2, seed=3)
SEASON = 9 * np.outer(np.sin(2 * np.pi * np.arange(N_TIMES) / 11), np.linspace(-1, 1, 120))
LAGS = np.abs(np.subtract.outer(np.arange(N_TIMES), np.arange(N_TIMES)))
TESTS = {
    "variance ratio": partial(skfts.variance_ratio_test, dim=2),
    "inverse": partial(skfts.inverse_variance_ratio_test, dim=2),
    "long-run": partial(skfts.long_run_variance_ratio_test, dim=2),
    "fpca": partial(skfts.fpca_test, dim=2, ell=4),
    "stationarity": partial(skfts.fpca_test, dim=0),
    "ckp": partial(skfts.ckp_test, dim=3),
    "integration": partial(skfts.integration_test, order=1),
}


def both_forms(curves, trend="constant"):
    model = fit_null_model(Sample.from_curves(curves, trend), 2)
    signs = model.signs(stream(0, 0), 3)
    return ImplicitDraws(model, signs), model.draw(signs)


def assert_leading(axes, matrices):
    exact = np.linalg.eigh(matrices)[1][:, :, ::-1][:, :, : axes.shape[2]]
    assert_allclose(np.abs((axes * exact).sum(axis=1)), 1, rtol=1e-8)


@pytest.mark.parametrize("scale", [1e-220, 1.0, 1e220])
@pytest.mark.parametrize("count", [1, 3, 10])
def test_lanczos_on_flat_falling_and_indefinite_spectra(rng, count, scale):
    places = np.arange(1.0, 201)
    spectra = np.array([2 - places / 99, places**-2, 0.6**places, np.r_[10:0:-1, -places[:190]]])
    axes = np.linalg.qr(rng.standard_normal((4, 200, 200)))[0]
    matrices = scale * axes * spectra[:, None] @ axes.swapaxes(1, 2)
    values, vectors = lanczos_axes(lambda rows: rows @ matrices, 4, 200, count)
    assert_allclose(values / scale, spectra[:, :count], rtol=1e-8)
    assert_allclose(np.abs((vectors * axes[:, :, :count]).sum(axis=1)), 1, rtol=1e-8)


@pytest.mark.parametrize("trend", ["none", "linear", skfts.Deterministic(steps=[70])])
def test_products_are_those_of_the_array(rng, trend):
    implicit, batch = both_forms(X + SEASON, trend)
    axes, series = rng.standard_normal((3, 120, 2)), rng.standard_normal((N_TIMES - 1, 2))
    assert_allclose(implicit.project(axes), batch @ axes, atol=1e-9)
    assert_allclose(implicit.cross(series), series.T @ batch[:, 1:], atol=1e-9)


@pytest.mark.parametrize(
    ("moments", "weights"),
    [
        (LEVELS, np.eye(N_TIMES)),
        (PARTIAL_SUMS, np.tri(N_TIMES).T @ np.tri(N_TIMES)),
        (long_run_moments("bartlett", 5, N_TIMES), np.maximum(1 - LAGS / 5, 0) / N_TIMES),
    ],
)
def test_axes_are_found_without_forming_a_draw(rng, monkeypatch, moments, weights):
    implicit, batch = both_forms(X)
    monkeypatch.delattr(draws, "FormedDraws")
    left, right = rng.standard_normal((2, 3, 2, 120))
    loss = left.swapaxes(1, 2) @ right + right.swapaxes(1, 2) @ left
    axes = implicit.leading_axes(moments, 4, less=Downdate(left, right))
    assert_leading(axes, batch.swapaxes(1, 2) @ weights @ batch - loss)


@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)
@pytest.mark.parametrize(
    "curves",
    [X, 1e-105 * X, X * np.where(np.arange(120) < 2, 1, 1e-8)],
    ids=["plain", "tiny", "too graded to iterate"],
)
def test_a_result_does_not_depend_on_the_form_of_the_draws(monkeypatch, test, curves):
    implicit = test(curves, n_resamples=39)
    monkeypatch.setattr(draws, "_LEAST_COLUMNS", np.inf)
    formed = test(curves, n_resamples=39)
    assert implicit.pvalue == formed.pvalue
    assert_allclose(implicit.critical_values[0.1], formed.critical_values[0.1], rtol=1e-4)


def test_workers_give_the_same_result():
    run = partial(skfts.fpca_test, X, 1, n_resamples=120)
    with joblib.parallel_config("threading"):
        assert dict(run().critical_values) == dict(run(n_jobs=2).critical_values)
