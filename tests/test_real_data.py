"""Public files, from ``read_csv`` to a result, with the slips that a new user makes."""

import ast

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

import skfts
from skfts import BasisSmoother, Detrender, NonstationarySubspace, SkftsWarning, parse_grid
from tests.test_manual import ROOT, read

# Real curves have many persistent directions, and the count says so.
pytestmark = pytest.mark.filterwarnings("ignore:The estimate:skfts.SkftsWarning")
MATURITIES = [1 / 12, 2 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


def pipeline(**options):
    smoother = BasisSmoother(output="coefficients", **options)
    return make_pipeline(smoother, Detrender(), NonstationarySubspace())


def check_count_and_forecast(X, low, high, **options):
    """The curves and their forecasts stay from `low` to `high`, and some trends are found."""
    smoother = BasisSmoother(output="coefficients", **options)
    forecaster = skfts.SubspaceForecaster(smoother).fit(X)
    assert forecaster.subspace_.n_components_ >= 1
    for curves in (smoother.inverse_transform(smoother.fit_transform(X)), forecaster.forecast(10)):
        assert low < np.min(np.asarray(curves)) and np.max(np.asarray(curves)) < high


def test_hqm(hqm):
    subspace = pipeline().fit(hqm)[-1]
    assert (subspace.n_components_, subspace.trend_) == (2, "linear")
    assert (
        skfts.UnitRootDimensionSelector(trend="linear", grid=hqm.columns).fit(hqm).n_components_
        == 2
    )
    assert (
        str(skfts.SubspaceForecaster(BasisSmoother()).fit(hqm).forecast().index[0])[:7] == "2022-07"
    )


def test_treasury(reference):
    raw = pd.read_csv(reference / "treasury_daily_par_yields.csv")
    with pytest.raises(ValueError, match="'Date' holds dates or text"):
        pipeline().fit(raw)
    with pytest.raises(ValueError, match=r"empty \(all NaN\) in row \d+ \(10/11/2010\)"):
        pipeline().fit(raw.set_index("Date"))
    table = raw.set_index("Date").dropna(how="all")
    with pytest.raises(ValueError, match=r"backwards.*to_datetime"):
        pipeline().fit(table)
    table = table.set_axis(pd.to_datetime(table.index)).sort_index()
    with pytest.warns(SkftsWarning, match="parse_grid"):
        BasisSmoother().fit(table)
    np.testing.assert_allclose(parse_grid(table.columns), MATURITIES)
    check_count_and_forecast(table, -0.5, 10, grid=parse_grid(table.columns))
    complete = table.loc[:, "3 Mo":"10 Yr"].dropna()
    assert (
        skfts.kpss_test(Detrender().fit_transform(complete), grid=MATURITIES[2:10]).trend
        == "linear"
    )


def test_france(reference):
    def read(**options):
        rows = pd.read_csv(reference / "france_Mx_1x1.txt", sep=r"\s+", skiprows=2, **options)
        return rows.pivot(index="Year", columns="Age", values="Total")

    with pytest.raises(ValueError, match="na_values"):
        pipeline().fit(read())
    rates = read(na_values=".")
    with pytest.warns(SkftsWarning, match="out of order"):  # the ages are sorted as text
        BasisSmoother(knots="adaptive").fit(rates)
    with np.errstate(divide="ignore"):
        logs = np.log(rates.set_axis(parse_grid(rates.columns), axis=1).sort_index(axis=1))
    with pytest.raises(ValueError, match="log of a zero rate"):
        pipeline().fit(logs)
    with pytest.warns(SkftsWarning, match="knots"):
        pipeline().fit(logs.replace(-np.inf, np.nan))
    check_count_and_forecast(logs.replace(-np.inf, np.nan), -11, 2.5, knots="adaptive")
    X = logs.loc[:, :100]
    assert -skfts.SubspaceForecaster().fit(X.iloc[:165]).score(X.iloc[164:]) < 0.9 * np.mean(
        np.diff(X.iloc[164:], axis=0) ** 2
    )


def test_japan(reference):
    path = reference / "raw/japan_government_yields.csv"
    X = pd.read_csv(path, skiprows=1, index_col=0, parse_dates=True, na_values="-")
    with pytest.warns(SkftsWarning, match="filled values could decide"):
        check_count_and_forecast(X, -1, 13, grid=parse_grid(X.columns))


def test_australia(reference):
    rows = pd.read_csv(
        reference / "raw/australia_Mx_1x1.txt", sep=r"\s+", skiprows=2, na_values="."
    )
    rows["Age"] = parse_grid(rows["Age"])
    rates = rows.pivot(index="Year", columns="Age", values="Total")
    rates = rates.clip(lower=rates[rates > 0].min() / 2, axis=1)
    check_count_and_forecast(np.log(rates), -11, 2, knots="adaptive")


def test_ontario(reference):
    rows = pd.read_csv(reference / "raw/ontario_demand_2017.csv", skiprows=3, parse_dates=["Date"])
    X = rows.pivot(index="Date", columns="Hour", values="Ontario Demand")
    check_count_and_forecast(X, 0.9 * X.min(axis=None), 1.1 * X.max(axis=None))


@pytest.mark.filterwarnings("ignore:The (filled values could|splines miss):skfts.SkftsWarning")
def test_hidden_ends_are_filled_better_than_by_the_nearest_point(reference):
    ratios = []
    for file in sorted((reference / "panel").glob("*.csv")):
        X = pd.read_csv(file, index_col=0)
        n, p = X.shape
        for rows, columns, nearest in (
            (np.s_[: int(0.3 * n)], np.s_[-(p // 4) :], -(p // 4) - 1),
            (np.s_[int(0.4 * n) : int(0.6 * n)], np.s_[: p // 8], p // 8),
        ):
            gappy, true = X.copy(), X.to_numpy()[rows, columns]
            gappy.iloc[rows, columns] = np.nan
            ours, held = (
                BasisSmoother().fit_transform(gappy)[rows, columns],
                X.iloc[rows, [nearest]],
            )
            ratios.append(np.linalg.norm(ours - true) / np.linalg.norm(held.to_numpy() - true))
    assert len(ratios) == 26 and max(ratios) < 1.1 and np.mean(ratios) < 0.5


@pytest.mark.parametrize("decimals", [2, 3, 9])
@pytest.mark.parametrize("n_training", [88, 250, 284])
def test_smooth_yields_that_are_later_rounded_or_rougher(reference, n_training, decimals):
    """Canada's yields are given to five decimals. Fills stay within a point of the true range."""
    X = pd.read_csv(reference / "panel/yield_canada_zero_monthly.csv", index_col=0)
    years, curves = X.columns.to_numpy(dtype=float), X.to_numpy()
    smoother = BasisSmoother(grid=years).fit(curves[:n_training])
    later = curves[n_training:]
    for gap in (years > 20, years > 25, years <= 1, (years > 10) & (years < 20)):
        smooth = smoother.transform(np.where(gap, np.nan, later.round(decimals)))
        filled, true = smooth[:, gap], later[:, gap]
        assert true.min() - 1 < filled.min() and filled.max() < true.max() + 1


@pytest.mark.filterwarnings("ignore:The (filled values could|splines miss):skfts.SkftsWarning")
@pytest.mark.parametrize("name", ["canada_zero", "uk_spot"])
def test_yields_whose_ends_are_never_observed_together(reference, name):
    X = pd.read_csv(reference / f"panel/yield_{name}_monthly.csv", index_col=0)
    half, quarter, true = len(X) // 2, X.shape[1] // 4, X.to_numpy()
    gappy = X.copy()
    gappy.iloc[:half, :quarter] = gappy.iloc[half:, -quarter:] = np.nan
    smooth = BasisSmoother().fit_transform(gappy)
    held = gappy.ffill(axis=1).bfill(axis=1).to_numpy()
    assert np.linalg.norm(smooth - true) < np.linalg.norm(held - true)
    assert true.min() - 1 < smooth.min() and smooth.max() < 1.25 * true.max()


@pytest.mark.parametrize("country", ["australia_total", "england_wales_male", "france_male"])
def test_adaptive_knots_fit_infant_mortality(reference, country):
    X = pd.read_csv(reference / f"panel/mort_{country}.csv", index_col=0)
    misses = np.expm1(BasisSmoother(knots="adaptive").fit_transform(X) - X.to_numpy())
    assert np.abs(misses[:, :2]).max() < 0.05


def test_the_harmonic_penalty_gives_gayndahs_published_statistics(reference):
    """Table 6 of Nielsen, Seo and Seong."""

    def smoother(n_points, output):
        options = {"penalty": 3e-8, "roughness": "harmonic", "output": output}
        return BasisSmoother("fourier", 23, grid=np.linspace(0, 1, n_points), **options)

    def waves(n_points):
        angles = 2 * np.pi * np.outer(np.linspace(0, 1, n_points), np.arange(12))
        return np.hstack([np.cos(angles), np.sin(angles[:, 1:])])

    days, curves = pd.read_csv(reference / "gayndah_daily_minimum.csv").dropna(), []
    for _, year in days.groupby("year")["minimum_celsius"]:
        smooth = smoother(len(year), "curves").fit_transform([year.to_numpy()])[0]
        curves.append(waves(101) @ np.linalg.lstsq(waves(len(year)), smooth, rcond=None)[0])
    X = smoother(101, "coefficients").fit_transform(curves)[1:-1]
    statistics = [skfts.variance_ratio_test(X, dim).statistic for dim in range(1, 6)]
    assert statistics[0] == pytest.approx(16.72, abs=0.005)  # published to two places
    assert statistics[1:] == pytest.approx([429.14, 1109.67, 2574.92, 4469.61], rel=1e-4)


@pytest.mark.parametrize(("station", "published"), [("sydney", 16.27), ("gayndah", 16.72)])
def test_temperatures(reference, station, published):
    days = pd.read_csv(reference / f"{station}_daily_minimum.csv")
    series = days["minimum_celsius"].set_axis(pd.to_datetime(days[["year", "month", "day"]]))
    smoother = BasisSmoother("fourier", 23, output="coefficients", period=1)
    with_part_years = smoother.inverse_transform(smoother.fit_transform(skfts.fold_series(series)))
    assert series.min() < with_part_years.min() and with_part_years.max() < series.max()
    X = smoother.fit_transform(skfts.fold_series(series, min_coverage=0.7))
    assert skfts.variance_ratio_test(X, 1).statistic == pytest.approx(published, rel=0.03)


def test_temperature_densities(reference):
    table = pd.read_csv(reference / "temperature_anomaly_densities.csv.gz")
    with pytest.raises(ValueError, match="'year' holds the time"):
        skfts.CenteredLogRatio().fit(table)
    densities = table.set_index("year")
    steps = make_pipeline(skfts.CenteredLogRatio(), BasisSmoother(n_basis=8, output="coefficients"))
    forecast = skfts.SubspaceForecaster(steps).fit(densities).forecast(2)
    assert list(forecast.index) == [2020, 2021]
    np.testing.assert_allclose(forecast.sum(axis=1) * 0.005, 1, rtol=1e-3)


def test_the_manuals_recipes_run_on_the_published_files(reference, tmp_path, monkeypatch):
    for name, file in {
        "daily-treasury-rates.csv": "treasury_daily_par_yields.csv",
        "jgbcme_all.csv": "raw/japan_government_yields.csv",
        "Mx_1x1.txt": "raw/australia_Mx_1x1.txt",
        "PUB_Demand_2017.csv": "raw/ontario_demand_2017.csv",
        "asfrRR.txt": "raw/usa_asfr.txt",
        "stmf.csv": "raw/australia_weekly_deaths.csv",
    }.items():
        (tmp_path / name).symlink_to((reference / file).resolve())
    monkeypatch.chdir(tmp_path)
    printed = []
    recipes = compile(ast.Module(read(ROOT / "doc/guide/data.rst"), []), "data.rst", "exec")
    exec(recipes, {"print": printed.append})
    assert len(printed) == 6 and all(np.isfinite(each).all(axis=None) for each in printed)
    assert printed[2].index[0] == printed[3].index[0] == 2021
    assert printed[4].index[0] == pd.Timestamp.fromisocalendar(2024, 22, 1)
