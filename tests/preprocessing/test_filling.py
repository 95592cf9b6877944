"""Gaps are filled from what the other curves show."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfts import BasisSmoother, SkftsWarning, UnitRootDimensionSelector
from skfts.preprocessing._curve_model import CurveModel, LocalPart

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


@pytest.mark.parametrize("rank", [0, 3])
def test_the_banded_solver_against_the_dense_formula(rng, rank):
    steps, noise, mean = rng.uniform(0.1, 2, 11), rng.uniform(0.1, 2, 12), rng.normal(size=12)
    factors, differences = rng.normal(size=(rank, 12)), np.diff(np.eye(12), axis=0)
    precision = differences.T @ np.diag(1 / steps) @ differences + np.eye(12) / (12 * 3.0)
    covariance = factors.T @ factors + np.linalg.inv(precision) + np.diag(noise)
    X = np.where(rng.random((30, 12)) < 0.4, np.nan, rng.normal(size=(30, 12)))
    assert_allclose(
        CurveModel(mean, factors, LocalPart(steps, 3.0, noise)).fill(X),
        [conditional_mean(row, mean, covariance) for row in X],
    )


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


def test_gcv_and_coefficients_see_the_same_filled_curves(rng):
    X = draw(rng)
    gappy = hide(X, "scattered", rng)[0]
    smoother = BasisSmoother(penalty="gcv", output="coefficients")
    smooth = smoother.inverse_transform(smoother.fit_transform(gappy))
    assert_allclose(smooth, BasisSmoother(penalty=smoother.penalty_).fit_transform(gappy))
    assert 0.5 < smoother.penalty_ / BasisSmoother(penalty="gcv").fit(X).penalty_ < 2


@pytest.mark.filterwarnings("ignore:The (filled values|splines miss):skfts.SkftsWarning")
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
