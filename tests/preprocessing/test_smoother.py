import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate

from skfts import BasisSmoother, NonstationarySubspace, SkftsWarning, fold_series, fpca_test

BASES = ["bspline", "fourier", "legendre"]
EVEN = np.linspace(0, 1, 60)
UNEVEN = 3 + 7 * EVEN**1.5
KNOTS = np.r_[0, 0, 0, np.linspace(0, 1, 7), 1, 1, 1]


@pytest.fixture
def noisy(rng):
    return (
        rng.standard_normal((20, 1))
        + 3 * np.sin(2 * np.pi * EVEN)
        + 0.2 * rng.standard_normal((20, 60))
    )


def fits_by_other_libraries(y):
    seen = ~np.isnan(y)
    angles = 2 * np.pi * np.outer(EVEN, [1, 2, 3, 4])
    waves = np.column_stack([np.ones(60), np.sin(angles), np.cos(angles)])
    return {
        "bspline": interpolate.make_lsq_spline(EVEN[seen], y[seen], KNOTS)(EVEN),
        "legendre": np.polynomial.Polynomial.fit(EVEN[seen], y[seen], 8)(EVEN),
        "fourier": waves @ np.linalg.lstsq(waves[seen], y[seen], rcond=None)[0],
    }


@pytest.mark.parametrize("basis", BASES)
def test_complete_rows_are_least_squares_whatever_the_others_lack(noisy, basis):
    noisy[4, 3:] = np.nan
    expected = fits_by_other_libraries(noisy[3])[basis]
    assert_allclose(BasisSmoother(basis, 9).fit_transform(noisy)[3], expected, atol=1e-9)
    assert BasisSmoother(basis).fit(noisy).n_basis_ == BasisSmoother(basis).fit(noisy[:4]).n_basis_


@pytest.mark.parametrize("basis", BASES)
def test_a_pickle_of_the_first_release_fits_rows_on_their_own_points(noisy, basis):
    state = BasisSmoother(basis, 9).fit(noisy).__getstate__()
    later = ("_filler", "_fitted", "knots", "knots_", "roughness")
    old = BasisSmoother.__new__(BasisSmoother)
    old.__setstate__({name: value for name, value in state.items() if name not in later})
    noisy[3, [7, 8, 30]] = np.nan
    assert_allclose(old.transform(noisy)[3], fits_by_other_libraries(noisy[3])[basis], atol=1e-9)
    noisy[4, 30:] = np.nan
    with pytest.warns(SkftsWarning, match="row 4 are extrapolated.*Fit the smoother again"):
        old.transform(noisy)
    noisy[4, 3:] = np.nan
    with pytest.raises(ValueError, match="Too few observed points in row 4: 3"):
        old.transform(noisy)


@pytest.mark.parametrize("basis", BASES)
def test_penalty_and_gcv_against_the_normal_equations(noisy, basis):
    def functions(u):
        if basis == "fourier":
            angles = 2 * np.pi * np.outer(u, [1, 2, 3, 4])
            return np.column_stack([u**0, np.sin(angles), np.cos(angles)])
        return (
            interpolate.BSpline(KNOTS, np.eye(9), 3)(u)
            if basis == "bspline"
            else np.vander(u - 0.5, 9)
        )

    fine = np.linspace(0, 1, 6001)
    second = (functions(fine + 1e-4) - 2 * functions(fine) + functions(fine - 1e-4)) / 1e-8
    roughness = integrate.trapezoid(second[:, :, None] * second[:, None], fine, axis=0)
    design = functions(EVEN)

    def hat(penalty):
        return design @ np.linalg.solve(design.T @ design + penalty * roughness, design.T)

    def gcv(penalty):
        return ((noisy - noisy @ hat(penalty)) ** 2).sum() / (60 - np.trace(hat(penalty))) ** 2

    smoother = BasisSmoother(basis, 9, grid=5 + 20 * EVEN, penalty=1e-3)
    assert_allclose(smoother.fit_transform(noisy), noisy @ hat(1e-3), atol=1e-4)
    chosen = smoother.set_params(penalty="gcv").fit(noisy).penalty_
    assert gcv(chosen) <= 1.001 * min(map(gcv, np.logspace(-9, 2, 100)))
    assert smoother.fit(1e6 * noisy).penalty_ == chosen


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("grid", [None, UNEVEN])
def test_grid_and_coefficient_routes_agree(curves, rng, basis, grid):
    X = curves @ rng.standard_normal((8, 60)) + 0.1 * rng.standard_normal((300, 60))
    smoother = BasisSmoother(basis, 11, grid=grid, output="coefficients").fit(X)
    coefficients, smooth = (
        smoother.transform(X),
        BasisSmoother(basis, 11, grid=grid).fit_transform(X),
    )
    assert_allclose(smoother.inverse_transform(coefficients), smooth, atol=1e-9)
    assert_allclose(smoother.transform(smooth), coefficients, atol=1e-9)
    assert fpca_test(smooth, 2, grid=grid).statistic == pytest.approx(
        fpca_test(coefficients, 2).statistic
    )
    on_grid, direct = (
        NonstationarySubspace(grid=grid).fit(smooth),
        NonstationarySubspace().fit(coefficients),
    )
    assert_allclose(on_grid.eigenvalues_, direct.eigenvalues_, rtol=1e-7)
    assert_allclose(
        on_grid.transform(smooth),
        smoother.inverse_transform(direct.transform(coefficients)),
        atol=1e-7,
    )


