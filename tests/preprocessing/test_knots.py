import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate

from skfts import BasisSmoother, SkftsWarning
from skfts.datasets import load_us_mortality
from skfts.preprocessing._smoothing.spline_fit import SplineFit

GRID = 3 + 7 * np.linspace(0, 1, 60) ** 1.5


@pytest.fixture
def noise(rng):
    return rng.standard_normal((30, 60))


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("knots", [[3.5, 4, 8], [3, 3.5, 4, 8, 10], []])
def test_given_knots_against_scipy(noise, degree, knots):
    inner = [knot for knot in knots if 3 < knot < 10]
    padded = np.array([3.0] * (degree + 1) + inner + [10.0] * (degree + 1))
    smoother = BasisSmoother(degree=degree, grid=GRID, knots=knots)
    expected = interpolate.make_lsq_spline(GRID, noise.T, padded, degree)(GRID).T
    assert_allclose(smoother.fit_transform(noise), expected, atol=1e-9)
    assert (list(smoother.knots_), smoother.n_basis_) == (inner, len(inner) + degree + 1)


def test_adaptive_knots_find_the_corners(rng):
    points = np.arange(60.0)
    X = rng.normal(2, 1, (30, 3)) @ np.abs(points - np.array([[4], [9], [41]]))
    smoother = BasisSmoother(n_basis=5, degree=1, knots="adaptive")
    assert_allclose(smoother.fit_transform(X), X)
    assert list(smoother.knots_) == [4, 9, 41]


def test_infant_mortality():
    X = load_us_mortality(log=True, as_frame=True).data
    with pytest.warns(SkftsWarning, match='miss columns 0.0, 1.0.*knots="adaptive"'):
        BasisSmoother().fit(X)
    smoother = BasisSmoother(knots="adaptive")
    assert np.abs(np.expm1(smoother.fit_transform(X) - X).iloc[:, :2]).max(axis=None) < 0.05
    rescaled = BasisSmoother(knots="adaptive", grid=12 * X.columns).fit(1e6 * X + 3)
    assert_allclose(rescaled.knots_, 12 * smoother.knots_)
    flattened = BasisSmoother(penalty=1.0).fit_transform(X)  # as asked, so with no warning
    assert np.abs(flattened - X).max(axis=None) > 1


@pytest.mark.parametrize("seed", range(20))
def test_adaptive_knots_always_give_a_projection(seed):
    rng = np.random.default_rng(seed)
    n_points, degree = rng.integers(7, 40), rng.integers(1, 6)
    X = rng.standard_normal((rng.integers(1, 9), n_points)) * np.exp(-np.arange(n_points))
    smoother = BasisSmoother(
        n_basis=rng.integers(degree + 1, n_points + 1),
        degree=degree,
        grid=rng.uniform(0.1, 1, n_points).cumsum(),
        knots="adaptive",
    )
    smooth = smoother.fit_transform(X * rng.integers(2))
    assert_allclose(smoother.transform(smooth), smooth, atol=1e-8)
    assert len(smoother.knots_) == smoother.n_basis - degree - 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"knots": "even"}, "knots must be 'uniform', 'adaptive' or"),
        ({"knots": 8}, "use n_basis"),
        ({"knots": [5, 4]}, "strictly increasing"),
        ({"knots": [0.2, 0.5]}, "grid only from 3 to 10"),
        ({"knots": [4, 5], "n_basis": 9}, "make 6 functions"),
        ({"knots": np.linspace(4, 9, 70)}, "at most 60"),
        ({"knots": np.linspace(9.9, 9.95, 6)}, "fewer knots"),
    ],
)
def test_bad_knots(noise, options, message):
    with pytest.raises(ValueError, match=message):
        BasisSmoother(grid=GRID, **options).fit(noise)


@pytest.mark.parametrize("knots", ["adaptive", np.array([10, 20])])
def test_other_bases_have_no_knots(noise, knots):
    with pytest.warns(SkftsWarning, match="knots=.* is not used"):
        assert BasisSmoother("legendre", knots=knots).fit(noise).knots_ is None


@pytest.mark.parametrize("n_points", [60, 4000])
@pytest.mark.parametrize("degree", [1, 3, 7])
def test_the_search_fits_and_removes_knots_as_scipy_would(rng, degree, n_points):
    grid, values = np.linspace(0, 1, n_points) ** 1.5, rng.standard_normal((n_points, 2))

    def fitted(knots):
        padded = np.pad(knots, degree + 1, constant_values=(0, 1))
        return interpolate.make_lsq_spline(grid, values, padded, degree)(grid)

    knots = np.linspace(0.1, 0.9, 9)
    fit, whole = SplineFit(grid, values, knots, degree), fitted(knots)
    assert_allclose(fit.residuals, values - whole, atol=1e-10)
    moves = [np.linalg.norm(whole - fitted(np.delete(knots, k)), axis=1).max() for k in range(9)]
    assert_allclose(fit.removal_costs(), moves, rtol=1e-6)
