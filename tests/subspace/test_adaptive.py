"""The probabilities of the counts, and the default answer in short, wide and noisy samples."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import fft, linalg, signal

from skfts import BasisSmoother, SkftsWarning, compare_dimensions, variance_ratio_test
from skfts import UnitRootDimensionSelector as Selector
from skfts._deterministic.design import Design
from skfts._deterministic.detection.seasonal import find_seasons, without_seasons
from skfts._spectral import persistence, spectra
from skfts.subspace._counting import adaptive
from skfts.subspace._counting.plausible import find_doubt, plausible_counts
from tests import literal

quiet = pytest.mark.filterwarnings("ignore::skfts.TrendCountWarning")


def walks(rng, n_times, n_trends, n_points):
    paths = rng.standard_normal((n_times, n_trends)).cumsum(axis=0)
    return paths @ rng.standard_normal((n_trends, n_points))


def white_noise(rng, n_trends):
    return walks(rng, 50, n_trends, 100) + rng.standard_normal((50, 100))


def persistent_noise(rng, n_trends):
    noise = signal.lfilter([1], [1, -0.6], rng.standard_normal((100, 60)), axis=0)
    return 0.5 * walks(rng, 100, n_trends, 60) + noise


def small_trends(rng, n_trends):
    large = rng.standard_normal((120, 5)) @ rng.standard_normal((5, 30))
    return 0.15 * walks(rng, 120, n_trends, 30) + large + 0.2 * rng.standard_normal((120, 30))


def weekends(rng, n_trends):
    scores = rng.standard_normal((150, 6))
    scores[:, :n_trends] = scores[:, :n_trends].cumsum(axis=0)
    scores += np.outer(np.arange(150) % 7 > 4, rng.normal(0, 10, 6))
    return scores @ rng.standard_normal((6, 24))


@quiet
@pytest.mark.parametrize(
    ("design", "least", "widest"),
    [
        (white_noise, 0.8, 2),
        (persistent_noise, 0.65, 5),
        (small_trends, 0.85, 2),
        (weekends, 0.85, 2),
    ],
)
def test_the_default_is_right_and_its_interval_covers(design, least, widest, rng):
    truth = np.tile([0, 1, 2, 3], 20)
    fits = [Selector().fit(design(rng, count)) for count in truth]
    errors = np.abs([fit.n_components_ for fit in fits] - truth)
    low, high = np.transpose([fit.confidence_interval() for fit in fits])
    assert np.mean(errors == 0) >= least and np.mean(errors >= 3) <= 0.025
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert np.mean(high - low + 1) <= widest


@pytest.mark.parametrize("shape", [(100, 100), (462, 200), (500, 5000)])
def test_two_walks_in_wide_noise(shape, rng):
    selector = Selector().fit(walks(rng, shape[0], 2, shape[1]) + rng.standard_normal(shape))
    assert (selector.n_components_, selector.confidence_interval()) == (2, (2, 2))


@quiet
@pytest.mark.parametrize("count", [15, 25])
def test_many_walks_in_many_rows(count):
    fits = [Selector().fit(literal.cointegrated(3000, 40, count, seed)) for seed in range(8)]
    assert all(fit.confidence_interval() == (count, count) for fit in fits)
    assert sum(fit.n_components_ == count for fit in fits) >= 6  # each test has its 5% level


def test_more_walks_than_the_rows_can_count_are_flagged():
    with pytest.warns(SkftsWarning, match="is rough.*cannot settle it"):
        selector = Selector().fit(literal.cointegrated(200, 20, 20, seed=0))
    assert "would not show in these 200 rows" in selector.summary()
    X = literal.cointegrated(8000, 55, 45, seed=0)
    with pytest.warns(SkftsWarning, match="or more are plausible.*stop at 40"):
        Selector("adaptive").fit(X)
    assert Selector("adaptive", max_dim=50).fit(X).n_components_ == 45


@quiet
@pytest.mark.filterwarnings("ignore:The splines miss:skfts.SkftsWarning")
def test_real_counts_hold_under_cuts_and_smoothing(reference):
    ranges = []
    for path in sorted((reference / "panel").glob("*.csv")):
        X = pd.read_csv(path, index_col=0).to_numpy()
        variants = [X, X[len(X) // 10 :], X[: -(len(X) // 10)]]
        variants += [
            BasisSmoother(n_basis=min(n, X.shape[1])).fit_transform(X) for n in (12, 20, 30)
        ]
        ranges.append(np.ptp([Selector(trend="linear").fit(Y).n_components_ for Y in variants]))
    assert np.sum(np.less_equal(ranges, 2)) >= 11


def test_probabilities_are_the_same_for_every_method(curves):
    adaptive = Selector("adaptive").fit(curves)
    probabilities = adaptive.probabilities_
    assert probabilities.sum() == pytest.approx(1) and len(probabilities) == 9
    assert_allclose(probabilities[0] * np.exp(-adaptive.criterion_), probabilities)
    for options in ({}, {"method": "fpca"}, {"max_dim": 3}):
        assert_allclose(Selector(**options).fit(curves).probabilities_, probabilities)


def test_a_random_walk_has_the_spectrum_assumed():
    steps_to_cosines = fft.dct(np.tri(40), axis=0, norm="ortho")[1:]
    k = persistence.frequencies(40, "constant")
    assert_allclose(
        steps_to_cosines @ steps_to_cosines.T, np.diag((40 / np.pi / k) ** 2), atol=1e-9
    )


@pytest.mark.parametrize("root", [0.3, 0.8, 0.95])
def test_the_likeliest_corner_is_that_of_the_root(root, rng):
    series = signal.lfilter([1], [1, -root], rng.standard_normal((2000, 1)), axis=0)
    cosines = persistence.persistent_directions(series, "constant", 1).cosines
    fits = spectra.log_likelihoods(cosines, 2000, "constant")[0]
    corner = np.append(0, spectra.stationary_corners(2000))[fits.argmax()]
    assert 0.5 < corner / (2000 * (1 - root) / np.pi / np.sqrt(root)) < 2


def test_the_recursion_sums_over_all_sequences_of_corners(rng):
    corners = spectra.stationary_corners(100)
    fits = rng.normal(0, 3, (3, len(corners)))
    first, moves = map(np.exp, adaptive._corner_chain(100))
    assert_allclose([first.sum(), *moves.sum(axis=1)], 1)
    expected = [0.0, 0.0, 0.0, 1.0]
    for dim in range(3):
        for path in combinations_with_replacement(range(len(corners)), 3 - dim):
            prior = first[path[0]] * np.prod([moves[step] for step in pairwise(path)])
            expected[dim] += prior * np.exp(fits[range(dim, 3), path].sum())
    assert_allclose(adaptive._as_stationary(fits, 100), np.log(expected), atol=1e-12)


def test_leaving_a_frequency_out_is_close_to_a_refit_without_it(rng):
    scores = rng.standard_normal((150, 12))
    scores[:, 0] = signal.lfilter([1], [1, -0.6], scores[:, 0])
    cosines = fft.dct(scores, axis=0, norm="ortho")[1:]
    squares = persistence.frequencies(150, "constant") ** 2
    speeds = squares / (squares + persistence._FAST**2 * 150)

    def slowest(rows):
        part = cosines[rows]
        return linalg.eigh(part.T @ part, (part.T * speeds[rows]) @ part)[1][:, -1]

    refitted = np.abs([cosines[k] @ slowest(np.arange(149) != k) for k in range(149)])
    plain = np.abs(cosines @ slowest(slice(None)))
    ours = np.abs(persistence.persistent_directions(scores, "constant", 1).cosines[:, 0])
    assert np.linalg.norm(ours - refitted) < 0.5 * np.linalg.norm(plain - refitted)


def test_the_projection_reaches_past_large_stationary_components(rng):
    X = small_trends(rng, 2)
    (result,) = Selector().fit(X).results_
    assert result.dim == 2 and result.ell >= 2 + 5
    assert result.statistic == pytest.approx(variance_ratio_test(X, 2, result.ell).statistic)


@pytest.mark.parametrize(("period", "trend"), list(product([4, 7, 12], ["constant", "linear"])))
def test_a_seasonal_pattern_is_taken_out(period, trend, rng):
    plain = literal.residuals(rng.standard_normal((200, 2)).cumsum(axis=0), trend)
    season = rng.normal(0, 50, (period, 2))[np.arange(200) % period]
    seasonal, terms = literal.residuals(plain + season, trend), Design.plain(200, trend)
    cleaned = without_seasons(seasonal, terms, find_seasons(seasonal, terms))
    assert np.abs(cleaned - plain).max() < 1
    assert find_seasons(plain, terms) == ()


@pytest.mark.parametrize("other", [np.ones(300), (-1.0) ** np.arange(300), np.arange(300) % 7])
def test_a_deterministic_column_is_no_trend(curves, other):
    X = np.column_stack([curves, other])
    assert Selector("adaptive", trend="none").fit(X).n_components_ == 2


@quiet
@pytest.mark.parametrize("row", [0, 1, 60, 119])
def test_one_wild_row_hides_no_trend(row, rng):
    counts = []
    for _ in range(20):
        X = walks(rng, 120, 2, 12) + rng.standard_normal((120, 12))
        X[row] += 200 * rng.standard_normal(2) @ np.linalg.svd(X - X.mean(axis=0))[2][:2]
        counts.append(Selector("adaptive").fit(X).n_components_)
    assert counts.count(2) >= 17


def test_a_drift_that_was_left_in_is_named(rng):
    X = rng.standard_normal((100, 8)) + 0.2 * np.arange(100)[:, None]
    with pytest.warns(SkftsWarning, match="rests on a drift"):
        assert "trend='linear'" in Selector().fit(X).summary()
    detrended = Selector(trend="linear").fit(X)
    assert detrended.n_components_ == 0 and "straight line" not in detrended.summary()


def test_the_interval_spans_the_most_probable_counts(rng, curves):
    probabilities = np.array([0.02, 0.3, 0.03, 0.5, 0.12, 0.03])
    intervals = [plausible_counts(probabilities, coverage) for coverage in (0.4, 0.7, 0.9, 0.99)]
    assert intervals == [(3, 3), (1, 3), (1, 4), (0, 5)]
    for probabilities in rng.dirichlet(np.full(8, 0.3), 50):
        low, high = plausible_counts(probabilities, 0.8)
        assert probabilities[low : high + 1].sum() >= 0.8 and low <= probabilities.argmax() <= high
    with pytest.raises(ValueError, match="coverage"):
        Selector().fit(curves).confidence_interval(90)


@pytest.mark.parametrize(
    ("dim", "probabilities", "words"),
    [
        (2, [0, 0.3, 0.4, 0.3, 0], None),
        (4, [0, 0.3, 0.4, 0.3, 0], "doubtful: 1 to 3 are plausible"),
        (0, [0, 0.3, 0.4, 0.3, 0], "doubtful"),
        (2, [0.2] * 5 + [0, 0], None),
        (2, [1 / 6] * 6 + [0], "rough: 0 to 5 are plausible"),
        (2, [0, 0.3, 0.7], "1 or more are plausible"),
    ],
)
def test_one_rule_decides_the_warning(dim, probabilities, words):
    doubt = find_doubt(dim, np.array(probabilities), n_directions=10, remedy="")
    assert doubt is None if words is None else words in doubt


def test_the_comparison_ends_with_the_default_answer(rng):
    X = white_noise(rng, 2)
    selector, comparison = Selector().fit(X), compare_dimensions(X, methods=["fpca"])
    assert (comparison.recommended, comparison.interval) == (2, selector.confidence_interval())
    assert str(comparison).splitlines()[-1].startswith("Recommendation: report 2")


@quiet
@pytest.mark.parametrize("method", ["fpca", "inverse_variance_ratio", "up_down"])
def test_the_comparison_has_the_selectors_count_under_each_ceiling(rng, method):
    X, ceilings = walks(rng, 400, 3, 8) + 0.1 * rng.standard_normal((400, 8)), [5, 1, 2, 3]
    counts = [Selector(method, max_dim=top).fit(X).n_components_ for top in ceilings]
    assert list(compare_dimensions(X, ceilings, methods=method).estimates[method]) == counts
