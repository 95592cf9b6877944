"""Each route that the shape of the data selects, against an SVD of the formed residuals."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, signal

from skfts import NonstationarySubspace, variance_ratio_test
from skfts._core.long_run import filter_past
from skfts._core.sample import Sample
from skfts._linalg.gram import grams_with_sums
from skfts._linalg.residuals import Residuals
from tests import literal

SHAPES = {"short": (300, 120), "long": (1500, 120), "wide": (120, 400)}


def smoothed(X):
    basis = np.linalg.qr(np.cos(np.outer(np.linspace(0, 3, X.shape[1]), np.arange(15))))[0]
    return X @ basis @ basis.T


CASES = {
    "plain": lambda X: X + 5,
    "by columns": np.asfortranarray,
    "mean 1e6": lambda X: X + 1e6,
    "columns 1e6 apart": lambda X: X * np.geomspace(1, 1e6, X.shape[1]),
    "smoothed": smoothed,
    "faint noise": lambda X: smoothed(X) + 1e-6 * X,
    "a repeated row and column": lambda X: np.pad(X, (0, 1), mode="edge"),
}


def draw(n_times, n_points):
    rng = np.random.default_rng(0)
    trends = rng.standard_normal((n_times, 3)).cumsum(axis=0) @ rng.standard_normal((3, n_points))
    return trends + rng.standard_normal((n_times, n_points))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_every_route_agrees_with_the_svd(shape, case, trend):
    X = CASES[case](draw(*SHAPES[shape]))
    sample, U = Sample.from_curves(X, trend), literal.residuals(X, trend)
    values = np.linalg.svd(U, compute_uv=False)
    assert_allclose(sample.singular_values, values[values > sample.floor], rtol=1e-6)
    axes = sample.to_curves(np.eye(sample.rank))
    assert_allclose(axes @ axes.T, np.eye(sample.rank), atol=1e-9)
    assert_allclose(sample.to_directions(axes), np.eye(sample.rank), atol=1e-9)
    assert_allclose(sample.scores(sample.rank) @ axes, U, atol=1e-8 * np.abs(U).max())
    expected = literal.variance_ratio(X, 3, 5, trend)
    assert variance_ratio_test(X, 3, trend=trend).statistic == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("noise", np.geomspace(2e-3, 8e-3, 7))
@pytest.mark.parametrize("shape", ["short", "long"])
def test_axes_at_the_edge_of_what_an_eigensolver_resolves(shape, noise):
    # The route changes from the SVD to the eigensolver within this range of the noise.
    X = draw(*SHAPES[shape])
    X = smoothed(X) + noise * X
    sample, U = Sample.from_curves(X, "constant"), literal.residuals(X, "constant")
    assert_allclose(sample.singular_values, np.linalg.svd(U, compute_uv=False), rtol=1e-7)
    axes = sample.to_curves(np.eye(120))
    assert_allclose(axes @ axes.T, np.eye(120), atol=1e-12)
    whitened = U @ axes.T / sample.singular_values
    assert_allclose(whitened.T @ whitened, np.eye(120), atol=1e-7)


@pytest.mark.parametrize("outside", [0, 1e-4, 1e-3, 1e-2, 1])
@pytest.mark.parametrize("n_kept", [0, 5])
def test_rough_scores_have_three_digits(outside, n_kept, rng):
    X = draw(400, 12)
    sample = Sample.from_curves(X, "constant")
    sample.kept_scores(n_kept)
    directions = rng.standard_normal((3, 12))
    directions[:, 5:] *= outside
    expected = literal.residuals(X, "constant") @ sample.to_curves(directions).T
    errors = np.linalg.norm(sample.rough_scores(directions) - expected, axis=0)
    assert (errors <= 1e-3 * np.linalg.norm(expected, axis=0)).all()


@pytest.mark.parametrize("trend", ["none", "constant", "linear"])
def test_a_long_sample_applies_its_terms_and_weights_in_every_product(trend, rng):
    X, grid = draw(3000, 30) + np.arange(3000)[:, None] / 100, np.arange(30.0) ** 2
    sample = Sample.from_curves(X, trend, grid)
    axes = sample.to_curves(np.eye(30)) * sample.root_weights
    scores = literal.residuals(X, trend) * sample.root_weights @ axes.T
    series = rng.standard_normal((2990, 2))
    assert_allclose(sample.scores(30), scores, atol=1e-9)
    assert_allclose(sample.cross(series), series.T @ scores[10:], atol=1e-7)
    assert_allclose([sample.row(0), sample.row(-1)], scores[[0, -1]], atol=1e-9)


@pytest.mark.parametrize("n_rows", [100, 128, 129, 1000, 20_001])
def test_one_pass_gives_both_gram_matrices(n_rows, rng):
    matrix = rng.standard_normal((n_rows, 4))
    gram, (exact, squared) = grams_with_sums(Residuals(matrix))
    sums = matrix.cumsum(axis=0)
    assert_allclose(gram, matrix.T @ matrix, rtol=1e-10)
    assert_allclose(exact.T @ exact + squared, sums.T @ sums, rtol=1e-10)


@pytest.mark.parametrize("sizes", ["slow ones are small", "partial sums are alike"])
def test_leading_partial_sums_of_exact_cosines(sizes):
    # The partial sums are orthogonal too, so an iteration gets no help from chance correlations,
    # and in the second case it cannot converge.
    order = np.arange(1, 121)
    gains = 1 / (2 * np.sin(np.pi * order / 600))
    scales = order**0.1 if sizes == "slow ones are small" else 0.999**order / gains
    X = fft.idct(np.eye(300)[:, order], axis=0, norm="ortho") * scales
    sample = Sample(X, "constant", 0.0, np.zeros(120), np.ones(120))
    values, directions = sample.partial_sums.leading(3)
    assert_allclose(values, (scales * gains)[:3], rtol=1e-10)
    assert_allclose(np.abs(sample.to_curves(directions)), np.eye(3, 120), atol=1e-9)


def test_a_long_sample_is_not_copied_changed_or_kept():
    X = draw(20_000, 150)
    before = X.copy()
    tracemalloc.start()
    fitted = NonstationarySubspace().fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes
    assert_array_equal(X, before)
    assert len(pickle.dumps(fitted)) < X.nbytes / 10


@pytest.mark.parametrize("n_columns", [1, 3])
@pytest.mark.parametrize(
    ("n_times", "n_lags"), [(5, 1), (5, 5), (64, 2), (333, 33), (333, 256), (333, 333)]
)
def test_the_filter_is_a_convolution(n_times, n_lags, n_columns, rng):
    series, weights = rng.standard_normal((n_times, n_columns)), rng.random(n_lags)
    expected = signal.lfilter(weights, 1, series, axis=0)
    assert_allclose(filter_past(series, weights), expected, atol=1e-12)


@pytest.mark.parametrize("shape", [(60, 40), (40, 60)])
def test_an_svd_that_does_not_converge_is_done_another_way(monkeypatch, shape):
    def diverge(*args, **kwargs):
        raise np.linalg.LinAlgError("SVD did not converge")

    X = draw(*shape)
    usual = NonstationarySubspace(3).fit(X)
    monkeypatch.setattr(np.linalg, "svd", diverge)
    assert_allclose(NonstationarySubspace(3).fit(X).components_, usual.components_, atol=1e-8)
