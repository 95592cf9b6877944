from importlib import resources

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

from skfts import null
from skfts.null.__main__ import main
from skfts.null._draws import draw_ckp, draw_fpca, draw_variance_ratio
from skfts.null._tables import simulate_quantiles
from tests import literal

TRENDS = ["none", "constant", "linear"]
AUTHORS_VARIANCE_RATIO = {
    "constant": {1: 98.7, 2: 327, 3: 731, 4: 1368, 5: 2246, 10: 12338, 20: 79338},
    "linear": {1: 289, 2: 693, 3: 1308, 4: 2191, 5: 3369, 10: 15552},
}


@pytest.mark.parametrize("trend", AUTHORS_VARIANCE_RATIO)
def test_variance_ratio_points_of_the_authors(trend):
    for dim, point in AUTHORS_VARIANCE_RATIO[trend].items():
        assert null.variance_ratio_law(dim, trend).quantile(0.95) == pytest.approx(point, rel=0.03)


def test_twenty_detrended_trends_against_random_walks(rng):
    """The authors' 88,301 is too low: walks of 1,000 steps pass it far too often."""
    draws = []
    for _ in range(1500):
        walks = literal.residuals(rng.standard_normal((1000, 20)).cumsum(axis=0), "linear")
        sums = walks.cumsum(axis=0)
        draws.append(1e6 * np.trace(np.linalg.solve(sums.T @ sums, walks.T @ walks)))
    ours = null.variance_ratio_law(20, "linear").quantile(0.95)
    assert 0.03 < np.mean(np.array(draws) > ours) < 0.065 < np.mean(np.array(draws) > 88301)


def test_ckp_points_of_the_authors():
    published = {
        "constant": [0.0368, 0.0217, 0.0156, 0.0122, 0.0101],
        "linear": [0.0236, 0.0160, 0.0125, 0.0102, 0.0087],
    }
    for trend, points in published.items():
        assert_allclose(
            [null.ckp_law(d, trend).quantile(0.05) for d in range(1, 6)], points, rtol=0.03
        )


@pytest.mark.parametrize(
    ("trend", "slack", "probability", "points"),
    [
        ("constant", 1, 0.95, [0.47, 0.32, 0.22, 0.16, 0.12]),
        ("constant", 2, 0.95, [0.74, 0.53, 0.37, 0.27, 0.21]),
        ("constant", 3, 0.95, [1.00, 0.72, 0.52, 0.38, 0.29]),
        ("linear", 1, 0.95, [0.15, 0.12, 0.10]),
        ("linear", 1, 0.99, [0.22, 0.18, 0.15]),
    ],
)
def test_fpca_points_of_the_author(trend, slack, probability, points):
    ours = [null.fpca_law(dim, slack, trend).quantile(probability) for dim in range(len(points))]
    assert_allclose(ours, points, rtol=0.03, atol=0.005)


@pytest.mark.parametrize("trend", TRENDS)
def test_tables_agree_with_random_walks(rng, trend):
    levels = {"ratio": [], "ckp": [], "fpca": []}
    for _ in range(800):
        walks = literal.residuals(rng.standard_normal((400, 3)).cumsum(axis=0), trend)
        noise = literal.residuals(rng.standard_normal((400, 2)), trend)
        sums = (noise - walks @ np.linalg.lstsq(walks, noise, rcond=None)[0]).cumsum(axis=0)
        ratio = literal.variance_ratio(walks, 3, 3, "none")
        levels["ratio"].append(null.variance_ratio_law(3, trend).cdf(ratio))
        levels["ckp"].append(
            null.ckp_law(3, trend).cdf(linalg.eigvalsh(walks.T @ walks)[0] / 400**2)
        )
        levels["fpca"].append(null.fpca_law(3, 2, trend).cdf((sums**2).sum() / 400**2))
    for sample in levels.values():
        assert stats.kstest(sample, "uniform").pvalue > 0.002


@pytest.mark.parametrize("trend", TRENDS)
def test_tables_agree_with_the_exact_laws(trend):
    for level in (0.001, 0.05, 0.5, 0.95, 0.999):
        error = 4 * np.sqrt(level * (1 - level) / 500_000)
        for slack in (1, 5):
            point = null.fpca_law(0, slack, trend).quantile(level)
            assert null.quadratic_form_law([1] * slack, trend).cdf(point) == pytest.approx(
                level, abs=error
            )
        if trend != "linear":  # the two integrals then have the same law
            point = null.ckp_law(1, trend).quantile(level)
            assert null.quadratic_form_law([1], trend).cdf(point) == pytest.approx(level, abs=error)


def test_every_shipped_table_is_finite_and_increasing():
    files = list((resources.files(null) / "data").iterdir())
    assert len(files) == 22
    for file in files:
        assert (np.diff(np.load(file), axis=-1) > 0).all()