def test_grid_from_labels(noisy):
    expected = BasisSmoother(grid=UNEVEN).fit_transform(noisy)
    for labels in (UNEVEN, [repr(point) for point in UNEVEN.tolist()]):
        assert_allclose(
            BasisSmoother().fit_transform(pd.DataFrame(noisy, columns=labels)), expected
        )


def test_fourier_period():
    months = np.cos(2 * np.pi * np.arange(12) / 12 + 1)[None]
    assert_allclose(
        BasisSmoother("fourier", 3, period=12).fit_transform(months), months, atol=1e-12
    )


@pytest.mark.parametrize("period", [12, 30])
def test_the_harmonic_penalty_shrinks_each_wave_by_its_closed_form(period):
    """Over whole periods the waves are orthogonal, so each is shrunk on its own."""
    cycle, k = period / 59, np.arange(5)[:, None]  # on the grid rescaled to [0, 1]
    waves = np.cos(2 * np.pi * k * np.arange(60) / period + 1)
    roughness = cycle * ((2 * np.pi / cycle) ** 3 * k * (k**2 - 1)) ** 2
    penalty = 60 / roughness[3, 0]
    smoother = BasisSmoother("fourier", 9, penalty=penalty, period=period, roughness="harmonic")
    assert_allclose(
        smoother.fit_transform(waves), waves / (1 + penalty * roughness / 60), atol=1e-9
    )


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("n_points", [1, 2, 3, 5, 12])
def test_defaults_adapt_to_short_grids(basis, n_points):
    assert_allclose(BasisSmoother(basis).fit_transform(np.full((3, n_points), 2.5)), 2.5)


def test_bad_input(noisy):
    for call, message in (
        (lambda: BasisSmoother().fit([[1.0], [np.nan]]), "empty .* in row 1"),
        (lambda: BasisSmoother(roughness="smooth").fit(noisy), "roughness must be one of"),
        (lambda: BasisSmoother(roughness="harmonic").fit(noisy), "needs basis='fourier'"),
        (lambda: BasisSmoother(n_basis=61).fit(noisy), "n_basis=61 is too large"),
        (lambda: BasisSmoother("fourier", 60).fit(noisy), "linearly dependent"),
        (lambda: BasisSmoother(n_basis=3).fit(noisy), "need n_basis >= 4"),
        (lambda: BasisSmoother(penalty=-1).fit(noisy), "penalty must be"),
        (lambda: BasisSmoother(grid=EVEN[::-1]).fit(noisy), "sorted"),
        (
            lambda: BasisSmoother(output="coefficients").fit(noisy).inverse_transform(noisy),
            "returns 20",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(SkftsWarning, match="degree=2 is not used"):
        BasisSmoother("fourier", degree=2).fit(noisy)
    with pytest.warns(SkftsWarning, match="roughness='harmonic' is not used with penalty=0"):
        BasisSmoother("fourier", roughness="harmonic").fit(noisy)


@pytest.mark.parametrize(
    ("frequency", "by", "shape"),
    [
        ("D", "year", (4, 366)),
        ("D", "month", (48, 31)),
        ("6h", "month", (48, 124)),
        ("ME", "year", (4, 12)),
        ("W", "year", (4, 53)),
        ("B", "year", (4, 366)),
    ],
)
def test_folding_keeps_every_value_in_its_place(rng, frequency, by, shape):
    dates = pd.date_range("2018-01-01", "2021-12-31", freq=frequency)
    periods = dates.to_period(by[0].upper())
    share = (dates - periods.start_time) / (periods.end_time - periods.start_time)
    series = pd.Series(share, dates).iloc[rng.permutation(len(dates))[3:]]
    folded = fold_series(series, by=by)
    assert folded.shape == shape
    assert folded.count().sum() == len(series)
    assert (
        np.nanmax(np.abs(folded - folded.columns.to_numpy())) < 1.5 / shape[1]
    )  # half a step each: centre, stretch, rounding
    assert folded.equals(fold_series(series.to_numpy(), series.index.to_numpy(), by))


def test_folding_trims_only_the_ends():
    series = pd.Series(1.0, pd.date_range("2000-10-01", "2004-02-01"))
    series["2002"] = np.nan
    assert fold_series(series).count(axis=1).tolist() == [92, 365, 0, 365, 32]
    assert fold_series(series, min_coverage=0.5).index.year.tolist() == [2001, 2002, 2003]
    with pytest.raises(ValueError, match="repeats"):
        fold_series(pd.concat([series, series]))
    with pytest.raises(ValueError, match="needs dates"):
        fold_series(series.to_numpy())


def test_a_basis_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("skfts.preprocessing._smoother._BASIS_COPIES", 10**15)
    with pytest.raises(ValueError, match=r"n_basis=10 on 30 points would take.*smaller n_basis"):
        BasisSmoother(n_basis=10).fit(np.ones((2, 30)))
