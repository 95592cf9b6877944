from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal
from sklearn.decomposition import PCA

from skfts import NonstationarySubspace, SkftsWarning, UnitRootDimensionSelector
from tests import literal

METHODS = ["modified", "ordinary", "partial_sums", "harris"]
GRID = np.array([1, 2, 3, 5, 7, 10, 20, 30.0])


@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
@pytest.mark.parametrize("method", ["modified", "harris"])
def test_formula(curves, method, trend):
    fitted = NonstationarySubspace(2, method=method, trend=trend).fit(curves)
    values, vectors, _ = literal.modified_fpca(
        curves, 2, trend, "parzen", 300**0.4, method == "harris"
    )
    assert_allclose(fitted.eigenvalues_, values)
    functions = np.vstack([fitted.components_, fitted.stationary_components_])
    assert_allclose(np.abs(functions @ vectors.T), np.eye(8), atol=1e-7)


def test_ordinary_is_pca(curves):
    fitted = NonstationarySubspace(2, method="ordinary", subspace="nonstationary", output="scores")
    assert_allclose(
        fitted.fit_transform(curves), PCA(2, svd_solver="full").fit_transform(curves), atol=1e-9
    )


def test_the_modification_removes_the_bias_of_endogeneity(rng):
    errors = {method: [] for method in ("ordinary", "modified", "harris")}
    for _ in range(400):
        e = rng.standard_normal(252)
        X = np.column_stack([e[2:].cumsum(), 0.5 * rng.standard_normal((250, 5))])
        X[:, 1] += signal.lfilter([1, 0.8, 0.6], [1], e)[2:]
        for method, found in errors.items():
            w = NonstationarySubspace(1, method=method).fit(X).components_[0]
            found.append(250 * w[1] / w[0])
    assert np.mean(errors["ordinary"]) == pytest.approx(14.6, abs=2)
    assert np.mean(errors["modified"]) == pytest.approx(0.2, abs=0.7)
    for method in ("modified", "harris"):
        assert abs(np.mean(errors[method])) < np.mean(errors["ordinary"]) / 4
        assert np.sqrt(np.mean(np.square(errors[method]))) < 6.5


@pytest.mark.parametrize(("method", "dim", "grid"), list(product(METHODS, [0, 2, 8], [None, GRID])))
def test_projections_add_up_and_round_trip(curves, method, dim, grid):
    def fitted(**options):
        return NonstationarySubspace(dim, method=method, grid=grid, **options).fit(curves[:200])

    stationary, trending = fitted(), fitted(subspace="nonstationary")
    assert_allclose(
        stationary.transform(curves) + trending.transform(curves) + trending.mean_, curves
    )
    both = fitted(subspace="both", output="scores")
    assert_allclose(both.inverse_transform(both.transform(curves)), curves)
    scores = fitted(subspace="nonstationary", output="scores")
    assert_allclose(
        scores.inverse_transform(scores.transform(curves)),
        trending.transform(curves) + trending.mean_,
    )
    functions = np.vstack([both.components_, both.stationary_components_])
    products = functions[:, None] * functions
    gram = products.sum(axis=-1) if grid is None else integrate.trapezoid(products, grid)
    assert_allclose(gram, np.eye(8), atol=1e-10)
    assert (functions.max(axis=1) > -functions.min(axis=1)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_and_rotation(rng, curves, method, factor):
    turn = factor * np.linalg.qr(rng.standard_normal((8, 8)))[0]
    subspace = NonstationarySubspace(method=method)
    expected = subspace.fit_transform(curves) @ turn
    assert_allclose(subspace.fit_transform(curves @ turn), expected, atol=1e-8 * factor)


@pytest.mark.parametrize("method", METHODS)
def test_low_rank_caps_the_dimensions(rng, curves, method):
    X = curves @ rng.standard_normal((8, 120))
    fitted = NonstationarySubspace(method=method, output="scores").fit(X)
    assert (fitted.n_components_, fitted.transform(X).shape) == (2, (300, 6))
    with pytest.raises(ValueError, match="n_stationary <= 6"):
        fitted.set_params(n_stationary=7).fit(X)


def test_the_selector_inherits_unless_it_sets_its_own(curves):
    selector = UnitRootDimensionSelector()
    fitted = NonstationarySubspace(selector=selector, trend="linear", grid=GRID).fit(curves)
    alone = UnitRootDimensionSelector(trend="linear", grid=GRID).fit(curves)
    assert fitted.selector_.summary() == alone.summary()
    assert (selector.trend, selector.grid) == ("auto", None)
    fitted.set_params(selector__trend="constant").fit(curves)
    assert (fitted.trend_, fitted.selector_.trend_) == ("linear", "constant")
    made = NonstationarySubspace().set_params(selector__ell=5).fit(curves)
    assert made.selector_.results_[0].ell == 5


def test_an_indefinite_kernel_warns_and_goes_on(curves):
    with pytest.warns(SkftsWarning, match="positive part"):
        fitted = NonstationarySubspace(7, kernel="flat_top", bandwidth=30).fit(curves)
    assert np.isfinite(fitted.components_).all()


def test_score_names(curves):
    subspace = NonstationarySubspace(subspace="both", output="scores", n_stationary=1)
    names = subspace.set_output(transform="pandas").fit_transform(curves).columns
    assert list(names) == ["nonstationary0", "nonstationary1", "stationary0"]


def test_bad_and_unused_arguments(rng, curves):
    for options, message in (
        ({"n_components": 9}, "n_components=9 is too large"),
        ({"n_components": "many"}, "n_components"),
        ({"subspace": "both"}, "needs output='scores'"),
        ({"bandwidth": 500}, "too large"),
        ({"selector": "fpca"}, "selector must be"),
    ):
        with pytest.raises(ValueError, match=message):
            NonstationarySubspace(**options).fit(curves)
    with pytest.raises(ValueError, match="Smooth the curves"):
        NonstationarySubspace(1, method="harris").fit(rng.standard_normal((20, 30)))
    for options in (
        {"method": "ordinary", "bandwidth": 3},
        {"n_components": 1, "selector": UnitRootDimensionSelector()},
    ):
        with pytest.warns(SkftsWarning, match="is not used"):
            NonstationarySubspace(**options).fit(curves)
