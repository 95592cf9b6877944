import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

from skfts import BasisSmoother, NonstationarySubspace
from skfts.simulation import (
    CalibratedDesign,
    make_bierens,
    make_factor_curves,
    make_mcelroy,
    make_nielsen,
    make_seo,
    make_seo_shang,
)


@pytest.mark.parametrize("make", [make_seo, make_nielsen, make_factor_curves])
def test_the_truth_is_where_the_trends_are(make):
    draw = make(20_000, 2, random_state=1)
    found = NonstationarySubspace(2, grid=draw.grid).fit(draw.data).components_
    assert linalg.subspace_angles(found.T, draw.trend_basis.T).max() < 0.02
    assert np.array_equal(make(30, 2, random_state=1).data, make(30, 2, random_state=1).data)


@pytest.mark.parametrize("make", [make_seo, make_nielsen])
def test_curves_and_coefficients_are_the_same_draw(make):
    curves, coefficients = (
        make(random_state=0, output=form) for form in ("curves", "coefficients")
    )
    norms = curves.data**2 @ np.convolve(np.diff(curves.grid), [0.5, 0.5])
    assert_allclose(norms, (coefficients.data**2).sum(axis=1))


def test_nielsen_shocks_are_brownian_bridges():
    draw = make_nielsen(20_000, 0, theta=0, random_state=0)
    assert_allclose(draw.data.var(axis=0), draw.grid * (1 - draw.grid), atol=0.015)


@pytest.mark.parametrize("order", [-0.3, 0.2, 1.2])
def test_fractional_noise_has_its_variance_and_autocorrelation(order):
    draw = make_seo_shang(100_000, order, b=0, output="coefficients", random_state=0)
    x, d = np.diff(draw.data @ draw.dominant_basis[0], round(order)), order - round(order)
    assert x.var() == pytest.approx(special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2, rel=0.03)
    assert np.corrcoef(x[1:], x[:-1])[0, 1] == pytest.approx(d / (1 - d), abs=0.02)


def test_calibration_recovers_a_known_process():
    source = make_factor_curves(
        20_000, 1, n_points=3, ar=(0.4, 0.4), beta=(0.6, 0.6), decay=0.5, random_state=0
    )
    design = CalibratedDesign(source.data, 1)
    assert_allclose([design.memory, design.scales], [[0.4, 0.6, 0.6], [1, 1, 0.5]], atol=0.02)
    again = CalibratedDesign(design(20_000, q1=4, random_state=1).data, 1)
    assert_allclose(again.scales, [0.5, 2, 1], rtol=0.03)


def test_measurement_error_is_a_bridge_on_ten_functions():
    design = CalibratedDesign(make_seo(60, random_state=0).data, 1, np.linspace(0, 1, 200))
    errors = design(5000, q2=2, random_state=0).data - design(5000, random_state=0).data
    # Each sine of frequency k has variance 1 / (2 pi k)^2 in a bridge, and so has each cosine.
    assert errors.var() == pytest.approx(
        4 * 2 * np.sum((2 * np.pi * np.arange(1, 6)) ** -2.0), rel=0.05
    )
    assert np.linalg.matrix_rank(errors, tol=1e-8) == 10


def test_series_designs():
    draw = make_bierens(20_000, 4, 1, random_state=0)
    assert (draw.data @ draw.cointegrating_vectors.T).std() < 0.05 * draw.data.std(axis=0).min()
    shocks = np.convolve(make_mcelroy(50, [1, 0, 0, 0, -1], random_state=0).data, [1, 0, 0, 0, -1])
    assert_allclose(shocks[:50], np.random.default_rng(0).standard_normal(50))


def test_the_penalty_of_nielsen_shrinks_as_the_smoother_does():
    plain, smooth = (make_nielsen(20, random_state=0, penalty=size) for size in (0, 3e-8))
    angles = 2 * np.pi * np.arange(21)

    def waves(points):
        return np.hstack([np.cos(np.outer(points, angles)), np.sin(np.outer(points, angles[1:]))])

    points = np.arange(300) / 300
    resample = np.linalg.pinv(waves(plain.grid)).T @ waves(points).T
    # The smoother rescales its grid to [0, 1], which changes the integral of the roughness.
    penalty = 3e-8 / points[-1] ** 5
    smoother = BasisSmoother(
        "fourier", 41, grid=points, penalty=penalty, period=1, roughness="harmonic"
    )
    expected = smoother.fit_transform(plain.data @ resample)
    assert (
        np.abs(smooth.data @ resample - expected).max()
        < 0.01 * np.abs(smooth.data - plain.data).max()
    )
