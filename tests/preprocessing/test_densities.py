import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from sklearn.neighbors import KernelDensity
from sklearn.pipeline import make_pipeline

from skfts import CenteredLogRatio, DensityCurves, SkftsWarning

GRID = np.linspace(-3, 3, 31)
METHODS = ["kernel", "local_likelihood"]


def normalised(values, grid=GRID):
    return values / integrate.trapezoid(values, grid)[..., None]


def test_log_ratio_closed_form_and_round_trip(rng):
    grid = np.sort(rng.uniform(-2, 2, 30))
    slopes = rng.standard_normal((5, 1))
    densities = normalised(np.exp(slopes * grid), grid)
    clr = CenteredLogRatio(grid).fit(densities)
    assert_allclose(clr.transform(densities), slopes * (grid - (grid[0] + grid[-1]) / 2))
    assert_allclose(clr.inverse_transform(clr.transform(7 * densities) + 900), densities)


def test_log_ratio_refuses_zeros_and_negative_values():
    with pytest.raises(ValueError, match=r"zeros, first at row 1, column 0"):
        CenteredLogRatio().fit([[0.5, 0.5], [0, 1]])
    with pytest.raises(ValueError, match="Negative values"):
        CenteredLogRatio(floor=0.01).fit([[0.5, 0.5]]).transform([[-0.1, 1.1]])
    assert_allclose(
        CenteredLogRatio(floor=0.01).fit_transform([[0, 1]]), [[-np.log(10), np.log(10)]]
    )
    with pytest.warns(SkftsWarning, match="units differ"):
        CenteredLogRatio().fit([[5.0, 5.0]]).inverse_transform([[0.0, 0.0]])


def test_kernel_estimate_against_scikit_learn(rng):
    sample, weights = rng.standard_normal((2, 400)) ** [[1], [2]]
    rule = 2.3449 * sample.std(ddof=1) * 400**-0.2
    for bandwidth, weight in ((None, None), (0.8, weights)):
        kde = KernelDensity(kernel="epanechnikov", bandwidth=bandwidth or rule)
        expected = np.exp(
            kde.fit(sample[:, None], sample_weight=weight).score_samples(GRID[:, None])
        )
        ours = DensityCurves(GRID, bandwidth=bandwidth).fit_transform(
            [sample], weights=None if weight is None else [weight]
        )
        assert_allclose(ours[0], normalised(expected), atol=1e-9)


def test_local_likelihood_maximises_the_papers_objective(rng):
    sample, grid = rng.beta(2, 3, 200), np.linspace(0, 1, 6)

    def estimate(point):
        width = np.sort(np.abs(sample - point))[79]
        u = np.linspace(max(point - width, 0), min(point + width, 1), 2001)

        def loss(coefficients):
            def terms(x):
                offsets = (x - point) / width
                return np.clip(1 - np.abs(offsets) ** 3, 0, None) ** 3, np.polyval(
                    coefficients, offsets
                )

            (near, fitted), (window, curve) = terms(sample), terms(u)
            return integrate.trapezoid(window * np.exp(curve), u) - np.mean(near * fitted)

        return np.exp(optimize.minimize(loss, np.zeros(3), tol=1e-9).x[-1])

    expected = normalised(np.array([estimate(point) for point in grid]), grid)
    assert_allclose(
        DensityCurves(grid, "local_likelihood").fit_transform([sample])[0], expected, rtol=2e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_weights_tilt_the_estimate(rng, method):
    sample = rng.standard_normal(40_000)
    ours = DensityCurves(GRID, method).fit_transform([sample], weights=[np.exp(sample / 2)])
    assert_allclose(ours[0], normalised(stats.norm.pdf(GRID, 0.5)), atol=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_ragged_padded_and_rescaled_input_agree(rng, method):
    padded = rng.standard_normal((2, 300))
    padded[0, 200:] = np.nan
    expected = DensityCurves(method=method).fit_transform([padded[0, :200], padded[1]])
    assert_allclose(DensityCurves(method=method).fit_transform(padded), expected)
    assert_allclose(
        DensityCurves(method=method).fit_transform(1e6 * padded),
        expected / 1e6,
        rtol=1e-6,
        atol=1e-18,
    )


def test_the_grid_travels_with_pandas_output(rng):
    pipe = make_pipeline(DensityCurves(GRID, "local_likelihood"), CenteredLogRatio())
    logs = pipe.set_output(transform="pandas").fit_transform(rng.standard_normal((4, 500)))
    assert_allclose(integrate.trapezoid(logs, GRID), 0, atol=1e-9)


def test_bad_samples(rng):
    good = rng.standard_normal(50)
    for X, weights, message in (
        ([good, [1.0, 1.0]], None, "row 1 has fewer"),
        ([good], [good], "negative"),
        ([good], [np.ones(3)], "layout"),
        (good, None, "one 1-D sample per period"),
        ([good + 100], None, "No density for row 0"),
    ):
        with pytest.raises(ValueError, match=message):
            DensityCurves(GRID).fit_transform(X, weights=weights)
    with pytest.warns(SkftsWarning, match="misses much of the mass"):
        DensityCurves(GRID).fit_transform([good + 3])
