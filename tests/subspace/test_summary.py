import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError

from skfts import NonstationarySubspace
from skfts.subspace import DimensionComparison
from tests import literal

GRID = np.array([1, 2, 3, 5, 7, 10, 20, 30.0])


def table_after(header, text):
    lines = text[text.index(header) :].split("\n\n")[0].splitlines()[2:]
    return [line.split() for line in lines if line.split()[0].isdigit()]


def test_shares_are_those_of_pca(curves):
    fitted = NonstationarySubspace(method="ordinary").fit(curves)
    shares = PCA(2, svd_solver="full").fit(curves).explained_variance_ratio_
    assert_allclose(fitted.explained_variance_ratio_, shares)
    assert [row[1] for row in table_after("trend  ", fitted.summary())] == [
        f"{share:.1%}" for share in shares
    ]
    assert "Count: 2 stochastic trends, and only 2 is plausible" in fitted.summary()


@pytest.mark.parametrize("method", ["modified", "partial_sums", "harris"])
def test_shares_are_in_the_inner_product_and_around_the_line(curves, method):
    fitted = NonstationarySubspace(2, method=method, trend="linear", grid=GRID).fit(curves)
    residuals = literal.residuals(curves, "linear")
    scores = integrate.trapezoid(residuals[:, None] * fitted.components_, GRID)
    total = integrate.trapezoid(residuals**2, GRID).sum()
    assert_allclose(fitted.explained_variance_ratio_, (scores**2).sum(axis=0) / total)
    assert_allclose(fitted.weights_, integrate.trapezoid(np.eye(8), GRID))


def test_half_lives_are_those_of_the_roots(rng):
    roots = [1, 0.5 ** (1 / 8), 0.5 ** (1 / 2), 0.5]
    X = np.column_stack(
        [signal.lfilter([1], [1, -root], rng.standard_normal(50_000)) for root in roots]
    )
    summary = NonstationarySubspace(1, n_stationary=0).fit(X).summary()
    half_lives = [float(row[2]) for row in table_after("stationary score", summary)]
    assert half_lives == pytest.approx([8, 2, 1], rel=0.1)


def test_a_trend_left_in_the_stationary_part_is_named():
    draws = [literal.cointegrated(200, 10, 2, seed) for seed in range(20)]
    for dim, expected in ((0, 20), (1, 20), (2, 0)):
        texts = [NonstationarySubspace(dim).fit(X).summary() for X in draws]
        assert sum("still wanders" in text for text in texts) == pytest.approx(expected, abs=2)


def test_small_trends_are_set_apart(rng):
    X = rng.standard_normal((1000, 3)).cumsum(axis=0) * [30, 1, 1]
    summary = NonstationarySubspace(3).fit(X).summary()
    assert "the first carries" in summary and "no stationary part is left" in summary


@pytest.mark.filterwarnings("ignore::skfts.SkftsWarning")
@pytest.mark.parametrize("shape", [(5, 1), (5, 9), (8, 3), (12, 40), (60, 2)])
@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
def test_tiny_samples_print(shape, trend):
    for dim in ("auto", 0, 1):
        fitted = NonstationarySubspace(dim, trend=trend).fit(literal.cointegrated(*shape, 1, 0))
        assert "Count:" in fitted.summary() and "nan" not in fitted.summary()


def test_a_stored_subspace_without_these_figures_says_so(curves):
    with pytest.raises(NotFittedError, match="not fitted"):
        NonstationarySubspace().summary()
    stored = NonstationarySubspace().fit(curves)
    del stored.explained_variance_ratio_, stored.selector_.probabilities_
    assert "Conclusion: 2 stochastic trends (dimension 2)." in stored.selector_.summary()
    for method in (stored.summary, stored.selector_.confidence_interval):
        with pytest.raises(NotFittedError, match="Fit it again"):
            method()


def test_a_comparison_stars_a_count_that_stops_short_of_a_low_ceiling():
    table = DimensionComparison({"adaptive": 4}, (3, 4, 5), {"adaptive": (2, 4, 4)}, 0.05, "none")
    assert repr(table).splitlines()[-2].split() == ["adaptive", "4", "2*", "4*", "4"]
