"""Gaps are filled from what the other curves show."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from skfts import BasisSmoother, SkftsWarning, UnitRootDimensionSelector
from skfts.preprocessing._smoothing.curve_model import _ROW_SCALES, CurveModel
from skfts.preprocessing._smoothing.local_part import LocalPart
from skfts.preprocessing._smoothing.moments import moments

N_ROWS, N_POINTS, NOISE = 200, 40, 0.1
GRID = np.linspace(0, 1, N_POINTS)
LOADINGS = np.cos(np.pi * np.arange(3)[:, None] * GRID)
MEAN = 5 + 4 * GRID**2


def draw(rng, n_trends=0, n_rows=N_ROWS):
    scores = rng.standard_normal((n_rows, 3))
    scores[:, :n_trends] = scores[:, :n_trends].cumsum(axis=0)
    return MEAN + scores @ LOADINGS + NOISE * rng.standard_normal((n_rows, N_POINTS))


def hide(X, pattern, rng):
    missing = np.zeros(X.shape, dtype=bool)
    if pattern == "late start":
        missing[:60, 30:] = True
    elif pattern == "interruption":
        missing[80:120, :5] = True
    elif pattern == "scattered":
        missing = rng.random(X.shape) < 0.1
    elif pattern == "sparse":
        missing = rng.random(X.shape) < 0.7
    elif pattern == "ends never together":
        missing[:100, 32:] = missing[100:, :8] = True
    elif pattern == "one rare column":
        missing[:-6, -1] = True
    return np.where(missing, np.nan, X), missing


def conditional_mean(row, mean, covariance):
    seen = ~np.isnan(row)
    weights = np.linalg.solve(covariance[np.ix_(seen, seen)], (row - mean)[seen])
    return mean + covariance[:, seen] @ weights


def count(X, **options):
    return UnitRootDimensionSelector(**options).fit(X).n_components_


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def random_model(rng, rank, n_points):
    """A model, and the covariance matrices of its factors and of its local part."""
    steps, noise = rng.uniform(0.1, 2, n_points - 1), rng.uniform(0.1, 2, n_points)
    factors, identity = rng.normal(size=(rank, n_points)), np.eye(n_points)
    differences = np.diff(identity, axis=0)
    precision = differences.T @ np.diag(1 / steps) @ differences + identity / (n_points * 3.0)
    model = CurveModel(rng.normal(size=n_points), factors, LocalPart(steps, 3.0, noise))
    return model, factors.T @ factors, np.linalg.inv(precision) + np.diag(noise)


def mixed_gaps(rng, n_rows, n_points):
    """Rows that lack from none to most of their points, and six that lack the same half."""
    missing = rng.random((n_rows, n_points)) < np.linspace(0, 0.7, n_rows)[:, None]
    missing[::5] = np.arange(n_points) % 2 == 0
    return missing


@pytest.mark.parametrize("rank", [0, 3, 30])
def test_squared_errors_against_the_dense_formula(rng, rank):
    model, common, local = random_model(rng, rank, 40)
    X = np.where(mixed_gaps(rng, 30, 40), np.nan, rng.normal(size=(30, 40)))
    hidden, scales = np.arange(40) < 6, np.logspace(-4, 3, 5)
    expected = [
        sum(
            np.nansum((conditional_mean(given, model.mean, common + scale * local) - row) ** 2)
            for given, row in zip(np.where(hidden, np.nan, X), X, strict=True)
        )
        for scale in scales
    ]
    parts = [model.local.scaled(3.0, 0.5), model.local]
    assert_allclose(model.squared_errors(X, hidden, parts, scales)[1], expected)


def test_rows_with_fewer_points_than_strong_factors(rng):
    """The precision matrix of their gaps is singular to rounding, so dummies would fail."""
    model, common, local = random_model(rng, 6, 8)
    model = CurveModel(model.mean, 1e6 * model.factors, model.local)
    X = rng.normal(size=(20, 6)) @ model.factors
    X[rng.permuted(np.tile(np.arange(8) < 4, (20, 1)), axis=1)] = np.nan
    assert_allclose(model.fill(X), [model.fill(row[None])[0] for row in X], rtol=1e-9)
    expected = [conditional_mean(row, model.mean, 1e12 * common + local) for row in X]
    assert rms(model.fill(X) - expected) < 0.2 * rms(np.array(expected))


@pytest.mark.parametrize("n_points", [12, 32])
@pytest.mark.parametrize("rank", [0, 3])
def test_the_banded_solver_against_the_dense_formula(rng, rank, n_points):
    model, common, local = random_model(rng, rank, n_points)
    mean, covariances = model.mean, [common + scale * local for scale in _ROW_SCALES]
    X = np.logspace(-1, 2, 30)[:, None] * rng.normal(size=(30, n_points))
    X[mixed_gaps(rng, 30, n_points)] = np.nan
    filled = model.fill(X)
    for row, result in zip(X, filled, strict=True):
        seen = ~np.isnan(row)
        laws = [stats.multivariate_normal(mean[seen], each[seen][:, seen]) for each in covariances]
        weights = special.softmax([law.logpdf(row[seen]) for law in laws])
        means = [conditional_mean(row, mean, each) for each in covariances]
        assert_allclose(result, weights @ means)


@pytest.mark.filterwarnings("ignore:.*stop before the others start:skfts.SkftsWarning")
@pytest.mark.parametrize(
    "pattern",
    ["late start", "interruption", "scattered", "sparse", "ends never together", "one rare column"],
)
def test_errors_are_near_those_under_the_true_covariance(rng, pattern):
    X = draw(rng)
    gappy, missing = hide(X, pattern, rng)
    covariance = LOADINGS.T @ LOADINGS + NOISE**2 * np.eye(N_POINTS)
    best = np.array([conditional_mean(row, MEAN, covariance) for row in gappy])
    smooth = BasisSmoother().fit_transform(gappy)
    assert rms((smooth - X)[missing]) < 1.5 * rms((best - X)[missing])


@pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
@pytest.mark.parametrize("pattern", ["late start", "interruption", "scattered"])
@pytest.mark.parametrize("n_trends", [0, 1, 2])
def test_gaps_leave_the_count_right_and_raise_no_warning(pattern, n_trends):
    """The default tests err at their level on complete curves too; filling must add no error."""
    rng = np.random.default_rng(n_trends)
    for X in [draw(rng, n_trends) for _ in range(3)]:
        complete, filled = map(BasisSmoother().fit_transform, (X, hide(X, pattern, rng)[0]))
        assert count(filled, method="adaptive") == n_trends
        assert count(filled) in (n_trends, count(complete))


@pytest.mark.parametrize(("n_missing", "cause"), [(90, "wander"), (180, "few rows or none")])
def test_a_trend_that_lies_in_the_gap_warns(rng, n_missing, cause):
    X = draw(rng, 1)
    X[:, 30:] += rng.standard_normal((N_ROWS, 1)).cumsum(axis=0) * np.linspace(0, 1, 10)
    X[:n_missing, 30:] = np.nan
    with pytest.warns(SkftsWarning, match=f"could decide the number of trends.*columns 3.*{cause}"):
        BasisSmoother().fit(X)


def test_ends_that_are_never_observed_together_warn(rng):
    X = draw(rng, 1)
    with pytest.warns(SkftsWarning, match="could decide.*and 11 more include some that stop"):
        BasisSmoother().fit(hide(X, "ends never together", rng)[0])
    X[:60, 32:] = X[140:, :8] = np.nan
    BasisSmoother().fit(X)  # the rows in between have both ends


def test_columns_that_are_never_observed(rng):
    X = draw(rng, 1)
    frame = pd.DataFrame(X, columns=np.arange(10, 50)).copy()
    frame[30] = np.nan
    assert rms(BasisSmoother().fit_transform(frame)[:, 20] - X[:, 20]) < 1.5 * NOISE
    frame[49] = np.nan
    with pytest.warns(SkftsWarning, match="column 49 are observed in few rows or none"):
        BasisSmoother().fit(frame)


@pytest.mark.parametrize("pattern", ["none", "scattered"])
def test_each_row_is_filled_on_its_own(rng, pattern):
    X = draw(rng, 1, 260)
    training, later = hide(X[:200], pattern, rng)[0], X[200:].copy()
    later[::2, 30:] = later[::3, :4] = np.nan
    smoother = BasisSmoother()
    smooth = smoother.fit_transform(training)
    assert_allclose(smoother.transform(training), smooth)
    stored = pickle.dumps(smoother)
    training[:] = 0  # the fit holds no view of the caller's data
    together = smoother.transform(later)
    assert_allclose([pickle.loads(stored).transform([row])[0] for row in later[:4]], together[:4])
    assert rms((together - X[200:])[np.isnan(later)]) < 2 * NOISE


@pytest.mark.parametrize("scale", [1e-80, -3.0, 1e80])
def test_units_do_not_matter(rng, scale):
    X = hide(draw(rng, 2), "late start", rng)[0]
    X.flags.writeable = False
    converted = BasisSmoother(grid=7 + 1e3 * GRID).fit_transform(scale * (X + 273))
    assert_allclose(converted / scale - 273, BasisSmoother().fit_transform(X), atol=1e-6)


def test_curves_without_noise_are_restored(rng):
    X = rng.standard_normal((N_ROWS, 3)).cumsum(axis=0) @ np.vander(GRID, 3).T
    assert rms(BasisSmoother().fit_transform(hide(X, "late start", rng)[0]) - X) < 1e-3 * X.std()


def smooth_curves(rng, n_rows, decay=0.3):
    """Ever weaker cosines and no noise, like yields that their provider has already smoothed."""
    scores = rng.standard_normal((n_rows, 12)) * decay ** np.arange(12)
    return MEAN + scores @ np.cos(np.pi * np.arange(12)[:, None] * GRID)


def error_over_holding(smooth, X, columns, nearest):
    return rms((smooth - X)[:, columns]) / rms(X[:, [nearest]] - X[:, columns])


@pytest.mark.parametrize("change", ["3 decimals", "2 decimals", "1 decimal", "rougher"])
@pytest.mark.parametrize(("columns", "nearest"), [(np.s_[28:], 27), (np.s_[:8], 8)])
def test_rows_rougher_than_the_training_rows(rng, change, columns, nearest):
    smoother, X = BasisSmoother().fit(smooth_curves(rng, N_ROWS)), smooth_curves(rng, 50)
    X = smooth_curves(rng, 50, 0.5) if change == "rougher" else X.round(int(change[0]))
    gappy = X.copy()
    gappy[:, columns] = np.nan
    assert error_over_holding(smoother.transform(gappy), X, columns, nearest) < 1


def test_a_rough_row_leaves_the_smooth_ones_exact(rng):
    smoother, X = BasisSmoother().fit(smooth_curves(rng, N_ROWS)), smooth_curves(rng, 20)
    gappy = np.where(GRID > 0.8, np.nan, X)
    gappy[0] = gappy[0].round(1)
    together = smoother.transform(gappy)
    assert_allclose(together[0], smoother.transform(gappy[:1])[0])
    assert rms((together - X)[1:]) < 1e-3 * X.std()


@pytest.mark.parametrize("n_rows", [2, 4, 12])
def test_few_rough_rows_do_not_draw_later_curves_back_to_their_level(rng, n_rows):
    training = MEAN + NOISE * rng.standard_normal((n_rows, N_POINTS))
    X = MEAN + np.linspace(-3, 3, 20)[:, None]
    smooth = BasisSmoother().fit(training).transform(np.where(GRID > 0.7, np.nan, X))
    assert np.abs(smooth - X).max() < 3 * NOISE


@pytest.mark.parametrize("sign", [1, -1])
def test_wild_values_are_named_by_row(rng, sign):
    """The last point is ten times as large as any other, so an unusual row carries it far."""
    shape = sign * np.append(np.linspace(-1, 1, 11), 10)
    X = pd.DataFrame(np.outer(rng.uniform(-1, 1, 60), shape), index=range(1960, 2020))
    later = pd.DataFrame(np.outer([0.5, 5, 1.2], shape), index=[2020, 2021, 2022])
    later[11] = np.nan
    smoother = BasisSmoother(n_basis=12).fit(X)
    smoother.transform(later.drop(2021))  # a little beyond the range is ordinary
    with pytest.warns(SkftsWarning, match=rf"in row 1 \(2021\) reach {sign * 50}, far outside"):
        smoother.transform(later)
    with pytest.warns(SkftsWarning, match=r"in row 61 \(2021\) reach.*Fit on curves like these"):
        smoother.fit(pd.concat([X, later]))


def test_gcv_and_coefficients_see_the_same_filled_curves(rng):
    X = draw(rng)
    gappy = hide(X, "scattered", rng)[0]
    smoother = BasisSmoother(penalty="gcv", output="coefficients")
    smooth = smoother.inverse_transform(smoother.fit_transform(gappy))
    assert_allclose(smooth, BasisSmoother(penalty=smoother.penalty_).fit_transform(gappy))
    assert 0.5 < smoother.penalty_ / BasisSmoother(penalty="gcv").fit(X).penalty_ < 2


@pytest.mark.filterwarnings("ignore:The (filled values could|splines miss):skfts.SkftsWarning")
@pytest.mark.parametrize("seed", range(40))
def test_tiny_and_degenerate_tables_stay_in_range(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 3, 7, 20]), rng.choice([2, 3, 5, 30])
    X = 7 + rng.integers(2) * rng.random((shape[0], 1)) + rng.integers(2) * rng.random(shape)
    missing = rng.random(shape) < rng.choice([0.2, 0.9])
    missing[np.arange(len(X)), rng.integers(shape[1], size=len(X))] = False
    smooth = BasisSmoother().fit_transform(np.where(missing, np.nan, X))
    assert np.abs(smooth - X).max() <= 2 * np.ptp(X) + 1e-9


def test_a_fine_grid_needs_no_square_matrix(rng):
    """The covariance matrix of these curves would take 20 gigabytes."""
    X = rng.standard_normal((4, 1)) + np.sin(np.linspace(0, 6, 50_000))
    gappy = np.where(rng.random(X.shape) < 0.02, np.nan, X)
    gappy[:, [0, -1]] = X[:, [0, -1]]
    assert_allclose(BasisSmoother().fit_transform(gappy), X, atol=1e-3)


@pytest.mark.parametrize("shape", [(2, 50), (10, 50), (30, 50), (50, 30), (50, 10)])
def test_moments_against_the_svd(rng, shape):
    X = rng.standard_normal(shape)
    _, sizes, axes = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    expected, factors = (sizes[:, None] * axes)[:3] / np.sqrt(len(X)), moments(X, 3)[1]
    assert_allclose(factors.T @ factors, expected.T @ expected, atol=1e-12)