def test_simulation_past_the_tables_continues_them():
    points = [null.variance_ratio_law(dim, "constant").quantile(0.95) for dim in (39, 40, 41)]
    assert points[2] == pytest.approx(points[1] ** 2 / points[0], rel=0.005)
    assert null.variance_ratio_law(41, "constant") is null.variance_ratio_law(41, "constant")
    exact = null.quadratic_form_law([1] * 8, "linear").quantile(0.95)
    assert null.fpca_law(0, 8, "linear").quantile(0.95) == pytest.approx(exact, rel=0.02)


def test_rebuild_is_seeded_and_matches_what_ships(tmp_path):
    main([str(tmp_path), "--only", "differencing_all", "--n-jobs", "1"])
    shipped = np.load(resources.files(null) / "data" / "differencing_all.npy")
    assert_allclose(np.load(tmp_path / "differencing_all.npy"), shipped, atol=1e-5)
    alone = simulate_quantiles("ckp", ("none", 3), 500, 0.01)
    with parallel_config(backend="threading", n_jobs=2):
        assert np.array_equal(simulate_quantiles("ckp", ("none", 3), 500, 0.01), alone)


def test_series_draws_have_the_exact_means(rng):
    assert draw_ckp(rng, 20_000, "linear", 1).mean() == pytest.approx(1 / 15, rel=0.02)
    assert draw_fpca(rng, 20_000, "none", 1, 1)[:, 0].mean() == pytest.approx(1 / 2, rel=0.03)
    assert draw_variance_ratio(rng, 2000, "constant", 1).min() > np.pi**2


def test_differencing_points():
    points = [null.differencing_law().quantile(level) for level in (0.9, 0.95, 0.975, 0.99)]
    assert_allclose(points, [1.594, 1.700, 1.759, 1.808], atol=0.003)


@pytest.mark.parametrize("x", [0.02, 0.1, 0.46, 1.5, 3.0])
def test_quadratic_forms_against_closed_forms(x):
    j = np.arange(40)
    u = (4 * j + 1) ** 2 / (16 * x)
    series = (
        special.binom(2 * j, j) / 4.0**j * np.sqrt(4 * j + 1) * np.exp(-u) * special.kv(0.25, u)
    )
    cramer_von_mises = series.sum() / (np.pi * np.sqrt(x))
    assert null.quadratic_form_law([1], "constant").cdf(x) == pytest.approx(
        cramer_von_mises, abs=1e-10
    )
    watson = 1 + 2 * ((-1.0) ** j * np.exp(-((j * np.pi) ** 2) * x / 2))[1:].sum()
    assert null.quadratic_form_law([3, 3], "constant").cdf(3 * x) == pytest.approx(
        watson, abs=1e-10
    )
    odd = 2 * j + 1
    two_motions = 1 - 4 / np.pi * ((-1.0) ** j / odd * np.exp(-((odd * np.pi) ** 2) * x / 8)).sum()
    assert null.quadratic_form_law([1, 1], "none").cdf(x) == pytest.approx(two_motions, abs=1e-10)


def test_quadratic_forms_against_published_points():
    for trend, levels, points in (
        ("constant", [0.9, 0.95, 0.99], [0.347, 0.463, 0.739]),  # Kwiatkowski et al.
        ("linear", [0.9, 0.95, 0.99], [0.119, 0.146, 0.216]),
        ("none", [0.025, 0.975], [0.045, 2.126]),  # Seo and Shang
    ):
        law = null.quadratic_form_law([1], trend)
        assert_allclose([law.quantile(level) for level in levels], points, rtol=0.015)


@pytest.mark.parametrize("weights", [0.5 ** np.arange(40), np.linspace(0.5, 1, 300), [1, 1e-12]])
@pytest.mark.parametrize(
    ("trend", "mean"), [("none", 1 / 2), ("constant", 1 / 6), ("linear", 1 / 15)]
)
def test_unequal_weights_have_the_exact_mean(weights, trend, mean):
    law = null.quadratic_form_law(weights, trend)
    x = np.linspace(0, law.quantile(1 - 1e-8), 2001)
    tail = 1 - np.array([law.cdf(point) for point in x])
    assert (tail.sum() - 0.5) * x[1] == pytest.approx(mean * np.sum(weights), rel=1e-5)


@pytest.mark.parametrize("m", [1, 2, 7, 60, 200])
def test_bierens_law_is_f_for_one_trend(m):
    for level in (0.001, 0.05, 0.9):
        assert null.bierens_law(1, m).quantile(level) == pytest.approx(
            stats.f.ppf(level, m, m), rel=1e-7
        )


@pytest.mark.parametrize(("dim", "m"), [(2, 2), (3, 4), (4, 9), (7, 13), (25, 45)])
def test_bierens_law_against_wishart_draws(rng, dim, m):
    law = null.bierens_law(dim, m)
    roots = [linalg.eigvalsh(a.T @ a, b.T @ b)[0] for a, b in rng.standard_normal((600, 2, m, dim))]
    assert stats.kstest([law.cdf(root) for root in roots], "uniform").pvalue > 0.002
