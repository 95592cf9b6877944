"""The fast paths against SVD-based formulas, where a plain Gram matrix loses its digits."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import subspace_angles

from skfts import NonstationarySubspace, fpca_test, kpss_test, variance_ratio_test
from tests import literal

CASES = {
    "plain": lambda X: X,
    "mean 1e8": lambda X: X + 1e8,
    "columns 1e6 apart": lambda X: X * np.geomspace(1, 1e6, X.shape[1]),
    "one column 1e6 larger": lambda X: X * np.r_[1e6, np.ones(X.shape[1] - 1)],
    "scaled, then mixed": lambda X: (X * np.geomspace(1, 1e6, 12)) @ literal.axes(X[:12]),
    "low rank": lambda X: X @ np.cos(np.outer(np.arange(12), np.linspace(0, 3, 30))),
}


@pytest.fixture(scope="module")
def long():
    return literal.cointegrated(100_000, 12, 3, seed=0)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_variance_ratio_on_100_000_rows(long, case, trend):
    X = CASES[case](long)
    for dim in (2, 3, 6):
        expected = literal.variance_ratio(X, dim, dim + 2, trend)
        assert variance_ratio_test(X, dim, trend=trend).statistic == pytest.approx(
            expected, rel=1e-6
        )


@pytest.mark.parametrize("case", CASES)
def test_subspaces_on_100_000_rows(long, case):
    X = CASES[case](long)
    U = literal.residuals(X, "constant")
    for method, matrix in (("ordinary", U), ("partial_sums", U.cumsum(axis=0))):
        fitted = NonstationarySubspace(3, method=method).fit(X)
        _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
        assert len(fitted.eigenvalues_) == 12
        assert_allclose(fitted.eigenvalues_[:8], values[:8] ** 2 / len(X), rtol=1e-6)
        assert subspace_angles(fitted.components_.T, vectors[:3].T).max() < 1e-7


@pytest.mark.parametrize("case", CASES)
def test_modified_fpca_on_100_000_rows(long, case):
    X = CASES[case](long)
    # The formula runs on principal scores, and the small eigenvectors come from the Schur
    # complement, since a symmetric eigensolver on the whole matrix would lose them.
    U = literal.residuals(X, "constant")
    basis = literal.axes(U)[:12]
    z = U @ basis.T
    Z = np.hstack([np.diff(z[:, :3], axis=0), z[1:, 3:]])
    omega, gamma = literal.two_sided(Z, "bartlett", 8), literal.one_sided(Z, "bartlett", 8)
    slopes = np.linalg.solve(omega[:3, :3], omega[:3, 3:])
    modified = literal.residuals(z[1:] - np.pad(Z[:, :3] @ slopes, ((0, 0), (3, 0))), "constant")
    moments = modified.T @ modified / len(Z)
    cross = moments[:3, 3:] - gamma[:3, 3:] + gamma[:3, :3] @ slopes
    value = 0.0
    for _ in range(5):
        tilt = np.linalg.solve(moments[:3, :3] - value * np.eye(3), cross)
        values, vectors = np.linalg.eigh(moments[3:, 3:] - cross.T @ tilt)
        value = values[-1]
    score = modified @ np.r_[-tilt @ vectors[:, -1], vectors[:, -1]]
    expected = (score.cumsum() ** 2).sum() / len(Z) ** 2
    expected /= literal.two_sided(score[:, None], "bartlett", 8).item()
    assert fpca_test(X, 3, kernel="bartlett", bandwidth=8).statistic == pytest.approx(
        expected, rel=1e-5
    )


def test_a_large_mean_changes_nothing(long):
    noise = np.diff(long, axis=0)
    assert kpss_test(noise + 1e8).statistic == pytest.approx(kpss_test(noise).statistic, rel=1e-6)


def test_wide_data_need_no_points_by_points_matrix():
    rng = np.random.default_rng(0)
    X = literal.cointegrated(60, 60, 2, seed=1) @ rng.standard_normal((60, 5000))
    tracemalloc.start()
    fitted = NonstationarySubspace(2).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * X.nbytes
    basis = literal.axes(X - X.mean(axis=0))[:59]
    vectors = literal.modified_fpca(X @ basis.T, 2, "constant", "parzen", 60**0.4)[1] @ basis
    assert subspace_angles(fitted.components_.T, vectors[:2].T).max() < 1e-8
    assert variance_ratio_test(X, 2).statistic == pytest.approx(literal.variance_ratio(X, 2, 4))
