import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from skfts import bierens_rank, bierens_restriction_test, bierens_test
from skfts.inference import bierens_m
from skfts.null import bierens_law


def matrices(X, m):
    n, identity = len(X) - 1, np.eye(X.shape[1])
    A, B = identity / n**2, identity / n
    for k in range(1, m + 1):
        cosines = np.cos(2 * k * np.pi * (np.arange(1, n + 1) - 0.5) / n)
        a, b = cosines @ X[1:] / n, cosines @ np.diff(X, axis=0) / n
        A, B = A + 8 * np.pi**2 / n * k**2 * np.outer(a, a), B + 2 * n * np.outer(b, b)
    return A, B


@pytest.fixture
def system(rng):
    """The first two series cointegrate, with the vector (2, -1, 0)."""
    first, second = rng.standard_normal((2, 5000)).cumsum(axis=1)
    return np.column_stack([first, 2 * first, second]) + 0.3 * rng.standard_normal((5000, 3))


def test_formula(curves):
    X = curves[:, :4]
    A, B = matrices(X, 7)
    assert_allclose(bierens_test(X, 1, 7, standardize=False).roots, linalg.eigvalsh(A, B))
    white = X @ np.linalg.inv(linalg.sqrtm(np.cov(np.diff(X, axis=0).T, bias=True)))
    assert bierens_test(X, 1, 7).statistic == pytest.approx(linalg.eigvalsh(*matrices(white, 7))[1])
    Q = linalg.null_space([[1.0, 1, 0, 0]])
    result = bierens_restriction_test(X, [1, 1, 0, 0], 1, 7, standardize=False)
    assert result.statistic == pytest.approx(linalg.eigvalsh(Q.T @ A @ Q, Q.T @ B @ Q)[0])


def test_hqm_reference_values(hqm):
    roots = bierens_test(hqm[["1.0", "5.0", "10.0"]], 0, m=6, standardize=False).roots
    assert [round(roots[0], 6), round(roots[1], 6), round(roots[2], 5)] == [
        0.218602,
        0.815415,
        15.65872,
    ]


def test_rank_and_vectors_in_any_units(system):
    for units in (np.ones(3), np.array([1e-6, 1, 1e6])):
        X = (system + np.arange(5000)[:, None]) * units
        verdict = bierens_rank(X)
        assert verdict.rank == 1
        assert "cointegration rank 1" in str(verdict)
        assert verdict.results[0].pvalue == pytest.approx(bierens_test(system, 0).pvalue)
        restricted = bierens_restriction_test(X, [0, 0, 1], 1)
        assert restricted.rejects()
        for vector in (verdict.vectors[0] * units, restricted.vector * units):
            assert_allclose(2 * vector / vector[0], [2, -1, 0], atol=0.02)
    assert not bierens_restriction_test(system, [[1, 0, 0], [0, 0, 1]], 1).rejects()
    assert bierens_rank(np.diff(system, axis=0)).rank == 3


def test_the_published_statistic_depends_on_units(rng):
    walks = 0.01 * rng.standard_normal((300, 300, 2)).cumsum(axis=1)
    assert np.mean([bierens_test(X, 0, 4, standardize=False).rejects() for X in walks]) > 0.5
    assert np.mean([bierens_test(X, 0, 4).rejects() for X in walks]) < 0.09


def test_choice_of_m():
    assert [bierens_m(q) for q in range(1, 8)] == [2, 4, 6, 8, 10, 12, 13]
    assert [bierens_m(4, 0, alpha) for alpha in (0.1, 0.01)] == [7, 8]
    assert bierens_m(7, rank=6) == 7
    bounds = {m: bierens_law(12, m).quantile(0.05) / m**3 for m in range(12, 40)}
    assert bierens_m(12) == max(bounds, key=bounds.get)


def test_bad_input(system):
    for call, message in (
        (lambda: bierens_test(system, 0, m=2), "below the number of series"),
        (lambda: bierens_test(system[:20], 0, m=10), "too large for a sample"),
        (lambda: bierens_test(system, 3), "rank=3 must be below"),
        (lambda: bierens_test(system[:, [0, 1, 0]], 0), "linearly dependent"),
        (lambda: bierens_test(np.c_[system, np.full(5000, 0.1)], 0), "constant"),
        (lambda: bierens_restriction_test(system, [1, 1], 1), "shape"),
        (lambda: bierens_restriction_test(system, np.eye(3), 1), "fewer rows"),
        (lambda: bierens_restriction_test(system, [[1, 1, 0], [2, 2, 0]], 1), "rank 1"),
        (lambda: bierens_restriction_test(system, [1, 1, 0], 0), "at least 1"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
